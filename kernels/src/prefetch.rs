//! Asking for memory before it is needed.

/// Starts to fetch the cache line at any address.
#[inline(always)]
pub fn prefetch_address<T>(_address: *const T) {
    // SAFETY: a prefetch never faults.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_address.cast());
    }
}
