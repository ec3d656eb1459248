//! The interactive workspace, on the evaluator.
//!
//! A function that fails is suspended by running a further prompt inside its call, so the state indicator is the
//! real stack. Compiling is left to the caller's [`Tools`].

mod boxes;
mod commands;
mod editor;
mod input;
mod report;
mod session;
mod stack;
mod workspace;

use std::path::{Path, PathBuf};

use aplc_runtime::Context;

/// What needs the compiler. Each is given the file of a saved workspace, and shows its own output. An error is
/// the cause of a failure.
pub trait Tools {
    /// Writes an executable, which may call a function in place of `⎕LX`.
    fn build(&self, workspace: &Path, output: &Path, entry: Option<&str>) -> Result<(), String>;
    /// Times an expression.
    fn bench(&self, workspace: &Path, expression: &str) -> Result<(), String>;
}

pub struct Options {
    /// The workspace to start with.
    pub workspace: Option<PathBuf>,
    pub reading: aplc_workspace::Options,
    /// Lines come from the terminal, with prompts and editing, and Ctrl-C suspends. Otherwise they come from the
    /// context's console.
    pub is_interactive: bool,
    /// Where typed lines are kept between sessions.
    pub history: Option<PathBuf>,
    pub tools: Box<dyn Tools>,
}

/// Runs a session to its end and gives the exit status. The context should come from [`Context::run`].
pub fn run(context: &mut Context, options: Options) -> i32 {
    session::Session::run(context, options)
}
