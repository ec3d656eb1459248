//! Making and calling functions.

use std::mem::ManuallyDrop;
use std::slice;

use super::{borrow, borrow_function};
use crate::function::{self, Closure};
use crate::interface::Raw;
use crate::{Context, Function};

/// A dfn in the scope of the calls now in progress.
pub fn scoped(context: &Context, dfn: &Function) -> Function {
    let mut closure = Closure::clone(dfn);
    if let Some(scope) = &mut closure.scope {
        scope.height = context.names.height();
    }
    closure.into()
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apl_scope(context: &mut Context, dfn: u64) -> Raw {
    // SAFETY: the function is live.
    scoped(context, &*unsafe { borrow_function(dfn) }).into()
}

/// The arguments are the operator, then its operands.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apl_bind(context: &mut Context, arguments: *const Raw, count: usize) -> Raw {
    // SAFETY: there are `count` live arguments.
    let outcome = unsafe {
        let arguments = slice::from_raw_parts(arguments, count);
        borrow_function(arguments[0].bits).bound(arguments[1..].iter().map(|operand| operand.share()))
    };
    Raw::from_result(outcome, context)
}

/// Consumes the axis.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apl_axis(context: &mut Context, function: u64, axis: Raw) -> Raw {
    // SAFETY: the function is live and the axis is ours.
    let outcome = unsafe { borrow_function(function).with_axis(ManuallyDrop::into_inner(borrow(axis))) };
    Raw::from_result(outcome, context)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apl_operand(closure: &Closure, index: usize) -> Raw {
    closure.operands[index].clone().into()
}

/// Consumes the arguments.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apl_apply(context: &mut Context, left: Raw, right: Raw, function: u64) -> Raw {
    // SAFETY: the function is live and the arguments are ours.
    unsafe { borrow_function(function).call_raw(context, left, right) }
}

/// Consumes the arguments, and gives a pending result.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apl_tail_call(context: &mut Context, left: Raw, right: Raw, function: u64) -> Raw {
    // SAFETY: the function is live and the arguments are ours.
    let (function, left, right) =
        unsafe { (Function::clone(&borrow_function(function)), left.into_value(), right.into_value()) };
    context.tail_call = Some(function::TailCall { function, left, right });
    Raw::PENDING
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apl_finish_calls(context: &mut Context) -> Raw {
    function::finish_tail_calls(context)
}
