//! Choosing the trees of a context block, by greedy clustering.
//!
//! A byte's context is the byte before it. A tree for each of the 256 contexts would make the
//! shortest codes, but trees take space too. So contexts are taken in turn, commonest first. Each
//! joins the cluster that it adds least to, or starts a new one if its own tree would be cheaper.

use std::cmp::Reverse;

use crate::format::{ContextModel, LEAF_BITS, MAX_TREES};
use crate::format_limits::{MAX_CONTEXT_CODE_LEN, lane_slice};
use crate::kernel::{FlatTree, Histogram, Kernel};

/// The context of a lane's first byte.
const FIRST_CONTEXT: u8 = 0;

/// Contexts that share a tree.
struct Cluster {
    contexts: Vec<u8>,
    /// The bytes that follow those contexts.
    counts: Histogram,
    /// About how many bits their tree and codes take.
    bits: i32,
}

/// Chooses trees for `bytes`, which must not be empty, when cut into this many lanes.
pub(super) fn model(kernel: Kernel, bytes: &[u8], lanes: usize) -> ContextModel {
    let mut counts = vec![[0; 256]; 256];
    let mut ends_a_lane = [false; 256];
    for lane in 0..lanes {
        let mut context = FIRST_CONTEXT;
        for &byte in &bytes[lane_slice(bytes.len(), lanes, lane)] {
            counts[usize::from(context)][usize::from(byte)] += 1;
            context = byte;
        }
        ends_a_lane[usize::from(context)] = true;
    }

    let clusters = join(kernel, &counts);

    // A context that no byte follows shares the tree before it, which is the cheapest to write.
    let mut chosen = [None; 256];
    for (tree, cluster) in (0..).zip(&clusters) {
        for &context in &cluster.contexts {
            chosen[usize::from(context)] = Some(tree);
        }
    }
    let mut previous = 0;
    let map = chosen.map(|tree| {
        previous = tree.unwrap_or(previous);
        previous
    });

    let trees = (0..).zip(&clusters).map(|(tree, cluster)| {
        let needs_eof = map.iter().zip(ends_a_lane).any(|(&entry, ends)| ends && entry == tree);
        FlatTree::new(&cluster.counts, needs_eof, MAX_CONTEXT_CODE_LEN)
    });
    ContextModel { map, trees: trees.collect() }
}

/// Groups the contexts that occur into at most [`MAX_TREES`] clusters.
fn join(kernel: Kernel, counts: &[Histogram]) -> Vec<Cluster> {
    let bits = |a: &Histogram, b: &Histogram| {
        let size = kernel.estimate(a, b);
        (size.code_bits + size.leaves * LEAF_BITS) as i32
    };
    let total = |context: u8| counts[usize::from(context)].iter().sum::<u32>();
    let mut contexts: Vec<u8> = (0..=u8::MAX).filter(|&context| total(context) > 0).collect();
    contexts.sort_by_cached_key(|&context| Reverse(total(context)));

    let mut clusters: Vec<Cluster> = Vec::new();
    for context in contexts {
        let counts = counts[usize::from(context)];
        let alone = bits(&counts, &[0; 256]);
        let full = clusters.len() == MAX_TREES;
        let growth = |cluster: &Cluster| bits(&cluster.counts, &counts) - cluster.bits;
        let added = clusters.iter_mut().map(|cluster| (growth(cluster), cluster));
        match added.min_by_key(|&(added, _)| added) {
            Some((added, cluster)) if added <= alone || full => {
                cluster.contexts.push(context);
                cluster.bits += added;
                for (count, more) in cluster.counts.iter_mut().zip(counts) {
                    *count += more;
                }
            }
            _ => clusters.push(Cluster { contexts: vec![context], counts, bits: alone }),
        }
    }
    clusters
}
