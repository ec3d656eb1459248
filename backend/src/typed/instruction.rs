//! The code for each instruction of the typed IR, other than scalar arithmetic, items and fused loops.

use aplc_optimizer::constants::ConstantId;
use aplc_optimizer::typed::{Call, Instruction, Op, Scalar, Target, Type, Value};
use aplc_runtime::array::layout;
use aplc_runtime::interface::{self, Entry, Tag};
use aplc_runtime::system::variables::SystemVariable;
use aplc_runtime::{Element, NameId, Primitive};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder};

use super::Lower;
use crate::emitter::Words;
use crate::held::{Held, Raw};

impl<'m> Lower<'_, '_, 'm> {
    /// `last_uses` are the arguments that nothing needs afterwards, unless the instruction fails.
    pub(super) fn instruction(&mut self, instruction: &'m Instruction, last_uses: &[Value]) {
        let arguments = &instruction.arguments[..];
        let to = instruction.results.first().map_or(&Type::Unset, |result| self.type_of(*result));
        let held = match &instruction.op {
            Op::Unset => Held::Nothing,
            Op::Constant(id) => return self.constants[instruction.results[0].index()] = Some(*id),
            Op::Convert => self.convert(arguments[0], to),
            Op::Refine => self.borrow(arguments[0]),
            Op::Test(tested) => self.test(arguments[0], tested),
            Op::ToFloat => {
                let number = self.borrow(arguments[0]);
                Held::Float(self.float_of(&number))
            }
            Op::Pack => self.pack(arguments, to),
            Op::Unpack(index) => match self.borrow(arguments[0]) {
                Held::Short(mut items) => items.swap_remove(*index as usize),
                _ => unreachable!("only a short vector is unpacked"),
            },
            Op::Monadic(Primitive::Rho) if let Type::Short(_, rank) = to => {
                let array = self.word(arguments[0]);
                Held::Short(self.axes(array, *rank as usize).into_iter().map(Held::Int).collect())
            }
            Op::Monadic(function) | Op::Dyadic(function) => self.primitive(instruction, *function, to),
            Op::FloorDivide => self.floor_divide(arguments, to),
            Op::Derived(operator, _, constant) => {
                let result = self.call_code(operator.symbol(), arguments, Some(*constant));
                self.accept(&result, to)
            }
            Op::Index => self.index(arguments, to),
            Op::Change(kind) => self.change(*kind, arguments, last_uses.contains(&arguments[0]), to),
            Op::ChangeSlot(name, kind) => return self.change_slot(*name, *kind, arguments),
            Op::Count => self.count(arguments[0]),
            Op::Item => self.item(arguments, to),
            Op::Collect => self.collect(arguments),
            Op::Fused(fused) => return self.fused(instruction, fused, last_uses),
            Op::Guard | Op::CheckStack | Op::CheckIntact => {
                let holds = self.check(&instruction.op, arguments);
                return self.expect(holds);
            }
            Op::Condition | Op::Taken(_) | Op::BranchTarget => {
                self.branch_value(&instruction.op, arguments[0], to)
            }
            Op::Load(name) => {
                let (raw, failure) = (self.load_slot(*name), self.failure(None));
                let held = self.view(raw, to, failure);
                if self.ownership.owns[instruction.results[0].index()] {
                    self.retain(&held);
                }
                held
            }
            Op::Store(name) => return self.store_name(*name, arguments[0]),
            Op::ClassOf => self.class_of(arguments[0]),
            Op::LoadSystem(SystemVariable::IndexOrigin) => {
                Held::Int(self.context_word(interface::layout::INDEX_ORIGIN))
            }
            Op::Scope => {
                let dfn = self.word(arguments[0]);
                Held::Function(self.service(Entry::Scope, &[dfn])[1])
            }
            Op::Call(call) => self.call_op(call, arguments, to),
            op => {
                let result = self.by_service(op, arguments);
                self.accept(&result, to)
            }
        };
        if let [result] = instruction.results[..] {
            self.set(result, held);
        }
    }

