//! Which of the forms that were built a program needs.

use aplc_ir::FunctionId;

use super::World;
use crate::typed::{Code, Form, FormId, Op, Target, Terminator, Type};

impl World<'_> {
    fn form(&self, id: FormId) -> &Form {
        self.forms[id.index()].as_ref().expect("every form is finished")
    }

    pub(super) fn used_forms(&self, roots: &[FormId]) -> Vec<FormId> {
        let mut seen: std::collections::BTreeSet<FormId> = roots.iter().copied().collect();
        let mut waiting = roots.to_vec();
        while let Some(id) = waiting.pop() {
            for instruction in self.form(id).instructions() {
                if let Op::Call(call) = &instruction.op
                    && let Target::Form(callee) = call.target
                    && seen.insert(callee)
                {
                    waiting.push(callee);
                }
            }
        }
        seen.into_iter().collect()
    }

    /// The functions that may be called other than through a form, where that can be more than a rare event.
    pub(super) fn called_dynamically(&self, used: &[FormId], library: bool) -> Vec<FunctionId> {
        let mut functions = std::collections::BTreeSet::new();
        if self.analysis.evaluates || library {
            functions.extend(self.program.definitions.iter().map(|(_, function)| *function));
        }
        for form in used.iter().map(|id| self.form(*id)) {
            let passed = form.instructions().flat_map(|instruction| match &instruction.op {
                Op::Call(call) if matches!(call.target, Target::Form(_)) => &[],
                Op::Call(_) | Op::Store(_) => instruction.arguments.as_slice(),
                _ => &[],
            });
            let tail_called = form.blocks.iter().filter_map(|block| match &block.terminator {
                Terminator::TailCall([.., function]) => Some(function),
                _ => None,
            });
            let mut types: Vec<&Type> = passed.chain(tail_called).map(|value| form.type_of(*value)).collect();
            while let Some(function) = types.pop() {
                if let Some(callee) = function.callee() {
                    functions.extend(if let Code::Defined(id) = callee.code { Some(id) } else { None });
                    types.extend(&callee.operands);
                } else if *function == Type::Function(None) {
                    functions.extend(&self.analysis.reaches.callees[form.function.0 as usize]);
                }
            }
            // A trapped error leaves the rest of the call to the plain form.
            let traps =
                self.program.function(form.function).blocks.iter().any(|block| block.handler.is_some());
            if traps || self.stays_plain(form.function) {
                functions.extend(&self.analysis.reaches.callees[form.function.0 as usize]);
            }
        }
        functions.into_iter().collect()
    }

    /// The given forms, numbered afresh.
    pub(super) fn keep(mut self, used: &[FormId]) -> Vec<Form> {
        let mut forms: Vec<Form> = used.iter().filter_map(|id| self.forms[id.index()].take()).collect();
        for instruction in
            forms.iter_mut().flat_map(|form| &mut form.blocks).flat_map(|block| &mut block.instructions)
        {
            if let Op::Call(call) = &mut instruction.op
                && let Target::Form(callee) = &mut call.target
            {
                *callee = FormId(used.partition_point(|id| id < callee) as u32);
            }
        }
        forms
    }
}
