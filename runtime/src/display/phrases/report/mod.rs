//! `⎕FMT`: an array as a matrix of characters, as it is displayed or by phrases for its columns.

mod edit;
mod parse;

use super::{count_idle, page};
use crate::array::memory;
use crate::display::{BLANK, code, columns, for_each_line, shown, text_matrix};
use crate::{Context, Element, Error, Result, Value};
use edit::Edit;
use parse::{Phrase, parse};

/// `⎕FMT R`: the lines of its display. A carriage return or a line feed in it begins a row.
pub fn format(context: &mut Context, right: Value) -> Result<Value> {
    let (text, mut rows) = (shown(&right, context.settings.print_precision, context.dialect)?, Vec::new());
    if text.rank() == 2 && text.is_empty() {
        return Ok(text);
    }
    memory::check_room(crate::display::layout::height(text.shape()), size_of::<Vec<u32>>())?;
    for_each_line(&text, None, |line| {
        memory::check_room(rows.len() + 1, 2 * size_of::<Vec<u32>>() + 4 * columns(&text))?;
        let codes: Vec<_> = line.range.map(|index| code(line.characters, index)).collect();
        rows.extend(codes.split(|code| matches!(code, 10 | 13)).map(<[u32]>::to_vec));
        Ok(())
    })?;
    text_matrix(&rows)
}

/// `L ⎕FMT R`. A vector in `R` is one column.
pub fn format_by(context: &mut Context, left: Value, right: Value) -> Result<Value> {
    left.check_vector("a format")?;
    let phrases = parse(&left.text()?)?;
    let arrays = if right.element() == Element::Nested && right.rank() < 2 {
        (0..right.len()).map(|index| right.item(index)).collect::<Result<_>>()?
    } else {
        vec![right]
    };
    let mut data = Vec::new();
    for array in &arrays {
        let (height, count) = match *array.shape() {
            [height, count] => (height, count),
            [] | [_] => (array.len(), 1),
            _ => return Err(Error::rank(format!("⎕FMT takes ranks up to 2, not {}", array.rank()))),
        };
        memory::check_room(count.saturating_add(data.len()), 2 * size_of::<Column>())?;
        data.extend((0..count).map(|first| Column { array, first, step: count, height }));
    }
    let height = data.iter().map(|column| column.height).max().unwrap_or(0);
    let mut line = Line { pieces: Vec::new(), data: data.into_iter(), position: 0, width: 0, idle: 0 };
    loop {
        let remaining = line.data.len();
        if !line.add(&phrases)? || line.data.len() == 0 {
            return line.draw(height, context.settings.comparison_tolerance);
        } else if line.data.len() == remaining {
            return Err(Error::domain("the format has no phrase for the data"));
        }
    }
}

#[derive(Clone, Copy)]
struct Column<'a> {
    array: &'a Value,
    first: usize,
    step: usize,
    height: usize,
}

enum Piece<'a> {
    Text(&'a [char]),
    Field(&'a Edit, Column<'a>),
}

/// What goes where on each row. A later piece covers an earlier one.
struct Line<'a> {
    pieces: Vec<(usize, Piece<'a>)>,
    /// The columns that have no place yet.
    data: std::vec::IntoIter<Column<'a>>,
    position: usize,
    width: usize,
    /// The number of phrases since the last field.
    idle: usize,
}

impl<'a> Line<'a> {
    /// Tells whether there were columns enough.
    fn add(&mut self, phrases: &'a [(usize, Phrase)]) -> Result<bool> {
        for (count, phrase) in phrases {
            for turn in 0..*count {
                let (start, piece, width) = match phrase {
                    Phrase::Group(_) if turn > 0 && self.data.len() == 0 => break,
                    Phrase::Group(inner) if self.add(inner)? => continue,
                    Phrase::Group(_) => return Ok(false),
                    Phrase::Text(text) => (Some(self.position), Piece::Text(text), text.len()),
                    Phrase::Skip(distance) => {
                        (self.position.checked_add_signed(*distance), Piece::Text(&[]), 0)
                    }
                    Phrase::Tab(column) => (column.checked_sub(1).or(Some(self.width)), Piece::Text(&[]), 0),
                    Phrase::Field(edit) => {
                        let Some(column) = self.data.next() else { return Ok(false) };
                        (Some(self.position), Piece::Field(edit, column), edit.field.width)
                    }
                };
                let start = start.ok_or_else(|| Error::domain("an X phrase goes back past the margin"))?;
                self.idle = count_idle(self.idle, matches!(piece, Piece::Field(..)))?;
                memory::check_room(self.pieces.len(), 3 * size_of::<(usize, Piece)>())?;
                self.pieces.push((start, piece));
                self.position = start + width;
                self.width = self.width.max(self.position);
            }
        }
        Ok(true)
    }

    fn draw(&self, height: usize, tolerance: f64) -> Result<Value> {
        page(&[height, self.width], |row, line| {
            for (start, piece) in &self.pieces {
                let line = &mut line[*start..];
                match piece {
                    Piece::Text(text) => line.iter_mut().zip(*text).for_each(|(at, c)| *at = (*c).into()),
                    Piece::Field(edit, column) if row < column.height => {
                        let item = column.array.item(column.first + row * column.step)?;
                        if !item.is_simple_scalar() {
                            return Err(Error::domain("⎕FMT takes simple arrays, or a vector of them"));
                        }
                        edit.draw(&mut line[..edit.field.width], item, tolerance)?;
                    }
                    Piece::Field(edit, _) => line[..edit.field.width].fill(BLANK),
                }
            }
            Ok(())
        })
    }
}
