//! `aplc explain`: the source of each function, with notes from its typed forms.

mod notes;
mod words;

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::path::PathBuf;

use aplc_ir::{Function, FunctionId, FunctionKind, Op, Program};
use aplc_optimizer::analysis::ops;
use aplc_optimizer::{Module, Options, typed};
use aplc_runtime::NameId;
use aplc_runtime::names::is_name;
use clap::Args;

use self::notes::{Line, Notes};
use crate::shared::colour::{STRONG, paint};
use crate::shared::failure::Failure;
use crate::shared::options::Compile;
use crate::shared::{driver, load, output};

#[derive(Args)]
#[command(override_usage = "aplc explain [OPTIONS] <WS>... [FN]")]
#[command(mut_arg("optimisation", |level| level.hide(true)), mut_arg("debug", |debug| debug.hide(true)))]
pub struct Explain {
    /// The files and folders of the workspace, and then the one function to explain, if not all
    #[arg(value_name = "WS", required_unless_present = "expressions")]
    words: Vec<PathBuf>,
    /// A line to add after the files, such as a call with typical arguments; nothing is run
    #[arg(short = 'e', long = "expression", value_name = "EXPR", allow_hyphen_values = true)]
    expressions: Vec<String>,
    #[command(flatten)]
    compile: Compile,
}

pub fn explain(arguments: &Explain) -> Result<(), Failure> {
    let (files, chosen) = match arguments.words.split_last() {
        Some((last, files)) if !files.is_empty() && is_name(&last.to_string_lossy()) && !last.is_dir() => {
            (files, last.to_str())
        }
        _ => (&arguments.words[..], None),
    };
    let loaded = load::read(files, &arguments.expressions, &arguments.compile.reading)?;
    let mut program = load::program(loaded, &arguments.compile)?;
    let mut shown = sections(&program);
    if let Some(name) = chosen {
        shown.retain(|id| {
            program.function(*id).name == name && program.function(*id).kind != FunctionKind::Script
        });
        if shown.is_empty() {
            return Err(Failure::Setup(format!(
                "the workspace has no function {name}; for a file of that name, write ./{name}"
            )));
        }
    }
    let unused = unused(&optimise(&program)?, &shown);
    // A function that is stored may be called with anything, so it gets a form for that.
    for id in &unused {
        let name = NameId(program.names.len() as u32);
        program.names.push(format!("{}{}", driver::PREFIX, id.0));
        driver::store_at_start(&mut program, name, Op::Closure(*id));
    }
    let module = optimise(&program)?;
    let notes = Notes::of(&module);
    let mut advised = BTreeSet::new();
    let texts = shown.iter().map(|id| section(&module, &notes, *id, unused.contains(id), &mut advised));
    output::print(&texts.filter(|text| !text.is_empty()).collect::<Vec<_>>().join("\n"))
}

fn optimise(program: &Program) -> Result<Module<'_>, Failure> {
    let options = Options { specialise: true, library: false, verify: false };
    let mut module = aplc_optimizer::optimise(program, options).map_err(Failure::Internal)?;
    if module.analysis.evaluates {
        let (kept, forms) = (telling_forms(&module), std::mem::take(&mut module.forms));
        module.forms =
            (0..).zip(forms).filter_map(|(index, form)| kept.contains(&index).then_some(form)).collect();
    }
    Ok(module)
}

/// Every function has a form for the evaluator to call with anything, which would drown what its real calls get.
/// These are the forms that the program calls, and those of the functions that have no other code.
fn telling_forms(module: &Module) -> BTreeSet<usize> {
    let (mut kept, mut covered) = (BTreeSet::new(), BTreeSet::new());
    let mut roots: Vec<_> = (0..module.forms.len()).collect();
    // Callers come first.
    roots.sort_by_cached_key(|index| {
        let id = module.forms[*index].function;
        (id != module.program.main, Reverse(module.analysis.reaches.of_function(id).functions.count_ones(..)))
    });
    for root in roots {
        let id = module.forms[root].function;
        let is_wanted = id == module.program.main || lines(module.program, id).is_disjoint(&covered);
        let mut waiting = Vec::from_iter(is_wanted.then_some(root));
        while let Some(index) = waiting.pop() {
            if kept.insert(index) {
                for instruction in module.forms[index].instructions() {
                    covered.extend(
                        notes::parts(instruction).iter().map(|part| (part.site.source, part.site.line)),
                    );
                    if let typed::Op::Call(typed::Call { target: typed::Target::Form(callee), .. }) =
                        instruction.op
                    {
                        waiting.push(callee.index());
                    }
                }
            }
        }
    }
    kept
}

