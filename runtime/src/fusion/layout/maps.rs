//! Lays out intervals and index maps: as views where that is quick, and else by their primitives.

use super::{Entry, Form, Layout, SHORT_BIT_ROW, count_of, integers, lengths};
use crate::fusion::layout::source::lane_of;
use crate::fusion::layout::view::View;
use crate::fusion::{Node, Operation, Region};
use crate::primitives::{catenate, interval, reshape, rotate, take, transpose};
use crate::{Context, Element, Primitive, Shape, Value};

impl Layout {
    pub(super) fn interval(&mut self, context: &mut Context, right: u16) -> Option<Entry> {
        let [len] = *lengths(&integers(self.value(right)?)?)? else { return None };
        if len < 2 {
            let value = interval::interval(context, self.value(right)?.clone()).ok()?;
            return Some(self.known(value));
        }
        self.viewed(View::dense(None, context.settings.index_origin as isize, &[len]), &[len])
    }

    fn viewed(&mut self, view: View, shape: &[usize]) -> Option<Entry> {
        let count = count_of(shape)?;
        self.views.push(view);
        Some(Entry::new(
            Form::View(self.views.len() as u32 - 1),
            self.add_shape(shape.iter().copied()),
            count,
        ))
    }

    pub(super) fn map(&mut self, context: &mut Context, region: &Region, node: Node) -> Option<Entry> {
        if let Form::View(view) = self.entry(node.right).form
            && !matches!(map_function(node), Primitive::Rho | Primitive::Comma)
            && !self.views[view as usize].has_shape(self.shape(node.right))
        {
            self.materialise(context, region, node.right)?;
        }
        match self.mapped_view(node) {
            Some((view, shape)) => self.viewed(view, &shape),
            None => self.apply_map(context, region, node).map(|value| self.known(value)),
        }
    }

    /// The view and the shape of a map, unless it needs its primitive or has fewer than two items.
    fn mapped_view(&self, node: Node) -> Option<(View, Shape)> {
        let (right, rank) = (self.entry(node.right), self.shape(node.right).len());
        let mut view = match (right.form, &right.value) {
            (Form::View(view), _) => self.views[view as usize].clone(),
            (Form::Known, value) if !value.is_empty() && lane_of(value.element()).is_some() => {
                let array =
                    value.as_array().cloned().or_else(|| value.copy_as(value.narrow_element()).ok())?;
                View::dense(Some(array), 0, value.shape())
            }
            _ => return None,
        };
        let left = if has_left_value(node) { Some(integers(self.value(node.left)?)?) } else { None };
        let function = map_function(node);
        let turned = if function == Primitive::Rotate { rank.saturating_sub(1) } else { 0 };
        match (function, left.as_deref()) {
            (Primitive::Comma | Primitive::Rho, left) => {
                let shape = left.map_or_else(|| Some(Shape::from_elem(right.count, 1)), lengths)?;
                // A view may have more items than its node, and those must not be reached.
                count_of(&shape)
                    .filter(|&count| count > 1 && (count <= right.count || view.len() == right.count))?;
                view.reshape(&shape);
                return Some((view, shape));
            }
            (Primitive::Take | Primitive::Drop, Some(counts)) if counts.len() == rank => {
                for (axis, &count) in view.axes.iter_mut().zip(counts) {
                    if function == Primitive::Take { axis.take(count) } else { axis.drop(count) }
                }
            }
            (Primitive::Rotate | Primitive::RotateFirst, None) => view.axes[turned].reverse(),
            (Primitive::Rotate | Primitive::RotateFirst, Some(&[count]))
                if rank == 1 || self.shape(node.left).is_empty() =>
            {
                view.axes[turned].rotate(count);
            }
            (Primitive::Transpose, None) => view.axes.reverse(),
            _ => return None,
        }
        let shape: Shape = view.axes.iter().map(|axis| axis.len).collect();
        count_of(&shape).filter(|count| *count > 1).map(|_| (view, shape))
    }

    /// Makes a view known, by the ordinary primitives.
    pub(super) fn materialise(&mut self, context: &mut Context, region: &Region, node: u16) -> Option<Value> {
        if let Form::View(_) = self.entry(node).form {
            let value = self.apply_map(context, region, region.nodes[node as usize])?;
            let entry = &mut self.entries[node as usize];
            (entry.form, entry.value) = (Form::Known, value);
        }
        self.value(node).cloned()
    }

    fn apply_map(&mut self, context: &mut Context, region: &Region, node: Node) -> Option<Value> {
        let right = self.materialise(context, region, node.right)?;
        let left =
            if has_left_value(node) { Some(self.materialise(context, region, node.left)?) } else { None };
        match (map_function(node), left) {
            (Primitive::Iota, None) => interval::interval(context, right),
            (Primitive::Comma, None) => catenate::ravel(context, right),
            (Primitive::Rotate, None) => rotate::reverse(context, right),
            (Primitive::RotateFirst, None) => rotate::reverse_first(context, right),
            (Primitive::Transpose, None) => transpose::reverse_axes(context, right),
            (Primitive::Rho, Some(left)) => reshape::reshape(context, left, right),
            (Primitive::Take, Some(left)) => take::take(context, left, right),
            (Primitive::Drop, Some(left)) => take::drop(context, left, right),
            (Primitive::Rotate, Some(left)) => rotate::rotate(context, left, right),
            (Primitive::RotateFirst, Some(left)) => rotate::rotate_first(context, left, right),
            _ => return None,
        }
        .ok()
    }
}

fn map_function(node: Node) -> Primitive {
    match node.operation {
        Operation::Interval => Primitive::Iota,
        Operation::Reshape => Primitive::Rho,
        Operation::Ravel => Primitive::Comma,
        _ => node.function,
    }
}

fn has_left_value(node: Node) -> bool {
    matches!(node.operation, Operation::DyadicMap | Operation::Reshape)
}

/// Whether reading a simplified view block by block is about as quick as its primitives.
pub(super) fn is_quick(view: &View) -> bool {
    let Some(array) = &view.array else { return view.axes.len() == 1 };
    let columns = view.columns();
    let strides = || columns.pieces.iter().filter(|piece| piece.len > 1).map(|piece| piece.stride);
    let is_periodic = matches!(view.axes[0].as_even(), Some((_, 0)));
    let plane = view.axes.iter().rev().take(2).map(|axis| axis.len).product::<usize>();
    if array.element() == Element::Bool {
        let is_long = view.axes.len() == 1 || columns.len >= SHORT_BIT_ROW || is_periodic;
        is_long && strides().all(|stride| matches!(stride, 0 | 1))
    } else {
        // A true transposition needs tiles once it leaves the cache.
        (array.len() < 1 << 15 || strides().all(|stride| stride.abs() < 16))
            && (view.axes.len() <= 2 || plane >= 32)
    }
}
