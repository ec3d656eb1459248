//! The files that a build read: their names in the executable, and the rule for make and ninja.

use std::collections::BTreeSet;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use aplc_ir::Program;

use crate::shared::failure::Failure;
use crate::shared::output;

/// The absolute path of the folder that holds a file.
fn folder_of(file: &Path) -> PathBuf {
    let folder = file.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    fs::canonicalize(folder).unwrap_or_else(|_| folder.to_owned())
}

/// Makes the names that error reports show independent of where the workspace is and of how its paths were
/// spelled: they start from the deepest folder that holds all that was `given`. A file outside it has only its name.
pub fn respell(program: &mut Program, given: &[PathBuf], read: &[PathBuf]) {
    let folders = given.iter().map(|path| match fs::canonicalize(path) {
        Ok(folder) if folder.is_dir() => folder,
        _ => folder_of(path),
    });
    let shared =
        |a: PathBuf, b: PathBuf| a.iter().zip(&b).take_while(|(a, b)| a == b).map(|(a, _)| a).collect();
    let root = folders.reduce(shared).unwrap_or_default();
    for source in &mut program.sources {
        if let Some(path) = read.iter().find(|path| path.to_string_lossy() == source.name) {
            let folder = folder_of(path);
            let within = folder.strip_prefix(&root).unwrap_or(Path::new(""));
            source.name = within.join(path.file_name().unwrap_or_default()).display().to_string();
        }
    }
}

/// Writes a rule by which `target` depends on the files that were read, and on the folders that were searched
/// for them. Each of those gets an empty rule, so that to delete one does not stop make.
pub fn write_rule(file: &Path, target: &Path, given: &[PathBuf], read: &[PathBuf]) -> Result<(), Failure> {
    output::check(file, read)
        .map_err(|_| Failure::Setup(format!("--dep-file {} is one of the sources", file.display())))?;
    if folder_of(file) == folder_of(target)
        && file.file_name() == target.file_name()
        && file != Path::new("-")
    {
        return Err(Failure::Setup(format!("--dep-file {} is also the output", file.display())));
    }
    // A folder that the build writes to would always be newer than the target.
    let written = [folder_of(file), folder_of(target)];
    let is_searched = |folder: &&Path| {
        given.iter().any(|root| folder.starts_with(root))
            && fs::canonicalize(folder).is_ok_and(|folder| !written.contains(&folder))
    };
    let folders = read.iter().flat_map(|path| path.ancestors().skip(1)).filter(is_searched);
    let needed: BTreeSet<&Path> = read.iter().map(PathBuf::as_path).chain(folders).collect();
    let (mut rule, mut empty_rules) = ([escaped(target), b":".to_vec()].concat(), Vec::new());
    for path in needed.into_iter().map(escaped) {
        rule.extend([b" ", &path[..]].concat());
        empty_rules.extend([b"\n", &path[..], b":\n"].concat());
    }
    output::write(file, &[&rule[..], b"\n", &empty_rules].concat(), false)
}

fn escaped(path: &Path) -> Vec<u8> {
    let escape = |byte: &u8| match byte {
        b' ' | b'#' | b':' => vec![b'\\', *byte],
        b'$' => b"$$".to_vec(),
        _ => vec![*byte],
    };
    path.as_os_str().as_bytes().iter().flat_map(escape).collect()
}
