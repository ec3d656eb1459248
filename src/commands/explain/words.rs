//! Types and instructions in an APL programmer's words.

use aplc_ir::{Program, Site};
use aplc_optimizer::typed::{Contents, Form, Instruction, Leaf, Op, Target, Type};
use aplc_runtime::Operator;
use aplc_runtime::names::continues_name;

use crate::shared::load::written;

fn leaf(leaf: Leaf) -> &'static str {
    match leaf {
        Leaf::Empty => "empty ",
        Leaf::Bool => "Boolean ",
        Leaf::Int => "integer ",
        Leaf::Float => "float ",
        Leaf::Number => "numeric ",
        Leaf::Char => "character ",
        Leaf::Unknown => "",
    }
}

fn array(contents: Contents, noun: &str) -> String {
    match contents.vectors {
        true => format!("{noun} of {}vectors", leaf(contents.leaf)),
        false => format!("{}{noun}", leaf(contents.leaf)),
    }
}

pub fn of_type(of: &Type) -> String {
    match of {
        Type::Never | Type::Unset => "nothing".to_owned(),
        Type::Scalar(_) => array(of.contents(), "scalar"),
        Type::Short(_, length) => array(of.contents(), &format!("vector of {length}")),
        Type::Array(1, contents) => array(*contents, "vector"),
        Type::Array(2, contents) => array(*contents, "matrix"),
        Type::Array(rank, contents) => array(*contents, &format!("rank-{rank} array")),
        Type::Any(Contents::UNKNOWN) => "any array".to_owned(),
        Type::Any(contents) => array(*contents, "array") + " of any rank",
        Type::Function(_) => "function".to_owned(),
        Type::Maybe(inner) => format!("{} or nothing", of_type(inner)),
        Type::Object => "anything".to_owned(),
    }
}

/// The types of a form's operands and arguments, and of its result.
pub fn signature(program: &Program, form: &Form) -> String {
    let function = program.function(form.function);
    let names = function.operands.iter().copied().map(Some).chain([function.left, function.right]);
    let given = names.zip(form.parameters()).filter(|(_, of)| **of != Type::Unset);
    let given: Vec<_> = given
        .filter_map(|(name, of)| Some(format!("{}: {}", written(program, name?), of_type(of))))
        .collect();
    format!(
        "{} → {}",
        if given.is_empty() { "no argument".to_owned() } else { given.join(", ") },
        of_type(&form.result)
    )
}

/// The glyph or name at a site.
pub fn token(program: &Program, site: Site) -> String {
    let line =
        program.sources[site.source as usize].lines.get(site.line as usize - 1).map_or("", String::as_str);
    let mut rest = line.chars().skip((site.column as usize).saturating_sub(1));
    let first = rest.next().unwrap_or(' ');
    let is_word = first == '⎕' || continues_name(first);
    [first].into_iter().chain(rest.take_while(|c| is_word && continues_name(*c))).collect()
}

/// How the source writes an instruction, if it does the work of a primitive.
pub fn glyph(instruction: &Instruction) -> Option<String> {
    let glyph = match &instruction.op {
        Op::Monadic(primitive) | Op::Dyadic(primitive) => primitive.glyph().to_owned(),
        Op::Call(call) if let Target::Primitive(primitive) = call.target => primitive.glyph().to_owned(),
        Op::Derived(Operator::Outer, primitive, _) => format!("∘.{}", primitive.glyph()),
        Op::Derived(operator, primitive, _) => format!("{}{}", primitive.glyph(), operator.glyph()),
        Op::FloorDivide => "⌊÷".to_owned(),
        Op::Index => "[]".to_owned(),
        Op::Sort(descending) => if *descending { "[⍒]" } else { "[⍋]" }.to_owned(),
        _ => return None,
    };
    (!glyph.is_empty()).then_some(glyph)
}
