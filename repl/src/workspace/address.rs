//! The `[N] WS` of a command.

use std::fmt;

/// A workspace as a command names it.
pub struct Address {
    pub library: u32,
    pub name: String,
}

impl Address {
    /// Also gives the words after it.
    pub fn read<'a, 'w>(words: &'a [&'w str]) -> Option<(Self, &'a [&'w str])> {
        match words {
            [number, name, rest @ ..] if let Ok(library) = number.parse() => {
                Some((Self { library, name: (*name).into() }, rest))
            }
            [name, rest @ ..] => Some((Self { library: 0, name: (*name).into() }, rest)),
            [] => None,
        }
        .filter(|(address, _)| !address.name.is_empty())
    }
}

impl fmt::Display for Address {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let is_bare = !self.name.contains([' ', '\t', '⍝', '\'', '"']) && self.name.parse::<u32>().is_err();
        let quote = if is_bare {
            ""
        } else if self.name.contains('\'') {
            "\""
        } else {
            "'"
        };
        if self.library > 0 {
            write!(formatter, "{} ", self.library)?;
        }
        write!(formatter, "{quote}{}{quote}", self.name)
    }
}
