//! A beam search for the numbers of leaves that cost least in bits and branches together.
//!
//! It goes from the root down, a level at a time. The commonest symbols that are left take some of
//! the level's nodes as leaves, and the other nodes become branches. Only a few round numbers of
//! leaves are tried. Each is judged by its own cost and an estimate for the levels below, and the
//! best few go on to the next level.
//!
//! The costs steer the encoder, so they use only `f32` arithmetic that is the same on every CPU.

use std::hint::select_unpredictable;

use super::groups::{AtDepth, heights};
use crate::format_limits::MAX_BITMAPS_CODE_LEN as MAX_DEPTH;
use crate::huffman::SYMBOLS;
use crate::kernel::{Ranking, log2, n_log2_n};
use crate::tuning;

/// A symbol that outweighs this share of a node is better off here than a level down. It is ln 2, in
/// tenths.
const LEAF_TENTHS: u64 = 7;

/// The number of leaves is rounded to multiples of this many powers of two. Where fewer than
/// [`FEW_BYTES`] are left, little is at stake, and half as many are tried.
const ROUNDINGS: usize = 4;
const FEW_BYTES: u32 = 2048;

/// What the estimate assumes of the levels to come: the bits by which a code exceeds the entropy, and
/// the branches between a complete subtree that is left open and a group.
const EXCESS_BITS: f32 = 0.03;
const FURTHER_BRANCHES: f32 = 1.5;

/// The top levels of a tree.
#[derive(Clone, Copy)]
struct Partial {
    at_depth: AtDepth,
    /// How many symbols have no leaf yet, and how many nodes the next level has for them.
    rest: usize,
    nodes: usize,
    /// The cost in bits of the leaves so far, and that plus the estimate for the rest.
    cost: f32,
    outlook: f32,
}

pub(super) struct Search {
    /// For each `i`, the sum of the counts of the `i` rarest symbols, and that of `n × log2(n)`.
    sums: [u32; SYMBOLS + 1],
    log_sums: [f32; SYMBOLS + 1],
    symbols: usize,
    /// In bits, for each byte that passes through a branch, and for each group.
    branch_cost: f32,
    group_cost: f32,
}

impl Search {
    /// A search for a block of `len` bytes, which has at least two symbols.
    #[inline(always)]
    pub fn new(ranking: &Ranking, len: usize, branch_cost: f32) -> Self {
        let (mut sums, mut log_sums) = ([0; _], [0.0; _]);
        let counts = || ranking.counts().map(|count| count.max(1));
        log_sums[1..].iter_mut().zip(counts()).for_each(|(term, count)| *term = n_log2_n(count));
        let (mut sum, mut log_sum) = (0, 0.0);
        for (index, count) in (1..).zip(counts()) {
            (sum, log_sum) = (sum + count, log_sum + log_sums[index]);
            (sums[index], log_sums[index]) = (sum, log_sum);
        }
        let group_cost = tuning::GROUP_COST_BITS * tuning::lanes_for(len) as f32;
        let mean_bits = (log2(sum) - log_sum / sum as f32).max(1.0);
        let branch_cost = branch_cost * mean_bits;
        Self { sums, log_sums, symbols: counts().len(), branch_cost, group_cost }
    }

    #[inline(always)]
    pub fn run(&self) -> AtDepth {
        let [mut beam, mut next] = [(); 2].map(|()| Vec::with_capacity(tuning::MAX_BEAM_WIDTH + 1));
        beam.push(Partial {
            at_depth: [0; _],
            rest: self.symbols,
            nodes: 2,
            cost: 0.0,
            outlook: 0.0,
        });
        for depth in 1..=MAX_DEPTH {
            let width = (self.sums[beam[0].rest] as usize / tuning::BYTES_PER_BEAM)
                .clamp(1, tuning::MAX_BEAM_WIDTH);
            let bound = beam[0].outlook * (1.0 + tuning::BEAM_MARGIN);
            for partial in beam.drain(..).take_while(|it| it.outlook <= bound) {
                let (choices, count) = self.choices(&partial, depth);
                for &leaves in &choices[..count] {
                    keep(self.extend(&partial, depth, leaves), &mut next, width);
                }
            }
            std::mem::swap(&mut beam, &mut next);
            if beam[0].rest == 0 {
                break;
            }
        }
        beam[0].at_depth
    }

