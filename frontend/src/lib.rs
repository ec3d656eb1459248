//! From APL source to the plain IR: lines, then a workspace, then syntax with every name classified, then
//! blocks of instructions. It does no I/O.

mod classes;
mod diagnostic;
pub mod late;
pub mod literal;
mod lower;
mod syntax;
pub mod transcript;
pub mod workspace;

use aplc_ir::{Program, Source};
use aplc_runtime::dialect::Dialect;
use aplc_runtime::{Class, ErrorKind};

use classes::Survey;
pub use diagnostic::{Diagnostic, Severity};
use lower::{Lowerer, Settings};
use syntax::Name;
pub use syntax::{Fault, Position};
use workspace::{Item, ItemKind, Script, Workspace};

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// If there is none, the first-line comment of a file decides, or else it is the standard one.
    pub dialect: Option<&'static Dialect>,
    /// A niladic function to run in place of `⎕LX`.
    pub entry: Option<String>,
    /// The files are [`transcript`]s.
    pub transcript: bool,
}

pub struct Compilation {
    pub program: Program,
    pub warnings: Vec<Diagnostic>,
}

/// Compiles the text of one script, with no commands that need other files.
pub fn compile(name: &str, text: &str, options: &Options) -> Result<Compilation, Vec<Diagnostic>> {
    let mut workspace = Workspace { dialect: options.dialect, ..Workspace::default() };
    let source = Source { name: name.to_owned(), lines: text.lines().map(str::to_owned).collect() };
    read(&source, options.transcript, &mut workspace)
        .map_err(|fault| vec![Diagnostic::new(Severity::Error, fault, &source, None)])?;
    workspace.sources.push(source);
    compile_workspace(workspace, options)
}

/// Deeply nested source needs a stack of 256 MB.
pub fn compile_workspace(workspace: Workspace, options: &Options) -> Result<Compilation, Vec<Diagnostic>> {
    let Workspace { dialect, mut sources, entries, .. } = workspace;
    let dialect = options.dialect.or(dialect).unwrap_or(Dialect::standard());
    let items = workspace::items(entries);
    let survey = Survey::new(&items, None, dialect);
    let entry = options.entry.as_deref().map(|name| entry(name, &survey, items.len())).transpose()?;
    let lower = |has_evaluator, settings| {
        let mut lowerer = Lowerer::new(&survey, &sources, dialect, has_evaluator);
        lowerer.settings = settings;
        let main = lowerer.workspace(&items, entry.as_ref(), options.transcript);
        lowerer.finish(main)
    };
    // Whether the program needs the evaluator only shows once it is lowered; if it does, any name may change.
    // So it is with the values that `⎕ML` and `⎕DIV` can have.
    let mut compilation = lower(false, Settings::first(dialect));
    let settings = Settings::of(&compilation.program);
    if compilation.program.needs_evaluator() || survey.mentions_expunge {
        compilation = lower(true, Settings::unknown(dialect));
    } else if settings != Settings::first(dialect) {
        compilation = lower(false, settings);
    }
    // The source of a transcript is read again, for the output that it expects.
    if !options.transcript {
        hide_locked_text(&items, &mut sources);
    }
    compilation.program.sources = sources;
    Ok(compilation)
}

/// Keeps the lines of locked functions out of reports, and so out of executables.
fn hide_locked_text(items: &[Item], sources: &mut [Source]) {
    for item in items {
        if let ItemKind::Definition(definition) = &item.kind
            && definition.locked
            && let Some(source) = sources.get_mut(item.source as usize)
        {
            let lines = source.lines.iter_mut().skip((definition.first_line as usize).saturating_sub(1));
            lines.take(definition.text.len()).for_each(String::clear);
        }
    }
}

/// Adds the entries of a source that is to be the workspace's next, just as they are written.
pub fn read(source: &Source, is_transcript: bool, workspace: &mut Workspace) -> Result<(), Fault> {
    if workspace.dialect.is_none() {
        workspace.dialect = workspace::dialect(&source.lines)?;
    }
    let lines = if is_transcript {
        transcript::script(&source.lines)
    } else {
        source.lines.iter().map(String::as_str).collect()
    };
    let mut script = Script::new(&lines, workspace.sources.len() as u32);
    while let Some(entry) = script.next_entry()? {
        workspace.entries.push(entry);
    }
    Ok(())
}

fn entry(name: &str, survey: &Survey, top_level: usize) -> Result<Name, Vec<Diagnostic>> {
    let name = Name::from(name);
    let (kind, problem) = match survey.classes(top_level, &name) {
        classes if classes.contains(Class::Niladic) => return Ok(name),
        classes if classes.is_empty() => (ErrorKind::Value, "is not defined"),
        _ => (ErrorKind::Syntax, "is not a function that takes no argument"),
    };
    Err(vec![Diagnostic::unplaced(Severity::Error, kind, format!("the entry {name} {problem}"))])
}
