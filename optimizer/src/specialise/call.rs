//! Calls: of primitives, of the runtime, and of forms made for the arguments.

use aplc_ir::FunctionId;
use aplc_runtime::system::migration::{Switch, by_valence};
use aplc_runtime::{Class, Effect, Primitive};

use super::builder::{Builder, Step, Stop};
use crate::analysis::Reach;
use crate::infer;
use crate::typed::{Call, Code, Failure, Op, Target, Terminator, Type, Value};

/// A call without effects is made again if it fails, once for each such call around it. This bounds the cost.
const MOST_REPEATED_FUNCTIONS: usize = 8;

impl Builder<'_, '_> {
    /// What a call of a function value can reach.
    pub(super) fn reach_of(&self, function: Value) -> Reach {
        let reaches = &self.world.analysis.reaches;
        let (mut reach, mut parts) = (Reach::default(), vec![self.type_of(function)]);
        while let Some(part) = parts.pop() {
            match part.callee().map(|callee| (callee.code, &callee.operands)) {
                Some((Code::Primitive(primitive), _)) => reach.include(&Reach::of_effect(primitive.effect())),
                Some((Code::Defined(id), _)) => reach.include(&reaches.of_function(id)),
                Some((_, operands)) => parts.extend(operands),
                None if part.is_array() => {}
                None => {
                    return self
                        .callee
                        .map_or_else(Reach::default, |(id, block, temp)| reaches.of_temp(id, block, temp));
                }
            }
        }
        reach
    }

    /// Applies a function; an argument that is absent is [`Builder::unset`].
    pub(super) fn apply(
        &mut self,
        function: Value,
        left: Value,
        right: Value,
        optional: bool,
    ) -> Step<Value> {
        self.check_whole(function, left, right)?;
        let has_left = *self.type_of(left) != Type::Unset;
        let result = match self.type_of(function).callee().map(|callee| callee.code) {
            Some(Code::Primitive(primitive)) if primitive.effect() == Effect::Pure => {
                let primitive = self.standard_row(primitive, has_left);
                if has_left { self.dyadic(primitive, left, right) } else { self.monadic(primitive, right) }
            }
            Some(Code::Primitive(primitive)) => {
                let (a, b) = (self.type_of(left), self.type_of(right));
                let of = if has_left { infer::dyadic(primitive, a, b) } else { infer::monadic(primitive, b) };
                let of = if optional && of == Type::ANY { of.join(&Type::Unset) } else { of };
                self.call(
                    Target::Primitive(primitive),
                    vec![left, right],
                    &Reach::of_effect(primitive.effect()),
                    of,
                )?
            }
            Some(Code::Defined(id)) => self.call_defined(function, id, left, right, optional)?,
            _ => match self.attempt(|builder| builder.expand(function, left, right)) {
                Some(result) => result?,
                None => self.apply_whole(function, left, right, optional)?,
            },
        };
        if optional { Ok(result) } else { self.as_class(result, Some(Class::Array)) }
    }

    /// The row that does the work of a glyph whose meaning depends on `⎕ML` or `⎕DIV`.
    pub(super) fn expected_row(&self, row: Primitive, has_left: bool) -> Primitive {
        match Switch::consulted_by(row) {
            Some(switch) => switch.row(self.world.setting(switch.variable), Some(has_left)),
            None => by_valence(row, has_left),
        }
    }

    /// As [`Builder::expected_row`]. Where only the evaluator could change the variable, the code tests that it has not.
    fn standard_row(&mut self, row: Primitive, has_left: bool) -> Primitive {
        if let Some(Switch { variable, .. }) = Switch::consulted_by(row)
            && let Some(expected) = self.world.setting(*variable)
        {
            let value = self.emit(Op::LoadSystem(*variable), &[], Type::INT, Failure::Possible);
            self.expect_int(value, expected);
        }
        self.expected_row(row, has_left)
    }

    /// Leaves a call to the runtime.
    pub(super) fn apply_whole(
        &mut self,
        function: Value,
        left: Value,
        right: Value,
        optional: bool,
    ) -> Step<Value> {
        let of = infer::derived(self.type_of(function), self.type_of(left), self.type_of(right));
        let reach = self.reach_of(function);
        let of = if optional && (of == Type::ANY || !reach.is_pure()) { of.join(&Type::Unset) } else { of };
        self.call(Target::Function, vec![left, right, function], &reach, of)
    }

    fn can_repeat(&self, reach: &Reach) -> bool {
        // A dfn with a scope would look past the names that are bound for the call.
        let analysis = self.world.analysis;
        let is_recursive = |id| analysis.reaches.is_recursive(id) || analysis.facts(id).needs_scope;
        reach.is_pure()
            && reach.functions.count_ones(..) <= MOST_REPEATED_FUNCTIONS
            && !reach.functions.ones().map(|id| FunctionId(id as u32)).any(is_recursive)
    }

