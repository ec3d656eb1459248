//! `⎕FMT`: an array as a matrix of characters, as it is displayed or by phrases for its columns.

mod edit;
mod parse;

use crate::array::memory;
use crate::display::{code, columns, for_each_line, shown, text_matrix};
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
    let (mut line, mut data) = (Line::new(), data.into_iter());
    loop {
        let remaining = data.len();
        if !add_phrases(&mut line, &phrases, &mut data)? || data.len() == 0 {
            return draw(&line, height, context.settings.comparison_tolerance);
        } else if data.len() == remaining {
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

type Line<'a> = super::line::Line<'a, (&'a Edit, Column<'a>)>;

/// `data` has the columns that have no place yet. Tells whether there were enough.
fn add_phrases<'a>(
    line: &mut Line<'a>,
    phrases: &'a [(usize, Phrase)],
    data: &mut std::vec::IntoIter<Column<'a>>,
) -> Result<bool> {
    for (count, phrase) in phrases {
        for turn in 0..*count {
            match phrase {
                Phrase::Group(_) if turn > 0 && data.len() == 0 => break,
                Phrase::Group(inner) if add_phrases(line, inner, data)? => {}
                Phrase::Group(_) => return Ok(false),
                Phrase::Text(text) => line.add_text(text)?,
                Phrase::Skip(distance) => {
                    let position = line.position.checked_add_signed(*distance);
                    line.move_to(
                        position.ok_or_else(|| Error::domain("an X phrase goes back past the margin"))?,
                    )?;
                }
                Phrase::Tab(column) => line.move_to(column.checked_sub(1).unwrap_or(line.width))?,
                Phrase::Field(edit) => {
                    let Some(column) = data.next() else { return Ok(false) };
                    line.add_field((edit, column), edit.field.width)?;
                }
            }
        }
    }
    Ok(true)
}

fn draw(line: &Line, height: usize, tolerance: f64) -> Result<Value> {
    line.draw(&[height, line.width], |(edit, column), row, positions| {
        if row >= column.height {
            return Ok(());
        }
        let item = column.array.item(column.first + row * column.step)?;
        if !item.is_simple_scalar() {
            return Err(Error::domain("⎕FMT takes simple arrays, or a vector of them"));
        }
        edit.draw(positions, item, tolerance)
    })
}
