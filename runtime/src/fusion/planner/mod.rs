//! Turns the nodes of one loop into steps.

mod comparison;
mod division;
pub mod hints;
mod reduction;
mod scalar;
pub mod segment;
mod singly;
pub mod term;

use aplc_kernels::block::{Lane, convert, movement};

use self::hints::{Hint, Hints};
use self::term::{Class, Range, Term, TermId};
use super::layout::{Form, Layout};
use super::plan::{Action, NO_SLOT, Place, Plan, Remedy, Slot, Step};
use super::sink::{Kind, Sink};
use super::{Node, Operation, Region};
use crate::Value;
use crate::system::variables::Settings;

pub struct Planner<'a> {
    pub tolerance: f64,
    pub floor_tolerance: f64,
    origin: i64,
    pub region: &'a Region<'a>,
    pub layout: &'a Layout,
    hints: &'a Hints,
    pub plan: &'a mut Plan,
    /// The node being planned, and its hint.
    pub node: u16,
    pub hint: Hint,
}

impl<'a> Planner<'a> {
    pub fn new(
        settings: &Settings,
        region: &'a Region<'a>,
        layout: &'a Layout,
        hints: &'a Hints,
        plan: &'a mut Plan,
        count: usize,
    ) -> Self {
        plan.clear();
        plan.count = count;
        plan.node_terms.resize(region.nodes.len(), None);
        plan.push(Step::new(Action::Removed, Lane::Bit, &[]));
        let (tolerance, origin) = (settings.comparison_tolerance, settings.index_origin);
        let floor_tolerance = settings.floor_tolerance();
        Self {
            tolerance,
            floor_tolerance,
            origin,
            region,
            layout,
            hints,
            plan,
            node: 0,
            hint: Hint::default(),
        }
    }

    pub fn plan(mut self) -> Option<()> {
        let (region, layout, count) = (self.region, self.layout, self.plan.count);
        let is_mine = |node: u16| layout.entry(node).count == count && layout.entry(node).is_looped();
        let mut open_segment = None;
        for (number, &node) in (0..=u16::MAX).zip(region.nodes.iter()) {
            if !is_mine(number) {
                continue;
            }
            (self.node, self.hint) = (number, self.hints.get(number));
            if let Some(segment) =
                region.segments.iter().find(|segment| segment.first_node == u32::from(number))
            {
                open_segment = self.open_segment(segment).map(|call| (segment, call));
            }
            self.plan_node(node)?;
            let ends_here = |first: u32, len: u32| first + len == u32::from(number) + 1;
            if let Some((segment, call)) =
                open_segment.take_if(|(open, _)| ends_here(open.first_node, open.node_count))
            {
                self.close_segment(segment, call);
            }
        }
        for (index, &node) in region.outputs.iter().enumerate() {
            if is_mine(node) && !region.outputs[..index].contains(&node) {
                (self.node, self.hint) = (node, self.hints.get(node));
                match layout.entry(node).form {
                    Form::Summary => {}
                    Form::Compressed => self.store_compressed()?,
                    _ => self.store()?,
                }
            }
        }
        Some(())
    }

    fn plan_node(&mut self, Node { operation, function, left, right }: Node) -> Option<()> {
        let entry = self.layout.entry(self.node);
        let first_new = self.plan.terms.len();
        let term = match (entry.form, operation) {
            (Form::View(_), _) => return Some(()),
            (Form::Compressed, _) => return self.mask(self.node).map(|_| ()),
            (Form::Summary, _) => return self.summarise(operation, function, right),
            (Form::Table(left, right), _) => {
                let (left, right) = (self.read(left), self.read(right));
                self.dyadic(function, left, right)?
            }
            (_, Operation::Dyadic | Operation::Outer) => {
                let (right, left) = (self.operand(right)?, self.operand(left)?);
                self.dyadic(function, left, right)?
            }
            _ => {
                let operand = self.operand(right)?;
                match operation {
                    Operation::Monadic => self.monadic(function, operand)?,
                    Operation::Gather => self.gather(entry.source?, operand)?,
                    Operation::Scan => self.scan(function, operand)?,
                    _ => operand,
                }
            }
        };
        // A term starts with one use. Where a node passes its operand on, that use of it is replaced too.
        let uses = &mut self.plan.terms[term].uses;
        *uses = *uses + entry.uses - 1;
        self.plan.computed += usize::from(term >= first_new);
        self.plan.node_terms[self.node as usize] = Some(term);
        Some(())
    }

