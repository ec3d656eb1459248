//! The kernels for short arrays, which exist only with AVX-512.

use std::cell::Cell;

use aplc_kernels::arithmetic;
use aplc_kernels::short::Function::{self, *};
use aplc_kernels::short::{Kernels, Kind, STEP, Source, Target};

use crate::at_each_level;

type Rule<T = i64, R = T> = fn(T, T) -> R;

fn sample(len: usize, seed: i64, limit: i64) -> Vec<i64> {
    (0..len as i64).map(|index| (index * 7919 + seed).pow(2) % (2 * limit + 1) - limit).collect()
}

fn bytes(items: &[i64], size: usize) -> Vec<u8> {
    items.iter().flat_map(|item| item.to_le_bytes().into_iter().take(size)).collect()
}

/// A kind, the size of its items, a bound for them, and whether no kernel may decline them.
const KINDS: [(Kind, usize, i64, bool); 5] = [
    (Kind::I8, 1, 127, true),
    (Kind::I16, 2, 30_000, true),
    (Kind::I32, 4, (1 << 31) - 1, false),
    (Kind::I64, 8, 30_000, true),
    (Kind::I64, 8, 1 << 33, false),
];

fn cases() -> impl Iterator<Item = (Kernels, usize, (Kind, usize, i64, bool))> {
    let kernels = Cell::new(None);
    at_each_level(|| kernels.set(Kernels::get()));
    kernels
        .get()
        .into_iter()
        .flat_map(|kernels| (1..=STEP).flat_map(move |len| KINDS.map(|kind| (kernels, len, kind))))
}

#[test]
fn integers_are_exact_or_declined() {
    let rules: [(Function, Rule); 7] = [
        (Add, |a, b| a + b),
        (Subtract, |a, b| a - b),
        (Multiply, i64::saturating_mul),
        (Maximum, i64::max),
        (Minimum, i64::min),
        (Residue, arithmetic::residue_integers),
        (Magnitude, |_, b| b.abs()),
    ];
    for (kernels, len, (kind, size, limit, must)) in cases() {
        let (left, right) = (sample(len, 1, limit), sample(len, 99_991, limit));
        let (a, b) = (bytes(&left, size), bytes(&right, size));
        let (a, b) = (Source::items(kind, &a), Source::items(kind, &b));
        for (function, rule) in rules {
            let expected: Vec<i64> = left.iter().zip(&right).map(|(a, b)| rule(*a, *b)).collect();
            for (kind, size) in [(Kind::I8, 1), (Kind::I16, 2), (Kind::I32, 4)] {
                let mut results = vec![0; len * size];
                if kernels.integers(function, a, b, Target::items(kind, &mut results, len)).is_some() {
                    assert!(expected.iter().all(|n| (n ^ n >> 63) >> (8 * size - 1) == 0));
                    assert_eq!(results, bytes(&expected, size), "{function:?}");
                } else {
                    assert!(!must || kind != Kind::I32);
                }
            }
        }
    }
}

#[test]
fn comparisons_leave_zeros_past_the_end() {
    for (kernels, len, (kind, size, limit, _)) in cases().filter(|(_, _, kind)| kind.3) {
        let items = sample(len, 5, limit);
        let expected = items.iter().rfold(0, |bits, n| bits << 1 | u32::from(*n <= 2));
        let items = bytes(&items, size);
        let (left, two) = (Source::items(kind, &items), Source::float(2.0 - 1e-15));
        assert_eq!(kernels.integers(LessEqual, left, Source::integer(2), Target::bits(len)), Some(expected));
        assert_eq!(kernels.floats(LessEqual, left, two, Target::bits(len), 1e-13), Some(expected));
    }
}

