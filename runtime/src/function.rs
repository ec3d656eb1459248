//! Functions and operators as values: what a name can hold and what an operator is given.

use std::any::Any;
use std::rc::Rc;

use smallvec::SmallVec;

use crate::interface::{Code, Raw, Tag};
use crate::names::Names;
use crate::{Context, Error, NameId, Operator, Primitive, Result, Value};

/// The part that a name plays in the syntax.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(u8)]
pub enum Class {
    Array,
    Niladic,
    Function,
    MonadicOperator,
    DyadicOperator,
}

impl Class {
    pub fn description(self) -> &'static str {
        match self {
            Self::Array => "an array",
            Self::Niladic => "a niladic function",
            Self::Function => "a function",
            Self::MonadicOperator => "a monadic operator",
            Self::DyadicOperator => "a dyadic operator",
        }
    }
}

/// What a name or an operand holds.
#[derive(Clone, Default)]
pub enum Object {
    #[default]
    Unset,
    Value(Value),
    Function(Function),
}

impl Object {
    pub fn class(&self) -> Option<Class> {
        match self {
            Self::Unset => None,
            Self::Value(_) => Some(Class::Array),
            Self::Function(function) => Some(function.class),
        }
    }
}

/// Where a function comes from.
#[derive(Clone)]
pub enum Origin {
    Primitive(Primitive),
    Derived(Operator),
    /// The function with this number in the program's image.
    Compiled(u32),
    /// Made at run time; the evaluator knows the type.
    Evaluated(Rc<dyn Any>),
}

/// The locals of enclosing dfns that a dfn uses, and the height of the binding stack when it was made.
#[derive(Clone)]
pub struct Scope {
    pub names: Rc<[NameId]>,
    pub height: usize,
}

#[derive(Clone)]
pub struct Closure {
    pub code: Code,
    pub origin: Origin,
    pub class: Class,
    /// From left to right.
    pub operands: SmallVec<[Object; 2]>,
    pub axis: Option<Value>,
    pub scope: Option<Scope>,
    /// Its result is not displayed when it is the last thing that a statement does.
    pub shy: bool,
    /// It is a dfn that always ends and has no effect, as long as there is no evaluator.
    pub is_formula: bool,
    /// How deeply functions nest inside this one.
    depth: u32,
}

impl Closure {
    pub fn new(code: Code, origin: Origin, class: Class) -> Self {
        Self {
            code,
            origin,
            class,
            operands: SmallVec::new(),
            axis: None,
            scope: None,
            shy: false,
            is_formula: false,
            depth: 0,
        }
    }

    /// The function that this operator derives from its operands.
    pub fn with_operands(mut self, operands: impl IntoIterator<Item = Object>) -> Result<Function> {
        self.class = Class::Function;
        self.operands = operands.into_iter().collect();
        for operand in &self.operands {
            if let Object::Function(function) = operand {
                self.depth = self.depth.max(function.depth + 1);
            }
        }
        if let Origin::Derived(operator) = self.origin {
            // In `A∘G` the first function is the second operand.
            let mut candidates = self.operands.iter().skip(operator.shy_operand().unwrap_or(usize::MAX));
            let shy = |operand: &Object| {
                if let Object::Function(function) = operand { Some(function.shy) } else { None }
            };
            self.shy = candidates.find_map(shy) == Some(true);
        }
        if self.depth > crate::array::MAX_DEPTH {
            return Err(Error::limit(format!("functions nest more than {} deep", crate::array::MAX_DEPTH)));
        }
        Ok(self.into())
    }
}

/// A counted reference to a function, or to an operator that has no operands yet.
#[derive(Clone)]
pub struct Function(pub(crate) Rc<Closure>);

/// A call that a dfn left to its caller, so that it takes no stack.
pub struct TailCall {
    pub function: Function,
    pub left: Option<Value>,
    pub right: Option<Value>,
}

impl From<Closure> for Function {
    fn from(closure: Closure) -> Self {
        Self(Rc::new(closure))
    }
}

impl std::ops::Deref for Function {
    type Target = Closure;

    fn deref(&self) -> &Closure {
        &self.0
    }
}

impl Function {
    /// This links every primitive; compiled code names only the entry points that it uses.
    pub fn primitive(primitive: Primitive) -> Self {
        Closure::new(primitive.code(), Origin::Primitive(primitive), Class::Function).into()
    }

    /// This links every operator.
    pub fn derived(operator: Operator, operands: impl IntoIterator<Item = Object>) -> Result<Self> {
        Closure::new(operator.code(), Origin::Derived(operator), Class::Function).with_operands(operands)
    }

    /// The function that this defined operator derives from its operands.
    pub fn bound(&self, operands: impl IntoIterator<Item = Object>) -> Result<Self> {
        Closure::clone(self).with_operands(operands)
    }

    pub fn with_axis(&self, axis: Value) -> Result<Self> {
        if self.axis.is_some() || matches!(self.origin, Origin::Compiled(_) | Origin::Evaluated(_)) {
            return Err(Error::axis("this function takes no axis"));
        }
        Ok(Closure { axis: Some(axis), ..Closure::clone(self) }.into())
    }

    /// The primitive that this is, if it has no axis.
    #[inline]
    pub fn as_primitive(&self) -> Option<Primitive> {
        match self.origin {
            Origin::Primitive(primitive) if self.axis.is_none() => Some(primitive),
            _ => None,
        }
    }

    /// Calls the function, which need not give a result. A niladic one takes no arguments.
    #[inline]
    pub fn call(
        &self,
        context: &mut Context,
        left: Option<Value>,
        right: Option<Value>,
    ) -> Result<Option<Value>> {
        // SAFETY: the arguments are owned, and so is the result.
        unsafe {
            let result = self.call_raw(context, left.into(), right.into());
            result.into_result(context)
        }
    }

    /// Calls the function for its result.
    #[inline]
    pub fn apply(&self, context: &mut Context, left: Option<Value>, right: Value) -> Result<Value> {
        self.call(context, left, Some(right))?.ok_or_else(no_result)
    }

    /// As [`Function::call`], in the convention of compiled code.
    ///
    /// # Safety
    /// The caller must own the arguments, and gives them up.
    #[inline]
    pub(crate) unsafe fn call_raw(&self, context: &mut Context, left: Raw, right: Raw) -> Raw {
        // SAFETY: passed on from the caller.
        let result = unsafe { self.enter(context, left, right) };
        if result.tag == Tag::Pending { finish_tail_calls(context) } else { result }
    }

    /// # Safety
    /// As for `call_raw`.
    #[inline]
    unsafe fn enter(&self, context: &mut Context, left: Raw, right: Raw) -> Raw {
        // SAFETY: the code gets its own closure and owned arguments.
        let run = |context: &mut Context| unsafe { (self.code)(context, left, right, Some(self)) };
        match &self.scope {
            None => run(context),
            Some(scope) => Names::as_bound_at(context, &scope.names, scope.height, run),
        }
    }
}

/// Makes the call that a function left pending, and any that it leaves in turn.
#[cold]
pub(crate) fn finish_tail_calls(context: &mut Context) -> Raw {
    let mut result = Raw::UNSET;
    while let Some(TailCall { function, left, right }) = context.tail_call.take() {
        // SAFETY: the arguments are owned.
        result = unsafe { function.enter(context, left.into(), right.into()) };
    }
    result
}

/// The error of using the result of a function that gave none.
#[cold]
pub fn no_result() -> Error {
    Error::value("the function gave no result")
}
