//! The shape of each node, and whether it is known, viewed or computed.

mod maps;
pub mod source;
pub mod view;

use smallvec::SmallVec;

use self::source::Source;
use self::view::{Axis, View};
use super::{Node, Operation, Region};
use crate::array::MAX_RANK;
use crate::primitives::{index, replicate, scalar};
use crate::{Context, Element, Primitive, Shape, Value};
use maps::is_quick;

/// No memory holds more bits than this, so a larger node is left to fail with WS FULL.
const MOST_ITEMS: usize = 1 << 36;
/// Rows of bits that are shorter than this are read faster as bytes.
const SHORT_BIT_ROW: usize = 128;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// Its value is there.
    Known,
    /// The view with this number.
    View(u32),
    /// The loop computes its items.
    Computed,
    /// As `Computed`, from these sources: an outer product.
    Table(u32, u32),
    /// The loop selects its items.
    Compressed,
    /// The loop reduces or counts the items of its operand.
    Summary,
}

pub struct Entry {
    pub form: Form,
    /// Of a known node, and of an output once its loop has run.
    pub value: Value,
    /// Its axes in [`Layout::axes`].
    shape: (u32, u32),
    /// The number of its items; for a compression or a summary, of its operand's.
    pub count: usize,
    /// Where a loop reads a known node or a view, or the array that a `Gather` indexes.
    pub source: Option<u32>,
    /// How often nodes and outputs name it.
    pub uses: u32,
    pub is_output: bool,
    /// `⌊` is applied to it.
    pub is_floored: bool,
}

#[derive(Default)]
pub struct Layout {
    pub entries: Vec<Entry>,
    pub sources: Vec<Source>,
    axes: Vec<usize>,
    views: Vec<View>,
    /// Ranges of floats serve only to prove that an input may be overwritten.
    measure_floats: bool,
}

impl Entry {
    fn new(form: Form, shape: (u32, u32), count: usize) -> Self {
        Self {
            form,
            value: Value::Int(0),
            shape,
            count,
            source: None,
            uses: 0,
            is_output: false,
            is_floored: false,
        }
    }

    pub fn is_single(&self) -> bool {
        self.form == Form::Known && self.count == 1
    }

    /// Whether a loop has to run for it.
    pub fn is_looped(&self) -> bool {
        match self.form {
            Form::Known => false,
            Form::View(_) => self.is_output,
            _ => true,
        }
    }
}

impl Layout {
    pub fn clear(&mut self) {
        self.entries.clear();
        self.sources.clear();
        self.axes.clear();
        self.views.clear();
    }

    pub fn build(
        &mut self,
        context: &mut Context,
        region: &Region,
        inputs: &[Value],
        measure_floats: bool,
    ) -> Option<()> {
        self.measure_floats = measure_floats;
        for &node in region.nodes.iter() {
            let entry = match node.operation {
                Operation::Input => self.known(inputs[node.right as usize].clone()),
                _ => self.lay_out(context, region, node)?,
            };
            self.entries.push(entry);
        }
        for &node in region.outputs.iter() {
            if self.entry(node).is_looped() || matches!(self.entry(node).form, Form::View(_)) {
                self.prepare(context, region, node, true)?;
            }
            self.entries[node as usize].is_output = true;
        }
        Some(())
    }

    #[inline]
    pub fn entry(&self, node: u16) -> &Entry {
        &self.entries[node as usize]
    }

    #[inline]
    pub fn shape(&self, node: u16) -> &[usize] {
        let (start, end) = self.entry(node).shape;
        &self.axes[start as usize..end as usize]
    }

    /// The number of items in each loop.
    pub fn loop_counts(&self) -> SmallVec<[usize; 4]> {
        let mut counts = SmallVec::<[usize; 4]>::new();
        for entry in self.entries.iter().filter(|entry| entry.is_looped()) {
            if !counts.contains(&entry.count) {
                counts.push(entry.count);
            }
        }
        counts.sort_unstable();
        counts
    }

