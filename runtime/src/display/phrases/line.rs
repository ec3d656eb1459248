//! What goes where on each row of a formatted page.

use crate::array::memory;
use crate::display::BLANK;
use crate::{Array, Element, Error, Result, Value};

/// Counts multiply, so a short format can ask for more phrases than there is time for.
const MAX_IDLE_PHRASES: usize = 1_000_000;

enum Piece<'a, F> {
    Text(&'a [char]),
    /// A column of the data, and its width.
    Field(F, usize),
}

/// A later piece covers an earlier one.
pub struct Line<'a, F> {
    pieces: Vec<(usize, Piece<'a, F>)>,
    /// The number of texts and moves since the last field.
    idle: usize,
    /// Where the next piece starts.
    pub position: usize,
    pub width: usize,
}

impl<'a, F> Line<'a, F> {
    pub fn new() -> Self {
        Self { pieces: Vec::new(), idle: 0, position: 0, width: 0 }
    }

    /// Fails at once unless so many more fields would fit in memory.
    pub fn check_room(&self, fields: usize) -> Result<()> {
        memory::check_room(self.pieces.len().saturating_add(fields), 3 * size_of::<(usize, Piece<F>)>())
    }

    pub fn move_to(&mut self, position: usize) -> Result<()> {
        (self.position, self.width, self.idle) = (position, self.width.max(position), self.idle + 1);
        if self.idle > MAX_IDLE_PHRASES {
            return Err(Error::limit(format!(
                "the format repeats more than {MAX_IDLE_PHRASES} phrases with no data"
            )));
        }
        Ok(())
    }

    pub fn add_text(&mut self, text: &'a [char]) -> Result<()> {
        self.add(Piece::Text(text), text.len())
    }

    pub fn add_field(&mut self, field: F, width: usize) -> Result<()> {
        self.idle = 0;
        self.add(Piece::Field(field, width), width)
    }

    fn add(&mut self, piece: Piece<'a, F>, width: usize) -> Result<()> {
        self.check_room(1)?;
        self.pieces.push((self.position, piece));
        self.move_to(self.position.saturating_add(width))
    }

    /// The page, whose last axis is the width. `draw` is given each field with a row and its blank positions there.
    pub fn draw(&self, shape: &[usize], draw: impl Fn(&F, usize, &mut [u32]) -> Result<()>) -> Result<Value> {
        let mut page = Array::new(Element::C32, shape)?;
        let codes = page.slice_mut::<u32>();
        codes.fill(BLANK);
        for (row, line) in codes.chunks_exact_mut(self.width.max(1)).enumerate() {
            for (start, piece) in &self.pieces {
                let line = &mut line[*start..];
                match piece {
                    Piece::Text(text) => line.iter_mut().zip(*text).for_each(|(at, c)| *at = (*c).into()),
                    Piece::Field(field, width) => {
                        line[..*width].fill(BLANK);
                        draw(field, row, &mut line[..*width])?;
                    }
                }
            }
        }
        let element = if codes.iter().all(|code| *code < 256) { Element::C8 } else { Element::C32 };
        Value::Array(page).stored_as(element)?.finish()
    }
}
