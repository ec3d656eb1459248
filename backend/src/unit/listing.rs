//! Machine code as text, with each APL line above its code.

use std::collections::BTreeMap;
use std::fmt::Write;

/// `lines` and `symbols` give the source line that starts at an offset, and the symbol whose address is there.
pub(crate) fn write(
    text: &mut String,
    name: &str,
    code: &[u8],
    lines: BTreeMap<u32, &str>,
    symbols: BTreeMap<u32, String>,
) {
    _ = writeln!(text, "{name}:");
    let (mut offset, mut shown) = (0, None);
    while (offset as usize) < code.len() {
        if let Some(line) = lines.get(&offset).filter(|line| shown.replace(**line) != Some(**line)) {
            _ = writeln!(text, "        ; ⍝ {line}");
        }
        let (instruction, len) = decode(&code[offset as usize..]);
        let symbol = symbols.range(offset..offset + len).next().map(|(_, symbol)| format!("  ; {symbol}"));
        _ = writeln!(text, "{offset:6x}  {instruction}{}", symbol.unwrap_or_default());
        offset += len;
    }
    text.push('\n');
}

/// One instruction and its length.
fn decode(code: &[u8]) -> (String, u32) {
    use yaxpeax_arch::LengthedInstruction;
    match yaxpeax_x86::amd64::InstDecoder::default().decode_slice(code) {
        Ok(instruction) if cfg!(target_arch = "x86_64") => {
            (instruction.to_string(), instruction.len().to_const() as u32)
        }
        _ => (format!(".byte {:#04x}", code[0]), 1),
    }
}
