//! The process around a program: its start, `⎕ARG`, `⎕ENV` and `⎕OFF`.

use std::ffi::OsString;

use super::arguments::{from_os_text, os_text, text_array};
use crate::array::{integer_text, memory};
use crate::{Context, Error, ErrorKind, Result, Value};

const MAX_MEMORY: &str = "APL_MAX_MEMORY";

/// Makes a context the one that the process runs: gives it the command line, program name first, applies
/// `APL_MAX_MEMORY`, and takes over the signals. Call it once, in [`Context::run`] on behalf of the main thread.
/// If the environment is at fault, it says so and gives the exit status.
pub fn prepare(context: &mut Context, arguments: Vec<OsString>) -> std::result::Result<(), i32> {
    limit_memory()?;
    warn_of("APL_THREADS", "a whole number", |text| text.trim().parse::<usize>().is_ok());
    warn_of("APL_CPU", "portable, avx2 or avx512", |text| ["portable", "avx2", "avx512"].contains(&text));
    context.arguments = arguments;
    context.console.handle_signals();
    Ok(())
}

/// Says so if a variable that only affects speed has no meaning.
fn warn_of(variable: &str, rule: &str, is_valid: fn(&str) -> bool) {
    if let Some(text) =
        std::env::var_os(variable).filter(|text| !text.is_empty() && !text.to_str().is_some_and(is_valid))
    {
        crate::console::complain(&format!(
            "{variable} is '{}', not {rule}, so it is ignored.\n",
            text.display()
        ));
    }
}

/// Applies `APL_MAX_MEMORY`. If that is at fault, it says so and gives the exit status.
pub fn limit_memory() -> std::result::Result<(), i32> {
    if let Some(text) = std::env::var_os(MAX_MEMORY).filter(|text| !text.is_empty()) {
        let Some(bytes) = text.to_str().and_then(byte_count) else {
            let rule = "a positive whole number of bytes, or one followed by K, M or G, as in 512M";
            crate::console::complain(&format!("{MAX_MEMORY} is '{}', but must be {rule}.\n", text.display()));
            return Err(2);
        };
        memory::set_limit(bytes);
    }
    Ok(())
}

fn byte_count(text: &str) -> Option<usize> {
    let text = text.trim();
    let (digits, unit) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    let power = ["", "K", "M", "G"].iter().position(|name| name.eq_ignore_ascii_case(unit))?;
    digits.parse::<usize>().ok()?.checked_mul(1 << (10 * power)).filter(|bytes| *bytes > 0)
}

/// `⎕ARG`.
pub fn arguments(context: &mut Context) -> Result<Value> {
    text_array(&[context.arguments.len()], context.arguments.iter().map(|word| from_os_text(word)))
}

/// `⎕ENV`: the names that begin with a prefix, in order, beside their values.
pub fn environment(_context: &mut Context, right: Value) -> Result<Value> {
    let prefix = os_text(&right, "the start of a variable's name")?;
    let mut variables: Vec<_> = std::env::vars_os()
        .filter(|(name, _)| name.as_encoded_bytes().starts_with(prefix.as_encoded_bytes()))
        .collect();
    variables.sort_unstable();
    let texts = variables.iter().flat_map(|(name, value)| [name, value]);
    text_array(&[variables.len(), 2], texts.map(|text| from_os_text(text)))
}

/// Dyadic `⎕ENV`: the value of one variable, or the left argument if it is not set.
pub fn variable_or_default(_context: &mut Context, left: Value, right: Value) -> Result<Value> {
    std::env::var_os(os_text(&right, "a variable's name")?).map_or(Ok(left), |value| from_os_text(&value))
}

/// `⎕OFF` alone.
pub fn off(_context: &mut Context) -> Result<Value> {
    Err(Error::new(ErrorKind::Off(0), String::new()))
}

/// `⎕OFF N`.
pub fn off_with_status(_context: &mut Context, right: Value) -> Result<()> {
    Err(match right.integer()? {
        status @ 0..=255 => Error::new(ErrorKind::Off(status as i32), String::new()),
        status => Error::domain(format!("an exit status is from 0 to 255, not {}", integer_text(status))),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_limit_is_a_positive_number_with_an_optional_unit() {
        assert_eq!(["100", "2K", " 3m ", "4G"].map(byte_count), [100, 2 << 10, 3 << 20, 4 << 30].map(Some));
        assert_eq!(["", "0", "-1", "1.5G", "G", "1é", "1KB", "99999999999G"].map(byte_count), [None; 8]);
    }
}
