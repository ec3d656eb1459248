//! Elementary functions, within 1 ulp. The scalar and the vector form of each give the same bits at every CPU
//! level, because both are this code: it has no branches, tables or fused multiplications, so a loop over it
//! vectorises. The coefficients interpolate at Chebyshev nodes.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_PI, LOG2_E};

/// Adding this rounds a float below 2*51 to a whole number, and leaves that in the low bits of the sum.
pub(crate) const ROUNDER: f64 = (3u64 << 51) as f64;

/// `⍟2` in two parts. The first has 32 bits, so its small multiples are exact.
const LN_2: [f64; 2] = [0.6931471803691238, 1.9082149292705877e-10];
/// `○0.5` in four parts, of which three have 32 bits.
const HALF_PI: [f64; 4] =
    [1.5707963267341256, 6.077100506303966e-11, 2.0222662487111665e-21, 8.4784276603689e-32];

/// The largest magnitude that [`turned_sin`] takes.
pub(crate) const NEAR: f64 = 1e6;

/// `c[0]+x×c[1]+x×…` for an even number of coefficients, taken in pairs to halve the chain of dependencies.
#[inline(always)]
fn polynomial<const N: usize>(x: f64, c: [f64; N]) -> f64 {
    let square = x * x;
    let mut sum = c[N - 2] + x * c[N - 1];
    let mut index = N - 2;
    while index > 0 {
        index -= 2;
        sum = (c[index] + x * c[index + 1]) + square * sum;
    }
    sum
}

/// `*x`: ∞ if it is too large.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    const SERIES: [f64; 10] = [
        0.5000000000000001,
        0.16666666666666669,
        0.04166666666662404,
        0.008333333333330055,
        0.0013888888917258759,
        0.00019841269863088255,
        2.4801521225986432e-5,
        2.7557268406190795e-6,
        2.7620121717381933e-7,
        2.5100411082014903e-8,
    ];
    let x = if x > -746.0 { x } else { -746.0 };
    let x = if x < 710.0 { x } else { 710.0 };
    // The low bits hold the power of two with twice the exponent bias, to be applied in two halves so that
    // subnormal results are rounded once.
    let biased = x * LOG2_E + (ROUNDER + 2046.0);
    let power = biased - (ROUNDER + 2046.0);
    let (high, low) = (x - power * LN_2[0], power * LN_2[1]);
    let rest = high - low;
    let head = 1.0 + high;
    let fraction = head + (rest * rest * polynomial(rest, SERIES) + (((1.0 - head) + high) - low));
    let half = biased.to_bits() >> 1 << 52;
    fraction * f64::from_bits(half) * f64::from_bits((biased.to_bits() << 52).wrapping_sub(half))
}

/// `⍟x`: NaN unless `x` is positive.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    const SERIES: [f64; 6] = [
        0.3999999999989945,
        0.28571428626001427,
        0.22222211130560726,
        0.18182889433757515,
        0.15331711346672997,
        0.14616576421644387,
    ];
    let subnormal = x < f64::MIN_POSITIVE;
    let normal = if subnormal { x * (1u64 << 54) as f64 } else { x };
    // x is (1+f)×2*power, with 1+f between the roots of a half and of two.
    let shifted = normal.to_bits().wrapping_add(1f64.to_bits() - FRAC_1_SQRT_2.to_bits());
    let bias = if subnormal { ROUNDER + 1077.0 } else { ROUNDER + 1023.0 };
    let power = f64::from_bits(ROUNDER.to_bits() | shifted >> 52) - bias;
    let f = f64::from_bits((shifted & ((1 << 52) - 1)) + FRAC_1_SQRT_2.to_bits()) - 1.0;
    // ⍟1+f is twice the inverse hyperbolic tangent of s.
    let s = f / (2.0 + f);
    let (z, half_square) = (s * s, 0.5 * f * f);
    let series = z * 0.666666666666667 + z * z * polynomial(z, SERIES);
    let result = power * LN_2[0] + (f - (half_square - (s * (half_square + series) + power * LN_2[1])));
    if x > 0.0 { result } else { f64::NAN }
}

