//! Random access to the original bytes of a `.huff` file.
//!
//! A position is trusted only if a chain of checksums ties it to the start of the input. `checkpoints`
//! keeps the positions that are, `indexes` finds more without decoding, and `decoder` reads.

mod checkpoints;
mod decoder;
mod indexes;
#[cfg(test)]
mod tests;

pub(crate) use checkpoints::Checkpoints;
pub use decoder::SeekableDecoder;
