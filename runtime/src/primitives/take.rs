//! Dyadic `↑` and `↓`.

use super::axis::{self, Split};
use super::index::select;
use crate::array::{Runs, count};
use crate::{Array, Context, Element, Error, Result, Shape, Value};

/// What is kept of one axis.
#[derive(Clone, Copy)]
struct Window {
    /// The length in the result, and how many of those cells come from the argument.
    length: usize,
    kept: usize,
    /// Where those cells begin in the argument and in the result.
    start: usize,
    at: usize,
}

impl Window {
    #[inline]
    fn take(amount: i64, available: usize) -> Self {
        let length = amount.unsigned_abs() as usize;
        let kept = length.min(available);
        let (start, at) = if amount < 0 { (available - kept, length - kept) } else { (0, 0) };
        Self { length, kept, start, at }
    }

    #[inline]
    fn drop(amount: i64, available: usize) -> Self {
        let kept = available.saturating_sub(amount.unsigned_abs() as usize);
        Self { length: kept, kept, start: if amount < 0 { 0 } else { available - kept }, at: 0 }
    }

    fn whole(available: usize) -> Self {
        Self::drop(0, available)
    }
}

type Windows = smallvec::SmallVec<[Window; 4]>;

/// `L↑R`
pub fn take(context: &mut Context, left: Value, right: Value) -> Result<Value> {
    section(context, left, right, None, Window::take)
}

/// `L↓R`
pub fn drop(context: &mut Context, left: Value, right: Value) -> Result<Value> {
    section(context, left, right, None, Window::drop)
}

/// `A←L↓A`, for a negative `L`. A unique vector shrinks in place, and a failure changes nothing.
pub fn shorten(context: &mut Context, array: &mut Value, left: &Value) -> Result<()> {
    if let (Value::Array(vector), &Value::Int(amount @ ..0)) = (&mut *array, left)
        && let Some(kept @ 1..) = vector.len().checked_sub(amount.unsigned_abs() as usize)
        && vector.rank() == 1
        && vector.is_unique()
    {
        // What is left must still need the same storage.
        let stays = match vector.items() {
            crate::Items::Nested(items) => {
                !items[0].is_simple_scalar() || !items[kept - 1].is_simple_scalar()
            }
            crate::Items::Complex(items) => items[0].im != 0.0,
            _ => true,
        };
        if stays {
            vector.resize(kept);
            return Ok(());
        }
    }
    *array = drop(context, left.clone(), array.clone())?;
    Ok(())
}

/// `L↑[K]R`
pub fn take_with_axis(
    context: &mut Context,
    left: Option<Value>,
    right: Value,
    axis: &Value,
) -> Result<Value> {
    let left = left.ok_or_else(|| Error::axis("first takes no axis"))?;
    section(context, left, right, Some(axis), Window::take)
}

/// `L↓[K]R` and `↓[K]R`
pub fn drop_with_axis(
    context: &mut Context,
    left: Option<Value>,
    right: Value,
    axis: &Value,
) -> Result<Value> {
    match left {
        Some(left) => section(context, left, right, Some(axis), Window::drop),
        None => super::nest::enclose_axes(&right, &[axis::single(context, axis, right.rank())?]),
    }
}

#[inline(always)]
fn section(
    context: &Context,
    left: Value,
    right: Value,
    axis: Option<&Value>,
    window: fn(i64, usize) -> Window,
) -> Result<Value> {
    match (left, right) {
        (Value::Int(amount), Value::Array(vector)) if vector.rank() == 1 && axis.is_none() => {
            let window = window(amount, vector.len());
            let within =
                window.length > 0 && window.kept == window.length && vector.element() != Element::Complex;
            match within.then(|| vector.short_part(window.start, window.kept)) {
                Some(Some(part)) => Ok(Value::Array(part)),
                _ => section_of_vector(vector, window),
            }
        }
        (left, right) => section_of_array(context, &left, right, axis, window),
    }
}

fn section_of_vector(mut vector: Array, window: Window) -> Result<Value> {
    let Window { length, kept, start, .. } = window;
    if length == 0 {
        Value::Array(vector).emptied(&[0])
    } else if kept < length {
        cut(Value::Array(vector), &[window], None)
    } else if kept == vector.len() {
        Ok(Value::Array(vector))
    } else if can_shrink(&vector, start, kept) {
        vector.move_to_front(start, kept);
        vector.resize(kept);
        vector.finish()
    } else {
        vector.part(start, kept)?.finish()
    }
}

/// Whether a run of an array's items can stay in its block, without leaving most of that unused.
fn can_shrink(array: &Array, start: usize, count: usize) -> bool {
    array.is_unique() && count >= array.capacity() / 4 && (start == 0 || array.element() != Element::Bool)
}

