//! `aplc check`.

use serde_json::Value;

use crate::common::{Folder, assert_has, files};
use crate::{folder, words};

/// Checks that the lines with a comment, and no others, are reported, with the comment in the message.
#[track_caller]
fn assert_checks(source: &str, status: i32) {
    let outcome = words(&folder(&[("w.apl", source)]), "check --leaks --message-format short w.apl");
    let expected: Vec<_> =
        (1..).zip(source.lines()).filter_map(|(n, line)| Some((n, line.split_once(" ⍝ ")?.1))).collect();
    assert_eq!(
        (outcome.errors.lines().count(), outcome.status),
        (expected.len(), Some(status)),
        "{}",
        outcome.errors
    );
    for (report, (line, part)) in outcome.errors.lines().zip(expected) {
        assert_has(report, &[&format!("w.apl:{line}:"), part]);
    }
}

#[test]
fn check_finds_certain_errors() {
    let source = "\
∇Z←A ADD B\nZ←A+B\n∇\n∇SHOW X\nX\n∇\n∇OTHER\nDONE:1\n∇
∇Z←F X;V;M;T
V←1 2 3 ⋄ M←2 3⍴X
Z←V+1 2 ⍝ error: LENGTH ERROR
Z←M[1] ⍝ RANK ERROR
Z←M+⍳3 ⍝ RANK ERROR
M[3;1]←0 ⍝ INDEX ERROR
Z←+/'ab' ⍝ DOMAIN ERROR
1 SHOW 2 ⍝ SHOW takes no left argument
Z←ADD 2 ⍝ ADD needs a left argument
Z←SHOW 2 ⍝ SHOW gives no result
Z←T+1 ⍝ T has no value
Z←÷0 ⍝ DOMAIN ERROR
Z←NOWHERE 3 ⍝ NOWHERE has no value
→(X>1)/DONE ⍝ DONE has no value outside OTHER
→(X>2)/LOST ⍝ LOST has no value
∇";
    assert_checks(source, 1);
    assert_checks("∇F\n(1+ ⍝ error: SYNTAX ERROR\nLATER←1\n∇\n∇G\nLATER\n∇", 1);
    assert_checks("∇Z←F X\nI←X+1 ⍝ warning: LEAK: I stays\nZ←I×I ⋄ KEPT←Z\n∇\nF 2\nKEPT", 0);
    assert_checks("⍎⍞,'MADE←1'\nMADE\nLOST+1 ⍝ warning: VALUE ERROR", 0);
}

#[test]
fn check_is_quiet_where_a_line_can_succeed() {
    let source = "\
∇Z←A OPTIONAL B\n→(2=⎕NC 'A')/L ⋄ A←0\nL:Z←A+B\n∇\n∇GROW\nV←V,1\n∇
∇Z←F X;V;N;⎕IO
⎕IO←X ⋄ V←1 2 ⋄ Z←V[0]
GROW ⋄ Z←V+1 2 3
N←0
L:→(N=0)/NEXT
Z←÷N
NEXT:→(3>N←N+1)/L
:Trap 0
Z←÷0
:EndTrap
Z←(OPTIONAL 1),⍴1E6 1E6⍴0
∇";
    assert_checks(source, 0);
    assert_checks("∇F\n→(0=⎕NC 'OPTION')/0\nOPTION\n∇\n)COPY 1 PLOTFORMAT", 0);
    for path in [files("examples", "apl"), files("tests/applications", "apl")].concat() {
        let outcome = Folder::new().aplc(&["check", "--deny-warnings", path.to_str().unwrap()]);
        assert_eq!((outcome.status, &*outcome.errors), (Some(0), ""));
    }
}

#[test]
fn check_has_formats_for_people_and_programs() {
    let folder = folder(&[("a,b.apl", "∇F\n1 2+⍳3\n∇"), ("open.apl", "∇F"), ("leak.apl", "∇F\nI←1 ⋄ I\n∇")]);
    words(&folder, "check a,b.apl").fails(1, &["a,b.apl:2:4", "^ F[1]", "1 error, 0 warnings"]);
    let found: Value =
        serde_json::from_str(&words(&folder, "check a,b.apl --message-format json").output).unwrap();
    assert_eq!(
        (&found["name"], &found["line"], &found["function"]),
        (&"LENGTH ERROR".into(), &2.into(), &"F".into())
    );
    let annotation = words(&folder, "check a,b.apl --message-format github").output;
    assert_has(&annotation, &["::error file=a%2Cb.apl,line=2,col=4,title=LENGTH ERROR::the shapes"]);
    assert_has(&words(&folder, "check open.apl --message-format json").output, &["\"file\":\"open.apl\""]);
    words(&folder, "check leak.apl --deny-warnings").success();
    words(&folder, "check leak.apl --leaks --deny-warnings").fails(1, &["LEAK"]);
    words(&folder, "check absent.apl").fails(2, &["cannot read absent.apl"]);
}
