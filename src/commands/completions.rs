//! `aplc completions`.

use std::path::Path;

use clap::CommandFactory;
use clap_complete::Shell;

use super::Arguments;
use crate::shared::failure::Failure;
use crate::shared::output;

pub fn completions(shell: Shell) -> Result<(), Failure> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "aplc", &mut script);
    output::write(Path::new("-"), &script, false)
}
