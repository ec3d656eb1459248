//! The transcripts, the examples in the manual, and whole programs with their expected output. Each also runs
//! with the check of memory, and the whole programs under valgrind.

use std::fs::read_to_string;

use aplc_frontend::transcript;

use crate::LEVELS;
use crate::common::{Folder, files, repository, run};

fn check_transcript(name: &str, text: &str) {
    let (folder, entries) = (Folder::new(), transcript::parse(text));
    assert!(!entries.is_empty(), "{name} has no entries");
    for flags in LEVELS {
        let mut program = folder.write("test.aplt", text).build("test.aplt", flags);
        for outcome in [run(&mut program, ""), run(program.env("APL_CHECK_MEMORY", "1"), "")] {
            let mismatches: Vec<_> =
                transcript::compare(&entries, &outcome.output).iter().map(ToString::to_string).collect();
            assert!(
                mismatches.is_empty(),
                "{name} {flags:?}:\n{}\n{}",
                mismatches.join("\n"),
                outcome.errors
            );
            assert_eq!(outcome.status, Some(0), "{name} {flags:?}: {}", outcome.errors);
        }
    }
}

#[test]
fn transcripts() {
    for path in files("tests/language", "aplt") {
        check_transcript(&path.display().to_string(), &read_to_string(&path).unwrap());
    }
}

#[test]
fn examples_of_the_language_reference() {
    ["docs/language.md", "docs/programs.md"].into_iter().for_each(check_page);
}

fn check_page(page: &str) {
    let (manual, mut inside) = (read_to_string(repository(page)).unwrap(), false);
    // Other lines become comments, so that a failure names the line of the page.
    let lines = manual.lines().map(|line| {
        let is_fence = line.starts_with("```");
        inside = if is_fence { line == "```apl" } else { inside };
        if inside && !is_fence { line } else { "⍝" }
    });
    check_transcript(page, &lines.collect::<Vec<_>>().join("\n"));
}

fn check_programs(folder_name: &str) {
    let trimmed = |text: &str| text.trim_end().lines().map(str::trim_end).collect::<Vec<_>>().join("\n");
    let folder = Folder::new();
    for expected in files(folder_name, "out") {
        let input = read_to_string(expected.with_extension("in")).unwrap_or_default();
        for flags in LEVELS {
            let output = run(&mut folder.build(expected.with_extension("apl"), flags), &input).success();
            let mut audit = folder.command("valgrind");
            audit.args(["-q", "--error-exitcode=71", "--leak-check=full", "--show-leak-kinds=definite"]);
            audit.args(["--errors-for-leak-kinds=definite", "./program"]).env("APL_CHECK_MEMORY", "1");
            assert_eq!(run(&mut audit, &input).success(), output, "{expected:?} {flags:?} under valgrind");
            assert_eq!(
                trimmed(&output),
                trimmed(&read_to_string(&expected).unwrap()),
                "{expected:?} {flags:?}"
            );
        }
    }
}

#[test]
fn applications() {
    check_programs("tests/applications");
}

#[test]
fn examples() {
    check_programs("examples");
}
