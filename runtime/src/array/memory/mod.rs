//! Memory for arrays.
//!
//! Array code frees and allocates the same few sizes over and over, so freed blocks are kept: small ones on a
//! list for each size class, large ones in a short cache. Taking a block from a list costs a few instructions,
//! and a loop touches no fresh pages after its first turn. The memory comes from `mmap`, so it is
//! never uninitialised, only stale.

pub(crate) mod audit;
mod cap;
mod heap;
mod mappings;
mod pages;

use std::cell::Cell;
use std::ptr::{self, NonNull};

pub(super) use self::cap::full;
pub(crate) use self::cap::granted;
pub use self::cap::{check_room, limit, set_limit};
pub use self::heap::Heap;
use self::mappings::map;
use self::pages::{PAGE, Pages};
use crate::Result;

/// The largest block that comes from a size class.
const POOLED: usize = 128 << 10;
const CLASSES: usize = class_of(POOLED) + 1;
const HUGE_PAGE: usize = 2 << 20;
/// A large block starts this far into its mapping: the mapping's size is kept in the gap, and the items after
/// an array's 32-byte header land on a cache line.
const LEAD: usize = 32;
/// The room at the start of a chunk for its link to the one before.
const LINK: usize = 64;

/// The class of blocks that have a mapping of their own.
const LARGE: u8 = u8::MAX;

struct Pool {
    free: [Cell<*mut u8>; CLASSES],
    pages: Pages,
    /// The unused part of the newest chunk.
    next: Cell<*mut u8>,
    left: Cell<usize>,
    /// The newest chunk. Each begins with the start and the size of the one before it.
    chunks: Cell<(*mut u8, usize)>,
    /// Bytes taken from the system, and the most that may be.
    mapped: Cell<usize>,
    limit: Cell<usize>,
    /// Bytes in blocks that are in use. It wraps if a block is freed on another thread than made it.
    live: Cell<usize>,
    /// The number of blocks that have been given out.
    allocations: Cell<usize>,
    is_audited: Cell<bool>,
}

thread_local! {
    static POOL: Pool = const {
        Pool {
            free: [const { Cell::new(ptr::null_mut()) }; CLASSES],
            pages: Pages::new(),
            next: Cell::new(ptr::null_mut()),
            left: Cell::new(0),
            chunks: Cell::new((ptr::null_mut(), 0)),
            mapped: Cell::new(0),
            limit: Cell::new(0),
            live: Cell::new(0),
            allocations: Cell::new(0),
            is_audited: Cell::new(false),
        }
    };
}

/// Runs `body` on this thread's pool. Unlike `LocalKey::with`, it is always inlined.
#[inline(always)]
fn with_pool<R>(body: impl FnOnce(&Pool) -> R) -> R {
    // SAFETY: the pool has no destructor, so it lives as long as the thread.
    body(unsafe { &*POOL.with(ptr::from_ref) })
}

/// Classes are 16 bytes apart up to 256 bytes, then four to each doubling.
const fn class_of(bytes: usize) -> usize {
    if bytes <= 256 {
        return bytes.div_ceil(16);
    }
    let log = (bytes - 1).ilog2() as usize;
    17 + (log - 8) * 4 + ((bytes - 1) >> (log - 2) & 3)
}

const CLASS_SIZES: [u32; CLASSES] = {
    let mut sizes = [0; CLASSES];
    let mut class = 0;
    while class < CLASSES {
        sizes[class] =
            if class <= 16 { class * 16 } else { (5 + (class - 17) % 4) << (6 + (class - 17) / 4) } as u32;
        class += 1;
    }
    sizes
};

/// The bytes that this thread's arrays take now.
pub fn live_bytes() -> usize {
    with_pool(|pool| pool.live.get())
}

/// The number of arrays that this thread has allocated.
pub fn allocations() -> usize {
    with_pool(|pool| pool.allocations.get())
}

/// A block of at least `bytes`, aligned to 16, and its class.
#[inline]
pub(super) fn allocate(bytes: usize) -> Result<(NonNull<u8>, u8)> {
    if bytes > POOLED {
        return allocate_fresh(bytes);
    }
    let class = class_of(bytes);
    with_pool(|pool| {
        let Some(block) = NonNull::new(pool.free[class].get()) else { return allocate_fresh(bytes) };
        // SAFETY: a free block holds the address of the next.
        pool.free[class].set(unsafe { block.cast::<*mut u8>().read() });
        pool.note_allocation(CLASS_SIZES[class] as usize);
        Ok((block, class as u8))
    })
}

/// As [`allocate`], when no list has a block.
#[inline(never)]
fn allocate_fresh(bytes: usize) -> Result<(NonNull<u8>, u8)> {
    if bytes <= POOLED && !audit::is_on() {
        let class = class_of(bytes);
        return with_pool(|pool| {
            let block = pool.refill(class)?;
            pool.note_allocation(CLASS_SIZES[class] as usize);
            Ok((block, class as u8))
        });
    }
    let wanted = bytes.checked_add(LEAD).ok_or_else(|| full(usize::MAX))?;
    let (start, size) = if audit::is_on() { audit::take(wanted)? } else { mappings::take(wanted)? };
    with_pool(|pool| pool.note_allocation(size - LEAD));
    // SAFETY: the memory is ours, and longer than `LEAD`.
    unsafe {
        start.cast::<usize>().write(size);
        Ok((start.add(LEAD), LARGE))
    }
}

