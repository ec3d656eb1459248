//! Debugging information, with a real gdb, and profiles.

use crate::common::{Folder, assert_has};
use crate::{folder_with, output};

#[test]
fn gdb_shows_functions_and_lines() {
    let folder = folder_with(&["tests/embedding/hot.apl"]);
    folder.write("script", "break FIB\nrun\nbacktrace\ndelete\nbreak hot.apl:14\ncontinue\n");
    for level in ["-O0", "-O2"] {
        output(&folder, &format!("aplc build hot.apl -g {level}"));
        let session = output(&folder, "gdb -nx -batch -x script hot");
        assert_has(
            &session,
            &["FIB () at hot.apl:1", "LONGEST () at hot.apl:17", "hot.apl:20", "(FIB N-1)+FIB N-2"],
        );
    }
}

#[test]
fn a_profile_counts_calls_and_shows_the_source() {
    let folder = folder_with(&["tests/embedding/hot.apl"]);
    let outcome = folder.aplc(&["run", "hot.apl", "--flame-graph", "flame.svg"]);
    assert_has(&outcome.errors, &["  FIB\n", " 1  LONGEST\n", "  STEPS\n", "8 │ ODD:N←1+3×N\n"]);
    let calls = outcome.errors.lines().find_map(|line| line.trim().strip_suffix("  FIB")).unwrap();
    assert!(calls.ends_with("21891") || calls.contains('≥'), "{calls}");
    assert_eq!(outcome.success(), "6765\n442\n");
    assert_has(
        &std::fs::read_to_string(folder.path("flame.svg")).unwrap(),
        &["<title>STEPS: ", "<title>LONGEST: "],
    );
}

#[test]
fn a_program_that_fails_keeps_its_status_and_has_a_profile() {
    let folder = Folder::new();
    folder.write("test.apl", "∇Z←F N\n⎕←N\nZ←÷N\n∇\nF 1\nF 0\n");
    for level in ["-O0", "-O2"] {
        folder.aplc(&["run", "test.apl", "--profile", level]).fails(1, &["DOMAIN ERROR", " 2  F\n"]);
    }
}
