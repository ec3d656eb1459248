//! Transcripts: each is a program of its own, after the workspace.

use std::fs;
use std::path::{Path, PathBuf};

use aplc_frontend::Options;
use aplc_frontend::transcript::{self, Entry, MARKER, Mismatch};
use similar::{ChangeTag, TextDiff};

use super::process::{self, excerpt};
use super::{Test, Verdict};
use crate::shared::colour::{BAD, GOOD, paint};
use crate::shared::failure::Failure;
use crate::shared::pipeline::Executable;
use crate::shared::{driver, load, output};

const INDENT: &str = "      ";

pub fn run(arguments: &Test, workspace: &[PathBuf], path: &Path) -> Result<Verdict, Failure> {
    let mut workspace =
        load::read(&[workspace, &[path.to_owned()]].concat(), &[], &arguments.compile.reading)?.workspace;
    let own = workspace.sources.len().saturating_sub(1);
    driver::drop_off(&mut workspace, own);
    let lines = workspace.sources.last().map(|source| source.lines.clone()).unwrap_or_default();
    let entries = transcript::parse(&lines.join("\n"));
    if entries.is_empty() {
        return Ok(Verdict::Failed("it has no input: no line is indented by six blanks\n".to_owned()));
    }
    let earlier = workspace.entries.iter().filter(|entry| entry.source as usize != own).count();
    let options = Options { transcript: true, ..Options::default() };
    let program = aplc_frontend::compile_workspace(workspace, &options).map_err(load::refuse)?.program;
    let executable = Executable::of(&program, &arguments.compile)?;
    let finished = process::run(&mut executable.command(), arguments.timeout)
        .map_err(|error| executable.failure(error))?;
    // The workspace's entries end with markers too.
    let printed =
        finished.output.splitn(earlier + 1, &format!("{MARKER}\n")).nth(earlier).unwrap_or_default();
    let mismatches = transcript::compare(&entries, printed);
    let mut why = match &finished.end {
        Ok(_) if mismatches.is_empty() => return Ok(Verdict::Passed),
        Ok(_) if arguments.bless && mismatches.iter().all(|mismatch| mismatch.actual.is_some()) => {
            let text = blessed(&lines, &entries, &mismatches);
            if transcript::compare(&transcript::parse(&text), printed).is_empty() {
                return rewrite(path, &text).map(|()| Verdict::Blessed);
            }
            "it cannot be blessed: its output would read as input or as a comment\n".to_owned()
        }
        Ok(_) => format!(
            "the output differs in {} (- expected, + actual)\n",
            output::counted(mismatches.len(), "place")
        ),
        Err(reason) => format!("{reason}\n"),
    };
    why.extend(
        mismatches
            .iter()
            .map(|mismatch| format!("{}:{}\n{}", path.display(), mismatch.line, difference(mismatch))),
    );
    Ok(Verdict::Failed(why + &excerpt(finished.errors.trim_end_matches("INTERRUPT\n"))))
}

fn difference(mismatch: &Mismatch) -> String {
    let input: String = mismatch.input.lines().map(|line| format!(" {INDENT}{line}\n")).collect();
    let Some(actual) = &mismatch.actual else { return input + "the program ended here\n" };
    let [expected, actual] = [&mismatch.expected, actual].map(|text| text.lines().collect::<Vec<_>>());
    let diff =
        TextDiff::configure().timeout(std::time::Duration::from_secs(1)).diff_slices(&expected, &actual);
    let mut text = String::new();
    for (index, group) in diff.grouped_ops(3).iter().enumerate() {
        text += if index > 0 { " …\n" } else { "" };
        for change in group.iter().flat_map(|op| diff.iter_changes(op)) {
            text += &match change.tag() {
                ChangeTag::Equal => format!(" {}", change.value()),
                ChangeTag::Delete => paint(BAD, format!("-{}", change.value())),
                ChangeTag::Insert => paint(GOOD, format!("+{}", change.value())),
            };
            text.push('\n');
        }
    }
    input + &excerpt(&text)
}

/// The transcript with the actual output where that differs. Comments and the space between entries stay.
fn blessed(lines: &[String], entries: &[Entry], mismatches: &[Mismatch]) -> String {
    let mut lines = lines.to_vec();
    for mismatch in mismatches.iter().rev() {
        let index = entries.partition_point(|entry| entry.lines.start + 1 < mismatch.line);
        let (start, next) =
            (entries[index].lines.end, entries.get(index + 1).map_or(lines.len(), |next| next.lines.start));
        let is_output = |line: &String| !line.starts_with('⍝') && !line.trim().is_empty();
        let end = lines[start..next].iter().rposition(is_output).map_or(start, |last| start + last + 1);
        let comments: Vec<_> =
            lines[start..end].iter().filter(|line| line.starts_with('⍝')).cloned().collect();
        let escaped = |line: &str| match line.strip_prefix(INDENT) {
            Some(rest) if !rest.starts_with(' ') => format!("·{}", &line[1..]),
            _ => line.to_owned(),
        };
        lines.splice(
            start..end,
            comments.into_iter().chain(mismatch.actual.iter().flat_map(|text| text.lines()).map(escaped)),
        );
    }
    lines.iter().map(|line| format!("{line}\n")).collect()
}

/// Replaces a file's text, with the line ends that it had.
fn rewrite(path: &Path, text: &str) -> Result<(), Failure> {
    let has_returns = fs::read(path).is_ok_and(|bytes| bytes.windows(2).any(|pair| pair == b"\r\n"));
    output::write(path, text.replace('\n', if has_returns { "\r\n" } else { "\n" }).as_bytes(), false)
}
