//! Adds blocks and instructions to the function that is being lowered.

use aplc_ir::{Block, BlockId, Instruction, Op, Site, Temp, Terminator};
use aplc_runtime::system::variables::SystemVariable;
use aplc_runtime::{Class, NameId, Primitive, Result, Value};

use super::{Lowerer, NOWHERE};
use crate::syntax::{Fault, Position};

impl Lowerer<'_> {
    pub(super) fn new_blocks<const N: usize>(&mut self) -> [BlockId; N] {
        let blocks = &mut self.frame_mut().function.blocks;
        std::array::from_fn(|_| {
            let (terminator, terminator_site) = (Terminator::Return(None), Site::default());
            blocks.push(Block { instructions: Vec::new(), terminator, terminator_site, handler: None });
            BlockId(blocks.len() as u32 - 1)
        })
    }

    /// Goes on in a block that has nothing in it yet, under the handler that is in force.
    pub(super) fn enter(&mut self, block: BlockId) {
        let frame = self.frame_mut();
        frame.current = block;
        frame.block(block).handler = frame.handler;
    }

    /// Ends the block. What is added before the next `enter` cannot be reached.
    pub(super) fn terminate(&mut self, terminator: Terminator, at: Position) {
        let frame = self.frame_mut();
        let site = frame.site(at);
        let block = frame.block(frame.current);
        (block.terminator, block.terminator_site) = (terminator, site);
        let [unreachable] = self.new_blocks();
        self.enter(unreachable);
    }

    pub(super) fn jump(&mut self, target: BlockId) {
        self.terminate(Terminator::Jump(target), NOWHERE);
    }

    /// Jumps to a block and goes on in it.
    pub(super) fn fall_into(&mut self, block: BlockId) {
        self.jump(block);
        self.enter(block);
    }

    /// Goes on in a new block if the condition is 1, and gives the block to come to if it is 0.
    pub(super) fn when(&mut self, condition: Temp, at: Position) -> BlockId {
        let [then, otherwise] = self.new_blocks();
        self.terminate(Terminator::Branch { condition, then, otherwise }, at);
        self.enter(then);
        otherwise
    }

    /// Lowers two alternatives that meet again.
    pub(super) fn either(
        &mut self,
        condition: Temp,
        at: Position,
        then: impl FnOnce(&mut Self),
        otherwise: impl FnOnce(&mut Self),
    ) {
        let (second, [end]) = (self.when(condition, at), self.new_blocks());
        then(self);
        self.jump(end);
        self.enter(second);
        otherwise(self);
        self.fall_into(end);
    }

    /// Lowers `body` under a handler, and `recover` as that handler; they meet again.
    pub(super) fn trapping(&mut self, body: impl FnOnce(&mut Self), recover: impl FnOnce(&mut Self)) {
        let [start, handler, end] = self.new_blocks();
        let outer = self.frame_mut().handler.replace(handler);
        self.fall_into(start);
        body(self);
        self.jump(end);
        self.frame_mut().handler = outer;
        self.enter(handler);
        recover(self);
        self.fall_into(end);
    }

    /// Goes on only if the trapped error is among the numbers in a hidden local.
    pub(super) fn reraise_unless_matches(&mut self, codes: NameId, at: Position) {
        let codes = self.load(codes, at);
        let (condition, [then, otherwise]) =
            (self.monadic(Primitive::TrapMatches, codes, at), self.new_blocks());
        self.terminate(Terminator::Branch { condition, then, otherwise }, at);
        self.enter(otherwise);
        self.terminate(Terminator::Reraise, NOWHERE);
        self.enter(then);
    }

    pub(super) fn emit(&mut self, op: Op, at: Position) -> Temp {
        let frame = self.frame_mut();
        let site = frame.site(at);
        let instructions = &mut frame.block(frame.current).instructions;
        instructions.push(Instruction { op, site });
        Temp(instructions.len() as u32 - 1)
    }

    pub(super) fn raise(&mut self, fault: &Fault) {
        self.terminate(Terminator::Raise(fault.kind.clone(), fault.message.clone()), fault.at);
    }

    /// Warns and raises.
    pub(super) fn fail(&mut self, fault: &Fault) {
        self.warn(fault);
        self.raise(fault);
    }

    /// As `fail`, with a temporary for the unreachable rest of an expression to use.
    pub(super) fn failed(&mut self, fault: &Fault) -> Temp {
        self.fail(fault);
        self.integer(0, fault.at)
    }

    pub(super) fn integer(&mut self, n: i64, at: Position) -> Temp {
        self.emit(Op::Constant(Value::Int(n)), at)
    }

    /// A constant that there may have been no memory for.
    pub(super) fn constant(&mut self, value: Result<Value>, at: Position) -> Temp {
        match value {
            Ok(value) => self.emit(Op::Constant(value), at),
            Err(error) => self.failed(&Fault::of(&error, at)),
        }
    }

    pub(super) fn load(&mut self, name: NameId, at: Position) -> Temp {
        self.emit(Op::Load(name), at)
    }

    pub(super) fn store(&mut self, name: NameId, value: Temp, at: Position) {
        self.emit(Op::Store(name, value), at);
    }

    pub(super) fn origin(&mut self, at: Position) -> Temp {
        self.emit(Op::LoadSystem(SystemVariable::IndexOrigin), at)
    }

    pub(super) fn has_class(&mut self, name: NameId, class: Option<Class>, at: Position) -> Temp {
        self.emit(Op::HasClass(name, class), at)
    }

    /// A temporary that holds nothing.
    pub(super) fn nothing(&mut self, at: Position) -> Temp {
        let name = self.hidden("nothing");
        self.emit(Op::LoadAny(name), at)
    }

    pub(super) fn call(&mut self, function: Temp, left: Option<Temp>, right: Temp, at: Position) -> Temp {
        self.emit(Op::Apply { function, left, right: Some(right), optional: false }, at)
    }

    pub(super) fn call_primitive(
        &mut self,
        primitive: Primitive,
        left: Option<Temp>,
        right: Temp,
        optional: bool,
        at: Position,
    ) -> Temp {
        let function = self.emit(Op::Primitive(primitive), at);
        self.emit(Op::Apply { function, left, right: Some(right), optional }, at)
    }

    pub(super) fn monadic(&mut self, primitive: Primitive, right: Temp, at: Position) -> Temp {
        self.call_primitive(primitive, None, right, false, at)
    }

    pub(super) fn dyadic(&mut self, left: Temp, primitive: Primitive, right: Temp, at: Position) -> Temp {
        self.call_primitive(primitive, Some(left), right, false, at)
    }

    /// `↑vector[offset+⎕IO]`
    pub(super) fn item_at(&mut self, vector: Temp, offset: Temp, at: Position) -> Temp {
        let origin = self.origin(at);
        let index = self.dyadic(offset, Primitive::Plus, origin, at);
        let scalar = self.emit(Op::Index(vector, vec![Some(index)]), at);
        self.monadic(Primitive::Take, scalar, at)
    }

    /// `1=≢,array`
    pub(super) fn is_single(&mut self, array: Temp, at: Position) -> Temp {
        let items = self.monadic(Primitive::Comma, array, at);
        let (count, one) = (self.monadic(Primitive::NotMatch, items, at), self.integer(1, at));
        self.dyadic(one, Primitive::Equal, count, at)
    }
}
