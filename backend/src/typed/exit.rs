//! The cold paths by which a specialised form hands a call over to the plain one.

use aplc_ir::{Op as Plain, Site, Temp};
use aplc_optimizer::typed::{Exit, ExitId, Value};
use aplc_runtime::interface::exit::{Call, Destination, Layout, Resumption, Saved};
use aplc_runtime::interface::{Entry, Operand, Tag};
use cranelift_codegen::ir::{self, Block, InstBuilder};
use rustc_hash::FxHashMap;

use super::Lower;
use crate::held::{Held, Raw};
use crate::plain::Point;

/// A way to an exit, by which some references are given up first.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Pad {
    exit: ExitId,
    releases: Vec<Held>,
    /// What the call gave, for an exit after one.
    outcome: Option<Raw>,
}

#[derive(Default)]
pub(super) struct Exits {
    labels: FxHashMap<Pad, Block>,
    waiting: Vec<Pad>,
    /// How the values of each exit were held when it was first needed.
    states: FxHashMap<ExitId, Vec<Held>>,
}

impl Lower<'_, '_, '_> {
    /// Where to go to take the current instruction's exit. `result` is what a call has just given.
    pub(super) fn failure(&mut self, result: Option<Raw>) -> Block {
        let exit = &self.form.exits[self.exit.index()];
        let others = self.live.iter().filter(|value| exit.values().all(|kept| kept != **value));
        let mut releases: Vec<Held> = others.map(|value| self.held[value.index()].clone()).collect();
        releases
            .extend(self.boxed.iter().cloned().chain(result.filter(|_| !exit.after_call).map(Held::Tagged)));
        let held = &self.held;
        self.exits
            .states
            .entry(self.exit)
            .or_insert_with(|| exit.values().map(|value| held[value.index()].clone()).collect());
        self.pad(Pad { exit: self.exit, releases, outcome: result.filter(|_| exit.after_call) })
    }

    /// Where to go when the fast way does not apply: the slow path if there is one, and otherwise the exit.
    pub(super) fn trouble(&mut self) -> Block {
        match &mut self.slow {
            Some((slow, used)) => {
                *used = true;
                *slow
            }
            None => self.failure(None),
        }
    }

    /// Carries on only if the condition holds.
    pub(super) fn expect(&mut self, condition: ir::Value) {
        let trouble = self.trouble();
        self.require(condition, trouble);
    }

    fn pad(&mut self, pad: Pad) -> Block {
        *self.exits.labels.entry(pad).or_insert_with_key(|pad| {
            self.exits.waiting.push(pad.clone());
            self.machine.cold_block()
        })
    }

    pub(super) fn define_exits(&mut self) {
        self.cold = true;
        self.at(Site::default());
        while let Some(mut pad) = self.exits.waiting.pop() {
            let label = self.exits.labels[&pad];
            self.switch_to_block(label);
            match pad.releases.pop() {
                Some(held) => {
                    self.release(&held);
                    let rest = self.pad(pad);
                    self.jump(rest, &[]);
                }
                None => self.resume(pad.exit, pad.outcome),
            }
        }
    }

    /// Where the plain form carries on after an exit, and how it takes the outcome of a call.
    fn resumption(&mut self, exit: &Exit) -> Resumption {
        let (function, block) = (self.form.function, self.source().block(exit.block));
        let bound = self.form.bound.len() as u32;
        let unit = &mut *self.machine.emit.unit;
        let points = &mut unit.points[function.0 as usize];
        if !exit.after_call {
            return Resumption {
                function: function.0,
                point: points.number(Point::At(exit.block, exit.position)),
                bound,
                call: None,
            };
        }
        let (point, site, result, optional) = match block.instructions.get(exit.position) {
            Some(instruction) => {
                let place = unit.layouts[function.0 as usize].place(exit.block, Temp(exit.position as u32));
                let optional =
                    matches!(instruction.op, Plain::Apply { optional: true, .. } | Plain::Show { .. });
                (Point::At(exit.block, exit.position + 1), instruction.site, place, optional)
            }
            // A tail call leaves no trace in a report.
            None => (Point::Returning, Site::default(), Some(0), true),
        };
        let (result, failure_point) =
            (result.map_or(Operand::NOTHING, Operand::moved), points.number(Point::Failed(block.handler)));
        let call = Call { site: unit.sites.number(site), result, optional, failure_point };
        Resumption { function: function.0, point: points.number(point), bound, call: Some(call) }
    }

    fn resume(&mut self, id: ExitId, outcome: Option<Raw>) {
        let (form, exit) = (self.form, &self.form.exits[id.index()]);
        let mut list = self.resumption(exit).to_words().to_vec();
        let unbound: Vec<u32> = self
            .source()
            .locals
            .iter()
            .filter(|name| !form.bound.contains(name))
            .map(|name| name.0)
            .collect();
        list.push(unbound.len() as u32);
        list.extend(unbound);

        let layout = &self.unit.layouts[form.function.0 as usize];
        let names = exit.names.iter().map(|(name, _)| Some(Destination::Name(*name)));
        let destinations: Vec<_> = names
            .chain(
                exit.temps
                    .iter()
                    .map(|(temp, _)| layout.place(exit.block, *temp).map(Destination::Temporary)),
            )
            .collect();
        let values: Vec<Value> = exit.values().collect();
        let mut words = Vec::new();
        for (index, (destination, held)) in
            destinations.into_iter().zip(self.exits.states[&id].clone()).enumerate()
        {
            let (Some(destination), value) = (destination, values[index]) else { continue };
            // Where a value goes to several places, the last takes its reference.
            let owned = self.ownership.owns[value.index()] && !values[index + 1..].contains(&value);
            let (item, items) =
                if let Held::Short(items) = &held { (&items[0], items.len() as u32) } else { (&held, 0) };
            let layout = match (self.constants[value.index()], item) {
                (Some(constant), _) | (_, &Held::Constant(constant, _)) => Layout::Constant(constant.0),
                (_, Held::Number { .. }) => Layout::Number,
                (_, Held::Tagged(_)) => Layout::Tagged { owned },
                _ => Layout::Bits { tag: item.tag().unwrap_or(Tag::Unset), owned },
            };
            list.extend(Saved { destination, layout, items }.to_words());
            words.extend(held.words());
        }
        let outcome = outcome.unwrap_or_else(|| self.raw(&Held::Nothing));
        let (list, buffer) = (self.list(list), self.spill(&words, 0));
        let result = self.service(Entry::Resume, &[list, buffer, outcome[0], outcome[1]]);
        self.ins().return_(&result);
    }
}
