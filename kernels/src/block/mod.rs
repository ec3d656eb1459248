//! The kernels of fused loops. Each does one operation on a block of items that stays in the L1 cache.
//!
//! A planner asks for a kernel once, by operation and [`Lane`], and calls it for each block. Element-wise kernels
//! take whole granules, so they have no loop for a tail. An operand that is the same all over a block is one
//! vector that the kernel does not move through, so one kernel serves arrays and scalars.

pub mod arithmetic;
pub mod chain;
pub mod compare;
pub mod convert;
pub mod division;
pub mod floats;
mod lane;
pub mod movement;
mod operation;
pub mod rows;
mod vector;

pub use lane::Lane;
use lane::Number;
use vector::Vector;

/// Element-wise kernels take a positive multiple of this many items.
pub const GRANULE: usize = 64;

/// The size of the widest vector.
pub const VECTOR_BYTES: usize = 64;

/// Gives `true` on a *fault*: an overflow, a float that is not finite, or what else the kernel names. Its
/// results are then of no use.
///
/// # Safety
/// The addresses must be valid for the items that the kernel reads and writes. The target may be the very same
/// memory as a varying operand with items of its size, but must overlap none in any other way.
pub type Kernel<Arguments = Call> = unsafe fn(&Arguments) -> bool;

/// The items that a kernel reads.
#[derive(Clone, Copy, Debug)]
pub struct Operand {
    pub address: *const u8,
    /// Masks each offset: all ones, or zero for a uniform operand.
    movement: usize,
}

impl Operand {
    /// Stands for an operand that the kernel does not take.
    pub const NONE: Self = Self::uniform([0u64; VECTOR_BYTES / 8].as_ptr().cast());

    #[inline]
    pub const fn varying(address: *const u8) -> Self {
        Self { address, movement: usize::MAX }
    }

    /// One item, repeated to fill a vector.
    #[inline]
    pub const fn uniform(address: *const u8) -> Self {
        Self { address, movement: 0 }
    }

    /// A copy made word by word. A wider load of words that were just stored would have to wait for all earlier stores.
    #[inline]
    pub fn fetch(&self) -> Self {
        // SAFETY: it reads through a reference.
        Self { address: unsafe { std::ptr::read_volatile(&self.address) }, movement: self.movement }
    }

    #[inline]
    pub fn is_uniform(self) -> bool {
        self.movement == 0
    }

    #[inline(always)]
    fn at<T>(self, index: usize) -> *const T {
        self.address.wrapping_add((index * size_of::<T>()) & self.movement).cast()
    }
}

/// The arguments of a kernel.
#[derive(Clone, Copy, Debug)]
pub struct Call {
    pub target: *mut u8,
    pub operands: [Operand; 3],
    pub count: usize,
    /// Their meaning is given with each kernel that has any.
    pub parameters: [u64; 2],
}

impl Call {
    #[inline(always)]
    fn target<T>(&self, index: usize) -> *mut T {
        self.target.cast::<T>().wrapping_add(index)
    }

    /// The position of each vector of `T`.
    #[inline(always)]
    fn vectors<V: Vector, T>(&self) -> Steps {
        Steps { next: 0, end: self.count, step: V::lanes::<T>() }
    }
}

/// As `step_by`, which compiles to longer loops.
struct Steps {
    next: usize,
    end: usize,
    step: usize,
}

impl Iterator for Steps {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let index = self.next;
        self.next += self.step;
        if index < self.end { Some(index) } else { None }
    }
}

/// A kernel, written once for all CPU levels.
trait Body<Arguments = Call> {
    /// # Safety
    /// As for [`Kernel`], and the CPU must have the instructions of `V`.
    unsafe fn run<V: Vector>(arguments: &Arguments) -> bool;
}

/// The kernel for the level in use.
fn compiled<B: Body<A>, A>() -> Kernel<A> {
    crate::avx512! {
        unsafe fn with_avx512<B: Body<A>, A>(arguments: &A) -> bool {
            // SAFETY: the caller's promise, and this function has the instructions.
            unsafe { B::run::<vector::Avx512>(arguments) }
        }
    }
    crate::avx2! {
        unsafe fn with_avx2<B: Body<A>, A>(arguments: &A) -> bool {
            // SAFETY: as above.
            unsafe { B::run::<vector::Avx2>(arguments) }
        }
    }
    unsafe fn portable<B: Body<A>, A>(arguments: &A) -> bool {
        // SAFETY: the caller's promise.
        unsafe { B::run::<vector::Portable>(arguments) }
    }
    #[cfg(target_arch = "x86_64")]
    return for_level(portable::<B, A>, with_avx2::<B, A>, with_avx512::<B, A>);
    #[cfg(not(target_arch = "x86_64"))]
    portable::<B, A>
}

#[cfg(target_arch = "x86_64")]
#[inline(never)]
fn for_level<A>(portable: Kernel<A>, avx2: Kernel<A>, avx512: Kernel<A>) -> Kernel<A> {
    use crate::cpu::{Level, level};
    match level() {
        Level::Avx512 => avx512,
        Level::Avx2 => avx2,
        Level::Portable => portable,
    }
}

/// Evaluates an expression with `$T` as the type of a lane that is one of those listed.
macro_rules! with_lane {
    ($lane:expr, $T:ident in $($variant:ident)|+ => $body:expr) => {
        match $lane {
            $($crate::block::Lane::$variant => {
                type $T = $crate::block::lane::types::$variant;
                $body
            })+
            lane => unreachable!("no such kernel for {lane:?}"),
        }
    };
}
use with_lane;
