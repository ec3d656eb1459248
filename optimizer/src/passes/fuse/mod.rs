//! Decides which array operations run as one loop, and orders the rest around them.
//!
//! Between two effects, the instructions of a block form a graph. An edge can be *inside* a loop if its user
//! needs only one item at a time. Each operation gets a stage, such that every other edge from a fusible
//! operation goes to a later one; the operations of a stage that such edges connect are one loop.

mod region;

use std::collections::BTreeMap;

use aplc_runtime::fusion::Operation;
use aplc_runtime::{Operator, Primitive};
use rustc_hash::FxHashMap;

use crate::typed::{Failure, Form, Instruction, Op, Type, Value};

/// Bounds the size of a loop, and keeps its inputs within a mask of 64 bits.
const MOST_OPERATIONS: usize = 150;

/// The instruction that gives each value, for the few kinds that are looked through.
type Definitions = FxHashMap<Value, Instruction>;

pub fn fuse(form: &mut Form) {
    let looked_through = |instruction: &&Instruction| {
        matches!(instruction.op, Op::Pack | Op::Refine | Op::Monadic(_) | Op::Dyadic(_) | Op::Index)
    };
    let definitions: Definitions =
        form.instructions().filter(looked_through).map(|i| (i.results[0], i.clone())).collect();
    for block in 0..form.blocks.len() {
        let mut done = Vec::new();
        let mut stretch: Vec<(Instruction, Option<Operation>)> = Vec::new();
        let mut operations = 0;
        for mut instruction in std::mem::take(&mut form.blocks[block].instructions) {
            let is_barrier =
                instruction.op.has_effect() || matches!(instruction.op, Op::Change(_) | Op::CheckIntact);
            if is_barrier || operations >= MOST_OPERATIONS {
                done.extend(schedule(form, std::mem::take(&mut stretch)));
                operations = 0;
            }
            let operation = operation_of(form, &definitions, &instruction);
            if let Some(operation) = operation {
                copy_intervals(form, &definitions, &mut instruction, operation, &mut stretch);
                operations += 1;
            }
            if is_barrier { done.push(instruction) } else { stretch.push((instruction, operation)) }
        }
        done.extend(schedule(form, stretch));
        form.blocks[block].instructions = done;
    }
    region::finish(form);
}

fn operation_of(form: &Form, definitions: &Definitions, instruction: &Instruction) -> Option<Operation> {
    use Primitive::*;
    let types = || instruction.arguments.iter().map(|argument| form.type_of(*argument));
    let in_memory = |of: &Type| matches!(of, Type::Array(..) | Type::Any(_));
    if types().any(|of| of.contents().vectors) {
        return None;
    }
    let (result, last) = (form.type_of(*instruction.results.first()?), types().next_back()?);
    Some(match instruction.op {
        Op::Monadic(Rho) if in_memory(last) => Operation::Shape,
        Op::Derived(Operator::Reduce, Plus | Times | Floor | Ceiling | And | Or | Equal | NotEqual, _) => {
            Operation::Reduce
        }
        _ if !in_memory(result) => return None,
        Op::Monadic(function) if function.is_scalar_monadic() && function != Shriek => Operation::Monadic,
        Op::Dyadic(function) if function.is_scalar_dyadic() && function != Shriek => Operation::Dyadic,
        Op::Monadic(Iota) if result.rank() == Some(1) => Operation::Interval,
        Op::Monadic(Comma) => Operation::Ravel,
        Op::Monadic(Rotate | RotateFirst | Transpose) => Operation::MonadicMap,
        Op::Dyadic(Rho)
            if keeps_count(form, definitions, instruction.arguments[0], instruction.arguments[1]) =>
        {
            Operation::Reshape
        }
        Op::Dyadic(Rho) => Operation::DyadicMap,
        Op::Dyadic(Take | Drop | Rotate | RotateFirst) if !matches!(types().next()?, Type::Array(..)) => {
            Operation::DyadicMap
        }
        Op::Dyadic(Replicate)
            if types().all(|of| in_memory(of) && of.rank().is_none_or(|rank| rank == 1)) =>
        {
            let leaf = types().next()?.contents().leaf;
            (leaf == crate::typed::Leaf::Bool).then_some(Operation::Compress)?
        }
        Op::Derived(Operator::Outer, function, _) if function != Shriek => Operation::Outer,
        Op::Derived(
            Operator::ReduceFirst,
            Plus | Times | Floor | Ceiling | And | Or | Equal | NotEqual,
            _,
        ) => Operation::ReduceFirst,
        Op::Derived(Operator::Scan, Plus | Floor | Ceiling | And | Or | NotEqual, _) => Operation::Scan,
        Op::Index if instruction.arguments.len() == 3 && matches!(types().nth(1)?, Type::Array(..)) => {
            types().next()?.is_flat().then_some(Operation::Gather)?
        }
        _ => return None,
    })
}

