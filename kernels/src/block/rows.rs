//! Reductions and scans of the parts of rows that lie in a block. They take any count.
//!
//! Floats are grouped in the same way at every CPU level.

use std::marker::PhantomData;
use std::ops::Range;

use super::operation::{Add, Associative, Maximum, Minimum, Product};
use super::{Body, Call, Kernel, Lane, Number, Operand, Steps, Vector, compiled, with_lane};
use crate::bits::low_mask;
use crate::logic::running_parity;

/// The most items that a call may have, so that sums of `i16` fit `i32`.
pub const MOST_ITEMS: usize = 1 << 15;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fold {
    Sum,
    Product,
    Minimum,
    Maximum,
}

impl Fold {
    /// A word full of the identity element.
    pub fn identity(self, lane: Lane) -> u64 {
        lane.repeated(match (self, lane) {
            (Self::Sum, _) => 0,
            (Self::Product, Lane::F64) => 1f64.to_bits(),
            (Self::Minimum, Lane::F64) => f64::MAX.to_bits(),
            (Self::Maximum, Lane::F64) => f64::MIN.to_bits(),
            (Self::Product, _) => 1,
            (Self::Minimum, _) => lane.range().1 as u64,
            (Self::Maximum, _) => lane.range().0 as u64,
        })
    }

    /// The lane of the results of [`reduce`].
    pub fn result_lane(self, lane: Lane) -> Lane {
        if self == Self::Sum { lane.max(Lane::I64) } else { lane }
    }
}

/// The items of a call from `start` on, as they lie in rows.
#[derive(Clone, Copy, Debug)]
pub struct Rows {
    pub call: Call,
    pub start: usize,
    /// The column of the item at `start`.
    pub column: usize,
    pub width: usize,
}

impl Rows {
    #[inline(always)]
    fn parts(&self) -> Parts {
        Parts { start: self.start, end: self.call.count, column: self.column, width: self.width }
    }
}

struct Parts {
    start: usize,
    end: usize,
    column: usize,
    width: usize,
}

impl Iterator for Parts {
    /// The column at which a part of a row begins, and the positions of its items.
    type Item = (usize, Range<usize>);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let (start, column) = (self.start, self.column);
        if start >= self.end {
            return None;
        }
        (self.start, self.column) = (self.end.min(start + self.width - column), 0);
        Some((column, start..self.start))
    }
}

/// Writes one result for each part of a row; a part that continues its row is combined with the result that is
/// there. Integers must not overflow. Bits have only sums, and only `i64` and floats have products.
pub fn reduce(fold: Fold, lane: Lane) -> Kernel<Rows> {
    fn same<O: Associative, T: Number>() -> Kernel<Rows> {
        compiled::<Reduce<O, T, T, T, false>, _>()
    }
    match (fold, lane) {
        (Fold::Sum, Lane::Bit) => compiled::<CountOnes, _>(),
        (Fold::Sum, Lane::I8 | Lane::I16) => {
            with_lane!(lane, T in I8 | I16 => compiled::<Reduce<Add, T, i32, i64, false>, _>())
        }
        (Fold::Sum, Lane::I32) => compiled::<Reduce<Add, i32, i64, i64, false>, _>(),
        (Fold::Sum, _) => with_lane!(lane, T in I64 | F64 => same::<Add, T>()),
        (Fold::Product, _) => with_lane!(lane, T in I64 | F64 => same::<Product, T>()),
        (Fold::Minimum, _) => with_lane!(lane, T in I8 | I16 | I32 | I64 | F64 => same::<Minimum, T>()),
        (Fold::Maximum, _) => with_lane!(lane, T in I8 | I16 | I32 | I64 | F64 => same::<Maximum, T>()),
    }
}

/// As [`reduce`], for the sum of the floats `a×b`.
pub fn sum_of_products() -> Kernel<Rows> {
    compiled::<Reduce<Add, f64, f64, f64, true>, _>()
}

