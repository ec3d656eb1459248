//! Dyadic `⍳` and `∊`, and the search behind them and the set functions.
//!
//! Short arguments are searched item by item. Integers and characters go through a table with a slot for each
//! value in their range, or a hash table if the range is wide. Everything else is hashed and then compared.

mod exact;
mod find;
mod hashed;
mod keys;
mod linear;

use aplc_kernels::bits;
use aplc_kernels::cpu::widest;
use aplc_kernels::hash::MISSING;

pub use self::find::find;
use super::compare::runs_match;
use crate::array::count;
use crate::error::shape_text;
use crate::{Array, Context, Element, Error, Items, Result, Value};

/// How many items are searched for at a time; a multiple of 64.
const BLOCK: usize = 512;

/// `L⍳R`
pub fn index_of(context: &mut Context, left: Value, right: Value) -> Result<Value> {
    let (origin, tolerance) = (context.settings.index_origin, context.settings.comparison_tolerance);
    if left.rank() > 1 && context.dialect.favours_leading_axes {
        return cell_positions(&left, &right, origin, tolerance).and_then(Array::finish);
    }
    left.check_vector("the left argument")?;
    if right.rank() == 0 {
        let position = linear::position(&left, right.items(), 0, tolerance);
        return Ok((position.unwrap_or(left.len()) + origin as usize).into());
    }
    positions(&left, &right, origin, tolerance).map(Value::Array)
}

/// `L∊R`
pub fn member_of(context: &mut Context, left: Value, right: Value) -> Result<Value> {
    let tolerance = context.settings.comparison_tolerance;
    if left.rank() == 0 {
        return Ok(linear::position(&right, left.items(), 0, tolerance).is_some().into());
    }
    membership(&left, &right, tolerance).map(Value::Array)
}

/// The index of each item of `wanted` among the items of `table`, or the one after the last.
pub fn positions(table: &Value, wanted: &Value, origin: i64, tolerance: f64) -> Result<Array> {
    let result = Array::new(Element::for_indices(table.len() + 1), wanted.shape())?;
    Answers { result, kind: Kind::Index { origin: origin as u32, absent: table.len() as u32 } }
        .search(table, wanted, tolerance)
}

/// As [`positions`], for the major cells of `table`.
fn cell_positions(table: &Value, wanted: &Value, origin: i64, tolerance: f64) -> Result<Array> {
    let (cells, cell) = (check_length(table.shape()[0])?, &table.shape()[1..]);
    let frame = frame_of_cells(wanted, cell)?;
    let result = Array::new(Element::for_indices(cells + 1), frame)?;
    let mut answers = Answers { result, kind: Kind::Index { origin: origin as u32, absent: cells as u32 } };
    let (size, sought) = (count(cell), answers.result.len());
    if table.is_empty() || sought == 0 {
        answers.write_all(|_| if cells == 0 { MISSING } else { 0 })?;
    } else if sought == 1 {
        let matches =
            |cell: &usize| runs_match(table.items(), cell * size, wanted.items(), 0, size, tolerance);
        answers.write_all(|_| (0..cells).find(matches).map_or(MISSING, |cell| cell as u32))?;
    } else {
        // A run of flat items has another hash than the same items one by one.
        let is_nested = table.element() == Element::Nested || wanted.element() == Element::Nested;
        let alike = |side: &Value| side.stored_as(if is_nested { Element::Nested } else { side.element() });
        let (table, wanted) = (alike(table)?, alike(wanted)?);
        let wanted = keys::Cells::new(wanted.items(), sought, size);
        hashed::search_cells(
            keys::Cells::new(table.items(), cells, size),
            Some(wanted),
            tolerance,
            &mut answers,
        )?;
    }
    Ok(answers.result)
}

/// The axes of an array before those of its cells of the given shape.
pub(super) fn frame_of_cells<'a>(array: &'a Value, cell: &[usize]) -> Result<&'a [usize]> {
    array.shape().strip_suffix(cell).ok_or_else(|| {
        let cause = format!("shape {} has no cells of shape {}", shape_text(array.shape()), shape_text(cell));
        if array.rank() < cell.len() { Error::rank(cause) } else { Error::length(cause) }
    })
}