    pub(super) fn call(
        &mut self,
        target: Target,
        mut arguments: Vec<Value>,
        reach: &Reach,
        of: Type,
    ) -> Step<Value> {
        if self.can_repeat(reach) && (self.depth > 0 || !matches!(target, Target::Form(_))) {
            let (bindings, values): (Vec<_>, Vec<_>) =
                self.held().into_iter().filter(|(name, _)| reach.sees(*name)).unzip();
            for (name, value) in bindings.iter().zip(&values) {
                self.world.note_store(*name, self.form.type_of(*value));
            }
            arguments.extend(values);
            return Ok(self.emit(
                Op::Call(Call { target, bindings, line: None, pure: true }),
                &arguments,
                of,
                Failure::Possible,
            ));
        }
        self.expose(reach)?;
        // A function that makes a tail call has left by then.
        let is_tail_call = self.cursor.position == self.source().block(self.cursor.block).instructions.len();
        let in_function = self.source().kind != aplc_ir::FunctionKind::Script && !is_tail_call;
        let line = (in_function && reach.reads_lines()).then_some(self.site.function_line);
        self.exit = self.new_exit(true);
        self.evaluated |= reach.evaluates();
        Ok(self.emit(
            Op::Call(Call { target, bindings: Vec::new(), line, pure: false }),
            &arguments,
            of,
            Failure::Possible,
        ))
    }

    fn call_defined(
        &mut self,
        function: Value,
        id: FunctionId,
        left: Value,
        right: Value,
        optional: bool,
    ) -> Step<Value> {
        let callee = self.world.program.function(id);
        if callee.left.is_none() && *self.type_of(left) != Type::Unset {
            return Err(self.leave());
        }
        // Inlined code hides the names that a dfn with a scope would look past.
        if self.world.analysis.facts(id).needs_scope
            && callee.captures.iter().any(|name| self.rebound.contains(name))
        {
            return Err(Stop::Effect);
        }
        let operands = self.type_of(function).callee().map_or(0, |callee| callee.operands.len());
        if operands != callee.operands.len()
            || (callee.class == Class::Niladic) != (*self.type_of(right) == Type::Unset)
        {
            return self.apply_whole(function, left, right, optional);
        }
        let mut arguments: Vec<Value> = (0..operands).map(|index| self.operand(function, index)).collect();
        arguments.extend([left, right]);
        if self.should_inline(id, &arguments)
            && let Some(result) = self.attempt(|builder| builder.inline(id, &arguments))
        {
            self.form.inlined.push(id);
            return result;
        }
        if let Some(mut ways) = self.peel(id, &arguments, optional) {
            self.form.inlined.push(id);
            if let Ok(result) = self.call_form(function, id, arguments, optional) {
                ways.push((self.path(), vec![result]));
            }
            self.stale = true;
            return Ok(self.join(ways)?[0]);
        }
        self.call_form(function, id, arguments, optional)
    }

    fn call_form(
        &mut self,
        function: Value,
        id: FunctionId,
        arguments: Vec<Value>,
        optional: bool,
    ) -> Step<Value> {
        let reach = self.reach_of(function);
        if self.depth > 0 && !self.can_repeat(&reach) {
            return Err(Stop::Effect);
        }
        // The callee's loads are predicted from these stores, so they come first.
        for (name, value) in self.held().into_iter().filter(|(name, _)| reach.sees(*name)) {
            self.world.note_store(name, self.form.type_of(value));
        }
        let types = arguments.iter().map(|argument| self.parameter_type(self.type_of(*argument))).collect();
        let (form, of) = self.world.form_for(id, types);
        let of = if optional { of } else { of.present() };
        let result = self.call(Target::Form(form), arguments, &reach, of.clone())?;
        if of == Type::Never {
            // The call itself exits, whatever it gives.
            self.terminate(Terminator::Return(result));
            return Err(Stop::Ended);
        }
        Ok(result)
    }

    /// As [`Type::general`], but a function keeps its code unless that depends on the scope it was made in.
    fn parameter_type(&self, of: &Type) -> Type {
        match of.callee() {
            Some(callee) if callee.constant.is_some() => of.clone(),
            Some(callee) if !matches!(callee.code, Code::Defined(id) if self.world.analysis.facts(id).needs_scope) =>
            {
                let operands = callee.operands.iter().map(|operand| self.parameter_type(operand)).collect();
                Type::Function(Some(std::rc::Rc::new(crate::typed::Callee { operands, ..**callee })))
            }
            _ => of.general(),
        }
    }
}
