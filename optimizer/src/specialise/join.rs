//! Where paths meet: block parameters for the names that differ, and the types that loops settle on.

use std::collections::BTreeMap;

use aplc_ir::FunctionId;
use aplc_runtime::NameId;
use rustc_hash::{FxHashMap, FxHashSet};

use super::builder::{Builder, Step};
use super::state::{Place, State};
use crate::typed::{BlockId, Type, Value};

/// An open block, and the state at its end.
pub(super) type Path = (BlockId, State);

/// The copy of an inlined function, the function, the track and the block.
pub(super) type HeaderKey = (u64, FunctionId, u8, aplc_ir::BlockId);

/// How a name that a loop changes comes to its header.
#[derive(Clone, PartialEq)]
enum Carried {
    Parameter(Type),
    Slot(Type),
}

/// What earlier passes over a function found of its loops.
#[derive(Default)]
pub(super) struct LoopMemory {
    headers: FxHashMap<HeaderKey, BTreeMap<NameId, Carried>>,
    /// The headers that are gone back to by a way that has not read what the way in had.
    forgetful: FxHashSet<HeaderKey>,
    /// This pass has found more, so its form is wrong.
    pub changed: bool,
}

impl LoopMemory {
    pub fn is_header(&self, key: &HeaderKey) -> bool {
        self.headers.contains_key(key)
    }

    /// Notes a block that turns out to be gone back to.
    pub fn found_header(&mut self, key: HeaderKey) {
        self.headers.entry(key).or_default();
        self.changed = true;
    }
}

/// A block that has been built and can be gone back to.
pub(super) struct Header {
    key: HeaderKey,
    block: BlockId,
    state: State,
    parameters: Vec<NameId>,
}

impl Builder<'_, '_> {
    pub(super) fn path(&self) -> Path {
        (self.current, self.state.clone())
    }

    pub(super) fn resume(&mut self, (block, state): Path) {
        (self.current, self.state) = (block, state);
    }

    /// Whether a value is the other, or a refinement of it. The other is then defined wherever it is.
    fn refines(&self, value: Value, other: Value) -> bool {
        self.refinements(value).any(|wider| wider == other)
    }

    /// The type that a name has or is expected to have; `Never` if nothing is known here.
    fn type_in(&self, state: &State, name: NameId) -> Type {
        match state.names.get(&name) {
            Some(Place::Held(value)) => self.type_of(*value).clone(),
            Some(Place::Slot(expected, _)) => expected.clone(),
            None => Type::Never,
        }
    }

    /// Carries on where the paths meet. Each brings the same number of further values, which it joins too.
    pub(super) fn join(&mut self, mut paths: Vec<(Path, Vec<Value>)>) -> Step<Vec<Value>> {
        if paths.len() == 1 {
            let (path, values) = paths.remove(0);
            self.resume(path);
            return Ok(values);
        }
        let (block, mut state) = (self.new_block(), State::default());
        let mut arguments = vec![Vec::new(); paths.len()];
        let mut merge = |builder: &mut Self, values: Vec<Value>| {
            let is_common = |common: &Value| values.iter().all(|value| builder.refines(*value, *common));
            if let Some(common) = builder.refinements(values[0]).find(is_common) {
                return common;
            }
            arguments.iter_mut().zip(&values).for_each(|(list, value)| list.push(*value));
            let joined = values.iter().fold(Type::Never, |all, value| all.join(builder.type_of(*value)));
            builder.parameter(block, joined)
        };
        let states = || paths.iter().map(|((_, state), _)| state);
        for name in
            states().flat_map(|state| state.names.keys()).copied().collect::<std::collections::BTreeSet<_>>()
        {
            let places = || states().map(|state| state.names.get(&name));
            let held =
                places().map(|place| if let Some(Place::Held(value)) = place { Some(*value) } else { None });
            let first = paths[0].0.1.names.get(&name);
            if let Some(values) = held.collect() {
                state.names.insert(name, Place::Held(merge(self, values)));
            } else if let Some(place) = first.filter(|_| places().all(|place| place == first)) {
                state.names.insert(name, place.clone());
            } else if places().all(|place| place.is_some()) {
                let expected = states().fold(Type::Never, |all, state| all.join(&self.type_in(state, name)));
                state.names.insert(name, Place::Slot(expected.general(), None));
            }
        }
        state.origin =
            paths[0].0.1.origin.filter(|origin| states().all(|state| state.origin == Some(*origin)));
        let further =
            (0..paths[0].1.len()).map(|n| merge(self, paths.iter().map(|(_, values)| values[n]).collect()));
        let further = further.collect();
        for ((path, _), arguments) in paths.into_iter().zip(arguments) {
            self.resume(path);
            self.spill_for(&state)?;
            self.jump(block, arguments);
        }
        self.resume((block, state));
        Ok(further)
    }