    #[inline]
    pub fn term(&self, term: TermId) -> &Term {
        &self.plan.terms[term]
    }

    /// The term of an earlier node.
    pub fn operand(&mut self, node: u16) -> Option<TermId> {
        if let Some(term) = self.plan.node_terms[node as usize] {
            return Some(term);
        }
        let entry = self.layout.entry(node);
        let term = if entry.is_single() {
            self.constant(&entry.value.item(0).ok()?)?
        } else {
            self.read(entry.source?)
        };
        self.plan.terms[term].uses = entry.uses;
        self.plan.node_terms[node as usize] = Some(term);
        Some(term)
    }

    #[inline]
    pub fn new_term(&mut self, class: Class, lane: Lane, range: Range, slot: Slot) -> TermId {
        let mut slots = [NO_SLOT; 6];
        slots[self.plan.step(slot).lane as usize] = slot;
        let (node, origin) = (self.node, lane);
        self.plan.terms.push(Term {
            class,
            lane,
            range,
            constant: None,
            origin,
            may_shrink: false,
            node,
            uses: 1,
            slots,
        });
        self.plan.terms.len() - 1
    }

    /// The term for the numbers that a step gives.
    #[inline]
    pub fn result(&mut self, step: Step, range: Range) -> TermId {
        let (class, slot) =
            (if step.lane == Lane::F64 { Class::Float } else { Class::Integer }, self.plan.push(step));
        self.new_term(class, step.lane, range, slot)
    }

    pub fn constant(&mut self, item: &Value) -> Option<TermId> {
        let (class, lane, n) = match *item {
            Value::Int(n) => return Some(self.integer(n)),
            Value::Float(x) => return Some(self.float(x)),
            Value::Char(code @ 0..256) => (Class::Character, Lane::I8, i64::from(code as i8)),
            Value::Char(code) => (Class::Character, Lane::I32, i64::from(code as i32)),
            Value::Array(_) => return None,
        };
        Some(self.new_constant(class, lane, Range::exactly(n), n as f64))
    }

    pub fn integer(&mut self, n: i64) -> TermId {
        self.new_constant(Class::Integer, Range::exactly(n).lane(), Range::exactly(n), n as f64)
    }

    pub fn float(&mut self, x: f64) -> TermId {
        self.new_constant(Class::Float, Lane::F64, Range::of_floats(x.abs()), x)
    }

    fn new_constant(&mut self, class: Class, lane: Lane, range: Range, x: f64) -> TermId {
        let term = self.new_term(class, lane, range, NO_SLOT);
        self.plan.terms[term].constant = Some(x);
        term
    }

    fn read(&mut self, number: u32) -> TermId {
        let source = &self.layout.sources[number as usize];
        let step =
            Step { is_varying: source.is_varying, ..Step::new(Action::Read(number), source.lane, &[]) };
        let slot = self.plan.push(step);
        self.new_term(source.class, source.lane, source.range, slot)
    }

    /// Starts again with the current node's hint changed.
    pub fn retry(&self, change: impl FnOnce(&mut Hint)) -> Remedy {
        let mut hint = self.hint;
        change(&mut hint);
        Remedy::Retry(self.node, hint)
    }

    /// The remedy for a node that overflows a lane.
    pub fn widen(&self, node: u16, lane: Lane) -> Remedy {
        lane.wider()
            .map_or(Remedy::Decline, |lane| Remedy::Retry(node, Hint { lane, ..self.hints.get(node) }))
    }

    /// The items of a term in a lane; the loop declines if they do not fit.
    #[inline]
    pub fn slot(&mut self, term: TermId, lane: Lane) -> Slot {
        self.term(term).slot(lane).unwrap_or_else(|| self.slot_or(term, lane, Remedy::Decline))
    }

