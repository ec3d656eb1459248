//! Each kernel against a plain version of it, at every level that the CPU has.

mod block;
mod edges;
mod logic;
mod product;
mod short;
mod structure;

use std::sync::Mutex;

use aplc_kernels::cpu::{Level, cap};
use aplc_kernels::hash::combine;

/// The level belongs to the whole process, so tests take turns.
fn at_each_level(check: impl Fn()) {
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock();
    for level in [Level::Portable, Level::Avx2, Level::Avx512] {
        if cap(level) == level {
            check();
        }
    }
}

fn random(len: usize, seed: u64) -> Vec<u64> {
    (0..len as u64).map(|n| combine(combine(seed, n), 1)).collect()
}

/// Runs `check` for each level and many lengths, with that many random words.
fn everywhere(check: impl Fn(&[u64])) {
    const LENGTHS: [usize; 13] = [0, 1, 3, 7, 31, 63, 64, 65, 127, 130, 300, 1000, 2500];
    at_each_level(|| LENGTHS.into_iter().for_each(|len| check(&random(len, len as u64))));
}

fn map<T>(random: &[u64], item: impl Fn(u64) -> T) -> Vec<T> {
    random.iter().map(|n| item(*n)).collect()
}

fn packed(flags: &[bool]) -> Vec<u64> {
    flags.chunks(64).map(|flags| flags.iter().rfold(0, |word, flag| word << 1 | u64::from(*flag))).collect()
}