/// `1○x`.
#[inline]
pub fn sin(x: f64) -> f64 {
    if x.abs() <= NEAR { turned_sin(x, 0) } else { x.sin() }
}

/// `2○x`.
#[inline]
pub fn cos(x: f64) -> f64 {
    if x.abs() <= NEAR { turned_sin(x, 1) } else { x.cos() }
}

/// `a-b`, and what its rounding lost.
#[inline(always)]
fn exact_difference(a: f64, b: f64) -> (f64, f64) {
    let difference = a - b;
    let taken = a - difference;
    (difference, (a - (difference + taken)) + (taken - b))
}

/// The sine of `x` plus some quarter turns.
#[inline(always)]
pub(crate) fn turned_sin(x: f64, quarters: u64) -> f64 {
    const SINE: [f64; 6] = [
        0.008333333333333331,
        -0.0001984126984126506,
        2.755731921933466e-6,
        -2.505210623088241e-8,
        1.6058531370931902e-10,
        -7.586682497157786e-13,
    ];
    const COSINE: [f64; 6] = [
        0.041666666666666664,
        -0.0013888888888887395,
        2.480158729876295e-5,
        -2.755731727031051e-7,
        2.087614597263508e-9,
        -1.1382611119025631e-11,
    ];
    let rounded = x * FRAC_2_PI + ROUNDER;
    let (turns, quadrant) = (rounded - ROUNDER, rounded.to_bits().wrapping_add(quarters));
    let (rest, first_loss) = exact_difference(x - turns * HALF_PI[0], turns * HALF_PI[1]);
    let (rest, second_loss) = exact_difference(rest, turns * HALF_PI[2]);
    let tail = (first_loss + second_loss) - turns * HALF_PI[3];
    let z = rest * rest;
    let (cube, half) = (z * rest, 0.5 * z);
    let sine = rest + (cube * (-1.0 / 6.0) + (tail + z * (cube * polynomial(z, SINE) - 0.5 * tail)));
    let head = 1.0 - half;
    let cosine = head + (((1.0 - head) - half) + (z * z * polynomial(z, COSINE) - rest * tail));
    let result = if quadrant & 1 == 0 { sine } else { cosine };
    f64::from_bits(result.to_bits() ^ (quadrant >> 1 << 63))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_close(ours: fn(f64) -> f64, library: fn(f64) -> f64, arguments: impl Iterator<Item = f64>) {
        for x in arguments {
            assert!(ours(x).to_bits().abs_diff(library(x).to_bits()) <= 1, "{x:e}");
        }
    }

    fn spread(low: f64, high: f64) -> impl Iterator<Item = f64> {
        (0..20_000).map(move |index| low + (high - low) * (f64::from(index) * FRAC_1_SQRT_2).fract())
    }

    #[test]
    fn results_are_within_an_ulp_of_the_c_library() {
        assert_close(exp, f64::exp, spread(-750.0, 712.0).chain(spread(-1.0, 1.0)));
        assert_close(ln, f64::ln, spread(-744.0, 709.0).map(f64::exp).chain(spread(0.5, 2.0)));
        let poles = || (1..600_000).step_by(37).map(|turns| f64::from(turns) * std::f64::consts::FRAC_PI_2);
        let angles = || spread(-7.0, 7.0).chain(spread(-2.0 * NEAR, 2.0 * NEAR)).chain(poles());
        assert_close(sin, f64::sin, angles());
        assert_close(cos, f64::cos, angles());
    }

    #[test]
    fn familiar_values_are_exact() {
        assert_eq!(
            [exp(0.0), exp(1.0), exp(-1e300), exp(1e300)],
            [1.0, std::f64::consts::E, 0.0, f64::INFINITY]
        );
        assert_eq!([ln(1.0), ln(std::f64::consts::E), ln(2.0)], [0.0, 1.0, std::f64::consts::LN_2]);
        assert!(ln(0.0).is_nan() && ln(-1.0).is_nan());
        assert_eq!([sin(0.0), sin(std::f64::consts::FRAC_PI_2), sin(1e-300)], [0.0, 1.0, 1e-300]);
        assert_eq!([cos(0.0), cos(std::f64::consts::PI)], [1.0, -1.0]);
    }
}
