//! The static library that executables link against: the runtime, and the evaluator for those that name it.
//!
//! The build script of `aplc` compiles this file as the root of a `staticlib`.

#[cfg(panic = "abort")]
mod unwinding;

use aplc_runtime::Context;
use aplc_runtime::array::memory::Heap;

#[global_allocator]
static HEAP: Heap = Heap { on_failure: aplc_runtime::console::out_of_memory };

/// The one way into the evaluator, so a program that does not call this does not link it.
#[unsafe(no_mangle)]
pub extern "C" fn apl_install_evaluator(context: &mut Context) {
    aplc_eval::install(context);
}
