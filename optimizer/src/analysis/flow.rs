//! The control-flow graph of a plain function, with the lines that each `→` can reach.

use std::collections::BTreeSet;

use aplc_ir::{Block, BlockId, Function, Op, Temp, Terminator};
use aplc_runtime::{Niladic, Primitive};

pub struct Flow {
    /// Every block that can follow each block, its handler included.
    pub successors: Vec<Vec<BlockId>>,
    /// For a block that ends in `→`, the lines worth a place in its jump table.
    pub likely_lines: Vec<Vec<i64>>,
    /// The blocks that can be reached, in reverse postorder.
    pub order: Vec<BlockId>,
    /// Each block's place in `order`.
    pub places: Vec<usize>,
    /// For a block that a likely edge goes back to, the place of the last block with such an edge.
    pub loop_ends: Vec<Option<usize>>,
    pub in_loop: Vec<bool>,
    /// Some `→` can reach any line.
    pub is_wild: bool,
}

type Lines = BTreeSet<i64>;

/// Sets of more lines than this are not worth tracking.
const MOST_LINES: usize = 256;

impl Flow {
    pub fn of(function: &Function) -> Self {
        let line_block = |line: &i64| function.line_block(*line);
        let (mut successors, mut likely_blocks, mut likely_lines) = (Vec::new(), Vec::new(), Vec::new());
        let mut wild = Vec::new();
        for block in &function.blocks {
            let (mut likely, mut lines, mut is_wild) = (block.terminator.named_blocks(), Lines::new(), false);
            match block.terminator {
                Terminator::Branch { condition, then, .. }
                    if matches!(op(block, condition), Op::ClassesHold(_)) =>
                {
                    likely = vec![then];
                }
                Terminator::Goto { target, .. } => {
                    let possible = possible_lines(block, target, true);
                    is_wild = possible.is_none();
                    lines = possible.unwrap_or_else(|| guessed_lines(function, block, target));
                    lines.retain(|line| line_block(line).is_some());
                    likely.extend(lines.iter().filter_map(line_block));
                }
                _ => {}
            }
            let others = function.lines.iter().filter(|_| is_wild).chain(&block.handler);
            successors.push(likely.iter().chain(others).copied().collect());
            likely_blocks.push(likely);
            likely_lines.push(lines.into_iter().collect());
            wild.push(is_wild);
        }
        // The likely edges decide the order, so that the edges that go back in it are those of real loops.
        let mut order = reverse_postorder(&likely_blocks);
        let mut places = vec![usize::MAX; function.blocks.len()];
        for (place, block) in order.iter().enumerate() {
            places[block.0 as usize] = place;
        }
        let mut loop_ends = vec![None; function.blocks.len()];
        for (place, block) in order.iter().enumerate() {
            for target in likely_blocks[block.0 as usize].iter().filter(|to| places[to.0 as usize] <= place) {
                loop_ends[target.0 as usize] = Some(place);
            }
        }
        let (mut in_loop, mut end) = (vec![false; function.blocks.len()], None);
        for (place, block) in order.iter().enumerate() {
            end = end.max(loop_ends[block.0 as usize]);
            in_loop[block.0 as usize] = end >= Some(place);
        }
        for block in reverse_postorder(&successors) {
            if places[block.0 as usize] == usize::MAX {
                places[block.0 as usize] = order.len();
                order.push(block);
            }
        }
        let is_wild = order.iter().any(|block| wild[block.0 as usize]);
        Self { successors, likely_lines, order, places, loop_ends, in_loop, is_wild }
    }

    pub fn has_loop(&self) -> bool {
        self.loop_ends.iter().any(Option::is_some)
    }
}

fn reverse_postorder(successors: &[Vec<BlockId>]) -> Vec<BlockId> {
    let mut seen = vec![false; successors.len()];
    seen[0] = true;
    let (mut order, mut stack) = (Vec::new(), vec![(BlockId(0), 0)]);
    while let Some((block, next)) = stack.pop() {
        // Later blocks are visited first, which keeps the order close to that of the source.
        let mut targets = successors[block.0 as usize].iter().filter(|to| !seen[to.0 as usize]);
        match if next < 8 { targets.max() } else { targets.next_back() } {
            Some(&target) => {
                seen[target.0 as usize] = true;
                stack.extend([(block, next + 1), (target, 0)]);
            }
            None => order.push(block),
        }
    }
    order.reverse();
    order
}

