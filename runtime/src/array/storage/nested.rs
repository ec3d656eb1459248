//! The items of nested arrays, each of which owns a reference.

use std::mem::MaybeUninit;
use std::ops::Range;
use std::slice;

use aplc_kernels::prefetch::prefetch_address;

use super::Array;
use crate::array::{Complex, Element, MAX_DEPTH, Movement, Value};
use crate::{Error, Result};

/// The bytes of a value or of a complex number.
type Slot = MaybeUninit<[u64; 2]>;

/// The nesting of an array that holds `item`.
#[inline]
fn nesting_around(item: &Value) -> u32 {
    item.as_array().map_or(0, Array::nesting) + 1
}

impl Value {
    /// Starts to fetch an array's header and first items.
    #[inline(always)]
    pub fn prefetch(&self) {
        if let Self::Array(array) = self {
            prefetch_address(array.0.as_ptr());
            prefetch_address(array.start::<u8>());
        }
    }

    /// SYSTEM LIMIT unless this value may be put inside `levels` more nested arrays.
    #[inline]
    pub fn check_nesting(&self, levels: usize) -> Result<()> {
        #[cold]
        fn too_deep() -> Error {
            Error::limit(format!("arrays nest more than {MAX_DEPTH} deep"))
        }
        if nesting_around(self) as usize - 1 + levels > MAX_DEPTH as usize { Err(too_deep()) } else { Ok(()) }
    }
}

impl Array {
    /// The items of a nested array, or its prototype if it is empty.
    #[inline]
    pub fn stored(&self) -> &[Value] {
        assert!(self.element() == Element::Nested);
        // SAFETY: a nested array always holds this many valid values.
        unsafe { slice::from_raw_parts(self.start(), self.len().max(1)) }
    }

    /// The items of a nested array, each fetched into the cache some steps before it is reached.
    #[inline]
    pub fn prefetched(&self) -> impl Iterator<Item = &Value> {
        let items = &self.stored()[..self.len()];
        items.iter().enumerate().map(|(index, item)| {
            items.get(index + 16).inspect(|ahead| ahead.prefetch());
            item
        })
    }

    #[inline]
    pub(in crate::array) fn stored_mut(&mut self) -> &mut [Value] {
        assert!(self.is_unique());
        // SAFETY: as in `stored`, and the array is unique.
        unsafe { slice::from_raw_parts_mut(self.start(), self.stored().len()) }
    }

    /// No fewer than the levels of nested storage from here down; 0 for a flat array.
    #[inline]
    pub fn nesting(&self) -> u32 {
        self.header().depth
    }

    /// Replaces an item of a nested array; index 0 of an empty one is its prototype.
    #[inline(always)]
    pub fn set_nested(&mut self, index: usize, item: Value) -> Result<()> {
        item.check_nesting(1)?;
        let header = self.header_mut();
        header.depth = header.depth.max(nesting_around(&item));
        self.stored_mut()[index] = item;
        Ok(())
    }

    /// Takes an item out of a nested array and leaves 0 in its place.
    #[inline]
    pub fn take_nested(&mut self, index: usize) -> Value {
        std::mem::replace(&mut self.stored_mut()[index], Value::Int(0))
    }

    /// Replaces the items from position `at`.
    pub(in crate::array) fn clone_nested(&mut self, at: usize, items: &[Value]) -> Result<()> {
        items.iter().zip(at..).try_for_each(|(item, index)| self.set_nested(index, item.clone()))
    }

    /// # Safety
    /// The array must be nested and unique, with room for these positions.
    #[inline(never)]
    pub(super) unsafe fn write_zeros(&self, positions: Range<usize>) {
        // SAFETY: passed on from the caller.
        positions.for_each(|index| unsafe { self.start::<Value>().add(index).write(Value::Int(0)) });
    }

    /// Fills a new nested or complex array from another of its type.
    pub(in crate::array) fn move_slots(&mut self, from: &Self, movement: &impl Movement) {
        let nested = self.element() == Element::Nested;
        assert!(self.element() == from.element() && self.element().bits() == 128 && self.is_unique());
        // SAFETY: both hold `len` items of this size. A movement is generic, so all it can write are copies of
        // whole items, and `adopt_items` then counts their references.
        unsafe {
            let to = slice::from_raw_parts_mut(self.start::<Slot>(), self.len());
            movement.items(to, slice::from_raw_parts(from.start(), from.len()));
        }
        if nested {
            self.adopt_items();
        }
    }

    fn adopt_items(&mut self) {
        let mut depth = 1;
        for item in self.prefetched() {
            depth = depth.max(nesting_around(item));
            std::mem::forget(item.clone());
        }
        self.header_mut().depth = depth;
    }

    /// Turns a unique nested or complex array into a flat type that holds its items. It takes no memory, so
    /// it cannot fail halfway through an assignment.
    pub(in crate::array) fn flatten(&mut self, element: Element) -> Result<()> {
        let (nested, len) = (self.element() == Element::Nested, self.len());
        assert!(self.element().bits() == 128 && element != Element::Nested);
        let header = self.header_mut();
        (header.element, header.depth) = (element, 0);
        for index in 0..len {
            // SAFETY: each old item is read once, before a new one, which is no larger, can overwrite it.
            let item = unsafe {
                if nested {
                    self.start::<Value>().add(index).read()
                } else {
                    Value::Float(self.start::<Complex>().add(index).read().re)
                }
            };
            self.set(index, item)?;
        }
        if element == Element::Bool {
            self.clear_spare_bits();
        }
        Ok(())
    }
}
