//! From statements to the plain IR, in strict right-to-left order.

mod assignment;
mod conditional;
mod control;
mod dfn;
mod dispatch;
mod emit;
mod execute;
mod expression;
mod for_loop;
mod frame;
mod function;
mod meaning;
mod older;
mod reflection;
mod scope;
mod selective;
mod shyness;
mod statement;
mod top_level;
mod watch;

use aplc_ir::{Function, FunctionId, FunctionKind, Program, Site, Source};
use aplc_runtime::dialect::Dialect;
use aplc_runtime::{Error, NameId, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::classes::Survey;
use crate::syntax::tree::{Code, Dfn};
use crate::syntax::{Fault, Name, Position};
use crate::{Compilation, Diagnostic, Severity};
use frame::Frame;
pub use meaning::Settings;

/// A file that is not APL would otherwise give a warning for every line.
const MAX_WARNINGS: usize = 100;

/// The position of code that no report should mention.
const NOWHERE: Position = Position { line: 0, column: 0 };

pub struct Lowerer<'a> {
    survey: &'a Survey<'a>,
    dialect: &'static Dialect,
    pub settings: Settings,
    /// For warnings; there are none without them.
    sources: &'a [Source],
    /// The program can make and change names at run time.
    has_evaluator: bool,
    /// Set if the program is running already.
    late: Option<scope::Late>,
    names: Vec<String>,
    name_ids: FxHashMap<Name, NameId>,
    /// One that is being lowered is not there yet.
    functions: Vec<Option<Function>>,
    definitions: Vec<(NameId, FunctionId)>,
    /// The function that is being lowered, and before it those that it is written in.
    frames: Vec<Frame>,
    /// A statement may be lowered once for each of several parses, but a dfn in it only once.
    dfns: FxHashMap<*const Dfn, FunctionId>,
    /// The literals that are assigned to `⎕LX`, with the index of their source.
    latent: Vec<(Value, Code, u32)>,
    /// Something else is assigned to it too.
    computes_latent: bool,
    /// A top-level line so far may have defined or erased a function through the evaluator.
    may_have_fixed: bool,
    /// The statements that give a dfn an assigned result.
    shy_returns: FxHashSet<(FunctionId, Site)>,
    watches_all: bool,
    /// A function with lines begins with a branch that is not taken, by which a debugger can enter any of them.
    pub is_resumable: bool,
    hidden_count: usize,
    /// How deeply the expression that is being lowered is nested, through all dfns.
    depth: usize,
    warnings: Vec<Diagnostic>,
}

impl<'a> Lowerer<'a> {
    pub fn new(
        survey: &'a Survey,
        sources: &'a [Source],
        dialect: &'static Dialect,
        has_evaluator: bool,
    ) -> Self {
        let (names, name_ids, functions, definitions, frames, dfns, latent, warnings) = Default::default();
        let (late, computes_latent, may_have_fixed, hidden_count, depth) = Default::default();
        Self {
            survey,
            dialect,
            settings: Settings::unknown(dialect),
            shy_returns: FxHashSet::default(),
            sources,
            has_evaluator,
            late,
            names,
            name_ids,
            functions,
            definitions,
            frames,
            dfns,
            latent,
            computes_latent,
            may_have_fixed,
            watches_all: false,
            is_resumable: false,
            hidden_count,
            depth,
            warnings,
        }
    }

    /// The program, which has no sources yet.
    pub fn finish(mut self, main: FunctionId) -> Compilation {
        let mut functions: Vec<_> =
            self.functions.into_iter().map(|function| function.expect("it was lowered")).collect();
        shyness::settle(&mut functions, &self.definitions, &self.shy_returns, self.has_evaluator);
        debug_assert_eq!(functions.iter().try_for_each(aplc_ir::verify), Ok(()));
        self.warnings.dedup_by(|a, b| a.place == b.place);
        let program = Program {
            dialect: self.dialect,
            sources: Vec::new(),
            names: self.names,
            functions,
            definitions: self.definitions,
            main,
        };
        Compilation { program, warnings: self.warnings }
    }

    fn frame(&self) -> &Frame {
        self.frames.last().expect("a function is being lowered")
    }

    fn frame_mut(&mut self) -> &mut Frame {
        self.frames.last_mut().expect("a function is being lowered")
    }

    fn kind(&self) -> FunctionKind {
        self.frame().function.kind
    }

    /// Notes a line that must fail, unless the program expects that it may.
    fn warn(&mut self, fault: &Fault) {
        let frame = self.frame();
        let is_expected = self.frames.iter().any(|frame| frame.handler.is_some());
        // One of several parses may never be the one that runs.
        if let Some(source) = self.sources.get(frame.source as usize)
            && !is_expected
            && frame.guesses == 0
            && self.warnings.len() < MAX_WARNINGS
        {
            let place = frame.function.place(frame.site(fault.at), &[]);
            let name = self.dialect.error_name(&Error::new(fault.kind.clone(), String::new())).to_owned();
            self.warnings.push(Diagnostic {
                name,
                ..Diagnostic::new(Severity::Warning, fault.clone(), source, place.function)
            });
        }
    }
}
