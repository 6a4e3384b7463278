//! Blocks to bytes.
//!
//! ```text
//! format::Parser -> block -> kernel, transform -> checksum -> output
//! ```

mod block;
mod decoder;

pub(crate) use block::{BlockDecoder, decode_all};
pub use decoder::Decoder;
