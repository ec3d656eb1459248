//! Memory from the system, and a short cache of the mappings that large arrays have given back.

use std::cell::RefCell;
use std::ptr::{self, NonNull};

use super::{HUGE_PAGE, full, limit, with_pool};
use crate::Result;

const CACHED_MAPPINGS: usize = 12;
/// How far the cache may raise the peak. With nothing to spare, a loop that takes blocks of two sizes in turn
/// would give each back to make the other, and clearing fresh pages costs ten times the work on them.
const SPARE: usize = 6 << 20;

/// Freed large mappings, oldest first.
struct Cache(Vec<(*mut u8, usize)>);

thread_local! {
    static CACHE: RefCell<Cache> = const { RefCell::new(Cache(Vec::new())) };
}

/// A mapping of at least `bytes`, and its size.
pub(super) fn take(bytes: usize) -> Result<(NonNull<u8>, usize)> {
    let wanted = bytes.checked_next_multiple_of(4096).ok_or_else(|| full(usize::MAX))?;
    let cached = CACHE.with_borrow_mut(|cache| {
        let fitting =
            cache.0.iter().enumerate().rev().filter(|(_, (_, size))| *size >= wanted && size / 2 < wanted);
        let best = fitting.min_by_key(|(_, (_, size))| *size).map(|(index, _)| index);
        best.map(|index| cache.0.remove(index))
    });
    match cached.and_then(|(start, size)| Some((NonNull::new(start)?, size))) {
        Some(mapping) => Ok(mapping),
        None => Ok((map(wanted)?, wanted)),
    }
}

/// # Safety
/// The mapping must come from [`take`], and not be used again.
pub(super) unsafe fn give_back(mapping: (*mut u8, usize)) {
    let kept = CACHE.try_with(|cache| {
        let cache = &mut cache.borrow_mut().0;
        if cache.len() == CACHED_MAPPINGS {
            unmap(cache.remove(0));
        }
        cache.push(mapping);
    });
    if kept.is_err() {
        unmap(mapping);
    }
}

impl Cache {
    /// Gives at least `bytes` back to the system if it holds that many.
    fn shed(&mut self, mut bytes: usize) {
        while bytes > 0 && !self.0.is_empty() {
            let mapping = self.0.remove(0);
            bytes = bytes.saturating_sub(mapping.1);
            unmap(mapping);
        }
    }
}

impl Drop for Cache {
    fn drop(&mut self) {
        self.shed(usize::MAX);
    }
}

pub(super) fn map(size: usize) -> Result<NonNull<u8>> {
    let mapped = || with_pool(|pool| pool.mapped.get());
    if size > limit() {
        return Err(full(size));
    }
    CACHE.with_borrow_mut(|cache| {
        let excess = cache.0.iter().map(|(_, size)| size).sum::<usize>().saturating_sub(SPARE);
        cache.shed(excess.min(size).max((mapped() + size).saturating_sub(limit())));
    });
    if mapped() + size > limit() {
        return Err(full(size));
    }
    let slack = if size >= HUGE_PAGE { HUGE_PAGE } else { 0 };
    // SAFETY: a fresh private mapping, of which only the unaligned ends are unmapped again.
    unsafe {
        let (access, flags) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS);
        let mut start = libc::mmap(ptr::null_mut(), size + slack, access, flags, -1, 0);
        if start == libc::MAP_FAILED {
            return Err(full(size));
        }
        if slack > 0 {
            let before = start.addr().wrapping_neg() % HUGE_PAGE;
            if before > 0 {
                libc::munmap(start, before);
            }
            start = start.add(before);
            libc::munmap(start.add(size), slack - before);
            #[cfg(target_os = "linux")]
            libc::madvise(start, size, libc::MADV_HUGEPAGE);
        }
        with_pool(|pool| pool.mapped.set(pool.mapped.get() + size));
        Ok(NonNull::new_unchecked(start.cast()))
    }
}

fn unmap((start, size): (*mut u8, usize)) {
    with_pool(|pool| pool.mapped.set(pool.mapped.get().saturating_sub(size)));
    // SAFETY: the mapping came from `map` and holds no live block.
    unsafe { libc::munmap(start.cast(), size) };
}
