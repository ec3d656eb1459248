//! The command line. Each command is a module, with its own arguments.

mod bench;
mod build;
mod check;
mod completions;
mod explain;
mod export;
mod manual;
mod repl;
mod run;
mod test;

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use clap::{ColorChoice, CommandFactory, Parser, Subcommand};

use crate::shared::colour;
use crate::shared::failure::Failure;

const EXAMPLES: &str = "\
Examples:
  aplc build loan.apl -o loan     Make an executable
  aplc run loan.apl < loan.in     Compile and run at once
  aplc run -e '+/⍳100'            Run an expression
  aplc check loan.apl             Find errors without running
  aplc test loan.apl tests        Run TEST… functions and transcripts
  aplc bench loan.apl -e 'PAY 9'  Time an expression
  aplc export old.atf -o new.apl  Write any workspace as a script
  aplc loan.apl                   The same as `run`, for #! lines

Exit status: 0 on success, 1 if the workspace or a test is at fault, 2 for wrong usage or a broken set-up.";

/// Compiles APL workspaces to native executables
#[derive(Parser)]
#[command(version, after_help = EXAMPLES, arg_required_else_help = true)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// When to use colour; `auto` is on a terminal, unless NO_COLOR is set
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto", display_order = 1000)]
    color: ColorChoice,
}

#[derive(Subcommand)]
pub enum Command {
    /// Compile a workspace
    ///
    /// The executable runs the workspace's top-level lines in order, then ⎕LX. Building needs a C compiler
    /// to link with: `cc`, or the one that CC names.
    Build(build::Build),
    /// Compile a workspace for this machine and run it
    Run(run::Run),
    /// Find the errors of a workspace without running it
    ///
    /// It reports the lines that must fail if they are reached: syntax errors, names and labels that are never
    /// defined, wrong valence, and the rank, length, domain and index errors that follow from literals.
    Check(check::Check),
    /// Run test functions and transcripts
    ///
    /// A test is a niladic function whose name starts with TEST or test, which fails on an error or on a result
    /// other than 1, or a transcript (.aplt). All other files make up the workspace, whose top-level lines run
    /// afresh before each test. ⎕LX does not run.
    Test(test::Test),
    /// Time expressions and compare them
    ///
    /// The workspace's top-level lines run first, then --param and --setup. ⎕LX does not run.
    Bench(bench::Bench),
    /// Show, line by line, what the optimiser made of a workspace
    Explain(explain::Explain),
    /// Write a workspace as one script or as a transfer file
    ///
    /// Nothing is run. What the workspace's commands copy in is included.
    Export(export::Export),
    /// Make and debug a workspace interactively
    Repl(repl::Repl),
    /// Write the script with which a shell completes these commands
    Completions { shell: clap_complete::Shell },
    /// Write the manual page, in roff
    Manual,
}

impl Command {
    pub fn perform(self) -> Result<ExitCode, Failure> {
        match self {
            Self::Run(arguments) => return run::run(&arguments),
            Self::Repl(arguments) => return repl::repl(&arguments),
            Self::Build(arguments) => build::build(&arguments)?,
            Self::Check(arguments) => check::check(&arguments)?,
            Self::Test(arguments) => test::test(&arguments)?,
            Self::Bench(arguments) => bench::bench(&arguments)?,
            Self::Explain(arguments) => explain::explain(&arguments)?,
            Self::Export(arguments) => export::export(&arguments)?,
            Self::Completions { shell } => completions::completions(shell)?,
            Self::Manual => manual::manual()?,
        }
        Ok(ExitCode::SUCCESS)
    }
}

/// Ends the process if the command line is wrong or only asks for help.
pub fn parse() -> Command {
    let mut words: Vec<OsString> = std::env::args_os().collect();
    // `aplc WS ARG…` is how a #! line calls.
    let is_command = |word: &OsString| word == "help" || Arguments::command().find_subcommand(word).is_some();
    let is_file = |word: &OsString| Path::new(word).exists() || Path::new(word).extension().is_some();
    if words
        .get(1)
        .is_some_and(|word| !word.as_encoded_bytes().starts_with(b"-") && !is_command(word) && is_file(word))
    {
        words.insert(1, "run".into());
        words.insert(3, "--".into());
    }
    let arguments = Arguments::parse_from(words);
    colour::choose(arguments.color);
    arguments.command
}
