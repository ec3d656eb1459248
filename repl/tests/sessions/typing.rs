//! Input of several lines, and the `∇` editor.

use crate::check;

#[test]
fn dfns_and_structures_run_over_several_lines() {
    check(
        "
      F←{
        ⍵+1 ⍝ }
      }
      :For I :In 1 2
        F I
      :EndFor
2
3
      A←⍞
      typed
      A
typed
      →3
      )OFF
      'never'",
    );
}

#[test]
fn the_editor_shows_replaces_inserts_and_deletes() {
    check(
        "
      ∇F
      'a'
      'b'
      'c'
      [1.1] 'd'
      'e'
      [∆2]
      [3] 'C'
      [⎕1.2]
[1.2] 'e'
[3]   'C'
      [∆0]
DEFN ERROR: the header cannot be deleted
      [9⎕]
DEFN ERROR: there is no line [9]
      [99999999999999999999]
DEFN ERROR: [99999999999999999999] is not a command of the editor; see )HELP EDITOR
      ∇
      ∇F[∆1-3]
      [→]
      ∇F[⎕]∇
    ∇ F
[1]   'a'
[2]   'd'
[3]   'e'
[4]   'C'
    ∇
      V←1
      ∇V
DEFN ERROR: V is a variable
      ∇
DEFN ERROR: '' is not a header such as Z←A F B
      ∇OPEN
DEFN ERROR: the input ended before the closing ∇",
    );
}
