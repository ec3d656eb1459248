//! The `aplc` command.

mod commands;
mod shared;

use std::process::ExitCode;

use shared::failure::Failure;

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
