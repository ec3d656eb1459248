//! The code of a small function without effects, in place of its call.

use std::hash::BuildHasher;

use aplc_ir::{FunctionId, Op as Plain};
use aplc_runtime::Class;

use super::builder::{Builder, Step, Stop};
use super::join::Path;
use crate::analysis::ops;
use crate::typed::{Type, Value};

/// In plain instructions: about ten lines. An operand or a scalar function in a loop may be larger, since
/// it saves a call for each item or turn.
const LARGEST_INLINED: usize = 120;
const LARGEST_INLINED_OPERAND: usize = 400;
/// In values: nothing more is inlined into a form of this size.
const LARGEST_FORM: usize = 6000;
const DEEPEST_INLINED: usize = 12;

impl Builder<'_, '_> {
    pub(super) fn should_inline(&self, id: FunctionId, arguments: &[Value]) -> bool {
        let (function, facts) = (self.world.program.function(id), self.world.analysis.facts(id));
        // The checkpoint before an inlined call holds its arrays, so they could not be changed in place or freed.
        let holds_arrays = arguments.iter().any(|argument| {
            self.type_of(*argument).in_registers().is_none() && self.type_of(*argument).is_array()
        });
        let changes = |op: &Plain| matches!(op, Plain::Update(..) | Plain::StoreSystem(..));
        facts.size
            <= if self.depth > 0 || !holds_arrays && self.cursor.in_loop {
                LARGEST_INLINED_OPERAND
            } else {
                LARGEST_INLINED
            }
            && self.depth < DEEPEST_INLINED
            && self.form.types.len() < LARGEST_FORM
            && function.kind != aplc_ir::FunctionKind::Script
            && !self.world.analysis.reaches.callees[id.0 as usize].contains(&id)
            && (!self.world.analysis.reaches.is_recursive(id)
                || !function.operands.is_empty() && self.depth < 4)
            && !(facts.flow.has_loop() && (holds_arrays || facts.flow.is_wild))
            && function.blocks.iter().all(|block| block.handler.is_none())
            && !ops(function).any(changes)
    }

    pub(super) fn inline(&mut self, id: FunctionId, arguments: &[Value]) -> Step<Value> {
        let function = self.world.program.function(id);
        let hidden: Vec<_> =
            function.locals.iter().map(|name| (*name, self.state.names.remove(name))).collect();
        let path = self.path;
        self.path =
            rustc_hash::FxBuildHasher.hash_one((path, self.cursor.block, self.cursor.position, self.site));
        self.bind_locals(function, arguments);
        self.rebound.extend(&function.locals);
        let returns = self.walk(id);
        self.rebound.truncate(self.rebound.len() - function.locals.len());
        self.path = path;
        let returns = Some(returns?).filter(|returns| !returns.is_empty()).ok_or(Stop::Ended)?;
        let result = self.join(returns)?[0];
        self.state.names.extend(hidden.into_iter().filter_map(|(name, place)| Some((name, place?))));
        Ok(result)
    }

    /// Inlines the ways through a small recursive function that make no call, which are half of its calls or more.
    /// Gives those ways, and carries on where none was taken.
    pub(super) fn peel(
        &mut self,
        id: FunctionId,
        arguments: &[Value],
        optional: bool,
    ) -> Option<Vec<(Path, Vec<Value>)>> {
        let (function, facts) = (self.world.program.function(id), self.world.analysis.facts(id));
        let is_scalar = |argument: &Value| matches!(self.type_of(*argument), Type::Unset | Type::Scalar(_));
        let suits = self.depth == 0
            && id == self.form.function
            && facts.size <= LARGEST_INLINED
            && !facts.flow.has_loop()
            && function.system_locals.is_empty()
            && function.blocks.iter().all(|block| block.handler.is_none())
            && arguments.iter().all(is_scalar);
        let (mark, before) = (suits.then(|| self.mark())?, self.state.clone());
        let call = self.new_block();
        let inlined = self.attempt(|builder| {
            builder.calling = Some(call);
            let result = builder.inline(id, arguments)?;
            if optional { Ok(result) } else { builder.as_class(result, Some(Class::Array)) }
        });
        self.calling = None;
        let mut added = self.form.blocks[mark.blocks..].iter().flat_map(|block| &block.instructions);
        let is_cheap = added.all(|instruction| {
            instruction.results.iter().all(|result| !matches!(self.type_of(*result), Type::Array(..)))
        });
        let Some(Ok(result)) = inlined.filter(|_| is_cheap) else {
            self.take_back(&mark);
            return None;
        };
        let ways = vec![(self.path(), vec![result])];
        self.resume((call, before));
        Some(ways)
    }
}