/// Whether each item of `wanted` is among the items of `table`.
pub fn membership(wanted: &Value, table: &Value, tolerance: f64) -> Result<Array> {
    Answers { result: Array::new(Element::Bool, wanted.shape())?, kind: Kind::Found }
        .search(table, wanted, tolerance)
}

/// For each major cell, the position (from 0) of the first that matches it: a vector of `i32`.
pub fn classify(array: &Value, tolerance: f64) -> Result<Array> {
    search_cells(array, Element::I32, Kind::Index { origin: 0, absent: MISSING }, tolerance)
}

/// For each major cell, whether none before it matches it.
pub fn firsts(array: &Value, tolerance: f64) -> Result<Array> {
    search_cells(array, Element::Bool, Kind::First, tolerance)
}

fn search_cells(array: &Value, element: Element, kind: Kind, tolerance: f64) -> Result<Array> {
    let (cells, size) = array.shape().split_first().map_or((1, 1), |(cells, rest)| (*cells, count(rest)));
    let mut answers = Answers { result: Array::vector(element, check_length(cells)?)?, kind };
    if size == 1 {
        return answers.search(array, array, tolerance);
    }
    hashed::search_cells(keys::Cells::new(array.items(), cells, size), None, tolerance, &mut answers)?;
    Ok(answers.result)
}

/// Positions are kept in 32 bits.
pub(super) fn check_length(len: usize) -> Result<usize> {
    if len < i32::MAX as usize {
        return Ok(len);
    }
    Err(Error::limit(format!(
        "{len} items are more than the {} that can be searched or sorted",
        i32::MAX - 1
    )))
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Index {
        origin: u32,
        absent: u32,
    },
    Found,
    /// Whether an item is found at its own position.
    First,
}

/// The result of a search, which takes the positions found a block at a time.
struct Answers {
    result: Array,
    kind: Kind,
}

impl Answers {
    fn search(mut self, table: &Value, wanted: &Value, tolerance: f64) -> Result<Array> {
        check_length(table.len())?;
        let same =
            table.as_array().zip(wanted.as_array()).is_some_and(|(table, wanted)| table.is_same(wanted));
        let other = (!same).then_some(wanted);
        let joined = table.element().join(wanted.element());
        let flat = table.element() != Element::Nested && wanted.element() != Element::Nested;
        let exact = joined.is_integer() || joined.is_character();
        if table.is_empty() || flat && joined == Element::Nested {
            self.write_all(|_| MISSING)?;
        } else if exact && exact::is_short(table, wanted) {
            exact::search_short(table, wanted, &mut self)?;
        } else if linear::is_quickest(table, wanted) {
            let position = |index| linear::position(table, wanted.items(), index, tolerance);
            self.write_all(|index| position(index).map_or(MISSING, |position| position as u32))?;
        } else if exact {
            exact::search(table, other, &mut self)?;
        } else if joined == Element::F64 {
            hashed::search_floats(table, other, tolerance, &mut self)?;
        } else {
            hashed::search_cells(
                keys::Cells::of_items(table),
                other.map(keys::Cells::of_items),
                tolerance,
                &mut self,
            )?;
        }
        Ok(self.result)
    }

    fn write_all(&mut self, position: impl Fn(usize) -> u32) -> Result<()> {
        let mut block = [0; 64];
        for start in (0..self.result.len()).step_by(block.len()) {
            let block = &mut block[..(self.result.len() - start).min(64)];
            block.iter_mut().zip(start..).for_each(|(slot, index)| *slot = position(index));
            self.write(start, block)?;
        }
        Ok(())
    }

    /// Takes the positions of the items from `start`, a multiple of 64.
    fn write(&mut self, start: usize, positions: &mut [u32]) -> Result<()> {
        let (kind, result) = (self.kind, &mut self.result);
        widest(
            #[inline(always)]
            || {
                if let Kind::Index { origin, absent } = kind {
                    positions.iter_mut().for_each(|position| *position = absent.min(*position) + origin);
                    return result.copy_items(
                        start,
                        Items::I32(bytemuck::cast_slice(positions)),
                        0,
                        positions.len(),
                    );
                }
                if kind == Kind::First {
                    for (offset, position) in positions.iter_mut().enumerate() {
                        *position = if *position == (start + offset) as u32 { 0 } else { MISSING };
                    }
                }
                bits::pack(&mut result.words_mut()[start / 64..], positions, |position| position != MISSING);
                Ok(())
            },
        )
    }
}
