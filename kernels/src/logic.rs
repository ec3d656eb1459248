//! Any function of two Booleans, applied, reduced and scanned a word at a time.

use crate::bits::{low_mask, word_at};
use crate::cpu::widest;

/// A function of two Booleans: bit `2×left + right` is its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Truth(pub u8);

impl Truth {
    pub const AND: Self = Self(0b1000);
    pub const OR: Self = Self(0b1110);
    pub const EQUAL: Self = Self(0b1001);
    pub const NOT_EQUAL: Self = Self(0b0110);

    /// The function of 64 pairs.
    #[inline(always)]
    pub fn apply(self, left: u64, right: u64) -> u64 {
        let row = |index: u8| spread(self.0 >> index & 1 != 0);
        select(left, select(right, row(3), row(2)), select(right, row(1), row(0)))
    }

    /// The function with its arguments exchanged.
    #[inline]
    pub fn commuted(self) -> Self {
        Self(self.0 & 0b1001 | self.0 << 1 & 0b0100 | self.0 >> 1 & 0b0010)
    }

    /// Replaces each word of `right` by the function of `left`'s and it.
    #[inline]
    pub fn combine(self, left: &[u64], right: &mut [u64]) {
        widest(
            #[inline(always)]
            || right.iter_mut().zip(left).for_each(|(right, left)| *right = self.apply(*left, *right)),
        );
    }

    /// The reduction of the `len` bits from `start` on, of which there is at least one.
    #[inline]
    pub fn reduce(self, words: &[u64], start: usize, len: usize) -> bool {
        let (last, mut flips) = (start + len - 1, 0u64);
        let mut at = start;
        loop {
            // A left argument either settles the result, or passes on what is to its right, perhaps negated.
            let word = word_at(words, at);
            let (of_zero, of_one) = (self.apply(word, 0), self.apply(word, u64::MAX));
            let end = if last - at < 64 { 1 << (last - at) } else { 0 };
            let stops = !(of_zero ^ of_one) | end;
            flips ^= select(end, word, of_zero) & (stops ^ stops.wrapping_sub(1));
            if stops != 0 {
                return flips.count_ones() & 1 != 0;
            }
            at += 64;
        }
    }

    /// Scans the `len` bits from `start` on into the same place of `to`, where the bits are zero so far.
    pub fn scan(self, to: &mut [u64], words: &[u64], start: usize, len: usize) {
        let (mut flipped, mut settled) = (0, false);
        for at in (start..start + len).step_by(64) {
            let mut result = flipped;
            if !settled {
                let word = word_at(words, at);
                let (of_zero, of_one) = (self.apply(word, 0), self.apply(word, u64::MAX));
                let stops = !(of_zero ^ of_one);
                let open = stops ^ stops.wrapping_sub(1);
                let flips = running_parity(of_zero & open);
                result ^= flips << 1 ^ word & open;
                flipped ^= spread(flips >> 63 != 0);
                settled = stops != 0;
            }
            insert(to, at, result & low_mask(start + len - at));
        }
    }

    /// The scan down 64 columns at once, given their rows.
    #[inline]
    pub fn scan_columns(self, rows: impl Iterator<Item = u64>) -> impl Iterator<Item = u64> {
        // The rows so far make a function of the next one; the state is what it gives for 0 and for 1.
        rows.scan((0, u64::MAX), move |state, row| {
            let (of_zero, of_one) = *state;
            let so_far = |word| select(word, of_one, of_zero);
            *state = (so_far(self.apply(row, 0)), so_far(self.apply(row, u64::MAX)));
            Some(so_far(row))
        })
    }

    /// For each column of `right`, which has a row for each word of `left`, the number of ones that the function
    /// gives for `left` and that column.
    pub fn count_columns(self, left: &[u64], right: &[u64], counts: &mut [i64]) {
        counts.fill(0);
        widest(
            #[inline(always)]
            || {
                for (word, row) in left.iter().zip(right.chunks_exact(counts.len())) {
                    let (of_zero, of_one) = (self.apply(*word, 0), self.apply(*word, u64::MAX));
                    for (count, other) in counts.iter_mut().zip(row) {
                        *count += i64::from(select(*other, of_one, of_zero).count_ones());
                    }
                }
            },
        );
    }
}

/// Adds the ones of `word` to those from position `at` on.
#[inline(always)]
pub fn insert(to: &mut [u64], at: usize, word: u64) {
    let wide = u128::from(word) << (at % 64);
    to[at / 64] |= wide as u64;
    if let Some(next) = to.get_mut(at / 64 + 1) {
        *next |= (wide >> 64) as u64;
    }
}

/// The number of ones among the `len` bits from `start` on.
#[inline(always)]
pub fn count_range(words: &[u64], start: usize, len: usize) -> usize {
    let end = start + len;
    let before = |at: usize| words.get(at / 64).map_or(0, |word| (word & low_mask(at % 64)).count_ones());
    let whole: usize = words[start / 64..end / 64].iter().map(|word| word.count_ones() as usize).sum();
    whole + before(end) as usize - before(start) as usize
}

/// A word of 64 copies of a bit.
#[inline(always)]
pub fn spread(bit: bool) -> u64 {
    u64::from(bit).wrapping_neg()
}

#[inline(always)]
fn select(mask: u64, ones: u64, zeros: u64) -> u64 {
    mask & ones | !mask & zeros
}

/// Each bit becomes the parity of those up to it.
#[inline(always)]
pub(crate) fn running_parity(word: u64) -> u64 {
    [1, 2, 4, 8, 16, 32].iter().fold(word, |word, shift| word ^ word << shift)
}
