//! A fused region as one scalar loop in line, for short vectors of floats or characters and for functions
//! that lanes of integers lack.
//!
//! It takes integers of at most 32 bits, so that ranges rule out nearly every overflow test.

use aplc_optimizer::typed::{Fused, Leaf, Range, Scalar, Type};
use aplc_runtime::array::layout;
use aplc_runtime::fusion::{Node, Operation};
use aplc_runtime::{Element, Primitive};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, InstBuilder};

use super::Lower;
use super::arithmetic::{has_float_form, has_integer_form};
use super::fused::{Meeting, sources};
use super::in_line::{Carried, NARROW, storage};
use super::items::IntegerReader;
use crate::held::Held;

/// Beyond this many items for each operation, the runtime's vector kernels win.
const ITEMS_PER_OPERATION: usize = 12;
/// A Boolean result is gathered in one word.
const MOST_ITEMS: usize = 64;

/// The value of a node for one item, with its range if it is an integer.
type Lane = (Held, Range);

/// How an input gives its items.
enum Source {
    Same(Lane),
    Integers(IntegerReader),
    Stored(ir::Value, Element),
}

impl Lower<'_, '_, '_> {
    fn suits_small_loop(&self, fused: &Fused, number: u16, node: &Node) -> bool {
        use Primitive::*;
        let (of, leaf) = (self.type_of(fused.values[number as usize]), self.leaf(fused, number));
        let all = |test: fn(Leaf) -> bool| sources(node).all(|source| test(self.leaf(fused, source)));
        let known = |source: u16| self.known_real(fused.values[source as usize]);
        let is_definite = matches!(leaf, Leaf::Bool | Leaf::Int | Leaf::Float | Leaf::Char);
        let is_single = |of: &Type| of.in_registers().is_some_and(|(_, len)| len == 1);
        let dyadic = node.operation == Operation::Dyadic;
        let takes_compress =
            sources(node).any(|source| fused.nodes[source as usize].operation == Operation::Compress);
        match node.operation {
            Operation::Input => is_single(of) || matches!(of, Type::Array(1, _)) && is_definite,
            Operation::Interval => {
                all(Leaf::is_integer) && is_single(self.type_of(fused.values[node.right as usize]))
            }
            Operation::Shape => matches!(of, Type::Short(_, 1)),
            Operation::Compress => is_definite && leaf != Leaf::Bool,
            Operation::Reduce | Operation::Scan => match node.function {
                Plus => all(|leaf| leaf.is_integer() || leaf == Leaf::Float),
                Floor | Ceiling => !takes_compress && all(|leaf| leaf.is_integer() || leaf == Leaf::Float),
                And | Or | NotEqual => !takes_compress && all(|leaf| leaf == Leaf::Bool),
                _ => false,
            },
            Operation::Monadic | Operation::Dyadic if !is_definite => false,
            Operation::Dyadic if all(|leaf| leaf == Leaf::Char) => matches!(node.function, Equal | NotEqual),
            Operation::Monadic | Operation::Dyadic
                if all(Leaf::is_integer) && has_integer_form(node.function, dyadic) =>
            {
                true
            }
            Operation::Monadic | Operation::Dyadic => {
                // With a float beside it, a number of either kind is a float.
                let floats = sources(node).any(|source| self.leaf(fused, source) == Leaf::Float)
                    || all(Leaf::is_integer);
                floats
                    && all(Leaf::is_number)
                    && has_float_form(node.function, dyadic.then(|| known(node.left)), known(node.right))
            }
            _ => false,
        }
    }

    /// Goes to the meeting if the loop can do the work, and otherwise carries on.
    pub(super) fn small_loop(&mut self, fused: &Fused, meeting: &Meeting) {
        if (0..).zip(&fused.nodes).all(|(number, node)| self.suits_small_loop(fused, number, node)) {
            let most = (ITEMS_PER_OPERATION * fused.body.len()).clamp(2 * ITEMS_PER_OPERATION, MOST_ITEMS);
            let input = |lower: &mut Self, number: usize, held| {
                lower.small_input(lower.type_of(fused.values[number]), held)
            };
            self.in_line(
                fused,
                meeting,
                |lower| lower.in_line_inputs(fused, most as i64, input),
                |lower, len, inputs, arrays| lower.small_turns(fused, len, &inputs, arrays),
            );
        }
    }

    /// Tests the storage of an array or the size of a scalar.
    fn small_input(&mut self, of: &Type, held: Held) -> Source {
        let range = if let Some((Scalar::Int(range), _)) = of.in_registers() { range } else { Range::ALL };
        match held {
            Held::Array(array) => {
                let (element, wanted) =
                    (self.header_byte(array, layout::ELEMENT), storage(of.contents().leaf));
                let order =
                    if wanted == Element::I32 { IntCC::UnsignedLessThanOrEqual } else { IntCC::Equal };
                let suits = self.compare(element, order, wanted as i64);
                self.expect(suits);
                if wanted == Element::I32 {
                    Source::Integers(self.integer_reader(array, element))
                } else {
                    Source::Stored(array, wanted)
                }
            }
            Held::Int(int) if !NARROW.contains(range) => {
                let trouble = self.trouble();
                self.require_range(int, NARROW, trouble);
                Source::Same((held, NARROW))
            }
            _ => Source::Same((held, range)),
        }
    }

    /// What a node carries from item to item, before the first: a total, a count of items kept, or Boolean results.
    fn small_start(&mut self, fused: &Fused, number: u16, is_output: bool) -> Carried {
        use Primitive::*;
        let node = &fused.nodes[number as usize];
        let total = match (node.operation, node.function) {
            (Operation::Compress, _) => Some(self.int(0)),
            (Operation::Reduce | Operation::Scan, function)
                if self.leaf(fused, node.right) == Leaf::Float =>
            {
                Some(self.ins().f64const(if function == Plus {
                    0.0
                } else if function == Floor {
                    f64::MAX
                } else {
                    f64::MIN
                }))
            }
            (Operation::Reduce | Operation::Scan, function) if self.leaf(fused, node.right) == Leaf::Bool => {
                Some(self.int(matches!(function, And | Floor).into()))
            }
            (Operation::Reduce | Operation::Scan, Plus) => Some(self.int(0)),
            (Operation::Reduce | Operation::Scan, function) => {
                Some(self.int(if function == Floor { i64::MAX } else { i64::MIN }))
            }
            _ => None,
        };
        [total, (is_output && self.leaf(fused, number) == Leaf::Bool).then(|| self.int(0))]
    }

    /// The loop. Gives what each node has carried to the end.
    fn small_turns(
        &mut self,
        fused: &Fused,
        len: ir::Value,
        inputs: &[Source],
        arrays: &[Option<ir::Value>],
    ) -> Vec<Carried> {
        let starts: Vec<_> = (0..)
            .zip(arrays)
            .map(|(number, array)| self.small_start(fused, number, array.is_some()))
            .collect();
        let origin = self.origin();
        let (body, position, mut carried) = self.begin_turns(&starts);

        let mut lanes: Vec<Lane> = Vec::new();
        for (number, node) in fused.nodes.iter().enumerate() {
            let lane = match (node.operation, inputs.get(number)) {
                (_, Some(Source::Same(lane))) => lane.clone(),
                (_, Some(Source::Integers(reader))) => {
                    (Held::Int(self.read_integer(*reader, position)), NARROW)
                }
                (_, Some(Source::Stored(array, element))) => {
                    (self.read(*array, position, *element), Range::BOOLEAN)
                }
                (Operation::Interval, _) => {
                    (Held::Int(self.ins().iadd(position, origin)), Range { low: 0, high: MOST_ITEMS as i64 })
                }
                (Operation::Monadic | Operation::Dyadic, _) => self.small_scalar(fused, node, &lanes),
                (Operation::Reduce | Operation::Scan, _) => {
                    let lane =
                        self.small_fold(fused, node, &lanes, carried[number][0].expect("a fold has a total"));
                    carried[number][0] = Some(lane.0.words()[0]);
                    lane
                }
                _ => lanes[node.right as usize].clone(),
            };
            let mut place = position;
            if let (Operation::Compress, Some(kept)) = (node.operation, carried[number][0]) {
                place = kept;
                carried[number][0] = Some(self.ins().iadd(kept, lanes[node.left as usize].0.words()[0]));
            }
            if let Some(bits) = carried[number][1] {
                let bit = self.ins().ishl(lane.0.words()[0], position);
                carried[number][1] = Some(self.ins().bor(bits, bit));
            } else if let Some(array) = arrays[number] {
                if matches!(lane.0, Held::Int(_)) && !NARROW.contains(lane.1) {
                    let trouble = self.trouble();
                    self.require_range(lane.0.words()[0], NARROW, trouble);
                }
                self.write([array, place], storage(self.leaf(fused, number as u16)), &lane.0);
            }
            lanes.push(lane);
        }
        self.end_turns(body, [position, len], 1, &carried);
        carried
    }

    fn small_scalar(&mut self, fused: &Fused, node: &Node, lanes: &[Lane]) -> Lane {
        use Primitive::*;
        let (dyadic, (right, y)) = (node.operation == Operation::Dyadic, lanes[node.right as usize].clone());
        let (left, x) = if dyadic { lanes[node.left as usize].clone() } else { (right.clone(), y) };
        let held = match (&left, &right) {
            (Held::Char(a), Held::Char(b)) => {
                self.integer_dyadic(node.function, (*a, Range::ALL), (*b, Range::ALL))
            }
            (Held::Int(a), Held::Int(b)) if has_integer_form(node.function, dyadic) => {
                let held = if dyadic {
                    self.integer_dyadic(node.function, (*a, x), (*b, y))
                } else {
                    self.integer_monadic(node.function, (*b, y))
                };
                let negated = Range::exactly(0).difference(y).0;
                let range = match (node.function, dyadic) {
                    (Plus, true) => x.sum(y).0,
                    (Minus, true) => x.difference(y).0,
                    (Times, true) => x.product(y).0,
                    (Floor, true) => x.minimum(y),
                    (Ceiling, true) => x.maximum(y),
                    (Stile, true) => x.residue(y),
                    (Plus | Floor | Ceiling, false) => y,
                    (Minus | Stile | Times, false) => y.join(negated),
                    _ => Range::BOOLEAN,
                };
                return (held, range);
            }
            _ => {
                let [a, b] = [(&left, node.left), (&right, node.right)].map(|(held, source)| {
                    (self.float_of(held), self.known_real(fused.values[source as usize]))
                });
                if dyadic {
                    self.float_dyadic(node.function, a, b, true)
                } else {
                    self.float_monadic(node.function, b.0)
                }
            }
        };
        (held, if dyadic { Range::BOOLEAN } else { Range::ALL })
    }

    fn small_fold(&mut self, fused: &Fused, node: &Node, lanes: &[Lane], total: ir::Value) -> Lane {
        let (source, (item, range)) = (&fused.nodes[node.right as usize], lanes[node.right as usize].clone());
        let mut word = item.words()[0];
        if source.operation == Operation::Compress {
            let zero = if let Held::Float(_) = item { self.ins().f64const(0.0) } else { self.int(0) };
            word = self.ins().select(lanes[source.left as usize].0.words()[0], word, zero);
        }
        if let Held::Float(_) = item {
            return (self.float_dyadic(node.function, (total, None), (word, None), true), Range::ALL);
        }
        let range = range.join(Range::BOOLEAN);
        let totals = if node.function == Primitive::Plus {
            range.product(Range { low: 0, high: MOST_ITEMS as i64 }).0
        } else {
            range
        };
        // Unless the items are stored as Booleans, the least and the greatest start from the ends of the integers.
        let starts_afar = node.function != Primitive::Plus && self.leaf(fused, node.right) != Leaf::Bool;
        let before = if starts_afar { Range::ALL } else { totals };
        (self.integer_dyadic(node.function, (total, before), (word, range)), totals)
    }
}
