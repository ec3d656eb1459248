//! `L F.G R`: for each row of `L` and each column of `R`, the item `F/row G column`.

mod boolean;
mod numeric;

use super::reduce::{self, fold};
use super::{each, operand};
use crate::array::memory;
use crate::function::{Closure, no_result};
use crate::primitives::axis;
use crate::primitives::scalar::{self, stretch};
use crate::{Array, Builder, Context, Element, Error, Function, Primitive, Result, Shape, Value};

/// The arguments as a matrix of `rows` by `length` items and one of `length` by `columns`.
pub(crate) struct Product {
    pub left: Value,
    pub right: Value,
    pub rows: usize,
    pub length: usize,
    pub columns: usize,
    /// Of the result.
    pub shape: Shape,
}

impl Product {
    /// An argument of one item is extended to the other's length; with `any_unit_axis`, so is any whose
    /// axis has length 1.
    pub fn new(mut left: Value, mut right: Value, any_unit_axis: bool) -> Result<Self> {
        let (&of_left, frame) = left.shape().split_last().unwrap_or((&1, &[]));
        let (&of_right, cell) = right.shape().split_first().unwrap_or((&1, &[]));
        let (rows, columns) = (axis::count(frame), axis::count(cell));
        let shape: Shape = frame.iter().chain(cell).copied().collect();
        let extend = |argument: &Value, cell, length, shape: &[usize]| match shape.contains(&0) {
            true => Value::filled(shape, &argument.prototype()?),
            false => stretch(argument, cell, length, shape),
        };
        let mut length = of_left;
        if of_left != of_right {
            if of_left == 1 && (any_unit_axis || rows == 1) {
                length = of_right;
                left = extend(&left, 1, length, &[rows, length])?;
            } else if of_right == 1 && (any_unit_axis || columns == 1) {
                right = extend(&right, columns, length, &[length, columns])?;
            } else {
                return Err(Error::length(format!(
                    "the last axis on the left has length {of_left}, but the first on the right has {of_right}"
                )));
            }
        }
        Ok(Self { left, right, rows, length, columns, shape })
    }

    /// `length` items of an argument, `step` apart; prototypes if it has none.
    fn vector(&self, argument: &Value, first: usize, step: usize) -> Result<Value> {
        if argument.is_empty() {
            return Value::filled(&[self.length], &argument.prototype()?);
        }
        Value::try_from_items(
            &[self.length],
            (0..self.length).map(|index| argument.item(first + index * step)),
        )
    }
}

pub fn inner_product(
    context: &mut Context,
    derived: &Closure,
    left: Option<Value>,
    right: Value,
) -> Result<Option<Value>> {
    let (reducer, pairer) = (operand::function(derived, 0)?, operand::function(derived, 1)?);
    let product = Product::new(operand::required(derived, left)?, right, false)?;
    let is_flat = |argument: &Value| argument.element() != Element::Nested && !argument.is_empty();
    if let (Some(first), Some(second)) = (operand::scalar_dyadic(reducer), operand::scalar_dyadic(pairer))
        && is_flat(&product.left)
        && is_flat(&product.right)
    {
        if let Some(result) = boolean::product(first, second, &product)? {
            return Ok(Some(result));
        }
        if let Some(result) = numeric::product(first, second, &product)? {
            return Ok(Some(result));
        }
        return by_rows(context, reducer, second, &product).map(Some);
    }
    by_items(context, reducer, pairer, &product).map(Some)
}

/// Pairs several rows with the whole right argument, then reduces, so that both steps work on long arrays.
fn by_rows(context: &mut Context, reducer: &Function, pairer: Primitive, product: &Product) -> Result<Value> {
    /// The number of pairs in one step: its three arrays stay in the L2 cache.
    const PAIRS: usize = 1 << 14;
    let Product { left, right, rows, length, columns, shape } = product;
    let (mut parts, mut repeated) = (Vec::new(), Value::Int(0));
    let step = (PAIRS / right.len()).max(1);
    memory::check_room(rows.div_ceil(step), size_of::<Value>())?;
    for first in (0..*rows).step_by(step) {
        let pairs = [step.min(rows - first), *length, *columns];
        let mut items = Array::new(left.element(), &pairs[..2])?;
        items.copy_items(0, left.items(), first * length, items.len())?;
        let items = items.finish()?;
        let items =
            if *columns == 1 { items.with_shape(&pairs)? } else { stretch(&items, 1, *columns, &pairs)? };
        if repeated.shape() != pairs {
            repeated = stretch(right, right.len(), pairs[0], &pairs)?;
        }
        let paired = scalar::dyadic(context, pairer, items, repeated.clone())?;
        parts.push(reduce::along(context, reducer, paired, 1)?);
    }
    let mut result = fold::join(parts.iter())?.expect("neither argument is empty");
    result.set_shape(shape)?;
    result.finish()
}

fn by_items(
    context: &mut Context,
    reducer: &Function,
    pairer: &Function,
    product: &Product,
) -> Result<Value> {
    let Product { left, right, rows, length, columns, shape } = product;
    let reduced = |context: &mut Context, paired: Value| {
        let axis = paired.rank().saturating_sub(1);
        reduce::along(context, reducer, paired, axis)
    };
    if shape.contains(&0) {
        if operand::scalar_dyadic(reducer).and(operand::scalar_dyadic(pairer)).is_none() {
            return Value::filled(shape, &Value::Int(0));
        }
        let item = scalar::empty(context, &[0], left, right)?.prototype()?;
        return Value::filled(
            shape,
            &if context.dialect.inner_product_pairs_items { item } else { item.enclosed()? },
        );
    }
    let mut builder = Builder::new(shape);
    let vectors = (0..*columns).map(|column| product.vector(right, column, *columns));
    let stored = Value::try_from_items(&[*columns], vectors)?;
    for row in 0..*rows {
        let row = product.vector(left, row * length, 1)?;
        for column in 0..product.columns {
            let column = stored.item(column)?;
            let item = if context.dialect.inner_product_pairs_items {
                let paired =
                    each::apply(context, pairer, Some(row.clone()), column)?.ok_or_else(no_result)?;
                reduced(context, paired)?.item(0)?
            } else {
                let paired = pairer.apply(context, Some(row.clone()), column)?;
                reduced(context, paired)?
            };
            builder.push(item)?;
        }
    }
    builder.finish()
}
