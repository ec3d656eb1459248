//! What earlier attempts showed about a region's data. Hints change how results are found and stored, never what
//! they are.

use std::hash::{Hash, Hasher};

use aplc_kernels::block::Lane;
use rustc_hash::FxHasher;

use crate::Value;
use crate::fusion::Region;

/// What a division of integers gives.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Quotient {
    /// Integers, found by dividing floats.
    #[default]
    Whole,
    /// Integers, from dividends that floats do not hold.
    Large,
    /// Floats, if the first block shows a fraction.
    LikelyFraction,
    /// Floats: a fraction has been seen in this call.
    Fraction,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Hint {
    /// The narrowest lane in which the node may not overflow.
    pub lane: Lane,
    /// The narrowest lane that may hold it as an output.
    pub output: Lane,
    /// The node needs its general kernel, with no other node merged into it.
    pub general: bool,
    pub quotient: Quotient,
}

const REGIONS: usize = 64;
/// Hints are dropped after this many calls, so that one call with wide data does not widen all later ones.
const LIFETIME: u32 = 64;

#[derive(Default)]
struct Remembered {
    key: u64,
    calls_left: u32,
    hints: Vec<Hint>,
}

#[derive(Default)]
pub struct Hints {
    key: u64,
    /// By node. Those beyond its end have no hint.
    current: Vec<Hint>,
    remembered: Vec<Remembered>,
}

impl Hints {
    /// Starts with the hints from calls of the same nodes on inputs of the same types and about the same size.
    pub fn recall(&mut self, region: &Region, inputs: &[Value]) {
        let mut hasher = FxHasher::default();
        for node in region.nodes.iter() {
            let kind = node.operation as u64 | (node.function as u64) << 8;
            hasher.write_u64(kind | u64::from(node.left) << 16 | u64::from(node.right) << 32);
        }
        inputs.iter().for_each(|input| {
            (input.narrow_element() as u32 | input.len().leading_zeros() << 8).hash(&mut hasher)
        });
        self.key = hasher.finish();
        self.current.clear();
        if let Some(entry) = self.remembered.get_mut(self.key as usize % REGIONS)
            && entry.key == self.key
            && entry.calls_left > 0
        {
            entry.calls_left -= 1;
            self.current.extend_from_slice(&entry.hints);
            doubt_fractions(&mut self.current);
        }
    }

    #[inline]
    pub fn get(&self, node: u16) -> Hint {
        self.current.get(node as usize).copied().unwrap_or_default()
    }

    pub fn learn(&mut self, node: u16, hint: Hint) {
        let node = node as usize;
        self.current.resize(self.current.len().max(node + 1), Hint::default());
        if std::mem::replace(&mut self.current[node], hint).quotient != hint.quotient {
            // The operands of later nodes may change.
            doubt_fractions(&mut self.current[node + 1..]);
        }
        self.remembered.resize_with(REGIONS, Remembered::default);
        let entry = &mut self.remembered[self.key as usize % REGIONS];
        (entry.key, entry.calls_left) = (self.key, LIFETIME);
        entry.hints.clone_from(&self.current);
    }
}

fn doubt_fractions(hints: &mut [Hint]) {
    for hint in hints.iter_mut().filter(|hint| hint.quotient == Quotient::Fraction) {
        hint.quotient = Quotient::LikelyFraction;
    }
}
