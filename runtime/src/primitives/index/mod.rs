//! Indexing: `A[I;J]`, `⌷`, and assignment through indices.

mod assign;
mod cells;
mod path;

use smallvec::SmallVec;

pub use self::assign::{assign, check_shapes};
use self::cells::Cells;
pub use self::path::{assign_path, follow};
use super::axis::{self, Split, with_length};
use crate::array::{Integers, count, integer_text, memory};
use crate::{Array, Context, Element, Error, Result, Shape, Value};

/// `A[I;J]`. A nested index of its own chooses items by their coordinates, or reaches them by paths.
pub fn index(context: &mut Context, array: &Value, indices: &[Option<Value>]) -> Result<Value> {
    let origin = context.settings.index_origin;
    match (array, indices) {
        (_, [Some(index)]) if index.element() == Element::Nested => path::choose(array, index, origin),
        (_, [None]) if array.rank() == 0 => Ok(array.clone()),
        _ if let Some(position) = item_position(array, indices, origin)? => array.item(position)?.enclosed(),
        (Value::Array(vector), [Some(index)]) if vector.rank() == 1 => {
            cells::from_vector(array, index.as_integers(&mut None)?, origin, index.shape())
        }
        (_, [Some(Value::Int(index)), rest @ ..]) if rest.iter().all(Option::is_none) => {
            cell(array, rest.len(), (index - origin) as usize)
        }
        _ => with_cells(array.shape(), indices, origin, |shape, cells| array.moved(shape, cells)),
    }
}

/// `L⌷R`
pub fn squad(context: &mut Context, left: Value, right: Value) -> Result<Value> {
    let count =
        if context.dialect.favours_leading_axes { right.rank().min(left.len()) } else { right.rank() };
    let axes: Shape = (0..count).collect();
    index_axes(context, &left, &right, &axes)
}

/// `L⌷[K]R`
pub fn squad_with_axis(
    context: &mut Context,
    left: Option<Value>,
    right: Value,
    axis: &Value,
) -> Result<Value> {
    let left = left.ok_or_else(|| Error::valence("⌷ with an axis needs a left argument"))?;
    let axes = axis::list(context, axis, right.rank())?;
    index_axes(context, &left, &right, &axes)
}

fn index_axes(context: &Context, left: &Value, right: &Value, axes: &[usize]) -> Result<Value> {
    left.check_vector("the left argument")?;
    if left.len() != axes.len() {
        return Err(wrong_count(left.len(), axes.len()));
    }
    let mut indices = SmallVec::<[Option<Value>; 4]>::from_elem(None, right.rank());
    for (index, axis) in axes.iter().enumerate() {
        indices[*axis] = Some(left.item(index)?);
    }
    let origin = context.settings.index_origin;
    match item_position(right, &indices, origin)? {
        Some(position) => right.item(position)?.enclosed(),
        None => with_cells(right.shape(), &indices, origin, |shape, cells| right.moved(shape, cells)),
    }
}

/// The cells of `array` at `positions` (counted from 0, and in range) along `axis`.
pub fn select(array: &Value, axis: usize, positions: &[usize]) -> Result<Value> {
    memory::check_room(positions.len(), 8)?;
    let positions: SmallVec<[i64; 16]> = positions.iter().map(|position| *position as i64).collect();
    select_by(array, axis, Integers::I64(&positions), 0)
}

/// As [`select`], with indices of any width and origin.
pub fn select_by(array: &Value, axis: usize, indices: Integers, origin: i64) -> Result<Value> {
    if array.rank() == 1 {
        return cells::from_vector(array, indices, origin, &[indices.len()]);
    }
    let Split { outer, length, inner } = Split::new(array.shape(), axis);
    let cells = Cells { bases: &[0], blocks: outer, length, indices, origin, inner };
    array.moved(&with_length(array.shape(), axis, indices.len()), &cells)
}

/// The cell at `position` among those made of the last `rank` axes of `array`.
pub fn cell(array: &Value, rank: usize, position: usize) -> Result<Value> {
    let shape = &array.shape()[array.rank() - rank..];
    match (array, count(shape)) {
        (_, 0) => array.emptied(shape),
        (Value::Array(from), len) if rank > 0 => {
            let mut cell = Array::new(from.element(), shape)?;
            cell.copy_from(0, from, position * len, len)?;
            cell.finish()
        }
        _ => array.item(position)?.enclosed(),
    }
}

/// The position of the one item that the indices name, if they are all integer scalars.
#[inline]
fn item_position(array: &Value, indices: &[Option<Value>], origin: i64) -> Result<Option<usize>> {
    if indices.len() != array.rank() {
        return Err(wrong_count(indices.len(), array.rank()));
    }
    let mut position = 0usize;
    for (index, length) in indices.iter().zip(array.shape()) {
        let Some(Value::Int(index)) = index else { return Ok(None) };
        position = position.wrapping_mul(*length).wrapping_add(checked(*index, *length, origin)?);
    }
    Ok(Some(position))
}

/// The position that an index stands for on an axis, or INDEX ERROR.
#[inline]
fn checked(index: i64, length: usize, origin: i64) -> Result<usize> {
    #[cold]
    fn out_of_range(index: i64, length: usize, origin: i64) -> Error {
        let index = integer_text(index);
        Error::index(format!("index {index} is outside an axis of length {length} (⎕IO is {origin})"))
    }
    let position = index.wrapping_sub(origin) as usize;
    if position < length { Ok(position) } else { Err(out_of_range(index, length, origin)) }
}

fn check_all(indices: Integers, length: usize, origin: i64) -> Result<()> {
    if !indices.is_empty() {
        let (low, high) = indices.range();
        checked(low, length, origin)?;
        checked(high, length, origin)?;
    }
    Ok(())
}

#[cold]
fn wrong_count(indices: usize, axes: usize) -> Error {
    Error::rank(format!("the number of indices is {indices}, but that of axes is {axes}"))
}

/// Checks an index for each axis of `shape`, and hands on the shape and the places of what they select.
fn with_cells<R>(
    shape: &[usize],
    indices: &[Option<Value>],
    origin: i64,
    then: impl FnOnce(&[usize], &Cells) -> Result<R>,
) -> Result<R> {
    let mut spares = SmallVec::<[Option<Array>; 4]>::from_elem(None, shape.len());
    let (mut selected, mut lists) = (Shape::new(), SmallVec::<[Option<Integers>; 4]>::new());
    for ((index, spare), length) in indices.iter().zip(&mut spares).zip(shape) {
        let list = index.as_ref().map(|index| index.as_integers(spare)).transpose()?;
        list.map_or(Ok(()), |list| check_all(list, *length, origin))?;
        selected.extend_from_slice(index.as_ref().map_or(std::slice::from_ref(length), Value::shape));
        lists.push(list);
    }
    let mut bases = cells::Bases::new();
    let cells =
        if selected.contains(&0) { Cells::NONE } else { Cells::new(shape, &lists, origin, &mut bases)? };
    then(&selected, &cells)
}
