//! Signalling errors and asking about them: `⎕ES`, `⎕ET`, `⎕EM`, and the event numbers of traps.

pub mod numbers;

use crate::dialect::Dialect;
use crate::display::text_matrix;
use crate::{Context, Error, ErrorKind, Result, Value};

/// Each error with its `⎕ET` and its event number in a `:Trap` or an error guard.
static EVENTS: [(ErrorKind, [i64; 2], i64); 22] = [
    (ErrorKind::Interrupt, [1, 1], 1003),
    (ErrorKind::WsFull, [1, 3], 1),
    (ErrorKind::SystemLimit, [1, 4], 10),
    (ErrorKind::Nonce, [1, 13], 16),
    (ErrorKind::Syntax, [2, 2], 2),
    (ErrorKind::Value, [3, 1], 6),
    (ErrorKind::Valence, [5, 1], 2),
    (ErrorKind::Rank, [5, 2], 4),
    (ErrorKind::Length, [5, 3], 5),
    (ErrorKind::Domain, [5, 4], 11),
    (ErrorKind::Index, [5, 5], 3),
    (ErrorKind::Axis, [5, 6], 4),
    (ErrorKind::Definition, [6, 1], 26),
    (ErrorKind::FileTie, [1, 18], 18),
    (ErrorKind::FileAccess, [1, 19], 19),
    (ErrorKind::FileIndex, [1, 20], 20),
    (ErrorKind::FileFull, [1, 21], 21),
    (ErrorKind::FileName, [1, 22], 22),
    (ErrorKind::FileDamaged, [1, 23], 23),
    (ErrorKind::FileTied, [1, 24], 24),
    (ErrorKind::EndOfInput, [1, 1005], 1005),
    (ErrorKind::Timeout, [1, 1006], 1006),
];

/// The `⎕ET` of an event that was signalled with only a message.
const UNCLASSIFIED: [i64; 2] = [0, 1];

/// The event number of a program's own event, unless its class is 100 or more and serves as one.
const OWN_EVENT: i64 = 500;

/// The second item of the `⎕ET` of an event that is known only by its number, which is the first.
const NUMBERED: i64 = -1;

/// The standard error with an event number, and the `⎕ET` for that number.
fn numbered(number: i64) -> (Option<&'static ErrorKind>, [i64; 2]) {
    let event = EVENTS.iter().find(|event| event.2 == number);
    event.map_or((None, [number, NUMBERED]), |event| (Some(&event.0), event.1))
}

fn code(kind: &ErrorKind) -> [i64; 2] {
    match kind {
        ErrorKind::Event { code, .. } => *code,
        _ => EVENTS.iter().find(|event| event.0 == *kind).map_or([0, 0], |event| event.1),
    }
}

/// The row for a `⎕ET`. APL2 has several codes for each of three errors.
fn event(code: [i64; 2]) -> Option<&'static (ErrorKind, [i64; 2], i64)> {
    let code = match code {
        [1, 4..=12] => [1, 4],
        [2, 1..=5] => [2, 2],
        [3, 1..=2] => [3, 1],
        _ => code,
    };
    EVENTS.iter().find(|event| event.1 == code)
}

/// The number by which a `:Trap` or an error guard names an error.
pub fn event_number(error: &Error) -> i64 {
    let code = code(&error.kind);
    event(code)
        .map_or(if code[0] >= 100 || code[1] == NUMBERED { code[0] } else { OWN_EVENT }, |event| event.2)
}

/// `⎕ES` of a message or an event type. An empty argument does nothing, and `0 0` clears `⎕ET` and `⎕EM`.
pub fn signal(context: &mut Context, right: Value) -> Result<()> {
    raise(context, None, &right)
}

/// `⎕ER`: an error with this message, even an empty one.
pub fn report_error(_: &mut Context, message: Value) -> Result<()> {
    message.check_vector("the message")?;
    Err(Error::new(ErrorKind::Event { name: message.text()?, code: UNCLASSIFIED }, String::new()))
}

/// Dyadic `⎕ES`.
pub fn signal_with_message(context: &mut Context, left: Value, right: Value) -> Result<()> {
    raise(context, Some(&left), &right)
}

fn raise(context: &mut Context, message: Option<&Value>, right: &Value) -> Result<()> {
    if right.is_empty() {
        return Ok(());
    }
    if right.rank() > 1 || message.is_some_and(|message| message.rank() > 1) {
        return Err(Error::rank("the arguments of ⎕ES must be vectors"));
    }
    let (message, code) = if right.element().is_character() {
        (message.or(Some(right)), UNCLASSIFIED)
    } else {
        let wrong = |_| Error::length(format!("an event type is 2 integers, not {}", right.len()));
        (message, <[i64; 2]>::try_from(&*right.integers()?).map_err(wrong)?)
    };
    if code == [0, 0] {
        context.trapped = None;
        return Ok(());
    }
    let kind = match (message, event(code)) {
        (Some(message), _) => ErrorKind::Event { name: message.text()?, code },
        (None, Some((kind, ..))) => ErrorKind::Event { name: kind.name().to_owned(), code },
        (None, None) => {
            ErrorKind::Event { name: format!("EVENT {} {}", code[0], code[1]).replace('-', "¯"), code }
        }
    };
    Err(Error::new(kind, String::new()))
}

/// Whether the trapped error has one of these event numbers. 0 stands for any.
pub fn trap_matches(context: &mut Context, right: Value) -> Result<Value> {
    let (numbers, trapped) = (right.integers()?, context.trapped.as_ref().map(event_number));
    Ok(trapped.is_some_and(|number| numbers.contains(&0) || numbers.contains(&number)).into())
}

/// The name of the trapped error, which is all that a transcript shows of it.
pub fn trapped_name(context: &mut Context) -> Result<Value> {
    Value::from_text(context.trapped.as_ref().map_or("", |error| context.dialect.error_name(error)))
}

/// `⎕EM`.
pub fn event_message(context: &mut Context) -> Result<Value> {
    context
        .trapped
        .as_ref()
        .map_or_else(|| Value::filled(&[3, 0], &Value::BLANK), |error| message_of(error, context.dialect))
}

/// `⎕ET`.
pub fn event_type(context: &mut Context) -> Result<Value> {
    context.trapped.as_ref().map_or_else(|| Value::from_ints(&[0, 0]), type_of)
}

/// The `⎕EM` of an error: a matrix of its name, the statement, and a caret.
pub fn message_of(error: &Error, dialect: &Dialect) -> Result<Value> {
    text_matrix(&message_rows(error, dialect).map(|row| row.chars().map(u32::from).collect()))
}

fn message_rows(error: &Error, dialect: &Dialect) -> [String; 3] {
    let mut rows = [dialect.error_name(error).to_owned(), String::new(), String::new()];
    if let Some(place) = error.trace.first() {
        let margin =
            place.function.as_ref().map_or(" ".repeat(6), |(name, line)| format!("{name}[{line}]  "));
        let (source, caret) = place.statement();
        rows[2] = " ".repeat(margin.chars().count() + caret) + "^";
        rows[1] = margin + source;
    }
    rows
}

/// The `⎕ET` of an error.
pub fn type_of(error: &Error) -> Result<Value> {
    Value::from_ints(&code(&error.kind))
}
