//! `aplc export`.

use std::path::{Path, PathBuf};

use aplc_frontend::{Diagnostic, Fault, Severity};
use aplc_runtime::ErrorKind;
use aplc_workspace::{Workspace, write};
use clap::{Args, ValueEnum};

use crate::shared::failure::Failure;
use crate::shared::options::Reading;
use crate::shared::{load, output};

#[derive(Args)]
pub struct Export {
    /// The files and folders of the workspace, in order
    #[arg(value_name = "WS", required = true)]
    files: Vec<PathBuf>,
    /// Where to write; - is standard output
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: PathBuf,
    /// What to write [default: a transfer file if FILE ends in .atf, and otherwise a script]
    #[arg(long, value_enum)]
    form: Option<Form>,
    #[command(flatten)]
    reading: Reading,
}

#[derive(Clone, Copy, ValueEnum)]
enum Form {
    /// APL source in UTF-8
    Script,
    /// A transfer file, for )IN
    Transfer,
}

pub fn export(arguments: &Export) -> Result<(), Failure> {
    let loaded = load::read(&arguments.files, &[], &arguments.reading)?;
    output::check(&arguments.output, &loaded.paths)?;
    load::show(&loaded.warnings);
    let bytes = match arguments.form.map_or_else(|| form_of(&arguments.output), Ok)? {
        Form::Script => write::script(&loaded.workspace).map(String::into_bytes),
        Form::Transfer => write::transfer(&loaded.workspace).map(|file| {
            warn_of_private(&loaded.workspace, &file.private);
            file.bytes
        }),
    };
    let bytes = bytes.map_err(|error| Failure::Setup(format!("cannot export: {}", error.cause)))?;
    output::write(&arguments.output, &bytes, false)
}

fn form_of(path: &Path) -> Result<Form, Failure> {
    match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
        "atf" => Ok(Form::Transfer),
        extension @ ("xml" | "dws" | "aplf" | "aplo" | "apla" | "aplt") => Err(Failure::Setup(format!(
            "aplc exports a script (.apl) or a transfer file (.atf), not a .{extension} file"
        ))),
        _ => Ok(Form::Script),
    }
}

fn warn_of_private(workspace: &Workspace, entries: &[usize]) {
    let Some(first) = entries.first().map(|index| &workspace.entries[*index]) else { return };
    let more = if entries.len() > 1 { format!(" and {} more", entries.len() - 1) } else { String::new() };
    let message =
        format!("a transfer file has no form for this{more}: aplc reads it back, but other systems skip it");
    let (fault, source) =
        (Fault::new(ErrorKind::Nonce, message, first.at), &workspace.sources[first.source as usize]);
    load::show(&[Diagnostic::new(Severity::Warning, fault, source, None)]);
}
