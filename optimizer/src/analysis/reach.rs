//! What a call can see and do, through dynamic scope and through every function that it may call.

use aplc_ir::{Block, BlockId, FunctionId, Op, Program, Temp, Terminator};
use aplc_runtime::names::LEXICAL_MARK;
use aplc_runtime::system::variables::SystemVariable;
use aplc_runtime::{Class, Effect, NameId};
use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::Flow;
use crate::graph::postorder;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Reach {
    /// The names that it may read or assign, other than those that it makes local.
    pub names: FixedBitSet,
    pub assigned: FixedBitSet,
    /// The defined functions that may run.
    pub functions: FixedBitSet,
    /// A bit for each [`Effect`].
    effects: u8,
    /// A bit for each system variable that it may assign.
    system: u32,
}

impl Reach {
    pub fn of_effect(effect: Effect) -> Self {
        Self { effects: Self::bit(effect), ..Self::default() }
    }

    fn bit(effect: Effect) -> u8 {
        if effect == Effect::Pure { 0 } else { 1 << effect as u8 }
    }

    pub fn include(&mut self, other: &Self) {
        self.names.union_with(&other.names);
        self.assigned.union_with(&other.assigned);
        self.functions.union_with(&other.functions);
        self.effects |= other.effects;
        self.system |= other.system;
    }

    fn has(&self, effect: Effect) -> bool {
        self.effects >> effect as u8 & 1 != 0
    }

    pub fn evaluates(&self) -> bool {
        self.has(Effect::Evaluates)
    }

    pub fn sees(&self, name: NameId) -> bool {
        self.evaluates() || self.has(Effect::Reflects) || self.names.contains(name.index())
    }

    pub fn assigns(&self, name: NameId) -> bool {
        self.evaluates() || self.assigned.contains(name.index())
    }

    pub fn assigns_origin(&self) -> bool {
        self.evaluates() || self.system >> SystemVariable::IndexOrigin as u8 & 1 != 0
    }

    pub fn reads_lines(&self) -> bool {
        self.evaluates() || self.has(Effect::ReadsLines)
    }

    pub fn calls(&self, function: FunctionId) -> bool {
        self.evaluates() || self.functions.contains(function.0 as usize)
    }

    /// Whether it changes nothing, so that it can be done again.
    pub fn is_pure(&self) -> bool {
        self.effects == 0 && self.system == 0 && self.assigned.is_clear()
    }
}

/// The functions that a temporary or a name may hold, or be made of.
#[derive(Clone, Default, PartialEq)]
struct Targets {
    functions: Vec<FunctionId>,
    effects: u8,
}

impl Targets {
    /// Whether anything was new.
    fn include(&mut self, other: &Self) -> bool {
        let before = (self.functions.len(), self.effects);
        self.effects |= other.effects;
        self.functions.extend(&other.functions);
        self.functions.sort();
        self.functions.dedup();
        before != (self.functions.len(), self.effects)
    }
}

pub struct Reaches {
    /// By function, block and position.
    targets: Vec<Vec<Vec<Targets>>>,
    /// What the body of each function reaches.
    bodies: Vec<Reach>,
    /// The functions that each one calls itself.
    pub callees: Vec<Vec<FunctionId>>,
    /// The names in which the program itself puts a function.
    pub function_names: FixedBitSet,
    /// Those of them that the evaluator may change unnoticed, since no check of the functions covers them.
    unwatched: FixedBitSet,
    /// The locals of dfns that inner dfns use.
    captured: FixedBitSet,
}

