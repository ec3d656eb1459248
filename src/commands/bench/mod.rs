//! `aplc bench`.

mod baseline;
mod harness;
mod plot;
mod program;
mod report;
mod statistics;

use std::path::PathBuf;
use std::time::Duration;

use aplc_runtime::names::is_name;
use clap::Args;

use self::statistics::Estimate;
use crate::shared::failure::Failure;
use crate::shared::options::{Compile, seconds};
use crate::shared::pipeline::Executable;
use crate::shared::{load, output};

#[derive(Args)]
#[command(mut_arg("entry", |entry| entry.hide(true)))]
pub struct Bench {
    /// The files and folders of the workspace, in order
    #[arg(value_name = "WS")]
    files: Vec<PathBuf>,
    /// A line to time; give several to compare them
    #[arg(
        short = 'e',
        long = "expression",
        value_name = "EXPR",
        required = true,
        allow_hyphen_values = true
    )]
    expressions: Vec<String>,
    /// A line to run once before the timing; it can be given several times
    #[arg(long, value_name = "STMT", allow_hyphen_values = true)]
    setup: Vec<String>,
    /// Measure once for each value of a variable, which is set before --setup
    #[arg(long = "param", value_name = "NAME=A,B,…", value_parser = Parameter::parse)]
    parameter: Option<Parameter>,
    /// Draw the times against the parameter, as SVG
    #[arg(long, value_name = "FILE", requires = "parameter")]
    plot: Option<PathBuf>,
    /// How long to sample each expression, unless its median is known to 1% sooner
    #[arg(long, value_name = "SECONDS", default_value = "2", value_parser = seconds)]
    time: Duration,
    /// Save the results
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// Compare with the results that --json saved
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
    /// Fail if a median is this much slower than in the baseline, and their intervals are apart
    #[arg(long, value_name = "PERCENT", requires = "baseline", value_parser = percentage)]
    max_regression: Option<f64>,
    #[command(flatten)]
    compile: Compile,
}

#[derive(Clone)]
struct Parameter {
    name: String,
    values: Vec<String>,
}

impl Parameter {
    fn parse(text: &str) -> Result<Self, &'static str> {
        let (name, values) = text.split_once('=').unwrap_or_default();
        let values: Vec<_> = values.split(',').map(|value| value.trim().to_owned()).collect();
        match is_name(name) && !values.iter().any(String::is_empty) {
            true => Ok(Self { name: name.to_owned(), values }),
            false => Err("a name and its values are needed, as in N=1E3,1E4"),
        }
    }
}

fn percentage(text: &str) -> Result<f64, &'static str> {
    let number = text.trim_end_matches('%').parse().ok();
    number.filter(|number| (0.0..f64::INFINITY).contains(number)).ok_or("a percentage of 0 or more is needed")
}

/// What was found for one expression, with one value of the parameter.
struct Measurement {
    expression: String,
    /// As in `N=1E3`.
    parameter: Option<String>,
    /// In nanoseconds for one run.
    time: Estimate,
    allocations: f64,
    runs: u64,
    samples: Vec<f64>,
}

pub fn bench(arguments: &Bench) -> Result<(), Failure> {
    let loaded = load::read(&arguments.files, &[], &arguments.compile.reading)?;
    for path in arguments.json.iter().chain(&arguments.plot) {
        output::check(path, &loaded.paths)?;
    }
    load::show(&loaded.warnings);
    let settings: Vec<Option<String>> = match &arguments.parameter {
        Some(Parameter { name, values }) => {
            values.iter().map(|value| Some(format!("{name}={value}"))).collect()
        }
        None => vec![None],
    };
    let plot = arguments.plot.as_ref().zip(arguments.parameter.as_ref());
    let plot = plot
        .map(|(path, parameter)| plot::sizes(parameter).map(|sizes| (path, parameter, sizes)))
        .transpose()?;
    let saved = arguments
        .baseline
        .as_ref()
        .map(|path| baseline::read(path, &arguments.expressions, &settings))
        .transpose()?;
    let mut groups = Vec::new();
    for setting in settings {
        let compilation = program::compile(
            loaded.workspace.clone(),
            setting.as_deref(),
            &arguments.setup,
            &arguments.expressions,
        )?;
        if groups.is_empty() {
            load::show_warnings(&compilation.warnings, false, &arguments.compile)?;
        }
        let executable = Executable::of(&compilation.program, &arguments.compile)?;
        let group = harness::measure(&executable, &arguments.expressions, setting, arguments.time)?;
        output::print(&format!("{}{}", if groups.is_empty() { "" } else { "\n" }, report::table(&group)))?;
        groups.push(group);
    }
    if let Some((path, parameter, sizes)) = plot {
        output::write(path, plot::draw(parameter, &sizes, &groups).as_bytes(), false)?;
    }
    let all: Vec<_> = groups.into_iter().flatten().collect();
    let verdict = saved.map_or(Ok(()), |saved| baseline::compare(&saved, &all, arguments.max_regression));
    // A regression must not become the baseline that the next run passes against.
    if let Some(path) = &arguments.json
        && (verdict.is_ok() || output::check(path, &arguments.baseline).is_ok())
    {
        output::write(path, baseline::text(&all).as_bytes(), false)?;
    }
    verdict
}
