//! Transfer files, as `)OUT` writes them in IBM APL2 and GNU APL.
//!
//! An object is `A` and an assignment, `F` with a name and a call of `⎕FX`, or, in the older form, `N`, `C` or `F`
//! with a name, a rank, a shape and the items.

use std::path::Path;

use aplc_frontend::{Fault, Position};
use aplc_runtime::array::count;
use aplc_runtime::dialect::Dialect;
use aplc_runtime::system::reflection::rows;
use aplc_runtime::{Context, Value, number};

use super::records::{self, Object};
use crate::charset::Charset;
use crate::data::{self, Setting, Stop};
use crate::loader::Place;
use crate::{Entry, Error, Loader, entries};

/// The version of what aplc adds in comments: `version`, `dialect`, `locked`, `script` and `end`.
pub const VERSION: &str = "1";

enum Saved<'a> {
    Variable(&'a str, Value),
    Function(&'a str, Vec<String>, bool),
}

fn stop(rest: &str, message: impl Into<String>) -> Stop {
    Stop { left: rest.len(), error: aplc_runtime::Error::syntax(message) }
}

impl Loader<'_> {
    pub(crate) fn transfer(
        &mut self,
        name: String,
        text: &str,
        charset: &'static Charset,
    ) -> Result<(), Error> {
        let records: Vec<_> = records::split(text).map(str::to_owned).collect();
        let (objects, last) = (records::objects(&records), Position::line_start(records.len() as u32));
        let source = self.add_source(name.clone(), records);
        let objects = objects.map_err(|fault| self.error(source, fault))?;
        let has = |word| objects.iter().any(|object| object.is_own && object.text.starts_with(word));
        if has("version") && !has("end") {
            return Err(self.error(source, Fault::syntax("the file is cut short after this record", last)));
        }
        let (mut entries, mut is_locked) = (Vec::new(), false);
        for object in &objects {
            let place = Place { source, at: object.start() };
            let fault = |Stop { left, error }| Fault::of(&error, object.position(left));
            let was_locked = std::mem::take(&mut is_locked);
            if object.is_own {
                match object.text.split_once(' ').unwrap_or((&object.text, "")) {
                    ("locked", _) => is_locked = true,
                    ("script", rest) => {
                        let lines = strings(&mut self.context, rest, charset)
                            .map_err(|stop| self.error(source, fault(stop)))?;
                        entries.append(&mut self.inner_script(&name, object, lines)?);
                    }
                    (word, rest) => self.note(word, rest).map_err(|stop| self.error(source, fault(stop)))?,
                }
                continue;
            }
            match read(&mut self.context, &object.text, charset)
                .map_err(|stop| self.error(source, fault(stop)))?
            {
                Saved::Variable(name, value) => entries.extend(self.saved_variable(place, name, value)?),
                Saved::Function(name, lines, locked) => {
                    entries.extend(self.saved_function(place, name, lines, locked || was_locked));
                }
            }
        }
        self.merge(Place { source, at: Position::line_start(1) }, entries);
        Ok(())
    }

    fn note(&mut self, word: &str, rest: &str) -> Result<(), Stop> {
        match (word, rest.trim()) {
            ("version", VERSION) | ("end", _) => {}
            ("version", version) => {
                return Err(stop(
                    rest,
                    format!("a later aplc wrote this file: its version is {version}, not {VERSION}"),
                ));
            }
            ("dialect", name) => {
                let dialect = Dialect::named(name)
                    .ok_or_else(|| stop(rest, format!("there is no dialect named {name}")))?;
                self.workspace.dialect.get_or_insert(dialect);
            }
            _ => return Err(stop(rest, format!("the file is damaged: aplc writes no record named {word}"))),
        }
        Ok(())
    }

    fn inner_script(&mut self, file: &str, object: &Object, lines: Vec<String>) -> Result<Vec<Entry>, Error> {
        let outer = std::mem::take(&mut self.workspace.entries);
        let folder = Path::new(file).parent().unwrap_or(Path::new(""));
        let outcome = self.script(&format!("{file}(record {})", object.start().line), lines, folder);
        let entries = std::mem::replace(&mut self.workspace.entries, outer);
        outcome.map(|()| entries)
    }
}

