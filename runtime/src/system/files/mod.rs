//! Files as wholes: `⎕NGET` and `⎕NPUT`, and in `folders` the functions on their names.

pub mod encoding;
pub mod folders;
pub mod location;

use super::arguments::{Parts, is_text, text, text_array};
use crate::array::memory;
use crate::primitives::nest;
use crate::{Array, Context, Element, Error, Result, Value};
use encoding::{Encoding, line_ending, unify_line_endings};
use location::{Location, Mode};

/// In place of an encoding, this stands for numbers from 0 to 255.
const BYTES: &str = "Bytes";

fn is_bytes(encoding: Option<&Value>) -> bool {
    encoding.is_some_and(|name| {
        name.len() == BYTES.len() && name.text().is_ok_and(|name| name.eq_ignore_ascii_case(BYTES))
    })
}

/// `⎕NGET`.
pub fn get(context: &mut Context, right: Value) -> Result<Value> {
    read(context, None, &right)
}

/// Dyadic `⎕NGET`.
pub fn get_encoded(context: &mut Context, left: Value, right: Value) -> Result<Value> {
    read(context, Some(&left).filter(|left| !left.is_empty()), &right)
}

fn read(context: &mut Context, encoding: Option<&Value>, right: &Value) -> Result<Value> {
    let parts = Parts::new(right, 2, &[])?;
    let location = Location::new(parts.first())?;
    let form = parts.flag(1, if is_bytes(encoding) { 0 } else { 2 }, "the flag of ⎕NGET")?;
    let (content, encoding, ending) = if is_bytes(encoding) {
        let bytes = location.read(context)?;
        let mut numbers = Array::vector(Element::I16, bytes.len())?;
        numbers.slice_mut::<i16>().iter_mut().zip(bytes).for_each(|(number, byte)| *number = byte.into());
        (numbers.finish()?, BYTES.to_owned(), "")
    } else {
        let text = location.read_text(context, encoding)?;
        let content = match form {
            0 => Value::from_text(&text.content)?,
            1 => lines(&text.content)?,
            _ => nest::disclose(context, lines(&text.content)?)?,
        };
        (content, text.encoding.name(), text.line_ending)
    };
    let ending = Value::from_ints(&ending.bytes().map(i64::from).collect::<Vec<_>>())?;
    Value::from_items(&[3], [content, Value::from_text(&encoding)?, ending])
}

fn lines(text: &str) -> Result<Value> {
    text_array(&[text.split_terminator('\n').count()], text.split_terminator('\n').map(Value::from_text))
}

/// `⎕NPUT`.
pub fn put(context: &mut Context, left: Value, right: Value) -> Result<Value> {
    let advise = |mut error: Error| {
        error.cause += "; lines must be enclosed, as in (⊂LINES) ⎕NPUT NAME";
        error
    };
    let (what, place) = (Parts::new(&left, 3, &[]).map_err(advise)?, Parts::new(&right, 2, &["NEOL"])?);
    let location = Location::new(place.first())?;
    let mode = [Mode::Create, Mode::Replace, Mode::Append][place.flag(1, 2, "the flag of ⎕NPUT")? as usize];
    if is_bytes(what.item(1)) {
        return location.write(context, &[], &bytes(what.first())?, mode).map(Value::from);
    }
    let encoding = what.item(1).map(Encoding::from_value).transpose().map_err(advise)?.unwrap_or_default();
    let (ending, treatment) = (line_ending(what.item(2))?, place.choice("NEOL", -1, 2)?.unwrap_or(1));
    let mut content = String::new();
    for_each_line(what.first(), &mut |mut line, is_whole_text| {
        if treatment == 2 {
            unify_line_endings(&mut line);
        }
        let is_ended = is_whole_text
            && (treatment < 0 || line.is_empty() || line.ends_with('\n') || line.ends_with(ending));
        if treatment > 0 && ending != "\n" {
            line = line.replace("\r\n", "\n").replace('\n', ending);
        }
        memory::check_room(content.len() + line.len(), 2)?;
        content.extend([&*line, if is_ended { "" } else { ending }]);
        Ok(())
    })?;
    if treatment < 0 && !is_text(what.first()) {
        content.truncate(content.len().saturating_sub(ending.len()));
    }
    location.write_text(context, content, encoding, mode)
}

/// Gives `take` each line of a matrix or of a vector of vectors; or else a simple vector, with the flag set.
pub(super) fn for_each_line(content: &Value, take: &mut dyn FnMut(String, bool) -> Result<()>) -> Result<()> {
    match *content.shape() {
        _ if is_text(content) => take(text(content, "the content")?, true),
        [rows, _] if content.element().is_character() => {
            (0..rows).try_for_each(|row| take(trimmed_row(content, row)?, false))
        }
        [] | [_] if content.element() == Element::Nested => {
            (0..content.len()).try_for_each(|index| take(text(&content.item(index)?, "each line")?, false))
        }
        _ => Err(Error::domain("the content must be a character vector or matrix, or a vector of lines")),
    }
}

/// A row of a character matrix, without the blanks at its end.
pub(super) fn trimmed_row(matrix: &Value, row: usize) -> Result<String> {
    let width = matrix.shape()[1];
    let mut line = Array::vector(matrix.element(), width)?;
    line.copy_items(0, matrix.items(), row * width, width)?;
    let mut line = line.finish()?.text()?;
    line.truncate(line.trim_end_matches(' ').len());
    Ok(line)
}

fn bytes(numbers: &Value) -> Result<Vec<u8>> {
    numbers.check_vector("bytes")?;
    memory::check_room(numbers.len(), 1)?;
    let mut spare = None;
    let integers = numbers.as_integers(&mut spare)?;
    match integers.range() {
        (-128.., ..=255) => Ok(integers.iter().map(|number| number as u8).collect()),
        _ => Err(Error::domain("a byte must be from 0 to 255, or from ¯128 to ¯1")),
    }
}
