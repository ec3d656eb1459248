//! The options that several commands take.

use std::time::Duration;

use aplc_runtime::dialect::DIALECTS;
use aplc_workspace::{Encoding, Library};
use clap::Args;
use clap::builder::PossibleValuesParser;

/// How the files of a workspace are read.
#[derive(Args, Debug)]
pub struct Reading {
    /// Settles what dialects disagree on [default: apl2]
    #[arg(long, value_parser = PossibleValuesParser::new(DIALECTS.iter().map(|dialect| dialect.name)))]
    pub dialect: Option<String>,
    /// For files that are not UTF-8 and have no byte-order mark: apl2-pc, apl2-ebcdic, windows-1252, …
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<Encoding>,
    /// A folder in which )COPY, )LOAD and )IN look for workspaces; with N=, only for library N
    #[arg(short = 'L', long = "library", value_name = "[N=]DIR")]
    pub libraries: Vec<Library>,
}

/// How a workspace is compiled.
#[derive(Args, Debug)]
pub struct Compile {
    /// 0 compiles every operation by itself, with no inference and no fusion
    #[arg(short = 'O', value_name = "LEVEL", default_value_t = 2, value_parser = clap::value_parser!(u8).range(0..=3))]
    pub optimisation: u8,
    /// Keep the names of functions and their source lines, for debuggers and profilers
    #[arg(short = 'g')]
    pub debug: bool,
    /// Call this niladic function in place of ⎕LX
    #[arg(long, value_name = "FN")]
    pub entry: Option<String>,
    /// Fail if a line is certain to fail when it is reached
    #[arg(long)]
    pub deny_warnings: bool,
    #[command(flatten)]
    pub reading: Reading,
}

/// Reads a positive number of seconds from the command line.
pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds| (1e-9..=1e9).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or("a positive number of seconds is needed")
}
