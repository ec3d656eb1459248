//! Primitive functions. Scalars and short vectors stay in registers wherever they can.

use aplc_runtime::Primitive;

use super::builder::Builder;
use crate::infer;
use crate::typed::{Contents, Failure, Instruction, Leaf, Op, Range, SHORT, Scalar, Type, Value};

impl Builder<'_, '_> {
    /// An item of a value that is in registers.
    pub(super) fn item_of(&mut self, value: Value, index: usize) -> Value {
        let Type::Short(scalar, _) = *self.type_of(value) else { return value };
        // Among floats an integer becomes one.
        if let Some(Instruction { op: Op::Pack, arguments, .. }) = self.definition(value)
            && (scalar != Scalar::Number || arguments.len() == 1)
        {
            return arguments[index];
        }
        match self.known(value).and_then(|vector| vector.item(index).ok()) {
            Some(item) => self.literal(&item),
            None => self.emit(Op::Unpack(index as u8), &[value], Type::Scalar(scalar), Failure::Never),
        }
    }

    pub(super) fn items_of(&mut self, value: Value) -> Option<Vec<Value>> {
        let (_, len) = self.type_of(value).in_registers()?;
        Some((0..len).map(|index| self.item_of(value, index)).collect())
    }

    /// The vector with these items.
    pub(super) fn strand(&mut self, items: &[Value]) -> Value {
        let known: Option<Vec<_>> = items.iter().map(|item| self.known(*item)).collect();
        if let Some(vector) =
            known.and_then(|known| aplc_runtime::Value::from_items(&[items.len()], known).ok())
        {
            return self.literal(&vector);
        }
        let scalar =
            |item: &Value| if let Type::Scalar(scalar) = self.type_of(*item) { Some(*scalar) } else { None };
        let scalars: Option<Vec<Scalar>> = items.iter().map(scalar).collect();
        let common = scalars.filter(|_| items.len() <= SHORT).and_then(|scalars| {
            let common = scalars[1..].iter().try_fold(scalars[0], |all, one| all.join(*one))?;
            Some(if scalars.contains(&Scalar::Float) { Scalar::Float } else { common })
        });
        let Some(common) = common else {
            let contents =
                items.iter().map(|item| Contents::of_items(self.type_of(*item))).reduce(Contents::merge);
            return self.emit(
                Op::Strand,
                items,
                Type::Array(1, contents.unwrap_or(Contents::UNKNOWN)),
                Failure::Harmless,
            );
        };
        let mut converted =
            |item: &Value| match common == Scalar::Float && *self.type_of(*item) != Type::FLOAT {
                true => self.emit(Op::ToFloat, &[*item], Type::FLOAT, Failure::Never),
                false => *item,
            };
        let items: Vec<Value> = items.iter().map(&mut converted).collect();
        self.emit(Op::Pack, &items, Type::Short(common, items.len() as u8), Failure::Never)
    }

    /// The one integer in a scalar or a one-item vector, if it is known.
    fn known_count(&self, value: Value) -> Option<i64> {
        if let (Scalar::Int(range), 1) = self.type_of(value).in_registers()? {
            range.constant()
        } else {
            None
        }
    }

    pub(super) fn monadic(&mut self, function: Primitive, right: Value) -> Value {
        use Primitive::*;
        if function.is_scalar_monadic()
            && let Some(result) = self.by_items(function, None, right)
        {
            return result;
        }
        let of = self.type_of(right).clone();
        match (function, &of) {
            (Left | Right | Squad, _) | (Comma, Type::Short(..) | Type::Array(1, _)) => right,
            (Enclose | Disclose | Take | Rotate | RotateFirst | Transpose, Type::Scalar(_)) => right,
            (RequireFlat, Type::Short(..)) => right,
            (Take, Type::Short(..)) => self.item_of(right, 0),
            (Take, _) if let Some(item) = self.disclosed_index(right) => item,
            (Comma | Epsilon | Rotate | RotateFirst, _) if let Some(mut items) = self.items_of(right) => {
                if matches!(function, Rotate | RotateFirst) {
                    items.reverse();
                }
                self.strand(&items)
            }
            (Rho, Type::Scalar(_)) => self.strand(&[]),
            (Iota, _) if self.known_count(right) == Some(0) => self.strand(&[]),
            (Rho | NotMatch, _) if let Some((_, len)) = of.in_registers() => {
                let len = self.int(len as i64);
                if function == Rho { self.strand(&[len]) } else { len }
            }
            (Rho, _) if let Some(array) = self.known(right) => {
                let axes: Vec<Value> = array.shape().iter().map(|axis| self.int(*axis as i64)).collect();
                self.strand(&axes)
            }
            (Rho, Type::Array(..=4, _)) => {
                self.emit(Op::Monadic(Rho), &[right], infer::monadic(Rho, &of), Failure::Never)
            }
            (NotMatch, Type::Array(..=4, _)) => {
                let shape = self.monadic(Rho, right);
                self.item_of(shape, 0)
            }
            _ => {
                let counts = matches!(of.in_registers(), Some((Scalar::Int(Range { low: 0.., .. }), 1)));
                let encloses = function == Enclose && !self.world.program.dialect.flat_arrays;
                let harmless = matches!(function, Rho | Comma) || encloses || function == Iota && counts;
                let failure = if harmless { Failure::Harmless } else { Failure::Possible };
                self.emit(Op::Monadic(function), &[right], infer::monadic(function, &of), failure)
            }
        }
    }

