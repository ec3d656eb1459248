//! Definition with `∇`.

mod draft;
mod external;

use aplc_eval::debug::fixed_text;
use aplc_frontend::workspace::code_characters;
use aplc_runtime::names::is_name;
use aplc_runtime::system::reflection::object;
use aplc_runtime::{Class, Context, Error, Object, Result};
use aplc_workspace::Function;

use crate::input::{Typed, open_braces};
use crate::session::{Session, evaluator};
use draft::{Draft, Request};

/// The text before a closing del, and whether that locks.
fn closed(line: &str) -> Option<(&str, bool)> {
    let (offset, del) = code_characters(line).filter(|(_, c)| !c.is_whitespace()).last()?;
    matches!(del, '∇' | '⍫').then(|| (&line[..offset], del == '⍫'))
}

/// The name that a header defines, if it can have a function now.
fn definable(context: &Context, header: &str) -> Result<String> {
    let name = Function::new(vec![header.to_owned()], false).name();
    let name =
        name.ok_or_else(|| Error::definition(format!("'{header}' is not a header such as Z←A F B")))?;
    if object(context, &name).class() == Some(Class::Array) {
        return Err(Error::definition(format!("{name} is a variable")));
    }
    Ok(name)
}

/// The lines to start with: those of the function with this name, or else just a header.
fn opened(context: &Context, header: &str) -> Result<Vec<String>> {
    match object(context, header) {
        Object::Function(function) if is_name(header) => match fixed_text(&function) {
            Some((_, true)) => Err(Error::definition(format!("{header} is locked"))),
            Some((lines, false)) => Ok(lines.to_vec()),
            None => Err(Error::definition(format!("{header} was not defined with ∇; use )EDIT {header}"))),
        },
        _ => definable(context, header).map(|_| vec![header.to_owned()]),
    }
}

impl Session {
    /// Runs the `∇` editor, from the line that opens it.
    pub fn define(&self, context: &mut Context, opening: &str) -> Result<()> {
        let text = opening.trim_start();
        let (margin, mut locked) = (opening.len() - text.len(), text.starts_with('⍫'));
        let text = &text[text.chars().next().map_or(0, char::len_utf8)..];
        let end =
            code_characters(text).find(|(_, c)| "[∇⍫".contains(*c)).map_or(text.len(), |(offset, _)| offset);
        let (header, rest) = text.split_at(end);
        let before = opened(context, header.trim())?;
        let was_defined = is_name(header.trim()) && object(context, header.trim()).class().is_some();
        let (mut draft, mut first, mut offered) = (
            Draft::new(before.clone()),
            Some(rest.to_owned()).filter(|rest| !rest.is_empty()),
            String::new(),
        );
        loop {
            let typed = match first.take() {
                Some(line) => Typed::Line(line),
                None => self.input.borrow_mut().read(
                    context,
                    &draft.next.to_string(),
                    &std::mem::take(&mut offered),
                )?,
            };
            let line = match typed {
                Typed::Line(line) => line,
                Typed::Cancelled => return Ok(()),
                Typed::End => return Err(Error::definition("the input ended before the closing ∇")),
            };
            let line = &line[line.bytes().take(margin).take_while(|byte| *byte == b' ').count()..];
            // Inside a dfn, a del at the end of a line is a recursion.
            let closing = closed(line).filter(|(text, _)| {
                text.trim().is_empty() || open_braces(draft.before().chain([&(*text).to_owned()])) <= 0
            });
            let text = closing.map_or(line, |(text, _)| text);
            let request = if closing.is_some() && text.trim().is_empty() {
                Ok(Request::Nothing)
            } else {
                draft.take(text)
            };
            match request {
                Ok(Request::Nothing) => {}
                Ok(Request::Show(text)) => context.console.write(&text)?,
                Ok(Request::Offer(text)) => offered = text,
                Ok(Request::Abandon) => return Ok(()),
                Err(error) => self.report(context, error)?,
            }
            let Some((_, locks)) = closing else { continue };
            locked |= locks;
            let lines = draft.lines();
            // A function that was only looked at keeps its trace and its stops.
            if was_defined && lines == before && !locked {
                return Ok(());
            }
            match self.establish(context, &lines, locked) {
                Err(error) if self.options.is_interactive => self.report(context, error)?,
                outcome => return outcome,
            }
        }
    }

    fn establish(&self, context: &mut Context, lines: &[String], locked: bool) -> Result<()> {
        definable(context, &lines[0])?;
        evaluator(context).fix(context, &Function::new(lines.to_vec(), locked).text(), locked)?;
        self.supply_implied(context, lines)
    }
}
