//! What the plain form of a function calls for each instruction.
//!
//! Unless it says otherwise, a step gives 1, or 0 with the error in the context. Each is `unsafe` in that its
//! operands and lists must be those that the backend wrote for this frame.

use smallvec::SmallVec;

use super::control::branch_line;
use super::frame::{Frame, Operand, words};
use super::program::class_numbered;
use super::services::{self, ChangeKind};
use super::{Raw, image};
use crate::function::{TailCall, no_result};
use crate::names::Names;
use crate::system::variables::{self, SystemVariable};
use crate::{Context, Error, NameId, Object, Value, primitives};

/// What a step that picks a branch gives if it fails.
pub const FAILED_BRANCH: i64 = -2;

/// # Safety
/// `list` must be a list of operands.
unsafe fn optional_values(frame: &mut Frame, list: *const u32) -> SmallVec<[Option<Value>; 4]> {
    // SAFETY: passed on from the caller.
    unsafe { words(list) }.iter().map(|word| frame.optional_value(Operand((*word).into()))).collect()
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_step_load(
    frame: &mut Frame,
    site: usize,
    result: Operand,
    name: usize,
    class: usize,
) -> u64 {
    let (names, name) = (&frame.context.names, NameId(name as u32));
    let object = names.get(name);
    let outcome = if object.class() == Some(class_numbered(class)) {
        Ok(object)
    } else {
        Err(names.misuse(name, &object, class_numbered(class).description()))
    };
    frame.conclude(site, result, outcome)
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_step_load_any(
    frame: &mut Frame,
    site: usize,
    result: Operand,
    name: usize,
) -> u64 {
    let object = frame.context.names.get(NameId(name as u32));
    frame.conclude(site, result, Ok(object))
}

/// It cannot fail.
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_step_store(frame: &mut Frame, name: usize, value: Operand) {
    let object = frame.take(value);
    frame.context.names.replace(NameId(name as u32), object);
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_step_update(
    frame: &mut Frame,
    site: usize,
    name: usize,
    kind: usize,
    value: Operand,
    list: *const u32,
) -> u64 {
    let value = frame.value(value);
    // SAFETY: the list holds operands.
    let indices = unsafe { optional_values(frame, list) };
    let outcome = Names::update(frame.context, NameId(name as u32), |context, array| {
        ChangeKind::ALL[kind].apply(context, array, &indices, &value)
    });
    frame.conclude(site, Operand::NOTHING, outcome.map(|()| Object::Unset))
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_step_load_system(
    frame: &mut Frame,
    site: usize,
    result: Operand,
    variable: usize,
) -> u64 {
    let outcome = variables::get(frame.context, SystemVariable::ALL[variable]);
    frame.conclude(site, result, outcome.map(Object::Value))
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_step_store_system(
    frame: &mut Frame,
    site: usize,
    variable: usize,
    value: Operand,
) -> u64 {
    let value = frame.value(value);
    let outcome = variables::set(frame.context, SystemVariable::ALL[variable], &value);
    frame.conclude(site, Operand::NOTHING, outcome.map(|()| Object::Unset))
}

/// `class` is as [`services::apl_class_of`] gives it.
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_step_has_class(
    frame: &mut Frame,
    site: usize,
    result: Operand,
    name: usize,
    class: i64,
) -> u64 {
    let found = frame.context.names.class(NameId(name as u32)).map_or(-1, |class| class as i64);
    frame.conclude(site, result, Ok(Object::Value((found == class).into())))
}

/// The list has a name and a class in turn.
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_step_classes_hold(
    frame: &mut Frame,
    site: usize,
    result: Operand,
    list: *const u32,
) -> u64 {
    let holds = |[name, class]: &[u32; 2]| {
        frame.context.names.class(NameId(*name)).is_none_or(|found| found as u32 == *class)
    };
    // SAFETY: the list is constant data.
    let all = unsafe { words(list) }.as_chunks().0.iter().all(holds);
    frame.conclude(site, result, Ok(Object::Value(all.into())))
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_step_strand(
    frame: &mut Frame,
    site: usize,
    result: Operand,
    list: *const u32,
) -> u64 {
    // SAFETY: the list holds operands.
    let items = unsafe { optional_values(frame, list) };
    let outcome = Value::from_items(&[items.len()], items.into_iter().flatten());
    frame.conclude(site, result, outcome.map(Object::Value))
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_step_index(
    frame: &mut Frame,
    site: usize,
    result: Operand,
    array: Operand,
    list: *const u32,
) -> u64 {
    let array = frame.value(array);
    // SAFETY: the list holds operands.
    let indices = unsafe { optional_values(frame, list) };
    let outcome = primitives::index::index(frame.context, &array, &indices);
    frame.conclude(site, result, outcome.map(Object::Value))
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_step_niladic(
    frame: &mut Frame,
    site: usize,
    result: Operand,
    code: extern "C" fn(&mut Context) -> Raw,
) -> u64 {
    // SAFETY: the result is ours.
    let outcome = frame.at_line(site, |context| unsafe { code(context).into_result(context) });
    frame.conclude(site, result, outcome.and_then(|value| value.map(Object::Value).ok_or_else(no_result)))
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_step_scope(
    frame: &mut Frame,
    site: usize,
    result: Operand,
    dfn: Operand,
) -> u64 {
    let dfn = frame.function(dfn);
    let scoped = services::scoped(frame.context, &dfn);
    frame.conclude(site, result, Ok(Object::Function(scoped)))
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_step_bind(
    frame: &mut Frame,
    site: usize,
    result: Operand,
    operator: Operand,
    list: *const u32,
) -> u64 {
    let operator = frame.function(operator);
    // SAFETY: the list holds operands.
    let outcome =
        operator.bound(unsafe { words(list) }.iter().map(|word| frame.take(Operand((*word).into()))));
    frame.conclude(site, result, outcome.map(Object::Function))
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_step_axis(
    frame: &mut Frame,
    site: usize,
    result: Operand,
    function: Operand,
    axis: Operand,
) -> u64 {
    let outcome = frame.function(function).with_axis(frame.value(axis));
    frame.conclude(site, result, outcome.map(Object::Function))
}

#[inline]
fn call(
    frame: &mut Frame,
    site: usize,
    [function, left, right]: [Operand; 3],
) -> crate::Result<Option<Value>> {
    let (function, left, right) =
        (frame.function(function), frame.optional_value(left), frame.optional_value(right));
    frame.at_line(site, |context| function.call(context, left, right))
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_step_apply(
    frame: &mut Frame,
    site: usize,
    result: Operand,
    function: Operand,
    left: Operand,
    right: Operand,
) -> u64 {
    let outcome = call(frame, site, [function, left, right]);
    frame.conclude(site, result, outcome.and_then(|value| value.map(Object::Value).ok_or_else(no_result)))
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_step_apply_optional(
    frame: &mut Frame,
    site: usize,
    result: Operand,
    function: Operand,
    left: Operand,
    right: Operand,
) -> u64 {
    let outcome = call(frame, site, [function, left, right]);
    frame.conclude(site, result, outcome.map(|value| value.map_or(Object::Unset, Object::Value)))
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_step_show(
    frame: &mut Frame,
    site: usize,
    value: Operand,
    function: Operand,
) -> u64 {
    let (value, function) = (frame.take(value), frame.take(function));
    let outcome = services::show(frame.context, value, &function);
    frame.conclude(site, Operand::NOTHING, outcome.map(|()| Object::Unset))
}

fn branch_or_fail(frame: &mut Frame, site: usize, outcome: crate::Result<i64>) -> i64 {
    outcome.unwrap_or_else(|error| {
        frame.fail(site, error);
        FAILED_BRANCH
    })
}

/// Gives 0, 1 or [`FAILED_BRANCH`].
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_step_condition(
    frame: &mut Frame,
    site: usize,
    condition: Operand,
) -> i64 {
    let outcome = frame.value(condition).boolean().map(i64::from);
    branch_or_fail(frame, site, outcome)
}

/// Gives a line that is not negative, [`super::NO_BRANCH`] or [`FAILED_BRANCH`].
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_step_goto(frame: &mut Frame, site: usize, target: Operand) -> i64 {
    let outcome = branch_line(&frame.value(target));
    branch_or_fail(frame, site, outcome)
}

/// Gives the function's result.
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_step_return(frame: &mut Frame, value: Operand) -> Raw {
    frame.optional_value(value).into()
}

/// Gives the function's result, which is pending.
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_step_tail_call(
    frame: &mut Frame,
    function: Operand,
    left: Operand,
    right: Operand,
) -> Raw {
    let (function, left, right) =
        (frame.function(function), frame.optional_value(left), frame.optional_value(right));
    frame.context.tail_call = Some(TailCall { function, left, right });
    Raw::PENDING
}

/// Always fails, with an error of the image.
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_step_raise(frame: &mut Frame, site: usize, error: usize) {
    let (name, cause) = &frame.context.program.image.errors[error];
    let error = Error::new(image::raised_kind(name), cause.clone());
    frame.fail(site, error);
}

/// Always fails, with the error that was trapped.
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_step_reraise(frame: &mut Frame) {
    frame.context.failure = frame.context.trapped.clone();
}

/// Gives 1, having trapped the error, if it can be trapped.
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_step_catch(frame: &mut Frame) -> u64 {
    let Some(error) = frame.context.failure.take_if(|error| error.kind.can_be_trapped()) else { return 0 };
    frame.context.trapped = Some(error);
    1
}
