//! The results of tests in the XML that CI services read.

use super::{Outcome, Verdict};
use crate::shared::colour;
use crate::shared::output::xml_text;

pub fn report(outcomes: &[Outcome]) -> String {
    let mut text = format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {}>\n", totals(outcomes));
    for suite in outcomes.chunk_by(|a, b| a.file == b.file) {
        let file = xml_text(&suite[0].file);
        text += &format!("  <testsuite name=\"{file}\" {}>\n", totals(suite));
        for Outcome { name, time, verdict, .. } in suite {
            let (name, time) = (xml_text(name), time.as_secs_f64());
            text += &format!("    <testcase name=\"{name}\" classname=\"{file}\" time=\"{time:.3}\"");
            text += &match verdict {
                Verdict::Failed(why) => {
                    let why = xml_text(&colour::strip(why));
                    let message = why.lines().next().unwrap_or_default();
                    format!(">\n      <failure message=\"{message}\">{why}</failure>\n    </testcase>\n")
                }
                _ => "/>\n".to_owned(),
            };
        }
        text += "  </testsuite>\n";
    }
    text + "</testsuites>\n"
}

fn totals(outcomes: &[Outcome]) -> String {
    let failures = outcomes.iter().filter(|outcome| matches!(outcome.verdict, Verdict::Failed(_))).count();
    let time = outcomes.iter().map(|outcome| outcome.time).sum::<std::time::Duration>().as_secs_f64();
    format!("tests=\"{}\" failures=\"{failures}\" errors=\"0\" time=\"{time:.3}\"", outcomes.len())
}
