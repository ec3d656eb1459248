//! The steps that are run on each block of a loop.

use aplc_kernels::block::arithmetic::{Arithmetic, BitOperands};
use aplc_kernels::block::chain::Link;
use aplc_kernels::block::rows::Rows;
use aplc_kernels::block::{Kernel, Lane};

use super::planner::hints::Hint;
use super::planner::segment::SegmentCall;
use super::planner::term::{Term, TermId};
use super::schedule::buffers::Buffers;
use super::sink::Sink;

/// A step, and the block that it gives.
pub type Slot = u32;

/// Stands for no step, and as an operand for one that is not used.
pub const NO_SLOT: Slot = 0;

/// What follows when a step has a fault.
#[derive(Clone, Copy, Debug)]
pub enum Remedy {
    /// It cannot have one.
    None,
    Decline,
    /// The loop starts again with this hint for this node.
    Retry(u16, Hint),
}

#[derive(Clone, Copy)]
pub enum Action {
    /// Nothing: the step was merged into another.
    Removed,
    /// Gives a uniform operand full of the first parameter.
    Constant,
    /// Gives a fixed address.
    Address(*const u8),
    /// Reads the source with this number.
    Read(u32),
    Apply(Kernel),
    /// Is done by the chain that a later step runs. Its result stays in registers unless it is stored.
    Linked {
        is_stored: bool,
    },
    /// Runs the links from the first number up to the second.
    Chain(u32, u32),
    /// Applies a kernel to the first block only, and has a fault unless the kernel gives `expected`.
    Probe {
        kernel: Kernel,
        expected: bool,
    },
    Scan {
        kernel: Kernel<Rows>,
        width: usize,
    },
    /// Adds the block to the sink with this number.
    Collect(u32),
    /// Tries the segment with this number in place of the steps that follow.
    Segment(u32),
}

/// Where a step writes.
#[derive(Clone, Copy)]
pub enum Place {
    Nowhere,
    /// The number of a buffer, and after scheduling its offset.
    Scratch(usize),
    /// The items of an output; null until it is allocated.
    Output(*mut u8),
}

#[derive(Clone, Copy)]
pub struct Step {
    pub action: Action,
    pub operands: [Slot; 3],
    pub parameters: [u64; 2],
    /// Of its result.
    pub lane: Lane,
    /// If not set, the result is uniform in a block where all the operands are.
    pub is_varying: bool,
    pub remedy: Remedy,
    /// What it computes, if it may still be merged with other steps.
    pub arithmetic: Option<(Arithmetic, BitOperands)>,
    /// The time for an item, in about 256ths of a cycle.
    pub cost: u16,
    pub place: Place,
    /// The last step that needs its result.
    pub last_use: Slot,
}

impl Step {
    #[inline]
    pub fn new(action: Action, lane: Lane, operands: &[Slot]) -> Self {
        Self {
            action,
            operands: std::array::from_fn(|index| operands.get(index).copied().unwrap_or(NO_SLOT)),
            parameters: [0; 2],
            lane,
            is_varying: false,
            remedy: Remedy::None,
            arithmetic: None,
            cost: lane.bits().max(8) as u16,
            place: Place::Nowhere,
            last_use: NO_SLOT,
        }
    }

    #[inline]
    pub fn apply(kernel: Kernel, lane: Lane, operands: &[Slot]) -> Self {
        Self::new(Action::Apply(kernel), lane, operands)
    }

    #[inline]
    pub fn with_parameter(self, parameter: u64) -> Self {
        Self { parameters: [parameter, 0], ..self }
    }

    #[inline]
    pub fn with_remedy(self, remedy: Remedy) -> Self {
        Self { remedy, ..self }
    }

    #[inline]
    pub fn with_cycles(self, cycles: u16) -> Self {
        Self { cost: cycles * 256, ..self }
    }

    pub fn can_fault(&self) -> bool {
        !matches!(self.remedy, Remedy::None)
    }
}

#[derive(Default)]
pub struct Plan {
    /// The number of items.
    pub count: usize,
    pub steps: Vec<Step>,
    pub sinks: Vec<Sink>,
    pub segments: Vec<SegmentCall>,
    pub terms: Vec<Term>,
    /// By node.
    pub node_terms: Vec<Option<TermId>>,
    /// How many nodes the loop computes.
    pub computed: usize,

    /// The steps that run, in order.
    pub order: Vec<Slot>,
    pub links: Vec<Link>,
    pub buffers: Buffers,
    /// The sources at the ends of whose runs a block ends.
    pub cuts: Vec<u32>,
    /// The most items in a block, and in the share that a thread takes at a time. Both are whole granules.
    pub block: usize,
    pub chunk: usize,
    pub is_shared: bool,
    pub scratch_bytes: usize,
}

impl Plan {
    pub fn clear(&mut self) {
        self.steps.clear();
        self.sinks.clear();
        self.segments.clear();
        self.terms.clear();
        self.node_terms.clear();
        self.order.clear();
        self.links.clear();
        self.buffers.clear();
        self.cuts.clear();
        self.computed = 0;
    }

    #[inline]
    pub fn step(&self, slot: Slot) -> &Step {
        &self.steps[slot as usize]
    }

    #[inline]
    pub fn step_mut(&mut self, slot: Slot) -> &mut Step {
        &mut self.steps[slot as usize]
    }

    #[inline]
    pub fn push(&mut self, mut step: Step) -> Slot {
        // A granule of bits is too short to be a uniform operand.
        step.is_varying |= matches!(step.action, Action::Apply(_) | Action::Probe { .. })
            && (step.lane == Lane::Bit || step.operands.iter().any(|&slot| self.step(slot).is_varying));
        self.steps.push(step);
        self.steps.len() as Slot - 1
    }

    pub fn chunks(&self) -> usize {
        self.count.div_ceil(self.chunk)
    }
}
