//! Dyadic `⎕CSV`.

use super::formula::needs_guard;
use super::notation::Notation;
use super::{OPTIONS, SEPARATORS, Style, text_form};
use crate::array::memory;
use crate::system::arguments::{Parts, is_text, text, text_array};
use crate::system::files::encoding::{Encoding, line_ending};
use crate::system::files::location::{Location, Mode};
use crate::system::files::trimmed_row;
use crate::{Context, Element, Error, Result, Value, console};

/// `data ⎕CSV destination description`: the text if the destination is empty, and otherwise the bytes written.
pub fn export(context: &mut Context, left: Value, right: Value) -> Result<Value> {
    let parts = Parts::new(&right, 2, &OPTIONS)?;
    let (style, ending) = (Style::new(&parts)?, line_ending(parts.option("LineEnding"))?);
    let mode = match parts.option("IfExists").map(|value| text(value, "IfExists")).transpose()?.as_deref() {
        None | Some("Error") => Mode::Create,
        Some("Replace") => Mode::Replace,
        Some("Append") => Mode::Append,
        Some(_) => return Err(Error::domain("IfExists must be 'Error', 'Replace' or 'Append'")),
    };
    let mut writer = Writer { style, ending, text: String::new(), ends: Vec::new() };
    writer.table(&left)?;
    if let Some(name) = parts.item(0) {
        let location = Location::new(name)?;
        let encoding = parts.item(1).map(Encoding::from_value).transpose()?.unwrap_or_default();
        // The last record of a file need not have a line ending.
        if mode == Mode::Append && !writer.text.is_empty() && location.has_open_line(encoding)? {
            writer.text.insert_str(0, ending);
        }
        return location.write_text(context, writer.text, encoding, mode);
    }
    match (text_form(&parts)?, parts.item(1)) {
        (Some('N'), _) => {
            let starts = [0].into_iter().chain(writer.ends.iter().map(|end| end + ending.len()));
            let lines =
                starts.zip(&writer.ends).map(|(start, end)| Value::from_text(&writer.text[start..*end]));
            text_array(&[writer.ends.len()], lines)
        }
        (None, Some(_)) => Err(Error::domain("without a file name, the description must be 'S' or 'N'")),
        _ => Value::from_text(&writer.text),
    }
}

/// Ends a statement whose value comes from [`export`]: text is displayed, but a count of bytes is shy.
pub fn print_exported(context: &mut Context, right: Value) -> Result<()> {
    if right.rank() == 0 { Ok(()) } else { console::print(context, right) }
}

/// The data and the header, if the argument is such a pair and not two columns.
fn split_header(argument: &Value) -> Result<(Value, Option<Value>)> {
    if argument.shape() == [2] && argument.element() == Element::Nested {
        let data = argument.item(0)?;
        let is_column =
            |item: &Value| item.rank() > 0 && !is_text(item) || item.is_empty() && item.element().is_number();
        let is_table = match data.as_array() {
            Some(array) if array.rank() == 1 && array.element() == Element::Nested => {
                array.stored().iter().all(is_column)
            }
            _ => data.rank() == 2 && !data.element().is_character(),
        };
        if is_table {
            return Ok((data, Some(argument.item(1)?)));
        }
    }
    Ok((argument.clone(), None))
}

struct Writer {
    style: Style,
    ending: &'static str,
    text: String,
    /// Where each record ends, before its line ending.
    ends: Vec<usize>,
}

impl Writer {
    fn table(&mut self, argument: &Value) -> Result<()> {
        let (data, header) = split_header(argument)?;
        let (rows, width) = match *data.shape() {
            [rows, width] => (rows, width),
            [width] if data.element() == Element::Nested => (column_length(&data)?, width),
            _ => return Err(Error::rank("the data must be a matrix or a vector of columns")),
        };
        if let Some(header) = header.filter(|header| !header.is_empty()) {
            if header.rank() > 1 || header.len() != width {
                return Err(Error::length(format!(
                    "the header must be a vector of {width} names, one for each column"
                )));
            }
            self.record(width, &|column| header.item(column))?;
        }
        for row in 0..if width == 0 { 0 } else { rows } {
            self.record(width, &|column| match data.rank() {
                2 => data.item(row * width + column),
                _ => match data.item(column)? {
                    matrix if matrix.rank() == 2 => Value::from_text(&trimmed_row(&matrix, row)?),
                    vector => vector.item(row),
                },
            })?;
        }
        Ok(())
    }

    fn record(&mut self, width: usize, item: &dyn Fn(usize) -> Result<Value>) -> Result<()> {
        let (start, separator) = (self.text.len(), char::from(self.style.separator.unwrap_or(b',')));
        for column in 0..width {
            self.text.extend((column > 0).then_some(separator));
            self.cell(&item(column)?, separator).map_err(|mut error| {
                error.cause = format!("record {}, cell {}: {}", self.ends.len() + 1, column + 1, error.cause);
                error
            })?;
        }
        // Without the quotes, a row of empty cells would be passed over when it is read.
        if let Some(quote) = self.style.quote.filter(|_| self.text.len() - start < width) {
            (0..2).for_each(|_| self.text.insert(start, quote.into()));
        }
        self.ends.push(self.text.len());
        self.text += self.ending;
        memory::check_room(self.ends.len(), 2 * size_of::<usize>())
    }

    fn cell(&mut self, item: &Value, separator: char) -> Result<()> {
        let item = if item.shape() == [1] && item.element().is_number() { &item.item(0)? } else { item };
        let (content, is_ambiguous) = match self.style.notation.unwrap_or(Notation::POINT).write(item) {
            Some(numeral) => (numeral, false),
            None if is_text(item) => {
                let mut content = text(item, "a cell")?;
                if self.style.protects && needs_guard(&content) {
                    content.insert(0, '\'');
                }
                // A spreadsheet may cut the text at another separator, and so uncover a formula.
                let has_separator = content.bytes().any(|byte| SEPARATORS.contains(&byte));
                // At the start, these would be taken for a byte-order mark and for the naming of the separator.
                let is_preamble = self.text.is_empty()
                    && (content.starts_with('\u{feff}') || content.eq_ignore_ascii_case("sep="));
                let is_ambiguous = has_separator || is_preamble || content.trim() != content;
                (content, is_ambiguous)
            }
            None => return Err(Error::domain("a cell must be a real number or a character vector")),
        };
        memory::check_room(self.text.len() + content.len(), 3)?;
        let must_quote = content.contains([separator, '\n', '\r']);
        match self.style.quote.map(char::from) {
            Some(quote) if must_quote || is_ambiguous || content.contains(quote) => {
                self.text.push(quote);
                for character in content.chars() {
                    self.text.extend((character == quote).then_some(quote));
                    self.text.push(character);
                }
                self.text.push(quote);
            }
            None if must_quote => return Err(Error::domain("the cell needs quotes, but QuoteChar is empty")),
            _ => self.text += &content,
        }
        Ok(())
    }
}

/// The number of rows that the columns all have.
fn column_length(columns: &Value) -> Result<usize> {
    let mut common = None;
    for index in 0..columns.len() {
        let column = columns.item(index)?;
        let rows = match (column.shape(), column.element().is_character()) {
            ([rows], false) | ([rows, _], true) => *rows,
            _ => return Err(Error::domain("a column must be a vector of cells or a character matrix")),
        };
        let first = *common.get_or_insert(rows);
        if rows != first {
            return Err(Error::length(format!(
                "column {} has {rows} rows, but the first has {first}",
                index + 1
            )));
        }
    }
    Ok(common.unwrap_or(0))
}
