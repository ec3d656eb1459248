//! Gives the steps their scratch memory. A buffer is used again as soon as its block is not needed.

use aplc_kernels::block::{GRANULE, Lane, VECTOR_BYTES};

use crate::fusion::layout::Layout;
use crate::fusion::plan::{Action, NO_SLOT, Place, Plan, Slot};

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Taken,
    Free,
    /// Free once the chain that is being passed has run.
    Leaving,
}

struct Buffer {
    /// What it holds for each item of a block, and besides.
    bits: usize,
    bytes: usize,
    state: State,
    offset: usize,
}

#[derive(Default)]
pub struct Buffers(Vec<Buffer>);

impl Buffers {
    pub fn clear(&mut self) {
        self.0.clear();
    }

    fn add(&mut self, bits: usize, bytes: usize) -> Place {
        self.0.push(Buffer { bits, bytes, state: State::Taken, offset: 0 });
        Place::Scratch(self.0.len() - 1)
    }

    fn fresh(&mut self, lane: Lane) -> Place {
        self.add(lane.bits(), VECTOR_BYTES)
    }

    fn take(&mut self, lane: Lane) -> Place {
        let is_fit = |buffer: &Buffer| buffer.state == State::Free && buffer.bits == lane.bits();
        let Some(index) = self.0.iter().position(is_fit) else { return self.fresh(lane) };
        self.0[index].state = State::Taken;
        Place::Scratch(index)
    }

    fn end_chain(&mut self) {
        self.0
            .iter_mut()
            .filter(|buffer| buffer.state == State::Leaving)
            .for_each(|buffer| buffer.state = State::Free);
    }
}

impl Plan {
    /// Lists the steps that run. Gives the bits of an item that are in scratch memory, and those that are in arrays.
    pub fn assign_buffers(&mut self, layout: &Layout) -> (usize, usize) {
        let (mut streamed, mut is_in_chain) = (0, false);
        for slot in 1..self.steps.len() as Slot {
            let step = &mut self.steps[slot as usize];
            match step.action {
                _ if step.last_use == NO_SLOT => continue,
                Action::Removed | Action::Address(_) => continue,
                Action::Constant => {
                    step.place = self.buffers.add(0, VECTOR_BYTES);
                    continue;
                }
                Action::Read(source) if layout.sources[source as usize].is_in_place() => {
                    step.place = self.buffers.add(0, step.lane.bytes(GRANULE));
                    streamed += step.lane.bits();
                }
                Action::Segment(call) => {
                    for &output in &self.segments[call as usize].outputs {
                        let step = &mut self.steps[output as usize];
                        if matches!(step.place, Place::Nowhere) {
                            step.place = self.buffers.take(Lane::F64);
                        }
                    }
                }
                action => {
                    if matches!(step.place, Place::Output(_)) {
                        streamed += step.lane.bits();
                    }
                    is_in_chain = matches!(action, Action::Linked { .. })
                        || is_in_chain && !matches!(action, Action::Chain(..));
                    self.assign_buffer(slot, is_in_chain);
                    // Only the address of an output changes from block to block.
                    if matches!(action, Action::Linked { .. })
                        && !matches!(self.step(slot).place, Place::Output(_))
                    {
                        continue;
                    }
                }
            }
            self.order.push(slot);
        }
        (self.buffers.0.iter().map(|buffer| buffer.bits).sum(), streamed)
    }

    /// A kernel may overwrite an operand that it moves through, but not a uniform one.
    fn assign_buffer(&mut self, slot: Slot, is_in_chain: bool) {
        for operand in self.step(slot).operands {
            self.release(operand, slot);
        }
        let step = &mut self.steps[slot as usize];
        step.place = match (step.place, step.action) {
            (Place::Scratch(_) | Place::Output(_), _)
            | (_, Action::Collect(_) | Action::Linked { is_stored: false }) => step.place,
            // It runs before the chain, which has yet to use the buffers that seem free.
            (_, Action::Read(_) | Action::Apply(_)) if is_in_chain => self.buffers.fresh(step.lane),
            _ => self.buffers.take(step.lane),
        };
        self.release(slot, slot);
        if !is_in_chain {
            self.buffers.end_chain();
        }
    }

    #[inline]
    fn release(&mut self, slot: Slot, user: Slot) {
        let step = &self.steps[slot as usize];
        if let Place::Scratch(buffer) = step.place
            && step.last_use == user
        {
            self.buffers.0[buffer].state = if step.is_varying { State::Free } else { State::Leaving };
        }
    }

    pub fn place_buffers(&mut self) {
        let block = self.block.min(self.count.next_multiple_of(GRANULE));
        self.scratch_bytes = 0;
        for buffer in &mut self.buffers.0 {
            buffer.offset = self.scratch_bytes;
            self.scratch_bytes += (buffer.bits * block / 8 + buffer.bytes).next_multiple_of(VECTOR_BYTES);
        }
        for step in &mut self.steps {
            if let Place::Scratch(buffer) = &mut step.place {
                *buffer = self.buffers.0[*buffer].offset;
            }
        }
    }
}
