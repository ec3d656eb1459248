//! From the bytes of a file to its text.

use std::str::FromStr;

use aplc_frontend::{Fault, Position};
use encoding_rs::{DecoderResult, UTF_8, UTF_16BE, UTF_16LE};

use crate::charset::{Charset, EBCDIC, PC};
use crate::read::records;

/// The encoding of files that are not UTF-8 and do not say what they are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Apl2(&'static Charset),
    Standard(&'static encoding_rs::Encoding),
}

impl FromStr for Encoding {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        match name.to_lowercase().as_str() {
            "apl2-pc" => Ok(Self::Apl2(&PC)),
            "apl2-ebcdic" => Ok(Self::Apl2(&EBCDIC)),
            label => (encoding_rs::Encoding::for_label_no_replacement(label.as_bytes()).map(Self::Standard))
                .ok_or(
                    "use apl2-pc, apl2-ebcdic, or a standard name such as windows-1252 or utf-16le".into(),
                ),
        }
    }
}

pub struct Decoded {
    /// If there is a fault, the text up to it.
    pub text: String,
    pub charset: Option<&'static Charset>,
    pub fault: Option<Fault>,
}

/// Enough to tell what a file is.
const HEAD: usize = 4096;

/// `name` only matters to the advice for a file that is not text.
pub fn decode(bytes: &[u8], name: &str, given: Option<Encoding>) -> Decoded {
    let head = &bytes[..bytes.len().min(HEAD)];
    if let Some((units, order)) = utf32_mark(bytes) {
        return utf32(units, order);
    }
    if let Some((encoding, mark)) = encoding_rs::Encoding::for_bom(bytes) {
        return standard(&bytes[mark..], encoding);
    }
    let is_binary = without_padding(bytes).contains(&0);
    let utf8 = standard(without_padding(bytes), UTF_8);
    if utf8.fault.is_none() && !is_binary && !records::is_own_file(bytes) {
        return utf8;
    }
    let is_transfer = |charset: &&Charset| records::is_transfer(&charset.decode(head), true);
    let found = || [&PC, &EBCDIC].into_iter().find(is_transfer).map(Encoding::Apl2);
    match given.or_else(found).or_else(|| unmarked_utf16(head)) {
        Some(Encoding::Standard(encoding)) if !is_dyalog(bytes) => standard(bytes, encoding),
        Some(Encoding::Apl2(charset)) if !is_dyalog(bytes) => {
            Decoded { text: charset.decode(without_padding(bytes)), charset: Some(charset), fault: None }
        }
        // Text with a few zeros is damaged, not binary.
        _ if utf8.fault.is_none() && 20 * utf8.text.matches('\0').count() < utf8.text.len() => {
            let before = utf8.text.split('\0').next().unwrap_or_default();
            invalid(before.to_owned(), "the file is damaged: it has a zero byte here".into())
        }
        _ if is_binary || is_dyalog(bytes) => {
            let fault = Fault::syntax(advice(bytes, name), Position::default());
            Decoded { text: String::new(), charset: None, fault: Some(fault) }
        }
        _ => {
            let hint = "; it is damaged, or its encoding cannot be told: name that with --encoding, as in \
                        --encoding apl2-pc or --encoding windows-1252";
            Decoded {
                fault: utf8.fault.map(|fault| Fault { message: fault.message + hint, ..fault }),
                ..utf8
            }
        }
    }
}

/// GNU APL ends a saved workspace with zeros, and DOS ends a file with Control-Z.
fn without_padding(bytes: &[u8]) -> &[u8] {
    let is_padding = |byte: &u8| matches!(byte, 0 | 0x1a);
    // A file of nothing else is not an empty script.
    let Some(last) = bytes.iter().rposition(|byte| !is_padding(byte) && !b"\r\n".contains(byte)) else {
        return bytes;
    };
    &bytes[..bytes[last..].iter().position(is_padding).map_or(bytes.len(), |offset| last + offset)]
}

