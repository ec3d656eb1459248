//! The types of specialised code. A type also decides how the backend holds a value.

use std::fmt::{self, Display, Formatter};
use std::rc::Rc;

use aplc_ir::FunctionId;
use aplc_runtime::{Element, Items, Operator, Primitive, Value};

use super::Range;
use crate::constants::ConstantId;

/// The longest vector that is held in registers.
pub const SHORT: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scalar {
    Int(Range),
    Float,
    /// An integer or a float.
    Number,
    Char,
}

/// The simple scalars of an array.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Leaf {
    /// There are none.
    Empty,
    Bool,
    Int,
    Float,
    Number,
    Char,
    Unknown,
}

/// What an array probably holds. Code tests it when it takes an item out, not before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Contents {
    pub leaf: Leaf,
    /// The items are vectors of the leaves.
    pub vectors: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// No value gets here.
    Never,
    /// A missing argument, a name with no value, or no result.
    Unset,
    /// A simple real or character scalar, in a register.
    Scalar(Scalar),
    /// A vector of 1 to [`SHORT`] items, in registers. Its numbers are all integers or all floats.
    Short(Scalar, u8),
    /// An array of this rank, at least 1, in memory.
    Array(u8, Contents),
    /// Any array, with a tag.
    Any(Contents),
    Function(Option<Rc<Callee>>),
    /// That, or nothing.
    Maybe(Rc<Type>),
    /// An array, a function or nothing.
    Object,
}

/// A function whose code is known.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Callee {
    pub code: Code,
    pub operands: Vec<Type>,
    /// Set if nothing in it varies.
    pub constant: Option<ConstantId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Code {
    Primitive(Primitive),
    Operator(Operator),
    Defined(FunctionId),
    /// The first operand, with the second as its axis.
    Axis,
}

impl Scalar {
    pub fn join(self, other: Self) -> Option<Self> {
        match (self, other) {
            (Self::Int(a), Self::Int(b)) => Some(Self::Int(a.join(b))),
            _ if self == other => Some(self),
            (Self::Char, _) | (_, Self::Char) => None,
            _ => Some(Self::Number),
        }
    }

    pub fn leaf(self) -> Leaf {
        match self {
            Self::Int(range) if range.is_boolean() => Leaf::Bool,
            Self::Int(_) => Leaf::Int,
            Self::Float => Leaf::Float,
            Self::Number => Leaf::Number,
            Self::Char => Leaf::Char,
        }
    }

    fn map_range(self, change: impl Fn(Range) -> Range) -> Self {
        if let Self::Int(range) = self { Self::Int(change(range)) } else { self }
    }
}

impl Leaf {
    pub fn is_integer(self) -> bool {
        matches!(self, Self::Bool | Self::Int)
    }

    pub fn is_number(self) -> bool {
        Self::Bool <= self && self <= Self::Number
    }

    /// Of an array that is one or the other.
    pub fn join(self, other: Self) -> Self {
        match (self.min(other), self.max(other)) {
            (Self::Bool | Self::Int, Self::Float) => Self::Number,
            (less, Self::Char) if less.is_number() => Self::Unknown,
            (_, greater) => greater,
        }
    }

    /// Of one array with the items of both: a single float makes all floats.
    pub fn merge(self, other: Self) -> Self {
        if self.is_number() && other.is_number() && (self == Self::Float || other == Self::Float) {
            return Self::Float;
        }
        self.join(other)
    }

    pub fn scalar(self) -> Option<Scalar> {
        match self {
            Self::Bool => Some(Scalar::Int(Range::BOOLEAN)),
            Self::Int => Some(Scalar::Int(Range::ALL)),
            Self::Float => Some(Scalar::Float),
            Self::Number => Some(Scalar::Number),
            Self::Char => Some(Scalar::Char),
            Self::Empty | Self::Unknown => None,
        }
    }
}

impl Contents {
    pub const UNKNOWN: Self = Self::flat(Leaf::Unknown);

    pub const fn flat(leaf: Leaf) -> Self {
        Self { leaf, vectors: false }
    }

