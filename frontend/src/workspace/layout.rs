//! Which lines of a script belong together.

use std::ops::Range;

use crate::syntax::keyword::Keyword;
use crate::syntax::tree::{self, Statement};
use crate::syntax::{Name, Position, code_characters};

pub const DELS: [char; 2] = ['∇', '⍫'];

/// A line, with those that a dfn on it runs over.
pub struct Line {
    /// Counted from 1 in its source.
    pub number: u32,
    pub label: Option<(Name, Position)>,
    pub statements: Vec<Statement>,
}

pub struct Layout<'a> {
    lines: &'a [&'a str],
    /// The number of the first in its source.
    first_line: u32,
    /// For each line, the last one on which a brace that it opens is closed; or else itself.
    brace_ends: Vec<usize>,
}

impl<'a> Layout<'a> {
    pub fn new(lines: &'a [&'a str], first_line: u32) -> Self {
        let mut brace_ends: Vec<_> = (0..lines.len()).collect();
        let mut open = Vec::new();
        for (index, line) in lines.iter().enumerate() {
            // A stray brace must not reach out of its function.
            if closing_del(line).is_some_and(|offset| line[..offset].trim().is_empty()) {
                open.clear();
            }
            for (_, c) in code_characters(line) {
                match c {
                    '{' => open.push(index),
                    '}' => open.pop().into_iter().for_each(|start| brace_ends[start] = index),
                    _ => {}
                }
            }
        }
        Self { lines, first_line, brace_ends }
    }

    /// The index after the line that starts here and those that its dfns run over.
    fn line_end(&self, start: usize) -> usize {
        let (mut index, mut last) = (start, start);
        while index <= last {
            last = last.max(self.brace_ends[index]);
            index += 1;
        }
        index
    }

    /// The line that starts here, and the index after it.
    pub fn line(&self, start: usize) -> (Line, usize) {
        let (end, number) = (self.line_end(start), start as u32 + self.first_line);
        (Line::read(&self.lines[start..end].join("\n"), number), end)
    }

    /// The index of the line that closes the definition with this header.
    pub fn definition_end(&self, header: usize) -> Option<usize> {
        let mut start = header + 1;
        while start < self.lines.len() {
            let last = self.line_end(start) - 1;
            let first = self.lines[start].trim_start();
            match closing_del(self.lines[last]) {
                Some(_) => return Some(last),
                None if first.starts_with(DELS) => return None,
                None => start = last + 1,
            }
        }
        None
    }

    /// The line that starts here, or all those of the control structure that does, and the index after them.
    pub fn structure(&self, start: usize) -> (Vec<Line>, usize) {
        let (mut lines, mut end, mut depth, mut in_condition) = (Vec::new(), start, 0, false);
        while end < self.lines.len() && (end == start || depth > 0 || in_condition) {
            if self.lines[end].trim_start().starts_with(DELS) {
                break;
            }
            let (line, next) = self.line(end);
            let mut keywords =
                line.statements.iter().map(|statement| Keyword::starting(&statement.nodes)).peekable();
            if end > start
                && depth <= 0
                && !keywords.peek().is_some_and(|first| first.is_some_and(Keyword::extends_condition))
            {
                break;
            }
            for keyword in keywords.flatten() {
                depth += i64::from(keyword.opens()) - i64::from(keyword.closes());
                in_condition = keyword == Keyword::Until || keyword.extends_condition();
            }
            lines.push(line);
            end = next;
        }
        (lines, end)
    }

    /// The lines of the definition, command or structure that starts here. An open definition takes the rest.
    pub fn item(&self, start: usize) -> Range<usize> {
        start..match self.lines[start].trim_start().chars().next() {
            Some('∇' | '⍫') => self.definition_end(start).map_or(self.lines.len(), |last| last + 1),
            Some(')' | ']') => start + 1,
            _ => self.structure(start).1,
        }
    }
}

impl Line {
    /// Reads lines, of which the first has this number.
    pub fn read_all(lines: &[impl AsRef<str>], first_line: u32) -> Vec<Self> {
        let lines: Vec<_> = lines.iter().map(AsRef::as_ref).collect();
        let (layout, mut start, mut all) = (Layout::new(&lines, first_line), 0, Vec::new());
        while start < lines.len() {
            let line;
            (line, start) = layout.line(start);
            all.push(line);
        }
        all
    }

    pub fn read(text: &str, number: u32) -> Self {
        let mut statements = tree::statements(text, Position::line_start(number));
        let mut label = None;
        if let Some(first) = statements.first_mut()
            && let [name, colon, ..] = &first.nodes[..]
            && let Some(spelling) = name.name().filter(|_| colon.is_colon())
        {
            label = Some((spelling.clone(), name.at));
            first.nodes.drain(..2);
            tree::read_executed_literals(&mut first.nodes, 0);
            statements.retain(|statement| !statement.nodes.is_empty());
        }
        Self { number, label, statements }
    }
}

/// The offset of the `∇` or `⍫` that a line ends with.
pub fn closing_del(line: &str) -> Option<usize> {
    let last = code_characters(line).filter(|(_, c)| !c.is_whitespace()).last();
    last.filter(|(_, c)| DELS.contains(c)).map(|(offset, _)| offset)
}
