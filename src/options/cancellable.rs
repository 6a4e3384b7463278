//! Coding into slices in a way that can be stopped.

use std::fmt;
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};

use super::Options;
use crate::classic::FileFormat;
use crate::encode::encode_each;
use crate::error::{Error, Result};
use crate::format::BlockWriter;
use crate::kernel::GrowingBuffer;
use crate::parallel::decompress_slice;

impl Options {
    /// These settings for a long call that may have to stop early, for example at Ctrl-C.
    ///
    /// Each thread calls `cancelled` before each piece of work, which for the `.huff` format is about
    /// a block. Once that returns true, the call fails with [`Error::Cancelled`].
    ///
    /// ```
    /// use std::sync::atomic::{AtomicBool, Ordering};
    ///
    /// let (options, stop) = (huff::Options::new(), AtomicBool::new(true));
    /// let cancelled = || stop.load(Ordering::Relaxed);
    /// let result = options.cancellable(&cancelled).compress_to_slice(b"abracadabra", &mut [0; 99]);
    /// assert!(matches!(result, Err(huff::Error::Cancelled)));
    /// ```
    pub fn cancellable<'a>(&'a self, cancelled: &'a (dyn Fn() -> bool + Sync)) -> Cancellable<'a> {
        Cancellable { options: self, cancelled }
    }
}

/// [`Options`] for a call that can be stopped. See [`Options::cancellable`].
#[derive(Clone, Copy)]
#[must_use]
pub struct Cancellable<'a> {
    options: &'a Options,
    cancelled: &'a (dyn Fn() -> bool + Sync),
}

impl<'a> Cancellable<'a> {
    /// As [`Options::compress_to_slice`].
    ///
    /// # Errors
    /// As there, and [`Error::Cancelled`].
    pub fn compress_to_slice(self, input: &[u8], output: &mut [u8]) -> Result<usize> {
        write_to_slice(output, |output| {
            if !self.options.is_huff_on_one_thread() {
                return self.options.compress_seekable(self.reader(input), output).map(drop);
            }
            encode_each(self.options.effort, input, &mut BlockWriter::default(), |bytes| {
                self.check()?;
                output.write_all(bytes).map_err(Error::Write)?;
                bytes.clear();
                Ok(())
            })
        })
    }

    /// As [`Cancellable::compress_to_slice`], but may also overwrite `output` beyond the length that
    /// it returns. On one thread that saves copying each block.
    ///
    /// # Errors
    /// As there.
    pub fn compress_overwriting(self, input: &[u8], output: &mut [u8]) -> Result<usize> {
        if !self.options.is_huff_on_one_thread() {
            return self.compress_to_slice(input, output);
        }
        let (len, mut written, mut writer) = (output.len(), 0, BlockWriter::default());
        writer.bytes = GrowingBuffer::over(output);
        encode_each(self.options.effort, input, &mut writer, |bytes| {
            written += bytes.commit().ok_or(Error::SliceTooShort { len })?;
            self.check()
        })?;
        Ok(written)
    }

    /// As [`Options::decompress_to_slice`].
    ///
    /// # Errors
    /// As there, and [`Error::Cancelled`].
    pub fn decompress_to_slice(self, input: &[u8], output: &mut [u8]) -> Result<usize> {
        let options = self.options;
        if options.format_of(input) == FileFormat::Huff {
            let check = || self.check();
            return decompress_slice(options.limits, options.threads, &check, input, output);
        }
        write_to_slice(output, |output| {
            options.decompress_stream(self.reader(input), output).map(drop)
        })
    }

    fn check(self) -> Result<()> {
        if (self.cancelled)() { Err(Error::Cancelled) } else { Ok(()) }
    }

    fn reader(self, input: &'a [u8]) -> UntilCancelled<'a> {
        UntilCancelled { input: Cursor::new(input), cancellable: self }
    }
}

impl fmt::Debug for Cancellable<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_tuple("Cancellable").field(self.options).finish_non_exhaustive()
    }
}

/// Reads from memory, and fails only if the call is cancelled.
struct UntilCancelled<'a> {
    input: Cursor<&'a [u8]>,
    cancellable: Cancellable<'a>,
}

impl Read for UntilCancelled<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.cancellable.check()?;
        self.input.read(buffer)
    }
}

impl Seek for UntilCancelled<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.input.seek(to)
    }
}

/// Lets `write` fill the start of `output` from memory, and returns how many bytes it wrote.
fn write_to_slice(
    mut output: &mut [u8],
    write: impl FnOnce(&mut &mut [u8]) -> Result<()>,
) -> Result<usize> {
    let len = output.len();
    match write(&mut output) {
        Err(Error::Read(_)) => Err(Error::Cancelled),
        Err(Error::Write(_)) => Err(Error::SliceTooShort { len }),
        result => result.map(|()| len - output.len()),
    }
}
