//! The kernels of fused loops, on items that differ from lane to lane. Floats hold all those used here exactly.

use aplc_kernels::arithmetic::{self as rules, divide};
use aplc_kernels::block::Lane::{self, *};
use aplc_kernels::block::arithmetic::{self, Arithmetic};
use aplc_kernels::block::chain::{self, Chain, Link, Verb};
use aplc_kernels::block::compare::{self, Relation};
use aplc_kernels::block::floats::{self, Function, Rule};
use aplc_kernels::block::movement::{self, Rectangle};
use aplc_kernels::block::rows::{self, Fold, Rows};
use aplc_kernels::block::{Call, GRANULE, Kernel, Operand, convert, division};
use aplc_kernels::math;

use crate::{at_each_level, map, random};

const COUNT: usize = 3 * GRANULE;
const NUMBERS: [Lane; 5] = [I8, I16, I32, I64, F64];

/// Items in a lane, with room after them.
struct Buffer {
    lane: Lane,
    words: Vec<u64>,
    is_uniform: bool,
}

impl Buffer {
    fn new(lane: Lane, items: &[f64]) -> Self {
        let mut words = vec![0; 2 * COUNT];
        for (at, x) in (0..).step_by(lane.bits()).zip(items) {
            let bits = if lane == F64 { x.to_bits() } else { *x as i64 as u64 };
            words[at / 64] |= (bits & u64::MAX >> (64 - lane.bits())) << (at % 64);
        }
        Self { lane, words, is_uniform: false }
    }

    /// Numbers from ¯5 to 5, whose products and sums fit any lane.
    fn small(lane: Lane, seed: u64) -> Self {
        let item = |n: u64| match lane {
            Bit => (n & 1) as f64,
            F64 => (n % 21) as f64 / 2.0 - 5.0,
            _ => (n % 11) as f64 - 5.0,
        };
        Self::new(lane, &map(&random(COUNT, seed), item))
    }

    fn uniform(lane: Lane, item: f64) -> Self {
        Self { is_uniform: true, ..Self::new(lane, &[item; COUNT]) }
    }

    fn get(&self, index: usize) -> f64 {
        let (at, unused) = (index * self.lane.bits(), 64 - self.lane.bits());
        let word = self.words[at / 64] >> (at % 64);
        match self.lane {
            Bit => (word & 1) as f64,
            F64 => f64::from_bits(word),
            _ => ((word << unused) as i64 >> unused) as f64,
        }
    }

    fn items(&self, count: usize) -> Vec<f64> {
        (0..count).map(|index| self.get(index)).collect()
    }

    fn operand(&self) -> Operand {
        (if self.is_uniform { Operand::uniform } else { Operand::varying })(self.words.as_ptr().cast())
    }

    fn call(&mut self, operands: &[&Self], count: usize, parameters: [u64; 2]) -> Call {
        let operands =
            std::array::from_fn(|index| operands.get(index).map_or(Operand::NONE, |own| own.operand()));
        Call { target: self.words.as_mut_ptr().cast(), operands, count, parameters }
    }
}

/// The kernel must give what `plain` does for each position; or a fault, just if one of those is not finite.
#[track_caller]
fn check(
    kernel: Kernel,
    lane: Lane,
    operands: &[&Buffer],
    parameters: [u64; 2],
    plain: impl Fn([f64; 3]) -> f64,
) {
    let mut results = Buffer::new(lane, &[]);
    // SAFETY: each buffer holds more than the count.
    let fault = unsafe { kernel(&results.call(operands, COUNT, parameters)) };
    let item = |index| plain(std::array::from_fn(|k| operands.get(k).map_or(0.0, |own| own.get(index))));
    let expected = Vec::from_iter((0..COUNT).map(item));
    let expected = expected.iter().all(|x| x.is_finite()).then_some(expected);
    assert_eq!((!fault).then(|| results.items(COUNT)), expected, "{lane:?}");
}

