//! The shapes of IR that the optimiser counts on.

use aplc_frontend::{Options, compile, transcript};
use aplc_ir::Program;

fn program(source: &str, transcript: bool) -> Program {
    compile("test.apl", source, &Options { transcript, ..Options::default() }).unwrap().program
}

#[track_caller]
fn check(source: &str, present: &[&str], absent: &[&str]) {
    let text = program(source, false).to_string();
    let code: String =
        text.lines().filter(|line| !line.trim().starts_with('⍝')).flat_map(|line| [line, "\n"]).collect();
    assert!(
        present.iter().all(|part| code.contains(part)) && !absent.iter().any(|part| code.contains(part)),
        "{text}"
    );
}

#[test]
fn constant_text_needs_no_evaluator() {
    for source in [
        "⍎'A←1 ⋄ A'",
        "1+⍎'2'",
        "C←1 ⋄ ⍎C/'1'",
        "A←'0' ⎕EA '÷0'",
        "⎕LX←'F'\n∇F\nL:⍎(1=1)/'→L'\n∇",
        "⎕NC⍞",
        "∇Z←(F OP G)X\nZ←F G X\n∇",
        "UNDEFINED 1",
    ] {
        assert!(!program(source, false).needs_evaluator(), "{source}");
    }
    assert!(!program("      ÷0\nDOMAIN ERROR", true).needs_evaluator());
    assert!(["⍎⍞", "⎕", "⎕LX←⍞", "⎕FX'F'"].iter().all(|source| program(source, false).needs_evaluator()));
}

#[test]
fn updates_are_in_place() {
    check("A←⍬ ⋄ A←A,1 ⋄ A[1]+←1", &["append A", "update A["], &["Comma"]);
    check("(A B)←1 2 ⋄ (A B)←B A", &[], &["strand"]);
}

#[test]
fn constant_branches_are_jumps() {
    check("∇F\nL:→L\n→0\n→⎕LC+1\n→¯1+⎕LC\n∇", &[], &["goto", "LineCounter"]);
    check("∇Z←F\nZ←(↑⎕LC),(1↑⎕LC),⎕LC[1],⎕NC'Z'\n∇", &["has_class Z"], &["LineCounter", "NameClass"]);
    check("∇Z←F;⎕IO\n⎕IO←0 ⋄ Z←⎕LC[1]\n∇", &["LineCounter"], &[]);
}

#[test]
fn the_call_graph_tells_a_local_from_a_function() {
    check("∇Z←F X\nZ←X\n∇\n∇G;F\nH\nF -1\n∇\n∇H\nF←1\n∇\nG ⋄ F -1", &[], &["has_class"]);
}

#[test]
fn only_statements_with_global_names_are_guarded() {
    check("∇F X\nX+1\n∇\n⍎⍞", &[], &["classes_hold"]);
    check("∇F X\nX+Y\n∇\nY←1 ⋄ ⍎⍞", &["classes_hold"], &[]);
}

#[test]
fn tail_calls_take_no_stack() {
    check("{⍵=0:0 ⋄ ∇⍵-1}1", &[], &["tail_call"]);
    check("F←{⍵} ⋄ G←{F ⍵}", &["tail_call"], &[]);
    check("F←{a←⍵ ⋄ {a}⍵} ⋄ G←{0::0 ⋄ F ⍵}", &[], &["tail_call"]);
}

#[test]
fn only_functions_that_never_change_are_definitions() {
    assert_eq!(program("∇F\n∇\nG←{⍵}\nH←{⍵}\nH←{⍺}\n∇K\n∇\n∇K\n∇", false).definitions.len(), 2);
}

#[test]
fn long_top_levels_are_split() {
    assert_eq!(program(&"A←1\n".repeat(120), false).functions.len(), 3);
}

#[test]
fn long_lines_are_wide_and_not_deep() {
    for line in [
        "1 ".repeat(100_000),
        "1+".repeat(20_000) + "1",
        "A←".repeat(20_000) + "1",
        format!("⍝ aplc: dialect=dyalog\n{}←1", "A ".repeat(20_000)),
    ] {
        assert_eq!(program(&line, false).functions.len(), 1);
    }
}

#[test]
fn transcripts_are_compared_by_entry() {
    let entries =
        transcript::parse("⍝ note\n      ∇F\n        1\n      ∇\n      F\n·     1\n\n      2\n2\n      3\n");
    assert_eq!(
        entries.iter().map(|entry| entry.lines.clone()).collect::<Vec<_>>(),
        [1..4, 4..5, 7..8, 9..10]
    );
    let mismatches = transcript::compare(&entries, "\u{1e}\n      1  \n\u{1e}\n\n2\n\u{1e}\n");
    let found: Vec<_> =
        mismatches.iter().map(|mismatch| (mismatch.line, mismatch.actual.as_deref())).collect();
    assert_eq!(found, [(8, Some("\n2")), (10, None)]);
}

#[test]
fn only_a_function_that_may_be_watched_has_checks() {
    let checks = |mention: &str| {
        let source = format!("⍝ aplc: dialect=apl700\n∇F\n1\n∇\n∇G\n2\n3\n∇\n{mention}");
        let program = compile("test.apl", &source, &Options::default()).unwrap().program;
        let blocks = program.functions.iter().flat_map(|function| &function.blocks);
        let is_check = |op: &&aplc_ir::Instruction| {
            matches!(op.op, aplc_ir::Op::Primitive(aplc_runtime::Primitive::BeginLine))
        };
        blocks.flat_map(|block| &block.instructions).filter(is_check).count()
    };
    assert_eq!(["F ⋄ ⍎⍞", "T∆F←1", "⎕SS 'G'", "⎕ST ⍞"].map(checks), [0, 1, 2, 3]);
}

#[test]
fn counts_that_may_cut_constant_text_need_the_evaluator() {
    for source in ["C←2", "C←1 ⋄ C+←1", "C←1 ⋄ (C D)←2", ":For C :In 2 ⋄ :EndFor", "C←0<⍳3"]
    {
        assert!(program(&format!("{source}\n⍎C/'1+1'"), false).needs_evaluator(), "{source}");
    }
}

#[test]
fn a_migration_level_with_one_value_is_resolved() {
    let dyalog = |source: &str| format!("⍝ aplc: dialect=dyalog\n{source}");
    check(&dyalog("⊃⍞ ⋄ {⎕IO ⎕ML←0 1 ⋄ ⊃⍵}⍞"), &["Take"], &["ByLevel", "Disclose"]);
    check(&dyalog("⎕ML←3\n⊃⍞"), &["Disclose"], &["ByLevel"]);
    check(&dyalog("⊃⍞\n⎕ML←3"), &["DiscloseByLevel"], &[]);
    check(&dyalog("÷⊃⍎⍞"), &["DiscloseByLevel", "DivideByMethod"], &[]);
}

#[test]
fn long_chains_of_names_take_no_pass_for_each_link() {
    let links = |link: fn(usize, usize) -> String| (0..5000).map(|n| link(n, n + 1)).collect::<String>();
    let dfns = program(&(links(|n, next| format!("F{n}←{{F{next} ⍵}}\n")) + "F5000←{a←⍵}"), false);
    assert_eq!(dfns.functions.iter().filter(|function| function.shy).count(), 5001);
    let names = links(|n, next| format!("A{n}←A{next}\n"));
    check(&format!("∇F\n{names}A5000←-\nA0 1\n∇"), &["load_function A0"], &["has_class"]);
}
