//! The `.huff` format, which `docs/format.md` specifies.
//!
//! ```text
//! input -> windows -> split -> blocks -> header + body + checksum      encode
//! file  -> parser  -> blocks -> body -> checksum -> output             decode
//! ```
//!
//! [`adapters`] and [`threaded`] drive those two paths from `Read` and `Write`.

mod adapters;
mod body;
mod cluster;
mod decode;
mod encode;
mod header;
mod parser;
mod pipeline;
mod split;
mod threaded;

pub use adapters::{Decoder, Encoder};
pub(crate) use decode::decode_all;
pub use encode::Effort;
pub(crate) use encode::encode_all;
pub(crate) use header::starts_a_file;
#[cfg(feature = "cli")]
pub(crate) use parser::{Next, Parser};
pub(crate) use pipeline::Threads;
pub(crate) use threaded::{compress_stream, decompress_stream};
