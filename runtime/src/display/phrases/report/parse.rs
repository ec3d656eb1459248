//! Reads the left argument of `⎕FMT`.

use super::edit::Edit;
use crate::display::phrases::field::{Conversion, Sign};
use crate::display::phrases::parse::Reader;
use crate::{Result, number};

/// How deeply parentheses can nest.
const MAX_NESTING: usize = 8;

const DELIMITERS: [(char, char); 5] = [('<', '>'), ('⊂', '⊃'), ('⍞', '⍞'), ('⎕', '⎕'), ('¨', '¨')];

pub enum Phrase {
    Field(Box<Edit>),
    Text(Vec<char>),
    Skip(isize),
    /// To a column counted from 1; 0 is the first that is still free.
    Tab(usize),
    Group(Vec<(usize, Phrase)>),
}

/// The phrases, each with its count.
pub fn parse(text: &str) -> Result<Vec<(usize, Phrase)>> {
    let mut reader = Reader { text, rest: text };
    let phrases = phrases(&mut reader, 0)?;
    reader.peek().map_or(Ok(phrases), |_| Err(reader.fault("a comma")))
}

fn phrases(reader: &mut Reader, depth: usize) -> Result<Vec<(usize, Phrase)>> {
    let mut all = Vec::new();
    while all.is_empty() || reader.take(',') {
        let count = reader.number()?.unwrap_or(1);
        if count == 0 {
            return Err(reader.fault("a count of 1 or more"));
        }
        let phrase = if depth < MAX_NESTING && reader.take('(') {
            let inner = phrases(reader, depth + 1)?;
            reader
                .take(')')
                .then_some(Phrase::Group(inner))
                .ok_or_else(|| reader.fault("a closing parenthesis"))?
        } else if reader.take('X') {
            Phrase::Skip(signed(reader)? as isize)
        } else if reader.take('T') {
            Phrase::Tab(required(reader)?)
        } else if reader.peek().is_some_and(|next| DELIMITERS.iter().any(|pair| pair.0 == next)) {
            Phrase::Text(quoted(reader)?)
        } else {
            Phrase::Field(Box::new(edit(reader)?))
        };
        all.push((count, phrase));
    }
    Ok(all)
}

fn required(reader: &mut Reader) -> Result<usize> {
    reader.number()?.ok_or_else(|| reader.fault("a number"))
}

fn signed(reader: &mut Reader) -> Result<i32> {
    let sign = if reader.take('¯') || reader.take('-') { -1 } else { 1 };
    Ok(sign * required(reader)? as i32)
}

fn quoted(reader: &mut Reader) -> Result<Vec<char>> {
    let closing = DELIMITERS.into_iter().find(|pair| reader.take(pair.0)).map(|pair| pair.1);
    let parts = closing.and_then(|closing| reader.rest.split_once(closing));
    let (text, rest) = parts.ok_or_else(|| reader.fault("text between delimiters such as < and >"))?;
    reader.rest = rest;
    Ok(text.chars().collect())
}

fn edit(reader: &mut Reader) -> Result<Edit> {
    let mut edit = Edit::default();
    edit.field.prefixes[Sign::Negative as usize] = Some(vec!['¯']);
    let set = |texts: &mut [Option<Vec<char>>; 3], signs: &[Sign], text: Vec<char>| {
        signs.iter().for_each(|sign| texts[*sign as usize] = Some(text.clone()));
    };
    let conversion = loop {
        let letter = reader.peek().filter(|letter| "ABCEFGIKLMNOPQRSZ".contains(*letter));
        let letter = letter.filter(|letter| reader.take(*letter)).ok_or_else(|| reader.fault("a phrase"))?;
        let field = &mut edit.field;
        match letter {
            'B' => field.blanks_zero = true,
            'C' => field.has_commas = true,
            'L' => field.is_left_justified = true,
            'Z' => field.has_leading_zeros = true,
            'K' => edit.scale = signed(reader)?,
            'M' => set(&mut field.prefixes, &[Sign::Negative], quoted(reader)?),
            'N' => set(&mut field.suffixes, &[Sign::Negative], quoted(reader)?),
            'P' => set(&mut field.prefixes, &[Sign::Zero, Sign::Positive], quoted(reader)?),
            'Q' => set(&mut field.suffixes, &[Sign::Zero, Sign::Positive], quoted(reader)?),
            'R' => field.background = quoted(reader)?,
            'S' => edit.symbols.extend(quoted(reader)?.as_chunks().0.iter().map(|[from, to]| (*from, *to))),
            'O' => {
                let mut value = 0.0;
                if number::starts_number(reader.rest) {
                    let (number, rest) = number::read(reader.rest);
                    (value, reader.rest) = (number?.real()?, rest);
                }
                edit.replacements.push((value, quoted(reader)?));
            }
            'G' => {
                let pattern = quoted(reader)?;
                (field.conversion, field.width, edit.pattern) =
                    (Conversion::Integer, pattern.len(), Some(pattern));
                return Ok(edit);
            }
            'A' => break Conversion::Character,
            'E' => break Conversion::Scaled,
            'F' => break Conversion::Fixed,
            _ => break Conversion::Integer,
        }
    };
    let field = &mut edit.field;
    (field.conversion, field.width) = (conversion, required(reader)?);
    let mut least = 1;
    if matches!(conversion, Conversion::Fixed | Conversion::Scaled) {
        field.places = if reader.take('.') { required(reader)? } else { return Err(reader.fault("a point")) };
        least = field.places + 2;
    }
    if field.width < least || conversion == Conversion::Scaled && field.places == 0 {
        return Err(reader.fault("a wider field, with room for its digits"));
    }
    Ok(edit)
}
