//! Shapes and arrays that lie at the edges of storage types, tolerance and the thresholds of algorithms.

use std::collections::BTreeMap;

use aplc_runtime::{Complex, Shape, Value};
use fastrand::Rng;

use crate::notation::Declaration;

/// What the items of one array are like.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Flavour {
    Bit,
    /// From 0 to 4.
    Count,
    /// From ¯4 to 4.
    Small,
    /// Integers of this many bits.
    Width(u32),
    /// Floats on which arithmetic does not round.
    Quarter,
    /// Floats that are within a few tolerances of each other.
    Close,
    Float,
    /// The largest and the smallest floats, and those around the ends of the integers.
    Extreme,
    Gaussian,
    Complex,
    Narrow,
    Wide,
    /// Items of the other flavours of the kind, side by side.
    Mixed,
    Nested,
    /// Short character vectors.
    Words,
}

fn flavours(kinds: &str) -> Vec<Flavour> {
    use Flavour::*;
    let of_kind = |kind| match kind {
        "bit" => vec![Bit],
        "count" => vec![Bit, Count, Count],
        "small" => vec![Bit, Count, Small, Small],
        "short" => vec![Bit, Small, Width(8), Width(16)],
        "int" => vec![Bit, Small, Width(8), Width(16), Width(32), Width(64)],
        "quarter" => vec![Quarter],
        "exact" => flavours("short,quarter"),
        "float" => vec![Close, Float],
        "real" => [flavours("int,quarter,float"), vec![Extreme]].concat(),
        "gaussian" => vec![Gaussian],
        "number" => [flavours("real,gaussian"), vec![Complex]].concat(),
        "char" => vec![Narrow, Wide],
        "mixed" => vec![Mixed],
        "nested" => vec![Nested, Nested],
        "words" => vec![Words],
        "ordered" => flavours("real,char,mixed,nested,words"),
        "simple" => flavours("number,char,mixed"),
        "any" => flavours("simple,nested,words"),
        // Nothing in these asks for a large result.
        "tame" => flavours("small,quarter,gaussian,char,mixed,nested"),
        _ => panic!("there is no kind {kind}"),
    };
    kinds.split(',').flat_map(of_kind).collect()
}

fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

/// The most items in the arrays of one case. Most cases are small, since those are the quickest.
pub fn size(rng: &mut Rng, most: usize) -> usize {
    pick(rng, &[4, 4, 8, 12, 20, 36, 70, 70, 140, 300, 600, 1100, 1100, most]).min(most)
}

/// The length of an axis: tiny, next to a power of two, or any.
fn length(rng: &mut Rng, most: usize) -> usize {
    let top = most.max(1).ilog2();
    let length = match rng.u8(..10) {
        0 => rng.usize(..=1),
        1..4 => rng.usize(1..=4),
        4..8 => (1 << top.saturating_sub(rng.u32(..3))) + rng.usize(..3) - 1,
        _ => rng.usize(..=most),
    };
    length.min(most)
}

