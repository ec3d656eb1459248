//! The system commands.

mod names;
mod table;

use std::path::Path;
use std::process::{Command, ExitStatus};

use aplc_frontend::literal::numeral;
use aplc_runtime::names::{is_name, standard_name};
use aplc_runtime::system::variables::{self, SystemVariable};
use aplc_runtime::{Context, Error, ErrorKind, Result, number};
use aplc_workspace::library::SAVED_FIRST;

use crate::input::{interrupt, keyboard};
use crate::session::{Sequel, Session, Step, ending};
use crate::stack;
use crate::workspace::address::Address;
use crate::workspace::storage::{file_error, stems};
use names::{between, list};
use table::{COMMANDS, EDITOR, OBSOLETE};

pub fn names() -> impl Iterator<Item = &'static str> {
    COMMANDS.iter().map(|row| row.0)
}

fn row(verb: &str) -> Option<&'static (&'static str, &'static str, &'static str)> {
    COMMANDS.iter().find(|row| row.0.eq_ignore_ascii_case(verb))
}

/// Whether what is typed so far ends in the name of a file.
pub fn wants_path(typed: &str) -> bool {
    let command = typed.trim_start().strip_prefix(')').and_then(|command| command.split_once(' '));
    command.is_some_and(|(verb, rest)| {
        row(verb).is_some_and(|row| {
            row.0 == "HOST"
                || !rest.trim_start().contains(' ')
                    && ["WS", "FILE", "FOLDER"].iter().any(|word| row.1.contains(word))
        })
    })
}

/// The failure of a command, under a heading of its own.
pub fn refused(heading: &str, cause: String) -> Error {
    Error::new(ErrorKind::Event { name: heading.into(), code: [0, 1] }, cause)
}

pub fn incorrect(verb: &str) -> Error {
    let cause = match row(verb) {
        Some((verb, arguments, _)) => format!("the form is ){verb} {arguments}").trim_end().to_owned(),
        None => format!("there is no command ){verb}; )HELP lists them"),
    };
    refused("INCORRECT COMMAND", cause)
}

pub fn standard_names(words: &[&str]) -> Vec<String> {
    words.iter().map(|word| standard_name(word).into_owned()).collect()
}

/// Gives another program the terminal until it ends.
pub fn run_program(context: &mut Context, command: &mut Command) -> Result<ExitStatus> {
    context.console.flush()?;
    interrupt::ignoring(|| command.status())
        .map_err(|error| file_error(command.get_program().as_ref(), "run", &error))
}

fn help(topic: Option<&str>) -> Result<String> {
    let line = |(verb, arguments, effect): &(&str, &str, &str)| {
        format!("{:24} {effect}\n", format!("){verb} {arguments}"))
    };
    Ok(match topic.map(|topic| topic.trim_start_matches(')').to_uppercase()).as_deref() {
        None => COMMANDS.iter().map(line).collect(),
        Some("KEYS") => keyboard::chart(),
        Some("EDITOR" | "∇") => EDITOR.to_owned(),
        Some(verb) => line(row(verb).ok_or_else(|| incorrect(verb))?),
    })
}

fn setting(context: &mut Context, verb: &str, variable: SystemVariable, words: &[&str]) -> Result<String> {
    let old = numeral(&variables::get(context, variable)?)?;
    match words {
        [] => Ok(format!("IS {old}\n")),
        [number] if let Some(value) = number::read_all(number) => {
            variables::set(context, variable, &value).map(|()| format!("WAS {old}\n"))
        }
        _ => Err(incorrect(verb)),
    }
}

