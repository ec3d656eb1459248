//! The forms that APL\360 and APL/700 read in their own way.

use aplc_ir::{Op, Temp};
use aplc_runtime::primitives::flat;
use aplc_runtime::{Operator, Primitive, Value};

use super::Lowerer;
use crate::syntax::expression::*;
use crate::syntax::{Fault, Position};

impl Lowerer<'_> {
    /// A constant of the source, which the dialect may not allow.
    pub(super) fn literal(&mut self, value: &Value, at: Position) -> Temp {
        match flat::check(value) {
            Err(error) if self.dialect.flat_arrays => self.failed(&Fault::of(&error, at)),
            _ => self.emit(Op::Constant(value.clone()), at),
        }
    }

    /// A strand of the source, which the dialect may not allow.
    pub(super) fn checked_strand(&mut self, vector: Temp, at: Position) -> Temp {
        if self.dialect.flat_arrays { self.monadic(Primitive::RequireFlat, vector, at) } else { vector }
    }

    /// The function and left argument for `L|R` or `L∘.|R` where the sign of `L` does not count. They are
    /// those of the usual residue, which is compiled in line.
    pub(super) fn residue_call(&mut self, left: &Array, function: &Function) -> Option<(Temp, Option<Temp>)> {
        let (operand, at) = match &function.kind {
            FunctionKind::Derived(Operator::Outer, operands)
                if let [Operand::Function(operand)] = &operands[..] =>
            {
                (operand, function.at)
            }
            _ => (function, function.at),
        };
        if self.dialect.meaning(operand.primitive()?, Some(true)) != Primitive::ResidueOfMagnitude {
            return None;
        }
        let mut callee = self.emit(Op::Primitive(Primitive::Stile), at);
        if function.primitive().is_none() {
            callee = self.emit(Op::Derive(Operator::Outer, vec![callee]), at);
        }
        let left = self.array(left);
        Some((callee, Some(self.monadic(Primitive::Stile, left, at))))
    }

    /// A function that is about to be given an axis.
    pub(super) fn function_for_axis(&mut self, function: &Function) -> Temp {
        use Primitive::{ExpandFirst, ReplicateFirst, RotateFirst};
        let temp = self.function(function);
        match function.kind {
            FunctionKind::Primitive(RotateFirst | ReplicateFirst | ExpandFirst)
            | FunctionKind::Derived(Operator::ReduceFirst | Operator::ScanFirst, _)
                if self.dialect.barred_axes_count_from_last =>
            {
                self.emit(Op::Derive(Operator::FromLast, vec![temp]), function.at)
            }
            _ => temp,
        }
    }
}
