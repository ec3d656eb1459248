//! A hash table from tags to positions.
//!
//! A bucket is a cache line, whose eight tags are compared at once. At half load few buckets overflow, so a
//! search has no branch that is hard to predict, and prefetching hides the misses.

use crate::prefetch::prefetch_address;

/// Eight tags, then their positions plus one. Slots fill from the first; an empty one is all zero.
pub type Bucket = [u32; 2 * SLOTS];

pub const SLOTS: usize = 8;

/// The position of what is not there.
pub const MISSING: u32 = u32::MAX;

/// How many tags ahead a bucket is fetched.
const AHEAD: usize = 24;

/// A tag for a key: different keys have different tags, and only 0 gives 0.
#[inline(always)]
pub fn scramble(key: u32) -> u32 {
    let product = key.wrapping_mul(0x9e37_79b1);
    (product ^ product >> 15).wrapping_mul(0x85eb_ca6b)
}

/// A hash with one more word in it.
#[inline(always)]
pub fn combine(hash: u64, word: u64) -> u64 {
    combine_pair(hash, [word, 0])
}

/// A hash with two more words in it.
#[inline(always)]
pub fn combine_pair(hash: u64, [first, second]: [u64; 2]) -> u64 {
    let product =
        u128::from(hash ^ first ^ 0x243f_6a88_85a3_08d3) * u128::from(second ^ 0x9e37_79b9_7f4a_7c15);
    product as u64 ^ (product >> 64) as u64
}

/// A tag for a hash; never 0.
#[inline(always)]
pub fn tag_of(hash: u64) -> u32 {
    (hash.wrapping_mul(0xd6e8_feb8_6659_fd93) >> 32) as u32 | 1
}

#[inline(always)]
fn home(buckets: &[Bucket], tag: u32) -> usize {
    ((u64::from(tag) * buckets.len() as u64) >> 32) as usize
}

#[inline(always)]
fn after(buckets: &[Bucket], index: usize) -> usize {
    if index + 1 == buckets.len() { 0 } else { index + 1 }
}

/// A bit for each slot that has this tag or is empty.
#[inline(always)]
fn candidates(bucket: &Bucket, tag: u32) -> u32 {
    // SAFETY: x86-64 always has SSE2, and the loads are of the first half of the bucket.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        use std::arch::x86_64::*;
        let half = |start: usize| {
            let tags = _mm_loadu_si128(bucket.as_ptr().add(start).cast());
            _mm_or_si128(
                _mm_cmpeq_epi32(tags, _mm_set1_epi32(tag as i32)),
                _mm_cmpeq_epi32(tags, _mm_setzero_si128()),
            )
        };
        _mm_movemask_epi8(_mm_packs_epi16(_mm_packs_epi32(half(0), half(4)), _mm_setzero_si128())) as u32
    }
    #[cfg(not(target_arch = "x86_64"))]
    bucket[..SLOTS].iter().rfold(0, |bits, slot| bits << 1 | u32::from(*slot == tag || *slot == 0))
}

/// Starts to fetch the bucket of the tag that is some way after `index`.
#[inline(always)]
fn prefetch(buckets: &[Bucket], tags: &[u32], index: usize) {
    if let Some(tag) = tags.get(index + AHEAD) {
        prefetch_address(buckets.as_ptr().wrapping_add(home(buckets, *tag)));
    }
}

/// Starts to fetch the buckets of the first tags, which [`prefetch`] passes over.
#[inline(always)]
fn prefetch_first(buckets: &[Bucket], tags: &[u32]) {
    tags.iter()
        .take(AHEAD)
        .for_each(|tag| prefetch_address(buckets.as_ptr().wrapping_add(home(buckets, *tag))));
}

/// The bucket and slot of the earliest entry with this tag whose position `accept` takes, or else of the
/// empty slot where it belongs. The table must not be full.
#[inline(always)]
pub fn probe(buckets: &[Bucket], tag: u32, mut accept: impl FnMut(u32) -> bool) -> (usize, usize) {
    let mut index = home(buckets, tag);
    loop {
        let mut slots = candidates(&buckets[index], tag);
        while slots != 0 {
            let slot = slots.trailing_zeros() as usize % SLOTS;
            if accept(position_at(buckets, (index, slot))) {
                return (index, slot);
            }
            slots &= slots - 1;
        }
        index = after(buckets, index);
    }
}

/// The position in a slot, or [`MISSING`] if it is empty.
#[inline(always)]
pub fn position_at(buckets: &[Bucket], (index, slot): (usize, usize)) -> u32 {
    buckets[index][SLOTS + slot].wrapping_sub(1)
}

/// Gives a slot this tag, and this position unless it has an earlier one. Returns the position it then has.
#[inline(always)]
pub fn claim(buckets: &mut [Bucket], (index, slot): (usize, usize), tag: u32, position: u32) -> u32 {
    let first = position.min(position_at(buckets, (index, slot)));
    (buckets[index][slot], buckets[index][SLOTS + slot]) = (tag, first + 1);
    first
}

/// Adds tags that identify their keys, with positions from `start`, and replaces each by the first position
/// that it has. Returns how many were new.
pub fn insert(buckets: &mut [Bucket], tags: &mut [u32], start: u32) -> usize {
    let mut added = 0;
    prefetch_first(buckets, tags);
    for index in 0..tags.len() {
        prefetch(buckets, tags, index);
        let (tag, position) = (tags[index], start + index as u32);
        tags[index] = claim(buckets, probe(buckets, tag, |_| true), tag, position);
        added += usize::from(tags[index] == position);
    }
    added
}

/// Replaces tags that identify their keys by their positions; 0 is never found.
pub fn find(buckets: &[Bucket], tags: &mut [u32]) {
    prefetch_first(buckets, tags);
    for index in 0..tags.len() {
        prefetch(buckets, tags, index);
        tags[index] = position_at(buckets, probe(buckets, tags[index], |_| true));
    }
}

/// Adds all entries of `from` to `to`. Those with one tag stay in order.
pub fn rehash(to: &mut [Bucket], from: &[Bucket]) {
    // No run of overflowing buckets goes on past one that has room.
    let (before, rest) =
        from.split_at(from.iter().position(|bucket| bucket[SLOTS - 1] == 0).map_or(0, |last| last + 1));
    for bucket in rest.iter().chain(before) {
        for slot in (0..SLOTS).take_while(|slot| bucket[*slot] != 0) {
            claim(
                to,
                probe(to, bucket[slot], |position| position == MISSING),
                bucket[slot],
                bucket[SLOTS + slot] - 1,
            );
        }
    }
}
