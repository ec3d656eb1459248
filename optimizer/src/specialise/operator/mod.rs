//! Derived functions, written out in terms of their operands. All of this is inlined code: it gives
//! [`Stop::Effect`] for whatever is better left to the runtime.

mod loops;
mod whole;

use aplc_runtime::{Operator, Primitive};

use super::builder::{Builder, Step, Stop};
use crate::constants::Constant;
use crate::infer;
use crate::typed::{Code, Failure, Op, Type, Value};

impl Builder<'_, '_> {
    pub(in crate::specialise) fn expand(
        &mut self,
        function: Value,
        left: Value,
        right: Value,
    ) -> Step<Value> {
        use Operator::*;
        let callee = self.type_of(function).callee().cloned().ok_or(Stop::Effect)?;
        let Code::Operator(operator) = callee.code else { return self.along_axis(function, left, right) };
        if callee.operands.iter().any(|operand| !operand.is_array() && operand.callee().is_none()) {
            return Err(Stop::Effect);
        }
        let operands: Vec<Value> =
            (0..callee.operands.len()).map(|index| self.operand(function, index)).collect();
        let arrays: Vec<bool> = callee.operands.iter().map(Type::is_array).collect();
        let (unset, dyadic) = (self.unset, *self.type_of(left) != Type::Unset);
        let (f, g) = (operands[0], operands[operands.len() - 1]);
        match (operator, &arrays[..]) {
            (Each | Outer | Rank, _) if self.needs_flat_check(f) => Err(Stop::Effect),
            (Quiet, _) => match [0, 1].map(|index| callee.operands[index].callee().map(|callee| callee.code))
            {
                [Some(Code::Defined(current)), Some(Code::Defined(twin))]
                    if self.world.program.function(current).text
                        == self.world.program.function(twin).text =>
                {
                    self.apply(g, left, right, true)
                }
                _ => Err(Stop::Effect),
            },
            // One selected item cannot repeat.
            (Modify, _) if self.type_of(left).rank() == Some(0) && self.scalar_function(f).is_some() => {
                self.apply(f, left, right, false)
            }
            (Modify, _)
                if [left, right].iter().all(|side| matches!(self.type_of(*side), Type::Scalar(_))) =>
            {
                let item = self.apply(f, left, right, false)?;
                Ok(self.monadic(Primitive::Enclose, item))
            }
            (Commute, [true]) => Ok(f),
            (Commute, [false]) => self.apply(f, right, if dyadic { left } else { right }, false),
            (Compose, [true, false]) if !dyadic => self.apply(g, f, right, false),
            (Compose, [false, true]) if !dyadic => self.apply(f, right, g, false),
            (Compose | Over, [false, false]) => {
                let right = self.apply(g, unset, right, false)?;
                let left = if dyadic && operator == Over { self.apply(g, unset, left, false)? } else { left };
                self.apply(f, left, right, false)
            }
            (Atop | Rank, [false, false]) => {
                let inner = self.apply(g, left, right, false)?;
                self.apply(f, unset, inner, false)
            }
            (Fork, [constant, false, false]) => {
                let second = self.apply(g, left, right, false)?;
                let first = if *constant { f } else { self.apply(f, left, right, false)? };
                self.apply(operands[1], first, second, false)
            }
            (Reduce | ReduceFirst | Scan | ScanFirst, [false]) if !dyadic => self.fold(operator, f, right),
            (Outer, [false]) if dyadic => match self.scalar_function(f) {
                Some(_) if [left, right].iter().any(|side| self.type_of(*side).rank() == Some(0)) => {
                    self.apply(f, left, right, false)
                }
                Some(primitive) => Ok(self.derived(Outer, primitive, &[left, right])),
                None => self.outer_loop(function, f, left, right),
            },
            (Inner, [false, false])
                if dyadic && [left, right].iter().all(|side| self.type_of(*side).rank() == Some(1)) =>
            {
                let flat = [left, right].iter().all(|side| self.type_of(*side).is_flat());
                self.scalar_function(f).and(self.scalar_function(g)).filter(|_| flat).ok_or(Stop::Effect)?;
                let products = self.apply(g, left, right, false)?;
                self.fold(Reduce, f, products)
            }
            (Each, [false]) => match self.attempt(|builder| builder.each_whole(f, left, right)) {
                Some(result) => result,
                None => self.each_loop(function, f, left, right),
            },
            (Rank, [false, true]) if !dyadic => self.rank_loop(function, f, g, right),
            (Power, [false, true]) => self.power_loop(f, g, left, right),
            _ => Err(Stop::Effect),
        }
    }

