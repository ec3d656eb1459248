//! The program that times expressions.
//!
//! Each expression is a function of its own that stores its result in a global, so it is neither dropped nor moved
//! out of the loop. Its inputs are globals, of which the optimiser knows the type but not the value.

use aplc_frontend::{Compilation, Position};
use aplc_ir::{Block, FunctionKind, Op, Program, Source, Temp};
use aplc_runtime::{NameId, Value};
use aplc_workspace::{Content, Entry, Function, Workspace};

use crate::shared::driver::{self, PREFIX, TAG};
use crate::shared::failure::Failure;

/// In nanoseconds. A batch of runs that is shorter is made longer, since the clock takes time to read.
pub const SHORTEST_BATCH: f64 = 1e6;

pub fn compile(
    mut workspace: Workspace,
    setting: Option<&str>,
    setup: &[String],
    expressions: &[String],
) -> Result<Compilation, Failure> {
    driver::add_script(&mut workspace, "--param", &setting.unwrap_or_default().replacen('=', "←", 1))?;
    driver::add_script(&mut workspace, "--setup", &setup.join("\n"))?;
    for (number, expression) in expressions.iter().enumerate() {
        let lines: Vec<_> = expression.lines().map(str::to_owned).collect();
        let function = Function::new([vec![format!("{PREFIX}E{number}")], lines.clone()].concat(), false);
        // The header is on a line 0, so that reports count from the expression.
        let (source, at) = (workspace.sources.len() as u32, Position::line_start(0));
        workspace.entries.push(Entry { source, at, content: Content::Function(function) });
        workspace.sources.push(Source { name: "-e".to_owned(), lines });
    }
    let mut compilation = driver::compile(workspace, &driver_text(expressions.len()))?;
    for warning in &mut compilation.warnings {
        warning.place.function.take_if(|(name, _)| name.starts_with(PREFIX));
    }
    shield(&mut compilation.program);
    Ok(compilation)
}

/// After the tag it writes `same K B`, where B says whether the result of expression K matches the first, and then
/// `batch K RUNS NANOSECONDS ALLOCATIONS` for one expression after another, so that a drift affects all alike.
fn driver_text(count: usize) -> String {
    let (mut first_runs, mut round, mut timers) = (String::new(), String::new(), String::new());
    for k in 0..count {
        first_runs += &format!(
            "$N{k}←1 ⋄ $R←0 ⋄ $E{k}\n→(0≠⎕NC '$R')/$HAS{k}\n$R←0\n$HAS{k}:{}\n",
            if k == 0 {
                "$FIRST←$R".to_owned()
            } else {
                format!("⎕STDERR '{TAG}same {k} ',⍕$FIRST≡$R")
            }
        );
        round += &format!("$N{k}←$T{k} $N{k}\n");
        timers += &format!(
            "∇$Z←$T{k} $N;$I;$M
$I←$N ⋄ $M←⎕METER
$RUN:$R←0 ⋄ $E{k} ⋄ →(0<$I←$I-1)/$RUN
$M←⎕METER-$M
⎕STDERR '{TAG}batch {k} ',⍕$N,$M
$M←1⌈+/1↑$M
$Z←$N×1+($M<{SHORTEST_BATCH})×⌊15⌊2×{SHORTEST_BATCH}÷$M
∇\n"
        );
    }
    format!("{timers}∇$MAIN\n{first_runs}$FIRST←0\n$ROUND:{round}→$ROUND\n∇")
}

/// Has the expressions store what they would display, and load the literals that would let a call be folded.
fn shield(program: &mut Program) {
    let result =
        program.names.iter().position(|name| *name == format!("{PREFIX}R")).expect("the driver names it");
    let mut literals = Vec::new();
    for function in
        program.functions.iter_mut().filter(|function| function.name.starts_with(&format!("{PREFIX}E")))
    {
        function.kind = FunctionKind::Script;
        for block in &mut function.blocks {
            for position in 0..block.instructions.len() {
                for (temp, value) in literal_arguments(block, position) {
                    let name = NameId(program.names.len() as u32);
                    program.names.push(format!("{PREFIX}LITERAL{}", literals.len()));
                    block.instructions[temp.index()].op = Op::Load(name);
                    literals.push((name, value));
                }
                if let Op::Show { value, .. } = block.instructions[position].op {
                    block.instructions[position].op = Op::Store(NameId(result as u32), value);
                }
            }
        }
    }
    for (name, value) in literals {
        driver::store_at_start(program, name, Op::Constant(value));
    }
}

/// The arguments of a call that has only literals.
fn literal_arguments(block: &Block, position: usize) -> Vec<(Temp, Value)> {
    let Op::Apply { left, right, .. } = block.instructions[position].op else { return Vec::new() };
    let literal = |temp: Temp| match &block.instructions[temp.index()].op {
        Op::Constant(value) => Some((temp, value.clone())),
        _ => None,
    };
    left.into_iter().chain(right).map(literal).collect::<Option<_>>().unwrap_or_default()
}
