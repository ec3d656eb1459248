//! Builds the typed forms of a program by interpreting its plain IR over types.
//!
//! One pass turns names into SSA values, infers types, folds constants, recognises branch idioms, inlines
//! calls and expands operators. It is repeated until what it assumed of loops, of recursive calls and of slots
//! is what it finds.

mod arithmetic;
mod branch;
mod builder;
mod call;
mod function_value;
mod index;
mod inline;
mod instruction;
mod join;
mod operator;
mod primitive;
mod pruning;
mod state;
mod walk;

use std::cell::RefCell;
use std::rc::Rc;

use aplc_ir::{FunctionId, Program};
use aplc_runtime::system::variables::SystemVariable;
use aplc_runtime::{Class, NameId};
use rustc_hash::FxHashMap;

use self::builder::Builder;
use self::join::LoopMemory;
use crate::analysis::Analysis;
use crate::constants::{Constant, ConstantId, Constants};
use crate::typed::{Callee, Code, Form, FormId, Type};

/// A function and the types of its operands and arguments.
type Key = (FunctionId, Vec<Type>);

/// After this many forms of one function, further calls share a more general one.
const MOST_FORMS: usize = 4;
/// Predictions nearly always settle in three rounds, and one that has not only costs time.
const MOST_ROUNDS: usize = 6;
/// Plain instructions, some ten to a line. Register allocation takes more than linear time in a form's size.
const LARGEST_SPECIALISED: usize = 12_000;

/// What the forms of a program share.
struct World<'a> {
    program: &'a Program,
    analysis: &'a Analysis,
    constants: &'a mut Constants,
    /// `⎕IO` is 1 all the time.
    fixed_origin: bool,
    /// What [`Program::constant_setting`] has said.
    settings: RefCell<FxHashMap<SystemVariable, Option<i64>>>,
    /// `None` while one is being built.
    forms: Vec<Option<Form>>,
    ids: FxHashMap<Key, FormId>,
    keys: FxHashMap<FunctionId, Vec<Vec<Type>>>,
    /// What each form gave in the round before, and whether a recursive call has relied on it in this one.
    results: FxHashMap<Key, (Type, bool)>,
    /// What has been stored in each slot, and whether a load has relied on it. Arrays and functions are apart.
    slots: FxHashMap<(NameId, bool), (Type, bool)>,
    /// A prediction that was relied on has changed.
    unsettled: bool,
    last_round: bool,
}

pub fn specialise(
    program: &Program,
    analysis: &Analysis,
    constants: &mut Constants,
    library: bool,
) -> Vec<Form> {
    let (forms, ids, keys, results, slots) = Default::default();
    let fixed_origin = analysis.fixed_origin;
    let mut world = World {
        program,
        analysis,
        constants,
        fixed_origin,
        settings: RefCell::default(),
        forms,
        ids,
        keys,
        results,
        slots,
        unsettled: false,
        last_round: false,
    };
    for (name, function) in &program.definitions {
        let function = world.constant_type(world.constants.defined(*function));
        world.note_store(*name, &function);
    }
    let mut roots = Vec::new();
    for round in 1..=MOST_ROUNDS {
        (world.forms, world.ids, world.keys) = Default::default();
        (world.unsettled, world.last_round) = (false, round == MOST_ROUNDS);
        roots = vec![world.general_form(program.main)];
        if !world.unsettled {
            break;
        }
    }
    // The runtime, the evaluator and the plain forms call a function with arguments of any type.
    world.last_round = true;
    loop {
        let used = world.used_forms(&roots);
        let wanted =
            world.called_dynamically(&used, library).into_iter().map(|function| world.general_form(function));
        let new: Vec<FormId> = wanted.filter(|form| !roots.contains(form)).collect();
        if new.is_empty() {
            return world.keep(&used);
        }
        roots.extend(new);
    }
}

