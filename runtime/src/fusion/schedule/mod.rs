//! Decides which steps run, where they write, and how the items are cut into chunks and blocks.
//!
//! Where floats are summed, the cuts depend on the region and its shapes alone: not on threads, lanes or hints.

pub mod buffers;
pub mod chain;

use aplc_kernels::block::GRANULE;
use aplc_kernels::block::rows::MOST_ITEMS;
use aplc_kernels::compress::ones;

use super::layout::Layout;
use super::layout::source::Access;
use super::plan::{Action, NO_SLOT, Place, Plan, Slot};
use super::sink::{Kind, SELECTED_AT_ONCE, Sink};
use crate::{Value, threads};

/// The part of a 32 KiB L1 cache that the blocks of a loop may fill.
const CACHE_BYTES: usize = 28 << 10;
/// In smaller blocks, calling the kernels costs more than spilling into the L2 cache.
const SMALLEST_BLOCK: usize = 512;
const SMALLEST_CHUNK: usize = 4096;
const USUAL_CHUNK: usize = 1 << 16;
const MOST_CHUNKS: usize = 256;
/// As each has a row of results for the columns.
const MOST_ACCUMULATING_CHUNKS: usize = 16;
const CYCLES_PER_MICROSECOND: usize = 3000;

impl Plan {
    pub fn schedule(&mut self, layout: &Layout) {
        self.find_last_uses();
        let is_rounded = self.sinks.iter().any(Sink::is_rounded);
        self.form_chains(layout);
        let (scratch, streamed) = self.assign_buffers(layout);
        let passes =
            self.order.iter().filter(|&&slot| !matches!(self.step(slot).action, Action::Read(_))).count();
        self.block = match self.computed {
            0..=1 if is_rounded => 4 * SMALLEST_BLOCK,
            2..=4 if is_rounded => 2 * SMALLEST_BLOCK,
            _ if is_rounded => SMALLEST_BLOCK,
            _ if scratch == 0 && passes == 1 => MOST_ITEMS,
            _ => {
                (CACHE_BYTES * 8 / (scratch + streamed).max(1) / 256 * 256).clamp(SMALLEST_BLOCK, MOST_ITEMS)
            }
        };
        if self.sinks.iter().any(|sink| matches!(sink.kind, Kind::Selected)) {
            self.block = self.block.min(SELECTED_AT_ONCE);
        }
        self.place_buffers();
        self.choose_cuts(layout, is_rounded);
        self.choose_chunks(is_rounded);
    }

    /// A step that nothing needs keeps [`NO_SLOT`] as its last use.
    fn find_last_uses(&mut self) {
        for call in &self.segments {
            // The inputs outlive the segment, so that no output takes the place of one.
            for &slot in call.inputs.iter().chain(&call.outputs) {
                let step = &mut self.steps[slot as usize];
                step.last_use = step.last_use.max(call.last);
            }
        }
        for slot in (1..self.steps.len() as Slot).rev() {
            let step = self.step_mut(slot);
            let has_effect = matches!(step.action, Action::Collect(_) | Action::Segment(_));
            if has_effect || step.can_fault() || matches!(step.place, Place::Output(_)) {
                step.last_use = step.last_use.max(slot);
            }
            if step.last_use != NO_SLOT {
                for operand in step.operands.into_iter().filter(|operand| *operand != NO_SLOT) {
                    let operand = self.step_mut(operand);
                    operand.last_use = operand.last_use.max(slot);
                }
            }
        }
    }

    /// Cutting adds a block to each row, and saves a copy of each view.
    fn choose_cuts(&mut self, layout: &Layout, is_rounded: bool) {
        let reads = self.order.iter().filter_map(|&slot| match self.steps[slot as usize].action {
            Action::Read(number) => Some(number).zip(layout.sources[number as usize].cut_width()),
            _ => None,
        });
        let views = reads.clone().filter(|(_, width)| *width != usize::MAX).count().max(1);
        let cycles_for_block = 60 + 15 * self.computed;
        for (number, width) in reads {
            let bits = if is_rounded { 64 } else { layout.sources[number as usize].lane.bits() };
            if width.saturating_mul(bits * views) / 256 >= cycles_for_block {
                self.cuts.push(number);
            }
        }
    }

