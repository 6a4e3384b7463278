//! How the parser reports each field that it reads.

use std::ops::Range;

use super::step::Step;
use crate::huffman::{BitReader, Symbol, Tree};

/// Some bits of a file, and what they mean.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Field {
    /// How many bits of the file come before it.
    pub position: u64,
    /// Its bits as the digits 0 and 1, in the order that they are read.
    pub bits: String,
    /// What it is, such as "original length", "leaf" or "code".
    pub name: &'static str,
    /// What it says, in printable ASCII. It may be empty.
    pub meaning: String,
    /// The symbol that it codes, counts or holds as a leaf: a byte, or 256 for the pseudo-EOF. In a
    /// [recovered code](crate::grade::RecoveredCode) it may be a character.
    pub symbol: Option<u32>,
    /// What to call the list that it is in, such as "tree nodes", if it is one of many.
    pub(crate) list: Option<&'static str>,
}

impl Field {
    /// The list that codes are in.
    pub(crate) const CODES: &str = "codes";

    /// The field that holds `value` in `width` bits, and ends at bit `end` of the file.
    pub(crate) fn new(
        end: u64,
        (value, width): (u64, u32),
        name: &'static str,
        meaning: impl ToString,
    ) -> Self {
        let bits = (0..width).rev().map(|bit| if value >> bit & 1 == 1 { '1' } else { '0' });
        let position = end - u64::from(width);
        Self {
            position,
            bits: bits.collect(),
            name,
            meaning: meaning.to_string(),
            symbol: None,
            list: None,
        }
    }

    /// The field that holds the `code` of `symbol`, whose label is `meaning`.
    pub(crate) fn code(position: u64, code: impl ToString, symbol: u32, meaning: String) -> Self {
        let (bits, symbol) = (code.to_string(), Some(symbol));
        Self { position, bits, name: "code", meaning, symbol, list: Some(Self::CODES) }
    }

    /// The field of up to eight whole `bytes` that starts at byte `offset` of the file.
    pub(crate) fn of_bytes(
        offset: u64,
        bytes: &[u8],
        name: &'static str,
        meaning: impl ToString,
    ) -> Self {
        let value = bytes.iter().fold(0, |value, &byte| value << 8 | u64::from(byte));
        Self::new(8 * (offset + bytes.len() as u64), (value, 8 * bytes.len() as u32), name, meaning)
    }

    pub(crate) fn flag(end: u64, is_set: bool, name: &'static str) -> Self {
        Self::new(end, (is_set.into(), 1), name, if is_set { "yes" } else { "no" })
    }

    pub(crate) fn in_list(self, list: &'static str) -> Self {
        Self { list: Some(list), ..self }
    }
}

/// The value of a field of up to eight bytes, whose lowest comes first.
pub(crate) fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rfold(0, |value, &byte| value << 8 | u64::from(byte))
}

/// The bits of one node in a lane of bitmaps. They fill each byte from its lowest bit up.
pub(crate) struct NodeBits<'a> {
    /// Where `bytes` lie in the file. They end with the padding.
    pub offset: u64,
    pub bytes: &'a [u8],
    pub name: String,
    /// How many symbols pass through the node, and how many bits it has for each.
    pub len: usize,
    pub width: usize,
    /// The symbols of a group's leaves. A branch has none.
    pub symbols: &'a [Symbol],
}

/// Is told what the parser reads, in the file's order. Ordinary decoding passes `()`, for which
/// every call compiles to nothing.
pub(crate) trait Observer {
    const IS_ACTIVE: bool = true;

    /// A field. The fields of a header are reported again if the header has to wait for more input.
    fn field(&mut self, _describe: impl FnOnce() -> Field) {}

    /// Bytes that are stored as they are. `name` says what each one is.
    fn bytes(&mut self, _offset: u64, _name: &'static str, _bytes: &[u8]) {}

    /// The tree whose nodes have just been reported.
    fn tree(&mut self, _tree: &Tree) {}

    /// The lanes of a block of `len` bytes, which begin at the bits `starts` of `body`. `map` gives
    /// the index of the tree that follows each byte, among the trees of this block.
    fn codes(&mut self, _len: usize, _body: &BitReader, _starts: &[u32], _map: &[u8; 256]) {}

    /// The next node in a block of bitmaps.
    fn node<'a>(&mut self, _describe: impl FnOnce() -> NodeBits<'a>) {}

    /// The part whose header has just been reported. It takes up these `bytes` of the file, and
    /// `outline` stands for all of it.
    fn part(&mut self, _bytes: Range<u64>, _has_tree: bool, _outline: impl FnOnce() -> Field) {}

    /// What the transform does whose fields have just been reported.
    fn step(&mut self, _describe: impl FnOnce() -> Step) {}

    /// The start of one of a transform's streams. A main one carries the original's numbers on.
    fn enter_stream(&mut self, _len: usize, _is_main: bool) {}

    /// The end of the latest stream that has been entered.
    fn leave_stream(&mut self) {}
}

impl Observer for () {
    const IS_ACTIVE: bool = false;
}
