//! The classes of dynamically scoped names, over a whole workspace.
//!
//! A name that a function does not make local is the global or the local of some caller, so its classes are
//! those of every binding that the call graph can lead to.

use std::cell::RefCell;
use std::rc::Rc;

use aplc_runtime::dialect::Dialect;
use aplc_runtime::system::variables::SystemVariable;
use aplc_runtime::{Class, Primitive, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use super::watched::Watched;
use super::{ClassSet, assignments, settle};
use crate::late::{Holding, Host};
use crate::syntax::keyword::Keyword;
use crate::syntax::tree::{Node, Statement, Token, visit};
use crate::syntax::{Name, is_name};
use crate::workspace::{self, Definition, Item, ItemKind};

/// The index of the item that some code is in. Each is a scope, with locals if it is a definition.
pub type UnitId = usize;

#[derive(Default)]
struct Unit {
    locals: FxHashMap<Name, ClassSet>,
    callers: Vec<UnitId>,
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
    globals: FxHashMap<Name, Global>,
    /// The functions that make each name local.
    localisers: FxHashMap<Name, Vec<UnitId>>,
    bindings: RefCell<FxHashMap<(UnitId, Name), Bindings>>,
    /// The names that may be given something other than a literal 0 or 1.
    varied: FxHashSet<Name>,
    pub mentions_index_origin: bool,
    /// With `⎕EX`, a name can be a variable first and a defined function later.
    pub mentions_expunge: bool,
    pub watched: Watched,
}

fn statements(item: &Item) -> impl Iterator<Item = &Statement> {
    workspace::statements(match &item.kind {
        ItemKind::Definition(definition) => &definition.body,
        ItemKind::Lines(lines) => lines,
        _ => &[],
    })
}

impl<'a> Survey<'a> {
    /// `host` knows the names that exist already, if the workspace is running.
    pub fn new(items: &[Item], host: Option<Host<'a>>, dialect: &Dialect) -> Self {
        let mut survey = Self { host, ..Self::default() };
        for item in items {
            let unit = match &item.kind {
                ItemKind::Definition(definition) => survey.define(definition),
                _ => Unit { is_top_level: true, ..Unit::default() },
            };
            survey.units.push(unit);
        }
        survey.link_calls(items);
        items.iter().flat_map(statements).for_each(|statement| survey.note_varied(statement));
        let mut all = Vec::new();
        for (unit, item) in items.iter().enumerate() {
            all.extend(
                statements(item)
                    .flat_map(|statement| assignments(&statement.nodes, dialect))
                    .map(|found| (unit, found)),
            );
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

    /// To name a function counts as calling it, and an operator may call whatever is named beside it.
    fn link_calls(&mut self, items: &[Item]) {
        let mut named = FxHashMap::<&Name, Vec<(UnitId, Class)>>::default();
        for (unit, item) in items.iter().enumerate() {
            if let ItemKind::Definition(definition) = &item.kind {
                named.entry(&definition.header.name).or_default().push((unit, definition.header.class));
            } else {
                for (name, dfn) in statements(item).filter_map(Statement::named_dfn) {
                    named.entry(name).or_default().push((unit, dfn.class));
                }
            }
        }
        for (caller, item) in items.iter().enumerate() {
            for statement in statements(item) {
                let mut callees = Vec::new();
                visit(&statement.nodes, true, &mut |nodes, index| match &nodes[index].token {
                    Token::Name(name) => callees.extend(named.get(name).into_iter().flatten().copied()),
                    Token::Dfn(_) => self.units[caller].has_dfn = true,
                    Token::System(SystemVariable::IndexOrigin) => self.mentions_index_origin = true,
                    Token::Primitive(Primitive::Expunge) => self.mentions_expunge = true,
                    _ => {}
                });
                visit(&statement.nodes, true, &mut |nodes, index| self.watched.note(&nodes[index..]));
                callees.sort_unstable();
                callees.dedup();
                let operators: Vec<_> = callees
                    .iter()
                    .filter(|(_, class)| *class > Class::Function)
                    .map(|(unit, _)| *unit)
                    .collect();
                for (callee, _) in callees {
                    self.units[callee].callers.extend(operators.iter().chain([&caller]));
                }
            }
        }
        for unit in &mut self.units {
            unit.callers.sort_unstable();
            unit.callers.dedup();
        }
    }

    fn bindings(&self, unit: UnitId, name: &Name) -> Bindings {
        // A unit past the last is the end of the workspace, where only globals are in view.
        if unit >= self.units.len() || self.is_local(unit, name) || !self.localisers.contains_key(name) {
            return Rc::new([self.is_local(unit, name).then_some(unit)]);
        }
        let search = || {
            let (mut found, mut seen, mut pending) = (Vec::new(), FxHashSet::from_iter([unit]), vec![unit]);
            let mut reaches_global = false;
            while let Some(id) = pending.pop() {
                let unit = &self.units[id];
                if unit.locals.contains_key(name) {
                    found.push(Some(id));
                } else {
                    reaches_global |= unit.is_top_level || unit.callers.iter().all(|caller| *caller == id);
                    pending.extend(unit.callers.iter().filter(|caller| seen.insert(**caller)));
                }
            }
            let global = (reaches_global || found.is_empty()).then_some(None);
            found.into_iter().chain(global).collect()
        };
        self.bindings.borrow_mut().entry((unit, name.clone())).or_insert_with(search).clone()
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
