//! Decoding a file, and comparing what comes out with the original.

use std::io::{self, Read, Write};

use crate::classic::{self, Fault, FileFormat};
use crate::error::{Error, Result};
use crate::format::Limits;
use crate::io::Buffer;
use crate::parallel::Direction;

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
