//! The bytes of a component, under a right checksum. Any array that they give is stored, exported and displayed.

#![no_main]

use aplc_fuzz::{cap_memory, export, is_same};
use aplc_runtime::dialect::DIALECTS;
use aplc_runtime::display::{self, Folding};
use aplc_runtime::system::components::encoding::{decode, encode};
use aplc_workspace::{Content, Entry, Workspace};

libfuzzer_sys::fuzz_target!(init: cap_memory(), |bytes: &[u8]| {
    let Ok(Some(value)) = decode(&[bytes, &crc32fast::hash(bytes).to_le_bytes()].concat()) else { return };
    if let Ok(copy) = encode(&value).and_then(|bytes| decode(&bytes)) {
        assert!(is_same(&value, &copy.expect("what is written can be read")));
    }
    for dialect in DIALECTS {
        let Ok(text) = display::shown(&value, 1 + bytes.len() % 17, dialect) else { continue };
        let folding = Folding { width: 30, is_text: false, in_blocks: dialect.display.folds_in_blocks };
        // An empty array can have more lines than there is time for.
        if !text.is_empty() {
            display::for_each_line(&text, Some(folding), |_| Ok(())).unwrap();
        }
    }
    let entry = Entry { source: 0, at: Default::default(), content: Content::Variable("A".into(), value) };
    export(&Workspace { entries: vec![entry], ..Workspace::default() });
});
