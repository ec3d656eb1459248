//! From the plain IR to typed, specialised and fused IR.
//!
//! A specialised function handles only the expected case. Wherever something else happens (an error, an
//! overflow, a type that was not predicted) it *exits*: the plain form of the function takes over at the last
//! checkpoint and does the work again, exactly. So a type is a prediction that the code tests, a wrong one
//! costs only time, and the work between two checkpoints can be reordered and fused freely. Ranges of integers
//! and rewrites are not tested, so those must be right.

pub mod analysis;
pub mod constants;
mod graph;
mod infer;
mod passes;
mod specialise;
pub mod typed;

use aplc_ir::Program;

use crate::analysis::Analysis;
use crate::constants::Constants;

/// A program with all that the backend needs to know of it.
pub struct Module<'a> {
    pub program: &'a Program,
    pub analysis: Analysis,
    pub constants: Constants,
    /// By [`typed::FormId`]; empty without optimisation.
    pub forms: Vec<typed::Form>,
}

#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// Without it, only the plain forms are compiled.
    pub specialise: bool,
    /// A host may call any function of the workspace, with any arguments.
    pub library: bool,
    /// Runs the verifiers before and after every pass.
    pub verify: bool,
}

/// Fails only if a verifier does, which is a fault of the compiler.
pub fn optimise(program: &Program, options: Options) -> Result<Module<'_>, String> {
    if options.verify {
        program.functions.iter().try_for_each(aplc_ir::verify)?;
    }
    let mut constants = Constants::default();
    let analysis = Analysis::of(program, &mut constants);
    let mut forms = Vec::new();
    if options.specialise {
        forms = specialise::specialise(program, &analysis, &mut constants, options.library);
    }
    for form in &mut forms {
        let name = &program.function(form.function).name;
        let verify = |form: &typed::Form, after: &str| match options.verify {
            true => typed::verify(form).map_err(|problem| format!("{name}, after {after}: {problem}")),
            false => Ok(()),
        };
        verify(form, "specialisation")?;
        for pass in passes::PIPELINE {
            (pass.run)(form);
            verify(form, pass.name)?;
        }
    }
    Ok(Module { program, analysis, constants, forms })
}
