//! Ctrl-C as a request that the evaluator answers between two steps.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// A primitive cannot be interrupted, so this many requests with no answer end the process.
const PATIENCE: u32 = 3;

static REQUESTS: AtomicU32 = AtomicU32::new(0);

pub fn install() {
    // SAFETY: the handler only counts, writes and exits.
    unsafe { libc::signal(libc::SIGINT, request as extern "C" fn(i32) as libc::sighandler_t) };
}

/// Whether there is a request, which is then answered.
pub fn take() -> bool {
    REQUESTS.load(Relaxed) > 0 && REQUESTS.swap(0, Relaxed) > 0
}

extern "C" fn request(signal: i32) {
    const WARNING: &[u8] = b"\nStill busy. Ctrl-C once more ends the session without saving.\n";
    let count = REQUESTS.fetch_add(1, Relaxed) + 1;
    // SAFETY: both calls are safe in a handler, and the first only reads the text.
    unsafe {
        if count == PATIENCE - 1 {
            libc::write(libc::STDERR_FILENO, WARNING.as_ptr().cast(), WARNING.len());
        } else if count >= PATIENCE {
            libc::_exit(128 + signal);
        }
    }
}

/// Runs another program in the foreground. Ctrl-C is for that program alone meanwhile.
pub fn ignoring<T>(wait: impl FnOnce() -> T) -> T {
    // Unlike SIG_IGN, a handler is not inherited by the program.
    extern "C" fn ignore(_: i32) {}
    // SAFETY: the handler does nothing, and the one before it is put back.
    let before = unsafe { libc::signal(libc::SIGINT, ignore as extern "C" fn(i32) as libc::sighandler_t) };
    let outcome = wait();
    // SAFETY: as above.
    unsafe { libc::signal(libc::SIGINT, before) };
    outcome
}
