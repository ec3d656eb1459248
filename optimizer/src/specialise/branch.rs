//! The ways out of a block. The usual forms of `→` become plain branches, and any other a jump table.

use aplc_ir::{BlockId, Terminator as Plain};
use aplc_runtime::Primitive;
use aplc_runtime::interface::NO_BRANCH;

use super::builder::{Builder, Step};
use super::state::Place;
use super::walk::Walk;
use crate::typed::{Failure, Instruction, Op, Range, Scalar, Terminator, Type, Value};

/// A `→` as tests in order, each with the line to go to if it holds, and the line to go to if none does.
struct Idiom {
    tests: Vec<(Value, Value)>,
    otherwise: Value,
}

impl Builder<'_, '_> {
    pub(super) fn terminator(&mut self, walk: &mut Walk, terminator: &Plain) -> Step<()> {
        match *terminator {
            Plain::Jump(target) => self.go_to(walk, target),
            Plain::Branch { condition, then, otherwise } => {
                let condition = self.boolean(walk.value(condition), Op::Condition);
                if self.branch(condition, |builder| builder.go_to(walk, then))? {
                    self.go_to(walk, otherwise)?;
                }
                Ok(())
            }
            Plain::Goto { target, next, exit } => {
                let Idiom { tests, otherwise } = self.idiom(walk.value(target));
                for (test, line) in tests {
                    if !self.branch(test, |builder| builder.go_to_line(walk, line, next, exit))? {
                        return Ok(());
                    }
                }
                self.go_to_line(walk, otherwise, next, exit)
            }
            Plain::Return(value) => self.give(walk, value.map_or(self.unset, |temp| walk.value(temp))),
            Plain::TailCall { function, left, right } => {
                self.callee = Some((walk.id, walk.block, function));
                let (function, right) = (walk.value(function), walk.value(right));
                let left = left.map_or(self.unset, |temp| walk.value(temp));
                // A call that cannot come back here takes only a bounded stack.
                if !self.reach_of(function).calls(walk.id) {
                    let result = self.apply(function, left, right, true)?;
                    return self.give(walk, result);
                }
                self.effect()?;
                self.spill_for_caller()?;
                self.form.result = self.form.result.join(&Type::ANY);
                self.terminate(Terminator::TailCall([left, right, function]));
                Ok(())
            }
            Plain::Raise(..) | Plain::Reraise => Err(self.leave()),
        }
    }

    fn spill_for_caller(&mut self) -> Step<()> {
        let locals = &self.source().locals;
        self.held()
            .into_iter()
            .filter(|(name, _)| !locals.contains(name))
            .try_for_each(|(name, _)| self.spill(name))
    }

    fn give(&mut self, walk: &mut Walk, result: Value) -> Step<()> {
        if self.depth > 0 {
            walk.function.locals.iter().for_each(|name| _ = self.state.names.remove(name));
            walk.returns.push((self.path(), vec![result]));
            return Ok(());
        }
        let is_array = self.type_of(result).present().is_array() || *self.type_of(result) == Type::Unset;
        let result = if is_array { result } else { self.convert(result, &Type::any_or_unset()) };
        self.spill_for_caller()?;
        self.form.result = self.form.result.join(self.type_of(result));
        self.terminate(Terminator::Return(result));
        Ok(())
    }

    /// Builds `then` where the condition holds, and carries on where it does not. Gives whether it can fail to.
    fn branch(&mut self, condition: Value, then: impl FnOnce(&mut Self) -> Step<()>) -> Step<bool> {
        if let Some(known) = self.known_int(condition) {
            return if known == 1 { then(self).map(|()| false) } else { Ok(true) };
        }
        let ((yes, no), state) = (self.fork(condition), self.state.clone());
        self.current = yes;
        self.refine(condition, true);
        then(self)?;
        self.resume((no, state));
        self.refine(condition, false);
        Ok(true)
    }

    /// Narrows the ranges of the integers that a comparison was made of.
    fn refine(&mut self, condition: Value, holds: bool) {
        use Primitive::*;
        let Some(Instruction { op: Op::Dyadic(function), arguments, .. }) = self.definition(condition) else {
            return;
        };
        let (less, greater, gap) = match (function, holds, arguments[0], arguments[1]) {
            (Less, true, a, b)
            | (GreaterEqual, false, a, b)
            | (Greater, true, b, a)
            | (LessEqual, false, b, a) => (a, b, 1),
            (LessEqual, true, a, b)
            | (Greater, false, a, b)
            | (GreaterEqual, true, b, a)
            | (Less, false, b, a) => (a, b, 0),
            _ => return,
        };
        let Some((low, high)) = self.type_of(less).range().zip(self.type_of(greater).range()) else { return };
        for (value, before, after) in
            [(less, low, low.below(high, gap)), (greater, high, high.above(low, gap))]
        {
            let names: Vec<_> = self.held().into_iter().filter(|(_, held)| *held == value).collect();
            if after != before && !names.is_empty() {
                let refined =
                    self.emit(Op::Refine, &[value], Type::Scalar(Scalar::Int(after)), Failure::Never);
                self.state.names.extend(names.into_iter().map(|(name, _)| (name, Place::Held(refined))));
            }
        }
    }

