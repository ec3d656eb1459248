//! Runs the steps of a plan on every block.

use std::cell::RefCell;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use aplc_kernels::block::chain::{self, Chain};
use aplc_kernels::block::rows::Rows;
use aplc_kernels::block::{Call, GRANULE, Operand, VECTOR_BYTES, movement};
use smallvec::SmallVec;

use super::layout::Layout;
use super::layout::source::{Run, Source};
use super::plan::{Action, NO_SLOT, Place, Plan, Remedy, Slot, Step};
use super::planner::segment::SegmentCall;
use crate::threads;

#[derive(Clone, Copy)]
#[repr(C, align(64))]
struct Line([u64; VECTOR_BYTES / 8]);

/// What each thread has of its own.
struct Memory {
    scratch: Vec<Line>,
    /// By step: its result for the current block, and what a scan carries to the next.
    results: Vec<Operand>,
    carries: Vec<u64>,
    /// By source.
    runs: Vec<Run>,
}

thread_local! {
    static MEMORY: RefCell<Memory> =
        const { RefCell::new(Memory { scratch: Vec::new(), results: Vec::new(), carries: Vec::new(), runs: Vec::new() }) };
}

struct Loop<'a> {
    plan: &'a Plan,
    sources: &'a [Source],
    /// A step that had a fault.
    faulty: AtomicU32,
}

// SAFETY: threads never change an array's count, and they write only the results of their own chunks.
unsafe impl Sync for Loop<'_> {}

/// Gives the remedy for a fault, or [`Remedy::None`] if all blocks were run.
pub fn run(plan: &Plan, layout: &Layout) -> Remedy {
    let shared = Loop { plan, sources: &layout.sources, faulty: AtomicU32::new(NO_SLOT) };
    if plan.is_shared {
        threads::share(plan.chunks(), &|mut chunks| shared.work(&mut chunks));
    } else {
        shared.work(&mut (0..plan.chunks()));
    }
    let faulty = shared.faulty.into_inner();
    assert!(faulty == NO_SLOT || plan.step(faulty).can_fault(), "a step that was proved safe had a fault");
    plan.step(faulty).remedy
}

impl Loop<'_> {
    fn work(&self, chunks: &mut dyn Iterator<Item = usize>) {
        MEMORY.with_borrow_mut(|memory| {
            let mut worker = Worker::new(self, memory);
            for chunk in chunks.take_while(|_| self.faulty.load(Relaxed) == NO_SLOT) {
                if let Err(slot) = worker.run_chunk(chunk) {
                    self.faulty.store(slot, Relaxed);
                }
            }
            if self.plan.count >= super::schedule::chain::VAST {
                chain::fence();
            }
        });
    }
}

struct Worker<'a> {
    plan: &'a Plan,
    sources: &'a [Source],
    scratch: *mut u8,
    results: &'a mut [Operand],
    carries: &'a mut [u64],
    runs: &'a mut [Run],
}

impl<'a> Worker<'a> {
    fn new(&Loop { plan, sources, .. }: &Loop<'a>, memory: &'a mut Memory) -> Self {
        let Memory { scratch, results, carries, runs } = memory;
        scratch.resize(scratch.len().max(plan.scratch_bytes / VECTOR_BYTES), Line([0; _]));
        carries.resize(carries.len().max(plan.steps.len()), 0);
        runs.clear();
        runs.resize(sources.len(), Run::NONE);
        results.clear();
        let lines = scratch.as_mut_ptr();
        results.extend(plan.steps.iter().map(|step| match (step.action, step.place) {
            (Action::Constant, Place::Scratch(offset)) => {
                let line = lines.wrapping_byte_add(offset);
                // SAFETY: the constant has a line of the scratch memory to itself.
                unsafe { line.write(Line([step.parameters[0]; _])) };
                Operand::uniform(line.cast())
            }
            (Action::Linked { .. }, Place::Scratch(offset)) => {
                Operand::varying(lines.wrapping_byte_add(offset).cast())
            }
            (Action::Address(address), _) => Operand::uniform(address),
            _ => Operand::NONE,
        }));
        Self { plan, sources, scratch: lines.cast(), results, carries, runs }
    }

