//! The glyphs that are typed with a backtick before a key.

/// Rows of keys, each with the glyphs in the same order.
const LAYOUT: [(&str, &str); 8] = [
    ("`1234567890-=", "⋄¨¯<≤=≥>≠∨∧×÷"),
    ("~!@#$%^&*()_+", "⌺⌶⍫⍒⍋⌽⍉⊖⍟⍱⍲!⌹"),
    ("qwertyuiop[]\\", "?⍵∊⍴~↑↓⍳○*←→⊢"),
    ("ETIOP{}|", "⍷⍨⍸⍥⍣⍞⍬⊣"),
    ("asdfghjkl;'", "⍺⌈⌊_∇∆∘'⎕⍎⍕"),
    ("FJKL:\"", "⍛⍤⌸⌷≡≢"),
    ("zxcvbnm,./", "⊂⊃∩∪⊥⊤|⍝⍀⌿"),
    ("Z<>?", "⊆⍪⍙⍠"),
];

pub const PREFIX: char = '`';

/// What the prefix and a key stand for. A blank gives the prefix itself, and a key with no glyph both.
pub fn typed(key: char) -> String {
    let mut pairs = LAYOUT.iter().flat_map(|(keys, glyphs)| keys.chars().zip(glyphs.chars()));
    match pairs.find(|pair| pair.0 == key) {
        Some((_, glyph)) => glyph.into(),
        None if key == ' ' => PREFIX.into(),
        None => [PREFIX, key].iter().collect(),
    }
}

pub fn chart() -> String {
    let row = |(keys, glyphs): &(&str, &str)| {
        let pairs: Vec<_> =
            keys.chars().zip(glyphs.chars()).map(|(key, glyph)| format!("{key} {glyph}")).collect();
        pairs.join("   ") + "\n"
    };
    format!(
        "Type {PREFIX} and then a key; {PREFIX} and a blank give {PREFIX} itself.\n{}",
        LAYOUT.iter().map(row).collect::<String>()
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_key_has_one_glyph() {
        assert!(LAYOUT.iter().all(|(keys, glyphs)| keys.chars().count() == glyphs.chars().count()));
        assert_eq!(['i', '[', '`', ' ', 'Q'].map(typed), ["⍳", "←", "⋄", "`", "`Q"]);
    }
}
