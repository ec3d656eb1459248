//! The classes of dynamically scoped names, over a whole workspace.
//!
//! A name that a function does not make local is the global or the local of some caller, so its classes are
//! those of every binding that the call graph can lead to.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use aplc_runtime::dialect::Dialect;
use aplc_runtime::system::variables::SystemVariable;
use aplc_runtime::{Primitive, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use super::calls::{CallGraph, UnitId};
use super::watched::Watched;
use super::{ClassSet, assignments, settle};
use crate::late::{Holding, Host};
use crate::syntax::keyword::Keyword;
use crate::syntax::tree::{Node, Statement, Token, visit};
use crate::syntax::{Name, is_name};
use crate::workspace::{Definition, Item, ItemKind};

/// The calls that all searches for bindings together may follow. A long chain of functions needs the square of its
/// length; beyond this, a name is taken to have any of its bindings.
const MAX_STEPS: usize = 50_000_000;

#[derive(Default)]
struct Unit {
    locals: FxHashMap<Name, ClassSet>,
    /// It runs with no caller.
    is_top_level: bool,
    has_dfn: bool,
}

#[derive(Clone, Copy, Default)]
struct Global {
    classes: ClassSet,
    definitions: usize,
    assignments: usize,
}

/// The functions whose local a name can be; `None` stands for the global.
type Bindings = Rc<[Option<UnitId>]>;

#[derive(Default)]
pub struct Survey<'a> {
    host: Option<Host<'a>>,
    units: Vec<Unit>,
    calls: CallGraph,
    globals: FxHashMap<Name, Global>,
    /// The functions that make each name local.
    localisers: FxHashMap<Name, Vec<UnitId>>,
    /// What has been found for a unit, or else for any.
    bindings: RefCell<FxHashMap<(Option<UnitId>, Name), Bindings>>,
    /// See [`MAX_STEPS`].
    steps: Cell<usize>,
    /// The names that may be given something other than a literal 0 or 1.
    varied: FxHashSet<Name>,
    pub mentions_index_origin: bool,
    /// With `⎕EX`, a name can be a variable first and a defined function later.
    pub mentions_expunge: bool,
    pub watched: Watched,
}

impl<'a> Survey<'a> {
    /// `host` knows the names that exist already, if the workspace is running.
    pub fn new(items: &[Item], host: Option<Host<'a>>, dialect: &Dialect) -> Self {
        let mut survey = Self { host, calls: CallGraph::new(items), ..Self::default() };
        for item in items {
            let unit = match &item.kind {
                ItemKind::Definition(definition) => survey.define(definition),
                _ => Unit { is_top_level: true, ..Unit::default() },
            };
            survey.units.push(unit);
        }
        let mut all = Vec::new();
        for (unit, item) in items.iter().enumerate() {
            for statement in item.statements() {
                survey.note_mentions(unit, statement);
                survey.note_varied(statement);
                all.extend(assignments(&statement.nodes, dialect).into_iter().map(|found| (unit, found)));
            }
        }
        for (unit, assignment) in settle(&mut survey, all, dialect, Self::bound_classes, Self::add) {
            if survey.bindings(unit, assignment.name).contains(&None) {
                survey.globals.entry(assignment.name.clone()).or_default().assignments += 1;
            }
        }
        survey
    }

    fn define(&mut self, Definition { header, body, .. }: &Definition) -> Unit {
        let global = self.globals.entry(header.name.clone()).or_default();
        global.classes.add(ClassSet::of(header.class));
        global.definitions += 1;
        let labels = body.iter().filter_map(|line| Some(&line.label.as_ref()?.0));
        let mut locals: FxHashMap<_, _> =
            header.all_locals().map(|name| (name.clone(), ClassSet::NONE)).collect();
        locals.extend(
            labels
                .chain(&header.left)
                .chain(&header.right)
                .chain(header.list(&header.right).unwrap_or_default())
                .map(|name| (name.clone(), ClassSet::ARRAY)),
        );
        locals.extend(header.operands.iter().map(|name| (name.clone(), ClassSet::OPERAND)));
        self.varied.extend(locals.iter().filter(|local| !local.1.is_empty()).map(|local| local.0.clone()));
        for name in locals.keys() {
            self.localisers.entry(name.clone()).or_default().push(self.units.len());
        }
        Unit { locals, ..Unit::default() }
    }

    /// Takes every name before an arrow, or in a `:For`, as assigned.
    fn note_varied(&mut self, statement: &Statement) {
        visit(&statement.nodes, true, &mut |nodes, index| {
            let targets = match (&nodes[..index], &nodes[index..]) {
                ([_], [arrow, Node { token: Token::Number(Value::Int(0 | 1)), .. }]) if arrow.is_assign() => {
                    return;
                }
                (before, [arrow, ..]) if arrow.is_assign() => before.rsplit(Node::is_assign).next(),
                ([], _) if Keyword::starting(nodes) == Some(Keyword::For) => Some(nodes),
                _ => None,
            };
            visit(targets.unwrap_or_default(), false, &mut |nodes, index| {
                self.varied.extend(nodes[index].name().cloned())
            });
        });
    }

