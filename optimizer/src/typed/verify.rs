//! Checks the invariants of the typed IR:
//!
//! - every value is defined once, on every path to each of its uses, exits included;
//! - a jump gives each parameter a value of a type that the parameter's contains;
//! - the target of a branch has no parameters and no other way in, and a branch is on a Boolean;
//! - no exit is taken to a checkpoint from before an effect.

use fixedbitset::FixedBitSet;

use super::{BlockId, Failure, Form, Terminator, Type, Value};

/// The first broken invariant, if there is one.
pub fn verify(form: &Form) -> Result<(), String> {
    let order = form.order();
    let mut ways_in = vec![0; form.blocks.len()];
    let mut ever = FixedBitSet::with_capacity(form.types.len());
    let mut available = available_values(form, &order);
    for id in order.iter().flat_map(|id| form.blocks[id.index()].terminator.successors()) {
        ways_in[id.index()] += 1;
    }
    for id in order {
        let block = &form.blocks[id.index()];
        let mut defined = available[id.index()].take().expect("the block can be reached");
        let mut define = |values: &[Value], defined: &mut FixedBitSet| {
            defined.extend(values.iter().map(|value| value.index()));
            values
                .iter()
                .find(|value| ever.put(value.index()))
                .map_or(Ok(()), |value| Err(format!("{value} is defined twice")))
        };
        let check = |value: Value, defined: &FixedBitSet| match defined.contains(value.index()) {
            true => Ok(()),
            false => Err(format!("{id} uses {value} where it may not be defined")),
        };
        define(&block.parameters, &mut defined)?;
        let (mut seen, mut spoilt) = (Vec::new(), 0);
        for instruction in &block.instructions {
            form.uses(instruction).try_for_each(|value| check(value, &defined))?;
            define(&instruction.results, &mut defined)?;
            if instruction.failure != Failure::Never && seen[..spoilt].contains(&instruction.exit) {
                return Err(format!(
                    "{id} takes {} after an effect, at line {}",
                    instruction.exit, instruction.site.line
                ));
            }
            if instruction.failure != Failure::Never && seen.last() != Some(&instruction.exit) {
                seen.push(instruction.exit);
            }
            spoilt = if instruction.op.has_effect() { seen.len() } else { spoilt };
        }
        form.terminator_uses(&block.terminator).into_iter().try_for_each(|value| check(value, &defined))?;
        verify_terminator(form, &block.terminator, &ways_in).map_err(|problem| format!("{id} {problem}"))?;
    }
    Ok(())
}

/// By block, the values that are defined on every way to it.
fn available_values(form: &Form, order: &[BlockId]) -> Vec<Option<FixedBitSet>> {
    let mut available = vec![None; form.blocks.len()];
    available[0] = Some(FixedBitSet::with_capacity(form.types.len()));
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for id in order {
            let block = &form.blocks[id.index()];
            let mut defined = available[id.index()].clone().expect("a way to the block comes before it");
            let results = block.instructions.iter().flat_map(|instruction| &instruction.results);
            defined.extend(block.parameters.iter().chain(results).map(|value| value.index()));
            for next in block.terminator.successors() {
                let known = available[next.index()].get_or_insert_with(|| defined.clone());
                changed |= !known.is_subset(&defined);
                known.intersect_with(&defined);
            }
        }
    }
    available
}

fn verify_terminator(form: &Form, terminator: &Terminator, ways_in: &[usize]) -> Result<(), &'static str> {
    let shared =
        |block: &BlockId| ways_in[block.index()] != 1 || !form.blocks[block.index()].parameters.is_empty();
    match terminator {
        Terminator::Jump(edge) => {
            let parameters = &form.blocks[edge.target.index()].parameters;
            let fits = |(to, from): (&Value, &Value)| form.type_of(*to).contains(form.type_of(*from));
            if parameters.len() != edge.arguments.len() || !parameters.iter().zip(&edge.arguments).all(fits) {
                return Err("jumps with the wrong arguments");
            }
        }
        Terminator::Branch(condition, ..) if !Type::BOOL.contains(form.type_of(*condition)) => {
            return Err("branches on what may not be a Boolean");
        }
        _ if terminator.successors().iter().any(shared) => {
            return Err("branches to a block with another way in");
        }
        _ => {}
    }
    Ok(())
}