impl Reaches {
    pub(super) fn of(
        program: &Program,
        flows: &[Flow],
        constant_names: &FxHashMap<NameId, FunctionId>,
        evaluates: bool,
    ) -> Self {
        let mut held = vec![Targets::default(); program.names.len()];
        for (name, function) in &program.definitions {
            held[name.index()].functions.push(*function);
        }
        // The evaluator may have put any function in a name that is not watched.
        let foreign = |name: NameId| {
            evaluates
                && !constant_names.contains_key(&name)
                && !program.names[name.index()].contains(LEXICAL_MARK)
        };
        let mut function_names = FixedBitSet::with_capacity(program.names.len());
        function_names.extend(program.definitions.iter().map(|(name, _)| name.index()));
        function_names.extend(program.functions.iter().flat_map(|f| &f.operands).map(|name| name.index()));
        if evaluates {
            let operands = program.functions.iter().flat_map(|function| &function.operands);
            operands.for_each(|name| held[name.index()].effects |= Reach::bit(Effect::Evaluates));
        }
        let targets = loop {
            let mut changed = false;
            let mut of_block =
                |block| block_targets(program, block, &mut held, &mut function_names, foreign, &mut changed);
            let targets =
                program.functions.iter().map(|f| f.blocks.iter().map(&mut of_block).collect()).collect();
            if !changed {
                break targets;
            }
        };
        let captured = program.functions.iter().flat_map(|f| &f.captures).map(|name| name.index()).collect();
        let unwatched = function_names.ones().filter(|name| foreign(NameId(*name as u32))).collect();
        let mut reaches =
            Self { targets, bodies: Vec::new(), callees: Vec::new(), function_names, unwatched, captured };
        for (id, flow) in program.function_ids().zip(flows) {
            reaches.add_body(program, id, flow);
        }
        reaches.close(program);
        reaches
    }

    /// Notes what a function's own instructions do.
    fn add_body(&mut self, program: &Program, id: FunctionId, flow: &Flow) {
        let mut body = Reach::default();
        body.names.grow(program.names.len());
        body.assigned.grow(program.names.len());
        body.functions.grow(program.functions.len());
        let outward = Reach::bit(Effect::Outward);
        let mut called = Targets::default();
        for &block_id in &flow.order {
            let (block, targets) =
                (program.function(id).block(block_id), &self.targets[id.0 as usize][block_id.0 as usize]);
            body.effects |= if block.handler.is_some() { outward } else { 0 };
            for instruction in &block.instructions {
                match instruction.op {
                    Op::Load(name)
                    | Op::LoadAny(name)
                    | Op::LoadFunction(name, _)
                    | Op::HasClass(name, _) => {
                        body.names.insert(name.index());
                    }
                    Op::Store(name, _) | Op::Update(name, ..) => {
                        body.names.insert(name.index());
                        body.assigned.insert(name.index());
                    }
                    Op::StoreSystem(variable, _) => body.system |= 1 << variable as u8,
                    Op::Niladic(niladic) => body.effects |= Reach::bit(niladic.effect()),
                    Op::Show { .. } => body.effects |= outward,
                    Op::ClassesHold(ref classes) => {
                        let locals = &program.function(id).locals;
                        if self.unwatched(classes).any(|name| !locals.contains(&name)) {
                            body.effects |= Reach::bit(Effect::Evaluates);
                        }
                    }
                    Op::Apply { function, .. } => _ = called.include(&targets[function.index()]),
                    _ => {}
                }
            }
            if let Terminator::TailCall { function, .. } = block.terminator {
                called.include(&targets[function.index()]);
            }
        }
        body.effects |= called.effects;
        body.functions.extend(called.functions.iter().map(|callee| callee.0 as usize));
        self.bodies.push(body);
        self.callees.push(called.functions);
    }

    /// Adds to each function what its callees reach, less its own locals.
    fn close(&mut self, program: &Program) {
        let mut callers = vec![Vec::new(); self.bodies.len()];
        for id in program.function_ids() {
            self.callees[id.0 as usize].iter().for_each(|callee| callers[callee.0 as usize].push(id));
        }
        // With callees first, only a cycle of calls needs a second visit.
        let (count, mut places) = (self.callees.len(), vec![0; self.callees.len()]);
        let order = postorder(count, 0..count, |id| self.callees[id].iter().map(|callee| callee.0 as usize));
        order.into_iter().enumerate().for_each(|(place, id)| places[id] = place);
        let entry = |id: FunctionId| (places[id.0 as usize], id);
        let mut waiting: std::collections::BTreeSet<_> = program.function_ids().map(entry).collect();
        while let Some((_, id)) = waiting.pop_first() {
            let mut body = self.bodies[id.0 as usize].clone();
            self.callees[id.0 as usize].iter().for_each(|callee| body.include(&self.call(program, *callee)));
            if body != self.bodies[id.0 as usize] {
                self.bodies[id.0 as usize] = body;
                waiting.extend(callers[id.0 as usize].iter().copied().map(entry));
            }
        }
        self.bodies = program.function_ids().map(|id| self.call(program, id)).collect();
    }

