//! One case of a property.
//!
//! The left side runs on shared arguments in their narrowest storage. It must give the same as the right side, and
//! as itself at any CPU level on arguments that are unique and of any width. It must give nearly the same with floats
//! in place of small integers. Every result must be canonical, and no argument may change.

use std::cell::RefCell;
use std::fmt::Write;

use aplc_kernels::cpu::{self, Level};
use aplc_runtime::function::{Closure, Origin};
use aplc_runtime::interface::Raw;
use aplc_runtime::primitives::grade;
use aplc_runtime::system::evaluator;
use aplc_runtime::{Class, Context, Element, ErrorKind, Function, Object, Result, Value};
use fastrand::Rng;

use crate::generate::{self, Generator};
use crate::notation::Property;
use crate::values::{agree, any_width, copy, has_long_integers, is_canonical, show};

pub enum Verdict {
    Value,
    /// The sides agree on an error, or the arguments could not be made.
    Error,
    Failure(String),
}

/// How a use of an argument gets it.
enum Supply {
    Shared,
    Unique(Rng),
    Floats,
}

thread_local! {
    static SUPPLY: RefCell<Supply> = const { RefCell::new(Supply::Shared) };
    /// The property and the arguments of the case in progress.
    static CASE: RefCell<String> = const { RefCell::new(String::new()) };
}

/// A panic in a primitive cannot unwind, so it ends the process before the test's output is shown.
pub fn report_panics() {
    std::panic::set_hook(Box::new(|panic| {
        CASE.with_borrow(|case| {
            std::io::Write::write_all(&mut std::io::stderr(), format!("{case}\n{panic}\n").as_bytes())
        })
        .ok();
    }));
}

/// An argument is a niladic function, since a variable would always share its array.
extern "C" fn argument(_: &mut Context, _: Raw, _: Raw, closure: Option<&Closure>) -> Raw {
    let Some([Object::Value(value)]) = closure.map(|closure| &closure.operands[..]) else { unreachable!() };
    let as_floats =
        |part: &Value| if part.narrow_element() <= Element::I16 { Element::F64 } else { part.element() };
    Raw::from(SUPPLY.with_borrow_mut(|supply| match supply {
        Supply::Shared => value.clone(),
        Supply::Unique(rng) => copy(value, &mut |part| any_width(part, rng)),
        Supply::Floats => copy(value, &mut { as_floats }),
    }))
}

/// `X[⍋X]`, or `X[⍒X]` if the left argument is 1, as optimised code does it.
unsafe extern "C" fn sort(context: &mut Context, left: Raw, right: Raw, _: Option<&Closure>) -> Raw {
    // SAFETY: a function owns its arguments.
    let (left, right) = unsafe { (left.into_value().unwrap(), right.into_value().unwrap()) };
    Raw::from_result(grade::sort(context, right, left.boolean().unwrap()), context)
}

pub struct Tester<'a> {
    context: &'a mut Context,
    /// How many of the file's definitions are made.
    defined: usize,
    /// Each argument with its name and a copy.
    arguments: Vec<(&'static str, Value, Value)>,
}

impl<'a> Tester<'a> {
    pub fn new(context: &'a mut Context) -> Self {
        aplc_eval::install(context);
        let mut tester = Self { context, defined: 0, arguments: Vec::new() };
        tester.define("SORT", Closure::new(sort, Origin::Compiled(u32::MAX), Class::Function).into());
        tester
    }

    pub fn run(&mut self, property: &Property, seed: u64, size: usize) -> Verdict {
        let mut rng = Rng::with_seed(seed);
        if self.prepare(property, &mut rng, size).is_err() {
            return Verdict::Error;
        }
        CASE.set(format!("{property}\n  {}", self.arguments()));
        let level = [Level::Portable, Level::Avx2, Level::Avx512][rng.usize(..3)];
        let left = self.evaluate(&property.left, Supply::Shared, Level::Avx512);
        let mut others = vec![(
            format!("unique at {level:?}"),
            self.evaluate(&property.left, Supply::Unique(rng.fork()), level),
            property.is_exact,
        )];
        if let Some(right) = &property.right {
            others.push(("right".into(), self.evaluate(right, Supply::Shared, level), property.is_exact));
        }
        let is_rounded = self.arguments.iter().any(|(_, value, _)| has_long_integers(value));
        if rng.bool() && !is_rounded && self.context.settings.comparison_tolerance < 1e-9 {
            others.push(("with floats".into(), self.evaluate(&property.left, Supply::Floats, level), false));
        }
        let mut faults = String::new();
        for (name, other, is_exact) in &others {
            let holds = match (&left, other) {
                (Ok(left), Ok(other)) => {
                    is_canonical(left) && is_canonical(other) && agree(left, other, *is_exact)
                }
                // How much fits depends on the width.
                (Err(error), _) | (_, Err(error)) if error.kind == ErrorKind::WsFull => true,
                (Err(left), Err(other)) => left.kind == other.kind || property.any_error,
                _ => false,
            };
            if !holds {
                writeln!(faults, "  {name}: {}", outcome(other)).unwrap();
            }
        }
        for (name, ..) in self.arguments.iter().filter(|(_, now, before)| !agree(now, before, true)) {
            writeln!(faults, "  {name} has changed").unwrap();
        }
        match left {
            _ if !faults.is_empty() => {
                Verdict::Failure(format!("  {}\n  left: {}\n{faults}", self.arguments(), outcome(&left)))
            }
            Ok(_) => Verdict::Value,
            Err(_) => Verdict::Error,
        }
    }

