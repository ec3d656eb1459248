//! Evaluated functions as values, which compiled code calls like any other.

use std::cell::OnceCell;
use std::rc::Rc;

use aplc_frontend::late::{Aids, Fixed};
use aplc_ir::FunctionId;
use aplc_runtime::context::Definition;
use aplc_runtime::function::{Closure, Origin, Scope};
use aplc_runtime::interface::Raw;
use aplc_runtime::{Context, Function, Result, Value};

use crate::cache::holding;
use crate::debug;
use crate::machine::{self, Exit};
use crate::unit::Unit;

/// What is in an [`Origin::Evaluated`].
pub enum Routine {
    Lowered(Rc<Unit>, FunctionId),
    /// It is compiled at its first call, when the names that it uses most likely exist; and again, with
    /// checks, if it is traced, stopped or monitored.
    Fixed(Box<Fixed>, Definition, [OnceCell<Rc<Unit>>; 2]),
}

impl Routine {
    pub fn definition(&self) -> &Definition {
        match self {
            Self::Lowered(unit, id) => &unit.prepared(*id).definition,
            Self::Fixed(_, definition, _) => definition,
        }
    }

    #[inline]
    pub fn compiled(&self, context: &mut Context) -> Result<(&Rc<Unit>, FunctionId)> {
        let (fixed, compiled) = match self {
            Self::Lowered(unit, id) => return Ok((unit, *id)),
            Self::Fixed(fixed, _, compiled) => (fixed, compiled),
        };
        let is_watched = context.watches.concerns(&fixed.name);
        let compiled = &compiled[usize::from(is_watched)];
        let unit = match compiled.get() {
            Some(unit) => unit,
            None => {
                let aids = Aids { is_watched, is_resumable: debug::attached().is_some() };
                let program =
                    fixed.compile(&|name| holding(context, context.names.find(name)?), context.dialect, aids);
                let unit = Unit::load(context, program)?;
                compiled.get_or_init(|| unit)
            }
        };
        Ok((unit, unit.program.main))
    }

    pub fn of(function: &Function) -> Option<&Self> {
        if let Origin::Evaluated(routine) = &function.origin { routine.downcast_ref() } else { None }
    }

    fn call(
        &self,
        context: &mut Context,
        closure: &Closure,
        left: Option<Value>,
        right: Option<Value>,
    ) -> Result<Exit> {
        let (unit, id) = self.compiled(context)?;
        machine::call(context, unit, id, [left, right], &closure.operands)
    }
}

/// A function of a unit, in the scope that is in force now.
pub fn closure(context: &Context, unit: &Rc<Unit>, id: FunctionId) -> Function {
    let (function, captures) = (unit.program.function(id), &unit.prepared(id).captures);
    let mut closure =
        Closure::new(enter, Origin::Evaluated(Rc::new(Routine::Lowered(unit.clone(), id))), function.class);
    closure.shy = function.shy;
    closure.is_formula = unit.prepared(id).is_formula;
    closure.scope =
        (!captures.is_empty()).then(|| Scope { names: captures.clone(), height: context.names.height() });
    closure.into()
}

pub fn fixed(fixed: Box<Fixed>, locked: bool) -> Function {
    let definition =
        Definition { name: fixed.name.clone(), lines: if locked { Vec::new() } else { fixed.text.clone() } };
    let (class, shy) = (fixed.class, fixed.shy);
    let mut closure = Closure::new(
        enter,
        Origin::Evaluated(Rc::new(Routine::Fixed(fixed, definition, Default::default()))),
        class,
    );
    closure.shy = shy;
    closure.into()
}

/// # Safety
/// The caller must own the arguments, and gives them up.
unsafe extern "C" fn enter(context: &mut Context, left: Raw, right: Raw, closure: Option<&Closure>) -> Raw {
    // SAFETY: passed on from the caller.
    let (left, right) = unsafe { (left.into_value(), right.into_value()) };
    let Some(closure @ Closure { origin: Origin::Evaluated(routine), .. }) = closure else {
        unreachable!("an evaluated function is called with its closure")
    };
    let routine: &Routine = routine.downcast_ref().expect("this evaluator made it");
    match routine.call(context, closure, left, right) {
        Ok(Exit::Return(value)) => value.into(),
        Ok(Exit::TailCall) => Raw::PENDING,
        Ok(Exit::Show(_) | Exit::Branch(_)) => unreachable!("only executed text ends so"),
        Err(error) => Raw::failure(context, error),
    }
}
