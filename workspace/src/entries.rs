//! What entries define and do, and how those of two workspaces combine.

use aplc_frontend::literal::quoted;
use aplc_frontend::workspace::code_characters;
use aplc_runtime::array::memory;
use aplc_runtime::names::{continues_name, is_name, starts_name};
use aplc_runtime::system::variables::SystemVariable;
use aplc_runtime::{Error, Result, Value};
use rustc_hash::FxHashSet;

use crate::size::written_size;
use crate::{Content, Entry};

pub type Names = FxHashSet<String>;

/// The name and the rest of `NAME←…`; it may be a system name.
pub fn assignment(text: &str) -> Option<(&str, &str)> {
    let text = text.trim_start();
    let letters = text.strip_prefix('⎕').unwrap_or(text);
    let rest = letters.trim_start_matches(continues_name);
    let value = rest.trim_start().strip_prefix('←').filter(|_| letters.starts_with(starts_name))?;
    Some((&text[..text.len() - rest.len()], value))
}

/// What gives a variable or a system variable its value.
pub fn variable(name: &str, value: Value) -> Result<Content> {
    memory::check_room(written_size(&value), 1)?;
    match SystemVariable::from_glyph(&name.to_uppercase()) {
        Some(variable) => Ok(Content::Setting(variable, value)),
        None if is_name(name) => Ok(Content::Variable(name.to_owned(), value)),
        None => Err(Error::syntax(format!("{name} cannot be given a value"))),
    }
}

/// The code of a line, with nothing for its strings and its comment.
pub fn code(line: &str) -> String {
    code_characters(line).map(|(_, c)| c).collect()
}

pub fn words(code: &str) -> impl Iterator<Item = &str> {
    code.split(|c| !continues_name(c)).filter(|word| word.starts_with(starts_name))
}

/// The name that an entry starts by giving a value.
pub fn assigned(entry: &Entry) -> Option<String> {
    match &entry.content {
        Content::Variable(name, _) | Content::Dfn(name, _) => Some(name.clone()),
        Content::Function(function) => function.name(),
        Content::Lines(lines) => Some(assignment(lines.first()?)?.0.to_owned()).filter(|name| is_name(name)),
        _ => None,
    }
}

/// Whether an entry may do more than give one name a value that depends on no other.
pub fn is_code(entry: &Entry) -> bool {
    match &entry.content {
        Content::Lines(lines) => !matches!(&lines[..], [line] if is_formula(line)),
        Content::Command(_) => true,
        _ => false,
    }
}

pub fn is_formula(line: &str) -> bool {
    assignment(&code(line)).is_some_and(|(name, rest)| {
        is_name(name) && words(rest).next().is_none() && !rest.contains(['←', '⋄', '⎕', '⍞', '⍎', '?'])
    })
}

/// The index after the last entry that is code. Nothing has used what is defined from there on.
pub fn unused_from(entries: &[Entry]) -> usize {
    entries.iter().rposition(is_code).map_or(0, |last| last + 1)
}

/// Takes out the definitions of these names that nothing has used, and gives the index that is so from.
pub fn remove_unused(entries: &mut Vec<Entry>, names: &Names) -> usize {
    let start = unused_from(entries);
    entries
        .extract_if(start.., |entry| assigned(entry).is_some_and(|name| names.contains(&name)))
        .for_each(drop);
    start
}

/// A line that erases a name when it is run, and prints nothing.
pub fn expunge(name: &str) -> Content {
    Content::Lines(vec![format!("→0⍴⎕EX {}", quoted(name))])
}

/// Makes way for entries that are to replace whatever has their names, and gives the names to erase at run time.
pub fn make_way(entries: &mut Vec<Entry>, new: &[Entry]) -> Vec<String> {
    let defined = |entries: &[Entry], is_function: bool| -> Names {
        let fits = |entry: &&Entry| matches!(entry.content, Content::Function(_)) == is_function;
        entries.iter().filter(fits).filter_map(assigned).collect()
    };
    remove_unused(
        entries,
        &new[..new.iter().position(is_code).unwrap_or(new.len())].iter().filter_map(assigned).collect(),
    );
    // A function that is defined with ∇ can only share its name with a variable if that is erased in between.
    let clashes = |is_function| &defined(entries, is_function) & &defined(new, !is_function);
    let mut clashes: Vec<_> = [true, false].into_iter().flat_map(clashes).collect();
    clashes.sort();
    clashes
}

/// The value that entries last give a system variable.
pub fn setting(entries: &[Entry], wanted: SystemVariable) -> Option<(&Entry, &Value)> {
    entries.iter().rev().find_map(|entry| match &entry.content {
        Content::Setting(variable, value) if *variable == wanted => Some((entry, value)),
        _ => None,
    })
}

/// Whether a line of these entries may assign to a variable, or to a part of it.
pub fn may_change(entries: &[Entry], name: &str) -> bool {
    let assigns = |line: &String| {
        code(line).rsplit_once('←').is_some_and(|(targets, _)| words(targets).any(|word| word == name))
    };
    entries.iter().any(|entry| match &entry.content {
        Content::Function(function) => function.lines.iter().skip(1).any(assigns),
        Content::Dfn(_, lines) => lines.iter().any(assigns),
        Content::Lines(lines) => is_code(entry) && lines.iter().any(assigns),
        _ => false,
    })
}
