//! The command line: what it writes, what it says, and its exit statuses.

use std::fs;

use crate::LEVELS;
use crate::common::{Folder, run, run_source};

const MEAN: &str = "∇Z←MEAN V\nZ←(+/V)÷⍴V\n∇\nMEAN 1 2 3 4\n";

fn workspace(source: &str) -> Folder {
    let folder = Folder::new();
    folder.write("w.apl", source);
    folder
}

#[test]
fn the_executable_is_named_after_the_workspace() {
    let folder = workspace(MEAN);
    assert_eq!(folder.aplc(&["build", "w.apl"]).success(), "");
    assert_eq!(run(&mut folder.command(folder.path("w")), "").success(), "2.5\n");
}

#[test]
fn run_takes_files_and_expressions() {
    let folder = workspace(MEAN);
    assert_eq!(folder.aplc(&["run", "-e", "-⍳3"]).success(), "¯1 ¯2 ¯3\n");
    assert_eq!(folder.aplc(&["run", "w.apl", "-e", "MEAN 2 4"]).success(), "2.5\n3\n");
    assert_eq!(folder.aplc(&["w.apl", "--not-ours"]).success(), "2.5\n");
    folder.aplc(&["run", "-e", "÷0"]).fails(1, &["DOMAIN ERROR"]);
}

#[test]
fn the_entry_replaces_the_latent_expression() {
    let source = "∇A\n'a'\n∇\n∇B\n'b'\n∇\n⎕LX←'A'\n'top'\n";
    assert_eq!(run_source(source, &[], "").success(), "top\na\n");
    assert_eq!(run_source(source, &["--entry", "B"], "").success(), "top\nb\n");
    workspace(source).aplc(&["build", "w.apl", "--entry", "C"]).fails(1, &["the entry C is not defined"]);
}

#[test]
fn each_text_shows_the_source_above_its_code() {
    for (emit, code) in [("ir", "function MEAN."), ("clif", "brif"), ("asm", "ret")] {
        let text = workspace(&format!("{MEAN}MEAN ⍳9\n").replace("Z←(", "⎕←V\nZ←("))
            .aplc(&["build", "w.apl", "--emit", emit])
            .success();
        assert!(text.contains("⍝ Z←(+/V)÷⍴V") && text.contains(code), "{emit}:\n{text}");
    }
}

#[test]
fn an_object_file_is_written() {
    let folder = workspace(MEAN);
    folder.aplc(&["build", "w.apl", "--emit", "obj"]).success();
    assert!(fs::read(folder.path("w.o")).unwrap().starts_with(b"\x7fELF"));
}

#[test]
fn every_cpu_level_that_this_machine_has_gives_the_same() {
    for level in ["baseline", "default", "native"] {
        let source = "∇F X\n⌊X×2.5\n+/X×0.5+0.5×⍳1000\n∇\nF 3\n";
        assert_eq!(run_source(source, &["--cpu", level], "").success(), "7\n752250\n");
    }
}

#[test]
#[cfg(target_arch = "x86_64")]
fn the_default_level_uses_avx_and_the_baseline_does_not() {
    let folder = workspace("X←0.5+⍴⍞ ⋄ (↑X)×↑X\n");
    let text = |level| folder.aplc(&["build", "w.apl", "--emit", "asm", "--cpu", level]).success();
    assert!(text("default").contains("vmulsd") && !text("baseline").contains("vmulsd"));
}

#[test]
fn an_error_report_names_the_cause_the_place_and_the_calls() {
    let source = "∇Z←A ADD B\nZ←A+B\n∇\n∇MAIN\n'before'\n1 2 ADD 1 2 3\n∇\nMAIN\n";
    let [optimised, plain] = LEVELS.map(|flags| run_source(source, flags, ""));
    optimised.fails(1, &["LENGTH ERROR", "2 and 3", "test.apl:2:4", "ADD[1]", "Z←A+B", "^", "MAIN[2]"]);
    assert_eq!((optimised.output.as_str(), &optimised.errors), ("before\n", &plain.errors));
}

#[test]
fn a_line_that_must_fail_is_a_warning_and_then_an_error() {
    let folder = workspace("∇F X\n→X/0\n1+(2\n∇\nF 1\n'alive'\nF 0\n");
    folder.aplc(&["build", "w.apl"]).fails(0, &["warning", "w.apl:3"]);
    let outcome = run(&mut folder.command(folder.path("w")), "");
    outcome.fails(1, &["SYNTAX ERROR", "F[2]"]);
    assert_eq!(outcome.output, "alive\n");
    folder.aplc(&["build", "w.apl", "--deny-warnings"]).fails(1, &["--deny-warnings"]);
}

#[test]
fn a_failed_build_says_why_and_leaves_the_output() {
    let folder = workspace(MEAN);
    folder.write("old", "precious").write("open.apl", "∇F\n1\n");
    folder.aplc(&["build", "absent.apl", "-o", "old"]).fails(2, &["cannot read absent.apl"]);
    folder.aplc(&["build", "open.apl", "-o", "old"]).fails(1, &["open.apl:1", "∇"]);
    folder.aplc(&["build", "w.apl", "-o", "absent/w"]).fails(2, &["cannot write absent/w"]);
    folder.aplc(&["build", "w.apl", "-o", "w.apl"]).fails(2, &["one of the sources"]);
    folder.aplc(&["build", "w.apl", "--emit", "song"]).fails(2, &["song"]);
    for (linker, message) in
        [("absent-cc", "cannot run the linker `absent-cc`"), ("false", "the linker `false` failed")]
    {
        let mut build = folder.compiler();
        run(build.args(["build", "w.apl", "-o", "old"]).env("CC", linker), "").fails(2, &[message]);
    }
    assert_eq!(fs::read_to_string(folder.path("old")).unwrap(), "precious");
    assert_eq!(fs::read_to_string(folder.path("w.apl")).unwrap(), MEAN);
}

#[test]
fn the_evaluator_is_linked_only_where_it_is_needed() {
    let executable = |source: &str, flags| {
        let folder = workspace(source);
        folder.build("w.apl", flags);
        fs::read(folder.path("program")).unwrap()
    };
    let has_evaluator = |bytes: &[u8]| bytes.windows(21).any(|window| window == b"apl_install_evaluator");
    assert!(!has_evaluator(&executable("⍎'2+2'\n", &["-g"])));
    assert!(has_evaluator(&executable("⍎⍞\n", &["-g"])));
    assert!(executable("⍎'2+2'\n", &[]).len() < 1_500_000);
}
