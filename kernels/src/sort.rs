//! Radix sorting, and searching what is sorted.

use std::ops::Range;

use crate::prefetch::prefetch_address;

/// The widest digit: its counts and the lines being written fit the second cache.
const DIGIT: u32 = 11;

/// Up to this many keys, a comparison sort beats clearing and summing counts.
pub const FEW: usize = 64;

/// The bits in which keys differ: less `low`, they have `bits` bits from bit `shift` up.
#[derive(Clone, Copy)]
pub struct Span {
    pub low: u64,
    pub shift: u32,
    pub bits: u32,
}

impl Span {
    /// There must be a key.
    pub fn of(keys: &[u64]) -> Self {
        let (mut low, mut high, mut differing) = (u64::MAX, 0, 0);
        crate::cpu::widest(
            #[inline(always)]
            || {
                for key in keys {
                    (low, high, differing) = (low.min(*key), high.max(*key), differing | key ^ keys[0]);
                }
            },
        );
        let shift = differing.trailing_zeros() % 64;
        Self { low, shift, bits: 64 - ((high - low) >> shift).leading_zeros() }
    }
}

/// Sorts by the highest bits that differ, and then each run of ties. `spare` is as in [`radix_sort`].
pub fn sort_words(items: &mut [u64], spare: &mut [u64]) {
    if items.is_sorted() {
        return;
    }
    if items.len() <= FEW {
        return sort_few(items, spare);
    }
    let Span { low, shift, bits } = Span::of(items);
    let (dropped, unsorted) = (bits.saturating_sub(32), items.as_ptr());
    items.iter_mut().for_each(|item| *item -= low);
    if radix_sort(items, spare, shift + dropped, bits - dropped).as_ptr() != unsorted {
        items.copy_from_slice(spare);
    }
    let mut done = 0;
    while let Some(run) = unsorted_run(items, done, |item| item >> (shift + dropped)) {
        done = run.end;
        sort_words(&mut items[run.clone()], &mut spare[run]);
    }
    items.iter_mut().for_each(|item| *item += low);
}

/// Sorts up to [`FEW`] keys. `spare` is as long as they are.
pub fn sort_few(items: &mut [u64], spare: &mut [u64]) {
    merge_sort(items, spare, &|a, b| a < b);
}

/// A stable sort, a tenth the size of the standard library's. `spare` is as long as `items`.
pub fn merge_sort<T: Copy>(items: &mut [T], spare: &mut [T], less: &impl Fn(T, T) -> bool) {
    let (len, middle) = (items.len(), items.len() / 2);
    if len < 2 {
        return;
    }
    let (low, high) = items.split_at_mut(middle);
    [low, high].into_iter().filter(|half| half.len() > 1).for_each(|half| merge_sort(half, spare, less));
    if !less(items[middle], items[middle - 1]) {
        return;
    }
    let (mut left, mut right) = (0, middle);
    while left < middle && right < len {
        let from_right = less(items[right], items[left]);
        spare[left + right - middle] = std::hint::select_unpredictable(from_right, items[right], items[left]);
        (left, right) = (left + usize::from(!from_right), right + usize::from(from_right));
    }
    let merged = left + right - middle;
    items.copy_within(left..middle, merged);
    items[..merged].copy_from_slice(&spare[..merged]);
}

/// The first run of keys with one `prefix`, from position `start` on, that is not in order. The prefixes are.
pub fn unsorted_run(keys: &[u64], start: usize, prefix: impl Fn(u64) -> u64) -> Option<Range<usize>> {
    let descent = start + keys[start..].windows(2).position(|pair| pair[0] > pair[1])?;
    let tied = |key: &&u64| prefix(**key) == prefix(keys[descent]);
    let before = keys[start..descent].iter().rev().take_while(tied).count();
    Some(descent - before..descent + keys[descent..].iter().take_while(tied).count())
}

/// Sorts stably by the `bits` bits, at most 32, from bit `low` up; any higher ones must be the same in all. `spare`
/// is as long as `items`, which are fewer than 2*32. Returns whichever of the two holds the result.
pub fn radix_sort<'a, T: Copy + Into<u64>>(
    mut items: &'a mut [T],
    mut spare: &'a mut [T],
    low: u32,
    bits: u32,
) -> &'a mut [T] {
    // Summing the counts of a wide digit takes longer than another pass over a few items.
    let passes = bits.div_ceil(if items.len() < 2048 { 8 } else { DIGIT }).max(1);
    let width = bits.div_ceil(passes);
    let mask = (1 << width) - 1;
    let digit =
        |item: T, pass: u32| (item.into() >> (low + pass * width)) as usize & mask & ((1 << DIGIT) - 1);
    let [mut starts, mut counts] = [&mut [0u32; 1 << DIGIT], &mut [0u32; 1 << DIGIT]];
    items.iter().for_each(|item| counts[digit(*item, 0)] += 1);
    for pass in 0..passes {
        running_starts(&mut counts[..=mask]);
        (starts, counts) = (counts, starts);
        let mut place = |item: T| place(spare, &mut starts[digit(item, pass)], item);
        if pass + 1 < passes {
            counts[..=mask].fill(0);
            for item in items.iter() {
                place(*item);
                counts[digit(*item, pass + 1)] += 1;
            }
        } else {
            items.iter().for_each(|item| place(*item));
        }
        (items, spare) = (spare, items);
    }
    items
}

