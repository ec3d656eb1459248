//! Binds operators to their operands and gathers strands, from left to right.

use std::iter::Peekable;

use aplc_runtime::dialect::Dialect;
use aplc_runtime::{Class, Operator, Value};

use super::expression::*;
use super::parser::{Item, Parsed, check_run};
use super::{Fault, Position};

/// What is left to bind by arguments and assignment.
pub(super) enum Unit {
    /// The items of a strand, or one array.
    Arrays(Vec<Array>),
    Function(Function),
    Assign(Target, Option<Function>),
}

pub fn is_monadic(operator: Operator) -> bool {
    use Operator::*;
    matches!(operator, Reduce | ReduceFirst | Scan | ScanFirst | Each | Commute | Key)
}

/// One array is itself, and constants make a constant.
pub(super) fn strand(mut items: Vec<Array>) -> Parsed<Array> {
    let at = items[0].at;
    let kind = if items.len() == 1 {
        return Ok(items.remove(0));
    } else if items.iter().all(|item| item.constant().is_some()) {
        let vector = Value::from_items(&[items.len()], items.iter().filter_map(Array::constant).cloned());
        ArrayKind::Constant(vector.map_err(|error| Fault::of(&error, at))?)
    } else {
        ArrayKind::Strand(items)
    };
    Ok(Array { kind, at })
}

pub(super) fn with_axis(function: Function, axis: Option<Array>) -> Function {
    let Some(axis) = axis else { return function };
    Function { at: function.at, kind: FunctionKind::Axis(Box::new(function), Box::new(axis)) }
}

/// Makes `F OP 1 2 3` mean `(F OP 1) 2 3`, as it does in APL2.
pub(super) fn split_last_run(items: &mut [Item]) {
    let start = items.iter().rposition(|item| !matches!(item, Item::Array(_, true))).unwrap_or(0);
    if let [Item::Function(_), Item::Array(_, is_number), ..] = &mut items[start..] {
        *is_number = false;
    }
}

pub(super) fn bind(items: Vec<Item>, dialect: &Dialect) -> Parsed<Vec<Unit>> {
    let mut binder = Binder {
        items: items.into_iter().peekable(),
        units: Vec::new(),
        run: 0,
        takes_strands: dialect.strands_bind_first,
    };
    while let Some(item) = binder.items.next() {
        let unit = binder.unit(item)?;
        binder.units.push(unit);
    }
    Ok(binder.units)
}

struct Binder {
    items: Peekable<std::vec::IntoIter<Item>>,
    units: Vec<Unit>,
    /// How many operators the last function is derived by.
    run: usize,
    /// A right operand is a whole strand.
    takes_strands: bool,
}

impl Binder {
    fn unit(&mut self, item: Item) -> Parsed<Unit> {
        let has_operand = matches!(self.units.last(), Some(Unit::Function(_) | Unit::Arrays(_)));
        let follows_function = matches!(self.units.last(), Some(Unit::Function(_)));
        let run = std::mem::take(&mut self.run);
        Ok(match item {
            Item::Array(array, _) => {
                let mut items = vec![array];
                while let Some(Item::Array(next, _)) =
                    self.items.next_if(|item| matches!(item, Item::Array(..)))
                {
                    items.push(next);
                }
                Unit::Arrays(items)
            }
            Item::Function(operator) if operator.class() != Class::Function && has_operand => {
                let (at, dyadic) = (operator.at, operator.class() == Class::DyadicOperator);
                let operands = self.operands(true, dyadic, run, at)?;
                Unit::Function(Function { kind: FunctionKind::Bound(Box::new(operator), operands), at })
            }
            Item::Function(function) => Unit::Function(function),
            Item::Slash(primitive, _, axis, at) if !follows_function => {
                Unit::Function(with_axis(Function { kind: FunctionKind::Primitive(primitive), at }, axis))
            }
            Item::Slash(_, operator, axis, at) | Item::Operator(operator, axis, at) => {
                let operands = self.operands(operator != Operator::Outer, !is_monadic(operator), run, at)?;
                check_operands(operator, &operands, at)?;
                Unit::Function(with_axis(
                    Function { kind: FunctionKind::Derived(operator, operands), at },
                    axis,
                ))
            }
            Item::Assign(target) | Item::Modified(target) => Unit::Assign(target, None),
            Item::Modify(at) => match (self.units.pop(), self.units.pop()) {
                (Some(Unit::Function(function)), Some(Unit::Assign(target, None)))
                    if function.class() == Class::Function =>
                {
                    Unit::Assign(target, Some(function))
                }
                _ => return Err(Fault::syntax("this cannot be assigned to", at)),
            },
        })
    }

    fn operands(
        &mut self,
        has_left: bool,
        has_right: bool,
        run: usize,
        at: Position,
    ) -> Parsed<Vec<Operand>> {
        let missing = |side| Fault::syntax(format!("this operator has no {side} operand"), at);
        let mut operands = Vec::new();
        if has_left {
            self.run = run + 1;
            check_run(self.run, at)?;
            operands.push(match self.units.pop() {
                Some(Unit::Function(function)) if function.class() == Class::Function => {
                    Operand::Function(function)
                }
                Some(Unit::Arrays(items)) => Operand::Array(strand(items)?),
                _ => return Err(missing("left")),
            });
        }
        if has_right {
            operands.push(self.right_operand()?.ok_or_else(|| missing("right"))?);
        }
        Ok(operands)
    }

    /// One item, a run of numbers, or a strand.
    fn right_operand(&mut self) -> Parsed<Option<Operand>> {
        Ok(Some(match self.items.next() {
            Some(Item::Function(function)) if function.class() == Class::Function => {
                Operand::Function(function)
            }
            Some(Item::Slash(primitive, _, axis, at)) => {
                Operand::Function(with_axis(Function { kind: FunctionKind::Primitive(primitive), at }, axis))
            }
            Some(Item::Operator(Operator::Outer, None, at)) => {
                self.run += 1;
                check_run(self.run, at)?;
                let operands = self.operands(false, true, self.run, at)?;
                check_operands(Operator::Outer, &operands, at)?;
                Operand::Function(Function { kind: FunctionKind::Derived(Operator::Outer, operands), at })
            }
            Some(Item::Array(array, is_number)) => {
                let mut items = vec![array];
                let takes_strands = self.takes_strands;
                let joins =
                    |item: &Item| matches!(item, Item::Array(_, also) if takes_strands || is_number && *also);
                while let Some(Item::Array(next, _)) = self.items.next_if(joins) {
                    items.push(next);
                }
                Operand::Array(strand(items)?)
            }
            _ => return Ok(None),
        }))
    }
}

fn check_operands(operator: Operator, operands: &[Operand], at: Position) -> Parsed<()> {
    use Operator::*;
    let is_array = |operand: &Operand| matches!(operand, Operand::Array(_));
    let misplaced = match operator {
        Each | Key | Outer | Inner | Over => operands.iter().any(is_array),
        Rank | Power | Stencil => is_array(&operands[0]),
        Behind => is_array(&operands[1]),
        Compose => operands.iter().all(is_array),
        _ => false,
    };
    if misplaced {
        Err(Fault::syntax(format!("{} needs a function as its operand", operator.glyph()), at))
    } else {
        Ok(())
    }
}
