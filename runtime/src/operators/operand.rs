//! What the operators have in common: reading operands, collecting results, and fill functions.

use crate::function::{Closure, Origin, no_result};
use crate::{Builder, Context, Effect, Error, Function, Object, Primitive, Result, Value};

/// The operand at `position`, which must be a function.
#[inline]
pub fn function(derived: &Closure, position: usize) -> Result<&Function> {
    match derived.operands.get(position) {
        Some(Object::Function(function)) => Ok(function),
        _ => Err(wrong_operand(derived, position, "a function")),
    }
}

/// The operand at `position`, which must be an array.
pub fn array(derived: &Closure, position: usize) -> Result<&Value> {
    as_array(derived, position).ok_or_else(|| wrong_operand(derived, position, "an array"))
}

#[inline]
pub fn as_array(derived: &Closure, position: usize) -> Option<&Value> {
    if let Some(Object::Value(value)) = derived.operands.get(position) { Some(value) } else { None }
}

fn name(derived: &Closure) -> &'static str {
    match derived.origin {
        Origin::Derived(operator) if !operator.glyph().is_empty() => operator.glyph(),
        _ => "a train",
    }
}

#[cold]
fn wrong_operand(derived: &Closure, position: usize, wanted: &str) -> Error {
    let side = match (derived.operands.len(), position) {
        (1, _) => "",
        (_, 0) => "left ",
        (3, 1) => "middle ",
        _ => "right ",
    };
    Error::domain(format!("the {side}operand of {} must be {wanted}", name(derived)))
}

/// The left argument of a derived function that is only dyadic.
pub fn required(derived: &Closure, left: Option<Value>) -> Result<Value> {
    left.ok_or_else(|| Error::valence(format!("this function of {} needs a left argument", name(derived))))
}

/// Fails if a derived function that is only monadic has a left argument.
#[inline]
pub fn refuse_left(derived: &Closure, left: &Option<Value>) -> Result<()> {
    match left {
        None => Ok(()),
        Some(_) => Err(Error::valence(format!("this function of {} takes no left argument", name(derived)))),
    }
}

/// The primitive that a function is, if its dyadic form is scalar.
#[inline]
pub fn scalar_dyadic(function: &Function) -> Option<Primitive> {
    function.as_primitive().filter(|primitive| primitive.is_scalar_dyadic())
}

/// An array, which is not empty, of what `call` gives for each position; or nothing if no call gives a result.
#[inline]
pub fn collect(
    shape: &[usize],
    count: usize,
    mut call: impl FnMut(usize) -> Result<Option<Value>>,
) -> Result<Option<Value>> {
    let (mut builder, mut gave) = (Builder::new(shape), false);
    for index in 0..count {
        let result = call(index)?;
        if index > 0 && gave != result.is_some() {
            return Err(no_result());
        }
        gave = result.is_some();
        if let Some(item) = result {
            builder.push(item)?;
        }
    }
    gave.then(|| builder.finish()).transpose()
}

/// Whether a function is made only of primitives that have no effect, and of dfns made of those.
fn is_pure(function: &Function) -> bool {
    let operand_is_pure = |operand: &Object| !matches!(operand, Object::Function(inner) if !is_pure(inner));
    match function.origin {
        Origin::Primitive(primitive) => primitive.effect() == Effect::Pure,
        // The power operator might never end on prototypes.
        Origin::Derived(operator) => {
            operator != crate::Operator::Power && function.operands.iter().all(operand_is_pure)
        }
        Origin::Compiled(_) | Origin::Evaluated(_) => function.is_formula,
    }
}

/// The fill function: an item that stands for the results which an empty array calls for none of.
///
/// It is the function itself if that has no effect and accepts the items. Any other is called only if the dialect
/// says so.
pub fn fill(context: &mut Context, function: &Function, left: Option<Value>, right: Value) -> Result<Value> {
    let item = if context.dialect.calls_operand_for_fill {
        attempt(context, function, left, right)
    } else if is_pure(function) {
        let evaluator = context.evaluator.take();
        let item = attempt(context, function, left, right);
        context.evaluator = evaluator;
        item
    } else {
        return right.typical();
    };
    Ok(item?.unwrap_or(Value::Int(0)))
}

/// The result of a call, or nothing if it ends in an error that a program could trap.
pub fn attempt(
    context: &mut Context,
    function: &Function,
    left: Option<Value>,
    right: Value,
) -> Result<Option<Value>> {
    context.traps += 1;
    let result = function.call(context, left, Some(right));
    context.traps -= 1;
    match result {
        Err(error) if error.kind.can_be_trapped() => Ok(None),
        result => result,
    }
}

/// The item that an argument gives to a fill function: its first, or its prototype if it has none.
pub fn representative(argument: &Value) -> Result<Value> {
    if argument.is_empty() { argument.prototype() } else { argument.item(0) }
}
