//! `/` and `⌿` as functions: replicate.

mod expand;

use aplc_kernels::bits::{self, Bits};
use aplc_kernels::compress::{self as kernel, ones};

pub use self::expand::{expand, expand_first, expand_with_axis};
use super::axis::{self, Split, with_length};
use super::catenate::join;
use super::index::{select, select_by};
use super::reshape::reshaped;
use crate::array::{Integers, Movement, with_integers};
use crate::{Array, Context, Element, Error, Result, Value};

/// `L/R`
pub fn replicate(_: &mut Context, left: Value, right: Value) -> Result<Value> {
    let last = right.rank().saturating_sub(1);
    replicate_along(&left, right, last)
}

/// `L⌿R`
pub fn replicate_first(_: &mut Context, left: Value, right: Value) -> Result<Value> {
    replicate_along(&left, right, 0)
}

/// `L/[K]R`
pub fn replicate_with_axis(
    context: &mut Context,
    left: Option<Value>,
    right: Value,
    axis: &Value,
) -> Result<Value> {
    let left = left.ok_or_else(|| Error::valence("replicate needs a left argument"))?;
    let axis = axis::single(context, axis, right.rank().max(1))?;
    replicate_along(&left, right, axis)
}

#[inline]
fn at_least_vector(value: Value) -> Result<Value> {
    if value.rank() == 0 { value.with_shape(&[1]) } else { Ok(value) }
}

#[inline(always)]
fn replicate_along(left: &Value, right: Value, axis: usize) -> Result<Value> {
    match left {
        Value::Array(mask)
            if mask.element() == Element::Bool
                && mask.rank() == 1
                && right.shape().get(axis) == Some(&mask.len()) =>
        {
            match compress_short(mask.bits(), &right) {
                Some(kept) => Ok(Value::Array(kept)),
                None => compress(mask.bits(), right, axis),
            }
        }
        Value::Int(count @ 0..) if right.rank() == 0 => reshaped(right, &[*count as usize]),
        _ => replicate_by_counts(left, at_least_vector(right)?, axis),
    }
}

#[inline(always)]
fn compress_short(mask: Bits, source: &Value) -> Option<Array> {
    let (&[word], Value::Array(from)) = (mask.words, source) else { return None };
    if from.rank() != 1 || from.element().bits() > 64 {
        return None;
    }
    let mut kept = Array::short(from.element(), word.count_ones() as usize)?;
    match from.element().bits() {
        8 => kernel::compress::<u8>(kept.slice_mut(), from.slice(), mask.words),
        16 => kernel::compress::<i16>(kept.slice_mut(), from.slice(), mask.words),
        32 => kernel::compress::<u32>(kept.slice_mut(), from.slice(), mask.words),
        _ => kernel::compress::<i64>(kept.slice_mut(), from.slice(), mask.words),
    };
    Some(kept)
}

/// The cells along `axis` that `mask`, which has a bit for each, selects.
pub fn compress(mask: Bits, source: Value, axis: usize) -> Result<Value> {
    let kept = mask.count_ones();
    if kept == mask.len {
        return Ok(source);
    }
    if source.rank() == 1 {
        return source.moved(&[kept], &Compress { mask, kept, inner: 1 });
    }
    let inner = Split::new(source.shape(), axis).inner;
    source.moved(&with_length(source.shape(), axis, kept), &Compress { mask, kept, inner })
}

struct Compress<'a> {
    mask: Bits<'a>,
    kept: usize,
    inner: usize,
}

impl Movement for Compress<'_> {
    fn items<T: Copy>(&self, mut to: &mut [T], mut from: &[T]) {
        let Self { mask, kept, inner } = *self;
        while let Some((block, rest)) = from.split_at_checked(mask.len * inner) {
            if inner == 1 {
                kernel::compress(to, block, mask.words);
            } else {
                for (to, cell) in to.chunks_exact_mut(inner).zip(ones(mask.words)) {
                    to.copy_from_slice(&block[cell * inner..][..inner]);
                }
            }
            (to, from) = (&mut to[kept * inner..], rest);
        }
    }

    fn bits(&self, to: &mut [u64], from: Bits) -> bool {
        let Self { mask, kept, inner } = *self;
        for (block, start) in (0..from.len).step_by(mask.len * inner).enumerate() {
            let at = block * kept * inner;
            if inner == 1 {
                kernel::compress_bits(to, at, from.words, start, mask);
            } else {
                for (index, cell) in ones(mask.words).enumerate() {
                    bits::copy(to, at + index * inner, from.words, start + cell * inner, inner);
                }
            }
        }
        true
    }
}

