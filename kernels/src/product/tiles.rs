//! The product of large matrices of floats, a tile of the result at a time in registers.
//!
//! The right matrix is first packed into strips as wide as a tile. The left one is read where it is.

use super::Semiring;
use super::lanes::{Lanes, Pair};
use crate::cpu::{Level, level};

/// A tile is this many registers wide, and has as many rows as leaves a few registers spare.
const REGISTERS: usize = 3;
/// The rows of a tile stay in the L1 cache for this many steps.
const DEPTH: usize = 256;
/// This many columns of `DEPTH` rows stay in the L2 cache.
const BREADTH: usize = 192;

/// How a right matrix of `length` rows and `columns` columns is packed and multiplied.
#[derive(Clone, Copy, Debug)]
pub struct Tiling {
    level: Level,
    length: usize,
    columns: usize,
}

impl Tiling {
    pub fn new(length: usize, columns: usize) -> Self {
        Self { level: level(), length, columns }
    }

    fn width(self) -> usize {
        REGISTERS
            * match self.level {
                Level::Portable => 2,
                Level::Avx2 => 4,
                Level::Avx512 => 8,
            }
    }

    pub fn strips(self) -> usize {
        self.columns.div_ceil(self.width())
    }

    /// The number of floats in a strip.
    pub fn strip_len(self) -> usize {
        self.length * self.width()
    }

    /// Fills `strips` with those from number `first` on.
    pub fn pack(self, right: &[f64], first: usize, strips: &mut [f64]) {
        let width = self.width();
        for (index, row) in right.chunks_exact(self.columns).enumerate() {
            for (strip, items) in
                strips.chunks_exact_mut(self.strip_len()).zip(row[first * width..].chunks(width))
            {
                let (used, unused) = strip[index * width..][..width].split_at_mut(items.len());
                used.copy_from_slice(items);
                unused.iter_mut().for_each(|item| *item = 0.0);
            }
        }
    }

    /// Computes as many rows of the product as `results` has room for.
    pub fn multiply(self, semiring: Semiring, left: &[f64], packed: &[f64], results: &mut [f64]) {
        crate::avx2! {
            fn with_avx2(tiling: Tiling, semiring: Semiring, left: &[f64], packed: &[f64], results: &mut [f64]) {
                // SAFETY: this function has the instructions.
                unsafe { tiling.run::<std::arch::x86_64::__m256d, 4>(semiring, left, packed, results) }
            }
        }
        crate::avx512! {
            fn with_avx512(tiling: Tiling, semiring: Semiring, left: &[f64], packed: &[f64], results: &mut [f64]) {
                // SAFETY: this function has the instructions.
                unsafe { tiling.run::<std::arch::x86_64::__m512d, 8>(semiring, left, packed, results) }
            }
        }
        // SAFETY: the level names only instructions that the CPU has.
        unsafe {
            match self.level {
                #[cfg(target_arch = "x86_64")]
                Level::Avx512 => with_avx512(self, semiring, left, packed, results),
                #[cfg(target_arch = "x86_64")]
                Level::Avx2 => with_avx2(self, semiring, left, packed, results),
                _ => self.run::<Pair, 4>(semiring, left, packed, results),
            }
        }
    }

