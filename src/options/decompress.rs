//! The ways to decompress.

use std::io::{Read, Write};

use super::summary::Summary;
use super::{Options, Peeked};
use crate::classic::{self, FileFormat};
use crate::decode::decode_all;
use crate::error::{Error, Result};
use crate::io::Counted;
use crate::kernel::Kernel;
use crate::parallel::Direction;

impl Options {
    /// Decompresses `input`.
    ///
    /// # Errors
    /// If `input` is not wholly an intact file of the format, or its output would pass the cap.
    pub fn decompress(&self, input: &[u8]) -> Result<Vec<u8>> {
        let mut output = Vec::new();
        self.decompress_into(input, &mut output)?;
        Ok(output)
    }

    /// As [`Options::decompress`], but appends to `output`.
    ///
    /// # Errors
    /// As [`Options::decompress`]. Then `output` holds just what it held before.
    pub fn decompress_into(&self, input: &[u8], output: &mut Vec<u8>) -> Result<()> {
        if self.threads.count == 1 && self.format_of(input) == FileFormat::Huff {
            return decode_all(Kernel::chosen(), input, self.limits, &self.base, output);
        }
        let len = output.len();
        let result = self.decompress_stream(input, &mut *output);
        result.map(drop).inspect_err(|_| output.truncate(len))
    }

    /// As [`Options::decompress`], but writes to the start of `output`, and returns the length. A
    /// `.huff` file is decoded straight into the slice, by every thread.
    ///
    /// ```
    /// let options = huff::Options::new().effort(huff::Effort::Best).threads(2).max_size(11);
    /// let (mut packed, mut text) = ([0; huff::compress_bound(11)], [0; 11]);
    /// let len = options.compress_to_slice(b"abracadabra", &mut packed)?;
    /// assert_eq!(options.decompress_to_slice(&packed[..len], &mut text)?, 11);
    /// assert_eq!(&text, b"abracadabra");
    /// # Ok::<(), huff::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Options::decompress`], and [`Error::SliceTooShort`]. By then part of the output may have
    /// been written. In the `.huff` format, each block of it has passed its checksum or is zeros.
    pub fn decompress_to_slice(&self, input: &[u8], output: &mut [u8]) -> Result<usize> {
        self.cancellable(&|| false).decompress_to_slice(input, output)
    }

    /// Decompresses all of `input` to `output` in constant memory, and flushes that. A block is
    /// written once it has arrived, without waiting for the next.
    ///
    /// # Errors
    /// As [`Options::decompress`], and [`Error::Read`] or [`Error::Write`]. By then part of the
    /// output may have been written. In the `.huff` format, that part has passed its checksums.
    pub fn decompress_stream(
        &self,
        input: impl Read + Send,
        output: impl Write + Send,
    ) -> Result<Summary> {
        self.decompress_by(input, output, |job, input, output| job.run(self.threads, input, output))
    }

    /// Decompresses a stream. For the `.huff` format, `run` does the work on whichever threads.
    pub(super) fn decompress_by<R: Read, W: Write>(
        &self,
        input: R,
        output: W,
        run: impl FnOnce(Direction, &mut Counted<Peeked<R>>, &mut Counted<W>) -> Result<u64>,
    ) -> Result<Summary> {
        let (format, input) = self.peek_format(input)?;
        let (mut input, mut output) = (Counted::new(input), Counted::new(output));
        let file_mode = match format.layout() {
            Some(layout) => classic::decode(layout, self.limits, &mut input, &mut output)?,
            None => run(Direction::Decompress(self.limits, &self.base), &mut input, &mut output)
                .map(|_| None)?,
        };
        output.flush().map_err(Error::Write)?;
        Ok(Summary::new(format, (output.count, input.count), file_mode))
    }
}
