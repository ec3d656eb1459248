//! Runs the fused loops that the compiler describes, block by block in the L1 cache.
//!
//! The compiler knows no shapes or storage types, so each call is planned:
//!
//! 1. [`layout`] checks shapes, computes the nodes that have one item, and turns index maps into views.
//! 2. [`planner`] gives each other node a lane, by its range or by a guess, and emits steps that call kernels.
//! 3. [`schedule`] gives the steps their memory, and cuts the items into chunks and blocks.
//! 4. [`execute`] runs the steps on each block. If a guess proves wrong, planning starts again with a [`Hints`]
//!    entry that corrects it.
//!
//! Every node is seen as its ravel, so a block is a run of positions whatever the shapes are.

mod execute;
mod layout;
mod plan;
mod planner;
mod region;
mod schedule;
mod sink;
#[cfg(test)]
mod tests;

use std::cell::Cell;

use smallvec::SmallVec;

pub use region::{List, Node, Operation, Region, Segment, SegmentCode};

use crate::{Array, Context, Value};
use layout::Layout;
use plan::{Plan, Remedy};
use planner::Planner;
use planner::hints::Hints;

pub type Outputs = SmallVec<[Value; 4]>;

/// A region whose nodes all have fewer items than this is declined: planning would cost more than it saves.
pub const FEWEST_ITEMS: usize = 128;

/// Computes the outputs of a region in one pass, or gives `None`, having changed nothing: the caller then
/// runs the nodes one by one, which gives the same values or the exact error.
///
/// Bit `k` of `dying` says that input `k` is not used again if this succeeds. Its buffer may then become an
/// output's, if it is unique and nothing can fail any more; the input is replaced by a scalar.
pub fn run(context: &mut Context, region: &Region, inputs: &mut [Value], dying: u64) -> Option<Outputs> {
    if may_be_large(region, inputs) { run_large(context, region, inputs, dying) } else { None }
}

#[inline]
fn may_be_large(region: &Region, inputs: &[Value]) -> bool {
    let largest = inputs.iter().map(Value::len).max().unwrap_or(0);
    largest >= FEWEST_ITEMS || may_grow_large(region, inputs, largest)
}

/// Whether intervals, index maps and outer products could make many items from small inputs.
fn may_grow_large(region: &Region, inputs: &[Value], mut largest: usize) -> bool {
    let items_asked = |node: u16| {
        let node = region.nodes[node as usize];
        let input = inputs.get(node.right as usize).filter(|_| node.operation == Operation::Input)?;
        (0..input.len()).try_fold(1usize, |product, index| {
            let len = input.item(index).ok()?.item_as_integer().ok()?;
            Some(product.saturating_mul(len.unsigned_abs() as usize))
        })
    };
    let mut has_table = false;
    for node in region.nodes.iter() {
        let asked = match (node.operation, node.function) {
            (Operation::Interval, _) => items_asked(node.right),
            (Operation::Reshape, _)
            | (Operation::DyadicMap, crate::Primitive::Rho | crate::Primitive::Take) => {
                items_asked(node.left)
            }
            (operation, _) => {
                has_table |= operation == Operation::Outer;
                continue;
            }
        };
        largest = largest.max(asked.unwrap_or(FEWEST_ITEMS));
    }
    largest >= FEWEST_ITEMS || has_table && largest * largest >= FEWEST_ITEMS
}

/// The lists of one call, which are kept so that the next allocates nothing.
#[derive(Default)]
struct Workspace {
    layout: Layout,
    plan: Plan,
    hints: Hints,
}

thread_local! {
    static WORKSPACE: Cell<Option<Box<Workspace>>> = const { Cell::new(None) };
}

#[inline(never)]
fn run_large(context: &mut Context, region: &Region, inputs: &mut [Value], dying: u64) -> Option<Outputs> {
    #[cfg(test)]
    if tests::IS_UNFUSED.get() {
        return None;
    }
    let mut workspace = WORKSPACE.take().unwrap_or_default();
    let outputs = workspace.run(context, region, inputs, dying);
    workspace.layout.clear();
    workspace.plan.clear();
    WORKSPACE.set(Some(workspace));
    outputs
}

impl Workspace {
    fn run(
        &mut self,
        context: &mut Context,
        region: &Region,
        inputs: &mut [Value],
        dying: u64,
    ) -> Option<Outputs> {
        let is_spare = |(number, input): (usize, &Value)| {
            u64::from(input.as_array().is_some_and(Array::is_unique)) << number
        };
        let spare = dying & inputs.iter().take(64).enumerate().map(is_spare).sum::<u64>();
        self.layout.build(context, region, inputs, spare != 0)?;
        let mut ranks = (0..).zip(region.ranks.iter());
        if ranks.any(|(node, &rank)| rank != 0 && self.layout.shape(node).len() != rank as usize) {
            return None;
        }
        self.hints.recall(region, inputs);
        // Nodes with different numbers of items are in different loops. Only the last may overwrite an input.
        let counts = self.layout.loop_counts();
        for (index, &count) in counts.iter().enumerate() {
            let spare = if index + 1 == counts.len() { spare } else { 0 };
            self.run_loop(context, region, inputs, spare, count)?;
        }
        Some(region.outputs.iter().map(|&node| self.layout.entries[node as usize].value.clone()).collect())
    }

    fn run_loop(
        &mut self,
        context: &Context,
        region: &Region,
        inputs: &mut [Value],
        spare: u64,
        count: usize,
    ) -> Option<()> {
        let Self { layout, plan, hints } = self;
        loop {
            Planner::new(&context.settings, region, layout, hints, plan, count).plan()?;
            plan.schedule(layout);
            let reused = plan.reuse_inputs(layout, inputs, spare);
            plan.allocate_sinks(layout)?;
            match execute::run(plan, layout) {
                Remedy::None => {
                    plan.finish_sinks(layout)?;
                    aplc_kernels::compress::ones(&[reused]).for_each(|number| inputs[number] = Value::Int(0));
                    return Some(());
                }
                Remedy::Decline => return None,
                Remedy::Retry(node, hint) => hints.learn(node, hint),
            }
        }
    }
}