/// How many parts [`split`] makes, as a power of two.
pub const SPLIT_BITS: u32 = 7;

/// Copies `items` to `to` in order of their [`SPLIT_BITS`] bits from bit `low`, and gives where each part ends.
pub fn split<T: Copy + Into<u64>>(to: &mut [T], items: &[T], low: u32) -> [u32; 1 << SPLIT_BITS] {
    let mut starts = [0; 1 << SPLIT_BITS];
    let digit = |item: &T| ((*item).into() >> low) as usize % (1 << SPLIT_BITS);
    items.iter().for_each(|item| starts[digit(item)] += 1);
    running_starts(&mut starts);
    items.iter().for_each(|item| place(to, &mut starts[digit(item)], *item));
    starts
}

#[inline(always)]
fn place<T>(to: &mut [T], next: &mut u32, item: T) {
    // The processor cannot follow this many streams of writes by itself.
    prefetch_address(to.as_ptr().wrapping_add(*next as usize).wrapping_byte_add(64));
    to[*next as usize] = item;
    *next += 1;
}

/// The most keys that [`grade_few`] takes.
pub const FEW_KEYS: usize = 32;

/// Writes the indices, from `origin`, that sort as many of `keys` stably. Each key's place is the number of
/// those that go before it, which takes no branches to count.
pub fn grade_few(order: &mut [i8], keys: &[i64; FEW_KEYS], origin: i8) {
    #[cfg(target_arch = "x86_64")]
    if crate::cpu::level() == crate::cpu::Level::Avx512 {
        // SAFETY: `level` only names instructions that the CPU has.
        return unsafe { grade_few_avx512(order, keys, origin) };
    }
    let mut places = [0u8; FEW_KEYS];
    for later in 0..order.len() {
        for earlier in 0..later {
            let passes = u8::from(keys[later] < keys[earlier]);
            places[earlier] += passes;
            places[later] += 1 - passes;
        }
    }
    places[..order.len()].iter().zip(origin..).for_each(|(place, index)| order[*place as usize] = index);
}

crate::avx512! {
    fn grade_few_avx512(order: &mut [i8], keys: &[i64; FEW_KEYS], origin: i8) {
        use std::arch::x86_64::*;
        // SAFETY: both types are 256 bytes of any value.
        let [a, b, c, d] = unsafe { std::mem::transmute::<[i64; FEW_KEYS], [__m512i; 4]>(*keys) };
        let (present, mut taken) = (crate::bits::low_mask(order.len()) as u32, 0u32);
        for (key, index) in keys[..order.len()].iter().zip(origin..) {
            let less = |keys| __mmask16::from(_mm512_cmplt_epi64_mask(keys, _mm512_set1_epi64(*key)));
            let (low, high) = (_mm512_kunpackb(less(b), less(a)), _mm512_kunpackb(less(d), less(c)));
            let before = (_mm512_kunpackw(high.into(), low.into()) & present).count_ones();
            // Equal keys take the following places in turn.
            let place = before + (taken >> before).trailing_ones();
            taken |= 1 << place;
            order[place as usize] = index;
        }
    }
}

/// Replaces each count by the sum of those before it.
pub fn running_starts(counts: &mut [u32]) {
    let mut sum = 0;
    for count in counts {
        (*count, sum) = (sum, sum + *count);
    }
}

/// An unsigned integer that orders as the float does; both zeros give the same.
#[inline(always)]
pub fn float_key(x: f64) -> u64 {
    let bits = (x + 0.0).to_bits();
    bits ^ ((bits as i64 >> 63) as u64 | 1 << 63)
}

/// For each key, how many of the ascending `bounds` are no greater.
pub fn count_at_most<T: Copy + PartialOrd>(to: &mut [i64], bounds: &[T], keys: &[T]) {
    // Several searches advance together and without branches, so their loads overlap.
    for (counts, keys) in to.chunks_mut(16).zip(keys.chunks(16)) {
        counts.fill(0);
        let mut left = bounds.len() + 1;
        while left > 1 {
            let half = left / 2;
            for (count, key) in counts.iter_mut().zip(keys) {
                let beyond = *count + half as i64;
                *count = std::hint::select_unpredictable(bounds[beyond as usize - 1] <= *key, beyond, *count);
            }
            left -= half;
        }
    }
}
