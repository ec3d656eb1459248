//! The table of times.

use super::Measurement;
use crate::shared::colour::{GOOD, PLAIN, STRONG, paint};

const BAR_WIDTH: f64 = 20.0;

/// Nanoseconds in three digits and a unit.
pub fn duration(nanoseconds: f64) -> String {
    let units = [(1e9, "s"), (1e6, "ms"), (1e3, "µs")];
    let (size, unit) =
        units.into_iter().find(|(size, _)| nanoseconds >= 0.9995 * size).unwrap_or((1.0, "ns"));
    let number = nanoseconds / size;
    let decimals = usize::from(number < 99.95) + usize::from(number < 9.995);
    format!("{number:.decimals$} {unit}")
}

/// A row for each expression. Where there are several, each is compared with the fastest.
pub fn table(group: &[Measurement]) -> String {
    let medians = || group.iter().map(|each| each.time.median);
    let (fastest, slowest) = (medians().fold(f64::INFINITY, f64::min), medians().fold(0.0, f64::max));
    let title = group[0].parameter.as_deref().unwrap_or("expression");
    let names = group.iter().map(|each| each.expression.as_str()).chain([title]);
    let width = names.map(|name| name.chars().count()).max().unwrap_or(0);
    let row = |[name, median, interval, runs, allocations]: [&str; 5]| {
        format!("{name:width$}  {median:>8}  {interval:>18}  {runs:>10}  {allocations:>11}")
    };
    let heading = row([title, "median", "95% interval", "runs", "allocations"])
        + if group.len() > 1 { "     ratio" } else { "" };
    let mut text = paint(STRONG, heading) + "\n";
    for Measurement { expression, time, allocations, runs, .. } in group {
        let interval = format!("{} – {}", duration(time.low), duration(time.high));
        let allocations = ((allocations * 10.0).round() / 10.0).to_string();
        text += &row([expression, &duration(time.median), &interval, &runs.to_string(), &allocations]);
        if group.len() > 1 {
            let bar = "█".repeat((BAR_WIDTH * time.median / slowest).round().max(1.0) as usize);
            text += &format!(
                "  {:7.2}×  {}",
                time.median / fastest,
                paint(if time.median == fastest { GOOD } else { PLAIN }, bar)
            );
        }
        text.push('\n');
    }
    text
}