    fn combine(self, other: Self, leaves: fn(Leaf, Leaf) -> Leaf) -> Self {
        match (self, other) {
            (Self { leaf: Leaf::Empty, vectors: false }, one)
            | (one, Self { leaf: Leaf::Empty, vectors: false }) => one,
            _ if self.vectors != other.vectors => Self::UNKNOWN,
            _ if self.vectors => Self { leaf: self.leaf.join(other.leaf), vectors: true },
            _ => Self::flat(leaves(self.leaf, other.leaf)),
        }
    }

    pub fn join(self, other: Self) -> Self {
        self.combine(other, Leaf::join)
    }

    pub fn merge(self, other: Self) -> Self {
        self.combine(other, Leaf::merge)
    }

    /// The type of one item, disclosed.
    pub fn item(self) -> Type {
        match self.leaf.scalar() {
            _ if self.vectors => Type::Array(1, Self::flat(self.leaf)),
            Some(scalar) => Type::Scalar(scalar),
            None => Type::ANY,
        }
    }

    /// Of an array whose items are of this type.
    pub fn of_items(item: &Type) -> Self {
        match (item.rank(), item.contents()) {
            (Some(0), contents) => contents,
            (Some(1), Self { leaf, vectors: false }) => Self { leaf, vectors: true },
            _ => Self::UNKNOWN,
        }
    }
}

impl Type {
    pub const INT: Self = Self::Scalar(Scalar::Int(Range::ALL));
    pub const BOOL: Self = Self::Scalar(Scalar::Int(Range::BOOLEAN));
    pub const COUNT: Self = Self::Scalar(Scalar::Int(Range::COUNT));
    pub const FLOAT: Self = Self::Scalar(Scalar::Float);
    pub const ANY: Self = Self::Any(Contents::UNKNOWN);

    pub fn any_or_unset() -> Self {
        Self::ANY.join(&Self::Unset)
    }

    /// An array of a rank that may be known.
    pub fn array(rank: Option<usize>, contents: Contents) -> Self {
        match (rank, contents.leaf.scalar()) {
            (Some(0), Some(scalar)) if !contents.vectors => Self::Scalar(scalar),
            (Some(rank @ 1..=63), _) => Self::Array(rank as u8, contents),
            _ => Self::Any(contents),
        }
    }

    pub fn of_value(value: &Value) -> Self {
        let range = || {
            let items = value.integers().unwrap_or_default();
            items.iter().map(|n| Range::exactly(*n)).reduce(Range::join).unwrap_or(Range::BOOLEAN)
        };
        let scalar = match value.items() {
            _ if value.is_empty() => return Self::array(Some(value.rank()), Contents::flat(Leaf::Empty)),
            Items::Nested(items) => {
                let contents = items.iter().map(|item| Contents::of_items(&Self::of_value(item)));
                return Self::array(
                    Some(value.rank()),
                    contents.reduce(Contents::join).unwrap_or(Contents::UNKNOWN),
                );
            }
            Items::Complex(_) => return Self::array(Some(value.rank()), Contents::UNKNOWN),
            _ if value.element() == Element::F64 => Scalar::Float,
            _ if value.element().is_character() => Scalar::Char,
            _ => Scalar::Int(range()),
        };
        match *value.shape() {
            [] => Self::Scalar(scalar),
            [len @ 1..=SHORT] if scalar != Scalar::Char => Self::Short(scalar, len as u8),
            _ => Self::Array(value.rank() as u8, Contents::flat(scalar.leaf())),
        }
    }

    pub fn rank(&self) -> Option<usize> {
        match self {
            Self::Scalar(_) => Some(0),
            Self::Short(..) => Some(1),
            Self::Array(rank, _) => Some(*rank as usize),
            _ => None,
        }
    }

    pub fn contents(&self) -> Contents {
        match self {
            Self::Scalar(scalar) | Self::Short(scalar, _) => Contents::flat(scalar.leaf()),
            Self::Array(_, contents) | Self::Any(contents) => *contents,
            _ => Contents::UNKNOWN,
        }
    }

    /// The type of the items and their number, if they are in registers.
    pub fn in_registers(&self) -> Option<(Scalar, usize)> {
        match *self {
            Self::Scalar(scalar) => Some((scalar, 1)),
            Self::Short(scalar, len) => Some((scalar, len as usize)),
            _ => None,
        }
    }

    pub fn range(&self) -> Option<Range> {
        if let Self::Scalar(Scalar::Int(range)) = self { Some(*range) } else { None }
    }

