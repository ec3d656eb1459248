//! Hashes that are the same for whatever matches.
//!
//! Floats are hashed by their cell in a grid much coarser than the tolerance. A number is *borderline* if it is
//! near enough to the edge of its cell to equal one in the next; a search then tries both.

use std::cell::Cell;

use aplc_kernels::bits;
use aplc_kernels::hash::{combine, combine_pair, tag_of};
use aplc_kernels::prefetch::prefetch_address;

use crate::primitives::compare::{Item, floats_equal, runs_match};
use crate::primitives::grade::compare_runs;
use crate::{Complex, Items, Value};

pub trait Keys {
    fn len(&self) -> usize;

    /// The tag of a key and how many of its numbers are borderline. Each bit of `choice` moves one of those
    /// to the next cell.
    fn tag(&self, index: usize, choice: u32) -> (u32, u32);

    fn matches(&self, index: usize, other: &Self, other_index: usize, tolerance: f64) -> bool;

    /// Whether keys that match with no tolerance match the same others. A float can match several long integers.
    fn are_transitive(&self) -> bool {
        true
    }

    /// Whether two of its keys can stand for each other.
    #[inline(always)]
    fn are_identical(&self, index: usize, other_index: usize) -> bool {
        self.matches(index, self, other_index, 0.0)
    }

    /// Starts to fetch the keys at these positions, which may be out of range.
    fn prefetch(&self, positions: &[u32]);

    /// Whether these keys turned out to need another kind of search.
    fn gave_up(&self) -> bool {
        false
    }

    fn tag_block(&self, start: usize, tags: &mut [u32], borderline: &mut [u32]) {
        for ((tag, borderline), index) in tags.iter_mut().zip(borderline).zip(start..) {
            (*tag, *borderline) = self.tag(index, 0);
        }
    }
}

fn prefetch_items<T>(items: &[T], positions: &[u32]) {
    positions.iter().for_each(|position| prefetch_address(items.as_ptr().wrapping_add(*position as usize)));
}

impl Keys for &[i64] {
    fn len(&self) -> usize {
        <[i64]>::len(self)
    }

    #[inline]
    fn tag(&self, index: usize, _: u32) -> (u32, u32) {
        (tag_of(combine(0, self[index] as u64)), 0)
    }

    #[inline]
    fn matches(&self, index: usize, other: &Self, other_index: usize, _: f64) -> bool {
        self[index] == other[other_index]
    }

    fn prefetch(&self, positions: &[u32]) {
        prefetch_items(self, positions);
    }
}

/// Cells of `1 << shift` consecutive floats, with round numbers in their middles.
#[derive(Clone, Copy)]
pub struct Grid {
    shift: u32,
    /// How many floats away an equal one can be.
    reach: u64,
}

impl Grid {
    /// A grid in which about 2 in `1 << spread` numbers are borderline.
    pub fn new(tolerance: f64, spread: u32) -> Self {
        if tolerance == 0.0 {
            return Self { shift: 0, reach: 0 };
        }
        let reach = ((tolerance / (1.0 - tolerance).max(0.0) * 2f64.powi(53)) as u64).min(1 << 61) + 8;
        Self { shift: (reach.ilog2() + 1 + spread).min(63), reach }
    }

    /// The cell of a number, and the step to the next if it is borderline.
    #[inline]
    fn locate(self, x: f64) -> (u64, i64) {
        let (size, magnitude) = (1 << self.shift, x.abs().to_bits());
        let (cell, offset) = ((magnitude + size / 2) >> self.shift, (magnitude + size / 2) & (size - 1));
        (
            cell ^ u64::from(x < 0.0) << 63,
            i64::from(offset + self.reach >= size) - i64::from(offset < self.reach),
        )
    }
}

pub struct Floats<'a> {
    items: &'a [f64],
    grid: Grid,
    /// How many more comparisons may fail before the floats count as too close together.
    patience: Cell<usize>,
}

impl<'a> Floats<'a> {
    pub fn new(items: &'a [f64], grid: Grid, patience: usize) -> Self {
        Self { items, grid, patience: Cell::new(patience) }
    }
}