/// Combines each item with the one for its column in the target. Integers must not overflow.
pub fn accumulate(fold: Fold, lane: Lane) -> Kernel<Rows> {
    fn any_lane<O: Associative>(lane: Lane) -> Kernel<Rows> {
        with_lane!(lane, T in I8 | I16 | I32 | I64 | F64 => compiled::<Accumulate<O, T>, _>())
    }
    match fold {
        Fold::Sum => any_lane::<Add>(lane),
        Fold::Product => with_lane!(lane, T in I64 | F64 => compiled::<Accumulate<Product, T>, _>()),
        Fold::Minimum => any_lane::<Minimum>(lane),
        Fold::Maximum => any_lane::<Maximum>(lane),
    }
}

/// Scans bits, `i32`, `i64` or floats; a sum of bits is modulo 2. The address of `b` is that of a word which
/// carries the last result from call to call. There are no products.
pub fn scan(fold: Fold, lane: Lane) -> Kernel<Rows> {
    fn any_lane<O: Associative, const SUM: bool>(lane: Lane) -> Kernel<Rows> {
        with_lane!(lane, T in I32 | I64 | F64 => compiled::<Scan<O, T, SUM>, _>())
    }
    match (fold, lane) {
        // SAFETY: the caller's promise.
        (Fold::Sum, Lane::Bit) => {
            |rows| unsafe { scan_bits(rows, 0, |word, carry| running_parity(word) ^ carry) }
        }
        // SAFETY: as above.
        (Fold::Maximum, Lane::Bit) => |rows| unsafe { scan_bits(rows, 0, ones_from_first) },
        // SAFETY: as above.
        (_, Lane::Bit) => |rows| unsafe { scan_bits(rows, u64::MAX, ones_from_first) },
        (Fold::Sum, _) => any_lane::<Add, true>(lane),
        (Fold::Maximum, _) => any_lane::<Maximum, false>(lane),
        _ => any_lane::<Minimum, false>(lane),
    }
}

#[inline(always)]
fn is_fault<T: Number>(item: T) -> bool {
    T::FLOAT && !item.cast::<f64>().is_finite()
}

/// Items of `T` are gathered in lanes of `A`, and give results of `R`.
struct Reduce<O, T, A, R, const PRODUCTS: bool>(PhantomData<(O, T, A, R)>);

impl<O: Associative, T: Number, A: Number, R: Number, const PRODUCTS: bool> Body<Rows>
    for Reduce<O, T, A, R, PRODUCTS>
{
    #[inline(always)]
    unsafe fn run<V: Vector>(rows: &Rows) -> bool {
        let ([a, b, _], lanes) = (rows.call.operands, V::lanes::<A>());
        let vectors = if A::FLOAT { 16 / lanes } else { 2 };
        let (mut result, mut fault, mut parts) = (rows.call.target::<R>(0), false, rows.parts());
        while let Some((column, Range { mut start, end })) = parts.next() {
            // SAFETY: the caller's promise.
            unsafe {
                let mut total = if column == 0 { O::identity() } else { result.read() };
                if end - start >= vectors * lanes {
                    let mut partial = [V::splat(O::identity::<A>()); 8];
                    while end - start >= vectors * lanes {
                        for partial in &mut partial[..vectors] {
                            let mut items = V::load_as::<T, A>(a.at(start));
                            if PRODUCTS {
                                items = items.multiply::<A>(V::load(b.at::<T>(start)));
                            }
                            *partial = O::apply::<V, A>(*partial, items, &mut V::zero());
                            start += lanes;
                        }
                    }
                    total = O::combine(total, halve::<O, V, A>(partial, vectors).cast());
                }
                for index in start..end {
                    total = O::combine(total, Self::item(&rows.call.operands, index));
                }
                fault |= is_fault(total);
                result.write(total);
                result = result.add(1);
                if rows.width < SHORT_ROW && end < parts.end {
                    let groups = (parts.end - end) / (rows.width * GROUP);
                    fault |= Self::short_rows(rows, end, groups, result);
                    (parts.start, result) = (end + groups * GROUP * rows.width, result.add(groups * GROUP));
                }
            }
        }
        fault
    }
}

/// Rows shorter than this are reduced item by item, a group of them side by side.
const SHORT_ROW: usize = 16;
const GROUP: usize = 4;

