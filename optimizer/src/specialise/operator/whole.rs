//! `f¨` as `f` of whole arrays, where `f` is nothing but scalar functions of its arguments and of scalars. It then
//! fuses as they do.
//!
//! The operand is applied to stand-ins, so that it cannot tell an argument from the same array under another name.

use aplc_runtime::{Operator, Primitive};

use crate::specialise::builder::{Builder, Step, Stop};
use crate::typed::{Code, Leaf, Op, Type, Value};

impl Builder<'_, '_> {
    pub(super) fn each_whole(&mut self, function: Value, left: Value, right: Value) -> Step<Value> {
        let dyadic = *self.type_of(left) != Type::Unset;
        if let Some(Code::Primitive(primitive)) = self.type_of(function).callee().map(|callee| callee.code)
            && if dyadic { primitive.is_scalar_dyadic() } else { primitive.is_scalar_monadic() }
        {
            return self.apply(function, left, right, false);
        }
        // The prototype of an empty result is that of an argument, so it must be a number as the items would be.
        let suits = |of: &Type| {
            let is_flat = matches!(of, Type::Scalar(_) | Type::Array(..)) && of.is_flat();
            *of == Type::Unset || is_flat && of.contents().leaf != Leaf::Char
        };
        if !self.varying.is_empty() || ![left, right].iter().all(|side| suits(self.type_of(*side))) {
            return Err(Stop::Effect);
        }
        let (mark, block, sides) = (self.mark(), self.current, [left, right]);
        let stand_ins = [0, 1].map(|side| match self.type_of(sides[side]).clone() {
            of @ Type::Array(..) => {
                let stand_in = self.new_value(of, None);
                self.varying.insert(stand_in, 1 << side);
                stand_in
            }
            _ => sides[side],
        });
        let all: u8 = self.varying.values().sum();
        let outcome = self.apply(function, stand_ins[0], stand_ins[1], false);
        let varying = std::mem::take(&mut self.varying);
        // The result has the shape of the arrays only if it depends on them all, and only an instruction tests them.
        let is_whole = |result: &Value| varying.get(result) == Some(&all) && !stand_ins.contains(result);
        let result = outcome.ok().filter(is_whole).ok_or(Stop::Effect)?;
        if self.form.blocks.len() != mark.blocks {
            return Err(Stop::Effect);
        }
        let original = |value| stand_ins.iter().position(|it| *it == value).map_or(value, |side| sides[side]);
        let leaf = |value: &Value| self.form.types[value.index()].contents().leaf;
        for instruction in &mut self.form.blocks[block.index()].instructions[mark.instructions..] {
            if !instruction.arguments.iter().any(|side| varying.contains_key(side)) {
                continue;
            }
            let scalar = match instruction.op {
                Op::Monadic(function) => function.is_scalar_monadic(),
                Op::Dyadic(function) => function.is_scalar_dyadic(),
                _ => false,
            };
            let pairs = |side: &Value| {
                varying.contains_key(side) || matches!(self.form.types[side.index()], Type::Scalar(_))
            };
            // An array turns to floats as a whole, where each item alone might have stayed exact.
            let gives_floats = instruction.results.iter().all(|value| leaf(value) == Leaf::Float);
            let is_given = |side: &Value| stand_ins.contains(side) || !varying.contains_key(side);
            let exact = instruction
                .arguments
                .iter()
                .all(|side| leaf(side) != Leaf::Number || gives_floats && is_given(side));
            if !scalar || !exact || !instruction.arguments.iter().all(pairs) {
                return Err(Stop::Effect);
            }
            instruction.exact = true;
            instruction.arguments.iter_mut().for_each(|side| *side = original(*side));
        }
        Ok(result)
    }

    /// Refuses a function that would treat a whole array otherwise than each item. It might leave no instruction
    /// behind to show that, as `,` of a vector does.
    pub(in crate::specialise) fn check_whole(&self, function: Value, left: Value, right: Value) -> Step<()> {
        use Operator::*;
        if ![left, right].iter().any(|side| self.varying.contains_key(side)) {
            return Ok(());
        }
        let dyadic = *self.type_of(left) != Type::Unset;
        let passes = match self.type_of(function).callee().map(|callee| callee.code) {
            Some(Code::Primitive(Primitive::Left | Primitive::Right) | Code::Defined(_)) => true,
            Some(Code::Primitive(primitive)) => {
                let row = self.expected_row(primitive, dyadic);
                if dyadic { row.is_scalar_dyadic() } else { row.is_scalar_monadic() }
            }
            Some(Code::Operator(operator)) => {
                matches!(operator, Quiet | Commute | Compose | Over | Atop | Fork)
            }
            _ => false,
        };
        if passes { Ok(()) } else { Err(Stop::Effect) }
    }
}
