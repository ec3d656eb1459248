//! Every other form of workspace: scripts with commands, listings, dumps, XML and files of one definition.

#![no_main]

use aplc_fuzz::{cap_memory, compile, export, load};
use aplc_workspace::Options;

/// A first byte below the length of this list chooses a name and an encoding.
const FILES: [(&str, &str); 8] = [
    ("F.aplf", ""),
    ("A.apla", ""),
    ("A.vec.apla", ""),
    ("A.mat.apla", ""),
    ("file.aplt", ""),
    ("file", "apl2-pc"),
    ("file", "apl2-ebcdic"),
    ("file", "shift_jis"),
];

libfuzzer_sys::fuzz_target!(init: cap_memory(), |bytes: &[u8]| {
    let chosen = bytes.split_first().and_then(|(first, rest)| Some((*FILES.get(usize::from(*first))?, rest)));
    let ((name, encoding), bytes) = chosen.unwrap_or((("file", ""), bytes));
    if let Ok(workspace) = load(name, bytes, Options { encoding: encoding.parse().ok(), ..Options::default() }) {
        let transcript = name.ends_with("aplt");
        if !transcript {
            export(&workspace);
        }
        compile(workspace, &aplc_frontend::Options { transcript, ..Default::default() });
    }
});
