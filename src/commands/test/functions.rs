//! Test functions. One executable has them all, and a variable of its environment picks the one to run.

use std::path::PathBuf;

use aplc_ir::{FunctionKind, Program, Terminator};
use aplc_runtime::Class;

use super::process::{self, Finished, excerpt};
use super::{Runner, Verdict};
use crate::shared::driver::{self, TAG};
use crate::shared::failure::Failure;
use crate::shared::load;
use crate::shared::pipeline::Executable;

const CHOICE: &str = "APLC_TEST";

struct TestFunction {
    name: String,
    file: String,
    line: u32,
    has_result: bool,
}

pub fn run(runner: &mut Runner, paths: &[PathBuf]) -> Result<(), Failure> {
    let arguments = runner.arguments;
    let loaded = load::read(paths, &[], &arguments.compile.reading)?;
    let workspace = loaded.workspace.clone();
    let mut tests = find(&load::program(loaded, &arguments.compile)?)?;
    tests.retain(|test| runner.admits(&test.name));
    if tests.is_empty() {
        return Ok(());
    }
    let executable =
        Executable::of(&driver::compile(workspace, &driver_text(&tests))?.program, &arguments.compile)?;
    for (number, test) in tests.iter().enumerate() {
        runner.run(&test.name, &test.file, || {
            let finished =
                process::run(executable.command().env(CHOICE, format!("{number:07}")), arguments.timeout);
            Ok(judge(test, &finished.map_err(|error| executable.failure(error))?))
        })?;
    }
    Ok(())
}

fn find(program: &Program) -> Result<Vec<TestFunction>, Failure> {
    let mut tests = Vec::<TestFunction>::new();
    for function in &program.functions {
        let is_named = function.name.starts_with("TEST") || function.name.starts_with("test");
        if !is_named || function.kind != FunctionKind::Traditional || function.class != Class::Niladic {
            continue;
        }
        let end = function.blocks.iter().find(|block| matches!(block.terminator, Terminator::Return(_)));
        let place = function.place(end.unwrap_or(&function.blocks[0]).terminator_site, &program.sources);
        let has_result = end.is_some_and(|block| matches!(block.terminator, Terminator::Return(Some(_))));
        let test =
            TestFunction { name: function.name.clone(), file: place.file, line: place.line, has_result };
        match tests.iter().find(|other| other.name == test.name) {
            // A file can be both given and copied.
            Some(other) if other.line == test.line && same_file(&other.file, &test.file) => {}
            Some(TestFunction { name, file, line, .. }) => {
                eprintln!(
                    "error: the test {name} at {file}:{line} would never run: {}:{} replaces it",
                    test.file, test.line
                );
                return Err(Failure::Workspace);
            }
            None => tests.push(test),
        }
    }
    Ok(tests)
}

fn same_file(a: &str, b: &str) -> bool {
    std::fs::canonicalize(a).ok() == std::fs::canonicalize(b).ok()
}

/// It writes the tag and `passed`, or the tag and a wrong result.
fn driver_text(tests: &[TestFunction]) -> String {
    let (mut choices, mut cases) = (String::new(), String::new());
    for (number, TestFunction { name, has_result, .. }) in tests.iter().enumerate() {
        let call = if *has_result { format!("$JUDGE {name}") } else { format!("{name} ⋄ $JUDGE 1") };
        choices += &format!("→(∧/'{number:07}'=$CHOICE)/$L{number}\n");
        cases += &format!("$L{number}:{call} ⋄ →0\n");
    }
    format!(
        "∇$MAIN;$CHOICE\n$CHOICE←'' ⎕ENV '{CHOICE}'\n{choices}{cases}∇
∇$JUDGE $RESULT
→((,1)≡,$RESULT)/$PASSED
⎕STDERR '{TAG}' ⋄ ⎕STDERR $RESULT ⋄ →0
$PASSED:⎕STDERR '{TAG}passed'
∇"
    )
}

fn judge(test: &TestFunction, finished: &Finished) -> Verdict {
    let (errors, said) =
        finished.errors.split_once(TAG).map_or((&*finished.errors, None), |(a, b)| (a, Some(b)));
    let place = format!("  at {}:{}\n", test.file, test.line);
    let mut why = match (&finished.end, said) {
        (Ok(status), Some("passed\n")) if status.success() => return Verdict::Passed,
        (Err(reason), _) => format!("{reason}\n{place}"),
        (_, Some(result)) => match result.strip_prefix('\n').unwrap_or(result).trim_end() {
            "" => format!("the result is empty or blank, not 1\n{place}"),
            short if short.len() < 80 && !short.contains('\n') && short.trim() != "1" => {
                format!("the result is {short}, not 1\n{place}")
            }
            long => format!("the result is not the number 1\n{place}{}", excerpt(long)),
        },
        (Ok(status), None) if status.code() == Some(1) && !errors.is_empty() => String::new(),
        (Ok(status), None) => format!("the program ended before the test did ({status})\n{place}"),
    };
    why += &excerpt(errors.trim_end_matches("INTERRUPT\n"));
    if !finished.output.is_empty() {
        why += &format!("output:\n{}", excerpt(&finished.output));
    }
    Verdict::Failed(why)
}
