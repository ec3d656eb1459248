//! `aplc check`: what the frontend warns of, and the errors that follow from the plain IR.

mod calls;
mod flow;
mod known;
mod message;
mod names;
mod primitives;

use std::collections::HashSet;
use std::path::PathBuf;

use aplc_frontend::{Diagnostic, Fault, Options, Position, Severity};
use aplc_ir::{Function, Program, Site};
use aplc_optimizer::analysis::Analysis;
use aplc_optimizer::constants::Constants;
use aplc_runtime::{Error, ErrorKind};
use aplc_workspace::{Disk, Loaded};
use clap::Args;

use self::message::Format;
use crate::shared::failure::Failure;
use crate::shared::load;
use crate::shared::options::Reading;

#[derive(Args)]
pub struct Check {
    /// The files and folders of the workspace, in order
    #[arg(value_name = "WS", required = true)]
    files: Vec<PathBuf>,
    /// Also warn of variables that a function probably meant to make local
    #[arg(long)]
    leaks: bool,
    /// Fail on warnings too
    #[arg(long)]
    deny_warnings: bool,
    /// How to write what is found
    #[arg(long, value_enum, value_name = "FORMAT", default_value_t = Format::Human)]
    message_format: Format,
    #[command(flatten)]
    reading: Reading,
}

pub fn check(arguments: &Check) -> Result<(), Failure> {
    let found = match load::read_from(&Disk, &arguments.files, &[], &arguments.reading) {
        Ok(loaded) => examine(loaded, arguments.leaks),
        Err(aplc_workspace::Error::Faulty(diagnostic)) => vec![*diagnostic],
        Err(unreadable) => return Err(load::failure(unreadable)),
    };
    message::show(&found, arguments.message_format)?;
    let fails = found.iter().any(|each| arguments.deny_warnings || each.severity == Severity::Error);
    if fails { Err(Failure::Workspace) } else { Ok(()) }
}

/// At most one fault for each line, in the order of the sources.
fn examine(loaded: Loaded, leaks: bool) -> Vec<Diagnostic> {
    let options = Options { transcript: loaded.is_transcript(), ..Options::default() };
    let mut found = loaded.warnings;
    let compilation = match aplc_frontend::compile_workspace(loaded.workspace, &options) {
        Ok(compilation) => compilation,
        Err(errors) => return [found, errors].concat(),
    };
    let program = &compilation.program;
    let analysis = Analysis::of(program, &mut Constants::default());
    let as_error = |warning| Diagnostic { severity: Severity::Error, ..warning };
    let mut faults: Vec<_> = compilation.warnings.into_iter().map(as_error).collect();
    // The IR lacks what follows a line that cannot be parsed, and that may assign any name.
    let is_whole = faults.iter().all(|fault| fault.name != ErrorKind::Syntax.name());
    faults.extend(flow::certain_errors(program, &analysis));
    if is_whole {
        faults.extend(names::undefined(program, &analysis));
    }
    let mut lines = HashSet::new();
    found.extend(
        faults.into_iter().filter(|fault| lines.insert((fault.place.file.clone(), fault.place.line))),
    );
    if leaks {
        found.extend(names::leaks(program, &analysis));
    }
    found.sort_by_cached_key(|Diagnostic { place, .. }| {
        (program.sources.iter().position(|source| source.name == place.file), place.line, place.column)
    });
    found
}

fn diagnostic(program: &Program, function: &Function, site: Site, error: &Error) -> Diagnostic {
    let at = Position { line: site.line, column: site.column };
    let fault = Fault::new(error.kind.clone(), error.cause.clone(), at);
    let (source, within) = (&program.sources[site.source as usize], function.place(site, &[]).function);
    let name = program.dialect.error_name(error).to_owned();
    Diagnostic { name, ..Diagnostic::new(Severity::Error, fault, source, within) }
}
