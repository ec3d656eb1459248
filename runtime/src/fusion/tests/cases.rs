//! Regions that random ones seldom hit, and what they must do beyond being right.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::{Operation, Segment, Sketch, at_each_level};
use crate::Primitive::*;
use crate::{Array, Element, Value, threads};

fn vector(len: usize, item: impl Fn(i64) -> Value) -> Value {
    Value::from_items(&[len], (0..len as i64).map(item)).unwrap()
}

#[test]
fn a_narrow_input_is_overwritten_if_nothing_can_overflow() {
    let mut sketch = Sketch::new();
    let table = sketch.input(vector(64 * 64, |n| Value::Int(n * 7 % 10_000)).with_shape(&[64, 64]).unwrap());
    let line = sketch.input(vector(64, |n| Value::Int(n * 100)));
    let sums = sketch.push(Operation::Outer, Plus, line, line);
    let least = sketch.dyadic(table, Floor, sums);
    sketch.check(&[least], &[], 1).unwrap();

    let address = |value: &Value| value.as_array().map(Array::bytes).unwrap().as_ptr();
    let mut inputs =
        [Value::Array(sketch.inputs[0].copy_as(Element::I16).unwrap()), sketch.inputs[1].clone()];
    let before = address(&inputs[0]);
    let outputs = sketch.run(&[least], &[], &mut inputs, 1).unwrap();
    assert_eq!((address(&outputs[0]), outputs[0].element(), inputs[0].rank()), (before, Element::I16, 0));
    assert!(outputs[0].as_array().unwrap().is_unique());
}

#[test]
fn outputs_are_narrow() {
    let mut sketch = Sketch::new();
    let [len, factor, prime, small] = [9000, 314_159, 1_000_003, 201].map(|n| sketch.input(Value::Int(n)));
    let indices = sketch.push(Operation::Interval, Right, 0, len);
    let products = sketch.dyadic(factor, Times, indices);
    let [wide, narrow] = [prime, small].map(|modulus| sketch.dyadic(modulus, Stile, products));
    let (counts, bits) =
        (sketch.input(vector(9000, |n| Value::Int(n % 127))), sketch.dyadic(wide, Less, prime));
    let counts = sketch.dyadic(counts, Plus, bits);
    let outputs = sketch.check(&[wide, narrow, counts], &[], 0).unwrap();
    assert!(outputs.iter().map(Value::element).eq([Element::I32, Element::I16, Element::I8]));
}

#[test]
fn a_remembered_fraction_does_not_make_whole_quotients_floats() {
    for odd_one in [0, -1, 999, -1, -1, 5] {
        let mut sketch = Sketch::new();
        let items = sketch.input(vector(1000, |n| Value::Int(6 * n + i64::from(n == odd_one))));
        let three = sketch.input(Value::Int(3));
        let quotients = sketch.dyadic(items, Divide, three);
        sketch.check(&[quotients], &[], 0).unwrap();
    }
}

#[test]
fn an_overflow_is_not_hidden_by_a_later_node() {
    for function in [Divide, Floor, Less] {
        let mut sketch = Sketch::new();
        let items = sketch.input(vector(300, |n| Value::Float(if n == 299 { 1e308 } else { 1.5 })));
        let sums = sketch.dyadic(items, Plus, items);
        sketch.nodes.push(super::Node { operation: Operation::Dyadic, function, left: items, right: sums });
        assert!(sketch.check(&[sums + 1], &[], 1).is_none());
    }
}

#[test]
fn a_compression_is_counted_and_reduced() {
    let mut sketch = Sketch::new();
    let items = sketch.input(vector(500, |n| Value::Int(n % 7)));
    for limit in [0, 3] {
        let limit = sketch.input(Value::Int(limit));
        let mask = sketch.dyadic(items, Less, limit);
        let selected = sketch.push(Operation::Compress, Right, mask, items);
        let outputs = [Operation::Shape, Operation::Reduce]
            .map(|operation| sketch.push(operation, Ceiling, 0, selected));
        sketch.check(&outputs, &[], 0).unwrap();
    }
}

