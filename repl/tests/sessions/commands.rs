//! The commands that use no files.

use crate::check;

#[test]
fn settings_boxes_and_other_commands() {
    check(
        "
      )origin 0
WAS 1
      )ORIGIN 2
DOMAIN ERROR: ⎕IO must be 0 or 1
      )DIGITS 3
WAS 10
      )WIDTH
IS 80
      )SEED 5
WAS 16807
      )FUZZ
IS 1E¯13
      )BOX ON
WAS OFF
      ⍳2 ⋄ ⊂÷3 4
0 1
┌──────────────┐
│ ┌→─────────┐ │
│ │0.333 0.25│ │
│ └~─────────┘ │
└∊─────────────┘
      )MSG 1 HELLO
)MSG does not apply: it belongs to the time-sharing service
      )SI 3
INCORRECT COMMAND: the form is )SI
      )
INCORRECT COMMAND: there is no command ); )HELP lists them
      )HELP off
)OFF                     End the session
      )HOST exit 3
HOST: the command ended with exit status: 3
      )BUILD app
NOT DONE: there is nothing to run; set ⎕LX, or name a function: )BUILD app FN
      )BUILD app MAIN
NOT DONE: app Some(\"MAIN\")
      ⎕LX←'1' ⋄ A←2
      )BENCH +/⍳A
NOT DONE: +/⍳A with A←2",
    );
}
