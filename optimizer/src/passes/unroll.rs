//! Gives a loop over large arrays a second body for the turns that are known not to be its last.
//!
//! It takes a loop with one path and no effects, whose exits depend on scalars alone. The header first works
//! out the scalars of the next turns. If none of those leaves the loop it goes to the second body, and otherwise
//! to a single turn as before. That helps in two ways:
//!
//! - where the array work is all scalar functions, several turns fuse into one pass over memory;
//! - an array that is only needed after the loop, as by a `⍎`, is only stored in the last turn.

use aplc_runtime::Primitive;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::infer;
use crate::typed::{
    Block, BlockId, Edge, Failure, Form, Instruction, Op, Range, Scalar, Terminator, Type, Value,
};

/// The most array operations in the fused turns; beyond it their blocks no longer fit the L1 cache.
const MOST_OPERATIONS: usize = 120;
const MOST_TURNS: usize = 10;
/// Smaller arrays stay in the L2 cache from turn to turn anyway.
const FEWEST_ITEMS: i64 = 1 << 16;

/// One turn: its blocks and instructions, the conditions that keep it in the loop with the value each must
/// have, and what it passes to the next.
#[derive(Default)]
struct Turn {
    blocks: Vec<BlockId>,
    instructions: Vec<Instruction>,
    conditions: Vec<(Value, bool)>,
    next: Vec<Value>,
}

pub fn unroll(form: &mut Form) {
    for header in form.order() {
        let Some(turn) = only_turn(form, header) else { continue };
        let Some(late) = late_values(form, &turn).filter(|_| can_restart(form, header)) else { continue };
        let is_array = |value: &Value| matches!(form.type_of(*value), Type::Array(..));
        let carried = form.blocks[header.index()].parameters.iter().copied().find(is_array);
        match carried.zip(fusing_turns(form, header, &turn, &late)) {
            Some((carried, turns)) => add_body(form, header, &turn, &late, turns, Some(carried)),
            None if leaves_arrays(form, &turn, &late) => add_body(form, header, &turn, &late, 1, None),
            None => {}
        }
    }
}

/// Whether the checkpoint at a header still has its values. If nothing could take it, they may have been dead.
fn can_restart(form: &Form, header: BlockId) -> bool {
    let is_defined = |value: Value| {
        form.blocks.iter().any(|block| block.parameters.contains(&value))
            || form.instructions().any(|instruction| instruction.results.contains(&value))
    };
    form.exits[form.blocks[header.index()].instructions[0].exit.index()].values().all(is_defined)
}

/// The way from a header back to it, if every branch on it has only one side that leads there in a few steps.
fn only_turn(form: &Form, header: BlockId) -> Option<Turn> {
    fn follow(form: &Form, header: BlockId, id: BlockId, steps: usize) -> Option<Turn> {
        let block = &form.blocks[id.index()];
        let mut turn = match &block.terminator {
            Terminator::Jump(edge) if edge.target == header => {
                Turn { next: edge.arguments.clone(), ..Turn::default() }
            }
            &Terminator::Branch(condition, then, otherwise) if steps > 0 => {
                let (mut turn, holds) =
                    match [then, otherwise].map(|side| follow(form, header, side, steps - 1)) {
                        [Some(turn), None] => (turn, true),
                        [None, Some(turn)] => (turn, false),
                        _ => return None,
                    };
                turn.conditions.push((condition, holds));
                turn
            }
            _ => return None,
        };
        turn.blocks.push(id);
        turn.instructions.splice(0..0, block.instructions.iter().cloned());
        Some(turn)
    }
    let block = &form.blocks[header.index()];
    (!block.parameters.is_empty() && !block.instructions.is_empty())
        .then(|| follow(form, header, header, 3))?
}

/// The values of a turn that must wait until it is known to come, unless a condition is among them. The others
/// are made from scalars by what is safe on any value.
fn late_values(form: &Form, turn: &Turn) -> Option<FxHashSet<Value>> {
    use Primitive::*;
    let mut late = FxHashSet::default();
    for instruction in &turn.instructions {
        let is_safe = match instruction.op {
            Op::Constant(_) | Op::Refine => true,
            Op::Dyadic(function) => {
                matches!(function, Plus | Minus | Times) || infer::is_comparison(function)
            }
            // A checkpoint from before the turn would hold on to the array.
            Op::Change(_) | Op::Collect => return None,
            _ if instruction.op.has_effect() => return None,
            _ => false,
        };
        let is_early =
            |value: &Value| matches!(form.type_of(*value), Type::Scalar(_)) && !late.contains(value);
        let result = *instruction.results.first()?;
        if !is_safe || !instruction.arguments.iter().all(is_early) {
            late.insert(result);
        }
    }
    (!turn.conditions.iter().any(|(condition, _)| late.contains(condition))).then_some(late)
}

