//! Runs the blocks of one function.

mod suspension;

use std::rc::Rc;

use aplc_ir::{Block, BlockId, Change, FunctionId, FunctionKind, Op, Site, Temp, Terminator};
use aplc_runtime::function::{TailCall, no_result};
use aplc_runtime::interface::{branch_target, unwanted_left_argument};
use aplc_runtime::names::Names;
use aplc_runtime::primitives::{assign, catenate, index};
use aplc_runtime::system::variables;
use aplc_runtime::{Context, Error, Function, Object, Primitive, Result, Value, console};

use crate::debug::{self, Call, Debugger};
use crate::routine;
use crate::unit::Unit;

/// How a call ends, if it does not fail.
pub enum Exit {
    Return(Option<Value>),
    /// The call to make is in the context.
    TailCall,
    /// Executed text leaves the display of its last value to its caller.
    Show(Value),
    /// It leaves a branch to its caller too.
    Branch(i64),
}

enum Flow {
    Block(BlockId),
    Exit(Exit),
}

thread_local! {
    static PRIMITIVES: Vec<Function> = Primitive::ALL.iter().copied().map(Function::primitive).collect();
}

struct Machine<'a> {
    unit: &'a Rc<Unit>,
    id: FunctionId,
    function: &'a aplc_ir::Function,
    is_executed_text: bool,
    /// The results of the block's instructions so far; the next is the one that is running.
    temps: Vec<Object>,
    last_uses: &'a [u32],
    debugger: Option<&'a dyn Debugger>,
    /// The line that the first branch goes to, when a suspended function is resumed.
    resumed_at: Option<i64>,
}

pub fn call(
    context: &mut Context,
    unit: &Rc<Unit>,
    id: FunctionId,
    arguments: [Option<Value>; 2],
    operands: &[Object],
) -> Result<Exit> {
    start(context, unit, id, arguments, operands, false)
}

/// Runs a unit that was compiled from executed text.
pub fn execute(context: &mut Context, unit: &Rc<Unit>) -> Result<Exit> {
    start(context, unit, unit.program.main, [None, None], &[], true)
}

fn start(
    context: &mut Context,
    unit: &Rc<Unit>,
    id: FunctionId,
    arguments: [Option<Value>; 2],
    operands: &[Object],
    is_executed_text: bool,
) -> Result<Exit> {
    context.check_stack()?;
    let function = unit.program.function(id);
    if arguments[0].is_some() && function.left.is_none() {
        return Err(unwanted_left_argument(&function.name));
    }
    let debugger = debug::attached();
    let told = debugger.as_deref().filter(|_| function.kind != FunctionKind::Script);
    if let Some(debugger) = told {
        debugger.enter(context, Call { unit: unit.clone(), id });
    }
    let (height, lines) = (context.names.height(), context.lines.len());
    function.locals.iter().for_each(|name| context.names.bind(unit.slot(*name)));
    function.system_locals.iter().for_each(|variable| variables::localise(context, *variable));
    let arguments = [function.left, function.right]
        .into_iter()
        .zip(arguments)
        .filter_map(|(name, value)| Some((name?, Object::Value(value?))));
    for (name, object) in arguments.chain(function.operands.iter().copied().zip(operands.iter().cloned())) {
        context.names.replace(unit.slot(name), object);
    }
    context.lines.extend((function.kind != FunctionKind::Script).then_some(0));
    let mut machine = Machine::new(unit, id, is_executed_text, debugger.as_deref());
    let last_uses = &unit.prepared(id).last_uses;
    let outcome = match machine.debugger {
        None => machine.run(context, last_uses),
        Some(debugger) => machine.run_debugged(context, last_uses, debugger),
    };
    told.inspect(|debugger| debugger.leave());
    context.lines.truncate(lines);
    variables::restore(context, function.system_locals.len());
    context.names.unbind_to(height);
    outcome
}

impl<'a> Machine<'a> {
    fn new(
        unit: &'a Rc<Unit>,
        id: FunctionId,
        is_executed_text: bool,
        debugger: Option<&'a dyn Debugger>,
    ) -> Self {
        let function = unit.program.function(id);
        Self {
            unit,
            id,
            function,
            is_executed_text,
            temps: Vec::new(),
            last_uses: &[],
            debugger,
            resumed_at: None,
        }
    }

