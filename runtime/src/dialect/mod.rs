//! The choices on which dialects of APL differ. The frontend and the runtime consult this one table.

mod older;

use crate::display::Conventions;
use crate::display::tabular::Tabular;
use crate::error::Nuance;
use crate::system::variables::SystemVariable;
use crate::{Error, ErrorKind, Niladic, Primitive};

#[derive(Debug, PartialEq)]
pub struct Dialect {
    pub name: &'static str,
    pub comparison_tolerance: f64,
    pub print_width: usize,
    /// The glyphs that stand for another row of the table of primitives.
    pub meanings: &'static [Meaning],
    /// `1 2 3[2]` indexes the whole vector, not its last number.
    pub brackets_index_number_runs: bool,
    /// A strand binds before brackets, an operator and `←` do: `A B[1]`, `F⍤A B` and `A B←` take all of it.
    pub strands_bind_first: bool,
    /// The first `⎕ML`, if a program can change that and `⎕DIV`. Otherwise they are 3 and 0.
    pub migration_level: Option<i64>,
    /// The tolerance of `⌊` and `⌈` grows with the number, as that of a comparison does.
    pub relative_floor: bool,
    /// `↑ ↓ ⌷` take the axes that the left argument leaves out whole, and `⍳` looks for major cells.
    pub favours_leading_axes: bool,
    /// One axis, whole or fractional, says where mix puts all those of the items.
    pub mix_places_axes: bool,
    /// Expand takes any integers, as replicate does.
    pub expands_by_counts: bool,
    /// A vector of one item, like a scalar, gives its item to every name in `(A B)←`.
    pub distributes_single_item: bool,
    /// Complex numbers are graded by their real parts, and then by their imaginary ones.
    pub orders_complex: bool,
    /// `?0` is a fraction.
    pub rolls_fractions: bool,
    /// An item of `L F.G R` is `F/row G¨column`, not `⊂F/row G column`.
    pub inner_product_pairs_items: bool,
    /// Each and outer product call a defined operand once to find the prototype of an empty result.
    pub calls_operand_for_fill: bool,
    /// `~ ⊃ ⍴ ↑ ↓ ⍉` have identities for reducing no items.
    pub structural_identities: bool,
    /// `⎕EM` is a function from event numbers to their messages.
    pub event_message_is_function: bool,
    /// The results of `⎕FX`, `⎕EX` and `⎕DL` are shy.
    pub shy_system_results: bool,
    /// `A[I]F←X` applies `F` to one item after another, and again for an index that repeats.
    pub modifies_item_by_item: bool,
    /// `⎕RL` takes any integer or `⍬`, and the number of a generator after it.
    pub takes_any_seed: bool,
    pub display: Conventions,
    /// The extensions of the files that imply it.
    pub extensions: &'static [&'static str],
    /// An array is all real numbers or all characters. A negative number has its real odd roots.
    pub flat_arrays: bool,
    /// The display of real numbers, if it is not APL2's.
    pub tabular: Option<Tabular>,
    /// The names of errors that are not the standard ones. The first that applies counts.
    pub error_names: &'static [(ErrorKind, Option<Nuance>, &'static str)],
    /// The system names that have a meaning of their own.
    pub system_names: &'static [(&'static str, SystemName)],
    /// The functions of the library workspace `1 WSFNS` that a program has if it uses them undefined.
    pub implied_functions: &'static [&'static str],
    /// `T∆F` and `S∆F` are the trace and stop vectors of `F`.
    pub has_control_vectors: bool,
    pub traces_type_and_shape: bool,
    /// The axis of `⊖`, `⌿` and `⍀` is counted from the last.
    pub barred_axes_count_from_last: bool,
    /// The axis of a scalar function is the one that the argument of lower rank lacks, by default the last.
    pub scalar_axis_is_lacking: bool,
    /// `⍞←` sets the prompt for `⍞` and writes nothing.
    pub keeps_prompt: bool,
    /// The value of `A+←X` is the new `A`, not `X`.
    pub modification_gives_new_value: bool,
}

/// What a glyph means where that is not its standard row.
#[derive(Debug, PartialEq)]
pub struct Meaning {
    pub written: Primitive,
    pub monadic: Primitive,
    pub dyadic: Primitive,
    /// The row with both forms, for an operand or a function that is given a name.
    pub ambivalent: Primitive,
}