fn replicate_by_counts(left: &Value, right: Value, axis: usize) -> Result<Value> {
    left.check_vector("the left argument")?;
    let mut spare = None;
    let (counts, length) = (left.as_integers(&mut spare)?, right.shape()[axis]);
    let (low, high) = counts.range();
    let uniform = counts.len() == 1;
    if uniform && low == 1 {
        return Ok(right);
    }
    if low >= 0
        && high <= 1
        && !uniform
        && counts.len() == length
        && let Some(mask) = left.as_bits(&mut None)?
    {
        return compress(mask, right, axis);
    }
    let total = total(counts).saturating_mul(if uniform { length } else { 1 });
    // Negative counts stand for fill: in place of a cell if each has a count, or else between cells.
    let one_each = uniform || counts.len() == length;
    if !one_each && length != 1 && counts.iter().filter(|count| *count >= 0).count() != length {
        return Err(Error::length(format!(
            "there are {} counts for an axis of length {length}",
            counts.len()
        )));
    }
    let shape = with_length(right.shape(), axis, total);
    if shape.contains(&0) {
        return right.emptied(&shape);
    }
    if low >= 0 {
        let counts = if one_each { counts } else { Integers::I64(&[total as i64]) };
        return right.moved(&shape, &Replicate { counts, split: Split::new(right.shape(), axis) });
    }
    let mut positions = Array::vector(Element::I64, total)?;
    let (mut rest, mut cell) = (positions.slice_mut::<i64>(), 0);
    for count in counts.iter().cycle().take(if uniform { length } else { counts.len() }) {
        let run;
        (run, rest) = rest.split_at_mut(count.unsigned_abs() as usize);
        run.fill(if count < 0 { length as i64 } else { cell });
        cell += i64::from(length > 1 && (one_each || count >= 0));
    }
    select_or_fill(right, axis, positions.slice())
}

/// The sum of the magnitudes, or `usize::MAX` if it is more.
fn total(counts: Integers) -> usize {
    fn sum<I: Copy + Into<i64>>(counts: &[I]) -> u128 {
        // The sum of a chunk of narrow counts cannot overflow, and so can be vectorised.
        let chunks = counts.chunks(if size_of::<I>() < 8 { 1 << 30 } else { 1 });
        chunks
            .map(|chunk| u128::from(chunk.iter().map(|count| (*count).into().unsigned_abs()).sum::<u64>()))
            .sum()
    }
    with_integers!(counts, counts => sum(counts)).try_into().unwrap_or(usize::MAX)
}

/// Repeats each cell as often as its count says; a single count serves for all.
struct Replicate<'a> {
    counts: Integers<'a>,
    split: Split,
}

impl Movement for Replicate<'_> {
    fn items<T: Copy>(&self, to: &mut [T], from: &[T]) {
        let (Split { length, inner, .. }, mut at) = (self.split, 0);
        // With a single count, the blocks need not be told apart.
        let length = if self.counts.len() > 1 { length } else { from.len() / inner };
        each_batch(self.counts, length, from.len() / inner, &mut |first, counts| {
            let (cells, mut next) = (&from[first * inner..], at);
            if inner > 1 {
                for (cell, count) in cells.chunks_exact(inner).zip(counts) {
                    for _ in 0..*count {
                        to[next..][..inner].copy_from_slice(cell);
                        next += inner;
                    }
                }
            } else {
                for (item, count) in cells.iter().zip(counts) {
                    match to[next..].first_chunk_mut::<8>() {
                        // Writing too many costs less than mispredicting the count; later items overwrite them.
                        Some(ahead) if *count <= 8 => *ahead = [*item; 8],
                        _ => to[next..][..*count as usize].fill(*item),
                    }
                    next += *count as usize;
                }
            }
            at = next;
        });
    }
}

/// Hands on the counts for all `cells`, which are in blocks of `length`, with the first cell that they are for.
fn each_batch(counts: Integers, length: usize, cells: usize, visit: &mut dyn FnMut(usize, &[i64])) {
    let mut batch = [counts.get(0); 128];
    for block in (0..cells).step_by(length) {
        for start in (0..length).step_by(batch.len()) {
            if counts.len() > 1 {
                counts.widen(start, &mut batch);
            }
            visit(block + start, &batch[..batch.len().min(length - start)]);
        }
    }
}

/// Selects along an axis, where the position after the last stands for the fill of each vector along it.
fn select_or_fill(source: Value, axis: usize, positions: &[i64]) -> Result<Value> {
    let fill = if source.element() == Element::Nested && !source.is_empty() {
        select(&source, axis, &[0])?.typical()?
    } else {
        source.prototype()?.enclosed()?
    };
    select_by(&join(source, &fill, axis)?, axis, Integers::I64(positions), 0)
}
