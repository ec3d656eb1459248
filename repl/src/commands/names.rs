//! The commands that list, group and erase global names.

use aplc_runtime::system::reflection::class_number;
use aplc_runtime::{Context, Result};

use super::{incorrect, refused, standard_names};
use crate::session::Session;
use crate::stack::{defined, globally};
use crate::workspace::loading::{erase, is_defined};

/// Names in lines of up to `⎕PW` characters.
pub fn list(context: &Context, names: impl IntoIterator<Item = String>) -> String {
    let mut lines: Vec<String> = Vec::new();
    for name in names {
        match lines.last_mut() {
            Some(line) if line.chars().count() + 2 + name.chars().count() <= context.settings.print_width => {
                *line += &format!("  {name}")
            }
            _ => lines.push(name),
        }
    }
    lines.into_iter().map(|line| line + "\n").collect()
}

/// Whether a name is from the first bound on, and up to those that start with the second.
pub fn between(name: &str, bounds: &[&str]) -> bool {
    bounds.first().is_none_or(|first| name >= *first)
        && bounds.get(1).is_none_or(|last| name <= *last || name.starts_with(last))
}

pub fn of_class(context: &mut Context, verb: &str, bounds: &[&str]) -> String {
    globally(context, |context| {
        let shown = |name| {
            let (class, name) = (class_number(context.names.class(name)?), context.names.spelling(name));
            match (verb, class) {
                _ if !between(name, bounds) => None,
                ("NMS", _) => Some(format!("{name}.{class}")),
                ("VARS", 2) | ("FNS", 3) | ("OPS", 4) => Some(name.to_owned()),
                _ => None,
            }
        };
        list(context, defined(context).into_iter().filter_map(shown))
    })
}

impl Session {
    pub(super) fn erase(&self, context: &mut Context, words: &[&str]) -> String {
        let (groups, mut names) = self.groups.borrow().expand(&standard_names(words));
        self.groups.borrow_mut().0.retain(|name, _| !groups.contains(name));
        globally(context, |context| {
            names.retain(|name| {
                let is_missing = !is_defined(context, name);
                erase(context, name);
                is_missing
            })
        });
        if names.is_empty() { String::new() } else { format!("NOT ERASED: {}\n", names.join(" ")) }
    }

    pub(super) fn group(
        &self,
        context: &mut Context,
        verb: &str,
        name: &str,
        members: &[String],
    ) -> Result<String> {
        let mut groups = self.groups.borrow_mut();
        match (verb, groups.0.get_mut(name), members) {
            ("GRP", _, [_, ..]) => return Err(incorrect(verb)),
            ("GRP" | "DETACH", None, _) | ("GROUP", None, []) => {
                return Err(refused("NOT FOUND", format!("there is no group {name}")));
            }
            ("GRP", Some(old), _) => return Ok(list(context, old.iter().cloned())),
            ("GROUP" | "DETACH", _, []) => drop(groups.0.remove(name)),
            ("DETACH", Some(old), _) => old.retain(|member| !members.contains(member)),
            (_, None, _) if globally(context, |context| is_defined(context, name)) => {
                return Err(refused("NOT GROUPED", format!("the name {name} is in use")));
            }
            // A group that is named among its new members keeps its old ones.
            ("GROUP", old, _) => {
                old.filter(|_| !members.iter().any(|member| member == name)).into_iter().for_each(Vec::clear);
                groups.attach(
                    name,
                    &members.iter().filter(|member| *member != name).cloned().collect::<Vec<_>>(),
                );
            }
            _ => groups.attach(name, members),
        }
        Ok(String::new())
    }
}