    /// Puts in their slots the names that another state has there.
    fn spill_for(&mut self, other: &State) -> Step<()> {
        let mut held = self.held().into_iter().map(|(name, _)| name);
        held.try_for_each(|name| {
            if let Some(Place::Held(_)) = other.names.get(&name) { Ok(()) } else { self.spill(name) }
        })
    }

    /// Starts a block that later ones go back to. `assigned` says which names the loop probably changes.
    pub(super) fn open_header(&mut self, key: HeaderKey, assigned: impl Fn(NameId) -> bool) -> Step<Header> {
        let mut carried = self.memory.headers.remove(&key).unwrap_or_default();
        for (name, _) in self.held().into_iter().filter(|(name, _)| assigned(*name)) {
            carried.entry(name).or_insert(Carried::Parameter(Type::Never));
        }
        let (block, mut state) = (self.new_block(), self.state.clone());
        let (mut parameters, mut arguments) = (Vec::new(), Vec::new());
        for (&name, how) in &mut carried {
            let (Carried::Parameter(so_far) | Carried::Slot(so_far)) = &*how;
            let joined = so_far.join(&self.type_in(&state, name));
            match (&*how, state.names.get(&name)) {
                (Carried::Parameter(_), Some(&Place::Held(value))) => {
                    *how = Carried::Parameter(joined.widened());
                    state.names.insert(name, Place::Held(self.parameter(block, joined.widened())));
                    parameters.push(name);
                    arguments.push(value);
                }
                (_, None) => {}
                _ => {
                    *how = Carried::Slot(joined.general());
                    state.names.insert(name, Place::Slot(joined.general(), None));
                }
            }
        }
        self.memory.headers.insert(key, carried);
        // Inlined code has no effects, so what has been read stays true in its loops.
        if self.depth == 0 || self.memory.forgetful.contains(&key) {
            state.origin = None;
            state.names.values_mut().for_each(|place| {
                if let Place::Slot(_, value) = place {
                    *value = None
                }
            });
        }
        self.spill_for(&state)?;
        self.jump(block, arguments);
        self.resume((block, state.clone()));
        Ok(Header { key, block, state, parameters })
    }

    /// Goes back to a header, or notes what the next pass must assume there. A loop may have been entered in its
    /// middle, so the way here need not have come through the header.
    pub(super) fn close_loop(&mut self, header: &Header) -> Step<()> {
        let is_lost = |(name, place): (&NameId, &Place)| {
            matches!(place, Place::Slot(_, Some(_))) && self.state.names.get(name) != Some(place)
        };
        if header.state.names.iter().any(is_lost)
            || header.state.origin.is_some_and(|origin| self.state.origin != Some(origin))
        {
            self.memory.changed |= self.memory.forgetful.insert(header.key);
        }
        for (&name, place) in &header.state.names {
            let found = self.type_in(&self.state, name);
            let wider = match (place, self.state.names.get(&name)) {
                (Place::Held(there), Some(Place::Held(here))) => {
                    let fits = match header.parameters.contains(&name) {
                        true => self.type_of(*there).contains(&found),
                        false => self.refines(*here, *there),
                    };
                    (!fits).then(|| Carried::Parameter(self.type_of(*there).join(&found).widened()))
                }
                (Place::Held(there), _) => Some(Carried::Slot(self.type_of(*there).join(&found).general())),
                (Place::Slot(expected, _), _) => {
                    Some(expected.join(&found.general())).filter(|wider| wider != expected).map(Carried::Slot)
                }
            };
            if let Some(wider) = wider {
                self.memory.headers.entry(header.key).or_default().insert(name, wider);
                self.memory.changed = true;
            }
        }
        self.spill_for(&header.state)?;
        let argument = |name| {
            if let Some(Place::Held(value)) = self.state.names.get(name) { *value } else { self.unset }
        };
        self.jump(header.block, header.parameters.iter().map(argument).collect());
        Ok(())
    }
}
