//! Brings workspaces in: `)CLEAR`, `)LOAD`, `)COPY` and their kin.

use std::path::Path;

use aplc_frontend::workspace::code_characters;
use aplc_runtime::dialect::Dialect;
use aplc_runtime::names::{continues_name, is_name};
use aplc_runtime::system::reflection::object;
use aplc_runtime::system::variables::{self, SystemVariable};
use aplc_runtime::{Context, Error, ErrorKind, Object, Result};
use aplc_workspace::library::{self, SAVED_FIRST};
use aplc_workspace::{Content, Disk, Entry, Loader, Options, Workspace, assigned, notes};

use super::address::Address;
use super::groups::Groups;
use crate::commands::{incorrect, standard_names};
use crate::session::{Session, evaluator, on_stop};
use crate::stack::globally;

/// The source of the commands that are given to a loader, which a report need not point to.
const TYPED: &str = "the session";

pub fn refusal(error: aplc_workspace::Error) -> Error {
    let (name, cause) = match error {
        aplc_workspace::Error::Unreadable(path, error) => {
            return Error::new(
                ErrorKind::for_system(&error),
                format!("cannot read {}: {error}", path.display()),
            );
        }
        aplc_workspace::Error::Faulty(fault) if fault.place.file == TYPED || fault.place.line == 0 => {
            (fault.name, fault.message)
        }
        aplc_workspace::Error::Faulty(fault) => {
            (fault.name, format!("{}, at {}:{}", fault.message, fault.place.file, fault.place.line))
        }
    };
    Error::new(ErrorKind::Event { name, code: [0, 1] }, cause)
}

pub fn is_defined(context: &Context, name: &str) -> bool {
    object(context, name).class().is_some()
}

pub fn erase(context: &mut Context, name: &str) {
    context.names.find(name).filter(|_| is_name(name)).map(|name| context.names.replace(name, Object::Unset));
    context.watches.forget(name);
}

impl Session {
    /// No call may be in progress.
    pub fn clear(&self, context: &mut Context, dialect: Option<&'static Dialect>) {
        let mut new = Context::new(dialect.or(self.options.reading.dialect).unwrap_or(Dialect::standard()));
        new.stack_limit = context.stack_limit;
        new.watches.on_stop = Some(on_stop);
        std::mem::swap(&mut new.console, &mut context.console);
        std::mem::swap(&mut new.arguments, &mut context.arguments);
        std::mem::swap(&mut new.tied_files, &mut context.tied_files);
        aplc_eval::install(&mut new);
        *context = new;
        self.groups.take();
        self.name.take();
    }

    fn read_with(
        &self,
        context: &mut Context,
        dialect: Option<&'static Dialect>,
        add: impl FnOnce(&mut Loader) -> std::result::Result<(), aplc_workspace::Error>,
    ) -> Result<Workspace> {
        let mut loader = Loader::new(&Disk, Options { dialect, ..self.options.reading.clone() });
        add(&mut loader).map_err(refusal)?;
        let loaded = loader.finish();
        loaded.warnings.iter().try_for_each(|warning| self.warn(context, &warning.message))?;
        Ok(loaded.workspace)
    }

    /// The workspace that the command line names.
    pub fn read_path(&self, context: &mut Context, path: &Path) -> Result<Workspace> {
        let (name, folders) =
            (path.to_string_lossy(), library::folders(0, Path::new(""), &self.options.reading.libraries));
        let found = library::find(&Disk, &folders, &name, SAVED_FIRST).unwrap_or(path.to_owned());
        let workspace = self.read_with(context, self.options.reading.dialect, |loader| loader.add(&found))?;
        Ok(Workspace { name: Some(Address { library: 0, name: name.into() }.to_string()), ..workspace })
    }

    pub fn read_named(&self, context: &mut Context, address: &Address) -> Result<Workspace> {
        let command = format!(")XLOAD {address}");
        let workspace =
            self.read_with(context, self.options.reading.dialect, |loader| loader.add_text(TYPED, &command))?;
        Ok(Workspace { name: Some(address.to_string()), ..workspace })
    }

    /// No call may be in progress.
    pub fn load(&self, context: &mut Context, workspace: Workspace, runs_latent: bool) -> Result<()> {
        self.clear(context, workspace.dialect);
        let name = workspace.name.unwrap_or_default();
        *self.name.borrow_mut() = aplc_workspace::words(&name).into_iter().map(str::to_owned).collect();
        if self.options.is_interactive {
            context.console.write(&format!("LOADED {name}\n"))?;
        }
        self.install(context, workspace.entries)?;
        if runs_latent && !self.is_unwinding() {
            let latent = context.settings.latent_expression.clone();
            self.execute(context, &latent)?;
        }
        Ok(())
    }