    /// What the body reaches outside the function's locals.
    fn call(&self, program: &Program, id: FunctionId) -> Reach {
        let (mut reach, function) = (self.bodies[id.0 as usize].clone(), program.function(id));
        // A dfn made in an earlier call still sees that call's locals, whatever hides them.
        let is_recursive = reach.calls(id);
        for name in
            function.locals.iter().filter(|name| !(is_recursive && self.captured.contains(name.index())))
        {
            reach.names.remove(name.index());
            reach.assigned.remove(name.index());
        }
        function.system_locals.iter().for_each(|variable| reach.system &= !(1 << *variable as u8));
        reach
    }

    /// The names of a line whose class the evaluator may have changed unnoticed. It then runs that line.
    pub fn unwatched(&self, classes: &[(NameId, Class)]) -> impl Iterator<Item = NameId> {
        classes.iter().map(|(name, _)| *name).filter(|name| self.unwatched.contains(name.index()))
    }

    pub fn is_recursive(&self, id: FunctionId) -> bool {
        self.bodies[id.0 as usize].calls(id)
    }

    /// What a call of a defined function reaches.
    pub fn of_function(&self, id: FunctionId) -> Reach {
        let mut reach = self.bodies[id.0 as usize].clone();
        reach.functions.insert(id.0 as usize);
        reach
    }

    /// What a call of the function in a temporary reaches.
    pub fn of_temp(&self, function: FunctionId, block: BlockId, temp: Temp) -> Reach {
        let targets = &self.targets[function.0 as usize][block.0 as usize][temp.index()];
        let mut reach = Reach { effects: targets.effects, ..Reach::default() };
        targets.functions.iter().for_each(|callee| reach.include(&self.of_function(*callee)));
        reach
    }
}

/// The targets of each temporary of a block; what it stores or passes as operands is added to `held`.
fn block_targets(
    program: &Program,
    block: &Block,
    held: &mut [Targets],
    function_names: &mut FixedBitSet,
    foreign: impl Fn(NameId) -> bool,
    changed: &mut bool,
) -> Vec<Targets> {
    let mut all: Vec<Targets> = Vec::with_capacity(block.instructions.len());
    for instruction in &block.instructions {
        let mut targets = Targets::default();
        match &instruction.op {
            Op::Primitive(primitive) => targets.effects = Reach::bit(primitive.effect()),
            Op::Closure(function) => targets.functions.push(*function),
            Op::LoadFunction(name, _) | Op::LoadAny(name) => {
                targets = held[name.index()].clone();
                targets.effects |= if foreign(*name) { Reach::bit(Effect::Evaluates) } else { 0 };
            }
            Op::Store(name, value) => {
                *changed |= held[name.index()].include(&all[value.index()]);
                let source = &block.instructions[value.index()].op;
                if matches!(
                    source,
                    Op::LoadFunction(..)
                        | Op::Primitive(_)
                        | Op::Closure(_)
                        | Op::Derive(..)
                        | Op::Bind(..)
                        | Op::Axis(..)
                ) {
                    function_names.insert(name.index());
                }
            }
            Op::Derive(_, operands) => {
                operands.iter().for_each(|operand| _ = targets.include(&all[operand.index()]))
            }
            Op::Axis(function, _) => targets = all[function.index()].clone(),
            Op::Bind(operator, operands) => {
                targets = all[operator.index()].clone();
                for operator in &targets.functions {
                    for (name, operand) in program.function(*operator).operands.iter().zip(operands) {
                        *changed |= held[name.index()].include(&all[operand.index()]);
                    }
                }
            }
            _ => {}
        }
        all.push(targets);
    }
    all
}
