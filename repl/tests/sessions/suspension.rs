//! Errors, stops and the state indicator.

use crate::{check, check_in, output_of};

#[test]
fn an_error_suspends_with_the_locals_in_view() {
    check(
        "
      ∇Z←F X;T
      T←1
      Z←T÷X
      ∇
      ∇Z←G X
      Z←1+F X∇
      T←99
      G 0
DOMAIN ERROR: 1÷0 is a division by zero
F[2]  Z←T÷X
      T,⎕LC
1 2 1
      F 0
DOMAIN ERROR: 1÷0 is a division by zero
F[2]  Z←T÷X
      )SIV
F[2] * T X Z
F[2] * T X Z
G[1]   X Z
      →
      X←2
      →⎕LC
1.5
      G 0
DOMAIN ERROR: 1÷0 is a division by zero
F[2]  Z←T÷X
      Z←7
      →0
8
      G 0
DOMAIN ERROR: 1÷0 is a division by zero
F[2]  Z←T÷X
      )VARS
T
      )RESET
      )SI
      T
99",
    );
}

#[test]
fn a_function_goes_on_as_it_has_been_edited() {
    check(
        "
      ∇F;I
      :For I :In 1 0 2
      L:1÷I
      :EndFor
      ∇
      F
1
DOMAIN ERROR: 1÷0 is a division by zero
F[2]  L:1÷I
      ∇F[2] L:NEW←⎕←10+I
      [1.5] 'next'
      [0] F;I;NEW∇
      →L
10
next
12
      )NMS
F.3",
    );
}

#[test]
fn what_is_trapped_locked_or_signalled_does_not_suspend() {
    check(
        "
      ∇Z←F X
      Z←÷X
      ∇
      '5' ⎕EA 'F 0'
5
      ↑⎕EC 'F 0'
0
      {0::6 ⋄ F ⍵}0
6
      ∇LOCKED
      1÷0
      ⍫
      LOCKED
DOMAIN ERROR: 1÷0 is a division by zero
      ∇LOCKED[⎕]∇
DEFN ERROR: LOCKED is locked
      ∇SIGNAL
      ⎕ES 'MINE'∇
      SIGNAL
MINE
SIGNAL[1]  ⎕ES 'MINE'
      ∇DEEP
      DEEP∇
      DEEP
SYSTEM LIMIT: functions call each other too deeply
DEEP[1]  DEEP
      )SI",
    );
}

#[test]
fn an_error_that_a_trap_passes_on_suspends_at_its_own_line() {
    check(
        "
      ∇F X
      :Trap 5
      ÷X
      :EndTrap
      ∇
      F 0
DOMAIN ERROR: ÷0 is a division by zero
F[2]  ÷X
      )SI
F[2] *
      X←2
      →⎕LC
0.5",
    );
}

#[test]
fn a_dfn_of_several_lines_is_suspended() {
    check(
        "
      D←{
        a←⍵+1
        a÷0
      }
      D 3
DOMAIN ERROR: 4÷0 is a division by zero
D[2]  a÷0
      a ⍵
4 3
      →⎕LC
DOMAIN ERROR: a dfn cannot be resumed; → alone ends it
      )CLEAR
CLEAR WS
      )SI
      )NMS",
    );
}

#[test]
fn a_stop_suspends_each_time_and_a_trace_shows() {
    let transcript = "
      ∇F N
      L:N←N-1
      →(N>0)/L
      ∇
      S∆F←1
      F 2
STOP
F[1]  L:N←N-1
      T∆F←1
      →⎕LC
F[1] 1
STOP
F[1]  L:N←N-1
      →1
F[1] 0
      )SI
      ORIGIN 0
1
      ⍳2
0 1";
    check_in(tempfile::tempdir().unwrap().path(), "apl360", transcript);
}

#[test]
fn the_caret_is_under_a_name_that_was_unknown_when_its_function_was_defined() {
    let output = output_of(tempfile::tempdir().unwrap().path(), "", "∇Z←F X\n  Z←(+/X)÷N\n∇\nF 1\n");
    assert_eq!(output, "VALUE ERROR: N has no value\nF[1]  Z←(+/X)÷N\n              ^\n");
}
