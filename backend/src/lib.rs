//! From IR to an object file, through Cranelift, and from that to an executable.

mod dispatch;
mod dwarf;
mod emitter;
mod held;
mod image;
pub mod library;
pub mod link;
mod plain;
pub mod profile;
mod segment;
mod target;
mod typed;
mod unit;

use aplc_optimizer::Module;

pub use self::target::Target;
use self::unit::Unit;

/// What to make of a program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Product {
    Object,
    /// Cranelift's IR, as text.
    Clif,
    /// Machine code, as text.
    Assembly,
}

/// How the code is entered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose<'a> {
    Program,
    /// A program that counts its calls and samples its stack.
    Profile,
    /// A library whose C functions begin with this name.
    Library(&'a str),
}

#[derive(Clone, Copy, Debug)]
pub struct Options<'a> {
    pub product: Product,
    pub purpose: Purpose<'a>,
    /// Adds the tables that debuggers read.
    pub debug: bool,
    /// Runs Cranelift's verifier.
    pub verify: bool,
}

pub struct Compiled {
    pub bytes: Vec<u8>,
    pub map: profile::Map,
}

/// Fails only for a fault of the compiler.
pub fn compile(module: &Module, target: &Target, options: Options) -> Result<Compiled, String> {
    let mut unit = Unit::new(module, target, options)?;
    for form in (0..module.forms.len() as u32).map(aplc_optimizer::typed::FormId) {
        typed::define(&mut unit, form);
        let code = typed::declare(&mut unit, form);
        unit.owners.insert(code, module.forms[form.index()].function);
    }
    // The plain forms come second: they need to know where the typed ones exit.
    for function in module.program.function_ids() {
        plain::define(&mut unit, function);
        dispatch::define(&mut unit, function);
        let code = plain::declare(&mut unit, function);
        unit.owners.insert(code, function);
    }
    let image = image::define(&mut unit, target);
    match options.purpose {
        Purpose::Program => image::define_main(&mut unit, &image, None),
        Purpose::Profile => {
            let tables = profile::instrument(&mut unit);
            image::define_main(&mut unit, &image, Some(tables));
        }
        Purpose::Library(name) => library::define(&mut unit, &image, name),
    }
    unit.finish()
}
