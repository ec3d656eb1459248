//! `aplc test`.

use crate::common::assert_has;
use crate::{MEAN, folder, read, words};

#[test]
fn test_runs_each_function_by_itself() {
    let tests = "\
COUNT←0 ⋄ ⎕LX←'÷0'
∇Z←TEST_MEAN\nCOUNT←COUNT+1 ⋄ Z←2=MEAN 1 2 3\n∇
∇Z←test_fresh\nZ←COUNT=0\n∇
∇TEST_SILENT\n∇
∇Z←TEST_WRONG\n'a<b' ⋄ Z←1 0\n∇
∇Z←TEST_ERROR\nZ←MEAN 'ab'\n∇
∇Z←TEST_LEAVES\n⎕OFF 0\n∇
∇Z←TEST_HELPER X\nZ←0\n∇
∇Z←SPIN\nL:→L\n∇
)OFF";
    let folder = folder(&[("mean.apl", MEAN), ("tests/all.apl", tests), ("slow.apl", "∇TEST_SLOW\nL:→L\n∇")]);
    let outcome = words(&folder, "test mean.apl tests --junit out.xml");
    outcome.fails(1, &[]);
    let verdicts = ["TEST_MEAN ... ok", "test_fresh ... ok", "TEST_SILENT ... ok", "3 passed, 3 failed"];
    assert_has(&outcome.output, &verdicts);
    assert_has(&outcome.output, &["the result is 1 0, not 1", "DOMAIN ERROR", "MEAN[1]", "ended before"]);
    assert!(!outcome.output.contains('⍙'), "{}", outcome.output);
    assert_has(&read(&folder, "out.xml"), &["tests=\"6\" failures=\"3\"", "name=\"TEST_WRONG\"", "a&lt;b"]);
    assert_has(
        &words(&folder, "test mean.apl tests --filter MEAN").success(),
        &["1 passed, 0 failed, 5 filtered"],
    );
    assert_has(&words(&folder, "test slow.apl --timeout 0.1").output, &["timed out after 0.1 s"]);
    words(&folder, "test mean.apl").fails(1, &["no tests"]);
    words(&folder, "test slow.apl --filter other").fails(1, &["no tests match"]);
    folder.write("twin.apl", "∇TEST_SLOW\n∇");
    words(&folder, "test slow.apl twin.apl").fails(1, &["would never run"]);
    words(&folder, "test absent.aplt").fails(2, &["cannot read"]);
}

#[test]
fn test_compares_and_blesses_transcripts() {
    let stale = "      MEAN 1 2\n1\n\n⍝ Next\n      ÷0\nDOMAIN ERROR\n      '      x'\n";
    let folder = folder(&[("mean.apl", &format!("{MEAN}'loaded'")), ("t.aplt", stale)]);
    let outcome = words(&folder, "test .");
    outcome.fails(1, &[]);
    assert_has(&outcome.output, &["t.aplt:1\n       MEAN 1 2\n-1\n+1.5\n", "differs in 2 places"]);
    assert_has(&words(&folder, "test . --bless").success(), &["blessed"]);
    assert_eq!(read(&folder, "t.aplt"), stale.replace("\n1\n", "\n1.5\n") + "·     x\n");
    assert_has(&words(&folder, "test mean.apl t.aplt").success(), &["t.aplt ... ok"]);
}
