//! What compiled code and the runtime agree on, declared once for both sides.
//!
//! Each function is compiled twice. Its *plain* form keeps names in their slots and temporaries in a
//! [`Frame`], and calls one of the `steps` for each instruction. Its *specialised* forms keep values in
//! registers and call the `services`; when a guess fails or an error occurs they `exit` into the plain form.

mod control;
mod embedding;
mod entry;
pub mod exit;
mod frame;
pub mod image;
mod intact;
pub mod profile;
mod program;
mod raw;
mod services;
mod start;
mod steps;

pub use control::{NO_BRANCH, branch_target, unwanted_left_argument};
pub use entry::{Declaration, Entry, Word};
pub use frame::{Frame, Operand};
pub use program::Program;
pub use raw::{Code, Raw, Tag};
pub use services::ChangeKind;
pub use steps::FAILED_BRANCH;

/// Where compiled code finds the parts of a [`crate::Context`].
pub mod layout {
    use std::mem::offset_of;

    use crate::Context;

    pub const STACK_LIMIT: i32 = offset_of!(Context, stack_limit) as i32;
    pub const SLOTS: i32 = offset_of!(Context, names.first_slot) as i32;
    pub const CONSTANTS: i32 = offset_of!(Context, program.first_constant) as i32;
    pub const INDEX_ORIGIN: i32 = offset_of!(Context, settings.index_origin) as i32;
    pub const COMPARISON_TOLERANCE: i32 = offset_of!(Context, settings.comparison_tolerance) as i32;
}
