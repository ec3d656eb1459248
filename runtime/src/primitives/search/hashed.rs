//! Searching by a hash of each key, with a comparison to confirm what it finds.

use std::collections::VecDeque;

use aplc_kernels::hash::{self, Bucket, MISSING, SLOTS};

use super::keys::{Cells, Floats, Grid, Keys};
use super::{Answers, BLOCK};
use crate::primitives::compare::floats_equal;
use crate::primitives::grade::order;
use crate::{Array, Element, Result, Value};

/// A hash table that stays at most half full.
pub struct HashTable {
    buckets: Array,
    entries: usize,
    /// How many keys are still to come.
    awaited: usize,
}

impl HashTable {
    pub fn new(keys: usize) -> Result<Self> {
        Ok(Self { buckets: Self::allocate(keys.min(4096))?, entries: 0, awaited: keys })
    }

    fn allocate(entries: usize) -> Result<Array> {
        Array::zeroed(Element::I32, &[(2 * entries / SLOTS + 1) * 2 * SLOTS])
    }

    pub fn buckets(&self) -> &[Bucket] {
        self.buckets.slice().as_chunks().0
    }

    /// Makes room for `count` keys; `insert` adds them and says how many were new.
    pub fn insert_block(&mut self, count: usize, insert: impl FnOnce(&mut [Bucket]) -> usize) -> Result<()> {
        if 2 * (self.entries + count) > self.buckets().len() * SLOTS {
            self.grow()?;
        }
        self.entries += insert(self.buckets.slice_mut().as_chunks_mut().0);
        self.awaited -= count;
        Ok(())
    }

    /// Grows by large steps, since moving entries costs as much as adding them, but not for keys that never come.
    fn grow(&mut self) -> Result<()> {
        let mut larger = Self::allocate((self.entries + self.awaited).min(self.entries * 6 + BLOCK))?;
        hash::rehash(larger.slice_mut().as_chunks_mut().0, self.buckets());
        self.buckets = larger;
        Ok(())
    }
}

/// With more borderline numbers than this in a key, a search for it compares every key instead.
const MOST_BORDERLINE: u32 = 8;

/// Searches `table` for `wanted`, or for its own keys. Returns false if the keys gave up.
fn search<K: Keys>(table: &K, wanted: Option<&K>, tolerance: f64, answers: &mut Answers) -> Result<bool> {
    // Each block is first looked up by its tags alone and then compared, in loops of their own, so that no
    // load waits for a branch. The rare key whose tag belongs to another is searched for singly.
    let mut index = HashTable::new(table.len())?;
    let (mut tags, mut borderline, mut found) = ([0; BLOCK], [0; BLOCK], [0; BLOCK]);
    let one_pass = wanted.is_none() && tolerance == 0.0 && table.are_transitive();
    for start in (0..table.len()).step_by(BLOCK) {
        let found = &mut found[..(table.len() - start).min(BLOCK)];
        table.tag_block(start, &mut tags[..found.len()], &mut borderline);
        if table.gave_up() {
            return Ok(false);
        }
        found.copy_from_slice(&tags[..found.len()]);
        index.insert_block(found.len(), |buckets| {
            let mut added = hash::insert(buckets, found, start as u32);
            table.prefetch(found);
            for ((found, &tag), position) in found.iter_mut().zip(&tags).zip(start..) {
                // Only identical keys share an entry, as tolerant equality is not transitive.
                let same = |found: u32| table.are_identical(found as usize, position);
                if !same(*found) {
                    *found = hash::claim(buckets, probe(buckets, tag, &same), tag, position as u32);
                    added += usize::from(*found == position as u32);
                }
            }
            added
        })?;
        if one_pass {
            answers.write(start, found)?;
        }
    }
    let (wanted, buckets) = (wanted.unwrap_or(table), index.buckets());
    for start in (0..if one_pass { 0 } else { wanted.len() }).step_by(BLOCK) {
        let found = &mut found[..(wanted.len() - start).min(BLOCK)];
        wanted.tag_block(start, found, &mut borderline);
        if table.gave_up() || wanted.gave_up() {
            return Ok(false);
        }
        hash::find(buckets, found);
        table.prefetch(found);
        for ((found, &borderline), position) in found.iter_mut().zip(&borderline).zip(start..) {
            let equal = |found: u32| table.matches(found as usize, wanted, position, tolerance);
            if borderline > 0 || *found != MISSING && !equal(*found) {
                *found = search_around(
                    buckets,
                    &|choice| wanted.tag(position, choice).0,
                    borderline,
                    table.len(),
                    &equal,
                );
            }
        }
        answers.write(start, found)?;
    }
    Ok(true)
}

