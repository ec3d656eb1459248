//! `aplc bench`.

use serde_json::Value;

use crate::common::assert_has;
use crate::{MEAN, folder, read};

#[test]
fn bench_measures_compares_and_guards() {
    let folder = folder(&[("mean.apl", MEAN)]);
    let bench = |more: &[&str]| {
        folder.aplc(&[&["bench", "mean.apl", "--time", "0.02", "--setup", "V←⍳N"], more].concat())
    };
    let outcome = bench(&[
        "-e", "MEAN V", "-e", "(+/V)÷N", "-e", "⌽V", "--param", "N=10,1E3", "--json", "old.json", "--plot",
        "p.svg",
    ]);
    assert_has(&outcome.errors, &["the results differ: `⌽V`"]);
    assert!(!outcome.errors.contains("÷N"), "{}", outcome.errors);
    assert_has(&outcome.success(), &["N=1E3", "95% interval", "1.00×", "█"]);
    assert_eq!(read(&folder, "p.svg").matches("<polyline").count(), 3);
    let mut saved: Value = serde_json::from_str(&read(&folder, "old.json")).unwrap();
    assert_eq!(
        (&saved["results"][5]["expression"], &saved["results"][5]["allocations"]),
        (&"⌽V".into(), &1.0.into())
    );
    // Times that no machine comes near decide the outcome.
    for (nanoseconds, status, word) in [(1e-3, 1, "regression"), (1e12, 0, "faster")] {
        ["median_ns", "low_ns", "high_ns"]
            .iter()
            .for_each(|field| saved["results"][0][field] = nanoseconds.into());
        folder.write("old.json", saved.to_string());
        let outcome =
            bench(&["-e", "MEAN V", "--param", "N=10", "--baseline", "old.json", "--max-regression", "10"]);
        outcome.fails(status, &[]);
        assert_has(&outcome.output, &[word]);
    }
    bench(&["-e", "V", "--baseline", "old.json"]).fails(2, &["none of these expressions"]);
    bench(&["-e", "V", "--baseline", "mean.apl"]).fails(2, &["cannot use the baseline"]);
    bench(&["-e", "V+1 2", "--param", "N=3"]).fails(1, &["LENGTH ERROR", "-e:1:2"]);
}
