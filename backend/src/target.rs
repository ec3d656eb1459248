//! The machine that code is made for, and Cranelift's settings.

use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};
use target_lexicon::{Architecture, Triple};

/// How hard Cranelift works on a function.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effort {
    /// Plain forms are a row of calls, with nothing to optimise.
    Quick,
    Full,
}

pub struct Target {
    machine: isa::Builder,
}

impl Target {
    /// The CPU levels that [`Target::new`] takes, the default first.
    pub const LEVELS: &[&str] = &["default", "baseline", "native", "x86-64-v2", "x86-64-v3", "x86-64-v4"];

    pub fn new(level: &str) -> Result<Self, String> {
        let unsupported =
            |problem: &dyn std::fmt::Display| format!("cannot compile for {}: {problem}", Triple::host());
        let mut machine =
            cranelift_native::builder_with_options(level == "native").map_err(|error| unsupported(&error))?;
        let preset = match level {
            "native" | "baseline" => None,
            // Nearly every x86 machine made since 2015 has AVX2 and BMI2.
            "default" => (Triple::host().architecture == Architecture::X86_64).then_some("x86-64-v3"),
            other => Some(other),
        };
        if let Some(preset) = preset {
            machine.enable(preset).map_err(|_| unsupported(&format!("there is no CPU level {preset}")))?;
            // Cranelift's presets leave this out, and without it no instruction has the three-operand form.
            if matches!(preset, "x86-64-v3" | "x86-64-v4") {
                machine.enable("has_avx").map_err(|error| unsupported(&error))?;
            }
        }
        Ok(Self { machine })
    }

    /// The machines that [`Target::foreign`] takes. They lay out memory alike, as code for the runtime assumes.
    pub const TRIPLES: &[&str] = &["x86_64-unknown-linux-gnu", "aarch64-unknown-linux-gnu"];

    /// Any CPU of another kind of machine; `None` if the triple is this machine's.
    pub fn foreign(triple: &str) -> Result<Option<Self>, String> {
        if triple == Triple::host().to_string() {
            return Ok(None);
        }
        let machine = isa::lookup_by_name(triple).map_err(|_| {
            format!("this aplc was built without {triple}; Arm needs the cargo feature `aarch64`")
        })?;
        Ok(Some(Self { machine }))
    }

    pub(crate) fn isa(&self, effort: Effort, verify: bool, debug: bool) -> Result<OwnedTargetIsa, String> {
        let mut flags = settings::builder();
        let settings = [
            ("opt_level", if effort == Effort::Full { "speed" } else { "none" }),
            ("enable_verifier", if verify { "true" } else { "false" }),
            ("is_pic", "true"),
            ("preserve_frame_pointers", "true"),
            ("unwind_info", if debug { "true" } else { "false" }),
            // No frame can jump the guard page: recursion stops at the context's limit, 256 MB above it.
            ("enable_probestack", "false"),
            ("log2_min_function_alignment", "4"),
        ];
        settings
            .iter()
            .try_for_each(|(name, value)| flags.set(name, value))
            .map_err(|error| error.to_string())?;
        self.machine.finish(settings::Flags::new(flags)).map_err(|error| error.to_string())
    }

    /// The CPU features that the code may use, as the runtime names them.
    pub(crate) fn features(&self) -> Vec<String> {
        let flags = self.isa(Effort::Quick, false, false).map(|isa| isa.isa_flags()).unwrap_or_default();
        let enabled = flags.iter().filter(|flag| flag.as_bool() == Some(true));
        enabled
            .filter_map(|flag| flag.name.strip_prefix("has_"))
            .map(|name| name.replace("sse4", "sse4."))
            .collect()
    }
}
