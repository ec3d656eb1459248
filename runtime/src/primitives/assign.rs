//! Vector assignment and selective assignment.
//!
//! For `(f A)←X`, `f` is applied to the addresses of the items of `A`. These count from 1 in row-major order,
//! so that 0 is a fill and stands for no item. The addresses after them are those of the items' own items,
//! level by level; [`open`] brings them in only where a selection goes that deep.

use super::index::{self, check_shapes};
use super::interval;
use crate::array::memory;
use crate::{Context, Element, Error, Result, Value};

/// What the addresses in a selection stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    /// Each stands for the matching item of the new array.
    Items,
    /// If there is just a scalar, it stands for the new array as a whole: first or pick disclosed it.
    Item,
    /// There are none: the paths alone lead to what is replaced.
    Root,
}

/// The vector with an item for each of `count` names.
pub fn distribute(context: &mut Context, count: Value, items: Value) -> Result<Value> {
    let count = count.integer()? as usize;
    match *items.shape() {
        [] => Value::filled(&[count], &items.item(0)?),
        [len] if len == count => Ok(items),
        [1] if context.dialect.distributes_single_item => Value::filled(&[count], &items.item(0)?),
        [len] => Err(Error::length(format!("there are {count} names for {len} items"))),
        _ => Err(Error::rank(format!("names take the items of a vector, not of rank {}", items.rank()))),
    }
}

/// The addresses of an array's items, in its shape.
pub fn addresses(_: &mut Context, array: Value) -> Result<Value> {
    interval::progression(array.len(), 1)?.with_shape(array.shape())
}

/// Replaces addresses by those of their items, until they nest as deep as a selection looks. The request is
/// the array, the number of levels, and for a pick its paths, each further step of which adds a level.
pub fn open(_: &mut Context, request: Value, addresses: Value) -> Result<Value> {
    fn longest(paths: &Value, eaches: usize) -> Result<usize> {
        if eaches == 0 {
            return Ok(paths.len());
        }
        (0..paths.len()).try_fold(0, |most, index| Ok(longest(&paths.item(index)?, eaches - 1)?.max(most)))
    }
    let mut levels = request.item(1)?.integer()? as usize;
    if request.len() > 2 {
        levels += longest(&request.item(2)?, levels - 1)?.saturating_sub(1);
    }
    Tree::new(request.item(0)?).open(addresses, levels)
}

/// The arrays inside an array, level by level, as far as they have been asked for.
struct Tree {
    /// In order of address.
    nodes: Vec<Node>,
    /// How many of the nodes have had their nested items added.
    expanded: usize,
}

struct Node {
    array: Value,
    /// Its own address, which is 0 for the root, and that of its first item.
    address: usize,
    first: usize,
}

impl Tree {
    fn new(array: Value) -> Self {
        Self { nodes: vec![Node { array, address: 0, first: 1 }], expanded: 0 }
    }

    /// Adds nodes until those of all items up to an address are there.
    fn reach(&mut self, address: usize) -> Result<()> {
        while let Some(Node { array, first, .. }) =
            self.nodes.get(self.expanded).filter(|node| node.first <= address)
        {
            let (array, start) = (array.clone(), *first);
            self.expanded += 1;
            for position in 0..if array.element() == Element::Nested { array.len() } else { 0 } {
                let item = array.item(position)?;
                if !item.is_simple_scalar() {
                    memory::check_room(self.nodes.len(), 2 * size_of::<Node>())?;
                    let first = self.nodes.last().map_or(0, |last| last.first + last.array.len());
                    self.nodes.push(Node { array: item, address: start + position, first });
                }
            }
        }
        Ok(())
    }

    fn open(&mut self, addresses: Value, levels: usize) -> Result<Value> {
        match addresses {
            _ if levels == 0 || addresses.is_empty() => Ok(addresses),
            Value::Int(address @ 1..) => {
                self.reach(address as usize)?;
                let Ok(index) = self.nodes.binary_search_by_key(&(address as usize), |node| node.address)
                else {
                    return Ok(addresses);
                };
                let Node { array, first, .. } = &self.nodes[index];
                let items = Value::from_items(array.shape(), (*first..first + array.len()).map(Value::from))?;
                if array.element() == Element::Nested { self.open_items(&items, levels) } else { Ok(items) }
            }
            Value::Array(_) if levels > 1 => self.open_items(&addresses, levels),
            _ => Ok(addresses),
        }
    }

    /// A scalar keeps its address if its item is not opened.
    fn open_items(&mut self, addresses: &Value, levels: usize) -> Result<Value> {
        Value::try_from_items(
            addresses.shape(),
            (0..addresses.len()).map(|index| self.open(addresses.item(index)?, levels - 1)),
        )
    }

