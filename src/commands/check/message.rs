//! The forms in which `aplc check` writes what it finds.

use aplc_frontend::{Diagnostic, Severity};
use clap::ValueEnum;
use serde_json::json;

use crate::shared::failure::Failure;
use crate::shared::load;
use crate::shared::output::{self, counted};

#[derive(Clone, Copy, ValueEnum)]
pub enum Format {
    /// Each message over its source line, on standard error
    Human,
    /// FILE:LINE:COLUMN: MESSAGE, on standard error
    Short,
    /// One object to a line, on standard output
    Json,
    /// Annotations for GitHub Actions, on standard output
    Github,
}

pub fn show(found: &[Diagnostic], format: Format) -> Result<(), Failure> {
    let lines =
        |form: fn(&Diagnostic) -> String| found.iter().map(|each| form(each) + "\n").collect::<String>();
    match format {
        Format::Human if found.is_empty() => {}
        Format::Human => {
            load::show(found);
            let errors = found.iter().filter(|each| each.severity == Severity::Error).count();
            eprintln!("{}, {}", counted(errors, "error"), counted(found.len() - errors, "warning"));
        }
        Format::Short => eprint!("{}", lines(short)),
        Format::Json => output::print(&lines(json))?,
        Format::Github => output::print(&lines(github))?,
    }
    Ok(())
}

fn level(diagnostic: &Diagnostic) -> &'static str {
    if diagnostic.severity == Severity::Error { "error" } else { "warning" }
}

fn short(diagnostic: &Diagnostic) -> String {
    let Diagnostic { name, message, place, .. } = diagnostic;
    let at = if place.line > 0 {
        format!("{}:{}:{}: ", place.file, place.line, place.column)
    } else {
        String::new()
    };
    format!("{at}{}: {name}: {}", level(diagnostic), message.replace('\n', " "))
}

fn json(diagnostic: &Diagnostic) -> String {
    let Diagnostic { name, message, place, length, .. } = diagnostic;
    let (placed, function) = ((place.line > 0).then_some(place), place.function.as_ref());
    let object = json!({
        "severity": level(diagnostic),
        "name": name,
        "message": message,
        "file": placed.map(|place| &place.file),
        "line": placed.map(|place| place.line),
        "column": placed.map(|place| place.column),
        "length": placed.map(|_| length),
        "function": function.map(|(name, _)| name),
        "function_line": function.map(|(_, line)| line),
    });
    object.to_string()
}

fn github(diagnostic: &Diagnostic) -> String {
    let Diagnostic { name, message, place, .. } = diagnostic;
    let data = |text: &str| text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A");
    let property = |text: &str| data(text).replace(':', "%3A").replace(',', "%2C");
    let at = match place.line {
        0 => String::new(),
        line => format!("file={},line={line},col={},", property(&place.file), place.column),
    };
    format!("::{} {at}title={}::{}", level(diagnostic), property(name), data(message))
}
