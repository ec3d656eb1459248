//! A mode in which faults of memory show. Pools hide them from valgrind, so each block then comes from
//! `malloc` and ends where its array does. Without valgrind, a guard after it still shows a write past the end.

use std::ptr::NonNull;

use super::{check_room, full, with_pool};
use crate::Result;

/// Loops may read stale bytes beside their items, so new memory must be initialised. A result that depends on
/// them differs from that of a run without the audit.
const FILLER: u8 = 0xa5;
/// Past the guard, valgrind sees reads as well. Compiled loops over short vectors may read into it.
const GUARD: [u8; 16] = [FILLER; 16];

/// Begins the audit on a thread that has made no array yet.
pub(crate) fn begin() {
    assert_eq!(super::allocations(), 0);
    with_pool(|pool| pool.is_audited.set(true));
}

pub(crate) fn is_on() -> bool {
    with_pool(|pool| pool.is_audited.get())
}

/// At least `bytes`, and their number.
#[cold]
pub(super) fn take(bytes: usize) -> Result<(NonNull<u8>, usize)> {
    check_room(bytes, 1)?;
    if super::live_bytes() > super::limit() {
        return Err(full(bytes));
    }
    let size = bytes.next_multiple_of(8);
    // SAFETY: only the new memory is written.
    unsafe {
        let start = NonNull::new(libc::malloc(size + GUARD.len()).cast::<u8>()).ok_or_else(|| full(bytes))?;
        start.write_bytes(FILLER, size + GUARD.len());
        Ok((start, size))
    }
}

/// # Safety
/// The memory must come from [`take`], and not be used again.
#[cold]
pub(super) unsafe fn give_back((start, size): (*mut u8, usize)) {
    // SAFETY: `take` put the guard there.
    unsafe {
        assert!(start.add(size).cast::<[u8; 16]>().read() == GUARD, "an array was written past its end");
        // A later use then finds a wild header. Without the hint, the writing would be dropped as dead.
        start.write_bytes(FILLER, size.min(256));
        let start = std::hint::black_box(start);
        libc::free(start.cast());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    #[should_panic = "written past its end"]
    fn a_write_past_the_end_is_caught() {
        let (start, size) = take(64).unwrap();
        // SAFETY: the guard is part of the memory.
        unsafe {
            start.add(size).write(0);
            give_back((start.as_ptr(), size));
        }
    }
}
