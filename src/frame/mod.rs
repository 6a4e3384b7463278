//! The `.huff` format, which `docs/format.md` specifies.
//!
//! ```text
//! input -> windows -> width, split -> writer -> header + body + checksum      encode
//! file  -> parser  -> blocks -> body, planes -> checksum -> output            decode
//! ```
//!
//! [`encoder`], [`decoder`] and [`jobs`] drive those two paths from `Read` and `Write`, and
//! [`blocks`] walks the headers alone.

mod blocks;
mod body;
mod cluster;
mod decode;
mod decoder;
mod encode;
mod encoder;
mod header;
mod jobs;
mod parser;
mod pipeline;
mod planes;
mod queue;
mod split;
mod threads;
mod width;
mod writer;

pub use blocks::{BlockInfo, Blocks};
pub(crate) use body::{TREE_COUNT_BITS, bit_width, lane_length_width};
pub(crate) use decode::{decode_all, decode_to_slice};
pub use decoder::Decoder;
pub use encode::Effort;
pub(crate) use encode::{encode_all, encode_to_slice, size_bound};
pub use encoder::{AutoFinish, Encoder};
pub use header::BlockKind;
pub(crate) use header::{Header, MAX_BLOCK, starts_a_file};
pub(crate) use jobs::Coding;
pub(crate) use parser::{Next, Parser};
pub(crate) use threads::Threads;
