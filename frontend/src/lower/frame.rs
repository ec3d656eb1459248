//! A function while it is being lowered.

use aplc_ir::{Block, BlockId, Function, FunctionId, FunctionKind, Site, Terminator};
use aplc_runtime::Class;
use rustc_hash::FxHashMap;

use super::Lowerer;
use super::control::Controls;
use super::dfn::Lexical;
use super::watch::Watch;
use crate::classes::UnitId;
use crate::syntax::{Name, Position};

pub struct Frame {
    pub id: FunctionId,
    pub function: Function,
    /// Where its dynamic names are classified.
    pub unit: UnitId,
    pub source: u32,
    /// The source line that is its line 0.
    pub first_line: u32,
    /// The block that instructions go to.
    pub current: BlockId,
    /// The handler of the blocks that are begun now.
    pub handler: Option<BlockId>,
    /// Where `→0` goes.
    pub exit: BlockId,
    pub labels: FxHashMap<Name, u32>,
    pub controls: Controls,
    pub lexical: Option<Lexical>,
    /// The name that a function is being assigned to, and whether that function is just a dfn.
    pub naming: Option<(Name, bool)>,
    /// It is text that is executed at run time.
    pub is_executed: bool,
    /// The statement runs at once, so the classes that names have now are the ones to parse it by.
    pub runs_now: bool,
    /// How many tests of a name's class lead to the parse that is being lowered.
    pub guesses: usize,
    /// The names whose class it has asked for with `⎕NC`, which may well have no value.
    pub asked: Vec<Name>,
    /// Set if it can be traced, stopped or monitored.
    pub watch: Option<Watch>,
}

impl Frame {
    pub fn site(&self, at: Position) -> Site {
        let function_line = if self.function.kind == FunctionKind::Script {
            0
        } else {
            at.line.saturating_sub(self.first_line)
        };
        Site { source: self.source, line: at.line, column: at.column, function_line }
    }

    pub fn block(&mut self, id: BlockId) -> &mut Block {
        &mut self.function.blocks[id.0 as usize]
    }
}

impl Lowerer<'_> {
    /// Starts a function, at its block 0.
    pub(super) fn begin(
        &mut self,
        name: &str,
        kind: FunctionKind,
        class: Class,
        (unit, source, first_line): (UnitId, u32, u32),
    ) {
        let id = FunctionId(self.functions.len() as u32);
        self.functions.push(None);
        let (left, right, operands, locals, system_locals, captures, shy, blocks, lines, text) =
            Default::default();
        let function = Function {
            name: name.to_owned(),
            kind,
            class,
            left,
            right,
            operands,
            locals,
            system_locals,
            captures,
            shy,
            blocks,
            lines,
            text,
        };
        let (handler, labels, controls, lexical, naming, is_executed, runs_now, guesses) = Default::default();
        let (current, exit) = (BlockId(0), BlockId(1));
        self.frames.push(Frame {
            id,
            function,
            unit,
            source,
            first_line,
            current,
            handler,
            exit,
            labels,
            controls,
            lexical,
            naming,
            is_executed,
            runs_now,
            guesses,
            asked: Vec::new(),
            watch: None,
        });
        self.new_blocks::<2>();
    }

    /// Ends a function. Any block that was given no terminator returns nothing.
    pub(super) fn end(&mut self) -> FunctionId {
        let Frame { id, mut function, .. } = self.frames.pop().expect("a function is being lowered");
        remove_unreachable(&mut function);
        for names in [&mut function.locals, &mut function.captures] {
            names.sort_unstable();
            names.dedup();
        }
        self.functions[id.0 as usize] = Some(function);
        id
    }
}

fn remove_unreachable(function: &mut Function) {
    let mut reached = vec![false; function.blocks.len()];
    let (mut pending, mut has_goto) = (vec![BlockId(0)], false);
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut reached[id.0 as usize], true) {
            let block = function.block(id);
            pending.extend(block.terminator.named_blocks().into_iter().chain(block.handler));
            if matches!(block.terminator, Terminator::Goto { .. }) && !std::mem::replace(&mut has_goto, true)
            {
                pending.extend(&function.lines);
            }
        }
    }
    let mut count = 0;
    let number = |is_reached: &bool| {
        count += u32::from(*is_reached);
        BlockId(count - 1)
    };
    let numbers: Vec<_> = reached.iter().map(number).collect();
    let renumber = |id: &mut BlockId| *id = numbers[id.0 as usize];
    let mut kept = reached.into_iter();
    function.blocks.retain(|_| kept.next() == Some(true));
    function.lines.retain(|_| has_goto);
    function.lines.iter_mut().for_each(renumber);
    for block in &mut function.blocks {
        block.handler.iter_mut().for_each(renumber);
        match &mut block.terminator {
            Terminator::Jump(target) => renumber(target),
            Terminator::Branch { then: first, otherwise: second, .. }
            | Terminator::Goto { next: first, exit: second, .. } => {
                [first, second].into_iter().for_each(renumber);
            }
            _ => {}
        }
    }
}
