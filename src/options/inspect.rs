//! Learning a file's format and sizes from its headers.

use std::io::{Read, Seek};

use super::Options;
use crate::classic::{self, Format, Layout};
use crate::error::Result;
use crate::format::Blocks;
use crate::io::{Peekable, Skip, skip_by_reading};

/// What a file's headers say. Nothing has been decoded, so the codes may still be damaged.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Info {
    /// The file's format.
    pub format: Format,
    /// The format's layout, if it is classic.
    pub layout: Option<Layout>,
    /// The uncompressed size in bytes, unless only decoding would tell.
    pub original_size: Option<u64>,
    /// The compressed size in bytes.
    pub compressed_size: u64,
    /// How many blocks there are. A classic file counts as one.
    pub blocks: u64,
}

impl Options {
    /// Reads all of `input` and tells what its headers say, without decoding it.
    ///
    /// # Errors
    /// [`Error::Read`](crate::Error::Read), or whatever is wrong with the headers or the file's
    /// length.
    pub fn inspect(&self, input: impl Read) -> Result<Info> {
        self.inspect_by(Peekable::new(input), skip_by_reading)
    }

    /// As [`Options::inspect`], but seeks past all that is not a header.
    ///
    /// # Errors
    /// As [`Options::inspect`].
    pub fn inspect_seekable(&self, input: impl Read + Seek) -> Result<Info> {
        self.inspect_by(Peekable::new(input), Peekable::skip)
    }

    fn inspect_by<R: Read>(&self, mut input: Peekable<R>, skip: Skip<Peekable<R>>) -> Result<Info> {
        let (format, layout) = self.peek_format(&mut input)?.into_fields();
        let ((original_size, compressed_size), blocks) = match &layout {
            Some(layout) => (classic::inspect(layout, self.limits, input, skip)?, 1),
            None => {
                let mut blocks = Blocks::with(input, skip, self.limits);
                let (len, count) = blocks.try_fold((0, 0), |(len, count), block| {
                    block.map(|block| (len + block.original_size, count + 1))
                })?;
                ((Some(len), blocks.offset()), count)
            }
        };
        Ok(Info { format, layout, original_size, compressed_size, blocks })
    }
}
