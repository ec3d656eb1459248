//! Which slot a name stands for: a local of a dfn around it, or else the dynamic name.

use aplc_runtime::NameId;
use aplc_runtime::names::{LEXICAL_MARK, as_written};
use rustc_hash::FxHashMap;

use super::Lowerer;
use crate::classes::ClassSet;
use crate::syntax::Name;

/// Begins the suffix of a lexical name made at run time. A level of nesting follows: dfns at the same level
/// can share names as the calls of one dfn do, so executing text does not use names up.
const LATE: char = 'e';

/// The lexical names that executed text sees.
pub struct Late {
    spellings: FxHashMap<Name, Name>,
    /// The deepest level among them.
    level: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    /// A local of the dfn with this index among the frames.
    Lexical(usize),
    /// A local of the dfn that executes this text.
    Imported,
    /// A local of the `∇` function.
    Local,
    Free,
}

impl Lowerer<'_> {
    /// Lowers for a program that is running, where these lexical names can be seen.
    pub fn run_late(&mut self, scope: &[&str]) {
        let level = |spelling: &&str| spelling.split_once(LEXICAL_MARK)?.1.strip_prefix(LATE)?.parse().ok();
        let spellings =
            scope.iter().map(|spelling| (as_written(spelling).into(), (*spelling).into())).collect();
        self.late = Some(Late { spellings, level: scope.iter().filter_map(level).max().unwrap_or(0) });
    }

    pub(super) fn intern(&mut self, spelling: &str) -> NameId {
        self.name_ids.get(spelling).copied().unwrap_or_else(|| {
            let id = NameId(self.names.len() as u32);
            self.names.push(spelling.to_owned());
            self.name_ids.insert(spelling.into(), id);
            id
        })
    }

    /// A new local that no source can name. An error may show its description.
    pub(super) fn hidden(&mut self, description: &str) -> NameId {
        self.hidden_count += 1;
        let late = if self.late.is_some() { "h" } else { "" };
        let id = self.intern(&format!("{description}{LEXICAL_MARK}h{late}{}", self.hidden_count));
        self.frame_mut().function.locals.push(id);
        id
    }

    /// The slot of a local of the dfn at this index among the frames.
    pub(super) fn lexical_id(&mut self, level: usize, name: &str) -> NameId {
        let spelling = match &self.late {
            Some(late) => format!("{name}{LEXICAL_MARK}{LATE}{}", late.level + level),
            None => format!("{name}{LEXICAL_MARK}{}", self.frames[level].id.0),
        };
        let id = self.intern(&spelling);
        self.frames[level].function.locals.push(id);
        id
    }

    /// Where a name is bound, and the classes that it can have.
    pub(super) fn look_up(&self, name: &Name) -> (Scope, ClassSet) {
        self.look_up_below(self.frames.len(), name)
    }

    /// As `look_up`, but only among the first frames.
    pub(super) fn look_up_below(&self, count: usize, name: &Name) -> (Scope, ClassSet) {
        for (level, frame) in self.frames[..count].iter().enumerate().rev() {
            let Some(lexical) = &frame.lexical else { break };
            let declared = match &**name {
                "∇" => Some(ClassSet::FUNCTION),
                "∇∇" => Some(ClassSet::of(frame.function.class)),
                _ => lexical.declared.get(name).copied(),
            };
            // A dfn with a name may be called after any later assignment of the dfn that it is in.
            let runs_later = level + 1 < self.frames.len() && frame.naming.is_some();
            let later = lexical.eventual.get(name).copied().filter(|_| runs_later);
            match (declared, later) {
                (Some(now), _) => return (Scope::Lexical(level), now | later.unwrap_or_default()),
                (None, Some(later)) => {
                    return (Scope::Lexical(level), later | self.look_up_below(level, name).1);
                }
                (None, None) => {}
            }
        }
        let unit = self.frame().unit;
        let scope = match &self.late {
            Some(late) if late.spellings.contains_key(name) => Scope::Imported,
            _ if self.survey.is_local(unit, name) => Scope::Local,
            _ => Scope::Free,
        };
        (scope, self.survey.classes(unit, name))
    }

    /// The slot that a name stands for. Each dfn between its use and its binding captures it.
    pub(super) fn resolve(&mut self, name: &Name) -> NameId {
        self.resolve_below(self.frames.len(), name)
    }

    pub(super) fn resolve_below(&mut self, count: usize, name: &Name) -> NameId {
        let (level, id) = match (self.look_up_below(count, name).0, &self.late) {
            (Scope::Lexical(level), _) => (level, self.lexical_id(level, name)),
            (Scope::Imported, Some(late)) => (0, self.intern(&late.spellings[name].clone())),
            _ => return self.intern(name),
        };
        let is_captured = level + 1 < self.frames.len();
        if let Some(lexical) = self.frames[level].lexical.as_mut().filter(|_| is_captured) {
            lexical.is_captured = true;
            if !lexical.declared.contains_key(name) {
                lexical.seen_early.push(name.clone());
            }
        }
        self.frames[level + 1..].iter_mut().for_each(|frame| frame.function.captures.push(id));
        id
    }

    /// The slot that an assignment of the whole name changes. In a dfn that makes it local.
    pub(super) fn declare(&mut self, name: &Name, classes: ClassSet) -> NameId {
        if let Some(lexical) = &mut self.frame_mut().lexical {
            lexical.declared.insert(name.clone(), classes);
        }
        self.resolve(name)
    }

    /// The spellings of all lexical names that can be seen here, between blanks, for executed text to use.
    pub(super) fn visible_names(&mut self) -> String {
        let frames = self.frames.iter().filter_map(|frame| frame.lexical.as_ref());
        let lexical = frames.flat_map(|lexical| lexical.declared.keys().chain(lexical.eventual.keys()));
        let mut names: Vec<_> =
            lexical.chain(self.late.iter().flat_map(|late| late.spellings.keys())).cloned().collect();
        names.sort_unstable();
        names.dedup();
        names.retain(|name| matches!(self.look_up(name).0, Scope::Lexical(_) | Scope::Imported));
        let ids: Vec<_> = names.iter().map(|name| self.resolve(name)).collect();
        ids.iter().map(|id| self.names[id.index()].as_str()).collect::<Vec<_>>().join(" ")
    }
}
