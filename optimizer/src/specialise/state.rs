//! Where each name's value is at one point of a form.
//!
//! An assignment only notes the new value. It reaches the slot when a callee may see it, so a name that none
//! sees never has one, and a `⍎` costs nothing between its calls.

use std::collections::BTreeMap;

use aplc_runtime::system::variables::SystemVariable;
use aplc_runtime::{Class, NameId};

use super::builder::{Builder, Step, Stop};
use crate::analysis::Reach;
use crate::typed::{Failure, Op, Range, Scalar, Type, Value};

#[derive(Clone, PartialEq)]
pub(super) enum Place {
    /// In a value; the slot is out of date.
    Held(Value),
    /// In the slot, probably with this type, and perhaps in a value too.
    Slot(Type, Option<Value>),
}

/// A name that is not listed is in its slot.
#[derive(Clone, Default)]
pub(super) struct State {
    pub names: BTreeMap<NameId, Place>,
    pub origin: Option<Value>,
}

impl Builder<'_, '_> {
    /// What a slot that this form has not touched probably holds, for a use as this class.
    fn expected(&mut self, name: NameId, class: Option<Class>) -> Type {
        let known = match class {
            Some(class) => self.world.stored(name, class != Class::Array),
            None => self.world.stored(name, false).join(&self.world.stored(name, true)).join(&Type::Unset),
        };
        // With no store in sight, only the evaluator or an operand can have filled it.
        match class {
            None if known == Type::Unset || self.world.analysis.evaluates => Type::Object,
            _ => known,
        }
    }

    /// The value of a name, as the class that is needed if there is one.
    pub(super) fn load(&mut self, name: NameId, class: Option<Class>) -> Step<Value> {
        if let Some(function) = self.world.analysis.constant_names.get(&name) {
            let constant = self.constant(self.world.constants.defined(*function));
            return self.as_class(constant, class);
        }
        let expected = match self.state.names.get(&name) {
            Some(Place::Held(value) | Place::Slot(_, Some(value))) => return self.as_class(*value, class),
            Some(Place::Slot(known, None)) => known.clone(),
            None => self.expected(name, class),
        };
        let expected = match (class, expected.present()) {
            (None, _) => expected,
            (Some(Class::Array), present) => {
                if present.is_array() {
                    present
                } else {
                    Type::ANY
                }
            }
            (Some(_), present) => {
                if present.callee().is_some() {
                    present
                } else {
                    Type::Function(None)
                }
            }
        };
        // A test of its class may be decided by the expected type, and then relies on the load to check that.
        let failure =
            if class.is_some() || expected != Type::Object { Failure::Possible } else { Failure::Harmless };
        let value = self.emit(Op::Load(name), &[], expected.clone(), failure);
        self.state.names.insert(name, Place::Slot(expected, Some(value)));
        self.as_class(value, class)
    }

    pub(super) fn as_class(&mut self, value: Value, class: Option<Class>) -> Step<Value> {
        let (Some(class), present) = (class, self.type_of(value).present()) else { return Ok(value) };
        let wanted = match present {
            Type::Object if class == Class::Array => Type::ANY,
            Type::Object => Type::Function(None),
            _ if self.class_of(&present).is_some_and(|found| found != class) => return Err(self.leave()),
            Type::Function(None) if class == Class::Array => return Err(self.leave()),
            Type::Never => return Err(self.leave()),
            _ => present,
        };
        let value = self.convert(value, &wanted);
        if wanted == Type::Function(None) {
            let holds = self.has_class(value, Some(class));
            self.guard(holds)?;
        }
        Ok(value)
    }

    /// The class of every value of a type, if they have one.
    fn class_of(&self, of: &Type) -> Option<Class> {
        use crate::typed::Code;
        match of.callee() {
            Some(callee)
                if let Code::Defined(id) = callee.code
                    && callee.operands.is_empty() =>
            {
                Some(self.world.program.function(id).class)
            }
            Some(_) => Some(Class::Function),
            None => of.is_array().then_some(Class::Array),
        }
    }

    pub(super) fn has_class(&mut self, value: Value, class: Option<Class>) -> Value {
        let of = self.type_of(value).clone();
        match self.class_of(&of) {
            _ if of == Type::Unset => self.int(class.is_none().into()),
            Some(known) => self.int((class == Some(known)).into()),
            None => {
                let classes =
                    Type::Scalar(Scalar::Int(Range { low: -1, high: Class::DyadicOperator as i64 }));
                let found = self.emit(Op::ClassOf, &[value], classes, Failure::Never);
                let wanted = self.int(class.map_or(-1, |class| class as i64));
                self.dyadic(aplc_runtime::Primitive::Equal, found, wanted)
            }
        }
    }

    /// Puts a name's value in its slot.
    pub(super) fn spill(&mut self, name: NameId) -> Step<()> {
        let Some(&Place::Held(value)) = self.state.names.get(&name) else { return Ok(()) };
        self.effect()?;
        let stored = self.type_of(value).clone();
        self.world.note_store(name, &stored);
        if self.source().locals.contains(&name) && !self.form.bound.contains(&name) {
            self.form.bound.push(name);
        }
        self.emit_statement(Op::Store(name), &[value], Failure::Never);
        self.state.names.insert(name, Place::Slot(stored.general(), Some(value)));
        Ok(())
    }

    /// The names that are in values and not in their slots.
    pub(super) fn held(&self) -> Vec<(NameId, Value)> {
        let held = |(name, place): (&NameId, &Place)| {
            if let Place::Held(value) = place { Some((*name, *value)) } else { None }
        };
        self.state.names.iter().filter_map(held).collect()
    }

    /// Puts in their slots the names that a call may see, and forgets what it may change.
    pub(super) fn expose(&mut self, reach: &Reach) -> Step<()> {
        self.effect()?;
        self.held()
            .into_iter()
            .filter(|(name, _)| reach.sees(*name))
            .try_for_each(|(name, _)| self.spill(name))?;
        let changed: Vec<NameId> =
            self.state.names.keys().copied().filter(|name| reach.assigns(*name)).collect();
        for name in changed {
            let Some(Place::Slot(before, _)) = self.state.names.remove(&name) else { continue };
            // What the evaluator does is not known, so a name that has a value is taken to keep its type.
            let expected = match before {
                Type::Unset if reach.evaluates() => Type::Object,
                _ if reach.assigned.contains(name.index()) => continue,
                _ => before,
            };
            self.state.names.insert(name, Place::Slot(expected, None));
        }
        if reach.assigns_origin() {
            self.state.origin = None;
        }
        Ok(())
    }

    pub(super) fn origin(&mut self) -> Value {
        if self.world.fixed_origin {
            return self.int(1);
        }
        let load = Op::LoadSystem(SystemVariable::IndexOrigin);
        let origin = self.state.origin.unwrap_or_else(|| self.emit(load, &[], Type::BOOL, Failure::Never));
        *self.state.origin.insert(origin)
    }

    /// Whether `⎕IO` is as it was when a value was made. A change of it is followed by a checkpoint.
    pub(super) fn has_same_origin(&self, value: Value) -> bool {
        self.world.fixed_origin || self.definition(value).is_some_and(|made| made.exit == self.exit)
    }

    /// Notes that the next instruction changes something, which inlined code must not.
    pub(super) fn effect(&mut self) -> Step<()> {
        self.stale = true;
        if self.depth > 0 { Err(Stop::Effect) } else { Ok(()) }
    }
}