fn section_of_array(
    context: &Context,
    left: &Value,
    mut right: Value,
    axis: Option<&Value>,
    window: fn(i64, usize) -> Window,
) -> Result<Value> {
    let amounts = left.per_axis("the left argument")?;
    if right.rank() == 0 && axis.is_none() {
        right = right.with_shape(&Shape::from_elem(1, amounts.len()))?;
    }
    let axes = match axis {
        Some(axis) => axis::list(context, axis, right.rank())?,
        None if context.dialect.favours_leading_axes => (0..right.rank().min(amounts.len())).collect(),
        None => (0..right.rank()).collect(),
    };
    if amounts.len() != axes.len() {
        return Err(Error::length(format!("there are {} amounts for {} axes", amounts.len(), axes.len())));
    }
    let mut windows: Windows = right.shape().iter().map(|length| Window::whole(*length)).collect();
    for (amount, axis) in amounts.iter().zip(&axes) {
        windows[*axis] = window(*amount, right.shape()[*axis]);
    }
    cut(right, &windows, axis.map(|_| &axes[..]))
}

/// Applies a window to each axis. Padding comes from the first item of each subarray along `axes`.
fn cut(source: Value, windows: &[Window], axes: Option<&[usize]>) -> Result<Value> {
    let shape: Shape = windows.iter().map(|window| window.length).collect();
    if shape.contains(&0) {
        return source.emptied(&shape);
    }
    let mut from = match source {
        Value::Array(from) if from.shape() != &shape[..] => from,
        _ => return Ok(source),
    };
    let padded = windows.iter().any(|window| window.kept < window.length);
    let (start, len) = (windows[0].start.saturating_mul(count(&shape[1..])), count(&shape));
    if !padded && from.shape()[1..] == shape[1..] && can_shrink(&from, start, len) {
        from.move_to_front(start, len);
        from.resize(shape[0]);
        return from.finish();
    }
    let mut result = Array::new(from.element(), &shape)?;
    if padded {
        let source = Value::Array(from.clone());
        match axes {
            Some(axes)
                if axes.len() < shape.len() && from.element() == Element::Nested && !from.is_empty() =>
            {
                result = fills_along(source, axes, &shape)?;
            }
            _ => result.fill(0, result.len(), &source.prototype()?)?,
        }
    }
    if !from.is_empty() {
        copy_windows(&mut result, 0, &shape, &from, 0, windows)?;
    }
    result.finish()
}

/// A nested array of the given shape in which each subarray along `axes` holds its own fill.
fn fills_along(source: Value, axes: &[usize], shape: &[usize]) -> Result<Array> {
    let firsts = axes.iter().try_fold(source, |firsts, axis| select(&firsts, *axis, &[0]))?;
    let spread = |fills: Value, axis: &usize| select(&fills, *axis, &vec![0; shape[*axis]]);
    axes.iter().try_fold(firsts.typical()?, spread)?.copy_as(Element::Nested)
}

/// `count` cells along an axis, from `start` on.
pub fn run_of_cells(source: &Value, axis: usize, start: usize, count: usize) -> Result<Value> {
    let shape = axis::with_length(source.shape(), axis, count);
    let (Value::Array(from), false) = (source, shape.contains(&0)) else { return source.emptied(&shape) };
    let Split { outer, length: available, inner } = Split::new(from.shape(), axis);
    let (mut result, length) = (Array::new(from.element(), &shape)?, count * inner);
    let (start, from_step) = (start * inner, available * inner);
    result.copy_runs(from, Runs { at: 0, to_step: length, start, from_step, length, count: outer })?;
    result.finish()
}

/// Copies all of `from` to the first corner of the cell of `result` at `at`, which has the given shape.
pub(super) fn copy_to_corner(result: &mut Array, at: usize, shape: &[usize], from: &Array) -> Result<()> {
    let windows: Windows = from.shape().iter().map(|length| Window::whole(*length)).collect();
    copy_windows(result, at, &shape[shape.len() - from.rank()..], from, 0, &windows)
}

/// Copies through `windows`, which apply to the last axes of `from`, into a cell of the given shape.
fn copy_windows(
    result: &mut Array,
    at: usize,
    shape: &[usize],
    from: &Array,
    start: usize,
    windows: &[Window],
) -> Result<()> {
    let from_shape = &from.shape()[from.rank() - windows.len()..];
    let (first, to_step, from_step) = (windows[0], count(&shape[1..]), count(&from_shape[1..]));
    let (at, start) = (at + first.at * to_step, start + first.start * from_step);
    let is_whole = |axis: usize| shape[axis..] == from_shape[axis..];
    if is_whole(1) {
        result.copy_from(at, from, start, first.kept * to_step)
    } else if is_whole(2) {
        let (second, inner) = (windows[1], count(&shape[2..]));
        let (at, start, length) = (at + second.at * inner, start + second.start * inner, second.kept * inner);
        result.copy_runs(from, Runs { at, to_step, start, from_step, length, count: first.kept })
    } else {
        (0..first.kept).try_for_each(|cell| {
            copy_windows(
                result,
                at + cell * to_step,
                &shape[1..],
                from,
                start + cell * from_step,
                &windows[1..],
            )
        })
    }
}
