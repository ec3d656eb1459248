//! Which items of a workspace may call which.

use aplc_runtime::Class;
use rustc_hash::FxHashMap;

use crate::syntax::Name;
use crate::syntax::tree::{Statement, visit};
use crate::workspace::{Item, ItemKind};

/// The index of the item that some code is in. Each is a scope, with locals if it is a definition.
pub type UnitId = usize;

/// Calls lead through names, since one name can have many definitions.
#[derive(Default)]
pub struct CallGraph {
    /// For each unit, the indices of the names that it defines.
    defines: Vec<Vec<usize>>,
    names: Vec<Callee>,
}

#[derive(Default)]
struct Callee {
    callers: Vec<UnitId>,
    /// The units that define it as an operator.
    operators: Vec<UnitId>,
}

impl CallGraph {
    /// To name a function counts as calling it, and an operator may call whatever is named beside it.
    pub fn new(items: &[Item]) -> Self {
        let (mut graph, mut indices) = (Self::default(), FxHashMap::<&Name, usize>::default());
        for (unit, item) in items.iter().enumerate() {
            let mut defined = Vec::new();
            for (name, class) in definitions(item) {
                let index = *indices.entry(name).or_insert(graph.names.len());
                graph.names.resize_with(indices.len(), Callee::default);
                graph.names[index].operators.extend((class > Class::Function).then_some(unit));
                defined.push(index);
            }
            graph.defines.push(defined);
        }
        for (unit, item) in items.iter().enumerate() {
            for statement in item.statements() {
                let mut named = Vec::new();
                visit(&statement.nodes, true, &mut |nodes, index| {
                    named.extend(nodes[index].name().and_then(|name| indices.get(name)));
                });
                graph.link(unit, named);
            }
        }
        for callee in &mut graph.names {
            callee.callers.sort_unstable();
            callee.callers.dedup();
        }
        graph
    }

    fn link(&mut self, caller: UnitId, mut named: Vec<usize>) {
        named.sort_unstable();
        named.dedup();
        let operators = named.iter().flat_map(|index| &self.names[*index].operators);
        let callers: Vec<_> = operators.copied().chain([caller]).collect();
        named.iter().for_each(|index| self.names[*index].callers.extend(&callers));
    }

    /// One may come twice.
    pub fn callers(&self, unit: UnitId) -> impl Iterator<Item = UnitId> {
        self.defines[unit].iter().flat_map(|index| &self.names[*index].callers).copied()
    }
}

fn definitions(item: &Item) -> Vec<(&Name, Class)> {
    match &item.kind {
        ItemKind::Definition(definition) => vec![(&definition.header.name, definition.header.class)],
        _ => {
            item.statements().filter_map(Statement::named_dfn).map(|(name, dfn)| (name, dfn.class)).collect()
        }
    }
}
