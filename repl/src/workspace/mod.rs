//! The active workspace as a whole: what is brought into it, and what is written of it.

pub mod address;
pub mod groups;
pub mod loading;
pub mod snapshot;
pub mod storage;
