//! Reads the blocks of an array, an interval or a view: in place where they are contiguous, and else by copying.

use aplc_kernels::bits;
use aplc_kernels::block::movement::{self, Rectangle};
use aplc_kernels::block::rows::{self, Fold, Rows};
use aplc_kernels::block::{Call, GRANULE, Lane, Operand, VECTOR_BYTES};

use super::view::{Piece, View};
use crate::fusion::planner::term::{Class, Range};
use crate::{Array, Element};

/// An array is searched for its range if the loop has this many times its items.
const MEASURED_FRACTION: usize = 16;
/// A period of up to four times this is stored with this many items more, so that blocks can be read across its end.
const OVERRUN: usize = 4096;

const ONE_ROW: Piece = Piece { len: 1, start: Some(0), stride: 0 };

pub enum Access {
    /// All items follow each other, from an offset on.
    Dense(usize),
    /// The array holds a period and the start of the next.
    Cyclic {
        period: usize,
        len: usize,
    },
    /// Each item of the array fills a row of this width.
    Repeat(usize),
    General(View),
}

pub struct Source {
    /// `None` for an interval.
    pub array: Option<Array>,
    address: *const u8,
    pub access: Access,
    pub class: Class,
    pub lane: Lane,
    pub range: Range,
    /// No block is given as a uniform operand.
    pub is_varying: bool,
    /// The fill item, repeated.
    fill: u64,
}

/// The positions of a loop whose items are evenly spaced in a source.
#[derive(Clone, Copy)]
pub struct Run {
    first: usize,
    piece: Piece,
}

impl Run {
    pub const NONE: Self = Self { first: 0, piece: Piece { len: 0, start: None, stride: 0 } };
}

pub fn lane_of(element: Element) -> Option<(Class, Lane)> {
    Some(match element {
        Element::Bool => (Class::Integer, Lane::Bit),
        Element::I8 => (Class::Integer, Lane::I8),
        Element::I16 => (Class::Integer, Lane::I16),
        Element::I32 => (Class::Integer, Lane::I32),
        Element::I64 => (Class::Integer, Lane::I64),
        Element::F64 => (Class::Float, Lane::F64),
        Element::C8 => (Class::Character, Lane::I8),
        Element::C32 => (Class::Character, Lane::I32),
        Element::Complex | Element::Nested => return None,
    })
}

/// The least and the greatest item of a flat array, as the bits of their lane.
pub fn extremes(array: &Array, lane: Lane) -> [i64; 2] {
    [Fold::Minimum, Fold::Maximum].map(|fold| {
        let (mut result, items) = (0i64, Operand::varying(array.bytes().as_ptr()));
        let target = (&raw mut result).cast();
        let call = Call { target, operands: [items; 3], count: array.len(), parameters: [0; 2] };
        // SAFETY: the array is one row, and gives one result.
        unsafe { rows::reduce(fold, lane)(&Rows { call, start: 0, column: 0, width: array.len() }) };
        result << (64 - lane.bits()) >> (64 - lane.bits())
    })
}

impl Source {
    pub fn dense(array: Array) -> Option<Self> {
        let (class, lane) = lane_of(array.element())?;
        let fill = if class == Class::Character { lane.repeated(b' '.into()) } else { 0 };
        let (address, range) = (array.bytes().as_ptr(), Range::of_lane(lane));
        Some(Self {
            array: Some(array),
            address,
            access: Access::Dense(0),
            class,
            lane,
            range,
            is_varying: true,
            fill,
        })
    }

    /// The first `count` items of a simplified view, which has one axis if it is of an interval.
    pub fn of_view(mut view: View, count: usize, measure_floats: bool) -> Option<Self> {
        let Some(array) = view.array.take() else { return Some(Self::interval(view)) };
        let mut source = Self::dense(array)?;
        source.measure(count, measure_floats);
        if view.axes.iter().any(|axis| axis.pieces.iter().any(|piece| piece.start.is_none())) {
            source.range = source.range.including(0);
        }
        let (first, last, width) = (view.axes[0].as_even(), view.columns().as_even(), view.columns().len);
        let period = view.axes[1..].iter().map(|axis| axis.len).product::<usize>();
        source.is_varying = view.columns().pieces.iter().any(|piece| piece.stride != 0);
        source.access = match (view.axes.len(), first, last) {
            (1, Some((offset, 1)), _) => Access::Dense(offset as usize),
            (2, Some((0, 1)), Some((0, 0))) if source.lane != Lane::Bit => Access::Repeat(width),
            (2.., Some((_, 0)), _) if period <= (count / 8).min(4 * OVERRUN) && count >= 16 * GRANULE => {
                source.access = Access::General(view);
                return source.cycled(period, OVERRUN.min(count / 8));
            }
            _ => Access::General(view),
        };
        Some(source)
    }

