//! What the typed forms say of each source line.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use aplc_ir::{FunctionId, FunctionKind, Op as Plain, Site};
use aplc_optimizer::Module;
use aplc_optimizer::typed::{Form, Instruction, Op, Target, Terminator, Type};
use aplc_runtime::names::continues_name;
use aplc_runtime::{Effect, NameId};

use super::words;
use crate::shared::colour::{BAD, DOUBTFUL, GOOD, PLAIN, paint};
use crate::shared::load::written;
use crate::shared::output::counted;

/// The index of a source, and a line of it.
pub type Line = (u32, u32);

/// The kinds of note, in the order in which a line shows them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Types,
    Fused,
    Scalar,
    InPlace,
    Kernel,
    Generic,
    Operator,
    Global,
    Shared,
    Branch,
    Evaluated,
    Unoptimised,
}

impl Kind {
    /// Its label, the words after the things that it lists, and what to change.
    fn words(self) -> (&'static str, &'static str, &'static str) {
        match self {
            Self::Types => ("type", "", ""),
            Self::Fused => ("fused", "", ""),
            Self::Scalar => ("scalar", "in registers", ""),
            Self::InPlace => ("in place", "unless the array is shared", ""),
            Self::Kernel => ("runtime", "on whole arrays, not fused", ""),
            Self::Generic => (
                "generic",
                "on an argument whose rank is only known at run time",
                "this costs a test for each call, which matters for scalars in a loop; fix the rank where the value arrives, with ,X or ''⍴X",
            ),
            Self::Operator => (
                "generic",
                "is applied by the runtime, and nothing fuses across it",
                "a primitive operand still runs on whole arrays, but a defined one is called many times; where you can, apply it to the whole array",
            ),
            Self::Global => (
                "dynamic",
                "in memory, being global or a caller's local",
                "if this is hot, pass it as an argument or work on a local copy",
            ),
            Self::Shared => (
                "dynamic",
                "in memory",
                "a local stays in a register if no callee can see it: pass it as an argument, and keep ⍎ out of the functions called here",
            ),
            Self::Branch => (
                "dynamic",
                "goes to a computed line",
                "→(condition)/LABEL and control structures become plain jumps",
            ),
            Self::Evaluated => (
                "dynamic",
                "runs text at run time, which can see and change every name",
                "a constant text is compiled; otherwise move this out of the hot function and its callees",
            ),
            Self::Unoptimised => (
                "generic",
                "goes on in unoptimised code: the types predict an error here, or a case that is not specialised",
                "aplc check reports the errors that are certain",
            ),
        }
    }
}

/// The instructions of a fused loop, or else the instruction itself.
pub fn parts(instruction: &Instruction) -> &[Instruction] {
    if let Op::Fused(fused) = &instruction.op { &fused.body } else { std::slice::from_ref(instruction) }
}

#[derive(Default)]
pub struct Notes {
    lines: BTreeMap<Line, BTreeMap<Kind, Vec<String>>>,
    /// The functions in whose forms each line has code.
    hosts: BTreeMap<Line, BTreeSet<FunctionId>>,
    /// The types of what the primitive or call at a site gives.
    results: HashMap<Site, BTreeSet<String>>,
}

impl Notes {
    pub fn of(module: &Module) -> Self {
        let mut notes = Self::default();
        for form in &module.forms {
            let instructions: Vec<_> =
                form.order().iter().flat_map(|id| &form.blocks[id.index()].instructions).collect();
            instructions.iter().for_each(|instruction| notes.instruction(module, form, instruction));
            notes.note_results(form, &instructions);
            notes.exits(module, form);
        }
        notes.assignments(module);
        notes
    }

    pub fn hosts(&self, lines: &BTreeSet<Line>) -> BTreeSet<FunctionId> {
        lines.iter().filter_map(|line| self.hosts.get(line)).flatten().copied().collect()
    }

