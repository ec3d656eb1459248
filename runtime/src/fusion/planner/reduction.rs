//! Plans reductions, scans and compressions.

use aplc_kernels::block::Lane;
use aplc_kernels::block::arithmetic::{self, Arithmetic};
use aplc_kernels::block::rows::{self, Fold};

use super::Planner;
use super::comparison::logic_step;
use super::term::{Class, Range, Term, TermId};
use crate::Primitive::{self, *};
use crate::fusion::Operation;
use crate::fusion::layout::Form;
use crate::fusion::plan::{Action, NO_SLOT, Remedy, Slot, Step};
use crate::fusion::sink::{Kind, Reduction, Sink, Verdict};

const MOST_FACTORS: usize = 15;

fn fold_of(function: Primitive) -> Option<Fold> {
    match function {
        Plus => Some(Fold::Sum),
        Times => Some(Fold::Product),
        Floor => Some(Fold::Minimum),
        Ceiling => Some(Fold::Maximum),
        _ => None,
    }
}

impl Planner<'_> {
    /// The left argument of a compression, as bits.
    pub fn mask(&mut self, node: u16) -> Option<Slot> {
        let term = self.operand(self.region.nodes[node as usize].left)?;
        (self.term(term).class != Class::Character).then_some(())?;
        // The items are needed too, if only to see that they are flat.
        self.operand(self.region.nodes[node as usize].right)?;
        let slot = self.slot(term, Lane::Bit);
        let slot = self.varying(slot);
        self.plan.terms[term].slots[Lane::Bit as usize] = slot;
        Some(slot)
    }

    fn collect(&mut self, sink: Sink, operands: [Slot; 2], remedy: Remedy) {
        let action = Action::Collect(self.plan.sinks.len() as u32);
        self.plan.push(Step::new(action, self.plan.step(operands[0]).lane, &operands).with_remedy(remedy));
        self.plan.sinks.push(sink);
    }

    pub fn store_compressed(&mut self) -> Option<()> {
        let (mask, items) =
            (self.mask(self.node)?, self.operand(self.region.nodes[self.node as usize].right)?);
        let slot = self.narrow_slot(items);
        let slot = self.varying(slot);
        let sink = Sink::new(self.node, Kind::Selected, self.term(items).class, self.plan.step(slot).lane);
        self.collect(sink, [slot, mask], Remedy::None);
        Some(())
    }

    /// Counts the ones of a mask, which gives the shape of its compression.
    fn count(&mut self, mask: Slot) {
        let reduction = Reduction::new(Plus, Fold::Sum, rows::reduce(Fold::Sum, Lane::Bit), self.plan.count);
        let kind = Kind::Rows(Reduction { is_shape: true, ..reduction });
        self.collect(Sink::new(self.node, kind, Class::Integer, Lane::I64), [mask, NO_SLOT], Remedy::None);
    }

    pub fn summarise(&mut self, operation: Operation, function: Primitive, mut operand: u16) -> Option<()> {
        let shape = self.layout.shape(operand);
        let mut mask = None;
        if self.layout.entry(operand).form == Form::Compressed {
            let slot = self.mask(operand)?;
            self.count(slot);
            mask = Some(slot);
            if operation == Operation::Shape {
                return Some(());
            }
            operand = self.region.nodes[operand as usize].right;
        }
        let id = self.operand(operand)?;
        let term = *self.term(id);
        (term.class != Class::Character).then_some(())?;
        let is_down = operation == Operation::ReduceFirst && shape.len() > 1;
        let len = *if is_down { shape.first() } else { shape.last() }?;

        let (fold, verdict, mut slot) = match fold_of(function) {
            // Regrouped, a long product could underflow or overflow on the way where the primitive's does not.
            Some(Fold::Product) if term.class == Class::Float && len > MOST_FACTORS => return None,
            Some(fold) if term.lane != Lane::Bit || fold == Fold::Sum => {
                (fold, None, self.folded_slot(id, fold, len, is_down, mask))
            }
            _ => {
                // Every other reduction of Booleans follows from a count of their ones or of their zeros.
                let (of_zeros, verdict) = match function {
                    Or | Ceiling => (false, Verdict::Some),
                    And | Floor | Times => (true, Verdict::None),
                    NotEqual => (false, Verdict::Odd),
                    Equal => (true, Verdict::Even),
                    _ => return None,
                };
                let mut counted = self.slot(id, Lane::Bit);
                if of_zeros {
                    counted = self.plan.push(logic_step(|bit, _| !bit, counted, NO_SLOT));
                }
                let counted = self.new_term(Class::Integer, Lane::Bit, Range::of_lane(Lane::Bit), counted);
                (Fold::Sum, Some(verdict), self.folded_slot(counted, Fold::Sum, len, is_down, mask))
            }
        };
        let lane = self.plan.step(slot).lane;
        let mut operands = [slot, NO_SLOT];
        let mut kernel = if is_down { rows::accumulate(fold, lane) } else { rows::reduce(fold, lane) };
        if let Some((product, Arithmetic::Product, 0)) = self.mergeable(id, Lane::F64)
            && (product, fold, is_down) == (slot, Fold::Sum, false)
        {
            let [a, b, _] = self.remove(product).operands;
            (kernel, operands) = (rows::sum_of_products(), [a, b]);
        } else if lane == Lane::Bit {
            slot = self.varying(slot);
            operands[0] = slot;
        }
        let width = if is_down { self.plan.count / len } else { len };
        let reduction = Reduction {
            verdict,
            is_selected: mask.is_some(),
            ..Reduction::new(function, fold, kernel, width)
        };
        let (kind, lane) = if is_down {
            (Kind::Columns(reduction), lane)
        } else {
            (Kind::Rows(reduction), fold.result_lane(lane))
        };
        let sink =
            Sink::new(self.node, kind, if lane == Lane::F64 { Class::Float } else { Class::Integer }, lane);
        let remedy = if sink.is_rounded() { Remedy::Decline } else { Remedy::None };
        self.collect(sink, operands, remedy);
        Some(())
    }

    /// The items in a lane in which `len` of them can be folded, with the identity for those that a mask leaves out.
    fn folded_slot(&mut self, id: TermId, fold: Fold, len: usize, is_down: bool, mask: Option<Slot>) -> Slot {
        let Term { lane, range, .. } = *self.term(id);
        let lane = match fold {
            Fold::Sum if lane != Lane::F64 => {
                self.require_within(id, i64::MAX as u64 / len as u64, Remedy::Decline);
                let (low, high) = range.including(0).wide();
                let sums = Range::clamped(low * len as i128, high * len as i128, Lane::I64);
                if is_down { lane.max(sums.lane()).max(Lane::I8) } else { lane }
            }
            Fold::Product if lane != Lane::F64 => {
                self.require_within(id, 1 << (62 / len), Remedy::Decline);
                Lane::I64
            }
            _ => lane,
        };
        let slot = self.slot(id, lane);
        let Some(mask) = mask else { return slot };
        self.plan.push(match lane {
            Lane::Bit => logic_step(|a, b| a & b, slot, mask),
            _ => {
                Step::apply(arithmetic::select(lane), lane, &[slot, mask]).with_parameter(fold.identity(lane))
            }
        })
    }

    pub fn scan(&mut self, function: Primitive, id: TermId) -> Option<TermId> {
        let (term, width) = (*self.term(id), *self.layout.shape(self.node).last()?);
        let (is_bits, mut remedy) = (term.lane == Lane::Bit, Remedy::None);
        let bits = |fold| (fold, Lane::Bit, Range::of_lane(Lane::Bit));
        let (fold, lane, range) = match function {
            _ if term.class == Class::Character => return None,
            Or | Ceiling if function == Or || is_bits => bits(Fold::Maximum),
            And | Floor | Times if function == And || is_bits => bits(Fold::Minimum),
            NotEqual => bits(Fold::Sum),
            Ceiling | Floor => (fold_of(function)?, term.lane.max(Lane::I32), term.range),
            Plus if term.class == Class::Float => {
                remedy = Remedy::Decline;
                (Fold::Sum, Lane::F64, Range::of_lane(Lane::F64))
            }
            Plus => {
                let (low, high) = term.range.including(0).wide();
                let (low, high) = (low * width as i128, high * width as i128);
                let lane = term.lane.max(Lane::I32).max(self.hint.lane);
                if Range::checked(low, high, false).is_none_or(|range| range.lane() > lane) {
                    remedy = self.widen(self.node, lane);
                }
                (Fold::Sum, lane, Range::clamped(low, high, lane))
            }
            _ => return None,
        };
        let step =
            Step::new(Action::Scan { kernel: rows::scan(fold, lane), width }, lane, &[self.slot(id, lane)]);
        Some(self.result(Step { is_varying: true, remedy, cost: 3 * step.cost, ..step }, range))
    }
}
