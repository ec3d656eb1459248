//! Which locals the plain form of a function may still read, at each point.

use aplc_ir::{BlockId, Function, FunctionId, Op, Terminator};
use aplc_runtime::NameId;
use rustc_hash::FxHashMap;

use super::{Flow, Reach, Reaches};

/// A bit for each of the first 128 locals that are tracked. Every other name counts as live everywhere.
type Set = u128;

pub struct Liveness {
    bits: FxHashMap<NameId, Set>,
    /// By block and position; the last position is the terminator's.
    before: Vec<Vec<Set>>,
}

impl Liveness {
    pub(super) fn of(id: FunctionId, function: &Function, flow: &Flow, reaches: &Reaches) -> Self {
        let bits: FxHashMap<NameId, Set> =
            function.locals.iter().copied().zip((0..Set::BITS).map(|n| 1 << n)).collect();
        let bit = |name: &NameId| bits.get(name).copied().unwrap_or(0);
        let seen = |reach: Reach| {
            bits.iter().filter(|(name, _)| reach.sees(**name)).fold(0, |set, (_, bit)| set | bit)
        };
        let evaluates = reaches.of_function(id).evaluates();
        // What each instruction reads and what it replaces.
        let transfers = (0..).map(BlockId).zip(&function.blocks).map(|(block_id, block)| {
            let called = |temp| seen(reaches.of_temp(id, block_id, temp));
            let instructions = block.instructions.iter().map(|instruction| match &instruction.op {
                Op::Load(name) | Op::LoadAny(name) | Op::LoadFunction(name, _) => (bit(name), 0),
                Op::HasClass(name, _) | Op::Update(name, ..) => (bit(name), 0),
                Op::Store(name, _) => (0, bit(name)),
                Op::Apply { function, .. } => (called(*function), 0),
                Op::Niladic(niladic) => (seen(Reach::of_effect(niladic.effect())), 0),
                Op::ClassesHold(classes) if reaches.unwatched(classes).next().is_some() => {
                    (if evaluates { Set::MAX } else { 0 }, 0)
                }
                _ => (0, 0),
            });
            let last = if let Terminator::TailCall { function, .. } = block.terminator {
                called(function)
            } else {
                0
            };
            instructions.chain([(last, 0)]).collect()
        });
        let transfers: Vec<Vec<(Set, Set)>> = transfers.collect();
        let mut before: Vec<Vec<Set>> = transfers.iter().map(|block| vec![0; block.len()]).collect();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for block in flow.order.iter().rev().map(|block| block.0 as usize) {
                let entering = |block: &BlockId| before[block.0 as usize][0];
                let on_error = function.blocks[block].handler.as_ref().map_or(0, entering);
                let mut live = flow.successors[block].iter().map(entering).fold(0, |all, one| all | one);
                for (set, (read, replaced)) in before[block].iter_mut().zip(&transfers[block]).rev() {
                    live = live & !replaced | read | on_error;
                    changed |= std::mem::replace(set, live) != live;
                }
            }
        }
        Self { bits, before }
    }

    pub fn is_live(&self, name: NameId, block: BlockId, position: usize) -> bool {
        self.bits.get(&name).is_none_or(|bit| self.before[block.0 as usize][position] & bit != 0)
    }
}
