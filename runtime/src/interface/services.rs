//! What the specialised form of a function calls for the work that it does not do in line.
//!
//! An argument is borrowed unless the service says that it consumes it; a result is owned, and may be
//! [`Tag::Failed`]. Each service is `unsafe` in that its pointers must be live, and as long as is said.

use std::mem::ManuallyDrop;
use std::slice;

use aplc_kernels::math;
use smallvec::SmallVec;

use super::frame::words;
use super::image::element_numbered;
use super::{Raw, Tag, branch_target};
use crate::array::memory;
use crate::function::{self, Closure};
use crate::fusion::{self, Region};
use crate::system::variables::{self, SystemVariable};
use crate::{Array, Context, Element, Function, NameId, Object, Result, Value, console, primitives};

/// What [`apl_branch_target`] gives for an empty vector.
pub const NO_BRANCH: i64 = -1;

/// The ways of changing a variable in place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ChangeKind {
    /// `A[I;J]←X`.
    Index,
    /// `A←A,X`.
    Append,
    /// `A←A⍪X`.
    AppendFirst,
    /// `A←X↓A`, for a negative `X`.
    Shorten,
    /// Selective assignment; the one index is the selection.
    Select,
}

impl ChangeKind {
    pub(super) const ALL: [Self; 5] =
        [Self::Index, Self::Append, Self::AppendFirst, Self::Shorten, Self::Select];

    pub(super) fn apply(
        self,
        context: &mut Context,
        array: &mut Value,
        indices: &[Option<Value>],
        value: &Value,
    ) -> Result<()> {
        match (self, indices) {
            (Self::AppendFirst, _) => primitives::catenate::append_first(context, array, value),
            (Self::Shorten, _) => primitives::take::shorten(context, array, value),
            (Self::Append, _) => primitives::catenate::append(context, array, value),
            (Self::Select, [Some(selection)]) => {
                primitives::assign::assign_selected(context, array, selection, value)
            }
            _ => primitives::index::assign(context, array, indices, value),
        }
    }
}

/// # Safety
/// `raw` must be a live array.
#[inline]
unsafe fn borrow(raw: Raw) -> ManuallyDrop<Value> {
    // SAFETY: the reference is never dropped.
    ManuallyDrop::new(unsafe { raw.into_value() }.expect("compiled code passes an array"))
}

/// # Safety
/// `address` must be that of a live function.
#[inline]
unsafe fn borrow_function(address: u64) -> ManuallyDrop<Function> {
    // SAFETY: the reference is never dropped.
    match unsafe { Raw { tag: Tag::Function, bits: address }.into_object() } {
        Object::Function(function) => ManuallyDrop::new(function),
        _ => unreachable!(),
    }
}

/// # Safety
/// There must be `count` live arrays, or nothings, at `raws`.
#[inline]
unsafe fn borrow_all(raws: *const Raw, count: usize) -> Borrowed {
    let mut values = SmallVec::new();
    for index in 0..count {
        // SAFETY: passed on from the caller; the references are never dropped.
        values.push(unsafe { raws.add(index).read().into_value() });
    }
    Borrowed(values)
}

/// Values that belong to the caller.
struct Borrowed(SmallVec<[Option<Value>; 4]>);

impl Drop for Borrowed {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: this only forgets the values.
        unsafe { self.0.set_len(0) };
    }
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_retain(raw: Raw) {
    // SAFETY: the object is live.
    std::mem::forget(unsafe { raw.share() });
}

/// Consumes anything.
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_release(raw: Raw) {
    // SAFETY: the reference is ours.
    drop(unsafe { raw.into_object() });
}

/// Consumes an array.
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_free(address: u64) {
    // SAFETY: the reference is ours.
    drop(unsafe { Array::from_address(address) });
}

/// Makes a few bytes of array where the code has no way to fail, so the cap on memory gives way for it.
fn without_fail<T>(make: impl Fn() -> Result<T>) -> T {
    make().unwrap_or_else(|_| {
        let limit = memory::limit();
        memory::set_limit(usize::MAX);
        let made = make();
        memory::set_limit(limit);
        made.unwrap_or_else(|error| {
            super::embedding::LAST_RESORT.get().inspect(|abandon| abandon("WS FULL", &error.cause));
            eprintln!("WS FULL: {}", error.cause);
            std::process::exit(1)
        })
    })
}

