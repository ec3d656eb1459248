//! Reads and writes workspaces in the forms that users hold them in.
//!
//! A [`Loader`] recognises each file by its content, carries out its system commands, and gives a plain
//! [`Workspace`] for the frontend to compile. [`write`] turns one into a script or a transfer file. Deeply nested
//! arrays need a stack of 256 MB.

mod charset;
mod command;
mod data;
mod encoding;
mod entries;
mod files;
mod implied;
pub mod library;
mod loader;
pub mod notes;
mod read;
mod size;
pub mod write;

pub use aplc_frontend::workspace::{Content, Entry, Function, Workspace};

pub use command::words;
pub use encoding::Encoding;
pub use entries::assigned;
pub use files::{Disk, Files, Memory};
pub use library::Library;
pub use loader::{Error, Loaded, Loader, Options, extension, is_folder_source};
