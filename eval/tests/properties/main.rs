//! The identities of the primitives and operators, on generated arrays. [`notation`] describes how they are
//! written, and [`case`] what is checked.
//!
//! `APLC_CASES` is the number of cases for each, `APLC_SEED` chooses other cases, and `APLC_PROPERTY` keeps only
//! the properties whose place or text contains it.

mod case;
mod generate;
mod notation;
mod values;

use std::env;

use aplc_runtime::array::memory;
use aplc_runtime::dialect::Dialect;
use aplc_runtime::{Context, Effect, Operator, Primitive};
use fastrand::Rng;

use case::{Tester, Verdict};
use notation::Property;

macro_rules! files {
    ($($name:literal)*) => { [$(($name, include_str!(concat!("identities/", $name, ".txt")))),*] };
}

fn properties() -> Vec<Property> {
    let files = files!("scalar" "structure" "selection" "nesting" "search" "numeric" "reduction" "operators" "dialects" "storage");
    files.into_iter().flat_map(|(name, text)| notation::parse(name, text)).collect()
}

fn setting(name: &str, default: u64) -> u64 {
    env::var(name).map_or(default, |text| text.parse().expect("a setting is a number"))
}

/// How many cases were tried, and how many of those gave a value rather than an error.
#[derive(Default)]
struct Counts {
    cases: u64,
    values: u64,
}

/// Tries cases until enough have given values, and describes the smallest failure that it can find.
fn check(
    tester: &mut Tester,
    property: &Property,
    wanted: u64,
    seed: u64,
    total: &mut Counts,
) -> Option<String> {
    let hash = property.left.bytes().fold(seed, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte.into()));
    let (mut rng, mut values) = (Rng::with_seed(hash), 0);
    for tried in 0..wanted.max(if property.may_always_fail { 20 } else { 200 }) {
        if tried >= wanted && values > 0 {
            break;
        }
        let size = generate::size(&mut rng, property.most);
        total.cases += 1;
        match tester.run(property, rng.u64(..), size) {
            Verdict::Value => values += 1,
            Verdict::Error => {}
            Verdict::Failure(report) => {
                return Some(shrink(tester, property, &mut rng, size).unwrap_or(report));
            }
        }
    }
    total.values += values;
    (values == 0 && !property.may_always_fail).then(|| "no case gives a value".into())
}

/// Looks for a failure with fewer items, from the fewest up.
fn shrink(tester: &mut Tester, property: &Property, rng: &mut Rng, size: usize) -> Option<String> {
    let sizes = [1, 2, 3, 4, 8, 20, 70].into_iter().filter(|smaller| *smaller < size);
    sizes.flat_map(|size| [size; 100]).find_map(|size| match tester.run(property, rng.u64(..), size) {
        Verdict::Failure(report) => Some(report),
        _ => None,
    })
}

/// One test runs them all, since the CPU level belongs to the whole process.
#[test]
fn every_property_holds() {
    let (wanted, seed) = (setting("APLC_CASES", 8), setting("APLC_SEED", 0));
    let filter = env::var("APLC_PROPERTY").unwrap_or_default();
    let mut properties = properties();
    properties.retain(|property| property.to_string().contains(&filter));
    case::report_panics();
    memory::set_limit(256 << 20);
    let (mut counts, mut failures) = (Counts::default(), 0);
    for group in properties.chunk_by(|a, b| a.file == b.file && a.dialect == b.dialect) {
        let body = |context: &mut Context| {
            let mut tester = Tester::new(context);
            for property in group {
                if let Some(report) = check(&mut tester, property, wanted, seed, &mut counts) {
                    println!("{property}\n{report}\n");
                    failures += 1;
                }
            }
        };
        Context::run(Dialect::named(group[0].dialect).unwrap(), body).unwrap();
    }
    println!("{} properties, {} cases, {} with values", properties.len(), counts.cases, counts.values);
    assert_eq!(failures, 0);
}

/// Every row that has no effect is in `storage.txt`; this asks for an identity as well. The other rows do input or
/// output, read the clock, or look at names and calls, and the transcripts test them.
#[test]
fn every_glyph_without_effects_has_an_identity() {
    let sides = |property: &Property| Some(format!("{} {}", property.left, property.right.as_ref()?));
    let text: String = properties().iter().filter_map(sides).collect();
    let functions = Primitive::ALL.iter().filter(|row| row.effect() == Effect::Pure).map(|row| row.glyph());
    let glyphs = functions.chain(Operator::ALL.iter().map(|row| row.glyph()));
    assert_eq!(glyphs.filter(|glyph| !text.contains(glyph)).collect::<Vec<_>>(), [""; 0]);
}
