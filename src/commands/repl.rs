//! `aplc repl`.

use std::env;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};

use aplc_runtime::Context;
use aplc_runtime::dialect::Dialect;
use aplc_runtime::system::process;
use clap::Args;

use crate::shared::failure::Failure;
use crate::shared::load;
use crate::shared::options::Reading;

#[derive(Args)]
pub struct Repl {
    /// The workspace to load: a file, a folder, or a name as for )LOAD
    #[arg(value_name = "WS")]
    workspace: Option<PathBuf>,
    #[command(flatten)]
    reading: Reading,
}

pub fn repl(arguments: &Repl) -> Result<ExitCode, Failure> {
    let status = Context::run(Dialect::standard(), |context| {
        if let Err(status) = process::limit_memory() {
            return status;
        }
        context.arguments = vec![arguments.workspace.clone().map_or("repl".into(), PathBuf::into_os_string)];
        let options = aplc_repl::Options {
            workspace: arguments.workspace.clone(),
            reading: load::options(&arguments.reading),
            is_interactive: io::stdin().is_terminal() && io::stdout().is_terminal(),
            history: history(),
            tools: Box::new(Compiler),
        };
        aplc_repl::run(context, options)
    });
    status
        .map(|status| ExitCode::from(status as u8))
        .map_err(|error| Failure::Setup(format!("cannot start a thread: {error}")))
}

fn history() -> Option<PathBuf> {
    let folder = |name| env::var_os(name).map(PathBuf::from).filter(|folder| folder.is_absolute());
    Some(
        folder("XDG_STATE_HOME").or_else(|| Some(folder("HOME")?.join(".local/state")))?.join("aplc/history"),
    )
}

/// Runs this program again, so that Ctrl-C ends the work and not the session.
struct Compiler;

impl Compiler {
    fn run(verb: &str, workspace: &Path, options: impl IntoIterator<Item = String>) -> Result<(), String> {
        let status = env::current_exe()
            .and_then(|program| {
                Command::new(program).arg(verb).arg(workspace).args(options).stdin(Stdio::null()).status()
            })
            .map_err(|error| format!("cannot run aplc {verb}: {error}"))?;
        if status.success() { Ok(()) } else { Err(format!("aplc {verb} ended with {status}")) }
    }
}

impl aplc_repl::Tools for Compiler {
    fn build(&self, workspace: &Path, output: &Path, entry: Option<&str>) -> Result<(), String> {
        // A bare `-` would be standard output.
        let output = format!("--output={}", Path::new(".").join(output).display());
        Self::run("build", workspace, [output].into_iter().chain(entry.map(|name| format!("--entry={name}"))))
    }

    fn bench(&self, workspace: &Path, expression: &str) -> Result<(), String> {
        Self::run("bench", workspace, [format!("--expression={expression}")])
    }
}
