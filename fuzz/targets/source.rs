//! APL source, through the frontend to verified IR.

#![no_main]

use aplc_frontend::late::{self, Fixable, Holding};
use aplc_frontend::workspace::Workspace;
use aplc_frontend::{Options, read};
use aplc_ir::Source;
use aplc_runtime::Class;
use aplc_runtime::dialect::DIALECTS;

/// The names that the running workspace has, for `⍎` and `⎕FX`.
fn host(name: &str) -> Option<Holding> {
    let class = match name {
        "A" | "X" => Class::Array,
        "N" => Class::Niladic,
        "F" | "G" => Class::Function,
        "M" => Class::MonadicOperator,
        "D" => Class::DyadicOperator,
        _ => return None,
    };
    Some(Holding { class, is_defined: class != Class::Array && name != "G" })
}

libfuzzer_sys::fuzz_target!(init: aplc_fuzz::cap_memory(), |bytes: &[u8]| {
    let text = &aplc_fuzz::text(bytes);
    // The length chooses, so that any file of APL is a seed, and one more blank tries another dialect.
    let (dialect, way) = (&DIALECTS[text.len() % DIALECTS.len()], text.len() / DIALECTS.len() % 4);
    let source = Source { name: "source".into(), lines: text.lines().map(str::to_owned).collect() };
    if way == 0 {
        let program = match late::fix(&source.lines, false) {
            Some(Fixable::Function(fixed)) => fixed.compile(&host, dialect, Default::default()),
            _ => late::text(text, &[], &host, dialect),
        };
        return program.functions.iter().try_for_each(aplc_ir::verify).unwrap();
    }
    let options = Options { dialect: Some(dialect), entry: None, transcript: text.starts_with("      ") };
    let mut workspace = Workspace::default();
    if read(&source, options.transcript, &mut workspace).is_ok() {
        workspace.sources.push(source);
        aplc_fuzz::compile(workspace, &options);
    }
});
