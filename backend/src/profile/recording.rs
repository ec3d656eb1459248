//! Reads what a profiled program has recorded.

use std::collections::BTreeSet;

use aplc_ir::{FunctionId, Site};
use aplc_runtime::interface::profile::END;

/// Where each part of an object file's code comes from.
#[derive(Default)]
pub struct Map {
    pub(crate) sites: Vec<Site>,
    pub(crate) pieces: Vec<Piece>,
    /// The functions with calls that are not counted, since their code is in their callers.
    pub inlined: BTreeSet<FunctionId>,
}

/// The code of one plain or specialised form.
pub(crate) struct Piece {
    pub function: FunctionId,
    pub(crate) size: u32,
    /// In order, the offsets at which the code of a site begins. Inlined code keeps its own sites.
    pub sites: Vec<(u32, Site)>,
}

/// A call in progress, and where it is if that is known.
pub type Call = (FunctionId, Option<Site>);

/// What one run has recorded.
pub struct Recording {
    pub microseconds: u64,
    /// Each from the outermost call.
    pub samples: Vec<Vec<Call>>,
    /// By function.
    pub calls: Vec<u64>,
    /// The calls of defined functions that each site has made.
    pub calls_from: Vec<(Site, u64)>,
}

impl Map {
    /// Reads the sampler's file; `None` unless the program came to its end.
    pub fn read(&self, bytes: &[u8]) -> Option<Recording> {
        let words: Vec<u64> = bytes.as_chunks().0.iter().map(|word| u64::from_ne_bytes(*word)).collect();
        let (mut rest, mut samples) = (&words[..], Vec::new());
        let (microseconds, tallies) = loop {
            let count = *rest.split_off_first()?;
            match rest.split_off(..count as usize)? {
                [END, microseconds, tallies @ ..] => break (*microseconds, tallies),
                sample => samples.push(sample.split_first()?),
            }
        };
        let (counts, starts) = tallies.split_at(tallies.len().checked_sub(self.pieces.len())?);
        let (calls, calls_from) = counts.split_at(counts.len().checked_sub(1 + self.sites.len())?);
        Some(Recording {
            microseconds,
            samples: samples
                .into_iter()
                .map(|(address, stack)| self.sample(*address, stack, starts))
                .collect(),
            calls: calls.to_vec(),
            calls_from: self.sites.iter().copied().zip(calls_from[1..].iter().copied()).collect(),
        })
    }

    fn sample(&self, address: u64, stack: &[u64], starts: &[u64]) -> Vec<Call> {
        let call = |word: &u64| {
            let site = self.sites.get((*word as u32 as usize).wrapping_sub(1)).copied();
            Some((FunctionId(((word >> 32) as u32).checked_sub(1)?), site))
        };
        let mut calls: Vec<Call> = stack.iter().filter_map(call).collect();
        // Forms are laid out in order. In one, the address tells more than the stack.
        if let Some(index) = starts.partition_point(|start| *start <= address).checked_sub(1)
            && let (piece, offset) = (&self.pieces[index], address - starts[index])
            && offset < piece.size.into()
        {
            let passed = piece.sites.partition_point(|(start, _)| u64::from(*start) <= offset);
            let site = piece.sites[..passed].last().map(|(_, site)| *site).filter(|site| site.line > 0);
            calls.pop_if(|(function, _)| *function == piece.function);
            calls.push((piece.function, site));
        }
        calls
    }
}
