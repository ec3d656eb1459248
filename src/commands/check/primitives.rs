//! Primitives on what is known: the runtime's own where the arguments are constants, and otherwise on shapes.

use aplc_ir::{Op, Program};
use aplc_optimizer::analysis::{Analysis, ops};
use aplc_runtime::primitives::index;
use aplc_runtime::system::migration::Switch;
use aplc_runtime::system::variables::{self, SystemVariable};
use aplc_runtime::{Context, Effect, Error, ErrorKind, Function, Object, Operator, Primitive, Result, Value};

use super::known::{Axes, Known};

/// A context for each combination of `⎕IO` and `⎕CT` that stands for those that the program can have.
pub struct Machine(Vec<Context>);

impl Machine {
    pub fn new(program: &Program, analysis: &Analysis) -> Self {
        let choices = |variable| {
            let mut all = program.functions.iter().flat_map(ops);
            let varies =
                analysis.evaluates || all.any(|op| matches!(op, Op::StoreSystem(own, _) if *own == variable));
            [None].into_iter().chain(varies.then_some(Some(variable)))
        };
        let mut contexts = Vec::new();
        for origin in choices(SystemVariable::IndexOrigin) {
            for tolerance in choices(SystemVariable::ComparisonTolerance) {
                let mut context = Context::new(program.dialect);
                for variable in origin.into_iter().chain(tolerance) {
                    variables::set(&mut context, variable, &Value::Int(0)).expect("both can be 0");
                }
                contexts.push(context);
            }
        }
        Self(contexts)
    }

    /// What all the contexts agree on. An error that depends on the machine is not certain.
    fn evaluate(&mut self, work: impl Fn(&mut Context) -> Result<Value>) -> Result<Known> {
        let outcomes: Vec<_> = self.0.iter_mut().map(work).collect();
        let is_fault = |error: &Error| !matches!(error.kind, ErrorKind::WsFull | ErrorKind::SystemLimit);
        if outcomes.iter().all(|outcome| outcome.as_ref().is_err_and(is_fault)) {
            return outcomes[0].clone().map(Known::of);
        }
        let known = outcomes.into_iter().map(|outcome| outcome.map_or(Known::Anything, Known::of));
        Ok(known.reduce(|a, b| a.join(&b)).unwrap_or(Known::Anything))
    }

    pub fn apply(&mut self, function: &Function, left: Option<&Known>, right: &Known) -> Result<Known> {
        if let Some(right) = right.exact()
            && left.is_none_or(|left| left.exact().is_some())
        {
            let left = left.and_then(Known::exact);
            return self.evaluate(|context| function.apply(context, left.cloned(), right.clone()));
        }
        let axes = match (function.as_primitive(), left) {
            (Some(primitive), Some(left)) if primitive.is_scalar_dyadic() => {
                return self.scalar(function, left, right);
            }
            (Some(Primitive::Rho), Some(left)) => reshaped(left)?,
            (Some(primitive), None) => monadic(primitive, right),
            _ => None,
        };
        Ok(axes.map_or(Known::Anything, Known::Shaped))
    }

    fn scalar(&mut self, function: &Function, left: &Known, right: &Known) -> Result<Known> {
        let (a, b) = (left.axes(), right.axes());
        let is_scalar = |axes: &Option<Axes>| axes.as_ref().is_some_and(Vec::is_empty);
        if is_scalar(&a) || is_scalar(&b) {
            return Ok(if is_scalar(&a) { b } else { a }.map_or(Known::Anything, Known::Shaped));
        }
        let (Some(a), Some(b)) = (a.and_then(ones), b.and_then(ones)) else { return Ok(Known::Anything) };
        // Only the shapes of these stand-ins are real.
        match self.evaluate(|context| function.apply(context, Some(a.clone()), b.clone())) {
            Err(error) if matches!(error.kind, ErrorKind::Rank | ErrorKind::Length) => Err(error),
            outcome => Ok(outcome.ok().and_then(|known| known.axes()).map_or(Known::Anything, Known::Shaped)),
        }
    }

