//! A program made ready to run.

use std::rc::Rc;

use aplc_ir::{Block, FunctionId, Program};
use aplc_runtime::context::Definition;
use aplc_runtime::{Context, NameId, Result};

/// The last use of a temporary that must stay until its block ends.
const KEPT: u32 = u32::MAX;

pub struct Unit {
    pub program: Program,
    /// The slot of each of the program's names.
    slots: Vec<NameId>,
    functions: Vec<Prepared>,
}

pub struct Prepared {
    pub definition: Definition,
    /// The slots of its captures.
    pub captures: Rc<[NameId]>,
    /// For each block and temporary, the position of its last use, or its own if it has none. That use takes
    /// the value, so that a primitive can reuse its memory.
    pub last_uses: Vec<Vec<u32>>,
    pub is_formula: bool,
}

impl Unit {
    pub fn load(context: &mut Context, mut program: Program) -> Result<Rc<Self>> {
        let slots =
            program.names.iter().map(|name| context.names.intern(name)).collect::<Result<Vec<_>>>()?;
        let formulas: Vec<_> = program.function_ids().map(|id| program.is_formula(id)).collect();
        let prepare = |(function, is_formula): (&mut aplc_ir::Function, bool)| Prepared {
            is_formula,
            definition: Definition { name: function.name.clone(), lines: std::mem::take(&mut function.text) },
            captures: function.captures.iter().map(|name| slots[name.index()]).collect(),
            last_uses: function.blocks.iter().map(last_uses).collect(),
        };
        let functions = program.functions.iter_mut().zip(formulas).map(prepare).collect();
        Ok(Rc::new(Self { program, slots, functions }))
    }

    #[inline]
    pub fn slot(&self, name: NameId) -> NameId {
        self.slots[name.index()]
    }

    #[inline]
    pub fn prepared(&self, id: FunctionId) -> &Prepared {
        &self.functions[id.0 as usize]
    }
}

fn last_uses(block: &Block) -> Vec<u32> {
    let mut last: Vec<_> = (0..block.instructions.len() as u32).collect();
    let users = block
        .instructions
        .iter()
        .map(|instruction| instruction.op.operands())
        .chain([block.terminator.operands()]);
    for (position, operands) in (0..).zip(users) {
        for temp in operands {
            let last = &mut last[temp.index()];
            *last = if *last == position || *last == KEPT { KEPT } else { position };
        }
    }
    last
}
