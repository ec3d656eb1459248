//! The table of primitive and system functions that take arguments.
//!
//! A row gives the name, the glyph, the [`Effect`] and the function for each form that exists:
//!
//! - `monadic: fn(&mut Context, Value) -> Result<R>`
//! - `dyadic: fn(&mut Context, Value, Value) -> Result<R>`
//! - `axis: fn(&mut Context, Option<Value>, Value, &Value) -> Result<R>`
//!
//! where `R` is `Value`, `Option<Value>` or `()`. A function owns its arguments, and may reuse a unique one.

use super::Effect;
use super::entry::{primitives, run_primitive};
use crate::function::Closure;
use crate::interface::{Code, Raw};
use crate::primitives::*;
use crate::system::components::named::{self, contents};
use crate::system::files::{self, folders};
use crate::system::watches::checks;
use crate::system::watches::controls::{self, MONITOR, STOP, TRACE, switch_all, switch_lines};
use crate::system::{components, csv, json, migration, process};
use crate::{Context, console, display, system};

primitives! {
    // Scalar functions. An axis is handled for all of them by `primitives::scalar::with_axis`.
    Plus "+" Pure { monadic: scalar::conjugate; dyadic: scalar::add; }
    Minus "-" Pure { monadic: scalar::negate; dyadic: scalar::subtract; }
    Times "×" Pure { monadic: scalar::direction; dyadic: scalar::multiply; }
    Divide "÷" Pure { monadic: scalar::reciprocal; dyadic: scalar::divide; }
    Ceiling "⌈" Pure { monadic: scalar::ceiling; dyadic: scalar::maximum; }
    Floor "⌊" Pure { monadic: scalar::floor; dyadic: scalar::minimum; }
    Star "*" Pure { monadic: scalar::exponential; dyadic: scalar::power; }
    Log "⍟" Pure { monadic: scalar::natural_logarithm; dyadic: scalar::logarithm; }
    Stile "|" Pure { monadic: scalar::magnitude; dyadic: scalar::residue; }
    Shriek "!" Pure { monadic: scalar::factorial; dyadic: scalar::binomial; }
    Circle "○" Pure { monadic: scalar::pi_times; dyadic: scalar::circular; }
    And "∧" Pure { dyadic: scalar::and; }
    Or "∨" Pure { dyadic: scalar::or; }
    Nand "⍲" Pure { dyadic: scalar::nand; }
    Nor "⍱" Pure { dyadic: scalar::nor; }
    Less "<" Pure { dyadic: scalar::less; }
    LessEqual "≤" Pure { dyadic: scalar::less_or_equal; }
    Equal "=" Pure { dyadic: scalar::equal; }
    GreaterEqual "≥" Pure { dyadic: scalar::greater_or_equal; }
    Greater ">" Pure { dyadic: scalar::greater; }
    NotEqual "≠" Pure { monadic: sets::unique_mask; dyadic: scalar::not_equal; }
    Tilde "~" Pure { monadic: scalar::not; dyadic: sets::without; }
    Query "?" Outward { monadic: random::roll; dyadic: random::deal; }
    // Mixed functions.
    Rho "⍴" Pure { monadic: reshape::shape; dyadic: reshape::reshape; }
    Comma "," Pure { monadic: catenate::ravel; dyadic: catenate::catenate; axis: catenate::comma_with_axis; }
    CommaBar "⍪" Pure {
        monadic: catenate::table;
        dyadic: catenate::catenate_first;
        axis: catenate::comma_with_axis;
    }
    Iota "⍳" Pure { monadic: interval::interval; dyadic: search::index_of; }
    IotaUnderbar "⍸" Pure { monadic: interval::indices; dyadic: interval::interval_index; }
    Take "↑" Pure { monadic: nest::first; dyadic: take::take; axis: take::take_with_axis; }
    Drop "↓" Pure { monadic: nest::split; dyadic: take::drop; axis: take::drop_with_axis; }
    Rotate "⌽" Pure { monadic: rotate::reverse; dyadic: rotate::rotate; axis: rotate::rotate_with_axis; }
    RotateFirst "⊖" Pure {
        monadic: rotate::reverse_first;
        dyadic: rotate::rotate_first;
        axis: rotate::rotate_with_axis;
    }
    Transpose "⍉" Pure { monadic: transpose::reverse_axes; dyadic: transpose::transpose; }
    Replicate "/" Pure { dyadic: replicate::replicate; axis: replicate::replicate_with_axis; }
    ReplicateFirst "⌿" Pure { dyadic: replicate::replicate_first; axis: replicate::replicate_with_axis; }
    Expand "\\" Pure { dyadic: replicate::expand; axis: replicate::expand_with_axis; }
    ExpandFirst "⍀" Pure { dyadic: replicate::expand_first; axis: replicate::expand_with_axis; }
    Epsilon "∊" Pure { monadic: nest::enlist; dyadic: search::member_of; }
    Find "⍷" Pure { dyadic: search::find; }
    GradeUp "⍋" Pure { monadic: grade::grade_up; dyadic: grade::grade_up_by; }
    GradeDown "⍒" Pure { monadic: grade::grade_down; dyadic: grade::grade_down_by; }
    Decode "⊥" Pure { dyadic: radix::decode; }
    Encode "⊤" Pure { dyadic: radix::encode; }
    Domino "⌹" Pure { monadic: matrix_divide::matrix_inverse; dyadic: matrix_divide::matrix_divide; }
    Enclose "⊂" Pure { monadic: nest::enclose; dyadic: nest::partition; axis: nest::enclose_with_axis; }
    EncloseUnderbar "⊆" Pure {
        monadic: nest::nest;
        dyadic: nest::partition;
        axis: nest::partition_with_axis;
    }
    Disclose "⊃" Pure { monadic: nest::disclose; dyadic: nest::pick; axis: nest::disclose_with_axis; }
    Match "≡" Pure { monadic: compare::depth; dyadic: compare::matches; }
    NotMatch "≢" Pure { monadic: reshape::tally; dyadic: compare::differs; }
    Squad "⌷" Pure { monadic: identity::same; dyadic: index::squad; axis: index::squad_with_axis; }
    Union "∪" Pure { monadic: sets::unique; dyadic: sets::union; }
    Intersection "∩" Pure { dyadic: sets::intersection; }
    Left "⊣" Pure { monadic: identity::same; dyadic: identity::left; }
    Right "⊢" Pure { monadic: identity::same; dyadic: identity::right; }
    Format "⍕" Pure { monadic: display::format; dyadic: display::format_by; }
    Execute "⍎" Evaluates { monadic: system::evaluator::execute; }
    // System functions.
    AtomicFunction "⎕AF" Pure { monadic: system::characters::atomic_function; }
    UniversalCharacterSet "⎕UCS" Pure {
        monadic: system::characters::universal_character_set;
        dyadic: system::characters::encode_characters;
    }
    Delay "⎕DL" Outward { monadic: system::time::delay; }
    EventSimulation "⎕ES" Outward {
        monadic: system::events::signal;
        dyadic: system::events::signal_with_message;
    }
    Attributes "⎕AT" Reflects { dyadic: system::reflection::attributes; }
    CharacterRepresentation "⎕CR" Reflects { monadic: system::reflection::character_representation; }
    NameClass "⎕NC" Reflects { monadic: system::reflection::name_class; }
    NameList "⎕NL" Reflects {
        monadic: system::reflection::name_list;
        dyadic: system::reflection::name_list_beginning;
    }
    ExecuteAlternate "⎕EA" Evaluates { dyadic: system::evaluator::execute_alternate; }
    ExecuteControlled "⎕EC" Evaluates { monadic: system::evaluator::execute_controlled; }
    Expunge "⎕EX" Evaluates { monadic: system::evaluator::expunge; }
    Fix "⎕FX" Evaluates { monadic: system::evaluator::fix; dyadic: system::evaluator::fix_with_properties; }
    TransferForm "⎕TF" Evaluates { dyadic: system::evaluator::transfer_form; }
    // The work behind syntax. These have no glyph: the frontend calls them by name.
    Print "" Outward { monadic: console::print; }
    PrintBare "" Outward { monadic: console::print_bare; }
    MixedOutput "" Pure { monadic: display::mixed_output; }
    Distribute "" Pure { dyadic: assign::distribute; }
    Addresses "" Pure { monadic: assign::addresses; dyadic: assign::open; }
    ExecuteStatement "" Evaluates { dyadic: system::evaluator::execute_statement; }
    ExecuteInScope "" Evaluates { dyadic: system::evaluator::execute_in_scope; }
    AlternateStatement "" Evaluates { dyadic: system::evaluator::alternate_statement; }
    AlternateInScope "" Evaluates { dyadic: system::evaluator::alternate_in_scope; }
    ControlledInScope "" Evaluates { dyadic: system::evaluator::controlled_in_scope; }
    TrapMatches "" Outward { monadic: system::events::trap_matches; }
    // The process, files and data formats.
    Environment "⎕ENV" Outward { monadic: process::environment; dyadic: process::variable_or_default; }
    Off "⎕OFF" Outward { monadic: process::off_with_status; }
    PrintError "⎕STDERR" Outward { monadic: console::print_error; }
    NativeGet "⎕NGET" Outward { monadic: files::get; dyadic: files::get_encoded; }
    NativePut "⎕NPUT" Outward { dyadic: files::put; }
    NativeExists "⎕NEXISTS" Outward { monadic: folders::exists; }
    NativeInformation "⎕NINFO" Outward { dyadic: folders::information; }
    NativeDelete "⎕NDELETE" Outward { monadic: folders::delete; dyadic: folders::delete_with_flags; }
    ListFolder "⎕NDIR" Outward { monadic: folders::list; }
    MakeFolder "⎕MKDIR" Outward { monadic: folders::make; dyadic: folders::make_with_flags; }
    Csv "⎕CSV" Outward { monadic: csv::import; dyadic: csv::export; }
    PrintExported "" Outward { monadic: csv::print_exported; }
    Json "⎕JSON" Outward { monadic: json::convert; dyadic: json::convert_in_direction; }
    FileCreate "⎕FCREATE" Outward { dyadic: components::create; }
    FileTie "⎕FTIE" Outward { dyadic: components::tie; }
    FileShareTie "⎕FSTIE" Outward { dyadic: components::tie; }
    FileUntie "⎕FUNTIE" Outward { monadic: components::untie; }
    FileErase "⎕FERASE" Outward { dyadic: components::erase; }
    FileAppend "⎕FAPPEND" Outward { dyadic: components::append; }
    FileRead "⎕FREAD" Outward { monadic: components::read; }
    FileReplace "⎕FREPLACE" Outward { dyadic: components::replace; }
    FileDrop "⎕FDROP" Outward { monadic: components::drop_components; }
    FileSize "⎕FSIZE" Outward { monadic: components::size; }
    FileHold "⎕FHOLD" Outward { monadic: components::hold; dyadic: components::hold_within; }
    // What `↑ ⊃ ⊂ ≡ ∊ ÷` mean for other values of `⎕ML` and `⎕DIV`; see `system::migration`.
    MixOrTake "" Pure { monadic: nest::disclose; dyadic: take::take; axis: migration::up_arrow_with_axis; }
    FirstOrPick "" Pure { monadic: nest::first; dyadic: nest::pick; }
    PartitionedEnclose "" Pure {
        monadic: nest::enclose;
        dyadic: nest::partitioned_enclose;
        axis: nest::partitioned_enclose_with_axis;
    }
    SignedDepth "" Pure { monadic: compare::signed_depth; dyadic: compare::matches; }
    TypeOrMember "" Pure { monadic: nest::type_of; dyadic: search::member_of; }
    TakeByLevel "" Pure { monadic: migration::up_arrow; dyadic: take::take; axis: migration::up_arrow_with_axis; }
    DiscloseByLevel "" Pure {
        monadic: migration::right_shoe;
        dyadic: nest::pick;
        axis: migration::right_shoe_with_axis;
    }
    EncloseByLevel "" Pure {
        monadic: nest::enclose;
        dyadic: migration::left_shoe;
        axis: migration::left_shoe_with_axis;
    }
    MatchByLevel "" Pure { monadic: migration::depth; dyadic: compare::matches; }
    EpsilonByLevel "" Pure { monadic: migration::epsilon; dyadic: search::member_of; }
    DivideByMethod "" Pure {
        monadic: migration::reciprocal;
        dyadic: migration::divide;
        axis: migration::divide_with_axis;
    }
    // Dyalog's system functions.
    Signal "⎕SIGNAL" Outward { monadic: system::events::numbers::signal; dyadic: system::events::numbers::signal_with_message; }
    MessageOfEvent "" Pure { monadic: system::events::numbers::messages; }
    VerifyAndFix "⎕VFI" Pure { monadic: system::text::verify_and_fix; dyadic: system::text::verify_and_fix_fields; }
    Case "⎕C" Pure { monadic: system::text::fold_case; dyadic: system::text::map_case; }
    NestedRepresentation "⎕NR" Reflects { monadic: system::reflection::nested_representation; }
    VectorRepresentation "⎕VR" Reflects { monadic: system::reflection::vector_representation; }
    // The meanings that glyphs have in APL\360 and APL/700.
    ResidueOfMagnitude "" Pure { monadic: scalar::magnitude; dyadic: older::residue_of_magnitude; }
    ExchangeLastAxes "" Pure { monadic: older::exchange_last_axes; dyadic: transpose::transpose; }
    TransposeToMatrix "" Pure { monadic: older::transpose_to_matrix; dyadic: transpose::transpose; }
    GradeUpVectors "" Pure {
        monadic: older::grade_up;
        dyadic: grade::grade_up_by;
        axis: older::grade_up_with_axis;
    }
    GradeDownVectors "" Pure {
        monadic: older::grade_down;
        dyadic: grade::grade_down_by;
        axis: older::grade_down_with_axis;
    }
    DistinctUnion "" Pure { monadic: sets::unique; dyadic: older::union; }
    DistinctIntersection "" Pure { dyadic: older::intersection; }
    Exclusion "" Pure { monadic: scalar::not; dyadic: older::exclusion; }
    Subset "" Pure { monadic: nest::enclose; dyadic: older::subset; }
    Superset "" Pure { monadic: nest::disclose; dyadic: older::superset; }
    FormatEvenly "" Pure { monadic: display::tabular::format_evenly; }
    FormatPhrases "" Pure { monadic: display::tabular::format_evenly; dyadic: display::phrases::format; }
    FormatList "" Pure { dyadic: display::phrases::format_list; }
    RequireFlat "" Pure { monadic: flat::require; }
    // Their system functions.
    IBeam "⌶" ReadsLines { monadic: system::inquiries::i_beam; }
    ReturnSeparatedText "" Reflects { monadic: system::reflection::return_separated_text; }
    Edit "⎕ED" Outward { monadic: system::editing::edit; dyadic: system::editing::edit_at; }
    ReportError "⎕ER" Outward { monadic: system::events::report_error; }
    SetTrace "⎕ST" Reflects { monadic: switch_all::<TRACE, true>; dyadic: switch_lines::<TRACE, true>; }
    SetStop "⎕SS" Reflects { monadic: switch_all::<STOP, true>; dyadic: switch_lines::<STOP, true>; }
    SetMonitor "⎕SM" Reflects { monadic: switch_all::<MONITOR, true>; dyadic: switch_lines::<MONITOR, true>; }
    ResetTrace "⎕RT" Reflects { monadic: switch_all::<TRACE, false>; dyadic: switch_lines::<TRACE, false>; }
    ResetStop "⎕RS" Reflects { monadic: switch_all::<STOP, false>; dyadic: switch_lines::<STOP, false>; }
    ResetMonitor "⎕RM" Reflects { monadic: switch_all::<MONITOR, false>; dyadic: switch_lines::<MONITOR, false>; }
    QueryTrace "⎕QT" Reflects { monadic: controls::query::<TRACE>; }
    QueryStop "⎕QS" Reflects { monadic: controls::query::<STOP>; }
    QueryMonitor "⎕QM" Reflects { monadic: controls::query::<MONITOR>; }
    MonitorValues "⎕MV" Reflects { monadic: controls::monitored; dyadic: controls::monitored_lines; }
    ControlVector "" Reflects { monadic: controls::vector; dyadic: controls::set_vector; }
    // The checks in a function that can be traced, stopped or monitored.
    DeclareWatch "" Outward { monadic: checks::declare; }
    EnterWatched "" Outward { monadic: checks::enter; }
    BeginLine "" Outward { monadic: checks::begin_line; }
    Trace "" Outward { monadic: checks::trace; dyadic: checks::trace_value; }
    LeaveWatched "" Outward { dyadic: checks::leave; }
    // The file operators of APL/700.
    CreateFile "⍍" Outward { monadic: named::create; dyadic: named::rename; }
    DestroyFile "⍔" Outward { monadic: named::destroy; }
    WriteComponent "⍈" Outward {
        monadic: contents::lacks_number;
        dyadic: contents::lacks_number_to_write;
        axis: contents::write;
    }
    ReverseFile "⌼" Outward { monadic: contents::reverse; dyadic: contents::rotate; }
    TakeComponents "⍐" Outward { dyadic: contents::take; }
    DropComponents "⍗" Outward { dyadic: contents::drop_components; }
    CompressFile "⍁" Outward { dyadic: contents::compress; }
    ExpandFile "⍂" Outward { dyadic: contents::expand; }
    HoldFile "⍓" Outward { monadic: named::hold; }
    FreeFile "⍌" Outward { monadic: named::free; }
    PreemptFile "⍯" Outward { monadic: named::preempt; }
    FirstComponent "⍃" Outward { monadic: contents::pop_first; dyadic: contents::prepend; }
    LastComponent "⍄" Outward { monadic: contents::pop_last; dyadic: contents::append; }
    ReadComponent "⍇" Outward { monadic: contents::lacks_number; axis: contents::read; }
    QueryFile "⍰" Outward { monadic: named::exists; dyadic: named::query; }
    MapFile "⍠" Outward { monadic: contents::map; }
    InterrogateFiles "⌻" Outward { monadic: named::interrogate; }
    // Dyalog's formatter.
    FormatReport "⎕FMT" Pure { monadic: display::phrases::report::format; dyadic: display::phrases::report::format_by; }
}
