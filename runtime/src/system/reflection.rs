//! What a program can ask about its own names and calls: `⎕NC`, `⎕NL`, `⎕CR`, `⎕AT` and `⎕LC`.

use super::arguments::text_array;
use super::variables::SystemVariable;
use crate::array::memory;
use crate::context::Definition;
use crate::display::text_matrix;
use crate::function::Origin;
use crate::names::is_name;
use crate::{Class, Context, Element, Error, Function, Niladic, Object, Primitive, Result, Value};

/// What `⎕NC` gives for a class.
pub fn class_number(class: Class) -> i64 {
    match class {
        Class::Array => 2,
        Class::Niladic | Class::Function => 3,
        Class::MonadicOperator | Class::DyadicOperator => 4,
    }
}

/// The rows of a character matrix, the items of a nested vector, or one simple vector.
pub fn rows(text: &Value) -> Result<Vec<String>> {
    match *text.shape() {
        [count, width] => {
            memory::check_room(count, size_of::<String>())?;
            let all = text.text()?;
            let mut characters = all.chars();
            Ok((0..count).map(|_| characters.by_ref().take(width).collect()).collect())
        }
        [] | [_] if text.element() == Element::Nested => (0..text.len())
            .map(|index| match text.item(index)? {
                item if item.rank() > 1 => {
                    Err(Error::domain(format!("a line of text has rank {}", item.rank())))
                }
                item => item.text(),
            })
            .collect(),
        [] | [_] => Ok(vec![text.text()?]),
        _ => Err(Error::rank(format!("text is needed, not an array of rank {}", text.rank()))),
    }
}

/// The shape of a result with an item for each name.
fn frame(names: &Value) -> &[usize] {
    let is_nested = names.element() == Element::Nested;
    let rank = if is_nested { names.rank().min(1) } else { names.rank().saturating_sub(1) };
    &names.shape()[..rank]
}

pub(super) fn each_name(names: &Value, mut answer: impl FnMut(&str) -> i64) -> Result<Value> {
    let rows = rows(names)?;
    Value::from_items(frame(names), rows.iter().map(|row| Value::Int(answer(row.trim_matches(' ')))))
}

/// What a name that a program gives as text holds. It cannot reach lexical names.
pub fn object(context: &Context, text: &str) -> Object {
    context.names.find(text).filter(|_| is_name(text)).map_or(Object::Unset, |name| context.names.get(name))
}

/// The source of a defined function or operator, or of a dfn.
pub fn definition<'a>(context: &'a Context, function: &'a Function) -> Option<&'a Definition> {
    match &function.origin {
        _ if !function.operands.is_empty() => None,
        Origin::Compiled(number) => context.definitions.get(*number as usize),
        Origin::Evaluated(routine) => context.evaluator.as_ref()?.definition(&**routine),
        Origin::Primitive(_) | Origin::Derived(_) => None,
    }
}

impl Definition {
    pub fn is_dfn(&self) -> bool {
        let after_name = |line: &String| {
            line.strip_prefix(&self.name).is_some_and(|rest| {
                rest.starts_with("←{") && self.lines.last().is_some_and(|last| last.ends_with('}'))
            })
        };
        self.name == "{}" || self.lines.first().is_some_and(after_name)
    }
}

/// `⎕NC`
pub fn name_class(context: &mut Context, names: Value) -> Result<Value> {
    each_name(&names, |text| match object(context, text).class() {
        Some(class) => class_number(class),
        None if is_name(text) => 0,
        None if !text.starts_with(['⎕', '⍞']) => -1,
        None if SystemVariable::from_glyph(text).is_some() || Niladic::from_glyph(text).is_some() => 2,
        None if Primitive::from_glyph(text).is_some() => 3,
        None => -1,
    })
}

/// `⎕NL`
pub fn name_list(context: &mut Context, classes: Value) -> Result<Value> {
    name_list_beginning(context, Value::from_text("")?, classes)
}

/// The names of these classes in order, as a matrix; if there are letters, those that begin with one. A negative
/// class asks for a vector of vectors.
pub fn name_list_beginning(context: &mut Context, letters: Value, classes: Value) -> Result<Value> {
    letters.check_vector("the first letters")?;
    classes.check_vector("the name classes")?;
    let (letters, classes, names) = (letters.text()?, classes.integers()?, &context.names);
    if classes.iter().any(|class| !(1..=4).contains(&class.unsigned_abs())) {
        return Err(Error::domain("a name class is 1, 2, 3 or 4"));
    }
    let mut list: Vec<String> = (names.all())
        .filter(|name| {
            names
                .class(*name)
                .is_some_and(|class| classes.iter().any(|wanted| wanted.abs() == class_number(class)))
        })
        .map(|name| names.spelling(name))
        .filter(|text| {
            is_name(text) && (letters.is_empty() || text.starts_with(|first| letters.contains(first)))
        })
        .map(str::to_owned)
        .collect();
    list.sort_unstable();
    if classes.iter().any(|class| *class < 0) {
        return text_vectors(&list);
    }
    text_matrix(&list.iter().map(|name| code_points(name)).collect::<Vec<_>>())
}

