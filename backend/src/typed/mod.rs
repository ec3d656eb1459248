//! The code of a specialised form: its blocks, and the references that its values own.

mod arithmetic;
mod change;
mod exit;
mod fused;
mod in_line;
mod instruction;
mod items;
mod ownership;
mod scalar;
mod short_vectors;
mod small_loop;

use aplc_optimizer::constants::ConstantId;
use aplc_optimizer::typed::{
    BlockId, ExitId, Failure, Form, FormId, Instruction, Op, Terminator, Type, Value,
};
use aplc_runtime::interface::{ChangeKind, Entry, Tag, Word};
use cranelift_codegen::ir::{self, Block, InstBuilder};
use cranelift_module::{FuncId, Linkage};

use self::exit::Exits;
use self::ownership::{Ownership, Set};
use crate::emitter::Words;
use crate::held::{Held, Machine, Raw, constant_function, words_of};
use crate::target::Effort;
use crate::unit::{CODE, Unit};

/// A form takes the context and the registers of its parameters, and gives a tag and bits.
pub(crate) fn declare(unit: &mut Unit, id: FormId) -> FuncId {
    let form = &unit.module.forms[id.index()];
    let words: Vec<Word> = [Word::Int].into_iter().chain(form.parameters().flat_map(words_of)).collect();
    unit.declare(&unit.module.form_name(id), Linkage::Local, (&words, CODE.1))
}

pub(crate) fn define(unit: &mut Unit, id: FormId) {
    let (form, symbol) = (&unit.module.forms[id.index()], declare(unit, id));
    let ownership = Ownership::of(form);
    unit.define(symbol, Effort::Full, |emit, parameters| {
        let mut lower = Lower {
            machine: Machine { emit, context: parameters[0] },
            form,
            ownership: &ownership,
            held: vec![Held::Nothing; form.types.len()],
            constants: vec![None; form.types.len()],
            labels: vec![None; form.blocks.len()],
            live: Set::new(),
            movable: Vec::new(),
            boxed: Vec::new(),
            exit: ExitId(0),
            exits: Exits::default(),
            slow: None,
            in_loop: false,
            in_scalar_loop: false,
        };
        let mut words = parameters[1..].iter().copied();
        for parameter in &form.blocks[0].parameters {
            lower.held[parameter.index()] = Held::from_words(form.type_of(*parameter), &mut words);
        }
        lower.enter();
        let looping = form.in_loops();
        for block in form.order() {
            lower.in_loop = looping[block.index()];
            lower.in_scalar_loop = lower.in_loop
                && !form.blocks[block.index()].instructions.iter().any(|i| usually_calls(form, i));
            lower.block(block);
        }
        lower.define_exits();
    });
}

fn usually_calls(form: &Form, instruction: &Instruction) -> bool {
    let makes_array =
        instruction.results.iter().any(|result| matches!(form.type_of(*result), Type::Array(..)));
    match instruction.op {
        Op::Call(_) | Op::Show | Op::Change(ChangeKind::Append) | Op::Derived(..) => true,
        Op::Change(_) | Op::Constant(_) | Op::Load(_) | Op::Item => false,
        _ => makes_array,
    }
}

struct Lower<'e, 'a, 'm> {
    machine: Machine<'e, 'a, 'm>,
    form: &'m Form,
    ownership: &'e Ownership,
    /// By value.
    held: Vec<Held>,
    /// By value. A constant is made afresh at each use, so that it takes no register in between.
    constants: Vec<Option<ConstantId>>,
    /// By block, with the owners that are live on the way in.
    labels: Vec<Option<(Block, Set)>>,
    /// The values that own a reference now.
    live: Set,
    /// The arguments whose reference the current instruction may take.
    movable: Vec<Value>,
    /// References that the current instruction has made for itself.
    boxed: Vec<Held>,
    /// The checkpoint of the current instruction.
    exit: ExitId,
    exits: Exits,
    /// The current instruction's slow path, if it has one, and whether anything goes there.
    slow: Option<(Block, bool)>,
    /// The current block is in a loop.
    in_loop: bool,
    /// It is, and it usually makes no call.
    in_scalar_loop: bool,
}

impl<'e, 'a, 'm> std::ops::Deref for Lower<'e, 'a, 'm> {
    type Target = Machine<'e, 'a, 'm>;

    fn deref(&self) -> &Self::Target {
        &self.machine
    }
}

impl std::ops::DerefMut for Lower<'_, '_, '_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.machine
    }
}