/// The vector of these scalars, which all have one tag.
pub(super) fn pack(tag: Tag, items: &[u64]) -> Value {
    // SAFETY: scalars own nothing.
    let item = |bits: &u64| unsafe { Raw { tag, bits: *bits }.into_value() }.expect("an item is a scalar");
    let element =
        items.iter().fold(Element::Bool, |element, bits| element.max(Element::for_item(&item(bits))));
    without_fail(|| {
        let mut array = Array::vector(element, items.len())?;
        items.iter().enumerate().try_for_each(|(index, bits)| array.set(index, item(bits)))?;
        Ok(Value::Array(array))
    })
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_pack(tag: u64, items: *const u64, count: usize) -> u64 {
    // SAFETY: there are `count` items.
    Raw::from(pack(Tag::numbered(tag), unsafe { slice::from_raw_parts(items, count) })).bits
}

/// If `raw` is a flat vector of `count` items with one of the tags in the mask, writes the items
/// and gives their tag. Otherwise gives 0.
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_unpack(raw: Raw, count: usize, tags: u64, items: *mut u64) -> u64 {
    if raw.tag != Tag::Array {
        return 0;
    }
    // SAFETY: it is a live array.
    let vector = unsafe { borrow(raw) };
    let tag = match vector.element() {
        Element::F64 => Tag::Float,
        element if element.is_integer() => Tag::Int,
        element if element.is_character() => Tag::Char,
        _ => return 0,
    };
    if vector.shape() != [count] || tags >> tag as u64 & 1 == 0 {
        return 0;
    }
    for index in 0..count {
        // SAFETY: there is room for `count` items.
        unsafe { items.add(index).write(vector.item(index).map_or(0, |item| Raw::from(item).bits)) };
    }
    tag as u64
}

/// A short flat vector whose items are yet to be written, with room to write them four at a time.
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_new_vector(element: usize, len: usize) -> u64 {
    without_fail(|| Array::with_capacity(element_numbered(element), len, len + 3)).into_address()
}

/// Makes the names in one list and the system variables in another local.
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_enter(context: &mut Context, names: *const u32, system: *const u32) {
    // SAFETY: the lists are constant data.
    let (names, system) = unsafe { (words(names), words(system)) };
    names.iter().for_each(|name| context.names.bind(NameId(*name)));
    system.iter().for_each(|variable| variables::localise(context, SystemVariable::ALL[*variable as usize]));
}

/// Undoes that many locals of each sort.
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_leave(context: &mut Context, names: usize, system: usize) {
    context.names.unbind_to(context.names.height() - names);
    variables::restore(context, system);
}

/// Consumes the object.
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_store(context: &mut Context, name: usize, object: Raw) {
    // SAFETY: the object is ours.
    context.names.replace(NameId(name as u32), unsafe { object.into_object() });
}

/// The number of the object's [`crate::Class`], or ¯1.
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_class_of(object: Raw) -> i64 {
    // SAFETY: the object is live.
    unsafe { object.share() }.class().map_or(-1, |class| class as i64)
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_load_system(context: &mut Context, variable: usize) -> Raw {
    Raw::from_result(variables::get(context, SystemVariable::ALL[variable]), context)
}

/// Consumes the value.
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_store_system(context: &mut Context, variable: usize, value: Raw) -> Raw {
    // SAFETY: the value is ours.
    let value = ManuallyDrop::into_inner(unsafe { borrow(value) });
    Raw::from_result(variables::set(context, SystemVariable::ALL[variable], &value), context)
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_push_line(context: &mut Context, line: usize) {
    context.lines.push(line as u32);
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_pop_line(context: &mut Context) {
    context.lines.pop();
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_strand(context: &mut Context, items: *const Raw, count: usize) -> Raw {
    // SAFETY: there are `count` live items, and a `Raw` that is an array has the layout of a `Value`.
    let items = unsafe { slice::from_raw_parts(items.cast::<Value>(), count) };
    let strand = || {
        let element = items.iter().map(Element::for_item).reduce(Element::join).unwrap_or(Element::Bool);
        let mut array = Array::vector(element, count)?;
        array.copy_items(0, crate::Items::Nested(items), 0, count)?;
        Ok(Value::Array(array))
    };
    Raw::from_result(strand(), context)
}

/// The arguments are the array, then the indices.
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_index(context: &mut Context, arguments: *const Raw, count: usize) -> Raw {
    // SAFETY: there are `count` live arguments.
    let (array, indices) = unsafe { (borrow(arguments.read()), borrow_all(arguments.add(1), count - 1)) };
    Raw::from_result(primitives::index::index(context, &array, &indices.0), context)
}

/// Narrow vectors up to this length are widened by their first scalar assignment, to the type that compiled
/// code tries first. Longer ones miss the cache, where size matters more.
const WIDENED_UP_TO: usize = 1 << 20;

/// The arguments are the array, the value, then the indices. If it succeeds it consumes the array and gives
/// the new one.
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_change(
    context: &mut Context,
    kind: usize,
    arguments: *mut Raw,
    count: usize,
) -> Raw {
    // SAFETY: there are `count` live arguments.
    let (mut array, value, indices) = unsafe {
        (borrow(arguments.read()), borrow(arguments.add(1).read()), borrow_all(arguments.add(2), count - 2))
    };
    let kind = ChangeKind::ALL[kind];
    if let Err(error) = kind.apply(context, &mut array, &indices.0, &value) {
        return Raw::failure(context, error);
    }
    let array = ManuallyDrop::into_inner(array);
    let scalar =
        kind == ChangeKind::Index && indices.0.iter().all(|index| matches!(index, Some(Value::Int(_))));
    if scalar && matches!(array.element(), Element::I8 | Element::I16) && array.len() <= WIDENED_UP_TO {
        return array.copy_as(Element::I32).map_or(array, Value::Array).into();
    }
    array.into()
}

/// Consumes the vector.
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_sort(context: &mut Context, vector: Raw, descending: u64) -> Raw {
    // SAFETY: the vector is ours.
    let vector = ManuallyDrop::into_inner(unsafe { borrow(vector) });
    Raw::from_result(primitives::grade::sort(context, vector, descending != 0), context)
}

/// A dfn in the scope of the calls now in progress.
pub(super) fn scoped(context: &Context, dfn: &Function) -> Function {
    let mut closure = Closure::clone(dfn);
    if let Some(scope) = &mut closure.scope {
        scope.height = context.names.height();
    }
    closure.into()
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_scope(context: &mut Context, dfn: u64) -> Raw {
    // SAFETY: the function is live.
    scoped(context, &*unsafe { borrow_function(dfn) }).into()
}

/// The arguments are the operator, then its operands.
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_bind(context: &mut Context, arguments: *const Raw, count: usize) -> Raw {
    // SAFETY: there are `count` live arguments.
    let outcome = unsafe {
        let arguments = slice::from_raw_parts(arguments, count);
        borrow_function(arguments[0].bits).bound(arguments[1..].iter().map(|operand| operand.share()))
    };
    Raw::from_result(outcome, context)
}

/// Consumes the axis.
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_axis(context: &mut Context, function: u64, axis: Raw) -> Raw {
    // SAFETY: the function is live and the axis is ours.
    let outcome = unsafe { borrow_function(function).with_axis(ManuallyDrop::into_inner(borrow(axis))) };
    Raw::from_result(outcome, context)
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_operand(closure: &Closure, index: usize) -> Raw {
    closure.operands[index].clone().into()
}

/// Consumes the arguments.
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_apply(
    context: &mut Context,
    left: Raw,
    right: Raw,
    function: u64,
) -> Raw {
    // SAFETY: the function is live and the arguments are ours.
    unsafe { borrow_function(function).call_raw(context, left, right) }
}

/// Consumes the arguments, and gives a pending result.
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_tail_call(
    context: &mut Context,
    left: Raw,
    right: Raw,
    function: u64,
) -> Raw {
    // SAFETY: the function is live and the arguments are ours.
    let (function, left, right) =
        unsafe { (Function::clone(&borrow_function(function)), left.into_value(), right.into_value()) };
    context.tail_call = Some(function::TailCall { function, left, right });
    Raw::PENDING
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_finish_calls(context: &mut Context) -> Raw {
    function::finish_tail_calls(context)
}

pub(super) fn show(context: &mut Context, value: Object, function: &Object) -> Result<()> {
    match (value, function) {
        (_, Object::Function(function)) if function.shy => Ok(()),
        (Object::Value(value), _) => console::print(context, value).map(drop),
        _ => Ok(()),
    }
}

/// Consumes the value.
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_show(context: &mut Context, value: Raw, function: Raw) -> Raw {
    // SAFETY: the value is ours and the function is live.
    let (value, function) = unsafe { (value.into_object(), function.share()) };
    Raw::from_result(show(context, value, &function), context)
}

/// A line that is not negative, or [`NO_BRANCH`].
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_branch_target(context: &mut Context, target: Raw) -> Raw {
    // SAFETY: the target is live.
    let line = branch_target(&*unsafe { borrow(target) });
    Raw::from_result(line.map(|line| Value::Int(line.map_or(NO_BRANCH, |line| line.max(0)))), context)
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_condition(context: &mut Context, condition: Raw) -> Raw {
    // SAFETY: the condition is live.
    Raw::from_result(unsafe { borrow(condition) }.boolean().map(Value::from), context)
}

/// The item at a position that exists, disclosed.
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_item(context: &mut Context, array: Raw, index: usize) -> Raw {
    // SAFETY: the array is live.
    Raw::from_result(unsafe { borrow(array) }.item(index), context)
}

/// An array for an operator's results, with the shapes of both arrays joined.
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_begin_results(
    context: &mut Context,
    first: Raw,
    second: Raw,
    element: usize,
) -> Raw {
    // SAFETY: the arrays are live.
    let (first, second) = unsafe { (borrow(first), borrow(second)) };
    let shape: crate::Shape = first.shape().iter().chain(second.shape()).copied().collect();
    Raw::from_result(Array::new(element_numbered(element), &shape).map(Value::Array), context)
}

/// Consumes the results and the item, and gives the results with that item after those before it.
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_collect(
    context: &mut Context,
    results: u64,
    index: usize,
    item: Raw,
) -> Raw {
    // SAFETY: both are ours.
    let (mut results, item) =
        unsafe { (Array::from_address(results), ManuallyDrop::into_inner(borrow(item))) };
    let collect = || {
        if results.element() == Element::Nested {
            results.set_nested(index, item)?;
            return Ok(Value::Array(results));
        }
        let needed = results.element().join_exactly(Element::for_item(&item));
        if needed != results.element() {
            let mut wider = Array::new(needed, results.shape())?;
            wider.copy_items(0, results.items(), 0, index)?;
            results = wider;
        }
        results.set(index, item)?;
        Ok(Value::Array(results))
    };
    Raw::from_result(collect(), context)
}

/// Consumes the results.
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_finish_results(context: &mut Context, results: u64) -> Raw {
    // SAFETY: the results are ours.
    Raw::from_result(unsafe { Array::from_address(results) }.finish(), context)
}

/// Tries a fused loop on the first `count` values. Consumes the inputs in the mask `boxed`. If it succeeds it
/// consumes those in `dying` too, writes the outputs after the inputs and gives 1.
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_fuse(
    context: &mut Context,
    region: &Region,
    values: *mut Raw,
    count: usize,
    boxed: u64,
    dying: u64,
) -> u64 {
    // SAFETY: a `Raw` that is an array has the layout of a `Value`, and there is room for the outputs.
    unsafe {
        let inputs = slice::from_raw_parts_mut(values.cast::<Value>(), count);
        let outputs = fusion::run(context, region, inputs, dying);
        let mut consumed = if outputs.is_some() { boxed | dying } else { boxed };
        while consumed != 0 {
            values.cast::<Value>().add(consumed.trailing_zeros() as usize).drop_in_place();
            consumed &= consumed - 1;
        }
        let Some(outputs) = outputs else { return 0 };
        outputs
            .into_iter()
            .enumerate()
            .for_each(|(index, output)| values.add(count + index).write(output.into()));
        1
    }
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_exp(x: f64) -> f64 {
    math::exp(x)
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_ln(x: f64) -> f64 {
    math::ln(x)
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_sin(x: f64) -> f64 {
    math::sin(x)
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_cos(x: f64) -> f64 {
    math::cos(x)
}
