//! The constant data of an object file.

use cranelift_module::{DataDescription, DataId, FuncId, Module as _};

use super::Unit;

/// Constant data with addresses in it.
#[derive(Default)]
pub(crate) struct Data {
    pub bytes: Vec<u8>,
    functions: Vec<(usize, FuncId)>,
    /// Where an address is, and the offset in this data that it stands for.
    inner: Vec<(usize, usize)>,
}

impl Data {
    pub fn word(&mut self, word: u64) {
        self.bytes.extend(word.to_le_bytes());
    }

    pub fn function(&mut self, function: FuncId) {
        self.functions.push((self.bytes.len(), function));
        self.word(0);
    }

    /// Writes a [`aplc_runtime::fusion::List`] of what is at an offset.
    pub fn list(&mut self, (offset, len): (usize, usize)) {
        self.inner.push((self.bytes.len(), offset));
        self.word(0);
        self.word(len as u64);
    }

    /// Pads to a word and gives the offset.
    pub fn align(&mut self) -> usize {
        self.bytes.resize(self.bytes.len().next_multiple_of(8), 0);
        self.bytes.len()
    }
}

impl Unit<'_> {
    /// The offset in the constant data of a list of words, after its length.
    pub fn list(&mut self, words: Vec<u32>) -> usize {
        *self.lists.entry(words).or_insert_with_key(|words| {
            let offset = self.data.bytes.len();
            self.data
                .bytes
                .extend([words.len() as u32].iter().chain(words).flat_map(|word| word.to_le_bytes()));
            offset
        })
    }

    pub fn define_data(&mut self, id: DataId, mut data: Data) {
        let mut description = DataDescription::new();
        data.word(0);
        description.define(data.bytes.into_boxed_slice());
        description.set_align(8);
        for (offset, function) in data.functions {
            let function = self.object.declare_func_in_data(function, &mut description);
            description.write_function_addr(offset as u32, function);
        }
        let own = self.object.declare_data_in_data(id, &mut description);
        data.inner
            .into_iter()
            .for_each(|(offset, target)| description.write_data_addr(offset as u32, own, target as i64));
        self.object.define_data(id, &description).expect("data is defined once");
    }
}