impl World<'_> {
    /// The function is so large that its forms exit at once.
    fn stays_plain(&self, id: FunctionId) -> bool {
        self.analysis.facts(id).size > LARGEST_SPECIALISED
    }

    /// The one value that the program gives a system variable, if it has only one.
    fn setting(&self, variable: SystemVariable) -> Option<i64> {
        *self.settings.borrow_mut().entry(variable).or_insert_with(|| self.program.constant_setting(variable))
    }

    /// The form for arguments of any type.
    fn general_form(&mut self, id: FunctionId) -> FormId {
        let function = self.program.function(id);
        let left = if function.left.is_some() { Type::any_or_unset() } else { Type::Unset };
        let right = if function.class == Class::Niladic { Type::Unset } else { Type::ANY };
        let types = function.operands.iter().map(|_| Type::Object).chain([left, right]).collect();
        self.build((id, types))
    }

    /// The form to call with arguments of these types: its parameters, and its result.
    fn form_for(&mut self, function: FunctionId, mut types: Vec<Type>) -> (FormId, Type) {
        let known = self.keys.entry(function).or_default();
        if known.len() >= MOST_FORMS && !known.contains(&types) {
            let holds = |other: &&Vec<Type>| other.iter().zip(&types).all(|(a, b)| a.contains(b));
            let join =
                |all: Vec<Type>, one: &Vec<Type>| all.iter().zip(one).map(|(a, b)| a.join(b)).collect();
            types =
                known.iter().find(holds).cloned().unwrap_or_else(|| known.iter().fold(types.clone(), join));
        }
        let key = (function, types);
        let id = self.build(key.clone());
        let (result, relied_on) = self.results.entry(key).or_insert((Type::Never, false));
        *relied_on |= self.forms[id.index()].is_none();
        (id, if *result == Type::Never && self.last_round { Type::any_or_unset() } else { result.clone() })
    }

    fn build(&mut self, key: Key) -> FormId {
        if let Some(id) = self.ids.get(&key) {
            return *id;
        }
        let id = FormId(self.forms.len() as u32);
        self.forms.push(None);
        self.ids.insert(key.clone(), id);
        self.keys.entry(key.0).or_default().push(key.1.clone());
        let mut memory = LoopMemory::default();
        let form = loop {
            let form = Builder::build(self, &key, &mut memory);
            if !std::mem::take(&mut memory.changed) {
                break form;
            }
        };
        let (result, relied_on) = self.results.entry(key).or_insert((Type::Never, false));
        let found = if *relied_on { result.join(&form.result) } else { form.result.clone() };
        self.unsettled |= *relied_on && found != *result;
        *result = found;
        self.forms[id.index()] = Some(form);
        id
    }

    fn note_store(&mut self, name: NameId, stored: &Type) {
        let stored = stored.present().general();
        let (known, relied_on) = self.slots.entry((name, !stored.is_array())).or_insert((Type::Never, false));
        let joined = known.join(&stored);
        self.unsettled |= *relied_on && joined != *known;
        *known = joined;
    }

    fn constant_type(&self, id: ConstantId) -> Type {
        let types = |ids: &[ConstantId]| ids.iter().map(|id| self.constant_type(*id)).collect();
        let (code, operands) = match self.constants.get(id) {
            Constant::Array(_) => return self.constants.array(id).map_or(Type::ANY, Type::of_value),
            Constant::Primitive(primitive) => (Code::Primitive(*primitive), Vec::new()),
            Constant::Operator(operator) => (Code::Operator(*operator), Vec::new()),
            Constant::Defined(function) => (Code::Defined(*function), Vec::new()),
            Constant::Axis(function, axis) => (Code::Axis, types(&[*function, *axis])),
            Constant::Bound(parts) => match self.constant_type(parts[0]).callee() {
                Some(operator) => (operator.code, types(&parts[1..])),
                None => return Type::Function(None),
            },
        };
        Type::Function(Some(Rc::new(Callee { code, operands, constant: Some(id) })))
    }

    /// What has been stored in a slot: its functions, or else its arrays.
    fn stored(&mut self, name: NameId, functions: bool) -> Type {
        let (known, relied_on) = self.slots.entry((name, functions)).or_insert((Type::Never, false));
        *relied_on = true;
        known.clone()
    }
}
