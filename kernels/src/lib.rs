//! Loops over slices, compiled for each CPU level. Nothing here knows shapes or APL errors.

pub mod arithmetic;
pub mod bits;
pub mod block;
pub mod compress;
pub mod copy;
pub mod cpu;
pub mod gather;
pub mod hash;
pub mod linear_search;
pub mod logic;
pub mod math;
pub mod prefetch;
pub mod product;
pub mod range;
pub mod short;
pub mod sort;
pub mod transpose;
