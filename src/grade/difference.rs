//! The first wrong code in a file: what should be there, and what is.

use std::io::{self, Read};

use super::case::Case;
use super::text::Alphabet;
use crate::classic::header::HeaderReader;
use crate::classic::{self, Layout};
use crate::error::{Error, Result};
use crate::huffman::{Code, CodeTable, MAX_DEPTH, PSEUDO_EOF, Symbol};

/// Where a file's codes first part from the original's.
///
/// ```
/// use std::io::Cursor;
///
/// use huff::Options;
/// use huff::grade::Grader;
///
/// let file = Options::new().compress_as(&"duke".parse()?, b"go go gohpers")?;
/// let mut grader = Grader::new(Cursor::new(b"go go gophers"))?;
/// let difference = grader.grade(&Options::new(), Cursor::new(file))?.difference.unwrap();
/// assert_eq!((difference.offset, difference.expected), (8, Some('p'.into())));
/// assert_eq!(difference.decoded.unwrap().0, 'h'.into());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Difference {
    /// The offset in the original.
    pub offset: u64,
    /// What the symbols below are. Among bytes, 256 is the pseudo-EOF.
    pub alphabet: Alphabet,
    /// The symbol that should be coded, or `None` if nothing more should be.
    pub expected: Option<u32>,
    /// Its code, if the file has one for it.
    pub code: Option<Code>,
    /// How many of the file's bits come before the place of that code.
    pub position: u64,
    /// The bits that are there, as digits: as many as the longer of the two codes has, unless the file
    /// ends first.
    pub bits: String,
    /// The symbol whose code those bits start with, and that code.
    pub decoded: Option<(u32, Code)>,
}

impl Difference {
    /// Compares the bits that are `there`, as digits, with the `codes` of all symbols. Returns `None` if
    /// they are the expected symbol's.
    pub(super) fn new(
        (offset, position): (u64, u64),
        (alphabet, expected): (Alphabet, Option<u32>),
        codes: impl Iterator<Item = (u32, Code)> + Clone,
        there: &str,
    ) -> Option<Self> {
        /// So many bits are shown where neither code is known.
        const SOME_BITS: u32 = 8;
        let code = codes.clone().find(|&(symbol, _)| Some(symbol) == expected).map(|it| it.1);
        let decoded = codes.into_iter().find(|(_, code)| there.starts_with(&code.to_string()));
        if decoded.is_some() && decoded == expected.zip(code) {
            return None;
        }
        let len = code.iter().chain(decoded.iter().map(|it| &it.1)).map(Code::len).max();
        let bits = there.chars().take(len.unwrap_or(SOME_BITS) as usize).collect();
        Some(Self { offset, alphabet, expected, code, position, bits, decoded })
    }

    /// The difference at `offset` in the original, for a file that is right in `layout` up to there.
    pub(super) fn in_layout(case: &mut Case, layout: &Layout, offset: u64) -> Result<Option<Self>> {
        let Some(header) = case.excerpt.header(layout) else { return Ok(None) };
        let Some(codes) = header.tree.as_ref().map(CodeTable::new) else { return Ok(None) };
        let changed = || Error::Read(io::Error::other("the original changed while it was read"));
        let before = &mut case.original.rewound()?.take(offset);
        let before = codes.coded_bits(&classic::count_all(before, &mut |_| Ok(()))?);
        // The file decoded to those bytes, so they have codes unless the original has changed since.
        let position = header.end + before.ok_or_else(changed)? as u64;
        let expected = match offset < case.excerpt.original.len {
            true => Some(case.original.load(offset, 1)?[0].into()),
            false => layout.eof().map(|_| PSEUDO_EOF.into()),
        };

        let len = case.excerpt.size.saturating_sub(position / 8).min(u64::from(MAX_DEPTH) / 8 + 1);
        let bytes = case.file.load(position / 8, len)?;
        let there =
            HeaderReader::at(&bytes, 8 * len, layout.code_order()).digits_since(position % 8);
        let codes =
            Vec::from_iter(codes.iter().map(|(symbol, &code): (Symbol, _)| (symbol.into(), code)));
        Ok(Self::new((offset, position), (Alphabet::Bytes, expected), codes.into_iter(), &there))
    }
}