    /// The root, with the items at these addresses replaced. Of two for one address the later wins.
    fn replace(mut self, context: &mut Context, mut changes: Vec<(usize, Value)>) -> Result<Value> {
        changes.sort_by_key(|(address, _)| *address);
        self.reach(changes.last().map_or(0, |(address, _)| *address))?;
        // From the deepest up, each changed array becomes a change to the one that holds it.
        let mut carried = std::collections::VecDeque::new();
        while let Some(Node { mut array, address, first }) = self.nodes.pop() {
            let mut own: Vec<_> =
                std::iter::from_fn(|| carried.pop_front_if(|(address, _)| *address >= first)).collect();
            own.extend(changes.drain(changes.partition_point(|(address, _)| *address < first)..));
            if !own.is_empty() {
                let positions = Value::from_items(
                    &[own.len()],
                    own.iter().map(|(address, _)| (address - first + 1).into()),
                )?;
                put(
                    context,
                    &mut array,
                    positions,
                    Value::from_items(&[own.len()], own.into_iter().map(|(_, item)| item))?,
                )?;
                if address > 0 {
                    carried.push_back((address, array));
                    continue;
                }
            }
            if address == 0 {
                return Ok(array);
            }
        }
        unreachable!("the root is the first node")
    }
}

/// `(,array)[addresses]←items`, in origin 1.
fn put(context: &mut Context, array: &mut Value, addresses: Value, items: Value) -> Result<()> {
    let shape = crate::Shape::from_slice(array.shape());
    if array.len() == 1 {
        *array = Value::filled(&shape, &items.item(items.len() - 1)?)?;
        return Ok(());
    }
    if !array.as_array().is_some_and(|array| array.is_unique()) {
        *array = Value::Array(array.copy_as(array.element())?);
    }
    let reshape = |array: &mut Value, shape: &[usize]| {
        if let Value::Array(array) = array { array.set_shape(shape) } else { Ok(()) }
    };
    reshape(array, &[array.len()])?;
    let origin = std::mem::replace(&mut context.settings.index_origin, 1);
    let outcome = index::assign(context, array, &[Some(addresses)], &items);
    context.settings.index_origin = origin;
    reshape(array, &shape).and(outcome)
}

/// Pairs each address with its new item.
fn pair(addresses: &Value, items: &Value, changes: &mut Vec<(usize, Value)>) -> Result<()> {
    check_shapes(addresses.shape(), items)?;
    memory::check_room(changes.len() + addresses.len(), 2 * size_of::<(usize, Value)>())?;
    for index in 0..addresses.len() {
        let item = items.item(if items.len() == 1 { 0 } else { index })?;
        match addresses.item(index)? {
            Value::Int(0) => {}
            Value::Int(address) => changes.push((address as usize, item)),
            inner => pair(&inner, &item, changes)?,
        }
    }
    Ok(())
}

fn assign_addressed(context: &mut Context, array: &mut Value, addresses: Value, items: &Value) -> Result<()> {
    if addresses.element() != Element::Nested && !addresses.is_empty() {
        check_shapes(addresses.shape(), items)?;
        let (low, high) = addresses.as_integers(&mut None)?.range();
        if low >= 1 && high as usize <= array.len() {
            return put(context, array, addresses, items.clone());
        }
    }
    let mut changes = Vec::new();
    pair(&addresses, items, &mut changes)?;
    *array = Tree::new(array.clone()).replace(context, changes)?;
    Ok(())
}

/// Replaces what a selection names: a [`Reach`], the addresses, and the paths that lead to the array in which
/// the addresses count. A failure changes nothing.
pub fn assign_selected(
    context: &mut Context,
    array: &mut Value,
    selection: &Value,
    items: &Value,
) -> Result<()> {
    let (reach, addresses) = (selection.item(0)?.integer()?, selection.item(1)?);
    let is_whole = reach == Reach::Item as i64 && addresses.is_simple_scalar();
    let items = if is_whole { items.clone().enclosed()? } else { items.clone() };
    if selection.len() == 2 && reach != Reach::Root as i64 {
        return assign_addressed(context, array, addresses, &items);
    }
    let (mut steps, origin) = (Vec::new(), context.settings.index_origin);
    for index in 2..selection.len() {
        let path = selection.item(index)?;
        (0..path.len()).try_for_each(|step| path.item(step).map(|step| steps.push(step)))?;
    }
    let path = Value::from_items(&[steps.len()], steps)?;
    if reach == Reach::Root as i64 {
        return index::assign_path(array, &path, items, origin);
    }
    let mut root = index::follow(array, &path, origin)?;
    assign_addressed(context, &mut root, addresses, &items)?;
    index::assign_path(array, &path, root, origin)
}
