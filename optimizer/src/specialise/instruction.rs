//! The typed code for each instruction of the plain IR.

use aplc_ir::{Change, Op as Plain, Temp};
use aplc_runtime::interface::ChangeKind;
use aplc_runtime::system::variables::SystemVariable;
use aplc_runtime::{Class, NameId, Primitive};

use super::builder::{Builder, Step, Stop};
use super::function_value::function_type;
use super::state::Place;
use super::walk::Walk;
use crate::analysis::Reach;
use crate::infer;
use crate::typed::{Code, Contents, Failure, Op, Target, Type, Value};

impl Builder<'_, '_> {
    /// Gives the instruction's result, or nothing.
    pub(super) fn instruction(&mut self, walk: &Walk, position: usize, op: &Plain) -> Step<Value> {
        if let Some(id) = walk.facts.constants[walk.block.0 as usize][position] {
            return Ok(self.constant(id));
        }
        let unset = self.unset;
        let optional = |temp: &Option<Temp>| temp.map_or(unset, |temp| walk.value(temp));
        let all = |temps: &[Temp]| temps.iter().map(|temp| walk.value(*temp)).collect::<Vec<_>>();
        Ok(match op {
            Plain::Constant(_) | Plain::Primitive(_) => unreachable!("these are constants"),
            Plain::Load(name) => self.load(*name, Some(Class::Array))?,
            Plain::LoadAny(name) => self.load(*name, None)?,
            Plain::LoadFunction(name, class) => self.load(*name, Some(*class))?,
            Plain::Store(name, value) => {
                if self.depth > 0 && !walk.function.locals.contains(name) {
                    return Err(Stop::Effect);
                }
                self.state.names.insert(*name, Place::Held(walk.value(*value)));
                unset
            }
            Plain::Update(name, change, value) => {
                let (kind, indices) = match change {
                    Change::Index(indices) => (ChangeKind::Index, indices.iter().map(optional).collect()),
                    Change::AppendFirst => (ChangeKind::AppendFirst, Vec::new()),
                    Change::Shorten => (ChangeKind::Shorten, Vec::new()),
                    Change::Append => (ChangeKind::Append, Vec::new()),
                    Change::Select(selection) => (ChangeKind::Select, vec![walk.value(*selection)]),
                };
                self.update(*name, kind, walk.value(*value), indices)?;
                unset
            }
            Plain::LoadSystem(SystemVariable::IndexOrigin) => self.origin(),
            Plain::LoadSystem(variable) => {
                self.emit(Op::LoadSystem(*variable), &[], system_type(*variable), Failure::Possible)
            }
            Plain::StoreSystem(variable, value) => {
                self.store_system(*variable, walk.value(*value))?;
                unset
            }
            Plain::HasClass(name, class) => {
                let held = self.load(*name, None)?;
                self.has_class(held, *class)
            }
            Plain::ClassesHold(classes) => self.classes_hold(walk, classes)?,
            Plain::Strand(items) => self.strand(&all(items)),
            Plain::Index(array, indices) => {
                self.index(walk.value(*array), indices.iter().map(optional).collect())
            }
            Plain::Niladic(niladic) => self.call(
                Target::Niladic(*niladic),
                Vec::new(),
                &Reach::of_effect(niladic.effect()),
                infer::niladic(*niladic),
            )?,
            Plain::Closure(id) => {
                // A scope is a height of the binding stack, so all locals must be on it already.
                self.effect()?;
                self.form.bound = self.source().locals.clone();
                let dfn = self.constant(self.world.constants.defined(*id));
                self.emit(Op::Scope, &[dfn], function_type(Code::Defined(*id), Vec::new()), Failure::Never)
            }
            Plain::Derive(operator, operands) => {
                let operator = self.operator(*operator);
                self.bind(operator, &all(operands))
            }
            Plain::Bind(operator, operands) => self.bind(walk.value(*operator), &all(operands)),
            Plain::Axis(function, axis) => self.with_axis(walk.value(*function), walk.value(*axis)),
            Plain::Apply { function, left, right, optional: may_lack } => {
                self.callee = Some((walk.id, walk.block, *function));
                self.apply(walk.value(*function), optional(left), optional(right), *may_lack)?
            }
            Plain::Show { value, function } => {
                self.show(walk.value(*value), optional(function))?;
                unset
            }
        })
    }

    /// Tests the names that the program itself gives functions to. [`Op::CheckIntact`] covers the others.
    fn classes_hold(&mut self, walk: &Walk, classes: &[(NameId, Class)]) -> Step<Value> {
        let analysis = self.world.analysis;
        for (name, class) in classes {
            let is_dead = walk.function.locals.contains(name) && !self.state.names.contains_key(name);
            if analysis.reaches.function_names.contains(name.index())
                && !analysis.constant_names.contains_key(name)
                && !is_dead
            {
                let known = self.state.names.get(name).cloned();
                let held = self.load(*name, None)?;
                let (same, unset) = (self.has_class(held, Some(*class)), self.has_class(held, None));
                let holds = self.dyadic(Primitive::Or, same, unset);
                self.guard(holds)?;
                // A later use knows better what to expect there.
                self.state.names.remove(name);
                self.state.names.extend(known.map(|place| (*name, place)));
            }
        }
        Ok(self.int(1))
    }