    /// The instructions that are one call of a service.
    fn by_service(&mut self, op: &Op, arguments: &[Value]) -> Words {
        let (entry, words): (Entry, Vec<ir::Value>) = match *op {
            Op::Strand => (Entry::Strand, self.lend_all(arguments).into()),
            Op::Bind => (Entry::Bind, self.lend_all(arguments).into()),
            Op::Sort(descending) => {
                (Entry::Sort, [&self.give(arguments[0])[..], &[self.int(descending.into())]].concat())
            }
            Op::BeginResults(element) => (
                Entry::BeginResults,
                [&self.lend(arguments[0])[..], &self.lend(arguments[1]), &[self.int(element as i64)]]
                    .concat(),
            ),
            Op::FinishResults => (Entry::FinishResults, vec![self.give(arguments[0])[1]]),
            Op::LoadSystem(variable) => (Entry::LoadSystem, vec![self.int(variable as i64)]),
            Op::StoreSystem(variable) => {
                (Entry::StoreSystem, [&[self.int(variable as i64)][..], &self.give(arguments[0])].concat())
            }
            Op::Axis => (Entry::Axis, [&[self.word(arguments[0])][..], &self.give(arguments[1])].concat()),
            Op::Show => (Entry::Show, [self.give(arguments[0]), self.lend(arguments[1])].concat()),
            Op::Operand(index) => {
                let words = [self.word(arguments[0]), self.int(index.into())];
                return self.call_entry(Entry::Operand, &words);
            }
            _ => unreachable!("the other instructions have code of their own"),
        };
        self.service(entry, &words)
    }

    /// The result of a call as a value of a type; it exits if the call failed or gave something else.
    pub(super) fn accept(&mut self, result: &[ir::Value], to: &Type) -> Held {
        let raw = [result[0], result[1]];
        self.drop_boxed();
        let failure = self.failure(Some(raw));
        let held = self.view(raw, to, failure);
        self.settle(raw, &held);
        held
    }

    /// Calls a primitive function or a derived one with its one or two arguments.
    pub(super) fn call_code(
        &mut self,
        symbol: &str,
        arguments: &[Value],
        closure: Option<ConstantId>,
    ) -> Words {
        let left = if let [left, _] = arguments { self.give(*left) } else { self.raw(&Held::Nothing) };
        let right = self.give(arguments[arguments.len() - 1]);
        let closure = match closure {
            Some(constant) => self.constant_bits(constant),
            None => self.int(0),
        };
        let (code, context) = (self.unit.code(symbol), self.context);
        self.call(code, &[context, left[0], left[1], right[0], right[1], closure])
    }

    /// Leaves a primitive to the runtime.
    pub(super) fn call_primitive(
        &mut self,
        instruction: &Instruction,
        function: Primitive,
        to: &Type,
    ) -> Held {
        for argument in instruction.arguments.iter().filter(|_| instruction.exact) {
            if let Held::Array(array) = self.borrow(*argument) {
                let element = self.header_byte(array, layout::ELEMENT);
                let is_real = self.compare(element, IntCC::UnsignedLessThanOrEqual, Element::F64 as i64);
                let failure = self.failure(None);
                self.require(is_real, failure);
            }
        }
        let result = self.call_code(function.symbol(), &instruction.arguments, None);
        let held = self.accept(&result, to);
        if let Held::Array(array) = held
            && instruction.exact
            && to.contents().leaf.is_integer()
        {
            let element = self.header_byte(array, layout::ELEMENT);
            let is_integer = self.compare(element, IntCC::UnsignedLessThanOrEqual, Element::I64 as i64);
            let failure = self.failure(Some([result[0], result[1]]));
            self.require(is_integer, failure);
        }
        held
    }

    /// A fast way with a slow one behind it. `fast` ends each of its paths with [`Lower::arrive`], or goes to
    /// [`Lower::trouble`].
    pub(super) fn with_slow_path(
        &mut self,
        to: &Type,
        fast: impl FnOnce(&mut Self, ir::Block),
        slow: impl FnOnce(&mut Self) -> Held,
    ) -> Held {
        let (done, mut results) = self.block_for([to]);
        let (label, outer) = (self.cold_block(), self.slow);
        self.slow = Some((label, false));
        fast(self, done);
        if let Some((_, true)) = std::mem::replace(&mut self.slow, outer) {
            let before = (self.cold, self.preserving);
            (self.cold, self.preserving) = (true, self.in_scalar_loop);
            self.switch_to_block(label);
            let held = slow(self);
            self.arrive(held, to, done);
            (self.cold, self.preserving) = before;
        }
        self.switch_to_block(done);
        results.remove(0)
    }

    pub(super) fn arrive(&mut self, held: Held, to: &Type, done: ir::Block) {
        let words = self.widen(held, to).words();
        self.jump(done, &words);
    }

