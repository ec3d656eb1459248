//! Carries out the system commands of a script while it is read.

use std::path::{Path, PathBuf};

use aplc_frontend::{Fault, Position};
use aplc_runtime::dialect::Dialect;
use aplc_runtime::names::{is_name, standard_name};
use aplc_runtime::system::variables::{self, SystemVariable};
use aplc_runtime::{Context, ErrorKind, Value, number};

use crate::entries::{self, Names};
use crate::library::SAVED_FIRST;
use crate::loader::Place;
use crate::{Content, Entry, Error, Loader, library};

const TRANSFER_FIRST: [&str; 3] = [".atf", ".apl", ".xml"];

/// The most workspaces that commands may read. Files that each copy the next one twice need exponentially many.
const MAX_COPIES: usize = 10_000;

pub(crate) struct Command<'a> {
    pub text: &'a str,
    pub place: Place,
    /// The folder of its file.
    pub folder: &'a Path,
    /// Nothing follows it in its script.
    pub is_last: bool,
}

/// The words before any comment. Quotes hold blanks together.
pub fn words(text: &str) -> Vec<&str> {
    let (mut words, mut rest) = (Vec::new(), text.trim_start());
    while let Some(first) = rest.chars().next().filter(|first| *first != '⍝') {
        let (word, after) = match first {
            '\'' | '"' => rest[1..].split_once(first).unwrap_or((&rest[1..], "")),
            _ => rest.split_at(rest.find(|c: char| c.is_whitespace() || c == '⍝').unwrap_or(rest.len())),
        };
        words.push(word);
        rest = after.trim_start();
    }
    words
}

fn names(arguments: &[&str]) -> Vec<String> {
    arguments.iter().map(|name| standard_name(name).into_owned()).collect()
}