    /// A line that fails is reported, and the rest are still taken. `)OFF` only ends the entries.
    fn install(&self, context: &mut Context, entries: Vec<Entry>) -> Result<()> {
        for entry in entries {
            if matches!(&entry.content, Content::Command(text) if aplc_workspace::words(text)[0].eq_ignore_ascii_case(")OFF"))
            {
                break;
            }
            if let Err(error) = self.take_in(context, entry.content) {
                let is_interrupt = error.kind == ErrorKind::Interrupt;
                if is_interrupt || self.is_unwinding() {
                    return Err(error);
                }
                self.report(context, error)?;
            }
        }
        Ok(())
    }

    pub fn take_in(&self, context: &mut Context, content: Content) -> Result<()> {
        match content {
            Content::Variable(name, value) => {
                let name = context.names.intern(&name)?;
                context.names.replace(name, Object::Value(value));
            }
            Content::Setting(variable, value) => variables::set(context, variable, &value)?,
            Content::Function(function) => {
                let text = function.text();
                let name = function
                    .name()
                    .ok_or_else(|| Error::definition(format!("{} is not a header", text[0])))?;
                erase(context, &name);
                evaluator(context).fix(context, &text, function.locked)?;
            }
            Content::Dfn(name, lines) => {
                erase(context, &name);
                evaluator(context).execute(context, &lines.join("\n"), "")?;
            }
            Content::Lines(lines) => drop(self.execute(context, &lines.join("\n"))?),
            Content::Command(text) => {
                self.warn(context, &format!("{text} is left out: a workspace cannot give this command"))?
            }
            Content::Comment(_) => self.groups.borrow_mut().0.extend(notes::read_group(&content)),
        }
        Ok(())
    }

    /// `)COPY`, `)PCOPY`, `)IN` and `)PIN`. The system variables change only if they are named, or for all of a
    /// transfer file.
    pub fn copy(&self, context: &mut Context, verb: &str, words: &[&str]) -> Result<()> {
        let (address, names) = Address::read(words).ok_or_else(|| incorrect(verb))?;
        let (protects, names) = (verb.starts_with('P'), standard_names(names));
        let mut groups = Groups::default();
        if verb.ends_with("COPY") {
            let mut loader = Loader::new(&Disk, self.options.reading.clone());
            loader.add_text(TYPED, &format!(")XLOAD {address}")).map_err(refusal)?;
            groups.0.extend(
                loader
                    .finish()
                    .workspace
                    .entries
                    .iter()
                    .filter_map(|entry| notes::read_group(&entry.content)),
            );
        }
        let (named_groups, objects) = groups.expand(&names);
        groups.0.retain(|name, _| names.is_empty() || named_groups.contains(name));
        let mut entries = Vec::new();
        if names.is_empty() || !objects.is_empty() {
            let command = format!("){} {address} {}", verb.trim_start_matches('P'), objects.join(" "));
            entries = self
                .read_with(context, Some(context.dialect), |loader| loader.add_text(TYPED, &command))?
                .entries;
        }
        let is_taken = |variable: &SystemVariable| {
            verb == "IN" && names.is_empty()
                || objects.iter().any(|name| name.to_uppercase() == variable.glyph())
        };
        let kept: Vec<_> =
            SystemVariable::ALL.iter().copied().filter(|variable| !is_taken(variable)).collect();
        kept.iter().for_each(|variable| variables::localise(context, *variable));
        let mut spared = Vec::new();
        let outcome = globally(context, |context| {
            let mut spares = |name: String| {
                let is_spared =
                    protects && (is_defined(context, &name) || self.groups.borrow().0.contains_key(&name));
                spared.extend(is_spared.then_some(name));
                is_spared
            };
            entries.retain(|entry| !assigned(entry).is_some_and(&mut spares));
            groups.0.retain(|name, _| !spares(name.clone()));
            self.groups.borrow_mut().0.append(&mut groups.0);
            self.install(context, entries)
        });
        variables::restore(context, kept.len());
        outcome?;
        spared.dedup();
        if !spared.is_empty() {
            context.console.write(&format!("NOT COPIED: {}\n", spared.join(" ")))?;
        }
        Ok(())
    }

    /// Copies the library functions that the dialect has without a command, if lines use them undefined.
    pub fn supply_implied(&self, context: &mut Context, lines: &[String]) -> Result<()> {
        for name in context.dialect.implied_functions {
            let code: String =
                lines.iter().flat_map(|line| code_characters(line).map(|(_, c)| c).chain([' '])).collect();
            let is_used = code.split(|c| !continues_name(c)).any(|word| word == *name);
            if is_used && !is_defined(context, name) && !code.contains(&format!("{name}←")) {
                self.copy(context, "COPY", &["1", "WSFNS", name])?;
            }
        }
        Ok(())
    }
}
