//! Compiles the functions that have been built, and writes the product.

use std::sync::Mutex;

use aplc_ir::FunctionId;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::isa::TargetIsa;
use cranelift_codegen::{CompiledCode, Context};
use cranelift_module::{FuncId, Module as _, ModuleReloc};

use super::{Job, Unit};
use crate::profile::{Map, Piece};
use crate::{Compiled, Product, dwarf};

/// What Cranelift has made of a function.
pub(super) struct Machined {
    pub id: FuncId,
    pub code: CompiledCode,
    pub relocations: Vec<ModuleReloc>,
}

/// Keeps none of Cranelift's working data, which is many times the size of the code.
fn machine(context: &mut Context, job: Job, isa: &dyn TargetIsa) -> Result<Machined, String> {
    context.clear();
    context.func = job.function;
    context.compile(isa, &mut ControlPlane::default()).map_err(|error| format!("{:?}", error.inner))?;
    let code = context.take_compiled_code().ok_or("it has no code")?;
    let relocation = |found| ModuleReloc::from_mach_reloc(found, &context.func, job.id);
    Ok(Machined { id: job.id, relocations: code.buffer.relocs().iter().map(relocation).collect(), code })
}

impl Unit<'_> {
    pub fn finish(mut self) -> Result<Compiled, String> {
        let text = match self.options.product {
            Product::Object => return self.object_file(),
            Product::Clif => self.jobs.iter().map(|job| self.clif_text(job)).collect(),
            Product::Assembly => self.compile_all().map(|functions| self.assembly_text(&functions))?,
        };
        Ok(Compiled { bytes: text.into_bytes(), map: Map::default() })
    }

    /// Compiles the functions, on every core.
    fn compile_all(&mut self) -> Result<Vec<Machined>, String> {
        let mut jobs = std::mem::take(&mut self.jobs);
        jobs.sort_by_key(|job| job.function.dfg.num_insts());
        let (waiting, done, isas) = (Mutex::new(jobs), Mutex::new(Vec::new()), &self.isas);
        let work = || {
            let mut context = Context::new();
            while let Some(job) = waiting.lock().ok().and_then(|mut jobs| jobs.pop()) {
                let (id, isa) = (job.id, &*isas[job.effort as usize]);
                let outcome = machine(&mut context, job, isa);
                _ = done.lock().map(|mut done| done.push((id, outcome)));
            }
        };
        std::thread::scope(|scope| {
            (1..std::thread::available_parallelism().map_or(1, usize::from))
                .for_each(|_| _ = scope.spawn(work));
            work();
        });
        let mut done = done.into_inner().map_err(|_| "a compiling thread failed")?;
        done.sort_by_key(|(id, ..)| *id);
        let named = |(id, outcome): (_, Result<_, String>)| {
            outcome.map_err(|problem| format!("{}: {problem}", self.name_of(id)))
        };
        done.into_iter().map(named).collect()
    }

    /// The source of a form's code.
    fn piece(&self, function: FunctionId, code: &CompiledCode) -> Piece {
        let spans = code.buffer.get_srclocs_sorted().iter();
        let sites =
            spans.filter_map(|span| Some((span.start, *self.sites.list.get(span.loc.bits() as usize)?)));
        Piece { function, size: code.code_buffer().len() as u32, sites: sites.collect() }
    }

    fn object_file(mut self) -> Result<Compiled, String> {
        let (mut pieces, mut frames) = (Vec::new(), Vec::new());
        for Machined { id, code, relocations } in &self.compile_all()? {
            pieces.extend(self.owners.get(id).map(|function| self.piece(*function, code)));
            if self.options.debug {
                let frame = code.create_unwind_info(&*self.isas[0]).map_err(|error| error.to_string())?;
                frames.extend(frame.map(|frame| (*id, frame)));
            }
            self.object
                .define_function_bytes(*id, code.buffer.alignment.into(), code.code_buffer(), relocations)
                .map_err(|error| error.to_string())?;
        }
        for (id, code) in &self.assembled {
            self.object.define_function_bytes(*id, 16, code, &[]).map_err(|error| error.to_string())?;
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
