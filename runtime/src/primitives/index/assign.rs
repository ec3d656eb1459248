//! `A[I;J]←X`

use aplc_kernels::bits;
use aplc_kernels::gather::scatter;

use super::cells::Cells;
use super::{check_all, item_position, path, with_cells};
use crate::array::{Plain, with_integers};
use crate::error::shape_text;
use crate::primitives::flat;
use crate::{Array, Context, Element, Error, Result, Value};

/// Replaces the selected items, in place if the array is unique. A failure changes nothing.
pub fn assign(
    context: &mut Context,
    array: &mut Value,
    indices: &[Option<Value>],
    items: &Value,
) -> Result<()> {
    flat::check_insertion(context, array, items)?;
    let origin = context.settings.index_origin;
    if let [Some(index)] = indices
        && index.element() == Element::Nested
    {
        check_shapes(index.shape(), items)?;
        return path::assign_chosen(array, index, items, origin);
    }
    let indices = if array.rank() == 0 && matches!(indices, [None]) { &[] } else { indices };
    if let Some(position) = item_position(array, indices, origin)? {
        check_shapes(&[], items)?;
        return set_item(array, position, items.item(0)?);
    }
    if let [Some(index)] = indices {
        let mut spare = None;
        let list = index.as_integers(&mut spare)?;
        check_all(list, array.len(), origin)?;
        check_shapes(index.shape(), items)?;
        return set_cells(array, &Cells::single(array.len(), list, origin, 1), items);
    }
    with_cells(&crate::Shape::from_slice(array.shape()), indices, origin, |shape, cells| {
        check_shapes(shape, items)?;
        set_cells(array, cells, items)
    })
}

/// One item goes everywhere; otherwise the shapes must agree, apart from axes of length 1.
#[inline]
pub fn check_shapes(selected: &[usize], items: &Value) -> Result<()> {
    fn long(shape: &[usize]) -> impl Iterator<Item = &usize> {
        shape.iter().filter(|length| **length != 1)
    }
    if items.len() == 1 || long(selected).eq(long(items.shape())) {
        return Ok(());
    }
    let (wanted, given) = (shape_text(selected), shape_text(items.shape()));
    let cause = format!("the selection has shape {wanted}, but the new items have shape {given}");
    Err(if selected.len() == items.rank() { Error::length(cause) } else { Error::rank(cause) })
}

/// The array inside `value`, first made unique and of the given storage type.
#[inline]
pub(super) fn writable(value: &mut Value, element: Element) -> Result<&mut Array> {
    if !value.as_array().is_some_and(|array| array.is_unique() && array.element() == element) {
        *value = Value::Array(value.copy_as(element)?);
    }
    let Value::Array(array) = value else { unreachable!("it was made an array") };
    Ok(array)
}

/// Replaces the item at a row-major position.
pub(super) fn set_item(value: &mut Value, position: usize, item: Value) -> Result<()> {
    if value.len() == 1 {
        *value = Value::filled(value.shape(), &item)?;
        return Ok(());
    }
    item.check_nesting(1)?;
    let array = writable(value, value.element().join(Element::for_item(&item)))?;
    array.set(position, item)?;
    array.restore_form(position)
}

/// Replaces cells with `items`, or with its only item.
pub(super) fn set_cells(value: &mut Value, cells: &Cells, items: &Value) -> Result<()> {
    if cells.indices.is_empty() {
        return Ok(());
    }
    let first = cells.bases[0] * cells.length * cells.inner
        + (cells.indices.get(0) - cells.origin) as usize * cells.inner;
    if value.len() == 1 {
        return set_item(value, 0, items.item(items.len() - 1)?);
    }
    // All that can fail is done before the first item changes.
    let element = value.element().join(items.narrow_element());
    let from = items.stored_as(element)?;
    let (array, inner) = (writable(value, element)?, cells.inner);
    let mut outcome = Ok(());
    match element.bits() {
        8 if inner == 1 => scatter_items::<u8>(array, cells, &from),
        16 if inner == 1 => scatter_items::<i16>(array, cells, &from),
        32 if inner == 1 => scatter_items::<u32>(array, cells, &from),
        64 if inner == 1 => scatter_items::<i64>(array, cells, &from),
        1 if inner == 1 => {
            let (to, step, from) = (array.words_mut(), usize::from(from.len() > 1), from.bits());
            cells.each(|at, start| bits::set(to, start, from.get(at * step)));
        }
        _ if from.len() == 1 => {
            let item = from.item(0)?;
            cells.each(|_, start| {
                array.fill(start, inner, &item).unwrap_or_else(|error| outcome = Err(error))
            });
        }
        _ => cells.each(|at, start| {
            array.copy_from(start, &from, at, inner).unwrap_or_else(|error| outcome = Err(error))
        }),
    }
    outcome.and(array.restore_form(first))
}

fn scatter_items<T: Plain>(array: &mut Array, cells: &Cells, from: &Array) {
    let (to, from) = (array.slice_mut::<T>(), from.slice());
    let (count, step) = if from.len() > 1 { (cells.indices.len(), cells.indices.len()) } else { (1, 0) };
    for (block, start) in cells.block_starts().enumerate() {
        with_integers!(cells.indices, indices => scatter(&mut to[start..], &from[block * step..][..count], indices, cells.origin));
    }
}
