//! `aplc run --profile`.

mod flame_graph;
mod report;

use std::collections::{BTreeSet, HashMap};
use std::path::PathBuf;
use std::process::ExitCode;

use aplc_backend::Purpose;
use aplc_backend::profile::{Call, Map, Recording};
use aplc_ir::{FunctionId, Program, Site};
use aplc_runtime::interface::profile::PATH_VARIABLE;

use super::{Run, command, wait_for};
use crate::shared::failure::Failure;
use crate::shared::output;
use crate::shared::pipeline::{self, Executable};

#[derive(clap::Args)]
#[group(id = "profiling")]
pub struct Arguments {
    /// Afterwards, show time and calls by function and by line, on standard error
    #[arg(long)]
    profile: bool,
    /// Profile, and write a flame graph as SVG
    #[arg(long, value_name = "FILE")]
    pub flame_graph: Option<PathBuf>,
}

impl Arguments {
    pub fn is_wanted(&self) -> bool {
        self.profile || self.flame_graph.is_some()
    }
}

pub fn run(program: &Program, arguments: &Run) -> Result<ExitCode, Failure> {
    let compiled = pipeline::compile_native(Purpose::Profile, program, &arguments.compile)?;
    let executable = Executable::link(&compiled.bytes, arguments.compile.debug)?;
    let samples = executable.path().with_file_name("samples");
    let status = wait_for(command(executable.path(), arguments).env(PATH_VARIABLE, &samples))?;
    match std::fs::read(samples).ok().and_then(|bytes| compiled.map.read(&bytes)) {
        Some(recording) => {
            let profile = Profile::new(program, &compiled.map, recording);
            eprint!("{}", report::text(&profile));
            if let Some(path) = &arguments.profile.flame_graph {
                output::write(path, flame_graph::svg(&profile).as_bytes(), false)?;
            }
        }
        None => eprintln!("warning: the program was stopped, and has left no profile"),
    }
    Ok(status)
}

/// A recording in the terms of the source: one call for each function in progress, inlined or not.
struct Profile<'a> {
    program: &'a Program,
    recording: Recording,
    /// The functions with calls that were not counted, since their code is part of another's.
    inlined: BTreeSet<FunctionId>,
}

impl<'a> Profile<'a> {
    fn new(program: &'a Program, map: &Map, mut recording: Recording) -> Self {
        let owned = program.function_ids().flat_map(|id| sites(program, id).map(move |site| (site, id)));
        let mut owners: HashMap<Site, Vec<FunctionId>> = HashMap::new();
        owned.for_each(|(site, id)| owners.entry(site).or_default().push(id));
        let guest = |host, site| owners.get(&site).filter(|all| !all.contains(&host)).map(|all| all[0]);
        for sample in &mut recording.samples {
            let mut calls: Vec<Call> = Vec::new();
            for &(function, site) in sample.iter() {
                // A specialised form and the plain one that it has exited into are one call.
                calls.pop_if(|caller| *caller == (function, None));
                let inner = site.and_then(|site| guest(function, site));
                calls.extend(inner.map(|_| (function, None)));
                calls.push((inner.unwrap_or(function), site));
            }
            *sample = calls;
        }
        Self { program, recording, inlined: map.inlined.clone() }
    }

    fn name(&self, id: FunctionId) -> String {
        let function = self.program.function(id);
        match function.name.as_str() {
            _ if function.kind == aplc_ir::FunctionKind::Script => "(top level)".to_owned(),
            "{}" => format!("{{…}} at line {}", sites(self.program, id).next().map_or(0, |site| site.line)),
            name => name.to_owned(),
        }
    }

    fn percentage(&self, samples: usize) -> f64 {
        100.0 * samples as f64 / self.recording.samples.len().max(1) as f64
    }
}

/// The places in the source that a function is made from.
fn sites(program: &Program, id: FunctionId) -> impl Iterator<Item = Site> {
    let blocks = program.function(id).blocks.iter();
    let all = blocks
        .flat_map(|block| block.instructions.iter().map(|each| each.site).chain([block.terminator_site]));
    all.filter(|site| site.line > 0)
}
