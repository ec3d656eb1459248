//! The system functions and variables.

mod arguments;
pub mod characters;
pub mod components;
pub mod csv;
pub mod editing;
pub mod evaluator;
pub mod events;
pub mod files;
pub mod inquiries;
pub mod json;
pub mod migration;
pub mod process;
pub mod reflection;
pub mod text;
pub mod time;
pub mod variables;
pub mod watches;
