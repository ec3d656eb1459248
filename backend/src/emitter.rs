//! Cranelift's function builder, with the few things that all generated code needs.

use std::ops::{Deref, DerefMut};

use aplc_ir::Site;
use aplc_runtime::interface::Entry;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, Block, BlockArg, InstBuilder, MemFlagsData, Value};
use cranelift_frontend::FunctionBuilder;
use cranelift_module::{DataId, FuncId, Linkage, Module as _};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::unit::{CODE, Unit};

pub(crate) type Words = SmallVec<[Value; 4]>;

/// Every access is to memory that exists, and may be unaligned. The pool of arrays leaves room after a short one
/// for a word or a vector to be read from any item.
pub(crate) const MEMORY: MemFlagsData = MemFlagsData::new().with_notrap();

pub(crate) struct Emitter<'a, 'm> {
    pub builder: FunctionBuilder<'a>,
    pub unit: &'a mut Unit<'m>,
    functions: FxHashMap<FuncId, ir::FuncRef>,
    entries: FxHashMap<Entry, FuncId>,
    data: FxHashMap<DataId, ir::GlobalValue>,
    /// Holds the arguments of one call at a time.
    scratch: Option<ir::StackSlot>,
    /// New blocks are laid out away from the usual path.
    pub cold: bool,
    /// Calls keep every register. That makes them slower, and spares a loop that rarely makes them its spills.
    pub preserving: bool,
    /// Holds the target and the arguments of such a call, and then its results.
    parcel: Option<ir::StackSlot>,
}

impl<'a> Deref for Emitter<'a, '_> {
    type Target = FunctionBuilder<'a>;

    fn deref(&self) -> &Self::Target {
        &self.builder
    }
}

impl DerefMut for Emitter<'_, '_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.builder
    }
}

fn block_arguments(words: &[Value]) -> SmallVec<[BlockArg; 4]> {
    words.iter().map(|word| BlockArg::Value(*word)).collect()
}

impl<'a, 'm> Emitter<'a, 'm> {
    pub fn new(builder: FunctionBuilder<'a>, unit: &'a mut Unit<'m>) -> Self {
        let (functions, entries, data) = Default::default();
        Self {
            builder,
            unit,
            functions,
            entries,
            data,
            scratch: None,
            cold: false,
            preserving: false,
            parcel: None,
        }
    }

    /// Marks the code from here on as that of a site, and gives the site's number.
    pub fn at(&mut self, site: Site) -> u32 {
        let number = self.unit.sites.number(site);
        self.set_srcloc(ir::SourceLoc::new(number));
        number
    }

    pub fn int(&mut self, n: i64) -> Value {
        self.ins().iconst(I64, n)
    }

    pub fn load(&mut self, address: Value, offset: i32) -> Value {
        self.ins().load(I64, MEMORY, address, offset)
    }

    pub fn store(&mut self, word: Value, address: Value, offset: i32) {
        self.ins().store(MEMORY, word, address, offset);
    }

    pub fn compare(&mut self, word: Value, condition: IntCC, n: i64) -> Value {
        self.ins().icmp_imm_s(condition, word, n)
    }

    pub fn equals(&mut self, word: Value, n: i64) -> Value {
        self.compare(word, IntCC::Equal, n)
    }

    /// Whether `low ≤ word ≤ high`.
    pub fn within(&mut self, word: Value, low: i64, high: i64) -> Value {
        let above = self.ins().iadd_imm_s(word, low.wrapping_neg());
        self.compare(above, IntCC::UnsignedLessThanOrEqual, high.wrapping_sub(low))
    }

    pub fn block(&mut self) -> Block {
        let block = self.create_block();
        if self.cold {
            self.set_cold_block(block);
        }
        block
    }

    pub fn cold_block(&mut self) -> Block {
        let block = self.create_block();
        self.set_cold_block(block);
        block
    }

    pub fn jump(&mut self, block: Block, words: &[Value]) {
        self.ins().jump(block, &block_arguments(words));
    }

    pub fn branch(&mut self, condition: Value, then: Block, otherwise: Block) {
        self.ins().brif(condition, then, &[], otherwise, &[]);
    }

    /// Carries on if the condition holds.
    pub fn require(&mut self, condition: Value, otherwise: Block) {
        let next = self.block();
        self.branch(condition, next, otherwise);
        self.switch_to_block(next);
    }

    /// Carries on unless the condition holds.
    pub fn divert(&mut self, condition: Value, then: Block, words: &[Value]) {
        let next = self.block();
        self.ins().brif(condition, then, &block_arguments(words), next, &[]);
        self.switch_to_block(next);
    }

    /// Runs `then` only if the condition holds.
    pub fn when(&mut self, condition: Value, then: impl FnOnce(&mut Self)) {
        let after = self.block();
        self.require(condition, after);
        then(self);
        self.jump(after, &[]);
        self.switch_to_block(after);
    }

