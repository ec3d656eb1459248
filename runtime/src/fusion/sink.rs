//! The arrays that a loop writes, and how they become its outputs.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use aplc_kernels::bits::{Bits, low_mask};
use aplc_kernels::block::arithmetic::{self, Arithmetic};
use aplc_kernels::block::compare::{self, Relation};
use aplc_kernels::block::rows::{self, Fold, Rows};
use aplc_kernels::block::{Call, GRANULE, Kernel, Lane, Operand, VECTOR_BYTES, convert};
use aplc_kernels::compress;

use super::layout::Layout;
use super::layout::source::extremes;
use super::plan::{Place, Plan, Slot};
use super::planner::term::{Class, Range};
use crate::{Array, Element, Primitive, Value};

/// Columns are accumulated in rows of at least this many items, which are whole rows of the operand.
const ACCUMULATED: usize = 512;

/// What a count of Booleans must be to give 1.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Some,
    None,
    Odd,
    Even,
}

#[derive(Clone, Copy)]
pub struct Reduction {
    pub function: Primitive,
    pub fold: Fold,
    pub kernel: Kernel<Rows>,
    /// Of the operand's rows.
    pub width: usize,
    pub verdict: Option<Verdict>,
    /// The items come from a compression, and the sink before this one counts them.
    pub is_selected: bool,
    pub is_shape: bool,
}

impl Reduction {
    pub fn new(function: Primitive, fold: Fold, kernel: Kernel<Rows>, width: usize) -> Self {
        Self { function, fold, kernel, width, verdict: None, is_selected: false, is_shape: false }
    }
}

#[derive(Clone, Copy)]
pub enum Kind {
    /// The results of this step.
    Items(Slot),
    /// The items that a mask selects.
    Selected,
    /// A result for each row. Each chunk keeps apart that of the part of a row with which it begins.
    Rows(Reduction),
    /// A result for each column. Each chunk has its own.
    Columns(Reduction),
}

pub struct Sink {
    pub node: u16,
    pub kind: Kind,
    pub lane: Lane,
    pub element: Element,
    pub array: Option<Array>,
    address: *mut u8,
    /// The results that belong to one chunk: where they are, and how many each has room for.
    partial: Option<Array>,
    partial_address: *mut u8,
    pub partial_width: usize,
    /// How many items have been selected.
    selected: AtomicUsize,
}

/// An array with room for whole granules.
fn padded(element: Element, len: usize) -> Option<Array> {
    Array::with_capacity(element, len, len.next_multiple_of(GRANULE)).ok()
}

fn start_of(array: &Array) -> *mut u8 {
    array.bytes().as_ptr().cast_mut()
}

fn fill_with_identity(array: &mut Array, fold: Fold, lane: Lane) {
    let word = fold.identity(lane).to_le_bytes();
    let (words, rest) = array.bytes_mut().as_chunks_mut::<8>();
    words.fill(word);
    rest.copy_from_slice(&word[..rest.len()]);
}

impl Sink {
    pub fn new(node: u16, kind: Kind, class: Class, lane: Lane) -> Self {
        let (element, null) = (class.element(lane), std::ptr::null_mut());
        let (selected, partial) = (AtomicUsize::new(0), None);
        Self {
            node,
            kind,
            lane,
            element,
            array: None,
            address: null,
            partial,
            partial_address: null,
            partial_width: 0,
            selected,
        }
    }

    /// Whether its value depends on how the items are grouped.
    pub fn is_rounded(&self) -> bool {
        let (Kind::Rows(reduction) | Kind::Columns(reduction)) = self.kind else { return false };
        self.lane == Lane::F64 && matches!(reduction.fold, Fold::Sum | Fold::Product)
    }

    /// How many results of columns a chunk has.
    pub fn accumulated(width: usize, count: usize) -> usize {
        if width >= ACCUMULATED {
            width
        } else {
            (ACCUMULATED.div_ceil(width).next_power_of_two() * width).min(count)
        }
    }

    fn allocate(&mut self, shape: &[usize], count: usize, chunks: usize) -> Option<()> {
        let (len, reduction) = match self.kind {
            Kind::Items(_) | Kind::Selected => (count, None),
            Kind::Rows(reduction) => {
                self.partial_width = VECTOR_BYTES / self.lane.bytes(1);
                (count / reduction.width, Some(reduction).filter(|_| chunks > 1))
            }
            Kind::Columns(reduction) => {
                self.partial_width = Self::accumulated(reduction.width, count);
                (reduction.width, Some(reduction))
            }
        };
        if let Some(reduction) = reduction {
            let partial = self.partial.insert(padded(self.element, chunks * self.partial_width)?);
            fill_with_identity(partial, reduction.fold, self.lane);
            self.partial_address = start_of(partial);
        }
        if self.array.is_none() && !matches!(self.kind, Kind::Columns(_)) {
            let array = self.array.insert(padded(self.element, len)?);
            if matches!(self.kind, Kind::Items(_)) && shape.len() != 1 {
                array.set_shape(shape).ok()?;
            }
        }
        self.address = self.array.as_ref().map_or(self.address, start_of);
        Some(())
    }

