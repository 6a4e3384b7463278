//! Learning a file's format and sizes from its headers.

use std::io::{Read, Seek, SeekFrom};

use super::Options;
use crate::classic::{self, FileFormat};
use crate::error::{BaseInfo, Error, Result};
use crate::format::{BlockReader, Blocks};
use crate::io::{Skip, skip_by_reading, skip_by_seeking};

/// Enough for a signature and a block's header.
const FIRST_HEADER_LEN: usize = 16;

/// What a file's headers say. Nothing has been decoded, so the codes may still be damaged.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Info {
    /// The file's format.
    pub format: FileFormat,
    /// The uncompressed size in bytes, unless only decoding would tell.
    pub original_size: Option<u64>,
    /// The compressed size in bytes.
    pub compressed_size: u64,
    /// How many blocks there are. A classic file counts as one.
    pub blocks: u64,
    /// The files of the [`Base`](crate::Base) that decompressing needs, if any, in order of name.
    pub bases: Vec<BaseInfo>,
}

impl Options {
    /// Reads all of `input` and tells what its headers say, without decoding it.
    ///
    /// # Errors
    /// [`Error::Read`], or whatever is wrong with the headers or the file's length.
    pub fn inspect(&self, input: impl Read) -> Result<Info> {
        let (format, input) = self.peek_format(input)?;
        self.inspect_headers(format, input, skip_by_reading)
    }

    /// As [`Options::inspect`], but takes the sizes from a file's index. If it has none, or needs a base,
    /// this seeks past all that is not a header.
    ///
    /// # Errors
    /// As [`Options::inspect`].
    pub fn inspect_seekable(&self, mut input: impl Read + Seek) -> Result<Info> {
        let start = SeekFrom::Start(input.stream_position().map_err(Error::Read)?);
        let format = self.peek_format(&mut input)?.0;
        if format == FileFormat::Huff {
            input.seek(start).map_err(Error::Read)?;
            if let Some(info) = self.inspect_indexes(&mut input)? {
                return Ok(info);
            }
        }
        input.seek(start).map_err(Error::Read)?;
        self.inspect_headers(format, input, skip_by_seeking)
    }

    /// What the indexes say, if every file that is joined in `input` ends with one, and needs no base.
    fn inspect_indexes(&self, input: impl Read + Seek) -> Result<Option<Info>> {
        let mut reader = BlockReader::new(input, self.limits, FIRST_HEADER_LEN);
        reader.next_header(&mut ())?;
        let Some(compressed_size) = reader.input_len()? else { return Ok(None) };
        let (mut original_size, mut blocks, mut needs_base) = (0u64, 0, false);
        let start = reader.visit_last_indexes(compressed_size, |index| {
            original_size = original_size.saturating_add(index.end.original_len);
            blocks += index.end.blocks;
            needs_base |= index.end.needs_base;
        })?;
        if start > 0 || needs_base {
            return Ok(None);
        }
        self.limits.check_size(original_size)?;
        let (original_size, bases) = (Some(original_size), Vec::new());
        Ok(Some(Info { format: FileFormat::Huff, original_size, compressed_size, blocks, bases }))
    }

    fn inspect_headers<R: Read>(
        &self,
        format: FileFormat,
        input: R,
        skip: Skip<R>,
    ) -> Result<Info> {
        let ((original_size, compressed_size), blocks, bases) = match format.layout() {
            Some(layout) => (classic::inspect(layout, self.limits, input, skip)?, 1, Vec::new()),
            None => {
                let mut blocks = Blocks::with(input, skip, self.limits);
                let (len, count) = blocks.try_fold((0, 0), |(len, count), block| {
                    block.map(|block| (len + block.original_size, count + 1))
                })?;
                ((Some(len), blocks.offset()), count, Vec::from_iter(blocks.bases))
            }
        };
        Ok(Info { format, original_size, compressed_size, blocks, bases })
    }
}
