//! The dyadic `⍕` of APL/700: phrases that say where and how each column of the data is written.

mod field;
mod parse;
pub mod report;

use super::layout::rows;
use super::{BLANK, columns, format_by, tabular, text_shape};
use crate::array::memory;
use crate::error::Nuance;
use crate::{Array, Context, Element, Error, Result, Value};
use field::{Conversion, Field};
use parse::{Group, LARGEST, Phrase, Segment, parse};

/// Counts multiply, so a short format can ask for more phrases than there is time for.
const MAX_IDLE_PHRASES: usize = 1_000_000;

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
    let (segment, mut line) = (vec![Group { count: None, phrases }], Line::default());
    let member = Member { array: right, is_repeated: false };
    line.add(&segment, &member)?;
    line.draw(&text_shape(&member.array, line.width))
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
    let mut line = Line::default();
    members.iter().try_for_each(|(segment, member)| line.add(segment, member))?;
    line.draw(&[height, line.width])
}

struct Member {
    array: Value,
    /// It was a scalar, which shows on every row.
    is_repeated: bool,
}

enum Piece<'a> {
    Text(&'a [char]),
    /// A column of a member.
    Field(&'a Field, &'a Member, usize),
}

/// What goes where on each row. A later piece covers an earlier one.
#[derive(Default)]
struct Line<'a> {
    pieces: Vec<(usize, Piece<'a>)>,
    position: usize,
    width: usize,
    /// The number of texts since the last field.
    idle: usize,
}

impl<'a> Line<'a> {
    /// Goes round the segment until it ends, or comes to a field, with no column left.
    fn add(&mut self, segment: &'a Segment, member: &'a Member) -> Result<()> {
        let has_field = |group: &Group| group.phrases.iter().any(|(_, own)| matches!(own, Phrase::Field(_)));
        let mut remaining = 0..columns(&member.array);
        if !remaining.is_empty() && !segment.iter().any(has_field) {
            return Err(Error::domain("the format has no phrase for the data").with(Nuance::Format));
        }
        memory::check_room(remaining.len(), size_of::<(usize, Piece)>())?;
        loop {
            for group in segment {
                let takes_columns = has_field(group);
                for turn in 0..group.count.unwrap_or(if takes_columns { usize::MAX } else { 1 }) {
                    if turn > 0 && takes_columns && remaining.is_empty() {
                        break;
                    }
                    for (count, phrase) in &group.phrases {
                        if !self.add_phrase(*count, phrase, member, &mut remaining)? {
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
    fn add_phrase(
        &mut self,
        count: usize,
        phrase: &'a Phrase,
        member: &'a Member,
        remaining: &mut impl Iterator<Item = usize>,
    ) -> Result<bool> {
        match phrase {
            Phrase::Skip(width) => self.move_to(self.position.saturating_add(count * width)),
            Phrase::Tab(column) => self.move_to(*column),
            Phrase::Text(text) => (0..count).try_for_each(|_| self.place(Piece::Text(text), text.len()))?,
            Phrase::Field(field) => {
                for _ in 0..count {
                    let Some(column) = remaining.next() else { return Ok(false) };
                    self.place(Piece::Field(field, member, column), field.width)?;
                }
            }
        }
        Ok(true)
    }

    fn move_to(&mut self, position: usize) {
        (self.position, self.width) = (position, self.width.max(position));
    }

    fn place(&mut self, piece: Piece<'a>, width: usize) -> Result<()> {
        self.idle = count_idle(self.idle, matches!(piece, Piece::Field(..)))?;
        memory::check_room(self.pieces.len(), 3 * size_of::<(usize, Piece)>())?;
        self.pieces.push((self.position, piece));
        self.move_to(self.position.saturating_add(width));
        Ok(())
    }

    fn draw(&self, shape: &[usize]) -> Result<Value> {
        page(shape, |row, line| {
            for (start, piece) in &self.pieces {
                match *piece {
                    Piece::Text(text) => {
                        line[*start..].iter_mut().zip(text).for_each(|(at, c)| *at = (*c).into());
                    }
                    Piece::Field(field, Member { array, is_repeated }, column) => {
                        let (positions, row) =
                            (&mut line[*start..][..field.width], if *is_repeated { 0 } else { row });
                        if row < rows(array.shape()) {
                            field.draw(positions, array.items(), row * columns(array) + column)?;
                        } else {
                            positions.fill(BLANK);
                        }
                    }
                }
            }
            Ok(())
        })
    }
}

/// The number of phrases in a row that take no column, after one more phrase.
fn count_idle(count: usize, takes_column: bool) -> Result<usize> {
    match count {
        _ if takes_column => Ok(0),
        ..MAX_IDLE_PHRASES => Ok(count + 1),
        _ => {
            Err(Error::limit(format!("the format repeats more than {MAX_IDLE_PHRASES} phrases with no data")))
        }
    }
}

/// An array of blanks, with what `draw` writes in each row.
fn page(shape: &[usize], mut draw: impl FnMut(usize, &mut [u32]) -> Result<()>) -> Result<Value> {
    let mut page = Array::new(Element::C32, shape)?;
    let codes = page.slice_mut::<u32>();
    codes.fill(BLANK);
    let width = shape.last().map_or(1, |width| 1.max(*width));
    codes.chunks_exact_mut(width).enumerate().try_for_each(|(row, line)| draw(row, line))?;
    let element = if codes.iter().all(|code| *code < 256) { Element::C8 } else { Element::C32 };
    Value::Array(page).stored_as(element)?.finish()
}