impl<O: Associative, T: Number, A, R: Number, const PRODUCTS: bool> Reduce<O, T, A, R, PRODUCTS> {
    #[inline(always)]
    unsafe fn item([a, b, _]: &[Operand; 3], index: usize) -> R {
        // SAFETY: the caller's promise. A volatile read keeps the compiler from vectorising short loops.
        unsafe {
            let item = a.at::<T>(index).read_volatile();
            if PRODUCTS { item.times(b.at::<T>(index).read()) } else { item }.cast()
        }
    }

    #[inline(never)]
    unsafe fn short_rows(rows: &Rows, start: usize, groups: usize, results: *mut R) -> bool {
        let (width, mut fault) = (rows.width, false);
        for group in 0..groups {
            let (first, mut totals) = (start + group * GROUP * width, [O::identity::<R>(); GROUP]);
            // SAFETY: the caller's promise.
            unsafe {
                for index in first..first + width {
                    for (row, total) in totals.iter_mut().enumerate() {
                        *total = O::combine(*total, Self::item(&rows.call.operands, index + row * width));
                    }
                }
                results.cast::<[R; GROUP]>().add(group).write(totals);
            }
            fault |= totals.iter().fold(false, |fault, total| fault | is_fault(*total));
        }
        fault
    }
}

/// A loop written out, so that its permutations are constants however little LLVM is allowed to unroll.
macro_rules! unrolled {
    ($name:ident in [$($value:literal),*] $body:block) => {$(
        let $name: usize = $value;
        $body
    )*};
}

/// Combines the first half of some vectors with the second, until one item is left.
#[inline(always)]
fn halve<O: Associative, V: Vector, T: Number>(mut vectors: [V; 8], count: usize) -> T {
    for half in [4, 2, 1] {
        for index in 0..if half < count { half } else { 0 } {
            vectors[index] = O::apply::<V, T>(vectors[index], vectors[index + half], &mut V::zero());
        }
    }
    let mut vector = vectors[0];
    unrolled!(words in [8, 4, 2, 1] {
        if words < V::lanes::<i32>() && words * 4 >= size_of::<T>() {
            let other = vector.permute(V::from_fn(|word| (word ^ words) as i32));
            vector = O::apply::<V, T>(vector, other, &mut V::zero());
        }
    });
    (1..4 / size_of::<T>()).fold(vector.get(0), |total, lane| O::combine(total, vector.get(lane)))
}

struct CountOnes;

impl Body<Rows> for CountOnes {
    #[inline(always)]
    unsafe fn run<V: Vector>(rows: &Rows) -> bool {
        // SAFETY: the caller's promise.
        let word =
            |index: usize| unsafe { rows.call.operands[0].address.cast::<u64>().add(index).read_unaligned() };
        for (row, (column, Range { start, end })) in rows.parts().enumerate() {
            let (first, last) = (start / 64, (end - 1) / 64);
            let mut ones = (word(last) << (63 - (end - 1) % 64)).count_ones();
            for index in first..last {
                ones += word(index).count_ones();
            }
            ones -= (word(first) & low_mask(start % 64)).count_ones();
            let result = rows.call.target::<i64>(row);
            // SAFETY: as above.
            unsafe { result.write(i64::from(ones) + if column == 0 { 0 } else { result.read() }) };
        }
        false
    }
}

struct Accumulate<O, T>(PhantomData<(O, T)>);

impl<O: Associative, T: Number> Body<Rows> for Accumulate<O, T> {
    #[inline(always)]
    unsafe fn run<V: Vector>(rows: &Rows) -> bool {
        let (items, lanes) = (rows.call.operands[0], V::lanes::<T>());
        let (mut faults, mut fault) = (V::zero(), false);
        for (column, Range { start, end }) in rows.parts() {
            let (totals, whole) =
                (rows.call.target::<T>(column).wrapping_sub(start), end - (end - start) % lanes);
            // SAFETY: the caller's promise.
            unsafe {
                for index in (Steps { next: start, end: whole, step: lanes }) {
                    let (totals, items) = (totals.wrapping_add(index), V::load(items.at::<T>(index)));
                    let results = O::apply::<V, T>(V::load(totals), items, &mut V::zero());
                    if T::FLOAT {
                        faults = faults.or(results.infinities());
                    }
                    results.store(totals);
                }
                for index in whole..end {
                    let total = totals.wrapping_add(index);
                    total.write(O::combine(total.read(), items.at::<T>(index).read_volatile()));
                    fault |= is_fault(total.read());
                }
            }
        }
        fault || faults.any()
    }
}

