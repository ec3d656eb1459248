//! The sixteen functions of two Booleans.

use aplc_kernels::bits::Bits;
use aplc_kernels::logic::{Truth, count_range, insert};

use crate::{at_each_level, packed, random};

fn result(truth: Truth, left: bool, right: bool) -> bool {
    truth.0 >> (2 * u8::from(left) + u8::from(right)) & 1 != 0
}

fn flags(words: &[u64]) -> Vec<bool> {
    Bits { words, len: 64 * words.len() }.iter().collect()
}

fn reduced(truth: Truth, flags: impl DoubleEndedIterator<Item = bool>) -> bool {
    flags.rev().reduce(|right, left| result(truth, left, right)).unwrap()
}

#[test]
fn every_function_reduces_and_scans_as_defined() {
    let patterns = [[0; 4], [u64::MAX; 4], [0x9e37_79b9_7f4a_7c15; 4], [0, 1 << 63, 5, 0], [!0, !0, !4, 7]];
    for (truth, words) in (0..16).flat_map(|table| patterns.map(|words| (Truth(table), words))) {
        let items = flags(&words);
        for start in [0, 3, 64] {
            let mut scanned = [0; 4];
            truth.scan(&mut scanned, &words, start, 190);
            for (len, found) in (1..=190).zip(&flags(&scanned)[start..]) {
                let run = &items[start..start + len];
                let expected = reduced(truth, run.iter().copied());
                assert_eq!((truth.reduce(&words, start, len), *found), (expected, expected));
                assert_eq!(count_range(&words, start, len), run.iter().filter(|flag| **flag).count());
            }
        }
        for (last, word) in truth.scan_columns(words.into_iter()).enumerate() {
            let column = |column| reduced(truth, (0..=last).map(|row| items[row * 64 + column]));
            assert_eq!(flags(&[word]), Vec::from_iter((0..64).map(column)));
        }
    }
}

#[test]
fn every_function_pairs_and_counts_as_defined() {
    at_each_level(|| {
        for truth in (0..16).map(Truth) {
            let (left, right) = (random(3, 1), random(3 * 11, 2));
            let pairs = |a: u64, b: u64| {
                Vec::from_iter((0..64).map(|k| result(truth, a >> k & 1 == 1, b >> k & 1 == 1)))
            };
            let (others, mut combined) = (random(right.len(), 3), right.clone());
            truth.combine(&others, &mut combined);
            for ((a, b), found) in others.iter().zip(&right).zip(combined) {
                assert_eq!([found], *packed(&pairs(*a, *b)));
                assert_eq!([truth.apply(*a, *b), truth.commuted().apply(*b, *a)], [found; 2]);
            }
            let mut counts = [7; 11];
            truth.count_columns(&left, &right, &mut counts);
            let count = |column| {
                (0..3).flat_map(|row| pairs(left[row], right[row * 11 + column])).map(i64::from).sum()
            };
            assert_eq!(counts, std::array::from_fn(count));
        }
    });
}

#[test]
fn ones_are_inserted_across_words() {
    for at in 0..=64 {
        let (mut words, word) = ([0; 2], 0x8000_0000_0000_0005);
        insert(&mut words, at, word);
        assert_eq!(u128::from(words[0]) | u128::from(words[1]) << 64, u128::from(word) << at);
    }
}
