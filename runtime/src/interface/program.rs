//! A compiled program, loaded from its image.

use std::rc::Rc;

use super::frame::Body;
use super::image::{self, ConstantKind, Image};
use super::{Code, Raw};
use crate::context::Definition;
use crate::error::Place;
use crate::function::{Closure, Origin, Scope};
use crate::{Class, Context, Function, NameId, Object, Operator, Primitive, Result};

/// The compiled program that a context runs; empty if there is none.
pub struct Program {
    /// The address of `constants`, for compiled code.
    pub(super) first_constant: *const Raw,
    /// Each owns what it holds.
    pub(super) constants: Vec<Raw>,
    pub(super) image: Rc<Image>,
    pub(super) bodies: Vec<Body>,
    /// For each function, the epoch of the names at which it was last checked, and the answer.
    pub(super) intact: Vec<(u64, bool)>,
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
                closure.is_formula = header.is_formula;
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
