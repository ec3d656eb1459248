//! Runs the `aplc` under test, and the executables that it makes.

// Each test binary uses a part of this.
#![allow(dead_code)]

use std::ffi::OsStr;
use std::io::{Seek, Write};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

pub struct Outcome {
    /// `None` if a signal ended it.
    pub status: Option<i32>,
    pub output: String,
    pub errors: String,
}

impl Outcome {
    /// The output of a run that must have succeeded.
    #[track_caller]
    pub fn success(self) -> String {
        assert_eq!(self.status, Some(0), "{}", self.errors);
        self.output
    }

    /// Checks the exit status, and that the report has each of the parts.
    #[track_caller]
    pub fn fails(&self, status: i32, parts: &[&str]) {
        assert_eq!(self.status, Some(status), "{}", self.errors);
        assert_has(&self.errors, parts);
    }
}

#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.contains(part), "{part:?} is not in:\n{text}"));
}

pub fn run(command: &mut Command, input: &str) -> Outcome {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(input.as_bytes()).and_then(|()| file.rewind()).unwrap();
    // Another test's child may hold a new executable open for a moment, between its fork and its exec.
    let done = loop {
        match command.stdin(file.try_clone().unwrap()).output() {
            Err(error) if error.kind() == std::io::ErrorKind::ExecutableFileBusy => std::thread::yield_now(),
            done => break done.unwrap(),
        }
    };
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Outcome { status: done.status.code(), output: text(&done.stdout), errors: text(&done.stderr) }
}

/// Has the system cap a resource of the command, as `ulimit` does.
pub fn capped(command: &mut Command, resource: libc::__rlimit_resource_t, most: u64) -> &mut Command {
    let limit = libc::rlimit { rlim_cur: most, rlim_max: most };
    // SAFETY: the call may be made between a fork and an exec.
    unsafe {
        command.pre_exec(move || {
            libc::setrlimit(resource, &limit);
            Ok(())
        })
    }
}

/// A path in the repository.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The files of a folder of the repository that have an extension, in order. There must be some.
pub fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(repository(folder)).unwrap().map(|entry| entry.unwrap().path());
    let mut paths: Vec<_> = paths.filter(|path| path.extension() == Some(extension.as_ref())).collect();
    paths.sort();
    assert!(!paths.is_empty(), "no .{extension} in {folder}");
    paths
}

/// A temporary folder that commands run in.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).env("APLC_VERIFY", "1").env("APLC_CACHE_DIR", self.path(".cache"));
        command
    }

    pub fn compiler(&self) -> Command {
        self.command(std::env::var_os("APLC_UNDER_TEST").unwrap_or(env!("CARGO_BIN_EXE_aplc").into()))
    }

    pub fn aplc(&self, arguments: &[&str]) -> Outcome {
        run(self.compiler().args(arguments), "")
    }

    /// Builds a file, and gives the command that runs the executable.
    #[track_caller]
    pub fn build(&self, source: impl AsRef<Path>, flags: &[&str]) -> Command {
        self.aplc(&[&["build", source.as_ref().to_str().unwrap(), "-o", "program"], flags].concat())
            .success();
        self.command(self.path("program"))
    }
}

/// Compiles and runs a program.
#[track_caller]
pub fn run_source(source: &str, flags: &[&str], input: &str) -> Outcome {
    let folder = Folder::new();
    run(&mut folder.write("test.apl", source).build("test.apl", flags), input)
}