    /// Takes the items of a call, which are those from `position` on in a chunk that begins at `first`.
    ///
    /// # Safety
    /// The sink must be allocated, the operands valid, and each chunk must be given in order by one thread.
    #[inline]
    pub unsafe fn collect(&self, mut call: Call, position: usize, chunk: usize, first: usize) -> bool {
        let partial = self.partial_address.wrapping_add(self.lane.bytes(chunk * self.partial_width));
        // SAFETY: the caller's promise; a row's result is written only by the chunk in which the row begins.
        unsafe {
            match self.kind {
                Kind::Items(_) => false,
                Kind::Selected => self.select(call),
                Kind::Columns(Reduction { kernel, .. }) => {
                    let (call, width) = (Call { target: partial, ..call }, self.partial_width);
                    kernel(&Rows { call, start: 0, column: position % width, width })
                }
                Kind::Rows(Reduction { kernel, width, .. }) => {
                    let (mut row, mut column, mut start) = (position / width, position % width, 0);
                    if position - column < first {
                        let count = call.count.min(width - column);
                        if kernel(&Rows {
                            call: Call { target: partial, count, ..call },
                            start,
                            column,
                            width,
                        }) {
                            return true;
                        }
                        (row, column, start) = (row + 1, 0, count);
                    }
                    call.target = self.address.wrapping_add(self.lane.bytes(row));
                    start < call.count && kernel(&Rows { call, start, column, width })
                }
            }
        }
    }

    unsafe fn select(&self, Call { operands: [items, mask, _], count, .. }: Call) -> bool {
        use std::slice::{from_raw_parts, from_raw_parts_mut};
        unsafe fn select<T: Copy>(to: *mut u8, at: usize, from: Operand, mask: Bits) -> usize {
            // SAFETY: the array has room for every item so far.
            let (to, from) = unsafe {
                (
                    from_raw_parts_mut(to.cast::<T>().add(at), mask.len),
                    from_raw_parts(from.address.cast(), mask.len),
                )
            };
            compress::compress(to, from, mask.words)
        }
        let (at, words) = (self.selected.load(Relaxed), count.div_ceil(64));
        // Bits that are read in place may be unaligned, and those of the last granule are padded.
        let aligned = |bits: Operand| {
            let mut copy = [0u64; SELECTED_AT_ONCE / 64];
            // SAFETY: the operand has these words.
            unsafe { copy.as_mut_ptr().cast::<u8>().copy_from_nonoverlapping(bits.address, words * 8) };
            copy[words - 1] &= low_mask((count - 1) % 64 + 1);
            copy
        };
        let mask = aligned(mask);
        let mask = Bits { words: &mask[..words], len: count };
        // SAFETY: the caller's promise.
        let added = unsafe {
            match self.lane {
                Lane::Bit => {
                    let to = from_raw_parts_mut(self.address.cast(), (at + count).div_ceil(64));
                    compress::compress_bits(to, at, &aligned(items)[..words], 0, mask);
                    mask.count_ones()
                }
                Lane::I8 => select::<i8>(self.address, at, items, mask),
                Lane::I16 => select::<i16>(self.address, at, items, mask),
                Lane::I32 => select::<i32>(self.address, at, items, mask),
                Lane::I64 | Lane::F64 => select::<i64>(self.address, at, items, mask),
            }
        };
        self.selected.store(at + added, Relaxed);
        false
    }

    /// Combines the results of the chunks, in order.
    fn combine(&mut self, reduction: Reduction, chunk: usize) -> Option<Array> {
        let (Reduction { fold, width, .. }, Some(mut partial)) = (reduction, self.partial.take()) else {
            return self.array.take();
        };
        let items = |start| [Operand::varying(self.partial_address.wrapping_add(self.lane.bytes(start))); 3];
        let add = |target: *mut u8, start, count, width| {
            let call = Call { target, operands: items(start), count, parameters: [0; 2] };
            // SAFETY: the partial results have these items, and the target has a row.
            unsafe { !rows::accumulate(fold, self.lane)(&Rows { call, start: 0, column: 0, width }) }
                .then_some(())
        };
        if matches!(self.kind, Kind::Columns(_)) {
            add(self.partial_address, width, partial.len() - width, width)?;
            partial.resize(width);
            return if partial.capacity() <= 2 * width + GRANULE {
                Some(partial)
            } else {
                converted(&partial, self.lane, self.lane)
            };
        }
        for index in
            (1..partial.len() / self.partial_width).filter(|index| !(index * chunk).is_multiple_of(width))
        {
            add(
                self.address.wrapping_add(self.lane.bytes(index * chunk / width)),
                index * self.partial_width,
                1,
                1,
            )?;
        }
        self.array.take()
    }

