//! A profile as text: a table of functions, and the source of those that took time.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use aplc_backend::profile::Call;
use aplc_ir::{FunctionId, FunctionKind};

use super::{Profile, sites};

const MOST_FUNCTIONS: usize = 40;
/// Of a longer source line, this many characters are shown.
const LONGEST_LINE: usize = 120;
/// With fewer samples than this, a share of a tenth may be out by half.
const ENOUGH_SAMPLES: usize = 100;

/// A source and a line in it.
type Line = (u32, u32);

#[derive(Clone, Copy, Default)]
struct Cost {
    /// The samples taken in it, and those taken in it or in what it called.
    own: usize,
    total: usize,
    calls: u64,
}

fn costs<K: Ord>(profile: &Profile, key: impl Fn(&Call) -> Option<K>) -> BTreeMap<K, Cost> {
    let mut costs: BTreeMap<K, Cost> = BTreeMap::new();
    for sample in &profile.recording.samples {
        for each in sample.iter().filter_map(&key).collect::<BTreeSet<K>>() {
            costs.entry(each).or_default().total += 1;
        }
        if let Some(innermost) = sample.last().and_then(&key) {
            costs.entry(innermost).or_default().own += 1;
        }
    }
    costs
}

fn columns(profile: &Profile, cost: Cost, calls: &str) -> String {
    let share =
        |samples| if samples == 0 { String::new() } else { format!("{:.1}%", profile.percentage(samples)) };
    format!("{:>7}{:>8}{calls:>12}", share(cost.own), share(cost.total))
}

pub(super) fn text(profile: &Profile) -> String {
    let recording = &profile.recording;
    let (seconds, samples) = (recording.microseconds as f64 / 1e6, recording.samples.len());
    let mut text = format!("\nProfile: {seconds:.3} s of processor time, {samples} samples\n");
    if samples < ENOUGH_SAMPLES {
        text += "That is too few to trust the times; give the program more work.\n";
    }
    let mut functions = costs(profile, |(function, _)| Some(*function));
    for (id, calls) in profile.program.function_ids().zip(&recording.calls).filter(|(_, calls)| **calls > 0) {
        functions.entry(id).or_default().calls = *calls;
    }
    let mut functions: Vec<(FunctionId, Cost)> = functions.into_iter().collect();
    functions.sort_by_key(|(_, cost)| Reverse((cost.own, cost.total, cost.calls)));
    text += "\n   self   total       calls  function\n";
    for (id, cost) in functions.iter().take(MOST_FUNCTIONS) {
        let calls = match (profile.inlined.contains(id), cost.calls) {
            (true, 0) => "inlined".to_owned(),
            (true, calls) => format!("≥{calls}"),
            (false, calls) => calls.to_string(),
        };
        _ = writeln!(text, "{}  {}", columns(profile, *cost, &calls), profile.name(*id));
    }
    if functions.len() > MOST_FUNCTIONS {
        _ = writeln!(text, "and {} more functions", functions.len() - MOST_FUNCTIONS);
    }
    text + &listing(profile, &functions)
}

/// Every line of the functions with a hundredth of the time, and the top-level lines with any.
fn listing(profile: &Profile, functions: &[(FunctionId, Cost)]) -> String {
    let program = profile.program;
    let mut lines = costs(profile, |(_, site)| site.map(|site| (site.source, site.line)));
    for (site, calls) in profile.recording.calls_from.iter().filter(|(_, calls)| *calls > 0) {
        lines.entry((site.source, site.line)).or_default().calls += calls;
    }
    let mut shown: BTreeSet<Line> = BTreeSet::new();
    for (id, _) in functions.iter().filter(|(_, cost)| profile.percentage(cost.total) >= 1.0) {
        let is_script = program.function(*id).kind == FunctionKind::Script;
        for site in sites(program, *id) {
            if !is_script {
                let header = site.line.saturating_sub(site.function_line).max(1);
                shown.extend((header..=site.line).map(|line| (site.source, line)));
            } else if lines.get(&(site.source, site.line)).is_some_and(|cost| cost.total > 0) {
                shown.insert((site.source, site.line));
            }
        }
    }
    let (mut text, mut previous) = (String::new(), None::<Line>);
    for line @ (source, number) in shown {
        let file = &program.sources[source as usize];
        match previous.replace(line) {
            Some(before) if before == (source, number - 1) => {}
            Some((before, _)) if before == source => text.push('\n'),
            _ => _ = writeln!(text, "\n   self   total  calls made  {}", file.name),
        }
        let cost = lines.get(&line).copied().unwrap_or_default();
        let calls = if cost.calls == 0 { String::new() } else { cost.calls.to_string() };
        let code = file.lines.get(number as usize - 1).map_or("", |code| code.trim_end());
        let code: String = code.chars().take(LONGEST_LINE).collect();
        _ = writeln!(text, "{}  {number:>4} │ {code}", columns(profile, cost, &calls));
    }
    text
}
