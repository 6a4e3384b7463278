//! The parts of a file and of its original that are kept in memory, to try layouts on quickly.

use std::io::{Read, Seek};

use super::compare::{Outcome, compare};
use crate::classic::header::{Facts, Header, HeaderReader};
use crate::classic::layout::Quantity;
use crate::classic::{self, Layout};
use crate::error::{Error, Result};
use crate::format::Limits;
use crate::huffman::{CodeTable, Frequencies, PSEUDO_EOF, Tree};
use crate::io::skip_by_seeking;

/// How much of the original, and how much of a file, is kept.
const ORIGINAL_HEAD: usize = 4 << 10;
const FILE_HEAD: u64 = 16 << 10;

/// This many right bytes in a row make a layout worth a closer look.
const MIN_MATCH: u64 = 8;

/// The start of an original, and its counts.
#[derive(Clone, Debug)]
pub(super) struct Original {
    pub head: Vec<u8>,
    pub counts: Frequencies,
    pub len: u64,
}

impl Original {
    pub fn read(reader: &mut dyn Read) -> Result<Self> {
        let mut head = Vec::new();
        let counts = classic::count_all(reader, &mut |chunk| {
            head.extend(chunk.iter().take(ORIGINAL_HEAD - head.len()));
            Ok(())
        })?;
        Ok(Self { head, len: counts.total(), counts })
    }

    /// How many different bytes it has.
    pub fn distinct(&self) -> usize {
        self.counts.iter().count()
    }

    /// Whether `tree` has a leaf for each of its bytes.
    pub fn is_covered_by(&self, tree: &Tree) -> bool {
        let used = tree.leaves().iter().filter(|leaf| self.counts.get(leaf.symbol) > 0);
        used.count() == self.distinct()
    }

    /// The bits that its codes take in `tree`, with or without the pseudo-EOF's.
    pub fn code_bits(&self, tree: &Tree, with_eof: bool) -> Option<u64> {
        let mut coded = self.counts.clone();
        coded.add(PSEUDO_EOF, with_eof.into());
        CodeTable::new(tree).coded_bits(&coded)?.try_into().ok()
    }
}

/// The information, in bits, in one occurrence of a symbol that a text of `len` symbols has `count` of.
/// A match is evidence by this measure, and not by its length, since a run of zero bits would match any
/// run of one symbol.
pub(super) fn information(count: u64, len: u64) -> f64 {
    (len as f64 / count.max(1) as f64).log2()
}

/// The start of a compressed file and of its original, which is about 22 KB in all. It comes from
/// [`Grader::excerpt`](super::Grader::excerpt).
#[derive(Clone, Debug)]
pub struct Excerpt {
    pub(super) original: Original,
    pub(super) head: Vec<u8>,
    pub(super) last_byte: u8,
    pub(super) size: u64,
}

impl Excerpt {
    pub(super) fn read(original: &Original, reader: &mut (impl Read + Seek)) -> Result<Self> {
        let mut read = || {
            let (mut head, mut last) = (Vec::new(), [0]);
            reader.take(FILE_HEAD).read_to_end(&mut head)?;
            let size = head.len() as u64 + skip_by_seeking(reader, u64::MAX)?;
            if size > 0 {
                reader.seek_relative(-1)?;
                reader.read_exact(&mut last)?;
            }
            Ok(Self { original: original.clone(), head, last_byte: last[0], size })
        };
        read().map_err(Error::Read)
    }

    pub(super) fn header(&self, layout: &Layout) -> Option<Header> {
        Header::read(layout, &mut HeaderReader::new(&self.head)).ok()
    }

    /// Tries `layout`. Returns `None` unless there is some evidence for it, even if it is wrong.
    pub(super) fn resembles(&self, layout: &Layout) -> Option<Outcome> {
        let (tree, outcome) = (self.header(layout)?.tree, self.decode(layout)?);
        let tree_fits = self.original.distinct() >= 4
            && tree.is_some_and(|it| self.original.is_covered_by(&it));
        (outcome.is_right() || outcome.matched >= MIN_MATCH || tree_fits).then_some(outcome)
    }

    /// The bit at which the original's codes would end, if the tree in `header` has them all.
    pub(super) fn end_of_codes(&self, layout: &Layout, header: &Header) -> Option<u64> {
        let code_bits = |tree| self.original.code_bits(tree, layout.has_pseudo_eof());
        Some(header.end + header.tree.as_ref().map_or(Some(0), code_bits)?)
    }

    /// Returns the header if the file's size and every number in the header are what `layout` calls
    /// for, given the file's tree and the original's counts.
    pub(super) fn has_right_sizes(&self, layout: &Layout) -> Option<Header> {
        let (header, original) = (self.header(layout)?, &self.original);
        let end_bit = self.end_of_codes(layout, &header)?;
        let facts = Facts { len: original.len, end_bit, file_size: self.size, ..Facts::default() };
        header.check(&facts, Quantity::depends_on_codes, "").ok()?;
        (layout.file_size(end_bit) == self.size).then_some(header)
    }

    /// Returns the header if the file is right in `layout` as far as this shows.
    pub(super) fn fits(&self, layout: &Layout) -> Option<Header> {
        let (header, original) = (self.has_right_sizes(layout)?, &self.original);
        let outcome = self.decode(layout)?;
        let is_whole = original.head.len() < ORIGINAL_HEAD && self.size <= FILE_HEAD;
        let starts_right = outcome.matched == outcome.decoded.min(original.head.len() as u64);
        (outcome.is_right() || (!is_whole && starts_right)).then_some(header)
    }

    fn decode(&self, layout: &Layout) -> Option<Outcome> {
        let (mut file, mut expected) = (&self.head[..], &self.original.head[..]);
        let (format, len) = (layout.clone().into(), expected.len() as u64);
        compare(&format, Limits::default(), &mut file, &mut expected, len, 0).ok()
    }
}