    /// The numbers of leaves that are worth trying at `depth`, and how many those are.
    #[inline(always)]
    fn choices(&self, partial: &Partial, depth: u32) -> ([usize; 2 * ROUNDINGS + 3], usize) {
        let Partial { rest, nodes, .. } = *partial;
        // Every branch needs two symbols below it, and every symbol a leaf within the depth limit.
        let least = (2 * nodes).saturating_sub(rest);
        let is_possible = |leaves: usize| {
            (least + 1..nodes).contains(&leaves)
                && ((nodes - leaves) as u64) << (MAX_DEPTH - depth) >= (rest - leaves) as u64
        };
        let ideal = self.heavy_symbols(rest, nodes, LEAF_TENTHS).max(least);
        let (mut choices, mut count) = ([least; _], 1);
        let mut add = |leaves: usize, is_new: bool| {
            choices[count] = leaves;
            count += usize::from(is_new & is_possible(leaves));
        };
        let roundings = if self.sums[rest] < FEW_BYTES { ROUNDINGS / 2 } else { ROUNDINGS };
        let (mut before, mut has_one_fewer) = ([0; 2], false);
        for power in (0..=ideal.next_power_of_two().ilog2()).rev().take(roundings) {
            let (down, up) = (ideal >> power << power, ((ideal >> power) + 1) << power);
            add(down, down != before[0]);
            add(up, up != before[1]);
            (before, has_one_fewer) = ([down, up], has_one_fewer | (down + 1 == ideal));
        }
        add(ideal.saturating_sub(1), !has_one_fewer);
        (choices, count)
    }

    /// How many of the commonest of `rest` symbols each outweigh this many `tenths` of one of `nodes`
    /// nodes, if those before it have taken a node each. One node is always left for the others.
    #[inline(always)]
    fn heavy_symbols(&self, rest: usize, nodes: usize, tenths: u64) -> usize {
        let is_heavy = |index: usize| {
            let (sum, lighter) = (self.sums[rest - index], self.sums[rest - index - 1]);
            u64::from(sum - lighter) * (10 * (nodes - index)) as u64 > tenths * u64::from(sum)
        };
        // This is a binary search.
        let (mut heavy, mut step) = (0, nodes.next_power_of_two() / 2);
        while step > 0 {
            let next = (heavy + step).min(nodes - 1);
            heavy = select_unpredictable(is_heavy(next - 1), next, heavy);
            step /= 2;
        }
        heavy
    }

    /// `partial` with this many `leaves` at `depth`.
    #[inline(always)]
    fn extend(&self, partial: &Partial, depth: u32, leaves: usize) -> Partial {
        let Partial { mut at_depth, mut rest, mut cost, .. } = *partial;
        at_depth[depth as usize] = leaves as u16;
        for height in heights(leaves) {
            let count = (self.sums[rest] - self.sums[rest - (1 << height)]) as f32;
            cost += count * (depth as f32 + self.branch_cost * (depth - height) as f32)
                + self.group_cost;
            rest -= 1 << height;
        }
        let nodes = 2 * (partial.nodes - leaves);
        let outlook = if rest == 0 { cost } else { cost + self.estimate(rest, nodes, depth + 1) };
        Partial { at_depth, rest, nodes, cost, outlook }
    }

    /// About what the `rest` rarest symbols will cost below this many `nodes` at `depth`.
    #[inline(always)]
    fn estimate(&self, rest: usize, nodes: usize, depth: u32) -> f32 {
        // Heavy symbols get a node each. The others share the nodes that are left, and take as many
        // more bits as their entropy says.
        let heavy = if nodes == rest { rest - 1 } else { self.heavy_symbols(rest, nodes, 10) };
        let (light, count) = (self.sums[rest - heavy], self.sums[rest] as f32);
        let per_byte = log2(light) - log2((nodes - heavy) as u32) + EXCESS_BITS;
        let bits =
            count * depth as f32 + (light as f32 * per_byte - self.log_sums[rest - heavy]).max(0.0);

        let subtrees = nodes.count_ones() as f32;
        let further = if nodes == rest { 0.5 * (subtrees - 1.0) } else { FURTHER_BRANCHES };
        let branches = count * (depth as f32 - log2(nodes as u32) + further);
        bits + self.branch_cost * branches + self.group_cost * (subtrees + 2.0 * further)
    }
}

/// Adds `partial` to `beam`, which has the best first, if it is good enough.
#[inline(always)]
fn keep(partial: Partial, beam: &mut Vec<Partial>, width: usize) {
    let place = beam.iter().take_while(|it| it.outlook <= partial.outlook).count();
    // Two trees with the same symbols and nodes left have the same future.
    let is_alike = |it: &Partial| (it.rest, it.nodes) == (partial.rest, partial.nodes);
    if place < width && !beam[..place].iter().any(is_alike) {
        beam.retain(|it| !is_alike(it));
        beam.insert(place, partial);
        beam.truncate(width);
    }
}
