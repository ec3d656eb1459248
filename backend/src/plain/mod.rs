//! The plain form of a function: a call into the runtime for each instruction, and a jump for each branch.
//! It is all that `-O0` makes, and where the specialised forms exit to.

mod layout;

use aplc_ir::{BlockId, Change, Function, FunctionId, Op, Temp, Terminator};
use aplc_optimizer::analysis::Facts;
use aplc_optimizer::constants::Constant;
use aplc_runtime::interface::{ChangeKind, Entry, FAILED_BRANCH, Operand, Tag, Word};
use aplc_runtime::{Class, NameId};
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use cranelift_module::{FuncId, Linkage};
use rustc_hash::FxHashMap;

pub(crate) use self::layout::Layout;
use crate::emitter::Emitter;
use crate::target::Effort;
use crate::unit::Unit;

/// A place where the plain form can be entered.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Point {
    /// Before the instruction at a position, or before the terminator.
    At(BlockId, usize),
    /// With an error, in a block with this handler.
    Failed(Option<BlockId>),
    /// With the function's result in the first temporary.
    Returning,
}

pub(crate) fn declare(unit: &mut Unit, function: FunctionId) -> FuncId {
    unit.declare(&unit.symbol(function, "plain"), Linkage::Local, (&[Word::Int; 2], &[Word::Int; 2]))
}

pub(crate) fn define(unit: &mut Unit, id: FunctionId) {
    let (function, facts) = (unit.module.program.function(id), unit.module.analysis.facts(id));
    let symbol = declare(unit, id);
    unit.define(symbol, Effort::Quick, |emit, parameters| {
        let (frame, block, labels, waiting) = (parameters[0], BlockId(0), FxHashMap::default(), Vec::new());
        let mut plain = Plain { emit, id, function, facts, frame, block, labels, waiting, line_table: None };
        let points = plain.emit.unit.points[id.0 as usize].list.clone();
        let starts: Vec<Block> = points.iter().map(|point| plain.label(*point)).collect();
        if let [start] = starts[..] {
            plain.emit.jump(start, &[])
        } else {
            plain.emit.table(parameters[1], &starts, starts[0])
        }
        while let Some(point) = plain.waiting.pop() {
            plain.define_point(point);
        }
    });
}

struct Plain<'e, 'a, 'm> {
    emit: &'e mut Emitter<'a, 'm>,
    id: FunctionId,
    function: &'m Function,
    facts: &'m Facts,
    frame: Value,
    block: BlockId,
    labels: FxHashMap<Point, Block>,
    /// The points that have a label but no code yet.
    waiting: Vec<Point>,
    /// The jump table that every `→` shares. It takes a line, and the exit that it was made for.
    line_table: Option<(Block, BlockId)>,
}

/// An argument of a step.
#[derive(Clone, Copy)]
enum Argument {
    Number(i64),
    Word(Value),
}

impl From<Operand> for Argument {
    fn from(operand: Operand) -> Self {
        Self::Number(operand.0 as i64)
    }
}

impl From<NameId> for Argument {
    fn from(name: NameId) -> Self {
        Self::Number(name.0.into())
    }
}

