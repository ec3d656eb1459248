//! Names that have no value where they are read, and names that outlive the function that uses them.

use std::collections::{BTreeMap, HashSet};

use aplc_frontend::{Diagnostic, Severity};
use aplc_ir::{FunctionId, FunctionKind, Op, Program, Site};
use aplc_optimizer::analysis::Analysis;
use aplc_runtime::names::continues_name;
use aplc_runtime::{Error, Items, NameId, Value};

use super::diagnostic;
use crate::shared::load::written;

/// How one function uses a name that is not its own local.
struct Use {
    function: FunctionId,
    /// The first mention, and whether that is an assignment.
    first: Site,
    assigns_first: bool,
    assigns: bool,
    /// The first place where it must have a value.
    read: Option<Site>,
    /// The function asks for its class.
    asks: bool,
}

fn free_uses(program: &Program, analysis: &Analysis) -> BTreeMap<NameId, Vec<Use>> {
    let mut all = BTreeMap::<NameId, Vec<Use>>::new();
    for id in program.function_ids() {
        let function = program.function(id);
        for block in analysis.facts(id).flow.order.iter().map(|block| function.block(*block)) {
            for instruction in &block.instructions {
                let (op, site) = (&instruction.op, instruction.site);
                let (Op::Load(name)
                | Op::LoadAny(name)
                | Op::LoadFunction(name, _)
                | Op::HasClass(name, _)
                | Op::Store(name, _)
                | Op::Update(name, ..)) = op
                else {
                    continue;
                };
                if function.locals.contains(name) {
                    continue;
                }
                let (uses, assigns) = (all.entry(*name).or_default(), matches!(op, Op::Store(..)));
                if uses.last().is_none_or(|last| last.function != id) {
                    uses.push(Use {
                        function: id,
                        first: site,
                        assigns_first: assigns,
                        assigns,
                        read: None,
                        asks: false,
                    });
                }
                let own = uses.last_mut().expect("one was just added");
                own.assigns |= assigns;
                // The frontend asks too, to choose a parse.
                own.asks |= matches!(op, Op::HasClass(..))
                    && program.line_text(site).is_none_or(|line| line.to_uppercase().contains("⎕NC"));
                if matches!(op, Op::Load(_) | Op::Update(..)) && block.handler.is_none() && site.line > 0 {
                    own.read.get_or_insert(site);
                }
            }
        }
    }
    all.retain(|name, _| program.definitions.iter().all(|(defined, _)| defined != name));
    all
}

/// The functions that make a name local.
fn owners(program: &Program, name: NameId) -> impl Iterator<Item = FunctionId> {
    program.function_ids().filter(move |id| program.function(*id).locals.contains(&name))
}

/// Whether a function can run while another has made the name local.
fn is_inherited(program: &Program, analysis: &Analysis, name: NameId, function: FunctionId) -> bool {
    program.function(function).captures.contains(&name)
        || owners(program, name).any(|owner| analysis.reaches.of_function(owner).calls(function))
}

/// The reads of a name that nothing assigns, or that is only a local or a label of functions that do not lead
/// there. The evaluator could make any name, so with it these are warnings, for the names that no text mentions.
pub fn undefined(program: &Program, analysis: &Analysis) -> Vec<Diagnostic> {
    let (mut found, mut texts) = (Vec::new(), String::new());
    for block in program.functions.iter().flat_map(|function| &function.blocks).filter(|_| analysis.evaluates)
    {
        for instruction in &block.instructions {
            if let Op::Constant(value) = &instruction.op
                && !is_own_statement(program, value, instruction.site)
            {
                add_texts(value, &mut texts);
            }
        }
    }
    let mentioned: HashSet<_> = texts.split(|c| !continues_name(c)).collect();
    for (name, uses) in free_uses(program, analysis) {
        let text = written(program, name);
        if uses.iter().any(|each| each.assigns || each.asks) || mentioned.contains(text) {
            continue;
        }
        for each in uses.iter().filter(|each| !is_inherited(program, analysis, name, each.function)) {
            let Some(site) = each.read else { continue };
            let (severity, doubt) = match analysis.evaluates {
                true => (Severity::Warning, ", unless ⍎ or ⎕FX gives it one"),
                false => (Severity::Error, ""),
            };
            let owner = owners(program, name)
                .next()
                .map(|owner| format!(" outside {}", program.function(owner).name));
            let error = Error::value(format!("{text} has no value{}{doubt}", owner.unwrap_or_default()));
            found.push(Diagnostic {
                severity,
                ..diagnostic(program, program.function(each.function), site, &error)
            });
        }
    }
    found
}

/// Whether a constant is no literal but the text of its statement, which the evaluator may have to parse.
fn is_own_statement(program: &Program, value: &Value, site: Site) -> bool {
    let line = program.line_text(site).unwrap_or_default();
    value.text().is_ok_and(|text| line.contains(&text) && !line.contains(&format!("'{text}'")))
}

/// Adds each row of characters in an array, after a blank.
fn add_texts(value: &Value, texts: &mut String) {
    if let Items::Nested(items) = value.items() {
        items.iter().for_each(|item| add_texts(item, texts));
    } else if value.element().is_character() {
        let characters: Vec<_> = value.text().unwrap_or_default().chars().collect();
        let rows = characters.chunks(value.shape().last().map_or(1, |width| *width.max(&1)));
        texts.extend(rows.flat_map(|row| [&' '].into_iter().chain(row)));
    }
}

/// The globals that carry nothing from one function to another: each that uses one assigns it first.
pub fn leaks(program: &Program, analysis: &Analysis) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    for (name, uses) in free_uses(program, analysis) {
        let is_private = |each: &Use| {
            each.assigns_first && program.function(each.function).kind == FunctionKind::Traditional
        };
        if !uses.iter().all(is_private) {
            continue;
        }
        for each in uses.iter().filter(|each| each.read.is_some() && each.first.line > 0) {
            if !is_inherited(program, analysis, name, each.function) {
                let (function, name) = (program.function(each.function), written(program, name));
                let message = format!(
                    "{name} stays behind as a global; add ;{name} to the header of {}",
                    function.name
                );
                let hint = diagnostic(program, function, each.first, &Error::value(message));
                found.push(Diagnostic { name: "LEAK".to_owned(), severity: Severity::Warning, ..hint });
            }
        }
    }
    found
}
