//! `aplc build`, and the pipeline from a program to an executable.

use std::fs;
use std::io::Write;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use aplc_backend::{Compiled, Product, Purpose, Target, link};
use aplc_ir::Program;

use crate::arguments::{Build, Compile, Emit};
use crate::failure::Failure;
use crate::{dependencies, library, load, output};

/// The runtime, from `build/main.rs`.
static ARCHIVE: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/libapl.a"));

pub fn build(arguments: &Build) -> Result<(), Failure> {
    let loaded = load::read(&arguments.files, &[], &arguments.compile.reading)?;
    let path = output_path(arguments);
    load::check_output(&path, arguments.files.iter().chain(&loaded.paths))?;
    let sources = loaded.paths.clone();
    let mut program = load::program(loaded, &arguments.compile)?;
    // A debugger needs paths that lead to the files.
    if !arguments.compile.debug {
        dependencies::respell(&mut program, &arguments.files, &sources);
    }
    if let Some(file) = &arguments.dep_file {
        dependencies::write_rule(file, &path, &arguments.files, &sources)?;
    }
    if let Some(target) = foreign_target(arguments)? {
        let compiled = compile_for(Purpose::Program, &program, &arguments.compile, &target, arguments.emit)?;
        return output::write(&path, &compiled.bytes, false);
    }
    if matches!(arguments.emit, Emit::Lib | Emit::Python) {
        return library::write(&program, arguments, &path);
    }
    let mut bytes = compile(&program, &arguments.compile, &arguments.cpu, arguments.emit)?;
    if arguments.emit == Emit::Exe {
        let folder = scratch_folder()?;
        bytes = fs::read(link_in(folder.path(), &bytes, &arguments.compile)?).map_err(scratch_failure)?;
    }

    output::write(&path, &bytes, arguments.emit == Emit::Exe)
}

/// The machine that `--target` names, unless it is this one.
fn foreign_target(arguments: &Build) -> Result<Option<Target>, Failure> {
    let Some(triple) = &arguments.target else { return Ok(None) };
    let refuse = |reason| Err(Failure::Setup(format!("for {triple}, {reason}")));
    match Target::foreign(triple).map_err(Failure::Setup)? {
        Some(_) if !matches!(arguments.emit, Emit::Obj | Emit::Ir | Emit::Clif) => {
            refuse("use --emit obj: aplc carries only this machine's runtime")
        }
        Some(_) if !matches!(arguments.cpu.as_str(), "default" | "baseline") => {
            refuse("--cpu can only be baseline")
        }
        target => Ok(target),
    }
}

fn output_path(arguments: &Build) -> PathBuf {
    let stem = PathBuf::from(arguments.files[0].file_stem().unwrap_or("a".as_ref()));
    arguments.output.clone().unwrap_or_else(|| match arguments.emit {
        Emit::Exe | Emit::Python => stem,
        Emit::Lib => format!("lib{}.so", stem.display()).into(),
        Emit::Obj => stem.with_added_extension("o"),
        Emit::Ir | Emit::Clif | Emit::Asm => "-".into(),
    })
}

/// The object file, or the text that `emit` asks for.
pub fn compile(program: &Program, arguments: &Compile, cpu: &str, emit: Emit) -> Result<Vec<u8>, Failure> {
    let target = Target::new(cpu).map_err(Failure::Setup)?;
    compile_for(Purpose::Program, program, arguments, &target, emit).map(|compiled| compiled.bytes)
}

pub fn compile_for(
    purpose: Purpose,
    program: &Program,
    arguments: &Compile,
    target: &Target,
    emit: Emit,
) -> Result<Compiled, Failure> {
    let verify = cfg!(debug_assertions) || std::env::var_os("APLC_VERIFY").is_some();
    let library = matches!(purpose, Purpose::Library(_));
    let options = aplc_optimizer::Options { specialise: arguments.optimisation > 0, library, verify };
    let module = aplc_optimizer::optimise(program, options).map_err(Failure::Internal)?;
    let product = match emit {
        Emit::Ir => return Ok(Compiled { bytes: module.to_string().into_bytes(), map: Default::default() }),
        Emit::Exe | Emit::Lib | Emit::Python | Emit::Obj => Product::Object,
        Emit::Clif => Product::Clif,
        Emit::Asm => Product::Assembly,
    };
    aplc_backend::compile(
        &module,
        target,
        aplc_backend::Options { product, purpose, debug: arguments.debug, verify },
    )
    .map_err(Failure::Internal)
}

pub fn scratch_failure(error: std::io::Error) -> Failure {
    Failure::Setup(format!("cannot use the temporary folder {}: {error}", std::env::temp_dir().display()))
}

pub fn scratch_folder() -> Result<tempfile::TempDir, Failure> {
    tempfile::Builder::new().prefix("aplc").tempdir().map_err(scratch_failure)
}

/// Only debuggers read the unwind tables, which are a tenth of an executable. No option has every linker drop
/// them, but under another name they are a section that nothing refers to.
pub fn write_archive(path: &Path, debug: bool) -> std::io::Result<()> {
    let mut file = fs::File::create(path)?;
    file.write_all(ARCHIVE)?;
    if !debug {
        file.write_all_at(b".unneeded", env!("UNWIND_TABLE_NAME").parse().expect("it is a number"))?;
    }
    Ok(())
}

/// Links an object file in a scratch folder, and gives the executable's path.
pub fn link_in(folder: &Path, object: &[u8], arguments: &Compile) -> Result<PathBuf, Failure> {
    let [object_path, archive, executable] =
        ["workspace.o", "libapl.a", "workspace"].map(|name| folder.join(name));
    fs::write(&object_path, object).map_err(scratch_failure)?;
    write_archive(&archive, arguments.debug).map_err(scratch_failure)?;
    link::executable(&object_path, &archive, &executable, arguments.debug).map_err(Failure::Setup)?;
    Ok(executable)
}
