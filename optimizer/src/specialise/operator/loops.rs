//! Operators as loops around their inlined operands. Empty and unusual arguments are left to the runtime.

use aplc_runtime::{Element, Operator, Primitive};

use crate::infer;
use crate::specialise::builder::{Builder, Step, Stop};
use crate::typed::{Contents, Failure, Leaf, Op, Range, Scalar, Type, Value};

/// The storage that results of a type are first collected in; it widens if it must.
fn storage(item: &Type) -> Element {
    match Contents::of_items(item) {
        Contents { vectors: true, .. } | Contents { leaf: Leaf::Unknown | Leaf::Empty, .. } => {
            Element::Nested
        }
        Contents { leaf: Leaf::Bool, .. } => Element::Bool,
        Contents { leaf: Leaf::Int | Leaf::Number, .. } => Element::I32,
        Contents { leaf: Leaf::Float, .. } => Element::F64,
        Contents { leaf: Leaf::Char, .. } => Element::C8,
    }
}

impl Builder<'_, '_> {
    fn count(&mut self, array: Value) -> Value {
        match self.type_of(array).in_registers() {
            Some((_, len)) => self.int(len as i64),
            None => self.emit(Op::Count, &[array], Type::COUNT, Failure::Never),
        }
    }

    fn item(&mut self, array: Value, position: Value) -> Value {
        match self.type_of(array) {
            Type::Unset | Type::Scalar(_) => array,
            of => self.emit(Op::Item, &[array, position], of.contents().item(), Failure::Possible),
        }
    }

    /// An array as one that items can be fetched from.
    fn in_memory(&mut self, array: Value) -> Value {
        match *self.type_of(array) {
            Type::Short(scalar, _) => self.convert(array, &Type::Array(1, Contents::flat(scalar.leaf()))),
            _ => array,
        }
    }

    /// Runs `body` for each position below `count`. It is given the position and a value, and gives the next value.
    fn repeat(
        &mut self,
        count: Value,
        first: Value,
        mut body: impl FnMut(&mut Self, Value, Value) -> Step<Value>,
    ) -> Step<Value> {
        let (mark, mut carried_type) = (self.mark(), self.type_of(first).clone());
        loop {
            let (header, zero) = (self.new_block(), self.int(0));
            self.jump(header, vec![zero, first]);
            let counter = Type::Scalar(Scalar::Int(Range::exactly(0).widened()));
            let (position, carried) =
                (self.parameter(header, counter), self.parameter(header, carried_type.clone()));
            self.current = header;
            let more = self.emit(Op::Dyadic(Primitive::Less), &[position, count], Type::BOOL, Failure::Never);
            let ((turn, done), state) = (self.fork(more), self.state.clone());
            self.current = turn;
            let next = body(self, position, carried).map_err(|_| Stop::Effect)?;
            if carried_type.contains(self.type_of(next)) {
                let one = self.int(1);
                let following = self.dyadic(Primitive::Plus, position, one);
                self.jump(header, vec![following, next]);
                self.resume((done, state));
                return Ok(carried);
            }
            carried_type = carried_type.join(self.type_of(next)).widened();
            self.take_back(&mark);
        }
    }

    /// Builds `expanded` where the condition holds, and elsewhere leaves the derived function to the runtime.
    fn where_possible(
        &mut self,
        condition: Value,
        call: [Value; 3],
        expanded: impl FnOnce(&mut Self) -> Step<Value>,
    ) -> Step<Value> {
        let ((then, otherwise), state, callee) = (self.fork(condition), self.state.clone(), self.callee);
        self.current = then;
        let fast = expanded(self)?;
        let fast_path = self.path();
        self.resume((otherwise, state));
        self.callee = callee;
        let Ok(general) = self.apply_whole(call[0], call[1], call[2], false) else {
            self.leave();
            self.resume(fast_path);
            return Ok(fast);
        };
        // The rare way should not blur the type of the usual one.
        let usual = self.type_of(fast).clone();
        let general =
            self.convert(general, &if usual.in_registers().is_some() { usual.general() } else { usual });
        Ok(self.join(vec![(fast_path, vec![fast]), (self.path(), vec![general])])?[0])
    }

    fn is_positive(&mut self, count: Value) -> Value {
        let zero = self.int(0);
        self.dyadic(Primitive::Greater, count, zero)
    }

    /// The array, shaped as both `frames` joined, of what `fill` passes to the function that it is given.
    fn collect(
        &mut self,
        frames: [Value; 2],
        rank: Option<usize>,
        fill: impl FnOnce(&mut Self, Value, &mut Type) -> Step<Value>,
    ) -> Step<Value> {
        let results = self.emit(Op::BeginResults(Element::Nested), &frames, Type::ANY, Failure::Possible);
        let place = (self.current, self.form.blocks[self.current.index()].instructions.len() - 1);
        let mut item = Type::Never;
        let filled = fill(self, results, &mut item)?;
        self.form.blocks[place.0.index()].instructions[place.1].op = Op::BeginResults(storage(&item));
        Ok(self.emit(
            Op::FinishResults,
            &[filled],
            Type::array(rank, Contents::of_items(&item)),
            Failure::Possible,
        ))
    }

    fn put(&mut self, [results, position, item]: [Value; 3], item_type: &mut Type) -> Value {
        *item_type = self.type_of(item).clone();
        self.emit(Op::Collect, &[results, position, item], Type::ANY, Failure::Possible)
    }