/// # Safety
/// As for [`free`], of a block of the class [`LARGE`].
#[inline(never)]
unsafe fn free_large(block: NonNull<u8>) {
    // SAFETY: such a block is `LEAD` into memory that starts with its size, and the caller gives it up.
    unsafe {
        let start = block.as_ptr().sub(LEAD);
        let whole = (start, start.cast::<usize>().read());
        if audit::is_on() { audit::give_back(whole) } else { mappings::give_back(whole) }
    }
}

/// As [`allocate`] for up to 256 bytes, if a freed block is at hand.
#[inline(always)]
pub(super) fn reuse(bytes: usize) -> Option<(NonNull<u8>, u8)> {
    let class = bytes.div_ceil(16);
    with_pool(
        #[inline(always)]
        |pool| {
            let list = pool.free[..=16].get(class)?;
            let block = NonNull::new(list.get())?;
            // SAFETY: a free block holds the address of the next.
            list.set(unsafe { block.cast::<*mut u8>().read() });
            pool.note_allocation(class * 16);
            Some((block, class as u8))
        },
    )
}

/// # Safety
/// `block` and `class` must come from [`allocate`], and the block must not be used again.
#[inline]
pub(super) unsafe fn free(block: NonNull<u8>, class: u8) {
    with_pool(|pool| {
        // SAFETY: the caller gives the block up, and every block has room for an address.
        unsafe {
            pool.live.set(pool.live.get().wrapping_sub(size_of_block(block, class)));
            match pool.free.get(class as usize) {
                Some(_) if !pool.pages.is_current(block, class.into()) => {
                    pool.pages.free(block, class.into())
                }
                Some(list) => block.cast::<*mut u8>().write(list.replace(block.as_ptr())),
                None => free_large(block),
            }
        }
    });
}

/// # Safety
/// `block` and `class` must come from [`allocate`].
#[inline]
pub(super) unsafe fn size_of_block(block: NonNull<u8>, class: u8) -> usize {
    match CLASS_SIZES.get(class as usize) {
        Some(size) => *size as usize,
        // SAFETY: a large block has its mapping's size before it.
        None => unsafe { block.sub(LEAD).cast::<usize>().read() - LEAD },
    }
}

/// The memory that a thread's small arrays are in. It outlives the thread unless it is released.
pub(crate) struct Chunks((*mut u8, usize));

// SAFETY: mappings belong to no thread.
unsafe impl Send for Chunks {}

impl Chunks {
    pub(crate) fn of_this_thread() -> Self {
        Self(with_pool(|pool| pool.chunks.get()))
    }

    /// # Safety
    /// The thread must have ended, with none of its arrays kept, and its chunks are released only once.
    pub(crate) unsafe fn release(self) {
        let (mut start, mut size) = self.0;
        while !start.is_null() {
            // SAFETY: a chunk begins with its link, and nothing else uses it now.
            unsafe {
                let before = start.cast::<(*mut u8, usize)>().read();
                libc::munmap(start.cast(), size);
                (start, size) = before;
            }
        }
    }
}

impl Pool {
    #[inline(always)]
    fn note_allocation(&self, size: usize) {
        self.live.set(self.live.get().wrapping_add(size));
        self.allocations.set(self.allocations.get().wrapping_add(1));
    }

    /// A block of a class whose list is empty.
    fn refill(&self, class: usize) -> Result<NonNull<u8>> {
        if class > pages::LAST_CLASS {
            // The items of these start on a cache line.
            return self.carve(CLASS_SIZES[class] as usize, 64, LEAD);
        }
        let first = self.pages.refill(class, || self.carve(PAGE, PAGE, 0))?;
        // SAFETY: a page's list is not empty, and a free block holds the address of the next.
        unsafe {
            self.free[class].set(first.cast::<*mut u8>().read());
            Ok(NonNull::new_unchecked(first))
        }
    }

    /// New memory at an address that is `offset` more than a multiple of `alignment`.
    fn carve(&self, size: usize, alignment: usize, offset: usize) -> Result<NonNull<u8>> {
        let gap = |next: *mut u8| offset.wrapping_sub(next.addr()) % alignment;
        if self.left.get() < size + gap(self.next.get()) {
            // Small programs stay clear of huge pages, which take 100 µs each to clear.
            let chunk = if self.mapped.get() < HUGE_PAGE { 2 * POOLED } else { HUGE_PAGE };
            let start = map(chunk)?.as_ptr();
            // SAFETY: the chunk is new, and no block is placed over the link.
            unsafe { start.cast::<(*mut u8, usize)>().write(self.chunks.replace((start, chunk))) };
            self.next.set(start.wrapping_add(LINK));
            self.left.set(chunk - LINK);
        }
        let gap = gap(self.next.get());
        let block = self.next.get().wrapping_add(gap);
        self.next.set(block.wrapping_add(size));
        self.left.set(self.left.get() - gap - size);
        NonNull::new(block).ok_or_else(|| full(size))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_size_gets_the_smallest_class_that_holds_it() {
        for bytes in 1..=POOLED {
            let class = class_of(bytes);
            assert!(
                CLASS_SIZES[class] as usize >= bytes && (CLASS_SIZES[class - 1] as usize) < bytes,
                "{bytes}"
            );
        }
    }
}