impl Session {
    /// The text starts with `)`, or with `]` to the same effect.
    pub fn command(&self, context: &mut Context, text: &str) -> Result<Step> {
        let text = text[1..].trim_start();
        let (verb, rest) =
            text.split_at(text.find(|c: char| c.is_whitespace() || c == '⍝').unwrap_or(text.len()));
        let (verb, rest, words) = (verb.to_uppercase(), rest.trim(), aplc_workspace::words(rest));
        let address = || {
            Address::read(&words)
                .filter(|(_, rest)| rest.is_empty())
                .map(|read| read.0)
                .ok_or_else(|| incorrect(&verb))
        };
        let done = |()| String::new();
        let answer = match (verb.as_str(), &words[..]) {
            ("CLEAR", []) => return Ok(Step::Unwind(Sequel::Clear)),
            ("RESET" | "SIC", []) => return Ok(Step::Unwind(Sequel::Nothing)),
            ("LOAD" | "XLOAD", _) => {
                let workspace = self.read_named(context, &address()?)?;
                return Ok(Step::Unwind(Sequel::Load { workspace, runs_latent: verb == "LOAD" }));
            }
            ("COPY" | "PCOPY" | "IN" | "PIN", _) => self.copy(context, &verb, &words).map(done)?,
            ("SAVE", []) => {
                let unnamed = || refused("NOT SAVED", "this workspace has no name; give )SAVE one".into());
                self.save(context, &self.address().ok_or_else(unnamed)?, false).map(done)?
            }
            ("SAVE", _) => self.save(context, &address()?, false).map(done)?,
            ("OUT", _) if let Some((address, names)) = Address::read(&words) => {
                self.write_transfer(context, &address, names).map(done)?
            }
            ("DROP", _) => self.drop_workspace(context, &address()?).map(done)?,
            ("LIB", []) => list(context, self.library(0)),
            ("LIB", [number]) if let Ok(number) = number.parse() => list(context, self.library(number)),
            ("LIB", [folder]) if Path::new(folder).is_dir() => {
                list(context, stems(folder.as_ref(), &SAVED_FIRST))
            }
            ("FILES", []) => list(context, stems("".as_ref(), &[".apc"])),
            ("WSID", _) => {
                let old = self.address().map_or("CLEAR WS".into(), |old| old.to_string());
                if words.is_empty() {
                    format!("IS {old}\n")
                } else {
                    self.rename(&address()?);
                    format!("WAS {old}\n")
                }
            }
            ("FNS" | "VARS" | "OPS" | "NMS", [] | [_] | [_, _]) => names::of_class(context, &verb, &words),
            ("GRPS", [] | [_] | [_, _]) => {
                list(context, self.groups.borrow().0.keys().filter(|name| between(name, &words)).cloned())
            }
            ("ERASE", [_, ..]) => self.erase(context, &words),
            ("GROUP" | "ATTACH" | "DETACH" | "GRP", [group, members @ ..])
                if words.iter().all(|word| is_name(word)) =>
            {
                self.group(context, &verb, &standard_name(group), &standard_names(members))?
            }
            ("EDIT" | "ED", [name]) if is_name(name) => self.edit(context, name).map(done)?,
            ("SI" | "SIV" | "SINL", []) => stack::indicator(context, &self.frames.borrow(), verb != "SI"),
            ("ORIGIN", _) => setting(context, &verb, SystemVariable::IndexOrigin, &words)?,
            ("DIGITS", _) => setting(context, &verb, SystemVariable::PrintPrecision, &words)?,
            ("WIDTH", _) => setting(context, &verb, SystemVariable::PrintWidth, &words)?,
            ("SEED", _) => setting(context, &verb, SystemVariable::RandomLink, &words)?,
            ("FUZZ", _) => setting(context, &verb, SystemVariable::ComparisonTolerance, &words)?,
            ("BOX" | "BOXING", _) => {
                let old = if self.shows_boxes.get() { "ON" } else { "OFF" };
                match words.join(" ").to_uppercase().as_str() {
                    "" => format!("IS {old}\n"),
                    new @ ("ON" | "OFF") => {
                        self.shows_boxes.set(new == "ON");
                        format!("WAS {old}\n")
                    }
                    _ => return Err(incorrect("BOX")),
                }
            }
            ("DISPLAY", [_, ..]) => {
                let value =
                    self.evaluate(context, rest)?.value().ok_or_else(aplc_runtime::function::no_result)?;
                self.show_boxed(context, value).map(done)?
            }
            ("BUILD", [file, entry @ ..]) if entry.len() < 2 => {
                self.build(context, file, entry.first().copied())?
            }
            ("BENCH", [_, ..]) => {
                self.compile(context, false, |path| self.options.tools.bench(path, rest)).map(done)?
            }
            ("HOST", [_, ..]) => match run_program(context, Command::new("sh").arg("-c").arg(rest))? {
                status if status.success() => String::new(),
                status => return Err(refused("HOST", format!("the command ended with {status}"))),
            },
            ("CONTINUE" | "OFF", [] | ["HOLD" | "hold"]) => {
                if verb == "CONTINUE" {
                    self.save(context, &Address { library: 0, name: verb.clone() }, true)?;
                }
                return Err(ending(ErrorKind::Off(0)));
            }
            ("HELP", [] | [_]) => help(words.first().copied())?,
            _ if OBSOLETE.contains(&verb.as_str()) => {
                format!("){verb} does not apply: it belongs to the time-sharing service\n")
            }
            _ => return Err(incorrect(&verb)),
        };
        if !answer.is_empty() {
            context.console.write(&answer)?;
        }
        Ok(Step::Stay)
    }

    fn build(&self, context: &mut Context, file: &str, entry: Option<&str>) -> Result<String> {
        if SAVED_FIRST.iter().any(|extension| file.to_lowercase().ends_with(extension)) {
            return Err(refused(
                "NOT DONE",
                format!("{file} is a name for a workspace, not for an executable"),
            ));
        }
        if entry.is_none() && context.settings.latent_expression.trim().is_empty() {
            return Err(refused(
                "NOT DONE",
                format!("there is nothing to run; set ⎕LX, or name a function: )BUILD {file} FN"),
            ));
        }
        self.compile(context, true, |path| self.options.tools.build(path, file.as_ref(), entry))?;
        Ok(format!("BUILT {file}\n"))
    }
}