    fn finish(&mut self, shape: &[usize], chunk: usize) -> Option<Value> {
        let reduction = match self.kind {
            Kind::Rows(reduction) | Kind::Columns(reduction) => reduction,
            Kind::Items(_) => return Some(Value::Array(clear_padding(self.array.take()?))),
            Kind::Selected => {
                let mut array = self.array.take()?;
                let (room, len) = (array.len(), self.selected.load(Relaxed));
                array.resize(len);
                let value = Value::Array(array);
                return if len >= room / 2 {
                    Some(value)
                } else {
                    value.copy_as(self.element).ok().map(Value::Array)
                };
            }
        };
        let mut array = self.combine(reduction, chunk)?;
        if shape.is_empty() {
            let total = array.item(0).ok()?;
            return Some(match (reduction.verdict, &total) {
                (Some(verdict), &Value::Int(count)) => verdict.holds(count).into(),
                _ => total,
            });
        }
        if let Some(verdict) = reduction.verdict {
            array = verdict.of_counts(array, self.lane)?;
        } else if self.lane != Lane::F64 {
            let [low, high] = extremes(&array, self.lane);
            let lane = Range::new(low, high, true).lane();
            if lane < self.lane {
                array = converted(&array, self.lane, lane)?;
            }
        }
        array.set_shape(shape).ok()?;
        Some(Value::Array(array))
    }
}

/// The most items in a block of a loop that selects.
pub const SELECTED_AT_ONCE: usize = 4096;

impl Verdict {
    fn holds(self, count: i64) -> bool {
        (count & self.mask() == 0) == matches!(self, Self::None | Self::Even)
    }

    fn mask(self) -> i64 {
        if matches!(self, Self::Odd | Self::Even) { 1 } else { -1 }
    }

    fn of_counts(self, counts: Array, lane: Lane) -> Option<Array> {
        let mask = [lane.repeated(self.mask() as u64); VECTOR_BYTES / 8];
        let masking = arithmetic::single(Arithmetic::Mask, lane, 0)?;
        let masked = apply(masking, &counts, Operand::uniform(mask.as_ptr().cast()), lane)?;
        apply(compare::compare(Relation::Equal, self.holds(1), lane), &masked, Operand::NONE, Lane::Bit)
    }
}

fn converted(array: &Array, from: Lane, to: Lane) -> Option<Array> {
    apply(convert::convert(from, to), array, Operand::NONE, to)
}

/// Applies a kernel to a [`padded`] vector. The padding is arbitrary, so faults are ignored.
fn apply(kernel: Kernel, array: &Array, other: Operand, lane: Lane) -> Option<Array> {
    let result = padded(Class::Integer.element(lane), array.len())?;
    let operands = [Operand::varying(start_of(array)), other, Operand::NONE];
    let count = array.len().next_multiple_of(GRANULE);
    // SAFETY: both arrays have room for whole granules.
    unsafe { kernel(&Call { target: start_of(&result), operands, count, parameters: [0; 2] }) };
    Some(clear_padding(result))
}

fn clear_padding(array: Array) -> Array {
    if array.element() == Element::Bool && !array.len().is_multiple_of(64) {
        // SAFETY: the word is the array's last, and the loop that has written it owns the items.
        unsafe { *start_of(&array).cast::<u64>().add(array.len() / 64) &= low_mask(array.len() % 64) };
    }
    array
}

impl Plan {
    pub fn allocate_sinks(&mut self, layout: &Layout) -> Option<()> {
        let chunks = self.chunks();
        for sink in &mut self.sinks {
            sink.allocate(layout.shape(sink.node), self.count, chunks)?;
            if let Kind::Items(slot) = sink.kind {
                self.steps[slot as usize].place = Place::Output(sink.address);
            }
        }
        Some(())
    }

    /// Gives each output its value. This cannot fail for [`Kind::Items`].
    pub fn finish_sinks(&mut self, layout: &mut Layout) -> Option<()> {
        for sink in &mut self.sinks {
            let mut value = sink.finish(layout.shape(sink.node), self.chunk)?;
            let entry = &mut layout.entries[sink.node as usize];
            match sink.kind {
                Kind::Rows(Reduction { is_shape: true, .. }) => {
                    value = Value::from_ints(&[value.integer().ok()?]).ok()?
                }
                // The count of the selected items has just been made the node's value.
                Kind::Rows(Reduction { is_selected: true, function, .. })
                    if entry.value.integer().ok()? == 0 =>
                {
                    value = identity(function);
                }
                _ => {}
            }
            entry.value = value;
        }
        Some(())
    }
}

fn identity(function: Primitive) -> Value {
    match function {
        Primitive::Ceiling => Value::Float(f64::MIN),
        Primitive::Floor => Value::Float(f64::MAX),
        _ => matches!(function, Primitive::Times | Primitive::And | Primitive::Equal).into(),
    }
}
