//! Blocks to bytes.
//!
//! ```text
//! format::Parser -> block -> kernel, transform -> checksum -> output
//! ```

mod block;
mod decoder;
mod series;

pub(crate) use block::BlockDecoder;
pub use decoder::Decoder;
pub(crate) use series::{GoesOn, decode_all};