    /// Its items are probably simple scalars of one kind.
    pub fn is_flat(&self) -> bool {
        self.contents().item().rank() == Some(0)
    }

    pub fn is_array(&self) -> bool {
        matches!(self, Self::Scalar(_) | Self::Short(..) | Self::Array(..) | Self::Any(_))
    }

    /// Whether a value of this type may hold a counted reference.
    pub fn is_counted(&self) -> bool {
        !matches!(self, Self::Never | Self::Unset | Self::Scalar(_) | Self::Short(..))
    }

    pub fn callee(&self) -> Option<&Rc<Callee>> {
        if let Self::Function(callee) = self { callee.as_ref() } else { None }
    }

    /// The type of a value of this type that is not nothing.
    pub fn present(&self) -> Self {
        match self {
            Self::Maybe(inner) => Self::clone(inner),
            Self::Unset => Self::Never,
            _ => self.clone(),
        }
    }

    pub fn join(&self, other: &Self) -> Self {
        match (self, other) {
            _ if self == other => self.clone(),
            (Self::Never, one) | (one, Self::Never) => one.clone(),
            (Self::Object, _) | (_, Self::Object) => Self::Object,
            (Self::Unset | Self::Maybe(_), _) | (_, Self::Unset | Self::Maybe(_)) => {
                match self.present().join(&other.present()) {
                    Self::Object => Self::Object,
                    present => Self::Maybe(Rc::new(present)),
                }
            }
            (Self::Function(_), Self::Function(_)) => Self::Function(None),
            (Self::Function(_), _) | (_, Self::Function(_)) => Self::Object,
            (Self::Scalar(a), Self::Scalar(b)) => a.join(*b).map_or(Self::ANY, Self::Scalar),
            (Self::Short(a, len), Self::Short(b, other_len))
                if let Some(scalar) = a.join(*b)
                    && len == other_len =>
            {
                Self::Short(scalar, *len)
            }
            _ => Self::array(
                self.rank().filter(|_| self.rank() == other.rank()),
                self.contents().join(other.contents()),
            ),
        }
    }

    pub fn contains(&self, other: &Self) -> bool {
        self.join(other) == *self
    }

    fn map_range(&self, change: impl Fn(Range) -> Range + Copy) -> Self {
        match self {
            Self::Scalar(scalar) => Self::Scalar(scalar.map_range(change)),
            Self::Short(scalar, len) => Self::Short(scalar.map_range(change), *len),
            Self::Maybe(inner) => Self::Maybe(Rc::new(inner.map_range(change))),
            _ => self.clone(),
        }
    }

    /// A type that holds this one, from the few that a loop can pass through.
    pub fn widened(&self) -> Self {
        self.map_range(Range::widened)
    }

    /// This type as it can cross a call or rest in a slot: with no range, and with no function that a test
    /// could not tell from another.
    pub fn general(&self) -> Self {
        match self {
            Self::Function(Some(callee)) if callee.constant.is_none() => Self::Function(None),
            Self::Maybe(inner) => Self::Maybe(Rc::new(inner.general())),
            _ => self.map_range(|_| Range::ALL),
        }
    }
}

impl Display for Scalar {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Int(range) => range.fmt(f),
            _ => f.write_str(&format!("{self:?}").to_lowercase()),
        }
    }
}

impl Display for Contents {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let leaf = if self.leaf == Leaf::Unknown {
            "any".to_owned()
        } else {
            format!("{:?}", self.leaf).to_lowercase()
        };
        if self.vectors { write!(f, "({leaf}[_])") } else { f.write_str(&leaf) }
    }
}

impl Display for Type {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Never => f.write_str("never"),
            Self::Unset => f.write_str("unset"),
            Self::Scalar(scalar) => scalar.fmt(f),
            Self::Short(scalar, len) => write!(f, "{scalar}[{len}]"),
            Self::Array(rank, contents) => write!(f, "{contents}[{}]", vec!["_"; *rank as usize].join(";")),
            Self::Any(contents) => write!(f, "{contents}[?]"),
            Self::Function(_) => f.write_str("function"),
            Self::Maybe(inner) => write!(f, "{inner}?"),
            Self::Object => f.write_str("object"),
        }
    }
}
