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
//! | learn a file's sizes without decoding it | [`inspect`], [`Blocks`] |
//! | choose effort, threads, a size cap or a classic format | [`Options`] |
//! | read or write any course's format | [`Layout`] |
//! | grade a file, or take it apart | [`Grader`], [`Options::dissect`] |
//! | code many small messages with one tree | [`Coder`] |
//! | build a coder of your own | the four pieces below |
//!
//! # The textbook's pieces
//!
//! [`Frequencies`] counts, [`Tree`] joins the lightest, [`CodeTable`] reads off the paths, and
//! [`BitWriter`] and [`BitReader`] move the bits. Here is a whole Huffman coder:
//!
//! ```
//! use huff::{BitReader, BitWriter, CodeTable, Frequencies, PSEUDO_EOF, Symbol, Tree};
//!
//! let text = b"go go gophers";
//! let mut frequencies = Frequencies::of(text);
//! frequencies.add(PSEUDO_EOF, 1);
//! let tree = Tree::new(&frequencies).unwrap();
//! let codes = CodeTable::new(&tree);
//!
//! let mut writer = BitWriter::new();
//! tree.write_preorder(&mut writer);
//! for symbol in text.iter().map(|&byte| Symbol::from(byte)).chain([PSEUDO_EOF]) {
//!     codes.get(symbol).unwrap().write(&mut writer);
//! }
//! let file = writer.finish();
//!
//! let mut reader = BitReader::new(&file);
//! let root = Tree::read_preorder(&mut reader)?.root();
//! let symbols = std::iter::from_fn(|| root.decode(&mut reader));
//! let decoded: Vec<u8> = symbols.map_while(|symbol| symbol.try_into().ok()).collect();
//! assert_eq!(decoded, text);
//! # Ok::<(), huff::Error>(())
//! ```
//!
//! # Reading the source
//!
//! `docs/huffman.md` teaches the method, and `examples/textbook.rs` is the coder above with its
//! reasons. Then read `frequency.rs`, `tree.rs`, `code_table.rs` and `bits.rs`. After those,
//! `classic/` has the single-tree formats, `frame/` the `.huff` format, and `kernel/` the hot loops.

mod bits;
mod classic;
mod code_table;
mod coder;
mod dissect;
mod error;
mod format;
mod frame;
mod frequency;
#[cfg(any(fuzzing, test))]
pub mod fuzzing;
mod given_code;
mod grade;
mod kernel;
mod limits;
mod options;
mod parts;
mod stream;
mod summary;
mod tree;

use std::io::Read;

pub use bits::{BitReader, BitWriter};
pub use classic::{Layout, LayoutError, Plan};
pub use code_table::{Code, CodeTable};
pub use coder::{Coder, Stop};
pub use error::{Error, TreeFault};
pub use format::Format;
pub use frame::{AutoFinish, BlockInfo, BlockKind, Blocks, Decoder, Effort, Encoder};
pub use frequency::{Frequencies, PSEUDO_EOF, Symbol};
pub use grade::{Grader, Mistake, Verdict};
use kernel::Kernel;
use limits::Limits;
pub use limits::Padding;
pub use options::{Options, SingleThreaded};
pub use parts::{Detail, Field, Part, label};
pub use summary::{Info, Summary};
pub use tree::{Leaf, Node, Tree};

/// Compresses `input` into the bytes of a `.huff` file, on the calling thread.
pub fn compress(input: &[u8]) -> Vec<u8> {
    let mut output = Vec::new();
    compress_into(input, &mut output);
    output
}

/// Decompresses a `.huff` file, or several joined end to end, on the calling thread.
///
/// Nine bytes can stand for a mebibyte, so give untrusted input a cap with [`Options::max_size`].
///
/// # Errors
/// If `input` is not wholly an intact `.huff` file. The classic formats, which have no checksum,
/// are read only through [`Options`].
pub fn decompress(input: &[u8]) -> Result<Vec<u8>, Error> {
    let mut output = Vec::new();
    decompress_into(input, &mut output)?;
    Ok(output)
}

/// As [`compress`], but appends to `output`.
pub fn compress_into(input: &[u8], output: &mut Vec<u8>) {
    frame::encode_all(Kernel::chosen(), Effort::Fast, input, output);
}

/// As [`decompress`], but appends to `output`.
///
/// # Errors
/// As [`decompress`]. Then `output` holds just what it held before.
pub fn decompress_into(input: &[u8], output: &mut Vec<u8>) -> Result<(), Error> {
    frame::decode_all(Kernel::chosen(), input, Limits::default(), output)
}

/// The most bytes that a `.huff` file can take, at any effort, for an input of `len` bytes.
pub const fn compress_bound(len: usize) -> usize {
    frame::size_bound(len)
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
pub fn compress_to_slice(input: &[u8], output: &mut [u8]) -> Result<usize, Error> {
    let len = output.len();
    frame::encode_to_slice(Kernel::chosen(), input, output).ok_or(Error::SliceTooShort { len })
}

/// As [`decompress`], but writes to the start of `output`, and returns the length. [`inspect`]
/// tells that length beforehand.
///
/// # Errors
/// As [`decompress`], and [`Error::SliceTooShort`]. By then some checked bytes may have been written.
pub fn decompress_to_slice(input: &[u8], output: &mut [u8]) -> Result<usize, Error> {
    frame::decode_to_slice(Kernel::chosen(), input, output)
}

/// Tells the format and the sizes of a file from its headers, without decoding it.
/// [`Options::inspect_seekable`] does not even read the rest.
///
/// ```
/// let info = huff::inspect(&huff::compress(&[0; 300_000])[..])?;
/// assert_eq!((info.original_size, info.compressed_size), (Some(300_000), 21));
/// # Ok::<(), huff::Error>(())
/// ```
///
/// # Errors
/// As [`Options::inspect`].
pub fn inspect(input: impl Read) -> Result<Info, Error> {
    Options::new().inspect(input)
}

/// Names the loops in use on this CPU: `"avx512"`, `"avx2"` or `"portable"`. All write the same
/// bytes. Setting the environment variable `HUFF_KERNEL` to a name picks it, if the CPU can run it.
pub fn kernel_name() -> &'static str {
    Kernel::chosen().name()
}
