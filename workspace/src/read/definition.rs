//! Files that hold one definition: `.aplf` and `.aplo` for a function or operator, and `.apla` for an array.

use std::path::Path;

use aplc_frontend::workspace::DELS;
use aplc_frontend::{Fault, Position};
use aplc_runtime::names::standard_name;
use aplc_runtime::{ErrorKind, Value};

use super::listing;
use crate::data::{self, Setting};
use crate::loader::Place;
use crate::{Content, Error, Function, Loader, encoding, entries};

/// The name of the definition, and what stands between it and the extension, as in `NAME.vec.apla`.
fn name_and_kind(path: &Path) -> (String, String) {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let (name, kind) = stem.split_once('.').unwrap_or((&stem, ""));
    // A suffix such as `-1` tells apart names that differ only in case.
    let is_case_code = |(_, code): &(&str, &str)| code.bytes().all(|digit| digit.is_ascii_digit());
    let name = name.rsplit_once('-').filter(is_case_code).map_or(name, |(name, _)| name);
    (standard_name(name).into_owned(), kind.to_lowercase())
}

fn first_code(lines: &[String]) -> Option<usize> {
    lines.iter().position(|line| !entries::code(line).trim().is_empty())
}

impl Loader<'_> {
    pub(crate) fn function_file(&mut self, path: &Path, mut typed: Vec<String>) -> Result<(), Error> {
        let (file, first) = (path.display().to_string(), first_code(&typed).unwrap_or(0));
        let length = typed.iter().rposition(|line| !line.trim().is_empty()).map_or(0, |last| last + 1);
        let mut function = Function::new(typed.get(first..length).unwrap_or_default().to_vec(), false);
        function.lines.iter_mut().for_each(listing::standardise);
        let header = function.lines.first().map_or("", |line| line.trim_start());
        let (at, is_function) = (Position::line_start(first as u32 + 1), function.name().is_some());
        if !is_function && header.starts_with('{') {
            typed[first].insert_str(0, &format!("{}←", name_and_kind(path).0));
        } else if !header.starts_with(DELS) && (is_function || entries::assignment(header).is_none()) {
            let source = self.add_source(file, typed);
            if !is_function {
                let message = "this is not a header such as Z←A F B, nor a dfn";
                return Err(self.error(source, Fault::new(ErrorKind::Definition, message, at)));
            }
            self.push(Place { source, at }, Content::Function(function));
            return Ok(());
        }
        self.script(&file, typed, path.parent().unwrap_or(Path::new("")))
    }

    pub(crate) fn array_file(&mut self, path: &Path, typed: Vec<String>) -> Result<(), Error> {
        let ((name, kind), file) = (name_and_kind(path), path.display().to_string());
        if kind.is_empty()
            && first_code(&typed).is_some_and(|first| entries::assignment(&typed[first]).is_some())
        {
            return self.script(&file, typed, path.parent().unwrap_or(Path::new("")));
        }
        let mut at = Position::line_start(1);
        let value = plain_text(&typed, &kind).unwrap_or_else(|| {
            let mut lines = typed.clone();
            lines.iter_mut().for_each(listing::standardise);
            let text = lines.join("\n");
            data::evaluate(&mut self.context, Setting::Notation, &text, &mut |_| None).map_err(|stop| {
                at = encoding::position_after(&text[..text.len() - stop.left]);
                stop.error
            })
        });
        let source = self.add_source(file, typed);
        let content = (value.and_then(|value| entries::variable(&name, value)))
            .map_err(|error| self.error(source, Fault::of(&error, at)))?;
        self.push(Place { source, at }, content);
        Ok(())
    }
}

/// The lines themselves as a vector of vectors, as a matrix, or as one vector with line ends.
fn plain_text(lines: &[String], kind: &str) -> Option<aplc_runtime::Result<Value>> {
    Some(match kind {
        "vec" if lines.is_empty() => Value::from_text("").and_then(|line| Value::filled(&[0], &line)),
        "vec" => Value::try_from_items(&[lines.len()], lines.iter().map(|line| Value::from_text(line))),
        "mat" => {
            let rows: Vec<Vec<_>> = lines.iter().map(|line| line.chars().map(u32::from).collect()).collect();
            aplc_runtime::display::text_matrix(&rows)
        }
        "cr" | "lf" | "crlf" => Value::from_text(&lines.join(&kind.replace("cr", "\r").replace("lf", "\n"))),
        _ => return None,
    })
}
