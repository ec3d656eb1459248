//! The start and the end of an executable.

use std::ffi::{CStr, OsStr};
use std::os::unix::ffi::OsStrExt;

use super::Code;
use super::image::Image;
use super::program::load;
use crate::array::memory;
use crate::dialect::Dialect;
use crate::{Context, console};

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
