//! Checks the invariants of the plain IR:
//!
//! - a temporary is defined earlier in its block, by an instruction that has a result;
//! - it holds a function where one is needed, and an array where one is needed;
//! - every block that is named exists;
//! - arguments and operands are among the locals, and no local is there twice.

use crate::{Block, Function, Op, Temp, Terminator};

#[derive(Clone, Copy, PartialEq)]
enum Holds {
    Array,
    Function,
    Anything,
}

/// The first broken invariant, if there is one.
pub fn verify(function: &Function) -> Result<(), String> {
    let fail = |problem: String| format!("{}: {problem}", function.name);
    let mut locals = function.locals.clone();
    locals.sort();
    locals.dedup();
    let mut parameters = function.left.iter().chain(&function.right).chain(&function.operands);
    if locals.len() != function.locals.len() || !parameters.all(|name| locals.contains(name)) {
        return Err(fail("the locals repeat or lack a parameter".into()));
    }
    let named = function
        .blocks
        .iter()
        .flat_map(|block| block.terminator.named_blocks().into_iter().chain(block.handler));
    if function.blocks.is_empty()
        || named.chain(function.lines.iter().copied()).any(|id| id.0 as usize >= function.blocks.len())
    {
        return Err(fail("a block is missing".into()));
    }
    for (number, block) in function.blocks.iter().enumerate() {
        verify_block(block).map_err(|problem| fail(format!("block{number}: {problem}")))?;
    }
    Ok(())
}

fn verify_block(block: &Block) -> Result<(), String> {
    let check = |before: usize, temp: Temp, wanted: Holds| {
        let op = block.instructions[..before].get(temp.index()).map(|instruction| &instruction.op);
        let holds =
            match op.filter(|op| op.has_result()).ok_or_else(|| format!("t{} is not defined", temp.0))? {
                Op::LoadAny(_) | Op::Apply { optional: true, .. } => Holds::Anything,
                Op::LoadFunction(..)
                | Op::Primitive(_)
                | Op::Closure(_)
                | Op::Derive(..)
                | Op::Bind(..)
                | Op::Axis(..) => Holds::Function,
                _ => Holds::Array,
            };
        if wanted == Holds::Anything || wanted == holds {
            Ok(())
        } else {
            Err(format!("t{} is misused", temp.0))
        }
    };
    for (position, instruction) in block.instructions.iter().enumerate() {
        for (index, temp) in instruction.op.operands().into_iter().enumerate() {
            let wanted = match (&instruction.op, index) {
                (Op::Apply { .. } | Op::Bind(..) | Op::Axis(..), 0) | (Op::Show { .. }, 1) => Holds::Function,
                (Op::Store(..) | Op::Show { .. } | Op::Derive(..) | Op::Bind(..), _) => Holds::Anything,
                _ => Holds::Array,
            };
            check(position, temp, wanted)?;
        }
    }
    for (index, temp) in block.terminator.operands().into_iter().enumerate() {
        let wanted = match (&block.terminator, index) {
            (Terminator::TailCall { .. }, 0) => Holds::Function,
            (Terminator::Return(_), _) => Holds::Anything,
            _ => Holds::Array,
        };
        check(block.instructions.len(), temp, wanted)?;
    }
    Ok(())
}
