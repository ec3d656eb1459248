//! Names, system variables and `⎕LC`.

use std::mem::ManuallyDrop;

use super::borrow;
use crate::interface::Raw;
use crate::interface::frame::words;
use crate::system::variables::{self, SystemVariable};
use crate::{Context, NameId};

/// Makes the names in one list and the system variables in another local.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apl_enter(context: &mut Context, names: *const u32, system: *const u32) {
    // SAFETY: the lists are constant data.
    let (names, system) = unsafe { (words(names), words(system)) };
    names.iter().for_each(|name| context.names.bind(NameId(*name)));
    system.iter().for_each(|variable| variables::localise(context, SystemVariable::ALL[*variable as usize]));
}

/// Undoes that many locals of each sort.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apl_leave(context: &mut Context, names: usize, system: usize) {
    context.names.unbind_to(context.names.height() - names);
    variables::restore(context, system);
}

/// Consumes the object.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apl_store(context: &mut Context, name: usize, object: Raw) {
    // SAFETY: the object is ours.
    context.names.replace(NameId(name as u32), unsafe { object.into_object() });
}

/// The number of the object's [`crate::Class`], or ¯1.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apl_class_of(object: Raw) -> i64 {
    // SAFETY: the object is live.
    unsafe { object.share() }.class().map_or(-1, |class| class as i64)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apl_load_system(context: &mut Context, variable: usize) -> Raw {
    Raw::from_result(variables::get(context, SystemVariable::ALL[variable]), context)
}

/// Consumes the value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apl_store_system(context: &mut Context, variable: usize, value: Raw) -> Raw {
    // SAFETY: the value is ours.
    let value = ManuallyDrop::into_inner(unsafe { borrow(value) });
    Raw::from_result(variables::set(context, SystemVariable::ALL[variable], &value), context)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apl_push_line(context: &mut Context, line: usize) {
    context.lines.push(line as u32);
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apl_pop_line(context: &mut Context) {
    context.lines.pop();
}
