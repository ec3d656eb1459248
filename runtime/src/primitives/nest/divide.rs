//! Partitioned enclose: Dyalog's own dyadic `⊂`.

use crate::array::memory;
use crate::primitives::axis;
use crate::primitives::take::run_of_cells;
use crate::{Array, Context, Element, Error, Result, Value};

/// `L⊂R`: each item of `L` is the number of parts that begin at its place along the last axis.
pub fn partitioned_enclose(_: &mut Context, left: Value, right: Value) -> Result<Value> {
    let last = right.rank().saturating_sub(1);
    divide(&left, right, last)
}

/// `L⊂[K]R`, and `⊂[K]R`.
pub fn partitioned_enclose_with_axis(
    context: &mut Context,
    left: Option<Value>,
    right: Value,
    axis: &Value,
) -> Result<Value> {
    let Some(left) = left else { return super::enclose_with_axis(context, None, right, axis) };
    let axis = axis::single(context, axis, right.rank().max(1))?;
    divide(&left, right, axis)
}

fn divide(dividers: &Value, right: Value, axis: usize) -> Result<Value> {
    let right = if right.rank() == 0 { right.with_shape(&[1])? } else { right };
    let length = right.shape()[axis];
    let starts = starts(dividers, length)?;
    if starts.is_empty() {
        return Value::filled(&[0], &run_of_cells(&right, axis, 0, 0)?);
    }
    let mut parts = Array::vector(Element::Nested, starts.len())?;
    for (index, (start, end)) in starts.iter().zip(starts[1..].iter().chain([&length])).enumerate() {
        parts.set_nested(index, run_of_cells(&right, axis, *start, end - start)?)?;
    }
    parts.finish()
}

/// Where each part begins. A scalar serves for every place; a vector may be short, or have one more at the end.
fn starts(dividers: &Value, length: usize) -> Result<Vec<usize>> {
    dividers.check_vector("the left argument")?;
    if dividers.len() > length.saturating_add(1) {
        let count = dividers.len();
        return Err(Error::length(format!("there are {count} marks for an axis of length {length}")));
    }
    let mut spare = None;
    let counts = dividers.as_integers(&mut spare)?;
    if !counts.is_empty() && counts.range().0 < 0 {
        return Err(Error::domain("the marks of a partition cannot be negative"));
    }
    let once = counts.iter().fold(0usize, |total, count| total.saturating_add(count as usize));
    let rounds = if dividers.rank() == 0 && once > 0 { length } else { 1 };
    memory::check_room(once.saturating_mul(rounds), size_of::<usize>() + size_of::<Value>())?;
    let mut starts = Vec::with_capacity(once * rounds);
    for (place, count) in counts.iter().cycle().take(rounds * counts.len()).enumerate() {
        starts.extend(std::iter::repeat_n(place, count as usize));
    }
    Ok(starts)
}
