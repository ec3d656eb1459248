//! Monadic `⍳`, and `⍸`.

use aplc_kernels::bits::Bits;
use aplc_kernels::compress::{compress, ones};
use aplc_kernels::cpu::widest;
use aplc_kernels::sort::count_at_most;

use super::grade::{check_ordered, compare_runs};
use super::replicate::replicate;
use super::reshape::read_shape;
use super::scalar::blocks::fit_floats;
use crate::array::{Plain, count};
use crate::{Array, Context, Element, Error, Items, Result, Value};

/// `⍳R`
#[inline]
pub fn interval(context: &mut Context, right: Value) -> Result<Value> {
    let origin = context.settings.index_origin;
    let len = match &right {
        Value::Int(len) => *len,
        Value::Array(one) if one.shape() == [1] && one.element() == Element::I8 => {
            one.slice::<i8>()[0].into()
        }
        _ => -1,
    };
    if len >= 0 { progression(len as usize, origin) } else { interval_of_shape(&right, origin) }
}

fn interval_of_shape(right: &Value, origin: i64) -> Result<Value> {
    match &read_shape(right)?[..] {
        [len] => progression(*len, origin),
        shape => coordinates(shape, shape, 0..count(shape), origin),
    }
}

/// An integer type that indices are stored in.
trait Index: Plain {
    fn wrapping(n: usize) -> Self;
}

macro_rules! index {
    ($($type:ty),*) => {$(
        impl Index for $type {
            #[inline(always)]
            fn wrapping(n: usize) -> Self {
                n as Self
            }
        }
    )*};
}
index!(i8, i16, i32, i64);

/// `len` consecutive integers from the origin.
#[inline]
pub fn progression(len: usize, origin: i64) -> Result<Value> {
    Array::short_progression(origin as u8, len)
        .map_or_else(|| long_progression(len, origin), Ok)
        .map(Value::Array)
}

fn long_progression(len: usize, origin: i64) -> Result<Array> {
    let (mut result, origin) = (Array::vector(Element::for_indices(len), len)?, origin as usize);
    match result.element() {
        Element::I8 => count_up::<i8>(result.slice_mut(), origin),
        Element::I16 => count_up::<i16>(result.slice_mut(), origin),
        Element::I32 => count_up::<i32>(result.slice_mut(), origin),
        _ => count_up::<i64>(result.slice_mut(), origin),
    }
    Ok(result)
}

#[inline(never)]
fn count_up<T: Index>(to: &mut [T], first: usize) {
    widest(
        #[inline(always)]
        || {
            for (offset, item) in to.iter_mut().enumerate() {
                *item = T::wrapping(first + offset);
            }
        },
    );
}

/// An array of shape `frame` with the index vectors of these positions in an array of the given shape.
fn coordinates(
    frame: &[usize],
    shape: &[usize],
    positions: impl Iterator<Item = usize>,
    origin: i64,
) -> Result<Value> {
    let element = Element::for_indices(shape.iter().fold(0, |all, length| all | length));
    let mut result = Array::new(Element::Nested, frame)?;
    result.set_nested(0, Value::Array(Array::zeroed(element, &[shape.len()])?))?;
    for (index, mut position) in positions.enumerate() {
        let mut vector = Array::vector(element, shape.len())?;
        for (axis, length) in shape.iter().enumerate().rev() {
            vector.set(axis, Value::Int((position % length) as i64 + origin))?;
            position /= length;
        }
        result.set_nested(index, Value::Array(vector))?;
    }
    Ok(Value::Array(result))
}

/// `⍸R`
pub fn indices(context: &mut Context, right: Value) -> Result<Value> {
    let origin = context.settings.index_origin;
    let Some(flat) = right.as_bits(&mut None)?.map(|mask| true_indices(mask, origin)) else {
        if right.as_integers(&mut None)?.range().0 < 0 {
            return Err(Error::domain("⍸ needs counts that are not negative"));
        }
        let (len, counts) = (right.len(), right.clone());
        let flat = replicate(context, counts.with_shape(&[len])?, progression(len, origin)?)?;
        return as_coordinates(flat, right.shape(), origin);
    };
    as_coordinates(flat?, right.shape(), origin)
}

fn as_coordinates(flat: Value, shape: &[usize], origin: i64) -> Result<Value> {
    if shape.len() == 1 {
        return Ok(flat);
    }
    coordinates(
        flat.shape(),
        shape,
        flat.as_integers(&mut None)?.iter().map(|index| (index - origin) as usize),
        origin,
    )
}

