//! The globals of the active workspace as entries that give them back exactly.

use aplc_eval::debug::{dfn_text, fixed_text};
use aplc_frontend::Position;
use aplc_frontend::literal::{self, Style};
use aplc_runtime::dialect::SystemName;
use aplc_runtime::function::Origin;
use aplc_runtime::system::migration::Switch;
use aplc_runtime::system::variables::{self, SystemVariable};
use aplc_runtime::{Context, Error, Function, Object, Operator, Primitive, Result};
use aplc_workspace::{Content, Entry, Workspace, notes};

use crate::input::open_braces;
use crate::session::Session;
use crate::stack::{defined, globally};

/// Those that are written even when they are as in a clear workspace.
const ALWAYS_SAVED: [SystemVariable; 5] = [
    SystemVariable::IndexOrigin,
    SystemVariable::ComparisonTolerance,
    SystemVariable::PrintPrecision,
    SystemVariable::PrintWidth,
    SystemVariable::RandomLink,
];

impl Session {
    /// The version, the system variables, the groups and the names, each in order.
    pub fn snapshot(&self, context: &mut Context) -> Result<Workspace> {
        let (mut contents, mut clear) = (vec![notes::version()], Context::new(context.dialect));
        for &variable in SystemVariable::ALL {
            let frames = self.frames.borrow();
            let hidden = frames.iter().flat_map(|frame| &frame.hidden).find(|hidden| hidden.0 == variable);
            let value =
                hidden.map_or_else(|| variables::get(context, variable), |hidden| Ok(hidden.1.clone()))?;
            let first = variables::get(&mut clear, variable)?;
            if ALWAYS_SAVED.contains(&variable)
                || literal::write(&value, Style::SCRIPT)? != literal::write(&first, Style::SCRIPT)?
            {
                contents.push(Content::Setting(variable, value));
            }
        }
        contents.extend(self.groups.borrow().0.iter().map(|(name, members)| notes::group(name, members)));
        let mut names = globally(context, |context| {
            let content = |name| content(context, context.names.spelling(name), context.names.get(name));
            defined(context).into_iter().map(content).collect::<Result<Vec<_>>>()
        })?;
        // A derived function needs the defined ones that it names.
        names.sort_by_key(|content| matches!(content, Content::Lines(_)));
        let entry = |content| Entry { source: 0, at: Position::default(), content };
        let entries = contents.into_iter().chain(names).map(entry).collect();
        Ok(Workspace { dialect: Some(context.dialect), entries, ..Workspace::default() })
    }
}

/// What gives a name this meaning.
pub fn content(context: &Context, name: &str, object: Object) -> Result<Content> {
    let function = match object {
        Object::Value(value) => return Ok(Content::Variable(name.to_owned(), value)),
        Object::Function(function) => function,
        Object::Unset => return Err(Error::value(format!("{name} has no value"))),
    };
    if let Some(own) = defined_function(&function)
        .filter(|own| function.operands.is_empty() && own.name().as_deref() == Some(name))
    {
        return Ok(Content::Function(own));
    }
    let text = phrase(context, &function).map_err(|error| {
        Error::new(
            error.kind.clone(),
            format!("{name} cannot be written, since {}; erase or redefine it", error.cause),
        )
    })?;
    let lines = indented(&format!("{name}←{text}"));
    let is_dfn = function.operands.is_empty() && dfn_text(&function).is_some();
    Ok(if is_dfn { Content::Dfn(name.to_owned(), lines) } else { Content::Lines(lines) })
}

/// The lines of a dfn, each indented by its depth in braces.
fn indented(text: &str) -> Vec<String> {
    let mut depth = 0;
    let indent = |line: &str| {
        let (line, before) = (line.to_owned(), depth);
        depth += open_braces([&line]);
        let level = if line.is_empty() { 0 } else { before - i64::from(line.starts_with('}')) };
        "  ".repeat(level.max(0) as usize) + &line
    };
    text.lines().map(indent).collect()
}

fn defined_function(function: &Function) -> Option<aplc_workspace::Function> {
    fixed_text(function).map(|(lines, locked)| aplc_workspace::Function::new(lines.to_vec(), locked))
}

/// An expression for a function.
fn phrase(context: &Context, function: &Function) -> Result<String> {
    let operand = |operand: &Object| match operand {
        Object::Value(value) => Ok(format!("({})", literal::write(value, Style::SCRIPT)?)),
        Object::Function(inner) if inner.operands.is_empty() && inner.axis.is_none() => {
            phrase(context, inner)
        }
        Object::Function(inner) => Ok(format!("({})", phrase(context, inner)?)),
        Object::Unset => Err(Error::value("an operand has no value")),
    };
    let operands = function.operands.iter().map(operand).collect::<Result<Vec<_>>>()?;
    let around = |operator: &str, gap: &str| {
        let (left, right) = operands.split_at(operands.len().min(1));
        left.iter()
            .map(String::as_str)
            .chain([operator])
            .chain(right.iter().map(String::as_str))
            .collect::<Vec<_>>()
            .join(gap)
    };
    let text = match function.origin {
        Origin::Primitive(primitive) => glyph(context, primitive)?.to_owned(),
        Origin::Derived(Operator::Atop | Operator::Fork) => format!("({})", operands.join(" ")),
        Origin::Derived(Operator::Outer) => format!("∘.{}", operands[0]),
        // The compiler puts these around what was written.
        Origin::Derived(Operator::Quiet | Operator::FromLast) => operands[0].clone(),
        Origin::Derived(operator) if !operator.glyph().is_empty() => around(operator.glyph(), ""),
        _ => around(&dfn_text(function).map_or_else(|| own_name(context, function), Ok)?, " "),
    };
    let axis = function.axis.as_ref().map(|axis| literal::write(axis, Style::SCRIPT)).transpose()?;
    Ok(text + &axis.map(|axis| format!("[{axis}]")).unwrap_or_default())
}

fn glyph(context: &Context, primitive: Primitive) -> Result<&'static str> {
    let dialect = context.dialect;
    let named =
        dialect.system_names.iter().find(|row| row.1 == SystemName::Primitive(primitive)).map(|row| row.0);
    let means_it = |written: &&Primitive| {
        let switch = Switch::of_glyph(**written).filter(|_| dialect.migration_level.is_some());
        let meaning = switch.map_or(dialect.meaning(**written, None), |switch| switch.row(None, None));
        !written.glyph().is_empty() && meaning == primitive
    };
    let written = Primitive::ALL.iter().find(means_it).map(|written| written.glyph());
    named.or(written).ok_or_else(|| Error::nonce("a part of it has no glyph"))
}

/// The name of a defined function, which must still have it.
fn own_name(context: &Context, function: &Function) -> Result<String> {
    let name = defined_function(function).and_then(|own| own.name());
    let name = name.ok_or_else(|| Error::nonce("a part of it has no text"))?;
    match context.names.find(&name).map(|name| context.names.get(name)) {
        Some(Object::Function(now))
            if now.operands.is_empty() && fixed_text(&now) == fixed_text(function) =>
        {
            Ok(name)
        }
        _ => Err(Error::domain(format!("it holds an earlier definition of {name}"))),
    }
}
