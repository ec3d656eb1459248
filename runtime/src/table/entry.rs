//! Turns the rows of the tables into enums and entry points.

use crate::function::Closure;
use crate::interface::Raw;
use crate::primitives::flat;
use crate::{Context, Error, Operator, Primitive, Result, Value};

/// The parts that the three tables have in common.
macro_rules! table {
    ($table:ident, $prefix:literal, $($name:ident $glyph:literal)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[repr(u8)]
        pub enum $table {
            $($name),*
        }

        impl $table {
            pub const ALL: &[Self] = &[$(Self::$name),*];

            /// How it is written; empty if only syntax stands for it.
            pub fn glyph(self) -> &'static str {
                (const { &[$($glyph),*] })[self as usize]
            }

            pub fn from_glyph(glyph: &str) -> Option<Self> {
                Self::ALL.iter().copied().find(|row| !glyph.is_empty() && row.glyph() == glyph)
            }

            /// The symbol of its entry point.
            pub fn symbol(self) -> &'static str {
                (const { &[$(concat!($prefix, stringify!($name))),*] })[self as usize]
            }
        }
    };
}

macro_rules! form {
    ($context:ident, ($($argument:expr),*)) => {{
        let _ = ($context, $($argument),*);
        None
    }};
    ($context:ident, ($($argument:expr),*), $function:path) => {
        Some(Raw::from_result($function($context, $($argument),*), $context))
    };
}

macro_rules! primitives {
    ($($name:ident $glyph:literal $effect:ident {
        $(monadic: $monadic:path;)? $(dyadic: $dyadic:path;)? $(axis: $axis:path;)?
    })*) => {
        $crate::table::entry::table!(Primitive, "apl_primitive_", $($name $glyph)*);

        impl Primitive {
            pub fn effect(self) -> Effect {
                [$(Effect::$effect),*][self as usize]
            }

            pub fn has_monadic(self) -> bool {
                [$(!stringify!($($monadic)?).is_empty()),*][self as usize]
            }

            pub fn has_dyadic(self) -> bool {
                [$(!stringify!($($dyadic)?).is_empty()),*][self as usize]
            }

            /// The entry point. Calling this links every primitive.
            pub fn code(self) -> Code {
                use $crate::table::entry::form;
                match self {$(Self::$name => {
                    #[unsafe(export_name = concat!("apl_primitive_", stringify!($name)))]
                    unsafe extern "C" fn entry(c: &mut Context, l: Raw, r: Raw, closure: Option<&Closure>) -> Raw {
                        // SAFETY: an entry point owns its arguments.
                        let (left, right) = unsafe { (l.into_value(), r.into_value()) };
                        run_primitive(c, Primitive::$name, left, right, closure, (
                            |c, right| form!(c, (right) $(, $monadic)?),
                            |c, left, right| form!(c, (left, right) $(, $dyadic)?),
                            |c, left, right, axis| form!(c, (left, right, axis) $(, $axis)?),
                        ))
                    }
                    entry
                })*}
            }
        }
    };
}

macro_rules! niladics {
    ($($name:ident $glyph:literal $effect:ident $function:path;)*) => {
        $crate::table::entry::table!(Niladic, "apl_niladic_", $($name $glyph)*);

        impl Niladic {
            pub fn effect(self) -> Effect {
                [$(Effect::$effect),*][self as usize]
            }

            /// The entry point. Calling this links every row.
            pub fn code(self) -> extern "C" fn(&mut Context) -> Raw {
                match self {$(Self::$name => {
                    #[unsafe(export_name = concat!("apl_niladic_", stringify!($name)))]
                    extern "C" fn entry(context: &mut Context) -> Raw {
                        Raw::from_result($function(context), context)
                    }
                    entry
                })*}
            }
        }
    };
}