/// Whether `shape⍴array` has as many items as the array, by the form `(M,N)⍴f ⍳M×N`.
fn keeps_count(form: &Form, definitions: &Definitions, shape: Value, mut array: Value) -> bool {
    let factors = |value: Value, op: fn(&Op) -> bool| {
        let mut factors = definitions.get(&value).filter(|found| op(&found.op))?.arguments.clone();
        factors.sort();
        Some(factors)
    };
    while let Some(Instruction { op, arguments, .. }) = definitions.get(&array) {
        let mut arrays = arguments.iter().filter(|argument| form.type_of(**argument).rank() != Some(0));
        array = match (op, arrays.next()) {
            (Op::Monadic(Primitive::Iota), _) => {
                let product = factors(arguments[0], |op| matches!(op, Op::Dyadic(Primitive::Times)));
                return product.is_some() && product == factors(shape, |op| matches!(op, Op::Pack));
            }
            (Op::Monadic(function), Some(source)) if function.is_scalar_monadic() => *source,
            (Op::Dyadic(function), Some(source)) if function.is_scalar_dyadic() => *source,
            _ => return false,
        };
    }
    false
}

/// Gives an operation its own copy of each `⍳N` that it uses: counting is cheaper than loading.
fn copy_intervals(
    form: &mut Form,
    definitions: &Definitions,
    instruction: &mut Instruction,
    operation: Operation,
    stretch: &mut Vec<(Instruction, Option<Operation>)>,
) {
    for place in 0..instruction.arguments.len() {
        let argument = instruction.arguments[place];
        let Some(interval) =
            definitions.get(&argument).filter(|found| matches!(found.op, Op::Monadic(Primitive::Iota)))
        else {
            continue;
        };
        // ⎕IO may have changed since one in another stretch was made.
        let original =
            stretch.iter_mut().rev().find(|(earlier, _)| earlier.results.first() == Some(&argument));
        // The checkpoint of what cannot fail may have lost its values.
        if instruction.failure == Failure::Never
            || operation_of(form, definitions, interval).is_none()
            || !can_take(operation, place, instruction, Operation::Interval)
        {
            continue;
        }
        match original {
            Some((original, _)) => original.failure = Failure::Harmless,
            None if form.fixed_origin => {}
            None => continue,
        }
        instruction.arguments[place] = form.new_value(form.type_of(argument).clone());
        let (results, exit) = ([instruction.arguments[place]][..].into(), instruction.exit);
        stretch.push((
            Instruction { results, exit, failure: Failure::Possible, ..interval.clone() },
            Some(Operation::Interval),
        ));
    }
}

/// Whether an operation can take the argument at this place item by item from the operation that makes it.
fn can_take(user: Operation, place: usize, instruction: &Instruction, maker: Operation) -> bool {
    use Operation::*;
    let is_view = matches!(maker, Interval | MonadicMap | DyadicMap);
    let streams = !matches!(maker, Compress | Reduce | ReduceFirst | Shape);
    match user {
        Input | Interval => false,
        Outer => is_view,
        MonadicMap | DyadicMap => is_view && place == instruction.arguments.len() - 1,
        Reshape | Gather => streams && place == 1,
        Reduce | Shape => streams || maker == Compress,
        Monadic | Dyadic | Ravel | Scan | Compress | ReduceFirst => streams,
    }
}

/// An edge of the graph, by places in the stretch.
struct Edge {
    maker: usize,
    user: usize,
    /// It can be inside a loop.
    inside: bool,
}