    fn store_system(&mut self, variable: SystemVariable, value: Value) -> Step<()> {
        self.checkpoint();
        self.effect()?;
        self.emit_statement(Op::StoreSystem(variable), &[value], Failure::Possible);
        if variable == SystemVariable::IndexOrigin {
            self.state.origin = Some(value).filter(|value| Type::BOOL.contains(self.type_of(*value)));
        }
        Ok(())
    }

    fn show(&mut self, value: Value, function: Value) -> Step<()> {
        let shy = match self.type_of(function).callee().map(|callee| callee.code) {
            Some(Code::Defined(id)) => Some(self.world.program.function(id).shy),
            Some(Code::Operator(operator)) if operator.shy_operand().is_some() => None,
            code => code.map(|_| false),
        };
        if shy != Some(true) && *self.type_of(value) != Type::Unset {
            self.effect()?;
            let (exit, function) = (self.new_exit(true), if shy.is_some() { self.unset } else { function });
            self.emit_statement(Op::Show, &[value, function], Failure::Possible).exit = exit;
        }
        Ok(())
    }

    /// Changes a variable in place. A checkpoint on each side keeps older ones from holding on to the array.
    fn update(&mut self, name: NameId, kind: ChangeKind, value: Value, indices: Vec<Value>) -> Step<()> {
        // A selection can replace the whole array, so its type is tested when it is next loaded.
        if kind == ChangeKind::Select {
            self.spill(name)?;
            if let Some(Place::Slot(_, loaded)) = self.state.names.get_mut(&name) {
                *loaded = None;
            }
        }
        self.checkpoint();
        let was_loaded = matches!(self.state.names.get(&name), Some(Place::Slot(_, Some(_))));
        let array = self.load(name, Some(Class::Array))?;
        let (before, stored) = (self.type_of(array).clone(), self.type_of(value).clone());
        if kind == ChangeKind::Append && before.in_registers().is_some() {
            let joined = self.dyadic(Primitive::Comma, array, value);
            self.state.names.insert(name, Place::Held(joined));
            return Ok(());
        }
        if kind == ChangeKind::Shorten && before.in_registers().is_some() {
            let rest = self.dyadic(Primitive::Drop, value, array);
            self.state.names.insert(name, Place::Held(rest));
            return Ok(());
        }
        self.effect()?;
        let after = match kind {
            ChangeKind::Shorten => before.clone(),
            ChangeKind::Append | ChangeKind::AppendFirst => infer::dyadic(Primitive::Comma, &before, &stored),
            ChangeKind::Select if before.contents().vectors => Type::array(before.rank(), Contents::UNKNOWN),
            _ if before.rank() == Some(0) => Type::ANY,
            _ => Type::array(before.rank(), before.contents().merge(stored.contents())),
        };
        let mut arguments = vec![value];
        // A one-item vector is one item to both sides, if the other is one too.
        let single = |value: &Value| self.type_of(*value).in_registers().is_some_and(|(_, len)| len == 1);
        if kind == ChangeKind::Index && single(&value) && indices.iter().all(single) {
            arguments = arguments.into_iter().chain(indices).map(|value| self.item_of(value, 0)).collect();
        } else {
            arguments.extend(indices);
        }
        arguments.push(self.origin());
        if let Some(Place::Held(_)) = self.state.names.get(&name) {
            let in_memory = Type::array(before.rank().filter(|rank| *rank > 0), before.contents());
            arguments.insert(0, self.convert(array, &in_memory));
            let changed = self.emit(Op::Change(kind), &arguments, in_memory.join(&after), Failure::Possible);
            self.state.names.insert(name, Place::Held(changed));
        } else {
            if !was_loaded {
                self.excuse(array);
            }
            self.emit_statement(Op::ChangeSlot(name, kind), &arguments, Failure::Possible);
            let after = Type::array(before.rank(), before.contents()).join(&after);
            self.world.note_store(name, &after);
            self.state.names.insert(name, Place::Slot(after, None));
        }
        Ok(())
    }
}

fn system_type(variable: SystemVariable) -> Type {
    match variable {
        SystemVariable::PrintPrecision | SystemVariable::PrintWidth | SystemVariable::RandomLink => Type::INT,
        SystemVariable::ComparisonTolerance => Type::Scalar(crate::typed::Scalar::Number),
        _ => Type::ANY,
    }
}
