//! Runs APL with the evaluator alone.
//!
//! ```text
//! evaluate FILE.apl [--dialect D] [--entry FN]    runs a workspace; its arguments may follow, after --
//! evaluate FILE.aplt…                             checks transcripts
//! evaluate ir FILE                                prints the plain IR
//! ```

use std::env;
use std::error::Error;
use std::process::ExitCode;

use aplc_frontend::{Options, compile_workspace, transcript};
use aplc_runtime::Context;
use aplc_runtime::console::{Console, conclude};
use aplc_runtime::dialect::Dialect;
use aplc_runtime::system::process::prepare;
use aplc_workspace::{Disk, Loader};

type Outcome = Result<i32, Box<dyn Error + Send + Sync>>;

fn main() -> ExitCode {
    let status = command(
        env::args_os()
            .skip(1)
            .take_while(|word| word != "--")
            .map(|word| word.display().to_string())
            .collect(),
    )
    .unwrap_or_else(|error| {
        eprintln!("evaluate: {error}");
        2
    });
    ExitCode::from(status as u8)
}

fn command(mut words: Vec<String>) -> Outcome {
    let mut option = |flag: &str| {
        let index = words.iter().position(|word| word == flag).filter(|index| index + 1 < words.len())?;
        words.drain(index..index + 2).next_back()
    };
    let (dialect, entry) = (option("--dialect"), option("--entry"));
    let dialect = dialect
        .map(|name| Dialect::named(&name).ok_or(format!("there is no dialect named {name}")))
        .transpose()?;
    let options = Options { dialect, entry, transcript: false };
    match words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [] => Err("usage: evaluate FILE… | evaluate ir FILE".into()),
        ["ir", file] => run(file, &options, true),
        ref files => files.iter().try_fold(0, |status, file| Ok(run(file, &options, false)?.max(status))),
    }
}

fn run(name: &str, options: &Options, prints_ir: bool) -> Outcome {
    let options = Options { transcript: name.ends_with(".aplt"), ..options.clone() };
    Ok(Context::run(Dialect::standard(), |context| {
        let mut loader = Loader::new(&Disk, Default::default());
        if let Err(error) = loader.add(name.as_ref()) {
            match error {
                aplc_workspace::Error::Unreadable(path, error) => eprintln!("{}: {error}", path.display()),
                aplc_workspace::Error::Faulty(diagnostic) => eprintln!("{}", diagnostic.render(false)),
            }
            return 1;
        }
        let loaded = loader.finish();
        loaded.warnings.iter().for_each(|warning| eprintln!("{}", warning.render(false)));
        let compilation = match compile_workspace(loaded.workspace, &options) {
            Ok(compilation) => compilation,
            Err(errors) => {
                errors.iter().for_each(|error| eprintln!("{}", error.render(false)));
                return 1;
            }
        };
        if prints_ir {
            compilation.warnings.iter().for_each(|warning| eprintln!("{}", warning.render(false)));
            print!("{}", compilation.program);
            return 0;
        }
        let stack_limit = context.stack_limit;
        *context = Context::new(compilation.program.dialect);
        context.stack_limit = stack_limit;
        if !options.transcript {
            let arguments = env::args_os().skip_while(|word| word != "--").skip(1);
            if let Err(status) = prepare(context, [name.into()].into_iter().chain(arguments).collect()) {
                return status;
            }
            let outcome = aplc_eval::run(context, &compilation.program);
            return conclude(context, outcome);
        }
        context.console = Console::in_memory("");
        aplc_eval::run(context, &compilation.program).ok();
        let entries = transcript::parse(&compilation.program.sources[0].lines.join("\n"));
        let mismatches = transcript::compare(&entries, &context.console.take_output());
        mismatches.iter().for_each(|mismatch| println!("{name}:{mismatch}\n"));
        println!("{name}: {} of {} entries differ", mismatches.len(), entries.len());
        i32::from(!mismatches.is_empty())
    })?)
}
