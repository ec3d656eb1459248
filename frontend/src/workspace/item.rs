//! The entries of a workspace as statements.

use aplc_runtime::{ErrorKind, Value};
use rustc_hash::FxHashSet;

use super::script::command_word;
use super::{Content, Entry, Function, Line};
use crate::literal::{self, Style};
use crate::syntax::header::Header;
use crate::syntax::tree::{Statement, Token};
use crate::syntax::{Fault, Position};

/// Commands that change nothing for a program that starts from its source each time.
const IDLE_COMMANDS: [&str; 4] = [")WSID", ")SAVE", ")SIC", ")RESET"];

pub struct Item {
    /// The index of its file.
    pub source: u32,
    pub kind: ItemKind,
}

pub enum ItemKind {
    Definition(Box<Definition>),
    /// One line, or all those of a control structure.
    Lines(Vec<Line>),
    Fault(Fault),
    Off,
}

impl Item {
    pub fn statements(&self) -> impl Iterator<Item = &Statement> {
        statements(match &self.kind {
            ItemKind::Definition(definition) => &definition.body,
            ItemKind::Lines(lines) => lines,
            _ => &[],
        })
    }
}

/// A function or operator defined with `∇`.
pub struct Definition {
    pub header: Header,
    /// The line of the header in its source.
    pub first_line: u32,
    pub body: Vec<Line>,
    /// The header and the lines, less their margin.
    pub text: Vec<String>,
    pub locked: bool,
}

impl Definition {
    /// The header is at `at`.
    pub fn read(function: &Function, at: Position) -> Result<Self, Fault> {
        let header = Header::read(function.lines.first().map_or("", String::as_str), at)?;
        let body = Line::read_all(&function.lines[1..], at.line + 1);
        Ok(Self { header, first_line: at.line, body, text: function.text(), locked: function.locked })
    }
}

pub fn statements(lines: &[Line]) -> impl Iterator<Item = &Statement> + Clone {
    lines.iter().flat_map(|line| &line.statements)
}

pub fn items(entries: Vec<Entry>) -> Vec<Item> {
    let function_name =
        |entry: &Entry| if let Content::Function(function) = &entry.content { function.name() } else { None };
    let functions: FxHashSet<_> = entries.iter().filter_map(function_name).collect();
    let item = |(index, Entry { source, at, content })| {
        let kind = match content {
            // An assignment to the name of a function may be executed from its text, once that is erased.
            Content::Variable(name, value) if functions.contains(&name) => {
                match literal::write(&value, Style::SCRIPT) {
                    Ok(text) => {
                        assignment(Token::Name(name.as_str().into()), value, &format!("{name}←{text}"), at)
                    }
                    Err(error) => ItemKind::Fault(Fault::of(&error, at)),
                }
            }
            Content::Variable(name, value) => {
                assignment(Token::Name(name.as_str().into()), value, &format!("{name}←"), at)
            }
            Content::Setting(variable, value) => {
                assignment(Token::System(variable), value, &format!("{}←", variable.glyph()), at)
            }
            Content::Function(function) => Definition::read(&function, at)
                .map_or_else(ItemKind::Fault, |definition| ItemKind::Definition(Box::new(definition))),
            Content::Dfn(_, lines) | Content::Lines(lines) => {
                ItemKind::Lines(Line::read_all(&lines, at.line))
            }
            Content::Command(text) => command(&text, at, index == 0),
            Content::Comment(_) => ItemKind::Lines(Vec::new()),
        };
        Item { source, kind }
    };
    entries.into_iter().enumerate().map(item).collect()
}

fn assignment(target: Token, value: Value, text: &str, at: Position) -> ItemKind {
    let statements = vec![Statement::assignment(target, value, text, at)];
    ItemKind::Lines(vec![Line { number: at.line, label: None, statements }])
}

fn command(text: &str, at: Position, is_first: bool) -> ItemKind {
    match command_word(text).as_str() {
        ")OFF" => ItemKind::Off,
        word if IDLE_COMMANDS.contains(&word) || word == ")CLEAR" && is_first => ItemKind::Lines(Vec::new()),
        word => {
            ItemKind::Fault(Fault::new(ErrorKind::Nonce, format!("the command {word} is not supported"), at))
        }
    }
}
