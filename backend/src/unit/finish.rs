//! Compiles the functions that have been built, and writes the product.

use std::sync::Mutex;

use aplc_ir::FunctionId;
use cranelift_codegen::control::ControlPlane;
use cranelift_module::{FuncId, Module as _, ModuleReloc};

use super::Unit;
use crate::profile::{Map, Piece};
use crate::{Compiled, Product, dwarf};

/// What Cranelift has made of a function.
pub(super) type Machined = (FuncId, cranelift_codegen::Context);

pub(super) fn relocations((id, context): &Machined) -> Vec<ModuleReloc> {
    let found = context.compiled_code().map_or(&[][..], |code| code.buffer.relocs());
    found.iter().map(|found| ModuleReloc::from_mach_reloc(found, &context.func, *id)).collect()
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

    fn object_file(mut self) -> Result<Compiled, String> {
        let (mut pieces, mut frames) = (Vec::new(), Vec::new());
        for machined @ (id, context) in &self.compile_all()? {
            let code = context.compiled_code().ok_or("a function has no code")?;
            pieces.extend(self.owners.get(id).map(|function| self.piece(*function, code)));
            if self.options.debug {
                let frame = code.create_unwind_info(&*self.isas[0]).map_err(|error| error.to_string())?;
                frames.extend(frame.map(|frame| (*id, frame)));
            }
            self.object
                .define_function_bytes(
                    *id,
                    code.buffer.alignment.into(),
                    code.code_buffer(),
                    &relocations(machined),
                )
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
