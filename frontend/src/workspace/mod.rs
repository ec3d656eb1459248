//! A workspace as plain data: what its files define and run, in order.

mod item;
pub(crate) mod layout;
mod script;

use aplc_ir::Source;
use aplc_runtime::Value;
use aplc_runtime::dialect::Dialect;
use aplc_runtime::system::variables::SystemVariable;

pub(crate) use item::{Definition, Item, ItemKind, items, statements};
pub use layout::DELS;
pub(crate) use layout::Line;
pub use script::{Script, dialect};

use crate::syntax::Position;
use crate::syntax::header::Header;
pub use crate::syntax::{code_characters, comment, standard_glyph};

#[derive(Clone, Default)]
pub struct Workspace {
    /// What `)WSID` or a saved file calls it.
    pub name: Option<String>,
    pub dialect: Option<&'static Dialect>,
    /// The texts that the entries come from, for reports.
    pub sources: Vec<Source>,
    pub entries: Vec<Entry>,
}

#[derive(Clone, Debug)]
pub struct Entry {
    /// The index of its source.
    pub source: u32,
    /// Where its name, its header or its first line starts. Further lines follow that one in the source.
    pub at: Position,
    pub content: Content,
}

#[derive(Clone, Debug)]
pub enum Content {
    Variable(String, Value),
    Setting(SystemVariable, Value),
    Function(Function),
    /// The name, and the lines of `NAME←{…}`.
    Dfn(String, Vec<String>),
    /// A line to run, or all those of a control structure.
    Lines(Vec<String>),
    /// A line that starts with `)` or `]`.
    Command(String),
    Comment(String),
}

/// A function or operator as it is defined with `∇`.
#[derive(Clone, Debug)]
pub struct Function {
    /// The header, then the lines.
    pub lines: Vec<String>,
    /// Up to this many leading blanks of a line are the layout of its file, and no part of the function.
    pub margin: usize,
    pub locked: bool,
}

impl Function {
    pub fn new(lines: Vec<String>, locked: bool) -> Self {
        Self { lines, margin: 0, locked }
    }

    /// `None` if the first line is not a header.
    pub fn name(&self) -> Option<String> {
        Some(Header::read(self.lines.first()?, Position::default()).ok()?.name.to_string())
    }

    /// The lines as `⎕CR` gives them.
    pub fn text(&self) -> Vec<String> {
        let outdented = |(index, line): (usize, &String)| {
            let margin = line.bytes().take(self.margin).take_while(|byte| *byte == b' ').count();
            if index == 0 { line.trim() } else { line[margin..].trim_end() }.to_owned()
        };
        self.lines.iter().enumerate().map(outdented).collect()
    }
}