    /// Whether the source only ever gives a name a literal 0 or 1.
    pub fn is_flag(&self, name: &Name) -> bool {
        is_name(name) && !self.varied.contains(name)
    }

    fn note_mentions(&mut self, unit: UnitId, statement: &Statement) {
        visit(&statement.nodes, true, &mut |nodes, index| {
            self.watched.note(&nodes[index..]);
            match &nodes[index].token {
                Token::Dfn(_) => self.units[unit].has_dfn = true,
                Token::System(SystemVariable::IndexOrigin) => self.mentions_index_origin = true,
                Token::Primitive(Primitive::Expunge) => self.mentions_expunge = true,
                _ => {}
            }
        });
    }

    fn bindings(&self, unit: UnitId, name: &Name) -> Bindings {
        let is_local = self.is_local(unit, name);
        // A unit past the last is the end of the workspace, where only globals are in view.
        let Some(localisers) = self.localisers.get(name).filter(|_| !is_local && unit < self.units.len())
        else {
            return Rc::new([is_local.then_some(unit)]);
        };
        let (mut known, key) = (self.bindings.borrow_mut(), (Some(unit), name.clone()));
        if self.steps.get() < MAX_STEPS || known.contains_key(&key) {
            return known.entry(key).or_insert_with(|| self.search(unit, name)).clone();
        }
        let all = || localisers.iter().copied().map(Some).chain([None]).collect();
        known.entry((None, key.1)).or_insert_with(all).clone()
    }

    /// Follows the callers of a unit, up to those that make the name local.
    fn search(&self, unit: UnitId, name: &Name) -> Bindings {
        let (mut found, mut seen, mut pending) = (Vec::new(), FxHashSet::from_iter([unit]), vec![unit]);
        let mut reaches_global = false;
        while let Some(unit) = pending.pop() {
            if self.is_local(unit, name) {
                found.push(Some(unit));
                continue;
            }
            reaches_global |=
                self.units[unit].is_top_level || self.calls.callers(unit).all(|caller| caller == unit);
            for caller in self.calls.callers(unit) {
                self.steps.set(self.steps.get() + 1);
                pending.extend(seen.insert(caller).then_some(caller));
            }
        }
        let global = (reaches_global || found.is_empty()).then_some(None);
        found.into_iter().chain(global).collect()
    }

    fn global(&self, name: &Name) -> Global {
        self.globals.get(name).copied().unwrap_or_default()
    }

    /// What a name holds now, if the workspace is running.
    pub fn holding(&self, name: &Name) -> Option<Holding> {
        self.host.and_then(|host| host(name))
    }

    pub fn is_local(&self, unit: UnitId, name: &Name) -> bool {
        self.units.get(unit).is_some_and(|unit| unit.locals.contains_key(name))
    }

    pub fn classes(&self, unit: UnitId, name: &Name) -> ClassSet {
        let classes = self.bound_classes(unit, name);
        if !classes.is_empty()
            || self.is_local(unit, name)
            || self.units.get(unit).is_none_or(|unit| unit.is_top_level && !unit.has_dfn)
        {
            return classes;
        }
        // A function that is passed around as a value can be called where the call graph does not show.
        self.localisers.get(name).into_iter().flatten().map(|unit| self.units[*unit].locals[name]).collect()
    }

    fn bound_classes(&self, unit: UnitId, name: &Name) -> ClassSet {
        let classes = |binding: &Option<UnitId>| match binding {
            Some(unit) => self.units[*unit].locals[name],
            None => {
                self.global(name).classes
                    | self.holding(name).map_or(ClassSet::NONE, |holding| ClassSet::of(holding.class))
            }
        };
        self.bindings(unit, name).iter().map(classes).collect()
    }

    fn add(&mut self, unit: UnitId, name: &Name, classes: ClassSet) -> bool {
        let mut changed = false;
        for binding in self.bindings(unit, name).iter() {
            changed |= match binding {
                Some(unit) => self.units[*unit].locals.entry(name.clone()).or_default().add(classes),
                // That assignment fails.
                None if classes == ClassSet::ARRAY && self.global(name).definitions > 0 => false,
                None => self.globals.entry(name.clone()).or_default().classes.add(classes),
            };
        }
        changed
    }

    /// Whether a name can only be a function or operator defined with `∇`.
    pub fn is_defined(&self, unit: UnitId, name: &Name) -> bool {
        *self.bindings(unit, name) == [None]
            && (self.global(name).definitions > 0
                || self.holding(name).is_some_and(|holding| holding.is_defined))
    }

    /// Whether just one definition or assignment gives a global its value.
    pub fn is_set_once(&self, name: &Name) -> bool {
        let global = self.global(name);
        global.definitions + global.assignments == 1
    }
}
