//! The elementary functions of one float, as the kernels compute them.

use aplc_kernels::math;

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apl_exp(x: f64) -> f64 {
    math::exp(x)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apl_ln(x: f64) -> f64 {
    math::ln(x)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apl_sin(x: f64) -> f64 {
    math::sin(x)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn apl_cos(x: f64) -> f64 {
    math::cos(x)
}
