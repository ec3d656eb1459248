//! Which results of dfns are displayed.
//!
//! A result is shy if it is assigned, or is that of a shy call. A dfn whose results all are has a flag. One with
//! results of both kinds gets a quiet twin, which gives nothing in place of a shy result, and the statements that
//! would display its result call the twin. Other calls thus pay nothing.

use aplc_ir::{Block, Function, FunctionId, FunctionKind, Instruction, Op, Site, Temp, Terminator};
use aplc_runtime::{NameId, Operator};
use rustc_hash::{FxHashMap, FxHashSet};

/// The kinds of result that a function can give, as bits.
type Results = u8;
const SHY: Results = 1;
const SHOWN: Results = 2;
const MIXED: Results = SHY | SHOWN;

/// How a block gives a dfn its result.
enum Ending {
    Plain(Results),
    /// By a call of the function in this temporary.
    Call(Temp),
}

struct Shyness<'a> {
    shy_returns: &'a FxHashSet<(FunctionId, Site)>,
    of_functions: Vec<Results>,
    /// For the names that the program puts a function in.
    of_names: FxHashMap<NameId, Results>,
    /// The one function that a name ever holds, and the function that puts it there if any does.
    sole: FxHashMap<NameId, Option<(FunctionId, Option<FunctionId>)>>,
    twins: FxHashMap<FunctionId, FunctionId>,
    /// The evaluator can put another function in any name.
    has_evaluator: bool,
}

pub fn settle(
    functions: &mut Vec<Function>,
    definitions: &[(NameId, FunctionId)],
    shy_returns: &FxHashSet<(FunctionId, Site)>,
    has_evaluator: bool,
) {
    if shy_returns.is_empty() && functions.iter().all(|function| !function.shy) {
        return;
    }
    let declared = |function: &Function| match function.kind {
        FunctionKind::Dfn => 0,
        _ if function.shy => SHY,
        _ => SHOWN,
    };
    let (of_functions, (of_names, sole, twins)) =
        (functions.iter().map(declared).collect(), Default::default());
    let mut shyness = Shyness { shy_returns, of_functions, of_names, sole, twins, has_evaluator };
    shyness.find_holders(functions, definitions);
    // Rounds go to and fro, so that a chain of calls in either direction takes only one.
    let defined: FxHashMap<_, _> = definitions.iter().map(|(name, id)| (*id, *name)).collect();
    let mut order: Vec<_> = (0..functions.len() as u32).map(FunctionId).collect();
    while shyness.spread(functions, &order, &defined) {
        order.reverse();
    }
    for (function, results) in functions.iter_mut().zip(&shyness.of_functions) {
        function.shy = *results == SHY;
    }
    for id in (0..functions.len() as u32).map(FunctionId) {
        let mut blocks = functions[id.0 as usize].blocks.clone();
        for block in &mut blocks {
            // Executed text gives a shy value to its caller.
            let is_shown =
                |value| !matches!(block.terminator, Terminator::Return(Some(result)) if result == value);
            let shown = block.instructions.iter().filter_map(|instruction| match instruction.op {
                Op::Show { value, function } => function.filter(|_| is_shown(value)),
                _ => None,
            });
            for callee in shown.rev().collect::<Vec<_>>() {
                shyness.call_twin(functions, id, block, callee);
            }
        }
        functions[id.0 as usize].blocks = blocks;
    }
}

fn stores(function: &Function) -> impl Iterator<Item = (&Block, NameId, Temp)> {
    function.blocks.iter().flat_map(|block| {
        block.instructions.iter().filter_map(move |instruction| match instruction.op {
            Op::Store(name, value) => Some((block, name, value)),
            _ => None,
        })
    })
}

fn op(block: &Block, temp: Temp) -> &Op {
    &block.instructions[temp.index()].op
}