    fn choose_chunks(&mut self, is_rounded: bool) {
        let (count, whole) = (self.count, self.count.next_multiple_of(GRANULE));
        let cost = self.order.iter().map(|&slot| usize::from(self.step(slot).cost)).sum::<usize>();
        let is_long =
            count * cost / 256 >= threads::WORTH_SHARING.as_micros() as usize * CYCLES_PER_MICROSECOND;
        self.is_shared = is_long && threads::count() > 1;
        self.chunk = whole;
        if !(self.is_shared || is_rounded && count > SMALLEST_CHUNK) {
            return;
        }
        let (mut chunk, mut unit) =
            ((count / 8).clamp(SMALLEST_CHUNK, USUAL_CHUNK).max(count / MOST_CHUNKS), SMALLEST_BLOCK);
        for sink in &self.sinks {
            chunk = chunk.max(match sink.kind {
                Kind::Selected => whole,
                Kind::Columns(reduction) => {
                    (count / MOST_ACCUMULATING_CHUNKS).max(8 * Sink::accumulated(reduction.width, count))
                }
                _ => 0,
            });
        }
        // A scan carries from block to block, so a chunk must begin with a row.
        for &slot in &self.order {
            if let Action::Scan { width, .. } = self.step(slot).action {
                unit = aplc_kernels::arithmetic::lcm(unit as i64, width as i64)
                    .map_or(whole, |unit| whole.min(unit as usize));
            }
        }
        self.chunk = chunk.next_multiple_of(unit).min(whole);
    }

    /// Lets outputs overwrite spare inputs, if nothing can fail. Gives the inputs that were taken.
    pub fn reuse_inputs(&mut self, layout: &Layout, inputs: &[Value], spare: u64) -> u64 {
        let is_sure = spare != 0
            && self.order.iter().all(|&slot| !self.step(slot).can_fault())
            && self.segments.is_empty()
            && self.sinks.iter().all(|sink| match sink.kind {
                Kind::Items(_) => true,
                Kind::Rows(reduction) => layout.shape(sink.node).is_empty() && !reduction.is_shape,
                _ => false,
            });
        let mut taken = 0;
        for number in ones(&[if is_sure { spare } else { 0 }]) {
            let Some(array) = inputs[number].as_array() else { continue };
            let Some(last_read) = self.only_read(layout, array) else { continue };
            let fits = |sink: &&mut Sink| {
                matches!(sink.kind, Kind::Items(slot) if slot >= last_read)
                    && sink.array.is_none()
                    && sink.element == array.element()
                    && layout.shape(sink.node) == array.shape()
            };
            if let Some(sink) = self.sinks.iter_mut().find(fits) {
                sink.array = Some(array.clone());
                taken |= 1 << number;
            }
        }
        taken
    }

    /// The last step that reads an array, if its items are read only at their own positions.
    fn only_read(&self, layout: &Layout, array: &crate::Array) -> Option<Slot> {
        let is_it = |other: Option<&crate::Array>| other.is_some_and(|other| other.is_same(array));
        let mut sources = (0..).zip(&layout.sources).filter(|(_, source)| is_it(source.array.as_ref()));
        let (number, source) = sources.next().filter(|_| sources.next().is_none())?;
        let is_free = matches!(source.access, Access::Dense(0))
            && array.len() == self.count
            && array.capacity() >= self.count.next_multiple_of(GRANULE)
            && !layout.entries.iter().any(|entry| entry.is_output && is_it(entry.value.as_array()));
        let read =
            self.steps.iter().find(|step| matches!(step.action, Action::Read(source) if source == number))?;
        is_free.then_some(read.last_use)
    }
}
