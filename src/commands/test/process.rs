//! Runs one test as a process, under the time limit.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::process::{Child, Command, ExitStatus};
use std::time::{Duration, Instant};

/// A test that writes more than this is stopped.
const MOST_OUTPUT: u64 = 64 << 20;
/// The time that an interrupted program has to write the output that it holds.
const GRACE: Duration = Duration::from_secs(1);

pub struct Finished {
    pub output: String,
    pub errors: String,
    /// The exit status, or why it was stopped.
    pub end: Result<ExitStatus, String>,
}

pub fn run(command: &mut Command, limit: Duration) -> io::Result<Finished> {
    let (output, errors) = (tempfile::tempfile()?, tempfile::tempfile()?);
    let mut child = command.stdout(output.try_clone()?).stderr(errors.try_clone()?).spawn()?;
    let floods =
        || [&output, &errors].iter().any(|file| file.metadata().is_ok_and(|facts| facts.len() > MOST_OUTPUT));
    let end = match wait(&mut child, limit, floods)? {
        Some(status) => Ok(status),
        None => {
            // SAFETY: it only sends a signal, to a child that has not been waited for and so still has its id.
            unsafe { libc::kill(child.id() as libc::pid_t, libc::SIGINT) };
            if wait(&mut child, GRACE, || false)?.is_none() {
                child.kill().and_then(|()| child.wait())?;
            }
            Err(match floods() {
                true => format!("stopped after {} MB of output", MOST_OUTPUT >> 20),
                false => format!("timed out after {} s", limit.as_secs_f64()),
            })
        }
    };
    Ok(Finished { output: text(output)?, errors: text(errors)?, end })
}

fn wait(child: &mut Child, limit: Duration, gives_up: impl Fn() -> bool) -> io::Result<Option<ExitStatus>> {
    let start = Instant::now();
    loop {
        let status = child.try_wait()?;
        if status.is_some() || start.elapsed() > limit || gives_up() {
            return Ok(status);
        }
        std::thread::sleep(
            (start.elapsed() / 8).clamp(Duration::from_micros(200), Duration::from_millis(20)),
        );
    }
}

fn text(mut file: File) -> io::Result<String> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.take(MOST_OUTPUT).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

/// The start of a text that may be too long to show.
pub fn excerpt(text: &str) -> String {
    const LINES: usize = 60;
    const WIDTH: usize = 500;
    let shown: String =
        text.lines().take(LINES).flat_map(|line| line.chars().take(WIDTH).chain(['\n'])).collect();
    match text.lines().count().saturating_sub(LINES) {
        0 => shown,
        more => format!("{shown}… and {more} more lines\n"),
    }
}
