//! The comments in which a saved workspace has what APL has no statement for: its version and its groups.

use aplc_frontend::{Fault, Position};
use aplc_runtime::ErrorKind;

use crate::Content;

/// The version of the form in which `)SAVE` writes.
const VERSION: &str = "1";

fn value<'a>(comment: &'a str, key: &str) -> Option<&'a str> {
    comment.strip_prefix('⍝')?.trim().strip_prefix("aplc:")?.trim().strip_prefix(key)?.strip_prefix('=')
}

/// What a saved workspace starts with, after its dialect.
pub fn version() -> Content {
    Content::Comment(format!("⍝ aplc: workspace={VERSION}"))
}

/// Whether a script was written by `)SAVE`.
pub fn is_saved(script: &str) -> bool {
    script.trim_start_matches('\u{feff}').lines().take(2).any(|line| value(line, "workspace").is_some())
}

pub(crate) fn check_version(comment: &str, at: Position) -> Result<(), Fault> {
    value(comment, "workspace").filter(|version| *version != VERSION).map_or(Ok(()), |version| {
        let message = format!("a later aplc saved this workspace: its version is {version}, not {VERSION}");
        Err(Fault::new(ErrorKind::Domain, message, at))
    })
}

pub fn group(name: &str, members: &[String]) -> Content {
    Content::Comment(format!("⍝ aplc: group={name} {}", members.join(" ")).trim_end().to_owned())
}

/// The name and the members of the group that an entry stands for, if it does.
pub fn read_group(content: &Content) -> Option<(String, Vec<String>)> {
    let Content::Comment(comment) = content else { return None };
    let mut names = value(comment, "group")?.split_whitespace().map(str::to_owned);
    Some((names.next()?, names.collect()))
}
