//! Index maps, composed into a rule for where each item comes from.

use smallvec::{SmallVec, smallvec};

use crate::Array;

/// Consecutive indices of an axis, with evenly spaced offsets.
#[derive(Clone, Copy, Debug)]
pub struct Piece {
    pub len: usize,
    /// The offset of the first, or `None` for fill items.
    pub start: Option<isize>,
    pub stride: isize,
}

impl Piece {
    fn fill(len: usize) -> Self {
        Self { len, start: None, stride: 0 }
    }

    /// The part from `index` on.
    #[inline]
    pub fn skip(self, index: usize) -> Self {
        let start = self.start.map(|start| start + index as isize * self.stride);
        Self { len: self.len - index, start, stride: self.stride }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Axis {
    pub len: usize,
    pub pieces: SmallVec<[Piece; 2]>,
}

impl Axis {
    pub fn even(len: usize, stride: isize) -> Self {
        Self { len, pieces: smallvec![Piece { len, start: Some(0), stride }] }
    }

    /// The offset of the first index and the stride, if they describe the whole axis.
    pub fn as_even(&self) -> Option<(isize, isize)> {
        match *self.pieces {
            [Piece { start: Some(start), stride, .. }] => Some((start, stride)),
            _ => None,
        }
    }

    /// The rest of the piece that holds an index.
    #[inline]
    pub fn rest_at(&self, mut index: usize) -> Piece {
        for piece in &self.pieces {
            if index < piece.len {
                return piece.skip(index);
            }
            index -= piece.len;
        }
        unreachable!("the index is on the axis")
    }

    fn push(&mut self, piece: Piece) {
        self.len += piece.len;
        match self.pieces.last_mut() {
            _ if piece.len == 0 => {}
            Some(last) if last.stride == piece.stride && last.skip(last.len).start == piece.start => {
                last.len += piece.len
            }
            _ => self.pieces.push(piece),
        }
    }

    /// Appends some indices of another axis.
    fn extend(&mut self, other: &Self, mut from: usize, to: usize) {
        while from < to {
            let piece = other.rest_at(from);
            self.push(Piece { len: piece.len.min(to - from), ..piece });
            from += piece.len;
        }
    }

    pub fn take(&mut self, count: i64) {
        let (old, len) = (std::mem::take(self), count.unsigned_abs() as usize);
        let kept = len.min(old.len);
        if count < 0 {
            self.push(Piece::fill(len - kept));
            self.extend(&old, old.len - kept, old.len);
        } else {
            self.extend(&old, 0, kept);
            self.push(Piece::fill(len - kept));
        }
    }

    pub fn drop(&mut self, count: i64) {
        let kept = self.len.saturating_sub(count.unsigned_abs() as usize) as i64;
        self.take(if count < 0 { kept } else { -kept });
    }

    pub fn rotate(&mut self, count: i64) {
        let old = std::mem::take(self);
        let first = count.rem_euclid(old.len as i64) as usize;
        self.extend(&old, first, old.len);
        self.extend(&old, 0, first);
    }

    pub fn reverse(&mut self) {
        self.pieces.reverse();
        for piece in &mut self.pieces {
            (piece.start, piece.stride) = (piece.skip(piece.len - 1).start, -piece.stride);
        }
    }

    /// This axis and the next as one, if that takes no more pieces.
    fn merged(&self, inner: &Self) -> Option<Self> {
        let mut merged = Self::default();
        if let (1, Some((offset, _))) = (self.len, self.as_even()) {
            let moved = |piece: &Piece| Piece { start: piece.start.map(|start| start + offset), ..*piece };
            inner.pieces.iter().for_each(|piece| merged.push(moved(piece)));
            return Some(merged);
        }
        let (offset, stride) = inner.as_even()?;
        for piece in &self.pieces {
            let stride = if inner.len == 1 || piece.start.is_none() { piece.stride } else { stride };
            if piece.len > 1 && piece.stride != stride * inner.len as isize {
                return None;
            }
            merged.push(Piece {
                len: piece.len * inner.len,
                start: piece.start.map(|start| start + offset),
                stride,
            });
        }
        Some(merged)
    }
}

/// The item with some indices is at the sum of their offsets, or is a fill item if any of them says so.
#[derive(Clone, Debug)]
pub struct View {
    /// Without an array, each item is its own offset.
    pub array: Option<Array>,
    /// There is at least one, and none is empty.
    pub axes: SmallVec<[Axis; 2]>,
}

impl View {
    /// Items that follow each other from an offset on, in a shape.
    pub fn dense(array: Option<Array>, offset: isize, shape: &[usize]) -> Self {
        let mut axes: SmallVec<[Axis; 2]> = SmallVec::new();
        let mut stride = shape.iter().product::<usize>();
        for &len in shape {
            stride /= len;
            axes.push(Axis::even(len, stride as isize));
        }
        if axes.is_empty() {
            axes.push(Axis::even(1, 1));
        }
        axes[0].pieces[0].start = Some(offset);
        Self { array, axes }
    }

    pub fn len(&self) -> usize {
        self.axes.iter().map(|axis| axis.len).product()
    }

    /// No offset is as large as this.
    pub fn bound(&self) -> usize {
        let largest = |piece: &Piece| piece.start.max(piece.skip(piece.len - 1).start);
        self.axes.iter().filter_map(|axis| axis.pieces.iter().filter_map(largest).max()).sum::<isize>()
            as usize
            + 1
    }

    pub fn has_shape(&self, shape: &[usize]) -> bool {
        self.axes.iter().map(|axis| axis.len).eq(shape.iter().copied())
    }

    /// Keeps the items and their order, with as few axes as can be.
    pub fn simplify(&mut self) {
        for index in (1..self.axes.len()).rev() {
            if let Some(merged) = self.axes[index - 1].merged(&self.axes[index]) {
                self.axes[index - 1] = merged;
                self.axes.remove(index);
            }
        }
    }

    /// `shape⍴` the view. It has the axes of that shape where it can, and otherwise just its items in order.
    pub fn reshape(&mut self, shape: &[usize]) {
        let (count, wanted) = (self.len(), shape.iter().product::<usize>());
        let leading = shape.len().saturating_sub(self.axes.len());
        if self.has_shape(&shape[leading..]) {
            return self.axes.insert_many(0, shape[..leading].iter().map(|&len| Axis::even(len, 0)));
        }
        self.simplify();
        match (self.axes.len(), self.axes[0].as_even()) {
            (1, Some((offset, stride))) if count == 1 || stride == 0 => {
                self.axes = shape.iter().map(|&len| Axis::even(len, 0)).collect();
                self.axes[0].pieces[0].start = Some(offset);
            }
            (1, Some((offset, 1))) if wanted <= count => {
                *self = Self::dense(self.array.take(), offset, shape)
            }
            _ if wanted > count => self.axes.insert(0, Axis::even(wanted.div_ceil(count), 0)),
            _ => {}
        }
    }

    /// The items from a position on that are evenly spaced.
    pub fn rest_at(&self, position: usize) -> Piece {
        let width = self.columns().len;
        let rest = self.columns().rest_at(position % width);
        match self.rows_at(position / width).start {
            Some(row) => Piece { start: rest.start.map(|start| start + row), ..rest },
            None => Piece::fill(width - position % width),
        }
    }

    /// For a view whose rows are as far apart as they are wide: the first column of its longest contiguous piece, and
    /// the offset that the item at a position would have if that piece were all there is to `count` items.
    #[inline]
    pub fn shift_at(&self, position: usize, count: usize) -> Option<(usize, isize)> {
        let (columns, mut column, mut longest) = (self.columns(), 0, None::<(usize, &Piece)>);
        for piece in &columns.pieces {
            if piece.stride == 1 && longest.is_none_or(|(_, other)| piece.len > other.len) {
                longest = Some((column, piece));
            }
            column += piece.len;
        }
        let ((column, piece), rows, first) =
            (longest?, self.rows_at(position / columns.len), position % columns.len);
        let is_shift = rows.stride == columns.len as isize && first + count <= rows.len * columns.len;
        is_shift.then_some((column, rows.start? + piece.start? - column as isize + first as isize))
    }

    /// The rows from a given one on that are evenly spaced, if the last axis makes the columns.
    #[inline]
    pub fn rows_at(&self, mut row: usize) -> Piece {
        let [outer @ .., rows, _] = &self.axes[..] else {
            return Piece { len: 1, start: Some(0), stride: 0 };
        };
        if outer.is_empty() {
            return rows.rest_at(row);
        }
        let mut piece = rows.rest_at(row % rows.len);
        row /= rows.len;
        for axis in outer.iter().rev() {
            piece.start = piece.start.zip(axis.rest_at(row % axis.len).start).map(|(a, b)| a + b);
            row /= axis.len;
        }
        piece
    }

    #[inline]
    pub fn columns(&self) -> &Axis {
        &self.axes[self.axes.len() - 1]
    }
}
