//! Cuts text into tokens.

use aplc_runtime::names::{continues_name, standard_name, starts_name};
use aplc_runtime::system::variables::SystemVariable;
use aplc_runtime::{Error, Niladic, Operator, Primitive, Result, Value};

use super::tree::{Node, Token};
use super::{Fault, Position, number};

/// The characters of a line that are outside quotes and before any comment, with their offsets.
pub fn code_characters(line: &str) -> impl Iterator<Item = (usize, char)> {
    unquoted_characters(line).take_while(|(_, c)| *c != '⍝')
}

/// The end of a line from its `⍝`.
pub fn comment(line: &str) -> Option<&str> {
    unquoted_characters(line).find(|(_, c)| *c == '⍝').map(|(offset, _)| &line[offset..])
}

fn unquoted_characters(line: &str) -> impl Iterator<Item = (usize, char)> {
    let (mut quote, mut escaped) = (None, false);
    let outside = move |&(_, c): &(usize, char)| {
        let was_outside = quote.is_none();
        match quote {
            _ if escaped => escaped = false,
            Some('"') if c == '\\' => escaped = true,
            Some(open) if c == open => quote = None,
            None if matches!(c, '\'' | '"') => quote = Some(c),
            _ => {}
        }
        was_outside
    };
    line.char_indices().filter(outside)
}

/// The tokens of text that begins at `at`. What cannot be read becomes [`Token::Invalid`].
pub fn tokens(text: &str, mut at: Position) -> Vec<Node> {
    let mut nodes = Vec::new();
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let start = text.len() - rest.len();
        if first == '⍝' {
            rest = &rest[rest.find('\n').unwrap_or(rest.len())..];
        } else if standard_glyph(first) == ' ' {
            rest = &rest[first.len_utf8()..];
        } else {
            let token = token(first, &mut rest).unwrap_or_else(|error| {
                let fault = Box::new(Fault::of(&error, at));
                let written = &text[start..text.len() - rest.len()];
                if first == '⎕' {
                    Token::Unknown(written.to_uppercase().into(), fault)
                } else {
                    Token::Invalid(fault)
                }
            });
            nodes.push(Node { token, at, range: start..text.len() - rest.len() });
        }
        at.column += text[start..text.len() - rest.len()].chars().count() as u32;
        if first == '\n' {
            at = Position::line_start(at.line + 1);
        }
    }
    nodes
}

fn take_word<'a>(rest: &mut &'a str) -> &'a str {
    let word;
    (word, *rest) = rest.split_at(rest.find(|c| !continues_name(c)).unwrap_or(rest.len()));
    word
}

fn skip(rest: &mut &str, wanted: char) -> bool {
    rest.strip_prefix(wanted).map(|after| *rest = after).is_some()
}

fn token(first: char, rest: &mut &str) -> Result<Token> {
    if number::starts_number(rest) {
        let value;
        (value, *rest) = number::read(rest);
        return value.map(Token::Number);
    }
    if starts_name(first) {
        return Ok(Token::Name(standard_name(take_word(rest)).into()));
    }
    skip(rest, first);
    Ok(match standard_glyph(first) {
        '\'' | '"' => Token::Literal(quoted(first, rest)?, None),
        '⍬' => Token::Literal(Value::from_ints(&[])?, None),
        '⎕' if rest.starts_with(starts_name) => {
            match system_name(&format!("⎕{}", take_word(rest).to_uppercase()))? {
                Token::Primitive(Primitive::Off) if ends_expression(rest) => Token::Niladic(Niladic::Off),
                token => token,
            }
        }
        '⍺' | '⍵' | '∇' if skip(rest, first) => Token::Name(String::from_iter([first; 2]).into()),
        '⍺' | '⍵' | '∇' => Token::Name(first.to_string().into()),
        '⍶' => Token::Name("⍺⍺".into()),
        '⍹' => Token::Name("⍵⍵".into()),
        '∘' if rest.trim_start_matches(' ').starts_with('.') && !number::starts_number(rest.trim_start()) =>
        {
            *rest = &rest.trim_start_matches(' ')[1..];
            Token::Operator(Operator::Outer)
        }
        '←' => Token::Assign,
        '→' => Token::Branch,
        ':' => Token::Colon,
        ';' => Token::Semicolon,
        '⋄' | '\n' => Token::Separator,
        bracket @ ('(' | '[' | '{') => Token::Open(bracket),
        bracket @ (')' | ']' | '}') => Token::Close(bracket),
        '#' => return Err(Error::nonce("namespaces are not supported")),
        glyph => from_tables(glyph.encode_utf8(&mut [0; 4]))
            .ok_or_else(|| Error::syntax(format!("{first:?} is not a symbol of APL")))?,
    })
}

