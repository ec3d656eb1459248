//! The list of entry points, each with a signature taken from its Rust type.

use super::{Raw, exit, frame, intact, services, start, steps};

/// What one register carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Word {
    Int,
    Float,
}

pub struct Declaration {
    pub symbol: &'static str,
    pub parameters: Vec<Word>,
    pub results: Vec<Word>,
}

/// A type that is passed in registers.
trait Passed {
    const WORDS: &[Word] = &[Word::Int];
}

impl Passed for usize {}
impl Passed for u64 {}
impl Passed for i64 {}
impl Passed for frame::Operand {}
impl Passed for super::Code {}
impl Passed for extern "C" fn(&mut crate::Context) -> Raw {}
impl Passed for Option<extern "C" fn(&mut crate::Context)> {}
impl<T> Passed for &T {}
impl<T> Passed for &mut T {}
impl<T> Passed for Option<&T> {}
impl<T> Passed for *const T {}
impl<T> Passed for *mut T {}

impl Passed for () {
    const WORDS: &[Word] = &[];
}

impl Passed for f64 {
    const WORDS: &[Word] = &[Word::Float];
}

impl Passed for Raw {
    const WORDS: &[Word] = &[Word::Int, Word::Int];
}

trait Signature {
    fn declare(self, symbol: &'static str) -> Declaration;
}

macro_rules! signatures {
    ($(($($parameter:ident)*))*) => {$(
        impl<$($parameter: Passed,)* R: Passed> Signature for unsafe extern "C" fn($($parameter),*) -> R {
            fn declare(self, symbol: &'static str) -> Declaration {
                Declaration { symbol, parameters: [$($parameter::WORDS),*].concat(), results: R::WORDS.to_vec() }
            }
        }
    )*};
}
signatures!((A) (A B) (A B C) (A B C D) (A B C D E) (A B C D E F));

macro_rules! entries {
    ($($name:ident $module:ident::$function:ident $parameters:tt)*) => {
        /// A function of the runtime that compiled code calls, other than the rows of [`crate::table`].
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Entry {
            $($name),*
        }

        impl Entry {
            pub const ALL: &[Self] = &[$(Self::$name),*];

            pub fn declaration(self) -> Declaration {
                match self {$(
                    Self::$name => ($module::$function as unsafe extern "C" fn $parameters -> _).declare(stringify!($function)),
                )*}
            }
        }
    };
}

entries! {
    Start start::apl_start(_, _, _, _)
    Intact intact::apl_intact(_, _)
    RunPlain frame::apl_run_plain(_, _, _, _)
    Resume exit::apl_resume(_, _, _, _)

    StepLoad steps::apl_step_load(_, _, _, _, _)
    StepLoadAny steps::apl_step_load_any(_, _, _, _)
    StepStore steps::apl_step_store(_, _, _)
    StepUpdate steps::apl_step_update(_, _, _, _, _, _)
    StepLoadSystem steps::apl_step_load_system(_, _, _, _)
    StepStoreSystem steps::apl_step_store_system(_, _, _, _)
    StepHasClass steps::apl_step_has_class(_, _, _, _, _)
    StepClassesHold steps::apl_step_classes_hold(_, _, _, _)
    StepStrand steps::apl_step_strand(_, _, _, _)
    StepIndex steps::apl_step_index(_, _, _, _, _)
    StepNiladic steps::apl_step_niladic(_, _, _, _)
    StepScope steps::apl_step_scope(_, _, _, _)
    StepBind steps::apl_step_bind(_, _, _, _, _)
    StepAxis steps::apl_step_axis(_, _, _, _, _)
    StepApply steps::apl_step_apply(_, _, _, _, _, _)
    StepApplyOptional steps::apl_step_apply_optional(_, _, _, _, _, _)
    StepShow steps::apl_step_show(_, _, _, _)
    StepCondition steps::apl_step_condition(_, _, _)
    StepGoto steps::apl_step_goto(_, _, _)
    StepReturn steps::apl_step_return(_, _)
    StepTailCall steps::apl_step_tail_call(_, _, _, _)
    StepRaise steps::apl_step_raise(_, _, _)
    StepReraise steps::apl_step_reraise(_)
    StepCatch steps::apl_step_catch(_)

    Retain services::apl_retain(_)
    Release services::apl_release(_)
    Free services::apl_free(_)
    Pack services::apl_pack(_, _, _)
    Unpack services::apl_unpack(_, _, _, _)
    NewVector services::apl_new_vector(_, _)
    Enter services::apl_enter(_, _, _)
    Leave services::apl_leave(_, _, _)
    Store services::apl_store(_, _, _)
    ClassOf services::apl_class_of(_)
    LoadSystem services::apl_load_system(_, _)
    StoreSystem services::apl_store_system(_, _, _)
    PushLine services::apl_push_line(_, _)
    PopLine services::apl_pop_line(_)
    Strand services::apl_strand(_, _, _)
    Index services::apl_index(_, _, _)
    Change services::apl_change(_, _, _, _)
    Sort services::apl_sort(_, _, _)
    Scope services::apl_scope(_, _)
    Bind services::apl_bind(_, _, _)
    Axis services::apl_axis(_, _, _)
    Operand services::apl_operand(_, _)
    Apply services::apl_apply(_, _, _, _)
    TailCall services::apl_tail_call(_, _, _, _)
    FinishCalls services::apl_finish_calls(_)
    Show services::apl_show(_, _, _)
    BranchTarget services::apl_branch_target(_, _)
    Condition services::apl_condition(_, _)
    Item services::apl_item(_, _, _)
    BeginResults services::apl_begin_results(_, _, _, _)
    Collect services::apl_collect(_, _, _, _)
    FinishResults services::apl_finish_results(_, _)
    Fuse services::apl_fuse(_, _, _, _, _, _)
    Exp services::apl_exp(_)
    Ln services::apl_ln(_)
    Sin services::apl_sin(_)
    Cos services::apl_cos(_)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// C passes a `Raw` that does not fit the six argument registers on the stack; Cranelift would split it.
    #[test]
    fn every_entry_takes_its_arguments_in_registers() {
        for entry in Entry::ALL {
            assert!(entry.declaration().parameters.len() <= 6, "{entry:?}");
        }
    }
}
