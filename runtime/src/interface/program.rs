//! Starting a compiled program from its image.

use std::ffi::{CStr, OsStr};
use std::os::unix::ffi::OsStrExt;
use std::rc::Rc;

use super::frame::Body;
use super::image::{self, ConstantKind, Image};
use super::{Code, Raw, Tag};
use crate::array::memory;
use crate::context::Definition;
use crate::dialect::Dialect;
use crate::error::Place;
use crate::function::{Closure, Origin, Scope};
use crate::{Class, Context, Function, NameId, Object, Operator, Primitive, Result, console};

/// The compiled program that a context runs; empty if there is none.
pub struct Program {
    /// The address of `constants`, for compiled code.
    pub(super) first_constant: *const Raw,
    /// Each owns what it holds.
    pub(super) constants: Vec<Raw>,
    pub(super) image: Rc<Image>,
    pub(super) bodies: Vec<Body>,
    /// For each function, the epoch of the names at which it was last checked, and the answer.
    intact: Vec<(u64, bool)>,
}

impl Default for Program {
    fn default() -> Self {
        let (constants, image, bodies, intact) = Default::default();
        Self { first_constant: std::ptr::null(), constants, image, bodies, intact }
    }
}

impl Drop for Program {
    fn drop(&mut self) {
        // SAFETY: the table owns its constants.
        self.constants.drain(..).for_each(|constant| drop(unsafe { constant.into_object() }));
    }
}

pub(super) fn class_numbered(number: usize) -> Class {
    [Class::Array, Class::Niladic, Class::Function, Class::MonadicOperator, Class::DyadicOperator][number]
}

impl Program {
    pub(super) fn constant(&self, number: u32) -> Object {
        // SAFETY: the table keeps its constants alive.
        unsafe { self.constants[number as usize].share() }
    }

    fn function(&self, number: u32) -> Function {
        match self.constant(number) {
            Object::Function(function) => function,
            _ => unreachable!("constant {number} is a function"),
        }
    }

    fn make(&self, constant: &image::Constant, image: &Image, addresses: &[Code]) -> Result<Object> {
        let number = constant.number as usize;
        let closure = |origin, class| Closure::new(addresses[constant.code as usize], origin, class);
        Ok(Object::Function(match ConstantKind::ALL[constant.kind as usize] {
            ConstantKind::Array => return image::decode(&mut constant.bytes.as_slice()).map(Object::Value),
            ConstantKind::Primitive => {
                closure(Origin::Primitive(Primitive::ALL[number]), Class::Function).into()
            }
            ConstantKind::Operator => {
                closure(Origin::Derived(Operator::ALL[number]), Class::MonadicOperator).into()
            }
            ConstantKind::Defined => {
                let header = &image.functions[number];
                let mut closure =
                    closure(Origin::Compiled(constant.number), class_numbered(header.class.into()));
                closure.shy = header.shy;
                if !header.captures.is_empty() {
                    closure.scope = Some(Scope {
                        names: header.captures.iter().copied().map(NameId).collect(),
                        height: 0,
                    });
                }
                closure.into()
            }
            ConstantKind::Bound => self
                .function(constant.operands[0])
                .bound(constant.operands[1..].iter().map(|n| self.constant(*n)))?,
            ConstantKind::Axis => match self.constant(constant.operands[1]) {
                Object::Value(axis) => self.function(constant.operands[0]).with_axis(axis)?,
                _ => unreachable!("an axis is an array"),
            },
        }))
    }

    /// The place to report for a site in a function, unless it is in code that no report mentions.
    pub(super) fn place(&self, function: usize, site: usize) -> Place {
        let (header, site) = (&self.image.functions[function], &self.image.sites[site]);
        let (file, text) = &self.image.sources[site.source as usize];
        Place {
            file: file.clone(),
            line: site.line,
            column: site.column,
            text: text.split('\n').nth(site.line as usize - 1).unwrap_or_default().to_owned(),
            function: (!header.is_script).then(|| (header.name.clone(), site.function_line)),
        }
    }
}

/// Gives a new context the names, constants and functions of a program, and returns the program's function.
///
/// # Safety
/// `addresses` must be the table that was written with the image.
pub(super) unsafe fn load(context: &mut Context, mut image: Image, addresses: &[Code]) -> Result<Function> {
    for name in std::mem::take(&mut image.names) {
        context.names.intern(&name)?;
    }
    let program = &mut context.program;
    for constant in std::mem::take(&mut image.constants) {
        let object = program.make(&constant, &image, addresses)?;
        program.constants.push(object.into());
    }
    program.first_constant = program.constants.as_ptr();
    program.intact = vec![(0, false); image.functions.len()];
    for header in &mut image.functions {
        // SAFETY: this place in the table holds a plain form.
        program.bodies.push(unsafe { std::mem::transmute::<Code, Body>(addresses[header.body as usize]) });
        context
            .definitions
            .push(Definition { name: header.name.clone(), lines: std::mem::take(&mut header.text) });
    }
    for (name, constant) in &image.definitions {
        context.names.replace(NameId(*name), program.constant(*constant));
    }
    let main = program.function(image.main);
    program.image = Rc::new(image);
    Ok(main)
}

