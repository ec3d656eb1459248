//! The records of a transfer file, and the objects that they make up.
//!
//! Column 1 is a blank if the object goes on, `X` on its last record, and `*` on a time stamp or comment.
//! Columns 2 to 72 are data, and columns 73 to 80 usually a sequence number.

use aplc_frontend::{Fault, Position};
use aplc_runtime::names::{continues_name, starts_name};

pub const WIDTH: usize = 80;
pub const DATA: usize = 71;

/// A comment that starts so is aplc's own, and holds an object that the standard has no form for.
pub const OWN: &str = "*aplc";
/// What follows [`OWN`] on the last record of such an object, and on the others.
pub const OWN_MARKS: [char; 2] = [':', '+'];

/// EBCDIC has a line end of its own, and makes U+008E of an ASCII line feed.
fn is_line_end(c: char) -> bool {
    matches!(c, '\r' | '\n' | '\u{85}' | '\u{8e}')
}

fn split_after(text: &str, characters: usize) -> (&str, &str) {
    text.split_at(text.char_indices().nth(characters).map_or(text.len(), |(offset, _)| offset))
}

/// The records of a text. They may have lost their trailing blanks, and their data may hold a line feed.
pub fn split(text: &str) -> impl Iterator<Item = &str> {
    let (first, after) = split_after(text, WIDTH);
    let is_padded = !first.contains(is_line_end);
    let has_line_ends = !is_padded || after.trim_start_matches(' ').starts_with(is_line_end);
    let mut rest = text;
    std::iter::from_fn(move || {
        let (full, after) = Some(split_after(rest, WIDTH)).filter(|_| !rest.is_empty())?;
        let is_full = is_padded
            && after.starts_with(is_line_end)
            && !split_after(full, 1 + DATA).1.contains(is_line_end);
        let record;
        (record, rest) = if has_line_ends && !is_full {
            rest.split_at(rest.find(is_line_end).unwrap_or(rest.len()))
        } else {
            (full, after)
        };
        if has_line_ends {
            rest = rest.trim_start_matches(is_line_end);
        }
        Some(record)
    })
    .filter(|record| !record.chars().all(is_line_end))
}

/// `is_likely` says that something besides the text speaks for it: `XAB←1` could also start a script.
pub fn is_transfer(text: &str, is_likely: bool) -> bool {
    let text = split_after(text.trim_start_matches(is_line_end), 50 * WIDTH).0;
    let is_stamp = |record: &str| record.starts_with(OWN) || record.starts_with("*(") && record.len() > DATA;
    let Some(first) = split(text).find(|record| !record.starts_with('*') || is_stamp(record)) else {
        return false;
    };
    let Some(form) = first.strip_prefix(['X', ' ']) else { return is_stamp(first) };
    let Some(name) = form.strip_prefix(['A', 'F', 'N', 'C']) else { return false };
    let letters = name.strip_prefix('⎕').unwrap_or(name);
    let rest = letters.trim_start_matches(continues_name);
    let has_rank = rest.strip_prefix(' ').is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
    let fixes = form.starts_with('F') && rest.trim_start_matches([' ', '0', '1']).starts_with("⎕FX");
    let is_record = if form.starts_with('A') { rest.starts_with('←') } else { has_rank || fixes };
    let is_full =
        first.chars().count() == WIDTH && (sequence_number(first).is_some() || first.contains("    "));
    let is_sure = fixes
        || name.starts_with('⎕')
        || is_full
        || has_rank && first.starts_with('X') && text.lines().all(could_be_record);
    letters.starts_with(starts_name) && is_record && (is_likely || is_sure)
}

/// Whether bytes are a file that aplc wrote, in its 8-bit characters. Pairs of those can happen to be UTF-8.
pub fn is_own_file(bytes: &[u8]) -> bool {
    let mut records = bytes.split(|byte| b"\r\n".contains(byte)).filter(|record| !record.is_empty());
    bytes.starts_with(OWN.as_bytes()) && !bytes.is_ascii() && records.all(|record| record.len() == WIDTH)
}

fn could_be_record(line: &str) -> bool {
    line.is_empty() || line.starts_with(['X', ' ', '*'])
}

fn sequence_number(record: &str) -> Option<u32> {
    Some(split_after(record, 1 + DATA).1.trim_end()).filter(|field| field.len() == 8)?.parse().ok()
}

/// The data of the records of one object.
#[derive(Default)]
pub struct Object {
    pub text: String,
    /// It is in aplc's own comments.
    pub is_own: bool,
    /// The line of each record.
    lines: Vec<u32>,
}

impl Object {
    /// Where the character is that has this many bytes from it to the end of the text.
    pub fn position(&self, left: usize) -> Position {
        let skipped = if self.is_own { OWN.len() + 1 } else { 1 };
        let (index, width) = (self.text[..self.text.len() - left].chars().count(), 1 + DATA - skipped);
        let record = (index / width).min(self.lines.len() - 1);
        Position { line: self.lines[record], column: (1 + skipped + index - record * width) as u32 }
    }

    pub fn start(&self) -> Position {
        self.position(self.text.len())
    }
}

pub fn objects(records: &[String]) -> Result<Vec<Object>, Fault> {
    let (mut objects, mut open) = (Vec::new(), Object::default());
    let is_numbered =
        (1..).zip(records.iter().take(2)).all(|(number, record)| sequence_number(record) == Some(number));
    let mut previous = None;
    for (line, record) in (1..).zip(records) {
        let fault = |message: String, column: usize| {
            Err(Fault::syntax(message, Position { line, column: column as u32 }))
        };
        let (length, number) = (record.trim_end_matches(' ').chars().count(), sequence_number(record));
        let is_cut = is_numbered && record.chars().count() < WIDTH && !record.starts_with('*') && length > 0;
        if length > WIDTH || is_cut {
            let message =
                format!("the file is damaged or cut short: this record has {length} columns, not {WIDTH}");
            return fault(message, length.min(WIDTH) + 1);
        }
        if let (Some(previous), Some(number), true) =
            (previous, number, is_numbered && !open.lines.is_empty())
            && number != previous + 1
        {
            return fault(
                format!("a record is missing or out of order: number {number} follows {previous}"),
                2 + DATA,
            );
        }
        previous = number;
        let data = format!("{:1$}", split_after(record, 1 + DATA).0, 1 + DATA);
        let own = data.strip_prefix(OWN).filter(|rest| rest.starts_with(OWN_MARKS));
        let (mark, data) = split_after(own.unwrap_or(&data), 1);
        match mark {
            "*" => continue,
            " " if open.lines.is_empty() && data.trim().is_empty() => continue,
            _ if own.is_some() || matches!(mark, " " | "X") => {}
            _ => return fault(format!("a record starts with a blank, X or *, not with {mark:?}"), 1),
        }
        open.is_own = own.is_some();
        open.text += data;
        open.lines.push(line);
        if mark == "X" || mark.starts_with(OWN_MARKS[0]) {
            objects.push(std::mem::take(&mut open));
        }
    }
    if open.lines.is_empty() {
        return Ok(objects);
    }
    Err(Fault::syntax("the file is cut short: the object that starts here has no last record", open.start()))
}
