//! Reversible steps that come before Huffman coding, and make the bytes cheaper to code.
//!
//! Each has one file, with three functions: `detect` says from a window's bytes whether the
//! transform is promising, `apply` does it, and `invert` undoes it.

pub(crate) mod planes;
