//! Random access to the original bytes of a `.huff` file.
//!
//! The format has no index and needs none: a block states its lengths first, and decodes without any
//! other. `index` finds the block that holds a position, and `decoder` reads from there.

mod decoder;
mod index;

pub use decoder::SeekableDecoder;
