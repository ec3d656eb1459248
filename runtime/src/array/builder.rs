//! Collects items of any type into an array.

use super::{Array, Element, Shape, Value};
use crate::Result;

/// Takes the items of an array one by one, and widens the storage as they require.
pub struct Builder {
    shape: Shape,
    array: Option<Array>,
    filled: usize,
}

impl Builder {
    pub fn new(shape: &[usize]) -> Self {
        Self { shape: Shape::from_slice(shape), array: None, filled: 0 }
    }

    #[inline]
    pub fn push(&mut self, item: Value) -> Result<()> {
        let (needed, index) = (Element::for_item(&item), self.filled);
        let array = match &mut self.array {
            Some(array) if array.element().join_exactly(needed) == array.element() => array,
            _ => self.widen(needed)?,
        };
        array.set(index, item)?;
        self.filled += 1;
        Ok(())
    }

    fn widen(&mut self, needed: Element) -> Result<&mut Array> {
        let element = self.array.as_ref().map_or(needed, |old| old.element().join_exactly(needed));
        let mut array = Array::new(element, &self.shape)?;
        if let Some(old) = &self.array {
            array.copy_items(0, old.items(), 0, self.filled)?;
        }
        Ok(self.array.insert(array))
    }

    /// The array, once all its items are in. If it has none it is numeric.
    pub fn finish(self) -> Result<Value> {
        let array = self.array.map_or_else(|| Array::new(Element::Bool, &self.shape), Ok)?;
        assert_eq!(self.filled, array.len());
        array.finish()
    }
}