impl Plain<'_, '_, '_> {
    fn label(&mut self, point: Point) -> Block {
        *self.labels.entry(point).or_insert_with(|| {
            self.waiting.push(point);
            if let Point::Failed(_) = point { self.emit.cold_block() } else { self.emit.block() }
        })
    }

    fn failed(&mut self) -> Block {
        self.label(Point::Failed(self.function.block(self.block).handler))
    }

    fn step(&mut self, entry: Entry, arguments: &[Argument]) -> crate::emitter::Words {
        let word = |argument: &Argument| match *argument {
            Argument::Number(n) => self.emit.int(n),
            Argument::Word(word) => word,
        };
        let words: Vec<Value> = [self.frame].into_iter().chain(arguments.iter().map(word)).collect();
        self.emit.call_entry(entry, &words)
    }

    fn define_point(&mut self, point: Point) {
        self.emit.switch_to_block(self.labels[&point]);
        match point {
            Point::At(block, start) => self.define_block(block, start),
            Point::Returning => self.give(Entry::StepReturn, &[Operand::moved(0).into()]),
            Point::Failed(Some(handler)) => {
                let caught = self.step(Entry::StepCatch, &[])[0];
                let (handler, onwards) = (self.label(Point::At(handler, 0)), self.label(Point::Failed(None)));
                self.emit.branch(caught, handler, onwards);
            }
            Point::Failed(None) => {
                let failed = self.emit.int(Tag::Failed as i64);
                self.emit.ins().return_(&[failed, failed]);
            }
        }
    }

    fn give(&mut self, entry: Entry, arguments: &[Argument]) {
        let result = self.step(entry, arguments);
        self.emit.ins().return_(&result);
    }

    fn define_block(&mut self, id: BlockId, start: usize) {
        self.block = id;
        let block = self.function.block(id);
        for position in start..=block.instructions.len() {
            if let Some(label) = self.labels.get(&Point::At(id, position)).filter(|_| position > start) {
                return self.emit.jump(*label, &[]);
            }
            match block.instructions.get(position) {
                Some(_) if self.facts.constants[id.0 as usize][position].is_some() => {}
                Some(instruction) => self.instruction(position, instruction),
                None => self.terminator(block),
            }
        }
    }

    /// An operand of the instruction at a position, which uses all of `uses`.
    fn operand(&self, temp: impl Into<Option<Temp>>, position: usize, uses: &[Temp]) -> Operand {
        let (Some(temp), block) = (temp.into(), self.block.0 as usize) else { return Operand::NOTHING };
        if let Some(constant) = self.facts.constants[block][temp.index()] {
            return Operand::constant(constant.0);
        }
        let place = self.emit.unit.layouts[self.id.0 as usize]
            .place(self.block, temp)
            .expect("a used temporary has a place");
        let is_last = self.facts.last_uses[block][temp.index()] == Some(position)
            && uses.iter().filter(|used| **used == temp).count() == 1;
        if is_last { Operand::moved(place) } else { Operand::shared(place) }
    }

    fn instruction(&mut self, position: usize, instruction: &aplc_ir::Instruction) {
        use Argument::{Number, Word};
        let site = Number(self.emit.at(instruction.site).into());
        let uses = instruction.op.operands();
        let place = self.emit.unit.layouts[self.id.0 as usize].place(self.block, Temp(position as u32));
        let result = place.map_or(Operand::NOTHING, Operand::moved).into();
        let one = |plain: &Self, temp: Option<Temp>| Argument::from(plain.operand(temp, position, &uses));
        let list = |plain: &mut Self, temps: &mut dyn Iterator<Item = Option<Temp>>| {
            let words: Vec<u32> = temps.map(|temp| plain.operand(temp, position, &uses).0 as u32).collect();
            Word(plain.emit.list(words))
        };
        let some = |plain: &mut Self, temps: &[Temp]| list(plain, &mut temps.iter().copied().map(Some));
        let constants = &self.emit.unit.module.constants;
        let (entry, arguments) = match &instruction.op {
            Op::Constant(_) | Op::Primitive(_) => unreachable!("these are constants"),
            Op::Load(name) => {
                (Entry::StepLoad, vec![site, result, (*name).into(), Number(Class::Array as i64)])
            }
            Op::LoadFunction(name, class) => {
                (Entry::StepLoad, vec![site, result, (*name).into(), Number(*class as i64)])
            }
            Op::LoadAny(name) => (Entry::StepLoadAny, vec![site, result, (*name).into()]),
            Op::Store(name, value) => (Entry::StepStore, vec![(*name).into(), one(self, Some(*value))]),
            Op::Update(name, change, value) => {
                let (kind, indices) = match change {
                    Change::Index(indices) => (ChangeKind::Index, list(self, &mut indices.iter().copied())),
                    Change::AppendFirst => (ChangeKind::AppendFirst, some(self, &[])),
                    Change::Shorten => (ChangeKind::Shorten, some(self, &[])),
                    Change::Append => (ChangeKind::Append, some(self, &[])),
                    Change::Select(selection) => (ChangeKind::Select, some(self, &[*selection])),
                };
                (
                    Entry::StepUpdate,
                    vec![site, (*name).into(), Number(kind as i64), one(self, Some(*value)), indices],
                )
            }
            Op::LoadSystem(variable) => (Entry::StepLoadSystem, vec![site, result, Number(*variable as i64)]),
            Op::StoreSystem(variable, value) => {
                (Entry::StepStoreSystem, vec![site, Number(*variable as i64), one(self, Some(*value))])
            }
            Op::HasClass(name, class) => (
                Entry::StepHasClass,
                vec![site, result, (*name).into(), Number(class.map_or(-1, |class| class as i64))],
            ),
            Op::ClassesHold(classes) => {
                let words = self.emit.list(classes.iter().flat_map(|(name, class)| [name.0, *class as u32]));
                (Entry::StepClassesHold, vec![site, result, Word(words)])
            }
            Op::Strand(items) => (Entry::StepStrand, vec![site, result, some(self, items)]),
            Op::Index(array, indices) => (
                Entry::StepIndex,
                vec![site, result, one(self, Some(*array)), list(self, &mut indices.iter().copied())],
            ),
            Op::Niladic(niladic) => {
                let code = self.emit.unit.niladic(*niladic);
                (Entry::StepNiladic, vec![site, result, Word(self.emit.address_of(code))])
            }
            Op::Closure(dfn) => {
                (Entry::StepScope, vec![site, result, Operand::constant(constants.defined(*dfn).0).into()])
            }
            Op::Derive(operator, operands) => {
                let operator = Operand::constant(constants.find(&Constant::Operator(*operator)).0);
                (Entry::StepBind, vec![site, result, operator.into(), some(self, operands)])
            }
            Op::Bind(operator, operands) => {
                (Entry::StepBind, vec![site, result, one(self, Some(*operator)), some(self, operands)])
            }
            Op::Axis(function, axis) => {
                (Entry::StepAxis, vec![site, result, one(self, Some(*function)), one(self, Some(*axis))])
            }
            Op::Apply { function, left, right, optional } => {
                let entry = if *optional { Entry::StepApplyOptional } else { Entry::StepApply };
                (entry, vec![site, result, one(self, Some(*function)), one(self, *left), one(self, *right)])
            }
            Op::Show { value, function } => {
                (Entry::StepShow, vec![site, one(self, Some(*value)), one(self, *function)])
            }
        };
        if let [succeeded] = self.step(entry, &arguments)[..] {
            let failed = self.failed();
            self.emit.require(succeeded, failed);
        }
    }

    fn terminator(&mut self, block: &aplc_ir::Block) {
        let site = Argument::Number(self.emit.at(block.terminator_site).into());
        let uses = block.terminator.operands();
        let one = |plain: &Self, temp: Option<Temp>| {
            Argument::from(plain.operand(temp, block.instructions.len(), &uses))
        };
        match block.terminator {
            Terminator::Jump(target) => {
                let target = self.label(Point::At(target, 0));
                self.emit.jump(target, &[]);
            }
            Terminator::Branch { condition, then, otherwise } => {
                let truth = self.choose(Entry::StepCondition, &[site, one(self, Some(condition))]);
                let (then, otherwise) = (self.label(Point::At(then, 0)), self.label(Point::At(otherwise, 0)));
                self.emit.branch(truth, then, otherwise);
            }
            Terminator::Goto { target, next, exit } => {
                let line = self.choose(Entry::StepGoto, &[site, one(self, Some(target))]);
                let (stays, next) = (
                    self.emit.equals(line, aplc_runtime::interface::NO_BRANCH),
                    self.label(Point::At(next, 0)),
                );
                self.emit.divert(stays, next, &[]);
                self.go_to_line(line, exit);
            }
            Terminator::Return(value) => self.give(Entry::StepReturn, &[one(self, value)]),
            Terminator::TailCall { function, left, right } => {
                self.give(
                    Entry::StepTailCall,
                    &[one(self, Some(function)), one(self, left), one(self, Some(right))],
                );
            }
            Terminator::Raise(ref kind, ref cause) => {
                let error = self.emit.unit.errors.number((kind.name().to_owned(), cause.clone()));
                self.fail_by(Entry::StepRaise, &[site, Argument::Number(error.into())]);
            }
            Terminator::Reraise => self.fail_by(Entry::StepReraise, &[]),
        }
    }

    fn choose(&mut self, entry: Entry, arguments: &[Argument]) -> Value {
        let choice = self.step(entry, arguments)[0];
        let (is_failure, failed) = (self.emit.equals(choice, FAILED_BRANCH), self.failed());
        self.emit.divert(is_failure, failed, &[]);
        choice
    }

    fn fail_by(&mut self, entry: Entry, arguments: &[Argument]) {
        self.step(entry, arguments);
        let failed = self.failed();
        self.emit.jump(failed, &[]);
    }

    fn go_to_line(&mut self, line: Value, exit: BlockId) {
        if let Some((table, _)) = self.line_table.filter(|(_, made_for)| *made_for == exit) {
            return self.emit.jump(table, &[line]);
        }
        let table = self.emit.block();
        let chosen = self.emit.append_block_param(table, cranelift_codegen::ir::types::I64);
        self.line_table = Some((table, exit));
        self.emit.jump(table, &[line]);
        self.emit.switch_to_block(table);
        let lines: Vec<Block> =
            [exit].iter().chain(&self.function.lines).map(|block| self.label(Point::At(*block, 0))).collect();
        self.emit.table(chosen, &lines, lines[0]);
    }
}
