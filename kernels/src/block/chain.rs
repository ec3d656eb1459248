//! Runs a sequence of float operations with the latest result in registers.
//!
//! One kernel for each operation would spend its time on loads and stores. Here eight vectors at a time go through
//! the whole sequence, which also lets divisions and reads from memory overlap with the other work.

use super::arithmetic::load;
use super::operation::*;
use super::{Body, Kernel, Operand, Steps, Vector, compiled};
use crate::prefetch::prefetch_address;

/// What is done with the latest result `x` and an operand `a`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verb {
    Load,
    /// Writes `x` to `a`.
    Store,
    /// As `Store`, past the caches. `a` must not be read before a [`fence`].
    Stream,
    Add,
    Subtract,
    /// `a-x`
    SubtractFrom,
    Multiply,
    Divide,
    /// `a÷x`
    DivideInto,
    Minimum,
    Maximum,
    /// `a` is bits.
    AddBits,
    /// `a` is bits.
    MultiplyByBits,
    /// Asks for the items of `a` that are soon to come. `x` stays as it is.
    Prefetch,
    Square,
    SquareRoot,
    Magnitude,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Link {
    pub verb: Verb,
    /// An index into the operands.
    pub operand: u32,
}

#[derive(Clone, Copy)]
pub struct Chain {
    pub links: *const [Link],
    pub operands: *const Operand,
    /// Whole granules.
    pub count: usize,
}

/// Its fault is a float that is not finite, if it is stored or could vanish.
pub fn kernel() -> Kernel<Chain> {
    compiled::<Run, _>()
}

/// Completes this thread's [`Verb::Stream`]s.
#[inline]
pub fn fence() {
    // SAFETY: every x86-64 has the instruction.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::x86_64::_mm_sfence()
    };
}

const VECTORS: usize = 8;

struct Run;

impl Body<Chain> for Run {
    #[inline(always)]
    unsafe fn run<V: Vector>(chain: &Chain) -> bool {
        let (lanes, mut faults) = (V::lanes::<f64>(), V::zero());
        let mut x = [V::zero(); VECTORS];
        // SAFETY: the caller's promise.
        unsafe {
            let (links, operands) = (&*chain.links, chain.operands);
            for index in (Steps { next: 0, end: chain.count, step: VECTORS * lanes }) {
                for link in links {
                    let a = *operands.add(link.operand as usize);
                    match link.verb {
                        Verb::Load => apply::<Commute<First>, V>(&mut x, a, index),
                        Verb::Store => {
                            faults = faults.or(infinities(&x));
                            for (vector, x) in x.iter().enumerate() {
                                x.store(a.address.cast::<f64>().cast_mut().add(index + vector * lanes));
                            }
                        }
                        Verb::Stream => {
                            faults = faults.or(infinities(&x));
                            for (vector, x) in x.iter().enumerate() {
                                x.stream(a.address.cast::<f64>().cast_mut().add(index + vector * lanes));
                            }
                        }
                        Verb::Add => apply::<Add, V>(&mut x, a, index),
                        Verb::Subtract => apply::<Subtract, V>(&mut x, a, index),
                        Verb::SubtractFrom => apply::<Commute<Subtract>, V>(&mut x, a, index),
                        Verb::Multiply => apply::<Product, V>(&mut x, a, index),
                        Verb::Divide => apply::<Divide, V>(&mut x, a, index),
                        Verb::DivideInto => {
                            faults = faults.or(infinities(&x));
                            apply::<Commute<Divide>, V>(&mut x, a, index);
                        }
                        Verb::Minimum => {
                            faults = faults.or(infinities(&x));
                            apply::<Minimum, V>(&mut x, a, index);
                        }
                        Verb::Maximum => {
                            faults = faults.or(infinities(&x));
                            apply::<Maximum, V>(&mut x, a, index);
                        }
                        Verb::AddBits => apply_bits::<Add, V>(&mut x, a, index),
                        Verb::MultiplyByBits => apply_bits::<Product, V>(&mut x, a, index),
                        Verb::Prefetch => prefetch(a.at::<f64>(index), VECTORS * lanes),
                        Verb::Square => apply_to_itself::<Product, V>(&mut x),
                        Verb::SquareRoot => apply_to_itself::<SquareRoot, V>(&mut x),
                        Verb::Magnitude => apply_to_itself::<Magnitude, V>(&mut x),
                    }
                }
            }
        }
        faults.any()
    }
}

#[inline(always)]
fn prefetch(items: *const f64, count: usize) {
    const DISTANCE: usize = 256;
    for index in (Steps { next: DISTANCE, end: DISTANCE + count, step: 8 }) {
        prefetch_address(items.wrapping_add(index));
    }
}

struct First;

impl Operation for First {
    #[inline(always)]
    fn apply<V: Vector, T>(a: V, _: V, _: &mut V) -> V {
        a
    }
}

#[inline(always)]
fn infinities<V: Vector>(x: &[V; VECTORS]) -> V {
    let mut all = V::zero();
    for x in x {
        all = all.or(x.infinities());
    }
    all
}

#[inline(always)]
unsafe fn apply<O: Operation, V: Vector>(x: &mut [V; VECTORS], a: Operand, index: usize) {
    let items = a.address.cast::<f64>();
    // SAFETY: the caller's promise.
    unsafe {
        if a.is_uniform() {
            let a = V::load(items);
            for x in x {
                *x = O::apply::<V, f64>(*x, a, &mut V::zero());
            }
        } else {
            for (vector, x) in x.iter_mut().enumerate() {
                *x = O::apply::<V, f64>(
                    *x,
                    V::load(items.add(index + vector * V::lanes::<f64>())),
                    &mut V::zero(),
                );
            }
        }
    }
}

#[inline(always)]
unsafe fn apply_bits<O: Operation, V: Vector>(x: &mut [V; VECTORS], a: Operand, index: usize) {
    let bits = Operand::varying(a.at::<u8>(index / 8));
    for (vector, x) in x.iter_mut().enumerate() {
        // SAFETY: the caller's promise.
        *x = O::apply::<V, f64>(
            *x,
            unsafe { load::<V, f64>(bits, true, vector * V::lanes::<f64>()) },
            &mut V::zero(),
        );
    }
}

#[inline(always)]
fn apply_to_itself<O: Operation, V: Vector>(x: &mut [V; VECTORS]) {
    for x in x {
        *x = O::apply::<V, f64>(*x, *x, &mut V::zero());
    }
}
