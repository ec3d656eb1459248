//! What the runtime's primitives ask of the evaluator.

use std::any::Any;
use std::cell::{Cell, RefCell};

use aplc_frontend::late::{self, Fixable};
use aplc_runtime::array::memory;
use aplc_runtime::context::Definition;
use aplc_runtime::system::evaluator::{Evaluator, Executed};
use aplc_runtime::{Class, Context, Element, Object, Result, number};

use crate::cache::Cache;
use crate::machine::{self, Exit};
use crate::routine::{self, Routine};
use crate::transfer;

/// About how much memory it takes to compile a byte of source.
const COMPILING_BYTES: usize = 256;

#[derive(Default)]
pub struct Interpreter {
    cache: RefCell<Cache>,
    branch: Cell<Option<i64>>,
}

impl Evaluator for Interpreter {
    fn execute(&self, context: &mut Context, text: &str, scope: &str) -> Result<Executed> {
        if text.trim_start_matches(' ').is_empty() {
            return Ok(Executed::Nothing);
        }
        // A number takes at least two bytes of text, and 16 in a list that may have doubled.
        memory::check_room(text.len(), 16)?;
        if let Some(numbers) = number::read_all(text)
            && !(context.dialect.flat_arrays && numbers.element() == Element::Complex)
        {
            return Ok(Executed::Shown(numbers));
        }
        memory::check_room(text.len(), COMPILING_BYTES)?;
        let unit = self.cache.borrow_mut().unit(context, text, scope)?;
        Ok(match machine::execute(context, &unit)? {
            Exit::Show(value) => Executed::Shown(value),
            Exit::Return(Some(value)) => Executed::Hidden(value),
            Exit::Return(None) | Exit::TailCall => Executed::Nothing,
            Exit::Branch(line) => Executed::Branch(line),
        })
    }

    fn fix(&self, context: &mut Context, lines: &[String], locked: bool) -> Result<Option<String>> {
        memory::check_room(lines.iter().map(|line| line.len() + 1).sum(), COMPILING_BYTES)?;
        let Some(fixable) = late::fix(lines, locked) else { return Ok(None) };
        let name = match &fixable {
            Fixable::Function(fixed) => fixed.name.clone(),
            Fixable::Dfn(name) => name.clone(),
        };
        let slot = context.names.intern(&name)?;
        match fixable {
            _ if context.names.class(slot) == Some(Class::Array) => return Ok(None),
            Fixable::Function(fixed) => {
                drop(context.names.replace(slot, Object::Function(routine::fixed(fixed, locked))))
            }
            Fixable::Dfn(_) => drop(self.execute(context, &lines.join("\n"), "")?),
        }
        context.watches.forget(&name);
        Ok(Some(name))
    }

    fn transfer_form(&self, context: &mut Context, form: i64, text: &str) -> Result<String> {
        transfer::convert(self, context, form, text)
    }

    fn definition<'a>(&self, function: &'a dyn Any) -> Option<&'a Definition> {
        function.downcast_ref().map(Routine::definition)
    }

    fn branch(&self) -> &Cell<Option<i64>> {
        &self.branch
    }
}
