//! A program's input and output, and the report of the error that ends it.

mod input;
mod output;
mod report;
mod signals;

pub(crate) use input::read_all;
pub use report::{complain, conclude, excerpt, report};
pub(crate) use signals::defer_interrupt;
pub use signals::out_of_memory;

use std::time::{Duration, Instant};

use crate::dialect::Dialect;
use crate::display::{Folding, for_each_line, is_set_off, shown};
use crate::{Context, Result, Value};
use input::Input;
use output::Output;

/// Standard input and buffered standard output, or their stand-ins in memory.
pub struct Console {
    input: Input,
    output: Output,
    opened: Instant,
    waited: Duration,
}

impl Default for Console {
    fn default() -> Self {
        Self::new(Input::default(), Output::default())
    }
}

impl Console {
    fn new(input: Input, output: Output) -> Self {
        Self { input, output, opened: Instant::now(), waited: Duration::ZERO }
    }

    /// A console that reads `input` and keeps its output for [`Console::take_output`].
    pub fn in_memory(input: impl Into<Vec<u8>>) -> Self {
        Self::new(Input::from_bytes(input.into()), Output::captured())
    }

    /// What a console in memory has been given since the last call.
    pub fn take_output(&mut self) -> String {
        self.output.take()
    }

    /// Writes text as it is.
    pub fn write(&mut self, text: &str) -> Result<()> {
        self.write_bytes(text.as_bytes())
    }

    pub fn write_bytes(&mut self, bytes: &[u8]) -> Result<()> {
        self.output.write_bytes(bytes)
    }

    /// Writes to standard error, after all earlier output. A console in memory keeps both together.
    pub fn write_error(&mut self, bytes: &[u8]) -> Result<()> {
        self.output.write_error(bytes)
    }

    /// Makes Ctrl-C write this console's output and end the process. This must not be the main thread.
    pub(crate) fn handle_signals(&self) {
        signals::install(self.output.pending.clone());
    }

    /// Whether `⍞←` has left the last line of output unfinished.
    pub fn has_open_line(&self) -> bool {
        !self.output.prompt.is_empty()
    }

    pub fn flush(&mut self) -> Result<()> {
        self.output.flush()
    }

    /// The next line, without its ending; `None` at the end of input. Output is flushed before any wait.
    pub fn read_line(&mut self) -> Result<Option<String>> {
        self.output.prompt.clear();
        if self.input.has_line() {
            return self.input.read_line();
        }
        self.wait_for(Input::read_line)
    }

    /// All the input that is left.
    pub fn read_rest(&mut self) -> Result<Vec<u8>> {
        self.output.prompt.clear();
        self.wait_for(Input::read_rest)
    }

    fn wait_for<T>(&mut self, read: fn(&mut Input) -> Result<T>) -> Result<T> {
        self.flush()?;
        let start = Instant::now();
        let outcome = read(&mut self.input);
        self.waited += start.elapsed();
        outcome
    }

    /// How long the console has been open, and how much of that it has waited for input.
    pub fn times(&self) -> (Duration, Duration) {
        (self.opened.elapsed(), self.waited)
    }

    /// As [`Console::read_line`], but the end of input is an error that can be trapped.
    pub fn require_line(&mut self) -> Result<String> {
        self.read_line()?.ok_or_else(input::exhausted)
    }
}

/// `⎕←`, and the display of a statement's value.
pub fn print(context: &mut Context, right: Value) -> Result<()> {
    display(
        &mut context.console.output,
        &right,
        context.settings.print_precision,
        context.dialect,
        Some(context.settings.print_width),
    )
}

/// `⎕STDERR`: as `⎕←`, but to standard error, and nothing is folded.
pub fn print_error(context: &mut Context, right: Value) -> Result<Value> {
    let mut lines = Output::captured();
    display(&mut lines, &right, context.settings.print_precision, context.dialect, None)?;
    context.console.write_error(lines.take().as_bytes()).map(|()| right)
}

fn display(
    output: &mut Output,
    value: &Value,
    precision: usize,
    dialect: &Dialect,
    width: Option<usize>,
) -> Result<()> {
    let (text, is_text) = (shown(value, precision, dialect)?, value.element().is_character());
    if is_set_off(value, dialect) {
        output.end_line()?;
    }
    for_each_line(
        &text,
        width.map(|width| Folding { width, is_text, in_blocks: dialect.display.folds_in_blocks }),
        |line| {
            let line = if is_text { line } else { line.trimmed() };
            output.write_line(line.indent, line.characters, line.range)
        },
    )?;
    output.settle()
}

/// `⍞←`: characters are written as they are, nothing is folded, and the last line is left open.
pub fn print_bare(context: &mut Context, right: Value) -> Result<()> {
    let text = shown(&right, context.settings.print_precision, context.dialect)?;
    let (output, mut is_first) = (&mut context.console.output, true);
    for_each_line(&text, None, |line| {
        if !std::mem::take(&mut is_first) {
            output.end_line()?;
        }
        output.write_prompt(line.characters, line.range);
        Ok(())
    })?;
    output.settle()
}

/// `⍞`. The result begins with the line that `⍞←` left open, each character replaced by `⎕PR` if that has one.
pub fn character_input(context: &mut Context) -> Result<Value> {
    let prompt = std::mem::take(&mut context.console.output.prompt);
    let line = context.console.require_line()?;
    if prompt.is_empty() {
        return Value::from_text(&line);
    }
    let (prompt, replacement) = (String::from_utf8_lossy(&prompt), context.settings.prompt_replacement);
    Value::from_text(
        &prompt.chars().map(|c| replacement.unwrap_or(c)).chain(line.chars()).collect::<String>(),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn context(input: &[u8]) -> Context {
        let mut context = Context::new(Dialect::standard());
        context.console = Console::in_memory(input);
        context
    }

    fn read(context: &mut Context) -> Result<String> {
        character_input(context)?.text()
    }

    #[test]
    fn lines_end_in_any_way_and_input_can_run_out() {
        let mut context = context("\u{feff}a\r\n\n⍴b".as_bytes());
        for expected in ["a", "", "⍴b"] {
            assert_eq!(read(&mut context).unwrap(), expected);
        }
        assert_eq!(read(&mut context).unwrap_err().kind, crate::ErrorKind::EndOfInput);
    }

    #[test]
    fn a_line_that_is_not_utf8_fails_alone() {
        let mut context = context(b"\xff\nnext\n");
        assert!(read(&mut context).unwrap_err().cause.contains("UTF-8"));
        assert_eq!(read(&mut context).unwrap(), "next");
    }

    #[test]
    fn a_prompt_comes_back_with_the_answer() {
        let mut context = context(b"x\ny\nz\n");
        print_bare(&mut context, Value::from_text("one\n⍴: ").unwrap()).unwrap();
        assert_eq!(read(&mut context).unwrap(), "   x");
        context.settings.prompt_replacement = None;
        print_bare(&mut context, Value::Int(-1)).unwrap();
        assert_eq!(read(&mut context).unwrap(), "¯1y");
        print_bare(&mut context, Value::Int(2)).unwrap();
        print(&mut context, Value::Int(3)).unwrap();
        assert_eq!(read(&mut context).unwrap(), "z");
        assert_eq!(context.console.take_output(), "one\n⍴: ¯123\n");
    }
}
