//! Making arrays and taking them apart.

use std::mem::ManuallyDrop;
use std::slice;

use super::{borrow, borrow_all, without_fail};
use crate::fusion::{self, Region};
use crate::interface::image::element_numbered;
use crate::interface::{Raw, Tag};
use crate::{Array, Context, Element, Value, primitives};

/// The vector of these scalars, which all have one tag.
pub fn pack(tag: Tag, items: &[u64]) -> Value {
    // SAFETY: scalars own nothing.
    let item = |bits: &u64| unsafe { Raw { tag, bits: *bits }.into_value() }.expect("an item is a scalar");
    let element =
        items.iter().fold(Element::Bool, |element, bits| element.max(Element::for_item(&item(bits))));
    without_fail(|| {
        let mut array = Array::vector(element, items.len())?;
        items.iter().enumerate().try_for_each(|(index, bits)| array.set(index, item(bits)))?;
        Ok(Value::Array(array))
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apl_pack(tag: u64, items: *const u64, count: usize) -> u64 {
    // SAFETY: there are `count` items.
    Raw::from(pack(Tag::numbered(tag), unsafe { slice::from_raw_parts(items, count) })).bits
}

/// If `raw` is a flat vector of `count` items with one of the tags in the mask, writes the items
/// and gives their tag. Otherwise gives 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apl_unpack(raw: Raw, count: usize, tags: u64, items: *mut u64) -> u64 {
    if raw.tag != Tag::Array {
        return 0;
    }
    // SAFETY: it is a live array.
    let vector = unsafe { borrow(raw) };
    let tag = match vector.element() {
        Element::F64 => Tag::Float,
        element if element.is_integer() => Tag::Int,
        element if element.is_character() => Tag::Char,
        _ => return 0,
    };
    if vector.shape() != [count] || tags >> tag as u64 & 1 == 0 {
        return 0;
    }
    for index in 0..count {
        // SAFETY: there is room for `count` items.
        unsafe { items.add(index).write(vector.item(index).map_or(0, |item| Raw::from(item).bits)) };
    }
    tag as u64
}

/// A short flat vector whose items are yet to be written, with room to write them four at a time.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apl_new_vector(element: usize, len: usize) -> u64 {
    without_fail(|| Array::with_capacity(element_numbered(element), len, len + 3)).into_address()
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apl_strand(context: &mut Context, items: *const Raw, count: usize) -> Raw {
    // SAFETY: there are `count` live items, and a `Raw` that is an array has the layout of a `Value`.
    let items = unsafe { slice::from_raw_parts(items.cast::<Value>(), count) };
    let strand = || {
        let element = items.iter().map(Element::for_item).reduce(Element::join).unwrap_or(Element::Bool);
        let mut array = Array::vector(element, count)?;
        array.copy_items(0, crate::Items::Nested(items), 0, count)?;
        Ok(Value::Array(array))
    };
    Raw::from_result(strand(), context)
}

/// The arguments are the array, then the indices.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apl_index(context: &mut Context, arguments: *const Raw, count: usize) -> Raw {
    // SAFETY: there are `count` live arguments.
    let (array, indices) = unsafe { (borrow(arguments.read()), borrow_all(arguments.add(1), count - 1)) };
    Raw::from_result(primitives::index::index(context, &array, &indices.0), context)
}

/// Consumes the vector.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apl_sort(context: &mut Context, vector: Raw, descending: u64) -> Raw {
    // SAFETY: the vector is ours.
    let vector = ManuallyDrop::into_inner(unsafe { borrow(vector) });
    Raw::from_result(primitives::grade::sort(context, vector, descending != 0), context)
}

/// The item at a position that exists, disclosed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apl_item(context: &mut Context, array: Raw, index: usize) -> Raw {
    // SAFETY: the array is live.
    Raw::from_result(unsafe { borrow(array) }.item(index), context)
}

/// Tries a fused loop on the first `count` values. Consumes the inputs in the mask `boxed`. If it succeeds it
/// consumes those in `dying` too, writes the outputs after the inputs and gives 1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apl_fuse(
    context: &mut Context,
    region: &Region,
    values: *mut Raw,
    count: usize,
    boxed: u64,
    dying: u64,
) -> u64 {
    // SAFETY: a `Raw` that is an array has the layout of a `Value`, and there is room for the outputs.
    unsafe {
        let inputs = slice::from_raw_parts_mut(values.cast::<Value>(), count);
        let outputs = fusion::run(context, region, inputs, dying);
        let mut consumed = if outputs.is_some() { boxed | dying } else { boxed };
        while consumed != 0 {
            values.cast::<Value>().add(consumed.trailing_zeros() as usize).drop_in_place();
            consumed &= consumed - 1;
        }
        let Some(outputs) = outputs else { return 0 };
        outputs
            .into_iter()
            .enumerate()
            .for_each(|(index, output)| values.add(count + index).write(output.into()));
        1
    }
}