fn plain(operation: Arithmetic, a: f64, b: f64) -> f64 {
    match operation {
        Arithmetic::Add => a + b,
        Arithmetic::Subtract => a - b,
        Arithmetic::Multiply | Arithmetic::Product => a * b,
        Arithmetic::Divide => divide(a, b),
        Arithmetic::Minimum => a.min(b),
        Arithmetic::Maximum => a.max(b),
        Arithmetic::Mask => (a as i64 & b as i64) as f64,
        Arithmetic::Magnitude => a.abs(),
        Arithmetic::SquareRoot => a.sqrt(),
    }
}

fn number(flag: bool) -> f64 {
    flag.into()
}

fn positive(lane: Lane, seed: u64) -> Buffer {
    Buffer::new(lane, &map(&random(COUNT, seed), |n| (n % 100 + 1) as f64))
}

#[test]
fn arithmetic_is_done_in_every_lane() {
    use Arithmetic::*;
    at_each_level(|| {
        for (lane, bits) in
            NUMBERS.into_iter().flat_map(|lane| [0, 0b10, 0b11, 0b111].map(|bits| (lane, bits)))
        {
            let [a, b, c] = [0, 1, 2].map(|k| Buffer::small(if bits >> k & 1 == 1 { Bit } else { lane }, k));
            let (one, rising) = (Buffer::uniform(b.lane, 1.0), positive(lane, 3));
            let of_integers = [Multiply, Mask].into_iter().filter(|_| lane != F64);
            let of_floats = [Divide, SquareRoot].into_iter().filter(|_| lane == F64);
            for operation in [Add, Subtract, Product, Minimum, Maximum, Magnitude]
                .into_iter()
                .chain(of_integers)
                .chain(of_floats)
            {
                let Some(kernel) = arithmetic::single(operation, lane, bits) else { continue };
                let second =
                    if matches!(operation, Divide | SquareRoot) { [&rising, &rising] } else { [&a, &one] };
                for operands in [[&a, &b], second] {
                    check(kernel, lane, &operands, [0; 2], |[a, b, _]| plain(operation, a, b));
                }
            }
            for (inner, outer) in
                [(Add, Add), (Add, Minimum), (Add, Maximum), (Subtract, Add), (Product, Add)]
            {
                let Some(kernel) = arithmetic::pair(inner, outer, lane, bits) else { continue };
                check(kernel, lane, &[&a, &b, &c], [0; 2], |[a, b, c]| plain(outer, plain(inner, a, b), c));
            }
            if bits == 0b10 {
                let other = [Buffer::uniform(lane, -3.0).words[0], 0];
                check(
                    arithmetic::select(lane),
                    lane,
                    &[&a, &b],
                    other,
                    |[a, b, _]| if b == 1.0 { a } else { -3.0 },
                );
            }
        }
        for lane in [I32, I64] {
            let large = Buffer::new(lane, &map(&random(COUNT, 1), |n| f64::from(n as i32)));
            for divisors in [positive(lane, 2), Buffer::uniform(lane, 7.0)] {
                let operands = [&large, &divisors];
                check(division::residue(lane), lane, &operands, [0; 2], |[a, b, _]| a.rem_euclid(b));
                check(division::quotient(lane), lane, &operands, [0; 2], |[a, b, _]| a.div_euclid(b));
            }
        }
    });
}

#[test]
fn comparisons_and_logic_give_bits() {
    at_each_level(|| {
        for inverted in [false, true] {
            for lane in NUMBERS {
                let (operands, tolerance) = (
                    [&Buffer::small(lane, 1), &Buffer::small(lane, 2)],
                    if lane == F64 { 0.25f64 } else { 0.0 },
                );
                for (relation, rule) in
                    [(Relation::Equal, rules::equal as fn(_, _, _) -> _), (Relation::Less, rules::less)]
                {
                    let kernel = compare::compare(relation, inverted, lane);
                    check(kernel, Bit, &operands, [tolerance.to_bits(), 0], |[a, b, _]| {
                        number(rule(a, b, tolerance) != inverted)
                    });
                }
            }
            let (items, bounds) = (Buffer::small(F64, 1), [-1.0, 2.5].map(f64::to_bits));
            check(compare::between(inverted), Bit, &[&items], bounds, |[a, ..]| {
                number((-1.0 < a && a < 2.5) != inverted)
            });
        }
        // Whole vectors and single words take different paths.
        let [a, b] = [1, 2].map(|seed| Buffer { lane: Bit, words: random(11, seed), is_uniform: false });
        for table in 0..16 {
            let mut results = Buffer::new(Bit, &[]);
            // SAFETY: each buffer holds 11 words.
            assert!(!unsafe { compare::logic()(&results.call(&[&a, &b], 11 * 64, [table, 0])) });
            let expected = (0..11 * 64).map(|at| (table >> (a.get(at) + 2.0 * b.get(at)) as u32 & 1) as f64);
            assert_eq!(results.items(11 * 64), Vec::from_iter(expected));
        }
    });
}

