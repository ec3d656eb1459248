//! Indexing, and what can be had from it without making its result.

use aplc_runtime::Primitive;

use super::builder::Builder;
use crate::infer;
use crate::typed::{Failure, Instruction, Op, Type, Value};

impl Builder<'_, '_> {
    /// `I⊃V` of a vector and one integer.
    pub(super) fn pick(&mut self, index: Value, vector: Value) -> Value {
        if self.type_of(vector).in_registers().is_some() {
            return self.index(vector, vec![index]);
        }
        let origin = self.origin();
        let position = self.dyadic(Primitive::Minus, index, origin);
        let position = self.convert(position, &Type::COUNT);
        let count = self.emit(Op::Count, &[vector], Type::COUNT, Failure::Never);
        let within = self.dyadic(Primitive::Less, position, count);
        // The item depends on the test by this value, so it cannot be moved before it.
        let passed = self.expect_int(within, 1);
        self.emit(
            Op::Item,
            &[vector, position, passed],
            self.type_of(vector).contents().item(),
            Failure::Possible,
        )
    }

    /// `array[I;J]`; an index that is left out is [`Builder::unset`].
    pub(super) fn index(&mut self, array: Value, mut indices: Vec<Value>) -> Value {
        let origin = self.origin();
        if let [index] = indices[..] {
            if let Type::Short(_, len) = *self.type_of(array)
                && let Some(position) = self
                    .known_int(index)
                    .zip(self.known_int(origin))
                    .and_then(|(i, first)| i.checked_sub(first))
                && (0..len.into()).contains(&position)
            {
                return self.item_of(array, position as usize);
            }
            if let Some(Instruction {
                op: Op::Monadic(grade @ (Primitive::GradeUp | Primitive::GradeDown)),
                arguments,
                ..
            }) = self.definition(index)
                && arguments[0] == array
                && matches!(self.type_of(array), Type::Array(1, _))
                && self.has_same_origin(index)
            {
                let descending = *grade == Primitive::GradeDown;
                self.excuse(index);
                return self.emit(
                    Op::Sort(descending),
                    &[array],
                    self.type_of(array).clone(),
                    Failure::Possible,
                );
            }
        }
        // A few items of a flat array, by a short vector along one axis.
        let flat = self.type_of(array).rank() == Some(indices.len()) && self.type_of(array).is_flat();
        let mut vectors = (0..indices.len()).filter(|axis| self.type_of(indices[*axis]).rank() != Some(0));
        if let (true, Some(axis), None) = (flat, vectors.next(), vectors.next())
            && let Some(positions) = self.items_of(indices[axis])
        {
            let fetch = |position| {
                indices[axis] = position;
                self.index(array, indices.clone())
            };
            let items: Vec<Value> = positions.into_iter().map(fetch).collect();
            return self.strand(&items);
        }
        let of = infer::index(
            self.type_of(array),
            &indices.iter().map(|index| self.type_of(*index)).collect::<Vec<_>>(),
        );
        let arguments: Vec<Value> = [array].into_iter().chain(indices).chain([origin]).collect();
        self.emit(Op::Index, &arguments, of, Failure::Possible)
    }

    /// `↑V[I]` of a vector and one index, as `I⊃V`, which does not enclose the item on the way.
    pub(super) fn disclosed_index(&mut self, indexed: Value) -> Option<Value> {
        let Instruction { op: Op::Index, arguments, .. } = self.definition(indexed)? else { return None };
        let [array, index, _] = arguments[..] else { return None };
        (self.has_same_origin(indexed)
            && self.type_of(index).range().is_some()
            && matches!(self.type_of(array), Type::Array(1, _)))
        .then(|| {
            self.excuse(indexed);
            self.dyadic(Primitive::Disclose, index, array)
        })
    }

    /// A flat vector that must have this length, or else be a rare case or an error, in registers.
    pub(super) fn shortened(&mut self, vector: Value, len: u8) -> Value {
        let Type::Array(1, contents) = *self.type_of(vector) else { return vector };
        let Type::Scalar(scalar) = contents.item() else { return vector };
        // A row of a matrix is fetched item by item.
        if let Some(Instruction { op: Op::Index, arguments, .. }) = self.definition(vector)
            && let [matrix, row, column, origin] = arguments[..]
            && column == self.unset
            && self.type_of(row).range().is_some()
            && matches!(self.type_of(matrix), Type::Array(2, _))
            && self.has_same_origin(vector)
        {
            self.excuse(vector);
            let shape = self.monadic(Primitive::Rho, matrix);
            let width = self.item_of(shape, 1);
            self.expect_int(width, len.into());
            let fetch = |offset: u8| {
                let offset = self.int(offset.into());
                let column = self.dyadic(Primitive::Plus, offset, origin);
                self.index(matrix, vec![row, column])
            };
            let items: Vec<Value> = (0..len).map(fetch).collect();
            return self.strand(&items);
        }
        self.convert(vector, &Type::Short(scalar, len))
    }
}
