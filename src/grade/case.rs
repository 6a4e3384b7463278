//! A file and its original, both of which can be read again and again.

use std::io::{self, Cursor, Read, Seek, SeekFrom};

use super::compare::{Outcome, compare};
use super::excerpt::Excerpt;
use crate::classic::{FileFormat, Layout};
use crate::error::{Error, Result};
use crate::format::Limits;

/// Decoding stops once it is this far past the original's length, however much a file claims.
const MAX_OVERRUN: u64 = 1 << 20;

/// Some checks hold the original and the file in memory. They are not made on a longer original.
pub(super) const MAX_IN_MEMORY: u64 = 256 << 20;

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

impl<'a> Case<'a> {
    /// Decodes the whole file in `format`, and compares it with the whole original.
    pub fn read_as(&mut self, format: impl Into<FileFormat>) -> Result<Reading> {
        let (format, len) = (format.into(), self.excerpt.original.len);
        let (file, expected) = (self.file.rewound()?, self.original.rewound()?);
        let outcome = compare(&format, self.limits, file, expected, len, MAX_OVERRUN)?;
        Ok(Reading { format, outcome })
    }

    /// Whether the file would be right in `layout` with the change that `edit` makes.
    pub fn is_right<'s, R: Read>(
        &'s mut self,
        layout: &Layout,
        edit: impl FnOnce(&'s mut (dyn ReadSeek + 'a)) -> io::Result<R>,
    ) -> Result<bool> {
        let file = &mut edit(self.file.rewound()?).map_err(Error::Read)?;
        let (expected, len) = (self.original.rewound()?, self.excerpt.original.len);
        Ok(compare(&layout.clone().into(), self.limits, file, expected, len, 0)?.is_right())
    }

    /// How many of the first bytes of an `other` original the file decodes to in `layout`.
    pub fn matches_of(&mut self, layout: &Layout, mut other: &[u8]) -> Result<u64> {
        let (format, len) = (layout.clone().into(), other.len() as u64);
        Ok(compare(&format, self.limits, self.file.rewound()?, &mut other, len, 0)?.matched)
    }

    /// Runs `job` on another file for the same original.
    pub fn with_file<T>(
        &mut self,
        file: &[u8],
        job: impl FnOnce(&mut Case) -> Result<T>,
    ) -> Result<T> {
        let excerpt = &Excerpt::read(&self.excerpt.original, &mut Cursor::new(file))?;
        let file = &mut Source::new(Cursor::new(file))?;
        job(&mut Case { excerpt, original: &mut *self.original, file, limits: self.limits })
    }
}
