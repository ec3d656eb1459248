//! The table of what gives a value and takes no argument. A row's function is `fn(&mut Context) -> Result<Value>`.

use super::Effect;
use super::entry::niladics;
use crate::interface::Raw;
use crate::{Context, console, system};

niladics! {
    CharacterInput "⍞" Outward console::character_input;
    EvaluatedInput "⎕" Evaluates system::evaluator::evaluated_input;
    AccountInformation "⎕AI" Outward system::time::account_information;
    AtomicVector "⎕AV" Pure system::characters::atomic_vector;
    EventMessage "⎕EM" Outward system::events::event_message;
    EventType "⎕ET" Outward system::events::event_type;
    LineCounter "⎕LC" ReadsLines system::reflection::line_counter;
    TimeStamp "⎕TS" Outward system::time::time_stamp;
    UserLoad "⎕UL" Pure system::inquiries::user_load;
    WorkspaceAvailable "⎕WA" Outward system::inquiries::workspace_available;
    ExecutedBranch "" Outward system::evaluator::executed_branch;
    TrappedName "" Outward system::events::trapped_name;
    Arguments "⎕ARG" Outward system::process::arguments;
    Off "" Outward system::process::off;
    FileNumbers "⎕FNUMS" Outward system::components::numbers;
    FileNames "⎕FNAMES" Outward system::components::names;
    TerminalControl "⎕TC" Pure system::migration::terminal_control;
    EventNumber "⎕EN" Outward system::events::numbers::last_event_number;
    DiagnosticMessage "⎕DM" Outward system::events::numbers::diagnostic_message;
    PromptedInput "" Outward system::editing::prompted_input;
    Times "" Outward system::inquiries::times;
    WorkingArea "" Outward system::inquiries::working_area;
    NameArea "" Outward system::inquiries::name_area;
    LibraryArea "⎕LA" Outward system::inquiries::library_area;
    AccountName "⎕AN" Outward system::inquiries::account_name;
    WorkspaceName "" Outward system::inquiries::workspace_name;
    PrintTabs "⎕PT" Pure system::inquiries::print_tabs;
    FileArea "⎕FA" Outward system::components::named::file_area;
    Meter "⎕METER" Outward system::time::meter;
}