impl Keys for Floats<'_> {
    fn len(&self) -> usize {
        self.items.len()
    }

    #[inline]
    fn tag(&self, index: usize, choice: u32) -> (u32, u32) {
        let (cell, step) = self.grid.locate(self.items[index]);
        (tag_of(combine(0, cell.wrapping_add_signed(step * i64::from(choice)))), u32::from(step != 0))
    }

    #[inline]
    fn matches(&self, index: usize, other: &Self, other_index: usize, tolerance: f64) -> bool {
        let equal = floats_equal(self.items[index], other.items[other_index], tolerance);
        if !equal {
            self.patience.set(self.patience.get().saturating_sub(1));
        }
        equal
    }

    fn prefetch(&self, positions: &[u32]) {
        prefetch_items(self.items, positions);
    }

    fn gave_up(&self) -> bool {
        self.patience.get() == 0
    }
}

/// Runs of `size` items of any type.
pub struct Cells<'a> {
    items: Items<'a>,
    count: usize,
    size: usize,
    /// Without a grid only integers and characters can be hashed.
    grid: Option<Grid>,
    /// As in [`Floats`]. A float that turns up without a grid takes it all.
    patience: Cell<usize>,
}

impl<'a> Cells<'a> {
    pub fn new(items: Items<'a>, count: usize, size: usize) -> Self {
        Self { items, count, size, grid: None, patience: Cell::new(usize::MAX) }
    }

    pub fn of_items(value: &'a Value) -> Self {
        Self::new(value.items(), value.len(), 1)
    }

    pub fn tolerate(&mut self, grid: Grid, patience: usize) {
        self.grid = Some(grid);
        self.patience.set(patience);
    }

    /// The most simple scalars that a cell has at any depth, or 1.
    pub fn most_scalars(&self) -> usize {
        fn scalars(items: &[Value]) -> usize {
            let within = |item: &Value| match item.items() {
                Items::Nested(items) => scalars(items),
                _ => item.len(),
            };
            items.iter().map(within).fold(0, usize::saturating_add)
        }
        match self.items {
            Items::Nested(items) => items.chunks(self.size.max(1)).map(scalars).fold(1, usize::max),
            _ => self.size.max(1),
        }
    }

    #[inline(never)]
    fn tag_any(&self, index: usize, choice: u32) -> (u32, u32) {
        let mut hasher = Hasher { cells: self, hash: 0, choice, borderline: 0 };
        hasher.run(self.items, index * self.size, self.size);
        (tag_of(hasher.hash), hasher.borderline)
    }

    /// The characters and the length of a cell that is one short word.
    #[inline(always)]
    fn word(&self, index: usize) -> Option<([u64; 2], usize)> {
        let (Items::Nested(items), 1) = (self.items, self.size) else { return None };
        items[index].as_array().and_then(|array| Some((array.short_word()?, array.len())))
    }

    #[inline(never)]
    fn matches_any(&self, index: usize, other: &Self, other_index: usize, tolerance: f64) -> bool {
        let size = self.size;
        let equal = runs_match(self.items, index * size, other.items, other_index * size, size, tolerance);
        self.patience.set(self.patience.get().saturating_sub(usize::from(!equal)));
        equal
    }
}

impl Keys for Cells<'_> {
    fn len(&self) -> usize {
        self.count
    }

    #[inline(always)]
    fn tag(&self, index: usize, choice: u32) -> (u32, u32) {
        if let Items::Nested(items) = self.items {
            items.get(index + 16).inspect(|ahead| ahead.prefetch());
        }
        match self.word(index) {
            Some((bytes, len)) => (tag_of(combine_pair(combine(0, len as u64), bytes)), 0),
            None => self.tag_any(index, choice),
        }
    }

    #[inline(always)]
    fn matches(&self, index: usize, other: &Self, other_index: usize, tolerance: f64) -> bool {
        match (self.word(index), other.word(other_index)) {
            (Some(word), Some(other)) => word == other,
            _ => self.matches_any(index, other, other_index, tolerance),
        }
    }

    fn are_transitive(&self) -> bool {
        self.grid.is_none() || !matches!(self.items, Items::Nested(_))
    }

    #[inline(always)]
    fn are_identical(&self, index: usize, other_index: usize) -> bool {
        let Self { items, size, .. } = *self;
        self.matches(index, self, other_index, 0.0)
            && (index == other_index
                || self.are_transitive()
                || compare_runs(items, index * size, items, other_index * size, size).is_eq())
    }

    fn prefetch(&self, positions: &[u32]) {
        if let (Items::Nested(items), 1) = (self.items, self.size) {
            prefetch_items(items, positions);
            positions.iter().filter_map(|position| items.get(*position as usize)).for_each(Value::prefetch);
        }
    }

    fn gave_up(&self) -> bool {
        self.patience.get() == 0
    }
}

