//! A statement whose parse depends on classes that are only known at run time.
//!
//! It is parsed for each way in which its names can be classed, and tests pick the parse. With the
//! evaluator at hand a name can become anything, so the last resort is to execute the statement's text.

use aplc_ir::{Op, Temp};
use aplc_runtime::dialect::Dialect;
use aplc_runtime::{Class, ErrorKind};
use rustc_hash::FxHashMap;

use super::Lowerer;
use super::scope::Scope;
use super::statement::Use;
use crate::classes::ClassSet;
use crate::syntax::expression::Sentence;
use crate::syntax::parser::{Classifier, parse};
use crate::syntax::tree::{Phrase, visit};
use crate::syntax::{Fault, Name};

/// A statement that has more parses than this is executed from its text.
const MAX_PARSES: usize = 16;
/// So is one that takes more attempts than this to find them.
const MAX_ATTEMPTS: usize = 200;

enum Plan {
    Parsed(Sentence),
    Failed(Fault),
    Execute,
    /// The first plan if the name is of the class, and otherwise the second.
    Test(Name, Class, Box<[Plan; 2]>),
}

struct Planner<'a, 'b> {
    lowerer: &'a Lowerer<'b>,
    phrase: Phrase<'a>,
    assumed: Vec<(Name, Class)>,
    /// The first name in this attempt that can have several classes, and whether it can have others too.
    undecided: Option<(Name, ClassSet, bool)>,
    /// An assignment in this attempt fails unless the function that it names has been erased.
    assigns_function: bool,
    /// The global names that are taken to have their one known class.
    trusted: FxHashMap<Name, Class>,
    /// A name that nothing ever gives a value.
    undefined: Option<Name>,
    attempts: usize,
    parses: usize,
}

impl Classifier for Planner<'_, '_> {
    fn dialect(&self) -> &'static Dialect {
        self.lowerer.dialect
    }

    fn class(&mut self, name: &Name) -> Class {
        let lowerer = self.lowerer;
        if lowerer.frame().runs_now {
            return lowerer.survey.holding(name).map_or(Class::Array, |holding| holding.class);
        }
        if let Some((_, class)) = self.assumed.iter().find(|(assumed, _)| assumed == name) {
            return *class;
        }
        let (scope, classes) = lowerer.look_up(name);
        let can_change = lowerer.has_evaluator && matches!(scope, Scope::Free | Scope::Imported);
        if let Some(class) = classes.only() {
            self.trusted.extend(can_change.then(|| (name.clone(), class)));
            return class;
        } else if !classes.is_empty() {
            self.undecided.get_or_insert((name.clone(), classes, can_change));
        } else if lowerer.has_evaluator {
            self.undecided.get_or_insert((name.clone(), ClassSet::OPERAND, true));
        } else {
            self.undefined.get_or_insert(name.clone());
        }
        Class::Array
    }

    fn is_unset(&mut self, name: &Name) -> bool {
        let lowerer = self.lowerer;
        if lowerer.frame().runs_now {
            return lowerer.survey.holding(name).is_none();
        }
        let is_unset = lowerer.look_up(name).1.is_empty();
        self.trusted.extend((is_unset && lowerer.has_evaluator).then(|| (name.clone(), Class::Array)));
        is_unset
    }

    fn fixed_as(&mut self, name: &Name, class: Class) -> Option<&'static str> {
        let frame = self.lowerer.frame();
        let in_dfn = frame.lexical.is_some();
        if name.starts_with(['∇', '⍺', '⍵']) && &**name != "⍺" {
            Some("a symbol of dfns")
        } else if frame.labels.contains_key(name) {
            Some("a label")
        } else if class == Class::Array && !in_dfn && self.lowerer.survey.is_defined(frame.unit, name) {
            self.assigns_function = true;
            Some("a defined function")
        } else {
            None
        }
    }
}

impl Planner<'_, '_> {
    fn plan(&mut self) -> Plan {
        self.attempts += 1;
        if self.is_exhausted() {
            return Plan::Execute;
        }
        self.assigns_function = false;
        let parsed = parse(self.phrase.nodes, self.phrase.at, self);
        if let Some((name, classes, is_open)) = self.undecided.take() {
            return self.choose(&name, classes, is_open);
        }
        let lowerer = self.lowerer;
        let is_guessed = |(name, class): &(Name, Class)| !lowerer.look_up(name).1.contains(*class);
        match parsed {
            // Other statements count on the assigned name to be an array unless the evaluator changes it.
            Ok(Sentence::Naming(_)) if self.assumed.iter().any(is_guessed) => Plan::Execute,
            Ok(sentence) => {
                self.parses += 1;
                Plan::Parsed(sentence)
            }
            Err(_) if self.assigns_function && lowerer.has_evaluator && !lowerer.frame().runs_now => {
                Plan::Execute
            }
            Err(fault) => Plan::Failed(fault),
        }
    }

