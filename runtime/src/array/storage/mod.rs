//! The block of memory behind an array: a header, then the items.

use std::ptr::NonNull;
use std::slice;

use aplc_kernels::bits::{Bits, low_mask};

use super::{Element, Items, MAX_RANK, Plain, Value, count, memory};
use crate::error::Nuance;
use crate::{Error, Result};

mod nested;
mod short;

#[repr(C, align(16))]
struct Header {
    references: usize,
    len: usize,
    element: Element,
    rank: u8,
    class: u8,
    axes_class: u8,
    /// No less than the depth of nesting; 0 in a flat array.
    depth: u32,
    /// The shape if the rank is 2 or more; a vector's is `len`.
    axes: Option<NonNull<usize>>,
}

impl Header {
    #[inline(always)]
    fn new(element: Element, len: usize, class: u8) -> Self {
        let depth = u32::from(element == Element::Nested);
        Self { references: 1, len, element, rank: 1, class, axes_class: 0, depth, axes: None }
    }
}

/// Where compiled code finds the parts of an array.
pub mod layout {
    use std::mem::offset_of;

    use super::Header;

    pub const REFERENCES: i32 = offset_of!(Header, references) as i32;
    pub const LEN: i32 = offset_of!(Header, len) as i32;
    pub const ELEMENT: i32 = offset_of!(Header, element) as i32;
    pub const RANK: i32 = offset_of!(Header, rank) as i32;
    pub const AXES: i32 = offset_of!(Header, axes) as i32;
    pub const ITEMS: i32 = size_of::<Header>() as i32;
    /// This many bytes after the items can be read, so that any item can be fetched as a whole word.
    pub const SLACK: usize = 8;
}

/// A counted reference to an array. Its items can be changed only through the last reference.
///
/// An empty nested array stores its prototype where its first item would be.
#[repr(transparent)]
pub struct Array(NonNull<Header>);

#[inline]
fn block_size(element: Element, len: usize) -> Result<usize> {
    if len >= 1 << 56 {
        return Err(memory::full(usize::MAX));
    }
    let stored = if element == Element::Nested { len.max(1) } else { len };
    Ok(size_of::<Header>() + (stored * element.bits()).div_ceil(64) * 8 + layout::SLACK)
}

impl Array {
    /// An array whose items are yet to be written. Flat ones are arbitrary until then; nested ones are 0.
    #[inline(never)]
    pub fn new(element: Element, shape: &[usize]) -> Result<Self> {
        if let [len] = shape {
            return Self::vector(element, *len);
        }
        let mut array = Self::vector(element, count(shape))?;
        array.set_shape(shape)?;
        Ok(array)
    }

    /// As [`Array::new`], for one axis.
    #[inline(never)]
    pub fn vector(element: Element, len: usize) -> Result<Self> {
        if let Some(array) = Self::short(element, len) {
            return Ok(array);
        }
        if element == Element::Bool
            && len < 64
            && let Some(mut array) = Self::short(Element::I64, 1)
        {
            array.slice_mut()[0] = 0i64;
            let header = array.header_mut();
            (header.element, header.len) = (element, len);
            return Ok(array);
        }
        Self::with_capacity(element, len, len)
    }

    /// As [`Array::vector`], with room to grow to `capacity` items.
    #[inline(never)]
    pub fn with_capacity(element: Element, len: usize, capacity: usize) -> Result<Self> {
        let (block, class) = memory::allocate(block_size(element, capacity.max(len))?)?;
        let array = Self(block.cast());
        // SAFETY: the block has room for the header, the items (or the prototype) and a word more.
        unsafe {
            array.0.write(Header::new(element, len, class));
            match element {
                Element::Bool => array.start::<u64>().add(len / 64).write(0),
                Element::Nested => array.write_zeros(0..len.max(1)),
                _ => {}
            }
        }
        Ok(array)
    }

    /// An array of zeros (code point 0, for characters).
    pub fn zeroed(element: Element, shape: &[usize]) -> Result<Self> {
        let mut array = Self::new(element, shape)?;
        if element != Element::Nested {
            array.bytes_mut().fill(0);
        }
        Ok(array)
    }

    #[inline]
    fn header(&self) -> &Header {
        // SAFETY: the header lives as long as any reference to the array.
        unsafe { self.0.as_ref() }
    }