    /// # Safety
    /// The CPU must have the instructions of `V`.
    #[inline(always)]
    unsafe fn run<V: Lanes, const ROWS: usize>(
        self,
        semiring: Semiring,
        left: &[f64],
        packed: &[f64],
        results: &mut [f64],
    ) {
        let (Self { length, columns, .. }, width) = (self, REGISTERS * V::COUNT);
        let rows = results.len() / columns;
        results.fill(match semiring {
            Semiring::PlusTimes => 0.0,
            Semiring::MinPlus | Semiring::MinMax => f64::INFINITY,
            Semiring::MaxPlus | Semiring::MaxMin => f64::NEG_INFINITY,
        });
        let mut edge = [[0.0; REGISTERS * 8]; ROWS];
        for (first_column, step) in (0..columns)
            .step_by(BREADTH)
            .flat_map(|column| (0..length).step_by(DEPTH).map(move |step| (column, step)))
        {
            let depth = DEPTH.min(length - step);
            for row in (0..rows).step_by(ROWS) {
                // Past the last row, it is read again and the results are dropped.
                let factors: [_; ROWS] = std::array::from_fn(|index| {
                    &left[(row + index).min(rows - 1) * length + step..][..depth]
                });
                let height = ROWS.min(rows - row);
                for column in (first_column..columns.min(first_column + BREADTH)).step_by(width) {
                    let strip = &packed[column * length + step * width..][..depth * width];
                    let (corner, used) =
                        (&mut results[row * columns + column..], width.min(columns - column));
                    let is_whole = height == ROWS && used == width;
                    if !is_whole {
                        edge.iter_mut()
                            .zip(corner.chunks(columns))
                            .for_each(|(to, from)| to[..used].copy_from_slice(&from[..used]));
                    }
                    let (sums, stride) = if is_whole {
                        (&mut *corner, columns)
                    } else {
                        (edge.as_flattened_mut(), REGISTERS * 8)
                    };
                    // SAFETY: passed on from the caller.
                    unsafe { tile::<V, ROWS>(semiring, factors, strip, sums, stride) };
                    if !is_whole {
                        edge.iter()
                            .zip(corner.chunks_mut(columns))
                            .for_each(|(from, to)| to[..used].copy_from_slice(&from[..used]));
                    }
                }
            }
        }
    }
}

/// Carries on the reductions in a tile, whose rows begin `stride` apart in `sums`.
///
/// # Safety
/// The CPU must have the instructions of `V`.
#[inline(always)]
unsafe fn tile<V: Lanes, const ROWS: usize>(
    semiring: Semiring,
    factors: [&[f64]; ROWS],
    strip: &[f64],
    sums: &mut [f64],
    stride: usize,
) {
    let width = REGISTERS * V::COUNT;
    let depth = strip.len() / width;
    assert!(sums.len() >= (ROWS - 1) * stride + width && factors.iter().all(|row| row.len() == depth));
    // SAFETY: the assertion keeps every access within the slices.
    unsafe {
        let mut tile = [[V::splat(0.0); REGISTERS]; ROWS];
        for (row, registers) in tile.iter_mut().enumerate() {
            *registers = sums.as_ptr().add(row * stride).cast::<[V; REGISTERS]>().read_unaligned();
        }
        // A closure would not be compiled with the instructions of the caller.
        macro_rules! accumulate {
            (|$sum:ident, $a:ident, $b:ident| $step:expr) => {
                for step in 0..depth {
                    for (registers, row) in tile.iter_mut().zip(&factors) {
                        let $a = V::splat(*row.get_unchecked(step));
                        for (index, register) in registers.iter_mut().enumerate() {
                            let ($sum, $b) =
                                (*register, V::load(strip.as_ptr().add(step * width + index * V::COUNT)));
                            *register = $step;
                        }
                    }
                }
            };
        }
        match semiring {
            Semiring::PlusTimes => accumulate!(|sum, a, b| a.multiply_add(b, sum)),
            Semiring::MinPlus => accumulate!(|sum, a, b| sum.min(a.add(b))),
            Semiring::MaxPlus => accumulate!(|sum, a, b| sum.max(a.add(b))),
            Semiring::MinMax => accumulate!(|sum, a, b| sum.min(a.max(b))),
            Semiring::MaxMin => accumulate!(|sum, a, b| sum.max(a.min(b))),
        }
        for (row, registers) in tile.into_iter().enumerate() {
            sums.as_mut_ptr().add(row * stride).cast::<[V; REGISTERS]>().write_unaligned(registers);
        }
    }
}