/// The indices of the ones: `B/⍳⍴B`.
pub fn true_indices(mask: Bits, origin: i64) -> Result<Value> {
    fn write<T: Index>(to: &mut [T], mask: Bits, origin: usize) {
        // Below one bit in 16, visiting the ones beats compressing every index.
        if mask.len < 256 || to.len() < mask.len / 16 {
            return to
                .iter_mut()
                .zip(ones(mask.words))
                .for_each(|(to, position)| *to = T::wrapping(position + origin));
        }
        let (mut block, mut at) = ([T::default(); 1024], 0);
        for (words, start) in mask.words.chunks(block.len() / 64).zip((origin..).step_by(block.len())) {
            count_up(&mut block, start);
            at += compress(&mut to[at..], &block[..words.len() * 64], words);
        }
    }
    let (mut result, origin) =
        (Array::vector(Element::for_indices(mask.len), mask.count_ones())?, origin as usize);
    match result.element() {
        Element::I8 => write::<i8>(result.slice_mut(), mask, origin),
        Element::I16 => write::<i16>(result.slice_mut(), mask, origin),
        Element::I32 => write::<i32>(result.slice_mut(), mask, origin),
        _ => write::<i64>(result.slice_mut(), mask, origin),
    }
    Ok(Value::Array(result))
}

/// `L⍸R`: for each cell of `R`, the index of the last major cell of `L` that is no greater.
pub fn interval_index(context: &mut Context, left: Value, right: Value) -> Result<Value> {
    let Some((&bounds, cell)) = left.shape().split_first() else {
        return Err(Error::rank("the bounds of intervals cannot be a scalar"));
    };
    let frame = super::search::frame_of_cells(&right, cell)?;
    check_ordered(context, &left).and(check_ordered(context, &right))?;
    let (size, items) = (count(cell), left.items());
    let compare =
        |bound: usize, other, index: usize| compare_runs(items, bound * size, other, index * size, size);
    if size > 0 && (1..bounds).any(|bound| compare(bound - 1, items, bound).is_gt()) {
        return Err(Error::domain("the bounds of intervals must be in ascending order"));
    }
    let mut result = Array::new(Element::for_indices(bounds), frame)?;
    let plain = if size == 1 { plain_pair(&left, &right)? } else { None };
    let mut block = [0; 256];
    for start in (0..result.len()).step_by(block.len()) {
        let counts = &mut block[..(result.len() - start).min(256)];
        match plain.as_ref().map(|(bounds, keys)| (bounds.items(), keys.items())) {
            Some((Items::I32(bounds), Items::I32(keys))) => {
                count_at_most(counts, bounds, &keys[start..][..counts.len()])
            }
            Some((Items::I64(bounds), Items::I64(keys))) => {
                count_at_most(counts, bounds, &keys[start..][..counts.len()])
            }
            Some((Items::F64(bounds), Items::F64(keys))) => {
                count_at_most(counts, bounds, &keys[start..][..counts.len()])
            }
            _ => counts.iter_mut().zip(start..).for_each(|(count, index)| {
                *count = partition_point(bounds, |bound| compare(bound, right.items(), index).is_le()) as i64;
            }),
        }
        counts.iter_mut().for_each(|count| *count += context.settings.index_origin - 1);
        result.copy_items(start, Items::I64(counts), 0, counts.len())?;
    }
    result.finish()
}

/// Both in one storage type, if there are enough real numbers to pay for it and none would be rounded.
fn plain_pair(bounds: &Value, keys: &Value) -> Result<Option<(Array, Array)>> {
    let element = bounds.element().join(keys.element()).max(Element::I32);
    let rounded = |side: &Value| match side.items() {
        Items::I64(items) => element == Element::F64 && !fit_floats(items),
        _ => false,
    };
    if element > Element::F64 || keys.len() < 8 || rounded(bounds) || rounded(keys) {
        return Ok(None);
    }
    Ok(Some((bounds.stored_as(element)?, keys.stored_as(element)?)))
}

/// How many of the positions below `len` pass a test that those up to some point pass.
fn partition_point(len: usize, test: impl Fn(usize) -> bool) -> usize {
    let (mut low, mut high) = (0, len);
    while low < high {
        let middle = low.midpoint(high);
        if test(middle) { low = middle + 1 } else { high = middle }
    }
    low
}