fn code_points(text: &str) -> Vec<u32> {
    text.chars().map(u32::from).collect()
}

/// `⎕CR`: empty for anything but a function or operator whose text can be shown.
pub fn character_representation(context: &mut Context, name: Value) -> Result<Value> {
    text_matrix(&source(context, &name)?.lines.iter().map(|line| code_points(line)).collect::<Vec<_>>())
}

/// `⎕NR`: the same as a vector of lines.
pub fn nested_representation(context: &mut Context, name: Value) -> Result<Value> {
    text_vectors(&source(context, &name)?.lines)
}

/// `⎕VR`: a listing with line numbers, as one vector with a carriage return between its lines.
pub fn vector_representation(context: &mut Context, name: Value) -> Result<Value> {
    let lines = source(context, &name)?.lines;
    let Some((header, body)) = lines.split_first() else { return Value::from_text("") };
    let mut text = format!("     ∇ {header}\r");
    for (line, number) in body.iter().zip(1..) {
        let line = line.trim_start();
        let stands_out =
            line.starts_with('⍝') || line.split_once(':').is_some_and(|(label, _)| is_name(label));
        text += &format!("{:6}{}{line}\r", format!("[{number}]"), if stands_out { "" } else { " " });
    }
    Value::from_text(&(text + "     ∇"))
}

fn source(context: &Context, name: &Value) -> Result<Definition> {
    name.check_vector("a name")?;
    Ok(match object(context, name.text()?.trim_matches(' ')) {
        Object::Function(function) => definition(context, &function).cloned().unwrap_or_default(),
        _ => Definition::default(),
    })
}

fn text_vectors(lines: &[String]) -> Result<Value> {
    text_array(&[lines.len()], lines.iter().map(|line| Value::from_text(line)))
}

/// `⎕VR` of APL/700: the lines as one vector, with a return after each.
pub fn return_separated_text(context: &mut Context, name: Value) -> Result<Value> {
    Value::from_text(&source(context, &name)?.lines.into_iter().map(|line| line + "\r").collect::<String>())
}

/// `⎕AT`: valences, fix time, execution properties or size. No fix time is kept.
pub fn attributes(context: &mut Context, which: Value, names: Value) -> Result<Value> {
    let which = which.integer()?;
    let (1..=4) = which else { return Err(Error::domain("the left argument of ⎕AT is 1, 2, 3 or 4")) };
    let (width, mut items) = ([3, 7, 4, 2][which as usize - 1], Vec::new());
    for row in rows(&names)? {
        let end = items.len() + width;
        match (which, object(context, row.trim_matches(' '))) {
            (1, Object::Value(_)) => items.push(1),
            (1, Object::Function(function)) => {
                items.extend(valences(definition(context, &function), function.class))
            }
            (3, Object::Function(function)) => {
                let is_locked = definition(context, &function).is_some_and(|source| source.lines.is_empty());
                items.extend([i64::from(is_locked); 4]);
            }
            (4, Object::Value(value)) => {
                let data = value.len().saturating_mul(value.element().bits()).div_ceil(8) as i64;
                items.extend([data + 8 * value.rank() as i64, data]);
            }
            _ => {}
        }
        items.resize(end, 0);
    }
    Value::from_ints(&items)?.with_shape(&[frame(&names), &[width]].concat())
}

/// Whether there is a result, and the numbers of arguments and of operands.
fn valences(source: Option<&Definition>, class: Class) -> [i64; 3] {
    let operands = i64::from(class >= Class::MonadicOperator) + i64::from(class == Class::DyadicOperator);
    let Some(header) = source.filter(|source| !source.is_dfn()).and_then(|source| source.lines.first())
    else {
        return [1, if class == Class::Niladic { 0 } else { 2 }, operands];
    };
    let signature = header.split([';', '⍝']).next().unwrap_or_default();
    let call = signature.rsplit('←').next().unwrap_or_default();
    let names = call.split([' ', '(', ')', '{', '}']).filter(|word| !word.is_empty()).count() as i64;
    [signature.contains('←').into(), names - 1 - operands, operands]
}

/// `⎕LC`: the lines of the calls in progress, innermost first.
pub fn line_counter(context: &mut Context) -> Result<Value> {
    Value::from_ints(&context.lines.iter().rev().map(|line| i64::from(*line)).collect::<Vec<_>>())
}