    fn is_exhausted(&self) -> bool {
        self.attempts > MAX_ATTEMPTS || self.parses > MAX_PARSES
    }

    fn choose(&mut self, name: &Name, classes: ClassSet, is_open: bool) -> Plan {
        let mut options = Vec::new();
        for class in classes.iter() {
            self.assumed.push((name.clone(), class));
            options.push((class, self.plan()));
            self.assumed.pop();
        }
        // A parse that fails needs no test: the others fail too, when they load a name of the wrong class.
        let (mut feasible, mut failed): (Vec<_>, Vec<_>) =
            options.into_iter().partition(|(_, plan)| !matches!(plan, Plan::Failed(_)));
        let last = (!is_open).then(|| feasible.pop().or_else(|| failed.pop())).flatten();
        let test = |otherwise, (class, plan)| Plan::Test(name.clone(), class, Box::new([plan, otherwise]));
        feasible.into_iter().rev().fold(last.map_or(Plan::Execute, |(_, plan)| plan), test)
    }
}

impl Lowerer<'_> {
    /// Parses and lowers a statement.
    pub(super) fn dispatch(&mut self, phrase: Phrase, usage: Use) {
        let (assumed, undecided, assigns_function, trusted, undefined, attempts, parses) = Default::default();
        let mut planner = Planner {
            lowerer: self,
            phrase,
            assumed,
            undecided,
            assigns_function,
            trusted,
            undefined,
            attempts,
            parses,
        };
        let plan = planner.plan();
        if planner.is_exhausted() {
            return self.execute_phrase(phrase, usage);
        }
        let Planner { trusted, undefined, .. } = planner;
        let undefined = undefined.filter(|name| !self.frame().asked.contains(name));
        match (&plan, undefined.map(|name| undefined_fault(&name, phrase))) {
            (Plan::Failed(fault), _) => self.warn(fault),
            (_, Some(unset)) => self.warn(&unset),
            _ => {}
        }
        if trusted.is_empty() {
            return self.follow(&plan, phrase, usage);
        }
        let mut classes: Vec<_> = trusted.iter().map(|(name, class)| (self.resolve(name), *class)).collect();
        classes.sort_unstable();
        let hold = self.emit(Op::ClassesHold(classes), phrase.at);
        self.follow_either(hold, [&plan, &Plan::Execute], phrase, usage);
    }

    fn follow(&mut self, plan: &Plan, phrase: Phrase, usage: Use) {
        match plan {
            Plan::Parsed(sentence) => self.sentence(sentence, usage, phrase.at),
            Plan::Failed(fault) => self.raise(fault),
            Plan::Execute => self.execute_phrase(phrase, usage),
            Plan::Test(name, class, plans) => {
                let name = self.resolve(name);
                let condition = self.has_class(name, Some(*class), phrase.at);
                self.frame_mut().guesses += 1;
                self.follow_either(condition, plans.each_ref(), phrase, usage);
                self.frame_mut().guesses -= 1;
            }
        }
    }

    /// Each alternative starts from the same locals of a dfn, and afterwards it has those of both.
    fn follow_either(&mut self, condition: Temp, [first, second]: [&Plan; 2], phrase: Phrase, usage: Use) {
        let (otherwise, [end]) = (self.when(condition, phrase.at), self.new_blocks());
        let before = self.declared();
        self.follow(first, phrase, usage);
        self.jump(end);
        let after_first = self.set_declared(before);
        self.enter(otherwise);
        self.follow(second, phrase, usage);
        self.fall_into(end);
        self.merge_declared(after_first);
    }
}

fn undefined_fault(name: &Name, phrase: Phrase) -> Fault {
    let mut at = phrase.at;
    visit(phrase.nodes, false, &mut |nodes, index| {
        if nodes[index].name() == Some(name) {
            at = nodes[index].at;
        }
    });
    Fault::new(ErrorKind::Value, format!("{name} has no value"), at)
}
