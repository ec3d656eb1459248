//! One object file in the making: its symbols, its constant data, and the functions that wait to be compiled.

mod data;
mod finish;
mod listing;

use std::collections::BTreeMap;

use aplc_ir::{FunctionId, Site};
use aplc_optimizer::Module;
use aplc_runtime::interface::{Entry, Word};
use cranelift_codegen::ir::{self, AbiParam, Signature, types};
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_module::{DataId, FuncId, Linkage, Module as _};
use cranelift_object::{ObjectBuilder, ObjectModule};
use rustc_hash::FxHashMap;

pub(crate) use self::data::Data;
use crate::Options;
use crate::emitter::Emitter;
use crate::plain::{Layout, Point};
use crate::target::{Effort, Target};

/// The words of [`aplc_runtime::interface::Code`] and of its result.
pub(crate) const CODE: (&[Word], &[Word]) = (&[Word::Int; 6], &[Word::Int; 2]);

/// Gives each different thing the next number.
pub(crate) struct Numbering<T> {
    pub list: Vec<T>,
    numbers: FxHashMap<T, u32>,
}

impl<T> Default for Numbering<T> {
    fn default() -> Self {
        Self { list: Vec::new(), numbers: FxHashMap::default() }
    }
}

impl<T: Clone + Eq + std::hash::Hash> Numbering<T> {
    pub fn number(&mut self, item: T) -> u32 {
        *self.numbers.entry(item).or_insert_with_key(|item| {
            self.list.push(item.clone());
            self.list.len() as u32 - 1
        })
    }
}

pub(crate) struct Job {
    pub id: FuncId,
    pub function: ir::Function,
    effort: Effort,
}

pub(crate) struct Unit<'m> {
    pub module: &'m Module<'m>,
    pub object: ObjectModule,
    options: Options<'m>,
    isas: [OwnedTargetIsa; 2],
    pub jobs: Vec<Job>,
    /// The function that each plain or specialised form belongs to.
    pub owners: BTreeMap<FuncId, FunctionId>,
    /// Lists of words and fused regions.
    pub data: Data,
    pub data_id: DataId,
    lists: FxHashMap<Vec<u32>, usize>,
    pub sites: Numbering<Site>,
    pub errors: Numbering<(String, String)>,
    /// By function.
    pub layouts: Vec<Layout>,
    pub points: Vec<Numbering<Point>>,
    /// Segments with the same work share their code.
    pub segments: BTreeMap<String, [FuncId; 3]>,
    /// Functions that are machine code already.
    pub assembled: Vec<(FuncId, Vec<u8>)>,
    /// See [`Emitter::preserving`].
    pub trampoline: Option<FuncId>,
}

impl<'m> Unit<'m> {
    pub fn new(module: &'m Module<'m>, target: &Target, options: Options<'m>) -> Result<Self, String> {
        let isas = [
            target.isa(Effort::Quick, options.verify, options.debug)?,
            target.isa(Effort::Full, options.verify, options.debug)?,
        ];
        let builder =
            ObjectBuilder::new(isas[1].clone(), "workspace", cranelift_module::default_libcall_names());
        let mut object = ObjectModule::new(builder.map_err(|error| error.to_string())?);
        let data_id = object
            .declare_data("apl.data", Linkage::Local, false, false)
            .map_err(|error| error.to_string())?;
        let layouts = module.program.function_ids().map(|id| Layout::of(module, id)).collect();
        let start = |_| {
            let mut points = Numbering::default();
            points.number(Point::At(aplc_ir::BlockId(0), 0));
            points
        };
        let points = module.program.function_ids().map(start).collect();
        let (jobs, owners, data, lists, sites, errors, segments, assembled, trampoline) = Default::default();
        Ok(Self {
            module,
            object,
            options,
            isas,
            jobs,
            owners,
            data,
            data_id,
            lists,
            sites,
            errors,
            layouts,
            points,
            segments,
            assembled,
            trampoline,
        })
    }

    pub fn is_x86(&self) -> bool {
        self.isas[0].triple().architecture == target_lexicon::Architecture::X86_64
    }

    /// Whether the machine has an instruction that shuffles bytes.
    pub fn can_shuffle(&self) -> bool {
        !self.is_x86()
            || self.isas[1]
                .isa_flags()
                .iter()
                .any(|flag| flag.name == "has_ssse3" && flag.as_bool() == Some(true))
    }

    pub fn declare(
        &mut self,
        symbol: &str,
        linkage: Linkage,
        (parameters, results): (&[Word], &[Word]),
    ) -> FuncId {
        let words = |words: &[Word]| words.iter().map(|word| AbiParam::new(word_type(*word))).collect();
        let signature = Signature {
            params: words(parameters),
            returns: words(results),
            call_conv: self.isas[0].default_call_conv(),
        };
        self.object.declare_function(symbol, linkage, &signature).expect("a symbol has one signature")
    }

    pub fn entry(&mut self, entry: Entry) -> FuncId {
        let declaration = entry.declaration();
        self.declare(declaration.symbol, Linkage::Import, (&declaration.parameters, &declaration.results))
    }

    /// The entry point of a primitive function or operator.
    pub fn code(&mut self, symbol: &str) -> FuncId {
        self.declare(symbol, Linkage::Import, CODE)
    }

    pub fn niladic(&mut self, niladic: aplc_runtime::Niladic) -> FuncId {
        self.declare(niladic.symbol(), Linkage::Import, (&CODE.0[..1], CODE.1))
    }

    fn name_of(&self, id: FuncId) -> String {
        self.object.declarations().get_function_decl(id).linkage_name(id).into_owned()
    }

    /// The symbol of one of a function's pieces of code. Its number tells apart functions of one name.
    pub fn symbol(&self, function: FunctionId, piece: &str) -> String {
        format!("{}.{piece}.{}", self.module.program.function(function).name, function.0)
    }

    /// Builds a function that has been declared; `build` is given its parameters.
    pub fn define(
        &mut self,
        id: FuncId,
        effort: Effort,
        build: impl FnOnce(&mut Emitter<'_, 'm>, &[ir::Value]),
    ) {
        let signature = self.object.declarations().get_function_decl(id).signature.clone();
        let mut function =
            ir::Function::with_name_signature(ir::UserFuncName::user(0, id.as_u32()), signature);
        let (mut context, configuration) = (FunctionBuilderContext::new(), self.isas[0].frontend_config());
        let mut builder = FunctionBuilder::new(&mut function, &mut context);
        let entry = builder.create_block();
        builder.append_block_params_for_function_params(entry);
        builder.switch_to_block(entry);
        let parameters = builder.block_params(entry).to_vec();
        let mut emitter = Emitter::new(builder, self);
        build(&mut emitter, &parameters);
        emitter.builder.seal_all_blocks();
        emitter.builder.finalize(configuration);
        self.jobs.push(Job { id, function, effort });
    }
}

pub(crate) fn word_type(word: Word) -> ir::Type {
    if word == Word::Float { types::F64 } else { types::I64 }
}
