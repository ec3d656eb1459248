//! What the specialised form of a function calls for the work that it does not do in line.
//!
//! An argument is borrowed unless the service says that it consumes it; a result is owned, and may be
//! [`Tag::Failed`]. Each service is `unsafe` in that its pointers must be live, and as long as is said.

mod arrays;
mod change;
mod elementary;
mod functions;
mod names;
mod results;
mod statements;

use std::mem::ManuallyDrop;

use smallvec::SmallVec;

pub use self::arrays::*;
pub use self::change::*;
pub use self::elementary::*;
pub use self::functions::*;
pub use self::names::*;
pub use self::results::*;
pub use self::statements::*;
use super::{Raw, Tag};
use crate::array::memory;
use crate::{Array, Error, Function, Object, Result, Value};

/// # Safety
/// `raw` must be a live array.
#[inline]
unsafe fn borrow(raw: Raw) -> ManuallyDrop<Value> {
    // SAFETY: the reference is never dropped.
    ManuallyDrop::new(unsafe { raw.into_value() }.expect("compiled code passes an array"))
}

/// # Safety
/// `address` must be that of a live function.
#[inline]
unsafe fn borrow_function(address: u64) -> ManuallyDrop<Function> {
    // SAFETY: the reference is never dropped.
    match unsafe { Raw { tag: Tag::Function, bits: address }.into_object() } {
        Object::Function(function) => ManuallyDrop::new(function),
        _ => unreachable!(),
    }
}

/// # Safety
/// There must be `count` live arrays, or nothings, at `raws`.
#[inline]
unsafe fn borrow_all(raws: *const Raw, count: usize) -> Borrowed {
    let mut values = SmallVec::new();
    for index in 0..count {
        // SAFETY: passed on from the caller; the references are never dropped.
        values.push(unsafe { raws.add(index).read().into_value() });
    }
    Borrowed(values)
}

/// Values that belong to the caller.
struct Borrowed(SmallVec<[Option<Value>; 4]>);

impl Drop for Borrowed {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: this only forgets the values.
        unsafe { self.0.set_len(0) };
    }
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_retain(raw: Raw) {
    // SAFETY: the object is live.
    std::mem::forget(unsafe { raw.share() });
}

/// Consumes anything.
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_release(raw: Raw) {
    // SAFETY: the reference is ours.
    drop(unsafe { raw.into_object() });
}

/// Consumes an array.
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_free(address: u64) {
    // SAFETY: the reference is ours.
    drop(unsafe { Array::from_address(address) });
}

/// Makes a few bytes of array where the code has no way to fail, so the cap on memory gives way for it.
fn without_fail<T>(make: impl Fn() -> Result<T>) -> T {
    make().unwrap_or_else(|_| {
        let limit = memory::limit();
        memory::set_limit(usize::MAX);
        let made = make();
        memory::set_limit(limit);
        made.unwrap_or_else(|error| abandon(&error))
    })
}

/// Ends the program, or a library's workspace, for a lack of memory that compiled code cannot go back from.
#[cold]
fn abandon(error: &Error) -> ! {
    super::embedding::LAST_RESORT.get().inspect(|abandon| abandon("WS FULL", &error.cause));
    eprintln!("WS FULL: {}", error.cause);
    std::process::exit(1)
}
