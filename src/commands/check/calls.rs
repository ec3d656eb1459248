//! Calls of defined functions that must fail.

use aplc_ir::{BlockId, Function, FunctionKind, Op, Terminator};
use aplc_optimizer::analysis::ops;
use aplc_runtime::{Class, Effect, Error, NameId, Result};

pub fn check(callee: &Function, has_left: bool, needs_result: bool) -> Result<()> {
    let name = &callee.name;
    match callee.left {
        _ if callee.class != Class::Function && callee.class != Class::Niladic => Ok(()),
        None if has_left => Err(Error::valence(format!("{name} takes no left argument"))),
        Some(left) if !has_left && begins_by_reading(callee, left) => {
            Err(Error::value(format!("{name} needs a left argument")))
        }
        _ if needs_result && gives_nothing(callee) => Err(Error::value(format!("{name} gives no result"))),
        _ => Ok(()),
    }
}

fn gives_nothing(function: &Function) -> bool {
    let mut terminators = function.blocks.iter().map(|block| &block.terminator);
    function.kind == FunctionKind::Traditional
        && !terminators.any(|end| matches!(end, Terminator::Return(Some(_)) | Terminator::Raise(..)))
        && !ops(function)
            .any(|op| matches!(op, Op::Primitive(own) if ["⎕ES", "⎕SIGNAL", "⎕OFF"].contains(&own.glyph())))
}

/// Whether a function reads a name before it branches or does anything that could give the name a value.
fn begins_by_reading(function: &Function, name: NameId) -> bool {
    let mut block = function.block(BlockId(0));
    for _ in &function.blocks {
        for instruction in block.instructions.iter().filter(|_| block.handler.is_none()) {
            match &instruction.op {
                Op::Load(own) if *own == name => return true,
                Op::Store(own, _) if *own == name => return false,
                Op::LoadFunction(..) | Op::LoadAny(_) | Op::Closure(_) => return false,
                op if op.mentioned_effect().is_some_and(|effect| effect != Effect::Pure) => return false,
                _ => {}
            }
        }
        block = match block.terminator {
            _ if block.handler.is_some() => return false,
            Terminator::Jump(next) => function.block(next),
            Terminator::Branch { condition, then, .. }
                if matches!(block.instructions[condition.index()].op, Op::ClassesHold(_)) =>
            {
                function.block(then)
            }
            _ => return false,
        };
    }
    false
}
