//! Cuts text into records of cells, and finds the separator.

use std::ops::Range;

use csv_core::{ReadFieldResult, Reader, ReaderBuilder, Terminator};

use super::SEPARATORS;
use crate::array::memory;
use crate::{Error, Result};

/// How many records are examined to find the separator.
const SAMPLE: usize = 100;

/// Text whose lines end in line feeds, and how to cut it up.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    /// How errors name it.
    pub name: &'a str,
    pub text: &'a str,
    /// The offset of the first record.
    pub start: usize,
    pub separator: u8,
    pub quote: Option<u8>,
    pub trims: bool,
    pub keeps_empty_rows: bool,
}

impl<'a> Source<'a> {
    /// A DOMAIN ERROR that names the line with this offset.
    #[cold]
    pub fn fault(&self, offset: usize, cause: &str) -> Error {
        Error::domain(format!("{}, line {}: {cause}", self.name, self.line(offset)))
    }

    pub fn line(&self, offset: usize) -> usize {
        1 + self.text.as_bytes()[..offset].iter().filter(|byte| **byte == b'\n').count()
    }

    pub fn skip_lines(&mut self, count: usize) {
        self.start += self.text[self.start..].split_inclusive('\n').take(count).map(str::len).sum::<usize>();
    }

    /// Takes a first line such as `sep=;`, by which Excel is told the separator.
    pub fn take_declaration(&mut self) -> Option<u8> {
        let line = self.text[self.start..].lines().next()?;
        let line = line.strip_prefix('"').and_then(|line| line.strip_suffix('"')).unwrap_or(line);
        let [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator] = *line.as_bytes() else { return None };
        if separator.is_ascii_alphanumeric() || Some(separator) == self.quote {
            return None;
        }
        self.skip_lines(1);
        Some(separator)
    }

    /// The separator that gives the first records the same number of cells. If none does, it is the one that
    /// splits most of them, so that the error names the right line.
    pub fn find_separator(&self) -> Result<u8> {
        let trials =
            SEPARATORS.map(|separator| Trial::new(Self { separator, keeps_empty_rows: false, ..*self }));
        let best = trials.iter().map(Trial::merit).max().unwrap_or_default();
        let mut winners = trials.iter().filter(|trial| trial.merit() == best).map(|trial| trial.separator);
        match (winners.next(), winners.next()) {
            (Some(first), Some(second)) if best.0 => {
                let [first, second] = [first, second].map(|separator| match separator {
                    b'\t' => "(⎕UCS 9)".to_owned(),
                    _ => format!("'{}'", char::from(separator)),
                });
                let options = format!("('Separator' {first}) or ('Separator' {second})");
                Err(self.fault(self.start, &format!("two separators fit the text; give {options}")))
            }
            (first, _) => Ok(first.unwrap_or(b',')),
        }
    }

    pub fn records(self) -> Records<'a> {
        let mut builder = ReaderBuilder::new();
        builder.delimiter(self.separator).terminator(Terminator::Any(b'\n'));
        builder.quoting(self.quote.is_some()).quote(self.quote.unwrap_or(b'"'));
        let (reader, buffer, cells) = (builder.build(), vec![0; 1024], Vec::new());
        Records { source: self, reader, position: self.start, start: self.start, buffer, cells }
    }
}

/// How well a separator suits the first records.
struct Trial {
    separator: u8,
    records: usize,
    /// The records that have more than one cell.
    split: usize,
    is_even: bool,
    has_stray_quote: bool,
}

impl Trial {
    fn new(source: Source) -> Self {
        let mut trial =
            Self { separator: source.separator, records: 0, split: 0, is_even: true, has_stray_quote: false };
        let (mut records, mut width) = (source.records(), None);
        let is_stray =
            |cell: Cell| !cell.is_quoted && cell.text.bytes().any(|byte| Some(byte) == source.quote);
        while trial.records < SAMPLE
            && records.advance().inspect_err(|_| trial.is_even = false).unwrap_or(false)
        {
            trial.records += 1;
            trial.split += usize::from(records.len() > 1);
            trial.is_even &= *width.get_or_insert(records.len()) == records.len();
            trial.has_stray_quote |= records.cells().any(is_stray);
        }
        trial
    }

    /// Whether it fits, whether it does so cleanly, and how many records it splits if that is most of them.
    fn merit(&self) -> (bool, bool, usize) {
        let fits = self.is_even && self.split > 0;
        (fits, fits && !self.has_stray_quote, if 2 * self.split > self.records { self.split } else { 0 })
    }
}

