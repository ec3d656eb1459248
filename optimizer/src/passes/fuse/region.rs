//! Turns a group of array operations into one fused instruction.

use aplc_runtime::Primitive;
use aplc_runtime::fusion::{Node, Operation};

use crate::typed::{Failure, Form, Fused, Instruction, Leaf, Op, Type, Value, Values};

/// The inputs that are given up are named by a mask of 64 bits.
const MOST_INPUTS: usize = 64;

/// The arguments that are nodes: the origin of an indexing is not.
fn node_arguments(instruction: &Instruction) -> &[Value] {
    &instruction.arguments[..instruction.arguments.len().min(2)]
}

/// One instruction for a group that computes something; otherwise the group as it is.
pub(super) fn join(form: &Form, group: Vec<(Instruction, Option<Operation>)>) -> Vec<Instruction> {
    use Operation::*;
    let made = |value: &Value| group.iter().any(|(instruction, _)| instruction.results.contains(value));
    let mut inputs = Values::new();
    for argument in group.iter().flat_map(|(instruction, _)| node_arguments(instruction)) {
        if !made(argument) && !inputs.contains(argument) {
            inputs.push(*argument);
        }
    }
    let computes = |operation: &Option<Operation>| {
        matches!(operation, Some(Monadic | Dyadic | Outer | Scan | Reduce | ReduceFirst))
    };
    let is_vector = |input: &Value| form.type_of(*input).rank().is_some_and(|rank| rank <= 1);
    let worth = group.iter().any(|(_, operation)| computes(operation))
        && (group.len() > 1 || inputs.iter().all(is_vector));
    if !worth || inputs.len() > MOST_INPUTS {
        return group.into_iter().map(|(instruction, _)| instruction).collect();
    }
    let input = |number| Node { operation: Input, function: Primitive::Right, left: 0, right: number };
    let mut fused = Fused {
        nodes: (0..inputs.len() as u16).map(input).collect(),
        values: inputs.to_vec(),
        body: Vec::new(),
        segments: Vec::new(),
    };
    let (first, mut arguments) = (group[0].0.clone(), inputs);
    order(form, &group, &mut fused);
    fused.body = group.into_iter().map(|(instruction, _)| instruction).collect();
    arguments.extend(fused.body.iter().flat_map(|instruction| instruction.arguments.get(2).copied()));
    let (results, exact) = (
        fused.body.iter().map(|inner| inner.results[0]).collect(),
        fused.body.iter().any(|inner| inner.exact),
    );
    vec![Instruction {
        op: Op::Fused(Box::new(fused)),
        arguments,
        results,
        failure: Failure::Possible,
        exact,
        ..first
    }]
}

/// Whether an operation is likely to be float arithmetic that the backend can do on vectors. The runtime
/// makes sure before it uses that code.
fn is_float_arithmetic(form: &Form, instruction: &Instruction) -> bool {
    use Primitive::*;
    let leaf = |value: &Value| form.type_of(*value).contents().leaf;
    let may_be_float = |value: &Value| matches!(leaf(value), Leaf::Float | Leaf::Number | Leaf::Unknown);
    let likely = match instruction.op {
        Op::Dyadic(Plus | Minus | Times | Divide | Floor | Ceiling) | Op::Monadic(Minus | Stile | Divide) => {
            instruction.arguments.iter().any(may_be_float)
        }
        // Of powers, only a square root is known to give floats.
        Op::Dyadic(Star) => leaf(&instruction.results[0]) == Leaf::Float,
        _ => false,
    };
    likely && matches!(form.type_of(instruction.results[0]), Type::Array(..))
}

/// Adds the nodes in an order that keeps float arithmetic together, and notes its runs.
fn order(form: &Form, group: &[(Instruction, Option<Operation>)], fused: &mut Fused) {
    let mut waiting: Vec<_> = group.iter().collect();
    let mut floats = false;
    while !waiting.is_empty() {
        let start = fused.nodes.len();
        waiting.retain(|(instruction, operation)| {
            let node =
                |value: &Value| fused.values.iter().position(|known| known == value).map(|node| node as u16);
            let sources: Option<Vec<u16>> = node_arguments(instruction).iter().map(node).collect();
            let (Some(sources), Some(operation)) = (sources, *operation) else { return true };
            if is_float_arithmetic(form, instruction) != floats {
                return true;
            }
            let function = match instruction.op {
                Op::Monadic(function) | Op::Dyadic(function) | Op::Derived(_, function, _) => function,
                _ => Primitive::Right,
            };
            let (left, right) = (if sources.len() == 2 { sources[0] } else { 0 }, sources[sources.len() - 1]);
            fused.nodes.push(Node { operation, function, left, right });
            fused.values.push(instruction.results[0]);
            false
        });
        if floats && fused.nodes.len() > start + 1 {
            fused.segments.push(start..fused.nodes.len());
        }
        floats = !floats;
    }
}

/// Leaves each loop only the results that something outside it uses.
pub(super) fn finish(form: &mut Form) {
    crate::passes::dead_code::remove(form);
    let mut used = vec![false; form.types.len()];
    for block in form.order().into_iter().map(|id| &form.blocks[id.index()]) {
        let all = block.instructions.iter().flat_map(|instruction| form.uses(instruction));
        all.chain(form.terminator_uses(&block.terminator)).for_each(|value| used[value.index()] = true);
    }
    for instruction in form.blocks.iter_mut().flat_map(|block| &mut block.instructions) {
        if let Op::Fused(fused) = &instruction.op {
            // What feeds nothing at all is computed too, for the sake of its errors.
            let feeds = |value: &Value| fused.body.iter().any(|inner| inner.arguments.contains(value));
            instruction.results.retain(|value| used[value.index()] || !feeds(value));
        }
    }
}
