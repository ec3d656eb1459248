//! `⍋` and `⍒`, and sorting.

mod collate;
mod ordering;
mod radix;

use std::cmp::Ordering;

use aplc_kernels::sort::{FEW_KEYS, float_key, grade_few, merge_sort};

pub use self::ordering::{check_ordered, compare_runs};
use super::index::index;
use super::search::check_length;
use crate::{Array, Context, Element, Error, Items, Result, Value};

/// `⍋R`
pub fn grade_up(context: &mut Context, right: Value) -> Result<Value> {
    grade(context, &right, false)
}

/// `⍒R`
pub fn grade_down(context: &mut Context, right: Value) -> Result<Value> {
    grade(context, &right, true)
}

/// `L⍋R`
pub fn grade_up_by(context: &mut Context, left: Value, right: Value) -> Result<Value> {
    grade(context, &collate::keys(&left, right)?, false)
}

/// `L⍒R`
pub fn grade_down_by(context: &mut Context, left: Value, right: Value) -> Result<Value> {
    grade(context, &collate::keys(&left, right)?, true)
}

/// `X[⍋X]` or `X[⍒X]`
pub fn sort(context: &mut Context, array: Value, descending: bool) -> Result<Value> {
    if let Value::Array(vector) = &array
        && vector.rank() == 1
        && let Some(sorted) = radix::sort(vector, descending)?
    {
        return Ok(Value::Array(sorted));
    }
    let indices = grade(context, &array, descending)?;
    index(context, &array, &[Some(indices)])
}

fn major_cells(array: &Value) -> Result<usize> {
    array.shape().first().copied().ok_or_else(|| Error::rank("a scalar cannot be graded"))
}

fn grade(context: &Context, array: &Value, descending: bool) -> Result<Value> {
    if let Some(keys) = few_keys(array, descending) {
        let mut indices = Array::vector(Element::I8, array.len())?;
        grade_few(indices.slice_mut(), &keys, context.settings.index_origin as i8);
        return Ok(Value::Array(indices));
    }
    let cells = major_cells(array)?;
    check_ordered(context, array)?;
    let mut indices = order(array, cells, descending)?;
    let origin = context.settings.index_origin as i32;
    indices.slice_mut::<i32>().iter_mut().for_each(|index| *index += origin);
    Ok(Value::Array(indices))
}

/// Integers that order as the items of a short vector of real numbers are to.
#[inline]
fn few_keys(array: &Value, descending: bool) -> Option<[i64; FEW_KEYS]> {
    if array.rank() != 1 || array.len() > FEW_KEYS || array.element() > Element::F64 {
        return None;
    }
    let mut keys = [0; FEW_KEYS];
    match array.items() {
        Items::F64(items) => {
            keys.iter_mut().zip(items).for_each(|(key, x)| *key = float_key(*x) as i64 ^ i64::MIN)
        }
        _ => array.as_integers(&mut None).ok()?.widen(0, &mut keys),
    }
    Some(if descending { keys.map(|key| !key) } else { keys })
}

/// The positions (from 0) that sort the items of `array`, taken as `cells` equal runs: a vector of `i32`.
/// Equal runs keep their order.
pub fn order(array: &Value, cells: usize, descending: bool) -> Result<Array> {
    let mut order = Array::vector(Element::I32, check_length(cells)?)?;
    let positions = order.slice_mut::<u32>();
    positions.iter_mut().zip(0..).for_each(|(slot, position)| *slot = position);
    if cells > 1 && !array.is_empty() && !radix::grade(positions, array, descending)? {
        let (items, size) = (array.items(), array.len() / cells);
        let before = if descending { Ordering::Greater } else { Ordering::Less };
        merge_sort(positions, Array::vector(Element::I32, cells)?.slice_mut(), &|a, b| {
            compare_runs(items, a as usize * size, items, b as usize * size, size) == before
        });
    }
    Ok(order)
}
