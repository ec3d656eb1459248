//! One object file in the making: its symbols, its constant data, and the functions that wait to be compiled.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::sync::Mutex;

use aplc_ir::{FunctionId, Site};
use aplc_optimizer::Module;
use aplc_runtime::interface::Word;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::{self, AbiParam, Signature, types};
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_module::{DataDescription, DataId, FuncId, Linkage, Module as _, ModuleReloc};
use cranelift_object::{ObjectBuilder, ObjectModule};
use rustc_hash::FxHashMap;

use crate::emitter::Emitter;
use crate::plain::{Layout, Point};
use crate::profile::{Map, Piece};
use crate::target::{Effort, Target};
use crate::{Compiled, Options, Product, dwarf};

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

/// Constant data with addresses in it.
#[derive(Default)]
pub(crate) struct Data {
    pub bytes: Vec<u8>,
    functions: Vec<(usize, FuncId)>,
    /// Where an address is, and the offset in this data that it stands for.
    inner: Vec<(usize, usize)>,
}

impl Data {
    pub fn word(&mut self, word: u64) {
        self.bytes.extend(word.to_le_bytes());
    }

    pub fn function(&mut self, function: FuncId) {
        self.functions.push((self.bytes.len(), function));
        self.word(0);
    }

    /// Writes a [`aplc_runtime::fusion::List`] of what is at an offset.
    pub fn list(&mut self, (offset, len): (usize, usize)) {
        self.inner.push((self.bytes.len(), offset));
        self.word(0);
        self.word(len as u64);
    }

