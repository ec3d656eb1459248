//! Evaluates the expressions that workspaces keep their data in, so that data becomes values and not code.
//!
//! They have literals, strands, parentheses and primitive functions, and no operators or brackets.

use aplc_frontend::literal;
use aplc_runtime::array::{MAX_DEPTH, count};
use aplc_runtime::dialect::Dialect;
use aplc_runtime::names::{continues_name, starts_name};
use aplc_runtime::system::migration::Switch;
use aplc_runtime::{Context, Effect, Element, Error, Function, Primitive, Value};

use crate::charset::Charset;
use crate::size::written_size;

/// Where an expression is, which decides what it may hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Setting {
    /// A script: only what no system variable affects, and what is not much larger than its text.
    Script,
    /// A script that is to become values as far as it can: any function with no effect.
    Computed,
    /// A dump of GNU APL.
    Dump,
    /// A transfer file, whose character set `⎕AF` refers to.
    Transfer(&'static Charset),
    /// Array notation, with line ends in parentheses and brackets.
    Notation,
}

/// Why an expression has no value.
pub struct Stop {
    /// The number of bytes from the place to the end of the text.
    pub left: usize,
    pub error: Error,
}

pub type Variables<'a> = &'a mut dyn FnMut(&str) -> Option<Value>;

/// In a script, a reshape that repeats its items still counts as data up to this many of them, and this many bytes.
const SMALL: usize = 64;
const SMALL_BYTES: usize = 1 << 16;

pub fn evaluate(
    context: &mut Context,
    setting: Setting,
    text: &str,
    variables: Variables,
) -> Result<Value, Stop> {
    let mut reader = Reader { context, setting, rest: text, variables, depth: 0 };
    let is_notation = setting == Setting::Notation;
    while is_notation && reader.separator() {}
    let value = reader.expression()?;
    while is_notation && reader.separator() {}
    if reader.peek().is_some() { Err(reader.unexpected()) } else { Ok(value) }
}

struct Reader<'a> {
    context: &'a mut Context,
    setting: Setting,
    rest: &'a str,
    variables: Variables<'a>,
    depth: u32,
}

/// A function with its left argument.
struct Step {
    left: Option<Value>,
    primitive: Primitive,
    /// As [`Stop::left`].
    place: usize,
}

