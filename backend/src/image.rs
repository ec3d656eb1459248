//! The description of the program that the runtime starts from, and the `main` that hands it over.

use std::collections::BTreeSet;

use aplc_ir::{FunctionId, FunctionKind, Op};
use aplc_optimizer::analysis::ops;
use aplc_optimizer::constants::Constant;
use aplc_runtime::interface::image::{self, ConstantKind, Header, Image};
use aplc_runtime::interface::{Entry, Word};
use aplc_runtime::{Class, NameId};
use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_module::{DataId, FuncId, Linkage, Module as _};

use crate::emitter::Emitter;
use crate::target::{Effort, Target};
use crate::unit::{Data, Numbering, Unit};
use crate::{dispatch, plain, profile};

/// The archive exports this; naming it is what links the evaluator.
const INSTALL_EVALUATOR: &str = "apl_install_evaluator";

/// A line of data can be megabytes long, and a report has no use for that.
const LONGEST_LINE: usize = 2000;

/// Where the image and its table of addresses are.
pub(crate) struct Stored {
    data: DataId,
    lists: [usize; 2],
}

impl Stored {
    /// What the runtime needs to load the program: the image, the addresses, and the way to the evaluator.
    pub fn arguments(&self, emit: &mut Emitter) -> [Value; 3] {
        let [image, addresses] = self.lists.map(|offset| emit.data_address(self.data, offset));
        if !emit.unit.module.analysis.evaluates {
            return [image, addresses, emit.int(0)];
        }
        let install = emit.unit.declare(INSTALL_EVALUATOR, Linkage::Import, (&[Word::Int], &[]));
        [image, addresses, emit.address_of(install)]
    }
}

pub(crate) fn define(unit: &mut Unit, target: &Target) -> Stored {
    let mut addresses = Numbering::default();
    let mut data = Data::default();
    data.bytes = describe(unit, target, &mut addresses).to_bytes();
    let bytes = (0, data.bytes.len());
    let table = (data.align(), addresses.list.len());
    addresses.list.iter().for_each(|function| data.function(*function));
    let lists = [bytes, table].map(|list| {
        let offset = data.align();
        data.list(list);
        offset
    });
    let data_id =
        unit.object.declare_data("apl.image", Linkage::Local, false, false).expect("there is one image");
    unit.define_data(data_id, data);
    Stored { data: data_id, lists }
}

pub(crate) fn define_main(unit: &mut Unit, stored: &Stored, profile: Option<profile::Tables>) {
    let main = unit.declare("main", Linkage::Export, (&[Word::Int; 2], &[Word::Int]));
    unit.define(main, Effort::Quick, |emit, parameters| {
        if let Some(tables) = profile {
            tables.start_sampling(emit);
        }
        let [image, addresses, install] = stored.arguments(emit);
        let status = emit.call_entry(Entry::Start, &[image, addresses, install, parameters[1]]);
        emit.ins().return_(&status);
    });
}

fn describe(unit: &mut Unit, target: &Target, addresses: &mut Numbering<FuncId>) -> Image {
    let (module, program) = (unit.module, unit.module.program);
    let used: BTreeSet<(u32, u32)> = unit.sites.list.iter().map(|site| (site.source, site.line)).collect();
    let sources = program.sources.iter().zip(0..).map(|(source, number)| {
        let shown = |(text, line): (&String, u32)| {
            text.chars().take(if used.contains(&(number, line)) { LONGEST_LINE } else { 0 }).collect()
        };
        (source.name.clone(), source.lines.iter().zip(1..).map(shown).collect::<Vec<String>>().join("\n"))
    });
    let site = |site: &aplc_ir::Site| image::Site {
        source: site.source,
        line: site.line,
        column: site.column,
        function_line: site.function_line,
    };
    Image {
        dialect: program.dialect.name.to_owned(),
        features: target.features(),
        fixed_origin: module.analysis.fixed_origin,
        names: program.names.clone(),
        constants: module
            .constants
            .iter()
            .map(|constant| describe_constant(unit, constant, addresses))
            .collect(),
        functions: program.function_ids().map(|id| header(unit, id, addresses)).collect(),
        definitions: program
            .definitions
            .iter()
            .map(|(name, id)| (name.0, module.constants.defined(*id).0))
            .collect(),
        main: module.constants.defined(program.main).0,
        errors: unit.errors.list.clone(),
        sites: unit.sites.list.iter().map(site).collect(),
        sources: sources.collect(),
    }
}

fn describe_constant(
    unit: &mut Unit,
    constant: &Constant,
    addresses: &mut Numbering<FuncId>,
) -> image::Constant {
    let mut described = image::Constant::default();
    let mut with_code = |kind, number, code| {
        (described.number, described.code) = (number, addresses.number(code));
        kind
    };
    described.kind = match constant {
        Constant::Primitive(primitive) => {
            with_code(ConstantKind::Primitive, *primitive as u32, unit.code(primitive.symbol()))
        }
        Constant::Operator(operator) => {
            with_code(ConstantKind::Operator, *operator as u32, unit.code(operator.symbol()))
        }
        Constant::Defined(function) => {
            with_code(ConstantKind::Defined, function.0, dispatch::declare(unit, *function))
        }
        Constant::Array(bytes) => {
            described.bytes = bytes.clone();
            ConstantKind::Array
        }
        Constant::Bound(parts) => {
            described.operands = parts.iter().map(|part| part.0).collect();
            ConstantKind::Bound
        }
        Constant::Axis(function, axis) => {
            described.operands = vec![function.0, axis.0];
            ConstantKind::Axis
        }
    } as u8;
    described
}

fn header(unit: &mut Unit, id: FunctionId, addresses: &mut Numbering<FuncId>) -> Header {
    let module = unit.module;
    let (function, analysis) = (module.program.function(id), &module.analysis);
    let numbers = |names: &[NameId]| names.iter().map(|name| name.0).collect();
    let mut header = Header {
        name: function.name.clone(),
        text: if analysis.reflects { function.text.clone() } else { Vec::new() },
        is_script: function.kind == FunctionKind::Script,
        class: function.class as u8,
        shy: function.shy,
        is_formula: module.program.is_formula(id),
        left: function.left.map(|name| name.0),
        right: function.right.map(|name| name.0),
        operands: numbers(&function.operands),
        locals: numbers(&function.locals),
        system_locals: function.system_locals.iter().map(|variable| *variable as u8).collect(),
        captures: if analysis.facts(id).needs_scope { numbers(&function.captures) } else { Vec::new() },
        body: addresses.number(plain::declare(unit, id)),
        temporaries: unit.layouts[id.0 as usize].size,
        ..Header::default()
    };
    if analysis.evaluates {
        let mentioned = ops(function).flat_map(|op| match op {
            Op::Load(name) | Op::LoadAny(name) | Op::LoadFunction(name, _) | Op::HasClass(name, _) => {
                vec![(*name, false)]
            }
            Op::ClassesHold(classes) => {
                classes.iter().map(|(name, class)| (*name, *class == Class::Array)).collect()
            }
            _ => Vec::new(),
        });
        for (name, as_array) in mentioned.collect::<BTreeSet<_>>() {
            if let Some(function) = analysis.constant_names.get(&name) {
                header.constant_names.push((name.0, module.constants.defined(*function).0));
            } else if as_array && !analysis.reaches.function_names.contains(name.index()) {
                header.variable_names.push(name.0);
            }
        }
        header.callees = analysis.reaches.callees[id.0 as usize].iter().map(|callee| callee.0).collect();
    }
    header
}
