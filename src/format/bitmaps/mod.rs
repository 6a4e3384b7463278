//! The body of a block of bitmaps, which holds the code bits by tree node and not by symbol.
//!
//! ```text
//! bitmaps = tree, padding, lanes
//! lane    = the bits of each node, in pre-order
//! ```
//!
//! This is the layout of PivCo-Huffman (Marcin Żukowski, arXiv:2606.05765). A branch has a bit for
//! each symbol that passes through it, saying left or right. So no code waits for the one before it.
//! Encoding is a partition at each branch, and decoding is a merge, which vectors do well.

mod read;
mod tree;
mod write;

pub(crate) use tree::GroupedTree;
