//! `F\R` along any axis. With an array for `F` it is expand.

use super::operand;
use super::reduce::{boolean, chosen_axis, flat, fold, is_fusible, quick_or};
use crate::Primitive::{self, *};
use crate::function::Closure;
use crate::fusion::Operation;
use crate::primitives::axis::Split;
use crate::primitives::replicate;
use crate::primitives::scalar::blocks::{Number, combine, narrowed};
use crate::primitives::scalar::real::specialise;
use crate::primitives::scalar::{self, fused, short};
use crate::{Array, Builder, Context, Element, Function, Items, Result, Value};

#[inline(always)]
pub fn scan(
    context: &mut Context,
    derived: &Closure,
    left: Option<Value>,
    right: Value,
) -> Result<Option<Value>> {
    quick_or(derived, left, right, of_vector, |left, right| dispatch(context, derived, left, right, false))
}

#[inline(always)]
pub fn scan_first(
    context: &mut Context,
    derived: &Closure,
    left: Option<Value>,
    right: Value,
) -> Result<Option<Value>> {
    quick_or(derived, left, right, of_vector, |left, right| dispatch(context, derived, left, right, true))
}

#[inline(always)]
fn of_vector(function: Primitive, vector: &Array) -> Option<Value> {
    short::scan(function, vector).map(Value::Array)
}

#[inline(never)]
fn dispatch(
    context: &mut Context,
    derived: &Closure,
    left: Option<Value>,
    right: Value,
    first: bool,
) -> Result<Value> {
    operand::refuse_left(derived, &left)?;
    if let Some(mask) = operand::as_array(derived, 0) {
        return match &derived.axis {
            Some(axis) => replicate::expand_with_axis(context, Some(mask.clone()), right, axis),
            None if first => replicate::expand_first(context, mask.clone(), right),
            None => replicate::expand(context, mask.clone(), right),
        };
    }
    let axis = chosen_axis(context, derived, right.rank(), first)?;
    along(context, operand::function(derived, 0)?, right, axis)
}

fn along(context: &mut Context, function: &Function, right: Value, axis: usize) -> Result<Value> {
    if right.rank() == 0 || right.is_empty() || right.shape()[axis] == 1 {
        return Ok(right);
    }
    let (split, prefix) = (Split::new(right.shape(), axis), |last| 0..last + 1);
    let mut argument = [right];
    if let Some(primitive) = operand::scalar_dyadic(function) {
        if let Some(result) = boolean::scan(primitive, &argument[0], split)? {
            return Ok(result);
        }
        let is_real = argument[0].element() <= Element::F64;
        if axis + 1 == argument[0].rank()
            && is_fusible(primitive, &argument[0])
            && let Some(result) = fused::run(context, Operation::Scan, primitive, &mut argument)
        {
            return Ok(result);
        }
        let [right] = &argument;
        if let Some(steps) = steps(primitive, right)? {
            let running = if right.element() == Element::F64 { running::<f64> } else { running::<i64> };
            if is_real && let Some(result) = running(steps, right, split)? {
                return narrowed(result);
            }
            let exact = flat::exact_sums(primitive, right, split, right.shape(), split.length, prefix)?;
            return exact.map_or_else(|| running_items(context, steps, right, split), Ok);
        }
    }
    let [right] = &argument;
    fold::runs(context, function, right, split, right.shape(), split.length, prefix, false)
}

/// The functions that give each result from the one before it and the next item, at even and at odd places,
/// if there are such: `a-(b-c)` is `(a-b)+c`.
fn steps(function: Primitive, right: &Value) -> Result<Option<[Primitive; 2]>> {
    Ok(match function {
        Plus | Times | Ceiling | Floor => Some([function; 2]),
        // Grouping changes the rounding of fractions, and the direction of a complex multiple.
        And | Or if is_whole(right) => Some([function; 2]),
        Minus => Some([Plus, Minus]),
        Divide if right.element() <= Element::F64 && !right.reals()?.contains(&0.0) => Some([Times, Divide]),
        _ => None,
    })
}

fn is_whole(numbers: &Value) -> bool {
    match numbers.items() {
        Items::F64(items) => items.iter().all(|x| x.fract() == 0.0),
        Items::Complex(_) => false,
        Items::Nested(items) => items.iter().all(is_whole),
        _ => true,
    }
}

/// The scan of real numbers, unless a step leaves their kind.
fn running<T: Number>(steps: [Primitive; 2], right: &Value, split: Split) -> Result<Option<Array>> {
    let (mut result, mut valid) = (right.copy_as(T::ELEMENT)?, true);
    for block in result.slice_mut::<T>().chunks_exact_mut(split.length * split.inner) {
        if split.inner == 1 {
            let (function, mut last) = (steps[1], block[0]);
            specialise!(function in [Plus, Minus, Times, Ceiling, Floor], {
                for (index, item) in block.iter_mut().enumerate().skip(1) {
                    last = match function {
                        Minus if index % 2 == 0 => T::step(Plus, last, *item, 0.0, &mut valid),
                        Divide if index % 2 == 0 => T::step(Times, last, *item, 0.0, &mut valid),
                        _ => T::step(function, last, *item, 0.0, &mut valid),
                    };
                    *item = last;
                }
            });
        } else {
            for row in 1..split.length {
                let (last, next) = block[(row - 1) * split.inner..].split_at_mut(split.inner);
                valid &= combine(steps[row % 2], last, next, 0.0);
            }
        }
    }
    Ok(valid.then_some(result))
}

fn running_items(context: &mut Context, steps: [Primitive; 2], right: &Value, split: Split) -> Result<Value> {
    let (mut builder, mut last) = (Builder::new(right.shape()), Array::vector(Element::Nested, split.inner)?);
    for index in 0..right.len() {
        let (row, column) = (index / split.inner % split.length, index % split.inner);
        let mut item = right.item(index)?;
        if row > 0 {
            item = scalar::dyadic(context, steps[row % 2], last.item(column)?, item)?;
        }
        last.set_nested(column, item.clone())?;
        builder.push(item)?;
    }
    builder.finish()
}