impl Shyness<'_> {
    fn find_holders(&mut self, functions: &[Function], definitions: &[(NameId, FunctionId)]) {
        self.of_names.extend(definitions.iter().map(|(name, _)| (*name, 0)));
        self.sole.extend(definitions.iter().map(|(name, id)| (*name, Some((*id, None)))));
        for (function, id) in functions.iter().zip((0..).map(FunctionId)) {
            for (block, name, value) in stores(function) {
                // Only a local of a dfn is sure to have been assigned where it is used. With the evaluator the call checks.
                let held = match op(block, value) {
                    Op::Closure(held) if function.kind == FunctionKind::Dfn || self.has_evaluator => {
                        Some((*held, Some(id)))
                    }
                    _ => None,
                };
                self.sole.entry(name).and_modify(|sole| *sole = None).or_insert(held);
                self.of_names.insert(name, 0);
            }
        }
        for function in functions {
            self.of_names.extend(function.operands.iter().map(|name| (*name, SHOWN)));
            if function.kind == FunctionKind::Traditional {
                function.locals.iter().for_each(|name| _ = self.sole.remove(name));
            }
        }
    }

    /// One round of what functions and names pass on to each other. Tells whether anything was new.
    fn spread(
        &mut self,
        functions: &[Function],
        order: &[FunctionId],
        defined: &FxHashMap<FunctionId, NameId>,
    ) -> bool {
        let mut changed = false;
        let mut add = |known: &mut Results, more: Results| {
            changed |= std::mem::replace(known, *known | more) & more != more
        };
        for &id in order {
            let function = &functions[id.0 as usize];
            for (block, name, value) in stores(function) {
                let results = self.of_temp(block, value);
                add(self.of_names.entry(name).or_default(), results);
            }
            for block in function.blocks.iter().filter(|_| function.kind == FunctionKind::Dfn) {
                let results = match self.ending(id, block) {
                    Ending::Plain(results) => results,
                    Ending::Call(callee) => self.of_temp(block, callee),
                };
                add(&mut self.of_functions[id.0 as usize], results);
            }
            if let Some(name) = defined.get(&id) {
                add(self.of_names.entry(*name).or_default(), self.of_functions[id.0 as usize]);
            }
        }
        changed
    }

    fn ending(&self, id: FunctionId, block: &Block) -> Ending {
        match block.terminator {
            Terminator::TailCall { function, .. } => Ending::Call(function),
            Terminator::Return(Some(_)) if self.shy_returns.contains(&(id, block.terminator_site)) => {
                Ending::Plain(SHY)
            }
            Terminator::Return(Some(value)) => match op(block, value) {
                Op::Apply { function, optional: true, .. } => Ending::Call(*function),
                _ => Ending::Plain(SHOWN),
            },
            _ => Ending::Plain(0),
        }
    }

    /// The results of the function in a temporary.
    fn of_temp(&self, block: &Block, temp: Temp) -> Results {
        match op(block, temp) {
            Op::Closure(id) => self.of_functions[id.0 as usize],
            Op::LoadFunction(name, _) => self.of_names.get(name).copied().unwrap_or(SHOWN),
            Op::Bind(operator, _) => self.of_temp(block, *operator),
            Op::Derive(operator, operands) => {
                operator.shy_operand().map_or(SHOWN, |index| self.of_temp(block, operands[index]))
            }
            _ => SHOWN,
        }
    }

    /// If a temporary of `caller` is known to hold a dfn with results of both kinds, puts the twin there.
    fn call_twin(
        &mut self,
        functions: &mut Vec<Function>,
        caller: FunctionId,
        block: &mut Block,
        temp: Temp,
    ) {
        let id = match *op(block, temp) {
            Op::Bind(operator, _) => return self.call_twin(functions, caller, block, operator),
            Op::Closure(id) => id,
            Op::LoadFunction(name, _) => match self.sole.get(&name) {
                Some(&Some((id, maker)))
                    if maker == Some(caller) || functions[id.0 as usize].captures.is_empty() =>
                {
                    id
                }
                _ => return,
            },
            _ => return,
        };
        if self.of_functions[id.0 as usize] != MIXED {
            return;
        }
        let (loaded, twin) =
            (block.instructions[temp.index()].clone(), Op::Closure(self.twin(functions, id)));
        if !self.has_evaluator || matches!(loaded.op, Op::Closure(_)) {
            block.instructions[temp.index()].op = twin;
        } else if functions[id.0 as usize].operands.is_empty() {
            let site = loaded.site;
            let current = block.insert(temp.index(), loaded);
            let twin = block.insert(temp.index() + 1, Instruction { op: twin, site });
            block.instructions[temp.index() + 2].op = Op::Derive(Operator::Quiet, vec![current, twin]);
        }
    }

    fn twin(&mut self, functions: &mut Vec<Function>, id: FunctionId) -> FunctionId {
        if let Some(twin) = self.twins.get(&id) {
            return *twin;
        }
        let (twin, original) = (FunctionId(functions.len() as u32), functions[id.0 as usize].clone());
        let mut blocks = original.blocks.clone();
        functions.push(original);
        self.twins.insert(id, twin);
        self.of_functions.push(SHOWN);
        for block in &mut blocks {
            match self.ending(id, block) {
                Ending::Plain(SHY) => block.terminator = Terminator::Return(None),
                Ending::Plain(_) => {}
                Ending::Call(callee) if self.of_temp(block, callee) == SHY => {
                    if let Terminator::TailCall { function, left, right } = block.terminator {
                        let op = Op::Apply { function, left, right: Some(right), optional: true };
                        block.instructions.push(Instruction { op, site: block.terminator_site });
                    }
                    block.terminator = Terminator::Return(None);
                }
                Ending::Call(callee) => self.call_twin(functions, id, block, callee),
            }
        }
        functions[twin.0 as usize].blocks = blocks;
        twin
    }
}
