//! The typed SSA array IR. A [`Form`] is one function, specialised for the types of its arguments.

mod print;
mod range;
mod types;
mod verify;

use aplc_ir::{FunctionId, Site, Temp};
use aplc_runtime::fusion::Node;
use aplc_runtime::interface::ChangeKind;
use aplc_runtime::system::variables::SystemVariable;
use aplc_runtime::{Element, NameId, Niladic, Operator, Primitive};
pub use range::Range;
use smallvec::SmallVec;
pub use types::{Callee, Code, Contents, Leaf, SHORT, Scalar, Type};
pub use verify::verify;

use crate::constants::ConstantId;
use crate::graph::postorder;

macro_rules! ids {
    ($($name:ident $prefix:literal)*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl $name {
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                write!(f, concat!($prefix, "{}"), self.0)
            }
        }
    )*};
}
ids!(Value "v" BlockId "block" ExitId "exit" FormId "form");

pub type Values = SmallVec<[Value; 3]>;

pub struct Form {
    pub function: FunctionId,
    /// The parameters of block 0 are the operands, the left argument and the right argument.
    pub blocks: Vec<Block>,
    /// By value.
    pub types: Vec<Type>,
    pub exits: Vec<Exit>,
    /// What it gives unless it exits.
    pub result: Type,
    /// The locals that it binds on entry, because a callee sees them. The others exist only as values.
    pub bound: Vec<NameId>,
    /// The functions whose code it holds in place of a call.
    pub inlined: Vec<FunctionId>,
    /// `⎕IO` is 1 all the time.
    pub fixed_origin: bool,
}

pub struct Block {
    pub parameters: Vec<Value>,
    pub instructions: Vec<Instruction>,
    pub terminator: Terminator,
}

/// A checkpoint: a point of the plain function, with the state that it needs there.
#[derive(Clone)]
pub struct Exit {
    pub block: aplc_ir::BlockId,
    pub position: usize,
    /// The instruction at that position is a call that has been made; the plain form is given its outcome.
    pub after_call: bool,
    pub names: Vec<(NameId, Value)>,
    pub temps: Vec<(Temp, Value)>,
}

#[derive(Clone)]
pub struct Instruction {
    pub op: Op,
    pub arguments: Values,
    /// A result that turns out not to be of its type is a failure.
    pub results: Values,
    /// The checkpoint in force.
    pub exit: ExitId,
    pub failure: Failure,
    pub site: Site,
    /// It stands for the same on each item: an array of integers that overflows to floats is a failure, and so is
    /// an argument that is not of numbers.
    pub exact: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    /// It cannot fail, or what it gives then fails in its user.
    Never,
    /// It can take its exit, but need not run if nothing uses its result. Nothing may have been concluded from
    /// a part of its type that only running it would confirm.
    Harmless,
    /// It can take its exit, and must run so that its error or a wrong prediction is not hidden.
    Possible,
}

/// An argument that is absent, such as the left one of a monadic call, is a value of [`Type::Unset`].
#[derive(Clone)]
pub enum Op {
    Unset,
    Constant(ConstantId),
    /// The argument as the result's type.
    Convert,
    /// The same integer, in a range that a branch has proved.
    Refine,
    /// Whether the argument is of the type.
    Test(Type),
    ToFloat,
    /// A short vector of the arguments.
    Pack,
    Unpack(u8),
    Monadic(Primitive),
    Dyadic(Primitive),
    /// `⌊A÷B` of two integers.
    FloorDivide,
    /// A reduction, scan or outer product by a scalar function, which is the constant.
    Derived(Operator, Primitive, ConstantId),
    Strand,
    /// The array, the indices and the origin.
    Index,
    /// `X[⍋X]`, or `X[⍒X]` if it is set.
    Sort(bool),
    /// The array, the value, the indices and the origin. It gives the changed array.
    Change(ChangeKind),
    /// The number of items.
    Count,
    /// The item of an array at a position from 0 that exists, disclosed. A third argument is only waited for.
    Item,
    /// An array for the results of an operator, with the shapes of both arguments joined.
    BeginResults(Element),
    /// The results, a position and an item.
    Collect,
    FinishResults,
    Fused(Box<Fused>),

    /// Fails unless its argument is 1.
    Guard,
    /// Fails if the stack is nearly full.
    CheckStack,
    /// Fails if the evaluator has changed a function that this form relies on.
    CheckIntact,
    /// The argument as the 0 or 1 of a control structure.
    Condition,
    /// Whether `argument f label` is not empty, for a primitive of a branch idiom.
    Taken(Primitive),
    /// The line that `→argument` goes to, or ¯1 for the next.
    BranchTarget,

    Load(NameId),
    Store(NameId),
    /// As [`Op::Change`], on the array in a slot.
    ChangeSlot(NameId, ChangeKind),
    /// The number of the argument's class, or ¯1 if it is nothing.
    ClassOf,
    LoadSystem(SystemVariable),
    StoreSystem(SystemVariable),
    /// A dfn in the scope of the calls in progress.
    Scope,
    /// An operator, then its operands.
    Bind,
    Axis,
    Operand(u8),
    Call(Call),
    /// The value, and the function that gave it.
    Show,
}

