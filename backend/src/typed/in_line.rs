//! What the loops in line for short vectors have in common: the tests before them, their outputs, and the
//! frame of the loop.

use aplc_optimizer::typed::{Fused, Leaf, Range, Type};
use aplc_runtime::Element;
use aplc_runtime::array::layout;
use aplc_runtime::fusion::{Node, Operation};
use aplc_runtime::interface::{self, Entry};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use super::Lower;
use super::fused::{Meeting, sources};
use crate::held::Held;

/// A larger region is not worth a second copy of its code.
const MOST_NODES: usize = 32;

pub(super) const NARROW: Range = Range { low: i32::MIN as i64, high: i32::MAX as i64 };

/// What a node carries from turn to turn: a total or a count of items kept, and its Boolean results.
pub(super) type Carried = [Option<Value>; 2];

/// The storage of an output.
pub(super) fn storage(leaf: Leaf) -> Element {
    match leaf {
        Leaf::Bool => Element::Bool,
        Leaf::Int => Element::I32,
        Leaf::Float => Element::F64,
        _ => Element::C8,
    }
}

fn flat(position: Value, carried: &[Carried]) -> Vec<Value> {
    [position].into_iter().chain(carried.iter().flatten().flatten().copied()).collect()
}

impl Lower<'_, '_, '_> {
    pub(super) fn leaf(&self, fused: &Fused, node: u16) -> Leaf {
        self.type_of(fused.values[node as usize]).contents().leaf
    }

    pub(super) fn origin(&mut self) -> Value {
        if self.form.fixed_origin { self.int(1) } else { self.context_word(interface::layout::INDEX_ORIGIN) }
    }

    /// Whether every output, and all that is carried from item to item, has the length of the loop. A vector of one
    /// item is extended to that length, which only a scalar function may do.
    fn has_one_length(&self, fused: &Fused, meeting: &Meeting) -> bool {
        let mut is_long: Vec<bool> = Vec::new();
        for (node, value) in fused.nodes.iter().zip(&fused.values) {
            is_long.push(match node.operation {
                Operation::Input => matches!(self.type_of(*value), Type::Array(..)),
                Operation::Interval => true,
                Operation::Monadic | Operation::Dyadic => {
                    sources(node).any(|source| is_long[source as usize])
                }
                _ if sources(node).all(|source| is_long[source as usize]) => true,
                _ => return false,
            });
        }
        fused.values.iter().zip(is_long).all(|(value, is_long)| is_long || !meeting.results.contains(value))
    }

    /// Goes to the meeting if a loop in line can do the work, and otherwise carries on.
    pub(super) fn try_in_line(&mut self, fused: &Fused, meeting: &Meeting) {
        let runs_once = self.source().kind == aplc_ir::FunctionKind::Script && !self.in_loop;
        if !runs_once
            && self.has_one_length(fused, meeting)
            && fused.nodes.len() <= MOST_NODES
            && !self.short_vectors(fused, meeting)
        {
            self.small_loop(fused, meeting);
        }
    }

    /// `inputs` tests the inputs and gives their length. `turns` is the loop: it is given the array for each node
    /// that has one, and gives what each node has carried, with totals in words.
    pub(super) fn in_line<T>(
        &mut self,
        fused: &Fused,
        meeting: &Meeting,
        inputs: impl FnOnce(&mut Self) -> (Value, T),
        turns: impl FnOnce(&mut Self, Value, T, &[Option<Value>]) -> Vec<Carried>,
    ) {
        let (other, unsuited, abandoned) = (self.emit.block(), self.cold_block(), self.cold_block());
        let outer = self.slow.replace((unsuited, false));
        let (len, inputs) = inputs(self);
        let array_of = |(number, node): (u16, &Node)| {
            let is_array = !matches!(node.operation, Operation::Reduce | Operation::Shape);
            (is_array && meeting.results.contains(&fused.values[number as usize])).then(|| {
                let element = storage(self.leaf(fused, number));
                let element = self.int(element as i64);
                self.call_entry(Entry::NewVector, &[element, len])[0]
            })
        };
        let arrays: Vec<Option<Value>> = (0..).zip(&fused.nodes).map(array_of).collect();
        self.slow = Some((abandoned, false));
        let finals = turns(self, len, inputs, &arrays);

        let result = |value: &aplc_optimizer::typed::Value| {
            let number = fused.values.iter().position(|node| node == value).expect("a result is a node");
            let held = self.in_line_result(fused, number, arrays[number], &finals, len);
            self.machine.widen(held, self.form.type_of(*value)).words()
        };
        let words: Vec<Value> = meeting.results.iter().flat_map(result).collect();
        meeting.consumed.iter().for_each(|value| self.machine.release(&self.held[value.index()]));
        self.jump(meeting.block, &words);
        if let Some((_, true)) = std::mem::replace(&mut self.slow, outer) {
            self.switch_to_block(abandoned);
            arrays.iter().flatten().for_each(|array| _ = self.call_entry(Entry::Free, &[*array]));
            self.jump(unsuited, &[]);
        }
        self.switch_to_block(unsuited);
        self.jump(other, &[]);
        self.switch_to_block(other);
    }

    /// Tests that the inputs have one length, from 1 to `most`, and gives it. `input` is given each input's
    /// number and its scalar or its array.
    pub(super) fn in_line_inputs<T>(
        &mut self,
        fused: &Fused,
        most: i64,
        input: impl Fn(&mut Self, usize, Held) -> T,
    ) -> (Value, Vec<T>) {
        let (mut lengths, mut inputs) = (Vec::new(), Vec::new());
        for (node, &value) in fused.nodes.iter().zip(&fused.values) {
            match (node.operation, self.type_of(value)) {
                (Operation::Input, Type::Array(..)) => {
                    let array = self.word(value);
                    lengths.push(self.load(array, layout::LEN));
                    inputs.push(Held::Array(array));
                }
                (Operation::Input, _) => inputs.push(match self.borrow(value) {
                    Held::Short(mut items) => items.remove(0),
                    held => held,
                }),
                (Operation::Interval, _) => lengths.push(inputs[node.right as usize].words()[0]),
                _ => {}
            }
        }
        let is_short = self.within(lengths[0], 1, most);
        self.expect(is_short);
        for other in &lengths[1..] {
            let agrees = self.ins().icmp(IntCC::Equal, *other, lengths[0]);
            self.expect(agrees);
        }
        (lengths[0], inputs.into_iter().enumerate().map(|(number, held)| input(self, number, held)).collect())
    }

    /// Enters a loop. Gives its block, the position, and what is carried into a turn.
    pub(super) fn begin_turns(&mut self, starts: &[Carried]) -> (Block, Value, Vec<Carried>) {
        let (body, zero) = (self.emit.block(), self.int(0));
        let position = self.append_block_param(body, I64);
        let mut parameter = |start: Value| {
            let of = self.func.dfg.value_type(start);
            self.append_block_param(body, of)
        };
        let carried = starts.iter().map(|pair| pair.map(|start| start.map(&mut parameter))).collect();
        self.jump(body, &flat(zero, starts));
        self.switch_to_block(body);
        (body, position, carried)
    }

    pub(super) fn end_turns(
        &mut self,
        body: Block,
        [position, len]: [Value; 2],
        step: i64,
        carried: &[Carried],
    ) {
        let next = self.ins().iadd_imm_s(position, step);
        let more = self.ins().icmp(IntCC::UnsignedLessThan, next, len);
        self.divert(more, body, &flat(next, carried));
    }

    fn in_line_result(
        &mut self,
        fused: &Fused,
        number: usize,
        array: Option<Value>,
        finals: &[Carried],
        len: Value,
    ) -> Held {
        let (node, [total, bits]) = (&fused.nodes[number], finals[number]);
        let kept = |source: usize| {
            finals[source][0].filter(|_| fused.nodes[source].operation == Operation::Compress)
        };
        match (array, total) {
            (Some(array), _) => {
                bits.inspect(|bits| self.store(*bits, array, layout::ITEMS));
                kept(number).inspect(|kept| self.store(*kept, array, layout::LEN));
                Held::Array(array)
            }
            (None, Some(total)) if self.leaf(fused, node.right) != Leaf::Float => Held::Int(total),
            (None, Some(total)) => {
                // The sum of no floats is an integer.
                kept(node.right as usize).inspect(|kept| self.expect(*kept));
                Held::Float(total)
            }
            (None, None) => Held::Short(vec![Held::Int(kept(node.right as usize).unwrap_or(len))]),
        }
    }
}