struct Hasher<'a> {
    cells: &'a Cells<'a>,
    hash: u64,
    choice: u32,
    borderline: u32,
}

impl Hasher<'_> {
    fn add(&mut self, word: u64) {
        self.hash = combine(self.hash, word);
    }

    fn run(&mut self, items: Items, start: usize, count: usize) {
        let (range, exact) = (start..start + count, self.cells.grid.is_none());
        match items {
            Items::C8(items) => self.bytes(&items[range]),
            Items::C32(items) => self.integers(&items[range], |c| c as u8 as i64),
            Items::I8(items) if exact => self.bytes(bytemuck::cast_slice(&items[range])),
            Items::I16(items) if exact => self.integers(&items[range], |n| n as i8 as i64),
            Items::I32(items) if exact => self.integers(&items[range], |n| n as i8 as i64),
            Items::I64(items) if exact => self.integers(&items[range], |n| n as i8 as i64),
            Items::Bool(items) if exact => {
                let mut bytes = [0; 64];
                for offset in range.step_by(64) {
                    bits::unpack(&mut bytes, items.words, offset);
                    self.bytes(bytemuck::cast_slice(&bytes[..(start + count - offset).min(64)]));
                }
            }
            Items::Nested(items) => items[range].iter().for_each(|item| self.value(item)),
            _ => range.filter_map(|index| Item::at(items, index).number()).for_each(|z| self.number(z)),
        }
    }

    fn value(&mut self, value: &Value) {
        value.shape().iter().for_each(|length| self.add(*length as u64));
        self.run(value.items(), 0, value.len());
    }

    fn add_wide(&mut self, bytes: u128) {
        self.hash = combine_pair(self.hash, [bytes as u64, (bytes >> 64) as u64]);
    }

    fn bytes(&mut self, bytes: &[u8]) {
        let (groups, rest) = bytes.as_chunks();
        groups.iter().for_each(|group| self.add_wide(u128::from_le_bytes(*group)));
        if !rest.is_empty() {
            self.add_wide(rest.iter().rfold(0, |group, byte| group << 8 | u128::from(*byte)));
        }
    }

    /// Hashes as [`Hasher::bytes`] if every item is its own lowest byte, which `narrowed` gives.
    fn integers<T: Copy + Into<i64>>(&mut self, items: &[T], narrowed: impl Fn(i64) -> i64) {
        for items in items.chunks(16) {
            let (mut low, mut high) = (0, 0u64);
            for n in items.iter().rev().map(|item| (*item).into()) {
                low = low << 8 | u128::from(n as u8);
                high = (high.rotate_left(29) ^ n.wrapping_sub(narrowed(n)) as u64)
                    .wrapping_mul(0x9e37_79b9_7f4a_7c15);
            }
            self.add_wide(low ^ u128::from(high));
        }
    }

    fn number(&mut self, z: Complex) {
        let Some(grid) = self.cells.grid else { return self.cells.patience.set(0) };
        // Slanted axes keep simple numbers apart, and away from where the sign changes.
        let measure = (z.re.abs() + 0.618 * z.im.abs()).min(f64::MAX);
        let side = z.re + 0.377 * z.im;
        let (mut cell, step) = grid.locate(measure.copysign(side));
        if step != 0 && self.choose() {
            cell = cell.wrapping_add_signed(step);
        }
        if side.abs() < measure * grid.reach as f64 * f64::EPSILON && self.choose() {
            cell ^= 1 << 63;
        }
        self.add(cell);
    }

    /// Counts a borderline case, and says whether to take the other side of it.
    fn choose(&mut self) -> bool {
        self.borderline = self.borderline.saturating_add(1);
        self.choice.checked_shr(self.borderline - 1).is_some_and(|choice| choice & 1 == 1)
    }
}
