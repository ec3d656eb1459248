//! The lines of a session, from a terminal or from a pipe.

pub mod interrupt;
pub mod keyboard;
pub mod terminal;

use std::collections::VecDeque;

use aplc_frontend::workspace::{Script, code_characters};
use aplc_runtime::{Context, Error, ErrorKind, Result};

use self::terminal::Terminal;

pub enum Typed {
    Line(String),
    /// Ctrl-C.
    Cancelled,
    End,
}

#[derive(Default)]
pub struct Input {
    pub terminal: Option<Terminal>,
    /// The further lines of text that was pasted.
    pasted: VecDeque<String>,
}

impl Input {
    /// Only a terminal shows the prompt, and offers `initial` for editing.
    pub fn read(&mut self, context: &mut Context, prompt: &str, initial: &str) -> Result<Typed> {
        let Some(terminal) = &mut self.terminal else {
            return match context.console.read_line() {
                Err(error) if error.kind == ErrorKind::FileAccess => Err(broken(&error.cause)),
                outcome => Ok(outcome?.map_or(Typed::End, Typed::Line)),
            };
        };
        if let Some(line) = self.pasted.pop_front() {
            return Ok(Typed::Line(line));
        }
        if context.console.has_open_line() {
            context.console.write("\n")?;
        }
        context.console.flush()?;
        let typed = terminal
            .read(context, prompt, initial)
            .map_err(|error| broken(&format!("the terminal cannot be read: {error}")))?;
        let Typed::Line(text) = typed else { return Ok(typed) };
        self.pasted.extend(text.lines().map(str::to_owned));
        Ok(Typed::Line(self.pasted.pop_front().unwrap_or_default()))
    }
}

/// Ends the session, since no more can be read.
pub fn broken(cause: &str) -> Error {
    aplc_runtime::console::complain(&format!("error: {cause}\n"));
    Error::new(ErrorKind::Off(2), String::new())
}

/// How many more braces the lines open than they close.
pub fn open_braces<'a>(lines: impl IntoIterator<Item = &'a String>) -> i64 {
    let code = lines.into_iter().flat_map(|line| code_characters(line));
    code.map(|(_, c)| i64::from(c == '{') - i64::from(c == '}')).sum()
}

/// Whether the lines end inside a dfn or a control structure.
pub fn is_unfinished(lines: &[String]) -> bool {
    if open_braces(lines) > 0 {
        return true;
    }
    if !code_characters(&lines[0]).any(|(_, c)| c == ':') {
        return false;
    }
    // A structure that is still open takes in the next line too.
    let lines: Vec<_> = lines.iter().map(String::as_str).chain(["0"]).collect();
    let mut script = Script::new(&lines, 0);
    script.next_entry().is_ok() && script.peek().is_none()
}
