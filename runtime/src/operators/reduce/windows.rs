//! `N F/R`: the reduction of each window of `|N` cells, reversed if `N` is negative.

use super::{flat, fold, of_empty};
use crate::Primitive::{self, *};
use crate::operators::operand;
use crate::primitives::axis::{self, Split};
use crate::primitives::scalar::blocks::{Number, combine, narrowed};
use crate::primitives::scalar::real::specialise;
use crate::primitives::{scalar, take};
use crate::{Array, Context, Element, Error, Function, Result, Value};

/// Up to this size, one pass of the scalar function for each place in the window beats sliding.
const FEW: usize = 6;

pub fn reduce(
    context: &mut Context,
    function: &Function,
    size: &Value,
    right: Value,
    axis: usize,
) -> Result<Value> {
    let signed = size.integer()?;
    let (size, reversed) = (signed.unsigned_abs() as usize, signed < 0);
    if size == 1 {
        return Ok(right);
    }
    let right = if right.rank() == 0 { right.with_shape(&[1])? } else { right };
    let split = Split::new(right.shape(), axis);
    let Some(count) = (split.length + 1).checked_sub(size) else {
        return Err(Error::domain(format!("a window of {size} is too long for an axis of {}", split.length)));
    };
    let shape = axis::with_length(right.shape(), axis, count);
    if size == 0 || shape.contains(&0) {
        return of_empty(context, function, &right, size, &shape);
    }
    let window = |start| start..start + size;
    let Some(primitive) = operand::scalar_dyadic(function) else {
        return fold::runs(context, function, &right, split, &shape, count, window, reversed);
    };
    let element = right.element();
    let slides = match primitive {
        Plus if element == Element::I64 => size > 2,
        Plus => size > FEW,
        // A pass over Booleans takes 64 at a time.
        Times | Ceiling | Floor | And | Or | Equal | NotEqual if element == Element::Bool => size > 16 * FEW,
        Times | Ceiling | Floor | And | Or => size > FEW,
        _ => false,
    };
    if slides && element <= Element::F64 {
        let slide = if element == Element::F64 { slide::<f64> } else { slide::<i64> };
        if let Some(result) = slide(primitive, &right, split, size, &shape)? {
            return narrowed(result);
        }
        if let Some(result) = flat::exact_sums(primitive, &right, split, &shape, count, window)? {
            return Ok(result);
        }
    }
    let place = |place: usize| {
        take::run_of_cells(&right, axis, if reversed { size - 1 - place } else { place }, count)
    };
    (0..size - 1).try_rfold(place(size - 1)?, |result, index| {
        scalar::dyadic(context, primitive, place(index)?, result)
    })
}

/// Three steps an item for a window of any size, if the function is associative. The axis is cut into pieces
/// as long as a window, so each window is the end of one piece and the beginning of the next. No item is ever
/// taken back out of a sum, which would leave its rounding error behind.
fn slide<T: Number>(
    function: Primitive,
    right: &Value,
    split: Split,
    size: usize,
    shape: &[usize],
) -> Result<Option<Array>> {
    let (inner, piece) = (split.inner, size * split.inner);
    let (mut result, source) = (Array::new(T::ELEMENT, shape)?, right.stored_as(T::ELEMENT)?);
    let mut ends = Array::vector(T::ELEMENT, piece)?;
    let (ends, mut valid) = (ends.slice_mut::<T>(), true);
    let results = result.slice_mut::<T>().chunks_exact_mut((split.length + 1 - size) * inner);
    for (results, items) in results.zip(source.slice::<T>().chunks_exact(split.length * inner)) {
        for (results, start) in results.chunks_mut(piece).zip((0..).step_by(piece)) {
            let (own, next) = items[start..].split_at(piece);
            let (first, later) = results.split_at_mut(inner);
            specialise!(function in [Plus, Ceiling, Floor], {
                for column in 0..inner {
                    let mut last = own[piece - inner + column];
                    ends[piece - inner + column] = last;
                    for at in (0..size - 1).rev().map(|row| row * inner + column) {
                        last = T::step(function, own[at], last, 0.0, &mut valid);
                        ends[at] = last;
                    }
                    for at in (column..later.len()).step_by(inner) {
                        last = if at < inner { next[at] } else { T::step(function, last, next[at], 0.0, &mut valid) };
                        later[at] = last;
                    }
                }
            });
            first.copy_from_slice(&ends[..inner]);
            valid &= combine(function, &ends[inner..], later, 0.0);
        }
    }
    Ok(valid.then_some(result))
}
