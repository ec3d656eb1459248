//! Making and taking apart nested arrays: `⊂ ⊆ ⊃`, and monadic `↑ ↓ ∊`.

mod divide;
mod enlist;
mod mix;
mod partition;

pub use self::divide::{partitioned_enclose, partitioned_enclose_with_axis};
pub use self::enlist::enlist;
pub use self::mix::{disclose, disclose_with_axis, mix};
pub use self::partition::{partition, partition_with_axis};
use super::axis;
use super::index::{cell, follow};
use super::transpose::move_axes;
use crate::{Array, Context, Element, Result, Shape, Value};

/// `↑R`
pub fn first(_: &mut Context, right: Value) -> Result<Value> {
    if right.is_empty() { right.prototype() } else { right.item(0) }
}

/// `∊R` with `⎕ML←0`: zeros for numbers and blanks for characters.
pub fn type_of(_: &mut Context, right: Value) -> Result<Value> {
    right.typical()
}

/// `L⊃R`
pub fn pick(context: &mut Context, left: Value, right: Value) -> Result<Value> {
    let origin = context.settings.index_origin;
    match left {
        Value::Int(index) if right.rank() == 1 && (index.wrapping_sub(origin) as usize) < right.len() => {
            right.item((index - origin) as usize)
        }
        _ => follow(&right, &left, origin),
    }
}

/// `⊂R`
pub fn enclose(_: &mut Context, right: Value) -> Result<Value> {
    right.enclosed()
}

/// `⊆R`: encloses a simple array.
pub fn nest(_: &mut Context, right: Value) -> Result<Value> {
    if right.is_simple() { right.enclosed() } else { Ok(right) }
}

/// `↓R`
pub fn split(_: &mut Context, right: Value) -> Result<Value> {
    enclose_cells(&right, right.rank().min(1))
}

/// `⊂[K]R` and `L⊂[K]R`
pub fn enclose_with_axis(
    context: &mut Context,
    left: Option<Value>,
    right: Value,
    axis: &Value,
) -> Result<Value> {
    match left {
        Some(_) => partition_with_axis(context, left, right, axis),
        None => enclose_axes(&right, &axis::list(context, axis, right.rank())?),
    }
}

/// Makes items of the subarrays along `axes`, in that order.
pub fn enclose_axes(source: &Value, axes: &[usize]) -> Result<Value> {
    let mut targets = Shape::from_elem(0, source.rank());
    for (target, axis) in others_then(axes, source.rank()).into_iter().enumerate() {
        targets[axis] = target;
    }
    enclose_cells(&move_axes(source.clone(), &targets)?, axes.len())
}

/// The axes below `rank` that are not in `axes`, followed by those that are.
fn others_then(axes: &[usize], rank: usize) -> Shape {
    (0..rank).filter(|axis| !axes.contains(axis)).chain(axes.iter().copied()).collect()
}

/// Makes an item of each cell of the given rank.
pub fn enclose_cells(source: &Value, rank: usize) -> Result<Value> {
    let (frame, shape) = source.shape().split_at(source.rank() - rank);
    if frame.contains(&0) {
        return Value::filled(frame, &Value::filled(shape, &source.prototype()?)?);
    }
    if rank == 0 && source.element() != Element::Nested {
        return Ok(source.clone());
    }
    let mut result = Array::new(Element::Nested, frame)?;
    for position in 0..result.len() {
        result.set_nested(position, cell(source, rank, position)?)?;
    }
    result.finish()
}