    /// The notes of a line. Each piece of advice is given once.
    pub fn render(&self, line: Line, advised: &mut BTreeSet<&'static str>) -> String {
        let mut text = String::new();
        for (kind, things) in self.lines.get(&line).into_iter().flatten() {
            let (label, ending, advice) = kind.words();
            let (style, separator) = match kind {
                Kind::Types => (PLAIN, "; "),
                Kind::Fused => (GOOD, "; "),
                Kind::Scalar | Kind::InPlace => (GOOD, " "),
                Kind::Kernel => (PLAIN, " "),
                Kind::Shared => (DOUBTFUL, ", "),
                Kind::Evaluated | Kind::Unoptimised => (BAD, " "),
                _ => (DOUBTFUL, " "),
            };
            let note = format!("{} {ending}", things.join(separator));
            text += &format!("{:9}{} {}\n", "", paint(style, format!("{label:8}")), note.trim_end());
            if !advice.is_empty() && advised.insert(advice) {
                text += &format!("{:18}hint: {advice}\n", "");
            }
        }
        text
    }

    fn add(&mut self, site: Site, kind: Kind, thing: String) {
        let things = self.lines.entry((site.source, site.line)).or_default().entry(kind).or_default();
        if !things.contains(&thing) {
            things.push(thing);
        }
    }

    fn instruction(&mut self, module: &Module, form: &Form, instruction: &Instruction) {
        let (site, program) = (instruction.site, module.program);
        if site.line == 0 {
            return;
        }
        self.hosts.entry((site.source, site.line)).or_default().insert(form.function);
        let types = |values: &[_]| values.iter().map(|value| form.type_of(*value)).collect::<Vec<_>>();
        let (arguments, results) = (types(&instruction.arguments), types(&instruction.results));
        let token = || words::token(program, site);
        match &instruction.op {
            Op::Fused(fused) => self.fused(form, &fused.body),
            Op::Change(_) => self.add(site, Kind::InPlace, "changes an array,".to_owned()),
            Op::Load(name) | Op::Store(name) | Op::ChangeSlot(name, _) => {
                if arguments.iter().chain(&results).any(|of| of.present().is_array()) {
                    self.slot(module, form.function, *name, site);
                }
            }
            Op::BranchTarget => self.add(site, Kind::Branch, "→".to_owned()),
            Op::Call(call) => match call.target {
                Target::Primitive(primitive) if primitive.effect() == Effect::Evaluates => {
                    self.add(site, Kind::Evaluated, token())
                }
                Target::Niladic(niladic) if niladic.effect() == Effect::Evaluates => {
                    self.add(site, Kind::Evaluated, token())
                }
                Target::Function => self.add(site, Kind::Operator, token()),
                _ => {}
            },
            _ => {
                let Some(glyph) = words::glyph(instruction) else { return };
                let kind = match results.first().and_then(|of| of.in_registers()) {
                    _ if arguments.iter().any(|of| matches!(of, Type::Any(_))) => Kind::Generic,
                    Some(_) if matches!(instruction.op, Op::Index) || glyph == "⍴" || glyph == "≢" => {
                        Kind::Scalar
                    }
                    Some(_) if arguments.iter().all(|of| !of.is_counted()) => Kind::Scalar,
                    _ => Kind::Kernel,
                };
                self.add(site, kind, glyph);
            }
        }
    }

    /// Each line of a loop lists its own part of it, in the order of the source.
    fn fused(&mut self, form: &Form, body: &[Instruction]) {
        let mut lines = BTreeMap::<Line, Vec<&Instruction>>::new();
        for inner in body.iter().filter(|inner| inner.site.line > 0 && words::glyph(inner).is_some()) {
            lines.entry((inner.site.source, inner.site.line)).or_default().push(inner);
        }
        let others = match lines.len() {
            0 | 1 => String::new(),
            count => format!(", with {}", counted(count - 1, "other line")),
        };
        for (line, mut parts) in lines {
            parts.sort_by_key(|part| part.site.column);
            let glyphs: Vec<_> = parts.iter().filter_map(|part| words::glyph(part)).collect();
            self.hosts.entry(line).or_default().insert(form.function);
            self.add(parts[0].site, Kind::Fused, format!("{} in one loop{others}", glyphs.join(" ")));
        }
    }

