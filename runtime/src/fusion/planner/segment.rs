//! Runs the backend's compiled loops in place of the steps of their nodes.

use aplc_kernels::block::Lane;
use aplc_kernels::cpu::{self, Level};
use smallvec::SmallVec;

use super::Planner;
use super::term::Class;
use crate::fusion::layout::Form;
use crate::fusion::plan::{Action, Slot, Step};
use crate::fusion::{Segment, SegmentCode};

/// A segment with its operands. The steps of its nodes follow its own, and run in a block where it cannot.
pub struct SegmentCall {
    pub code: SegmentCode,
    pub uniform: u64,
    pub inputs: SmallVec<[Slot; 8]>,
    pub outputs: SmallVec<[Slot; 4]>,
    pub first: Slot,
    pub last: Slot,
}

impl Planner<'_> {
    /// Gets the inputs ready, before the segment's first node is planned.
    pub fn open_segment(&mut self, segment: &Segment) -> Option<SegmentCall> {
        let code = segment.code[cpu::level() as usize - Level::Portable as usize];
        let entries = &self.layout.entries[segment.first_node as usize..][..segment.node_count as usize];
        entries
            .iter()
            .all(|entry| entry.form == Form::Computed && entry.count == self.plan.count)
            .then_some(())?;
        let mut inputs = SmallVec::new();
        for (index, &node) in segment.inputs.iter().enumerate() {
            let term = self.operand(node).filter(|&term| self.term(term).class != Class::Character)?;
            self.plan.terms[term].uses += 1;
            let slot = self.slot(term, Lane::F64);
            inputs.push(if index < 64 && segment.uniform >> index & 1 != 0 {
                slot
            } else {
                self.varying(slot)
            });
        }
        let first = self.plan.push(Step::new(Action::Removed, Lane::Bit, &[]));
        Some(SegmentCall {
            code,
            uniform: segment.uniform,
            inputs,
            outputs: SmallVec::new(),
            first,
            last: first,
        })
    }

    /// Uses the segment if its nodes turned out to be just float arithmetic.
    pub fn close_segment(&mut self, segment: &Segment, mut call: SegmentCall) -> Option<()> {
        let terms = &self.plan.node_terms[segment.first_node as usize..][..segment.node_count as usize];
        let are_floats =
            terms.iter().all(|term| term.is_some_and(|term| self.term(term).class == Class::Float));
        let steps = &self.plan.steps[call.first as usize..];
        let is_plain =
            |step: &Step| matches!(step.action, Action::Apply(_) | Action::Constant | Action::Removed);
        (are_floats
            && steps.iter().all(|step| {
                is_plain(step) && (step.lane == Lane::F64 || matches!(step.action, Action::Removed))
            }))
        .then_some(())?;
        for &node in segment.outputs.iter() {
            let term = self.plan.node_terms[node as usize]?;
            let slot = self
                .term(term)
                .slot(Lane::F64)
                .filter(|slot| *slot > call.first && !call.outputs.contains(slot))?;
            matches!(self.plan.step(slot).action, Action::Apply(_)).then_some(())?;
            call.outputs.push(slot);
        }
        // The steps of the outputs must stay, and no later step may merge with any of the segment's.
        self.plan.steps[call.first as usize..].iter_mut().for_each(|step| step.arithmetic = None);
        call.last = self.plan.steps.len() as Slot - 1;
        self.plan.step_mut(call.first).action = Action::Segment(self.plan.segments.len() as u32);
        self.plan.segments.push(call);
        Some(())
    }
}
