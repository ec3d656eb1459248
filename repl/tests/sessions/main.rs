//! Sessions from a pipe, as transcripts: a line that starts with six blanks is input, and the rest is output.

mod commands;
mod suspension;
mod typing;
mod workspaces;

use std::fs;
use std::path::Path;

use aplc_repl::{Options, Tools};
use aplc_runtime::Context;
use aplc_runtime::console::Console;
use aplc_runtime::dialect::Dialect;
use aplc_workspace::Library;

/// Its failures tell what it was given.
struct Echo;

impl Tools for Echo {
    fn build(&self, _: &Path, output: &Path, entry: Option<&str>) -> Result<(), String> {
        Err(format!("{} {entry:?}", output.display()))
    }

    fn bench(&self, workspace: &Path, expression: &str) -> Result<(), String> {
        Err(format!(
            "{expression} with {}",
            fs::read_to_string(workspace).unwrap().lines().skip(6).collect::<String>()
        ))
    }
}

/// The folder is library 2.
fn output_of(folder: &Path, dialect: &str, input: &str) -> String {
    let output = Context::run(Dialect::standard(), |context| {
        context.console = Console::in_memory(input);
        let libraries = vec![Library { number: Some(2), folder: folder.into() }];
        let reading =
            aplc_workspace::Options { dialect: Dialect::named(dialect), libraries, ..Default::default() };
        let options =
            Options { workspace: None, reading, is_interactive: false, history: None, tools: Box::new(Echo) };
        assert_eq!(aplc_repl::run(context, options), 0);
        context.console.take_output()
    });
    output.unwrap().replace(&format!("{}/", folder.display()), "")
}

/// Lines that show where an error is are left out of the output.
#[track_caller]
fn check_in(folder: &Path, dialect: &str, transcript: &str) {
    let input: String =
        transcript.lines().filter_map(|line| Some(format!("{}\n", line.strip_prefix("      ")?))).collect();
    let output = output_of(folder, dialect, &input);
    let shown = |text: &str| {
        let lines =
            text.lines().filter(|line| !line.starts_with("      ") && !line.is_empty() && line.trim() != "^");
        lines.map(|line| line.to_owned() + "\n").collect::<String>()
    };
    let (output, expected) = (shown(&output), shown(transcript));
    assert!(output == expected, "the output is:\n{output}\nand not:\n{expected}");
}

#[track_caller]
fn check(transcript: &str) {
    check_in(tempfile::tempdir().unwrap().path(), "", transcript);
}
