//! The ways to compress.

use std::io::{Cursor, Read, Seek, Write};

use super::Options;
use super::summary::Summary;
use crate::base::Base;
use crate::classic::{self, FileFormat, Layout};
use crate::encode::encode_all;
use crate::error::{Error, Result};
use crate::io::Counted;
use crate::kernel::Kernel;
use crate::parallel::Direction;

impl Options {
    /// Compresses `input`.
    pub fn compress(&self, input: &[u8]) -> Vec<u8> {
        let mut output = Vec::new();
        self.compress_into(input, &mut output);
        output
    }

    /// As [`Options::compress`], but appends to `output`.
    pub fn compress_into(&self, input: &[u8], output: &mut Vec<u8>) {
        let len = output.len();
        let result = match self.is_huff_on_one_thread() {
            true => encode_all(Kernel::chosen(), self.effort, &self.base, input, output),
            false => self.compress_seekable(Cursor::new(input), &mut *output).map(drop),
        };
        if let Err(Error::UnreadableBase { .. } | Error::NestedBase { .. }) = result {
            output.truncate(len);
            return self.clone().base(Base::default()).compress_into(input, output);
        }
        result.expect("memory neither fails nor changes");
    }

    /// As [`Options::compress`], but writes to the start of `output`, and returns the length.
    ///
    /// # Errors
    /// [`Error::SliceTooShort`] if the file does not fit. For the `.huff` format, a slice of
    /// [`compress_bound`](crate::compress_bound) is always enough.
    pub fn compress_to_slice(&self, input: &[u8], output: &mut [u8]) -> Result<usize> {
        self.cancellable(&|| false).compress_to_slice(input, output)
    }

    /// Compresses all of `input` to `output`, and flushes that.
    ///
    /// The `.huff` format takes constant memory. A classic format needs two passes, so this holds
    /// the whole input in memory, which [`Options::compress_seekable`] avoids.
    ///
    /// # Errors
    /// [`Error::Read`] or [`Error::Write`].
    pub fn compress_stream(
        &self,
        input: impl Read + Send,
        output: impl Write + Send,
    ) -> Result<Summary> {
        self.compress_by(input, output, |job, input, output| job.run(self.threads, input, output))
    }

    /// As [`Options::compress_stream`], from the current position of `input`, in constant memory
    /// for every format. Only the classic formats seek.
    ///
    /// # Errors
    /// [`Error::Read`], [`Error::Write`] or [`Error::InputChanged`].
    pub fn compress_seekable(
        &self,
        input: impl Read + Seek + Send,
        output: impl Write + Send,
    ) -> Result<Summary> {
        match self.encoding_format.layout() {
            Some(layout) => self.compress_seekable_as(layout, input, output),
            None => self.compress_stream(input, output),
        }
    }

    /// Compresses `input` in a classic `layout`, whatever format is set.
    ///
    /// # Errors
    /// [`Error::DoesNotFit`].
    pub fn compress_as(&self, layout: &Layout, input: &[u8]) -> Result<Vec<u8>> {
        let mut output = Vec::new();
        self.compress_seekable_as(layout, Cursor::new(input), &mut output)?;
        Ok(output)
    }

    /// As [`Options::compress_seekable`], in a classic `layout`.
    ///
    /// # Errors
    /// As there, and [`Error::DoesNotFit`] before anything is written.
    pub fn compress_seekable_as(
        &self,
        layout: &Layout,
        input: impl Read + Seek,
        mut output: impl Write,
    ) -> Result<Summary> {
        let (sizes, file_mode) = classic::encode(layout, self.file_mode, input, &mut output)?;
        Ok(Summary::new(layout.clone().into(), sizes, file_mode))
    }

    /// Whether an input in memory can be encoded where it lies, without jobs.
    pub(super) fn is_huff_on_one_thread(&self) -> bool {
        self.threads.count == 1 && self.encoding_format == FileFormat::Huff
    }

    /// Compresses a stream. For the `.huff` format, `run` does the work on whichever threads.
    pub(super) fn compress_by<R: Read, W: Write>(
        &self,
        mut input: R,
        output: W,
        run: impl FnOnce(Direction, &mut Counted<R>, &mut Counted<W>) -> Result<u64>,
    ) -> Result<Summary> {
        if let Some(layout) = self.encoding_format.layout() {
            let mut bytes = Vec::new();
            input.read_to_end(&mut bytes).map_err(Error::Read)?;
            return self.compress_seekable_as(layout, Cursor::new(bytes), output);
        }
        let (mut input, mut output) = (Counted::new(input), Counted::new(output));
        let matched_size =
            run(Direction::Compress(self.effort, &self.base), &mut input, &mut output)?;
        output.flush().map_err(Error::Write)?;
        Ok(Summary {
            matched_size,
            ..Summary::new(FileFormat::Huff, (input.count, output.count), None)
        })
    }
}
