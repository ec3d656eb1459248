//! Depth, match and tolerant equality.

pub use aplc_kernels::arithmetic::equal as floats_equal;
use aplc_kernels::bits;

use crate::{Array, Complex, Context, Element, Items, Result, Value};

/// `≡R`
pub fn depth(_: &mut Context, right: Value) -> Result<Value> {
    Ok(depth_of(&right).into())
}

/// `≡R`, but negative if the items at any level differ in depth.
pub fn signed_depth(_: &mut Context, right: Value) -> Result<Value> {
    /// Whether every simple scalar is just so deep.
    fn is_uniform(value: &Value, depth: usize) -> bool {
        match value {
            Value::Array(array) if array.element() == Element::Nested => {
                // Neighbours that share one array need one look.
                let same =
                    |a: &Value, b: &Value| a.as_array().zip(b.as_array()).is_some_and(|(a, b)| a.is_same(b));
                depth > 0 && array.stored().chunk_by(same).all(|run| is_uniform(&run[0], depth - 1))
            }
            _ => depth == usize::from(value.rank() > 0),
        }
    }
    let depth = depth_of(&right);
    Ok(Value::Int(if is_uniform(&right, depth) { depth as i64 } else { -(depth as i64) }))
}

/// `L≡R`
pub fn matches(context: &mut Context, left: Value, right: Value) -> Result<Value> {
    Ok(values_match(&left, &right, context.settings.comparison_tolerance).into())
}

/// `L≢R`
pub fn differs(context: &mut Context, left: Value, right: Value) -> Result<Value> {
    Ok((!values_match(&left, &right, context.settings.comparison_tolerance)).into())
}

/// 0 for a simple scalar, or else one more than the depth of the deepest item.
pub fn depth_of(value: &Value) -> usize {
    match value {
        Value::Array(array) if array.element() == Element::Nested => {
            let mut deepest = 0;
            for item in array.stored() {
                deepest = deepest.max(depth_of(item));
                if deepest >= array.nesting() as usize {
                    break;
                }
            }
            deepest + 1
        }
        _ => usize::from(value.rank() > 0),
    }
}

/// Tolerant equality by distance in the plane.
pub fn complex_equal(a: Complex, b: Complex, tolerance: f64) -> bool {
    // Halves cannot overflow.
    a == b || tolerance > 0.0 && (a - b).norm() <= 2.0 * tolerance * (a * 0.5).norm().max((b * 0.5).norm())
}

/// Whether both have the same structure and equal items; empty arrays must have the same prototype.
#[inline]
pub fn values_match(left: &Value, right: &Value, tolerance: f64) -> bool {
    match (left, right) {
        (Value::Int(a), Value::Int(b)) => a == b,
        (Value::Char(a), Value::Char(b)) => a == b,
        (Value::Array(a), Value::Array(b)) => a.is_same(b) || arrays_match(a, b, tolerance),
        _ => left.rank() == right.rank() && item_matches(left.items(), 0, right.items(), 0, tolerance),
    }
}

fn arrays_match(left: &Array, right: &Array, tolerance: f64) -> bool {
    if left.len() != right.len() || !left.shape().iter().eq(right.shape()) {
        return false;
    }
    match (left.element(), right.element()) {
        (a, b) if a == b && (a.is_integer() || a.is_character()) => left.bytes() == right.bytes(),
        (Element::Nested, Element::Nested) => {
            left.stored().iter().zip(right.stored()).all(|(a, b)| values_match(a, b, tolerance))
        }
        (a, b) if left.is_empty() => a.join(b) != Element::Nested,
        _ => runs_match(left.items(), 0, right.items(), 0, left.len(), tolerance),
    }
}

/// Whether `count` items of `left` from position `i` match those of `right` from `j`.
pub fn runs_match(left: Items, i: usize, right: Items, j: usize, count: usize, tolerance: f64) -> bool {
    match (left, right) {
        (Items::Bool(a), Items::Bool(b)) => (0..count).step_by(64).all(|k| {
            (bits::word_at(a.words, i + k) ^ bits::word_at(b.words, j + k)) & bits::low_mask(count - k) == 0
        }),
        (Items::C8(a), Items::C8(b)) => a[i..i + count] == b[j..j + count],
        (Items::F64(a), Items::F64(b)) => {
            a[i..i + count].iter().zip(&b[j..]).all(|(a, b)| floats_equal(*a, *b, tolerance))
        }
        _ => (0..count).all(|k| item_matches(left, i + k, right, j + k, tolerance)),
    }
}

/// Whether one item of `left` matches one of `right`.
pub fn item_matches(left: Items, i: usize, right: Items, j: usize, tolerance: f64) -> bool {
    match (Item::at(left, i), Item::at(right, j)) {
        (Item::Int(a), Item::Int(b)) => a == b,
        (Item::Char(a), Item::Char(b)) => a == b,
        (Item::Array(a), Item::Array(b)) => a.is_same(b) || arrays_match(a, b, tolerance),
        (a, b) => match (a.number(), b.number()) {
            (Some(a), Some(b)) if a.im == 0.0 && b.im == 0.0 => floats_equal(a.re, b.re, tolerance),
            (Some(a), Some(b)) => complex_equal(a, b, tolerance),
            _ => false,
        },
    }
}

/// An item, read without taking memory or a reference.
#[derive(Clone, Copy)]
pub(super) enum Item<'a> {
    Int(i64),
    /// A float or a complex number.
    Inexact(Complex),
    Char(u32),
    /// Anything but a simple scalar.
    Array(&'a Array),
}

impl<'a> Item<'a> {
    #[inline]
    pub fn at(items: Items<'a>, index: usize) -> Self {
        match items {
            Items::Bool(bits) => Self::Int(bits.get(index).into()),
            Items::I8(items) => Self::Int(items[index].into()),
            Items::I16(items) => Self::Int(items[index].into()),
            Items::I32(items) => Self::Int(items[index].into()),
            Items::I64(items) => Self::Int(items[index]),
            Items::F64(items) => Self::Inexact(items[index].into()),
            Items::Complex(items) => Self::Inexact(items[index]),
            Items::C8(items) => Self::Char(items[index].into()),
            Items::C32(items) => Self::Char(items[index]),
            Items::Nested(items) => match &items[index] {
                Value::Int(n) => Self::Int(*n),
                Value::Float(x) => Self::Inexact(x.into()),
                Value::Char(c) => Self::Char(*c),
                item @ Value::Array(array) if item.is_simple_scalar() => Self::Inexact(array.slice()[0]),
                Value::Array(array) => Self::Array(array),
            },
        }
    }

    #[inline]
    pub fn number(self) -> Option<Complex> {
        match self {
            Self::Int(n) => Some((n as f64).into()),
            Self::Inexact(z) => Some(z),
            _ => None,
        }
    }
}
