//! The plain IR: what an APL program means, before types are known.
//!
//! The frontend writes it, `eval` runs it, the backend compiles it as it stands for `-O0`, and the optimiser
//! specialises it. Names live in their slots here; only the temporaries of one block are SSA values.

mod formula;
mod instruction;
mod print;
mod program;
mod verify;

pub use instruction::{Change, Instruction, Op, Temp, Terminator};
pub use program::{Block, BlockId, Function, FunctionId, FunctionKind, Program, Site, Source};
pub use verify::verify;
