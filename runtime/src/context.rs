//! All the state of one running workspace.

use std::ffi::OsString;
use std::rc::Rc;

use crate::console::Console;
use crate::dialect::Dialect;
use crate::error::Nuance;
use crate::function::TailCall;
use crate::names::Names;
use crate::system::evaluator::Evaluator;
use crate::system::variables::Settings;
use crate::system::watches::Watches;
use crate::{Error, Result};

/// What the source says of a compiled function.
#[derive(Clone, Debug, Default)]
pub struct Definition {
    pub name: String,
    /// The header and the lines of a `∇` function, or the text of a dfn; empty if it is locked.
    pub lines: Vec<String>,
}

#[repr(C)]
pub struct Context {
    /// A defined function that finds the stack pointer below this fails with SYSTEM LIMIT.
    pub stack_limit: usize,
    pub names: Names,
    pub settings: Settings,
    pub program: crate::interface::Program,
    pub dialect: &'static Dialect,
    pub console: Console,
    /// The error on its way out through compiled code.
    pub failure: Option<Error>,
    /// The error that was trapped last: `⎕EM` and `⎕ET`.
    pub trapped: Option<Error>,
    pub tail_call: Option<TailCall>,
    /// `⎕LC`, outermost first. A function keeps its entry only during a call that might read it.
    pub lines: Vec<u32>,
    /// By the number in [`crate::function::Origin::Compiled`]. Empty unless the program can ask for it.
    pub definitions: Vec<Definition>,
    /// Present if the program can run APL that only exists at run time.
    pub evaluator: Option<Rc<dyn Evaluator>>,
    pub watches: Watches,
    /// `⎕ARG`.
    pub arguments: Vec<OsString>,
    /// Present once the program has used component files.
    pub tied_files: Option<Box<dyn std::any::Any>>,
    /// How many traps are in force around evaluated code. An error that one may catch suspends nothing.
    pub traps: usize,
}

/// The stack that defined functions may use, if it is no more than an eighth of the memory.
const CALL_STACK: usize = 256 << 20;
/// The stack kept below that for primitives, which recurse as deep as arrays nest.
const RESERVE_STACK: usize = 256 << 20;

impl Context {
    /// A context with no check on the depth of calls; see [`Context::run`].
    pub fn new(dialect: &'static Dialect) -> Self {
        Self {
            stack_limit: 0,
            names: Names::default(),
            settings: Settings::new(dialect),
            program: Default::default(),
            dialect,
            console: Console::default(),
            failure: None,
            trapped: None,
            tail_call: None,
            lines: Vec::new(),
            definitions: Vec::new(),
            evaluator: None,
            watches: Watches::default(),
            arguments: Vec::new(),
            tied_files: None,
            traps: 0,
        }
    }

    /// A thread with a stack large enough for the limits on calls and nesting.
    pub(crate) fn thread() -> std::thread::Builder {
        std::thread::Builder::new().stack_size(CALL_STACK + RESERVE_STACK)
    }

    /// The context of a [`Context::thread`] that has just begun.
    pub(crate) fn on_own_thread(dialect: &'static Dialect) -> Self {
        let mut context = Self::new(dialect);
        context.stack_limit = stack_pointer() - CALL_STACK.min(crate::array::memory::granted() / 8);
        context
    }

    /// Runs `body` with a new context, on a stack large enough for the limits on calls and nesting.
    pub fn run<T: Send>(
        dialect: &'static Dialect,
        body: impl FnOnce(&mut Self) -> T + Send,
    ) -> std::io::Result<T> {
        std::thread::scope(|scope| {
            let thread = Self::thread().spawn_scoped(scope, || body(&mut Self::on_own_thread(dialect)))?;
            Ok(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    }

    /// Fails if calls have gone too deep. Everything that can recurse without bound calls this.
    #[inline]
    pub fn check_stack(&self) -> Result<()> {
        if stack_pointer() < self.stack_limit { Err(too_deep()) } else { Ok(()) }
    }

    #[cold]
    pub fn take_failure(&mut self) -> Error {
        self.failure.take().expect("a failed call leaves its error")
    }
}

#[cold]
pub(crate) fn too_deep() -> Error {
    Error::limit("functions call each other too deeply").with(Nuance::Depth)
}

#[inline(always)]
fn stack_pointer() -> usize {
    let marker = 0u8;
    std::ptr::from_ref(&marker).addr()
}
