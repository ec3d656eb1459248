//! The scalar functions on flat arrays that are not empty, block by block.
//!
//! A pass in integers that meets a result which is not one starts again in floats. A pass in floats that meets
//! a result which is not real declines, and the items are then taken one by one.

use aplc_kernels::cpu::widest;
use aplc_kernels::logic::Truth;

use super::blocks::{self, IntegerWriter, Number, Reader, block_buffer, blocks, combine};
use super::real::{self, specialise};
use super::{boolean, complex, conform, fused};
use crate::Primitive::{self, *};
use crate::fusion::Operation;
use crate::{Array, Complex, Context, Element, Items, Result, Value};

/// The result, unless the items must be taken one by one. The argument is used up only if there is one.
pub fn monadic(
    context: &mut Context,
    function: Primitive,
    argument: &mut [Value; 1],
) -> Result<Option<Value>> {
    let (element, len) = (argument[0].element(), argument[0].len());
    match function {
        Plus | Minus | Stile if element == Element::Complex => return map_complex(function, &argument[0]),
        _ if element > Element::F64 => return Ok(None),
        Plus => return Ok(Some(argument[0].clone())),
        Ceiling | Floor if element.is_integer() => return Ok(Some(argument[0].clone())),
        Tilde => {
            let Some(bits) = boolean::squeezed(&argument[0], true)? else { return Ok(None) };
            argument[0] = Value::Int(0);
            return boolean::dyadic(Truth::EQUAL, Value::Int(0), Value::Array(bits)).map(Some);
        }
        _ => {}
    }
    if len >= fused::threshold(function)
        && let Some(result) = fused::run(context, Operation::Monadic, function, argument)
    {
        return Ok(Some(result));
    }
    let [right] = argument;
    if element.is_integer()
        && !matches!(function, Star | Log | Circle)
        && let Some(result) = map_integers(function, right)?
    {
        return Ok(Some(result));
    }
    let mut result = right.copy_as(Element::F64)?;
    if !map_floats(function, result.slice_mut(), context.settings.floor_tolerance()) {
        return Ok(None);
    }
    if real::rounds(function) { blocks::to_integers(result).map(Some) } else { result.finish().map(Some) }
}

fn map_complex(function: Primitive, right: &Value) -> Result<Option<Value>> {
    let mut result = right.copy_as(Element::Complex)?;
    let items = result.slice_mut::<Complex>();
    items.iter_mut().for_each(|z| *z = complex::monadic(function, *z, 0.0));
    items.iter().all(|z| z.is_finite()).then(|| result.finish()).transpose()
}

fn map_integers(function: Primitive, right: &Value) -> Result<Option<Value>> {
    let (mut writer, mut buffer) = (IntegerWriter::new(right.shape()), block_buffer(right.len())?);
    for (start, count) in blocks(right.len()) {
        buffer.copy_items(0, right.items(), start, count)?;
        let block = &mut buffer.slice_mut()[..count];
        let map = |n: &mut i64, function| real::of_integer(function, *n).map(|result| *n = result).is_some();
        if !specialise!(function in [Minus, Stile], block.iter_mut().all(|n| map(n, function))) {
            return Ok(None);
        }
        writer.push(block)?;
    }
    writer.finish().map(Some)
}

fn map_floats(function: Primitive, items: &mut [f64], tolerance: f64) -> bool {
    widest(
        #[inline(always)]
        || {
            let mut finite = true;
            specialise!(function in [Minus, Stile, Ceiling, Floor], {
                for x in items {
                    *x = real::of_float(function, *x, tolerance);
                    finite &= x.abs() < f64::INFINITY;
                }
            });
            finite
        },
    )
}

/// As [`monadic`], for arguments that conform.
pub fn dyadic(
    context: &mut Context,
    function: Primitive,
    arguments: &mut [Value; 2],
) -> Result<Option<Value>> {
    let (left, right) = (arguments[0].element(), arguments[1].element());
    let is_text = left.is_character() || right.is_character();
    let element = left.max(right);
    if element == Element::Complex && function <= Divide {
        return combine_as::<Complex>(function, &arguments[0], &arguments[1], 0.0);
    }
    if element > Element::F64
        && !(is_text && element != Element::Nested && matches!(function, Equal | NotEqual))
    {
        return Ok(None);
    }
    if arguments[0].len().max(arguments[1].len()) >= fused::threshold(function)
        && let Some(result) = fused::run(context, Operation::Dyadic, function, arguments)
    {
        return Ok(Some(result));
    }
    let [left, right] = &*arguments;
    let (model, tolerance) = (conform(left, right)?, context.settings.comparison_tolerance);
    if is_text {
        return compare_text(function, left, right, model).map(Some);
    }
    if real::is_comparison(function) {
        let compare = if element.is_integer() { compare::<i64> } else { compare::<f64> };
        return compare(function, left, right, model, tolerance).map(Some);
    }
    if element.is_integer()
        && !matches!(function, Log | Circle)
        && let Some(result) = combine_integers(function, left, right, model)?
    {
        return Ok(Some(result));
    }
    // An integer that a float would round must not lose its own exact result because another item overflows.
    let is_long = |side: &Value| matches!(side.items(), Items::I64(items) if !blocks::fit_floats(items));
    if !real::gives_floats(function)
        || function < Divide && element == Element::I64 && (is_long(left) || is_long(right))
    {
        return Ok(None);
    }
    combine_as::<f64>(function, left, right, tolerance)
}

