//! Plans the residues and quotients of integers.

use aplc_kernels::block::arithmetic::{self, Arithmetic};
use aplc_kernels::block::floats::{self, Function};
use aplc_kernels::block::{Lane, division};

use super::Planner;
use super::hints::Quotient;
use super::term::{Range, TermId};
use crate::Primitive::Divide;
use crate::fusion::plan::{Action, Remedy, Slot, Step};

impl Planner<'_> {
    pub fn residue(&mut self, modulus: TermId, n: TermId) -> TermId {
        let (left, right) = (*self.term(modulus), *self.term(n));
        let mut range =
            Range::new(left.range.low.min(-1) + 1, left.range.high.max(1) - 1, left.range.is_tight);
        if left.range.contains(0) {
            range = Range { is_tight: false, ..range.including(right.range.low).including(right.range.high) };
        }
        let result = if left.constant.is_some() && left.range.low > 0 && left.range.low.count_ones() == 1 {
            let mask = self.integer(range.high);
            let step = self.arithmetic_step(
                Arithmetic::Mask,
                right.lane.max(range.lane()).max(Lane::I8),
                n,
                mask,
                Remedy::None,
            );
            self.result(step, range)
        } else {
            let lane = left.lane.max(right.lane).max(Lane::I32);
            let step =
                Step::apply(division::residue(lane), lane, &[self.slot(n, lane), self.slot(modulus, lane)]);
            self.result(step.with_cycles(1), range)
        };
        self.plan.terms[result].origin = range.lane();
        result
    }

    pub fn divide_integers(&mut self, a: TermId, b: TermId) -> TermId {
        let entry = self.layout.entry(self.node);
        if entry.is_floored && entry.uses == 1 && !self.hint.general && self.tolerance < 1e-10 {
            return self.floored_quotient(a, b);
        }
        // Below this, a quotient of floats is whole just if that of the integers is.
        const LIMIT: u64 = (1 << 53) - 1;
        let becomes = |planner: &Self, quotient| planner.retry(|hint| hint.quotient = quotient);
        let (left, whole) = (*self.term(a), floats::function(Function::Whole));
        self.slot(b, self.term(b).lane);
        match self.hint.quotient {
            Quotient::Whole => {
                self.require_within(a, LIMIT, becomes(self, Quotient::Large));
                let quotient = self.floats(Arithmetic::Divide, a, b);
                let step = Step::apply(whole, Lane::F64, &[self.slot(quotient, Lane::F64)]);
                let slot = self.plan.push(step.with_remedy(becomes(self, Quotient::Fraction)));
                self.whole_floats(
                    slot,
                    (left.range.largest() as f64).max(1.0),
                    left.lane.max(Lane::I8),
                    left.origin,
                )
            }
            Quotient::Large => self.singly(Divide, Lane::I64, &[a, b], becomes(self, Quotient::Fraction)),
            Quotient::LikelyFraction => {
                let remedy = becomes(self, Quotient::Whole);
                if let Some(check) = self.limit_check(a, LIMIT, remedy) {
                    self.probe(check, false, remedy);
                }
                let operands = [self.slot(a, Lane::F64), self.slot(b, Lane::F64)];
                let divide = arithmetic::single(Arithmetic::Divide, Lane::F64, 0).expect("floats divide");
                let quotients = self.probe(Step::apply(divide, Lane::F64, &operands), false, remedy);
                self.probe(Step::apply(whole, Lane::F64, &[quotients]), true, remedy);
                self.floats(Arithmetic::Divide, a, b)
            }
            Quotient::Fraction => self.floats(Arithmetic::Divide, a, b),
        }
    }

    fn probe(&mut self, step: Step, expected: bool, remedy: Remedy) -> Slot {
        let Action::Apply(kernel) = step.action else { unreachable!("a probe applies a kernel") };
        self.plan.push(Step { action: Action::Probe { kernel, expected }, remedy, cost: 0, ..step })
    }

    /// `⌊a÷b`. The tolerance cannot matter while it is less than the distance of any fraction from a whole number.
    fn floored_quotient(&mut self, a: TermId, b: TermId) -> TermId {
        let remedy = self.retry(|hint| hint.general = true);
        let limit = (0.25 / self.tolerance).min(division::QUOTIENT_LIMIT as f64) as u64;
        self.require_within(a, limit, remedy);
        self.require_within(b, limit, remedy);
        let (left, right) = (*self.term(a), *self.term(b));
        let range = if right.range.low > 0 {
            let bound = |n: i64| [right.range.low, right.range.high].map(|divisor| n.div_euclid(divisor));
            let (lows, highs) = (bound(left.range.low), bound(left.range.high));
            Range::new(lows[0].min(lows[1]), highs[0].max(highs[1]), left.range.is_tight)
        } else {
            let largest = left.range.largest().min(limit) as i64;
            Range::new(-largest, largest, false)
        };
        let lane = left.lane.max(right.lane).max(range.lane()).max(Lane::I32);
        let step = Step::apply(division::quotient(lane), lane, &[self.slot(a, lane), self.slot(b, lane)]);
        let remedy = if right.range.contains(0) { remedy } else { Remedy::None };
        let result = self.result(step.with_remedy(remedy).with_cycles(1), range);
        self.inherit(result, [a, a], true);
        result
    }
}
