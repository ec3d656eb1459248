//! Joins consecutive steps of float arithmetic into one call of the chain kernel, which the last of them makes.
//!
//! A step between them that needs none of their results is not in the way: it just runs before them all.

use aplc_kernels::block::Lane;
use aplc_kernels::block::arithmetic::Arithmetic;
use aplc_kernels::block::chain::{Link, Verb};
use smallvec::SmallVec;

use crate::fusion::layout::Layout;
use crate::fusion::plan::{Action, NO_SLOT, Place, Plan, Remedy, Slot};

/// The branch predictor has to learn the sequence.
const MOST_STEPS: usize = 32;

/// An array with this many floats is not in the L2 cache.
const FAR: usize = 1 << 16;
/// An output with this many floats will have left every cache before it is read.
pub const VAST: usize = 3 << 20;

impl Plan {
    pub fn form_chains(&mut self, layout: &Layout) {
        let mut members = SmallVec::<[Slot; MOST_STEPS]>::new();
        for slot in 1..self.steps.len() as Slot {
            let step = self.step(slot);
            let is_member = step.lane == Lane::F64 && step.is_varying && step.arithmetic.is_some();
            let is_in_the_way = match step.action {
                _ if step.last_use == NO_SLOT => continue,
                _ if is_member => members.len() == MOST_STEPS,
                _ if members.is_empty() => false,
                Action::Removed | Action::Constant | Action::Address(_) | Action::Read(_) => false,
                Action::Apply(_) if matches!(step.place, Place::Nowhere) => {
                    step.operands.iter().any(|operand| members.contains(operand))
                }
                _ => true,
            };
            if is_in_the_way {
                self.link(&members, layout);
                members.clear();
            }
            if is_member {
                members.push(slot);
            }
        }
        self.link(&members, layout);
    }

    /// Whether a step writes an output past the caches, which saves reading its old contents.
    fn is_streamed(&self, slot: Slot) -> bool {
        let step = self.step(slot);
        self.count >= VAST && matches!(step.place, Place::Output(_)) && step.last_use == slot
    }

    fn store(&mut self, slot: Slot) {
        let verb = if self.is_streamed(slot) { Verb::Stream } else { Verb::Store };
        self.links.push(Link { verb, operand: slot });
    }

    /// The hardware loses track of arrays that are read in bursts, between other work.
    fn prefetch(&mut self, slot: Slot, layout: &Layout) {
        let (step, link) = (self.step(slot), Link { verb: Verb::Prefetch, operand: slot });
        let is_far = match step.action {
            _ if self.count < FAR || step.lane != Lane::F64 => false,
            Action::Read(source) => {
                layout.sources[source as usize].array.as_ref().is_some_and(|array| array.len() >= FAR)
            }
            _ => matches!(step.place, Place::Output(_)) && !self.is_streamed(slot),
        };
        if is_far && !self.links.contains(&link) {
            self.links.push(link);
        }
    }

    fn link(&mut self, members: &[Slot], layout: &Layout) {
        let &[_, .., last] = members else { return };
        let (first_link, mut latest, mut can_fault, mut cost) =
            (self.links.len() as u32, NO_SLOT, false, 0u16);
        for &slot in members {
            let step = *self.step(slot);
            let (Some((operation, bits)), [a, b, _]) = (step.arithmetic, step.operands) else { continue };
            let commuted = b == latest && a != latest;
            let (verb, operand) =
                (verb(operation, bits != 0, commuted, a == b), if commuted { a } else { b });
            if latest != NO_SLOT {
                let is_read =
                    operand == latest && !matches!(verb, Verb::Square | Verb::SquareRoot | Verb::Magnitude);
                let before = self.step(latest);
                if is_read || before.last_use != slot || matches!(before.place, Place::Output(_)) {
                    self.store(latest);
                    self.step_mut(latest).action = Action::Linked { is_stored: true };
                }
            }
            [a, b, slot].into_iter().for_each(|operand| self.prefetch(operand, layout));
            if a != latest && !commuted {
                self.links.push(Link { verb: Verb::Load, operand: a });
            }
            self.links.push(Link { verb, operand });
            (self.step_mut(slot).action, self.step_mut(slot).cost) = (Action::Linked { is_stored: false }, 0);
            (latest, can_fault, cost) = (slot, can_fault || step.can_fault(), cost + step.cost / 2);
        }
        self.store(last);
        let action = Action::Chain(first_link, self.links.len() as u32);
        let step = self.step_mut(last);
        (step.action, step.cost, step.remedy) =
            (action, cost, if can_fault { Remedy::Decline } else { Remedy::None });
    }
}

fn verb(operation: Arithmetic, has_bits: bool, commuted: bool, with_itself: bool) -> Verb {
    match operation {
        Arithmetic::Add if has_bits => Verb::AddBits,
        Arithmetic::Add => Verb::Add,
        Arithmetic::Subtract if commuted => Verb::SubtractFrom,
        Arithmetic::Subtract => Verb::Subtract,
        Arithmetic::Product if has_bits => Verb::MultiplyByBits,
        Arithmetic::Product if with_itself => Verb::Square,
        Arithmetic::Product => Verb::Multiply,
        Arithmetic::Divide if commuted => Verb::DivideInto,
        Arithmetic::Divide => Verb::Divide,
        Arithmetic::Minimum => Verb::Minimum,
        Arithmetic::Maximum => Verb::Maximum,
        Arithmetic::Magnitude => Verb::Magnitude,
        Arithmetic::SquareRoot => Verb::SquareRoot,
        Arithmetic::Multiply | Arithmetic::Mask => unreachable!("floats have no such operation"),
    }
}