/// The lengths that each letter stands for, such that no array has more than `size` items or four axes.
pub fn shapes(rng: &mut Rng, arrays: &[Declaration], size: usize) -> BTreeMap<&'static str, Shape> {
    let mut shapes = BTreeMap::new();
    for axis in arrays.iter().flat_map(|array| &array.axes) {
        shapes
            .entry(*axis)
            .or_insert_with(|| Shape::from_elem(axis.parse().unwrap_or(1), usize::from(!is_list(axis))));
    }
    let mut letters: Vec<_> = shapes.keys().copied().filter(|axis| axis.parse::<usize>().is_err()).collect();
    rng.shuffle(&mut letters);
    let mut places = Vec::new();
    for letter in letters {
        let users = arrays.iter().filter(|array| array.axes.contains(&letter));
        let rank = users.map(|array| shape(&shapes, array).len()).max().unwrap_or(0);
        if is_list(letter) {
            shapes.insert(
                letter,
                Shape::from_elem(1, pick(rng, &[0, 0, 1, 1, 1, 2, 2, 3, 4]).min(4usize.saturating_sub(rank))),
            );
        }
        places.extend((0..shapes[letter].len()).map(|index| (letter, index)));
    }
    rng.shuffle(&mut places);
    let is_even = rng.u8(..3) == 0;
    for (letter, index) in places {
        let room = |array: &Declaration| {
            let shape = shape(&shapes, array);
            let room = size / shape.iter().map(|length| length.max(&1)).product::<usize>();
            let shares = if is_even { shape.iter().filter(|length| **length == 1).count() } else { 1 };
            (room as f64)
                .powf(1.0 / shares.max(array.axes.iter().filter(|axis| **axis == letter).count()) as f64)
                as usize
        };
        let most = arrays.iter().filter(|array| array.axes.contains(&letter)).map(room).min().unwrap_or(size);
        shapes.get_mut(letter).unwrap()[index] =
            length(rng, most.max(1)).max("ijkuv".contains(letter).into());
    }
    shapes
}

pub fn is_list(axis: &str) -> bool {
    "stuv".contains(axis)
}

pub fn shape(shapes: &BTreeMap<&str, Shape>, array: &Declaration) -> Shape {
    array.axes.iter().flat_map(|axis| shapes[axis].iter().copied()).collect()
}

/// Makes the arrays of one case, which tend to be alike and to share items.
pub struct Generator {
    rng: Rng,
    tolerance: f64,
    last: Flavour,
    earlier: BTreeMap<(&'static str, Flavour), Vec<Value>>,
    /// The chances in 64 that an item repeats an earlier one, that it is at an edge, and that a bit is 1.
    repeats: u8,
    edges: u8,
    ones: u8,
}

impl Generator {
    pub fn new(mut rng: Rng, tolerance: f64) -> Self {
        let (repeats, edges) = (pick(&mut rng, &[0, 8, 32, 60]), pick(&mut rng, &[0, 1, 16, 64]));
        Self { rng, tolerance, last: Flavour::Mixed, earlier: BTreeMap::new(), repeats, edges, ones: 32 }
    }

    pub fn array(&mut self, kinds: &'static str, shape: &[usize]) -> Value {
        let flavours = flavours(kinds);
        if !flavours.contains(&self.last) || self.rng.bool() {
            self.last = pick(&mut self.rng, &flavours);
        }
        self.ones = pick(&mut self.rng, &[0, 1, 32, 32, 32, 63, 64]);
        self.array_of((kinds, &flavours), self.last, shape, 2)
    }

