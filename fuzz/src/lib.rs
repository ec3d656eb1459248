//! What the fuzz targets check, beyond there being no panic.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use aplc_frontend::compile_workspace;
use aplc_runtime::array::memory;
use aplc_runtime::primitives::compare::values_match;
use aplc_runtime::{Element, Value};
use aplc_workspace::{Content, Error, Loader, Memory, Options, Workspace, write};

/// Makes a large array a WS FULL, long before the fuzzer's own cap is reached.
pub fn cap_memory() {
    memory::set_limit(4 << 20);
}

/// Text in which each byte that is not UTF-8 stands for a glyph or a phrase, so that any change of a byte gives APL.
pub fn text(bytes: &[u8]) -> String {
    const GLYPHS: &str = "←←→⋄⍝∇∇⍺⍵⍶⍹⎕⍞⍬¯∘¨⍨⍤⍣⍥⌸⌺⍎⍕⍴⍳⊂⊃↑↓⌽⊖⌿∊⌷⌶×÷∧≡⍪⊢Ж漢";
    const PHRASES: &str = "∘.|⍺←|A←|F←|(A B)←|A[1]|{⍵}|{⍺⍺ ⍵}|{⍺⍺ ⍵⍵ ⍵}|{a←⍵}|0::|⍎'|⍎A/'|'⎕EA'|⎕LX←'|⎕EX|⎕IO|⎕LC|⎕ML←|\
        ⎕NC'A'|⎕CSV|⎕ST|T∆F|\n∇Z←A F B\n|\n∇Z←(F M)B\n|\n∇N;F\n|\n∇\n|\nL:|→L|⋄:If |⋄:ElseIf |⋄:Else⋄|⋄:AndIf |\
        ⋄:While |⋄:Repeat⋄|⋄:Until |⋄:For A :In |⋄:Select |⋄:Case |⋄:Trap |⋄:Leave⋄|⋄:GoTo |⋄:End⋄|⋄:End⋄";
    static WORDS: LazyLock<Vec<&str>> =
        LazyLock::new(|| GLYPHS.split_inclusive(|_| true).chain(PHRASES.split('|')).collect());
    let word = |byte: &u8| WORDS[usize::from(*byte) % WORDS.len()];
    bytes
        .utf8_chunks()
        .flat_map(|chunk| [chunk.valid()].into_iter().chain(chunk.invalid().iter().map(word)))
        .collect()
}

/// Reads a file from memory, and renders all that is said about it.
pub fn load(name: &str, bytes: &[u8], options: Options) -> Result<Workspace, String> {
    let files = Memory([(name.into(), bytes.to_vec())].into());
    let mut loader = Loader::new(&files, options);
    match loader.add(name.as_ref()) {
        Ok(()) => {}
        Err(Error::Faulty(diagnostic)) => return Err(diagnostic.render(false)),
        Err(Error::Unreadable(_, error)) => return Err(error.to_string()),
    }
    let loaded = loader.finish();
    loaded.warnings.iter().for_each(|warning| drop(warning.render(false)));
    Ok(loaded.workspace)
}

/// Every workspace compiles to valid IR.
pub fn compile(workspace: Workspace, options: &aplc_frontend::Options) {
    let compilation = compile_workspace(workspace, options).expect("only an entry can be refused");
    compilation.warnings.iter().take(2).for_each(|warning| drop(warning.render(false)));
    compilation.program.functions.iter().try_for_each(aplc_ir::verify).unwrap();
}

/// Whether two arrays have the same shape, items and prototype.
pub fn is_same(left: &Value, right: &Value) -> bool {
    let has_same = |part: &dyn Fn(&Value) -> aplc_runtime::Result<Value>| match (part(left), part(right)) {
        (Ok(left), Ok(right)) => is_same(&left, &right),
        _ => true,
    };
    match (left, right) {
        _ if left.shape() != right.shape() => false,
        (Value::Int(left), Value::Int(right)) => left == right,
        _ if left.is_empty() => has_same(&Value::prototype),
        _ if left.element() == Element::Nested => {
            (0..left.len()).all(|index| has_same(&|array| array.item(index)))
        }
        _ => values_match(left, right, 0.0),
    }
}

/// Both forms of export can be read, and give back the variables of a workspace that has nothing else.
pub fn export(workspace: &Workspace) {
    let variables = |workspace: &Workspace| -> Option<BTreeMap<String, Value>> {
        let value = |content: &Content| match content {
            Content::Variable(name, value) => Some((name.clone(), value.clone())),
            _ => None,
        };
        workspace.entries.iter().map(|entry| value(&entry.content)).collect()
    };
    // Such a line is no APL, and after a function it is read as a part of its listing.
    let is_numbered = |lines: &[String]| lines.iter().any(|line| line.trim_start().starts_with('['));
    if workspace
        .entries
        .iter()
        .any(|entry| matches!(&entry.content, Content::Lines(lines) if is_numbered(lines)))
    {
        return;
    }
    let script = write::script(workspace).map(String::into_bytes);
    let transfer = write::transfer(workspace).map(|file| file.bytes);
    for bytes in [script, transfer].into_iter().flatten() {
        let shown = String::from_utf8_lossy(&bytes);
        let copy = match load("export", &bytes, Options::default()) {
            Ok(copy) => copy,
            Err(report) if report.contains("WS FULL") => continue,
            Err(report) => panic!("an export cannot be read: {report}\n{shown}"),
        };
        if let Some((old, new)) = variables(workspace).zip(variables(&copy)) {
            let is_equal = old.keys().eq(new.keys())
                && old.values().zip(new.values()).all(|(old, new)| is_same(old, new));
            assert!(is_equal, "an export changes {old:?} to {new:?}:\n{shown}");
        }
    }
}
