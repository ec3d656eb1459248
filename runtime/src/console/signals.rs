//! Sudden ends: Ctrl-C, the signals that stand for failures to write, and a lack of memory.
//!
//! The program's thread blocks SIGINT, and so do the threads that it starts. The handler therefore runs on the
//! main thread, which only waits: it can take locks, and the program's loops need no check. Apart from those
//! locks, the handlers call only what POSIX makes async-signal-safe.

use std::sync::{Arc, Mutex, OnceLock, RwLock};

const STATUS: i32 = 128 + libc::SIGINT;

/// How many seconds an interrupt waits for a file to be written, or for output that nothing reads.
const GRACE: u32 = 1;

static OUTPUT: OnceLock<Arc<Mutex<Vec<u8>>>> = OnceLock::new();
static WRITING: RwLock<()> = RwLock::new(());

/// An interrupt waits a moment for the result to be dropped, so that it leaves no file half written.
pub fn defer_interrupt() -> impl Sized {
    WRITING.read()
}

fn set_handler(signal: i32, handler: extern "C" fn(i32)) {
    // SAFETY: the handlers below allocate nothing, and take no lock that the main thread could have.
    unsafe { libc::signal(signal, handler as libc::sighandler_t) };
}

/// Blocks or unblocks a signal in this thread.
fn change_mask(change: i32, signal: i32) {
    // SAFETY: zeros are a valid set, and the calls write only to that.
    unsafe {
        let mut set: libc::sigset_t = std::mem::zeroed();
        libc::sigemptyset(&raw mut set);
        libc::sigaddset(&raw mut set, signal);
        libc::pthread_sigmask(change, &raw const set, std::ptr::null_mut());
    }
}

/// `output` is what has yet to be written to standard output.
pub(super) fn install(output: Arc<Mutex<Vec<u8>>>) {
    OUTPUT.get_or_init(|| output);
    change_mask(libc::SIG_BLOCK, libc::SIGINT);
    // SAFETY: zeros are a valid action, and the calls write only to that.
    let is_ignored = unsafe {
        // A closed pipe and a file that is too large are then errors of the write.
        libc::signal(libc::SIGPIPE, libc::SIG_IGN);
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(libc::SIGINT, std::ptr::null(), &raw mut action);
        action.sa_sigaction == libc::SIG_IGN
    };
    // A shell starts its background jobs so, and they must not end with the job in the foreground.
    if !is_ignored {
        set_handler(libc::SIGINT, interrupt);
    }
}

extern "C" fn interrupt(signal: i32) {
    set_handler(libc::SIGALRM, end);
    // A process inherits the mask of the one that started it.
    change_mask(libc::SIG_UNBLOCK, libc::SIGALRM);
    // SAFETY: it only sets a timer.
    unsafe { libc::alarm(GRACE) };
    let _no_more_files = WRITING.write();
    let output = OUTPUT.get().and_then(|output| output.lock().ok());
    write(libc::STDOUT_FILENO, output.as_deref().map_or(&[], Vec::as_slice));
    end(signal);
}

extern "C" fn end(signal: i32) {
    // Standard error may be the same full pipe as the one that has used up the time.
    let mut stream = libc::pollfd { fd: libc::STDERR_FILENO, events: libc::POLLOUT, revents: 0 };
    // SAFETY: `poll` writes only to `stream`, and `_exit` runs no code of ours.
    unsafe {
        if signal == libc::SIGINT || libc::poll(&raw mut stream, 1, 0) == 1 {
            write(libc::STDERR_FILENO, b"INTERRUPT\n");
        }
        libc::_exit(STATUS)
    }
}

/// Ends an executable that the C library has no more memory for, and keeps its output. In a library it returns.
#[cold]
pub fn out_of_memory() {
    if let Some(output) = OUTPUT.get() {
        // The allocation may have been for the output itself.
        write(libc::STDOUT_FILENO, output.try_lock().as_deref().map_or(&[], Vec::as_slice));
        write(libc::STDERR_FILENO, b"WS FULL: the system has no more memory\n");
        // SAFETY: `_exit` runs no code of ours.
        unsafe { libc::_exit(1) }
    }
}

fn write(descriptor: i32, mut bytes: &[u8]) {
    while !bytes.is_empty() {
        // SAFETY: the call only reads the slice.
        match unsafe { libc::write(descriptor, bytes.as_ptr().cast(), bytes.len()) } {
            written @ 1.. => bytes = &bytes[written as usize..],
            _ => return,
        }
    }
}
