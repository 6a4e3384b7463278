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
//! | wrap a writer or a reader | [`Encoder`], [`Decoder`] |
//! | choose effort, threads, a size cap or a classic format | [`Options`] |
//! | build a coder of your own | the four pieces below |
//!
//! # The textbook's pieces
//!
//! [`Frequencies`] counts, [`Tree`] joins the lightest, [`CodeTable`] reads off the paths, and
//! [`BitWriter`] and [`BitReader`] move the bits. Everything else in the crate is built on them.
//! Here is a whole Huffman coder:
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
//! Start with `frequency.rs`, `tree.rs`, `code_table.rs` and `bits.rs`. Then `classic/` has the
//! single-tree formats, `frame/` the `.huff` format, `kernel/` the hot loops, and `cli/` the
//! commands.

mod bits;
mod classic;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod code_table;
mod error;
mod format;
mod frame;
mod frequency;
#[cfg(any(fuzzing, test))]
pub mod fuzzing;
mod kernel;
mod limits;
mod options;
mod stream;
mod tree;

pub use bits::{BitReader, BitWriter};
pub use code_table::{Code, CodeTable};
pub use error::{Error, TreeFault};
pub use format::Format;
pub use frame::{Decoder, Effort, Encoder};
pub use frequency::{Frequencies, PSEUDO_EOF, Symbol};
use kernel::Kernel;
use limits::Limits;
pub use limits::Padding;
pub use options::{Options, Summary};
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

/// Names the loops in use on this CPU: `"avx512"`, `"avx2"` or `"portable"`. All write the same
/// bytes. Setting the environment variable `HUFF_KERNEL` to a name picks it, if the CPU can run it.
pub fn kernel_name() -> &'static str {
    Kernel::chosen().name()
}
