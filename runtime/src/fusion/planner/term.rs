//! What planning knows of the items of a node.

use aplc_kernels::block::Lane;

use crate::Element;
use crate::fusion::plan::{NO_SLOT, Slot};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Integer,
    Float,
    Character,
}

impl Class {
    pub fn element(self, lane: Lane) -> Element {
        match (self, lane) {
            (Self::Character, Lane::I8) => Element::C8,
            (Self::Character, _) => Element::C32,
            _ => [Element::Bool, Element::I8, Element::I16, Element::I32, Element::I64, Element::F64]
                [lane as usize],
        }
    }
}

/// Bounds on some items.
#[derive(Clone, Copy, Debug)]
pub struct Range {
    /// Of integers only.
    pub low: i64,
    pub high: i64,
    /// No item, as a float, has a greater magnitude.
    pub magnitude: f64,
    /// The bounds come from the data, not from a storage type, so they are likely to be reached.
    pub is_tight: bool,
}

impl Range {
    #[inline]
    pub fn new(low: i64, high: i64, is_tight: bool) -> Self {
        Self { low, high, magnitude: (high as f64).max(-(low as f64)), is_tight }
    }

    #[inline]
    pub fn exactly(n: i64) -> Self {
        Self::new(n, n, true)
    }

    #[inline]
    pub fn of_floats(magnitude: f64) -> Self {
        Self { low: i64::MIN, high: i64::MAX, magnitude: magnitude.min(f64::MAX), is_tight: false }
    }

    #[inline]
    pub fn of_lane(lane: Lane) -> Self {
        let (low, high) = lane.range();
        if lane == Lane::F64 { Self::of_floats(f64::MAX) } else { Self::new(low, high, lane == Lane::Bit) }
    }

    /// The range, if it lies within 64 bits.
    #[inline]
    pub fn checked(low: i128, high: i128, is_tight: bool) -> Option<Self> {
        Some(Self::new(low.try_into().ok()?, high.try_into().ok()?, is_tight))
    }

    /// The part of a range that a lane holds.
    #[inline]
    pub fn clamped(low: i128, high: i128, lane: Lane) -> Self {
        let (least, greatest) = lane.range();
        let clamp = |n: i128| n.clamp(least.into(), greatest.into()) as i64;
        Self::new(clamp(low), clamp(high), false)
    }

    pub fn including(self, n: i64) -> Self {
        Self {
            low: self.low.min(n),
            high: self.high.max(n),
            magnitude: self.magnitude.max((n as f64).abs()),
            ..self
        }
    }

    #[inline]
    pub fn wide(self) -> (i128, i128) {
        (self.low.into(), self.high.into())
    }

    /// The greatest magnitude of the integers.
    #[inline]
    pub fn largest(self) -> u64 {
        self.low.unsigned_abs().max(self.high.unsigned_abs())
    }

    pub fn contains(self, n: i64) -> bool {
        (self.low..=self.high).contains(&n)
    }

    /// The narrowest lane that holds the integers.
    #[inline]
    pub fn lane(self) -> Lane {
        [Lane::Bit, Lane::I8, Lane::I16, Lane::I32, Lane::I64]
            [Element::for_range(self.low, self.high) as usize]
    }
}

pub type TermId = usize;

/// The items of a node, in each lane that they have been needed in.
///
/// Integers that come from floats stay floats until they are needed as integers. Only that conversion checks
/// that they fit the lane, so before it no bound but the magnitude is sure.
#[derive(Clone, Copy)]
pub struct Term {
    pub class: Class,
    pub lane: Lane,
    pub range: Range,
    /// The only item, as a float; an integer is also in the range.
    pub constant: Option<f64>,
    /// The widest lane that the data came in.
    pub origin: Lane,
    /// The items may well fit the lane of their origin, though their range does not.
    pub may_shrink: bool,
    /// The node that made it.
    pub node: u16,
    /// How many nodes and outputs use it.
    pub uses: u32,
    /// By lane.
    pub slots: [Slot; 6],
}

impl Term {
    #[inline]
    pub fn slot(&self, lane: Lane) -> Option<Slot> {
        Some(self.slots[lane as usize]).filter(|slot| *slot != NO_SLOT)
    }

    #[inline]
    pub fn is_integer(&self) -> bool {
        self.class == Class::Integer
    }

    /// Whether it is bits that vary.
    #[inline]
    pub fn is_mask(&self) -> bool {
        self.lane == Lane::Bit && self.constant.is_none()
    }
}