impl<'m> Lower<'_, '_, 'm> {
    fn source(&self) -> &'m aplc_ir::Function {
        self.unit.module.program.function(self.form.function)
    }

    fn type_of(&self, value: Value) -> &'m Type {
        self.form.type_of(value)
    }

    /// The array that a value is known to be.
    fn known(&self, value: Value) -> Option<&'m aplc_runtime::Value> {
        self.unit.module.constants.array(self.constants[value.index()]?)
    }

    /// A value in its registers. No count changes.
    fn borrow(&mut self, value: Value) -> Held {
        let (Some(id), of) = (self.constants[value.index()], self.type_of(value)) else {
            return self.held[value.index()].clone();
        };
        match (self.known(value), of) {
            (Some(vector), Type::Short(..)) => Held::Short(
                (0..vector.len()).flat_map(|n| vector.item(n)).map(|item| self.literal(&item)).collect(),
            ),
            (Some(scalar), Type::Scalar(_)) => self.literal(scalar),
            // What uses a value of this type looks at its tag and its rank.
            (Some(_), Type::Any(_)) => Held::Tagged(self.raw(&Held::Constant(id, Tag::Array))),
            (Some(_), _) => Held::Constant(id, Tag::Array),
            (None, _) => Held::Constant(id, Tag::Function),
        }
    }

    fn literal(&mut self, scalar: &aplc_runtime::Value) -> Held {
        match *scalar {
            aplc_runtime::Value::Int(n) => Held::Int(self.int(n)),
            aplc_runtime::Value::Float(x) => Held::Float(self.ins().f64const(x)),
            aplc_runtime::Value::Char(c) => Held::Char(self.int(c.into())),
            aplc_runtime::Value::Array(_) => unreachable!("a scalar type has a simple real scalar"),
        }
    }

    /// As [`Lower::borrow`], but a constant short vector is the array in the table.
    fn borrow_whole(&mut self, value: Value) -> Held {
        match (self.constants[value.index()], self.type_of(value)) {
            (Some(id), Type::Short(..)) => Held::Constant(id, Tag::Array),
            _ => self.borrow(value),
        }
    }

    /// The one register of a value.
    fn word(&mut self, value: Value) -> ir::Value {
        let held = self.borrow(value);
        held.words().first().copied().unwrap_or_else(|| self.raw(&held)[1])
    }

    /// A tag and bits to lend to a call. [`Lower::drop_boxed`] must follow it.
    fn lend(&mut self, value: Value) -> Raw {
        let held = self.borrow_whole(value);
        let raw = self.raw(&held);
        if let Held::Short(_) = held {
            self.boxed.push(Held::Array(raw[1]));
        }
        raw
    }

    /// Lends values in a row on the stack, and gives its address and length.
    fn lend_all(&mut self, values: &[Value]) -> [ir::Value; 2] {
        let words: Vec<ir::Value> = values.iter().flat_map(|value| self.lend(*value)).collect();
        [self.spill(&words, 0), self.int(values.len() as i64)]
    }

    fn drop_boxed(&mut self) {
        std::mem::take(&mut self.boxed).iter().for_each(|held| self.release(held));
    }

    /// A value as a type that contains its own, with a reference of its own if that type counts one.
    fn take(&mut self, value: Value, to: &Type) -> Held {
        if !to.is_counted() || constant_function(to).is_some() {
            let held = self.borrow(value);
            return self.widen(held, to);
        }
        let held = self.borrow_whole(value);
        match self.movable.iter().position(|movable| *movable == value) {
            Some(index) => _ = self.live.remove(&self.movable.swap_remove(index)),
            None => self.retain(&held),
        }
        self.widen(held, to)
    }

    /// A tag and bits to give to a call.
    fn give(&mut self, value: Value) -> Raw {
        let held = self.take(value, &Type::Object);
        self.raw(&held)
    }

    fn set(&mut self, value: Value, held: Held) {
        self.held[value.index()] = held;
        if self.ownership.owns[value.index()] {
            self.live.insert(value);
        }
    }

    /// Releases the values that have not been given away.
    fn release_values(&mut self, values: impl IntoIterator<Item = Value>) {
        for value in values {
            if self.live.remove(&value) {
                self.machine.release(&self.held[value.index()]);
            }
        }
    }

    fn enter(&mut self) {
        let system = &self.source().system_locals;
        if !self.form.bound.is_empty() || !system.is_empty() {
            let form = self.form;
            let lists = [
                self.list(form.bound.iter().map(|name| name.0)),
                self.list(system.iter().map(|variable| *variable as u32)),
            ];
            self.service(Entry::Enter, &lists);
        }
    }

    fn leave(&mut self, result: &[ir::Value]) {
        self.release_values(self.live.clone());
        let counts = [self.form.bound.len(), self.source().system_locals.len()];
        if counts != [0, 0] {
            let counts = counts.map(|count| self.int(count as i64));
            self.service(Entry::Leave, &counts);
        }
        self.ins().return_(result);
    }

    fn label(&mut self, id: BlockId) -> Block {
        if let Some((label, _)) = &self.labels[id.index()] {
            return *label;
        }
        let (form, block) = (self.form, &self.form.blocks[id.index()]);
        let (label, values) = self.block_for(block.parameters.iter().map(|value| form.type_of(*value)));
        block.parameters.iter().zip(values).for_each(|(value, held)| self.held[value.index()] = held);
        if block.instructions.is_empty() && matches!(block.terminator, Terminator::Exit(_)) {
            self.set_cold_block(label);
        }
        self.labels[id.index()] = Some((label, self.live.clone()));
        label
    }

    fn block(&mut self, id: BlockId) {
        let (block, ownership) = (&self.form.blocks[id.index()], self.ownership);
        if let Some((label, live)) = self.labels[id.index()].clone() {
            self.switch_to_block(label);
            self.live = live;
        }
        self.live.extend(block.parameters.iter().filter(|value| ownership.owns[value.index()]));
        self.release_values(&self.live - &ownership.live_in[id.index()]);
        for (instruction, dying) in block.instructions.iter().zip(&ownership.dying[id.index()]) {
            self.run(instruction, dying);
        }
        self.terminator(&block.terminator);
    }

    /// Builds an instruction, after which nothing needs the values in `dying`.
    fn run(&mut self, instruction: &'m Instruction, dying: &[Value]) {
        self.at(instruction.site);
        self.exit = instruction.exit;
        let exit =
            (instruction.failure != Failure::Never).then(|| &self.form.exits[instruction.exit.index()]);
        let once =
            |value: &Value| instruction.arguments.iter().filter(|argument| *argument == value).count() == 1;
        let last_uses: Vec<Value> = dying.iter().copied().filter(once).collect();
        self.movable = last_uses
            .iter()
            .copied()
            .filter(|value| exit.is_none_or(|exit| exit.values().all(|kept| kept != *value)))
            .collect();
        self.instruction(instruction, &last_uses);
        self.release_values(dying.iter().copied());
    }

    /// Lets the last use of each value take its reference, unless it stays live.
    fn allow_moves(&mut self, values: &[Value], staying: &Set) {
        let once = |value: &&Value| values.iter().filter(|other| other == value).count() == 1;
        self.movable = values
            .iter()
            .filter(once)
            .filter(|value| self.live.contains(value) && !staying.contains(value))
            .copied()
            .collect();
    }

    fn terminator(&mut self, terminator: &Terminator) {
        match terminator {
            Terminator::Jump(edge) => {
                let parameters = &self.form.blocks[edge.target.index()].parameters;
                let staying =
                    &self.ownership.live_in[edge.target.index()] - &parameters.iter().copied().collect();
                self.allow_moves(&edge.arguments, &staying);
                let pass = |(value, parameter): (&Value, &Value)| {
                    self.take(*value, self.type_of(*parameter)).words()
                };
                let words: Words = edge.arguments.iter().zip(parameters).flat_map(pass).collect();
                self.release_values(&self.live - &staying);
                let label = self.label(edge.target);
                self.jump(label, &words);
            }
            Terminator::Branch(condition, then, otherwise) => {
                let (condition, then, otherwise) =
                    (self.word(*condition), self.label(*then), self.label(*otherwise));
                self.branch(condition, then, otherwise);
            }
            Terminator::Switch(value, cases, otherwise) => {
                let (word, otherwise) = (self.word(*value), self.label(*otherwise));
                let mut switch = cranelift_frontend::Switch::new();
                // The least case is ¯1, and the table is of unsigned numbers.
                cases
                    .iter()
                    .for_each(|(case, block)| switch.set_entry((case + 1) as u128, self.label(*block)));
                let index = self.ins().iadd_imm_s(word, 1);
                switch.emit(&mut self.machine.emit.builder, index, otherwise);
            }
            Terminator::Return(value) => {
                self.allow_moves(&[*value], &Set::new());
                let result = self.give(*value);
                self.leave(&result);
            }
            Terminator::TailCall([left, right, function]) => {
                self.allow_moves(&[*left, *right], &Set::new());
                let (left, right, function) = (self.give(*left), self.give(*right), self.word(*function));
                let pending =
                    self.service(Entry::TailCall, &[left[0], left[1], right[0], right[1], function]);
                self.leave(&pending);
            }
            Terminator::Exit(exit) => {
                self.exit = *exit;
                let failure = self.failure(None);
                self.jump(failure, &[]);
            }
        }
    }
}
