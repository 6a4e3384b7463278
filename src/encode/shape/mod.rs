//! Building the tree for a block of bitmaps.
//!
//! Such a block takes time for each branch above a symbol's group, and none for the branches within
//! it. So the leaves of each depth are gathered into groups: 13 of them make groups of 8, 4 and 1.
//! *Shaping* goes further. It moves a few leaves up or down a level, so that the numbers at each
//! depth are rounder than Huffman's. The codes get a little longer, and the groups fewer and larger.

mod groups;
mod search;

use crate::format::GroupedTree;
use crate::huffman::SYMBOLS;
use crate::kernel::{Histogram, Kernel, count_depths};
use search::Search;

/// What decides the lengths of the codes.
#[derive(Clone, Copy)]
pub(super) enum Shape {
    /// Size and speed together. A branch above a byte's group costs this share of a mean code.
    Fast { branch_cost: f32 },
    /// Size alone: the lengths are Huffman's.
    Optimal,
}

/// The tree for a block of `len` bytes with these `counts`.
pub(super) fn tree(kernel: Kernel, counts: &Histogram, len: usize, shape: Shape) -> GroupedTree {
    let (ranking, mut at_depth, mut symbols) = (kernel.rank(counts), [0; _], [0; SYMBOLS]);
    match shape {
        Shape::Fast { branch_cost } => {
            at_depth = kernel.run(
                #[inline(always)]
                || Search::new(&ranking, len, branch_cost).run(),
            )
        }
        Shape::Optimal => count_depths(ranking.counts().map(|count| count.max(1)), &mut at_depth),
    }
    symbols.iter_mut().zip(ranking.symbols()).for_each(|(slot, symbol)| *slot = symbol);
    groups::arrange(&symbols[..ranking.symbols().len()], &at_depth)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tuning::BRANCH_COST;

    /// The most that shaping adds to the codes, over every size of alphabet. `weight` takes a rank.
    fn worst_growth(len: usize, branch_cost: f32, weight: impl Fn(f64) -> f64) -> f64 {
        let growth = |values: usize| {
            let total: f64 = (0..values).map(|rank| weight(rank as f64)).sum();
            let count = |rank: usize| (weight(rank as f64) / total * len as f64) as u32 + 1;
            let counts = std::array::from_fn(|rank| if rank < values { count(rank) } else { 0 });
            let bits =
                |shape| f64::from(tree(Kernel::chosen(), &counts, len, shape).coded_bits(&counts));
            bits(Shape::Fast { branch_cost }) / bits(Shape::Optimal) - 1.0
        };
        (2..=256).map(growth).fold(0.0, f64::max)
    }

    #[test]
    fn shaping_adds_little_to_huffmans_codes_whatever_the_counts() {
        let weights: [fn(f64) -> f64; 7] = [
            |_| 1.0,
            |rank| if rank == 0.0 { 0.5 } else { 1.0 },
            |rank| if rank == 0.0 { 1000.0 } else { 1.0 },
            |rank| 1.0 / (rank + 1.0),
            |rank| 0.5f64.powf(rank),
            |rank| 0.9f64.powf(rank),
            |rank| (-rank * rank / 500.0).exp(),
        ];
        for (index, weight) in weights.into_iter().enumerate() {
            for len in [8 << 10, 256 << 10] {
                let growth = [0.0, BRANCH_COST].map(|cost| worst_growth(len, cost, weight));
                assert!(growth[0] < 0.015 && growth[1] < 0.035, "{index}, {len}: {growth:?}");
            }
        }
    }
}
