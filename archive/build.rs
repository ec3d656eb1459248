//! Tells the build script of `aplc` where this crate's source is, in a checkout or as a package. That script
//! compiles the crate again, into the runtime's archive. Each crate of the archive has a link to this file.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::metadata=source={}", std::env::var("CARGO_MANIFEST_DIR").expect("cargo sets it"));
}
