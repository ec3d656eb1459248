//! Runs a function under a debugger, which can suspend it and have it go on at any line.

use aplc_frontend::late;
use aplc_ir::{Block, BlockId, FunctionKind, Op, Site, Terminator};
use aplc_runtime::error::Nuance;
use aplc_runtime::system::variables;
use aplc_runtime::{Context, Error, ErrorKind, NameId, Object, Primitive, Result};

use super::{Exit, Flow, Machine};
use crate::debug::{self, Call, Debugger};
use crate::routine::Routine;

impl<'a> Machine<'a> {
    #[inline(never)]
    pub(super) fn run_debugged(
        &mut self,
        context: &mut Context,
        last_uses: &'a [Vec<u32>],
        debugger: &'a dyn Debugger,
    ) -> Result<Exit> {
        let mut id = BlockId(0);
        // A trap that passes an error on is not where that happened.
        let mut failed_at = Site::default();
        loop {
            let block = self.function.block(id);
            self.temps.clear();
            self.last_uses = &last_uses[id.0 as usize];
            // Line 0 of a function with a header is its way in and out.
            let site = self.site(block);
            let is_in_line = site.line != 0
                && (site.function_line != 0 || self.function.kind != FunctionKind::Traditional);
            let is_interrupted = is_in_line && debugger.take_interrupt();
            let traps = usize::from(block.handler.is_some());
            context.traps += traps;
            let outcome = if is_interrupted {
                Err(Error::new(ErrorKind::Interrupt, String::new()))
            } else {
                self.block(context, block)
            };
            context.traps -= traps;
            if outcome.is_err() && (is_interrupted || !matches!(block.terminator, Terminator::Reraise)) {
                failed_at = self.site(block);
            }
            let error = match outcome.or_else(|error| self.recover(context, block, error).map(Flow::Block)) {
                Ok(Flow::Block(next)) => {
                    id = next;
                    continue;
                }
                Ok(Flow::Exit(exit)) => return Ok(exit),
                Err(error) if self.suspends(context, block, &error) => error,
                Err(error) => return Err(error),
            };
            self.note_line(context, failed_at);
            self.temps.clear();
            let line = debugger.suspend(context, error)?;
            if let Some(call) = self.successor(context)? {
                return self.go_on_as(context, call, line, debugger);
            }
            // An interrupted line goes on from where it was, so that nothing is done twice.
            if !is_interrupted || line != i64::from(site.function_line) {
                id = self.line_block(line);
            }
        }
    }

    fn lines(&self) -> &[String] {
        &self.unit.prepared(self.id).definition.lines
    }

    /// A locked function and a dfn of one line fail as a whole, as does a function that signals an error.
    #[cold]
    fn suspends(&self, context: &Context, block: &Block, error: &Error) -> bool {
        let signals = match block.instructions.get(self.temps.len()).map(|instruction| &instruction.op) {
            Some(Op::Apply { function, .. }) => matches!(
                block.instructions[function.index()].op,
                Op::Primitive(Primitive::EventSimulation | Primitive::Signal | Primitive::ReportError)
            ),
            _ => false,
        };
        let is_open = match self.function.kind {
            FunctionKind::Script => false,
            FunctionKind::Traditional => !self.lines().is_empty(),
            FunctionKind::Dfn => self.lines().len() > 1,
        };
        // Where the stack has run out, nothing could be run.
        let is_fault =
            error.kind.can_be_trapped() && context.traps == 0 && error.nuance != Some(Nuance::Depth);
        is_open && (error.kind == ErrorKind::Interrupt || is_fault && !signals)
    }

    fn line_block(&self, line: i64) -> BlockId {
        let exit = self.function.blocks.iter().find_map(|block| match block.terminator {
            Terminator::Goto { exit, .. } => Some(exit),
            _ => None,
        });
        let block = self.function.line_block(line);
        block.or(exit).expect("a function that is compiled under a debugger has a branch")
    }

    /// What the function has become while it was suspended, if it takes the same arguments.
    fn successor(&self, context: &mut Context) -> Result<Option<Call>> {
        let Some(Object::Function(function)) =
            context.names.find(&self.function.name).map(|name| context.names.get(name))
        else {
            return Ok(None);
        };
        let signature = |lines: &[String]| {
            lines.first().map(|header| header.split([';', '⍝']).next().unwrap_or_default().trim().to_owned())
        };
        let fits = debug::fixed_text(&function)
            .is_some_and(|(lines, _)| signature(lines) == signature(self.lines()));
        let Some(routine) = Routine::of(&function).filter(|_| fits) else { return Ok(None) };
        let (unit, id) = routine.compiled(context)?;
        Ok((!std::rc::Rc::ptr_eq(unit, self.unit)).then(|| Call { unit: unit.clone(), id }))
    }

    /// The old locals stay. The state of control structures does too, unless they have changed.
    #[inline(never)]
    fn go_on_as(
        &self,
        context: &mut Context,
        call: Call,
        line: i64,
        debugger: &dyn Debugger,
    ) -> Result<Exit> {
        let (unit, function) = (&call.unit, call.unit.program.function(call.id));
        let mut old: Vec<_> = self.function.locals.iter().map(|name| self.unit.slot(*name)).collect();
        let mut new: Vec<_> = function.locals.iter().map(|name| unit.slot(*name)).collect();
        old.sort_unstable();
        new.sort_unstable();
        let is_hidden = |name: &&NameId| late::is_hidden(context.names.spelling(**name));
        let is_alike = old.iter().filter(is_hidden).eq(new.iter().filter(is_hidden));
        new.retain(|name| !old.contains(name) || !is_alike && is_hidden(&name));
        debugger.replace(context, call.clone());
        new.iter().for_each(|name| context.names.bind(*name));
        let mut settings = function.system_locals.clone();
        settings.retain(|variable| !self.function.system_locals.contains(variable));
        settings.iter().for_each(|variable| variables::localise(context, *variable));
        let mut machine = Machine::new(unit, call.id, false, Some(debugger));
        machine.resumed_at = Some(line);
        let outcome = machine.run_debugged(context, &unit.prepared(call.id).last_uses, debugger);
        variables::restore(context, settings.len());
        outcome
    }
}