fn ends_expression(rest: &str) -> bool {
    let next = rest.chars().find(|c| !c.is_whitespace() || *c == '\n');
    next.is_none_or(|c| matches!(standard_glyph(c), '\n' | '⋄' | '⍝' | '}' | ')'))
}

/// Unicode has more than one character for some glyphs, and many for the blank.
pub fn standard_glyph(c: char) -> char {
    match c {
        '^' | '⋀' => '∧',
        '⋁' => '∨',
        '∈' | 'ϵ' => '∊',
        '⋸' => '⍷',
        '∣' | '│' | '¦' => '|',
        '⋆' | '∗' => '*',
        '−' | '–' => '-',
        '∼' => '~',
        '◊' | '♢' | '◇' => '⋄',
        '◦' => '∘',
        '▯' | '□' => '⎕',
        '⩽' | '≦' => '≤',
        '⩾' | '≧' => '≥',
        'Δ' => '∆',
        '\n' => c,
        '\u{200b}' | '\u{feff}' => ' ',
        _ if c.is_whitespace() => ' ',
        _ => c,
    }
}

fn from_tables(glyph: &str) -> Option<Token> {
    match (Primitive::from_glyph(glyph), Operator::from_glyph(glyph)) {
        (Some(primitive), Some(operator)) => Some(Token::Slash(primitive, operator)),
        (Some(primitive), None) => Some(Token::Primitive(primitive)),
        (None, Some(operator)) => Some(Token::Operator(operator)),
        (None, None) => (Niladic::from_glyph(glyph).map(Token::Niladic))
            .or_else(|| SystemVariable::from_glyph(glyph).map(Token::System)),
    }
}

/// The names that the file operators of APL/700 have besides their glyphs.
const FILE_OPERATORS: [(&str, Primitive); 17] = [
    ("FNEW", Primitive::CreateFile),
    ("FDESTROY", Primitive::DestroyFile),
    ("FGET", Primitive::ReadComponent),
    ("FPUT", Primitive::WriteComponent),
    ("FFIRST", Primitive::FirstComponent),
    ("FLAST", Primitive::LastComponent),
    ("FROTATE", Primitive::ReverseFile),
    ("FTAKE", Primitive::TakeComponents),
    ("FDISCARD", Primitive::DropComponents),
    ("FCOMPRESS", Primitive::CompressFile),
    ("FEXPAND", Primitive::ExpandFile),
    ("FQUERY", Primitive::QueryFile),
    ("FMAP", Primitive::MapFile),
    ("FLOCK", Primitive::HoldFile),
    ("FFREE", Primitive::FreeFile),
    ("FPREEMPT", Primitive::PreemptFile),
    ("FSYSTEM", Primitive::InterrogateFiles),
];

fn system_name(name: &str) -> Result<Token> {
    let text = |text| Ok(Token::Literal(Value::from_text(text)?, None));
    let missing = |feature| Err(Error::nonce(format!("{name}: {feature} are not supported")));
    match name.trim_start_matches('⎕') {
        "A" => text("ABCDEFGHIJKLMNOPQRSTUVWXYZ"),
        "D" => text("0123456789"),
        "TCNL" => Ok(Token::Literal('\r'.into(), None)),
        "NS" | "CS" | "THIS" => missing("namespaces"),
        "NEW" | "FIX" | "CLASS" | "INSTANCES" => missing("classes"),
        "R" | "S" => missing("regular expressions"),
        "NA" => missing("external functions"),
        "SVO" | "SVR" | "SVC" | "SVQ" | "SVS" | "SVE" => missing("shared variables"),
        "WC" | "WS" | "WG" | "WI" | "DQ" | "NQ" => missing("GUI objects"),
        word if let Some((_, glyph)) = FILE_OPERATORS.iter().find(|(own, _)| *own == word) => {
            Ok(Token::Primitive(*glyph))
        }
        _ => from_tables(name).ok_or_else(|| Error::nonce(format!("{name} is not a known system name"))),
    }
}

/// Text in double quotes is always a vector, and may hold backslash escapes.
pub fn quoted(quote: char, rest: &mut &str) -> Result<Value> {
    let mut text = String::new();
    while let Some(c) = rest.chars().next().filter(|c| *c != '\n') {
        skip(rest, c);
        if c == quote && !skip(rest, quote) {
            let mut characters = text.chars();
            return match (characters.next(), characters.next()) {
                (Some(only), None) if quote == '\'' => Ok(only.into()),
                _ => Value::from_text(&text),
            };
        }
        let escapes = [('n', '\n'), ('r', '\r'), ('t', '\t'), ('"', '"'), ('\\', '\\')];
        let escape = escapes.into_iter().find(|(letter, _)| quote == '"' && c == '\\' && skip(rest, *letter));
        text.push(escape.map_or(c, |(_, meaning)| meaning));
    }
    Err(Error::syntax("this quote is not closed"))
}
