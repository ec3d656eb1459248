//! Cranelift's IR and machine code as text, with each APL line above its code.

use std::collections::BTreeMap;
use std::fmt::Write;

use cranelift_codegen::ir;
use cranelift_module::{FuncId, ModuleReloc, ModuleRelocTarget};

use super::finish::Machined;
use super::{Job, Unit};

impl Unit<'_> {
    /// The source line that a location in a function's code stands for.
    fn line_of(&self, location: ir::SourceLoc) -> Option<&str> {
        self.module.program.line_text(*self.sites.list.get(location.bits() as usize)?)
    }

    pub(super) fn clif_text(&self, job: &Job) -> String {
        let (mut text, mut shown) = (format!("; {}\n", self.name_of(job.id)), None);
        for line in job.function.display().to_string().lines() {
            let location =
                line.strip_prefix('@').and_then(|rest| u32::from_str_radix(rest.split(' ').next()?, 16).ok());
            if let Some(source) = location.and_then(|bits| self.line_of(ir::SourceLoc::new(bits)))
                && shown.replace(source) != Some(source)
            {
                _ = writeln!(text, "    ; ⍝ {source}");
            }
            let callee = line.split_once("u0:").and_then(|(_, rest)| rest.split(' ').next()?.parse().ok());
            let code = if line.starts_with('@') {
                line.split_once(' ').map_or(line, |(_, code)| code)
            } else {
                line
            };
            let indent = if code.starts_with(' ') { "    " } else { "" };
            let note =
                callee.map(|id| format!("  ; {}", self.name_of(FuncId::from_u32(id)))).unwrap_or_default();
            _ = writeln!(text, "{indent}{}{note}", code.trim_start());
        }
        text + "\n"
    }

    pub(super) fn assembly_text(&self, functions: &[Machined]) -> String {
        let mut text = String::new();
        let symbol = |found: &ModuleReloc| match found.name {
            ModuleRelocTarget::User { namespace: 0, index } => {
                (found.offset, self.name_of(FuncId::from_u32(index)))
            }
            ModuleRelocTarget::LibCall(call) => (found.offset, call.to_string()),
            _ => (found.offset, "data".to_owned()),
        };
        for Machined { id, code, relocations } in functions {
            let spans = code.buffer.get_srclocs_sorted().iter();
            let lines = spans.filter_map(|span| Some((span.start, self.line_of(span.loc)?))).collect();
            let symbols = relocations.iter().map(symbol).collect();
            write_code(&mut text, &self.name_of(*id), code.code_buffer(), lines, symbols);
        }
        for (id, code) in &self.assembled {
            write_code(&mut text, &self.name_of(*id), code, BTreeMap::new(), BTreeMap::new());
        }
        text
    }
}

/// `lines` and `symbols` give the source line that starts at an offset, and the symbol whose address is there.
fn write_code(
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
