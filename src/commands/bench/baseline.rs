//! Saved results, and the comparison with them.

use std::collections::HashMap;
use std::path::Path;

use serde_json::{Value, json};

use super::Measurement;
use super::report::duration;
use super::statistics::Estimate;
use crate::shared::colour::{BAD, GOOD, STRONG, paint};
use crate::shared::failure::Failure;
use crate::shared::output;

/// By expression and parameter.
pub type Saved = HashMap<(String, Option<String>), Estimate>;

pub fn text(all: &[Measurement]) -> String {
    let result = |each: &Measurement| {
        json!({
            "expression": each.expression,
            "parameter": each.parameter,
            "median_ns": each.time.median,
            "low_ns": each.time.low,
            "high_ns": each.time.high,
            "allocations": each.allocations,
            "runs": each.runs,
            "samples_ns": each.samples,
        })
    };
    format!(
        "{:#}\n",
        json!({ "aplc": env!("CARGO_PKG_VERSION"), "results": all.iter().map(result).collect::<Vec<_>>() })
    )
}

/// Fails if the file has none of the measurements that are to be made, since it would guard nothing.
pub fn read(path: &Path, expressions: &[String], settings: &[Option<String>]) -> Result<Saved, Failure> {
    let refuse = |why: String| Failure::Setup(format!("cannot use the baseline {}: {why}", path.display()));
    let bytes = std::fs::read(path).map_err(|error| refuse(error.to_string()))?;
    let document: Value = serde_json::from_slice(&bytes).map_err(|error| refuse(error.to_string()))?;
    let result = |each: &Value| {
        let time = |field: &str| each[field].as_f64().filter(|time| *time > 0.0);
        let key = (each["expression"].as_str()?.to_owned(), each["parameter"].as_str().map(str::to_owned));
        Some((key, Estimate { median: time("median_ns")?, low: time("low_ns")?, high: time("high_ns")? }))
    };
    let saved: Option<Saved> =
        document["results"].as_array().and_then(|all| all.iter().map(result).collect());
    let saved = saved.ok_or_else(|| refuse("it is not what --json writes".to_owned()))?;
    match saved
        .keys()
        .any(|(expression, setting)| expressions.contains(expression) && settings.contains(setting))
    {
        true => Ok(saved),
        false => Err(refuse("it has none of these expressions with these parameters".to_owned())),
    }
}

/// Shows each change, and fails if one is a regression of more than `limit` percent that is not noise.
pub fn compare(saved: &Saved, all: &[Measurement], limit: Option<f64>) -> Result<(), Failure> {
    let (mut text, mut regressions) = (format!("\n{}\n", paint(STRONG, "against the baseline")), 0);
    for Measurement { expression, parameter, time, .. } in all {
        let name =
            parameter.as_ref().map_or(expression.clone(), |setting| format!("{expression} ({setting})"));
        let Some(old) = saved.get(&(expression.clone(), parameter.clone())) else {
            text += &format!("{name}: not in the baseline\n");
            continue;
        };
        let change = 100.0 * (time.median / old.median - 1.0);
        let verdict = match time.is_surely_above(*old) {
            true if limit.is_some_and(|limit| change > limit) => {
                regressions += 1;
                paint(BAD, "regression")
            }
            true => "slower".to_owned(),
            false if old.is_surely_above(*time) => paint(GOOD, "faster"),
            false => "within the noise".to_owned(),
        };
        text += &format!(
            "{name}: {} → {}, {change:+.1}%, {verdict}\n",
            duration(old.median),
            duration(time.median)
        );
    }
    output::print(&text)?;
    if let Some(limit) = limit.filter(|_| regressions > 0) {
        eprintln!("error: {} of more than {limit}%", output::counted(regressions, "regression"));
        return Err(Failure::Workspace);
    }
    Ok(())
}
