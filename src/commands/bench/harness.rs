//! Runs the timing program, and stops it when its samples are enough.

use std::io::{self, BufRead, BufReader, IsTerminal, Read};
use std::process::Stdio;
use std::time::{Duration, Instant};

use super::Measurement;
use super::program::SHORTEST_BATCH;
use super::statistics::{Estimate, FEWEST_SAMPLES};
use crate::shared::driver::TAG;
use crate::shared::failure::Failure;
use crate::shared::pipeline::Executable;

/// Shares of the time: for warming up, and before which sampling does not stop.
const WARM_UP: f64 = 0.1;
const EARLIEST_END: f64 = 0.3;
/// Sampling stops early when every median is known to this share.
const PRECISION: f64 = 0.01;
const BAR_WIDTH: usize = 30;

/// The batches of one expression since it was warm. Each sample is for one run.
#[derive(Clone, Default)]
struct Series {
    times: Vec<f64>,
    allocations: Vec<f64>,
    runs: u64,
}

struct Sampler<'a> {
    expressions: &'a [String],
    series: Vec<Series>,
    time: Duration,
    /// When the first batch ended.
    start: Option<Instant>,
    /// How much of the progress bar is shown, if it is.
    shown: Option<usize>,
}

pub fn measure(
    executable: &Executable,
    expressions: &[String],
    parameter: Option<String>,
    time: Duration,
) -> Result<Vec<Measurement>, Failure> {
    let spawned = executable.command().stdout(Stdio::null()).stderr(Stdio::piped()).spawn();
    let mut child = spawned.map_err(|error| executable.failure(error))?;
    let (series, time) = (vec![Series::default(); expressions.len()], time * expressions.len() as u32);
    let mut sampler = Sampler { expressions, series, time, start: None, shown: None };
    let mut messages = child.stderr.take().expect("it is piped");
    let outcome = sampler.listen(&mut messages);
    sampler.hide_progress();
    if outcome.is_ok() {
        child.kill().ok();
    }
    drop(messages);
    let status = child.wait().map_err(|error| executable.failure(error))?;
    if let Err(report) = outcome {
        eprintln!("{report}error: the program ended before it was measured ({status})");
        return Err(Failure::Workspace);
    }
    let measurement = |(series, expression): (Series, &String)| Measurement {
        expression: expression.clone(),
        parameter: parameter.clone(),
        time: Estimate::of(&series.times),
        allocations: Estimate::of(&series.allocations).median,
        runs: series.runs,
        samples: series.times,
    };
    Ok(sampler.series.into_iter().zip(expressions).map(measurement).collect())
}

impl Sampler<'_> {
    /// Reads until there are enough samples. If the program ends first, the error is the last that it wrote.
    fn listen(&mut self, messages: impl Read) -> Result<(), String> {
        let mut report = String::new();
        self.show_progress(0.0);
        for line in BufReader::new(messages).split(b'\n').map_while(Result::ok) {
            let line = String::from_utf8_lossy(&line);
            let Some((kind, numbers)) = line.strip_prefix(TAG).and_then(|rest| rest.split_once(' ')) else {
                report += &format!("{line}\n");
                continue;
            };
            report.clear();
            let numbers: Vec<f64> = numbers.split_whitespace().filter_map(|word| word.parse().ok()).collect();
            match (kind, &numbers[..]) {
                ("same", &[index, 0.0]) => self.warn_of_difference(index as usize),
                ("batch", &[index, runs, time, allocations]) => {
                    let progress = self.add(index as usize, runs, time, allocations);
                    if progress >= 1.0 {
                        return Ok(());
                    }
                    self.show_progress(progress);
                }
                _ => {}
            }
        }
        Err(report)
    }

    fn warn_of_difference(&mut self, index: usize) {
        self.hide_progress();
        if let Some(other) = self.expressions.get(index) {
            eprintln!("warning: the results differ: `{other}` does not match `{}`", self.expressions[0]);
        }
    }

    /// Notes a batch, and gives the share of the work that is done.
    fn add(&mut self, index: usize, runs: f64, time: f64, allocations: f64) -> f64 {
        let spent = self.start.get_or_insert_with(Instant::now).elapsed().div_duration_f64(self.time);
        match self.series.get_mut(index) {
            Some(series) if time < SHORTEST_BATCH || spent < WARM_UP => *series = Series::default(),
            Some(series) => {
                series.times.push(time / runs);
                // One is the first reading of the meter itself.
                series.allocations.push((allocations - 1.0).max(0.0) / runs);
                series.runs += runs as u64;
            }
            None => {}
        }
        let fewest = self.series.iter().map(|series| series.times.len()).min().unwrap_or(0);
        let is_precise = |series: &Series| Estimate::of(&series.times).uncertainty() <= PRECISION;
        // This looks only now and then: sorting would take a core from the program.
        if spent >= EARLIEST_END
            && fewest > 0
            && fewest.is_multiple_of(32)
            && self.series.iter().all(is_precise)
        {
            return 1.0;
        }
        spent.min(fewest as f64 / FEWEST_SAMPLES as f64)
    }

    fn show_progress(&mut self, share: f64) {
        let done = ((share * BAR_WIDTH as f64) as usize).min(BAR_WIDTH);
        if self.shown != Some(done) && io::stderr().is_terminal() {
            eprint!("\rmeasuring {}{}", "█".repeat(done), "░".repeat(BAR_WIDTH - done));
            self.shown = Some(done);
        }
    }

    fn hide_progress(&mut self) {
        if self.shown.take().is_some() {
            eprint!("\r{:1$}\r", "", BAR_WIDTH + "measuring ".len());
        }
    }
}