    /// A jump table over the blocks, by a word that may be beyond them.
    pub fn table(&mut self, index: Value, blocks: &[Block], otherwise: Block) {
        let listed = self.compare(index, IntCC::UnsignedLessThan, blocks.len() as i64);
        self.require(listed, otherwise);
        let calls: Vec<_> = blocks.iter().map(|block| self.func.dfg.block_call(*block, &[])).collect();
        let otherwise = self.func.dfg.block_call(otherwise, &[]);
        let table = self.create_jump_table(ir::JumpTableData::new(otherwise, &calls));
        let index = self.ins().ireduce(ir::types::I32, index);
        self.ins().br_table(index, table);
    }

    /// Writes words to the stack for a call, with room for `more`, and gives their address.
    pub fn spill(&mut self, words: &[Value], more: usize) -> Value {
        let new = ir::StackSlotData::new(ir::StackSlotKind::ExplicitSlot, 8, 4);
        let slot = self.scratch.unwrap_or_else(|| self.create_sized_stack_slot(new));
        let size = &mut self.builder.func.sized_stack_slots[slot].size;
        (*size, self.scratch) = ((*size).max(8 * (words.len() + more) as u32), Some(slot));
        for (index, word) in words.iter().enumerate() {
            self.ins().stack_store(I64, *word, slot, 8 * index as i32);
        }
        self.ins().stack_addr(I64, slot, 0)
    }

    pub fn data_address(&mut self, data: DataId, offset: usize) -> Value {
        let (object, function) = (&self.unit.object, &mut *self.builder.func);
        let symbol = *self.data.entry(data).or_insert_with(|| object.declare_data_in_func(data, function));
        let start = self.ins().symbol_value(I64, symbol);
        self.ins().iadd_imm_s(start, offset as i64)
    }

    /// The address of a list of words in the constant data.
    pub fn list(&mut self, words: impl IntoIterator<Item = u32>) -> Value {
        let offset = self.unit.list(words.into_iter().collect());
        self.data_address(self.unit.data_id, offset)
    }

    fn reference(&mut self, id: FuncId) -> ir::FuncRef {
        *self.functions.entry(id).or_insert_with(|| {
            let reference = self.unit.object.declare_func_in_func(id, self.builder.func);
            // The runtime is linked into the same file.
            self.builder.func.dfg.ext_funcs[reference].colocated = true;
            reference
        })
    }

    pub fn address_of(&mut self, id: FuncId) -> Value {
        let reference = self.reference(id);
        self.ins().func_addr(I64, reference)
    }

    pub fn call(&mut self, id: FuncId, arguments: &[Value]) -> Words {
        let signature = &self.unit.object.declarations().get_function_decl(id).signature;
        let results = signature.returns.len();
        if self.preserving && signature.params.iter().all(|parameter| parameter.value_type == I64) {
            return self.call_preserving(id, arguments, results);
        }
        let reference = self.reference(id);
        let call = self.ins().call(reference, arguments);
        self.inst_results(call).into()
    }

    fn call_preserving(&mut self, id: FuncId, arguments: &[Value], results: usize) -> Words {
        let new = ir::StackSlotData::new(ir::StackSlotKind::ExplicitSlot, 8 * (1 + CODE.0.len() as u32), 3);
        let parcel = self.parcel.unwrap_or_else(|| self.create_sized_stack_slot(new));
        self.parcel = Some(parcel);
        for (index, word) in [self.address_of(id)].iter().chain(arguments).enumerate() {
            self.ins().stack_store(I64, *word, parcel, 8 * index as i32);
        }
        let (trampoline, address) = (self.unit.trampoline(), self.ins().stack_addr(I64, parcel, 0));
        let trampoline = self.reference(trampoline);
        self.ins().call(trampoline, &[address]);
        (0..results).map(|index| self.ins().stack_load(I64, I64, parcel, 8 * index as i32)).collect()
    }

    pub fn call_entry(&mut self, entry: Entry, arguments: &[Value]) -> Words {
        let id = *self.entries.entry(entry).or_insert_with(|| self.unit.entry(entry));
        self.call(id, arguments)
    }
}

impl Unit<'_> {
    /// Makes the call in a parcel, with all six argument registers, and keeps every register of its caller.
    fn trampoline(&mut self) -> FuncId {
        if let Some(id) = self.trampoline {
            return id;
        }
        let mut signature = ir::Signature::new(cranelift_codegen::isa::CallConv::PreserveAll);
        signature.params.push(ir::AbiParam::new(I64));
        let id = self
            .object
            .declare_function("apl.preserve", Linkage::Local, &signature)
            .expect("it is declared once");
        let code = self.entry(Entry::RunPlain);
        let code = self.object.declarations().get_function_decl(code).signature.clone();
        self.define(id, crate::target::Effort::Full, |emit, parcel| {
            let words: Vec<Value> =
                (0..=CODE.0.len() as i32).map(|index| emit.load(parcel[0], 8 * index)).collect();
            let code = emit.import_signature(code);
            let call = emit.ins().call_indirect(code, words[0], &words[1..]);
            for (index, result) in emit.inst_results(call).to_vec().into_iter().enumerate() {
                emit.store(result, parcel[0], 8 * index as i32);
            }
            emit.ins().return_(&[]);
        });
        *self.trampoline.insert(id)
    }
}