    /// `f/[K]` and `f\[K]` along the first or the last axis.
    fn along_axis(&mut self, function: Value, left: Value, right: Value) -> Step<Value> {
        use Operator::*;
        let constant = self.constant_id(function).map(|id| self.world.constants.get(id));
        let Some(&Constant::Axis(derived, axis)) = constant else { return Err(Stop::Effect) };
        let (derived, axis, origin) = (self.constant(derived), self.constant(axis), self.origin());
        let axis = self
            .known_int(axis)
            .zip(self.known_int(origin))
            .map(|(axis, origin)| axis.saturating_sub(origin));
        let rank = self.type_of(right).rank().filter(|rank| *rank > 0 && *self.type_of(left) == Type::Unset);
        let operators = match self
            .type_of(derived)
            .callee()
            .map(|callee| (callee.code, callee.operands.first().is_some_and(Type::is_array)))
        {
            Some((Code::Operator(Reduce | ReduceFirst), false)) => [ReduceFirst, Reduce],
            Some((Code::Operator(Scan | ScanFirst), false)) => [ScanFirst, Scan],
            _ => return Err(Stop::Effect),
        };
        let operator = match axis.zip(rank) {
            Some((0, _)) => operators[0],
            Some((axis, rank)) if axis == rank as i64 - 1 => operators[1],
            _ => return Err(Stop::Effect),
        };
        let operand = self.operand(derived, 0);
        self.fold(operator, operand, right)
    }

    /// Whether the runtime must check that what an operator gives with this operand is flat.
    fn needs_flat_check(&self, operand: Value) -> bool {
        self.world.program.dialect.flat_arrays && self.scalar_function(operand).is_none()
    }

    fn scalar_function(&self, function: Value) -> Option<Primitive> {
        match self.type_of(function).callee()?.code {
            Code::Primitive(primitive) if primitive.is_scalar_dyadic() => Some(primitive),
            _ => None,
        }
    }

    fn derived(&mut self, operator: Operator, primitive: Primitive, arguments: &[Value]) -> Value {
        let parts = [Constant::Operator(operator), Constant::Primitive(primitive)]
            .map(|part| self.world.constants.intern(part));
        let id = self.world.constants.intern(Constant::Bound(parts.to_vec()));
        let (left, right) =
            (if arguments.len() == 2 { arguments[0] } else { self.unset }, arguments[arguments.len() - 1]);
        let of = infer::derived(&self.world.constant_type(id), self.type_of(left), self.type_of(right));
        self.emit(Op::Derived(operator, primitive, id), arguments, of, Failure::Possible)
    }

    /// A reduction or a scan.
    fn fold(&mut self, mut operator: Operator, function: Value, right: Value) -> Step<Value> {
        if self.needs_flat_check(function) {
            return Err(Stop::Effect);
        }
        if self.type_of(right).rank().is_some_and(|rank| rank <= 1) {
            operator = if matches!(operator, Operator::Reduce | Operator::ReduceFirst) {
                Operator::Reduce
            } else {
                Operator::Scan
            };
        }
        let Some(primitive) = self.scalar_function(function) else {
            return if operator == Operator::Reduce {
                self.reduce_loop(function, right)
            } else {
                Err(Stop::Effect)
            };
        };
        if operator == Operator::Reduce
            && let Some(items) = self.items_of(right)
        {
            let folded = items.into_iter().rev().reduce(|total, item| self.dyadic(primitive, item, total));
            return folded.ok_or(Stop::Effect);
        }
        Ok(self.derived(operator, primitive, &[right]))
    }
}
