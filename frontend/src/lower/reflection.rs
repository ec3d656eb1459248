//! The uses of `⎕LC` and `⎕NC` that need no look at the calls in progress or at all names.

use aplc_ir::{FunctionKind, Temp};
use aplc_runtime::interface::branch_target;
use aplc_runtime::names::standard_name;
use aplc_runtime::system::reflection::class_number;
use aplc_runtime::system::variables::SystemVariable;
use aplc_runtime::{Niladic, Primitive, Value};

use super::Lowerer;
use super::scope::Scope;
use crate::classes::ClassSet;
use crate::syntax::expression::*;
use crate::syntax::{Name, Position, is_name};

pub enum Folded {
    /// The current line, in an array of this shape.
    Line(&'static [usize]),
    NameClass(Name),
}

fn is_line_counter(array: &Array) -> bool {
    matches!(array.kind, ArrayKind::Niladic(Niladic::LineCounter))
}

fn scalar_integer(array: &Array) -> Option<i64> {
    if let Value::Int(n) = array.constant()? { Some(*n) } else { None }
}

impl Lowerer<'_> {
    /// The line that `⎕LC` starts with here, unless that is a caller's.
    fn own_line(&self, at: Position) -> Option<i64> {
        (self.kind() != FunctionKind::Script).then(|| self.frame().site(at).function_line.into())
    }

    /// What the first step of a chain gives, if it is one of these uses.
    pub(super) fn fold(&self, head: &Array, step: &Step) -> Option<Folded> {
        let (primitive, left) = step.primitive()?;
        if primitive == Primitive::NameClass && left.is_none() {
            let name = head.constant().filter(|text| text.rank() < 2)?.text().ok()?;
            return (is_name(&name) || ["⍺", "⍵", "⍺⍺", "⍵⍵"].contains(&&*name))
                .then(|| Folded::NameClass(standard_name(&name).into()));
        }
        self.own_line(head.at)?;
        match (self.meaning(primitive, Some(left.is_some())), left) {
            (Primitive::IBeam, None) if scalar_integer(head) == Some(26) => Some(Folded::Line(&[])),
            _ if !is_line_counter(head) => None,
            (Primitive::Take, None) => Some(Folded::Line(&[])),
            (Primitive::Take | Primitive::Rho, Some(left)) if scalar_integer(left) == Some(1) => {
                Some(Folded::Line(&[1]))
            }
            (Primitive::Rho, Some(left)) if left.constant()?.shape() == [0] => Some(Folded::Line(&[])),
            _ => None,
        }
    }

    /// Whether the whole array is one of these uses.
    pub(super) fn is_folded(&self, array: &Array) -> bool {
        matches!(array.as_chain(), (head, [step]) if self.fold(head, step).is_some())
    }

    pub(super) fn folded(&mut self, folded: Folded, at: Position) -> Temp {
        match folded {
            Folded::Line(shape) => {
                let line = Value::Int(self.own_line(at).unwrap_or_default());
                self.constant(Value::filled(shape, &line), at)
            }
            Folded::NameClass(name) if self.frame().labels.contains_key(&name) => self.integer(1, at),
            Folded::NameClass(name) => self.name_class(&name, at),
        }
    }

    fn name_class(&mut self, name: &Name, at: Position) -> Temp {
        self.frame_mut().asked.push(name.clone());
        let (scope, classes) = self.look_up(name);
        let name = self.resolve(name);
        let is_settled = !self.has_evaluator
            || matches!(scope, Scope::Lexical(_))
            || self.frame().function.left == Some(name);
        let mut sum = None;
        for class in if is_settled { classes | ClassSet::ARRAY } else { ClassSet::ALL }.iter() {
            let (holds, number) =
                (self.has_class(name, Some(class), at), self.integer(class_number(class), at));
            let term = self.dyadic(number, Primitive::Times, holds, at);
            sum = Some(sum.map_or(term, |sum| self.dyadic(sum, Primitive::Plus, term, at)));
        }
        sum.expect("it can be an array")
    }

    /// `⎕LC[⎕IO]`, and `⎕LC[1]` where the origin never changes.
    pub(super) fn indexed_line_counter(&mut self, base: &Array, indices: &Indices) -> Option<Temp> {
        let [Some(index)] = &indices[..] else { return None };
        let is_first = matches!(index.kind, ArrayKind::System(SystemVariable::IndexOrigin))
            || scalar_integer(index) == Some(1) && !self.has_evaluator && !self.survey.mentions_index_origin;
        let line = self.own_line(base.at).filter(|_| is_first && is_line_counter(base))?;
        Some(self.integer(line, base.at))
    }

    /// The first item of a branch target, if that is a constant.
    pub(super) fn constant_line(&self, target: &Array) -> Option<i64> {
        let (head, steps) = target.bare().as_chain();
        match (&head.kind, steps) {
            (ArrayKind::Constant(value), []) => branch_target(value).ok()?,
            (ArrayKind::Variable(name), []) => self.frame().labels.get(name).map(|line| i64::from(*line)),
            _ => self.relative_line(head, steps),
        }
    }

    /// The first item of `⎕LC`, `⎕LC+n`, `⎕LC-n` or `n+⎕LC`.
    fn relative_line(&self, head: &Array, steps: &[Step]) -> Option<i64> {
        let (counter, offset) = match steps {
            [] => (head, 0),
            [step] => match step.primitive()? {
                (Primitive::Plus, Some(left)) if is_line_counter(head) => (head, scalar_integer(left)?),
                (Primitive::Plus, Some(left)) => (left, scalar_integer(head)?),
                (Primitive::Minus, Some(left)) => (left, scalar_integer(head)?.checked_neg()?),
                _ => return None,
            },
            _ => return None,
        };
        self.own_line(counter.at).filter(|_| is_line_counter(counter))?.checked_add(offset)
    }

    /// Lowers `→C/⎕LC+n`, if that is what the branch is. Only a `C` of several items needs the callers' lines.
    pub(super) fn conditional_relative_branch(&mut self, target: &Array, at: Position) -> bool {
        let (head, [steps @ .., last]) = target.as_chain() else { return false };
        let (Some((Primitive::Replicate, Some(condition))), Some(line)) =
            (last.primitive(), self.relative_line(head, steps))
        else {
            return false;
        };
        let (value, kept) = (self.array(condition), self.hidden("the condition"));
        self.store(kept, value, at);
        let is_single = self.is_single(value, at);
        let branch = |this: &mut Self, lines| {
            let condition = this.load(kept, at);
            let target = this.dyadic(condition, Primitive::Replicate, lines, at);
            this.go_to(target, at);
        };
        let single = |this: &mut Self| {
            let line = this.integer(line, at);
            branch(this, line);
        };
        self.either(is_single, at, single, |this| {
            let lines = this.chain(head, steps, true);
            branch(this, lines);
        });
        true
    }
}
