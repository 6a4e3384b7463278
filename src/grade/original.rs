//! The original, and how what a file decodes to compares with it.

use std::io::{self, Read, Seek, SeekFrom, Write};

use crate::classic::header::{Header, HeaderReader};
use crate::classic::{self, Fault, FileFormat, Layout};
use crate::error::{Error, Result};
use crate::format::Limits;
use crate::huffman::{CodeTable, Frequencies, Tree};
use crate::io::{Buffer, skip_by_seeking};
use crate::parallel::Direction;

/// How much of the original, and how much of a file, is kept in memory to try layouts on.
const ORIGINAL_HEAD: usize = 4 << 10;
const FILE_HEAD: u64 = 16 << 10;

/// This many right bytes in a row do not come by chance.
pub(super) const MIN_MATCH: u64 = 8;

/// Decoding stops once it is this far past the original's length, however much a file claims.
pub(super) const MAX_OVERRUN: u64 = 1 << 20;

/// An input that is read repeatedly from the same position.
#[derive(Debug)]
pub(super) struct Source<R> {
    reader: R,
    start: u64,
}

impl<R: Read + Seek> Source<R> {
    pub fn new(mut reader: R) -> Result<Self> {
        Ok(Self { start: reader.stream_position().map_err(Error::Read)?, reader })
    }

    pub fn rewound(&mut self) -> Result<&mut R> {
        self.reader.seek(SeekFrom::Start(self.start)).map_err(Error::Read)?;
        Ok(&mut self.reader)
    }
}

/// The start and the end of a compressed file.
pub(super) struct Excerpt {
    pub head: Vec<u8>,
    pub last_byte: u8,
    pub size: u64,
}

impl Excerpt {
    pub fn read(file: &mut Source<impl Read + Seek>) -> Result<Self> {
        let reader = file.rewound()?;
        let mut read = || {
            let (mut head, mut last) = (Vec::new(), [0]);
            reader.take(FILE_HEAD).read_to_end(&mut head)?;
            let size = head.len() as u64 + skip_by_seeking(reader, u64::MAX)?;
            if size > 0 {
                reader.seek_relative(-1)?;
                reader.read_exact(&mut last)?;
            }
            Ok(Self { head, last_byte: last[0], size })
        };
        read().map_err(Error::Read)
    }
}

#[derive(Debug)]
pub(super) struct Original {
    pub head: Vec<u8>,
    pub counts: Frequencies,
    pub len: u64,
}

/// The result of decoding a file in one way.
pub(super) struct Outcome {
    /// How many bytes it decoded to, and how many of the first were right.
    pub decoded: u64,
    pub matched: u64,
    pub first_difference: Option<u64>,
    pub fault: Option<Fault>,
}

impl Outcome {
    pub fn is_right(&self) -> bool {
        self.fault.is_none() && self.first_difference.is_none()
    }

    /// The higher, the better.
    pub fn score(&self) -> (u64, bool) {
        (self.matched, self.is_right())
    }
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

    /// How many of the original's different bytes have no leaf in `tree`.
    pub fn missing_leaves(&self, tree: &Tree) -> usize {
        let present = tree.leaves().iter().filter(|leaf| self.counts.get(leaf.symbol) > 0);
        self.counts.iter().count() - present.count()
    }
}

/// A file that is being graded against an original.
pub(super) struct Case<'a> {
    pub original: &'a Original,
    pub excerpt: &'a Excerpt,
    /// Decodes the whole file in some format, and compares it with the whole original.
    pub decode: &'a mut dyn FnMut(&FileFormat) -> Result<Outcome>,
}

impl Case<'_> {
    pub fn header(&self, layout: &Layout) -> Option<Header> {
        Header::read(layout, &mut HeaderReader::new(&self.excerpt.head)).ok()
    }

    /// Tries `layout` on what is in memory. Returns `None` unless there is some evidence for it.
    pub fn try_on_excerpt(&self, layout: &Layout) -> Option<Outcome> {
        let (Original { head, counts, .. }, tree) = (self.original, self.header(layout)?.tree);
        let (format, file, len) = (layout.clone().into(), &self.excerpt.head, head.len() as u64);
        let outcome =
            compare(&format, Limits::default(), &mut &file[..], &mut &head[..], len, 0).ok()?;
        let has_all_bytes = tree.is_some_and(|tree| self.original.missing_leaves(&tree) == 0);
        let tree_fits = has_all_bytes && counts.iter().count() >= 4;
        (outcome.is_right() || outcome.matched >= MIN_MATCH || tree_fits).then_some(outcome)
    }
}

/// The bits that `tree` spends on these counts, or `None` if it lacks a symbol.
pub(super) fn cost(tree: &Tree, counts: &Frequencies) -> Option<u128> {
    CodeTable::new(tree).coded_bits(counts)
}

/// Decodes `file` in `format`, and compares that with `expected`, which has `len` bytes. Decoding
/// stops once it is `overrun` bytes past that length.
pub(super) fn compare(
    format: &FileFormat,
    limits: Limits,
    file: &mut dyn Read,
    expected: &mut dyn Read,
    len: u64,
    overrun: u64,
) -> Result<Outcome> {
    let (buffer, most) = (Buffer::default(), len + overrun);
    let mut comparison = Comparison { expected, buffer, decoded: 0, matched: 0, most };
    // The comparison bounds the work, so a large claim need not be refused.
    let limits = Limits { max_size: limits.max_size.or(Some(u64::MAX)), ..limits };
    let result = match format {
        FileFormat::Huff => {
            Direction::Decompress(limits).run_here(file, &mut comparison).map_err(Fault::from)
        }
        FileFormat::Classic(layout) => {
            classic::decode(layout, limits, file, &mut comparison).map(drop)
        }
    };
    let Comparison { decoded, matched, .. } = comparison;
    let fault = match result {
        Err(Fault::Other(Error::Write(_))) if decoded > most => None,
        Err(Fault::Other(Error::Write(error))) => {
            return Err(Error::Read(io::Error::other(format!("the original: {error}"))));
        }
        Err(Fault::Other(error @ Error::Read(_))) => return Err(error),
        result => result.err(),
    };
    let first_difference = (matched < len.max(decoded)).then_some(matched);
    Ok(Outcome { decoded, matched, first_difference, fault })
}

/// A writer that keeps nothing, and notes how much of what it is given is what was expected.
struct Comparison<'a> {
    expected: &'a mut dyn Read,
    buffer: Buffer,
    decoded: u64,
    matched: u64,
    /// It refuses more than this.
    most: u64,
}

impl Write for Comparison<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.matched == self.decoded {
            self.buffer.clear();
            self.buffer.fill_from(&mut self.expected, bytes.len())?;
            let expected = self.buffer.as_slice();
            let same = || expected.iter().zip(bytes).take_while(|(a, b)| a == b).count();
            self.matched += if expected == bytes { bytes.len() } else { same() } as u64;
        }
        self.decoded += bytes.len() as u64;
        if self.decoded > self.most {
            Err(io::ErrorKind::FileTooLarge.into())
        } else {
            Ok(bytes.len())
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
