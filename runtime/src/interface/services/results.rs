//! Collecting the results of an operator's loop.

use std::mem::ManuallyDrop;

use super::borrow;
use crate::interface::Raw;
use crate::interface::image::element_numbered;
use crate::{Array, Context, Element, Value};

/// An array for an operator's results, with the shapes of both arrays joined.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apl_begin_results(
    context: &mut Context,
    first: Raw,
    second: Raw,
    element: usize,
) -> Raw {
    // SAFETY: the arrays are live.
    let (first, second) = unsafe { (borrow(first), borrow(second)) };
    let shape: crate::Shape = first.shape().iter().chain(second.shape()).copied().collect();
    Raw::from_result(Array::new(element_numbered(element), &shape).map(Value::Array), context)
}

/// Consumes the results and the item, and gives the results with that item after those before it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apl_collect(context: &mut Context, results: u64, index: usize, item: Raw) -> Raw {
    // SAFETY: both are ours.
    let (mut results, item) =
        unsafe { (Array::from_address(results), ManuallyDrop::into_inner(borrow(item))) };
    let collect = || {
        if results.element() == Element::Nested {
            results.set_nested(index, item)?;
            return Ok(Value::Array(results));
        }
        let needed = results.element().join_exactly(Element::for_item(&item));
        if needed != results.element() {
            let mut wider = Array::new(needed, results.shape())?;
            wider.copy_items(0, results.items(), 0, index)?;
            results = wider;
        }
        results.set(index, item)?;
        Ok(Value::Array(results))
    };
    Raw::from_result(collect(), context)
}

/// Consumes the results.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apl_finish_results(context: &mut Context, results: u64) -> Raw {
    // SAFETY: the results are ours.
    Raw::from_result(unsafe { Array::from_address(results) }.finish(), context)
}
