//! Fast, checked Huffman coding: the library behind the `huff` and `unhuff` commands.
//!
//! ```
//! let text = b"go go gophers ".repeat(100);
//! let packed = huff::compress(&text);
//! assert!(packed.len() < text.len() / 2);
//! assert_eq!(huff::decompress(&packed)?, text);
//! # Ok::<(), huff::Error>(())
//! ```
//!
//! | To | Use |
//! | --- | --- |
//! | code bytes in memory | [`compress`], [`decompress`], [`compress_into`], [`decompress_into`] |
//! | code into a slice | [`compress_to_slice`], [`compress_bound`], [`decompress_to_slice`] |
//! | wrap a writer or a reader | [`Encoder`], [`Decoder`] |
//! | read any part of a file without decoding the rest | [`SeekableDecoder`] |
//! | choose the effort, threads or a size cap | [`Options`] |
//! | store a fine-tune or a checkpoint as its changes from another | [`Base`] |
//! | learn a file's sizes without decoding it | [`inspect`], and [`mod@format`] for each block's |
//! | learn Huffman coding, or build a coder of your own | [`huffman`] |
//! | code many small messages with one tree | [`coder`] |
//! | read, write, grade or explain a course's format | [`classic`], [`grade`], [`explain`] |
//!
//! To read the source, start with [`huffman`]. `docs/architecture.md` is the guide to the rest.

// Each module imports only from those above it, and a test checks that.

// The basics.
mod error;
mod format_limits;
mod io;
mod tuning;
mod work_buffer;

// Huffman coding with one tree.
pub mod huffman;

mod kernel;

pub mod coder;

// The `.huff` codec.
pub mod format;

mod base;
mod transform;

mod decode;
mod encode;

mod parallel;

mod functions;
mod seek;

// The course toolkit, and the options that choose between its formats and the codec.
pub mod classic;

mod options;

mod base_files;

pub mod explain;
#[cfg(any(fuzzing, test))]
pub mod fuzzing;
pub mod grade;

use std::io::Read;

pub use base::{Base, ReadAt};
pub use decode::Decoder;
pub use encode::{AutoFinish, Effort, Encoder};
use error::Result;
pub use error::{BaseInfo, Error};
pub use format::limits::Padding;
pub use functions::{
    compress, compress_bound, compress_into, compress_to_slice, decompress, decompress_into,
    decompress_to_slice,
};
use kernel::Kernel;
pub use options::{Cancellable, Info, Input, Options, SingleThreaded, Summary};
pub use seek::SeekableDecoder;

/// Tells the format and the sizes of a file from its headers, without decoding it.
/// [`Options::inspect_seekable`] reads only those, or only a long file's index.
///
/// ```
/// let info = huff::inspect(&huff::compress(&[0; 300_000])[..])?;
/// assert_eq!((info.original_size, info.compressed_size), (Some(300_000), 21));
/// # Ok::<(), huff::Error>(())
/// ```
///
/// # Errors
/// As [`Options::inspect`].
pub fn inspect(input: impl Read) -> Result<Info> {
    Options::new().inspect(input)
}

/// Names the loops in use on this CPU: `"avx512"`, `"avx2"`, `"ssse3"`, `"neon"` or `"portable"`.
/// All write the same bytes. Setting the environment variable `HUFF_KERNEL` to a name picks it, if
/// the CPU can run it.
pub fn kernel_name() -> &'static str {
    Kernel::chosen().name()
}
