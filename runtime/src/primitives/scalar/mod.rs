//! The scalar functions: how they pair items and pervade nested arrays.
//!
//! [`item`] is the definition. The paths for flat arrays give the same results sooner, or decline. Only where
//! `÷ * !` make a float of one item do they take all as floats, which can change the last digit of another.

mod axis;
pub(crate) mod blocks;
pub(crate) mod boolean;
mod circular;
pub(crate) mod complex;
mod flat;
pub(crate) mod fused;
mod gamma;
pub(crate) mod item;
pub(crate) mod real;
mod real_only;
pub(crate) mod short;

pub(crate) use axis::stretch;
pub use axis::with_axis;

use crate::error::{Nuance, shape_text};
use crate::{Context, Element, Error, Primitive, Result, Value};

macro_rules! entries {
    (monadic: $($monadic:ident $of_one:ident),*; dyadic: $($dyadic:ident $of_two:ident),*) => {
        $(#[inline]
        pub fn $monadic(context: &mut Context, right: Value) -> Result<Value> {
            monadic(context, Primitive::$of_one, right)
        })*
        $(#[inline]
        pub fn $dyadic(context: &mut Context, left: Value, right: Value) -> Result<Value> {
            dyadic(context, Primitive::$of_two, left, right)
        })*
    };
}

entries! {
    monadic: conjugate Plus, negate Minus, direction Times, reciprocal Divide, ceiling Ceiling, floor Floor,
        exponential Star, natural_logarithm Log, magnitude Stile, factorial Shriek, pi_times Circle, not Tilde;
    dyadic: add Plus, subtract Minus, multiply Times, divide Divide, maximum Ceiling, minimum Floor, power Star,
        logarithm Log, residue Stile, binomial Shriek, circular Circle, and And, or Or, nand Nand, nor Nor,
        less Less, less_or_equal LessEqual, equal Equal, greater_or_equal GreaterEqual, greater Greater,
        not_equal NotEqual
}

/// `function right`, for a function that [`Primitive::is_scalar_monadic`].
#[inline(never)]
pub fn monadic(context: &mut Context, function: Primitive, right: Value) -> Result<Value> {
    let tolerance = context.settings.floor_tolerance();
    let Value::Array(array) = right else { return of_item(context, function, &right) };
    match short::monadic(function, &array, tolerance) {
        Some(result) => Ok(Value::Array(result)),
        None => pervade_monadic(context, function, Value::Array(array)),
    }
}

#[inline(never)]
fn pervade_monadic(context: &mut Context, function: Primitive, right: Value) -> Result<Value> {
    if right.is_simple_scalar() {
        return of_item(context, function, &right);
    }
    if right.is_empty() {
        return empty(context, right.shape(), &right, &right);
    }
    let mut arguments = [right];
    if let Some(result) = flat::monadic(context, function, &mut arguments)? {
        return Ok(result);
    }
    let [right] = &arguments;
    let items = (0..right.len()).map(|index| monadic(context, function, right.item(index)?));
    Value::try_from_items(right.shape(), items)
}

/// `left function right`, for a function that [`Primitive::is_scalar_dyadic`].
#[inline(never)]
pub fn dyadic(context: &mut Context, function: Primitive, left: Value, right: Value) -> Result<Value> {
    let tolerance = context.settings.comparison_tolerance;
    let model = match conform(&left, &right) {
        Ok(Value::Array(model)) => model,
        Ok(_) => return of_items(context, function, &left, &right),
        Err(error) => return axis::with_default_axis(context, function, left, right, error),
    };
    if model.element() == Element::Bool
        && let Some(truth) = boolean::truth(function)
        && boolean::are_operands(&left, &right)
    {
        return match (left, right) {
            (Value::Array(left), Value::Array(right)) => boolean::of_arrays(truth, left, right),
            (left, right) => boolean::dyadic(truth, left, right),
        };
    }
    match short::kernel_function(function)
        .and_then(|kernel| short::dyadic(kernel, &left, &right, model, tolerance))
    {
        Some(result) => Ok(Value::Array(result)),
        None => pervade_dyadic(context, function, [left, right]),
    }
}

#[inline(never)]
fn pervade_dyadic(context: &mut Context, function: Primitive, mut arguments: [Value; 2]) -> Result<Value> {
    let [left, right] = &arguments;
    if left.is_simple_scalar() && right.is_simple_scalar() {
        return of_items(context, function, left, right);
    }
    if left.is_empty() || right.is_empty() {
        return empty(context, conform(left, right)?.shape(), left, right);
    }
    if let Some(result) = flat::dyadic(context, function, &mut arguments)? {
        return Ok(result);
    }
    let [left, right] = &arguments;
    let model = conform(left, right)?;
    let items = (0..model.len())
        .map(|index| dyadic(context, function, extended(left, index)?, extended(right, index)?));
    Value::try_from_items(model.shape(), items)
}

#[inline]
fn of_item(context: &Context, function: Primitive, right: &Value) -> Result<Value> {
    match item::monadic(function, right, context.settings.floor_tolerance()) {
        Ok(Value::Array(_)) if context.dialect.flat_arrays => real_only::substitute(function, None, right),
        result => result,
    }
}

#[inline]
fn of_items(context: &Context, function: Primitive, left: &Value, right: &Value) -> Result<Value> {
    match item::dyadic(function, left, right, context.settings.comparison_tolerance) {
        Ok(Value::Array(_)) if context.dialect.flat_arrays => {
            real_only::substitute(function, Some(left), right)
        }
        result => result,
    }
}

/// An empty result. The fill function of every scalar function pairs the prototypes and gives zeros.
pub(crate) fn empty(context: &mut Context, shape: &[usize], left: &Value, right: &Value) -> Result<Value> {
    if left.element() != Element::Nested && right.element() != Element::Nested {
        return Value::filled(shape, &Value::Int(0));
    }
    Value::filled(shape, &not_equal(context, left.prototype()?, right.prototype()?)?)
}

/// The argument whose shape the result has. An array of one item is extended to the shape of the other; of
/// two such, the one of lower rank is.
#[inline(always)]
pub(crate) fn conform<'a>(left: &'a Value, right: &'a Value) -> Result<&'a Value> {
    let (Value::Array(a), Value::Array(b)) = (left, right) else {
        return Ok(if left.as_array().is_some() { left } else { right });
    };
    if (a.len() == b.len()) & (a.rank() == b.rank()) && (a.rank() <= 1 || a.shape() == b.shape()) {
        return Ok(right);
    }
    match (a.len() == 1, b.len() == 1) {
        (true, true) => Ok(if a.rank() > b.rank() { left } else { right }),
        (true, false) => Ok(right),
        (false, true) => Ok(left),
        (false, false) => Err(mismatch(a.shape(), b.shape())),
    }
}

/// The item that goes with position `index` of the result.
#[inline]
pub(crate) fn extended(argument: &Value, index: usize) -> Result<Value> {
    argument.item(if argument.len() == 1 { 0 } else { index })
}

#[cold]
pub(crate) fn mismatch(left: &[usize], right: &[usize]) -> Error {
    let cause = format!("the shapes {} and {} do not agree", shape_text(left), shape_text(right));
    if left.len() == right.len() {
        Error::length(cause).with_if(left.len() > 1, Nuance::Shape)
    } else {
        Error::rank(cause)
    }
}
