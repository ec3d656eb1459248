//! What a statement does with its value: show it, or branch on it.

use super::borrow;
use crate::interface::Raw;
use crate::interface::control::branch_line;
use crate::{Context, Object, Result, Value, console};

pub fn show(context: &mut Context, value: Object, function: &Object) -> Result<()> {
    match (value, function) {
        (_, Object::Function(function)) if function.shy => Ok(()),
        (Object::Value(value), _) => console::print(context, value).map(drop),
        _ => Ok(()),
    }
}

/// Consumes the value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apl_show(context: &mut Context, value: Raw, function: Raw) -> Raw {
    // SAFETY: the value is ours and the function is live.
    let (value, function) = unsafe { (value.into_object(), function.share()) };
    Raw::from_result(show(context, value, &function), context)
}

/// A line that is not negative, or [`crate::interface::NO_BRANCH`].
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apl_branch_target(context: &mut Context, target: Raw) -> Raw {
    // SAFETY: the target is live.
    let line = branch_line(&*unsafe { borrow(target) });
    Raw::from_result(line.map(Value::Int), context)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apl_condition(context: &mut Context, condition: Raw) -> Raw {
    // SAFETY: the condition is live.
    Raw::from_result(unsafe { borrow(condition) }.boolean().map(Value::from), context)
}
