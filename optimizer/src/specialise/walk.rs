//! Visits the blocks of a plain function in order, as the form's own or as an inlined one.

use std::collections::BTreeMap;

use aplc_ir::{BlockId, FunctionId, Temp};
use aplc_runtime::{NameId, Primitive};
use rustc_hash::{FxHashMap, FxHashSet};

use super::builder::{Builder, Step, Stop};
use super::join::{Header, Path};
use super::state::Place;
use crate::analysis::Facts;
use crate::typed::{Contents, Failure, Op, Range, Scalar, Type, Value};

/// The track of the blocks before the guesses are tested. Each set of guesses has a later one, and the last
/// is for where none held.
const UNTESTED: u8 = 0;

/// One visit to a function.
pub(super) struct Walk<'a> {
    pub id: FunctionId,
    pub function: &'a aplc_ir::Function,
    pub facts: &'a Facts,
    pub block: BlockId,
    /// The values of the block's temporaries so far.
    pub temps: Vec<Value>,
    /// The ways out of an inlined function, each with its result.
    pub returns: Vec<(Path, Vec<Value>)>,
    track: u8,
    /// By track and place in the order.
    waiting: BTreeMap<(u8, usize), Vec<Path>>,
    headers: FxHashMap<(u8, BlockId), Header>,
    built: FxHashSet<(u8, BlockId)>,
}

impl Walk<'_> {
    pub fn value(&self, temp: Temp) -> Value {
        self.temps[temp.index()]
    }

    /// The names that the loop at the current block assigns.
    fn assigned_in_loop(&self) -> FxHashSet<NameId> {
        let (flow, block) = (&self.facts.flow, self.block.0 as usize);
        let body = flow.loop_ends[block].map_or(&[][..], |end| &flow.order[flow.places[block]..=end]);
        let instructions = body.iter().flat_map(|block| &self.function.block(*block).instructions);
        let assigned = instructions.filter_map(|instruction| match instruction.op {
            aplc_ir::Op::Store(name, _) | aplc_ir::Op::Update(name, ..) => Some(name),
            _ => None,
        });
        assigned.collect()
    }
}

