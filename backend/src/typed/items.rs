//! Reading single items of arrays in line. The storage type is tested at each access, the
//! likeliest first.

use aplc_optimizer::typed::{Range, Scalar, Type, Value};
use aplc_runtime::Element;
use aplc_runtime::array::layout;
use aplc_runtime::interface::{Entry, Tag};
use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{self, Block, InstBuilder};

use super::Lower;
use crate::emitter::MEMORY;
use crate::held::Held;

/// Fetches items from an array of integers of any width, without a branch.
#[derive(Clone, Copy)]
pub(super) struct IntegerReader {
    array: ir::Value,
    /// The logarithm of an item's bits.
    scale: ir::Value,
    /// The bits of a word that are not the item's.
    spare: ir::Value,
    /// 1 for Booleans, which have no sign; otherwise all ones.
    mask: ir::Value,
}

/// What to do with an item that is an array.
#[derive(Clone, Copy, PartialEq)]
enum Nested {
    Disclose,
    /// It would have to be enclosed, which is the runtime's work.
    Refuse,
}

impl Lower<'_, '_, '_> {
    pub(super) fn axes(&mut self, array: ir::Value, rank: usize) -> Vec<ir::Value> {
        if rank == 1 {
            return vec![self.load(array, layout::LEN)];
        }
        let axes = self.load(array, layout::AXES);
        (0..rank).map(|axis| self.load(axes, 8 * axis as i32)).collect()
    }

    pub(super) fn count(&mut self, array: Value) -> Held {
        let Held::Tagged([tag, bits]) = self.borrow(array) else {
            let array = self.word(array);
            return Held::Int(self.load(array, layout::LEN));
        };
        let ((done, mut count), one) = (self.block_for([&Type::COUNT]), self.int(1));
        let is_scalar = self.compare(tag, IntCC::NotEqual, Tag::Array as i64);
        self.divert(is_scalar, done, &[one]);
        let len = self.load(bits, layout::LEN);
        self.jump(done, &[len]);
        self.switch_to_block(done);
        count.remove(0)
    }

    /// The address of an item of this storage type, less [`layout::ITEMS`]; of its byte, for a Boolean.
    pub(super) fn item_address(
        &mut self,
        array: ir::Value,
        position: ir::Value,
        element: Element,
    ) -> ir::Value {
        let offset = match element {
            Element::Bool => self.ins().ushr_imm_s(position, 3),
            _ => self.ins().ishl_imm_s(position, i64::from((element.bits() / 8).trailing_zeros())),
        };
        self.ins().iadd(array, offset)
    }

    pub(super) fn integer_reader(&mut self, array: ir::Value, element: ir::Value) -> IntegerReader {
        let (wide, zero, one, all) =
            (self.ins().iadd_imm_s(element, 2), self.int(0), self.int(1), self.int(-1));
        let scale = self.ins().select(element, wide, zero);
        let (bits, word) = (self.ins().ishl(one, scale), self.int(64));
        IntegerReader {
            array,
            scale,
            spare: self.ins().isub(word, bits),
            mask: self.ins().select(element, all, one),
        }
    }

    pub(super) fn read_integer(&mut self, reader: IntegerReader, position: ir::Value) -> ir::Value {
        let bit = self.ins().ishl(position, reader.scale);
        let address = self.item_address(reader.array, bit, Element::Bool);
        let (word, within) = (self.load(address, layout::ITEMS), self.ins().band_imm_s(bit, 7));
        let up = self.ins().isub(reader.spare, within);
        let high = self.ins().ishl(word, up);
        let item = self.ins().sshr(high, reader.spare);
        self.ins().band(item, reader.mask)
    }

    /// An item of an array that is known to have this storage type.
    pub(super) fn read(&mut self, array: ir::Value, position: ir::Value, element: Element) -> Held {
        let address = self.item_address(array, position, element);
        match element {
            Element::Bool => {
                let (byte, bit) = (
                    self.ins().uload8(I64, MEMORY, address, layout::ITEMS),
                    self.ins().band_imm_s(position, 7),
                );
                let shifted = self.ins().ushr(byte, bit);
                Held::Int(self.ins().band_imm_s(shifted, 1))
            }
            Element::I8 => Held::Int(self.ins().sload8(I64, MEMORY, address, layout::ITEMS)),
            Element::I16 => Held::Int(self.ins().sload16(I64, MEMORY, address, layout::ITEMS)),
            Element::I64 => Held::Int(self.load(address, layout::ITEMS)),
            Element::I32 => Held::Int(self.ins().sload32(MEMORY, address, layout::ITEMS)),
            Element::F64 => Held::Float(self.ins().load(F64, MEMORY, address, layout::ITEMS)),
            Element::C8 => Held::Char(self.ins().uload8(I64, MEMORY, address, layout::ITEMS)),
            Element::C32 => Held::Char(self.ins().uload32(MEMORY, address, layout::ITEMS)),
            Element::Nested => {
                Held::Tagged([self.load(address, layout::ITEMS), self.load(address, layout::ITEMS + 8)])
            }
            Element::Complex => unreachable!("a complex number is never in registers"),
        }
    }

    /// Carries on where the storage type is this one, and gives the block for where it is not.
    pub(super) fn case(&mut self, element: ir::Value, case: Element) -> Block {
        let is_case = self.equals(element, case as i64);
        let other = self.cold_block();
        self.require(is_case, other);
        other
    }

    /// Goes to `done` with an item as a value of a type.
    fn fetch(&mut self, [array, position]: [ir::Value; 2], to: &Type, nested: Nested, done: Block) {
        use Element::*;
        let cases: &[Element] = match to {
            Type::Scalar(Scalar::Int(range)) if range.is_boolean() => &[Bool, I32, I8, I16, I64],
            Type::Scalar(Scalar::Int(_)) => &[I32, I8, I16, Bool, I64],
            Type::Scalar(Scalar::Float) => &[F64],
            Type::Scalar(Scalar::Number) => &[F64, I32, I8, I16, Bool, I64],
            Type::Scalar(Scalar::Char) => &[C8, C32],
            Type::Any(_) => &[Nested, F64, I32, C8, I8, I16, Bool],
            _ => &[Nested],
        };
        let (element, cold) = (self.header_byte(array, layout::ELEMENT), self.cold);
        for &case in cases {
            let other = self.case(element, case);
            let mut item = self.read(array, position, case);
            match (&item, to.range()) {
                (&Held::Tagged([tag, _]), _) if nested == self::Nested::Refuse => {
                    let is_simple = self.compare(tag, IntCC::NotEqual, Tag::Array as i64);
                    self.expect(is_simple);
                }
                (&Held::Tagged(raw), _) => {
                    let trouble = self.trouble();
                    item = self.view(raw, to, trouble);
                    self.retain(&item);
                }
                (&Held::Int(int), Some(range)) if case != Bool && range != Range::ALL => {
                    let trouble = self.trouble();
                    self.require_range(int, range, trouble);
                }
                _ => {}
            }
            self.arrive(item, to, done);
            self.switch_to_block(other);
            self.cold = true;
        }
        self.give_up();
        self.cold = cold;
    }

    /// Runs `fast`, whose trouble is an exit, and gives the value that it arrives with.
    fn without_slow_path(&mut self, to: &Type, fast: impl FnOnce(&mut Self, Block)) -> Held {
        let (done, mut results) = self.block_for([to]);
        fast(self, done);
        self.switch_to_block(done);
        results.remove(0)
    }

    /// The address of an array in memory; if it is tagged, it must have the rank.
    fn array_address(&mut self, held: &Held, rank: Option<usize>) -> ir::Value {
        let raw @ [tag, array] = self.raw(held);
        match (held, rank) {
            (Held::Tagged(_), Some(rank)) => {
                let trouble = self.trouble();
                self.view(raw, &Type::Array(rank as u8, Type::ANY.contents()), trouble);
            }
            (Held::Tagged(_), None) => {
                let is_array = self.equals(tag, Tag::Array as i64);
                self.expect(is_array);
            }
            _ => {}
        }
        array
    }

    pub(super) fn item(&mut self, arguments: &[Value], to: &Type) -> Held {
        let fast = |lower: &mut Self, done| {
            let (held, position) = (lower.borrow(arguments[0]), lower.word(arguments[1]));
            let array = lower.array_address(&held, None);
            lower.fetch([array, position], to, Nested::Disclose, done);
        };
        if matches!((self.type_of(arguments[0]), to), (Type::Array(..), Type::Scalar(_))) {
            return self.without_slow_path(to, fast);
        }
        self.with_slow_path(to, fast, |lower| {
            let ([tag, bits], position) = (lower.lend(arguments[0]), lower.word(arguments[1]));
            let item = lower.service(Entry::Item, &[tag, bits, position]);
            lower.accept(&item, to)
        })
    }

    /// Whether the indices may pick one item of an array of this type.
    pub(super) fn may_pick(&self, array: &Type, indices: &[Value]) -> bool {
        let may_be_number = |index: &Value| match self.type_of(*index) {
            Type::Scalar(scalar) => *scalar != Scalar::Char,
            of => matches!(of, Type::Any(_)),
        };
        (1..=8).contains(&indices.len())
            && array.rank().is_none_or(|rank| rank == indices.len())
            && indices.iter().all(may_be_number)
    }

    /// An index as an integer, which a whole float can be too.
    fn whole(&mut self, index: Value) -> ir::Value {
        let held = self.borrow(index);
        let (Held::Float(float) | Held::Number { float, .. }) = held else {
            return self.as_int(&held).expect("an index is a number");
        };
        // An integer too large for this is out of range anyway.
        let int = self.ins().fcvt_to_sint_sat(I64, float);
        let back = self.ins().fcvt_from_sint(F64, int);
        let is_whole = self.ins().fcmp(FloatCC::Equal, back, float);
        self.expect(is_whole);
        int
    }

    /// The row-major position for indices into these axes.
    fn position(&mut self, axes: &[ir::Value], indices: &[Value], origin: Value) -> ir::Value {
        let (origin, mut position) = (self.word(origin), None);
        for (axis, index) in axes.iter().zip(indices) {
            let index = self.whole(*index);
            let index = self.ins().isub(index, origin);
            let is_within = self.ins().icmp(IntCC::UnsignedLessThan, index, *axis);
            self.expect(is_within);
            let before = position.map(|position| self.ins().imul(position, *axis));
            position = Some(before.map_or(index, |before| self.ins().iadd(before, index)));
        }
        position.expect("there is an index")
    }

    /// The array and the position of the item that the indices pick.
    pub(super) fn locate(&mut self, held: &Held, indices: &[Value], origin: Value) -> [ir::Value; 2] {
        let array = self.array_address(held, Some(indices.len()));
        let axes = self.axes(array, indices.len());
        [array, self.position(&axes, indices, origin)]
    }

    pub(super) fn index(&mut self, arguments: &[Value], to: &Type) -> Held {
        let [array, ref indices @ .., origin] = *arguments else {
            unreachable!("indexing has an array and an origin")
        };
        let slow = |lower: &mut Self| {
            let row = lower.lend_all(&arguments[..arguments.len() - 1]);
            let result = lower.service(Entry::Index, &row);
            lower.accept(&result, to)
        };
        if !self.may_pick(self.type_of(array), indices) || !matches!(to, Type::Scalar(_) | Type::Any(_)) {
            return slow(self);
        }
        let fast = |lower: &mut Self, done| match lower.borrow_whole(array) {
            Held::Short(items) => {
                let len = lower.int(items.len() as i64);
                let position = lower.position(&[len], indices, origin);
                let mut words = items[0].words();
                for (number, item) in items.iter().enumerate().skip(1) {
                    let is_it = lower.equals(position, number as i64);
                    words
                        .iter_mut()
                        .zip(item.words())
                        .for_each(|(word, own)| *word = lower.ins().select(is_it, own, *word));
                }
                let (scalar, _) = lower.type_of(array).in_registers().expect("it is short");
                lower.arrive(Held::from_words(&Type::Scalar(scalar), &mut words.into_iter()), to, done);
            }
            held => {
                let place = lower.locate(&held, indices, origin);
                lower.fetch(place, to, Nested::Refuse, done);
            }
        };
        let is_typed = matches!(to, Type::Scalar(_))
            && indices.iter().all(|index| self.type_of(*index).range().is_some());
        if is_typed { self.without_slow_path(to, fast) } else { self.with_slow_path(to, fast, slow) }
    }
}