    fn run_chunk(&mut self, chunk: usize) -> Result<(), Slot> {
        let first = chunk * self.plan.chunk;
        let (mut position, end) = (first, self.plan.count.min(first + self.plan.chunk));
        while position < end {
            let mut count = self.plan.block.min(end - position);
            for &source in &self.plan.cuts {
                let rest = self.sources[source as usize].rest_at(&mut self.runs[source as usize], position);
                count = count.min(rest.len.max(GRANULE));
            }
            if count > GRANULE {
                count -= count % GRANULE;
            }
            // SAFETY: the plan's sources and sinks have all its positions, and its buffers hold a block.
            unsafe { self.run_block(chunk, position, count)? };
            position += count;
        }
        Ok(())
    }

    #[inline]
    fn target(&self, step: &Step, position: usize) -> *mut u8 {
        match step.place {
            Place::Scratch(offset) => self.scratch.wrapping_add(offset),
            Place::Output(address) => address.wrapping_add(step.lane.bytes(position)),
            Place::Nowhere => std::ptr::null_mut(),
        }
    }

    /// Runs whole granules, or the part of one that ends the loop. That is padded with copies of its last item.
    #[inline]
    unsafe fn run_block(&mut self, chunk: usize, position: usize, count: usize) -> Result<(), Slot> {
        let (plan, padded, mut skipped) = (self.plan, count.max(GRANULE), NO_SLOT);
        for &slot in &plan.order {
            if slot <= skipped {
                continue;
            }
            let step = plan.step(slot);
            let target = self.target(step, position);
            let mut result = Operand::varying(target);
            let call = |count| {
                let [a, b, c] = step.operands;
                let operands = [
                    self.results[a as usize].fetch(),
                    self.results[b as usize].fetch(),
                    self.results[c as usize].fetch(),
                ];
                Call { target, operands, count, parameters: step.parameters }
            };
            // SAFETY: the caller's promise.
            let fault = unsafe {
                match step.action {
                    Action::Apply(kernel) => {
                        let mut call = call(padded);
                        if !step.is_varying && call.operands.iter().all(|operand| operand.is_uniform()) {
                            (call.count, result) = (GRANULE, Operand::uniform(target));
                        }
                        kernel(&call)
                    }
                    Action::Read(source) => {
                        let run = &mut self.runs[source as usize];
                        result = self.sources[source as usize].read(run, position, count, target);
                        false
                    }
                    Action::Collect(sink) => {
                        plan.sinks[sink as usize].collect(call(count), position, chunk, chunk * plan.chunk)
                    }
                    Action::Probe { kernel, expected } => position == 0 && kernel(&call(padded)) != expected,
                    Action::Scan { kernel, width } => {
                        let mut call = call(count);
                        call.operands[1] = Operand::uniform((&raw mut self.carries[slot as usize]).cast());
                        let fault = kernel(&Rows { call, start: 0, column: position % width, width });
                        if count < GRANULE {
                            movement::pad(step.lane, target, count);
                        }
                        fault
                    }
                    Action::Segment(call) => {
                        let call = &plan.segments[call as usize];
                        if self.run_segment(call, position, padded) {
                            skipped = call.last;
                        }
                        false
                    }
                    Action::Chain(first, end) => {
                        self.results[slot as usize] = result;
                        let links = &raw const plan.links[first as usize..end as usize];
                        chain::kernel()(&Chain { links, operands: self.results.as_ptr(), count: padded })
                    }
                    Action::Linked { .. } | Action::Removed | Action::Constant | Action::Address(_) => false,
                }
            };
            if fault {
                return Err(slot);
            }
            self.results[slot as usize] = result;
        }
        Ok(())
    }

    /// Whether the segment could do the block. If not, its steps do, and they know what `0÷0` is.
    unsafe fn run_segment(&mut self, call: &SegmentCall, position: usize, count: usize) -> bool {
        let mut pointers = SmallVec::<[*mut f64; 32]>::new();
        for (index, &slot) in call.inputs.iter().enumerate() {
            let operand = self.results[slot as usize];
            if operand.is_uniform() != (index < 64 && call.uniform >> index & 1 != 0) {
                return false;
            }
            pointers.push(operand.address.cast_mut().cast());
        }
        for &slot in &call.outputs {
            let target = self.target(self.plan.step(slot), position);
            self.results[slot as usize] = Operand::varying(target);
            pointers.push(target.cast());
        }
        // SAFETY: each pointer has a block of floats, or one where that is declared, and outputs have their own.
        unsafe { (call.code)(pointers.as_ptr(), count) == 0 }
    }
}
