//! Errors by their event numbers: `⎕SIGNAL`, `⎕EN`, `⎕DM`, and `⎕EM` as a function.

use super::{event_number, message_rows, numbered};
use crate::array::integer_text;
use crate::{Context, Element, Error, ErrorKind, Result, Value};

/// `⎕SIGNAL`. An empty argument does nothing, and 0 clears `⎕EN` and `⎕DM`.
pub fn signal(context: &mut Context, right: Value) -> Result<()> {
    raise(context, None, &right)
}

/// Dyadic `⎕SIGNAL`.
pub fn signal_with_message(context: &mut Context, left: Value, right: Value) -> Result<()> {
    raise(context, Some(left), &right)
}

fn raise(context: &mut Context, mut message: Option<Value>, right: &Value) -> Result<()> {
    if right.is_empty() {
        return Ok(());
    }
    right.check_vector("the event")?;
    let (mut number, mut cause) = (right.item(0)?, String::new());
    if number.element() == Element::Nested {
        let pairs = std::mem::replace(&mut number, Value::Int(11));
        for pair in (0..pairs.len()).map(|index| pairs.item(index)) {
            let pair = pair?;
            if pair.shape() != [2] {
                return Err(Error::domain("an event is described by pairs of a name and a value"));
            }
            match &*pair.item(0)?.text()? {
                "EN" => number = pair.item(1)?,
                "EM" => message = Some(pair.item(1)?),
                "Message" => cause = pair.item(1)?.text()?,
                "Category" | "ENX" | "HelpURL" | "Vendor" => {}
                name => return Err(Error::domain(format!("{name} does not describe an event"))),
            }
        }
    }
    let number = match number.integer()? {
        0 => {
            context.trapped = None;
            return Ok(());
        }
        number @ (1..=999 | 1006) => number,
        _ => return Err(Error::domain("an event number is from 1 to 999, or 1006")),
    };
    let name = message.map_or_else(|| Ok(standard_message(number)), |message| message.text())?;
    Err(Error::new(ErrorKind::Event { name, code: numbered(number).1 }, cause))
}

fn standard_message(number: i64) -> String {
    numbered(number)
        .0
        .map_or_else(|| format!("ERROR {}", integer_text(number)), |kind| kind.name().to_owned())
}

/// `⎕EM` of one event number, or of several.
pub fn messages(_: &mut Context, numbers: Value) -> Result<Value> {
    numbers.check_vector("the event numbers")?;
    let integers = numbers.integers()?;
    let mut messages = integers.iter().map(|number| Value::from_text(&standard_message(*number)));
    match numbers.rank() {
        0 if let Some(message) = messages.next() => message,
        _ => Value::try_from_items(numbers.shape(), messages),
    }
}

/// `⎕EN`
pub fn last_event_number(context: &mut Context) -> Result<Value> {
    Ok(Value::Int(context.trapped.as_ref().map_or(0, event_number)))
}

/// `⎕DM`: the name of the last error, its statement, and a caret.
pub fn diagnostic_message(context: &mut Context) -> Result<Value> {
    match &context.trapped {
        Some(error) => Value::try_from_items(
            &[3],
            message_rows(error, context.dialect).iter().map(|row| Value::from_text(row)),
        ),
        None => Value::filled(&[0], &Value::from_text("")?),
    }
}