    fn interval(view: View) -> Self {
        let ends =
            |piece: &Piece| [piece.start, piece.skip(piece.len - 1).start].map(|end| end.unwrap_or(0) as i64);
        let first = ends(&view.columns().pieces[0])[0];
        let range = view.columns().pieces.iter().flat_map(ends).fold(Range::exactly(first), Range::including);
        let (access, lane) = (Access::General(view), range.lane().max(Lane::I8));
        Self {
            array: None,
            address: std::ptr::null(),
            access,
            class: Class::Integer,
            lane,
            range,
            is_varying: true,
            fill: 0,
        }
    }

    /// The integers below a bound, which make a view of an interval a view of an array.
    pub fn offsets(bound: usize) -> Option<Array> {
        let source = Self::interval(View::dense(None, 0, &[bound]));
        let mut array =
            Array::with_capacity(source.class.element(source.lane), bound, bound + GRANULE).ok()?;
        // SAFETY: the array has room for a vector more.
        unsafe { source.copy(0, bound, array.bytes_mut().as_mut_ptr()) };
        Some(array)
    }

    fn cycled(self, period: usize, overrun: usize) -> Option<Self> {
        let mut array = Array::vector(self.array.as_ref()?.element(), period + overrun).ok()?;
        // SAFETY: the view has that many items, and only intervals and `Repeat` write more than they are asked.
        unsafe { self.copy(0, period + overrun, array.bytes_mut().as_mut_ptr()) };
        Some(Self {
            address: array.bytes().as_ptr(),
            array: Some(array),
            access: Access::Cyclic { period, len: period + overrun },
            is_varying: true,
            ..self
        })
    }

    /// Finds the true range, if that costs little beside a loop over `count` items.
    pub fn measure(&mut self, count: usize, floats: bool) {
        let Some(array) = self.array.as_ref().filter(|array| array.len() <= count / MEASURED_FRACTION) else {
            return;
        };
        if self.class == Class::Integer && self.lane != Lane::Bit {
            let [low, high] = extremes(array, self.lane);
            self.range = Range::exactly(low).including(high);
        } else if self.class == Class::Float && floats {
            let [low, high] = extremes(array, self.lane).map(|bits| f64::from_bits(bits as u64));
            self.range = Range::of_floats(high.max(-low));
        }
    }

    pub fn address(&self) -> *const u8 {
        self.address
    }

    /// Whether only the last granule needs scratch memory.
    pub fn is_in_place(&self) -> bool {
        match self.access {
            Access::Dense(offset) => self.lane != Lane::Bit || offset % 8 == 0,
            Access::Cyclic { .. } => self.lane != Lane::Bit,
            _ => false,
        }
    }

    /// The width of the rows, if ending blocks where runs end saves copying them.
    pub fn cut_width(&self) -> Option<usize> {
        match &self.access {
            Access::Cyclic { .. } => Some(usize::MAX),
            Access::Repeat(width) => Some(*width),
            Access::General(view) if self.array.is_some() => view
                .columns()
                .pieces
                .iter()
                .all(|piece| matches!(piece.stride, 0 | 1))
                .then_some(view.columns().len),
            _ => None,
        }
    }

    /// The items from a position to the end of its run. `run` is the one found last.
    #[inline(always)]
    pub fn rest_at(&self, run: &mut Run, position: usize) -> Piece {
        let piece = |len, start: usize, stride| Piece { len, start: Some(start as isize), stride };
        if position.wrapping_sub(run.first) < run.piece.len {
            return run.piece.skip(position - run.first);
        }
        let piece = match self.access {
            Access::Dense(offset) => piece(usize::MAX / 2, offset + position, 1),
            Access::Cyclic { period, len } => {
                // The run is not kept, since a later position may have a longer one.
                let start = position % period;
                return piece(len - start, start, 1);
            }
            Access::Repeat(width) => piece(width - position % width, position / width, 0),
            Access::General(ref view) => view.rest_at(position),
        };
        *run = Run { first: position, piece };
        piece
    }

    /// The operand for some whole granules, or for the part of one that ends the loop.
    ///
    /// # Safety
    /// The items must exist. `scratch` must be aligned, with room for their granules and a vector more; for
    /// whole granules of a source that is in place it is not used.
    #[inline]
    pub unsafe fn read(&self, run: &mut Run, position: usize, count: usize, scratch: *mut u8) -> Operand {
        if let (Access::Dense(offset), GRANULE.., true) = (&self.access, count, self.lane != Lane::Bit) {
            return Operand::varying(self.address.wrapping_add(self.lane.bytes(offset + position)));
        }
        let rest = self.rest_at(run, position);
        // SAFETY: the caller's promise.
        unsafe {
            if rest.len < count {
                self.copy(position, count, scratch);
            } else if rest.stride == 0 && !self.is_varying {
                scratch
                    .cast::<[u64; VECTOR_BYTES / 8]>()
                    .write([self.repeated(rest.start); VECTOR_BYTES / 8]);
                return Operand::uniform(scratch);
            } else if let (Some(start), 1, GRANULE.., true) =
                (rest.start, rest.stride, count, self.array.is_some())
                && (self.lane != Lane::Bit || start % 8 == 0)
            {
                return Operand::varying(self.address.add(self.lane.bytes(start as usize)));
            } else {
                self.copy_rows(scratch, 0, ONE_ROW, Piece { len: count, ..rest }, 0);
            }
            if count < GRANULE {
                movement::pad(self.lane, scratch, count);
            }
        }
        Operand::varying(scratch)
    }