    fn run(&mut self, context: &mut Context, last_uses: &'a [Vec<u32>]) -> Result<Exit> {
        let mut id = BlockId(0);
        loop {
            let block = self.function.block(id);
            self.temps.clear();
            self.last_uses = &last_uses[id.0 as usize];
            id = match self.block(context, block) {
                Ok(Flow::Block(next)) => next,
                Ok(Flow::Exit(exit)) => return Ok(exit),
                Err(error) => self.recover(context, block, error)?,
            };
        }
    }

    /// That of the instruction that is running.
    fn site(&self, block: &Block) -> Site {
        block.instructions.get(self.temps.len()).map_or(block.terminator_site, |instruction| instruction.site)
    }

    #[cold]
    fn recover(&self, context: &mut Context, block: &Block, mut error: Error) -> Result<BlockId> {
        let site = self.site(block);
        if site.line != 0 {
            error.passed(|| self.function.place(site, &self.unit.program.sources));
        }
        let Some(handler) = block.handler.filter(|_| error.kind.can_be_trapped()) else { return Err(error) };
        context.trapped = Some(error);
        Ok(handler)
    }

    fn block(&mut self, context: &mut Context, block: &Block) -> Result<Flow> {
        for (position, instruction) in block.instructions.iter().enumerate() {
            let result = match instruction.op {
                // Calls are kept out of `operate`, whose large frame would limit the depth of recursion.
                Op::Apply { function, left, right, optional } => {
                    self.note_line(context, instruction.site);
                    let (function, left, right) = (
                        self.function(function),
                        left.map(|left| self.value(left)),
                        right.map(|right| self.value(right)),
                    );
                    match function.call(context, left, right)? {
                        Some(value) => Object::Value(value),
                        None if optional => Object::Unset,
                        None => return Err(no_result()),
                    }
                }
                Op::Show { value, function } => {
                    let is_shy = function.is_some_and(|function| self.function(function).shy);
                    let is_result = self.is_executed_text
                        && matches!(block.terminator, Terminator::Return(Some(result)) if result == value);
                    match self.take(value) {
                        Object::Value(value) if !is_shy && is_result => {
                            return Ok(Flow::Exit(Exit::Show(value)));
                        }
                        Object::Value(value) if !is_shy => match self.debugger {
                            None => console::print(context, value)?,
                            Some(debugger) => debugger.show(context, value)?,
                        },
                        _ => {}
                    }
                    Object::Unset
                }
                _ => self.operate(context, &instruction.op, instruction.site)?,
            };
            self.temps.push(if self.last_uses[position] as usize == position {
                Object::Unset
            } else {
                result
            });
        }
        self.terminate(context, &block.terminator)
    }

    fn note_line(&self, context: &mut Context, site: Site) {
        if let Some(line) = context.lines.last_mut().filter(|_| self.function.kind != FunctionKind::Script) {
            *line = site.function_line;
        }
    }

    fn take(&mut self, temp: Temp) -> Object {
        let is_last = self.last_uses[temp.index()] as usize == self.temps.len();
        if is_last { std::mem::take(&mut self.temps[temp.index()]) } else { self.temps[temp.index()].clone() }
    }

    fn value(&mut self, temp: Temp) -> Value {
        let Object::Value(value) = self.take(temp) else { unreachable!("the IR has an array here") };
        value
    }

    fn function(&mut self, temp: Temp) -> Function {
        let Object::Function(function) = self.take(temp) else { unreachable!("the IR has a function here") };
        function
    }

    fn indices(&mut self, indices: &[Option<Temp>]) -> Vec<Option<Value>> {
        indices.iter().map(|index| index.map(|index| self.value(index))).collect()
    }

