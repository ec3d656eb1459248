//! Reads a workspace's files, runs the frontend on them, and shows its diagnostics.

use std::path::PathBuf;

use aplc_frontend::{Diagnostic, Options};
use aplc_ir::Program;
use aplc_runtime::NameId;
use aplc_runtime::dialect::Dialect;
use aplc_runtime::names::as_written;
use aplc_workspace::{Disk, Error, Files, Loaded, Loader};

use super::colour;
use super::failure::Failure;
use super::options::{Compile, Reading};

pub fn options(arguments: &Reading) -> aplc_workspace::Options {
    aplc_workspace::Options {
        encoding: arguments.encoding,
        dialect: arguments.dialect.as_deref().and_then(Dialect::named),
        libraries: arguments.libraries.clone(),
        ..Default::default()
    }
}

/// Reads the files and folders, and then the lines of `-e`.
pub fn read(paths: &[PathBuf], expressions: &[String], arguments: &Reading) -> Result<Loaded, Failure> {
    read_from(&Disk, paths, expressions, arguments).map_err(failure)
}

/// As [`read`], but it shows nothing.
pub fn read_from(
    files: &dyn Files,
    paths: &[PathBuf],
    expressions: &[String],
    arguments: &Reading,
) -> Result<Loaded, Error> {
    let mut loader = Loader::new(files, options(arguments));
    paths.iter().try_for_each(|path| loader.add(path))?;
    loader.add_text("-e", &expressions.join("\n"))?;
    Ok(loader.finish())
}

/// Shows why a workspace cannot be read, if the fault is its own.
pub fn failure(error: Error) -> Failure {
    match error {
        Error::Unreadable(path, error) => Failure::Setup(format!("cannot read {}: {error}", path.display())),
        Error::Faulty(diagnostic) => refuse(vec![*diagnostic]),
    }
}

pub fn refuse(errors: Vec<Diagnostic>) -> Failure {
    show(&errors);
    Failure::Workspace
}

pub fn program(loaded: Loaded, arguments: &Compile) -> Result<Program, Failure> {
    let transcript = loaded.is_transcript();
    let options = Options { dialect: None, entry: arguments.entry.clone(), transcript };
    show(&loaded.warnings);
    let compilation = aplc_frontend::compile_workspace(loaded.workspace, &options).map_err(refuse)?;
    show_warnings(&compilation.warnings, !loaded.warnings.is_empty(), arguments)?;
    Ok(compilation.program)
}

/// Fails under `--deny-warnings` if there are any, now or earlier.
pub fn show_warnings(warnings: &[Diagnostic], earlier: bool, arguments: &Compile) -> Result<(), Failure> {
    show(warnings);
    if arguments.deny_warnings && (earlier || !warnings.is_empty()) {
        eprintln!("error: there are warnings, and --deny-warnings is set");
        return Err(Failure::Workspace);
    }
    Ok(())
}

/// A name of a program as its source has it.
pub fn written(program: &Program, name: NameId) -> &str {
    as_written(&program.names[name.index()])
}

pub fn show(diagnostics: &[Diagnostic]) {
    let colour = colour::suits_errors();
    diagnostics.iter().for_each(|diagnostic| eprintln!("{}\n", diagnostic.render(colour).trim_end()));
}