macro_rules! operators {
    ($($name:ident $glyph:literal $function:path $([$axis:ident])?;)*) => {
        $crate::table::entry::table!(Operator, "apl_operator_", $($name $glyph)*);

        impl Operator {
            pub fn takes_axis(self) -> bool {
                [$(!stringify!($($axis)?).is_empty()),*][self as usize]
            }

            /// The entry point of the functions that it derives. Calling this links every operator.
            pub fn code(self) -> Code {
                match self {$(Self::$name => {
                    #[unsafe(export_name = concat!("apl_operator_", stringify!($name)))]
                    unsafe extern "C" fn entry(c: &mut Context, l: Raw, r: Raw, closure: Option<&Closure>) -> Raw {
                        // SAFETY: an entry point owns its arguments.
                        let (left, right) = unsafe { (l.into_value(), r.into_value()) };
                        run_operator(c, Operator::$name, closure, left, right, $function)
                    }
                    entry
                })*}
            }
        }
    };
}

pub(super) use {form, niladics, operators, primitives, table};

/// Picks the form that the arguments call for; a form that does not exist gives `None`.
#[inline(always)]
pub(super) fn run_primitive(
    context: &mut Context,
    primitive: Primitive,
    left: Option<Value>,
    right: Option<Value>,
    closure: Option<&Closure>,
    (monadic, dyadic, with_axis): (
        impl FnOnce(&mut Context, Value) -> Option<Raw>,
        impl FnOnce(&mut Context, Value, Value) -> Option<Raw>,
        impl FnOnce(&mut Context, Option<Value>, Value, &Value) -> Option<Raw>,
    ),
) -> Raw {
    let (has_left, axis) = (left.is_some(), closure.and_then(|closure| closure.axis.as_ref()));
    let result = right.and_then(|right| match (left, axis) {
        (None, None) => monadic(context, right),
        (Some(left), None) => dyadic(context, left, right),
        (Some(left), Some(axis)) if primitive.is_scalar_dyadic() => {
            let result = crate::primitives::scalar::with_axis(context, primitive, left, right, axis);
            Some(Raw::from_result(result, context))
        }
        (left, Some(axis)) => with_axis(context, left, right, axis),
    });
    match result {
        Some(result) if primitive.can_nest(has_left) && context.dialect.flat_arrays => {
            if_flat(context, result)
        }
        Some(result) => result,
        None => missing_form(context, primitive, has_left, axis.is_some()),
    }
}

/// Turns a result that is not flat into an error.
#[inline(never)]
fn if_flat(context: &mut Context, result: Raw) -> Raw {
    // SAFETY: a result is owned.
    let result = unsafe { result.into_result(context) };
    let checked = result.and_then(|result| result.map(|array| flat::require(context, array)).transpose());
    Raw::from_result(checked, context)
}

#[cold]
fn missing_form(context: &mut Context, primitive: Primitive, has_left: bool, has_axis: bool) -> Raw {
    let glyph = Some(primitive.glyph()).filter(|glyph| !glyph.is_empty()).unwrap_or("this function");
    let error = match (has_axis, has_left) {
        (true, _) => Error::axis(format!("{glyph} takes no axis")),
        (_, true) => Error::valence(format!("{glyph} takes no left argument")),
        (_, false) => Error::valence(format!("{glyph} needs a left argument")),
    };
    Raw::failure(context, error)
}

type Derived = fn(&mut Context, &Closure, Option<Value>, Value) -> Result<Option<Value>>;

#[inline(always)]
pub(super) fn run_operator(
    context: &mut Context,
    operator: Operator,
    closure: Option<&Closure>,
    left: Option<Value>,
    right: Option<Value>,
    function: Derived,
) -> Raw {
    if let Err(error) = context.check_stack() {
        return Raw::failure(context, error);
    }
    let result = match (closure, right) {
        (Some(closure), _) if closure.axis.is_some() && !operator.takes_axis() => {
            Err(Error::axis("this operator takes no axis"))
        }
        (Some(closure), Some(right)) => function(context, closure, left, right),
        _ => Err(Error::syntax("a derived function needs an argument")),
    };
    let result = Raw::from_result(result, context);
    if context.dialect.flat_arrays { if_flat(context, result) } else { result }
}
