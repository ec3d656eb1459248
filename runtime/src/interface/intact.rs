//! Whether the evaluator has changed a name that specialised code relies on.

use super::Tag;
use crate::{Context, NameId};

/// Whether the names that the specialised forms of a function rely on are as they were compiled.
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_intact(context: &mut Context, function: usize) -> u64 {
    let epoch = context.names.epoch();
    if context.program.intact[function].0 != epoch {
        context.program.intact[function] = (epoch, check_intact(context, function));
    }
    let origin_holds = !context.program.image.fixed_origin || context.settings.index_origin == 1;
    (origin_holds && context.program.intact[function].1).into()
}

fn check_intact(context: &Context, function: usize) -> bool {
    let program = &context.program;
    let slot = |name: u32| context.names.raw(NameId(name));
    let mut seen = rustc_hash::FxHashSet::from_iter([function as u32]);
    let mut waiting = vec![function as u32];
    while let Some(function) = waiting.pop() {
        let header = &program.image.functions[function as usize];
        let holds = |(name, constant): &(u32, u32)| {
            slot(*name).tag == Tag::Function && slot(*name).bits == program.constants[*constant as usize].bits
        };
        if !header.constant_names.iter().all(holds)
            || header.variable_names.iter().any(|name| slot(*name).tag == Tag::Function)
        {
            return false;
        }
        waiting.extend(header.callees.iter().filter(|callee| seen.insert(**callee)));
    }
    true
}
