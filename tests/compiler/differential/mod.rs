//! The optimiser against `-O0` and the evaluator, on generated programs.

mod generator;

use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;
use std::process::Command;

use self::generator::{Batch, Generator, Program};
use crate::common::{Folder, Outcome, capped, run};
use crate::{EVALUATOR, evaluator_input};

const PRELUDE: &str = include_str!("prelude.apl");
const BATCH: u64 = 50;
/// A run stops after this many, which are likely to have one cause.
const MOST_FAULTS: usize = 3;

/// How the optimised executable runs. The check of memory replaces the pools, so one run is without it.
fn runs(program: &Program) -> [[(&str, &str); 2]; 2] {
    let kernels = ["avx512", "avx2", "avx512", "portable"][program.seed as usize % 4];
    [[("APL_THREADS", "1"), ("APL_CPU", kernels)], [("APL_THREADS", "3"), ("APL_CHECK_MEMORY", "1")]]
}

/// The input gives the place of a program in the batch, then its argument.
fn source(programs: &[Program]) -> String {
    let calls: String = programs.iter().map(|program| format!("P∆{} READ ⋄ →0\n", program.number)).collect();
    let functions: String = programs.iter().map(|program| program.source("")).collect();
    format!("{PRELUDE}{functions}∇MAIN\n→1+READ\n{calls}∇\nMAIN\n")
}

/// Ends a program that hangs or takes all memory.
fn bounded(mut command: Command) -> Command {
    capped(&mut command, libc::RLIMIT_CPU, 60).env("APL_MAX_MEMORY", "1G");
    command
}

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Verdict {
    Agree {
        fails: bool,
    },
    /// They differ, but after a float sum that rounds, which may be regrouped.
    Regrouped,
    /// How they differ.
    Differ(String),
}

impl Verdict {
    fn difference(self) -> Option<String> {
        if let Self::Differ(how) = self { Some(how) } else { None }
    }
}

