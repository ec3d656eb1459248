//! Scripts in UTF-8.

use aplc_frontend::literal::{self, Style};
use aplc_frontend::workspace::{self, Script};
use aplc_runtime::Result;
use aplc_runtime::dialect::Dialect;

use crate::read::{records, xml};
use crate::{Content, Function, Workspace};

/// It fails only for want of memory.
pub fn script(workspace: &Workspace) -> Result<String> {
    let dialect = workspace.dialect.filter(|dialect| *dialect != Dialect::standard());
    let mut text = dialect.map(|dialect| format!("⍝ aplc: dialect={}\n", dialect.name)).unwrap_or_default();
    for content in workspace.entries.iter().map(|entry| &entry.content) {
        if !names_dialect(content) {
            text.extend(lines(content)?.iter().flat_map(|line| [line, "\n"]));
            text.extend(matches!(content, Content::Function(_)).then_some('\n'));
        }
    }
    if records::is_transfer(&text, false) || xml::is_xml(&text) {
        text.insert_str(0, "⍝ This is a script.\n");
    }
    // Without a byte-order mark, a file with a zero in it is taken as damaged.
    Ok(if text.contains('\0') { format!("\u{feff}{text}") } else { text })
}

/// Such a comment is written anew, for the dialect of the whole workspace.
pub(super) fn names_dialect(content: &Content) -> bool {
    matches!(content, Content::Comment(text) if !matches!(workspace::dialect(std::slice::from_ref(text)), Ok(None)))
}

pub(super) fn lines(content: &Content) -> Result<Vec<String>> {
    Ok(match content {
        Content::Variable(name, value) => vec![format!("{name}←{}", literal::write(value, Style::SCRIPT)?)],
        Content::Setting(variable, value) => {
            vec![format!("{}←{}", variable.glyph(), literal::write(value, Style::SCRIPT)?)]
        }
        Content::Function(function) => definition(function),
        Content::Dfn(_, lines) | Content::Lines(lines) => outdented(lines),
        Content::Command(text) | Content::Comment(text) => vec![text.clone()],
    })
}

/// The lines without the indent that they all have.
pub(super) fn outdented(lines: &[String]) -> Vec<String> {
    let indent = |line: &String| line.find(|c| c != ' ');
    let margin = lines.iter().filter_map(indent).min().unwrap_or(0);
    lines.iter().map(|line| line.get(margin..).unwrap_or_default().to_owned()).collect()
}

/// A function whose lines would not be read back from between dels is given to `⎕FX`.
fn definition(function: &Function) -> Vec<String> {
    let text = function.text();
    let mut lines = text.clone();
    lines.iter_mut().take(1).for_each(|header| header.insert(0, '∇'));
    lines.push(if function.locked { "⍫" } else { "∇" }.into());
    let borrowed: Vec<_> = lines.iter().map(String::as_str).collect();
    let read_back = Script::new(&borrowed, 0).next_entry().ok().flatten().map(|entry| entry.content);
    let is_odd = |line: &String| line.contains(['\n', '\r', '\0']) || line.trim_start().starts_with('[');
    if matches!(read_back, Some(Content::Function(read)) if read.text() == text) && !text.iter().any(is_odd) {
        return lines;
    }
    vec![format!("→0⍴{}⎕FX {}", if function.locked { "1 " } else { "" }, strand(&text, Style::SCRIPT))]
}

/// Lines as the items of a strand.
pub(super) fn strand(lines: &[String], style: Style) -> String {
    let item = |line: &String| match style.catenation(&line.chars().map(u32::from).collect::<Vec<_>>()) {
        (text, true) if line.chars().count() == 1 && lines.len() > 1 => format!("(,{text})"),
        (text, true) => text,
        (text, false) => format!("({text})"),
    };
    lines.iter().map(item).collect::<Vec<_>>().join(" ")
}
