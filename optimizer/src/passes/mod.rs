//! The passes over a typed form, in order.

mod dead_code;
mod float_checks;
mod fuse;
mod unroll;

use crate::typed::Form;

pub struct Pass {
    pub name: &'static str,
    pub run: fn(&mut Form),
}

pub const PIPELINE: &[Pass] = &[
    // Removes what idioms and short vectors replaced, so that it does not hold arrays apart.
    Pass { name: "dead code", run: dead_code::remove },
    // Gives a loop over large arrays a second body for the turns before its last.
    Pass { name: "unrolling", run: unroll::unroll },
    // Groups array operations into loops.
    Pass { name: "fusion", run: fuse::fuse },
    // Tests a chain of float arithmetic for overflow once, at its end.
    Pass { name: "float checks", run: float_checks::merge },
];