#[derive(Clone, Copy, Default)]
pub struct Cell<'a> {
    pub text: &'a str,
    pub is_quoted: bool,
}

impl Cell<'_> {
    /// Whether nothing was written for it.
    fn is_blank(self) -> bool {
        self.text.is_empty() && !self.is_quoted
    }
}

/// Where the text of a cell is.
enum Span {
    Bare(Range<usize>),
    Quoted(Range<usize>),
    /// In the buffer, since it had doubled quotes.
    Unescaped(Range<usize>),
}

/// A cursor over the records.
pub struct Records<'a> {
    source: Source<'a>,
    reader: Reader,
    position: usize,
    /// The offset of the current record.
    pub start: usize,
    buffer: Vec<u8>,
    cells: Vec<Span>,
}

impl Records<'_> {
    pub fn len(&self) -> usize {
        self.cells.len()
    }

    /// A cell of the current record; blank beyond its end.
    #[inline]
    pub fn cell(&self, index: usize) -> Cell<'_> {
        let (text, is_quoted) = match self.cells.get(index) {
            Some(Span::Bare(range)) => (&self.source.text[range.clone()], false),
            Some(Span::Quoted(range)) => (&self.source.text[range.clone()], true),
            Some(Span::Unescaped(range)) => {
                (str::from_utf8(&self.buffer[range.clone()]).unwrap_or_default(), true)
            }
            None => ("", false),
        };
        Cell { text: if self.source.trims && !is_quoted { text.trim() } else { text }, is_quoted }
    }

    pub fn cells(&self) -> impl Iterator<Item = Cell<'_>> {
        (0..self.len()).map(|index| self.cell(index))
    }

    /// The number of cells up to the last that is not blank.
    pub fn used(&self) -> usize {
        (0..self.len()).rfind(|index| !self.cell(*index).is_blank()).map_or(0, |last| last + 1)
    }

    /// Moves to the next record, if there is one.
    pub fn advance(&mut self) -> Result<bool> {
        while self.position < self.source.text.len() {
            self.start = self.position;
            self.cells.clear();
            if self.source.text.as_bytes()[self.position] == b'\n' {
                self.position += 1;
            } else {
                let mut kept = 0;
                while !self.read_cell(&mut kept)? {
                    memory::check_room(self.cells.len(), 2 * size_of::<Span>())?;
                }
            }
            if self.source.keeps_empty_rows || self.used() > 0 {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Reads a cell, and tells whether it ends the record. The first `kept` bytes of the buffer are in use.
    fn read_cell(&mut self, kept: &mut usize) -> Result<bool> {
        let Source { text, separator, quote, .. } = self.source;
        let is_padding = |byte: &&u8| matches!(**byte, b' ' | b'\t') && **byte != separator;
        let bytes = text.as_bytes();
        let padding = bytes[self.position..].iter().take_while(is_padding).count();
        let is_quoted = quote.is_some() && bytes.get(self.position + padding).copied() == quote;
        self.position += if is_quoted { padding } else { 0 };
        let (start, mut filled) = (self.position, *kept);
        let (end, is_last) = loop {
            let (outcome, read, written) =
                self.reader.read_field(&bytes[self.position..], &mut self.buffer[filled..]);
            (self.position, filled) = (self.position + read, filled + written);
            match outcome {
                ReadFieldResult::InputEmpty => {}
                ReadFieldResult::OutputFull => {
                    memory::check_room(self.buffer.len(), 2)?;
                    self.buffer.resize(2 * self.buffer.len(), 0);
                }
                ReadFieldResult::Field { record_end } => {
                    break (self.position - usize::from(read > 0), record_end);
                }
                ReadFieldResult::End => break (self.position, true),
            }
        };
        if !is_quoted {
            self.cells.push(Span::Bare(start..end));
            return Ok(is_last);
        }
        // The reader accepts anything, so check that what it gave accounts for all between two quotes.
        let padding = bytes[start..end].iter().rev().take_while(is_padding).count();
        let (end, content) = (end - padding, *kept..filled.saturating_sub(padding).max(*kept));
        let quotes = self.buffer[content.clone()].iter().filter(|byte| Some(**byte) == quote).count();
        if end - start != content.len() + quotes + 2 || Some(bytes[end - 1]) != quote {
            let column = self.cells.len() + 1;
            let cause = format!("the quote that opens cell {column} is not closed at the end of the cell");
            return Err(self.source.fault(start, &cause));
        }
        if quotes == 0 {
            self.cells.push(Span::Quoted(start + 1..end - 1));
        } else {
            *kept = content.end;
            self.cells.push(Span::Unescaped(content));
        }
        Ok(is_last)
    }
}
