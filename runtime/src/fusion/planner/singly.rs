//! Plans the scalar functions that have no vector kernel, by the primitives' own rules for one item.

use aplc_kernels::block::floats::{Rule, singly};
use aplc_kernels::block::{Kernel, Lane};

use super::Planner;
use super::term::{Range, TermId};
use crate::Primitive::{self, *};
use crate::fusion::plan::{Remedy, Step};
use crate::primitives::scalar::real;

/// A kernel's parameter is an index into this.
const FUNCTIONS: [Primitive; 7] = [Divide, Star, Log, Shriek, Circle, And, Or];

struct OfIntegers<const DYADIC: bool>;
struct OfFloats<const DYADIC: bool>;

impl<const DYADIC: bool> Rule for OfIntegers<DYADIC> {
    type Item = i64;

    fn apply(a: i64, b: i64, function: u64) -> Option<i64> {
        let function = FUNCTIONS[function as usize];
        if DYADIC { real::of_integers(function, a, b) } else { real::of_integer(function, b) }
    }
}

impl<const DYADIC: bool> Rule for OfFloats<DYADIC> {
    type Item = f64;

    fn apply(a: f64, b: f64, function: u64) -> Option<f64> {
        let function = FUNCTIONS[function as usize];
        let result =
            if DYADIC { real::of_floats(function, a, b, 0.0) } else { real::of_float(function, b, 0.0) };
        result.is_finite().then_some(result)
    }
}

impl Planner<'_> {
    /// A function of one or two terms, in `i64` or in floats.
    pub fn singly(&mut self, function: Primitive, lane: Lane, terms: &[TermId], remedy: Remedy) -> TermId {
        let kernel: Kernel = match (lane, terms.len()) {
            (Lane::F64, 1) => singly::<OfFloats<false>>,
            (Lane::F64, _) => singly::<OfFloats<true>>,
            (_, 1) => singly::<OfIntegers<false>>,
            _ => singly::<OfIntegers<true>>,
        };
        let number = FUNCTIONS.iter().take_while(|other| **other != function).count();
        let terms = [terms[0], terms[terms.len() - 1]];
        let step = Step::apply(kernel, lane, &terms.map(|term| self.slot(term, lane)));
        let step = step.with_parameter(number as u64).with_remedy(remedy).with_cycles(20);
        let result = self.result(step, Range::of_lane(lane));
        if lane == Lane::I64 {
            self.inherit(result, terms, true);
        }
        result
    }
}