impl Reader<'_> {
    fn stop(&self, error: Error) -> Stop {
        Stop { left: self.rest.len(), error }
    }

    fn unexpected(&mut self) -> Stop {
        let message = match self.peek() {
            Some(':') if self.setting == Setting::Notation => {
                return self.stop(Error::nonce("namespaces are not supported"));
            }
            Some(c) => format!("{c:?} cannot stand here in the value of a variable"),
            None => "the value ends too soon".into(),
        };
        self.stop(Error::syntax(message))
    }

    /// The next character after any blanks and comment.
    fn peek(&mut self) -> Option<char> {
        self.rest = self.rest.trim_start_matches(' ');
        if self.rest.starts_with('⍝') {
            self.rest = &self.rest[self.rest.find('\n').unwrap_or(self.rest.len())..];
        }
        self.rest.chars().next()
    }

    fn skip(&mut self, wanted: char) -> bool {
        self.peek();
        self.rest.strip_prefix(wanted).map(|rest| self.rest = rest).is_some()
    }

    fn separator(&mut self) -> bool {
        self.skip('⋄') || self.skip('\n')
    }

    /// The length of the name or system name that comes next, or else of the character.
    fn word_length(&self) -> usize {
        let Some(first) = self.rest.chars().next() else { return 0 };
        let after = &self.rest[first.len_utf8()..];
        let is_word = first == '⎕' || starts_name(first);
        first.len_utf8() + if is_word { after.find(|c| !continues_name(c)).unwrap_or(after.len()) } else { 0 }
    }

    fn expression(&mut self) -> Result<Value, Stop> {
        let mut steps = Vec::new();
        let (mut value, mut is_group) = loop {
            let is_group = self.peek() == Some('(');
            let mut items = Vec::new();
            while let Some(item) = self.item()? {
                items.push(item);
            }
            let is_group = is_group && items.len() == 1;
            let left = match items.len() {
                0 | 1 => items.pop(),
                length => Some(Value::from_items(&[length], items).map_err(|error| self.stop(error))?),
            };
            if left.as_ref().is_some_and(|value| !self.admits(value)) {
                return Err(self.unexpected());
            }
            let place = self.rest.len();
            match (self.primitive(), left) {
                (Some(primitive), left) => steps.push(Step { left, primitive, place }),
                (None, Some(value)) if matches!(self.peek(), None | Some(')' | ']' | '⋄' | '\n')) => {
                    break (value, is_group);
                }
                _ => return Err(self.unexpected()),
            }
        };
        while let Some(&Step { place, .. }) = steps.last() {
            value = self.apply(&mut steps, value, is_group).map_err(|error| Stop { left: place, error })?;
            if !self.admits(&value) {
                return Err(self.unexpected());
            }
            is_group = false;
        }
        Ok(value)
    }

    /// What a dialect with flat arrays refuses stays a line of code, so that it fails in its place.
    fn admits(&self, value: &Value) -> bool {
        let is_line = matches!(self.setting, Setting::Script | Setting::Computed);
        !(is_line
            && self.context.dialect.flat_arrays
            && matches!(value.element(), Element::Nested | Element::Complex))
    }

    fn item(&mut self) -> Result<Option<Value>, Stop> {
        let (first, left) = (self.peek(), self.rest.len());
        if let Some(value) = self.literal() {
            return value.map(Some).map_err(|error| Stop { left, error });
        }
        match first {
            Some('(') => self.group('(', ')').map(Some),
            Some('[') if self.setting == Setting::Notation => self.group('[', ']').map(Some),
            Some(first) if first == '⎕' || starts_name(first) => {
                let (name, rest) = self.rest.split_at(self.word_length());
                Ok((self.variables)(name).inspect(|_| self.rest = rest))
            }
            _ => Ok(None),
        }
    }

    fn literal(&mut self) -> Option<aplc_runtime::Result<Value>> {
        // GNU APL escapes nothing in the double quotes of a dump, and has them only around a whole value.
        if self.setting == Setting::Dump
            && let Some(text) = self.rest.strip_prefix('"').and_then(|rest| rest.trim_end().strip_suffix('"'))
        {
            self.rest = "";
            return Some(Value::from_text(text));
        }
        // In a transfer file, a line feed is a character like any other.
        if matches!(self.setting, Setting::Transfer(_))
            && let Some(rest) = self.rest.strip_prefix("'\n'")
        {
            self.rest = rest;
            return Some(Ok('\n'.into()));
        }
        let start = self.rest;
        let value = literal::read(&mut self.rest)?;
        if matches!(self.setting, Setting::Dump | Setting::Transfer(_)) && self.rest.starts_with("E+") {
            let number;
            (number, self.rest) = start.split_at(start.find([' ', ')', ',']).unwrap_or(start.len()));
            let mut text = &*number.replace("E+", "E");
            let value = literal::read(&mut text).filter(|_| text.is_empty());
            return value.or_else(|| Some(Err(Error::syntax(format!("{number} is not a number")))));
        }
        Some(value)
    }

    fn group(&mut self, open: char, close: char) -> Result<Value, Stop> {
        let left = self.rest.len();
        if self.depth == MAX_DEPTH {
            return Err(self.stop(Error::limit(format!("this nests more than {MAX_DEPTH} deep"))));
        }
        self.skip(open);
        self.depth += 1;
        let (mut items, mut is_list) = (Vec::new(), open == '[');
        loop {
            while self.setting == Setting::Notation && self.separator() {
                is_list = true;
            }
            match self.peek() {
                None => {
                    return Err(Stop { left, error: Error::syntax(format!("this {open} is not closed")) });
                }
                Some(next) if next == close && !items.is_empty() => break,
                _ => items.push(self.expression()?),
            }
        }
        self.skip(close);
        self.depth -= 1;
        if is_list {
            self.list(items, open).map_err(|error| Stop { left, error })
        } else {
            Ok(items.remove(0))
        }
    }

    /// `(A ⋄ B)` is a vector of the items, and `[A ⋄ B]` has them as cells of at least one axis.
    fn list(&mut self, items: Vec<Value>, open: char) -> aplc_runtime::Result<Value> {
        let shape = [items.len()];
        if open == '(' {
            return Value::from_items(&shape, items);
        }
        let rank = items.iter().map(Value::rank).fold(1, usize::max);
        let cell = |item: Value| {
            let shape = [&vec![1; rank - item.rank()], item.shape()].concat();
            item.with_shape(&shape)
        };
        let cells = Value::try_from_items(&shape, items.into_iter().map(cell))?;
        Function::primitive(Primitive::Disclose).apply(self.context, None, cells)
    }

    fn primitive(&mut self) -> Option<Primitive> {
        use Primitive::*;
        let (glyph, rest) = self.rest.split_at(self.word_length());
        if matches!(glyph, "" | ")" | "]") {
            return None;
        }
        let is_allowed = |primitive: &Primitive| match self.setting {
            Setting::Computed => {
                primitive.effect() == Effect::Pure && is_standard(*primitive, self.context.dialect)
            }
            _ if matches!(primitive, Rho | Comma | CommaBar | Enclose | UniversalCharacterSet) => true,
            Setting::Script => false,
            _ => matches!(primitive, Iota | Plus | Minus | Times | Divide | AtomicFunction),
        };
        Primitive::from_glyph(glyph).filter(is_allowed).inspect(|_| self.rest = rest)
    }

    /// Applies the last step, or the last several. `is_group` says that `right` is all in parentheses.
    fn apply(
        &mut self,
        steps: &mut Vec<Step>,
        mut right: Value,
        is_group: bool,
    ) -> aplc_runtime::Result<Value> {
        if let Some(vector) = catenation(steps, &right) {
            return vector;
        }
        let Some(Step { left, primitive, .. }) = steps.pop() else { return Ok(right) };
        // In a transfer file GNU APL puts the only item of an array in parentheses, and leaves out its `⊂`.
        let is_item = is_group && matches!(self.setting, Setting::Transfer(_));
        match (primitive, &left, self.setting) {
            (Primitive::Rho, Some(shape), setting) => {
                let lengths: Vec<_> =
                    shape.integers()?.iter().map(|n| usize::try_from(*n).unwrap_or(0)).collect();
                let (wanted, given) = (count(&lengths), right.len());
                if is_item && wanted <= 1 {
                    right = right.enclosed()?;
                } else if match setting {
                    Setting::Script => {
                        wanted > given
                            && (wanted > SMALL
                                || wanted.div_ceil(given.max(1)).saturating_mul(written_size(&right))
                                    > SMALL_BYTES)
                    }
                    Setting::Dump | Setting::Transfer(_) => wanted != given && wanted > 1 && right.rank() > 0,
                    Setting::Computed | Setting::Notation => false,
                } {
                    return Err(Error::length(format!(
                        "the shape is for {wanted} items, but there are {given}"
                    )));
                }
            }
            (Primitive::Enclose, None, _) if is_item => right = right.enclosed()?,
            (Primitive::Enclose, Some(_), Setting::Script) => {
                return Err(Error::nonce("dialects differ on this"));
            }
            (Primitive::AtomicFunction, None, Setting::Transfer(charset)) => return atomic(&right, charset),
            _ => {}
        }
        Function::primitive(primitive).apply(self.context, left, right)
    }
}