#[test]
fn a_conversion_keeps_every_item_or_has_a_fault() {
    at_each_level(|| {
        for (from, to) in NUMBERS.into_iter().flat_map(|a| [Bit, I8, I16, I32, I64, F64].map(|b| (a, b))) {
            let held = |[x, ..]: [f64; 3]| {
                let fits =
                    to == F64 || x.fract() == 0.0 && (to.range().0..=to.range().1).contains(&(x as i64));
                if fits { x } else { f64::NAN }
            };
            let flags = Buffer::small(Bit, 2);
            if to == Bit {
                check(convert::convert(Bit, from), from, &[&flags], [0; 2], |[x, ..]| x);
            }
            for odd in [0.0, -1.0, 0.5, 128.0, -32769.0, 3e9].into_iter().filter(|_| (from, to) != (F64, Bit))
            {
                let mut items =
                    if to == Bit { flags.items(COUNT) } else { Buffer::small(I8, 1).items(COUNT) };
                items[77] = odd;
                check(convert::convert(from, to), to, &[&Buffer::new(from, &items)], [0; 2], held);
            }
        }
        for (limit, result) in [(5, 0.0), (4, f64::NAN)] {
            check(convert::within(), Bit, &[&Buffer::small(I64, 1)], [limit, 0], |_| result);
        }
    });
}

#[test]
fn functions_of_floats_follow_the_rules_for_one() {
    struct Difference;
    impl Rule for Difference {
        type Item = f64;

        fn apply(a: f64, b: f64, _: u64) -> Option<f64> {
            (a > b).then_some(a - b)
        }
    }
    at_each_level(|| {
        let near = Buffer::new(
            F64,
            &map(&random(COUNT, 1), |n| (n % 9) as f64 - 4.0 + (n >> 60) as f64 * 4e-14 - 3e-13),
        );
        let far = Buffer::new(F64, &map(&random(COUNT, 2), |n| (n >> 42) as f64));
        let moduli = Buffer::small(F64, 3);
        for (items, tolerance) in
            [(&near, 1e-13), (&near, -1e-13), (&far, 0.0), (&positive(F64, 4), 1e-13f64)]
        {
            let parameters = [tolerance.to_bits(), 0];
            let of_one = |function, rule: &dyn Fn(f64) -> f64| {
                check(floats::function(function), F64, &[items], parameters, |[x, ..]| rule(x))
            };
            of_one(Function::Floor, &|x| rules::floor(x, tolerance));
            of_one(Function::Ceiling, &|x| rules::ceiling(x, tolerance));
            of_one(Function::Direction, &|x| rules::direction(x) as f64);
            of_one(Function::Whole, &|x| if x.fract() == 0.0 { x } else { f64::NAN });
            of_one(Function::Exponential, &math::exp);
            of_one(Function::Logarithm, &math::ln);
            of_one(Function::Sine, &math::sin);
            of_one(Function::Cosine, &math::cos);
            let residue = |[a, b, _]: [f64; 3]| rules::residue(a, b, tolerance);
            check(floats::function(Function::Residue), F64, &[&moduli, items], parameters, residue);
            let difference = |[a, b, _]: [f64; 3]| Difference::apply(a, b, 0).unwrap_or(f64::NAN);
            check(floats::singly::<Difference>, F64, &[items, &moduli], parameters, difference);
        }
    });
}

