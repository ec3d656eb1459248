//! Compiles the APL that only exists at run time, by the classes that names have then.

use aplc_ir::{Program, Source};
use aplc_runtime::Class;
use aplc_runtime::dialect::Dialect;
use aplc_runtime::names::{LEXICAL_MARK, as_written};

use crate::classes::Survey;
use crate::lower::Lowerer;
use crate::syntax::{Position, tree};
use crate::workspace::{Definition, Function, Item, ItemKind, Line};

/// What a name holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Holding {
    pub class: Class,
    /// It is a function defined under this name with `∇` or `⎕FX`, so no array can be assigned to it.
    pub is_defined: bool,
}

/// Looks up a spelling in the running workspace.
pub type Host<'a> = &'a dyn Fn(&str) -> Option<Holding>;

/// Compiles executed text; `scope` has the spellings of the lexical names that it sees.
///
/// The program's `main` returns the value of the last statement. If that is to be displayed, a `Show` comes
/// just before the `Return`, and is for the caller to do or not. A `Goto` in it is for the caller too.
pub fn text(text: &str, scope: &[&str], host: Host, dialect: &'static Dialect) -> Program {
    let lines: Vec<_> = text.lines().collect();
    let items = [Item { source: 0, kind: ItemKind::Lines(Line::read_all(&lines, 1)) }];
    let spelling = |name: &str| scope.iter().copied().find(|spelling| as_written(spelling) == name);
    let host = |name: &str| host(spelling(name).unwrap_or(name));
    let source = Source { name: "⍎".into(), lines: lines.iter().map(|line| (*line).to_owned()).collect() };
    lower(&items, scope, source, &host, dialect, Aids::default())
}

/// Whether a spelling is that of a local which the compiler has made for itself.
pub fn is_hidden(spelling: &str) -> bool {
    spelling.split_once(LEXICAL_MARK).is_some_and(|(_, suffix)| suffix.starts_with('h'))
}

/// A function for `⎕FX`, read but not compiled.
pub struct Fixed {
    pub name: String,
    pub class: Class,
    pub shy: bool,
    /// What `⎕CR` gives, unless it is locked.
    pub text: Vec<String>,
    item: [Item; 1],
}

/// What the lines given to `⎕FX` are.
pub enum Fixable {
    Function(Box<Fixed>),
    /// `NAME←{…}`, which only needs executing.
    Dfn(String),
}

/// `None` if the first line is not a header.
pub fn fix(lines: &[String], locked: bool) -> Option<Fixable> {
    let at = Position::line_start(1);
    let function = Function::new(lines.iter().map(|line| line.trim_end().to_owned()).collect(), locked);
    if let Ok(definition) = Definition::read(&function, at) {
        let header = &definition.header;
        let (name, class, shy, text) =
            (header.name.to_string(), header.class, header.shy, definition.text.clone());
        let item = [Item { source: 0, kind: ItemKind::Definition(Box::new(definition)) }];
        return Some(Fixable::Function(Box::new(Fixed { name, class, shy, text, item })));
    }
    match &tree::statements(&function.lines.join("\n"), at)[..] {
        [only] => Some(Fixable::Dfn(only.named_dfn()?.0.to_string())),
        _ => None,
    }
}

/// What a function is compiled with for the sake of debugging.
#[derive(Clone, Copy, Default)]
pub struct Aids {
    /// It has the checks for tracing.
    pub is_watched: bool,
    /// Its first `Goto` comes once the labels are set, and can lead to any line.
    pub is_resumable: bool,
}

impl Fixed {
    /// The program whose `main` is this function. A line checks that its names still have the classes that
    /// they have now, and otherwise executes its text.
    pub fn compile(&self, host: Host, dialect: &'static Dialect, aids: Aids) -> Program {
        lower(&self.item, &[], Source { name: "⎕FX".into(), lines: self.text.clone() }, host, dialect, aids)
    }
}

fn lower(
    items: &[Item; 1],
    scope: &[&str],
    source: Source,
    host: Host,
    dialect: &'static Dialect,
    aids: Aids,
) -> Program {
    let survey = Survey::new(items, Some(host), dialect);
    let mut lowerer = Lowerer::new(&survey, &[], dialect, true);
    lowerer.run_late(scope);
    lowerer.is_resumable = aids.is_resumable;
    if aids.is_watched {
        lowerer.watch_all();
    }
    let main = match &items[0].kind {
        ItemKind::Definition(definition) => lowerer.definition(definition, 0, 0),
        ItemKind::Lines(lines) => lowerer.executed(lines),
        _ => unreachable!("only text and definitions are compiled at run time"),
    };
    let mut sources = vec![source];
    crate::hide_locked_text(items, &mut sources);
    Program { sources, ..lowerer.finish(main).program }
}