    #[inline]
    fn header_mut(&mut self) -> &mut Header {
        assert!(self.is_unique(), "a shared array must not change");
        // SAFETY: this is the only reference.
        unsafe { self.0.as_mut() }
    }

    #[inline]
    fn start<T>(&self) -> *mut T {
        self.0.as_ptr().wrapping_add(1).cast()
    }

    #[inline]
    pub fn is_unique(&self) -> bool {
        self.header().references == 1
    }

    /// Whether both refer to one block.
    #[inline]
    pub fn is_same(&self, other: &Self) -> bool {
        self.0 == other.0
    }

    #[inline]
    pub fn element(&self) -> Element {
        self.header().element
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.header().len
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline]
    pub fn rank(&self) -> usize {
        self.header().rank as usize
    }

    #[inline]
    pub fn shape(&self) -> &[usize] {
        match self.header().axes {
            // SAFETY: `axes` holds `rank` lengths.
            Some(axes) => unsafe { slice::from_raw_parts(axes.as_ptr(), self.rank()) },
            None => &slice::from_ref(&self.header().len)[..self.rank()],
        }
    }

    /// Gives the same items another shape with the same product.
    pub fn set_shape(&mut self, shape: &[usize]) -> Result<()> {
        assert_eq!(count(shape), self.len());
        if shape.len() > MAX_RANK {
            return Err(Error::limit(format!("rank {} is more than the limit of {MAX_RANK}", shape.len()))
                .with(Nuance::Rank));
        }
        if shape.iter().any(|axis| i64::try_from(*axis).is_err()) {
            return Err(memory::full(usize::MAX));
        }
        let header = self.header_mut();
        let new = if shape.len() > 1 { Some(memory::allocate(size_of_val(shape))?) } else { None };
        // SAFETY: the old axes are this array's alone, and the new block has room for the shape.
        unsafe {
            if let Some(old) = header.axes.take() {
                memory::free(old.cast(), header.axes_class);
            }
            if let Some((block, class)) = new {
                block.cast::<usize>().as_ptr().copy_from_nonoverlapping(shape.as_ptr(), shape.len());
                (header.axes, header.axes_class) = (Some(block.cast()), class);
            }
        }
        header.rank = shape.len() as u8;
        Ok(())
    }

    /// How many items the block has room for.
    #[inline]
    pub fn capacity(&self) -> usize {
        // SAFETY: the block came from `allocate` with this class.
        let size = unsafe { memory::size_of_block(self.0.cast(), self.header().class) };
        ((size - size_of::<Header>() - layout::SLACK) * 8) >> self.element().bits().trailing_zeros()
    }

    /// Changes the length of the first axis within the capacity. New items are as in [`Array::new`]. A
    /// nested array that becomes empty keeps its first item as its prototype, so replace that.
    #[inline]
    pub fn resize(&mut self, cells: usize) {
        let (old, len) = (self.len(), count(&self.shape()[1..]).saturating_mul(cells));
        assert!(len <= self.capacity());
        let header = self.header_mut();
        header.len = len;
        // SAFETY: the array is unique, and everything touched is within the capacity or the slack after it.
        unsafe {
            if let Some(axes) = header.axes {
                axes.write(cells);
            }
            match self.element() {
                Element::Bool => *self.start::<u64>().add(len / 64) &= low_mask(len % 64),
                Element::Nested => {
                    self.write_zeros(old.max(1)..len);
                    (len.max(1)..old).for_each(|i| self.start::<Value>().add(i).drop_in_place());
                }
                _ => {}
            }
        }
    }

