//! What is certain of a temporary or a name.

use aplc_ir::FunctionId;
use aplc_runtime::{Function, Items, Value};

/// Of an array with more items, only the shape is kept. That bounds the work of each primitive.
const MOST_ITEMS: usize = 2000;

/// The length of each axis, where that is known.
pub type Axes = Vec<Option<usize>>;

#[derive(Clone)]
pub enum Known {
    Anything,
    /// A name that has no value.
    Nothing,
    Exact(Value),
    Shaped(Axes),
    /// A function that is made of primitives and constants alone.
    Primitive(Function),
    Defined(FunctionId),
}

impl Known {
    pub fn of(value: Value) -> Self {
        let is_small = value.len() <= MOST_ITEMS
            && match value.items() {
                Items::Nested(items) => {
                    items.iter().all(Value::is_simple)
                        && items.iter().map(Value::len).sum::<usize>() <= MOST_ITEMS
                }
                _ => true,
            }
            && value.shape().iter().all(|length| *length <= MOST_ITEMS);
        if is_small { Self::Exact(value) } else { Self::Shaped(axes(value.shape())) }
    }

    pub fn exact(&self) -> Option<&Value> {
        if let Self::Exact(value) = self { Some(value) } else { None }
    }

    pub fn axes(&self) -> Option<Axes> {
        match self {
            Self::Exact(value) => Some(axes(value.shape())),
            Self::Shaped(axes) => Some(axes.clone()),
            _ => None,
        }
    }

    pub fn is_same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Anything, Self::Anything) | (Self::Nothing, Self::Nothing) => true,
            (Self::Exact(a), Self::Exact(b)) => is_identical(a, b),
            (Self::Shaped(a), Self::Shaped(b)) => a == b,
            (Self::Defined(a), Self::Defined(b)) => a == b,
            _ => false,
        }
    }

    /// What is certain of something that is one or the other.
    pub fn join(&self, other: &Self) -> Self {
        match (self.axes(), other.axes()) {
            _ if self.is_same(other) => self.clone(),
            (Some(a), Some(b)) if a.len() == b.len() => {
                Self::Shaped(a.into_iter().zip(b).map(|(a, b)| a.filter(|_| a == b)).collect())
            }
            _ => Self::Anything,
        }
    }
}

fn axes(shape: &[usize]) -> Axes {
    shape.iter().copied().map(Some).collect()
}

/// Stricter than match: there is no tolerance, and empty arrays must be of one type. It may miss a likeness.
fn is_identical(a: &Value, b: &Value) -> bool {
    a.shape() == b.shape()
        && a.element() == b.element()
        && match (a.items(), b.items()) {
            (Items::Nested(a), Items::Nested(b)) => {
                !a.is_empty() && a.iter().zip(b).all(|(a, b)| is_identical(a, b))
            }
            (Items::Complex(a), Items::Complex(b)) => a == b,
            (Items::F64(a), Items::F64(b)) => a == b,
            _ if a.element().is_character() => {
                a.text().is_ok_and(|text| b.text().is_ok_and(|other| text == other))
            }
            _ => a.integers().is_ok_and(|items| b.integers().is_ok_and(|others| items == others)),
        }
}
