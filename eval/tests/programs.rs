//! What a transcript cannot show: input, the end of a program, reports, and arbitrary source.

use aplc_frontend::{Options, compile};
use aplc_runtime::console::{Console, report};
use aplc_runtime::dialect::Dialect;
use aplc_runtime::{Context, ErrorKind};

/// The output, and the report of any error.
fn run_with(source: &str, input: &str, entry: Option<&str>) -> String {
    let body = |context: &mut Context| {
        let options = Options { entry: entry.map(str::to_owned), ..Options::default() };
        let Ok(compilation) = compile("test.apl", source, &options) else { return String::new() };
        context.dialect = compilation.program.dialect;
        context.console = Console::in_memory(input);
        let failure = aplc_eval::run(context, &compilation.program).err();
        assert_eq!((context.names.height(), context.lines.len()), (0, 0));
        let failure = failure.filter(|error| !matches!(error.kind, ErrorKind::Off(_) | ErrorKind::Escape));
        context.console.take_output()
            + &failure.map(|error| report(&error, context.dialect)).unwrap_or_default()
    };
    Context::run(Dialect::standard(), body).unwrap()
}

fn run(source: &str) -> String {
    run_with(source, "", None)
}

#[test]
fn evaluated_input_sees_locals_and_asks_again_after_an_empty_line() {
    assert_eq!(run_with("∇F X\n1+⎕\n∇\nF 5", "\nX×2\n", None), "⎕:\n⎕:\n11\n");
}

#[test]
fn the_latent_expression_or_the_entry_runs_last() {
    let source = "#!/usr/bin/env aplc\r\n⎕LX←'A' ⋄ A←1\r\n∇Z←F\r\nZ←3\r\n∇\r\nA←2";
    assert_eq!(run(source), "2\n");
    assert_eq!(run_with(source, "", Some("F")), "3\n");
    assert_eq!(run("⎕LX←'1' ⋄ ⎕LX←⌽'2-3'"), "1\n");
}

#[test]
fn off_and_escape_end_a_program() {
    assert_eq!(run("⎕LX←'3'\n1\n)OFF\n∇ not read"), "1\n");
    assert_eq!(run("∇F\n:Trap 0\n→\n:EndTrap\n2\n∇\n1 ⋄ F ⋄ 3"), "1\n");
}

#[test]
fn a_report_passes_through_executed_text() {
    let report = run("∇F T\n⍎T\n∇\nA←⎕FX 'G' '' '1 2+⍳3'\nF '1 ⋄ G'");
    let places: Vec<_> =
        report.lines().filter(|line| line.starts_with("  at") || line.starts_with("  called")).collect();
    let expected = [
        "  at ⎕FX:3:4, in G[2]",
        "  called from ⍎:1:5",
        "  called from test.apl:2:1, in F[1]",
        "  called from test.apl:5:1",
    ];
    assert_eq!(places, expected);
}

#[test]
fn a_stop_is_an_interrupt_that_no_trap_catches() {
    let function = "∇F\n'ONE'\n:Trap 0\n'TWO'\n:EndTrap\n∇\n";
    let output = run(&format!("⍝ aplc: dialect=apl360\n{function}S∆F←3\nF"));
    assert!(
        output.starts_with("ONE\nINTERRUPT: a stop is set at F[3]\n  at test.apl:5:1, in F[3]"),
        "{output}"
    );
    let output = run(&format!("⍝ aplc: dialect=apl700\n{function}0 ⎕SS 'F'\nF"));
    assert!(output.starts_with("ONE\nTWO\nINTERRUPT ERROR: a stop is set at F[0]"), "{output}");
}

#[test]
fn a_hook_can_resume_from_a_stop() {
    let source = "∇F\n'ONE'\n'TWO'\n'THREE'\n∇\n1 2 ⎕SS 'F'\nF";
    let body = |context: &mut Context| {
        context.console = Console::in_memory("");
        context.watches.on_stop = Some(|_, _, line| Ok((line == 2).then_some(3)));
        aplc_eval::run(context, &compile("test.apl", source, &Options::default()).ok().unwrap().program)
            .unwrap();
        context.console.take_output()
    };
    assert_eq!(Context::run(Dialect::standard(), body).unwrap(), "ONE\nTHREE\n");
}

#[test]
fn a_report_does_not_show_a_locked_line() {
    let output = run("⍫Z←F X\nZ←1234÷X\n∇\nF 0");
    assert!(output.contains("in F[1]") && !output.contains("Z←"), "{output}");
}

#[test]
fn a_lasting_prompt_can_be_local() {
    let source = "⍝ aplc: dialect=apl700\n∇ASK;⍞\n⍞←'AGE:'\n⍴⍞\n∇\n⍞←'?'\n⍞\nASK\n⍞";
    assert_eq!(run_with(source, "A\n42\nB\n", None), "? A\nAGE:6\n? B\n");
}

#[test]
fn text_is_edited_by_phrases() {
    let edited = |call, input| run_with(&format!("T←{call}\n'|',T"), input, None);
    assert_eq!(edited("⎕ED 'A RAD CAR'", "   /.\nE\nS\n"), "A RAD CAR\nA RD CAR|A RED CARS\n");
    assert_eq!(edited("0 1 ⎕ED 'AC'", "B\n\n"), "AC|ABC\n");
    assert!(edited("⎕ED 'A'", "X\n").contains("EDIT ERROR"));
}

#[test]
fn more_texts_than_the_cache_holds_use_no_more_names() {
    let source = "S←0\n:For I :In ⍳5000\nS←S+⍎'{a←⍵ ⋄ a}',⍕I\n:EndFor\nS";
    assert_eq!(run(source), "12502500\n");
}

/// Debug builds verify the IR of each of these programs. They cannot loop, and their numbers are small.
#[test]
fn arbitrary_tokens_cause_no_panic() {
    let words: Vec<_> = "A A B F F OP N L 1 2 0 ⍬ 'A' '1+' 'B←F' + , ↑ ⊃ ∊ ⌽ ⍴ / ¨ ∘ . ∘. ⍨ ⍤ ← ← ← ( ( ) ) [ ] (A) (↑A) (∊A) (A B) \
        [1] {⍵} {⍺⍺⍵} {⍵⍵} { } ; : ⋄ ⍺ ⍵ ⍺⍺ ⍎ ⎕EA ⎕EC ⎕NC ⎕LC ⎕IO ⎕LX ⎕FX :If :Else :End :Trap :For :In :Case :Select :Leave :AndIf"
        .split_whitespace()
        .collect();
    let frames = [
        "@",
        "@\n@",
        "∇T\nL:@\n@\n∇\nT",
        "{@ ⋄ @}1",
        "{G←{@} ⋄ @}1",
        ":Trap 0\n@\n:Else\n@\n:End",
        "(@)←A",
        "⍎⊢\"@\"",
    ];
    let mut seed = 1u64;
    let mut random = |bound: usize| {
        seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (seed >> 33) as usize % bound
    };
    for _ in 0..1500 {
        let mut source = "A←(1 2)(3 (4 5))\nB←2\nF←{⍵}\n∇Z←(F OP)X\nZ←F X\n∇\n∇Z←N\nZ←1\n∇\n".to_owned();
        for (index, part) in frames[random(frames.len())].split('@').enumerate() {
            for _ in 0..if index == 0 { 0 } else { random(7) } {
                source = source + words[random(words.len())] + " ";
            }
            source += part;
        }
        assert!(std::panic::catch_unwind(|| run(&source)).is_ok(), "{source}");
    }
}
