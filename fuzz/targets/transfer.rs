//! Transfer files, as they are and with each line of a text made into the records of one object.

#![no_main]

use aplc_fuzz::{cap_memory, compile, export, load};

fn records(text: &str) -> String {
    let mut file = String::new();
    for line in text.lines() {
        let (prefix, marks, object) =
            line.strip_prefix("*aplc:").map_or(("", ['X', ' '], line), |own| ("*aplc", [':', '+'], own));
        let characters: Vec<_> = object.chars().collect();
        let mut chunks = characters.chunks(71 - prefix.len()).peekable();
        while let Some(chunk) = chunks.next() {
            let mark = marks[usize::from(chunks.peek().is_some())];
            file += &format!("{:80}\n", format!("{prefix}{mark}{}", String::from_iter(chunk)));
        }
    }
    file
}

libfuzzer_sys::fuzz_target!(init: cap_memory(), |bytes: &[u8]| {
    let objects = str::from_utf8(bytes).ok().filter(|text| !text.starts_with(['X', ' '])).map(records);
    let bytes = objects.as_ref().map_or(bytes, String::as_bytes);
    if let Ok(workspace) = load("file.atf", bytes, Default::default()) {
        export(&workspace);
        compile(workspace, &Default::default());
    }
});
