//! The bytes of a `.huff` file, which `docs/format.md` specifies. [`Blocks`] lists a file's blocks.
//!
//! This module reads and writes the format, and makes no choices: those are `encode`'s.
//!
//! | Source file | Holds |
//! | --- | --- |
//! | `header` | the signature, the block kinds, a block's header and its checksum |
//! | `bitmaps`, `coded`, `planes`, `tree` | the bodies of those kinds, each both written and read |
//! | `writer` | the one writer of blocks |
//! | `parser`, `reader` | the one parser, and the one loop that feeds it from a `Read` |
//! | `field` | how the parser reports what it reads, for `unhuff --explain` |

mod bitmaps;
mod blocks;
mod coded;
pub(crate) mod field;
mod header;
pub(crate) mod limits;
mod parser;
mod planes;
mod reader;
mod tree;
mod writer;

pub(crate) use bitmaps::GroupedTree;
pub use blocks::{BlockInfo, Blocks};
pub(crate) use coded::{ContextModel, MAX_TREES};
pub(crate) use field::{Field, NodeBits, Observer};
pub use header::BlockKind;
pub(crate) use header::{CHECKSUM_LEN, MAX_BLOCK, SIGNATURE, starts_a_file};
pub(crate) use limits::{Limits, Padding};
pub(crate) use parser::{Block, Body, Next, Parser};
pub(crate) use reader::BlockReader;
pub(crate) use tree::LEAF_BITS;
pub(crate) use writer::{BlockWriter, Data};
