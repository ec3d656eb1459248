//! One item in a field of `⎕FMT`.

use crate::display::Text;
use crate::display::decimal::Real;
use crate::display::numeral::{Number, write_exponent};
use crate::display::phrases::field::{Conversion, Field};
use crate::primitives::compare::floats_equal;
use crate::{Error, Result, Value};

/// A phrase that takes a column: a [`Field`], and what only `⎕FMT` can add to one.
#[derive(Default)]
pub struct Edit {
    pub field: Field,
    /// The power of ten that numbers are multiplied by.
    pub scale: i32,
    /// Numbers, and the texts that stand for them.
    pub replacements: Vec<(f64, Vec<char>)>,
    /// Standard symbols, and those to use for them.
    pub symbols: Vec<(char, char)>,
    /// The text of a `G` phrase.
    pub pattern: Option<Vec<char>>,
}

impl Edit {
    /// Fills the positions of the field with an item.
    pub fn draw(&self, positions: &mut [u32], item: Value, tolerance: f64) -> Result<()> {
        if self.field.conversion == Conversion::Character {
            return self.field.draw(positions, item.items(), 0);
        }
        let x = item.real().map_err(|_| Error::domain("an E, F, G or I phrase takes real numbers"))?;
        if let Some((_, text)) = self.replacements.iter().find(|(own, _)| floats_equal(*own, x, tolerance)) {
            self.place(positions, text);
            return Ok(());
        }
        let power = 10f64.powi(self.scale.abs());
        let item = match if self.scale < 0 { x / power } else { x * power } {
            _ if self.scale == 0 => item,
            scaled if scaled.is_finite() => Value::Float(scaled),
            _ => return Err(Error::domain("the scaled number is too large")),
        };
        let real = Number::at(item.items(), 0, 0).map_or(Real::Int(0), |number| number.real);
        if let Some(pattern) = &self.pattern {
            self.place(positions, &self.fill_pattern(pattern, real));
            return Ok(());
        }
        if self.field.conversion == Conversion::Scaled {
            let ((mantissa, power), mut text) = (real.significant(self.field.places).scaled(1), Text::new());
            mantissa.write(&mut text, 1, self.field.places - 1);
            write_exponent(&mut text, power);
            self.place(positions, &text.into_iter().map(char::from).collect::<Vec<_>>());
        } else if self.field.blanks_zero && real.rounded(-(self.field.places as i64)).is_zero() {
            self.place(positions, &[]);
        } else {
            self.field.draw(positions, item.items(), 0)?;
        }
        self.substitute(positions);
        Ok(())
    }

    fn symbol(&self, standard: char) -> char {
        self.symbols.iter().find(|pair| pair.0 == standard).map_or(standard, |pair| pair.1)
    }

    fn place(&self, positions: &mut [u32], text: &[char]) {
        let Some(spare) = positions.len().checked_sub(text.len()) else {
            return positions.fill(self.symbol('*').into());
        };
        positions.fill(' '.into());
        let start = if self.field.is_left_justified { 0 } else { spare };
        positions[start..].iter_mut().zip(text).for_each(|(at, c)| *at = (*c).into());
    }

    /// Changes the symbols of the number, which are those just before a digit, and not the text around it.
    fn substitute(&self, positions: &mut [u32]) {
        let is_digit = |code: &u32| (0x30..=0x39).contains(code);
        let (overflows, mut is_padding) = (positions.iter().all(|code| *code == '*'.into()), true);
        for index in 0..positions.len() {
            let (own, next) = (char::from_u32(positions[index]).unwrap_or(' '), positions.get(index + 1));
            is_padding &= !matches!(own, '1'..='9' | '.');
            let applies = match own {
                '0' => is_padding && next.is_some_and(|next| is_digit(next) || *next == ','.into()),
                '.' | ',' | '¯' => next.is_some_and(is_digit),
                _ => overflows,
            };
            if applies {
                positions[index] = self.symbol(own).into();
            }
        }
    }

    /// `9` shows any digit. `Z` shows a zero, and a pattern its text, only between digits that are shown.
    fn fill_pattern(&self, pattern: &[char], real: Real) -> Vec<char> {
        let (decimal, always, optional) = (real.rounded(0), self.symbol('9'), self.symbol('Z'));
        let selectors: Vec<_> =
            (0..pattern.len()).filter(|at| [always, optional].contains(&pattern[*at])).collect();
        if decimal.negative || decimal.magnitude() > selectors.len() as i64 {
            return vec![self.symbol('*'); pattern.len()];
        } else if self.field.blanks_zero && decimal.is_zero() {
            return Vec::new();
        }
        let (mut text, mut shown) = (pattern.to_vec(), Vec::new());
        for (at, power) in selectors.iter().rev().zip(0..) {
            text[*at] = decimal.digit(power).into();
            shown.extend((text[*at] != '0' || pattern[*at] == always).then_some(*at));
        }
        if let Some((first, last)) = selectors.first().zip(selectors.last()) {
            let is_shown = |at| shown.last().is_some_and(|left| *left <= at) && at <= shown[0];
            (*first..=*last).filter(|at| !is_shown(*at)).for_each(|at| text[at] = ' ');
        }
        text
    }
}
