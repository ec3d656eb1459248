//! `aplc test`.

mod functions;
mod junit;
mod process;
mod transcripts;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use aplc_workspace::{Disk, Files, extension, is_folder_source};
use clap::Args;

use crate::shared::colour::{BAD, GOOD, STRONG, paint};
use crate::shared::failure::Failure;
use crate::shared::options::{Compile, seconds};
use crate::shared::{load, output};

#[derive(Args)]
#[command(mut_arg("entry", |entry| entry.hide(true)))]
pub struct Test {
    /// Transcripts, the files of the workspace, and folders that hold either
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,
    /// Run only the tests whose name has this in it; a transcript's name is its path
    #[arg(short, long, value_name = "TEXT")]
    filter: Option<String>,
    /// Fail a test that takes longer
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = seconds)]
    timeout: Duration,
    /// Rewrite the expected output of transcripts with what they print now
    #[arg(long)]
    bless: bool,
    /// Also write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    #[command(flatten)]
    compile: Compile,
}

enum Verdict {
    Passed,
    Blessed,
    /// Why, painted; the first line sums it up.
    Failed(String),
}

struct Outcome {
    name: String,
    file: String,
    time: Duration,
    verdict: Verdict,
}

struct Runner<'a> {
    arguments: &'a Test,
    outcomes: Vec<Outcome>,
    filtered_out: usize,
}

impl Runner<'_> {
    /// Whether the filter lets a test run.
    fn admits(&mut self, name: &str) -> bool {
        let admitted = self.arguments.filter.as_ref().is_none_or(|filter| name.contains(filter));
        self.filtered_out += usize::from(!admitted);
        admitted
    }

    fn run(
        &mut self,
        name: &str,
        file: &str,
        test: impl FnOnce() -> Result<Verdict, Failure>,
    ) -> Result<(), Failure> {
        let start = Instant::now();
        let verdict = match test() {
            Err(Failure::Workspace) => Verdict::Failed("it cannot be compiled\n".to_owned()),
            verdict => verdict?,
        };
        let word = match verdict {
            Verdict::Passed => paint(GOOD, "ok"),
            Verdict::Blessed => paint(GOOD, "blessed"),
            Verdict::Failed(_) => paint(BAD, "FAILED"),
        };
        self.outcomes.push(Outcome {
            name: name.to_owned(),
            file: file.to_owned(),
            time: start.elapsed(),
            verdict,
        });
        output::print(&format!("test {name} ... {word}\n"))
    }

    fn conclude(&self) -> Result<(), Failure> {
        let (mut text, mut failed) = (String::new(), 0);
        for outcome in &self.outcomes {
            if let Verdict::Failed(why) = &outcome.verdict {
                text += &format!(
                    "\n{}\n{}\n",
                    paint(STRONG, format!("---- {} ----", outcome.name)),
                    why.trim_end()
                );
                failed += 1;
            }
        }
        if let Some(path) = &self.arguments.junit {
            output::write(path, junit::report(&self.outcomes).as_bytes(), false)?;
        }
        if self.outcomes.is_empty() {
            match self.filtered_out {
                0 => eprintln!(
                    "error: no tests: there is no niladic function named TEST… or test…, and no .aplt file"
                ),
                count => eprintln!("error: no tests match the filter, of {count}"),
            }
            return Err(Failure::Workspace);
        }
        let passed = self.outcomes.len() - failed;
        output::print(&format!(
            "{text}\n{passed} passed, {failed} failed, {} filtered out\n",
            self.filtered_out
        ))?;
        if failed > 0 { Err(Failure::Workspace) } else { Ok(()) }
    }
}

pub fn test(arguments: &Test) -> Result<(), Failure> {
    let (mut workspace, mut transcripts) = (Vec::new(), Vec::new());
    for path in &arguments.paths {
        let mut files = Vec::new();
        gather(path, &mut Vec::new(), &mut files)?;
        let is_source = |file: &PathBuf| file == path || is_folder_source(file);
        let (found, others): (Vec<_>, Vec<_>) = files.into_iter().partition(|file| extension(file) == "aplt");
        transcripts.extend(found);
        workspace.extend(others.iter().any(is_source).then(|| path.clone()));
    }
    if let Some(path) = &arguments.junit {
        output::check(path, workspace.iter().chain(&transcripts))?;
    }
    let mut runner = Runner { arguments, outcomes: Vec::new(), filtered_out: 0 };
    match functions::run(&mut runner, &workspace) {
        Err(Failure::Workspace) => {
            runner.run("workspace", "", || Err(Failure::Workspace))?;
            return runner.conclude();
        }
        outcome => outcome?,
    }
    for path in &transcripts {
        let name = path.display().to_string();
        if runner.admits(&name) {
            runner.run(&name, &name, || transcripts::run(arguments, &workspace, path))?;
        }
    }
    runner.conclude()
}

/// Adds a file, or the files in and below a folder that are not hidden, in order.
fn gather(path: &Path, seen: &mut Vec<PathBuf>, files: &mut Vec<PathBuf>) -> Result<(), Failure> {
    if !path.is_dir() {
        files.push(path.to_owned());
    } else if !seen.contains(&Disk.identity(path)) {
        seen.push(Disk.identity(path));
        let mut listed = Disk
            .list(path)
            .map_err(|error| load::failure(aplc_workspace::Error::Unreadable(path.to_owned(), error)))?;
        listed.retain(|path| path.file_name().is_some_and(|name| !name.as_encoded_bytes().starts_with(b".")));
        listed.sort();
        listed.iter().try_for_each(|path| gather(path, seen, files))?;
    }
    Ok(())
}