    #[inline(always)]
    pub fn items(&self) -> Items<'_> {
        match self.element() {
            Element::Bool => Items::Bool(self.bits()),
            Element::I8 => Items::I8(self.slice()),
            Element::I16 => Items::I16(self.slice()),
            Element::I32 => Items::I32(self.slice()),
            Element::I64 => Items::I64(self.slice()),
            Element::F64 => Items::F64(self.slice()),
            Element::Complex => Items::Complex(self.slice()),
            Element::C8 => Items::C8(self.slice()),
            Element::C32 => Items::C32(self.slice()),
            Element::Nested => Items::Nested(&self.stored()[..self.len()]),
        }
    }

    /// The items of a flat array as any type of their size.
    #[inline(always)]
    pub fn slice<T: Plain>(&self) -> &[T] {
        assert!(self.element() != Element::Nested && self.element().bits() == size_of::<T>() * 8);
        // SAFETY: `len` items of this size follow the header, and any bits are a `T`.
        unsafe { slice::from_raw_parts(self.start(), self.len()) }
    }

    #[inline(always)]
    pub fn slice_mut<T: Plain>(&mut self) -> &mut [T] {
        let len = self.slice::<T>().len().min(self.header_mut().len);
        // SAFETY: as in `slice`, and the array is unique.
        unsafe { slice::from_raw_parts_mut(self.start(), len) }
    }

    #[inline]
    pub fn bits(&self) -> Bits<'_> {
        assert!(self.element() == Element::Bool);
        // SAFETY: Booleans are stored in whole words.
        Bits {
            words: unsafe { slice::from_raw_parts(self.start(), self.len().div_ceil(64)) },
            len: self.len(),
        }
    }

    /// The words of a Boolean array. Leave the bits beyond its length zero.
    #[inline]
    pub fn words_mut(&mut self) -> &mut [u64] {
        assert!(self.header_mut().element == Element::Bool);
        // SAFETY: as in `bits`, and the array is unique.
        unsafe { slice::from_raw_parts_mut(self.start(), self.len().div_ceil(64)) }
    }

    /// The bytes of a flat array's items.
    #[inline(always)]
    pub fn bytes(&self) -> &[u8] {
        assert!(self.element() != Element::Nested);
        let len = match self.element() {
            Element::Bool => self.len().div_ceil(8),
            element => self.len() << element.byte_shift(),
        };
        // SAFETY: the items take this many bytes.
        unsafe { slice::from_raw_parts(self.start(), len) }
    }

    #[inline(always)]
    pub fn bytes_mut(&mut self) -> &mut [u8] {
        assert!(self.is_unique());
        // SAFETY: as in `bytes`, and the array is unique.
        unsafe { slice::from_raw_parts_mut(self.start(), self.bytes().len()) }
    }

    /// The reference as an address, for compiled code.
    #[inline]
    pub(crate) fn into_address(self) -> u64 {
        std::mem::ManuallyDrop::new(self).0.as_ptr().expose_provenance() as u64
    }

    /// # Safety
    /// The address must stand for a reference that the caller owns.
    #[inline]
    pub(crate) unsafe fn from_address(address: u64) -> Self {
        // SAFETY: the address of an array is not null.
        Self(unsafe { NonNull::new_unchecked(std::ptr::with_exposed_provenance_mut(address as usize)) })
    }

    /// # Safety
    /// This must be the last reference, and must not be used again.
    #[inline(never)]
    unsafe fn destroy(self) {
        let array = std::mem::ManuallyDrop::new(self);
        let header = array.header();
        // SAFETY: nothing else refers to the block, or to what it holds.
        unsafe {
            if header.element == Element::Nested || header.axes.is_some() {
                return Self::destroy_with_parts(std::ptr::read(&*array));
            }
            memory::free(array.0.cast(), header.class);
        }
    }

    /// # Safety
    /// As for [`Array::destroy`].
    #[inline(never)]
    unsafe fn destroy_with_parts(self) {
        let array = std::mem::ManuallyDrop::new(self);
        // SAFETY: nothing else refers to the items, the axes or the block.
        unsafe {
            if array.element() == Element::Nested {
                std::ptr::slice_from_raw_parts_mut(array.start::<Value>(), array.len().max(1))
                    .drop_in_place();
            }
            if let Some(axes) = array.header().axes {
                memory::free(axes.cast(), array.header().axes_class);
            }
            memory::free(array.0.cast(), array.header().class);
        }
    }
}

impl Clone for Array {
    #[inline]
    fn clone(&self) -> Self {
        // SAFETY: arrays stay on one thread, so nothing else touches the count now.
        unsafe { (*self.0.as_ptr()).references += 1 };
        Self(self.0)
    }
}

impl Drop for Array {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: as in `clone`; the last reference frees the array.
        unsafe { if self.is_unique() { Self(self.0).destroy() } else { (*self.0.as_ptr()).references -= 1 } }
    }
}

impl std::fmt::Debug for Array {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:?}⍴{:?}", self.shape(), self.items())
    }
}
