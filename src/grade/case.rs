//! A file and its original, both of which can be read again and again.

use std::io::{self, Read, Seek, SeekFrom};

use super::compare::{Outcome, compare};
use super::excerpt::Excerpt;
use crate::classic::FileFormat;
use crate::error::{Error, Result};
use crate::format::Limits;

/// Decoding stops once it is this far past the original's length, however much a file claims.
const MAX_OVERRUN: u64 = 1 << 20;

pub(super) trait ReadSeek: Read + Seek {}
impl<T: Read + Seek> ReadSeek for T {}

/// An input that is read repeatedly from the same position.
#[derive(Debug)]
pub(super) struct Source<R: ?Sized> {
    start: u64,
    reader: R,
}

impl<R: Read + Seek> Source<R> {
    pub fn new(mut reader: R) -> Result<Self> {
        Ok(Self { start: reader.stream_position().map_err(Error::Read)?, reader })
    }
}

impl<R: Read + Seek + ?Sized> Source<R> {
    pub fn rewound(&mut self) -> Result<&mut R> {
        self.reader.seek(SeekFrom::Start(self.start)).map_err(Error::Read)?;
        Ok(&mut self.reader)
    }

    /// The `len` bytes from `offset` on, which are known to be there.
    pub fn load(&mut self, offset: u64, len: u64) -> Result<Vec<u8>> {
        let mut read = || -> io::Result<_> {
            let mut bytes = vec![0; len as usize];
            self.reader.seek(SeekFrom::Start(self.start + offset))?;
            self.reader.read_exact(&mut bytes).map(|()| bytes)
        };
        read().map_err(Error::Read)
    }
}

/// A file that is being graded against an original.
pub(super) struct Case<'a> {
    pub excerpt: &'a Excerpt,
    pub original: &'a mut Source<dyn ReadSeek + 'a>,
    pub file: &'a mut Source<dyn ReadSeek + 'a>,
    pub limits: Limits,
}

/// A way to read a file, and its result.
pub(super) struct Reading {
    pub format: FileFormat,
    pub outcome: Outcome,
}

impl Case<'_> {
    /// Decodes the whole file in `format`, and compares it with the whole original.
    pub fn read_as(&mut self, format: impl Into<FileFormat>) -> Result<Reading> {
        let (format, len) = (format.into(), self.excerpt.original.len);
        let (file, expected) = (self.file.rewound()?, self.original.rewound()?);
        let outcome = compare(&format, self.limits, file, expected, len, MAX_OVERRUN)?;
        Ok(Reading { format, outcome })
    }

    /// Whether the file would be right in `format` if it started with `head` instead.
    pub fn is_right_with(&mut self, format: &FileFormat, head: &[u8]) -> Result<bool> {
        let (rest, expected) = (self.file.rewound()?, self.original.rewound()?);
        rest.seek(SeekFrom::Current(head.len() as i64)).map_err(Error::Read)?;
        let (file, len) = (&mut head.chain(rest), self.excerpt.original.len);
        Ok(compare(format, self.limits, file, expected, len, 0)?.is_right())
    }
}
