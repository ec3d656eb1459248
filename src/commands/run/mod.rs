//! `aplc run`.

mod cache;
mod profile;

use std::ffi::OsString;
use std::fs::File;
use std::os::fd::AsRawFd;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

use clap::Args;

use self::cache::{Entry, Key};
use crate::shared::failure::Failure;
use crate::shared::options::Compile;
use crate::shared::pipeline::{Executable, cannot_run};
use crate::shared::{load, output};

#[derive(Args)]
pub struct Run {
    /// The files and folders of the workspace, in order
    #[arg(value_name = "WS", required_unless_present = "expressions")]
    files: Vec<PathBuf>,
    /// A line to run after the files; it can be given several times
    #[arg(short = 'e', long = "expression", value_name = "EXPR", allow_hyphen_values = true)]
    expressions: Vec<String>,
    #[command(flatten)]
    compile: Compile,
    #[command(flatten)]
    profile: profile::Arguments,
    /// Compile afresh, and keep nothing in the cache
    #[arg(long)]
    no_cache: bool,
    /// Arguments for the program
    #[arg(last = true, value_name = "ARG")]
    arguments: Vec<OsString>,
}

/// The program takes the place of this process, so that a signal which is meant for it reaches it.
pub fn run(arguments: &Run) -> Result<ExitCode, Failure> {
    let key = Key::new();
    let loaded = load::read_from(&key, &arguments.files, &arguments.expressions, &arguments.compile.reading)
        .map_err(|error| unreadable(error, arguments))?;
    key.add((&arguments.files, &arguments.expressions, format!("{:?}", arguments.compile)));
    // Debugging information names the current folder.
    key.add(arguments.compile.debug.then(|| std::env::current_dir().ok()));
    if let Some(path) = &arguments.profile.flame_graph {
        output::check(path, &loaded.paths)?;
    }
    // The frontend runs even if the cache has the executable, for its warnings.
    let program = load::program(loaded, &arguments.compile)?;
    if arguments.profile.is_wanted() {
        return profile::run(&program, arguments);
    }
    let entry = if arguments.no_cache { None } else { Entry::of(key) };
    if let Some(entry) = entry.as_ref().filter(|entry| entry.touch().is_ok()) {
        // It only returns if the entry cannot be run, which is a miss.
        _ = command(&entry.path, arguments).exec();
    }
    let executable = Executable::of(&program, &arguments.compile)?;
    let mut file = File::open(executable.path()).map_err(|error| executable.failure(error))?;
    if let Some(entry) = entry {
        entry.store(&mut file).ok();
    }
    // This name outlasts the temporary folder, which nothing would be left to remove.
    let open = PathBuf::from(format!("/proc/self/fd/{}", file.as_raw_fd()));
    if !open.exists() {
        return wait_for(&mut command(executable.path(), arguments));
    }
    let path = executable.path().to_owned();
    drop(executable);
    Err(cannot_run(&path, &command(&open, arguments).exec()))
}

/// A word after the first that names no file was most likely meant for the program.
fn unreadable(error: aplc_workspace::Error, arguments: &Run) -> Failure {
    let is_later_word = matches!(&error, aplc_workspace::Error::Unreadable(path, _)
        if !path.exists() && arguments.files.iter().skip(1).any(|file| file == path));
    match load::failure(error) {
        Failure::Setup(message) if is_later_word => {
            Failure::Setup(message + "\nArguments for the program go after --.")
        }
        failure => failure,
    }
}

fn command(executable: &Path, arguments: &Run) -> Command {
    let name = arguments.files.first().map_or("-e".as_ref(), |file| file.as_os_str());
    let mut command = Command::new(executable);
    command.arg0(name).args(&arguments.arguments);
    command
}

/// Runs the program as a child, and gives its status as a shell would.
fn wait_for(command: &mut Command) -> Result<ExitCode, Failure> {
    let status = command.status().map_err(|error| cannot_run(command.get_program().as_ref(), &error))?;
    Ok(ExitCode::from(status.code().or(status.signal().map(|signal| 128 + signal)).unwrap_or(1) as u8))
}
