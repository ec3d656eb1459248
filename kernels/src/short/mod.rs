//! Scalar functions, reductions and scans of short arrays.
//!
//! A plain loop over a few items spends its time on the branch that ends it and on choosing among storage
//! types. With AVX-512's masks, up to [`STEP`] integers of any width take neither. Each kernel may decline,
//! leaving arbitrary items in its target.

#[cfg(target_arch = "x86_64")]
mod floats;
#[cfg(target_arch = "x86_64")]
mod integers;
#[cfg(target_arch = "x86_64")]
mod memory;

use std::marker::PhantomData;
use std::ptr;

use crate::cpu::{Level, level};

/// The most integers that one call takes.
pub const STEP: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Function {
    Add,
    Subtract,
    Multiply,
    Maximum,
    Minimum,
    Residue,
    /// Of the right argument.
    Magnitude,
    /// Of Booleans only, like `Or`. This and the comparisons give bits.
    And,
    Or,
    Less,
    LessEqual,
    Equal,
    GreaterEqual,
    Greater,
    NotEqual,
    /// This and the rest are for floats only.
    Divide,
    /// Of the right argument, like the next two.
    Negate,
    /// To integers, like `Ceiling`.
    Floor,
    Ceiling,
}

/// How items are stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Bit,
    I8,
    I16,
    I32,
    U8,
    I64,
    F64,
}

const INTEGER: u8 = Kind::F64 as u8 + 1;
const FLOAT: u8 = INTEGER + 1;

/// The items of an argument, or one number that stands for them all. It passes in two registers.
#[derive(Clone, Copy, Debug)]
pub struct Source<'a> {
    /// The address, or the bits of the number.
    start: *const u8,
    /// The size in bytes, above a byte that is a [`Kind`], `INTEGER` or `FLOAT`.
    form: usize,
    items: PhantomData<&'a [u8]>,
}

impl<'a> Source<'a> {
    #[inline(always)]
    pub fn items(kind: Kind, bytes: &'a [u8]) -> Self {
        Self { start: bytes.as_ptr(), form: bytes.len() << 8 | kind as usize, items: PhantomData }
    }

    #[inline(always)]
    pub fn integer(n: i32) -> Self {
        Self { start: ptr::without_provenance(n as usize), form: INTEGER.into(), items: PhantomData }
    }

    #[inline(always)]
    pub fn float(x: f64) -> Self {
        Self { start: ptr::without_provenance(x.to_bits() as usize), form: FLOAT.into(), items: PhantomData }
    }

    /// Without the first `count` items, a multiple of 8.
    #[inline(always)]
    pub fn after(self, count: usize) -> Self {
        const BITS: &[u8; 16] = &[1, 8, 16, 32, 8, 64, 64, 0, 0, 0, 0, 0, 0, 0, 0, 0];
        let bytes = (count / 8 * usize::from(BITS[self.form % 16])).min(self.form >> 8);
        Self { start: self.start.wrapping_add(bytes), form: self.form - (bytes << 8), items: PhantomData }
    }
}

/// Where results go, and how many there are.
#[derive(Debug)]
pub struct Target<'a> {
    start: *mut u8,
    /// From the top: the size in bytes, then a byte each for the number of results and the [`Kind`].
    form: usize,
    items: PhantomData<&'a mut [u8]>,
}

impl<'a> Target<'a> {
    /// For the first `count` items, at most [`STEP`], of a kind from `I8` to `I32` or of `F64`.
    #[inline(always)]
    pub fn items(kind: Kind, bytes: &'a mut [u8], count: usize) -> Self {
        let form = bytes.len() << 16 | (count & 0xff) << 8 | kind as usize;
        Self { start: bytes.as_mut_ptr(), form, items: PhantomData }
    }

    /// For `count` bits, which the kernel returns.
    #[inline(always)]
    pub fn bits(count: usize) -> Self {
        Self::items(Kind::Bit, &mut [], count)
    }
}

/// The proof that the CPU can run these kernels.
#[derive(Clone, Copy, Debug)]
pub struct Kernels(());

macro_rules! run {
    ($($name:ident)::+($($argument:expr),*)) => {{
        // SAFETY: a `Kernels` exists only where the CPU has the instructions.
        #[cfg(target_arch = "x86_64")]
        return unsafe { $($name)::+($($argument),*) };
        #[cfg(not(target_arch = "x86_64"))]
        {
            let _ = ($($argument),*);
            None
        }
    }};
}

impl Kernels {
    #[inline(always)]
    pub fn get() -> Option<Self> {
        (level() == Level::Avx512).then_some(Self(()))
    }

    /// Applies a function to pairs of integers, and gives its bits if it has such. It declines unless the
    /// arguments fit 32 bits and the results fit the target.
    #[inline(always)]
    pub fn integers(self, function: Function, left: Source, right: Source, target: Target) -> Option<u32> {
        run!(integers::apply(function, left, right, target))
    }

    /// The same for numbers as floats. It declines unless every result is finite.
    #[inline(always)]
    pub fn floats(
        self,
        function: Function,
        left: Source,
        right: Source,
        target: Target,
        tolerance: f64,
    ) -> Option<u32> {
        run!(floats::apply(left, right, target, function, tolerance))
    }

    /// The sum, maximum or minimum of from 1 to [`STEP`] integers.
    #[inline(always)]
    pub fn reduce(self, function: Function, source: Source, count: usize) -> Option<i64> {
        run!(integers::reduce(function, source, count))
    }

    /// The running sums, maxima or minima of integers, going on from `carry`. It gives the last.
    #[inline(always)]
    pub fn scan(self, function: Function, carry: i32, source: Source, target: Target) -> Option<i32> {
        run!(integers::scan(function, carry, source, target))
    }
}
