//! Follows what is known of names through each function, to find the instructions that must fail.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use aplc_frontend::Diagnostic;
use aplc_ir::{
    Block, BlockId, Change, Function, FunctionId, FunctionKind, Op, Program, Site, Temp, Terminator,
};
use aplc_optimizer::analysis::{Analysis, ops};
use aplc_runtime::array::memory;
use aplc_runtime::interface::branch_target;
use aplc_runtime::{Effect, Error, ErrorKind, NameId, Primitive, Result, Value};

use super::known::Known;
use super::primitives::{self, Machine};
use super::{calls, diagnostic};
use crate::shared::load::written;

/// The memory that constants may take. What needs more is unknown.
const ROOM: usize = 32 << 20;

/// A name that is not here can hold anything.
type State = BTreeMap<NameId, Known>;

struct Walker<'a> {
    program: &'a Program,
    analysis: &'a Analysis,
    machine: Machine,
    /// `⎕FX` or the like can replace a function by one with another header.
    can_fix: bool,
    /// The names that the program itself gives a value.
    defined: HashSet<NameId>,
    id: FunctionId,
    /// The lines that have several parses, or none. Not all of their code is meant to run.
    doubtful: HashSet<(u32, u32)>,
}

pub fn certain_errors(program: &Program, analysis: &Analysis) -> Vec<Diagnostic> {
    let all = || program.functions.iter().flat_map(ops);
    let can_fix = all().any(|op| matches!(op, Op::Primitive(Primitive::Fix | Primitive::TransferForm)));
    let mut defined: HashSet<_> = program.definitions.iter().map(|(name, _)| *name).collect();
    defined.extend(program.functions.iter().flat_map(|function| &function.locals));
    defined.extend(all().filter_map(|op| if let Op::Store(name, _) = op { Some(name) } else { None }));
    let (machine, doubtful) = (Machine::new(program, analysis), HashSet::new());
    let mut walker = Walker { program, analysis, machine, can_fix, defined, id: program.main, doubtful };
    let limit = memory::limit();
    memory::set_limit(2 * memory::live_bytes() + ROOM);
    let found = program.function_ids().flat_map(|id| walker.function(id)).collect();
    memory::set_limit(limit);
    found
}

