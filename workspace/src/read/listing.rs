//! Makes plain source of a terminal listing, and of text that was pasted from elsewhere.

use aplc_frontend::workspace::{DELS, code_characters, standard_glyph};
use aplc_frontend::{Fault, Position};
use aplc_runtime::ErrorKind;

/// Puts the standard glyph for each look-alike, outside strings and comments. Columns stay as they are.
pub fn standardise(line: &mut String) {
    let odd: Vec<_> = code_characters(line).filter(|(_, c)| standard_glyph(*c) != *c).collect();
    if !odd.is_empty() {
        let mut odd = odd.into_iter().peekable();
        let glyph = |(offset, c)| odd.next_if_eq(&(offset, c)).map_or(c, |_| standard_glyph(c));
        *line = line.char_indices().map(glyph).collect();
    }
}

/// The number in a leading `[1]`, and the offset after it.
fn number(line: &str) -> Option<(&str, usize)> {
    let (digits, rest) = line.trim_start().strip_prefix('[')?.split_once(']')?;
    let is_number =
        digits.trim().starts_with(|c: char| c.is_ascii_digit()) && digits.trim().parse::<f64>().is_ok();
    is_number.then_some((digits.trim(), line.len() - rest.len()))
}

/// Moves the empty lines among the numbered ones of a function to after it, since they are no lines of it.
pub fn close_up(lines: &mut [String]) {
    let mut start = 0;
    while start < lines.len() {
        let rest = &mut lines[start + 1..];
        let length = rest.iter().take_while(|line| line.trim().is_empty() || number(line).is_some()).count();
        let end = length + usize::from(closes(rest.get(length)));
        if rest[..length].iter().any(|line| number(line).is_some()) {
            rest[..end].sort_by_key(|line| line.trim().is_empty());
        }
        start += length + 1;
    }
}

/// Blanks what a terminal adds to functions. Gives the number of the header's line for each numbered one.
pub fn unnumber(lines: &mut [String]) -> Result<Vec<u32>, Fault> {
    let (mut headers, mut header) = (Vec::new(), None);
    let is_numbered =
        |lines: &[String], index: usize| lines.get(index).is_some_and(|line| number(line).is_some());
    for index in 0..lines.len() {
        let (text, at) = (lines[index].trim(), Position::line_start(index as u32 + 1));
        let follows_number = headers.last().is_some_and(|last| Some(*last as usize - 1) == header);
        let fault = |message: String| Err(Fault::new(ErrorKind::Definition, message, at));
        if let Some(rest) = text.strip_prefix(DELS) {
            let is_stamp = rest.trim_start().starts_with(|c: char| c.is_ascii_digit());
            if rest.trim_end_matches(DELS).ends_with("[⎕]") {
                // The request that the listing answers.
                lines[index].clear();
            } else if is_stamp {
                let length = lines[index].trim_end().len() - rest.len();
                lines[index].truncate(length);
            }
            header = is_numbered(lines, index + 1).then_some(index);
        } else if let (Some((digits, end)), Some(start)) = (number(&lines[index]), header) {
            let is_header = digits == "0" && index == start + 1 && lines[start].trim().chars().count() == 1;
            if !is_header && digits.parse() != Ok(index - start) {
                return fault(format!(
                    "this is line {} of its function, but is numbered [{digits}]",
                    index - start
                ));
            }
            let mut blanks = " ".repeat(lines[index][..end].chars().count());
            if is_header {
                blanks.replace_range(..1, std::mem::take(&mut lines[start]).trim());
                header = Some(index);
            }
            lines[index].replace_range(..end, &blanks);
            if is_header || !follows_number {
                headers.extend(header.map(|header| header as u32 + 1));
            }
            if code_characters(lines[index].trim_end()).last().is_some_and(|(_, c)| DELS.contains(&c)) {
                header = None;
            }
        } else if follows_number
            && !text.is_empty()
            && (is_numbered(lines, index + 1) || closes(lines.get(index + 1)))
        {
            return fault(
                "this line of a listing has no number; if it continues the one above, join them".into(),
            );
        }
    }
    Ok(headers)
}

/// Whether a line is a del with at most a time stamp.
fn closes(line: Option<&String>) -> bool {
    let rest = line.and_then(|line| line.trim().strip_prefix(DELS));
    rest.is_some_and(|rest| rest.trim_start().chars().next().is_none_or(|c| c.is_ascii_digit()))
}