/// The instructions of a stretch, with those of each loop joined.
fn schedule(form: &Form, mut stretch: Vec<(Instruction, Option<Operation>)>) -> Vec<Instruction> {
    if stretch.iter().all(|(_, operation)| operation.is_none()) {
        return stretch.into_iter().map(|(instruction, _)| instruction).collect();
    }
    let edges = edges(form, &stretch);
    let leaders = group(&stretch, &edges);
    let mut members: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    leaders.iter().enumerate().for_each(|(place, leader)| members.entry(*leader).or_default().push(place));

    // A checkpoint within a loop would need its arrays, so the one before it serves until the next after it.
    let (mut reach, mut exit, mut replaced) = (0, stretch[0].0.exit, None);
    for (place, (instruction, _)) in stretch.iter_mut().enumerate() {
        if place > reach && replaced != Some(instruction.exit) {
            exit = instruction.exit;
        }
        replaced = Some(std::mem::replace(&mut instruction.exit, exit));
        reach = reach.max(leaders[place]);
    }

    let mut needs = vec![Vec::new(); stretch.len()];
    edges.iter().for_each(|edge| needs[leaders[edge.user]].push(leaders[edge.maker]));
    let (mut ordered, mut placed) = (Vec::new(), vec![false; stretch.len()]);
    for &leader in members.keys() {
        let mut stack = vec![leader];
        while let Some(&top) = stack.last() {
            if let Some(&first) = needs[top].iter().find(|need| **need != top && !placed[**need]) {
                stack.push(first);
            } else if stack.pop().is_some() && !std::mem::replace(&mut placed[top], true) {
                let group = members[&top].iter().map(|place| stretch[*place].clone()).collect();
                ordered.extend(region::join(form, group));
            }
        }
    }
    ordered
}

/// In the order of their users.
fn edges(form: &Form, stretch: &[(Instruction, Option<Operation>)]) -> Vec<Edge> {
    let (mut makers, mut edges) = (FxHashMap::default(), Vec::new());
    for (user, (instruction, operation)) in stretch.iter().enumerate() {
        for (place, argument) in instruction.arguments.iter().enumerate() {
            let Some(&maker) = makers.get(argument) else { continue };
            let (from, made_by): &(Instruction, _) = &stretch[maker];
            let takes = operation
                .zip(*made_by)
                .is_some_and(|(user, maker)| can_take(user, place, instruction, maker));
            let ranks = form
                .type_of(from.results[0])
                .rank()
                .zip(instruction.results.first().and_then(|r| form.type_of(*r).rank()));
            let extends = *operation == Some(Operation::Dyadic) && ranks.is_some_and(|(a, b)| a != b);
            edges.push(Edge { maker, user, inside: takes && !extends });
        }
        makers.extend(instruction.results.iter().map(|result| (*result, user)));
    }
    edges
}

/// For each instruction, the place of the last one of its loop.
fn group(stretch: &[(Instruction, Option<Operation>)], edges: &[Edge]) -> Vec<usize> {
    let gap = |edge: &Edge| usize::from(stretch[edge.maker].1.is_some() && !edge.inside);
    let mut stages = vec![0; stretch.len()];
    for edge in edges {
        stages[edge.user] = stages[edge.user].max(stages[edge.maker] + gap(edge));
    }
    // An operation then moves as late as its users allow, if it can join one of them there.
    let mut users = vec![Vec::new(); stretch.len()];
    edges.iter().for_each(|edge| users[edge.maker].push(edge));
    for maker in (0..stretch.len()).rev() {
        let latest = users[maker].iter().map(|edge| stages[edge.user] - gap(edge)).min();
        let joins = |stage| users[maker].iter().any(|edge| edge.inside && stages[edge.user] == stage);
        stages[maker] = latest.filter(|stage| joins(*stage)).unwrap_or(stages[maker]);
    }
    let mut leaders: Vec<usize> = (0..stretch.len()).collect();
    let find = |leaders: &[usize], mut place: usize| {
        while leaders[place] != place {
            place = leaders[place];
        }
        place
    };
    for edge in edges.iter().filter(|edge| edge.inside && stages[edge.maker] == stages[edge.user]) {
        let (a, b) = (find(&leaders, edge.maker), find(&leaders, edge.user));
        leaders[a.min(b)] = a.max(b);
    }
    (0..stretch.len()).map(|place| find(&leaders, place)).collect()
}