    pub(super) fn each_loop(
        &mut self,
        derived: Value,
        function: Value,
        left: Value,
        right: Value,
    ) -> Step<Value> {
        let (left, right) = (self.in_memory(left), self.in_memory(right));
        let varies = |side: Value| !matches!(self.type_of(side), Type::Unset | Type::Scalar(_));
        let frame = match (varies(left), varies(right)) {
            (false, false) => {
                let result = self.apply(function, left, right, false)?;
                return Ok(self.monadic(Primitive::Enclose, result));
            }
            (true, true) if [left, right].iter().any(|side| self.type_of(*side).rank() != Some(1)) => {
                return Err(Stop::Effect);
            }
            (true, false) => left,
            (_, true) => right,
        };
        let both = varies(left) && varies(right);
        let count = self.count(frame);
        let mut condition = self.is_positive(count);
        if both {
            let other = self.count(left);
            let agree = self.dyadic(Primitive::Equal, count, other);
            condition = self.dyadic(Primitive::And, condition, agree);
        }
        self.where_possible(condition, [derived, left, right], |builder| {
            let scalar = builder.int(0);
            builder.collect([frame, scalar], builder.type_of(frame).rank(), |builder, results, item_type| {
                builder.repeat(count, results, |builder, position, results| {
                    let (x, y) = (builder.item(left, position), builder.item(right, position));
                    let result = builder.apply(function, x, y, false)?;
                    Ok(builder.put([results, position, result], item_type))
                })
            })
        })
    }

    pub(super) fn outer_loop(
        &mut self,
        derived: Value,
        function: Value,
        left: Value,
        right: Value,
    ) -> Step<Value> {
        let (left, right) = (self.in_memory(left), self.in_memory(right));
        let (rows, columns) = (self.count(left), self.count(right));
        let fewer = self.dyadic(Primitive::Floor, rows, columns);
        let condition = self.is_positive(fewer);
        let rank = self.type_of(left).rank().zip(self.type_of(right).rank()).map(|(a, b)| a + b);
        self.where_possible(condition, [derived, left, right], |builder| {
            builder.collect([left, right], rank, |builder, results, item_type| {
                builder.repeat(rows, results, |builder, row, results| {
                    let (x, start) =
                        (builder.item(left, row), builder.dyadic(Primitive::Times, row, columns));
                    builder.repeat(columns, results, |builder, column, results| {
                        let (y, position) =
                            (builder.item(right, column), builder.dyadic(Primitive::Plus, start, column));
                        let result = builder.apply(function, x, y, false)?;
                        Ok(builder.put([results, position, result], item_type))
                    })
                })
            })
        })
    }

    /// `f/V` of a vector, from the right.
    pub(super) fn reduce_loop(&mut self, function: Value, right: Value) -> Step<Value> {
        // The runtime has better ways with primitives: `,/` is linear there.
        let is_primitive = |callee: &std::rc::Rc<crate::typed::Callee>| {
            matches!(callee.code, crate::typed::Code::Primitive(_))
        };
        if self.type_of(right).rank() != Some(1) || self.type_of(function).callee().is_none_or(is_primitive) {
            return Err(Stop::Effect);
        }
        let (reduce, right) = (self.operator(Operator::Reduce), self.in_memory(right));
        let (derived, count) = (self.bind(reduce, &[function]), self.count(right));
        let condition = self.is_positive(count);
        self.where_possible(condition, [derived, self.unset, right], |builder| {
            let one = builder.int(1);
            let last = builder.dyadic(Primitive::Minus, count, one);
            let (first, before) = (builder.item(right, last), builder.dyadic(Primitive::Minus, last, one));
            let total = builder.repeat(last, first, |builder, turn, total| {
                let position = builder.dyadic(Primitive::Minus, before, turn);
                let item = builder.item(right, position);
                builder.apply(function, item, total, false)
            })?;
            Ok(builder.monadic(Primitive::Enclose, total))
        })
    }

    /// `f⍤0` and `f⍤1`, as the mix of `f¨` on the cells.
    pub(super) fn rank_loop(
        &mut self,
        derived: Value,
        function: Value,
        rank: Value,
        right: Value,
    ) -> Step<Value> {
        let (Some(cells), &Type::Array(whole, _)) = (self.known_int(rank), self.type_of(right)) else {
            return Err(Stop::Effect);
        };
        if cells >= whole.into() {
            return self.apply(function, self.unset, right, false);
        }
        if !(0..=1).contains(&cells) || !self.type_of(right).is_flat() {
            return Err(Stop::Effect);
        }
        let count = self.count(right);
        let mut condition = self.is_positive(count);
        // The items are the cells only if none is enclosed.
        if cells == 0 {
            let is_flat =
                self.emit(Op::Test(self.type_of(right).clone()), &[right], Type::BOOL, Failure::Never);
            condition = self.dyadic(Primitive::And, condition, is_flat);
        }
        self.where_possible(condition, [derived, self.unset, right], |builder| {
            let each = builder.operator(Operator::Each);
            let each = builder.bind(each, &[function]);
            let cells = if cells == 1 { builder.monadic(Primitive::Drop, right) } else { right };
            let results = builder.expand(each, builder.unset, cells)?;
            let of = infer::monadic(Primitive::Disclose, builder.type_of(results));
            Ok(builder.emit(Op::Monadic(Primitive::Disclose), &[results], of, Failure::Possible))
        })
    }

    /// `f⍣N`.
    pub(super) fn power_loop(
        &mut self,
        function: Value,
        count: Value,
        left: Value,
        right: Value,
    ) -> Step<Value> {
        self.type_of(count).range().filter(|range| range.high >= 0).ok_or(Stop::Effect)?;
        let count = self.convert(count, &Type::Scalar(Scalar::Int(Range { low: 0, high: i64::MAX })));
        self.repeat(count, right, |builder, _, value| builder.apply(function, left, value, false))
    }
}
