//! Finds assignments, and the class of what they assign, without parsing.

use aplc_runtime::dialect::Dialect;
use aplc_runtime::{Class, Niladic, Operator};

use super::ClassSet;
use crate::syntax::Name;
use crate::syntax::operators::is_monadic;
use crate::syntax::target::{is_name_list, is_target_item, without_brackets};
use crate::syntax::tree::{Node, Token, visit};

pub struct Assignment<'a> {
    pub name: &'a Name,
    /// What is to the right of the arrow; nothing if it must be an array.
    value: &'a [Node],
    /// The `A` of `A NAME←`, which is a modified assignment of `A` if `NAME` is a function.
    after: Option<&'a Name>,
    /// For a name in `A B C←`, the items from its own to the last but one. It is assigned if none is a function.
    strand: &'a [Node],
}

/// The assignments of whole names among the nodes, outside dfns.
pub fn assignments<'a>(nodes: &'a [Node], dialect: &Dialect) -> Vec<Assignment<'a>> {
    let mut found = Vec::new();
    visit(nodes, false, &mut |nodes, index| {
        let (before, rest) = nodes.split_at(index);
        if rest[0].is_colon()
            && rest.get(1).and_then(Node::name).is_some_and(|word| word.eq_ignore_ascii_case("for"))
        {
            let end = rest[1..].iter().position(Node::is_colon).map_or(2, |offset| offset + 1);
            list_names(&rest[2..end], &[], &mut found);
        }
        match (&rest[0].token, rest.get(1).is_some_and(Node::is_assign)) {
            (Token::Name(name), true) => {
                let after = without_brackets(before).last().and_then(Node::name);
                found.push(Assignment { name, value: &rest[2..], after, strand: &[] });
            }
            (Token::Group(inner), true) if is_name_list(inner) => list_names(inner, &[], &mut found),
            _ => {}
        }
        let is_item = |node: &&Node| is_target_item(node, &mut |_| true);
        if dialect.strands_bind_first && rest.get(1).is_some_and(Node::is_assign) && is_item(&&rest[0]) {
            for start in index - before.iter().rev().take_while(is_item).count()..index {
                list_names(&before[start..=start], &before[start..], &mut found);
            }
        }
    });
    found
}

fn list_names<'a>(nodes: &'a [Node], strand: &'a [Node], found: &mut Vec<Assignment<'a>>) {
    visit(nodes, false, &mut |nodes, index| {
        found.extend(nodes[index].name().map(|name| Assignment { name, value: &[], after: None, strand }));
    });
}

/// The classes that an expression can have; its right end decides.
pub fn value_classes(
    nodes: &[Node],
    dialect: &Dialect,
    classes: &mut dyn FnMut(&Name) -> ClassSet,
) -> ClassSet {
    let [before @ .., last] = without_brackets(nodes) else { return ClassSet::ARRAY };
    let is_number = |node: &&Node| matches!(node.token, Token::Number(_));
    let numbers = if is_number(&last) { before.iter().rev().take_while(is_number).count() } else { 0 };
    let mut before = &before[..before.len() - numbers];
    let mut previous = before.last().filter(|node| !node.is_assign());
    let own = match &last.token {
        Token::Name(name) => classes(name),
        Token::Group(inner) => value_classes(inner, dialect, classes),
        Token::Niladic(Niladic::EventMessage) if dialect.event_message_is_function => ClassSet::FUNCTION,
        Token::Dfn(dfn) => ClassSet::of(dfn.class),
        Token::Primitive(_) | Token::Slash(..) | Token::Operator(_) => ClassSet::FUNCTION,
        _ => ClassSet::ARRAY,
    };
    if dialect.strands_bind_first && own == ClassSet::ARRAY {
        while let [others @ .., item] = without_brackets(before)
            && item.may_be_array()
            && value_classes(std::slice::from_ref(item), dialect, classes) == ClassSet::ARRAY
        {
            (before, previous) = (others, others.last());
        }
    }
    // An array is a right operand if a dyadic operator comes before it.
    let as_array = |classes: &mut dyn FnMut(&Name) -> ClassSet| {
        let before = match previous.map(|node| &node.token) {
            Some(Token::Name(name)) => classes(name),
            Some(Token::Dfn(dfn)) => ClassSet::of(dfn.class),
            Some(Token::Operator(operator)) if !is_monadic(*operator) && *operator != Operator::Outer => {
                ClassSet::of(Class::DyadicOperator)
            }
            _ => ClassSet::ARRAY,
        };
        before
            .iter()
            .map(|class| if class == Class::DyadicOperator { ClassSet::FUNCTION } else { ClassSet::ARRAY })
            .collect()
    };
    let result = |class| match class {
        Class::Array | Class::Niladic => as_array(classes),
        _ if previous.is_some() => ClassSet::FUNCTION,
        _ => ClassSet::of(class),
    };
    own.iter().map(result).collect()
}

/// Gives each assigned name its classes, until nothing changes. `K` tells where an assignment is, and `add`
/// whether it added a class. Gives the assignments that are not modified ones.
pub fn settle<'a, T, K: Copy>(
    table: &mut T,
    mut all: Vec<(K, Assignment<'a>)>,
    dialect: &Dialect,
    classes: impl Fn(&T, K, &Name) -> ClassSet,
    add: impl Fn(&mut T, K, &Name, ClassSet) -> bool,
) -> Vec<(K, Assignment<'a>)> {
    // The first round uses only what is certain. The second takes a name that still has no class as an array.
    for is_final in [false, true] {
        let known = |table: &T, place, name: &Name| match classes(table, place, name) {
            ClassSet::NONE if is_final => ClassSet::ARRAY,
            known => known,
        };
        // The end of the last strand, and how many arrays it ends with. Its names come together, the first first.
        let mut arrays = (std::ptr::null(), 0);
        all.retain(|(place, Assignment { name, after, strand, .. })| {
            let modifies = |variable| {
                classes(table, *place, name) == ClassSet::FUNCTION
                    && known(table, *place, variable) == ClassSet::ARRAY
                    && !(dialect.strands_bind_first && classes(table, *place, variable).is_empty())
            };
            let is_array = |node: &Node| {
                is_target_item(node, &mut |name| known(table, *place, name).contains(Class::Array))
            };
            if !strand.is_empty() && arrays.0 != strand.as_ptr_range().end {
                arrays = (
                    strand.as_ptr_range().end,
                    strand.iter().rev().take_while(|node| is_array(node)).count(),
                );
            }
            !is_final || !after.is_some_and(modifies) && strand.len() <= arrays.1
        });
        let is_certain = |assignment: &Assignment| assignment.after.is_none() && assignment.strand.is_empty();
        let mut order: Vec<_> =
            all.iter().filter(|(_, assignment)| is_final || is_certain(assignment)).collect();
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for (place, assignment) in &order {
                let found = value_classes(assignment.value, dialect, &mut |name| known(table, *place, name));
                changed |= add(table, *place, assignment.name, found);
            }
            // Otherwise names that each take their class from a later one would need a pass apiece.
            order.reverse();
        }
    }
    all
}
