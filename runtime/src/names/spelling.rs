//! What a name can be spelled with.

use std::borrow::Cow;

/// A dfn's local is spelled `NAME`, this character, and something unique to that dfn. No other code can
/// name it, which makes its scope lexical.
pub const LEXICAL_MARK: char = '@';

/// A spelling without what makes it lexical.
pub fn as_written(spelling: &str) -> &str {
    spelling.split(LEXICAL_MARK).next().unwrap_or_default()
}

/// It underscores the letter before it.
const LOW_LINE: char = '\u{332}';

pub fn starts_name(c: char) -> bool {
    // The lunate epsilon stands for `∊`.
    c.is_alphabetic() && c != 'ϵ' || matches!(c, '_' | '∆' | '⍙')
}

pub fn continues_name(c: char) -> bool {
    starts_name(c) || c.is_ascii_digit() || matches!(c, '¯' | LOW_LINE)
}

/// Whether a program could give a value to a name spelled so.
pub fn is_name(text: &str) -> bool {
    text.starts_with(starts_name) && text.chars().all(continues_name)
}

/// The Greek capital delta in a name stands for `∆`. An underscored letter becomes one character: `⍙`, or a
/// circled capital.
pub fn standard_name(name: &str) -> Cow<'_, str> {
    if !name.contains(['Δ', LOW_LINE]) {
        return name.into();
    }
    let mut standard = String::new();
    for c in name.chars() {
        let underscored = match standard.chars().next_back().filter(|_| c == LOW_LINE) {
            Some('∆') => Some('⍙'),
            Some(letter @ 'A'..='Z') => char::from_u32('Ⓐ' as u32 + (letter as u32 - 'A' as u32)),
            _ => None,
        };
        if underscored.is_some() {
            standard.pop();
        }
        standard.push(underscored.unwrap_or(if c == 'Δ' { '∆' } else { c }));
    }
    standard.into()
}