    fn slot(&mut self, module: &Module, id: FunctionId, name: NameId, site: Site) {
        let (program, reaches) = (module.program, &module.analysis.reaches);
        let (function, text) = (program.function(id), written(program, name));
        // A store is put off until something can see it, and has that place. Labels are stored too.
        let line = program.line_text(site).unwrap_or_default();
        if !line.split(|c| !continues_name(c)).any(|word| word == text)
            || line.starts_with(&format!("{text}:"))
            || line.starts_with('∇')
        {
            return;
        }
        if !function.locals.contains(&name) {
            if function.kind != FunctionKind::Script {
                self.add(site, Kind::Global, text.to_owned());
            }
            return;
        }
        let seer =
            reaches.callees[id.0 as usize].iter().find(|callee| reaches.of_function(**callee).sees(name));
        let reason = match seer {
            Some(callee) if reaches.of_function(*callee).evaluates() => {
                format!("⍎ or the like under {}", program.function(*callee).name)
            }
            Some(callee) => program.function(*callee).name.clone(),
            None => "a system function or ⍎".to_owned(),
        };
        self.add(site, Kind::Shared, format!("{text} (seen by {reason})"));
    }

    /// The places where a form always gives up. The default of a jump table is only there for safety.
    fn exits(&mut self, module: &Module, form: &Form) {
        let defaults = form.blocks.iter().filter_map(|block| match block.terminator {
            Terminator::Switch(_, _, default) => Some(default),
            _ => None,
        });
        let defaults: BTreeSet<_> = defaults.collect();
        for id in form.order().into_iter().filter(|id| !defaults.contains(id)) {
            if let Terminator::Exit(exit) = form.blocks[id.index()].terminator {
                let exit = &form.exits[exit.index()];
                let block = module.program.function(form.function).block(exit.block);
                let site =
                    block.instructions.get(exit.position).map_or(block.terminator_site, |next| next.site);
                self.add(site, Kind::Unoptimised, "this".to_owned());
            }
        }
    }

    fn note_results(&mut self, form: &Form, instructions: &[&Instruction]) {
        let all: Vec<_> = instructions.iter().flat_map(|instruction| parts(instruction)).collect();
        // An operator that became a loop has the work on single items at its site too.
        let loops: Vec<_> =
            all.iter().filter(|each| matches!(each.op, Op::Item)).map(|each| each.site).collect();
        let mut last = HashMap::new();
        for instruction in all {
            let is_whole = match instruction.op {
                Op::FinishResults => true,
                _ if loops.contains(&instruction.site) => false,
                Op::Call(_) | Op::Strand | Op::Pack | Op::Load(_) => true,
                _ => words::glyph(instruction).is_some(),
            };
            if let Some(result) = instruction.results.first().filter(|_| is_whole) {
                last.insert(instruction.site, words::of_type(&form.type_of(*result).present()));
            }
        }
        last.into_iter().for_each(|(site, of)| _ = self.results.entry(site).or_default().insert(of));
    }

    /// The typed forms have no names, so the plain IR says which result each name gets.
    fn assignments(&mut self, module: &Module) {
        for block in module.program.functions.iter().flat_map(|function| &function.blocks) {
            let stores = block.instructions.iter().filter_map(|instruction| match instruction.op {
                Plain::Store(name, value) => Some((written(module.program, name), value, instruction.site)),
                _ => None,
            });
            let returned = match block.terminator {
                aplc_ir::Terminator::Return(Some(value)) => {
                    Some(("result", value, block.instructions[value.index()].site))
                }
                _ => None,
            };
            for (name, value, site) in stores.chain(returned) {
                let source = &block.instructions[value.index()];
                let types = match &source.op {
                    Plain::LoadAny(_) => continue,
                    Plain::Constant(_)
                        if module
                            .program
                            .line_text(site)
                            .is_none_or(|line| line.starts_with(&format!("{name}:"))) =>
                    {
                        continue;
                    }
                    Plain::Constant(value) => vec![
                        words::of_type(&Type::of_value(value)).replace("Boolean scalar", "integer scalar"),
                    ],
                    _ => self.results.get(&source.site).into_iter().flatten().cloned().collect(),
                };
                if !types.is_empty() {
                    self.add(site, Kind::Types, format!("{name}: {}", types.join(" or ")));
                }
            }
        }
    }
}
