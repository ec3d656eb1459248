//! The additions to a profiled program.
//!
//! Each form keeps one word on the stack of [`aplc_runtime::interface::profile`]: its function in the upper half,
//! and in the lower the site of the call that it is making. Both count from 1, and 0 is none. The tallies are
//! the calls of each function, the calls made at each site, and the address of each form.

mod recording;

use aplc_ir::{FunctionId, Site};
use aplc_runtime::interface::Word;
use aplc_runtime::interface::profile::RING;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder, Value};
use cranelift_module::{DataDescription, DataId, Linkage, Module as _};

pub(crate) use self::recording::Piece;
pub use self::recording::{Call, Map, Recording};
use crate::emitter::{Emitter, MEMORY};
use crate::unit::{Data, Unit};

#[derive(Clone, Copy)]
pub(crate) struct Tables {
    stack: DataId,
    tallies: DataId,
    count: usize,
}

impl Tables {
    pub fn start_sampling(self, emit: &mut Emitter) {
        let start = emit.unit.declare("apl_start_profile", Linkage::Import, (&[Word::Int; 3], &[]));
        let [stack, tallies] = [self.stack, self.tallies].map(|data| emit.data_address(data, 0));
        let count = emit.int(self.count as i64);
        emit.call(start, &[stack, tallies, count]);
    }
}

/// Makes every form that has been built count its calls and keep its word on the stack.
pub(crate) fn instrument(unit: &mut Unit) -> Tables {
    let [stack, tallies] = ["apl.stack", "apl.tallies"].map(|name| {
        unit.object.declare_data(name, Linkage::Local, true, false).expect("there is one profile")
    });
    let mut ring = DataDescription::new();
    ring.define_zeroinit(8 * (1 + RING));
    ring.set_align(8);
    unit.object.define_data(stack, &ring).expect("data is defined once");
    let (mut data, functions) = (Data::default(), unit.module.program.functions.len());
    data.bytes = vec![0; 8 * (functions + 1 + unit.sites.list.len())];
    unit.owners.keys().for_each(|form| data.function(*form));
    let count = data.bytes.len() / 8;
    unit.define_data(tallies, data);
    for job in &mut unit.jobs {
        if let Some(owner) = unit.owners.get(&job.id) {
            let tables =
                [stack, tallies].map(|data| unit.object.declare_data_in_func(data, &mut job.function));
            instrument_form(&mut job.function, *owner, tables, functions, &unit.sites.list);
        }
    }
    Tables { stack, tallies, count }
}

fn instrument_form(
    code: &mut ir::Function,
    owner: FunctionId,
    tables: [ir::GlobalValue; 2],
    functions: usize,
    sites: &[Site],
) {
    let instructions: Vec<_> =
        code.layout.blocks().flat_map(|block| code.layout.block_insts(block)).collect();
    let (mut cursor, nowhere) =
        (FuncCursor::new(code).at_inst(instructions[0]), i64::from(owner.0 + 1) << 32);
    let [stack, tallies] = tables.map(|table| cursor.ins().symbol_value(I64, table));
    let item = |cursor: &mut FuncCursor, table: Value, index: Value, mask: i64| {
        let index = cursor.ins().band_imm_s(index, mask);
        let offset = cursor.ins().ishl_imm_s(index, 3);
        cursor.ins().iadd(table, offset)
    };
    let depth = cursor.ins().load(I64, MEMORY, stack, 0);
    let [below, above] = [-1, 1].map(|step| cursor.ins().iadd_imm_s(depth, step));
    let [callers, own] = [below, depth].map(|level| item(&mut cursor, stack, level, RING as i64 - 1));
    let caller = cursor.ins().load(I64, MEMORY, callers, 8);
    // A specialised form exits into the plain one from no site, and that is no new call.
    let is_new = cursor.ins().icmp_imm_s(IntCC::NotEqual, caller, nowhere);
    let step = cursor.ins().uextend(I64, is_new);
    let of_site = item(&mut cursor, tallies, caller, i32::MAX.into());
    for (address, index) in [(tallies, owner.0 as usize), (of_site, functions)] {
        let count = cursor.ins().load(I64, MEMORY, address, 8 * index as i32);
        let count = cursor.ins().iadd(count, step);
        cursor.ins().store(MEMORY, count, address, 8 * index as i32);
    }
    let mark = |cursor: &mut FuncCursor, site: u32| {
        let word = cursor.ins().iconst(I64, nowhere | i64::from(site));
        cursor.ins().store(MEMORY, word, own, 8);
    };
    mark(&mut cursor, 0);
    cursor.ins().store(MEMORY, above, stack, 0);
    for instruction in instructions {
        let (opcode, site) =
            (cursor.func.dfg.insts[instruction].opcode(), cursor.func.srcloc(instruction).bits());
        cursor.goto_inst(instruction);
        if opcode.is_return() {
            cursor.ins().store(MEMORY, depth, stack, 0);
        } else if opcode.is_call() {
            mark(&mut cursor, sites.get(site as usize).filter(|site| site.line > 0).map_or(0, |_| site + 1));
        }
    }
}
