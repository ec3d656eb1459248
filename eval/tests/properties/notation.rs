//! Reads the files of identities. A line is one of these, and holds until another of its kind replaces it:
//!
//! | Line | Meaning |
//! | --- | --- |
//! | `dialect NAME` | The dialect. |
//! | `define TEXT` | APL that names a function for the rest of the file. |
//! | `for $f WORD…` | A property with `$f` in it stands for one with each word. |
//! | `given CLAUSE; CLAUSE…` | The arguments. |
//! | `LEFT ←→ RIGHT` | Both give the same array, or the same error. With `≈`, numbers need only be close. |
//! | `LEFT` | Only what [`crate::case`] asks of every left side. |
//!
//! A clause is `most N`, the most items in an array; `any error`, if the sides may meet faults in another order;
//! `NAME←EXPRESSION`, which drops the case if it fails; or
//! `NAME KIND,KIND[AXES]`, with the kinds of [`crate::generate`]. An axis is a number, a length `m n p`, a length
//! `i j k` that is not 0, any number of lengths `s t`, or any number `u v` that are not 0. Each letter is also a name.
//!
//! `1 SORT X` and `0 SORT X` sort as optimised code does. `ROW1` and `ROW2` stand for the monadic and the dyadic form
//! of each row of the table that has no effect.

use std::fmt;

use aplc_runtime::{Effect, Primitive};

/// The rows that only take what the frontend makes for them. They are reached through assignment.
const INTERNAL: &[Primitive] = &[Primitive::Addresses, Primitive::Distribute];

#[derive(Clone)]
pub struct Property {
    pub file: &'static str,
    pub line: usize,
    pub dialect: &'static str,
    pub definitions: Vec<&'static str>,
    pub arrays: Vec<Declaration>,
    /// Names, with the expressions that give them their values.
    pub derived: Vec<(&'static str, &'static str)>,
    pub most: usize,
    pub row: Option<Primitive>,
    pub left: String,
    pub right: Option<String>,
    pub is_exact: bool,
    pub any_error: bool,
    /// It tries a function on arguments that need not suit it.
    pub may_always_fail: bool,
}

#[derive(Clone)]
pub struct Declaration {
    pub name: &'static str,
    pub kinds: &'static str,
    pub axes: Vec<&'static str>,
}

impl fmt::Display for Property {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.txt:{}: {}", self.file, self.line, self.left)?;
        if let Some(right) = &self.right {
            write!(f, " {} {right}", if self.is_exact { "←→" } else { "≈" })?;
        }
        self.row.map_or(Ok(()), |row| write!(f, " for {row:?}"))
    }
}

impl Property {
    fn set_arguments(&mut self, clauses: &'static str) {
        (self.arrays, self.derived, self.most, self.any_error) = (Vec::new(), Vec::new(), 5000, false);
        for clause in clauses.split("; ") {
            if let Some(most) = clause.strip_prefix("most ") {
                self.most = most.parse().unwrap();
            } else if clause == "any error" {
                self.any_error = true;
            } else if let Some(derived) = clause.split_once('←') {
                self.derived.push(derived);
            } else {
                let (name, rest) = clause.split_once(' ').expect(clause);
                let (kinds, axes) = rest.trim_end_matches(']').split_once('[').expect(clause);
                self.arrays.push(Declaration { name, kinds, axes: axes.split_whitespace().collect() });
            }
        }
    }

    fn with_text(&self, text: &str, row: Option<Primitive>) -> Self {
        let sides = text.split_once(" ←→ ").or(text.split_once(" ≈ "));
        Self {
            row,
            left: sides.map_or(text, |sides| sides.0).into(),
            right: sides.map(|sides| sides.1.into()),
            is_exact: !text.contains('≈'),
            may_always_fail: self.file == "storage",
            ..self.clone()
        }
    }
}

/// The rows that a text stands for.
fn rows(text: &str) -> Vec<Option<Primitive>> {
    let has_form = match (text.contains("ROW1"), text.contains("ROW2")) {
        (false, false) => return vec![None],
        (true, _) => Primitive::has_monadic,
        (_, true) => Primitive::has_dyadic,
    };
    let applies = |row: &Primitive| has_form(*row) && row.effect() == Effect::Pure && !INTERNAL.contains(row);
    Primitive::ALL.iter().copied().filter(applies).map(Some).collect()
}

pub fn parse(file: &'static str, text: &'static str) -> Vec<Property> {
    let mut model = Property {
        file,
        line: 0,
        dialect: "apl2",
        definitions: Vec::new(),
        arrays: Vec::new(),
        derived: Vec::new(),
        most: 0,
        row: None,
        left: String::new(),
        right: None,
        is_exact: true,
        any_error: false,
        may_always_fail: false,
    };
    let (mut properties, mut choices) = (Vec::new(), Vec::<(&str, &str)>::new());
    for line in text.lines().map(str::trim) {
        model.line += 1;
        match line.split_once(' ').unwrap_or((line, "")) {
            ("" | "⍝", _) => {}
            ("dialect", name) => model.dialect = name,
            ("define", text) => model.definitions.push(text),
            ("given", clauses) => model.set_arguments(clauses),
            ("for", rest) => {
                let choice = rest.split_once(' ').expect(line);
                choices.retain(|other| other.0 != choice.0);
                choices.push(choice);
            }
            _ => {
                let mut texts = vec![line.to_owned()];
                for (mark, words) in choices.iter().filter(|(mark, _)| line.contains(mark)) {
                    let each = |word| texts.iter().map(move |text| text.replace(mark, word));
                    texts = words.split_whitespace().flat_map(each).collect();
                }
                for text in texts {
                    properties.extend(rows(&text).into_iter().map(|row| model.with_text(&text, row)));
                }
            }
        }
    }
    properties
}
