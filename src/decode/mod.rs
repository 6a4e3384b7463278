//! Blocks to bytes.
//!
//! ```text
//! format::Parser -> block -> kernel, transform -> checksum -> output
//! ```

mod block;
mod decoder;
mod slice;
mod stream;

pub(crate) use block::BlockDecoder;
pub use decoder::Decoder;
pub(crate) use slice::decode_all;
pub(crate) use stream::GoesOn;
