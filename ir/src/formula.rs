//! Tells the dfns that can be tried on any argument: they end, and change nothing.

use aplc_runtime::{Class, Effect, ErrorKind, Operator, Primitive};

use crate::{Block, BlockId, Function, FunctionId, FunctionKind, Op, Program, Terminator};

impl Program {
    /// Whether a function is a dfn that only computes its result from arrays, by primitives and by the dfns in it.
    ///
    /// A statement that is parsed again if its names change class does not count, so call it without the evaluator.
    pub fn is_formula(&self, id: FunctionId) -> bool {
        let function = self.function(id);
        let is_harmless = |op: &Op| match op {
            Op::LoadAny(name) | Op::Store(name, _) | Op::Update(name, ..) => function.locals.contains(name),
            // A dfn that leads back to this one, or is this one, is not later than it.
            Op::Closure(inner) => *inner > id && self.is_formula(*inner),
            Op::Derive(operator, _) => *operator != Operator::Power,
            Op::LoadFunction(..) | Op::StoreSystem(..) | Op::Bind(..) | Op::Show { .. } => false,
            _ => op.mentioned_effect().is_none_or(|effect| effect == Effect::Pure),
        };
        let is_plain = |block: &Block| {
            block.handler.is_none()
                && !matches!(
                    block.terminator,
                    Terminator::Goto { .. } | Terminator::Raise(ErrorKind::Escape, _)
                )
                && (only_evaluates(block) || block.instructions.iter().all(|each| is_harmless(&each.op)))
        };
        (function.kind, function.class) == (FunctionKind::Dfn, Class::Function)
            && function.blocks.iter().all(is_plain)
            && !has_loop(function)
    }
}

/// Whether a block begins by handing its statement to the evaluator.
fn only_evaluates(block: &Block) -> bool {
    let mut ops = block.instructions.iter().map(|each| &each.op);
    let first = ops.find(|op| !matches!(op, Op::Constant(_) | Op::LoadAny(_) | Op::Store(..)));
    let is_constant = |op: &Op| matches!(op, Op::Apply { right: Some(text), .. } if matches!(block.instructions[text.index()].op, Op::Constant(_)));
    matches!(first, Some(Op::Primitive(Primitive::ExecuteStatement | Primitive::ExecuteInScope)))
        && ops.next().is_some_and(is_constant)
}

/// Takes away each block that nothing left leads to; only a loop keeps any.
fn has_loop(function: &Function) -> bool {
    let mut entries = vec![0; function.blocks.len()];
    for next in function.blocks.iter().flat_map(|block| block.terminator.named_blocks()) {
        entries[next.0 as usize] += 1;
    }
    let mut free: Vec<_> =
        (0..).zip(&entries).filter(|(_, count)| **count == 0).map(|(id, _)| BlockId(id)).collect();
    while let Some(block) = free.pop() {
        for next in function.block(block).terminator.named_blocks() {
            entries[next.0 as usize] -= 1;
            free.extend((entries[next.0 as usize] == 0).then_some(next));
        }
    }
    entries.iter().any(|count| *count > 0)
}