    fn add_shape(&mut self, shape: impl IntoIterator<Item = usize>) -> (u32, u32) {
        let start = self.axes.len() as u32;
        self.axes.extend(shape);
        (start, self.axes.len() as u32)
    }

    fn known(&mut self, value: Value) -> Entry {
        let shape = self.add_shape(value.shape().iter().copied());
        Entry { count: value.len(), value, ..Entry::new(Form::Known, shape, 0) }
    }

    fn value(&self, node: u16) -> Option<&Value> {
        Some(self.entry(node)).filter(|entry| entry.form == Form::Known).map(|entry| &entry.value)
    }

    fn lay_out(&mut self, context: &mut Context, region: &Region, node: Node) -> Option<Entry> {
        let Node { operation, function, left, right } = node;
        let Entry { form, shape, count, .. } = *self.entry(right);
        let has_left = matches!(operation, Operation::Dyadic | Operation::Outer | Operation::Compress);
        if self.entry(right).is_single()
            && (!has_left || self.entry(left).is_single())
            && let Some(value) = self.of_singles(context, node)
        {
            return Some(self.known(value.ok()?));
        }
        let is_computed = matches!(form, Form::Computed | Form::Table(..));
        let mut entry = Entry::new(Form::Computed, shape, count);
        match operation {
            Operation::Input => unreachable!("an input is known"),
            Operation::Interval => return self.interval(context, right),
            Operation::Ravel if is_computed => entry.shape = self.add_shape([count]),
            Operation::Reshape if is_computed => {
                let shape =
                    lengths(&integers(self.value(left)?)?).filter(|shape| count_of(shape) == Some(count))?;
                entry.shape = self.add_shape(shape);
            }
            Operation::MonadicMap | Operation::DyadicMap | Operation::Reshape | Operation::Ravel => {
                return self.map(context, region, node);
            }
            Operation::Shape if form != Form::Compressed => {
                let shape: SmallVec<[i64; 4]> = self.shape(right).iter().map(|&len| len as i64).collect();
                return Some(self.known(Value::from_ints(&shape).ok()?));
            }
            Operation::Shape | Operation::Reduce | Operation::ReduceFirst => {
                let (start, end) = shape;
                let kept = match operation {
                    Operation::Shape => self.add_shape([1]),
                    Operation::ReduceFirst => (start + 1, end),
                    _ => (start, end.checked_sub(1)?),
                };
                self.prepare(context, region, right, true)?;
                return Some(Entry::new(Form::Summary, kept, count));
            }
            Operation::Outer => {
                let shape =
                    [left, right].iter().flat_map(|&node| self.shape(node)).copied().collect::<Shape>();
                (entry.count, entry.shape) = (count_of(&shape)?, self.add_shape(shape));
                if !self.entry(left).is_single() && !self.entry(right).is_single() {
                    entry.form = self.table(context, region, left, right)?;
                    return Some(entry);
                }
            }
            Operation::Dyadic | Operation::Compress => {
                if self.entry(right).is_single() {
                    (entry.shape, entry.count) = (self.entry(left).shape, self.entry(left).count);
                } else if !self.entry(left).is_single() && !self.shape(left).iter().eq(self.shape(right)) {
                    return None;
                }
                if operation == Operation::Compress {
                    (self.shape(left).len().max(self.shape(right).len()) == 1).then_some(())?;
                    entry.form = Form::Compressed;
                }
            }
            Operation::Gather => {
                let table = self.materialise(context, region, left)?;
                let table = table.as_array().filter(|table| table.rank() == 1 && !table.is_empty())?;
                let mut source = Source::dense(table.clone())?;
                source.measure(count, self.measure_floats);
                entry.source = Some(self.add_source(source));
            }
            Operation::Monadic => self.entries[right as usize].is_floored |= function == Primitive::Floor,
            Operation::Scan => {}
        }
        if has_left {
            self.prepare(context, region, left, false)?;
        }
        self.prepare(context, region, right, false)?;
        Some(entry)
    }

