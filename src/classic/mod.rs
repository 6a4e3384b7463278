//! The single-tree formats that courses set, which `docs/layouts.md` specifies.
//!
//! They differ only in their header, their bit order and how the codes stop. So each is a
//! [`Layout`], written as one line in `named.rs`, and all share one encoder and one decoder.
//!
//! ```text
//! counts -> plan -> header + codes      encode
//! file -> header -> codes -> checks     decode
//! ```

mod decode;
mod encode;
mod fault;
mod format;
pub(crate) mod header;
pub(crate) mod layout;
mod named;
mod plan;
mod recognise;
mod steps;
mod tree;

use crate::huffman::label;
pub(crate) use decode::{FileReader, decode, inspect};
pub(crate) use encode::{count_all, encode};
pub(crate) use fault::Fault;
pub use format::{FileFormat, Format};
pub use layout::{Layout, LayoutError};
pub use plan::Plan;
pub(crate) use recognise::{HEAD_LEN, is_huff, needs_more, recognise};
pub use steps::Subtree;

/// How many bytes to read at a time, once `done` have been. It starts low, for small files' sake.
fn chunk_len(done: u64) -> usize {
    done.clamp(4 << 10, 128 << 10) as usize
}

/// Mirrors each byte. That turns a stream of low bits first into one of high bits first and back,
/// so one bit reader and one bit writer serve for both.
fn mirror(bytes: &mut [u8]) {
    bytes.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
}

/// A byte as an error message shows it.
fn describe(byte: u8) -> String {
    format!("{} ({byte})", label(byte.into()))
}