    /// A single 0 or 1 in a register; `general` finds it in any other array.
    pub(super) fn boolean(&mut self, value: Value, general: Op) -> Value {
        match self.type_of(value).in_registers() {
            Some((Scalar::Int(_), 1)) => {
                let item = self.item_of(value, 0);
                if Type::BOOL.contains(self.type_of(item)) { item } else { self.convert(item, &Type::BOOL) }
            }
            _ => self.emit(general, &[value], Type::BOOL, Failure::Possible),
        }
    }

    /// The items of a short vector of integers that are not negative, which therefore are lines.
    fn lines(&mut self, labels: Value) -> Option<Vec<Value>> {
        match self.type_of(labels).in_registers()? {
            (Scalar::Int(range), len) if range.low >= 0 => {
                Some((0..len).map(|n| self.item_of(labels, n)).collect())
            }
            _ => None,
        }
    }

    fn idiom(&mut self, target: Value) -> Idiom {
        if let Some(idiom) = self.conditional(target) {
            self.excuse(target);
            return idiom;
        }
        let otherwise = match self.type_of(target).in_registers() {
            Some((Scalar::Int(_), _)) => {
                let (first, zero) = (self.item_of(target, 0), self.int(0));
                self.dyadic(Primitive::Ceiling, first, zero)
            }
            _ => self.emit(Op::BranchTarget, &[target], Type::INT, Failure::Possible),
        };
        Idiom { tests: Vec::new(), otherwise }
    }

    /// `→C/L`, `→C⍴L`, `→C↑L`, `→C↓L`, `→(A,B)/L1,L2` and `→L×⍳C`.
    fn conditional(&mut self, target: Value) -> Option<Idiom> {
        use Primitive::*;
        let Instruction { op: Op::Dyadic(function), arguments, .. } = self.definition(target)? else {
            return None;
        };
        let (function, left, right) = (*function, arguments[0], arguments[1]);
        let next = self.int(NO_BRANCH);
        if function == Times {
            let interval = |value| {
                self.definition(value).is_some_and(|found| matches!(found.op, Op::Monadic(Iota)))
                    && self.has_same_origin(value)
            };
            let (interval, label) = if interval(right) {
                (right, left)
            } else {
                (Some(left).filter(|left| interval(*left))?, right)
            };
            let count = self.definition(interval)?.arguments[0];
            let [label] = self.lines(label)?[..] else { return None };
            let (test, origin) = (self.taken(Iota, count), self.origin());
            self.excuse(interval);
            return Some(Idiom { tests: vec![(test, self.dyadic(Times, label, origin))], otherwise: next });
        }
        let lines = self.lines(right).filter(|_| matches!(function, Replicate | Rho | Take | Drop))?;
        let conditions = match *self.type_of(left) {
            Type::Short(Scalar::Int(range), len)
                if len > 1 && range.is_boolean() && function == Replicate =>
            {
                (len as usize == lines.len() || lines.len() == 1).then_some(len as usize)?
            }
            Type::Scalar(Scalar::Int(range)) | Type::Short(Scalar::Int(range), 1) if range.is_boolean() => 1,
            _ if lines.len() == 1 => {
                return Some(Idiom { tests: vec![(self.taken(function, left), lines[0])], otherwise: next });
            }
            _ => return None,
        };
        let tests: Vec<Value> = (0..conditions).map(|n| self.item_of(left, n)).collect();
        Some(match function {
            Drop => {
                Idiom { tests: vec![(tests[0], lines.get(1).copied().unwrap_or(next))], otherwise: lines[0] }
            }
            _ => Idiom { tests: tests.into_iter().zip(lines.into_iter().cycle()).collect(), otherwise: next },
        })
    }

    /// Whether `count f label` goes to the label, where it is empty otherwise.
    fn taken(&mut self, function: Primitive, count: Value) -> Value {
        let test = match self.type_of(count).in_registers() {
            Some((Scalar::Int(range), 1)) if range.is_boolean() => self.item_of(count, 0),
            _ => return self.emit(Op::Taken(function), &[count], Type::BOOL, Failure::Possible),
        };
        if function == Primitive::Drop { self.monadic(Primitive::Tilde, test) } else { test }
    }

    /// Ends the block with a way to a line, which is not negative, or to the next one.
    fn go_to_line(&mut self, walk: &mut Walk, line: Value, next: BlockId, exit: BlockId) -> Step<()> {
        let function = walk.function;
        let block = |line: i64| match line {
            NO_BRANCH => next,
            _ => function.line_block(line).unwrap_or(exit),
        };
        let likely = &walk.facts.flow.likely_lines[walk.block.0 as usize];
        let range = self.type_of(line).range().unwrap_or(Range::ALL);
        if let Some(known) =
            range.constant().filter(|known| likely.contains(known) || [next, exit].contains(&block(*known)))
        {
            return self.go_to(walk, block(known));
        }
        let cases = [NO_BRANCH, 0]
            .iter()
            .chain(likely)
            .copied()
            .filter(|case| (range.low..=range.high).contains(case));
        let cases: Vec<_> = cases.map(|case| (case, self.new_block())).collect();
        let (otherwise, state) = (self.new_block(), self.state.clone());
        self.terminate(Terminator::Switch(line, cases.clone(), otherwise));
        for (case, start) in cases {
            self.resume((start, state.clone()));
            self.go_to(walk, block(case))?;
        }
        Ok(())
    }
}
