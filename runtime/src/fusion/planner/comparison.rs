//! Plans the functions that give Booleans.

use aplc_kernels::arithmetic::equal;
use aplc_kernels::block::Lane;
use aplc_kernels::block::arithmetic::{self, Arithmetic};
use aplc_kernels::block::compare::{self, Relation};

use super::Planner;
use super::term::{Class, Range, TermId};
use crate::Primitive::{self, *};
use crate::fusion::plan::{Remedy, Slot, Step};
use crate::primitives::scalar::real;

/// Up to this tolerance, the ends of the floats that equal a number are within a few steps of their estimates.
const SMALL_TOLERANCE: f64 = 1e-9;

/// Applies a function to two slots of bits.
pub fn logic_step(function: impl Fn(bool, bool) -> bool, a: Slot, b: Slot) -> Step {
    let table = (0..4).map(|row| u64::from(function(row & 1 != 0, row & 2 != 0)) << row).sum();
    Step { cost: 1, ..Step::apply(compare::logic(), Lane::Bit, &[a, b]).with_parameter(table) }
}

impl Planner<'_> {
    pub fn bits(&mut self, step: Step) -> TermId {
        self.result(step, Range::of_lane(Lane::Bit))
    }

    /// Any function that gives only Booleans for the Booleans that its operands may have.
    pub fn of_booleans(&mut self, function: Primitive, a: TermId, b: TermId) -> Option<TermId> {
        let (left, right) = (self.term(a), self.term(b));
        if left.lane != Lane::Bit || right.lane != Lane::Bit {
            return None;
        }
        let mut pairs =
            (left.range.low..=left.range.high).flat_map(|a| [(a, right.range.low), (a, right.range.high)]);
        let is_closed = pairs.all(|(a, b)| matches!(of_bits(function, a != 0, b != 0), Some(0 | 1)));
        is_closed.then(|| self.logic(function, a, b, Remedy::Decline))
    }

    /// The remedy is for an operand that is not Boolean.
    pub fn logic(&mut self, function: Primitive, a: TermId, b: TermId, remedy: Remedy) -> TermId {
        let [a, b] = [a, b].map(|term| self.slot_or(term, Lane::Bit, remedy));
        self.bits(logic_step(|a, b| of_bits(function, a, b) == Some(1), a, b))
    }

    pub fn compare(&mut self, function: Primitive, a: TermId, b: TermId) -> TermId {
        let relation = if matches!(function, Equal | NotEqual) { Relation::Equal } else { Relation::Less };
        let inverted = matches!(function, NotEqual | LessEqual | GreaterEqual);
        let (a, b) = if matches!(function, Greater | LessEqual) { (b, a) } else { (a, b) };
        let lane = self.term(a).lane.max(self.term(b).lane).max(Lane::I8);
        let step = match (self.term(a).constant, self.term(b).constant) {
            (Some(x), _) | (_, Some(x)) if lane == Lane::F64 && self.tolerance <= SMALL_TOLERANCE => {
                let (least, greatest) =
                    (-greatest_equal(-x, self.tolerance), greatest_equal(x, self.tolerance));
                let is_left = self.term(a).constant.is_some();
                let bounds = match relation {
                    Relation::Equal => [least.next_down(), greatest.next_up()],
                    Relation::Less if is_left => [greatest, f64::INFINITY],
                    Relation::Less => [f64::NEG_INFINITY, least],
                };
                let operand = self.slot(if is_left { b } else { a }, lane);
                Step {
                    parameters: bounds.map(f64::to_bits),
                    ..Step::apply(compare::between(inverted), Lane::Bit, &[operand])
                }
            }
            _ => {
                let operands = [self.slot(a, lane), self.slot(b, lane)];
                Step::apply(compare::compare(relation, inverted, lane), Lane::Bit, &operands)
                    .with_parameter(self.tolerance.to_bits())
            }
        };
        self.bits(Step { cost: lane.bits() as u16, ..step })
    }

    /// A function of which at least one operand is characters.
    pub fn compare_text(&mut self, function: Primitive, a: TermId, b: TermId) -> Option<TermId> {
        matches!(function, Equal | NotEqual).then_some(())?;
        if self.term(a).class != self.term(b).class {
            return Some(self.integer((function == NotEqual).into()));
        }
        let lane = self.term(a).lane.max(self.term(b).lane);
        let [a, b] =
            [a, b].map(|term| if self.term(term).lane == lane { term } else { self.wide_characters(term) });
        Some(self.compare(function, a, b))
    }

    /// Conversions extend the sign, which narrow characters do not have.
    fn wide_characters(&mut self, narrow: TermId) -> TermId {
        let mask = self.integer(0xff);
        let kernel = arithmetic::single(Arithmetic::Mask, Lane::I32, 0).expect("integers can be masked");
        let step =
            Step::apply(kernel, Lane::I32, &[self.slot(narrow, Lane::I32), self.slot(mask, Lane::I32)]);
        let slot = self.plan.push(step);
        self.new_term(Class::Character, Lane::I32, Range::of_lane(Lane::I32), slot)
    }
}

#[inline(never)]
fn of_bits(function: Primitive, a: bool, b: bool) -> Option<i64> {
    real::of_integers(function, a.into(), b.into())
}

/// The greatest float that is tolerantly equal to `x`.
fn greatest_equal(x: f64, tolerance: f64) -> f64 {
    if x == 0.0 {
        return x;
    }
    let mut bound = (x + tolerance * x.abs()).min(f64::MAX);
    while !equal(bound, x, tolerance) {
        bound = bound.next_down();
    }
    while bound < f64::MAX && equal(bound.next_up(), x, tolerance) {
        bound = bound.next_up();
    }
    bound
}
