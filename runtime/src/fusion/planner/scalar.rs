//! Plans the scalar functions: which lane and kernel give exactly what the primitive would.

use std::f64::consts::PI;

use aplc_kernels::block::arithmetic::{self, Arithmetic, BitOperands};
use aplc_kernels::block::floats::{self, Function};
use aplc_kernels::block::{Lane, convert};

use super::Planner;
use super::term::{Class, Range, Term, TermId};
use crate::Primitive::{self, *};
use crate::fusion::plan::{Action, NO_SLOT, Remedy, Slot, Step};
use crate::primitives::scalar::real;

/// From this many items on, it pays to try narrow outputs for integers that come from floats.
const MANY_ITEMS: usize = 1 << 14;

impl Planner<'_> {
    pub fn monadic(&mut self, function: Primitive, x: TermId) -> Option<TermId> {
        let Term { class, range, .. } = *self.term(x);
        let is_integer = class == Class::Integer;
        Some(match function {
            _ if class == Class::Character => return None,
            Plus => x,
            Ceiling | Floor if is_integer => x,
            Stile if is_integer && range.low >= 0 => x,
            Minus | Divide | Tilde | Circle => {
                let (function, left) = match function {
                    Minus if is_integer => (Minus, self.integer(0)),
                    Minus => (Times, self.float(-1.0)),
                    Divide => (Divide, self.integer(1)),
                    Tilde => (Nor, self.integer(0)),
                    _ => (Times, self.float(PI)),
                };
                return self.dyadic(function, left, x);
            }
            Times if is_integer => {
                let (least, greatest) = (self.integer(-1), self.integer(1));
                let bounded = self.integers(Arithmetic::Minimum, x, greatest);
                self.integers(Arithmetic::Maximum, bounded, least)
            }
            Times => {
                let slot = self.float_function(Function::Direction, &[x], Remedy::None);
                self.new_term(Class::Integer, Lane::I8, Range::new(-1, 1, true), slot)
            }
            Ceiling | Floor => {
                let function = if function == Floor { Function::Floor } else { Function::Ceiling };
                let slot = self.float_function(function, &[x], Remedy::None);
                let origin = if self.plan.count < MANY_ITEMS { Lane::I32 } else { Lane::I8 };
                self.whole_floats(slot, range.magnitude + 1.0, Lane::I32, origin)
            }
            Stile if is_integer => self.integers(Arithmetic::Magnitude, x, x),
            Stile => self.floats(Arithmetic::Magnitude, x, x),
            Star => self.transcendental(Function::Exponential, x, f64::MAX),
            Log => self.transcendental(Function::Logarithm, x, 746.0),
            Shriek if is_integer => self.singly(Shriek, Lane::I64, &[x], Remedy::Decline),
            Shriek => self.singly(Shriek, Lane::F64, &[x], Remedy::Decline),
            _ => return None,
        })
    }

    pub fn dyadic(&mut self, function: Primitive, a: TermId, b: TermId) -> Option<TermId> {
        let (left, right) = (*self.term(a), *self.term(b));
        if left.class == Class::Character || right.class == Class::Character {
            return self.compare_text(function, a, b);
        }
        if let Some(term) = self.of_booleans(function, a, b) {
            return Some(term);
        }
        let are_integers = left.is_integer() && right.is_integer();
        let operation = match function {
            Plus => Arithmetic::Add,
            Minus => Arithmetic::Subtract,
            Times => Arithmetic::Product,
            Ceiling => Arithmetic::Maximum,
            Floor => Arithmetic::Minimum,
            Divide if are_integers => return Some(self.divide_integers(a, b)),
            Divide => Arithmetic::Divide,
            _ => return self.other_dyadic(function, a, b),
        };
        Some(if are_integers { self.integers(operation, a, b) } else { self.floats(operation, a, b) })
    }

    fn other_dyadic(&mut self, function: Primitive, a: TermId, b: TermId) -> Option<TermId> {
        let (left, right) = (*self.term(a), *self.term(b));
        let are_integers = left.is_integer() && right.is_integer();
        Some(match function {
            _ if real::is_comparison(function) => self.compare(function, a, b),
            Stile if are_integers => self.residue(a, b),
            Stile => {
                let slot = self.float_function(Function::Residue, &[a, b], Remedy::Decline);
                self.new_term(Class::Float, Lane::F64, Range::of_lane(Lane::F64), slot)
            }
            Star if right.constant == Some(2.0) && are_integers => self.integers(Arithmetic::Product, a, a),
            Star if right.constant == Some(2.0) => self.floats(Arithmetic::Product, a, a),
            Star if right.constant == Some(0.5) => self.floats(Arithmetic::SquareRoot, a, a),
            Circle if left.constant == Some(1.0) => self.transcendental(Function::Sine, b, 1.0),
            Circle if left.constant == Some(2.0) => self.transcendental(Function::Cosine, b, 1.0),
            And | Or if are_integers && !self.hint.general => {
                self.logic(function, a, b, self.retry(|hint| hint.general = true))
            }
            And | Or | Shriek | Star if are_integers && (function != Star || right.range.high >= 0) => {
                self.singly(function, Lane::I64, &[a, b], Remedy::Decline)
            }
            And | Or | Nand | Nor => self.logic(function, a, b, Remedy::Decline),
            Star | Log | Shriek | Circle => self.singly(function, Lane::F64, &[a, b], Remedy::Decline),
            _ => return None,
        })
    }

    fn float_function(&mut self, function: Function, terms: &[TermId], remedy: Remedy) -> Slot {
        let operands =
            [0, 1].map(|index| terms.get(index).map_or(NO_SLOT, |&term| self.slot(term, Lane::F64)));
        let step = Step::apply(floats::function(function), Lane::F64, &operands);
        let step = if matches!(remedy, Remedy::None) { step } else { step.with_cycles(3) };
        let rounds = matches!(function, Function::Floor | Function::Ceiling);
        let tolerance = if rounds { self.floor_tolerance } else { self.tolerance };
        self.plan.push(step.with_parameter(tolerance.to_bits()).with_remedy(remedy))
    }

    fn transcendental(&mut self, function: Function, x: TermId, magnitude: f64) -> TermId {
        let slot = self.float_function(function, &[x], Remedy::Decline);
        self.new_term(Class::Float, Lane::F64, Range::of_floats(magnitude), slot)
    }

    /// The term for whole floats that stand for integers, which are guessed to fit a lane.
    pub fn whole_floats(&mut self, slot: Slot, magnitude: f64, guess: Lane, origin: Lane) -> TermId {
        let bound = i128::from(magnitude as u64);
        let lane = Range::clamped(-bound, bound, guess.max(self.hint.lane)).lane().max(Lane::I8);
        let term = self.new_term(
            Class::Integer,
            lane,
            Range { magnitude, ..Range::clamped(-bound, bound, lane) },
            slot,
        );
        (self.plan.terms[term].origin, self.plan.terms[term].may_shrink) = (origin, true);
        term
    }

    pub fn inherit(&mut self, result: TermId, [a, b]: [TermId; 2], may_shrink: bool) {
        let origin = self.term(a).origin.max(self.term(b).origin);
        (self.plan.terms[result].origin, self.plan.terms[result].may_shrink) = (origin, may_shrink);
    }

    /// Rounding is monotonic, so the same operation on the magnitudes bounds the results.
    pub fn floats(&mut self, operation: Arithmetic, a: TermId, b: TermId) -> TermId {
        let (left, right) = (self.term(a).range.magnitude, self.term(b).range.magnitude);
        let magnitude = match (operation, self.term(b).constant) {
            (Arithmetic::Add | Arithmetic::Subtract, _) => left + right,
            (Arithmetic::Product, _) => left * right,
            (Arithmetic::Divide, Some(divisor)) if divisor.is_normal() && divisor.to_bits() << 12 == 0 => {
                // The reciprocal of a power of two is exact.
                let reciprocal = self.float(1.0 / divisor);
                return self.floats(Arithmetic::Product, a, reciprocal);
            }
            (Arithmetic::Divide, Some(_)) => left / right,
            (Arithmetic::Divide | Arithmetic::SquareRoot, _) => f64::INFINITY,
            _ => left.max(right),
        };
        let remedy = if magnitude.is_finite() { Remedy::None } else { Remedy::Decline };
        let step = self.arithmetic_step(operation, Lane::F64, a, b, remedy);
        let is_slow = matches!(operation, Arithmetic::Divide | Arithmetic::SquareRoot);
        self.result(if is_slow { step.with_cycles(2) } else { step }, Range::of_floats(magnitude))
    }

    fn integers(&mut self, operation: Arithmetic, a: TermId, b: TermId) -> TermId {
        let (left, right) = (*self.term(a), *self.term(b));
        let ((low_a, high_a), (low_b, high_b)) = (left.range.wide(), right.range.wide());
        let (low, high) = match operation {
            Arithmetic::Add => (low_a + low_b, high_a + high_b),
            Arithmetic::Subtract => (low_a - high_b, high_a - low_b),
            Arithmetic::Minimum => (low_a.min(low_b), high_a.min(high_b)),
            Arithmetic::Maximum => (low_a.max(low_b), high_a.max(high_b)),
            Arithmetic::Magnitude => (0, high_a.max(-low_a)),
            _ => {
                let corners = [low_a * high_b, high_a * low_b, high_a * high_b];
                let (low, high) =
                    corners.iter().fold((low_a * low_b, low_a * low_b), |(low, high), &corner| {
                        (low.min(corner), high.max(corner))
                    });
                (if a == b { low.max(0) } else { low }, high)
            }
        };
        let sure = Range::checked(low, high, left.range.is_tight && right.range.is_tight);
        let least = left.lane.max(right.lane).max(Lane::I8);
        let lane = match sure {
            Some(range) if range.is_tight => least.max(range.lane()),
            Some(range) => least.max(self.hint.lane.min(range.lane())),
            None => least.max(self.hint.lane),
        };
        let (step, range) = match sure.filter(|range| range.lane() <= lane) {
            Some(range) if operation == Arithmetic::Product && (left.is_mask() || right.is_mask()) => {
                let (items, mask) = if right.is_mask() { (a, b) } else { (b, a) };
                let operands = [self.slot(items, lane), self.slot(mask, Lane::Bit)];
                (Step::apply(arithmetic::select(lane), lane, &operands), range)
            }
            Some(range) => (self.arithmetic_step(operation, lane, a, b, Remedy::None), range),
            None => {
                let operation =
                    if operation == Arithmetic::Product { Arithmetic::Multiply } else { operation };
                let step = self.arithmetic_step(operation, lane, a, b, self.widen(self.node, lane));
                (step, Range::clamped(low, high, lane))
            }
        };
        let result = self.result(step, range);
        self.inherit(result, [a, b], matches!(operation, Arithmetic::Minimum | Arithmetic::Maximum));
        result
    }

    /// The step that makes a term in a lane, if nothing else needs it and it does one operation.
    pub fn mergeable(&self, term: TermId, lane: Lane) -> Option<(Slot, Arithmetic, BitOperands)> {
        let term =
            Some(self.term(term)).filter(|term| term.uses == 1 && term.lane == lane && !self.hint.general)?;
        let (operation, bits) = self.plan.step(term.slot(lane)?).arithmetic?;
        Some((term.slot(lane)?, operation, bits))
    }

    pub fn arithmetic_step(
        &mut self,
        operation: Arithmetic,
        lane: Lane,
        a: TermId,
        b: TermId,
        remedy: Remedy,
    ) -> Step {
        let lane_of = |is_bits: bool| if is_bits { Lane::Bit } else { lane };
        for (inner, other) in [(b, a), (a, b)] {
            let Some((slot, first, bits)) = self.mergeable(inner, lane).filter(|_| a != b) else { continue };
            let pair = |is_bits| {
                arithmetic::pair(first, operation, lane, bits | u8::from(is_bits) << 2).zip(Some(is_bits))
            };
            if let Some((kernel, is_bits)) = pair(self.term(other).is_mask()).or_else(|| pair(false)) {
                let inner = self.remove(slot);
                let remedy = match (inner.remedy, remedy) {
                    (Remedy::None, only)
                    | (only, Remedy::None)
                    | (only @ Remedy::Decline, Remedy::Decline) => only,
                    _ => self.retry(|hint| hint.general = true),
                };
                let operands = [inner.operands[0], inner.operands[1], self.slot(other, lane_of(is_bits))];
                return Step { cost: inner.cost, ..Step::apply(kernel, lane, &operands).with_remedy(remedy) };
            }
        }
        let commutes = matches!(operation, Arithmetic::Add | Arithmetic::Product);
        let (a, b) = if commutes && self.term(a).is_mask() { (b, a) } else { (a, b) };
        let masks = u8::from(self.term(a).is_mask()) | u8::from(self.term(b).is_mask()) << 1;
        let single = |bits| arithmetic::single(operation, lane, bits).zip(Some(bits));
        let (kernel, bits) = single(masks).or_else(|| single(0)).expect("each operation has a plain kernel");
        let operands = [self.slot(a, lane_of(bits & 1 != 0)), self.slot(b, lane_of(bits & 2 != 0))];
        Step {
            arithmetic: Some((operation, bits)),
            ..Step::apply(kernel, lane, &operands).with_remedy(remedy)
        }
    }

    /// Takes out a step that is merged into another.
    pub fn remove(&mut self, slot: Slot) -> Step {
        std::mem::replace(self.plan.step_mut(slot), Step::new(Action::Removed, Lane::Bit, &[]))
    }

    /// A step that has a fault where the integers of a term exceed a magnitude, if they can.
    pub fn limit_check(&mut self, id: TermId, limit: u64, remedy: Remedy) -> Option<Step> {
        self.slot(id, self.term(id).lane);
        (self.term(id).range.largest() > limit).then(|| {
            let operand = self.slot(id, Lane::I64);
            Step::apply(convert::within(), Lane::Bit, &[operand]).with_parameter(limit).with_remedy(remedy)
        })
    }

    pub fn require_within(&mut self, term: TermId, limit: u64, remedy: Remedy) {
        if let Some(step) = self.limit_check(term, limit, remedy) {
            self.plan.push(step);
        }
    }
}
