//! Compiles and runs real executables.

mod command;
#[path = "../common/mod.rs"]
mod common;
mod conformance;
mod differential;
mod file_operators;
mod language;
mod limits;
mod optimised_ir;
mod size;

/// The flags of each level of optimisation.
const LEVELS: [&[&str]; 2] = [&[], &["-O0"]];

/// A program that reads another from its input and has the evaluator run it: a count of lines and the lines of
/// each function, then 0, then a line to execute.
const EVALUATOR: &str = "\
∇∆RUN;∆N;∆TEXT
:While 0≠∆N←⍎⍞
  ∆TEXT←⎕FX{⍵,⍞,⎕UCS 10}⍣∆N⊢''
:EndWhile
⍎⍞
∇
∆RUN
";

/// The input that makes [`EVALUATOR`] define the `∇` functions of a source and execute a line.
fn evaluator_input(functions: &str, line: &str) -> String {
    let (mut input, mut lines) = (String::new(), None::<Vec<&str>>);
    for text in functions.lines() {
        match (text.strip_prefix('∇'), &mut lines) {
            (Some(""), Some(whole)) => {
                input += &format!("{}\n{}\n", whole.len(), whole.join("\n"));
                lines = None;
            }
            (Some(header), None) => lines = Some(vec![header]),
            (_, Some(open)) => open.push(text),
            _ => {}
        }
    }
    format!("{input}0\n{line}\n")
}