fn combine_as<T: Number>(
    function: Primitive,
    left: &Value,
    right: &Value,
    tolerance: f64,
) -> Result<Option<Value>> {
    let model = conform(left, right)?;
    let mut result = Array::new(T::ELEMENT, model.shape())?;
    let mut reader = Reader::<T>::extending(left, model.len())?;
    for (start, count) in blocks(model.len()) {
        load(&mut result, start, right, start, count)?;
        if !combine(function, reader.read(start, count)?, &mut result.slice_mut()[start..], tolerance) {
            return Ok(None);
        }
    }
    result.finish().map(Some)
}

/// Copies a block of an argument, which is extended if it has one item.
fn load(to: &mut Array, at: usize, argument: &Value, start: usize, count: usize) -> Result<()> {
    if argument.len() == 1 {
        to.fill(at, count, &argument.item(0)?)
    } else {
        to.copy_items(at, argument.items(), start, count)
    }
}

fn combine_integers(
    function: Primitive,
    left: &Value,
    right: &Value,
    model: &Value,
) -> Result<Option<Value>> {
    let (mut writer, mut buffer) = (IntegerWriter::new(model.shape()), block_buffer(model.len())?);
    let mut reader = Reader::<i64>::extending(left, model.len())?;
    for (start, count) in blocks(model.len()) {
        load(&mut buffer, 0, right, start, count)?;
        let block = &mut buffer.slice_mut()[..count];
        if !combine(function, reader.read(start, count)?, block, 0.0) {
            return Ok(None);
        }
        writer.push(block)?;
    }
    writer.finish().map(Some)
}

trait Ordered: Number {
    fn compare(function: Primitive, left: Self, right: Self, tolerance: f64) -> bool;
}

impl Ordered for i64 {
    #[inline(always)]
    fn compare(function: Primitive, left: Self, right: Self, _: f64) -> bool {
        if function == Less { left < right } else { left == right }
    }
}

impl Ordered for f64 {
    #[inline(always)]
    fn compare(function: Primitive, left: Self, right: Self, tolerance: f64) -> bool {
        real::compare(function, left, right, tolerance)
    }
}

/// Every comparison is `<` or `=`, with the arguments perhaps exchanged and the result perhaps negated.
fn compare<T: Ordered>(
    function: Primitive,
    left: &Value,
    right: &Value,
    model: &Value,
    tolerance: f64,
) -> Result<Value> {
    let (left, right) = if matches!(function, Greater | LessEqual) { (right, left) } else { (left, right) };
    let mut left = Reader::<T>::extending(left, model.len())?;
    let mut right = Reader::<T>::extending(right, model.len())?;
    let mut result = Array::new(Element::Bool, model.shape())?;
    for (start, count) in blocks(model.len()) {
        let (left, right) = (left.read(start, count)?, right.read(start, count)?);
        let words = &mut result.words_mut()[start / 64..];
        widest(
            #[inline(always)]
            || match function {
                Equal | NotEqual => pack(words, left, right, |a, b| T::compare(Equal, a, b, tolerance)),
                _ => pack(words, left, right, |a, b| T::compare(Less, a, b, tolerance)),
            },
        );
    }
    if matches!(function, LessEqual | GreaterEqual | NotEqual) {
        result.words_mut().iter_mut().for_each(|word| *word = !*word);
        result.clear_spare_bits();
    }
    result.finish()
}

/// Writes the bit that `test` gives for each pair.
#[inline(always)]
fn pack<T: Copy>(words: &mut [u64], left: &[T], right: &[T], test: impl Fn(T, T) -> bool) {
    for (word, (left, right)) in words.iter_mut().zip(left.chunks(64).zip(right.chunks(64))) {
        let pairs = left.iter().zip(right).enumerate();
        *word = pairs.fold(0, |word, (index, (a, b))| word | u64::from(test(*a, *b)) << index);
    }
}

fn compare_text(function: Primitive, left: &Value, right: &Value, model: &Value) -> Result<Value> {
    if left.element().is_number() || right.element().is_number() {
        return Value::filled(model.shape(), &(function == NotEqual).into());
    }
    compare::<i64>(function, &code_points(left)?, &code_points(right)?, model, 0.0)
}

fn code_points(text: &Value) -> Result<Value> {
    let element = if text.element() == Element::C8 { Element::I16 } else { Element::I32 };
    let mut codes = Array::new(element, text.shape())?;
    match text.items() {
        Items::C8(text) => codes.slice_mut().iter_mut().zip(text).for_each(|(n, c)| *n = i16::from(*c)),
        Items::C32(text) => codes.slice_mut().copy_from_slice(text),
        _ => unreachable!("the items are characters"),
    }
    codes.finish()
}
