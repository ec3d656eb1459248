//! From text to statements of nested tokens, and from those and the classes of names to expressions.

pub mod expression;
pub mod header;
pub mod keyword;
mod lexer;
mod older;
pub mod operators;
pub mod parser;
pub mod target;
pub mod tree;

use std::rc::Rc;

use aplc_runtime::{Error, ErrorKind};

pub use aplc_runtime::names::is_name;
pub use aplc_runtime::number;
pub use lexer::{code_characters, comment, quoted, standard_glyph};

/// How deeply brackets of all kinds can nest, and control structures.
const MAX_NESTING: usize = 1000;

pub type Name = Rc<str>;

/// A line and a column in characters, both counted from 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

impl Position {
    pub fn line_start(line: u32) -> Self {
        Self { line, column: 1 }
    }
}

/// Why some source must fail if it is reached.
#[derive(Clone, Debug)]
pub struct Fault {
    pub kind: ErrorKind,
    pub message: String,
    pub at: Position,
}

impl Fault {
    pub fn new(kind: ErrorKind, message: impl Into<String>, at: Position) -> Self {
        Self { kind, message: message.into(), at }
    }

    /// An error of the runtime, such as a malformed number or a want of memory.
    pub fn of(error: &Error, at: Position) -> Self {
        Self::new(error.kind.clone(), &error.cause, at)
    }

    pub fn syntax(message: impl Into<String>, at: Position) -> Self {
        Self::new(ErrorKind::Syntax, message, at)
    }
}
