//! Matrix products. All matrices are row-major and none is empty.

mod lanes;
mod tiles;

use std::ops::{Add, Mul};

pub use tiles::Tiling;

use crate::cpu::widest;

/// The function that reduces, then the one that pairs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Semiring {
    PlusTimes,
    MinPlus,
    MaxPlus,
    MinMax,
    MaxMin,
}

pub trait Ring: Copy + Default + Add<Output = Self> + Mul<Output = Self> {}

impl Ring for i64 {}
impl Ring for f64 {}

/// `+.×` with no set-up, for small or thin matrices: as many rows as `results` has room for. A row of `left`
/// has `length` items. Integers must not overflow.
pub fn multiply_rows<T: Ring>(left: &[T], right: &[T], length: usize, results: &mut [T]) {
    let columns = right.len() / length;
    widest(
        #[inline(always)]
        || {
            for (results, row) in results.chunks_exact_mut(columns).zip(left.chunks_exact(length)) {
                if let [result] = results {
                    *result = dot(row, right);
                    continue;
                }
                results.fill(T::default());
                for (index, factor) in row.iter().enumerate().rev() {
                    for (sum, item) in results.iter_mut().zip(&right[index * columns..]) {
                        *sum = *factor * *item + *sum;
                    }
                }
            }
        },
    );
}

#[inline(always)]
fn dot<T: Ring>(left: &[T], right: &[T]) -> T {
    const LANES: usize = 32;
    let ((left, left_rest), (right, right_rest)) = (left.as_chunks::<LANES>(), right.as_chunks::<LANES>());
    let rest = left_rest.iter().zip(right_rest).rfold(T::default(), |sum, (a, b)| *a * *b + sum);
    if left.is_empty() {
        return rest;
    }
    let mut sums = [T::default(); LANES];
    for (left, right) in left.iter().zip(right) {
        for lane in 0..LANES {
            sums[lane] = left[lane] * right[lane] + sums[lane];
        }
    }
    sums.into_iter().fold(rest, T::add)
}
