//! Appends instructions to the form that is being built.

use aplc_ir::{Function, Site, Temp};
use aplc_runtime::{NameId, Operator};
use rustc_hash::{FxHashMap, FxHashSet};

use super::join::LoopMemory;
use super::state::{Place, State};
use super::{Key, World};
use crate::constants::{Constant, ConstantId};
use crate::typed::{
    Block, BlockId, Edge, Exit, ExitId, Failure, Form, Instruction, Op, Range, Scalar, Terminator, Type,
    Value,
};

/// Why the code for something stops short.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stop {
    /// The block has been ended: control does not get further.
    Ended,
    /// Code that was being inlined cannot be, and must be taken back.
    Effect,
}

pub(super) type Step<T> = Result<T, Stop>;

/// The instruction of the form's own function that is being built, and its temporaries that are still needed.
#[derive(Clone)]
pub(super) struct Cursor {
    pub block: aplc_ir::BlockId,
    pub position: usize,
    pub in_loop: bool,
    /// Each with the position of its last use.
    pub temps: Vec<(Temp, Value, usize)>,
}

pub(super) struct Builder<'w, 'a> {
    pub world: &'w mut World<'a>,
    pub memory: &'w mut LoopMemory,
    pub form: Form,
    pub current: BlockId,
    pub state: State,
    pub site: Site,
    pub cursor: Cursor,
    /// The checkpoint in force.
    pub exit: ExitId,
    /// An effect has come after that checkpoint.
    pub stale: bool,
    /// The evaluator may have run since the last checkpoint.
    pub evaluated: bool,
    /// How many inlined calls and expanded operators are around this point. Inside one there is no checkpoint.
    pub depth: usize,
    /// Tells apart the copies of an inlined function.
    pub path: u64,
    /// The function temporary of the call being built, for when its type does not say what it reaches.
    pub callee: Option<(aplc_ir::FunctionId, aplc_ir::BlockId, Temp)>,
    /// Integers whose residue by a constant has been taken, which suggests that they will divide exactly.
    pub residues: FxHashSet<(Value, i64)>,
    /// While the start of a function is inlined, where to go at its first effect, to call it after all.
    pub calling: Option<BlockId>,
    /// The locals of the functions that are being inlined.
    pub rebound: Vec<NameId>,
    /// While an operand is tried on whole arrays: the values that come from them, with a bit for each array.
    pub varying: FxHashMap<Value, u8>,
    pub unset: Value,
    /// The places of the instructions that [`Builder::excuse`] has changed.
    excused: Vec<(BlockId, usize)>,
    /// By value, the block and the place of the instruction that gives it.
    definitions: Vec<Option<(BlockId, usize)>>,
}

/// A point to which building can be taken back.
pub(super) struct Mark {
    current: BlockId,
    pub instructions: usize,
    pub blocks: usize,
    values: usize,
    excused: usize,
    inlined: usize,
    state: State,
    stale: bool,
}

impl<'w, 'a> Builder<'w, 'a> {
    pub fn build(world: &'w mut World<'a>, (id, types): &Key, memory: &'w mut LoopMemory) -> Form {
        let function = world.program.function(*id);
        let (blocks, exits, bound) = Default::default();
        let fixed_origin = world.fixed_origin;
        let mut builder = Self {
            world,
            memory,
            form: Form {
                inlined: Vec::new(),
                function: *id,
                blocks,
                types: Vec::new(),
                exits,
                result: Type::Never,
                bound,
                fixed_origin,
            },
            current: BlockId(0),
            state: State::default(),
            site: Site::default(),
            cursor: Cursor { block: aplc_ir::BlockId(0), position: 0, in_loop: false, temps: Vec::new() },
            exit: ExitId(0),
            stale: false,
            evaluated: false,
            depth: 0,
            path: 0,
            callee: None,
            calling: None,
            residues: FxHashSet::default(),
            rebound: Vec::new(),
            varying: FxHashMap::default(),
            unset: Value(0),
            excused: Vec::new(),
            definitions: Vec::new(),
        };
        builder.new_block();
        let arguments: Vec<Value> =
            types.iter().map(|of| builder.parameter(BlockId(0), of.clone())).collect();
        builder.unset = builder.emit(Op::Unset, &[], Type::Unset, Failure::Never);
        builder.bind_locals(function, &arguments);
        if builder.world.stays_plain(*id) {
            builder.checkpoint();
            builder.leave();
            builder.form.result = Type::any_or_unset();
            return builder.form;
        }
        if builder.world.analysis.reaches.is_recursive(*id) {
            builder.checkpoint();
            builder.emit_statement(Op::CheckStack, &[], Failure::Possible);
        }
        let returns = builder.walk(*id).unwrap_or_default();
        debug_assert!(returns.is_empty());
        builder.form.result = builder.form.result.general();
        builder.form
    }

