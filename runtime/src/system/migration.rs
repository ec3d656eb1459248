//! The glyphs whose meaning depends on `⎕ML` or `⎕DIV`.
//!
//! Where the compiler knows the variable it takes the row for that value. Otherwise it takes a row that looks at
//! the variable in each call.

use super::variables::SystemVariable::{self, DivisionMethod, MigrationLevel};
use crate::Primitive::{self, *};
use crate::dialect::Meaning;
use crate::primitives::{compare, nest, scalar, take};
use crate::{Context, Result, Value};

pub struct Switch {
    pub variable: SystemVariable,
    /// The values of the variable for which the glyph has its standard row.
    standard: std::ops::RangeInclusive<i64>,
    /// What it means for the other values.
    other: Meaning,
    /// The row that looks at the variable.
    consulting: Primitive,
}

const fn from_level(level: i64, rows: [Primitive; 4], consulting: Primitive) -> Switch {
    let [written, monadic, dyadic, ambivalent] = rows;
    let other = Meaning { written, monadic, dyadic, ambivalent };
    Switch { variable: MigrationLevel, standard: level..=3, other, consulting }
}

static SWITCHES: [Switch; 6] = [
    from_level(1, [Epsilon, TypeOrMember, Epsilon, TypeOrMember], EpsilonByLevel),
    from_level(2, [Take, Disclose, Take, MixOrTake], TakeByLevel),
    from_level(2, [Disclose, Take, Disclose, FirstOrPick], DiscloseByLevel),
    from_level(2, [Match, SignedDepth, Match, SignedDepth], MatchByLevel),
    from_level(3, [Enclose, Enclose, PartitionedEnclose, PartitionedEnclose], EncloseByLevel),
    Switch {
        variable: DivisionMethod,
        standard: 0..=0,
        ..from_level(0, [Divide, DivideByMethod, DivideByMethod, DivideByMethod], DivideByMethod)
    },
];

impl Switch {
    pub fn of_glyph(written: Primitive) -> Option<&'static Self> {
        SWITCHES.iter().find(|switch| switch.other.written == written)
    }

    /// The switch whose variable this row looks at.
    pub fn consulted_by(row: Primitive) -> Option<&'static Self> {
        SWITCHES.iter().find(|switch| switch.consulting == row)
    }

    /// The row for a value of the variable and for a valence, as far as they are known.
    pub fn row(&self, value: Option<i64>, has_left: Option<bool>) -> Primitive {
        let (standard, other) = (self.other.written, self.other.row(has_left));
        match value {
            Some(value) if self.standard.contains(&value) => standard,
            None if other != standard => self.consulting,
            _ => other,
        }
    }
}

/// The standard row that does the work of a row with two meanings, if there is one.
pub fn by_valence(row: Primitive, has_left: bool) -> Primitive {
    let switch = SWITCHES.iter().find(|switch| switch.other.ambivalent == row);
    switch.map_or(row, |switch| switch.other.row(Some(has_left)))
}

/// As [`by_valence`], with the variables as they are now.
pub fn current(context: &Context, row: Primitive, has_left: bool) -> Primitive {
    let Some(switch) = Switch::consulted_by(row) else { return by_valence(row, has_left) };
    let settings = &context.settings;
    let value =
        if switch.variable == MigrationLevel { settings.migration_level } else { settings.division_method };
    switch.row(Some(value), Some(has_left))
}

pub fn epsilon(context: &mut Context, right: Value) -> Result<Value> {
    if current(context, EpsilonByLevel, false) == Epsilon {
        nest::enlist(context, right)
    } else {
        right.typical()
    }
}

pub fn up_arrow(context: &mut Context, right: Value) -> Result<Value> {
    first_or_mix(context, TakeByLevel, right)
}