fn standard(bytes: &[u8], encoding: &'static encoding_rs::Encoding) -> Decoded {
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let mut text = String::with_capacity(3 * bytes.len() + 16);
    let (outcome, read) = decoder.decode_to_string_without_replacement(bytes, &mut text, true);
    let DecoderResult::Malformed(length, after) = outcome else {
        return Decoded { text, charset: None, fault: None };
    };
    let byte = bytes[read.saturating_sub(usize::from(length + after))];
    invalid(text, format!("the file is not {}: it has the byte {byte:#04x} here", encoding.name()))
}

fn invalid(text: String, message: String) -> Decoded {
    let fault = Fault::syntax(message, position_after(&text));
    Decoded { text, charset: None, fault: Some(fault) }
}

type ByteOrder = fn([u8; 4]) -> u32;

fn utf32_mark(bytes: &[u8]) -> Option<(&[u8], ByteOrder)> {
    let (mark, units) = bytes.split_first_chunk()?;
    let orders: [ByteOrder; 2] = [u32::from_le_bytes, u32::from_be_bytes];
    orders.into_iter().find(|order| order(*mark) == 0xfeff).map(|order| (units, order))
}

fn utf32(bytes: &[u8], order: ByteOrder) -> Decoded {
    let text: String = bytes.as_chunks().0.iter().map_while(|unit| char::from_u32(order(*unit))).collect();
    if 4 * text.chars().count() == bytes.len() {
        return Decoded { text, charset: None, fault: None };
    }
    invalid(text, "the file is not UTF-32 from here on".into())
}

/// In UTF-16, much of any APL is ASCII with a zero beside it, and none is a control character.
fn unmarked_utf16(head: &[u8]) -> Option<Encoding> {
    let fits = |encoding: &&'static encoding_rs::Encoding| {
        let text = encoding.decode_without_bom_handling(head).0;
        let text = text.trim_end_matches(['\0', '\n', '\x1a']);
        !text.contains(|c: char| c.is_control() && !c.is_whitespace())
            && 3 * text.chars().filter(char::is_ascii).count() > text.chars().count()
    };
    [UTF_16LE, UTF_16BE].into_iter().find(fits).map(Encoding::Standard)
}

fn is_dyalog(bytes: &[u8]) -> bool {
    matches!(bytes, [0xaa, 0..0x20, ..])
}

/// What to do with a binary file. Only Dyalog's are known by their content.
fn advice(bytes: &[u8], name: &str) -> String {
    let extension = name.rsplit_once('.').unwrap_or_default().1.to_lowercase();
    let out = "load it there and write a transfer file with )OUT";
    let (kind, advice) = match (bytes, extension.as_str()) {
        ([0xaa, 3, ..], _) | (_, "dws") => (
            "a binary workspace of Dyalog APL",
            "load it there and write a folder of text files with ]LINK.Export # FOLDER, or a transfer file with ]OUT",
        ),
        _ if is_dyalog(bytes) => (
            "a data file of Dyalog APL",
            "read its arrays into a workspace there, and export that with ]LINK.Export",
        ),
        (_, "aws") => ("a binary workspace of APLX", out),
        (_, "w3" | "ws") => {
            ("a binary workspace of APL*PLUS or APL+Win", "load it there and write a transfer file with ]OUT")
        }
        (_, "apl" | "aplwsv2") => ("a binary file, perhaps a saved workspace of IBM APL2", out),
        ([0x7f, b'E', b'L', b'F', ..], _) => ("an executable", "name its source"),
        ([0x1f, 0x8b, ..] | [b'P', b'K', 3, 4, ..], _) => ("a compressed file", "unpack it first"),
        _ => (
            "a binary file",
            "if another APL saved it, load it there and write a transfer file with )OUT; if it is text, name its \
             encoding with --encoding",
        ),
    };
    format!("{name} is {kind}, which aplc cannot read: {advice}")
}

/// The lines of a text, which end with LF, CR LF or CR.
pub fn lines(text: &str) -> Vec<String> {
    let mut lines = Vec::new();
    for line in text.lines() {
        lines.extend(line.trim_end_matches('\r').split('\r').map(str::to_owned));
    }
    lines
}

/// The position of what follows a text.
pub fn position_after(text: &str) -> Position {
    let lines = lines(&format!("{text} "));
    Position { line: lines.len() as u32, column: lines.last().map_or(1, |last| last.chars().count() as u32) }
}