#[test]
fn a_chain_applies_each_verb() {
    type Step = fn(f64, f64) -> f64;
    let verbs: [(Verb, Step); 14] = [
        (Verb::Add, |x, a| x + a),
        (Verb::Subtract, |x, a| x - a),
        (Verb::SubtractFrom, |x, a| a - x),
        (Verb::Multiply, |x, a| x * a),
        (Verb::Divide, divide),
        (Verb::DivideInto, |x, a| divide(a, x)),
        (Verb::Minimum, f64::min),
        (Verb::Maximum, f64::max),
        (Verb::AddBits, |x, a| x + a),
        (Verb::MultiplyByBits, |x, a| x * a),
        (Verb::Prefetch, |x, _| x),
        (Verb::Square, |x, _| x * x),
        (Verb::SquareRoot, |x, _| x.sqrt()),
        (Verb::Magnitude, |x, _| x.abs()),
    ];
    at_each_level(|| {
        for (verb, step) in verbs {
            let lane = if matches!(verb, Verb::AddBits | Verb::MultiplyByBits) { Bit } else { F64 };
            let cases = [
                (Buffer::small(F64, 1), Buffer::small(lane, 2), Verb::Store),
                (positive(F64, 3), Buffer::uniform(lane, 1.0), Verb::Stream),
            ];
            for (x, a, write) in cases {
                let mut results = Buffer::new(F64, &[]);
                let operands =
                    [x.operand(), a.operand(), Operand::varying(results.words.as_mut_ptr().cast())];
                let links =
                    [(Verb::Load, 0), (verb, 1), (write, 2)].map(|(verb, operand)| Link { verb, operand });
                // SAFETY: each buffer holds more than the count.
                let fault = unsafe {
                    chain::kernel()(&Chain { links: &links[..], operands: operands.as_ptr(), count: COUNT })
                };
                chain::fence();
                let expected = Vec::from_iter((0..COUNT).map(|at| step(x.get(at), a.get(at))));
                assert_eq!(fault, !expected.iter().all(|x| x.is_finite()), "{verb:?}");
                assert!(fault || results.items(COUNT) == expected, "{verb:?}");
            }
        }
    });
}

#[test]
fn items_are_fetched_and_made() {
    at_each_level(|| {
        for lane in NUMBERS {
            let (source, mut results) = (positive(lane, 1), Buffer::new(lane, &[]));
            for (rows, columns, row_stride, column_stride) in [
                (1, 1, 0, 1),
                (2, 70, 71, 1),
                (2, 70, 1, 0),
                (9, 3, 4, 1),
                (3, 9, 10, 1),
                (3, 9, -10, -1),
                (5, 9, 1, 5),
            ] {
                let (target, first) = (
                    results.words.as_mut_ptr().cast(),
                    source.operand().address.wrapping_add(lane.bytes(40)),
                );
                let rectangle = Rectangle {
                    target,
                    source: first,
                    rows,
                    columns,
                    target_row_stride: columns,
                    row_stride,
                    column_stride,
                };
                // SAFETY: every row lies within the buffers.
                unsafe { movement::rectangle(lane)(&rectangle) };
                let place = |at: usize| {
                    40 + (at / columns) as isize * row_stride + (at % columns) as isize * column_stride
                };
                assert_eq!(
                    results.items(rows * columns),
                    Vec::from_iter((0..rows * columns).map(|at| source.get(place(at) as usize)))
                );
            }
            for times in [2, 67] {
                // SAFETY: the target has room for a vector more.
                unsafe { movement::repeat(lane)(&results.call(&[&source], 150, [1, times as u64])) };
                assert_eq!(
                    results.items(150),
                    Vec::from_iter((0..150usize).map(|at| source.get(at.div_ceil(times))))
                );
            }
            if lane != F64 {
                // SAFETY: as above.
                unsafe { movement::progression(lane)(&results.call(&[], 101, [99, -2i64 as u64])) };
                assert_eq!(results.items(101), Vec::from_iter((0..101).map(|at| f64::from(99 - 2 * at))));
            }
        }
        for lane in [Bit, I8, I16, I32, I64, F64] {
            let mut table = Buffer::small(lane, 2);
            for (width, len) in [(I8, 100), (I16, 100), (I32, 100), (I64, 100), (I8, 50)] {
                let item = |[index, ..]: [f64; 3]| {
                    if index <= len as f64 { table.get(index as usize - 1) } else { f64::NAN }
                };
                check(movement::gather(width, lane), lane, &[&positive(width, 3), &table], [len, 1], item);
            }
            let expected = Vec::from_iter((0..GRANULE).map(|at| table.get(at.min(20))));
            // SAFETY: the buffer holds a granule.
            unsafe { movement::pad(lane, table.words.as_mut_ptr().cast(), 21) };
            assert_eq!(table.items(GRANULE), expected);
        }
    });
}