    /// Pads to a word and gives the offset.
    pub fn align(&mut self) -> usize {
        self.bytes.resize(self.bytes.len().next_multiple_of(8), 0);
        self.bytes.len()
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

    /// The symbol of one of a function's pieces of code. Its number tells apart functions of one name.
    pub fn symbol(&self, function: FunctionId, piece: &str) -> String {
        format!("{}.{piece}.{}", self.module.program.function(function).name, function.0)
    }

    /// The offset in the constant data of a list of words, after its length.
    pub fn list(&mut self, words: Vec<u32>) -> usize {
        *self.lists.entry(words).or_insert_with_key(|words| {
            let offset = self.data.bytes.len();
            self.data
                .bytes
                .extend([words.len() as u32].iter().chain(words).flat_map(|word| word.to_le_bytes()));
            offset
        })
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

    pub fn define_data(&mut self, id: DataId, mut data: Data) {
        let mut description = DataDescription::new();
        data.word(0);
        description.define(data.bytes.into_boxed_slice());
        description.set_align(8);
        for (offset, function) in data.functions {
            let function = self.object.declare_func_in_data(function, &mut description);
            description.write_function_addr(offset as u32, function);
        }
        let own = self.object.declare_data_in_data(id, &mut description);
        data.inner
            .into_iter()
            .for_each(|(offset, target)| description.write_data_addr(offset as u32, own, target as i64));
        self.object.define_data(id, &description).expect("data is defined once");
    }

    /// The source line that a location in a function's code stands for.
    fn line_of(&self, location: ir::SourceLoc) -> Option<&str> {
        self.module.program.line_text(*self.sites.list.get(location.bits() as usize)?)
    }

    fn name_of(&self, id: FuncId) -> String {
        self.object.declarations().get_function_decl(id).linkage_name(id).into_owned()
    }

    fn clif_text(&self, job: &Job) -> String {
        let (mut text, mut shown) = (format!("; {}\n", self.name_of(job.id)), None);
        for line in job.function.display().to_string().lines() {
            let location =
                line.strip_prefix('@').and_then(|rest| u32::from_str_radix(rest.split(' ').next()?, 16).ok());
            if let Some(source) = location.and_then(|bits| self.line_of(ir::SourceLoc::new(bits)))
                && shown.replace(source) != Some(source)
            {
                _ = writeln!(text, "    ; ⍝ {source}");
            }
            let callee = line.split_once("u0:").and_then(|(_, rest)| rest.split(' ').next()?.parse().ok());
            let code = if line.starts_with('@') {
                line.split_once(' ').map_or(line, |(_, code)| code)
            } else {
                line
            };
            let indent = if code.starts_with(' ') { "    " } else { "" };
            let note =
                callee.map(|id| format!("  ; {}", self.name_of(FuncId::from_u32(id)))).unwrap_or_default();
            _ = writeln!(text, "{indent}{}{note}", code.trim_start());
        }
        text + "\n"
    }

    /// Compiles the functions, on every core.
    fn compile_all(&mut self) -> Result<Vec<(FuncId, cranelift_codegen::Context)>, String> {
        let mut jobs = std::mem::take(&mut self.jobs);
        jobs.sort_by_key(|job| job.function.dfg.num_insts());
        let (waiting, done, isas) = (Mutex::new(jobs), Mutex::new(Vec::new()), &self.isas);
        let work = || {
            while let Some(job) = waiting.lock().ok().and_then(|mut jobs| jobs.pop()) {
                let mut context = cranelift_codegen::Context::for_function(job.function);
                let outcome = context.compile(&*isas[job.effort as usize], &mut ControlPlane::default());
                let outcome = outcome.map(drop).map_err(|error| format!("{:?}", error.inner));
                _ = done.lock().map(|mut done| done.push((job.id, context, outcome)));
            }
        };
        std::thread::scope(|scope| {
            (1..std::thread::available_parallelism().map_or(1, usize::from))
                .for_each(|_| _ = scope.spawn(work));
            work();
        });
        let mut done = done.into_inner().map_err(|_| "a compiling thread failed")?;
        done.sort_by_key(|(id, ..)| *id);
        let named = |(id, context, outcome): (_, _, Result<(), String>)| match outcome {
            Ok(()) => Ok((id, context)),
            Err(problem) => Err(format!("{}: {problem}", self.name_of(id))),
        };
        done.into_iter().map(named).collect()
    }

    /// The source of a form's code.
    fn piece(&self, function: FunctionId, code: &cranelift_codegen::CompiledCode) -> Piece {
        let spans = code.buffer.get_srclocs_sorted().iter();
        let sites =
            spans.filter_map(|span| Some((span.start, *self.sites.list.get(span.loc.bits() as usize)?)));
        Piece { function, size: code.code_buffer().len() as u32, sites: sites.collect() }
    }

    pub fn finish(mut self) -> Result<Compiled, String> {
        let text = |text: String| Ok(Compiled { bytes: text.into_bytes(), map: Map::default() });
        if self.options.product == Product::Clif {
            return text(self.jobs.iter().map(|job| self.clif_text(job)).collect());
        }
        let (mut listing, mut pieces, mut frames) = (String::new(), Vec::new(), Vec::new());
        for (id, context) in self.compile_all()? {
            let code = context.compiled_code().ok_or("a function has no code")?;
            pieces.extend(self.owners.get(&id).map(|function| self.piece(*function, code)));
            if self.options.debug {
                let frame = code.create_unwind_info(&*self.isas[0]).map_err(|error| error.to_string())?;
                frames.extend(frame.map(|frame| (id, frame)));
            }
            let relocations = code
                .buffer
                .relocs()
                .iter()
                .map(|found| ModuleReloc::from_mach_reloc(found, &context.func, id));
            let relocations: Vec<_> = relocations.collect();
            if self.options.product == Product::Assembly {
                let lines = code
                    .buffer
                    .get_srclocs_sorted()
                    .iter()
                    .filter_map(|span| Some((span.start, self.line_of(span.loc)?)));
                let target = |found: &ModuleReloc| match found.name {
                    cranelift_module::ModuleRelocTarget::User { namespace: 0, index } => {
                        self.name_of(FuncId::from_u32(index))
                    }
                    _ => "data".to_owned(),
                };
                let symbols = relocations.iter().map(|found| (found.offset, target(found)));
                crate::listing::write(
                    &mut listing,
                    &self.name_of(id),
                    code.code_buffer(),
                    lines.collect(),
                    symbols.collect(),
                );
            }
            let defined = self.object.define_function_bytes(
                id,
                code.buffer.alignment.into(),
                code.code_buffer(),
                &relocations,
            );
            defined.map_err(|error| error.to_string())?;
        }
        for (id, code) in std::mem::take(&mut self.assembled) {
            if self.options.product == Product::Assembly {
                crate::listing::write(
                    &mut listing,
                    &self.name_of(id),
                    &code,
                    BTreeMap::new(),
                    BTreeMap::new(),
                );
            }
            self.object.define_function_bytes(id, 16, &code, &[]).map_err(|error| error.to_string())?;
        }
        if self.options.product == Product::Assembly {
            return text(listing);
        }
        let data = std::mem::take(&mut self.data);
        self.define_data(self.data_id, data);
        let mut product = self.object.finish();
        if self.options.debug {
            dwarf::add_frames(&mut product, &*self.isas[0], frames)?;
            dwarf::add_lines(&mut product, self.module.program, self.owners.keys().copied().zip(&pieces))?;
        }
        let bytes = product.emit().map_err(|error| error.to_string())?;
        let inlined = self.module.forms.iter().flat_map(|form| &form.inlined).copied().collect();
        Ok(Compiled { bytes, map: Map { sites: self.sites.list, pieces, inlined } })
    }
}

pub(crate) fn word_type(word: Word) -> ir::Type {
    if word == Word::Float { types::F64 } else { types::I64 }
}
