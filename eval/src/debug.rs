//! What an interactive session needs of the evaluator: to hear of calls, and to take over where one fails.

use std::cell::RefCell;
use std::rc::Rc;

use aplc_ir::{FunctionId, FunctionKind};
use aplc_runtime::names::{LEXICAL_MARK, as_written};
use aplc_runtime::system::variables::SystemVariable;
use aplc_runtime::{Context, Error, Function, NameId, Result, Value};

use crate::routine::Routine;
use crate::unit::Unit;

pub trait Debugger {
    /// A defined function or a dfn is about to make its names local.
    fn enter(&self, context: &mut Context, call: Call);
    fn leave(&self);
    /// The newest call goes on with another definition of its function.
    fn replace(&self, context: &mut Context, call: Call);
    /// Whether the user has asked to interrupt since this was last asked.
    fn take_interrupt(&self) -> bool;
    /// The newest call has failed, and its locals are still in force. Gives the line to go on with, or the error
    /// that ends the call. For a dfn it can only be an error.
    fn suspend(&self, context: &mut Context, error: Error) -> Result<i64>;
    /// Displays the value of a statement.
    fn show(&self, context: &mut Context, value: Value) -> Result<()>;
}

thread_local! {
    static DEBUGGER: RefCell<Option<Rc<dyn Debugger>>> = const { RefCell::new(None) };
}

/// Sets or removes this thread's debugger. It must be there before any function is called.
pub fn attach(debugger: Option<Rc<dyn Debugger>>) {
    DEBUGGER.set(debugger);
}

#[inline]
pub(crate) fn attached() -> Option<Rc<dyn Debugger>> {
    DEBUGGER.with_borrow(Clone::clone)
}

/// The function of a call in progress.
#[derive(Clone)]
pub struct Call {
    pub(crate) unit: Rc<Unit>,
    pub(crate) id: FunctionId,
}

impl Call {
    fn function(&self) -> &aplc_ir::Function {
        self.unit.program.function(self.id)
    }

    /// Without those of the locals that the compiler has made for itself.
    fn spellings<'a>(&'a self, names: &'a [NameId]) -> impl Iterator<Item = &'a str> {
        let all = names.iter().map(|name| self.unit.program.names[name.index()].as_str());
        all.filter(|spelling| !aplc_frontend::late::is_hidden(spelling))
    }

    pub fn name(&self) -> &str {
        &self.function().name
    }

    pub fn is_dfn(&self) -> bool {
        self.function().kind == FunctionKind::Dfn
    }

    /// None if it is locked.
    pub fn lines(&self) -> &[String] {
        &self.unit.prepared(self.id).definition.lines
    }

    pub fn system_locals(&self) -> &[SystemVariable] {
        &self.function().system_locals
    }

    /// Its locals as they are written.
    pub fn locals(&self) -> Vec<&str> {
        self.spellings(&self.function().locals).map(as_written).collect()
    }

    /// The scope in which executed text sees the lexical names of a dfn. Its own hide those that it captures.
    pub fn scope(&self) -> String {
        let names = self.spellings(&self.function().locals).chain(self.spellings(&self.function().captures));
        let mut lexical: Vec<_> = names.filter(|spelling| spelling.contains(LEXICAL_MARK)).collect();
        lexical.sort_by_key(|spelling| as_written(spelling));
        lexical.dedup_by_key(|spelling| as_written(spelling));
        lexical.join(" ")
    }
}

/// The lines of a function that was defined at run time with a header, even if it is locked, and whether it is.
pub fn fixed_text(function: &Function) -> Option<(&[String], bool)> {
    match Routine::of(function)? {
        Routine::Fixed(fixed, definition, _) => Some((&fixed.text, definition.lines.is_empty())),
        Routine::Lowered(..) => None,
    }
}

/// The text of a dfn, from brace to brace.
pub fn dfn_text(function: &Function) -> Option<String> {
    let Routine::Lowered(unit, id) = Routine::of(function)? else { return None };
    let text = unit.prepared(*id).definition.lines.join("\n");
    Some(text[text.find('{')?..].to_owned()).filter(|_| unit.program.function(*id).kind == FunctionKind::Dfn)
}
