//! The kernels whose methods are least like their definitions, on the numbers at the edges of each lane.

use aplc_kernels::arithmetic::{residue_integers, to_integer};
use aplc_kernels::block::arithmetic::{self, Arithmetic};
use aplc_kernels::block::{Call, GRANULE, Kernel, Lane, Operand, convert, division};

use crate::at_each_level;

const LANES: [Lane; 4] = [Lane::I8, Lane::I16, Lane::I32, Lane::I64];

fn fits(lane: Lane, n: i64) -> bool {
    (lane.range().0..=lane.range().1).contains(&n)
}

fn edges(lane: Lane) -> Vec<i64> {
    let powers = [1, 3, 7, 13, 15, 31, 32, 49, 51, 62].map(|bits| 1i64 << bits);
    let near = powers.iter().flat_map(|&n| [n - 1, n, -n, -n - 1]);
    near.chain([0, 999_983, i64::MIN, i64::MAX]).filter(|&n| fits(lane, n)).collect()
}

/// The result for two items, unless there is a fault. The second operand is uniform or not.
fn run(kernel: Kernel, (from, to): (Lane, Lane), a: i64, b: i64, is_uniform: bool) -> Option<i64> {
    let [a, b] = [a, b].map(|n| [from.repeated(n as u64); GRANULE]);
    let (mut results, second) =
        ([0i64; GRANULE], if is_uniform { Operand::uniform } else { Operand::varying });
    let operands = [Operand::varying(a.as_ptr().cast()), second(b.as_ptr().cast()), Operand::NONE];
    // SAFETY: each buffer holds a granule of any lane.
    let fault = unsafe {
        kernel(&Call { target: results.as_mut_ptr().cast(), operands, count: GRANULE, parameters: [0; 2] })
    };
    let result = results[0] >> (64 - to.bits());
    assert!(fault || results[..to.bits()].iter().all(|&word| word as u64 == to.repeated(result as u64)));
    (!fault).then_some(result)
}

fn for_each_edge(test: impl Fn(Lane, i64, i64)) {
    at_each_level(|| {
        for lane in LANES {
            let edges = edges(lane);
            edges.iter().for_each(|&a| edges.iter().for_each(|&b| test(lane, a, b)));
        }
    });
}

#[test]
fn integer_kernels_are_exact_or_have_a_fault() {
    for_each_edge(|lane, a, b| {
        let checked = [
            (Arithmetic::Add, a.checked_add(b)),
            (Arithmetic::Subtract, a.checked_sub(b)),
            (Arithmetic::Multiply, a.checked_mul(b)),
        ];
        for (operation, expected) in checked {
            let found = run(arithmetic::single(operation, lane, 0).unwrap(), (lane, lane), a, b, false);
            let may_give_up = operation == Arithmetic::Multiply
                && expected.is_some_and(|n| n.unsigned_abs() > (1 << 63) - (1 << 16));
            assert!(
                found == expected.filter(|&n| fits(lane, n)) || may_give_up && found.is_none(),
                "{a} {operation:?} {b}"
            );
        }
        for is_uniform in [false, true].into_iter().filter(|_| lane >= Lane::I32) {
            let residue = residue_integers(b, a);
            assert_eq!(
                run(division::residue(lane), (lane, lane), a, b, is_uniform),
                Some(residue),
                "{b}|{a}"
            );
            if a.unsigned_abs().max(b.unsigned_abs()) <= division::QUOTIENT_LIMIT as u64 {
                let expected = (a - residue).checked_div(b);
                let found = run(division::quotient(lane), (lane, lane), a, b, is_uniform);
                assert!(found == expected || expected.is_some_and(|n| !fits(lane, n)), "⌊{a}÷{b}");
            }
        }
        for to in LANES.into_iter().filter(|_| b == 0) {
            assert_eq!(
                run(convert::convert(lane, to), (lane, to), a, b, false),
                Some(a).filter(|&n| fits(to, n))
            );
            let float = a as f64;
            let found =
                run(convert::convert(Lane::F64, to), (Lane::F64, to), float.to_bits() as i64, b, false);
            assert_eq!(found, to_integer(float).filter(|&n| fits(to, n)), "{float}");
        }
    });
}
