//! A profile as a flame graph: each function is a bar on its caller's, as wide as its time.

use std::fmt::Write;

use super::Profile;
use crate::shared::output::xml_text;

const WIDTH: f64 = 1200.0;
const ROW: usize = 18;
const CHARACTER_WIDTH: f64 = 7.3;

/// A warm hue that depends only on the name.
fn hue(name: &str) -> u32 {
    name.bytes().fold(0u32, |sum, byte| sum.wrapping_mul(31).wrapping_add(byte.into())) % 55
}

pub(super) fn svg(profile: &Profile) -> String {
    let names: Vec<String> = profile.program.function_ids().map(|id| profile.name(id)).collect();
    let samples = profile.recording.samples.iter();
    let mut stacks: Vec<Vec<&str>> = samples
        .map(|sample| {
            ["all"].into_iter().chain(sample.iter().map(|(id, _)| names[id.0 as usize].as_str())).collect()
        })
        .collect();
    stacks.sort();
    let (depth, scale) = (stacks.iter().map(Vec::len).max().unwrap_or(1), WIDTH / stacks.len().max(1) as f64);
    let height = ROW * depth;
    let mut text = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {WIDTH} {height}\" \
        font-family=\"monospace\" font-size=\"12\">\n"
    );
    for level in 0..depth {
        let (mut start, y) = (0, height - ROW * (level + 1));
        for run in stacks.chunk_by(|a, b| a.get(..=level) == b.get(..=level)) {
            let (x, width) = (start as f64 * scale, run.len() as f64 * scale);
            start += run.len();
            let Some(name) = run[0].get(level) else { continue };
            let label: String = name.chars().take(((width - 4.0) / CHARACTER_WIDTH) as usize).collect();
            _ = writeln!(
                text,
                "<g><title>{}: {:.1}%</title>\
                <rect x=\"{x:.1}\" y=\"{y}\" width=\"{width:.1}\" height=\"{ROW}\" fill=\"hsl({},90%,65%)\" \
                stroke=\"white\"/><text x=\"{:.1}\" y=\"{}\">{}</text></g>",
                xml_text(name),
                profile.percentage(run.len()),
                hue(name),
                x + 3.0,
                y + 13,
                xml_text(&label),
            );
        }
    }
    text + "</svg>\n"
}