    /// Gives a function's locals their first values: the operands, the left argument and the right one.
    pub fn bind_locals(&mut self, function: &Function, arguments: &[Value]) {
        self.state.names.extend(function.locals.iter().map(|name| (*name, Place::Held(self.unset))));
        let names = function.operands.iter().copied().map(Some).chain([function.left, function.right]);
        self.state
            .names
            .extend(names.zip(arguments).filter_map(|(name, value)| Some((name?, Place::Held(*value)))));
    }

    /// The function that this is a form of.
    pub fn source(&self) -> &'a Function {
        self.world.program.function(self.form.function)
    }

    pub fn type_of(&self, value: Value) -> &Type {
        self.form.type_of(value)
    }

    pub fn new_value(&mut self, of: Type, definition: Option<(BlockId, usize)>) -> Value {
        self.definitions.push(definition);
        self.form.new_value(of)
    }

    pub fn new_block(&mut self) -> BlockId {
        let terminator = Terminator::Exit(self.exit);
        self.form.blocks.push(Block { parameters: Vec::new(), instructions: Vec::new(), terminator });
        BlockId(self.form.blocks.len() as u32 - 1)
    }

    pub fn parameter(&mut self, block: BlockId, of: Type) -> Value {
        let value = self.new_value(of, None);
        self.form.blocks[block.index()].parameters.push(value);
        value
    }

    pub fn emit_statement(&mut self, op: Op, arguments: &[Value], failure: Failure) -> &mut Instruction {
        let (arguments, results) = (arguments.into(), Default::default());
        let instruction =
            Instruction { op, arguments, results, exit: self.exit, failure, site: self.site, exact: false };
        self.form.blocks[self.current.index()].instructions.push_mut(instruction)
    }

    pub fn emit(&mut self, op: Op, arguments: &[Value], of: Type, failure: Failure) -> Value {
        let place = self.form.blocks[self.current.index()].instructions.len();
        let value = self.new_value(of, Some((self.current, place)));
        let sources = arguments.iter().filter_map(|argument| self.varying.get(argument).copied());
        self.varying.extend(sources.reduce(|a, b| a | b).map(|sources| (value, sources)));
        self.emit_statement(op, arguments, failure).results.push(value);
        value
    }

    pub fn terminate(&mut self, terminator: Terminator) {
        self.form.blocks[self.current.index()].terminator = terminator;
    }

    pub fn jump(&mut self, target: BlockId, arguments: Vec<Value>) {
        self.terminate(Terminator::Jump(Edge { target, arguments }));
    }

    /// Ends the block with a branch, and gives the blocks for 1 and for 0.
    pub fn fork(&mut self, condition: Value) -> (BlockId, BlockId) {
        let (then, otherwise) = (self.new_block(), self.new_block());
        self.terminate(Terminator::Branch(condition, then, otherwise));
        (then, otherwise)
    }

    /// Leaves the rest to the plain form.
    pub fn leave(&mut self) -> Stop {
        self.terminate(Terminator::Exit(self.exit));
        Stop::Ended
    }

    pub fn guard(&mut self, condition: Value) -> Step<()> {
        match self.known_int(condition) {
            Some(1) => {}
            Some(_) => return Err(self.leave()),
            None => _ = self.emit_statement(Op::Guard, &[condition], Failure::Possible),
        }
        Ok(())
    }

    pub fn definition(&self, value: Value) -> Option<&Instruction> {
        self.definitions[value.index()]
            .map(|(block, place)| &self.form.blocks[block.index()].instructions[place])
    }

    /// Lets the instruction that gives a value go if nothing uses it: what replaces it here fails whenever it
    /// would. In an earlier block it stays, since another way from there may not come here.
    pub fn excuse(&mut self, value: Value) {
        if let Some((block, place)) =
            self.definitions[value.index()].filter(|(block, _)| *block == self.current)
            && let failure @ Failure::Possible =
                &mut self.form.blocks[block.index()].instructions[place].failure
        {
            *failure = Failure::Harmless;
            self.excused.push((block, place));
        }
    }

    /// The value, then each that it is a refinement of.
    pub fn refinements(&self, value: Value) -> impl Iterator<Item = Value> {
        std::iter::successors(Some(value), |value| {
            self.definition(*value)
                .filter(|found| matches!(found.op, Op::Refine))
                .map(|found| found.arguments[0])
        })
    }

    pub fn unrefined(&self, value: Value) -> Value {
        self.refinements(value).last().unwrap_or(value)
    }

    /// Makes sure that an integer is `n`.
    pub fn expect_int(&mut self, value: Value, n: i64) -> Value {
        self.convert(value, &Type::Scalar(Scalar::Int(Range::exactly(n))))
    }

    pub fn operator(&mut self, operator: Operator) -> Value {
        let id = self.world.constants.intern(Constant::Operator(operator));
        self.constant(id)
    }

    /// The value as another type. It exits if the value is not of that type.
    pub fn convert(&mut self, value: Value, to: &Type) -> Value {
        match self.type_of(value) {
            from if from == to => value,
            from => {
                let failure = if to.contains(from) { Failure::Never } else { Failure::Possible };
                self.emit(Op::Convert, &[value], to.clone(), failure)
            }
        }
    }

    pub fn constant(&mut self, id: ConstantId) -> Value {
        let of = self.world.constant_type(id);
        self.emit(Op::Constant(id), &[], of, Failure::Never)
    }

    pub fn literal(&mut self, value: &aplc_runtime::Value) -> Value {
        let id = self.world.constants.intern_array(value);
        self.constant(id)
    }

    pub fn int(&mut self, n: i64) -> Value {
        self.literal(&aplc_runtime::Value::Int(n))
    }

    pub fn constant_id(&self, value: Value) -> Option<ConstantId> {
        match self.definition(value) {
            Some(Instruction { op: Op::Constant(id), .. }) => Some(*id),
            _ => self.type_of(value).callee()?.constant,
        }
    }

    /// The array that a value is known to be.
    pub fn known(&self, value: Value) -> Option<aplc_runtime::Value> {
        let constant = || self.world.constants.array(self.constant_id(value)?).cloned();
        self.known_int(value).map(aplc_runtime::Value::Int).or_else(constant)
    }

    pub fn known_int(&self, value: Value) -> Option<i64> {
        self.type_of(value).range()?.constant()
    }

    /// A checkpoint before the instruction at the cursor, or after it.
    pub fn new_exit(&mut self, after_call: bool) -> ExitId {
        let Cursor { block, position, ref temps, .. } = self.cursor;
        let liveness = &self.world.analysis.facts(self.form.function).liveness;
        // What is live before a call includes all that is live after it.
        let mut names = self.held();
        names.retain(|(name, _)| liveness.is_live(*name, block, position));
        let temps = temps.iter().filter(|(.., last)| *last >= position + usize::from(after_call));
        let temps = temps.map(|(temp, value, _)| (*temp, *value)).collect();
        self.form.exits.push(Exit { block, position, after_call, names, temps });
        ExitId(self.form.exits.len() as u32 - 1)
    }

    /// Makes the cursor the checkpoint in force, unless this is inlined code.
    pub fn checkpoint(&mut self) {
        if self.depth == 0 {
            (self.exit, self.stale) = (self.new_exit(false), false);
            if std::mem::take(&mut self.evaluated) {
                self.emit_statement(Op::CheckIntact, &[], Failure::Possible);
            }
        }
    }

    pub fn mark(&self) -> Mark {
        Mark {
            current: self.current,
            instructions: self.form.blocks[self.current.index()].instructions.len(),
            blocks: self.form.blocks.len(),
            values: self.form.types.len(),
            excused: self.excused.len(),
            inlined: self.form.inlined.len(),
            state: self.state.clone(),
            stale: self.stale,
        }
    }

    pub fn take_back(&mut self, mark: &Mark) {
        for (block, place) in self.excused.drain(mark.excused..) {
            self.form.blocks[block.index()].instructions[place].failure = Failure::Possible;
        }
        self.form.inlined.truncate(mark.inlined);
        self.varying.retain(|value, _| value.index() < mark.values);
        self.form.blocks.truncate(mark.blocks);
        self.form.blocks[mark.current.index()].instructions.truncate(mark.instructions);
        self.form.types.truncate(mark.values);
        self.definitions.truncate(mark.values);
        self.residues.retain(|(value, _)| value.index() < mark.values);
        (self.current, self.state, self.stale) = (mark.current, mark.state.clone(), mark.stale);
    }

    /// Builds code that has no effect and no checkpoint. If that cannot be done, it leaves no trace and gives `None`.
    pub fn attempt(&mut self, build: impl FnOnce(&mut Self) -> Step<Value>) -> Option<Step<Value>> {
        let (mark, site, callee) = (self.mark(), self.site, self.callee);
        self.depth += 1;
        let outcome = build(self);
        (self.depth, self.site, self.callee) = (self.depth - 1, site, callee);
        if outcome == Err(Stop::Effect) {
            self.take_back(&mark);
            return None;
        }
        Some(outcome)
    }
}