/// The first feature of the list that this CPU lacks.
pub(super) fn missing_feature(features: &[String]) -> Option<&String> {
    #[cfg(target_arch = "x86_64")]
    let present = |feature: &str| {
        macro_rules! detect {
            ($($name:tt)*) => { match feature { $($name => std::arch::is_x86_feature_detected!($name),)* _ => true } };
        }
        detect!("ssse3" "sse4.1" "sse4.2" "popcnt" "avx" "avx2" "fma" "bmi1" "bmi2" "lzcnt" "avx512f" "avx512vl" "avx512dq" "avx512vbmi" "avx512bitalg")
    };
    #[cfg(not(target_arch = "x86_64"))]
    let present = |_: &str| true;
    features.iter().find(|feature| !present(feature))
}

/// The exit status when `APL_CHECK_MEMORY` finds a leak.
const LEAKED: i64 = 70;

/// Runs a whole program and gives its exit status.
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_start(
    image: &crate::fusion::List<'static, u8>,
    addresses: &crate::fusion::List<'static, Code>,
    install_evaluator: Option<extern "C" fn(&mut Context)>,
    arguments: *const *const u8,
) -> i64 {
    let image: Image = borsh::from_slice(image).expect("the image comes from the same build");
    if let Some(feature) = missing_feature(&image.features) {
        eprintln!(
            "This program needs a CPU with {feature}, which this one lacks. Build it with --cpu baseline."
        );
        return 2;
    }
    let dialect = Dialect::named(&image.dialect).expect("the image comes from the same build");
    // SAFETY: `main` passes its own list of C strings, which ends with a null pointer.
    let arguments = unsafe {
        let words = (0..).map(|index| *arguments.add(index)).take_while(|word| !word.is_null());
        words.map(|word| OsStr::from_bytes(CStr::from_ptr(word.cast()).to_bytes()).to_owned()).collect()
    };
    let outcome = Context::run(dialect, |context| {
        if std::env::var_os("APL_CHECK_MEMORY").is_some() {
            memory::audit::begin();
        }
        if let Err(status) = crate::system::process::prepare(context, arguments) {
            return status.into();
        }
        // SAFETY: `main` passes the table that belongs to the image.
        let outcome = unsafe { load(context, image, addresses) }.and_then(|main| {
            if let Some(install) = install_evaluator {
                install(context);
            }
            main.call(context, None, None).map(drop)
        });
        let status = console::conclude(context, outcome);
        if !memory::audit::is_on() {
            // Ending the process here saves freeing the workspace item by item.
            std::process::exit(status)
        }
        *context = Context::new(dialect);
        match memory::live_bytes() {
            0 => status.into(),
            bytes => {
                eprintln!("{bytes} bytes of arrays were never freed");
                LEAKED
            }
        }
    });
    outcome.unwrap_or_else(|error| {
        eprintln!("WS FULL: the program's stack cannot be made: {error}");
        1
    })
}

/// Whether the names that the specialised forms of a function rely on are as they were compiled.
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn apl_intact(context: &mut Context, function: usize) -> u64 {
    let epoch = context.names.epoch();
    if context.program.intact[function].0 != epoch {
        context.program.intact[function] = (epoch, check_intact(context, function));
    }
    let origin_holds = !context.program.image.fixed_origin || context.settings.index_origin == 1;
    (origin_holds && context.program.intact[function].1).into()
}

fn check_intact(context: &Context, function: usize) -> bool {
    let program = &context.program;
    let slot = |name: u32| context.names.raw(NameId(name));
    let mut seen = rustc_hash::FxHashSet::from_iter([function as u32]);
    let mut waiting = vec![function as u32];
    while let Some(function) = waiting.pop() {
        let header = &program.image.functions[function as usize];
        let holds = |(name, constant): &(u32, u32)| {
            slot(*name).tag == Tag::Function && slot(*name).bits == program.constants[*constant as usize].bits
        };
        if !header.constant_names.iter().all(holds)
            || header.variable_names.iter().any(|name| slot(*name).tag == Tag::Function)
        {
            return false;
        }
        waiting.extend(header.callees.iter().filter(|callee| seen.insert(**callee)));
    }
    true
}