impl Meaning {
    pub fn row(&self, has_left: Option<bool>) -> Primitive {
        has_left.map_or(self.ambivalent, |has_left| if has_left { self.dyadic } else { self.monadic })
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SystemName {
    Character(char),
    Niladic(Niladic),
    Primitive(Primitive),
}

const APL2: Dialect = Dialect {
    name: "apl2",
    comparison_tolerance: 1e-13,
    print_width: 80,
    meanings: &[],
    brackets_index_number_runs: false,
    flat_arrays: false,
    tabular: None,
    error_names: &[],
    system_names: &[],
    implied_functions: &[],
    has_control_vectors: false,
    traces_type_and_shape: false,
    barred_axes_count_from_last: false,
    scalar_axis_is_lacking: false,
    keeps_prompt: false,
    modification_gives_new_value: false,
    strands_bind_first: false,
    migration_level: None,
    relative_floor: false,
    favours_leading_axes: false,
    mix_places_axes: false,
    expands_by_counts: false,
    distributes_single_item: false,
    orders_complex: false,
    rolls_fractions: false,
    inner_product_pairs_items: false,
    calls_operand_for_fill: false,
    structural_identities: true,
    event_message_is_function: false,
    shy_system_results: false,
    modifies_item_by_item: false,
    takes_any_seed: false,
    display: Conventions::APL2,
    extensions: &[],
};

const DYALOG: Dialect = Dialect {
    name: "dyalog",
    comparison_tolerance: 1e-14,
    strands_bind_first: true,
    migration_level: Some(1),
    relative_floor: true,
    favours_leading_axes: true,
    mix_places_axes: true,
    expands_by_counts: true,
    distributes_single_item: true,
    orders_complex: true,
    rolls_fractions: true,
    inner_product_pairs_items: true,
    calls_operand_for_fill: true,
    structural_identities: false,
    event_message_is_function: true,
    shy_system_results: true,
    modifies_item_by_item: true,
    takes_any_seed: true,
    display: Conventions {
        pads_enclosed_columns: true,
        rounds_large_integers: true,
        folds_in_blocks: true,
        leading_zero: true,
        marks_lost_digits: true,
        exponent_room: 3,
        overflow_mark: '*',
    },
    error_names: &[
        (ErrorKind::Valence, None, "SYNTAX ERROR"),
        (ErrorKind::Axis, None, "RANK ERROR"),
        (ErrorKind::SystemLimit, None, "LIMIT ERROR"),
    ],
    extensions: &["aplf", "aplo", "apla", "dyalog"],
    ..APL2
};

/// Every dialect; the first is the default.
pub static DIALECTS: &[Dialect] = &[APL2, older::APL360, older::APL700, DYALOG];

impl Dialect {
    pub fn named(name: &str) -> Option<&'static Self> {
        DIALECTS.iter().find(|dialect| dialect.name == name)
    }

    pub fn implied_by(extension: &str) -> Option<&'static Self> {
        DIALECTS.iter().find(|dialect| dialect.extensions.contains(&extension))
    }

    pub fn standard() -> &'static Self {
        &DIALECTS[0]
    }

    /// The name by which an error is reported.
    pub fn error_name<'a>(&self, error: &'a Error) -> &'a str {
        let applies = |(kind, nuance, _): &&(ErrorKind, Option<Nuance>, _)| {
            kind.name() == error.kind.name() && (nuance.is_none() || *nuance == error.nuance)
        };
        self.error_names.iter().find(applies).map_or(error.kind.name(), |own| own.2)
    }

    /// The row for a glyph in a call with or without a left argument, or in no call yet.
    pub fn meaning(&self, written: Primitive, has_left: Option<bool>) -> Primitive {
        let meaning = self.meanings.iter().find(|meaning| meaning.written == written);
        meaning.map_or(written, |meaning| meaning.row(has_left))
    }

    /// What `⎕ML` or `⎕DIV` is at the start.
    pub fn first_value(&self, variable: SystemVariable) -> i64 {
        if variable == SystemVariable::MigrationLevel { self.migration_level.unwrap_or(3) } else { 0 }
    }
}