    pub fn index(&mut self, array: &Known, indices: &[Option<&Known>]) -> Result<Known> {
        let Some(axes) = array.axes() else { return Ok(Known::Anything) };
        if axes.len() != indices.len() {
            let places =
                if indices.len() == 1 { "1 axis".to_owned() } else { format!("{} axes", indices.len()) };
            // One nested index chooses items from any rank.
            if indices.len() > 1
                || indices[0]
                    .and_then(Known::exact)
                    .is_some_and(|index| index.is_simple() && !index.is_empty())
            {
                return Err(Error::rank(format!(
                    "an array of rank {} is indexed along {places}",
                    axes.len()
                )));
            }
            return Ok(Known::Anything);
        }
        let exact =
            |index: &Option<&Known>| index.map_or(Some(None), |index| index.exact().cloned().map(Some));
        let simple = |index: &Option<Value>| index.as_ref().is_none_or(Value::is_simple);
        let indices =
            indices.iter().map(exact).collect::<Option<Vec<_>>>().filter(|all| all.iter().all(simple));
        let (Some(indices), Some(sample)) = (indices, array.exact().cloned().or_else(|| ones(axes))) else {
            return Ok(Known::Anything);
        };
        let known = self.evaluate(|context| index::index(context, &sample, &indices))?;
        Ok(if array.exact().is_some() { known } else { known.axes().map_or(Known::Anything, Known::Shaped) })
    }
}

/// A primitive is followed if its result depends only on its arguments, `⎕IO` and `⎕CT`.
pub fn primitive(primitive: Primitive) -> Known {
    let glyph = primitive.glyph();
    let is_plain = primitive.effect() == Effect::Pure && glyph.chars().count() == 1 && glyph != "⍕";
    if is_plain && Switch::consulted_by(primitive).is_none() {
        Known::Primitive(Function::primitive(primitive))
    } else {
        Known::Anything
    }
}

/// Only operators whose work is bounded by the size of their arguments are followed.
pub fn derive(operator: Operator, operands: &[&Known]) -> Known {
    use Operator::*;
    let object = |operand: &&Known| match operand {
        Known::Primitive(function) if function.as_primitive().is_some() => {
            Some(Object::Function(function.clone()))
        }
        _ => None,
    };
    let is_bounded =
        matches!(operator, Reduce | ReduceFirst | Scan | ScanFirst | Each | Outer | Inner | Commute);
    let objects = operands.iter().map(object).collect::<Option<Vec<_>>>().filter(|_| is_bounded);
    objects
        .and_then(|objects| Function::derived(operator, objects).ok())
        .map_or(Known::Anything, Known::Primitive)
}

/// A stand-in for an array of which only the shape is known.
fn ones(axes: Axes) -> Option<Value> {
    Value::filled(&axes.into_iter().collect::<Option<Vec<_>>>()?, &Value::Int(1)).ok()
}

fn reshaped(left: &Known) -> Result<Option<Axes>> {
    let Some(value) = left.exact().filter(|value| value.rank() <= 1 && value.len() < 16) else {
        return Ok(None);
    };
    let Ok(lengths) = value.integers() else { return Ok(None) };
    match lengths.iter().position(|length| *length < 0) {
        Some(axis) => Err(Error::domain(format!("axis {} of a shape is negative", axis + 1))),
        None => Ok(Some(lengths.iter().map(|length| Some(*length as usize)).collect())),
    }
}

fn monadic(primitive: Primitive, right: &Known) -> Option<Axes> {
    let axes = right.axes();
    match primitive {
        Primitive::Comma => {
            let count =
                axes.and_then(|axes| axes.into_iter().try_fold(1usize, |all, axis| all.checked_mul(axis?)));
            Some(vec![count])
        }
        Primitive::Rho => Some(vec![axes.map(|axes| axes.len())]),
        Primitive::Iota => axes.filter(Vec::is_empty).map(|_| vec![None]),
        Primitive::Rotate => axes,
        _ => axes.filter(|_| primitive.is_scalar_monadic()),
    }
}