impl<'a> Walker<'a> {
    fn own(&self) -> &'a Function {
        self.program.function(self.id)
    }

    fn function(&mut self, id: FunctionId) -> Vec<Diagnostic> {
        self.id = id;
        let function = self.own();
        self.doubtful = function.blocks.iter().filter_map(|block| self.doubt(block)).collect();
        let is_parameter = |name: &NameId| {
            function.left.iter().chain(&function.right).chain(&function.operands).any(|own| own == name)
        };
        let unset = function
            .locals
            .iter()
            .filter(|name| function.kind == FunctionKind::Traditional && !is_parameter(name));
        let states = self.settle(unset.map(|name| (*name, Known::Nothing)).collect());
        let mut found = Vec::new();
        for (block, mut state) in
            states.into_iter().filter(|(block, _)| function.block(*block).handler.is_none())
        {
            self.block(block, &mut state, &mut |site, error| found.push((site, error)));
        }
        found.retain(|(site, _)| site.line > 0 && !self.doubtful.contains(&(site.source, site.line)));
        found.iter().map(|(site, error)| diagnostic(self.program, function, *site, error)).collect()
    }

    fn doubt(&self, block: &Block) -> Option<(u32, u32)> {
        let is_doubtful = match &block.terminator {
            Terminator::Branch { condition, .. } => match &block.instructions[condition.index()].op {
                Op::ClassesHold(classes) => classes.iter().any(|(name, _)| !self.defined.contains(name)),
                op => matches!(op, Op::HasClass(..)),
            },
            other => is_fault(other),
        };
        is_doubtful.then_some((block.terminator_site.source, block.terminator_site.line))
    }

    /// The state on entry to each block that can be reached.
    fn settle(&mut self, state: State) -> BTreeMap<BlockId, State> {
        let start = BlockId(0);
        let places = &self.analysis.facts(self.id).flow.places;
        let (mut states, mut waiting) = (BTreeMap::from([(start, state)]), BTreeSet::from([(0, start)]));
        while let Some((_, block)) = waiting.pop_first() {
            let (mut state, unknown) = (states[&block].clone(), State::new());
            let next = self.block(block, &mut state, &mut |_, _| {});
            let handler = self.own().block(block).handler.map(|handler| (handler, &unknown));
            for (next, state) in next.into_iter().map(|next| (next, &state)).chain(handler) {
                let changed = match states.get_mut(&next) {
                    Some(known) => join(known, state),
                    None => states.insert(next, state.clone()).is_none(),
                };
                waiting.extend(changed.then_some((places[next.0 as usize], next)));
            }
        }
        states
    }

    /// Takes a state through a block, and gives the blocks that can follow.
    fn block(&mut self, id: BlockId, state: &mut State, report: &mut dyn FnMut(Site, Error)) -> Vec<BlockId> {
        let (block, mut temps) = (self.own().block(id), Vec::new());
        for instruction in &block.instructions {
            let site = instruction.site;
            let known = self.step(id, &instruction.op, &temps, state).map_err(|error| report(site, error));
            let is_sure = !self.doubtful.contains(&(site.source, site.line));
            temps.push(known.ok().filter(|_| is_sure).unwrap_or(Known::Anything));
        }
        let decided =
            self.follow(&block.terminator, &temps).map_err(|error| report(block.terminator_site, error));
        match (decided, &block.terminator) {
            (Ok(Some(next)), _) => vec![next],
            (_, Terminator::Goto { .. }) => {
                self.analysis.facts(self.id).flow.successors[id.0 as usize].clone()
            }
            (_, other) => other.named_blocks(),
        }
    }

    /// The one block that follows, if a constant decides that.
    fn follow(&self, terminator: &Terminator, temps: &[Known]) -> Result<Option<BlockId>> {
        Ok(match *terminator {
            Terminator::Branch { condition, then, otherwise }
                if let Some(value) = temps[condition.index()].exact() =>
            {
                Some(if value.boolean()? { then } else { otherwise })
            }
            Terminator::Goto { target, next, exit } if let Some(value) = temps[target.index()].exact() => {
                let block = |line: i64| self.own().line_block(line);
                Some(branch_target(value)?.map_or(next, |line| block(line).unwrap_or(exit)))
            }
            Terminator::TailCall { function, left, .. }
                if let Known::Defined(callee) = temps[function.index()] =>
            {
                calls::check(self.program.function(callee), left.is_some(), false)?;
                None
            }
            _ => None,
        })
    }

    fn step(&mut self, block: BlockId, op: &Op, temps: &[Known], state: &mut State) -> Result<Known> {
        let temp = |temp: &Temp| &temps[temp.index()];
        let indices = |indices: &[Option<Temp>]| {
            indices.iter().map(|index| index.as_ref().map(temp)).collect::<Vec<_>>()
        };
        Ok(match op {
            Op::Constant(value) => Known::of(value.clone()),
            Op::ClassesHold(_) => Known::Exact(Value::Int(1)),
            Op::Load(name) => self.load(*name, state)?,
            Op::LoadFunction(name, _) => match self.analysis.constant_names.get(name) {
                Some(function) if !self.can_fix => Known::Defined(*function),
                _ => Known::Anything,
            },
            Op::Store(name, value) => {
                match temp(value) {
                    known @ (Known::Exact(_) | Known::Shaped(_)) => state.insert(*name, known.clone()),
                    _ => state.remove(name),
                };
                Known::Anything
            }
            Op::Update(name, change, _) => {
                let array = self.load(*name, state);
                state.remove(name);
                if let (Change::Index(at), Some(axes)) = (change, array?.axes()) {
                    state.insert(*name, Known::Shaped(axes.clone()));
                    self.machine.index(&Known::Shaped(axes), &indices(at))?;
                }
                Known::Anything
            }
            Op::Strand(items) => {
                let exact: Option<Vec<_>> = items.iter().map(|item| temp(item).exact().cloned()).collect();
                let value = exact.and_then(|exact| Value::from_items(&[items.len()], exact).ok());
                value.map_or(Known::Shaped(vec![Some(items.len())]), Known::of)
            }
            Op::Index(array, at) => self.machine.index(temp(array), &indices(at))?,
            Op::Primitive(primitive) => primitives::primitive(*primitive),
            Op::Derive(operator, operands) => {
                primitives::derive(*operator, &operands.iter().map(temp).collect::<Vec<_>>())
            }
            Op::Axis(function, axis) => match (temp(function), temp(axis)) {
                (Known::Primitive(function), Known::Exact(axis)) => {
                    function.with_axis(axis.clone()).map_or(Known::Anything, Known::Primitive)
                }
                _ => Known::Anything,
            },
            Op::Apply { function, left, right, optional } => {
                if let (Known::Primitive(function), Some(right)) = (temp(function), right) {
                    return self.machine.apply(function, left.as_ref().map(temp), temp(right));
                }
                let reach = self.analysis.reaches.of_temp(self.id, block, *function);
                state.retain(|name, _| !reach.assigns(*name));
                if let Known::Defined(callee) = temp(function) {
                    calls::check(self.program.function(*callee), left.is_some(), !optional)?;
                }
                Known::Anything
            }
            _ => {
                if op.mentioned_effect() == Some(Effect::Evaluates) {
                    state.clear();
                }
                Known::Anything
            }
        })
    }

    fn load(&self, name: NameId, state: &State) -> Result<Known> {
        match state.get(&name) {
            Some(Known::Nothing) => {
                Err(Error::value(format!("the local {} has no value yet", written(self.program, name))))
            }
            known => Ok(known.cloned().unwrap_or(Known::Anything)),
        }
    }
}

fn is_fault(terminator: &Terminator) -> bool {
    matches!(terminator, Terminator::Raise(kind, _) if !matches!(kind, ErrorKind::Escape | ErrorKind::Off(_)))
}

/// Keeps in `known` what also holds in `other`, and says whether anything was lost.
fn join(known: &mut State, other: &State) -> bool {
    let mut changed = false;
    known.retain(|name, own| {
        let joined = other.get(name).map_or(Known::Anything, |other| own.join(other));
        changed |= !joined.is_same(own);
        *own = joined;
        !matches!(own, Known::Anything)
    });
    changed
}