fn op(block: &Block, temp: Temp) -> &Op {
    &block.instructions[temp.index()].op
}

/// The primitive that gives a temporary, with its arguments.
pub(super) fn primitive_call(block: &Block, temp: Temp) -> Option<(Primitive, Option<Temp>, Temp)> {
    let Op::Apply { function, left, right: Some(right), .. } = *op(block, temp) else { return None };
    if let Op::Primitive(primitive) = op(block, function) { Some((*primitive, left, right)) } else { None }
}

/// A set that holds every item that a temporary can have, or only its first item if `first` is set.
fn possible_lines(block: &Block, temp: Temp, first: bool) -> Option<Lines> {
    use Primitive::*;
    let all = |temp| possible_lines(block, temp, false);
    let with_fill = |mut lines: Lines| {
        lines.insert(0);
        lines
    };
    let lines = match op(block, temp) {
        Op::Constant(value) if value.len() <= MOST_LINES => value.integers().ok()?.iter().copied().collect(),
        Op::Index(array, _) => all(*array)?,
        Op::Strand(items) => {
            items.iter().map(|item| all(*item)).collect::<Option<Vec<_>>>()?.into_iter().flatten().collect()
        }
        _ => match primitive_call(block, temp)? {
            (
                Replicate | ReplicateFirst | Expand | Rho | Take | Drop | Rotate | Disclose | Squad,
                Some(_),
                right,
            ) => with_fill(all(right)?),
            (Comma | Take | Rotate, None, right) => with_fill(all(right)?),
            (Comma, Some(left), right) => &all(left)? | &all(right)?,
            (Less | LessEqual | Equal | GreaterEqual | Greater | NotEqual | Epsilon | Match, Some(_), _)
            | (Tilde, None, _) => Lines::from([0, 1]),
            (Times, None, _) => Lines::from([-1, 0, 1]),
            (Iota, None, _) if first => Lines::from([0, 1]),
            (function @ (Plus | Minus | Times | And | Or), Some(left), right) => {
                let (left, right) =
                    (possible_lines(block, left, first)?, possible_lines(block, right, first)?);
                let pairs = left.iter().flat_map(|a| right.iter().map(move |b| (*a, *b)));
                let combine = |(a, b): (i64, i64)| match function {
                    Plus => a.checked_add(b),
                    Minus => a.checked_sub(b),
                    Times => a.checked_mul(b),
                    And => ((a | b) >> 1 == 0).then_some(a & b),
                    _ => ((a | b) >> 1 == 0).then_some(a | b),
                };
                pairs.map(combine).collect::<Option<_>>()?
            }
            _ => return None,
        },
    };
    (lines.len() <= MOST_LINES).then_some(lines)
}

/// For a `→` that can reach any line: the labels in its statement, or else all labels, or else all lines.
fn guessed_lines(function: &Function, block: &Block, target: Temp) -> Lines {
    if matches!(op(block, target), Op::Niladic(Niladic::ExecutedBranch)) {
        return Lines::new();
    }
    let constant = |block: &Block, temp| match op(block, temp) {
        Op::Constant(_) => possible_lines(block, temp, false).unwrap_or_default(),
        _ => Lines::new(),
    };
    let entry = function.block(BlockId(0));
    let stored = entry
        .instructions
        .iter()
        .filter_map(|i| if let Op::Store(_, temp) = i.op { Some(temp) } else { None });
    let labels: Lines = stored.flat_map(|temp| constant(entry, temp)).collect();
    let mentioned: Lines =
        (0..block.instructions.len()).flat_map(|n| constant(block, Temp(n as u32))).collect();
    let choices = [&labels & &mentioned, labels, (1..=function.lines.len() as i64).collect()];
    choices.into_iter().find(|lines| !lines.is_empty()).unwrap_or_default()
}
