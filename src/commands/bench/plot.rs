//! Times against a parameter, as SVG with logarithmic axes.

use std::ops::Range;

use super::report::duration;
use super::{Measurement, Parameter};
use crate::shared::failure::Failure;
use crate::shared::output::xml_text;

const COLOURS: [&str; 6] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];
const LEFT: f64 = 80.0;
const RIGHT: f64 = 610.0;
const TOP: f64 = 20.0;
const BOTTOM: f64 = 340.0;

/// The logarithms of the parameter's values.
pub fn sizes(parameter: &Parameter) -> Result<Vec<f64>, Failure> {
    let size = |text: &String| {
        let size = text.replace('¯', "-").parse().map(f64::log10).ok().filter(|size| size.is_finite());
        size.ok_or_else(|| Failure::Setup(format!("--plot needs positive numbers in --param, not {text}")))
    };
    parameter.values.iter().map(size).collect()
}

/// Where a number of one range falls in another.
fn scale(number: f64, from: &Range<f64>, to: Range<f64>) -> f64 {
    let share = if from.is_empty() { 0.5 } else { (number - from.start) / (from.end - from.start) };
    to.start + share * (to.end - to.start)
}

fn extent(numbers: impl Iterator<Item = f64>) -> Range<f64> {
    numbers.fold(f64::INFINITY..f64::NEG_INFINITY, |range, number| {
        range.start.min(number)..range.end.max(number)
    })
}

fn label(x: f64, y: f64, anchor: &str, colour: &str, text: &str) -> String {
    format!("<text x='{x:.1}' y='{y:.1}' text-anchor='{anchor}' fill='{colour}'>{}</text>\n", xml_text(text))
}

/// There is a group of measurements for each size.
pub fn draw(parameter: &Parameter, sizes: &[f64], groups: &[Vec<Measurement>]) -> String {
    let times =
        extent(groups.iter().flatten().flat_map(|each| [each.time.low, each.time.high]).map(f64::log10));
    let (across, up) = (extent(sizes.iter().copied()), times.start.floor()..times.end.ceil());
    let x = |size: f64| scale(size, &across, LEFT..RIGHT);
    let y = |time: f64| scale(time.log10(), &up, BOTTOM..TOP);
    let height = BOTTOM + 60.0 + 18.0 * groups[0].len() as f64;
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='640' height='{height}' font-family='monospace' font-size='13'>\n\
         <rect width='100%' height='100%' fill='white'/>\n"
    );
    for time in (up.start as i32..=up.end as i32).map(|power| 10f64.powi(power)) {
        svg += &format!("<path d='M{LEFT} {:.1}H{RIGHT}' stroke='#ddd'/>\n", y(time));
        svg += &label(LEFT - 8.0, y(time) + 4.0, "end", "black", &duration(time));
    }
    for (size, text) in sizes.iter().zip(&parameter.values) {
        svg += &format!("<path d='M{:.1} {TOP}V{BOTTOM}' stroke='#ddd'/>\n", x(*size));
        svg += &label(x(*size), BOTTOM + 18.0, "middle", "black", text);
    }
    svg += &label(LEFT.midpoint(RIGHT), BOTTOM + 38.0, "middle", "black", &parameter.name);
    for (index, colour) in (0..groups[0].len()).zip(COLOURS.iter().cycle()) {
        let mut points: Vec<_> =
            sizes.iter().zip(groups).map(|(size, group)| (x(*size), group[index].time)).collect();
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        let line: Vec<_> = points.iter().map(|(x, time)| format!("{x:.1},{:.1}", y(time.median))).collect();
        svg += &format!(
            "<polyline points='{}' fill='none' stroke='{colour}' stroke-width='2'/>\n",
            line.join(" ")
        );
        for (x, time) in points {
            svg += &format!("<path d='M{x:.1} {:.1}V{:.1}' stroke='{colour}'/>\n", y(time.low), y(time.high));
            svg += &format!("<circle cx='{x:.1}' cy='{:.1}' r='3' fill='{colour}'/>\n", y(time.median));
        }
        svg += &label(
            LEFT,
            BOTTOM + 60.0 + 18.0 * index as f64,
            "start",
            colour,
            &format!("● {}", groups[0][index].expression),
        );
    }
    svg + "</svg>\n"
}
