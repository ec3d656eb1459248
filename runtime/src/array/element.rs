//! The ways in which an array stores its items.

use aplc_kernels::bits::Bits;

use super::{Complex, Value};

/// A storage type. An array need not have the narrowest one that would do, and no result may depend on
/// the width; only the difference between integers and floats shows, beyond 2*53.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(u8)]
pub enum Element {
    Bool,
    I8,
    I16,
    I32,
    I64,
    F64,
    Complex,
    /// Code points below 256.
    C8,
    C32,
    /// Items that are not all numbers or all characters.
    Nested,
}

impl Element {
    /// The size of one item in bits.
    #[inline]
    pub const fn bits(self) -> usize {
        // The logarithms, a digit for each type from the right; an array would be built on the stack.
        1 << (0x75_3766_5430u64 >> (4 * self as u32) & 7)
    }

    /// The size of one item in bytes, as a power of two; 0 for Booleans.
    #[inline]
    pub const fn byte_shift(self) -> u32 {
        (0x42_0433_2100_u64 >> (4 * self as u32)) as u32 & 7
    }

    #[inline]
    pub fn is_integer(self) -> bool {
        self <= Self::I64
    }

    #[inline]
    pub fn is_number(self) -> bool {
        self <= Self::Complex
    }

    #[inline]
    pub fn is_character(self) -> bool {
        matches!(self, Self::C8 | Self::C32)
    }

    /// The narrowest type that holds every integer from `low` to `high`.
    #[inline]
    pub fn for_range(low: i64, high: i64) -> Self {
        match (low ^ low >> 63) | (high ^ high >> 63) {
            0..=1 if low >= 0 => Self::Bool,
            0..=0x7f => Self::I8,
            0x80..=0x7fff => Self::I16,
            0x8000..=0x7fff_ffff => Self::I32,
            _ => Self::I64,
        }
    }

    /// The narrowest type that holds `item` as one item.
    #[inline]
    pub fn for_item(item: &Value) -> Self {
        match item {
            Value::Int(n) => Self::for_range(*n, *n),
            Value::Float(_) => Self::F64,
            Value::Char(0..256) => Self::C8,
            Value::Char(_) => Self::C32,
            Value::Array(array) if array.rank() == 0 && array.element() == Self::Complex => Self::Complex,
            Value::Array(_) => Self::Nested,
        }
    }

    /// The narrowest type that holds the items of both.
    #[inline]
    pub fn join(self, other: Self) -> Self {
        if self.is_number() == other.is_number() { self.max(other) } else { Self::Nested }
    }

    /// As [`Element::join`], but wide integers do not become floats. It is for an array that is still being
    /// filled, since a later item may make that mixed; finishing it does the rest.
    #[inline]
    pub fn join_exactly(self, other: Self) -> Self {
        if self.min(other) == Self::I64 && self != other { Self::Nested } else { self.join(other) }
    }
}

/// An array's items in row-major order.
#[derive(Clone, Copy, Debug)]
pub enum Items<'a> {
    Bool(Bits<'a>),
    I8(&'a [i8]),
    I16(&'a [i16]),
    I32(&'a [i32]),
    I64(&'a [i64]),
    F64(&'a [f64]),
    Complex(&'a [Complex]),
    C8(&'a [u8]),
    C32(&'a [u32]),
    Nested(&'a [Value]),
}

/// A type that flat items can be read as.
///
/// # Safety
/// Every bit pattern must be a value of the type, and its alignment must be at most 16.
pub unsafe trait Plain: Copy + Default + Send + Sync + 'static {
    /// The storage type of an array made from a slice of this type.
    const ELEMENT: Element;
}

macro_rules! plain {
    ($($type:ty: $element:ident),*) => {$(
        // SAFETY: integers and floats have no invalid bit patterns.
        unsafe impl Plain for $type {
            const ELEMENT: Element = Element::$element;
        }
    )*};
}
plain!(i8: I8, i16: I16, i32: I32, i64: I64, f64: F64, Complex: Complex, u8: C8, u32: C32);
