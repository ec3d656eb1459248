//! `⎕JSON`. An object is a matrix of names and values, and `true`, `false` and `null` are enclosed words.

use json_event_parser::{JsonEvent, LowLevelJsonSerializer, SliceJsonParser};

use super::arguments::{Parts, choice, excerpt, is_text, number, numeral, text, text_array};
use super::files::encoding::position_after;
use crate::array::memory;
use crate::error::shape_text;
use crate::{Array, Context, Element, Error, Result, Value};

/// `⎕JSON`: text is imported, and anything else exported.
pub fn convert(_context: &mut Context, right: Value) -> Result<Value> {
    if right.rank() <= 1 && right.element().is_character() { import(&right) } else { export(&right, true) }
}

/// Dyadic `⎕JSON`: 0 imports and 1 exports.
pub fn convert_in_direction(_context: &mut Context, left: Value, right: Value) -> Result<Value> {
    let parts = Parts::new(&left, 1, &["Compact"])?;
    match choice(parts.first(), 0, 1, "the left argument of ⎕JSON")? {
        0 => import(&right),
        _ => export(&right, parts.switch("Compact", true)?),
    }
}

fn import(source: &Value) -> Result<Value> {
    let source = text(source, "JSON")?;
    // The items of all the open arrays and objects, and where those of each begin.
    let (mut items, mut starts) = (Vec::new(), Vec::new());
    for event in SliceJsonParser::new(source.as_bytes()) {
        let event =
            event.map_err(|error| fault(&source, error.location().start.offset as usize, error.message()))?;
        let item = match event {
            JsonEvent::StartArray | JsonEvent::StartObject => {
                starts.push(items.len());
                continue;
            }
            JsonEvent::EndArray | JsonEvent::EndObject => {
                let start = starts.pop().unwrap_or_default();
                collect(items.drain(start..), event == JsonEvent::EndObject)?
            }
            JsonEvent::String(text) | JsonEvent::ObjectKey(text) => Value::from_text(&text)?,
            JsonEvent::Number(digits) => number(&digits).ok_or_else(|| {
                // The digits are a part of the source.
                let offset = digits.as_ptr().addr().saturating_sub(source.as_ptr().addr());
                fault(&source, offset, &format!("the number {} is too large", excerpt(&digits)))
            })?,
            JsonEvent::Boolean(truth) => {
                Value::from_text(if truth { "true" } else { "false" })?.enclosed()?
            }
            JsonEvent::Null => Value::from_text("null")?.enclosed()?,
        };
        if items.len() == items.capacity() {
            memory::check_room(items.len(), 2 * size_of::<Value>())?;
        }
        items.push(item);
    }
    items.pop().ok_or_else(|| fault(&source, 0, "there is no value"))
}

fn collect(items: std::vec::Drain<Value>, is_object: bool) -> Result<Value> {
    let shape: &[usize] = if is_object { &[items.len() / 2, 2] } else { &[items.len()] };
    if is_object && items.len() == 0 {
        return text_array(shape, []);
    }
    // Numbers are kept as they are unless all items are numbers, so that a long integer stays exact.
    let mut array = Array::new(Element::Nested, shape)?;
    items.enumerate().try_for_each(|(index, item)| array.set_nested(index, item))?;
    array.finish()
}

fn fault(source: &str, offset: usize, message: &str) -> Error {
    let (line, column) = position_after(source[..source.floor_char_boundary(offset)].to_owned());
    let message = message.replace(char::is_control, "a control character");
    Error::domain(format!("JSON, line {line}, character {column}: {message}"))
}

fn export(value: &Value, is_compact: bool) -> Result<Value> {
    let mut writer = Writer { bytes: Vec::new(), is_compact };
    writer.value(value, 0)?;
    Value::from_text(&String::from_utf8_lossy(&writer.bytes))
}

struct Writer {
    bytes: Vec<u8>,
    is_compact: bool,
}

impl Writer {
    fn value(&mut self, value: &Value, depth: usize) -> Result<()> {
        match *value.shape() {
            [] | [_] if value.element().is_character() => self.string(value),
            [] => {
                self.bytes.extend(scalar(value)?.bytes());
                Ok(())
            }
            [len] => self.list(*b"[]", len, depth, &|this, index| this.value(&value.item(index)?, depth + 1)),
            [rows, 2] => self.list(*b"{}", rows, depth, &|this, row| {
                let name = value.item(2 * row)?;
                if !is_text(&name) {
                    return Err(no_form(value));
                }
                this.string(&name)?;
                this.bytes.extend(if this.is_compact { &b":"[..] } else { b": " });
                this.value(&value.item(2 * row + 1)?, depth + 1)
            }),
            _ => Err(no_form(value)),
        }
    }

    fn string(&mut self, value: &Value) -> Result<()> {
        let event = JsonEvent::String(text(value, "a string")?.into());
        let outcome = LowLevelJsonSerializer::new().serialize_event(event, &mut self.bytes);
        outcome.map_err(|error| Error::domain(error.to_string()))
    }

    fn list(
        &mut self,
        [open, close]: [u8; 2],
        len: usize,
        depth: usize,
        item: &dyn Fn(&mut Self, usize) -> Result<()>,
    ) -> Result<()> {
        self.bytes.push(open);
        for index in 0..len {
            self.bytes.extend((index > 0).then_some(b','));
            self.new_line(depth + 1)?;
            item(self, index)?;
        }
        if len > 0 {
            self.new_line(depth)?;
        }
        self.bytes.push(close);
        Ok(())
    }

    fn new_line(&mut self, depth: usize) -> Result<()> {
        if !self.is_compact {
            self.bytes.push(b'\n');
            self.bytes.resize(self.bytes.len() + 2 * depth, b' ');
        }
        memory::check_room(self.bytes.len(), 3)
    }
}

fn scalar(value: &Value) -> Result<String> {
    let word = || value.item(0).ok().filter(|item| item.rank() == 1 && item.len() <= 5)?.text().ok();
    numeral(value).or_else(|| word().filter(|word| ["true", "false", "null"].contains(&&**word))).ok_or_else(
        || {
            Error::domain(match value.is_simple_scalar() {
                true => "JSON has no complex numbers",
                false => "the only enclosed scalars in JSON are ⊂'true', ⊂'false' and ⊂'null'",
            })
        },
    )
}

fn no_form(value: &Value) -> Error {
    Error::domain(format!(
        "an array of shape {} is not a matrix of names and values; split it with ↓ to write it as JSON",
        shape_text(value.shape())
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_that_is_too_large_is_reported_where_it_is() {
        let error = import(&Value::from_text("[\"1e999\",\n 1e999]").unwrap()).unwrap_err();
        assert_eq!(error.cause, "JSON, line 2, character 2: the number '1e999' is too large");
    }
}