/// The evaluator's executable for each dialect.
struct Evaluators(Folder, HashMap<&'static str, PathBuf>);

impl Evaluators {
    fn run(&mut self, batch: &Batch, program: &Program, sums: &str) -> Outcome {
        let Self(folder, built) = self;
        let path = built.entry(batch.dialect).or_insert_with(|| {
            let build = ["build", "evaluator.apl", "--dialect", batch.dialect, "-o", batch.dialect];
            folder.write("evaluator.apl", EVALUATOR).aplc(&build).success();
            folder.path(batch.dialect)
        });
        let call = format!("P∆{} {}", program.number, program.length);
        let input = evaluator_input(&format!("{PRELUDE}{}", program.source(sums)), &call);
        run(bounded(folder.command(path)).env("APL_CHECK_MEMORY", "1"), &input)
    }

    /// How many lines a program prints before a sum whose value could depend on the grouping.
    fn first_rounded_sum(&mut self, batch: &Batch, program: &Program) -> usize {
        let output = self.run(batch, program, " SUMMED ").output;
        output.lines().position(|line| line == "REGROUPING MATTERS").unwrap_or(usize::MAX)
    }
}

/// Where two outcomes first differ. Evaluated code has other places in its report, so only the error counts.
fn difference(plain: &Outcome, other: &Outcome, whole_report: bool) -> Option<(usize, String)> {
    let [expected, found] = [plain, other].map(|outcome| {
        let report = outcome.errors.lines().take(if whole_report { usize::MAX } else { 1 });
        // The bytes that are asked for depend on the allocator.
        let report = report.map(|line| line.split_once(": no room for").map_or(line, |(name, _)| name));
        let lines = outcome.output.lines().chain(report).map(str::to_owned);
        lines.chain([format!("status {:?}", outcome.status)]).collect::<Vec<_>>()
    });
    let (line, (expected, found)) = expected.iter().zip(&found).enumerate().find(|(_, (a, b))| a != b)?;
    Some((line, format!("line {}\n  -O0:   {expected}\n  other: {found}", line + 1)))
}

/// A verdict for each program. Linking takes long, so they share one executable.
fn judge(batch: &Batch, programs: &[Program], evaluators: &mut Evaluators) -> Vec<Verdict> {
    let folder = Folder::new();
    folder.write("batch.apl", source(programs));
    for flags in [["-O0", "-o", "plain"], ["-O2", "-o", "optimised"]] {
        let common = ["build", "batch.apl", "--dialect", batch.dialect, "--cpu", batch.cpu];
        let mut build = folder.compiler();
        if !batch.is_verified {
            build.env_remove("APLC_VERIFY");
        }
        let built = run(build.args(common).args(flags), "");
        if built.status != Some(0) {
            let (first, second) = programs.split_at(programs.len() / 2);
            let halves = [first, second].into_iter().filter(|_| programs.len() > 1);
            let mut verdicts: Vec<_> = halves.flat_map(|half| judge(batch, half, evaluators)).collect();
            if !verdicts.iter().any(|verdict| matches!(verdict, Verdict::Differ(_))) {
                let start = built.errors.find("panicked").or(built.errors.find("error: ")).unwrap_or(0);
                verdicts.splice(..verdicts.len().min(1), [Verdict::Differ(built.errors[start..].to_owned())]);
            }
            return verdicts;
        }
    }
    let verdict = |(place, program): (usize, &Program)| {
        let input = format!("{}\n{}\n", place + 1, program.length);
        let compiled = |name, variables: &[(&str, &str)]| {
            run(bounded(folder.command(folder.path(name))).envs(variables.iter().copied()), &input)
        };
        let plain = compiled("plain", &[("APL_THREADS", "1"), ("APL_CHECK_MEMORY", "1")]);
        if !matches!(plain.status, Some(0 | 1)) {
            return Verdict::Differ(format!("-O0 ends with {:?}: {}", plain.status, plain.errors));
        }
        let optimised = |variables: &[_; 2]| {
            let other = compiled("optimised", variables);
            difference(&plain, &other, true)
                .map(|(line, how)| (other.status, line, format!("optimised with {variables:?}, {how}")))
        };
        let found = runs(program).iter().find_map(optimised).or_else(|| {
            let other = evaluators.run(batch, program, "");
            difference(&plain, &other, false)
                .map(|(line, how)| (other.status, line, format!("evaluated, {how}")))
        });
        match found {
            None => Verdict::Agree { fails: plain.status == Some(1) },
            Some((Some(0 | 1), line, _)) if evaluators.first_rounded_sum(batch, program) <= line => {
                Verdict::Regrouped
            }
            Some((.., how)) => Verdict::Differ(how),
        }
    };
    programs.iter().enumerate().map(verdict).collect()
}

/// Leaves out statements for as long as the program still shows a difference.
fn shrink(batch: &Batch, mut program: Program, evaluators: &mut Evaluators) -> Option<String> {
    let mut differences = |programs: &[Program]| -> Vec<_> {
        judge(batch, programs, evaluators).into_iter().map(Verdict::difference).collect()
    };
    let mut how = differences(std::slice::from_ref(&program)).remove(0)?;
    loop {
        let all = program.statements();
        let each: Vec<_> = (0..).zip(&all).map(|(number, one)| program.without(&[*one], number)).collect();
        let needless = all.into_iter().zip(differences(&each));
        let needless: Vec<_> = needless.filter_map(|(statement, how)| how.and(Some(statement))).collect();
        let runs: Vec<_> =
            (1..=needless.len()).map(|count| program.without(&needless[..count], count as u64)).collect();
        let found = differences(&runs);
        match runs.into_iter().zip(found).filter_map(|(smaller, how)| Some((smaller, how?))).next_back() {
            Some(smallest) => (program, how) = smallest,
            None => break,
        }
    }
    program.functions.retain(|(_, body)| !body.is_empty());
    Some(format!("{}P∆{} {}\n{how}", program.source(""), program.number, program.length))
}

#[test]
fn optimised_code_agrees_with_plain_and_evaluated_code() {
    let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse().expect("a number"));
    let (first, count): (u64, u64) = (setting("APLC_FIRST", 0), setting("APLC_PROGRAMS", 400));
    let mut evaluators = Evaluators(Folder::new(), HashMap::new());
    let (mut tally, mut faults) = (BTreeMap::<Verdict, u64>::new(), 0);
    for number in first / BATCH..(first + count).div_ceil(BATCH) {
        let batch = Batch::new(number);
        let mut generator = Generator::new(&batch);
        let seeds = (number * BATCH).max(first)..((number + 1) * BATCH).min(first + count);
        let programs: Vec<_> = seeds.map(|seed| generator.program(seed)).collect();
        let verdicts = judge(&batch, &programs, &mut evaluators);
        for (program, verdict) in programs.into_iter().zip(verdicts) {
            let Verdict::Differ(how) = verdict else {
                *tally.entry(verdict).or_default() += 1;
                continue;
            };
            println!("\nProgram {} differs, in {batch:?}:", program.number);
            let report = shrink(&batch, program, &mut evaluators);
            println!("{}", report.unwrap_or(format!("only among the others of its batch: {how}")));
            faults += 1;
            assert!(faults < MOST_FAULTS, "stopped after {tally:?}");
        }
    }
    println!("{count} programs from {first}: {faults} differ, {tally:?}");
    assert_eq!(faults, 0);
}