    #[inline(never)]
    fn operate(&mut self, context: &mut Context, op: &Op, site: Site) -> Result<Object> {
        let unit = self.unit;
        let class_of = |context: &Context, name| context.names.class(unit.slot(name));
        Ok(match op {
            Op::Constant(value) => Object::Value(value.clone()),
            Op::Load(name) => Object::Value(context.names.value(unit.slot(*name))?),
            Op::LoadAny(name) => context.names.get(unit.slot(*name)),
            Op::LoadFunction(name, class) => match context.names.get(unit.slot(*name)) {
                object if object.class() == Some(*class) => object,
                other => return Err(context.names.misuse(unit.slot(*name), &other, class.description())),
            },
            Op::Store(name, value) => context.names.replace(unit.slot(*name), self.take(*value)),
            Op::Update(name, change, items) => {
                let items = self.value(*items);
                Names::update(context, unit.slot(*name), |context, array| match change {
                    Change::Index(indices) => index::assign(context, array, &self.indices(indices), &items),
                    Change::AppendFirst => catenate::append_first(context, array, &items),
                    Change::Shorten => aplc_runtime::primitives::take::shorten(context, array, &items),
                    Change::Append => catenate::append(context, array, &items),
                    Change::Select(selection) => {
                        assign::assign_selected(context, array, &self.value(*selection), &items)
                    }
                })?;
                Object::Unset
            }
            Op::LoadSystem(variable) => Object::Value(variables::get(context, *variable)?),
            Op::StoreSystem(variable, value) => {
                variables::set(context, *variable, &self.value(*value)).map(|()| Object::Unset)?
            }
            Op::HasClass(name, class) => Object::Value((class_of(context, *name) == *class).into()),
            Op::ClassesHold(classes) => Object::Value(
                classes
                    .iter()
                    .all(|(name, class)| class_of(context, *name).is_none_or(|now| now == *class))
                    .into(),
            ),
            Op::Strand(items) => {
                Object::Value(Value::from_items(&[items.len()], items.iter().map(|item| self.value(*item)))?)
            }
            Op::Index(array, indices) => {
                Object::Value(index::index(context, &self.value(*array), &self.indices(indices))?)
            }
            Op::Niladic(niladic) => {
                self.note_line(context, site);
                // SAFETY: the result of an entry point is owned.
                Object::Value(unsafe { niladic.code()(context).into_result(context) }?.ok_or_else(no_result)?)
            }
            Op::Primitive(primitive) => {
                Object::Function(PRIMITIVES.with(|all| all[*primitive as usize].clone()))
            }
            Op::Closure(id) => Object::Function(routine::closure(context, unit, *id)),
            Op::Derive(operator, operands) => Object::Function(Function::derived(
                *operator,
                operands.iter().map(|operand| self.take(*operand)),
            )?),
            Op::Bind(operator, operands) => Object::Function(
                self.function(*operator).bound(operands.iter().map(|operand| self.take(*operand)))?,
            ),
            Op::Axis(function, axis) => {
                Object::Function(self.function(*function).with_axis(self.value(*axis))?)
            }
            Op::Apply { .. } | Op::Show { .. } => unreachable!("`block` does these"),
        })
    }

    #[inline(never)]
    fn terminate(&mut self, context: &mut Context, terminator: &Terminator) -> Result<Flow> {
        Ok(match *terminator {
            Terminator::Jump(target) => Flow::Block(target),
            Terminator::Branch { condition, then, otherwise } => {
                Flow::Block(if self.value(condition).boolean()? { then } else { otherwise })
            }
            Terminator::Goto { target, next, exit } => {
                match self.resumed_at.take().or(branch_target(&self.value(target))?) {
                    None => Flow::Block(next),
                    Some(line) if self.is_executed_text => Flow::Exit(Exit::Branch(line)),
                    Some(line) => Flow::Block(self.function.line_block(line).unwrap_or(exit)),
                }
            }
            Terminator::Return(value) => match value.map(|value| self.take(value)) {
                Some(Object::Value(value)) => Flow::Exit(Exit::Return(Some(value))),
                _ => Flow::Exit(Exit::Return(None)),
            },
            Terminator::TailCall { function, left, right } => {
                let (function, left, right) =
                    (self.function(function), left.map(|left| self.value(left)), Some(self.value(right)));
                context.tail_call = Some(TailCall { function, left, right });
                Flow::Exit(Exit::TailCall)
            }
            Terminator::Raise(ref kind, ref cause) => return Err(Error::new(kind.clone(), cause.clone())),
            Terminator::Reraise => return Err(context.trapped.clone().expect("a handler has its error")),
        })
    }
}
