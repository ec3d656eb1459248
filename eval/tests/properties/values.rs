//! Comparing, checking, copying and showing arrays without the primitives.

use aplc_runtime::{Element, Items, Value};
use fastrand::Rng;

/// The items, or the prototype if there are none.
fn parts(value: &Value) -> impl Iterator<Item = Value> {
    (0..value.len().max(1))
        .map(|index| if value.is_empty() { value.prototype() } else { value.item(index) }.unwrap())
}

/// Whether they are the same array. An integer is the same as the float that it would become.
pub fn agree(left: &Value, right: &Value, is_exact: bool) -> bool {
    match (left, right) {
        (Value::Int(a), Value::Int(b)) if is_exact => a == b,
        (Value::Char(a), Value::Char(b)) => a == b,
        _ if left.is_simple_scalar() || right.is_simple_scalar() => match (left.complex(), right.complex()) {
            (Ok(a), Ok(b)) => a == b || !is_exact && (a - b).norm() <= 1e-9 * a.norm().max(1.0),
            _ => false,
        },
        _ => {
            left.shape() == right.shape()
                && parts(left).zip(parts(right)).all(|(a, b)| agree(&a, &b, is_exact))
        }
    }
}

/// Whether it has the one form that [`Value`] describes.
pub fn is_canonical(value: &Value) -> bool {
    let Value::Array(array) = value else { return !matches!(value, Value::Float(x) if !x.is_finite()) };
    match array.items() {
        Items::Nested(_) => {
            let items = array.stored();
            let is_shallow =
                |item: &Value| item.as_array().is_none_or(|item| item.nesting() < array.nesting());
            items.iter().map(Element::for_item).reduce(Element::join) == Some(Element::Nested)
                && items.iter().all(|item| is_canonical(item) && is_shallow(item))
                && (!array.is_empty() || agree(&items[0], &items[0].typical().unwrap(), true))
        }
        Items::Complex(items) => items.iter().any(|z| z.im != 0.0) && items.iter().all(|z| z.is_finite()),
        _ if array.rank() == 0 => false,
        Items::F64(items) => items.iter().all(|x| x.is_finite()),
        Items::Bool(bits) => bits.len % 64 == 0 || bits.words[bits.len / 64] >> (bits.len % 64) == 0,
        _ => true,
    }
}

pub fn has_long_integers(value: &Value) -> bool {
    match value.items() {
        Items::Nested(items) => items.iter().any(has_long_integers),
        _ => value.narrow_element() == Element::I64,
    }
}

/// A copy that shares no memory, with each array in the storage that `storage` gives for it.
pub fn copy(value: &Value, storage: &mut dyn FnMut(&Value) -> Element) -> Value {
    if value.element() != Element::Nested {
        return value.copy_as(storage(value)).unwrap().finish().unwrap();
    }
    let mut array = value.copy_as(Element::Nested).unwrap();
    for (index, part) in parts(value).enumerate() {
        array.set_nested(index, copy(&part, storage)).unwrap();
    }
    Value::Array(array)
}

/// Any storage of the same kind that holds the items.
pub fn any_width(value: &Value, rng: &mut Rng) -> Element {
    use Element::*;
    let least = value.narrow_element();
    let widths: &[Element] = if least.is_integer() { &[Bool, I8, I16, I32, I64] } else { &[C8, C32] };
    let start = widths.iter().position(|width| *width == least);
    start.map_or(least, |start| widths[rng.usize(start..widths.len())])
}

/// APL that gives the array, cut short if it is long.
pub fn show(value: &Value) -> String {
    match value {
        Value::Int(n) => n.to_string().replace('-', "¯"),
        Value::Float(x) => format!("{x:?}").replace('-', "¯").replace('e', "E"),
        Value::Char(c @ (32 | 48..127)) => format!("'{}'", *c as u8 as char),
        Value::Char(c) => format!("(⎕UCS {c})"),
        _ if let Ok(z) = value.complex() => [z.re, z.im].map(|x| show(&Value::Float(x))).join("J"),
        _ => {
            let shape: Vec<_> = value.shape().iter().map(usize::to_string).collect();
            let items: Vec<_> = parts(value).take(40).map(|item| show(&item)).collect();
            let before = if items.len() == 1 && value.element() == Element::Nested { "⊂" } else { "" };
            let after = if value.len() > items.len() { " …" } else { "" };
            let shape = if shape.is_empty() { "⍬".into() } else { shape.join(" ") };
            format!("({shape}⍴{before}{}{after})", items.join(" "))
        }
    }
}
