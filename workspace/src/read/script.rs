//! Scripts. Lines that only hold data become values, and commands are carried out.

use std::path::Path;

use aplc_frontend::workspace::{self, Script, code_characters, comment};
use aplc_runtime::primitives::catenate;
use rustc_hash::FxHashMap;

use super::{dump, listing, saved};
use crate::command::Command;
use crate::data::{self, Setting};
use crate::loader::Place;
use crate::{Content, Error, Loader, entries, notes};

const JOINS: [char; 2] = [',', '⍪'];

/// The index of the entry of each variable that no code can have seen yet.
type Fresh = FxHashMap<String, usize>;

impl Loader<'_> {
    /// `folder` is where its commands look for workspaces.
    pub(crate) fn script(&mut self, name: &str, mut typed: Vec<String>, folder: &Path) -> Result<(), Error> {
        listing::close_up(&mut typed);
        let mut lines = typed.clone();
        let source = self.add_source(name.to_owned(), typed);
        let is_dump = dump::is_dump(&lines);
        // The names of files are as they are typed, and the strings of a dump may hold quotes.
        let is_code =
            |line: &&mut String| !(line.trim_start().starts_with(')') || is_dump && dump::is_string(line));
        lines.iter_mut().filter(is_code).for_each(listing::standardise);
        let numbered = listing::unnumber(&mut lines).map_err(|fault| self.error(source, fault))?;
        let dialect = workspace::dialect(&lines).map_err(|fault| self.error(source, fault))?;
        self.workspace.dialect = self.workspace.dialect.or(dialect);
        self.context.dialect = self.workspace.dialect.unwrap_or(self.context.dialect);
        let lines: Vec<_> = lines.iter().map(String::as_str).collect();
        let (mut script, mut fresh) = (Script::new(&lines, source), Fresh::default());
        while let Some((text, at)) = script.peek() {
            let place = Place { source, at };
            if dump::starts_array(text) {
                let (name, value) =
                    dump::array(&mut self.context, &mut script).map_err(|fault| self.error(source, fault))?;
                fresh.remove(name);
                self.saved_variable(place, name, value).map(|entry| self.workspace.entries.extend(entry))?;
                continue;
            }
            if is_dump && self.dumped(place, text, &mut fresh)? || self.data(place, text, &mut fresh) {
                script.next_line();
                continue;
            }
            let Some(mut entry) = script.next_entry().map_err(|fault| self.error(source, fault))? else {
                break;
            };
            match &mut entry.content {
                Content::Command(text) => {
                    fresh.clear();
                    self.command(&Command { text, place, folder, is_last: script.peek().is_none() })?;
                    continue;
                }
                Content::Comment(_) if is_dump => continue,
                Content::Comment(text) => {
                    notes::check_version(text, at).map_err(|fault| self.error(source, fault))?
                }
                Content::Function(function) => {
                    fresh.clear();
                    let is_numbered = numbered.binary_search(&at.line).is_ok();
                    function.margin =
                        if is_numbered { usize::MAX } else { function.margin + usize::from(is_dump) };
                }
                Content::Dfn(name, lines) => {
                    fresh.remove(name);
                    lines.iter_mut().filter(|_| is_dump).for_each(saved::drop_lambda_locals);
                }
                _ => fresh.clear(),
            }
            self.workspace.entries.push(entry);
        }
        Ok(())
    }

    /// Takes a line of a dump if it gives a variable its value.
    fn dumped(&mut self, place: Place, text: &str, fresh: &mut Fresh) -> Result<bool, Error> {
        let Some((name, rest)) = entries::assignment(text) else { return Ok(false) };
        // Lines may have been added to it, and those that compute are to be run.
        if !dump::is_string(text) && entries::code(rest).contains(['⍳', '⍴', '⋄']) {
            return Ok(false);
        }
        let Ok(value) = data::evaluate(&mut self.context, Setting::Dump, rest, &mut |_| None) else {
            return Ok(false);
        };
        fresh.remove(name);
        self.saved_variable(place, name, value).map(|entry| self.workspace.entries.extend(entry))?;
        Ok(true)
    }

    /// Takes a line if all that it does is to give variables constant values.
    fn data(&mut self, place: Place, text: &str, fresh: &mut Fresh) -> bool {
        let (mut statements, mut start) = (Vec::new(), 0);
        for (offset, separator) in code_characters(text).filter(|(_, c)| *c == '⋄') {
            statements.push(start..offset);
            start = offset + separator.len_utf8();
        }
        if statements.is_empty() && self.extension(text, fresh).is_some() {
            return true;
        }
        statements.push(start..text.len());
        let (mut new, mut at, mut counted) = (Vec::new(), place.at, 0);
        for range in statements {
            let Some((name, rest)) = entries::assignment(&text[range.clone()]) else { return false };
            let Ok(value) = data::evaluate(&mut self.context, Setting::Script, rest, &mut |_| None) else {
                return false;
            };
            let start = range.end - text[range].trim_start().len();
            at.column += text[std::mem::replace(&mut counted, start)..start].chars().count() as u32;
            match entries::variable(name, value) {
                Ok(content) => new.push(Place { at, ..place }.entry(content)),
                Err(_) if saved::GNU_VARIABLES.contains(&name) => {}
                Err(_) => return false,
            }
        }
        if let Some(comment) = comment(text) {
            self.push(place, Content::Comment(comment.to_owned()));
        }
        for entry in new {
            if let Content::Variable(name, _) = &entry.content {
                fresh.insert(name.clone(), self.workspace.entries.len());
            }
            self.workspace.entries.push(entry);
        }
        true
    }

    /// Takes a line such as `A←A,1 2 3`, `A⍪←1 2` or `A←2 3⍴A` into the value that the variable already has.
    fn extension(&mut self, text: &str, fresh: &Fresh) -> Option<()> {
        let (target, rest) = text.split_once('←')?;
        let (target, rest) = (target.trim_end(), rest.trim_start());
        let name = target.strip_suffix(JOINS).unwrap_or(target).trim_end();
        let Content::Variable(_, value) = &mut self.workspace.entries[*fresh.get(name)?].content else {
            return None;
        };
        let (function, items) = match rest.strip_prefix(name).map(str::trim_start) {
            Some(after) if name == target => (after, after.strip_prefix(JOINS)),
            _ => (target[name.len()..].trim_start(), Some(rest).filter(|_| name != target)),
        };
        if let Some(items) = items {
            let append = if function.starts_with(',') { catenate::append } else { catenate::append_first };
            let items = data::evaluate(&mut self.context, Setting::Script, items, &mut |_| None).ok()?;
            return append(&mut self.context, value, &items).ok();
        }
        // It is used once, so that it cannot double from line to line.
        let mut old = Some(value.clone());
        let mut variables = |word: &str| old.take_if(|_| word == name);
        *value = data::evaluate(&mut self.context, Setting::Script, rest, &mut variables).ok()?;
        Some(())
    }
}
