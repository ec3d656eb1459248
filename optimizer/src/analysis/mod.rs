//! What can be known of the plain IR without types.

mod flow;
mod guess;
mod liveness;
mod reach;

use aplc_ir::{Function, FunctionId, Op, Program, Temp};
use aplc_runtime::system::variables::SystemVariable;
use aplc_runtime::{Effect, NameId};
use rustc_hash::{FxHashMap, FxHashSet};

pub use self::flow::Flow;
pub use self::liveness::Liveness;
pub use self::reach::{Reach, Reaches};
use crate::constants::{Constant, ConstantId, Constants};
use crate::typed::Type;

/// A function whose guesses are tested is built up to three times from there on, so large ones are not.
const LARGEST_GUESSED: usize = 1200;

pub struct Analysis {
    pub functions: Vec<Facts>,
    pub reaches: Reaches,
    /// The names that hold one function all the time, unless the evaluator changes them.
    pub constant_names: FxHashMap<NameId, FunctionId>,
    /// The program can run APL that only exists at run time.
    pub evaluates: bool,
    /// `⎕IO` is 1 all the time, unless the evaluator changes it.
    pub fixed_origin: bool,
    /// The program can ask for the text of its functions.
    pub reflects: bool,
}

/// What is known of one function.
pub struct Facts {
    pub flow: Flow,
    pub liveness: Liveness,
    /// For each block and position, the constant that the temporary is.
    pub constants: Vec<Vec<Option<ConstantId>>>,
    /// For each block and position, where the temporary is used last; the terminator comes after the instructions.
    pub last_uses: Vec<Vec<Option<usize>>>,
    /// What a name probably holds, going by its use: a first guess, and a wider one.
    pub guesses: FxHashMap<NameId, [Type; 2]>,
    /// It is a dfn that can be called from inside a later call of the dfn around it.
    pub needs_scope: bool,
    pub size: usize,
}

impl Analysis {
    pub fn of(program: &Program, constants: &mut Constants) -> Self {
        let ops = || program.functions.iter().flat_map(ops);
        let mentions = |effect| ops().any(|op| op.mentioned_effect() == Some(effect));
        let evaluates = mentions(Effect::Evaluates);
        let mut changing: FxHashSet<NameId> =
            program.functions.iter().flat_map(|f| &f.locals).copied().collect();
        changing.extend(ops().filter_map(|op| if let Op::Store(name, _) = op { Some(*name) } else { None }));
        let constant_names: FxHashMap<_, _> =
            program.definitions.iter().copied().filter(|(name, _)| !changing.contains(name)).collect();
        let flows: Vec<Flow> = program.functions.iter().map(Flow::of).collect();
        let reaches = Reaches::of(program, &flows, &constant_names, evaluates);

        let recursive = program.function_ids().filter(|id| reaches.is_recursive(*id));
        let rebound: FxHashSet<NameId> =
            recursive.flat_map(|id| &program.function(id).locals).copied().collect();
        let needs_scope = |id| program.function(id).captures.iter().any(|name| rebound.contains(name));
        program.function_ids().for_each(|id| _ = constants.intern(Constant::Defined(id)));
        let functions = program.function_ids().zip(flows).map(|(id, flow)| {
            let function = program.function(id);
            let size = flow.order.iter().map(|block| function.block(*block).instructions.len()).sum();
            Facts {
                liveness: Liveness::of(id, function, &flow, &reaches),
                constants: function
                    .blocks
                    .iter()
                    .map(|block| constant_temps(block, constants, needs_scope))
                    .collect(),
                last_uses: function.blocks.iter().map(last_uses).collect(),
                guesses: if size <= LARGEST_GUESSED {
                    guess::guesses(function)
                } else {
                    FxHashMap::default()
                },
                needs_scope: needs_scope(id),
                size,
                flow,
            }
        });
        let functions = functions.collect();
        let fixed_origin = !ops().any(|op| matches!(op, Op::StoreSystem(SystemVariable::IndexOrigin, _)));
        Self {
            functions,
            reaches,
            constant_names,
            evaluates,
            fixed_origin,
            reflects: evaluates || mentions(Effect::Reflects),
        }
    }

    pub fn facts(&self, id: FunctionId) -> &Facts {
        &self.functions[id.0 as usize]
    }
}

/// Every instruction of a function.
pub fn ops(function: &Function) -> impl Iterator<Item = &Op> {
    function.blocks.iter().flat_map(|block| &block.instructions).map(|instruction| &instruction.op)
}

fn constant_temps(
    block: &aplc_ir::Block,
    constants: &mut Constants,
    needs_scope: impl Fn(FunctionId) -> bool,
) -> Vec<Option<ConstantId>> {
    let mut known: Vec<Option<ConstantId>> = Vec::new();
    for instruction in &block.instructions {
        let all = |first: Option<ConstantId>, temps: &[Temp]| -> Option<Vec<ConstantId>> {
            [first].into_iter().chain(temps.iter().map(|temp| known[temp.index()])).collect()
        };
        let constant = match &instruction.op {
            Op::Constant(value) => Some(constants.intern_array(value)),
            Op::Primitive(primitive) => Some(constants.intern(Constant::Primitive(*primitive))),
            Op::Closure(id) if !needs_scope(*id) => Some(constants.defined(*id)),
            Op::Derive(operator, operands) => {
                let operator = constants.intern(Constant::Operator(*operator));
                all(Some(operator), operands).map(|parts| constants.intern(Constant::Bound(parts)))
            }
            Op::Bind(operator, operands) => {
                all(known[operator.index()], operands).map(|parts| constants.intern(Constant::Bound(parts)))
            }
            Op::Axis(function, axis) => known[function.index()]
                .zip(known[axis.index()])
                .and_then(|(f, axis)| constants.intern_axis(f, axis)),
            _ => None,
        };
        known.push(constant);
    }
    known
}

fn last_uses(block: &aplc_ir::Block) -> Vec<Option<usize>> {
    let mut last = vec![None; block.instructions.len()];
    let users = block.instructions.iter().map(|instruction| instruction.op.operands());
    for (position, operands) in users.chain([block.terminator.operands()]).enumerate() {
        operands.iter().for_each(|temp| last[temp.index()] = Some(position));
    }
    last
}