/// Runs a kernel on rows in two calls, of which the second begins within a row unless rows are single items.
fn in_two_calls(
    kernel: Kernel<Rows>,
    results: &mut Buffer,
    operands: &[&Buffer],
    width: usize,
    gives_rows: bool,
) {
    for (start, end) in [(0, 101), (101, COUNT)] {
        let mut call = results.call(operands, end, [0; 2]);
        call.target =
            call.target.wrapping_add(if gives_rows { results.lane.bytes(start / width) } else { 0 });
        // SAFETY: each buffer holds more than the count.
        assert!(!unsafe { kernel(&Rows { call, start, column: start % width, width }) });
    }
}

#[test]
fn rows_are_reduced_accumulated_and_scanned() {
    let folds = [
        (Fold::Sum, Arithmetic::Add),
        (Fold::Product, Arithmetic::Product),
        (Fold::Minimum, Arithmetic::Minimum),
        (Fold::Maximum, Arithmetic::Maximum),
    ];
    at_each_level(|| {
        for ((fold, operation), width) in
            folds.into_iter().flat_map(|fold| [1, 3, 16, 96, COUNT].map(|width| (fold, width)))
        {
            let folded = |items: &[f64]| items.iter().copied().reduce(|a, b| plain(operation, a, b)).unwrap();
            for lane in
                [Bit, I8, I16, I32, I64, F64].into_iter().filter(|lane| fold != Fold::Product || *lane >= I64)
            {
                let factors = map(&random(COUNT, 1), |n| if n % 16 == 0 { -2.0 } else { 1.0 });
                let buffer =
                    if fold == Fold::Product { Buffer::new(lane, &factors) } else { Buffer::small(lane, 1) };
                let items = buffer.items(COUNT);
                if lane != Bit || fold == Fold::Sum {
                    let mut results = Buffer::new(fold.result_lane(lane), &[]);
                    in_two_calls(rows::reduce(fold, lane), &mut results, &[&buffer], width, true);
                    assert_eq!(results.items(COUNT / width), Vec::from_iter(items.chunks(width).map(folded)));
                }
                if (fold, lane) == (Fold::Sum, F64) {
                    let (mut results, other) = (Buffer::new(F64, &[]), Buffer::small(F64, 2));
                    in_two_calls(rows::sum_of_products(), &mut results, &[&buffer, &other], width, true);
                    let products = Vec::from_iter((0..COUNT).map(|at| items[at] * other.get(at)));
                    assert_eq!(
                        results.items(COUNT / width),
                        Vec::from_iter(products.chunks(width).map(folded))
                    );
                }
                if lane != Bit && (lane != I8 || width >= 16) {
                    let mut results =
                        Buffer { lane, words: vec![fold.identity(lane); COUNT], is_uniform: false };
                    in_two_calls(rows::accumulate(fold, lane), &mut results, &[&buffer], width, false);
                    let column =
                        |first: usize| folded(&Vec::from_iter(items[first..].iter().copied().step_by(width)));
                    assert_eq!(results.items(width), Vec::from_iter((0..width).map(column)));
                }
                if fold != Fold::Product && !matches!(lane, I8 | I16) {
                    let mut results = Buffer::new(lane, &[]);
                    in_two_calls(
                        rows::scan(fold, lane),
                        &mut results,
                        &[&buffer, &Buffer::new(lane, &[])],
                        width,
                        false,
                    );
                    let prefixes = (0..COUNT).map(|at| folded(&items[at - at % width..=at]));
                    assert_eq!(
                        results.items(COUNT),
                        Vec::from_iter(prefixes.map(|x| if lane == Bit { x % 2.0 } else { x }))
                    );
                }
            }
        }
    });
}
