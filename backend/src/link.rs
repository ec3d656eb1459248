//! Links an object file with the runtime's archive, by the system's C compiler driver.

use std::ffi::{OsStr, OsString};
use std::path::Path;
use std::process::Command;

/// Makes the executable `output`, with what debuggers read if `debug` is set. The error is a message for the user.
pub fn executable(object: &Path, archive: &Path, output: &Path, debug: bool) -> Result<(), String> {
    // Addresses that are fixed need no table of relocations, and no work at the start.
    link(tool("CC", "cc").arg("-no-pie"), [object, archive], output, debug)
}

/// Makes a shared library that programs find by `name`, and that shows them only `exports`.
pub fn shared_library(
    inputs: [&Path; 2],
    output: &Path,
    name: &OsStr,
    exports: &[String],
    debug: bool,
) -> Result<(), String> {
    let script = output.with_extension("exports");
    std::fs::write(&script, format!("{{ global: {}; local: *; }};\n", exports.join("; ")))
        .map_err(|error| format!("cannot write {}: {error}", script.display()))?;
    let mut command = tool("CC", "cc");
    // The runtime's idle threads outlive any `dlclose`.
    command.args(["-shared", "-Wl,-z,defs", "-Wl,-z,nodelete"]);
    for word in ["--version-script".as_ref(), script.as_os_str(), "-soname".as_ref(), name] {
        command.arg("-Xlinker").arg(word);
    }
    link(&mut command, inputs, output, debug)
}

/// Makes an archive of one object file in which only `exports` are global, so that its runtime cannot clash
/// with another library's, or with the host's own SQLite or unwinder.
pub fn static_library(
    inputs: [&Path; 2],
    output: &Path,
    exports: &[String],
    debug: bool,
) -> Result<(), String> {
    let whole = output.with_file_name("library.o");
    let join = |linker: Option<&str>| {
        let mut join = tool("CC", "cc");
        join.args(linker).args(["-r", "-nostdlib", "-Wl,--gc-sections"]).args(inputs).arg("-o").arg(&whole);
        run(join.args(exports.iter().map(|symbol| format!("-Wl,-u,{symbol}"))), LINKER)?;
        let mut hide = tool("OBJCOPY", "objcopy");
        hide.args(exports.iter().map(|symbol| format!("--keep-global-symbol={symbol}")));
        hide.args(["-R", ".group", "-R", ".llvmbc", "-R", ".llvmcmd"])
            .args((!debug).then_some("--strip-unneeded"));
        run(hide.arg(&whole), ("the tool", "Install binutils, or name one in OBJCOPY."))
    };
    // gold cannot drop sections from an object file, and lld leaves empty groups, which GNU objcopy refuses.
    join(None).or_else(|failure| join(Some("-fuse-ld=bfd")).map_err(|_| failure))?;
    run(
        tool("AR", "ar").arg("rcsD").arg(output).arg(&whole),
        ("the tool", "Install binutils, or name one in AR."),
    )
}

/// What a tool is called in a message, and what to do if it is missing.
const LINKER: (&str, &str) = ("the linker", "Install a C compiler such as gcc or clang, or name one in CC.");

fn link(command: &mut Command, inputs: [&Path; 2], output: &Path, debug: bool) -> Result<(), String> {
    command.args(inputs).arg("-o").arg(output).args((!debug).then_some("-s"));
    command.args(["-Wl,--gc-sections", "-Wl,--as-needed", "-Wl,-z,noexecstack", "-static-libgcc"]);
    run(command.args(["-lm", "-lpthread", "-ldl"]), LINKER)
}

/// The tool that a variable of the environment names. As in make, it may hold arguments too.
fn tool(variable: &str, usual: &str) -> Command {
    let named = std::env::var_os(variable).filter(|named| !named.is_empty()).unwrap_or_else(|| usual.into());
    let words: Vec<OsString> = match named.to_str() {
        Some(text) if !Path::new(text).exists() => text.split_whitespace().map(OsString::from).collect(),
        _ => vec![named.clone()],
    };
    let mut command = Command::new(words.first().unwrap_or(&named));
    command.args(words.iter().skip(1));
    command
}

fn run(command: &mut Command, (role, advice): (&str, &str)) -> Result<(), String> {
    let name = command.get_program().to_string_lossy().into_owned();
    let outcome =
        command.output().map_err(|error| format!("cannot run {role} `{name}`: {error}\n{advice}"))?;
    match outcome.status.success() {
        true => Ok(()),
        false => Err(format!(
            "{role} `{name}` failed ({}):\n{}",
            outcome.status,
            String::from_utf8_lossy(&outcome.stderr).trim_end()
        )),
    }
}