    fn pack(&mut self, items: &[Value], to: &Type) -> Held {
        let items = Held::Short(items.iter().map(|item| self.borrow(*item)).collect());
        let mut packed = self.widen(items, to);
        // One float makes them all floats.
        if let Held::Short(items) = &mut packed {
            let flags = items.iter_mut().filter_map(|item| {
                if let Held::Number { is_float, .. } = item { Some(is_float) } else { None }
            });
            let mut flags: Vec<&mut ir::Value> = flags.collect();
            let any = flags.iter().map(|flag| **flag).reduce(|a, b| self.ins().bor(a, b));
            flags.iter_mut().for_each(|flag| **flag = any.unwrap_or(**flag));
        }
        packed
    }

    fn convert(&mut self, value: Value, to: &Type) -> Held {
        if to.contains(self.type_of(value)) {
            return self.take(value, to);
        }
        if let (Held::Int(int), Type::Scalar(Scalar::Int(range))) = (self.borrow(value), to) {
            let failure = self.failure(None);
            self.require_range(int, *range, failure);
            return Held::Int(int);
        }
        let raw = self.give(value);
        self.accept(&raw, to)
    }

    fn test(&mut self, value: Value, tested: &Type) -> Held {
        let (raw, (done, mut results)) = (self.lend(value), self.block_for([&Type::BOOL]));
        let (other, [no, yes]) = (self.emit.block(), [0, 1].map(|n| self.int(n)));
        self.view_strictly(raw, tested, other);
        self.jump(done, &[yes]);
        self.switch_to_block(other);
        self.jump(done, &[no]);
        self.switch_to_block(done);
        self.drop_boxed();
        results.remove(0)
    }

