//! Huffman coding as the textbook has it, written to be read. `docs/huffman.md` teaches the method.
//!
//! | Step | Type | Source file |
//! | --- | --- | --- |
//! | 1. Count the symbols | [`Frequencies`] | `frequency.rs` |
//! | 2. Join the two lightest trees until one is left | [`Tree`] | `tree.rs` |
//! | 3. Read each symbol's code off the tree | [`CodeTable`] | `code_table.rs` |
//! | 4. Pack the codes into bytes, and unpack them | [`BitWriter`], [`BitReader`] | `bits.rs` |
//!
//! The other two files build trees in other ways: with a limit on their depth, and from codes that
//! are given. Here is a whole Huffman coder:
//!
//! ```
//! use huff::huffman::{BitReader, BitWriter, CodeTable, Frequencies, PSEUDO_EOF, Symbol, Tree};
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
//! let tree = Tree::read_preorder(&mut reader)?;
//! let symbols = std::iter::from_fn(|| tree.root_node().decode(&mut reader));
//! let decoded: Vec<u8> = symbols.map_while(|symbol| symbol.try_into().ok()).collect();
//! assert_eq!(decoded, text);
//! # Ok::<(), huff::Error>(())
//! ```

mod bits;
mod code_table;
mod frequency;
mod given_code;
mod length_limit;
mod tree;

pub use bits::{BitReader, BitWriter};
pub use code_table::{Code, CodeTable};
pub(crate) use frequency::SYMBOLS;
pub use frequency::{Frequencies, PSEUDO_EOF, Symbol, label};
pub(crate) use length_limit::{limit_depth, min_weight};
pub use tree::{Leaf, Node, Tree};
pub(crate) use tree::{MAX_DEPTH, SYMBOL_BITS, SeenSymbols};

pub use crate::error::TreeFault;
