//! Matrix products.

use std::ops::{Add, Mul};

use aplc_kernels::product::{Semiring, Tiling, multiply_rows};

use crate::at_each_level;

type Function = fn(f64, f64) -> f64;

#[test]
fn products_agree_with_the_definition() {
    let semirings: [(Semiring, Function, Function); 5] = [
        (Semiring::PlusTimes, f64::add, f64::mul),
        (Semiring::MinPlus, f64::min, f64::add),
        (Semiring::MaxPlus, f64::max, f64::add),
        (Semiring::MinMax, f64::min, f64::max),
        (Semiring::MaxMin, f64::max, f64::min),
    ];
    let sample = |len: usize| (0..len).map(|index| (index * index % 1009) as f64 - 500.0).collect::<Vec<_>>();
    for (rows, length, columns) in [(1, 1, 1), (3, 70, 1), (8, 5, 24), (9, 260, 27), (17, 3, 200)] {
        let (left, right) = (sample(rows * length), sample(length * columns));
        for (semiring, reduce, pair) in semirings {
            let item = |at: usize| {
                let pairs = (0..length).map(|step| {
                    pair(left[at / columns * length + step], right[step * columns + at % columns])
                });
                pairs.reduce(reduce).unwrap()
            };
            let expected: Vec<f64> = (0..rows * columns).map(item).collect();
            at_each_level(|| {
                let (tiling, mut results) = (Tiling::new(length, columns), vec![7.0; rows * columns]);
                let mut packed = vec![f64::NAN; tiling.strips() * tiling.strip_len()];
                tiling.pack(&right, 0, &mut packed);
                tiling.multiply(semiring, &left, &packed, &mut results);
                assert_eq!(results, expected, "{semiring:?} {tiling:?}");
                if semiring == Semiring::PlusTimes {
                    results.fill(7.0);
                    multiply_rows(&left, &right, length, &mut results);
                    assert_eq!(results, expected);
                }
            });
        }
    }
}
