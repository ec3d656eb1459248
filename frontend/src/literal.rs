//! Constants as source text, read and written exactly.

use aplc_runtime::{Element, Result, Value};

use crate::syntax::{self, number};

/// Takes the number, string or `⍬` that the text starts with, if it starts with one.
pub fn read(text: &mut &str) -> Option<Result<Value>> {
    if number::starts_number(text) {
        let value;
        (value, *text) = number::read(text);
        return Some(value);
    }
    let first = text.chars().next().filter(|first| matches!(first, '\'' | '"' | '⍬'))?;
    *text = &text[first.len_utf8()..];
    Some(if first == '⍬' { Value::from_ints(&[]) } else { syntax::quoted(first, text) })
}

/// How arrays are written.
#[derive(Clone, Copy)]
pub struct Style {
    /// Whether a character may stand between quotes; the others are written with `⎕UCS`.
    pub is_plain: fn(char) -> bool,
    /// Every array has its shape and nothing is catenated, since readers of transfer files know no other form.
    pub is_transfer_form: bool,
}

impl Style {
    pub const SCRIPT: Self = Self {
        is_plain: |c| c == ' ' || !(c.is_control() || c.is_whitespace() || c == '\u{feff}'),
        is_transfer_form: false,
    };

    fn plain(self, code: u32) -> Option<char> {
        char::from_u32(code).filter(|c| (self.is_plain)(*c))
    }

    /// Characters as quoted parts and `⎕UCS` parts, catenated. The flag is set if it is one quoted part.
    pub fn catenation(self, codes: &[u32]) -> (String, bool) {
        let runs = codes.chunk_by(|a, b| self.plain(*a).is_some() == self.plain(*b).is_some());
        let part = |run: &[u32]| self.quoted(run).unwrap_or_else(|| format!("({})", universal(run)));
        if let Some(text) = self.quoted(codes) {
            return (text, true);
        }
        // In a transfer file, GNU APL takes `⎕UCS` only between quoted parts.
        let edge = |code: &u32| (self.is_transfer_form && self.plain(*code).is_none()).then(|| quoted(""));
        let parts =
            codes.first().and_then(edge).into_iter().chain(runs.map(part)).chain(codes.last().and_then(edge));
        (parts.collect::<Vec<_>>().join(","), false)
    }

    fn quoted(self, codes: &[u32]) -> Option<String> {
        codes.iter().map(|code| self.plain(*code)).collect::<Option<String>>().map(|text| quoted(&text))
    }
}

pub fn quoted(text: &str) -> String {
    format!("'{}'", text.replace('\'', "''"))
}

fn universal(codes: &[u32]) -> String {
    codes.iter().fold("⎕UCS".to_owned(), |text, code| text + " " + &code.to_string())
}

/// The literal for a number.
pub fn numeral(number: &Value) -> Result<String> {
    Ok(match *number {
        Value::Int(n) => n.to_string().replace('-', "¯"),
        Value::Float(x) => number::write(x),
        _ => number.complex().map(|z| format!("{}J{}", number::write(z.re), number::write(z.im)))?,
    })
}

/// An expression with exactly this value, whatever the system variables are.
pub fn write(value: &Value, style: Style) -> Result<String> {
    let mut writer = Writer { text: String::new(), style };
    writer.array(value)?;
    Ok(writer.text)
}

struct Writer {
    text: String,
    style: Style,
}

impl Writer {
    fn array(&mut self, value: &Value) -> Result<()> {
        let is_text = value.element().is_character();
        let is_strand = value.rank() == 1 && (value.len() > 1 || value.is_empty() && is_text);
        if value.rank() > 0 && (self.style.is_transfer_form || !is_strand) {
            self.text += &value.shape().iter().map(usize::to_string).collect::<Vec<_>>().join(" ");
            self.text.push('⍴');
        }
        if is_text {
            return self.characters(value);
        }
        if value.len() > 1 {
            return (0..value.len()).try_for_each(|index| self.strand_item(&value.item(index)?, index));
        }
        let item = if value.is_empty() { value.prototype()? } else { value.item(0)? };
        // GNU APL misreads `1⍴⊂` of an array with nested items, but not the reshape of a longer strand.
        if self.style.is_transfer_form && value.rank() > 0 && item.element() == Element::Nested {
            self.strand_item(&item, 0)?;
            return self.strand_item(&Value::Int(0), 1);
        }
        if value.element() == Element::Nested {
            self.text.push('⊂');
            return self.array(&item);
        }
        self.text += &numeral(&item)?;
        Ok(())
    }

    fn characters(&mut self, value: &Value) -> Result<()> {
        let codes = codes(value)?;
        self.text += &match self.style.quoted(&codes) {
            Some(text) => text,
            None if self.style.is_transfer_form || codes.len() == 1 => universal(&codes),
            None => self.style.catenation(&codes).0,
        };
        Ok(())
    }

    fn strand_item(&mut self, item: &Value, index: usize) -> Result<()> {
        let is_string =
            item.rank() == 0 || item.rank() == 1 && item.len() != 1 && !self.style.is_transfer_form;
        let is_one_token = if item.element().is_character() {
            is_string && self.style.quoted(&codes(item)?).is_some()
        } else {
            item.is_simple_scalar()
        };
        self.text.extend((index > 0).then_some(' '));
        self.text.extend((!is_one_token).then_some('('));
        self.array(item)?;
        self.text.extend((!is_one_token).then_some(')'));
        Ok(())
    }
}

fn codes(characters: &Value) -> Result<Vec<u32>> {
    let code = |index| Ok(if let Value::Char(code) = characters.item(index)? { code } else { 0 });
    (0..characters.len()).map(code).collect()
}
