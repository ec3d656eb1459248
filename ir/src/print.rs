//! The plain IR as text, with each APL line above its code.

use std::fmt::{self, Display, Formatter};

use aplc_runtime::{Element, NameId, Value};

use crate::{BlockId, Change, Function, Op, Program, Site, Temp, Terminator};

impl Display for Temp {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "t{}", self.0)
    }
}

impl Display for BlockId {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "block{}", self.0)
    }
}

impl Display for Program {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.functions.iter().try_for_each(|function| self.print_function(f, function))
    }
}

fn list<'a>(temps: impl IntoIterator<Item = &'a Temp>) -> String {
    temps.into_iter().map(Temp::to_string).collect::<Vec<_>>().join(", ")
}

fn indices(indices: &[Option<Temp>]) -> String {
    indices.iter().map(list).collect::<Vec<_>>().join(";")
}

impl Program {
    /// The source line of a site, without its indent.
    pub fn line_text(&self, site: Site) -> Option<&str> {
        Some(self.sources.get(site.source as usize)?.lines.get((site.line as usize).checked_sub(1)?)?.trim())
    }

    /// A constant in a few words: a large one shows only its shape.
    pub fn constant_text(value: &Value) -> String {
        match value {
            Value::Int(n) => n.to_string(),
            Value::Float(x) => format!("{x:?}"),
            Value::Char(c) => format!("{:?}", char::from_u32(*c).unwrap_or_default()),
            _ if value.len() > 16 || value.element() > Element::F64 => match value.text() {
                Ok(text) if value.rank() == 1 && value.len() <= 60 => format!("{text:?}"),
                _ => format!("array{:?}", value.shape()),
            },
            Value::Array(array) => format!("{array:?}"),
        }
    }

    fn print_function(&self, f: &mut Formatter<'_>, function: &Function) -> fmt::Result {
        let locals: Vec<_> = function.locals.iter().map(|name| self.names[name.index()].as_str()).collect();
        writeln!(f, "plain {} [{}] {{", function.name, locals.join(" "))?;
        for (number, block) in function.blocks.iter().enumerate() {
            let handler = block.handler.map(|handler| format!(" on error {handler}")).unwrap_or_default();
            writeln!(f, "block{number}{handler}:")?;
            let mut line = 0;
            for (position, instruction) in block.instructions.iter().enumerate() {
                if let Some(text) = self.line_text(instruction.site).filter(|_| instruction.site.line != line)
                {
                    writeln!(f, "    ⍝ {text}")?;
                    line = instruction.site.line;
                }
                let result =
                    if instruction.op.has_result() { format!("t{position} = ") } else { String::new() };
                writeln!(f, "    {result}{}", self.op_text(&instruction.op))?;
            }
            writeln!(f, "    {}", terminator_text(&block.terminator))?;
        }
        writeln!(f, "}}\n")
    }

    fn op_text(&self, op: &Op) -> String {
        let name = |name: &NameId| &self.names[name.index()];
        let operands = list(&op.operands());
        match op {
            Op::Constant(value) => format!("constant {}", Self::constant_text(value)),
            Op::Load(n) => format!("load {}", name(n)),
            Op::LoadAny(n) => format!("load_any {}", name(n)),
            Op::LoadFunction(n, _) => format!("load_function {}", name(n)),
            Op::Store(n, value) => format!("store {}, {value}", name(n)),
            Op::Update(n, Change::Index(at), value) => {
                format!("update {}[{}], {value}", name(n), indices(at))
            }
            Op::Update(n, Change::AppendFirst, _) => format!("append_first {}, {operands}", name(n)),
            Op::Update(n, Change::Shorten, _) => format!("shorten {}, {operands}", name(n)),
            Op::Update(n, Change::Append, _) => format!("append {}, {operands}", name(n)),
            Op::Update(n, Change::Select(_), _) => format!("update_selected {}, {operands}", name(n)),
            Op::LoadSystem(variable) => format!("load {}", variable.glyph()),
            Op::StoreSystem(variable, value) => format!("store {}, {value}", variable.glyph()),
            Op::HasClass(n, class) => format!("has_class {}, {class:?}", name(n)),
            Op::ClassesHold(_) => "classes_hold".to_owned(),
            Op::Strand(_) => format!("strand {operands}"),
            Op::Index(array, at) => format!("index {array}[{}]", indices(at)),
            Op::Niladic(niladic) => format!("niladic {niladic:?}"),
            Op::Primitive(primitive) => format!("primitive {primitive:?}"),
            Op::Closure(id) => format!("closure {}", self.function(*id).name),
            Op::Derive(operator, _) => format!("derive {operator:?} {operands}"),
            Op::Bind(..) => format!("bind {operands}"),
            Op::Axis(..) => format!("axis {operands}"),
            Op::Apply { .. } => format!("apply {operands}"),
            Op::Show { .. } => format!("show {operands}"),
        }
    }
}

fn terminator_text(terminator: &Terminator) -> String {
    match terminator {
        Terminator::Jump(target) => format!("jump {target}"),
        Terminator::Branch { condition, then, otherwise } => {
            format!("branch {condition}, {then}, {otherwise}")
        }
        Terminator::Goto { target, next, exit } => format!("goto {target}, next {next}, exit {exit}"),
        Terminator::Return(value) => format!("return {}", list(value)),
        Terminator::TailCall { .. } => format!("tail_call {}", list(&terminator.operands())),
        Terminator::Raise(kind, cause) => format!("raise {kind:?} {cause:?}"),
        Terminator::Reraise => "reraise".to_owned(),
    }
}