    pub fn slot_or(&mut self, id: TermId, lane: Lane, remedy: Remedy) -> Slot {
        let term = self.term(id);
        if let Some(slot) = term.slot(lane) {
            return slot;
        }
        let fits = lane == Lane::F64 || term.class != Class::Float && term.range.lane() <= lane;
        let step = if let Some(x) = term.constant.filter(|_| fits) {
            let word = if lane == Lane::F64 { x.to_bits() } else { lane.repeated(term.range.low as u64) };
            Step::new(Action::Constant, lane, &[]).with_parameter(word)
        } else {
            let is_still_float = term.constant.is_none() && term.slot(term.lane).is_none();
            let from = if is_still_float && lane <= term.lane { Lane::F64 } else { term.lane };
            let from = if from == Lane::F64 && lane == Lane::Bit { Lane::I8 } else { from };
            let own_remedy = match lane == term.lane {
                true if term.range.magnitude < lane.range().1 as f64 => Remedy::None,
                true => self.widen(term.node, lane),
                false if fits => Remedy::None,
                false => remedy,
            };
            let operand = self.slot_or(id, from, remedy);
            Step::apply(convert::convert(from, lane), lane, &[operand]).with_remedy(own_remedy)
        };
        let slot = self.plan.push(step);
        self.plan.terms[id].slots[lane as usize] = slot;
        slot
    }

    /// A slot with the same items that is never uniform.
    pub fn varying(&mut self, slot: Slot) -> Slot {
        if self.plan.step(slot).is_varying { slot } else { self.copy(slot) }
    }

    fn copy(&mut self, slot: Slot) -> Slot {
        let step = match self.plan.step(slot).lane {
            Lane::Bit => self::comparison::logic_step(|a, _| a, slot, NO_SLOT),
            lane => Step::apply(convert::convert(lane, lane), lane, &[slot]),
        };
        self.plan.push(Step { is_varying: true, ..step })
    }

    fn gather(&mut self, table: u32, indices: TermId) -> Option<TermId> {
        let table = &self.layout.sources[table as usize];
        let Term { class, lane, range, .. } = *self.term(indices);
        (class != Class::Character).then_some(())?;
        let (lane, len) = (lane.clamp(Lane::I8, Lane::I64), table.array.as_ref()?.len());
        let is_safe = range.low >= self.origin && range.high - self.origin < len as i64;
        let operands = [
            self.slot(indices, lane),
            self.plan.push(Step::new(Action::Address(table.address()), lane, &[])),
        ];
        let step = Step::apply(movement::gather(lane, table.lane), table.lane, &operands)
            .with_remedy(if is_safe { Remedy::None } else { Remedy::Decline })
            .with_cycles(2);
        let slot = self.plan.push(Step { parameters: [len as u64, self.origin as u64], ..step });
        Some(self.new_term(table.class, table.lane, table.range, slot))
    }

    /// The items of a term in the narrowest lane that they are known or likely to fit.
    pub fn narrow_slot(&mut self, id: TermId) -> Slot {
        let term = self.term(id);
        let sure = if term.is_integer() { term.range.lane() } else { term.lane };
        let lane =
            if term.may_shrink { sure.min(term.origin.max(self.hint.output).max(Lane::I8)) } else { sure };
        let remedy = self.retry(|hint| hint.output = lane.wider().unwrap_or(lane));
        self.slot_or(id, lane, remedy)
    }

    /// Makes the current node an output.
    fn store(&mut self) -> Option<()> {
        let term = self.operand(self.node)?;
        let mut slot = self.narrow_slot(term);
        let step = self.plan.step(slot);
        if !matches!((step.action, step.place), (Action::Apply(_) | Action::Scan { .. }, Place::Nowhere)) {
            slot = self.copy(slot);
        }
        let step = self.plan.step_mut(slot);
        (step.place, step.is_varying) = (Place::Output(std::ptr::null_mut()), true);
        let sink = Sink::new(self.node, Kind::Items(slot), self.term(term).class, self.plan.step(slot).lane);
        self.plan.sinks.push(sink);
        Some(())
    }
}
