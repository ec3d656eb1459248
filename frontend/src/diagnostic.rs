//! What the frontend has to say about a program.

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use aplc_ir::Source;
use aplc_runtime::ErrorKind;
use aplc_runtime::error::Place;

use crate::syntax::{Fault, Position, is_name};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// A line that must fail if it is reached.
    Warning,
    /// There is no program.
    Error,
}

#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub severity: Severity,
    /// The APL name of the error, such as `SYNTAX ERROR`.
    pub name: String,
    pub message: String,
    /// Its line is 0 if it is about no line.
    pub place: Place,
    /// In characters.
    pub length: u32,
}

impl Diagnostic {
    pub fn new(severity: Severity, fault: Fault, source: &Source, function: Option<(String, u32)>) -> Self {
        let (line, column) = (fault.at.line, fault.at.column);
        let text = source.lines.get((line as usize).wrapping_sub(1)).cloned().unwrap_or_default();
        let mut word = text.chars().skip((column as usize).saturating_sub(1));
        let is_letter = |c: &char| c.is_ascii_digit() || is_name(c.encode_utf8(&mut [0; 4]));
        let is_word = word.next().is_some_and(|first| is_letter(&first) || "⎕:)".contains(first));
        let length = 1 + if is_word { word.take_while(is_letter).count() as u32 } else { 0 };
        let place = Place { file: source.name.clone(), line, column, text, function };
        Self { severity, name: fault.kind.name().to_owned(), message: fault.message, place, length }
    }

    /// One that is about no line.
    pub fn unplaced(severity: Severity, kind: ErrorKind, message: String) -> Self {
        let nowhere = Source { name: String::new(), lines: Vec::new() };
        Self::new(severity, Fault::new(kind, message, Position::default()), &nowhere, None)
    }

    /// The message over its source line, with no final newline.
    pub fn render(&self, colour: bool) -> String {
        let Place { file, line, column, text, function } = &self.place;
        let level = if self.severity == Severity::Error { Level::ERROR } else { Level::WARNING };
        let title = level.primary_title(format!("{}: {}", self.name, self.message));
        let offset = |column: u32| {
            text.char_indices()
                .nth(column.saturating_sub(1) as usize)
                .map_or(text.len(), |(offset, _)| offset)
        };
        let label = function.as_ref().map(|(name, line)| format!("{name}[{line}]"));
        let caret = AnnotationKind::Primary.span(offset(*column)..offset(column + self.length)).label(label);
        let snippet = Snippet::source(text).path(file).line_start(*line as usize).annotation(caret);
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        renderer.render(&[title.elements((*line > 0).then_some(snippet))])
    }
}