/// The functions that are not written inside others, and then the top-level lines.
fn sections(program: &Program) -> Vec<FunctionId> {
    let inner: BTreeSet<_> = program
        .functions
        .iter()
        .filter(|function| function.kind != FunctionKind::Script)
        .flat_map(closures)
        .collect();
    let is_outer =
        |id: &FunctionId| program.function(*id).kind != FunctionKind::Script && !inner.contains(id);
    program
        .function_ids()
        .filter(|id| is_outer(id) && is_name(&program.function(*id).name))
        .chain([program.main])
        .collect()
}

fn closures(function: &Function) -> impl Iterator<Item = FunctionId> {
    ops(function).filter_map(|op| if let Op::Closure(id) = op { Some(*id) } else { None })
}

/// The lines of a function, with those of the functions in it that have no section.
fn lines(program: &Program, id: FunctionId) -> BTreeSet<Line> {
    let (mut lines, mut seen, mut waiting) = (BTreeSet::new(), BTreeSet::from([id]), vec![id]);
    while let Some(function) = waiting.pop().map(|id| program.function(id)) {
        let is_script = function.kind == FunctionKind::Script;
        let is_named = |id: FunctionId| {
            is_script
                && program.function(id).kind != FunctionKind::Script
                && is_name(&program.function(id).name)
        };
        let sites = function.blocks.iter().flat_map(|block| {
            let own = block
                .instructions
                .iter()
                .filter(|each| !is_script || matches!(each.op, Op::Apply { .. } | Op::Index(..)));
            own.map(|each| each.site).chain((!is_script).then_some(block.terminator_site))
        });
        lines.extend(sites.filter(|site| site.line > 0).map(|site| (site.source, site.line)));
        waiting.extend(closures(function).filter(|id| !is_named(*id) && seen.insert(*id)));
    }
    lines
}

/// Those of the functions that have no code, and that no other of them calls.
fn unused(module: &Module, functions: &[FunctionId]) -> Vec<FunctionId> {
    let (notes, reaches) = (Notes::of(module), &module.analysis.reaches);
    let has_form = |id: FunctionId| module.forms.iter().any(|form| form.function == id);
    let lacking = functions
        .iter()
        .copied()
        .filter(|id| !has_form(*id) && notes.hosts(&lines(module.program, *id)).is_empty());
    let lacking: Vec<_> = lacking.collect();
    let leads =
        |from: FunctionId, to: FunctionId| reaches.of_function(from).functions.contains(to.0 as usize);
    lacking
        .iter()
        .copied()
        .filter(|id| lacking.iter().all(|other| !leads(*other, *id) || leads(*id, *other)))
        .collect()
}

fn section(
    module: &Module,
    notes: &Notes,
    id: FunctionId,
    is_unused: bool,
    advised: &mut BTreeSet<&'static str>,
) -> String {
    let (program, function) = (module.program, module.program.function(id));
    let mut lines = lines(program, id);
    let (Some(&(source, first)), Some(&last)) = (lines.first(), lines.last()) else { return String::new() };
    let is_script = function.kind == FunctionKind::Script;
    let title = if is_script { "top level" } else { &function.name };
    let mut text = format!("{}  {}:{first}\n", paint(STRONG, title), program.sources[source as usize].name);
    if !is_script {
        let forms = module.forms.iter().filter(|form| form.function == id);
        let signatures: BTreeSet<_> = forms.map(|form| words::signature(program, form)).collect();
        text.extend(signatures.iter().map(|signature| format!("  compiled for {signature}\n")));
        let hosts = notes.hosts(&lines);
        let hosts = hosts
            .iter()
            .map(|host| program.function(*host))
            .filter(|host| host.name != function.name && is_name(&host.name));
        let hosts: BTreeSet<_> = hosts
            .map(|host| if host.kind == FunctionKind::Script { "the top level" } else { &host.name })
            .collect();
        if !hosts.is_empty() {
            text += &format!("  inlined into {}\n", Vec::from_iter(hosts).join(", "));
        }
        lines.extend((first..last.1).filter(|_| last.0 == source).map(|line| (source, line)));
    }
    if is_unused {
        text += "  no compiled code calls it, so its arguments are unknown: add a typical call with -e\n";
    }
    for line in lines {
        let source =
            program.sources[line.0 as usize].lines.get(line.1 as usize - 1).map_or("", |text| text.trim());
        let number = if is_script { line.1.to_string() } else { format!("[{}]", line.1 - first.min(line.1)) };
        text += &format!("{number:>6} {source}\n{}", notes.render(line, advised));
    }
    text
}
