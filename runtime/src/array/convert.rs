//! Reading a value as the plain numbers or text that an argument must be.

use std::borrow::Cow;

use super::{Complex, Items, Value, integer_text, memory};
use crate::error::Nuance;
use crate::{Error, Result};

/// The integer that a float stands for, if it is near enough to one. This tolerance is fixed, not `⎕CT`.
#[inline]
pub fn whole(x: f64) -> Option<i64> {
    let nearest = x.round();
    let near = (x - nearest).abs() <= 1e-13 * nearest.abs().max(1.0);
    (near && (i64::MIN as f64..i64::MAX as f64).contains(&nearest)).then_some(nearest as i64)
}

impl Value {
    /// The only item: RANK ERROR or LENGTH ERROR if there is not exactly one.
    pub fn single(&self) -> Result<Self> {
        match self.len() {
            1 => self.item(0),
            _ if self.rank() > 1 => {
                Err(Error::rank(format!("one item is needed, not rank {}", self.rank())).with(Nuance::Size))
            }
            len => Err(Error::length(format!("one item is needed, not {len}")).with(Nuance::Size)),
        }
    }

    /// The only item, as an integer.
    #[inline]
    pub fn integer(&self) -> Result<i64> {
        match self {
            Self::Int(n) => Ok(*n),
            _ => self.single()?.item_as_integer(),
        }
    }

    /// This simple scalar as an integer.
    pub fn item_as_integer(&self) -> Result<i64> {
        match *self {
            Self::Int(n) => Ok(n),
            Self::Float(x) => whole(x).ok_or_else(|| {
                Error::domain(format!(
                    "an integer is needed, not {}",
                    format!("{x:?}").replace('-', "¯").to_uppercase()
                ))
                .with_if(x.fract() == 0.0, Nuance::LargeInteger)
            }),
            _ => Err(self.not_a("an integer")),
        }
    }

    /// The only item, which must be 0 or 1.
    pub fn boolean(&self) -> Result<bool> {
        match self.integer()? {
            n @ (0 | 1) => Ok(n == 1),
            n => Err(Error::domain(format!("0 or 1 is needed, not {}", integer_text(n)))),
        }
    }

    /// This simple scalar as a real number.
    #[inline]
    pub fn real(&self) -> Result<f64> {
        match *self {
            Self::Int(n) => Ok(n as f64),
            Self::Float(x) => Ok(x),
            _ => Err(self.not_a("a real number")),
        }
    }

    /// This simple scalar as a complex number.
    pub fn complex(&self) -> Result<Complex> {
        match self.items() {
            Items::Complex([z]) if self.rank() == 0 => Ok(*z),
            _ => self.real().map(Complex::from).map_err(|_| self.not_a("a number")),
        }
    }

    #[cold]
    fn not_a(&self, wanted: &str) -> Error {
        let found = match self {
            Self::Char(_) => "a character",
            Self::Array(_) if self.is_simple_scalar() => "a complex number",
            Self::Array(_) => "a nested item",
            _ => "a number",
        };
        Error::domain(format!("{wanted} is needed, not {found}"))
            .with_if(self.as_array().is_none(), Nuance::Type)
    }

    /// All items as integers. An empty array of any type will do.
    pub fn integers(&self) -> Result<Cow<'_, [i64]>> {
        memory::check_room(self.len(), 8)?;
        Ok(Cow::Owned(match self.items() {
            Items::I64(items) => return Ok(Cow::Borrowed(items)),
            Items::Bool(bits) => bits.iter().map(i64::from).collect(),
            Items::I8(items) => items.iter().map(|n| i64::from(*n)).collect(),
            Items::I16(items) => items.iter().map(|n| i64::from(*n)).collect(),
            Items::I32(items) => items.iter().map(|n| i64::from(*n)).collect(),
            items => {
                (0..self.len()).map(|index| items.get(index)?.item_as_integer()).collect::<Result<_>>()?
            }
        }))
    }

    /// All items as real numbers. An empty array of any type will do.
    pub fn reals(&self) -> Result<Cow<'_, [f64]>> {
        memory::check_room(self.len(), 8)?;
        match self.items() {
            Items::F64(items) => Ok(Cow::Borrowed(items)),
            items => (0..self.len()).map(|index| items.get(index)?.real()).collect(),
        }
    }

    /// All items as text. An empty array of any type will do.
    pub fn text(&self) -> Result<String> {
        match self.items() {
            Items::C8(items) => Ok(items.iter().map(|c| char::from(*c)).collect()),
            items => (0..self.len())
                .map(|index| match items.get(index)? {
                    Self::Char(c) => Ok(char::from_u32(c).unwrap_or(char::REPLACEMENT_CHARACTER)),
                    other => Err(other.not_a("a character")),
                })
                .collect(),
        }
    }
}
