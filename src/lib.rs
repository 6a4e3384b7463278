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
//! | learn a file's sizes without decoding it | [`inspect`], and [`mod@format`] for each block's |
//! | learn Huffman coding, or build a coder of your own | [`huffman`] |
//! | code many small messages with one tree | [`coder`] |
//! | read, write, grade or explain a course's format | [`classic`], [`grade`], [`explain`] |
//!
//! To read the source, start with [`huffman`]. `docs/architecture.md` is the guide to the rest.

// Each module imports only from those above it, and a test checks that.

// The basics.
mod error;
mod io;
mod tuning;

// Huffman coding with one tree.
pub mod huffman;

mod kernel;

pub mod coder;

// The `.huff` codec.
pub mod format;

mod transform;

mod decode;
mod encode;

mod parallel;

mod seek;

// The course toolkit, and the options that choose between its formats and the codec.
pub mod classic;

mod options;

pub mod explain;
#[cfg(any(fuzzing, test))]
pub mod fuzzing;
pub mod grade;

use std::io::Read;

use classic::FileFormat;
pub use decode::Decoder;
pub use encode::{AutoFinish, Effort, Encoder};
pub use error::Error;
use error::Result;
pub use format::limits::Padding;
use kernel::Kernel;
pub use options::{Cancellable, Info, Input, Options, SingleThreaded, Summary};
pub use seek::SeekableDecoder;
// Release 1.1.0 had these at the root.
#[doc(hidden)]
pub use {
    classic::{Format, Layout, LayoutError, Plan},
    coder::{Coder, Stop},
    explain::{Detail, Field, Part},
    format::{BlockInfo, BlockKind, Blocks},
    grade::{Grader, Mistake, Verdict},
    huffman::{
        BitReader, BitWriter, Code, CodeTable, Frequencies, Leaf, Node, PSEUDO_EOF, Symbol, Tree,
        TreeFault, label,
    },
};

/// Compresses `input` into the bytes of a `.huff` file, on the calling thread.
pub fn compress(input: &[u8]) -> Vec<u8> {
    Options::new().compress(input)
}

/// Decompresses a `.huff` file, or several joined end to end, on the calling thread.
///
/// Nine bytes can stand for a mebibyte, so give untrusted input a cap with [`Options::max_size`].
///
/// # Errors
/// If `input` is not wholly an intact `.huff` file. The classic formats, which have no checksum,
/// are read only through [`Options`].
pub fn decompress(input: &[u8]) -> Result<Vec<u8>> {
    Options::new().decoding_format(FileFormat::Huff).decompress(input)
}

/// As [`compress`], but appends to `output`.
pub fn compress_into(input: &[u8], output: &mut Vec<u8>) {
    encode::encode_all(Kernel::chosen(), Effort::Fast, input, output);
}

/// As [`decompress`], but appends to `output`.
///
/// # Errors
/// As [`decompress`]. Then `output` holds just what it held before.
pub fn decompress_into(input: &[u8], output: &mut Vec<u8>) -> Result<()> {
    decode::decode_all(Kernel::chosen(), input, format::Limits::default(), output)
}

/// The most bytes that a `.huff` file can take, at any effort, for an input of `len` bytes.
pub const fn compress_bound(len: usize) -> usize {
    encode::size_bound(len)
}

/// As [`compress`], but writes to the start of `output`, and returns the length.
///
/// ```
/// let mut packed = [0; huff::compress_bound(11)];
/// let len = huff::compress_to_slice(b"abracadabra", &mut packed)?;
/// let mut text = [0; 11];
/// assert_eq!(huff::decompress_to_slice(&packed[..len], &mut text)?, 11);
/// assert_eq!(&text, b"abracadabra");
/// # Ok::<(), huff::Error>(())
/// ```
///
/// # Errors
/// [`Error::SliceTooShort`] if the file does not fit. One of [`compress_bound`] is always enough.
pub fn compress_to_slice(input: &[u8], output: &mut [u8]) -> Result<usize> {
    Options::new().compress_to_slice(input, output)
}

/// As [`decompress`], but decodes straight into the start of `output`, and returns the length.
/// [`inspect`] tells that length beforehand.
///
/// # Errors
/// As [`decompress`], and [`Error::SliceTooShort`]. By then some blocks may have been written. Each
/// has passed its checksum, or is zeros.
pub fn decompress_to_slice(input: &[u8], output: &mut [u8]) -> Result<usize> {
    Options::new().decoding_format(FileFormat::Huff).decompress_to_slice(input, output)
}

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
