//! Input to blocks: the encoder first plans, and then writes.
//!
//! ```text
//! input -> window -> stream -> plan (split, shape, cluster) -> write -> format::BlockWriter
//!                     ^  |
//!                     |  v
//!             transform, if one of the candidates is promising
//! ```
//!
//! The input is cut into windows of a fixed size, and each is encoded without regard to any other.
//! That is why the output does not depend on threads, or on how reads split.

mod candidates;
mod cluster;
mod effort;
mod encoder;
mod ending;
mod file;
mod plan;
mod shape;
mod split;
mod stream;
mod window;
mod write;

pub use effort::Effort;
pub use encoder::{AutoFinish, Encoder};
pub(crate) use ending::Ending;
pub(crate) use file::{FileEncoder, encode_all, read_window, size_bound};
pub(crate) use stream::Scratch;
pub(crate) use window::encode_window;