impl Loader<'_> {
    pub(crate) fn command(&mut self, command: &Command) -> Result<(), Error> {
        let (words, place) = (words(command.text), command.place);
        let Some((verb, arguments)) = words.split_first() else { return Ok(()) };
        match verb.to_uppercase().as_str() {
            verb @ (")COPY" | ")PCOPY" | ")IN" | ")PIN") => self.copy(command, verb, arguments)?,
            ")LOAD" => self.load(command, arguments, !command.is_last)?,
            ")XLOAD" => self.load(command, arguments, false)?,
            ")CLEAR" => self.clear(place),
            ")ERASE" => self.erase(place, arguments),
            ")WSID" => {
                self.workspace.name =
                    arguments.last().map(|name| (*name).to_owned()).or(self.workspace.name.take())
            }
            ")ORIGIN" => self.set(place, SystemVariable::IndexOrigin, arguments)?,
            ")DIGITS" => self.set(place, SystemVariable::PrintPrecision, arguments)?,
            ")WIDTH" => self.set(place, SystemVariable::PrintWidth, arguments)?,
            ")SAVE" | ")SIC" | ")RESET" => {}
            _ => self.push(place, Content::Command(command.text.to_owned())),
        }
        Ok(())
    }

    fn refuse(&self, place: Place, kind: ErrorKind, message: impl Into<String>) -> Error {
        self.error(place.source, Fault::new(kind, message, place.at))
    }

    fn set(&mut self, place: Place, variable: SystemVariable, arguments: &[&str]) -> Result<(), Error> {
        if arguments.is_empty() {
            return Ok(());
        }
        let value = number::read_all(&arguments.join(" ")).unwrap_or(Value::BLANK);
        self.check_setting(variable, &value)
            .map_err(|error| self.refuse(place, ErrorKind::Domain, &error.cause))?;
        self.push(place, Content::Setting(variable, value));
        Ok(())
    }

    fn clear_context(&self) -> Context {
        Context::new(self.workspace.dialect.unwrap_or(Dialect::standard()))
    }

    pub(crate) fn check_setting(&self, variable: SystemVariable, value: &Value) -> aplc_runtime::Result<()> {
        variables::set(&mut self.clear_context(), variable, value)
    }

    /// What a system variable is in a clear workspace, if the dialect lets it be assigned.
    fn default_setting(&self, variable: SystemVariable) -> Option<Value> {
        let value = variables::get(&mut self.clear_context(), variable).ok();
        value.filter(|value| self.check_setting(variable, value).is_ok())
    }

    fn erase(&mut self, place: Place, arguments: &[&str]) {
        let names = names(arguments);
        if entries::remove_unused(&mut self.workspace.entries, &names.iter().cloned().collect()) > 0 {
            names.iter().for_each(|name| self.push(place, entries::expunge(name)));
        }
    }

    fn clear(&mut self, place: Place) {
        self.workspace.name = None;
        let used = entries::unused_from(&self.workspace.entries);
        self.workspace.entries.truncate(used);
        if used > 0 {
            self.push(place, Content::Lines(vec!["→0⍴⎕EX ⎕NL 2 3 4".into()]));
            for variable in
                SystemVariable::ALL.iter().filter(|variable| **variable != SystemVariable::TimeZone)
            {
                let setting = self.default_setting(*variable).map(|value| Content::Setting(*variable, value));
                self.workspace.entries.extend(setting.map(|setting| place.entry(setting)));
            }
        }
    }

    /// The entries of the workspace that the arguments start by naming, its name, and the other arguments.
    fn open_named<'w>(
        &mut self,
        command: &Command,
        arguments: &'w [&'w str],
        extensions: [&str; 3],
    ) -> Result<(Vec<Entry>, &'w str, &'w [&'w str]), Error> {
        let place = command.place;
        let (number, name, rest) = match arguments {
            [number, name, rest @ ..] if let Ok(number) = number.parse() => (number, *name, rest),
            [name, rest @ ..] if !name.is_empty() => (0, *name, rest),
            _ => {
                return Err(self.refuse(
                    place,
                    ErrorKind::Syntax,
                    "this command needs the name of a workspace",
                ));
            }
        };
        self.copies += 1;
        if self.copies > MAX_COPIES {
            let message = format!("commands read more than {MAX_COPIES} workspaces");
            return Err(self.refuse(place, ErrorKind::SystemLimit, message));
        }
        let folders = library::folders(number, command.folder, &self.options.libraries);
        let embedded =
            self.options.embedded.iter().find(|row| row.0 == number && row.1.eq_ignore_ascii_case(name));
        let outer = (std::mem::take(&mut self.workspace.entries), self.workspace.name.take());
        let outcome = match (library::find(self.files, &folders, name, extensions), embedded) {
            (Some(path), _) => self.add(&path),
            (None, Some((_, name, text))) => {
                let name = format!("{number} {name}");
                self.inside(name.clone().into(), name.clone(), |this| this.add_text(&name, text))
            }
            (None, None) => Err(self.refuse(place, ErrorKind::Value, not_found(number, name, &folders))),
        };
        self.workspace.name = outer.1;
        let entries = std::mem::replace(&mut self.workspace.entries, outer.0);
        match outcome {
            Ok(()) => Ok((entries, name, rest)),
            Err(Error::Unreadable(path, error)) => {
                Err(self.refuse(place, ErrorKind::Value, format!("cannot read {}: {error}", path.display())))
            }
            Err(Error::Faulty(fault)) if fault.place.line == 0 => {
                Err(self.refuse(place, ErrorKind::Domain, fault.message))
            }
            Err(error) => Err(error),
        }
    }

    /// A `⎕LX` that is not run now stays, and is run at the end.
    fn load(&mut self, command: &Command, arguments: &[&str], runs_latent: bool) -> Result<(), Error> {
        let (mut loaded, name, []) = self.open_named(command, arguments, SAVED_FIRST)? else {
            return Err(self.refuse(command.place, ErrorKind::Syntax, "this command takes only a workspace"));
        };
        self.clear(command.place);
        self.workspace.name = Some(name.to_owned());
        let latent = entries::setting(&loaded, SystemVariable::LatentExpression).filter(|_| runs_latent);
        if let Some(text) =
            latent.and_then(|(_, text)| text.text().ok()).filter(|text| !text.trim().is_empty())
        {
            loaded.retain(|entry| {
                !matches!(entry.content, Content::Setting(SystemVariable::LatentExpression, _))
            });
            let source = self.add_source(format!("{name}(⎕LX)"), vec![text.clone()]);
            loaded.push(Entry { source, at: Position::line_start(1), content: Content::Lines(vec![text]) });
        }
        self.workspace.entries.append(&mut loaded);
        Ok(())
    }

    fn copy(&mut self, command: &Command, verb: &str, arguments: &[&str]) -> Result<(), Error> {
        let (place, is_transfer) = (command.place, verb.ends_with("IN"));
        let (mut copied, name, objects) =
            self.open_named(command, arguments, if is_transfer { TRANSFER_FIRST } else { SAVED_FIRST })?;
        // The end of a library is not the end of the program.
        let is_off = |entry: &Entry| matches!(&entry.content, Content::Command(text) if words(text)[0].eq_ignore_ascii_case(")OFF"));
        copied.truncate(copied.iter().position(is_off).unwrap_or(copied.len()));
        copied.retain(|entry| !matches!(entry.content, Content::Comment(_)));
        if !objects.is_empty() {
            copied = self.select(place, copied, name, &names(objects))?;
        } else if verb != ")IN" {
            self.confine_settings(place, &mut copied);
        }
        if verb.starts_with(")P") {
            let taken: Names = self.workspace.entries.iter().filter_map(entries::assigned).collect();
            copied.retain(|entry| entries::assigned(entry).is_none_or(|name| !taken.contains(&name)));
        }
        self.merge(place, copied);
        Ok(())
    }

    /// Adds entries that replace whatever has their names.
    pub(crate) fn merge(&mut self, place: Place, mut new: Vec<Entry>) {
        if !self.workspace.entries.is_empty() {
            for name in entries::make_way(&mut self.workspace.entries, &new) {
                self.push(place, entries::expunge(&name));
            }
        }
        self.workspace.entries.append(&mut new);
    }

    /// The system variables of a copied workspace hold only while its own lines run.
    fn confine_settings(&self, place: Place, copied: &mut Vec<Entry>) {
        let run = copied.iter().rposition(|entry| matches!(entry.content, Content::Lines(_))).unwrap_or(0);
        copied.extract_if(run.., |entry| matches!(entry.content, Content::Setting(..))).for_each(drop);
        copied
            .retain(|entry| !matches!(entry.content, Content::Setting(SystemVariable::LatentExpression, _)));
        for &variable in SystemVariable::ALL {
            if entries::setting(copied, variable).is_some() {
                let own = entries::setting(&self.workspace.entries, variable).map(|(_, value)| value.clone());
                let value = own.or_else(|| self.default_setting(variable));
                copied.extend(value.map(|value| place.entry(Content::Setting(variable, value))));
            }
        }
    }

    /// The last definition of each of the names.
    fn select(
        &mut self,
        place: Place,
        all: Vec<Entry>,
        workspace: &str,
        names: &[String],
    ) -> Result<Vec<Entry>, Error> {
        let (defined, mut selected): (Vec<_>, Vec<_>) =
            (all.iter().map(entries::assigned).collect(), Vec::new());
        for name in names {
            if let Some(variable) = SystemVariable::from_glyph(&name.to_uppercase()) {
                let value = entries::setting(&all, variable).map(|(_, value)| value.clone());
                let value = value.or_else(|| self.default_setting(variable));
                selected.extend(value.map(|value| place.entry(Content::Setting(variable, value))));
                continue;
            }
            let index = defined.iter().rposition(|own| own.as_ref() == Some(name));
            let runs_on = all[index.unwrap_or(0)..].iter().any(entries::is_code);
            let is_function = index
                .is_some_and(|index| matches!(all[index].content, Content::Function(_) | Content::Dfn(..)));
            let may_change = runs_on && !is_function && is_name(name) && entries::may_change(&all, name);
            match index.map(|index| &all[index]).filter(|entry| !entries::is_code(entry)) {
                Some(entry) => {
                    if let Content::Lines(_) = entry.content {
                        // A formula such as `⍳9` needs the system variables that it had.
                        let is_setting = |entry: &&Entry| matches!(entry.content, Content::Setting(..));
                        let before = all[..index.unwrap_or(0)].iter().filter(is_setting);
                        let mut formula = before.chain([entry]).cloned().collect();
                        self.confine_settings(place, &mut formula);
                        selected.splice(..0, formula);
                    } else {
                        selected.push(entry.clone());
                    }
                    if may_change {
                        let message = format!(
                            "{name} is copied as first set; the lines of {workspace} that may change it are not run"
                        );
                        self.warn(place, ErrorKind::Value, message);
                    }
                }
                None if may_change => {
                    let message = format!(
                        "{name} only has a value once the lines of {workspace} have run: copy all of it"
                    );
                    return Err(self.refuse(place, ErrorKind::Value, message));
                }
                None => self.warn(
                    place,
                    ErrorKind::Value,
                    format!("{name} is not copied, since {workspace} does not have it"),
                ),
            }
        }
        Ok(selected)
    }
}

fn not_found(number: u32, name: &str, folders: &[PathBuf]) -> String {
    let shown = |folder: &PathBuf| {
        if folder.as_os_str().is_empty() { ".".into() } else { folder.display().to_string() }
    };
    let library = if number == 0 { String::new() } else { format!(" of library {number}") };
    let folders: Vec<_> = folders.iter().map(shown).collect();
    format!("the workspace {name}{library} is not in {}; name its folder with -L", folders.join(", "))
}
