//! Every diagnostic as the user sees it. `INSTA_UPDATE=always` refreshes the snapshots.

use aplc_frontend::{Options, compile};

fn diagnostics(source: &str, entry: Option<&str>) -> String {
    let options = Options { entry: entry.map(str::to_owned), ..Options::default() };
    let run = || {
        compile("test.apl", source, &options).map_or_else(|errors| errors, |compilation| compilation.warnings)
    };
    let all = std::thread::scope(|scope| {
        std::thread::Builder::new().stack_size(256 << 20).spawn_scoped(scope, run).unwrap().join().unwrap()
    });
    all.iter().map(|diagnostic| diagnostic.render(false) + "\n").collect()
}

fn snapshot(name: &str, sources: &[&str]) {
    let each = |source: &&str| Some(diagnostics(source, None)).filter(|text| !text.is_empty()).expect(source);
    insta::assert_snapshot!(name, sources.iter().map(each).collect::<String>());
}

#[test]
fn files_that_cannot_be_read() {
    snapshot("workspace", &["1\n∇F\n2", "∇F\n1\n∇G\n∇", "#!/usr/bin/env aplc\n⍝ aplc: dialect=cobol"]);
    insta::assert_snapshot!("entry", ["G", "F"].map(|entry| diagnostics("∇F X\n∇", Some(entry))).concat());
}

#[test]
fn tokens() {
    snapshot("tokens", &["1E999", "1.2.3", "⍴('abc)", "1 $ 2", "(1", "1)", "{1", "(1]"]);
}

#[test]
fn missing_features() {
    snapshot(
        "features",
        &[
            "#.A", "⎕NS", "⎕NEW", "⎕R", "⎕NA", "⎕SVO", "⎕WC", "⎕XYZ", ":With A", ":Class C", ":Hold 1",
            ")COPY WS",
        ],
    );
}

#[test]
fn expressions() {
    snapshot(
        "expressions",
        &[
            "1+",
            "()",
            "[1]",
            "1+→2",
            "1:2",
            "(1;2)",
            "⌽[1;2]3",
            "+¨[1][1]2",
            "¨1",
            "+∘",
            "1¨2",
            "{⍺⍺ ⍵}1",
            "∧1",
            "1⍎⊢'2'",
            "1+TOTAL",
        ],
    );
}

#[test]
fn assignments() {
    snapshot(
        "assignments",
        &[
            "A←",
            "←1",
            "1←2",
            "⎕+←1",
            "∇F\n∇\nF←1",
            "∇F\nL:L←1\nL[1]←1\n∇",
            "{⍵←1}0",
            "A←1 ⋄ (-A)←1",
            "(1↑2)←1",
            "A←1 ⋄ (1↑B←A)←1",
        ],
    );
}

#[test]
fn functions() {
    snapshot("functions", &["∇\n∇", "∇A B C D\n∇", "∇F;1\n∇", "L:1", "{→1}0", "{:If ⍵}0"]);
}

#[test]
fn control_structures() {
    snapshot(
        "control",
        &[":Iff 1", ":If", ":Repeat 1", ":If 1\n:EndFor", "∇F\n:While 1\n∇", ":For I 1\n:End"],
    );
}

#[test]
fn limits() {
    let deep = format!("{}1{}", "(-".repeat(60), format!("){}", "[1]".repeat(190)).repeat(60));
    snapshot("limits", &[&"(".repeat(100_000), &format!("-{}1", "¨".repeat(1000)), &deep]);
}

#[test]
fn nesting_is_limited_in_control_structures_and_through_executed_text() {
    let report = |source: String| diagnostics(&source, None);
    let structures = |depth| report(":If 1\n".repeat(depth) + &":EndIf\n".repeat(depth));
    assert_eq!(structures(1000), "");
    assert!(structures(1001).contains("SYSTEM LIMIT: control structures nest more than 1000 deep"));
    let nested = |depth, inner: &str| format!("{}{inner}{}", "(".repeat(depth), ")".repeat(depth));
    let executed = |depth| report(nested(600, &format!("⍎'{}'", nested(depth, "1"))));
    assert_eq!(executed(400), "");
    assert!(executed(401).contains("SYSTEM LIMIT: brackets nest more than 1000 deep"));
}

#[test]
fn expected_failures_and_unsure_parses_give_no_warning() {
    let source = "'0' ⎕EA '1+'\n:Trap 0\nX\n:EndTrap\n∇Z←(A OP)B\nZ←A∧B\n∇\n{0::0 ⋄ ∧⍵}1";
    assert_eq!(diagnostics(source, None), "");
}
