//! `--emit lib` and `--emit python`.

pub mod python;

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsStr;
use std::path::Path;

use aplc_backend::{Product, Purpose, Target, library, link};
use aplc_ir::{Function, FunctionKind, Op, Program};
use aplc_runtime::{Class, NameId};

use crate::shared::failure::Failure;
use crate::shared::options::Compile;
use crate::shared::output;
use crate::shared::pipeline::{self, Linking};

pub fn write(program: &Program, options: &Compile, target: &Target, path: &Path) -> Result<(), Failure> {
    let file = path.file_name().unwrap_or_default();
    let stem = file.to_string_lossy().split('.').next().unwrap_or_default().replace('-', "_");
    let name = stem.strip_prefix("lib").filter(|rest| !rest.is_empty()).unwrap_or(&stem);
    if path == Path::new("-") || !is_identifier(name) || format!("{name}_").starts_with("apl_") {
        return Err(Failure::Setup(format!(
            "{} cannot name the functions of a library; choose a name such as libstats.so with -o",
            path.display()
        )));
    }
    let bytes = linked(program, options, target, name, file)?;
    let list: String = functions(program).keys().map(|function| format!(" *   {function}\n")).collect();
    let header = include_str!("header.h").replace("WORKSPACE", name).replace(" *   FUNCTIONS\n", &list);
    output::write(path, &bytes, !is_static(file))?;
    output::write(&path.with_file_name(format!("{name}.h")), header.as_bytes(), false)
}

/// Whether both C and Python can spell it.
fn is_identifier(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_alphabetic())
        && name.chars().all(|character| character.is_ascii_alphanumeric() || character == '_')
}

fn is_static(file: &OsStr) -> bool {
    Path::new(file).extension() == Some("a".as_ref())
}

/// The contents of the library `file`, whose functions begin with `name`.
fn linked(
    program: &Program,
    options: &Compile,
    target: &Target,
    name: &str,
    file: &OsStr,
) -> Result<Vec<u8>, Failure> {
    let compiled = pipeline::compile(Purpose::Library(name), program, options, target, Product::Object)?;
    let files = Linking::prepare(&compiled.bytes, "library", options.debug)?;
    let (inputs, exports) = ([files.object.as_path(), &files.archive], library::exports(name));
    match is_static(file) {
        true => link::static_library(inputs, &files.output, &exports, options.debug),
        false => link::shared_library(inputs, &files.output, file, &exports, options.debug),
    }
    .map_err(Failure::Setup)?;
    files.read_output()
}

/// The functions that the top-level lines name, each with its definition unless it is primitive or derived.
fn functions(program: &Program) -> BTreeMap<&str, Option<&Function>> {
    let mut found: BTreeMap<NameId, _> =
        program.definitions.iter().map(|(name, id)| (*name, Some(program.function(*id)))).collect();
    let scripts = program.functions.iter().filter(|function| function.kind == FunctionKind::Script);
    let mut seen = BTreeSet::new();
    for block in scripts.flat_map(|script| &script.blocks) {
        for instruction in &block.instructions {
            let Op::Store(name, value) = instruction.op else { continue };
            let definition = match block.instructions[value.index()].op {
                // Which of several definitions holds in the end is not known.
                Op::Closure(id) if seen.insert(name) => Some(program.function(id)),
                Op::Closure(_) | Op::LoadFunction(..) | Op::Primitive(_) => None,
                Op::Derive(..) | Op::Bind(..) | Op::Axis(..) => None,
                _ => continue,
            };
            found.insert(name, definition);
        }
    }
    found.retain(|_, function| {
        function.is_none_or(|one| matches!(one.class, Class::Niladic | Class::Function))
    });
    found.into_iter().map(|(name, function)| (program.names[name.index()].as_str(), function)).collect()
}
