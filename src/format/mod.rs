//! The bytes of a `.huff` file, which `docs/format.md` specifies. [`Blocks`] lists a file's blocks.
//!
//! This module reads and writes the format, and makes no choices: those are `encode`'s.
//!
//! | Source file | Holds |
//! | --- | --- |
//! | `header` | the signature, the block kinds, a block's header and its checksum |
//! | `bitmaps`, `coded`, `tree` | the bodies that hold codes, each both written and read |
//! | `parts` | the frame of a body that holds a transform, whose own fields are in `transform` |
//! | `reference` | the fields that say which bytes of a base a block was coded against |
//! | `index` | the block that lists the others, so that a reader can seek |
//! | `writer`, `chain` | the one writer of blocks, and what links them into a file |
//! | `parser`, `reader` | the one parser, and the one loop that feeds it from a `Read` |
//! | `field`, `step` | how the parser reports what it reads, for `unhuff --explain` |

mod bitmaps;
mod blocks;
mod chain;
mod coded;
pub(crate) mod field;
mod header;
mod index;
pub(crate) mod limits;
mod parser;
mod parts;
mod reader;
mod reference;
mod step;
mod tree;
mod writer;

pub(crate) use bitmaps::GroupedTree;
pub use blocks::{BlockInfo, Blocks};
pub(crate) use chain::Chain;
pub(crate) use coded::{ContextModel, MAX_TREES};
pub(crate) use field::{Field, NodeBits, Observer, little_endian};
pub use header::BlockKind;
#[cfg(any(fuzzing, test))]
pub(crate) use header::Header;
pub(crate) use header::{CHECKSUM_LEN, MAX_BLOCK, SIGNATURE, starts_a_file};
pub(crate) use index::{STRETCH_LEN, index_size_bound};
pub(crate) use limits::{Limits, Padding};
pub(crate) use parser::{Block, Body, Checkpoint, Next, Parser};
pub(crate) use parts::{MAX_NESTING, Parts, TransformId, work_limit};
pub(crate) use reader::BlockReader;
pub(crate) use reference::{MAX_BASE_LEN, MAX_BASE_NAME_LEN, Reference};
pub(crate) use step::Step;
pub(crate) use tree::LEAF_BITS;
pub(crate) use writer::{BlockWriter, Data};