    /// A word full of the array's item at an offset, or of the fill item.
    #[inline]
    unsafe fn repeated(&self, offset: Option<isize>) -> u64 {
        let Some(offset) = offset else { return self.fill };
        let bit = offset as usize * self.lane.bits();
        // SAFETY: a whole word can be read at any item of an array.
        self.lane.repeated(unsafe { self.address.add(bit / 8).cast::<u64>().read_unaligned() } >> (bit % 8))
    }

    /// Copies items that lie in several runs.
    unsafe fn copy(&self, position: usize, count: usize, target: *mut u8) {
        let view = match self.access {
            Access::General(ref view) => view,
            Access::Repeat(width) => {
                let items = Operand::varying(self.address.wrapping_add(self.lane.bytes(position / width)));
                let parameters = [(width - position % width) as u64, width as u64];
                // SAFETY: the caller's promise.
                unsafe {
                    movement::repeat(self.lane)(&Call { target, operands: [items; 3], count, parameters })
                };
                return;
            }
            _ => unreachable!("a block of such a source lies in one run"),
        };
        // Most items of a view that is rotated or shifted within its rows are copied in one go, and the rest mended.
        let len = self.array.as_ref().map_or(0, Array::len);
        let shift =
            view.shift_at(position, count).filter(|&(_, start)| start >= 0 && start as usize + count <= len);
        if let Some((_, start)) = shift {
            // SAFETY: the items are in the array.
            unsafe {
                self.copy_rows(target, 0, ONE_ROW, Piece { len: count, start: Some(start), stride: 1 }, 0)
            };
        }
        let (width, mut done) = (view.columns().len, 0);
        let (mut row, mut column) = (position / width, position % width);
        while done < count {
            let mut rows = view.rows_at(row);
            rows.len = if column == 0 && count - done >= 2 * width {
                rows.len.min((count - done) / width)
            } else {
                1
            };
            let (first, end) = (column, width.min(column + count - done));
            while column < end {
                let rest = view.columns().rest_at(column);
                let columns = Piece { len: rest.len.min(end - column), ..rest };
                if shift.is_none_or(|(copied, _)| {
                    copied > column || copied + view.columns().rest_at(copied).len <= column
                }) {
                    // SAFETY: the caller's promise.
                    unsafe { self.copy_rows(target, done + column - first, rows, columns, width) };
                }
                column += columns.len;
            }
            (done, row, column) = (done + rows.len * (end - first), row + rows.len, 0);
        }
    }

    /// Copies some columns of some rows to position `at` of a target whose rows have a width.
    #[inline(always)]
    unsafe fn copy_rows(&self, target: *mut u8, at: usize, rows: Piece, columns: Piece, width: usize) {
        let start = rows.start.zip(columns.start).map(|(row, column)| row + column);
        let (row_stride, column_stride) =
            if start.is_some() { (rows.stride, columns.stride) } else { (0, 0) };
        let first = target.wrapping_add(self.lane.bytes(at));
        // SAFETY: the caller's promise.
        unsafe {
            let Some(array) = &self.array else {
                let parameters = [start.unwrap_or(0) as u64, column_stride as u64];
                let call =
                    Call { target: first, operands: [Operand::NONE; 3], count: columns.len, parameters };
                movement::progression(self.lane)(&call);
                return;
            };
            if self.lane == Lane::Bit {
                let end = at + (rows.len - 1) * width + columns.len;
                let words = std::slice::from_raw_parts_mut(target.cast(), end.div_ceil(64));
                for row in 0..rows.len {
                    let start = start.map(|start| start + row as isize * row_stride);
                    copy_bits(words, at + row * width, array.bits(), Piece { start, ..columns });
                }
                return;
            }
            let size = self.lane.bytes(1) as isize;
            movement::rectangle(self.lane)(&Rectangle {
                target: first,
                source: start
                    .map_or((&raw const self.fill).cast(), |start| self.address.offset(start * size)),
                rows: rows.len,
                columns: columns.len,
                target_row_stride: width,
                row_stride,
                column_stride,
            });
        }
    }
}

#[inline(never)]
fn copy_bits(target: &mut [u64], at: usize, source: bits::Bits, piece: Piece) {
    let bit = |index| piece.skip(index).start.is_some_and(|offset| source.get(offset as usize));
    match (piece.start, piece.stride) {
        (Some(start), 1) => bits::copy(target, at, source.words, start as usize, piece.len),
        (None, _) | (_, 0) => {
            let word = Lane::Bit.repeated(bit(0).into());
            for (index, old) in (at / 64..).zip(&mut target[at / 64..(at + piece.len).div_ceil(64)]) {
                let mask = bits::low_mask(at + piece.len - index * 64)
                    & !bits::low_mask(at.saturating_sub(index * 64));
                *old = *old & !mask | word & mask;
            }
        }
        _ => (0..piece.len).for_each(|index| bits::set(target, at + index, bit(index))),
    }
}
