//! Input to blocks: the encoder first plans, and then writes.
//!
//! ```text
//! input -> window -> against_base -> piece -> choose (transform, price) -> plan -> write -> format::BlockWriter
//!                                                                                    |
//!                                                   blocks (split, shape, cluster), for each final stream
//! ```
//!
//! The input is cut into windows of a fixed size, and each is encoded without regard to any other.
//! That is why the output does not depend on threads, or on how reads split.

mod against_base;
mod blocks;
mod choose;
mod cluster;
mod effort;
mod encoder;
mod ending;
mod file;
mod piece;
mod plan;
mod price;
mod shape;
mod split;
mod window;
mod write;

pub use effort::Effort;
pub use encoder::{AutoFinish, Encoder};
pub(crate) use ending::Ending;
pub(crate) use file::{FileEncoder, encode_all, read_window, size_bound};
pub(crate) use window::{Scratch, Window, encode_window};