fn probe(buckets: &[Bucket], tag: u32, equal: &dyn Fn(u32) -> bool) -> (usize, usize) {
    hash::probe(buckets, tag, |found| found == MISSING || equal(found))
}

/// The first position of a key whose equals may have any of several tags.
fn search_around(
    buckets: &[Bucket],
    tag: &dyn Fn(u32) -> u32,
    borderline: u32,
    len: usize,
    equal: &dyn Fn(u32) -> bool,
) -> u32 {
    if borderline > MOST_BORDERLINE {
        return (0..len as u32).find(|position| equal(*position)).unwrap_or(MISSING);
    }
    (0..1 << borderline)
        .map(|choice| hash::position_at(buckets, probe(buckets, tag(choice), equal)))
        .fold(MISSING, u32::min)
}

pub fn search_wide_integers(table: &Value, wanted: Option<&Value>, answers: &mut Answers) -> Result<()> {
    let (table, wanted) =
        (table.stored_as(Element::I64)?, wanted.map(|wanted| wanted.stored_as(Element::I64)).transpose()?);
    search(&table.slice::<i64>(), wanted.as_ref().map(Array::slice).as_ref(), 0.0, answers).map(|_| ())
}

/// Hashes exactly until a float turns up, and then starts again with tolerance: in a coarse grid, where few
/// numbers are borderline, or in a fine one if the keys crowd that.
pub fn search_cells(
    mut table: Cells,
    mut wanted: Option<Cells>,
    tolerance: f64,
    answers: &mut Answers,
) -> Result<()> {
    if search(&table, wanted.as_ref(), 0.0, answers)? {
        return Ok(());
    }
    let width = table.most_scalars().max(wanted.as_ref().map_or(1, Cells::most_scalars));
    for (spread, patience) in [(8, 8 * (table.len() + answers.result.len())), (1, usize::MAX)] {
        // The measure of a complex number moves up to twice as fast as the number.
        let grid = Grid::new(2.0 * tolerance, spread + width.ilog2());
        wanted.iter_mut().for_each(|wanted| wanted.tolerate(grid, patience));
        table.tolerate(grid, patience);
        if search(&table, wanted.as_ref(), tolerance, answers)? {
            break;
        }
    }
    Ok(())
}

pub fn search_floats(
    table: &Value,
    wanted: Option<&Value>,
    tolerance: f64,
    answers: &mut Answers,
) -> Result<()> {
    let (table, wanted) =
        (table.stored_as(Element::F64)?, wanted.map(|wanted| wanted.stored_as(Element::F64)).transpose()?);
    let (grid, patience) = (Grid::new(tolerance, 6), 8 * (table.len() + answers.result.len()));
    let keys = |array| Floats::new(Array::slice(array), grid, patience);
    if search(&keys(&table), wanted.as_ref().map(keys).as_ref(), tolerance, answers)? {
        return Ok(());
    }
    search_sorted(&table, wanted.as_ref().unwrap_or(&table), tolerance, answers)
}

/// For floats too close together to hash apart: in sorted order, the equals of each are a sliding window.
fn search_sorted(table: &Array, wanted: &Array, tolerance: f64, answers: &mut Answers) -> Result<()> {
    let ascending = |array: &Array| order(&Value::Array(array.clone()), array.len(), false);
    let (table_order, wanted_order) = (ascending(table)?, ascending(wanted)?);
    let mut found = Array::vector(Element::I32, wanted.len())?;
    let (table, wanted, found) = (table.slice::<f64>(), wanted.slice::<f64>(), found.slice_mut::<u32>());
    let mut upcoming = table_order.slice::<u32>().iter().copied().peekable();
    // The positions in the window that no later one is less than.
    let mut window = VecDeque::new();
    for &index in wanted_order.slice::<u32>() {
        let x = wanted[index as usize];
        let equal = |position: u32| floats_equal(table[position as usize], x, tolerance);
        while let Some(next) = upcoming.next_if(|next| table[*next as usize] < x || equal(*next)) {
            while window.pop_back_if(|last| *last > next).is_some() {}
            window.push_back(next);
        }
        while window.pop_front_if(|first| !equal(*first)).is_some() {}
        found[index as usize] = window.front().copied().unwrap_or(MISSING);
    }
    answers.write_all(|index| found[index])
}
