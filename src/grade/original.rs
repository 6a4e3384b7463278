//! The original, and how what a file decodes to compares with it.

use std::io::{self, Read, Seek, SeekFrom, Write};

use crate::classic::header::{Header, HeaderReader};
use crate::classic::{self, Layout};
use crate::code_table::CodeTable;
use crate::error::Error;
use crate::frame::Coding;
use crate::frequency::Frequencies;
use crate::limits::Limits;
use crate::stream::{Buffer, skip_by_seeking};
use crate::tree::Tree;

/// How much of the original, and how much of a file, is kept in memory to try layouts on.
const ORIGINAL_HEAD: usize = 4 << 10;
const FILE_HEAD: u64 = 16 << 10;

/// So many right bytes do not come by chance.
pub(super) const CONVINCING: u64 = 8;

/// Decoding stops once it is this far past the original's length, however much a file claims.
const OVERRUN: u64 = 1 << 20;

/// Something to read again and again from one place.
#[derive(Debug)]
pub(super) struct Source<R> {
    reader: R,
    start: u64,
}

impl<R: Read + Seek> Source<R> {
    pub fn new(mut reader: R) -> Result<Self, Error> {
        Ok(Self { start: reader.stream_position().map_err(Error::Read)?, reader })
    }

    pub fn rewound(&mut self) -> Result<&mut R, Error> {
        self.reader.seek(SeekFrom::Start(self.start)).map_err(Error::Read)?;
        Ok(&mut self.reader)
    }
}

/// The start and the end of a compressed file.
pub(super) struct Sample {
    pub head: Vec<u8>,
    pub last_byte: u8,
    pub size: u64,
}

impl Sample {
    pub fn read(file: &mut Source<impl Read + Seek>) -> Result<Self, Error> {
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

/// What came of decoding a file in one way.
pub(super) struct Outcome {
    /// How many bytes it decoded to, and how many of the first were right.
    pub decoded: u64,
    pub matched: u64,
    pub first_difference: Option<u64>,
    pub error: Option<Error>,
}

impl Outcome {
    pub fn is_right(&self) -> bool {
        self.error.is_none() && self.first_difference.is_none()
    }

    /// The higher, the better.
    pub fn merit(&self) -> (u64, bool) {
        (self.matched, self.is_right())
    }
}

impl Original {
    pub fn read(reader: &mut dyn Read) -> Result<Self, Error> {
        let mut head = Vec::new();
        let counts = classic::count_all(reader, &mut |chunk| {
            head.extend(chunk.iter().take(ORIGINAL_HEAD - head.len()));
            Ok(())
        })?;
        Ok(Self { head, len: counts.total(), counts })
    }

    /// Decodes `file` in `layout`, or else as a `.huff` file, and compares that with `expected`.
    pub fn compare(
        &self,
        layout: Option<&Layout>,
        limits: Limits,
        file: &mut dyn Read,
        expected: &mut dyn Read,
    ) -> Result<Outcome, Error> {
        compare(layout, limits, file, expected, self.len, OVERRUN)
    }

    /// Tries `layout` on what is in memory. Returns `None` unless it gives reason to believe in it.
    pub fn try_on(&self, layout: &Layout, sample: &Sample) -> Option<Outcome> {
        let header = Header::read(layout, &mut HeaderReader::new(&sample.head)).ok()?;
        let (file, expected, len) =
            (&mut &sample.head[..], &mut &self.head[..], self.head.len() as u64);
        let outcome = compare(Some(layout), Limits::default(), file, expected, len, 0).ok()?;
        let telling_tree = header.tree.is_some_and(|tree| self.lacks(&tree) == 0)
            && self.counts.iter().count() >= 4;
        (outcome.is_right() || outcome.matched >= CONVINCING || telling_tree).then_some(outcome)
    }

    /// How many of the original's different bytes have no leaf in `tree`.
    pub fn lacks(&self, tree: &Tree) -> usize {
        let present = tree.leaves().iter().filter(|leaf| self.counts.get(leaf.symbol) > 0);
        self.counts.iter().count() - present.count()
    }
}

/// The bits that `tree` spends on these counts, or `None` if it lacks a symbol.
pub(super) fn cost(tree: &Tree, counts: &Frequencies) -> Option<u128> {
    CodeTable::new(tree).coded_bits(counts)
}

fn compare(
    layout: Option<&Layout>,
    limits: Limits,
    file: &mut dyn Read,
    expected: &mut dyn Read,
    len: u64,
    overrun: u64,
) -> Result<Outcome, Error> {
    let mut comparison = Comparison {
        expected,
        buffer: Buffer::default(),
        decoded: 0,
        matched: 0,
        most: len + overrun,
    };
    // The comparison bounds the work, so a large claim need not be refused.
    let limits = Limits { max_size: limits.max_size.or(Some(u64::MAX)), ..limits };
    let result = match layout {
        Some(layout) => classic::decode(layout, limits, file, &mut comparison).map(drop),
        None => Coding::Decompress(limits).run_here(file, &mut comparison),
    };
    let Comparison { decoded, matched, most, .. } = comparison;
    let error = match result {
        Err(Error::Write(_)) if decoded > most => None,
        Err(Error::Write(error)) => {
            return Err(Error::Read(io::Error::other(format!("the original: {error}"))));
        }
        Err(error @ Error::Read(_)) => return Err(error),
        result => result.err(),
    };
    let first_difference = (matched < len.max(decoded)).then_some(matched);
    Ok(Outcome { decoded, matched, first_difference, error })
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