/// How many turns to fuse, if the late work is all scalar functions of arrays that feed the next turn.
fn fusing_turns(form: &Form, header: BlockId, turn: &Turn, late: &FxHashSet<Value>) -> Option<usize> {
    let is_array = |value: &Value| matches!(form.type_of(*value), Type::Array(..));
    let is_scalar = |value: &Value| matches!(form.type_of(*value), Type::Scalar(_));
    let fuses = |instruction: &Instruction| match instruction.op {
        _ if !late.contains(&instruction.results[0]) => true,
        Op::Monadic(function) => function.is_scalar_monadic() && is_array(&instruction.results[0]),
        Op::Dyadic(function) => function.is_scalar_dyadic() && is_array(&instruction.results[0]),
        _ => false,
    };
    let mut carried = form.blocks[header.index()].parameters.iter().zip(&turn.next);
    let keeps_form =
        carried.all(|(now, next)| is_array(now) && is_array(next) || is_scalar(now) && is_scalar(next));
    let suits =
        keeps_form && turn.instructions.iter().all(fuses) && turn.next.iter().any(|next| late.contains(next));
    suits.then(|| (MOST_OPERATIONS / late.len()).min(MOST_TURNS)).filter(|turns| *turns >= 2)
}

/// Whether a turn makes an array that the next does not need, but the code after the loop does.
fn leaves_arrays(form: &Form, turn: &Turn, late: &FxHashSet<Value>) -> bool {
    let is_left = |value: Value| {
        late.contains(&value) && matches!(form.type_of(value), Type::Array(..)) && !turn.next.contains(&value)
    };
    let mut others = (0..).map(BlockId).zip(&form.blocks).filter(|(id, _)| !turn.blocks.contains(id));
    others.any(|(_, block)| {
        block.instructions.iter().flat_map(|instruction| form.uses(instruction)).any(is_left)
    })
}

/// The second body is only taken if `large`, where there is one, has many items.
fn add_body(
    form: &mut Form,
    header: BlockId,
    turn: &Turn,
    late: &FxHashSet<Value>,
    turns: usize,
    large: Option<Value>,
) {
    // Whatever fails in the new code is done again from the start of the turn.
    let start = form.blocks[header.index()].instructions[0].clone();
    let parameters = form.blocks[header.index()].parameters.clone();
    let (mut early, mut body) = (Vec::new(), Vec::new());
    let emit = |form: &mut Form, list: &mut Vec<Instruction>, op, arguments: &[Value], of: Type| {
        let (arguments, results) = (arguments.into(), [form.new_value(of)][..].into());
        list.push_mut(Instruction { op, arguments, results, failure: Failure::Never, ..start.clone() })
            .results[0]
    };
    let mut all = large.map(|array| {
        let count = emit(form, &mut early, Op::Count, &[array], Type::COUNT);
        let many = Type::Scalar(Scalar::Int(Range { low: FEWEST_ITEMS, high: i64::MAX }));
        emit(form, &mut early, Op::Test(many), &[count], Type::BOOL)
    });
    let mut current = parameters.clone();
    for remaining in (0..turns).rev() {
        let mut copies: FxHashMap<Value, Value> = parameters.iter().copied().zip(current).collect();
        let copy = |copies: &FxHashMap<Value, Value>, value: &Value| *copies.get(value).unwrap_or(value);
        for original in &turn.instructions {
            let (result, mut instruction) = (original.results[0], original.clone());
            instruction.arguments = original.arguments.iter().map(|value| copy(&copies, value)).collect();
            (instruction.results[0], instruction.exit) =
                (form.new_value(form.type_of(result).clone()), start.exit);
            copies.insert(result, instruction.results[0]);
            if late.contains(&result) { body.push(instruction) } else { early.push(instruction) }
        }
        for (condition, holds) in &turn.conditions {
            let mut stays = copy(&copies, condition);
            if !holds {
                stays = emit(form, &mut early, Op::Monadic(Primitive::Tilde), &[stays], Type::BOOL);
            }
            all = Some(all.map_or(stays, |all| {
                emit(form, &mut early, Op::Dyadic(Primitive::And), &[all, stays], Type::BOOL)
            }));
        }
        let passed = turn.next.iter().zip(&parameters).map(|(next, parameter)| {
            match form.type_of(*parameter).clone() {
                of @ Type::Scalar(_) if remaining > 0 => {
                    emit(form, &mut early, Op::Convert, &[copy(&copies, next)], of)
                }
                _ => copy(&copies, next),
            }
        });
        current = passed.collect();
    }
    let Some(all) = all else { return };
    let (single, second) = (BlockId(form.blocks.len() as u32), BlockId(form.blocks.len() as u32 + 1));
    let choice =
        Block { parameters, instructions: early, terminator: Terminator::Branch(all, second, single) };
    let original = std::mem::replace(&mut form.blocks[header.index()], choice);
    form.blocks.push(Block { parameters: Vec::new(), ..original });
    let terminator = Terminator::Jump(Edge { target: header, arguments: current });
    form.blocks.push(Block { parameters: Vec::new(), instructions: body, terminator });
}
