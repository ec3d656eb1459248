//! Programs, functions and blocks.

use aplc_runtime::dialect::Dialect;
use aplc_runtime::error::Place;
use aplc_runtime::system::variables::SystemVariable;
use aplc_runtime::{Class, Effect, NameId, Value};

use crate::{Instruction, Op, Temp, Terminator};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FunctionId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BlockId(pub u32);

#[derive(Clone)]
pub struct Program {
    pub dialect: &'static Dialect,
    pub sources: Vec<Source>,
    /// The spelling of each [`NameId`], all different.
    pub names: Vec<String>,
    pub functions: Vec<Function>,
    /// The names that hold a function from the start. One that no instruction stores and no function makes
    /// local is a constant to the optimiser.
    pub definitions: Vec<(NameId, FunctionId)>,
    /// The niladic function that is the whole program.
    pub main: FunctionId,
}

#[derive(Clone)]
pub struct Source {
    pub name: String,
    pub lines: Vec<String>,
}

/// The glyph or name that an instruction comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Site {
    pub source: u32,
    /// Counted from 1; 0 for code that no report should mention.
    pub line: u32,
    /// In characters, counted from 1.
    pub column: u32,
    /// The line within the function: what `⎕LC` gives.
    pub function_line: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FunctionKind {
    /// Top-level lines or executed text. It has no entry in `⎕LC` and no name in a report.
    Script,
    /// Defined with `∇`.
    Traditional,
    Dfn,
}

/// A call checks the stack and the valence, makes `locals` and `system_locals` local, stores the arguments
/// and operands in their names, and runs block 0. Every way out undoes the locals.
#[derive(Clone)]
pub struct Function {
    pub name: String,
    pub kind: FunctionKind,
    pub class: Class,
    /// If there is no name for it, a left argument is a VALENCE ERROR. Without one, the name has no value.
    pub left: Option<NameId>,
    pub right: Option<NameId>,
    pub operands: Vec<NameId>,
    /// Every local once, arguments and operands included.
    pub locals: Vec<NameId>,
    pub system_locals: Vec<SystemVariable>,
    /// The locals of enclosing dfns that this dfn, or any function that it names, may use.
    pub captures: Vec<NameId>,
    /// Its result is not displayed when it is the last thing that a statement does.
    pub shy: bool,
    pub blocks: Vec<Block>,
    /// The block at which each line starts, from line 1. Only a function with a [`Terminator::Goto`] needs them.
    pub lines: Vec<BlockId>,
    /// What `⎕CR` gives; empty if the function is locked.
    pub text: Vec<String>,
}

#[derive(Clone)]
pub struct Block {
    /// The instruction at position `n` defines `Temp(n)`, which only this block can use.
    pub instructions: Vec<Instruction>,
    pub terminator: Terminator,
    pub terminator_site: Site,
    /// Where to go, with the error in `Context::trapped`, when this block fails with one that can be trapped.
    pub handler: Option<BlockId>,
}

impl Block {
    /// Puts an instruction at a position, and renumbers the temporaries from there on.
    pub fn insert(&mut self, position: usize, instruction: Instruction) -> Temp {
        let uses = self.instructions[position..].iter_mut().flat_map(|later| later.op.operands_mut());
        for temp in uses.chain(self.terminator.operands_mut()) {
            temp.0 += u32::from(temp.index() >= position);
        }
        self.instructions.insert(position, instruction);
        Temp(position as u32)
    }
}

impl Function {
    pub fn block(&self, id: BlockId) -> &Block {
        &self.blocks[id.0 as usize]
    }

    /// Where a line starts, if the function has that line.
    pub fn line_block(&self, line: i64) -> Option<BlockId> {
        self.lines.get((line as usize).wrapping_sub(1)).copied()
    }

    /// The place to report for a site in this function.
    pub fn place(&self, site: Site, sources: &[Source]) -> Place {
        let source = sources.get(site.source as usize);
        let text = source.and_then(|source| source.lines.get((site.line as usize).wrapping_sub(1)));
        Place {
            file: source.map(|source| source.name.clone()).unwrap_or_default(),
            line: site.line,
            column: site.column,
            text: text.cloned().unwrap_or_default(),
            function: (self.kind != FunctionKind::Script).then(|| (self.name.clone(), site.function_line)),
        }
    }
}

impl Program {
    pub fn function(&self, id: FunctionId) -> &Function {
        &self.functions[id.0 as usize]
    }

    /// Whether it can run APL that only exists at run time.
    pub fn needs_evaluator(&self) -> bool {
        let blocks = self.functions.iter().flat_map(|function| &function.blocks);
        let mut instructions = blocks.flat_map(|block| &block.instructions);
        instructions.any(|instruction| instruction.op.mentioned_effect() == Some(Effect::Evaluates))
    }

    /// The one integer that a system variable has whenever the program's own code calls anything, if it has one.
    pub fn constant_setting(&self, variable: SystemVariable) -> Option<i64> {
        let stored = |block: &Block, op: &Op| match op {
            Op::StoreSystem(own, value) if *own == variable => match block.instructions[value.index()].op {
                Op::Constant(Value::Int(n)) => Some(Some(n)),
                _ => Some(None),
            },
            _ => None,
        };
        // The first value does not count if the program begins by replacing it.
        let (main, mut value) = (self.function(self.main), Some(self.dialect.first_value(variable)));
        let follow = |block: &&Block| match block.terminator {
            Terminator::Jump(next) => Some(main.block(next)),
            _ => None,
        };
        let opening = std::iter::successors(main.blocks.first(), follow).take(main.blocks.len());
        for (block, op) in
            opening.flat_map(|block| block.instructions.iter().map(move |each| (block, &each.op)))
        {
            match op {
                Op::StoreSystem(..) if block.handler.is_none() => value = stored(block, op).unwrap_or(value),
                Op::Constant(_) | Op::Store(..) | Op::Closure(_) => {}
                _ => break,
            }
        }
        let blocks = self.functions.iter().flat_map(|function| &function.blocks);
        let mut all =
            blocks.flat_map(|block| block.instructions.iter().filter_map(|each| stored(block, &each.op)));
        value.filter(|_| all.all(|other| other == value))
    }

    pub fn function_ids(&self) -> impl Iterator<Item = FunctionId> + use<> {
        (0..self.functions.len() as u32).map(FunctionId)
    }
}
