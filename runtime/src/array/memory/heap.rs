//! The memory for everything but arrays. Large uses ask for room first, so this is the last resort.

use std::alloc::{GlobalAlloc, Layout, System};

/// The C library's allocator, with a say in what happens when it runs out. Rust would end with a signal.
pub struct Heap {
    /// It must not allocate. If it returns, the allocation fails.
    pub on_failure: fn(),
}

impl Heap {
    fn checked(&self, memory: *mut u8) -> *mut u8 {
        if memory.is_null() {
            (self.on_failure)();
        }
        memory
    }
}

// SAFETY: each method passes its caller's promises on to `System`, and gives what that gives.
unsafe impl GlobalAlloc for Heap {
    #[inline(never)]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        self.checked(unsafe { System.alloc(layout) })
    }

    #[inline(never)]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        self.checked(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline(never)]
    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        self.checked(unsafe { System.realloc(memory, layout, size) })
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        unsafe { System.dealloc(memory, layout) }
    }
}