/// Its arguments are those of the target, then a value for each of `bindings`.
#[derive(Clone)]
pub struct Call {
    pub target: Target,
    /// Names that hold these values during the call only.
    pub bindings: Vec<NameId>,
    /// The line that `⎕LC` shows for this function, if the callee can read it.
    pub line: Option<u32>,
    /// It changes nothing, so its exit is the checkpoint before it.
    pub pure: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Target {
    /// Takes the form's parameters.
    Form(FormId),
    /// Takes the left argument, the right one and the function.
    Function,
    /// Takes the left argument and the right one.
    Primitive(Primitive),
    Niladic(Niladic),
}

/// Instructions that run as one loop. The arguments are its inputs, and the results its outputs.
#[derive(Clone)]
pub struct Fused {
    /// The inputs first.
    pub nodes: Vec<Node>,
    /// The value of each node.
    pub values: Vec<Value>,
    /// The same work unfused, for the arguments that the loop declines.
    pub body: Vec<Instruction>,
    /// Runs of nodes that are float arithmetic.
    pub segments: Vec<std::ops::Range<usize>>,
}

/// An argument need only be of a type that its parameter's type contains.
#[derive(Clone)]
pub struct Edge {
    pub target: BlockId,
    pub arguments: Vec<Value>,
}

#[derive(Clone)]
pub enum Terminator {
    Jump(Edge),
    /// On a Boolean, to blocks that have no other way in.
    Branch(Value, BlockId, BlockId),
    /// On an integer, to blocks that have no other way in; the last is for any other value.
    Switch(Value, Vec<(i64, BlockId)>, BlockId),
    Return(Value),
    /// The left argument, the right one and the function.
    TailCall([Value; 3]),
    Exit(ExitId),
}

impl Form {
    pub fn type_of(&self, value: Value) -> &Type {
        &self.types[value.index()]
    }

    pub fn parameters(&self) -> impl Iterator<Item = &Type> {
        self.blocks[0].parameters.iter().map(|value| self.type_of(*value))
    }

    pub fn instructions(&self) -> impl Iterator<Item = &Instruction> {
        self.blocks.iter().flat_map(|block| &block.instructions)
    }

    /// The values that an instruction needs: its arguments, and the state of its exit if it can take it.
    pub fn uses<'a>(&'a self, instruction: &'a Instruction) -> impl Iterator<Item = Value> + 'a {
        let exit =
            (instruction.failure != Failure::Never).then(|| self.exits[instruction.exit.index()].values());
        instruction.arguments.iter().copied().chain(exit.into_iter().flatten())
    }

    pub fn terminator_uses(&self, terminator: &Terminator) -> Vec<Value> {
        match terminator {
            Terminator::Jump(edge) => edge.arguments.clone(),
            Terminator::Branch(value, ..) | Terminator::Switch(value, ..) | Terminator::Return(value) => {
                vec![*value]
            }
            Terminator::TailCall(values) => values.to_vec(),
            Terminator::Exit(exit) => self.exits[exit.index()].values().collect(),
        }
    }

    pub(crate) fn new_value(&mut self, of: Type) -> Value {
        self.types.push(of);
        Value(self.types.len() as u32 - 1)
    }

    /// By block, whether it lies between the start of a loop and its end.
    pub fn in_loops(&self) -> Vec<bool> {
        let (order, mut inside) = (self.order(), vec![false; self.blocks.len()]);
        let mut places = vec![0; self.blocks.len()];
        order.iter().enumerate().for_each(|(place, block)| places[block.index()] = place);
        let mut earliest = usize::MAX;
        for (place, block) in order.iter().enumerate().rev() {
            let targets = self.blocks[block.index()].terminator.successors();
            earliest = targets.iter().map(|next| places[next.index()]).fold(earliest, usize::min);
            inside[block.index()] = earliest <= place;
        }
        inside
    }

    /// The blocks that can be reached, each after those that dominate it.
    pub fn order(&self) -> Vec<BlockId> {
        let successors =
            |block: usize| self.blocks[block].terminator.successors().into_iter().map(BlockId::index);
        postorder(self.blocks.len(), 0..1, successors)
            .into_iter()
            .rev()
            .map(|block| BlockId(block as u32))
            .collect()
    }
}

impl Exit {
    pub fn values(&self) -> impl Iterator<Item = Value> {
        self.names.iter().map(|(_, value)| *value).chain(self.temps.iter().map(|(_, value)| *value))
    }
}

impl Terminator {
    pub fn successors(&self) -> SmallVec<[BlockId; 2]> {
        match self {
            Self::Jump(edge) => smallvec::smallvec![edge.target],
            Self::Branch(_, then, otherwise) => smallvec::smallvec![*then, *otherwise],
            Self::Switch(_, cases, otherwise) => {
                cases.iter().map(|(_, block)| *block).chain([*otherwise]).collect()
            }
            _ => SmallVec::new(),
        }
    }
}

impl Op {
    /// Whether it changes something that an exit to an earlier checkpoint would not undo.
    pub fn has_effect(&self) -> bool {
        match self {
            Self::Store(_) | Self::ChangeSlot(..) | Self::StoreSystem(_) | Self::Show => true,
            Self::Call(call) => !call.pure,
            _ => false,
        }
    }
}
