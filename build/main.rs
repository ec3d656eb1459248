//! Builds the runtime's static library, which `aplc` carries inside itself.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

/// The crates that go into the library.
const SOURCES: [&str; 6] = ["archive", "eval", "frontend", "ir", "kernels", "runtime"];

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
    let library = env::var_os(PREBUILT).map_or_else(|| build_library(&out), PathBuf::from);
    if env::var_os(PREBUILT).is_some() {
        println!("cargo::rerun-if-changed={}", library.display());
    }
    let bytes = fs::read(library).expect("the runtime library can be read");
    println!("cargo::rustc-env=UNWIND_TABLE_NAME={}", unwind_table_name(&bytes));
    fs::write(out.join("libapl.a"), bytes).expect("the runtime library can be copied");
}

/// Where the library's first object file, which has all the Rust code, names its section of unwind tables.
fn unwind_table_name(library: &[u8]) -> usize {
    const NAMES: &[u8] = b".rela.eh_frame\0";
    let names = library.windows(NAMES.len()).position(|bytes| bytes == NAMES);
    names.expect("the runtime library has unwind tables") + ".rela".len()
}

fn build_library(out: &Path) -> PathBuf {
    for source in SOURCES.iter().chain(&["Cargo.lock", "Cargo.toml"]) {
        println!("cargo::rerun-if-changed={source}");
    }
    let (target, directory) = (variable("TARGET"), target_directory(out));
    let mut cargo = Command::new(variable("CARGO"));
    cargo.current_dir(variable("CARGO_MANIFEST_DIR"));
    cargo.args([
        "rustc",
        "--package=aplc-archive",
        "--profile=archive",
        "--crate-type=staticlib",
        "--locked",
    ]);
    cargo.arg("--target").arg(&target).arg("--target-dir").arg(&directory);
    let flags: Vec<_> = FLAGS.iter().copied().filter(|flag| is_known(flag)).collect();
    // The library is the same whether the outer build is a lint or has flags for this machine.
    cargo.env_remove("RUSTC_WORKSPACE_WRAPPER").env("CARGO_ENCODED_RUSTFLAGS", flags.join("\x1f"));
    assert!(cargo.status().expect("cargo can be run").success(), "the runtime library did not build");
    directory.join(target).join("archive/libaplc_archive.a")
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
