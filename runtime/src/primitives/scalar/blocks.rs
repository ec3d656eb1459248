//! Flat arrays of any width as blocks of the widest numbers, so that each function needs one loop for each
//! kind: integers, floats and complex numbers.

use std::marker::PhantomData;

use aplc_kernels::arithmetic::{EXACT_LIMIT, to_integer};
use aplc_kernels::cpu::widest;
use aplc_kernels::range::range;

use super::complex;
use super::real::{self, specialise};
use crate::array::Plain;
use crate::{Array, Complex, Element, Items, Primitive, Result, Shape, Value};

/// Three blocks fit the L1 cache with room to spare. It is a whole number of words of Booleans.
pub const BLOCK: usize = 512;

/// The start and the count of each block of `len` items.
pub fn blocks(len: usize) -> impl DoubleEndedIterator<Item = (usize, usize)> {
    (0..len.div_ceil(BLOCK)).map(move |block| (block * BLOCK, BLOCK.min(len - block * BLOCK)))
}

/// What blocks are made of.
pub trait Number: Plain + PartialEq {
    /// The items, if they have this type already.
    fn view(items: Items<'_>) -> Option<&[Self]>;

    /// `left function right`, and whether that is the function's true result.
    fn apply(function: Primitive, left: Self, right: Self, tolerance: f64) -> (Self, bool);

    /// As [`Number::apply`], but it clears `valid` if the result is not true. Only the cheap functions are inlined.
    #[inline(always)]
    fn step(function: Primitive, left: Self, right: Self, tolerance: f64, valid: &mut bool) -> Self {
        use Primitive::{Ceiling, Floor, Minus, Plus, Times};
        #[inline(never)]
        fn call<T: Number>(function: Primitive, left: T, right: T, tolerance: f64) -> (T, bool) {
            T::apply(function, left, right, tolerance)
        }
        let (result, is_true) = match function {
            Plus | Minus | Times | Ceiling | Floor => Self::apply(function, left, right, tolerance),
            _ => call(function, left, right, tolerance),
        };
        *valid &= is_true;
        result
    }
}

impl Number for i64 {
    fn view(items: Items<'_>) -> Option<&[Self]> {
        if let Items::I64(items) = items { Some(items) } else { None }
    }

    #[inline(always)]
    fn apply(function: Primitive, left: Self, right: Self, _: f64) -> (Self, bool) {
        let result = real::of_integers(function, left, right);
        (result.unwrap_or(0), result.is_some())
    }
}

impl Number for f64 {
    fn view(items: Items<'_>) -> Option<&[Self]> {
        if let Items::F64(items) = items { Some(items) } else { None }
    }

    #[inline(always)]
    fn apply(function: Primitive, left: Self, right: Self, tolerance: f64) -> (Self, bool) {
        let result = real::of_floats(function, left, right, tolerance);
        (result, result.abs() < f64::INFINITY)
    }
}

/// Only `+ - × ÷` give true results.
impl Number for Complex {
    fn view(items: Items<'_>) -> Option<&[Self]> {
        if let Items::Complex(items) = items { Some(items) } else { None }
    }

    #[inline(always)]
    fn apply(function: Primitive, left: Self, right: Self, _: f64) -> (Self, bool) {
        let result = complex::arithmetic(function, left, right);
        (result, result.is_finite())
    }
}

/// Replaces each of `right` by `left function right`, and tells whether all are true results.
#[inline(never)]
pub fn combine<T: Number>(function: Primitive, left: &[T], right: &mut [T], tolerance: f64) -> bool {
    #[inline(always)]
    fn each<T: Number>(function: Primitive, left: &[T], right: &mut [T], tolerance: f64) -> bool {
        let mut valid = true;
        for (right, left) in right.iter_mut().zip(left) {
            let (result, is_true) = T::apply(function, *left, *right, tolerance);
            *right = result;
            valid &= is_true;
        }
        valid
    }
    if function == Primitive::Stile && T::ELEMENT == Element::F64 {
        // It rounds and fuses, which are calls of the C library at the portable level.
        return widest(
            #[inline(always)]
            || each(Primitive::Stile, left, right, tolerance),
        );
    }
    specialise!(function in [Plus, Minus, Times, Divide, Ceiling, Floor], each(function, left, right, tolerance))
}

/// Reads numbers as blocks of `T`.
pub struct Reader<'a, T> {
    items: Items<'a>,
    /// Absent if the items have the type already.
    buffer: Option<Array>,
    /// The buffer holds one item over and over.
    constant: bool,
    number: PhantomData<T>,
}

