//! The dyadic `⍕` of APL/700: phrases that say where and how each column of the data is written.

mod field;
mod line;
mod parse;
pub mod report;

use super::layout::rows;
use super::{columns, format_by, tabular, text_shape};
use crate::error::Nuance;
use crate::{Context, Error, Result, Value};
use field::{Conversion, Field};
use parse::{Group, LARGEST, Phrase, Segment, parse};

/// `L⍕R`, where `L` is a format or pairs of a width and a precision.
pub fn format(context: &mut Context, left: Value, right: Value) -> Result<Value> {
    left.check_vector("the left argument of ⍕")?;
    if left.element().is_character() {
        return format_members(context, &left, vec![right]);
    }
    let numbers = left.integers()?;
    let (pairs, rest) = numbers.as_chunks();
    // The other forms of APL2 conflict with nothing.
    if pairs.is_empty() || !rest.is_empty() || pairs.iter().any(|[width, _]| *width <= 0) {
        return format_by(context, left.clone(), right);
    }
    let phrases = pairs.iter().map(numeric_phrase).collect::<Result<_>>()?;
    let (segment, mut line) = (vec![Group { count: None, phrases }], Line::new());
    let member = Member { array: right, is_repeated: false };
    add_member(&mut line, &segment, &member)?;
    draw(&line, &text_shape(&member.array, line.width))
}

/// `L⍕(A;B;…)`, given the vector of the members.
pub fn format_list(context: &mut Context, left: Value, right: Value) -> Result<Value> {
    left.check_vector("the left argument of ⍕")?;
    format_members(context, &left, (0..right.len()).map(|index| right.item(index)).collect::<Result<_>>()?)
}

fn numeric_phrase(&[width, precision]: &[i64; 2]) -> Result<(usize, Phrase)> {
    let (width, places) = (width as usize, precision.unsigned_abs() as usize);
    if width.max(places) > LARGEST {
        return Err(
            Error::domain(format!("a width or a precision is at most {LARGEST}")).with(Nuance::Format)
        );
    }
    let conversion = match precision {
        ..0 => Conversion::Scaled,
        0 => Conversion::Integer,
        1.. => Conversion::Fixed,
    };
    Ok((1, Phrase::Field(Box::new(Field { conversion, width, places, ..Field::default() }))))
}

fn format_members(context: &mut Context, format: &Value, arrays: Vec<Value>) -> Result<Value> {
    let (segments, plain) = (parse(&format.text()?)?, parse("A1")?.remove(0));
    let (mut members, mut height) = (Vec::new(), 1);
    for (array, segment) in arrays.into_iter().zip(segments.iter().cycle()) {
        if array.rank() > 2 {
            return Err(Error::rank(format!("a format takes ranks up to 2, not {}", array.rank())));
        }
        height = height.max(rows(array.shape()));
        let is_repeated = array.rank() == 0;
        members.push(match segment[..] {
            [] => (&plain, Member { array: tabular::format_evenly(context, array)?, is_repeated }),
            _ => (segment, Member { array, is_repeated }),
        });
    }
    let mut line = Line::new();
    members.iter().try_for_each(|(segment, member)| add_member(&mut line, segment, member))?;
    draw(&line, &[height, line.width])
}

struct Member {
    array: Value,
    /// It was a scalar, which shows on every row.
    is_repeated: bool,
}

/// Its fields show a column of a member each.
type Line<'a> = line::Line<'a, (&'a Field, &'a Member, usize)>;

/// Goes round the segment until it ends, or comes to a field, with no column left.
fn add_member<'a>(line: &mut Line<'a>, segment: &'a Segment, member: &'a Member) -> Result<()> {
    let has_field = |group: &Group| group.phrases.iter().any(|(_, own)| matches!(own, Phrase::Field(_)));
    let mut remaining = 0..columns(&member.array);
    if !remaining.is_empty() && !segment.iter().any(has_field) {
        return Err(Error::domain("the format has no phrase for the data").with(Nuance::Format));
    }
    line.check_room(remaining.len())?;
    loop {
        for group in segment {
            let takes_columns = has_field(group);
            for turn in 0..group.count.unwrap_or(if takes_columns { usize::MAX } else { 1 }) {
                if turn > 0 && takes_columns && remaining.is_empty() {
                    break;
                }
                for (count, phrase) in &group.phrases {
                    if !add_phrase(line, *count, phrase, member, &mut remaining)? {
                        return Ok(());
                    }
                }
            }
        }
        if remaining.is_empty() {
            return Ok(());
        }
    }
}

/// Whether there were columns enough.
fn add_phrase<'a>(
    line: &mut Line<'a>,
    count: usize,
    phrase: &'a Phrase,
    member: &'a Member,
    remaining: &mut impl Iterator<Item = usize>,
) -> Result<bool> {
    match phrase {
        Phrase::Skip(width) => line.move_to(line.position.saturating_add(count * width))?,
        Phrase::Tab(column) => line.move_to(*column)?,
        Phrase::Text(text) => (0..count).try_for_each(|_| line.add_text(text))?,
        Phrase::Field(field) => {
            for _ in 0..count {
                let Some(column) = remaining.next() else { return Ok(false) };
                line.add_field((field, member, column), field.width)?;
            }
        }
    }
    Ok(true)
}

fn draw(line: &Line, shape: &[usize]) -> Result<Value> {
    line.draw(shape, |(field, Member { array, is_repeated }, column), row, positions| {
        let row = if *is_repeated { 0 } else { row };
        if row < rows(array.shape()) {
            field.draw(positions, array.items(), row * columns(array) + column)?;
        }
        Ok(())
    })
}
