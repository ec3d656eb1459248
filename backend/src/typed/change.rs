//! Changing arrays: single items in line, and the rest through the runtime.

use aplc_optimizer::typed::{Range, Type, Value};
use aplc_runtime::array::layout;
use aplc_runtime::interface::{ChangeKind, Entry, Tag};
use aplc_runtime::{Element, NameId};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, Block, InstBuilder};

use super::Lower;
use crate::emitter::MEMORY;
use crate::held::{Held, Raw};

impl Lower<'_, '_, '_> {
    /// Writes an item to an array that is known to have this storage type, and to be able to hold it.
    pub(super) fn write(&mut self, [array, position]: [ir::Value; 2], element: Element, item: &Held) {
        let (address, word) = (self.item_address(array, position, element), item.words()[0]);
        match element {
            Element::Bool => {
                let (byte, bit) = (
                    self.ins().uload8(I64, MEMORY, address, layout::ITEMS),
                    self.ins().band_imm_s(position, 7),
                );
                let one = self.int(1);
                let (mask, new) = (self.ins().ishl(one, bit), self.ins().ishl(word, bit));
                let others = self.ins().bor(byte, mask);
                let others = self.ins().bxor(others, mask);
                let byte = self.ins().bor(others, new);
                self.ins().istore8(MEMORY, byte, address, layout::ITEMS);
            }
            Element::C8 => _ = self.ins().istore8(MEMORY, word, address, layout::ITEMS),
            Element::I32 | Element::C32 => _ = self.ins().istore32(MEMORY, word, address, layout::ITEMS),
            Element::F64 => {
                let float = self.float_of(item);
                self.store(float, address, layout::ITEMS);
            }
            _ => self.store(word, address, layout::ITEMS),
        }
    }

    /// Writes a simple scalar if the storage holds it as it is, and goes to `done` with these words.
    fn put(&mut self, place: [ir::Value; 2], value: Value, done: Block, words: &[ir::Value]) {
        use Element::*;
        let (held, range) = (self.borrow(value), self.type_of(value).range().unwrap_or(Range::ALL));
        let cases: &[Element] = match held {
            Held::Int(_) if range.is_boolean() => &[Bool, I32, I64, F64],
            Held::Int(_) => &[I32, I64, F64, Bool],
            Held::Float(_) => &[F64],
            Held::Char(_) => &[C8, C32],
            Held::Number { .. } | Held::Tagged(_) => &[F64, I32, I64],
            _ => &[],
        };
        let (element, cold) = (self.header_byte(place[0], layout::ELEMENT), self.cold);
        for &case in cases {
            let other = self.case(element, case);
            let item = match (case, &held) {
                (F64, Held::Tagged([tag, _])) => {
                    let is_real = self.within(*tag, Tag::Int as i64, Tag::Float as i64);
                    self.expect(is_real);
                    held.clone()
                }
                (F64 | C8 | C32, _) => held.clone(),
                _ => Held::Int(self.as_int(&held).expect("it may be an integer")),
            };
            let holds = match case {
                Bool => Range::BOOLEAN,
                C8 => Range { low: 0, high: 255 },
                I32 => Range { low: i32::MIN.into(), high: i32::MAX.into() },
                _ => Range::ALL,
            };
            if !holds.contains(range) {
                let trouble = self.trouble();
                self.require_range(item.words()[0], holds, trouble);
            }
            self.write(place, case, &item);
            self.jump(done, words);
            self.switch_to_block(other);
            self.cold = true;
        }
        self.give_up();
        self.cold = cold;
    }

    /// Changes an array whose reference is ours, and gives the new one. `arguments` are the value, the indices
    /// and the origin. On failure the array is as it was, and `spare` is released.
    fn change_array(
        &mut self,
        kind: ChangeKind,
        (array, of): (Held, &Type),
        arguments: &[Value],
        spare: Option<Held>,
    ) -> Raw {
        let [value, ref indices @ .., origin] = *arguments else {
            unreachable!("a change has a value and an origin")
        };
        let raw = self.raw(&array);
        let slow = |lower: &mut Self| {
            let lent: Vec<ir::Value> =
                arguments[..arguments.len() - 1].iter().flat_map(|value| lower.lend(*value)).collect();
            let row = [
                lower.int(kind as i64),
                lower.spill(&[&raw[..], &lent].concat(), 0),
                lower.int(arguments.len() as i64),
            ];
            let result = lower.service(Entry::Change, &row);
            lower.drop_boxed();
            lower.boxed.extend(spare);
            let succeeded = lower.compare(result[0], IntCC::NotEqual, Tag::Failed as i64);
            lower.expect(succeeded);
            lower.boxed.clear();
            Held::Tagged([result[0], result[1]])
        };
        let fast = |lower: &mut Self, done| {
            let place = lower.locate(&array, indices, origin);
            let references = lower.load(place[0], layout::REFERENCES);
            let is_unique = lower.equals(references, 1);
            lower.expect(is_unique);
            lower.put(place, value, done, &raw);
        };
        let in_line = kind == ChangeKind::Index
            && self.may_pick(of, indices)
            && matches!(self.type_of(value), Type::Scalar(_) | Type::Any(_));
        let changed = if in_line { self.with_slow_path(&Type::ANY, fast, slow) } else { slow(self) };
        self.raw(&changed)
    }

    pub(super) fn change(
        &mut self,
        kind: ChangeKind,
        arguments: &[Value],
        is_last_use: bool,
        to: &Type,
    ) -> Held {
        // Appending an array of higher rank gives that rank.
        if let (Type::Array(rank, _), Held::Tagged([tag, added])) = (to, self.borrow(arguments[1]))
            && kind != ChangeKind::Index
        {
            let (is_array, after) = (self.equals(tag, Tag::Array as i64), self.emit.block());
            self.require(is_array, after);
            let found = self.header_byte(added, layout::RANK);
            let (is_low, failure) =
                (self.compare(found, IntCC::UnsignedLessThanOrEqual, (*rank).into()), self.failure(None));
            self.branch(is_low, after, failure);
            self.switch_to_block(after);
        }
        let array = self.borrow(arguments[0]);
        if !is_last_use {
            self.retain(&array);
        }
        let spare = (!is_last_use).then(|| Held::Tagged(self.raw(&array)));
        let raw = self.change_array(kind, (array, self.type_of(arguments[0])), &arguments[1..], spare);
        if is_last_use {
            self.live.remove(&arguments[0]);
        }
        if let Type::Array(..) = to { Held::Array(raw[1]) } else { Held::Tagged(raw) }
    }

    pub(super) fn change_slot(&mut self, name: NameId, kind: ChangeKind, arguments: &[Value]) {
        let (raw, failure) = (self.load_slot(name), self.failure(None));
        let array = self.view(raw, &Type::ANY, failure);
        let changed = self.change_array(kind, (array, &Type::ANY), arguments, None);
        self.store_slot(name, changed);
    }

    /// Puts an operator's result among the others.
    pub(super) fn collect(&mut self, arguments: &[Value]) -> Held {
        let results = self.give(arguments[0]);
        let place = [results[1], self.word(arguments[1])];
        let slow = |lower: &mut Self| {
            let [tag, bits] = lower.give(arguments[2]);
            let result = lower.service(Entry::Collect, &[place[0], place[1], tag, bits]);
            lower.accept(&result, &Type::ANY)
        };
        match self.type_of(arguments[2]) {
            Type::Scalar(_) => self.with_slow_path(
                &Type::ANY,
                |lower, done| lower.put(place, arguments[2], done, &results),
                slow,
            ),
            _ => slow(self),
        }
    }
}