    fn prepare(&mut self, property: &Property, rng: &mut Rng, size: usize) -> Result<()> {
        for definition in &property.definitions[self.defined..] {
            evaluator::execute(self.context, Value::from_text(definition)?).expect(definition);
        }
        self.defined = property.definitions.len();
        self.arguments.clear();
        let (usual, settings) = (self.context.dialect.comparison_tolerance, &mut self.context.settings);
        settings.index_origin = rng.i64(0..=1);
        settings.comparison_tolerance = [usual, usual, 0.0, 1e-10][rng.usize(..4)];
        settings.random_link = rng.i64(1..i32::MAX.into());
        let mut generator = Generator::new(rng.fork(), settings.comparison_tolerance);
        let shapes = generate::shapes(rng, &property.arrays, size);
        for (letter, lengths) in shapes.iter().filter(|(axis, _)| axis.parse::<usize>().is_err()) {
            let shape = &[lengths.len()][..generate::is_list(letter).into()];
            self.bind(letter, Value::from_items(shape, lengths.iter().map(|length| (*length).into()))?);
        }
        // An array named `_` only limits the lengths.
        for array in property.arrays.iter().filter(|array| array.name != "_") {
            self.bind(array.name, generator.array(array.kinds, &generate::shape(&shapes, array)));
        }
        for (name, text) in &property.derived {
            if name.starts_with('⎕') {
                self.evaluate(&format!("{name}←{text}"), Supply::Shared, Level::Avx512)?;
            } else {
                self.context.settings.random_link = rng.i64(1..i32::MAX.into());
                let value = self.evaluate(text, Supply::Shared, Level::Avx512)?;
                self.bind(name, value);
            }
        }
        if let Some(row) = property.row {
            ["ROW1", "ROW2"].into_iter().for_each(|name| self.define(name, Function::primitive(row)));
        }
        Ok(())
    }

    fn bind(&mut self, name: &'static str, value: Value) {
        let mut closure = Closure::new(argument, Origin::Compiled(u32::MAX), Class::Niladic);
        closure.operands.push(Object::Value(value.clone()));
        self.define(name, closure.into());
        let before = copy(&value, &mut Value::element);
        self.arguments.push((name, value, before));
    }

    fn define(&mut self, name: &str, function: Function) {
        let name = self.context.names.intern(name).unwrap();
        self.context.names.replace(name, Object::Function(function));
    }

    fn evaluate(&mut self, text: &str, supply: Supply, level: Level) -> Result<Value> {
        SUPPLY.set(supply);
        cpu::cap(level);
        let link = self.context.settings.random_link;
        let result = evaluator::execute(self.context, Value::from_text(text)?);
        self.context.settings.random_link = link;
        result.map(|value| value.expect(text))
    }

    fn arguments(&self) -> String {
        let settings = &self.context.settings;
        let tolerance = show(&Value::Float(settings.comparison_tolerance));
        let mut text = format!("⎕IO←{} ⋄ ⎕CT←{tolerance}", settings.index_origin);
        self.arguments.iter().for_each(|(name, _, value)| write!(text, " ⋄ {name}←{}", show(value)).unwrap());
        text
    }
}

fn outcome(result: &Result<Value>) -> String {
    match result {
        Ok(value) if is_canonical(value) => show(value),
        Ok(value) => format!("{value:?}, which is not canonical"),
        Err(error) => format!("{}: {}", error.kind.name(), error.cause),
    }
}