#[test]
fn reductions_and_scans_are_exact_or_declined() {
    let rules: [(Function, Rule); 3] = [(Add, |a, b| a + b), (Maximum, i64::max), (Minimum, i64::min)];
    for (kernels, len, (kind, size, limit, must)) in cases() {
        let items = sample(len, 123_457, limit);
        let stored = bytes(&items, size);
        for (function, rule) in rules {
            let expected: Vec<i64> =
                (1..=len).filter_map(|len| items[..len].iter().copied().reduce(rule)).collect();
            let (source, mut results) = (Source::items(kind, &stored), vec![0; 4 * len]);
            let total = kernels.reduce(function, source, len);
            let carry = if function == Add { 0 } else { items[0] as i32 };
            let is_done =
                kernels.scan(function, carry, source, Target::items(Kind::I32, &mut results, len)).is_some();
            assert!(total.map_or(!must, |total| total == expected[len - 1]));
            assert!(if is_done { results == bytes(&expected, 4) } else { !must });
        }
    }
}

#[test]
fn every_function_that_gives_bits_follows_its_rule() {
    let rules: [(Function, Rule<i64, bool>); 8] = [
        (And, |a, b| a & b == 1),
        (Or, |a, b| a | b == 1),
        (Less, |a, b| a < b),
        (LessEqual, |a, b| a <= b),
        (Equal, |a, b| a == b),
        (GreaterEqual, |a, b| a >= b),
        (Greater, |a, b| a > b),
        (NotEqual, |a, b| a != b),
    ];
    for (kernels, len, (kind, size, ..)) in cases() {
        let [left, right] = [1, 50].map(|seed| Vec::from_iter(sample(len, seed, 99).iter().map(|n| n & 1)));
        let (a, b) = (bytes(&left, size), bytes(&right, size));
        let (a, b) = (Source::items(kind, &a), Source::items(kind, &b));
        for (function, rule) in rules {
            let expected =
                left.iter().zip(&right).rfold(0, |bits, (a, b)| bits << 1 | u32::from(rule(*a, *b)));
            assert_eq!(kernels.integers(function, a, b, Target::bits(len)), Some(expected));
            let of_floats = kernels.floats(function, a, b, Target::bits(len), 1e-13);
            assert_eq!(of_floats, (function > Or).then_some(expected));
        }
    }
}

#[test]
fn floats_follow_their_rules_or_are_declined() {
    let rules: [(Function, Rule<f64>); 10] = [
        (Add, |a, b| a + b),
        (Subtract, |a, b| a - b),
        (Multiply, |a, b| a * b),
        (Divide, |a, b| a / b),
        (Maximum, arithmetic::maximum),
        (Minimum, arithmetic::minimum),
        (Negate, |_, b| -b),
        (Magnitude, |_, b| b.abs()),
        (Floor, |_, b| arithmetic::floor(b, 0.2)),
        (Ceiling, |_, b| arithmetic::ceiling(b, 0.2)),
    ];
    for (kernels, len, (kind, size, limit, _)) in cases() {
        let (left, right) =
            (sample(len, 1, limit), Vec::from_iter(sample(len, 7, 40).iter().map(|n| *n as f64 / 7.0)));
        let (a, b) = (bytes(&left, size), Vec::from_iter(right.iter().flat_map(|x| x.to_le_bytes())));
        let (a, b) = (Source::items(kind, &a), Source::items(Kind::F64, &b));
        for (function, rule) in rules {
            let expected = Vec::from_iter(left.iter().zip(&right).map(|(a, b)| rule(*a as f64, *b)));
            let (kind, size) = if function >= Floor { (Kind::I32, 4) } else { (Kind::F64, 8) };
            let mut results = vec![0; len * size];
            let is_done =
                kernels.floats(function, a, b, Target::items(kind, &mut results, len), 0.2).is_some();
            assert_eq!(is_done, expected.iter().all(|x| x.is_finite()));
            let stored =
                expected.iter().map(|x| if kind == Kind::F64 { x.to_bits() as i64 } else { *x as i64 });
            assert!(!is_done || results == bytes(&Vec::from_iter(stored), size), "{function:?}");
        }
    }
}