impl<'a, T: Number> Reader<'a, T> {
    /// No block may be longer than `longest` or than [`BLOCK`].
    pub fn new(items: Items<'a>, longest: usize) -> Result<Self> {
        let buffer = T::view(items).is_none().then(|| Array::vector(T::ELEMENT, longest.min(BLOCK)));
        Ok(Self { items, buffer: buffer.transpose()?, constant: false, number: PhantomData })
    }

    /// A reader of `len` items, to which an argument of one item is extended.
    pub fn extending(argument: &'a Value, len: usize) -> Result<Self> {
        if argument.len() == len {
            return Self::new(argument.items(), len);
        }
        let mut buffer = Array::vector(T::ELEMENT, len.min(BLOCK))?;
        buffer.fill(0, buffer.len(), &argument.item(0)?)?;
        Ok(Self { items: argument.items(), buffer: Some(buffer), constant: true, number: PhantomData })
    }

    #[inline]
    pub fn read(&mut self, start: usize, count: usize) -> Result<&[T]> {
        let Some(buffer) = &mut self.buffer else {
            return Ok(&T::view(self.items).unwrap_or_default()[start..start + count]);
        };
        if !self.constant {
            buffer.copy_items(0, self.items, start, count)?;
        }
        Ok(&buffer.slice()[..count])
    }
}

/// Collects blocks of integers in the narrowest storage that holds them.
pub struct IntegerWriter {
    shape: Shape,
    array: Option<Array>,
    filled: usize,
}

impl IntegerWriter {
    pub fn new(shape: &[usize]) -> Self {
        Self { shape: Shape::from_slice(shape), array: None, filled: 0 }
    }

    pub fn push(&mut self, block: &[i64]) -> Result<()> {
        let (magnitudes, signs) = widest(
            #[inline(always)]
            || block.iter().fold((0, 0), |(magnitudes, signs), n| (magnitudes | n ^ n >> 63, signs | n)),
        );
        let needed = Element::for_range(signs >> 63, magnitudes);
        let array = match &mut self.array {
            Some(array) if array.element() >= needed => array,
            old => {
                let mut array = Array::new(needed, &self.shape)?;
                if let Some(old) = old {
                    array.copy_items(0, old.items(), 0, self.filled)?;
                }
                old.insert(array)
            }
        };
        array.copy_items(self.filled, Items::I64(block), 0, block.len())?;
        self.filled += block.len();
        Ok(())
    }

    pub fn finish(self) -> Result<Value> {
        self.array.map_or_else(|| Array::new(Element::Bool, &self.shape), Ok)?.finish()
    }
}

/// An array of 64-bit integers in the narrowest storage; any other array as it is.
pub fn narrowed(array: Array) -> Result<Value> {
    if array.element() != Element::I64 || array.rank() == 0 {
        return array.finish();
    }
    let mut writer = IntegerWriter::new(array.shape());
    writer.push(array.slice())?;
    writer.finish()
}

/// Whole floats as integers, if they all fit.
pub fn to_integers(floats: Array) -> Result<Value> {
    let fit = widest(
        #[inline(always)]
        || floats.slice::<f64>().iter().fold(true, |all, x| all & to_integer(*x).is_some()),
    );
    if !fit {
        return floats.finish();
    }
    let (mut writer, mut buffer) = (IntegerWriter::new(floats.shape()), block_buffer(floats.len())?);
    for block in floats.slice::<f64>().chunks(BLOCK) {
        let integers = &mut buffer.slice_mut::<i64>()[..block.len()];
        integers.iter_mut().zip(block).for_each(|(n, x)| *n = *x as i64);
        writer.push(integers)?;
    }
    writer.finish()
}

/// Whether floats hold all these integers exactly.
pub fn fit_floats(integers: &[i64]) -> bool {
    let (low, high) = range(integers);
    low.unsigned_abs().max(high.unsigned_abs()) <= EXACT_LIMIT as u64
}

/// Room for the longest block of `len` integers or floats.
pub fn block_buffer(len: usize) -> Result<Array> {
    Array::vector(Element::I64, len.min(BLOCK))
}