struct Scan<O, T, const SUM: bool>(PhantomData<(O, T)>);

impl<O: Associative, T: Number, const SUM: bool> Body<Rows> for Scan<O, T, SUM> {
    #[inline(always)]
    unsafe fn run<V: Vector>(rows: &Rows) -> bool {
        let ([items, carry, _], lanes, words) = (rows.call.operands, V::lanes::<T>(), size_of::<T>() / 4);
        let (carry, mut faults, mut fault) = (carry.address.cast_mut().cast::<T>(), V::zero(), false);
        let last = V::from_fn(|word| (V::lanes::<i32>() - words + word % words) as i32);
        // SAFETY: the caller's promise.
        unsafe {
            let mut total = carry.read();
            for (column, Range { mut start, end }) in rows.parts() {
                if column == 0 {
                    total = O::identity();
                }
                // Each sum of floats is a result, so they are added strictly in order.
                if !(SUM && T::FLOAT) && end - start >= lanes {
                    let mut totals = V::splat(total);
                    while end - start >= lanes {
                        let vector = V::load(items.at::<T>(start));
                        let local = scan_vector::<O, V, T>(vector);
                        let results = O::apply::<V, T>(totals, local, &mut V::zero());
                        totals = O::apply::<V, T>(totals, local.permute(last), &mut V::zero());
                        if SUM {
                            O::apply::<V, T>(results.subtract::<T>(vector), vector, &mut faults);
                        }
                        results.store(rows.call.target::<T>(start));
                        start += lanes;
                    }
                    total = totals.get(0);
                }
                for index in start..end {
                    let (before, item) = (total, items.at::<T>(index).read());
                    total = O::combine(before, item);
                    fault |= SUM && !T::FLOAT && (total < before) != (item < T::of(0));
                    rows.call.target::<T>(index).write(total);
                }
                fault |= is_fault(total);
            }
            carry.write(total);
        }
        fault || faults.any()
    }
}

#[inline(always)]
fn scan_vector<O: Associative, V: Vector, T: Number>(mut vector: V) -> V {
    unrolled!(words in [1, 2, 4, 8] {
        if words < V::lanes::<i32>() && words * 4 >= size_of::<T>() {
            let moved = vector.permute(V::from_fn(|word| word.saturating_sub(words) as i32));
            let moved =
                V::mask::<i32>(|word| word >= words).select::<i32>(moved, V::splat(O::identity::<T>()));
            vector = O::apply::<V, T>(vector, moved, &mut V::zero());
        }
    });
    vector
}

fn ones_from_first(word: u64, carry: u64) -> u64 {
    word | word.wrapping_neg() | carry
}

/// `scan_word` is given a word and a carry of all zeros or all ones. Items and results are flipped by `flip`.
#[inline(always)]
unsafe fn scan_bits(rows: &Rows, flip: u64, scan_word: impl Fn(u64, u64) -> u64) -> bool {
    let [items, saved, _] = rows.call.operands;
    let saved = saved.address.cast_mut().cast::<u64>();
    // SAFETY: the caller's promise.
    unsafe {
        let mut carry = saved.read();
        for (column, Range { mut start, end }) in rows.parts() {
            if column == 0 {
                carry = 0;
            }
            while start < end {
                let (index, offset) = (start / 64, start % 64);
                let count = (64 - offset).min(end - start);
                let (mask, target) = (low_mask(count) << offset, rows.call.target::<u64>(index));
                let results = scan_word((items.at::<u64>(index).read_unaligned() ^ flip) & mask, carry);
                carry = (results as i64 >> 63) as u64;
                target.write(target.read() & !mask | (results ^ flip) & mask);
                start += count;
            }
        }
        saved.write(carry);
    }
    false
}
