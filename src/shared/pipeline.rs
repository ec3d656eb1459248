//! From a program to an object file, and from that to an executable.

use std::fs;
use std::io::{self, Write};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use aplc_backend::{Compiled, Product, Purpose, Target, link};
use aplc_ir::Program;
use aplc_optimizer::Module;
use tempfile::TempDir;

use super::failure::Failure;
use super::options::Compile;

/// The runtime, from `build/main.rs`.
static ARCHIVE: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/libapl.a"));

fn verifies() -> bool {
    cfg!(debug_assertions) || std::env::var_os("APLC_VERIFY").is_some()
}

pub fn optimise<'a>(
    purpose: Purpose,
    program: &'a Program,
    arguments: &Compile,
) -> Result<Module<'a>, Failure> {
    let (specialise, library) = (arguments.optimisation > 0, matches!(purpose, Purpose::Library(_)));
    aplc_optimizer::optimise(program, aplc_optimizer::Options { specialise, library, verify: verifies() })
        .map_err(Failure::Internal)
}

pub fn compile(
    purpose: Purpose,
    program: &Program,
    arguments: &Compile,
    target: &Target,
    product: Product,
) -> Result<Compiled, Failure> {
    let options = aplc_backend::Options { product, purpose, debug: arguments.debug, verify: verifies() };
    aplc_backend::compile(&optimise(purpose, program, arguments)?, target, options).map_err(Failure::Internal)
}

/// An object file for this very CPU.
pub fn compile_native(purpose: Purpose, program: &Program, arguments: &Compile) -> Result<Compiled, Failure> {
    compile(purpose, program, arguments, &Target::new("native").map_err(Failure::Setup)?, Product::Object)
}

fn scratch_failure(error: io::Error) -> Failure {
    Failure::Setup(format!("cannot use the temporary folder {}: {error}", std::env::temp_dir().display()))
}

/// Only debuggers read the unwind tables, which are a tenth of an executable. No option has every linker drop
/// them, but under another name they are a section that nothing refers to.
fn write_archive(path: &Path, debug: bool) -> io::Result<()> {
    let mut file = fs::File::create(path)?;
    file.write_all(ARCHIVE)?;
    if !debug {
        file.write_all_at(b".unneeded", env!("UNWIND_TABLE_NAME").parse().expect("it is a number"))?;
    }
    Ok(())
}

/// A temporary folder with the inputs of a link, and the place for its output.
pub struct Linking {
    pub object: PathBuf,
    pub archive: PathBuf,
    pub output: PathBuf,
    _folder: TempDir,
}

impl Linking {
    pub fn prepare(code: &[u8], output: &str, debug: bool) -> Result<Self, Failure> {
        let folder = tempfile::Builder::new().prefix("aplc").tempdir().map_err(scratch_failure)?;
        let [object, archive, output] =
            ["workspace.o", "libapl.a", output].map(|name| folder.path().join(name));
        fs::write(&object, code).and_then(|()| write_archive(&archive, debug)).map_err(scratch_failure)?;
        Ok(Self { object, archive, output, _folder: folder })
    }

    pub fn read_output(&self) -> Result<Vec<u8>, Failure> {
        fs::read(&self.output).map_err(scratch_failure)
    }
}

/// An executable in a temporary folder, which lasts as long as this does.
pub struct Executable(Linking);

impl Executable {
    pub fn link(code: &[u8], debug: bool) -> Result<Self, Failure> {
        let files = Linking::prepare(code, "workspace", debug)?;
        link::executable(&files.object, &files.archive, &files.output, debug).map_err(Failure::Setup)?;
        Ok(Self(files))
    }

    /// One for this very CPU.
    pub fn of(program: &Program, arguments: &Compile) -> Result<Self, Failure> {
        Self::link(&compile_native(Purpose::Program, program, arguments)?.bytes, arguments.debug)
    }

    pub fn path(&self) -> &Path {
        &self.0.output
    }

    pub fn bytes(&self) -> Result<Vec<u8>, Failure> {
        self.0.read_output()
    }

    /// It has no input.
    pub fn command(&self) -> Command {
        let mut command = Command::new(self.path());
        command.stdin(Stdio::null());
        command
    }

    pub fn failure(&self, error: io::Error) -> Failure {
        cannot_run(self.path(), &error)
    }
}

pub fn cannot_run(executable: &Path, error: &io::Error) -> Failure {
    Failure::Setup(format!("cannot run the program from {}: {error}", executable.display()))
}
