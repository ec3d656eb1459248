//! The room that an array takes when it is written out, where no item can be shared.

use aplc_runtime::{Element, Value};
use rustc_hash::FxHashMap;

/// About its bytes in an executable or a file. It can be exponentially more than its memory.
pub fn written_size(value: &Value) -> usize {
    measure(value, &mut FxHashMap::default())
}

/// `shared` has the sizes of the nested arrays with several references, by address.
fn measure(value: &Value, shared: &mut FxHashMap<*const Value, usize>) -> usize {
    let Some(array) = value.as_array() else { return size_of::<Value>() };
    if array.element() != Element::Nested {
        return size_of::<Value>() + array.bytes().len();
    }
    let items = array.stored();
    if let Some(size) = shared.get(&items.as_ptr()) {
        return *size;
    }
    let size = items.iter().fold(size_of::<Value>(), |size, item| size.saturating_add(measure(item, shared)));
    shared.extend((!array.is_unique()).then_some((items.as_ptr(), size)));
    size
}