impl<'a> Builder<'_, 'a> {
    /// Builds a function whose locals are bound, and gives its ways out if it is inlined.
    pub(super) fn walk(&mut self, id: FunctionId) -> Step<Vec<(Path, Vec<Value>)>> {
        let (function, facts) = (self.world.program.function(id), self.world.analysis.facts(id));
        let (temps, returns, waiting, headers, built) = Default::default();
        let mut walk = Walk {
            id,
            function,
            facts,
            block: BlockId(0),
            temps,
            returns,
            track: UNTESTED,
            waiting,
            headers,
            built,
        };
        self.go_to(&mut walk, BlockId(0))?;
        while let Some(((track, place), paths)) = walk.waiting.pop_first() {
            (walk.track, walk.block) = (track, facts.flow.order[place]);
            self.join(paths.into_iter().map(|path| (path, Vec::new())).collect())?;
            if self.block(&mut walk) == Err(Stop::Effect) {
                let call = self.calling.filter(|_| self.depth == 1).ok_or(Stop::Effect)?;
                self.jump(call, Vec::new());
            }
        }
        Ok(walk.returns)
    }

    fn block(&mut self, walk: &mut Walk<'a>) -> Step<()> {
        let (block, key) = (walk.function.block(walk.block), (self.path, walk.id, walk.track, walk.block));
        if self.depth == 0 {
            (self.cursor.block, self.cursor.position) = (walk.block, 0);
            self.cursor.temps.clear();
            self.cursor.in_loop = walk.facts.flow.in_loop[walk.block.0 as usize];
        }
        let is_header =
            walk.facts.flow.loop_ends[walk.block.0 as usize].is_some() || self.memory.is_header(&key);
        let repeats = walk.facts.flow.has_loop() || self.world.analysis.reaches.is_recursive(walk.id);
        if (is_header || walk.block == BlockId(0) && repeats) && self.test_guesses(walk)? {
            return Ok(());
        }
        walk.built.insert((walk.track, walk.block));
        if is_header {
            let assigned = walk.assigned_in_loop();
            let header = self.open_header(key, |name| assigned.contains(&name))?;
            walk.headers.insert((walk.track, walk.block), header);
        }
        self.stale = true;
        walk.temps.clear();
        let last_uses = &walk.facts.last_uses[walk.block.0 as usize];
        for (position, instruction) in block.instructions.iter().enumerate() {
            self.advance(position, instruction.site);
            let value = self.instruction(walk, position, &instruction.op)?;
            walk.temps.push(value);
            if let Some(last) = last_uses[position].filter(|_| self.depth == 0) {
                self.cursor.temps.retain(|(.., last)| *last > position);
                self.cursor.temps.push((Temp(position as u32), value, last));
            }
        }
        self.advance(block.instructions.len(), block.terminator_site);
        self.terminator(walk, &block.terminator)
    }

    fn advance(&mut self, position: usize, site: aplc_ir::Site) {
        self.site = site;
        if self.depth == 0 {
            self.cursor.position = position;
            if self.stale {
                self.checkpoint();
            }
        }
    }

    /// Ends the current block with a way to a block of the function.
    pub(super) fn go_to(&mut self, walk: &mut Walk, target: BlockId) -> Step<()> {
        let is_dead = |name: &&NameId| !walk.facts.liveness.is_live(**name, target, 0);
        walk.function.locals.iter().filter(is_dead).for_each(|name| _ = self.state.names.remove(name));
        if let Some(header) =
            walk.headers.get(&(walk.track, target)).or(walk.headers.get(&(UNTESTED, target)))
        {
            self.close_loop(header)
        } else if walk.built.contains(&(walk.track, target)) {
            self.memory.found_header((self.path, walk.id, walk.track, target));
            Ok(())
        } else {
            let place = walk.facts.flow.places[target.0 as usize];
            walk.waiting.entry((walk.track, place)).or_default().push(self.path());
            Ok(())
        }
    }

    /// Tests once the guesses at names of unknown type, and carries on separately where they hold and where
    /// they do not. Gives whether there were any.
    fn test_guesses(&mut self, walk: &mut Walk) -> Step<bool> {
        if self.depth > 0 || walk.track != UNTESTED {
            return Ok(false);
        }
        let guess = |(name, value): (NameId, Value), integers: bool| {
            let guess = match (self.type_of(value), &walk.facts.guesses.get(&name)?[usize::from(!integers)]) {
                (Type::Any(contents), Type::Array(rank, _)) if *contents != Contents::UNKNOWN => {
                    Type::Array(*rank, *contents)
                }
                (Type::Any(_), guess) => guess.clone(),
                // The shape of an array of unknown rank, used as a count.
                (Type::Array(1, contents), Type::Scalar(_)) if contents.leaf.is_integer() => {
                    let source = self.definition(value).map(|instruction| &instruction.op);
                    matches!(source, Some(Op::Monadic(Primitive::Rho)))
                        .then_some(Type::Short(Scalar::Int(Range::ALL), 1))?
                }
                _ => return None,
            };
            Some((name, value, guess))
        };
        let mut sets: Vec<Vec<_>> = [true, false]
            .map(|integers| self.held().into_iter().filter_map(|held| guess(held, integers)).collect())
            .into();
        sets.dedup();
        if sets[0].is_empty() {
            return Ok(false);
        }
        self.checkpoint();
        let (block, state) = (walk.block, self.state.clone());
        for guesses in sets {
            let test = |(_, value, guess): &(_, Value, Type)| {
                self.emit(Op::Test(guess.clone()), &[*value], Type::BOOL, Failure::Never)
            };
            let tests: Vec<Value> = guesses.iter().map(test).collect();
            let all = tests[1..].iter().fold(tests[0], |all, holds| self.dyadic(Primitive::And, all, *holds));
            let (then, otherwise) = self.fork(all);
            self.current = then;
            for (name, value, guess) in guesses {
                let converted = self.convert(value, &guess);
                self.state.names.insert(name, Place::Held(converted));
            }
            walk.track += 1;
            self.go_to(walk, block)?;
            self.resume((otherwise, state.clone()));
        }
        walk.track += 1;
        self.go_to(walk, block)?;
        Ok(true)
    }
}
