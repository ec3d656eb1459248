//! Functions as values: operators with their operands, and axes.

use std::rc::Rc;

use super::builder::Builder;
use crate::constants::Constant;
use crate::typed::{Callee, Code, Failure, Op, Type, Value};

pub(super) fn function_type(code: Code, operands: Vec<Type>) -> Type {
    Type::Function(Some(Rc::new(Callee { code, operands, constant: None })))
}

impl Builder<'_, '_> {
    /// The type of an operand as a part of a function. Deep ones are cut off, so that recursion ends.
    fn operand_type(&self, operand: Value) -> Type {
        fn depth(of: &Type) -> usize {
            of.callee().map_or(0, |callee| 1 + callee.operands.iter().map(depth).max().unwrap_or(0))
        }
        let of = self.type_of(operand);
        if depth(of) > 6 { Type::Function(None) } else { of.clone() }
    }

    pub(super) fn bind(&mut self, operator: Value, operands: &[Value]) -> Value {
        let arguments: Vec<Value> = [operator].into_iter().chain(operands.iter().copied()).collect();
        let types: Vec<Type> = operands.iter().map(|operand| self.operand_type(*operand)).collect();
        let whole = types.iter().zip(operands).all(|(kept, operand)| kept == self.type_of(*operand));
        if let Some(parts) =
            arguments.iter().map(|part| self.constant_id(*part)).collect::<Option<_>>().filter(|_| whole)
        {
            let id = self.world.constants.intern(Constant::Bound(parts));
            return self.constant(id);
        }
        let of = self
            .type_of(operator)
            .callee()
            .map_or(Type::Function(None), |callee| function_type(callee.code, types));
        self.emit(Op::Bind, &arguments, of, Failure::Harmless)
    }

    pub(super) fn with_axis(&mut self, function: Value, axis: Value) -> Value {
        let known = self.constant_id(function).zip(self.constant_id(axis));
        if let Some(id) = known.and_then(|(function, axis)| self.world.constants.intern_axis(function, axis))
        {
            return self.constant(id);
        }
        let of = function_type(Code::Axis, vec![self.operand_type(function), self.operand_type(axis)]);
        self.emit(Op::Axis, &[function, axis], of, Failure::Possible)
    }

    /// An operand of a function whose code is known.
    pub(super) fn operand(&mut self, function: Value, index: usize) -> Value {
        if let Some(Constant::Bound(parts)) =
            self.constant_id(function).map(|id| self.world.constants.get(id))
        {
            return self.constant(parts[index + 1]);
        }
        if let Some(instruction) =
            self.definition(function).filter(|instruction| matches!(instruction.op, Op::Bind))
        {
            return instruction.arguments[index + 1];
        }
        let of =
            self.type_of(function).callee().map_or(Type::Object, |callee| callee.operands[index].clone());
        match of.callee().and_then(|callee| callee.constant) {
            Some(id) => self.constant(id),
            None => self.emit(Op::Operand(index as u8), &[function], of, Failure::Harmless),
        }
    }
}