    fn array_of(
        &mut self,
        kind: (&'static str, &[Flavour]),
        flavour: Flavour,
        shape: &[usize],
        depth: u8,
    ) -> Value {
        match shape.iter().product() {
            0 => Value::filled(shape, &self.item(kind, flavour, depth)),
            count => Value::from_items(shape, (0..count).map(|_| self.item(kind, flavour, depth))),
        }
        .unwrap()
    }

    fn chance(&mut self, in_64: u8) -> bool {
        self.rng.u8(..64) < in_64
    }

    fn item(&mut self, kind: (&'static str, &[Flavour]), flavour: Flavour, depth: u8) -> Value {
        let key = (if flavour >= Flavour::Mixed { kind.0 } else { "" }, flavour);
        if flavour > Flavour::Small
            && self.chance(self.repeats)
            && let Some(earlier) = self.earlier.get(&key)
        {
            return earlier[self.rng.usize(..earlier.len())].clone();
        }
        let item = match flavour {
            Flavour::Mixed | Flavour::Nested => {
                let allowed =
                    |own: &Flavour| *own < Flavour::Mixed || flavour == Flavour::Nested && depth > 1;
                let own = std::iter::repeat_with(|| pick(&mut self.rng, kind.1)).find(allowed).unwrap();
                let shapes: &[&[usize]] =
                    &[&[], &[], &[0], &[1], &[2], &[2], &[2], &[3], &[2, 2], &[0, 2], &[2, 1]];
                let shape = if flavour == Flavour::Mixed { &[] } else { pick(&mut self.rng, shapes) };
                self.array_of(kind, own, shape, depth - 1)
            }
            Flavour::Words => {
                let length = pick(&mut self.rng, &[0, 1, 2, 3, 6, 7, 8, 14, 15, 16, 17]);
                let letters = [b'a', b'a', b'a', b'a', b'a', b'b', 0, 255];
                let word: Vec<u8> = (0..length).map(|_| pick(&mut self.rng, &letters)).collect();
                Value::from_slice(&[length], &word).unwrap()
            }
            _ => self.scalar(flavour),
        };
        self.earlier.entry(key).or_default().push(item.clone());
        item
    }

    fn scalar(&mut self, flavour: Flavour) -> Value {
        let (is_edge, is_one) = (self.chance(self.edges), self.chance(self.ones));
        let rng = &mut self.rng;
        let sign = pick(rng, &[1.0, 1.0, -1.0]);
        match flavour {
            Flavour::Bit => is_one.into(),
            Flavour::Count => Value::Int(rng.i64(0..=4)),
            Flavour::Small => Value::Int(rng.i64(-4..=4)),
            Flavour::Width(bits) if is_edge => {
                let top = i64::MAX >> (64 - bits);
                let edge = pick(rng, &[top, top, top / 2 + 1, top.isqrt(), top.min(1 << 53), 1]);
                Value::Int(edge.saturating_add(rng.i64(-1..=1)).min(top) ^ -i64::from(sign < 0.0))
            }
            Flavour::Width(bits) => Value::Int(rng.i64(..) >> (64 - bits) >> rng.u32(..bits / 2)),
            Flavour::Quarter => Value::Float(f64::from(rng.i32(0..40)) / 4.0 * sign),
            Flavour::Close => Value::Float(self.close() * sign),
            Flavour::Float => Value::Float(rng.f64() * pick(rng, &[1.0, 10.0, 1000.0]) * sign),
            Flavour::Extreme => {
                let powers = [31, 32, 52, 53, 63, 64].map(|power| 2f64.powi(power));
                let ends = [f64::MAX, 1e300, 1e154, 1e-300, f64::MIN_POSITIVE, 5e-324, 0.0, 1.0, 710.0];
                Value::Float(pick(rng, &[&powers[..], &ends].concat()) * sign)
            }
            Flavour::Gaussian => {
                Value::from_complex(Complex::new(rng.i8(-3..=3).into(), rng.i8(-3..=3).into())).unwrap()
            }
            Flavour::Complex => {
                let side = pick(rng, &[0.0, 1.0, -1.0, 1e-15]);
                Value::from_complex(Complex::new(self.close() * sign, self.close() * side)).unwrap()
            }
            Flavour::Narrow if is_edge => Value::Char(pick(rng, &[0, 32, 48, 127, 128, 255])),
            Flavour::Wide if is_edge => {
                Value::Char(pick(rng, &[32, 255, 256, 0x161, 0xffff, 0x10000, 0x10ffff]))
            }
            Flavour::Wide if sign > 0.0 => Value::Char(rng.u32(0x2336..0x237a)),
            _ => Value::Char(rng.u32(97..123)),
        }
    }

    /// Some lie around the places where a float's low bits carry, which hashing must look across.
    fn close(&mut self) -> f64 {
        let rng = &mut self.rng;
        let centre = pick(rng, &[1.0f64, 1.0, 3.0, 0.1, 1e6]);
        let carry = if rng.bool() { 1 << rng.u32(9..30) } else { 0 };
        let distance = pick(rng, &[0.0, 0.0, 0.4, -0.4, 0.99, -0.99, 1.01, -1.01, 2.0, -3.0]);
        f64::from_bits(centre.to_bits() + carry) * (1.0 + distance * self.tolerance.max(f64::EPSILON))
    }
}
