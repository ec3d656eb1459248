//! `aplc build`.

mod dependencies;
mod library;

use std::path::PathBuf;

use aplc_backend::{Product, Purpose, Target};
use clap::builder::PossibleValuesParser;
use clap::{Args, ValueEnum};

use crate::shared::failure::Failure;
use crate::shared::options::Compile;
use crate::shared::pipeline::{self, Executable};
use crate::shared::{load, output};

#[derive(Args)]
pub struct Build {
    /// The files and folders of the workspace, in order
    #[arg(value_name = "WS", required = true)]
    files: Vec<PathBuf>,
    /// Where to write; - is standard output [default: the first file's name, or standard output for text]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    /// What to write
    #[arg(long, value_enum, default_value_t = Emit::Exe)]
    emit: Emit,
    /// The CPUs that it must run on; the default is x86-64-v3. The runtime's kernels adapt when it runs
    #[arg(long, value_name = "LEVEL", default_value = Target::LEVELS[0], hide_default_value = true,
        value_parser = PossibleValuesParser::new(Target::LEVELS))]
    cpu: String,
    /// The kind of machine; for another than this one, only --emit obj is possible [default: this one]
    #[arg(long, value_name = "TRIPLE", value_parser = PossibleValuesParser::new(Target::TRIPLES))]
    target: Option<String>,
    /// Also write the files that were read, as a rule for make or ninja
    #[arg(long, value_name = "FILE")]
    dep_file: Option<PathBuf>,
    #[command(flatten)]
    compile: Compile,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Emit {
    /// An executable
    Exe,
    /// A shared library, or a static one if OUT ends in .a, with a C header beside it
    Lib,
    /// A Python package
    Python,
    /// An object file, without the runtime
    Obj,
    /// The typed IR after fusion; the plain IR with -O0
    Ir,
    /// Cranelift's IR
    Clif,
    /// Machine code, as text
    Asm,
}

pub fn build(arguments: &Build) -> Result<(), Failure> {
    let loaded = load::read(&arguments.files, &[], &arguments.compile.reading)?;
    let path = output_path(arguments);
    output::check(&path, arguments.files.iter().chain(&loaded.paths))?;
    let sources = loaded.paths.clone();
    let mut program = load::program(loaded, &arguments.compile)?;
    // A debugger needs paths that lead to the files.
    if !arguments.compile.debug {
        dependencies::respell(&mut program, &arguments.files, &sources);
    }
    if let Some(file) = &arguments.dep_file {
        dependencies::write_rule(file, &path, &arguments.files, &sources)?;
    }
    let (target, options) = (target(arguments)?, &arguments.compile);
    let compile = |product| pipeline::compile(Purpose::Program, &program, options, &target, product);
    let bytes = match arguments.emit {
        Emit::Lib => return library::write(&program, options, &target, &path),
        Emit::Python => return library::python::write(&program, options, &target, &path),
        Emit::Exe => Executable::link(&compile(Product::Object)?.bytes, options.debug)?.bytes()?,
        Emit::Obj => compile(Product::Object)?.bytes,
        Emit::Ir => pipeline::optimise(Purpose::Program, &program, options)?.to_string().into_bytes(),
        Emit::Clif => compile(Product::Clif)?.bytes,
        Emit::Asm => compile(Product::Assembly)?.bytes,
    };
    output::write(&path, &bytes, arguments.emit == Emit::Exe)
}

/// The machine that `--target` and `--cpu` name.
fn target(arguments: &Build) -> Result<Target, Failure> {
    let own = || Target::new(&arguments.cpu).map_err(Failure::Setup);
    let Some(triple) = &arguments.target else { return own() };
    let refuse = |reason| Err(Failure::Setup(format!("for {triple}, {reason}")));
    match Target::foreign(triple).map_err(Failure::Setup)? {
        Some(_) if !matches!(arguments.emit, Emit::Obj | Emit::Ir | Emit::Clif) => {
            refuse("use --emit obj: aplc carries only this machine's runtime")
        }
        Some(_) if !matches!(arguments.cpu.as_str(), "default" | "baseline") => {
            refuse("--cpu can only be baseline")
        }
        foreign => foreign.map_or_else(own, Ok),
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
