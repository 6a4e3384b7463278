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
pub use lanes::{Lanes, lane_slice};
pub use pack::{ContextPackTable, PackTable};

/// The longest code in a coded block. Five fit in one unaligned 64-bit load.
pub const MAX_CODE_LEN: u32 = 11;

/// The longest code in a context block, whose more lopsided trees lose more to a limit.
pub const MAX_CONTEXT_CODE_LEN: u32 = 12;

/// The longest code in a block of bitmaps. No Huffman tree for a block's bytes is that deep.
pub const MAX_BITMAPS_CODE_LEN: u32 = 32;

/// The most lanes in a block.
pub const MAX_LANES: usize = 64;
