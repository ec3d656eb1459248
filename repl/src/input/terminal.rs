//! Line editing, with history, completion and glyphs.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use aplc_runtime::names::continues_name;
use aplc_runtime::system::variables::SystemVariable;
use aplc_runtime::{Context, Niladic, Primitive};
use rustyline::completion::{Completer, FilenameCompleter};
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{
    Cmd, CompletionType, ConditionalEventHandler, Config, Editor, Event, EventContext, EventHandler, KeyCode,
    KeyEvent, Modifiers, RepeatCount,
};

use super::{Typed, interrupt, keyboard};
use crate::commands;

const HISTORY_LINES: usize = 2000;

pub struct Terminal {
    editor: Editor<Words, FileHistory>,
    history: Option<PathBuf>,
}

impl Terminal {
    pub fn open(history: Option<PathBuf>) -> rustyline::Result<Self> {
        let config =
            Config::builder().completion_type(CompletionType::List).max_history_size(HISTORY_LINES)?;
        let mut editor = Editor::with_config(config.build())?;
        editor.bind_sequence(Event::Any, EventHandler::Conditional(Box::new(Glyphs::default())));
        // A session is of use without its history, so no failure to keep that is reported.
        if let Some(path) = &history {
            path.parent().map(std::fs::create_dir_all);
            editor.load_history(path).ok();
        }
        interrupt::install();
        Ok(Self { editor, history })
    }

    /// The line starts as `initial`.
    pub fn read(&mut self, context: &Context, prompt: &str, initial: &str) -> rustyline::Result<Typed> {
        self.editor.set_helper(Some(Words::of(context)));
        let outcome = self.editor.readline_with_initial(prompt, (initial, ""));
        interrupt::take();
        match outcome {
            Ok(line) => {
                if !line.trim().is_empty() && self.editor.add_history_entry(&line)? {
                    self.history.as_ref().map(|path| self.editor.append_history(path));
                }
                Ok(Typed::Line(line))
            }
            Err(ReadlineError::Interrupted) => Ok(Typed::Cancelled),
            Err(ReadlineError::Io(error)) if error.kind() == std::io::ErrorKind::InvalidData => {
                Ok(Typed::Cancelled)
            }
            Err(ReadlineError::Eof) => Ok(Typed::End),
            Err(error) => Err(error),
        }
    }
}

#[derive(Default)]
struct Glyphs {
    follows_prefix: AtomicBool,
}

impl ConditionalEventHandler for Glyphs {
    fn handle(&self, event: &Event, _: RepeatCount, _: bool, _: &EventContext) -> Option<Cmd> {
        let follows_prefix = self.follows_prefix.swap(false, Relaxed);
        let KeyEvent(KeyCode::Char(key), Modifiers::NONE) = *event.get(0)? else { return None };
        if follows_prefix {
            return Some(Cmd::Insert(1, keyboard::typed(key)));
        }
        self.follows_prefix.store(key == keyboard::PREFIX, Relaxed);
        (key == keyboard::PREFIX).then_some(Cmd::Noop)
    }
}

/// The names in view and the system names, in order.
struct Words(Vec<String>);

impl Words {
    fn of(context: &Context) -> Self {
        let names = context.names.all().filter(|name| context.names.class(*name).is_some());
        let system = (Primitive::ALL.iter().map(|row| row.glyph()))
            .chain(Niladic::ALL.iter().map(|row| row.glyph()))
            .chain(SystemVariable::ALL.iter().map(|row| row.glyph()))
            .chain(context.dialect.system_names.iter().map(|row| row.0))
            .filter(|glyph| glyph.starts_with('⎕'));
        let written = names.map(|name| context.names.written(name)).filter(|name| !name.contains(' '));
        let mut words: Vec<_> = written.chain(system).map(str::to_owned).collect();
        words.sort_unstable();
        words.dedup();
        Self(words)
    }
}

impl Completer for Words {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        end: usize,
        _: &rustyline::Context,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let typed = &line[..end];
        let before = typed.trim_end_matches(continues_name);
        if before.trim_start() == ")" {
            let start = typed[before.len()..].to_uppercase();
            return Ok((
                before.len(),
                commands::names().filter(|name| name.starts_with(&start)).map(str::to_owned).collect(),
            ));
        }
        if commands::wants_path(typed) {
            let (start, paths) = FilenameCompleter::new().complete_path(line, end)?;
            return Ok((start, paths.into_iter().map(|path| path.replacement).collect()));
        }
        let start = before.strip_suffix('⎕').unwrap_or(before).len();
        let word =
            if start < before.len() { typed[start..].to_uppercase() } else { typed[start..].to_owned() };
        Ok((
            start,
            self.0.iter().filter(|known| !word.is_empty() && known.starts_with(&word)).cloned().collect(),
        ))
    }
}

impl rustyline::hint::Hinter for Words {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Words {}
impl rustyline::validate::Validator for Words {}
impl rustyline::Helper for Words {}