fn read<'a>(context: &mut Context, text: &'a str, charset: &'static Charset) -> Result<Saved<'a>, Stop> {
    let (kind, body) = text.split_at(text.chars().next().map_or(0, char::len_utf8));
    let (name, rest) = body.split_once(' ').unwrap_or((body, ""));
    let fixed =
        rest.split_once("⎕FX").filter(|(before, _)| before.chars().all(|c| matches!(c, ' ' | '0' | '1')));
    match (kind, fixed) {
        ("A", _) => {
            let (name, value) =
                entries::assignment(body).ok_or_else(|| stop(body, "an array must start with NAME←"))?;
            Ok(Saved::Variable(name, evaluate(context, value, charset)?))
        }
        ("F", Some((properties, lines))) => Ok(Saved::Function(
            name,
            strings(context, lines, charset)?,
            properties.trim_start().starts_with('1'),
        )),
        ("N" | "C" | "F", _) => migrated(kind, name, rest),
        _ => Err(stop(text, format!("an object starts with A, F, N or C, not with {kind:?}"))),
    }
}

/// IBM APL2 writes a progression with `⎕IO-⍳`, which is the same in either origin.
fn evaluate(context: &mut Context, text: &str, charset: &'static Charset) -> Result<Value, Stop> {
    data::evaluate(context, Setting::Transfer(charset), text, &mut |name| {
        (name == "⎕IO").then_some(Value::Int(1))
    })
}

/// The lines after `⎕FX`. Blanks part them and commas join their pieces, as in `'A' 'B',(⎕UCS 8900),'C'`.
fn strings(context: &mut Context, text: &str, charset: &'static Charset) -> Result<Vec<String>, Stop> {
    let (mut lines, mut rest) = (Vec::new(), text.trim_start_matches(' '));
    while !rest.is_empty() {
        let (mut depth, mut is_quoted) = (0, false);
        let end = rest.find(|c| {
            is_quoted ^= c == '\'';
            depth += if is_quoted { 0 } else { i64::from(c == '(') - i64::from(c == ')') };
            c == ' ' && !is_quoted && depth <= 0
        });
        let (line, after) = rest.split_at(end.unwrap_or(rest.len()));
        // Anything else is one expression for all the lines.
        let (line, after) = if line.starts_with(['\'', '(']) { (line, after) } else { (rest, "") };
        let value = evaluate(context, line, charset)
            .map_err(|stop| Stop { left: stop.left + after.len(), ..stop })?;
        lines.append(&mut rows(&value).map_err(|error| Stop { left: rest.len(), error })?);
        rest = after.trim_start_matches(' ');
        // GNU APL writes nothing but the blank for an empty line.
        let gap = if rest.is_empty() { 0 } else { after.len() - rest.len() - 1 };
        lines.extend(std::iter::repeat_n(String::new(), gap));
    }
    Ok(lines)
}

/// The older form: the rank, the shape and the items.
fn migrated<'a>(kind: &str, name: &'a str, mut rest: &str) -> Result<Saved<'a>, Stop> {
    let mut length = || {
        let (word, after) = rest.split_once(' ').unwrap_or((rest, ""));
        let length = word.parse::<usize>().map_err(|_| stop(rest, "a rank or a length is needed here"))?;
        rest = after;
        Ok(length)
    };
    let shape = (0..length()?).map(|_| length()).collect::<Result<Vec<_>, _>>()?;
    let (wanted, failed) = (count(&shape), |error| Stop { left: rest.len(), error });
    let items = match kind {
        "N" if rest.trim().is_empty() => Value::from_ints(&[]).map_err(failed)?,
        "N" => number::read_all(rest)
            .ok_or_else(|| stop(rest, format!("the items of {name} are not all numbers")))?,
        // The blanks that fill the last record are not items.
        _ => {
            let length = wanted.max(rest.trim_end_matches(' ').chars().count());
            Value::from_text(&rest.chars().take(length).collect::<String>()).map_err(failed)?
        }
    };
    if items.len() != wanted {
        return Err(stop(
            rest,
            format!("the shape of {name} is for {wanted} items, but there are {}", items.len()),
        ));
    }
    let value = items.with_shape(&shape).map_err(failed)?;
    if kind == "F" {
        return Ok(Saved::Function(name, rows(&value).map_err(failed)?, false));
    }
    Ok(Saved::Variable(name, value))
}
