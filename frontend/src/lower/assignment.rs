//! Assignment in all its forms but the selective one.

use aplc_ir::{Change, Op, Temp};
use aplc_runtime::system::variables::SystemVariable;
use aplc_runtime::{NameId, Operator, Primitive, Value};

use super::Lowerer;
use super::scope::Scope;
use crate::classes::ClassSet;
use crate::syntax::expression::*;
use crate::syntax::{Fault, Name, Position};

impl Lowerer<'_> {
    /// Gives what is assigned, if that is at hand and may not be `value`.
    pub(super) fn assign(
        &mut self,
        target: &Target,
        modifier: Option<&Function>,
        value: Temp,
    ) -> Option<Temp> {
        let at = target.at;
        match (&target.kind, modifier) {
            (TargetKind::Name(name), Some(comma)) if let Some(change) = appending(comma) => {
                let name = self.resolve(name);
                self.emit(Op::Update(name, change, value), comma.at);
            }
            (TargetKind::Index(name, indices), _) => {
                let (indices, name) = (self.indices(indices), self.updated(name, at));
                return Some(self.update_at(name, indices, modifier, value, at));
            }
            (TargetKind::SystemIndex(variable, indices), _) => {
                let (indices, copy) = (self.indices(indices), self.hidden(variable.glyph()));
                let old = self.emit(Op::LoadSystem(*variable), at);
                self.store(copy, old, at);
                self.update_at(copy, indices, modifier, value, at);
                let new = self.load(copy, at);
                self.store_system(*variable, new, at);
            }
            (TargetKind::Selection(selection), _) => self.assign_selected(selection, modifier, value, at),
            (_, Some(modifier)) => {
                let (function, old) = (self.function(modifier), self.old_value(target));
                let new = self.call(function, Some(old), value, modifier.at);
                self.replace(target, new, false);
                return Some(new);
            }
            (_, None) => self.replace(target, value, true),
        }
        None
    }

    fn update_at(
        &mut self,
        name: NameId,
        indices: Vec<Option<Temp>>,
        modifier: Option<&Function>,
        mut value: Temp,
        at: Position,
    ) -> Temp {
        if let Some(modifier) = modifier {
            let (function, array) = (self.function(modifier), self.load(name, at));
            let old = self.emit(Op::Index(array, indices.clone()), at);
            let function = self.item_by_item(function, &indices, modifier.at);
            value = self.call(function, Some(old), value, modifier.at);
        }
        self.emit(Op::Update(name, Change::Index(indices), value), at);
        value
    }

    /// The function of a modified assignment, as the dialect applies it to the items that indices select.
    pub(super) fn item_by_item(&mut self, function: Temp, indices: &[Option<Temp>], at: Position) -> Temp {
        if !self.dialect.modifies_item_by_item {
            return function;
        }
        let mut given =
            |index: &Option<Temp>| index.unwrap_or_else(|| self.emit(Op::Constant(Value::BLANK), at));
        let indices = indices.iter().map(&mut given).collect();
        let indices = self.emit(Op::Strand(indices), at);
        self.emit(Op::Derive(Operator::Modify, vec![function, indices]), at)
    }

    /// The slot of a name that is to be changed in place.
    pub(super) fn updated(&mut self, name: &Name, at: Position) -> NameId {
        if self.frame().labels.contains_key(name) {
            self.fail(&Fault::syntax(format!("{name} is a label and cannot be assigned to"), at));
        }
        self.resolve(name)
    }

    fn old_value(&mut self, target: &Target) -> Temp {
        let at = target.at;
        match &target.kind {
            TargetKind::Name(name) => self.variable(name, at),
            TargetKind::System(variable) => self.emit(Op::LoadSystem(*variable), at),
            TargetKind::Vector(targets) => {
                let items = self.each(targets, Self::old_value);
                self.emit(Op::Strand(items), at)
            }
            _ => self.failed(&Fault::syntax("this cannot be modified", at)),
        }
    }

    /// In a dfn, a plain assignment declares its names as locals; a modified one changes them where they are.
    pub(super) fn replace(&mut self, target: &Target, value: Temp, declares: bool) {
        let at = target.at;
        match &target.kind {
            TargetKind::Name(name) => {
                let name = if declares { self.declare(name, ClassSet::ARRAY) } else { self.resolve(name) };
                self.store(name, value, at);
            }
            TargetKind::System(variable) => self.store_system(*variable, value, at),
            TargetKind::ControlVector(vector) => self.set_control_vector(vector, value, at),
            TargetKind::Output(primitive) => {
                self.call_primitive(*primitive, None, value, true, at);
            }
            TargetKind::Vector(targets) => {
                let count = self.integer(targets.len() as i64, at);
                let vector = self.dyadic(count, Primitive::Distribute, value, at);
                for (offset, target) in targets.iter().enumerate() {
                    let offset = self.integer(offset as i64, at);
                    let item = self.item_at(vector, offset, at);
                    self.replace(target, item, declares);
                }
            }
            TargetKind::Index(..) | TargetKind::SystemIndex(..) | TargetKind::Selection(_) => {
                self.assign(target, None, value);
            }
        }
    }

    /// A dfn makes local any system variable that it assigns.
    fn store_system(&mut self, variable: SystemVariable, value: Temp, at: Position) {
        self.computes_latent |= variable == SystemVariable::LatentExpression;
        let frame = self.frame_mut();
        if frame.lexical.is_some() && !frame.function.system_locals.contains(&variable) {
            frame.function.system_locals.push(variable);
        }
        self.emit(Op::StoreSystem(variable, value), at);
    }

    /// Lowers `(A B)←X Y` with no vector, if that is what the chain is.
    pub(super) fn assign_strand(&mut self, head: &Array, steps: &[Step]) -> bool {
        let [Step::Assign(Target { kind: TargetKind::Vector(targets), .. }, None)] = steps else {
            return false;
        };
        let items: Vec<_> = match &head.kind {
            ArrayKind::Strand(items) => items.clone(),
            ArrayKind::Constant(vector) if vector.shape() == [targets.len()] => (0..vector.len())
                .filter_map(|index| {
                    Some(Array { kind: ArrayKind::Constant(vector.item(index).ok()?), at: head.at })
                })
                .collect(),
            _ => return false,
        };
        if items.len() == targets.len() {
            for (item, target) in self.each(&items, Self::array).into_iter().zip(targets) {
                self.replace(target, item, true);
            }
        }
        items.len() == targets.len()
    }

    /// In a dfn an assignment may make a new local.
    fn keeps_slot(&self, name: &Name) -> bool {
        self.frame().lexical.is_none() || self.look_up(name).0 == Scope::Lexical(self.frames.len() - 1)
    }

    /// Lowers `A←¯1↓A`, with any negative constant, if that is what the steps are.
    pub(super) fn shorten(&mut self, head: &Array, steps: &[Step]) -> bool {
        let (ArrayKind::Variable(source), [Step::Apply(Some(count), drop), Step::Assign(target, None)]) =
            (&head.kind, steps)
        else {
            return false;
        };
        let applies = matches!(&target.kind, TargetKind::Name(name) if name == source && self.keeps_slot(name))
            && drop
                .primitive()
                .is_some_and(|primitive| self.meaning(primitive, Some(true)) == Primitive::Drop)
            && matches!(count.constant(), Some(Value::Int(..0)));
        if applies {
            let (count, name) = (self.array(count), self.resolve(source));
            self.emit(Op::Update(name, Change::Shorten, count), drop.at);
        }
        applies
    }

    /// Lowers `A←A,value`, if that is what the two steps are, and gives the name.
    pub(super) fn append(&mut self, first: &Step, second: &Step, value: Temp) -> Option<NameId> {
        let Step::Apply(Some(Array { kind: ArrayKind::Variable(source), .. }), comma) = first else {
            return None;
        };
        let Step::Assign(Target { kind: TargetKind::Name(name), .. }, None) = second else { return None };
        appending(comma).filter(|_| source == name && self.keeps_slot(name)).map(|change| {
            let name = self.resolve(name);
            self.emit(Op::Update(name, change, value), comma.at);
            name
        })
    }
}

/// How a function that adds to the end of its left argument changes that in place.
fn appending(function: &Function) -> Option<Change> {
    match function.primitive()? {
        Primitive::Comma => Some(Change::Append),
        Primitive::CommaBar => Some(Change::AppendFirst),
        _ => None,
    }
}