    /// The value of a node whose operands have one item, unless it is an interval, a map or a shape.
    fn of_singles(&self, context: &mut Context, node: Node) -> Option<crate::Result<Value>> {
        let (left, right) = (|| self.value(node.left).cloned(), self.entry(node.right).value.clone());
        let is_flat = right.element() != Element::Nested;
        Some(match node.operation {
            Operation::Monadic => scalar::monadic(context, node.function, right),
            Operation::Dyadic => scalar::dyadic(context, node.function, left()?, right),
            Operation::Outer if is_flat && left()?.element() != Element::Nested => {
                let shape = Shape::from_elem(1, left()?.rank() + right.rank());
                scalar::dyadic(context, node.function, left()?, right)
                    .and_then(|value| value.with_shape(&shape))
            }
            Operation::Gather => index::index(context, &left()?, &[Some(right)]),
            Operation::Compress => replicate::replicate(context, left()?, right),
            Operation::Scan => Ok(right),
            Operation::Reduce | Operation::ReduceFirst => {
                right.with_shape(self.shape(node.right).get(1..).unwrap_or_default())
            }
            _ => return None,
        })
    }

    fn add_source(&mut self, source: Source) -> u32 {
        self.sources.push(source);
        self.sources.len() as u32 - 1
    }

    /// Notes that a loop reads a node.
    fn prepare(&mut self, context: &mut Context, region: &Region, node: u16, any_form: bool) -> Option<()> {
        let entry = &mut self.entries[node as usize];
        entry.uses += 1;
        let count = entry.count;
        let source = match entry.form {
            Form::Compressed | Form::Summary => return any_form.then_some(()),
            _ if count == 0 => return None,
            Form::Known if count > 1 && entry.source.is_none() => {
                Source::dense(entry.value.as_array()?.clone())?
            }
            Form::View(view) if entry.source.is_none() => {
                let mut view = self.views[view as usize].clone();
                view.simplify();
                if view.array.is_none() && view.axes.len() > 1 && view.bound() <= count {
                    view.array = Some(Source::offsets(view.bound())?);
                }
                if is_quick(&view) {
                    Source::of_view(view, count, self.measure_floats)?
                } else {
                    let value = self.materialise(context, region, node)?;
                    Source::dense(value.as_array()?.clone())?
                }
            }
            _ => return Some(()),
        };
        self.entries[node as usize].source = Some(self.add_source(source));
        Some(())
    }

    fn table(&mut self, context: &mut Context, region: &Region, left: u16, right: u16) -> Option<Form> {
        let (rows, columns) = (self.entry(left).count, self.entry(right).count);
        let mut source = |node, row_stride| {
            let value = self.materialise(context, region, node)?;
            let is_short = value.element() == Element::Bool && columns < SHORT_BIT_ROW && row_stride == 1;
            let array = if is_short { value.copy_as(Element::I8).ok()? } else { value.as_array()?.clone() };
            let axes = [Axis::even(rows, row_stride), Axis::even(columns, 1 - row_stride)].into();
            let mut source =
                Source::of_view(View { array: Some(array), axes }, rows * columns, self.measure_floats)?;
            if is_short {
                source.range = super::planner::term::Range::exactly(0).including(1);
            }
            Some(self.add_source(source))
        };
        Some(Form::Table(source(left, 1)?, source(right, 0)?))
    }
}

/// The items of a short left argument.
fn integers(value: &Value) -> Option<SmallVec<[i64; 4]>> {
    if value.rank() > 1 || value.len() > MAX_RANK || !value.element().is_number() {
        return None;
    }
    (0..value.len()).map(|index| value.item(index).ok()?.item_as_integer().ok()).collect()
}

fn lengths(integers: &[i64]) -> Option<Shape> {
    integers.iter().map(|&len| usize::try_from(len).ok()).collect()
}

/// The number of items in a shape that a loop can have.
fn count_of(shape: &[usize]) -> Option<usize> {
    let count = shape.iter().fold(1usize, |count, &len| count.saturating_mul(len));
    ((1..=MOST_ITEMS).contains(&count) && shape.len() <= MAX_RANK).then_some(count)
}
