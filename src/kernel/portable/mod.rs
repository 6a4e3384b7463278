//! The loops that run on every CPU, and the types that all kernels share.
//!
//! `histogram`, `code_lengths`, `flat_tree`, `preorder` and `words` are fast equivalents of the pieces
//! in [`huffman`](crate::huffman), and property tests check that they give the same results.

pub mod bitmaps;
pub mod code_lengths;
pub mod coder_tables;
pub mod decode_table;
pub mod estimate;
mod flat_tree;
pub mod histogram;
mod interleaved;
mod lanes;
mod pack;
pub mod preorder;
mod speculative;
pub mod unpack;
pub mod words;

pub use flat_tree::FlatTree;
pub use histogram::Histogram;
pub use lanes::Lanes;
pub use pack::{ContextPackTable, PackTable};
