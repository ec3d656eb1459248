//! `aplc explain`.

use crate::common::assert_has;
use crate::{MEAN, folder, words};

#[test]
fn explain_tells_types_fusion_and_what_is_dynamic() {
    let source = "\
∇Z←NORM X;S\nS←+/X×X\nZ←S*0.5\n∇
∇Z←COUNT N;S\nS←0\nL:BUMP\n→(S<N)/L\nZ←S\n∇\n∇BUMP\nS←S+1\n∇
∇Z←RUN T\nZ←⍎T\n∇";
    let folder = folder(&[("w.apl", source), ("mean.apl", MEAN)]);
    let text = folder.aplc(&["explain", "w.apl", "-e", "NORM 0.5×⍳100", "-e", "COUNT 9"]).success();
    assert_has(
        &text,
        &["[1] S←+/X×X", "Z: float scalar\n", "+/ × in one loop", "S (seen by BUMP)", "⍎ runs text", "hint:"],
    );
    assert!(!words(&folder, "explain w.apl RUN").success().contains("NORM"));
    assert_has(&words(&folder, "explain mean.apl MEAN").success(), &["X: any array", "add a typical call"]);
    words(&folder, "explain w.apl ABSENT").fails(2, &["ABSENT"]);
}