pub fn up_arrow_with_axis(
    context: &mut Context,
    left: Option<Value>,
    right: Value,
    axis: &Value,
) -> Result<Value> {
    if current(context, TakeByLevel, left.is_some()) == Take {
        take::take_with_axis(context, left, right, axis)
    } else {
        nest::disclose_with_axis(context, left, right, axis)
    }
}

pub fn right_shoe(context: &mut Context, right: Value) -> Result<Value> {
    first_or_mix(context, DiscloseByLevel, right)
}

pub fn right_shoe_with_axis(
    context: &mut Context,
    left: Option<Value>,
    right: Value,
    axis: &Value,
) -> Result<Value> {
    if current(context, DiscloseByLevel, left.is_some()) == Take {
        take::take_with_axis(context, left, right, axis)
    } else {
        nest::disclose_with_axis(context, left, right, axis)
    }
}

fn first_or_mix(context: &mut Context, row: Primitive, right: Value) -> Result<Value> {
    if current(context, row, false) == Take {
        nest::first(context, right)
    } else {
        nest::disclose(context, right)
    }
}

pub fn depth(context: &mut Context, right: Value) -> Result<Value> {
    if current(context, MatchByLevel, false) == Match {
        compare::depth(context, right)
    } else {
        compare::signed_depth(context, right)
    }
}

pub fn left_shoe(context: &mut Context, left: Value, right: Value) -> Result<Value> {
    if current(context, EncloseByLevel, true) == Enclose {
        nest::partition(context, left, right)
    } else {
        nest::partitioned_enclose(context, left, right)
    }
}

pub fn left_shoe_with_axis(
    context: &mut Context,
    left: Option<Value>,
    right: Value,
    axis: &Value,
) -> Result<Value> {
    if current(context, EncloseByLevel, left.is_some()) == Enclose {
        nest::enclose_with_axis(context, left, right, axis)
    } else {
        nest::partitioned_enclose_with_axis(context, left, right, axis)
    }
}

pub fn reciprocal(context: &mut Context, right: Value) -> Result<Value> {
    if context.settings.division_method == 0 {
        return scalar::monadic(context, Divide, right);
    }
    divide(context, Value::Int(1), right)
}

pub fn divide(context: &mut Context, left: Value, right: Value) -> Result<Value> {
    divide_by(context, left, right, scalar::dyadic)
}

pub fn divide_with_axis(
    context: &mut Context,
    left: Option<Value>,
    right: Value,
    axis: &Value,
) -> Result<Value> {
    let left = left.ok_or_else(|| crate::Error::axis("reciprocal takes no axis"))?;
    divide_by(context, left, right, |context, function, left, right| {
        scalar::with_axis(context, function, left, right, axis)
    })
}

/// With `⎕DIV←1`, a division by 0 gives 0.
fn divide_by(
    context: &mut Context,
    left: Value,
    right: Value,
    pair: impl Fn(&mut Context, Primitive, Value, Value) -> Result<Value>,
) -> Result<Value> {
    if context.settings.division_method == 0 {
        return pair(context, Divide, left, right);
    }
    let is_zero = scalar::equal(context, Value::Int(0), right.clone())?;
    let divisor = scalar::add(context, right, is_zero.clone())?;
    let is_kept = scalar::not(context, is_zero)?;
    // Along an axis, the left argument may be the one that is extended.
    let (quotient, ones) =
        (pair(context, Divide, left.clone(), divisor)?, scalar::equal(context, left.clone(), left)?);
    let is_kept = pair(context, Times, ones, is_kept)?;
    scalar::multiply(context, quotient, is_kept)
}

/// `⎕TC`: backspace, and then the two ends of a line in the order of the migration level.
pub fn terminal_control(context: &mut Context) -> Result<Value> {
    Value::from_text(terminal_characters(context.settings.migration_level))
}

pub fn terminal_characters(migration_level: i64) -> &'static str {
    if migration_level < 3 { "\u{8}\n\r" } else { "\u{8}\r\n" }
}