    pub(super) fn dyadic(&mut self, function: Primitive, left: Value, right: Value) -> Value {
        use Primitive::*;
        if function == Star && self.known_int(right) == Some(2) {
            return self.dyadic(Times, left, left);
        }
        let (left, right) = match (self.type_of(left), self.type_of(right)) {
            (&Type::Short(_, len @ 2..), _) if function.is_scalar_dyadic() => {
                (left, self.shortened(right, len))
            }
            (_, &Type::Short(_, len @ 2..)) if function.is_scalar_dyadic() => {
                (self.shortened(left, len), right)
            }
            _ => (left, right),
        };
        let short = if function.is_scalar_dyadic() {
            self.by_items(function, Some(left), right)
        } else {
            self.mixed(function, left, right)
        };
        if let Some(result) = short {
            return result;
        }
        let mut of = infer::dyadic(function, self.type_of(left), self.type_of(right));
        if function == Star
            && of.contents() == Contents::flat(Leaf::Number)
            && matches!(self.known(right), Some(aplc_runtime::Value::Float(0.5)))
        {
            of = Type::array(of.rank(), Contents::flat(Leaf::Float));
        }
        self.emit(Op::Dyadic(function), &[left, right], of, Failure::Possible)
    }

    /// A mixed function whose result can be had without the runtime.
    fn mixed(&mut self, function: Primitive, left: Value, right: Value) -> Option<Value> {
        use Primitive::*;
        let len = self.type_of(right).in_registers().map(|(_, len)| len as i64);
        let is_empty = |value| self.known(value).is_some_and(|known| known.shape() == [0]);
        let items = match (function, self.known_count(left), len) {
            (Left, ..) => return Some(left),
            (Right, ..) => return Some(right),
            (Distribute, Some(count), Some(len)) if count == len && len > 1 => return Some(right),
            (Rho, _, Some(_)) if is_empty(left) => return Some(self.item_of(right, 0)),
            (Comma | CommaBar, _, Some(len))
                if self.type_of(left).in_registers()?.1 + len as usize <= SHORT =>
            {
                let is_text = |side| self.type_of(side).contents().leaf == Leaf::Char;
                if self.world.program.dialect.flat_arrays && is_text(left) != is_text(right) {
                    return None;
                }
                [self.items_of(left)?, self.items_of(right)?].concat()
            }
            (Take | Rho, Some(count), Some(len)) if 0 < count && count <= len => {
                self.items_of(right)?[..count as usize].to_vec()
            }
            (Take, Some(count), Some(len)) if -len <= count && count < 0 => {
                self.items_of(right)?.split_off((len + count) as usize)
            }
            (Drop, Some(count), Some(len)) if 0 <= count && count < len => {
                self.items_of(right)?.split_off(count as usize)
            }
            (Drop, Some(count), Some(len)) if -len < count && count < 0 => {
                self.items_of(right)?[..(len + count) as usize].to_vec()
            }
            (Disclose, ..)
                if self.type_of(left).range().is_some() && self.type_of(right).rank() == Some(1) =>
            {
                return Some(self.pick(left, right));
            }
            (Match | NotMatch, ..)
                if self.type_of(left).rank() == Some(0) && self.type_of(right).rank() == Some(0) =>
            {
                return Some(self.dyadic(if function == Match { Equal } else { NotEqual }, left, right));
            }
            (Epsilon, _, Some(_)) if self.type_of(left).rank() == Some(0) => {
                let equal = self.dyadic(Equal, left, right);
                return self.items_of(equal)?.into_iter().reduce(|any, one| self.dyadic(Or, any, one));
            }
            _ => return None,
        };
        Some(self.strand(&items))
    }
}
