//! Works out which classes each name can have, before any statement is parsed.

mod assignment;
mod calls;
mod survey;
mod watched;

use aplc_runtime::Class;

pub use assignment::{assignments, settle, value_classes};
pub use calls::UnitId;
pub use survey::Survey;
pub use watched::controlled_function;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ClassSet(u8);

impl ClassSet {
    pub const NONE: Self = Self(0);
    pub const ARRAY: Self = Self::of(Class::Array);
    pub const FUNCTION: Self = Self::of(Class::Function);
    pub const OPERAND: Self = Self(Self::ARRAY.0 | Self::FUNCTION.0);
    pub const ALL: Self = Self(0b11111);

    pub const fn of(class: Class) -> Self {
        Self(1 << class as u8)
    }

    pub fn contains(self, class: Class) -> bool {
        self.0 & Self::of(class).0 != 0
    }

    pub fn is_empty(self) -> bool {
        self == Self::NONE
    }

    /// Arrays come last, since a name with no value is parsed as one.
    pub fn iter(self) -> impl Iterator<Item = Class> {
        use Class::*;
        [Function, Niladic, MonadicOperator, DyadicOperator, Array]
            .into_iter()
            .filter(move |class| self.contains(*class))
    }

    pub fn only(self) -> Option<Class> {
        self.iter().next().filter(|_| self.0.is_power_of_two())
    }

    /// Adds classes, and tells whether any is new.
    pub fn add(&mut self, other: Self) -> bool {
        let before = std::mem::replace(self, *self | other);
        before != *self
    }
}

impl std::ops::BitOr for ClassSet {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl FromIterator<ClassSet> for ClassSet {
    fn from_iter<I: IntoIterator<Item = Self>>(sets: I) -> Self {
        sets.into_iter().fold(Self::NONE, |all, one| all | one)
    }
}
