//! What would exhaust the machine ends in the right answer or a clear error, never in a signal. Each program is
//! built and run under a cap on memory, and one on time that only a hang would reach.

use std::process::Command;

use crate::LEVELS;
use crate::common::{Folder, Outcome, capped, run};

fn run_capped(command: &mut Command) -> Outcome {
    run(capped(capped(command, libc::RLIMIT_AS, 2 << 30), libc::RLIMIT_CPU, 120), "")
}

fn outcomes(source: &str) -> [Outcome; 2] {
    let folder = Folder::new();
    folder.write("test.apl", source);
    LEVELS.map(|flags| {
        run_capped(folder.compiler().args(["build", "test.apl"]).args(flags)).success();
        run_capped(&mut folder.command(folder.path("test")))
    })
}

fn check(source: &str, expected: &str) {
    outcomes(source).into_iter().for_each(|outcome| assert_eq!(outcome.success(), expected));
}

/// A program that shows the name of the error of each statement.
fn trapped(statements: &[&str]) -> String {
    let attempt = |statement| format!(":Trap 0\n{statement}\n:Else\n⌽(∨\\' '≠E)/E←⌽⎕EM[1;]\n:EndTrap\n");
    format!("∇TRY;E\n{}∇\nTRY\n", statements.iter().map(attempt).collect::<String>())
}

#[test]
fn calls_can_be_a_hundred_thousand_deep() {
    let functions = "∇Z←F N\nZ←0\n→(N=0)/0\nZ←1+F N-1\n∇\nG←{⍵=0:0 ⋄ 1+∇⍵-1}\n";
    check(&format!("{functions}(F 100000),G 100000\n"), "100000 100000\n");
    check("X←⎕FX 'Z←F N' 'Z←0' '→(N=0)/0' 'Z←1+F N-1'\n⍎'F ',⍕100000\n", "100000\n");
}

#[test]
fn endless_recursion_is_a_system_limit() {
    let source = format!("∇Z←F N\nZ←1+F N+1\n∇\n{}", trapped(&["F 0", "{1+∇¨⍵}0", "⍎A←⌽'A⍎'"]));
    check(&source, &"SYSTEM LIMIT\n".repeat(3));
}

#[test]
fn tail_calls_take_no_stack() {
    check("EVEN←{⍵=0:1 ⋄ ODD ⍵-1}\nODD←{⍵=0:0 ⋄ EVEN ⍵-1}\nEVEN 5000001\n", "0\n");
}

#[test]
fn arrays_too_large_for_memory_are_ws_full() {
    let statements = ["⍳1E15", "1E9 1E9⍴0", "A←⍳3E8 ⋄ A[1]←0.5", "⍎2E8⍴'1 '", "⍕1E8⍴⊂1 2"];
    check(&trapped(&statements), &"WS FULL\n".repeat(statements.len()));
}

#[test]
fn rank_stops_at_63() {
    check(&trapped(&["⍴⍴(63⍴1)⍴0", "(64⍴1)⍴0", "A∘.+A←(32⍴1)⍴0"]), "63\nSYSTEM LIMIT\nSYSTEM LIMIT\n");
}

#[test]
fn arrays_nest_a_hundred_thousand_deep() {
    let deep = "A←⊂⍣100000⊢1 2 ⋄ (≡A),(∊A+1),(A≡A×1),⍴⍕A";
    check(&trapped(&[deep, "≡⊂⍣1000000⊢1 2"]), "100001 2 3 1 200003\nSYSTEM LIMIT\n");
}

#[test]
fn brackets_nest_a_thousand_deep() {
    let nested = |depth| format!("{}7{}", "(".repeat(depth), ")".repeat(depth));
    let (open, closed) = ("(".repeat(100_000), nested(100_000));
    let statements = [&nested(1000), &open, &closed, "⍎100000⍴'('"];
    check(&trapped(&statements), &format!("7\n{}", "SYSTEM LIMIT\n".repeat(3)));
}

#[test]
fn a_source_file_is_under_two_gigabytes() {
    let folder = Folder::new();
    std::fs::File::create(folder.path("vast.apl")).unwrap().set_len(1 << 31).unwrap();
    run_capped(folder.compiler().args(["build", "vast.apl"])).fails(2, &["vast.apl", "2 GiB"]);
}

#[test]
fn a_chain_of_five_thousand_functions_is_analysed() {
    let chain: String = (0..5000).map(|n| format!("∇Z←F{n} X\nZ←1+F{} X\n∇\n", n + 1)).collect();
    let folder = Folder::new();
    folder.write("chain.apl", chain + "F5000←{⍵}\nF0 1\n");
    let ir = run_capped(folder.compiler().args(["build", "chain.apl", "-O0", "--emit", "ir"])).success();
    assert!(ir.contains("F4999"));
}

#[test]
fn a_compiler_that_runs_out_of_memory_says_so() {
    let folder = Folder::new();
    std::fs::File::create(folder.path("large.apl")).unwrap().set_len((1 << 31) - 1).unwrap();
    run_capped(folder.compiler().args(["build", "large.apl"])).fails(2, &["too little memory"]);
}

#[test]
fn a_long_line_of_data_compiles() {
    check(&format!("+/{}\n", "1 2 ".repeat(100_000)), "300000\n");
}

/// Each name is small, so none of them asks for room.
#[test]
fn running_out_of_other_memory_keeps_the_output() {
    let folder = Folder::new();
    let source = "∇FILL;I\n'so far' ⋄ I←0\nL:X←⎕FX('F',⍕I←I+1) (30000⍴'⍝')\n→L\n∇\nFILL\n";
    let mut program = folder.write("test.apl", source).build("test.apl", &[]);
    let outcome = run(capped(&mut program, libc::RLIMIT_AS, 800 << 20), "");
    outcome.fails(1, &["WS FULL"]);
    assert_eq!(outcome.output, "so far\n");
}
