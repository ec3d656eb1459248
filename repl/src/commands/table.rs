//! What the commands are, for help and completion.

/// The name, the arguments and the effect.
pub const COMMANDS: &[(&str, &str, &str)] = &[
    ("CLEAR", "", "Start an empty workspace"),
    ("LOAD", "[N] WS", "Replace the workspace, and run its ⎕LX"),
    ("XLOAD", "[N] WS", "The same, without ⎕LX"),
    ("SAVE", "[[N] WS]", "Write the workspace as WS.apl"),
    ("COPY", "[N] WS [NAME…]", "Bring in names or groups, or all of them"),
    ("PCOPY", "[N] WS [NAME…]", "The same, but keep the names that are defined"),
    ("IN", "[N] WS [NAME…]", "Read a transfer file"),
    ("PIN", "[N] WS [NAME…]", "The same, but keep the names that are defined"),
    ("OUT", "[N] WS [NAME…]", "Write the transfer file WS.atf"),
    ("DROP", "[N] WS", "Delete a workspace's file"),
    ("LIB", "[N | FOLDER]", "List workspaces"),
    ("FILES", "", "List the component files in this folder"),
    ("WSID", "[[N] WS]", "Show or set the workspace's name"),
    ("FNS", "[FROM [TO]]", "List the functions"),
    ("VARS", "[FROM [TO]]", "List the variables"),
    ("OPS", "[FROM [TO]]", "List the operators"),
    ("NMS", "[FROM [TO]]", "List all names, with their classes"),
    ("ERASE", "NAME…", "Erase global names, and groups with their members"),
    ("EDIT", "NAME", "Edit a function or variable with $VISUAL or $EDITOR"),
    ("GROUP", "GROUP [NAME…]", "Make a group; with no names, disperse it"),
    ("ATTACH", "GROUP [NAME…]", "Add names to a group"),
    ("DETACH", "GROUP [NAME…]", "Take names from a group; with none, disperse it"),
    ("GRP", "GROUP", "List a group's members"),
    ("GRPS", "[FROM [TO]]", "List the groups"),
    ("SI", "", "Show the calls in progress; * marks the suspended ones"),
    ("SIV", "", "The same, with their locals"),
    ("SINL", "", "The same as )SIV"),
    ("RESET", "", "End all calls"),
    ("SIC", "", "The same as )RESET"),
    ("ORIGIN", "[N]", "Show or set ⎕IO"),
    ("DIGITS", "[N]", "Show or set ⎕PP"),
    ("WIDTH", "[N]", "Show or set ⎕PW"),
    ("SEED", "[N]", "Show or set ⎕RL"),
    ("FUZZ", "[N]", "Show or set ⎕CT"),
    ("BOX", "[ON | OFF]", "Show nested values in boxes"),
    ("DISPLAY", "EXPR", "Show one value in boxes"),
    ("BUILD", "FILE [FN]", "Compile an executable that runs ⎕LX, or FN"),
    ("BENCH", "EXPR", "Time an expression as compiled code"),
    ("HOST", "COMMAND", "Run a shell command"),
    ("CONTINUE", "", "Save as CONTINUE, and end the session"),
    ("OFF", "", "End the session"),
    ("HELP", "[TOPIC]", "Show this, or help on a command, the EDITOR or the KEYS"),
];

/// The commands of the time-sharing service.
pub const OBSOLETE: [&str; 9] = ["ON", "COFF", "MSG", "MSGN", "OPR", "OPRN", "PORTS", "BLOT", "TABS"];

pub const EDITOR: &str = "\
∇Z←F X     Define a function        ∇F         Open one that exists
∇          Close it                 ⍫          Close and lock it
[⎕]        Show it                  [⎕3]       Show it from line 3
[3⎕]       Show line 3              [3⎕0]      Offer line 3 for editing
[3] TEXT   Replace line 3           [0] TEXT   Replace the header
[2.1] TEXT Insert after line 2      [∆3 5-7]   Delete lines
[→]        Leave it as it was
";
