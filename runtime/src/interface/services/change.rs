//! Changing a variable in place.

use std::mem::ManuallyDrop;

use super::{abandon, borrow, borrow_all};
use crate::interface::Raw;
use crate::{Context, Element, Result, Value, primitives};

/// The ways of changing a variable in place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ChangeKind {
    /// `A[I;J]←X`.
    Index,
    /// `A←A,X`.
    Append,
    /// `A←A⍪X`.
    AppendFirst,
    /// `A←X↓A`, for a negative `X`.
    Shorten,
    /// Selective assignment; the one index is the selection.
    Select,
}

impl ChangeKind {
    pub(crate) const ALL: [Self; 5] =
        [Self::Index, Self::Append, Self::AppendFirst, Self::Shorten, Self::Select];

    pub(crate) fn apply(
        self,
        context: &mut Context,
        array: &mut Value,
        indices: &[Option<Value>],
        value: &Value,
    ) -> Result<()> {
        match (self, indices) {
            (Self::AppendFirst, _) => primitives::catenate::append_first(context, array, value),
            (Self::Shorten, _) => primitives::take::shorten(context, array, value),
            (Self::Append, _) => primitives::catenate::append(context, array, value),
            (Self::Select, [Some(selection)]) => {
                primitives::assign::assign_selected(context, array, selection, value)
            }
            _ => primitives::index::assign(context, array, indices, value),
        }
    }
}

/// Narrow vectors up to this length are widened by their first scalar assignment, to the type that compiled
/// code tries first. Longer ones miss the cache, where size matters more.
const WIDENED_UP_TO: usize = 1 << 20;

/// The arguments are the array, the value, then the indices. If it succeeds it consumes the array and gives
/// the new one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn apl_change(
    context: &mut Context,
    kind: usize,
    arguments: *mut Raw,
    count: usize,
) -> Raw {
    // SAFETY: there are `count` live arguments.
    let (passed, mut array, value, indices) = unsafe {
        let passed = arguments.read();
        (passed, borrow(passed), borrow(arguments.add(1).read()), borrow_all(arguments.add(2), count - 2))
    };
    let kind = ChangeKind::ALL[kind];
    let shared = array.as_array().is_none_or(|array| !array.is_unique()).then(|| Value::clone(&array));
    if let Err(error) = kind.apply(context, &mut array, &indices.0, &value) {
        // The caller keeps the address that it passed, though the change may have begun by making a copy.
        match shared {
            Some(original) => *array = original,
            // Only a lack of memory fails after an array has moved to a larger block.
            // SAFETY: the reference is only looked at.
            None if Raw::from(unsafe { std::ptr::read(&*array) }).bits != passed.bits => abandon(&error),
            None => {}
        }
        return Raw::failure(context, error);
    }
    let array = ManuallyDrop::into_inner(array);
    let scalar =
        kind == ChangeKind::Index && indices.0.iter().all(|index| matches!(index, Some(Value::Int(_))));
    if scalar && matches!(array.element(), Element::I8 | Element::I16) && array.len() <= WIDENED_UP_TO {
        return array.copy_as(Element::I32).map_or(array, Value::Array).into();
    }
    array.into()
}
