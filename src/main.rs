//! The `aplc` command.

mod commands;
mod shared;

use std::process::ExitCode;

use aplc_runtime::array::memory::Heap;
use shared::failure::Failure;

#[global_allocator]
static HEAP: Heap = Heap { on_failure: out_of_memory };

fn out_of_memory() {
    aplc_runtime::console::out_of_memory();
    let message = b"error: the system has too little memory for this workspace\n";
    // SAFETY: `write` only reads the message, and `_exit` runs no code of ours.
    unsafe {
        libc::write(libc::STDERR_FILENO, message.as_ptr().cast(), message.len());
        libc::_exit(2)
    }
}

/// The compiler recurses as deep as source nests, and as functions call each other.
const STACK: usize = 512 << 20;

fn main() -> ExitCode {
    let command = commands::parse();
    let outcome = match std::thread::Builder::new().stack_size(STACK).spawn(|| command.perform()) {
        Ok(thread) => thread.join().unwrap_or_else(|_| Err(Failure::Internal("the compiler stopped".into()))),
        Err(error) => Err(Failure::Setup(format!("cannot start a thread: {error}"))),
    };
    outcome.unwrap_or_else(Failure::report)
}
