//! `⎕TF`: from a name to the text that stands for its value, and back.
//!
//! Form 1 is a type letter, the name, the rank, the shape and the items. Form 2 is an APL statement. What has
//! no form, and text that is not one, give an empty result.

use aplc_frontend::literal::{numeral, quoted};
use aplc_runtime::array::memory;
use aplc_runtime::names::is_name;
use aplc_runtime::system::evaluator::Evaluator;
use aplc_runtime::system::reflection::definition;
use aplc_runtime::system::variables::{self, SystemVariable};
use aplc_runtime::{Context, Element, Error, Object, Result, Value, number};

pub fn convert(evaluator: &dyn Evaluator, context: &mut Context, form: i64, text: &str) -> Result<String> {
    let (1 | 2) = form else { return Err(Error::domain("the left argument of ⎕TF is 1 or 2")) };
    let name = text.trim_matches(' ');
    let object = match SystemVariable::from_glyph(name) {
        Some(variable) => Object::Value(variables::get(context, variable)?),
        None if is_name(name) => {
            context.names.find(name).map_or(Object::Unset, |name| context.names.get(name))
        }
        None if form == 1 => return Ok(read_migration(evaluator, context, text).unwrap_or_default()),
        None => return read_extended(evaluator, context, name),
    };
    Ok(match object {
        Object::Unset => String::new(),
        Object::Value(value) if form == 2 => format!("{name}←{}", expression(&value)?),
        Object::Value(value) if value.element().is_character() => {
            migration('C', name, value.shape(), &value.text()?)
        }
        Object::Value(value) if value.element().is_number() => {
            migration('N', name, value.shape(), &items(&value)?)
        }
        Object::Value(_) => String::new(),
        Object::Function(function) => match definition(context, &function).map(|source| &source.lines[..]) {
            None | Some([]) => String::new(),
            Some(lines) if form == 2 => {
                format!("⎕FX {}", lines.iter().map(|line| quoted(line)).collect::<Vec<_>>().join(" "))
            }
            Some(lines) => {
                let width = lines.iter().map(|line| line.chars().count()).max().unwrap_or(0);
                let pad = |line: &String| line.clone() + &" ".repeat(width - line.chars().count());
                migration('F', name, &[lines.len(), width], &lines.iter().map(pad).collect::<String>())
            }
        },
    })
}

fn migration(letter: char, name: &str, shape: &[usize], items: &str) -> String {
    format!(
        "{letter}{name} {} {}{items}",
        shape.len(),
        shape.iter().map(|length| format!("{length} ")).collect::<String>()
    )
}

fn read_migration(evaluator: &dyn Evaluator, context: &mut Context, text: &str) -> Option<String> {
    let (letter, mut rest) = text.split_at_checked(1)?;
    let mut word = || {
        let first;
        (first, rest) = rest.split_once(' ').unwrap_or((rest, ""));
        first
    };
    let name = word();
    let rank: usize = word().parse().ok()?;
    let shape = (0..rank).map(|_| word().parse().ok()).collect::<Option<Vec<usize>>>()?;
    let items = match letter {
        "N" if rest.trim().is_empty() => Value::from_ints(&[]).ok()?,
        "N" => number::read_all(rest)?,
        "C" | "F" => Value::from_text(rest).ok()?,
        _ => return None,
    };
    if shape.iter().try_fold(1usize, |count, length| count.checked_mul(*length))? != items.len() {
        return None;
    }
    if let ("F", &[_, width @ (1..)]) = (letter, &shape[..]) {
        let characters: Vec<_> = rest.chars().collect();
        return evaluator
            .fix(context, &characters.chunks(width).map(String::from_iter).collect::<Vec<_>>(), false)
            .ok()?;
    }
    let value = items.with_shape(&shape).ok().filter(|_| letter != "F")?;
    match SystemVariable::from_glyph(name) {
        Some(variable) => variables::set(context, variable, &value).ok()?,
        None => {
            let slot = context.names.intern(Some(name).filter(|name| is_name(name))?).ok()?;
            context.names.replace(slot, Object::Value(value));
        }
    }
    Some(name.to_owned())
}

fn read_extended(evaluator: &dyn Evaluator, context: &mut Context, text: &str) -> Result<String> {
    let target = text.split_once('←').map(|(name, _)| name.trim());
    let name = target.filter(|name| is_name(name) || SystemVariable::from_glyph(name).is_some());
    if name.is_none() && !text.trim_start_matches(['0', '1', ' ']).starts_with("⎕FX") {
        return Ok(String::new());
    }
    context.traps += 1;
    let outcome = evaluator.execute(context, text, "");
    context.traps -= 1;
    match (outcome, name) {
        (Err(error), _) if !error.kind.can_be_trapped() => Err(error),
        (Err(_), _) => Ok(String::new()),
        (Ok(_), Some(name)) => Ok(name.to_owned()),
        (Ok(executed), None) => Ok(executed.value().and_then(|name| name.text().ok()).unwrap_or_default()),
    }
}

/// An expression with exactly this value.
fn expression(value: &Value) -> Result<String> {
    let shape = value.shape().iter().map(usize::to_string).collect::<Vec<_>>().join(" ");
    Ok(match *value {
        Value::Char(_) => items(value)?,
        _ if value.is_simple_scalar() => numeral(value)?,
        _ if value.rank() == 0 => format!("⊂{}", expression(&value.item(0)?)?),
        _ if value.len() > 1 && value.rank() == 1 => items(value)?,
        _ if value.len() > 1 => format!("{shape}⍴{}", items(value)?),
        _ if value.shape() == [0] && value.element().is_character() => "''".to_owned(),
        _ => {
            let item = if value.is_empty() { value.prototype()? } else { value.item(0)? };
            format!("{shape}⍴{}{}", if item.is_simple_scalar() { "" } else { "⊂" }, expression(&item)?)
        }
    })
}

/// The items of an array as a strand or as text.
fn items(value: &Value) -> Result<String> {
    memory::check_room(value.len(), 64)?;
    if value.element().is_character() {
        let text = value.text()?;
        if !text.contains(|c: char| c.is_control() || c == char::REPLACEMENT_CHARACTER) {
            return Ok(quoted(&text));
        }
        let code = |index| {
            Ok(if let Value::Char(code) = value.item(index)? { code.to_string() } else { String::new() })
        };
        return Ok(format!("(⎕UCS {})", (0..value.len()).map(code).collect::<Result<Vec<_>>>()?.join(" ")));
    }
    let mut strand = String::new();
    for index in 0..value.len() {
        let item = value.item(index)?;
        let is_one_token =
            item.is_simple_scalar() || item.rank() == 1 && item.len() != 1 && item.element().is_character();
        let (text, separator) = (expression(&item)?, if index == 0 { "" } else { " " });
        if value.element() == Element::Nested {
            memory::check_room(strand.len() + text.len(), 2)?;
        }
        strand += &if is_one_token { format!("{separator}{text}") } else { format!("{separator}({text})") };
    }
    Ok(strand)
}
