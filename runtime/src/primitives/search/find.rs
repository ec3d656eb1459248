//! `⍷`

use aplc_kernels::bits;
use aplc_kernels::compress::ones;
use aplc_kernels::linear_search::{SHORT_PATTERN, find_long, find_short};

use super::classify;
use crate::array::{Plain, count};
use crate::primitives::compare::runs_match;
use crate::primitives::grade::compare_runs;
use crate::{Array, Context, Element, Result, Shape, Value};

/// Comparing a longer row at each place could cost more than hashing the items.
const LONG_ROW: usize = 64;

/// `L⍷R`
pub fn find(context: &mut Context, left: Value, right: Value) -> Result<Value> {
    let mut found = Array::new(Element::Bool, right.shape())?;
    found.words_mut().fill(0);
    let mut shape = Shape::from_elem(1, right.rank().saturating_sub(left.rank()));
    shape.extend_from_slice(left.shape());
    let fits = shape.len() == right.rank() && shape.iter().zip(right.shape()).all(|(part, all)| part <= all);
    if fits && !right.is_empty() {
        mark_places(&mut found, 0, &shape, right.shape())?;
        if !left.is_empty() {
            keep_matches(&mut found, &left, &shape, &right, context.settings.comparison_tolerance)?;
        }
    }
    found.finish()
}

/// Marks where a pattern of the given shape lies within the cell at `at`.
fn mark_places(found: &mut Array, at: usize, pattern: &[usize], shape: &[usize]) -> Result<()> {
    let Some((length, rest)) = shape.split_first() else { return found.set(at, true.into()) };
    let (places, step) = (length + 1 - pattern[0].max(1), count(rest));
    if pattern[1..].iter().all(|length| *length <= 1) {
        return found.fill(at, places * step, &true.into());
    }
    (0..places).try_for_each(|place| mark_places(found, at + place * step, &pattern[1..], rest))
}

/// Clears the marks where some row of the pattern differs from the text.
fn keep_matches(
    found: &mut Array,
    pattern: &Value,
    shape: &[usize],
    text: &Value,
    tolerance: f64,
) -> Result<()> {
    let width = shape.last().map_or(1, |width| *width);
    let exact = match exact_pair(pattern, text)? {
        None if width > LONG_ROW => numbered_pair(pattern, text, tolerance)?,
        exact => exact,
    };
    let mut row_found = Array::vector(Element::Bool, text.len())?;
    for row in (0..pattern.len()).step_by(width) {
        let (mut offset, mut rest, mut step) = (0, row, 1);
        for (length, text_length) in shape.iter().zip(text.shape()).rev() {
            (offset, rest, step) = (offset + rest % length * step, rest / length, step * text_length);
        }
        let to = row_found.words_mut();
        to.fill(0);
        match &exact {
            Some((pattern, text)) => match text.element().bits() {
                8 => find_row::<u8>(to, text, &pattern.slice()[row..][..width])?,
                16 => find_row::<i16>(to, text, &pattern.slice()[row..][..width])?,
                32 => find_row::<u32>(to, text, &pattern.slice()[row..][..width])?,
                _ => find_row::<i64>(to, text, &pattern.slice()[row..][..width])?,
            },
            None => ones(found.bits().words).for_each(|place| {
                bits::set(
                    to,
                    place + offset,
                    runs_match(pattern.items(), row, text.items(), place + offset, width, tolerance),
                );
            }),
        }
        found
            .words_mut()
            .iter_mut()
            .enumerate()
            .for_each(|(index, word)| *word &= bits::word_at(to, index * 64 + offset));
    }
    Ok(())
}

/// Both in one storage type of whole bytes, if they are all integers or all characters.
fn exact_pair(pattern: &Value, text: &Value) -> Result<Option<(Array, Array)>> {
    let element = pattern.narrow_element().join(text.narrow_element()).max(Element::I8);
    if !element.is_integer() && !element.is_character() {
        return Ok(None);
    }
    Ok(Some((pattern.stored_as(element)?, text.stored_as(element)?)))
}

/// Both with a number in place of each item, if only identical items match: tolerance is not transitive.
fn numbered_pair(pattern: &Value, text: &Value, tolerance: f64) -> Result<Option<(Array, Array)>> {
    let mut both = Array::vector(pattern.element().join(text.element()), pattern.len() + text.len())?;
    both.copy_all(0, pattern)?;
    both.copy_all(pattern.len(), text)?;
    let both = both.finish()?;
    let numbers = classify(&both, tolerance)?;
    let differs = |(index, first): (usize, &i32)| {
        compare_runs(both.items(), index, both.items(), *first as usize, 1).is_ne()
    };
    if numbers.slice::<i32>().iter().enumerate().any(differs) {
        return Ok(None);
    }
    Ok(Some((numbers.part(0, pattern.len())?, numbers.part(pattern.len(), text.len())?)))
}

fn find_row<T: Plain + Eq>(to: &mut [u64], text: &Array, row: &[T]) -> Result<()> {
    if row.len() <= SHORT_PATTERN {
        find_short(to, text.slice(), row);
    } else {
        find_long(to, text.slice(), row, Array::vector(Element::I64, row.len())?.slice_mut());
    }
    Ok(())
}
