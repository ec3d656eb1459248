//! Makes entries of the variables and functions that another system has saved.

use aplc_frontend::workspace::code_characters;
use aplc_frontend::{Fault, Position};
use aplc_runtime::system::variables::SystemVariable;
use aplc_runtime::{ErrorKind, Value};

use super::listing;
use crate::loader::Place;
use crate::{Content, Entry, Error, Function, Loader, entries};

/// The system variables of GNU APL that a script may assign and that mean nothing here.
pub const GNU_VARIABLES: [&str; 6] = ["⎕L", "⎕R", "⎕X", "⎕PS", "⎕NLT", "⎕SYL"];

/// GNU APL's default `⎕FC`, which has a look-alike for the star.
const GNU_FORMAT_CONTROL: &str = ".,⋆0_¯";

impl Loader<'_> {
    /// There is no entry for a system variable that aplc does not have, or that cannot have this value.
    pub(crate) fn saved_variable(
        &mut self,
        place: Place,
        name: &str,
        value: Value,
    ) -> Result<Option<Entry>, Error> {
        let mut content = match entries::variable(name, value) {
            Ok(content) => content,
            Err(_) if name.starts_with('⎕') => return Ok(None),
            Err(error) => return Err(self.error(place.source, Fault::of(&error, place.at))),
        };
        if let Content::Setting(variable, value) = &mut content {
            match (*variable, &*value) {
                // The generators of other systems have other ranges.
                (SystemVariable::RandomLink, Value::Int(link)) => {
                    *value = Value::Int(link.wrapping_sub(1).rem_euclid(2147483646) + 1);
                }
                (SystemVariable::PrintWidth, Value::Int(width)) => *value = Value::Int(32767.min(*width)),
                (SystemVariable::FormatControl, text)
                    if text.text().is_ok_and(|text| text == GNU_FORMAT_CONTROL) =>
                {
                    *value = Value::from_text(&GNU_FORMAT_CONTROL.replace('⋆', "*")).unwrap_or(Value::BLANK);
                }
                _ => {}
            }
            if let Err(error) = self.check_setting(*variable, value) {
                self.warn(place, error.kind.clone(), format!("{}, so it is left as it is", error.cause));
                return Ok(None);
            }
        }
        Ok(Some(place.entry(content)))
    }

    /// Its file has no lines that a report could show, so it is a source of its own, named `FILE(NAME)`.
    pub(crate) fn saved_function(
        &mut self,
        place: Place,
        name: &str,
        typed: Vec<String>,
        locked: bool,
    ) -> Option<Entry> {
        let typed = lambda(name, &typed).map_or(typed, |dfn| vec![dfn]);
        let mut function = Function::new(typed.clone(), locked);
        function.lines.iter_mut().for_each(listing::standardise);
        let is_dfn = function
            .lines
            .first()
            .and_then(|line| entries::assignment(line))
            .is_some_and(|(_, rest)| rest.trim_start().starts_with('{') && function.name().is_none());
        if !is_dfn && function.name().is_none() {
            let message = format!("the function {name} does not start with a header such as Z←A F B");
            // One function that only its own system understands must not keep the others from being used.
            self.warn(place, ErrorKind::Definition, message + ", so it is left out");
            return None;
        }
        let file = &self.workspace.sources[place.source as usize].name;
        let source = self.add_source(format!("{file}({name})"), typed);
        let content =
            if is_dfn { Content::Dfn(name.to_owned(), function.lines) } else { Content::Function(function) };
        Some(Entry { source, at: Position::line_start(1), content })
    }
}

/// GNU APL saves `F←{⍺+⍵}` as a function with the header `λ←⍺ λ1 ⍵` and the line `λ←⍺+⍵`. aplc has `⍙` for `λ`.
fn lambda(name: &str, lines: &[String]) -> Option<String> {
    let [header, line] = lines else { return None };
    let is_lambda =
        |result: &&str| header.starts_with(result) && (header.contains('⍵') || header.contains("←λ"));
    let body = line.strip_prefix(["λ←", "⍙←"].into_iter().find(is_lambda)?)?;
    Some(format!("{name}←{{{body}}}"))
}

/// GNU APL lists the locals of a lambda at its end, as in `{T+T←⍵;T}`. In a dfn they need no list.
pub fn drop_lambda_locals(line: &mut String) {
    let mut depth = 0;
    let list = code_characters(line).find(|(_, c)| {
        depth += i32::from("[({".contains(*c)) - i32::from("])}".contains(*c));
        *c == ';' && depth == 1
    });
    if let Some((start, _)) = list.filter(|_| line.ends_with('}')) {
        line.replace_range(start.., "}");
    }
}
