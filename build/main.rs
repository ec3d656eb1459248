//! Builds the runtime's static library, which `aplc` carries inside itself.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

/// The crates that go into the library, beside `archive`, which is its root.
const SOURCES: [&str; 5] = ["eval", "frontend", "ir", "kernels", "runtime"];

/// Names a library that is already built. It spares minutes when working on the compiler alone.
const PREBUILT: &str = "APLC_RUNTIME_LIBRARY";

/// Keep executables small. The code stays position-independent, for `--emit lib`. Loops are vectorised but
/// not unrolled further, and only small functions are inlined unasked.
const FLAGS: &[&str] = &[
    "-Cforce-unwind-tables=no",
    "-Cllvm-args=-unroll-runtime=false",
    "-Cllvm-args=-force-vector-interleave=1",
    "-Cllvm-args=-inline-threshold=40",
    "-Cllvm-args=-inlinehint-threshold=100",
    "-Cllvm-args=-tail-dup-placement=false",
    "-Cllvm-args=-align-all-functions=3",
    "-Cllvm-args=-max-bytes-for-alignment=4",
    "-Cllvm-args=-unroll-allow-peeling=false",
];

fn variable(name: &str) -> PathBuf {
    env::var_os(name).unwrap_or_else(|| panic!("cargo sets {name}")).into()
}

fn main() {
    println!("cargo::rerun-if-env-changed={PREBUILT}");
    let out = variable("OUT_DIR");
    let bytes = match env::var_os(PREBUILT) {
        Some(library) => {
            println!("cargo::rerun-if-changed={}", library.display());
            fs::read(library).expect("the runtime library can be read")
        }
        None => build_library(&out),
    };
    println!("cargo::rustc-env=UNWIND_TABLE_NAME={}", unwind_table_name(&bytes));
    fs::write(out.join("libapl.a"), bytes).expect("the runtime library can be copied");
}

/// Where the library's first object file, which has all the Rust code, names its section of unwind tables.
fn unwind_table_name(library: &[u8]) -> usize {
    const NAMES: &[u8] = b".rela.eh_frame\0";
    let names = library.windows(NAMES.len()).position(|bytes| bytes == NAMES);
    names.expect("the runtime library has unwind tables") + ".rela".len()
}

/// Builds from a manifest of its own, since a package has neither the workspace's profiles nor its other members.
fn build_library(out: &Path) -> Vec<u8> {
    let (target, directory) = (variable("TARGET"), target_directory(out));
    fs::create_dir_all(&directory).expect("the target directory can be made");
    // Builds of other profiles share the directory.
    let lock = fs::File::create(directory.join("lock")).expect("the target directory can be written");
    lock.lock().expect("the target directory can be locked");
    fs::write(directory.join("Cargo.toml"), manifest()).expect("the manifest can be written");
    // The versions are then those that the outer build has already downloaded, if it is `--locked`.
    println!("cargo::rerun-if-changed=Cargo.lock");
    let versions = fs::read("Cargo.lock").expect("a checkout or a package has a lock file");
    fs::write(directory.join("Cargo.lock"), versions).expect("the lock file can be written");

    let known = FLAGS.iter().filter(|flag| is_known(flag)).map(|flag| flag.to_string());
    let flags: Vec<_> = known.chain(short_paths()).collect();
    let cargo = |arguments: &[&str]| {
        let mut cargo = Command::new(variable("CARGO"));
        cargo.args(arguments).arg("--manifest-path").arg(directory.join("Cargo.toml"));
        // The library is the same whether the outer build is a lint or has flags for this machine.
        cargo.env_remove("RUSTC_WORKSPACE_WRAPPER").env("CARGO_ENCODED_RUSTFLAGS", flags.join("\x1f"));
        // Cargo itself reads no configuration from a package.
        cargo.env("CARGO_TARGET_DIR", &directory).args(["--config", ".cargo/config.toml"]);
        cargo.arg("--target").arg(&target).status().expect("cargo can be run").success()
    };
    let has_sources = cargo(&["fetch", "--offline"]) || cargo(&["fetch"]);
    assert!(has_sources && cargo(&["build", "--release", "--offline"]), "the runtime library did not build");
    fs::read(directory.join(target).join("release/libapl.a")).expect("the runtime library can be read")
}

/// Where a crate's own build script found it.
fn source_of(name: &str) -> PathBuf {
    variable(&format!("DEP_APLC_{}_SOURCE", name.to_uppercase()))
}

/// Flags that keep this machine's folders out of the messages of panics, and so out of every executable.
fn short_paths() -> impl Iterator<Item = String> {
    let downloads =
        env::var_os("CARGO_HOME").and_then(|home| fs::read_dir(Path::new(&home).join("registry/src")).ok());
    let others = downloads.into_iter().flatten().flatten().map(|entry| (entry.path(), "crates"));
    let ours = SOURCES.into_iter().chain(["archive"]).map(|name| (source_of(name), name));
    others.chain(ours).map(|(folder, name)| format!("--remap-path-prefix={}={name}", folder.display()))
}

fn manifest() -> String {
    let source = |name: &str| {
        let source = source_of(name);
        println!("cargo::rerun-if-changed={}", source.join("src").display());
        println!("cargo::rerun-if-changed={}", source.join("Cargo.toml").display());
        source.display().to_string().replace('\\', "\\\\").replace('"', "\\\"")
    };
    let crates = SOURCES.map(|name| format!("aplc-{name} = {{ path = \"{}\" }}\n", source(name))).concat();
    let library =
        format!("[lib]\ncrate-type = [\"staticlib\"]\npath = \"{}/src/lib.rs\"\n", source("archive"));
    // A packaged crate names the others by version alone.
    format!("{}{library}[dependencies]\n{crates}[patch.crates-io]\n{crates}", include_str!("archive.toml"))
}

/// LLVM's options may change with the toolchain, and one that is lost should cost only size.
fn is_known(flag: &str) -> bool {
    let outcome = Command::new(variable("RUSTC")).args([flag, "--print=cfg"]).output();
    outcome.is_ok_and(|outcome| outcome.status.success())
}

/// A target directory of its own, since the outer one is locked. All profiles share it, so it is built once.
fn target_directory(out: &Path) -> PathBuf {
    let outer = out.ancestors().find(|directory| directory.join("CACHEDIR.TAG").exists());
    outer.unwrap_or(out).join("runtime")
}