/// Whether the glyph of a primitive stands for it in a dialect, whatever the system variables are.
fn is_standard(primitive: Primitive, dialect: &Dialect) -> bool {
    dialect.meanings.iter().all(|meaning| meaning.written != primitive)
        && (dialect.migration_level.is_none() || Switch::of_glyph(primitive).is_none())
}

/// Takes a run of `A,B,C…` in one go, since one at a time would be quadratic.
fn catenation(steps: &mut Vec<Step>, right: &Value) -> Option<aplc_runtime::Result<Value>> {
    // Beside other items than numbers, whether a wide integer becomes a float depends on the order.
    let (mut has_wide, mut has_other) = (false, false);
    let mut is_part = |value: &Value| {
        has_wide |= value.narrow_element() == Element::I64;
        has_other |= !value.element().is_number();
        value.rank() < 2 && !(has_wide && has_other)
    };
    if !is_part(right) || right.is_empty() {
        return None;
    }
    let joins =
        |step: &&Step| step.primitive == Primitive::Comma && step.left.as_ref().is_some_and(&mut is_part);
    let run = Some(steps.iter().rev().take_while(joins).count()).filter(|run| *run > 1)?;
    let mut parts: Vec<_> = steps.drain(steps.len() - run..).filter_map(|step| step.left).collect();
    parts.push(right.clone());
    let items = parts.iter().flat_map(|part| (0..part.len()).map(|index| part.item(index)));
    Some(Value::try_from_items(&[parts.iter().map(Value::len).sum()], items))
}

/// `⎕AF` as it is on the system that wrote the file.
fn atomic(positions: &Value, charset: &Charset) -> aplc_runtime::Result<Value> {
    let characters = charset.characters();
    let character = |position: &i64| {
        let found = usize::try_from(*position).ok().and_then(|position| characters.get(position));
        found
            .map(|c| Value::from(*c))
            .ok_or_else(|| Error::domain(format!("⎕AF {position} is no known character")))
    };
    Value::try_from_items(positions.shape(), positions.integers()?.iter().map(character))
}