#[test]
fn a_long_product_does_not_underflow_on_the_way() {
    let mut sketch = Sketch::new();
    let items = sketch.input(vector(320, |n| Value::Float(if n % 16 == 0 { 1e-30 } else { 100.0 })));
    let product = sketch.push(Operation::Reduce, Times, 0, items);
    sketch.check(&[product], &[], 0);
}

#[test]
fn sums_of_floats_do_not_depend_on_threads_or_levels() {
    let mut sketch = Sketch::new();
    let line = sketch.input(vector(333, |n| Value::Float((n as f64).sin())));
    let table = sketch.push(Operation::Outer, Minus, line, line);
    let powers = sketch.push(Operation::Monadic, Star, 0, table);
    let ravel = sketch.push(Operation::Ravel, Right, 0, powers);
    let outputs = [(Operation::Reduce, powers), (Operation::ReduceFirst, powers), (Operation::Reduce, ravel)]
        .map(|(operation, operand)| sketch.push(operation, Plus, 0, operand));
    let (sketch, first) = (std::cell::RefCell::new(sketch), std::cell::OnceCell::new());
    at_each_level(|_| {
        for count in [1, 3] {
            threads::set_count(count);
            let sums = format!("{:?}", sketch.borrow_mut().check(&outputs, &[], 0).unwrap());
            assert_eq!(first.get_or_init(|| sums.clone()), &sums);
        }
    });
}

#[test]
fn a_vast_output_is_complete() {
    let len = crate::fusion::schedule::chain::VAST as i64 + 5;
    let mut sketch = Sketch::new();
    let [len_node, half] = [Value::Int(len), Value::Float(0.5)].map(|value| sketch.input(value));
    let node = |operation, function, left, right| super::Node { operation, function, left, right };
    sketch.nodes.push(node(Operation::Interval, Right, 0, len_node));
    sketch.nodes.extend([node(Operation::Dyadic, Times, half, 2), node(Operation::Dyadic, Plus, half, 3)]);
    let mut inputs = sketch.inputs.clone();
    let outputs = sketch.run(&[4], &[], &mut inputs, 0).unwrap();
    assert!(outputs[0].reals().unwrap().iter().copied().eq((1..=len).map(|n| 0.5 + 0.5 * n as f64)));
}

static SEGMENT_CALLS: AtomicUsize = AtomicUsize::new(0);

/// `p←a×b` and `p÷b`, for a uniform `a`.
unsafe extern "C" fn segment_code(pointers: *const *mut f64, count: usize) -> u64 {
    SEGMENT_CALLS.fetch_add(1, Relaxed);
    // SAFETY: a segment is given its inputs and outputs.
    unsafe {
        let [a, b, products, quotients] = pointers.cast::<[*mut f64; 4]>().read();
        let is_infinite = |index: &usize| {
            *products.add(*index) = *a * *b.add(*index);
            *quotients.add(*index) = *products.add(*index) / *b.add(*index);
            !(*quotients.add(*index)).is_finite()
        };
        (0..count).filter(is_infinite).count() as u64
    }
}

#[test]
fn a_segment_stands_for_its_nodes_where_it_can() {
    at_each_level(|_| {
        for factor in [Value::Float(0.3), Value::Int(3), vector(5001, |n| Value::Float(n as f64))] {
            let is_usable = matches!(factor, Value::Float(_));
            let mut sketch = Sketch::new();
            let (a, b) = (sketch.input(factor), sketch.input(vector(5001, |n| Value::Int(n - 4000))));
            let products = sketch.dyadic(a, Times, b);
            let quotients = sketch.dyadic(products, Divide, b);
            let sums = sketch.dyadic(products, Plus, quotients);
            let (inputs, outputs) = ([a, b], [products, quotients]);
            let (inputs, outputs) = (inputs[..].into(), outputs[..].into());
            let segment = Segment {
                code: [segment_code; 3],
                first_node: 2,
                node_count: 2,
                uniform: 1,
                inputs,
                outputs,
            };
            SEGMENT_CALLS.store(0, Relaxed);
            sketch.check(&[sums, quotients], &[segment], 3).unwrap();
            assert_eq!(SEGMENT_CALLS.load(Relaxed) > 0, is_usable);
        }
    });
}
