//! What a program can ask about its surroundings: the I-beams of APL\360, and the names that replaced them.

use super::{reflection, time};
use crate::array::{integer_text, memory};
use crate::names::{MAX_NAMES, is_name};
use crate::{Context, Error, Result, Value};

const DAY: i64 = 24 * 60 * 60 * 1000;

/// `⎕UL`: a program has one user.
pub fn user_load(_context: &mut Context) -> Result<Value> {
    Ok(Value::Int(1))
}

/// `⎕WA`: the bytes that arrays may still take.
pub fn workspace_available(_context: &mut Context) -> Result<Value> {
    Ok(Value::Int(memory::limit().saturating_sub(memory::live_bytes()).try_into().unwrap_or(i64::MAX)))
}

/// `⌶N`. Times are in sixtieths of a second.
pub fn i_beam(context: &mut Context, right: Value) -> Result<Value> {
    let sixtieths = |milliseconds: i64| Value::Int(milliseconds * 60 / 1000);
    let account = |context: &mut Context, index| time::account_information(context)?.item(index)?.integer();
    Ok(match right.integer()? {
        19 => sixtieths(account(context, 3)?),
        20 => sixtieths(time_of_day(context)?),
        21 => sixtieths(account(context, 1)?),
        22 => workspace_available(context)?,
        23 => user_load(context)?,
        24 => sixtieths((time_of_day(context)? - account(context, 2)?).rem_euclid(DAY)),
        25 => {
            let now = time::time_stamp(context)?;
            let now = now.integers()?;
            Value::Int(now[1] * 10_000 + now[2] * 100 + now[0] % 100)
        }
        26 => Value::Int(context.lines.last().map_or(0, |line| (*line).into())),
        27 => reflection::line_counter(context)?,
        29 => account_name(context)?,
        30 => name_area(context)?.item(1)?,
        31 => name_area(context)?.item(0)?,
        // There is no quota of time, and a program has no library.
        32 | 33 => Value::Int(0),
        other => {
            return Err(Error::domain(format!("⌶ takes 19 to 27 or 29 to 33, not {}", integer_text(other))));
        }
    })
}

/// In milliseconds.
fn time_of_day(context: &mut Context) -> Result<i64> {
    let now = time::time_stamp(context)?;
    Ok(now.integers()?[3..]
        .iter()
        .zip([24, 60, 60, 1000])
        .fold(0, |total, (part, radix)| total * radix + part))
}

/// `⎕AI` of APL/700: the milliseconds of processor time, and since the start.
pub fn times(context: &mut Context) -> Result<Value> {
    Value::from_ints(&time::account_information(context)?.integers()?[1..3])
}

/// `⎕WA` of APL/700: the bytes that are left, and those in use.
pub fn working_area(context: &mut Context) -> Result<Value> {
    Value::from_items(&[2], [workspace_available(context)?, memory::live_bytes().into()])
}

/// `⎕NA`: the names that there is still room for, and those that are known.
pub fn name_area(context: &mut Context) -> Result<Value> {
    let known = context.names.all().filter(|name| is_name(context.names.spelling(*name))).count();
    Value::from_ints(&[(MAX_NAMES - known) as i64, known as i64])
}

/// `⎕LA`: a program has no library of workspaces.
pub fn library_area(_: &mut Context) -> Result<Value> {
    Value::from_ints(&[0, 0])
}

/// `⎕AN`: the name by which the user logged in.
pub fn account_name(_: &mut Context) -> Result<Value> {
    Value::from_text(&std::env::var("LOGNAME").or_else(|_| std::env::var("USER")).unwrap_or_default())
}

/// `⎕WI`: the name that the program was started by, without its folder and its extension.
pub fn workspace_name(context: &mut Context) -> Result<Value> {
    // A library has no arguments.
    let program =
        context.arguments.first().map_or_else(|| std::env::current_exe().unwrap_or_default(), Into::into);
    Value::from_text(&program.file_stem().unwrap_or_default().to_string_lossy())
}

/// `⎕PT`: output never uses tabs for blanks.
pub fn print_tabs(_: &mut Context) -> Result<Value> {
    Ok(Value::Int(0))
}