    fn check(&mut self, op: &Op, arguments: &[Value]) -> ir::Value {
        match op {
            Op::CheckStack => {
                let (pointer, limit) =
                    (self.ins().get_stack_pointer(I64), self.context_word(interface::layout::STACK_LIMIT));
                self.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, pointer, limit)
            }
            Op::CheckIntact => {
                let function = self.form.function;
                let function = self.int(function.0.into());
                self.service(Entry::Intact, &[function])[0]
            }
            _ => self.word(arguments[0]),
        }
    }

    /// What a branch needs of an array: found in line for an integer scalar that is 0 or 1, or a line.
    fn branch_value(&mut self, op: &Op, value: Value, to: &Type) -> Held {
        let fast = |lower: &mut Self, done| {
            let held = lower.borrow(value);
            let Some(int) = lower.as_int(&held) else { return lower.give_up() };
            let usual = lower.within(int, 0, if let Op::BranchTarget = op { i64::MAX } else { 1 });
            lower.expect(usual);
            let int = lower.ins().bxor_imm_s(int, i64::from(matches!(op, Op::Taken(Primitive::Drop))));
            lower.arrive(Held::Int(int), to, done);
        };
        self.with_slow_path(to, fast, |lower| {
            let Op::Taken(function) = op else {
                let raw = lower.lend(value);
                let result = lower.service(
                    if let Op::Condition = op { Entry::Condition } else { Entry::BranchTarget },
                    &raw,
                );
                return lower.accept(&result, to);
            };
            // The primitive is applied to a stand-in for the label.
            lower.movable.clear();
            let (count, label) = (lower.give(value), lower.int(1));
            let (label, nothing) = (lower.raw(&Held::Int(label)), lower.raw(&Held::Nothing));
            let (left, right) = if *function == Primitive::Iota { (nothing, count) } else { (count, label) };
            let (code, context) = (lower.unit.code(function.symbol()), lower.context);
            let lines = lower.call(code, &[context, left[0], left[1], right[0], right[1], nothing[1]]);
            let lines = lower.accept(&lines, &Type::Array(1, Type::ANY.contents()));
            lower.first_is_label(lines, *function)
        })
    }

    /// Whether the vector that a branch idiom gave is not empty. It exits if the first item is a fill item.
    fn first_is_label(&mut self, lines: Held, function: Primitive) -> Held {
        let (raw, array) = (self.raw(&lines), lines.words()[0]);
        self.boxed.push(lines);
        let len = self.load(array, layout::LEN);
        let taken = self.compare(len, IntCC::NotEqual, 0);
        let line = self.service(Entry::BranchTarget, &raw);
        let Held::Int(line) = self.accept(&line, &Type::INT) else { unreachable!("a line is an integer") };
        if function != Primitive::Iota {
            self.expect(line);
        }
        Held::Int(self.ins().uextend(I64, taken))
    }

    pub(super) fn give_up(&mut self) {
        let trouble = self.trouble();
        self.jump(trouble, &[]);
    }

    /// The address of a name's slot.
    pub(super) fn slot(&mut self, name: NameId) -> (ir::Value, i32) {
        (self.context_word(interface::layout::SLOTS), name.0 as i32 * 16)
    }

    pub(super) fn load_slot(&mut self, name: NameId) -> Raw {
        let (slots, offset) = self.slot(name);
        [self.load(slots, offset), self.load(slots, offset + 8)]
    }

    pub(super) fn store_slot(&mut self, name: NameId, [tag, bits]: Raw) {
        let (slots, offset) = self.slot(name);
        self.store(tag, slots, offset);
        self.store(bits, slots, offset + 8);
    }

    fn store_name(&mut self, name: NameId, value: Value) {
        let raw = self.give(value);
        let by_service = |lower: &mut Self| {
            let name = lower.int(name.0.into());
            lower.service(Entry::Store, &[name, raw[0], raw[1]]);
            Held::Nothing
        };
        if !matches!(self.type_of(value), Type::Scalar(_)) {
            by_service(self);
            return;
        }
        let over_scalar = |lower: &mut Self, done| {
            let [tag, _] = lower.load_slot(name);
            let holds_nothing = lower.compare(tag, IntCC::UnsignedLessThan, Tag::Array as i64);
            lower.expect(holds_nothing);
            lower.store_slot(name, raw);
            lower.jump(done, &[]);
        };
        self.with_slow_path(&Type::Unset, over_scalar, by_service);
    }

    fn class_of(&mut self, value: Value) -> Held {
        let raw = self.lend(value);
        let class = if self.type_of(value).present().is_array() {
            let (array, nothing) = (self.int(aplc_runtime::Class::Array as i64), self.int(-1));
            self.ins().select(raw[0], array, nothing)
        } else {
            self.call_entry(Entry::ClassOf, &raw)[0]
        };
        self.drop_boxed();
        Held::Int(class)
    }

    fn call_op(&mut self, call: &Call, arguments: &[Value], to: &Type) -> Held {
        let (arguments, bound) = arguments.split_at(arguments.len() - call.bindings.len());
        if !bound.is_empty() {
            let lists = [self.list(call.bindings.iter().map(|name| name.0)), self.list([])];
            self.service(Entry::Enter, &lists);
            call.bindings.iter().zip(bound).for_each(|(name, value)| self.store_name(*name, *value));
        }
        if let Some(line) = call.line {
            let line = self.int(line.into());
            self.service(Entry::PushLine, &[line]);
        }
        let result = self.call_target(call.target, arguments);
        if call.line.is_some() {
            self.service(Entry::PopLine, &[]);
        }
        if !bound.is_empty() {
            let counts = [self.int(bound.len() as i64), self.int(0)];
            self.service(Entry::Leave, &counts);
        }
        self.accept(&result, to)
    }

    fn call_target(&mut self, target: Target, arguments: &[Value]) -> Words {
        let (module, context) = (self.unit.module, self.context);
        let id = match target {
            Target::Form(id) => id,
            Target::Primitive(primitive) => return self.call_code(primitive.symbol(), arguments, None),
            Target::Niladic(niladic) => {
                let code = self.unit.niladic(niladic);
                return self.call(code, &[context]);
            }
            Target::Function => {
                let words =
                    [&self.give(arguments[0])[..], &self.give(arguments[1]), &[self.word(arguments[2])]]
                        .concat();
                return self.service(Entry::Apply, &words);
            }
        };
        let form = &module.forms[id.index()];
        let passed =
            arguments.iter().zip(form.parameters()).flat_map(|(value, of)| self.take(*value, of).words());
        let words: Vec<ir::Value> = [context].into_iter().chain(passed).collect();
        let callee = super::declare(self.unit, id);
        let result = self.call(callee, &words);
        let blocks = &module.program.function(form.function).blocks;
        if !blocks.iter().any(|block| matches!(block.terminator, aplc_ir::Terminator::TailCall { .. })) {
            return result;
        }
        let (done, mut finished) = self.block_for([&Type::ANY]);
        let is_final = self.compare(result[0], IntCC::NotEqual, Tag::Pending as i64);
        self.divert(is_final, done, &result);
        let result = self.service(Entry::FinishCalls, &[]);
        self.jump(done, &result);
        self.switch_to_block(done);
        finished.remove(0).words()
    }
}
