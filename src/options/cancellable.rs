//! Coding into slices in a way that can be stopped.

use std::fmt;
use std::io::{Cursor, Read};
use std::mem::MaybeUninit;

use super::Options;
use crate::classic::FileFormat;
use crate::encode::FileEncoder;
use crate::error::{Error, Result};
use crate::format::{BlockReader, BlockWriter};
use crate::functions::encode_to_slice;
use crate::io::Until;
use crate::kernel::{GrowingBuffer, OutputBuffer};
use crate::parallel::{Scatter, decompress_blocks, decompress_slice};

/// How many bytes each read of compressed input asks for beyond a block, so that small blocks share one.
const READ_AHEAD: usize = 1 << 10;

/// The bytes to code, for [`Cancellable::compress_to_uninit`] and its inverse.
pub enum Input<'a> {
    /// They are coded where they lie.
    Slice(&'a [u8]),
    /// They are copied a window or a block at a time, and the copy is coded. That suits memory which
    /// another thread or process may change, since each byte is read only once.
    Reader(&'a mut (dyn Read + Send)),
}

impl fmt::Debug for Input<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(if let Self::Slice(_) = self { "Slice(..)" } else { "Reader(..)" })
    }
}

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
        if self.options.is_huff_on_one_thread() {
            return encode_to_slice(
                self.options.effort,
                &self.options.base,
                || self.check(),
                input,
                output,
            );
        }
        self.compress(Input::Slice(input), OutputBuffer::over(output))
    }

    /// As [`Cancellable::compress_to_slice`], but may also overwrite `output` beyond the length that
    /// it returns. On one thread that saves copying each block.
    ///
    /// # Errors
    /// As there.
    pub fn compress_overwriting(self, input: &[u8], output: &mut [u8]) -> Result<usize> {
        self.compress(Input::Slice(input), OutputBuffer::over(output))
    }

    /// As [`Cancellable::compress_overwriting`], into memory that need not be initialised. As many
    /// bytes as it returns are then initialised.
    ///
    /// ```
    /// use huff::{Input, Options};
    ///
    /// let (options, mut packed) = (Options::new(), Vec::with_capacity(huff::compress_bound(11)));
    /// let input = Input::Reader(&mut &b"abracadabra"[..]);
    /// let len = options.cancellable(&|| false).compress_to_uninit(input, packed.spare_capacity_mut())?;
    /// assert_eq!(len, huff::compress(b"abracadabra").len());
    /// # Ok::<(), huff::Error>(())
    /// ```
    ///
    /// # Errors
    /// As there, and [`Error::Read`].
    pub fn compress_to_uninit(self, input: Input, output: &mut [MaybeUninit<u8>]) -> Result<usize> {
        self.compress(input, OutputBuffer::over_uninit(output))
    }

    /// As [`Options::decompress_to_slice`].
    ///
    /// # Errors
    /// As there, and [`Error::Cancelled`].
    pub fn decompress_to_slice(self, input: &[u8], output: &mut [u8]) -> Result<usize> {
        self.decompress(Input::Slice(input), OutputBuffer::over(output))
    }

    /// As [`Cancellable::decompress_to_slice`], into memory that need not be initialised. As many
    /// bytes as it returns are then initialised.
    ///
    /// # Errors
    /// As there, and [`Error::Read`].
    pub fn decompress_to_uninit(
        self,
        input: Input,
        output: &mut [MaybeUninit<u8>],
    ) -> Result<usize> {
        self.decompress(input, OutputBuffer::over_uninit(output))
    }

    fn compress(self, input: Input, output: OutputBuffer) -> Result<usize> {
        if !self.options.is_huff_on_one_thread() {
            return write_to(output, |output| self.compress_by_reading(input, output));
        }
        let (len, mut written, mut writer) = (output.room(), 0, BlockWriter::default());
        writer.bytes = GrowingBuffer::over(output);
        let mut encoder = FileEncoder::new(self.options.effort, &self.options.base, writer);
        let commit = |writer: &mut BlockWriter| {
            written += writer.bytes.commit().ok_or(Error::SliceTooShort { len })?;
            self.check()
        };
        match input {
            Input::Slice(input) => encoder.encode_slice(input, commit),
            Input::Reader(input) => encoder.encode_stream(input, commit),
        }?;
        Ok(written)
    }

    fn compress_by_reading(self, input: Input, output: &mut OutputBuffer) -> Result<()> {
        match input {
            Input::Slice(it) => {
                self.options.compress_seekable(self.reader(Cursor::new(it)), output)
            }
            Input::Reader(input) => self.options.compress_stream(self.reader(input), output),
        }
        .map(drop)
    }

    fn decompress(self, input: Input, output: OutputBuffer) -> Result<usize> {
        let Options { limits, threads, ref base, .. } = *self.options;
        match input {
            Input::Slice(input) if self.options.format_of(input) == FileFormat::Huff => {
                decompress_slice(limits, threads, base, &|| self.check(), input, output)
            }
            Input::Slice(mut input) => self.decompress_by_reading(&mut input, output),
            Input::Reader(input) => self.decompress_by_reading(input, output),
        }
    }

    fn decompress_by_reading(
        self,
        input: &mut (dyn Read + Send),
        output: OutputBuffer,
    ) -> Result<usize> {
        let options = self.options;
        let (format, input) = options.peek_format(input)?;
        if format != FileFormat::Huff {
            let decode = |output: &mut OutputBuffer| {
                options.decompress_stream(self.reader(input), output).map(drop)
            };
            return write_to(output, decode);
        }
        let mut reader = BlockReader::new(self.reader(input), options.limits, READ_AHEAD);
        let len = output.room();
        decompress_blocks(
            options.threads,
            &options.base,
            &mut reader,
            Scatter::new([output]),
            &mut |_| true,
        )
        .and_then(|()| match reader.next_block()? {
            Some(_) => Err(Error::SliceTooShort { len }),
            None => Ok(reader.parser.original_len as usize),
        })
        .map_err(unwrap_cancellation)
    }

    fn check(self) -> Result<()> {
        if (self.cancelled)() { Err(Error::Cancelled) } else { Ok(()) }
    }

    fn reader<R>(self, input: R) -> Until<'a, R> {
        Until { input, stops: self.cancelled }
    }
}

impl fmt::Debug for Cancellable<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_tuple("Cancellable").field(self.options).finish_non_exhaustive()
    }
}

/// Lets `write` fill the start of `output`, and returns how many bytes it wrote.
fn write_to(
    mut output: OutputBuffer,
    write: impl FnOnce(&mut OutputBuffer) -> Result<()>,
) -> Result<usize> {
    let len = output.room();
    match write(&mut output) {
        Err(Error::Write(_)) => Err(Error::SliceTooShort { len }),
        result => result.map(|()| len - output.room()).map_err(unwrap_cancellation),
    }
}

/// Recovers [`Error::Cancelled`] from the error in reading that [`Until`] has made of it.
fn unwrap_cancellation(error: Error) -> Error {
    match error {
        Error::Read(cause)
            if matches!(
                cause.get_ref().and_then(|it| it.downcast_ref()),
                Some(Error::Cancelled)
            ) =>
        {
            Error::Cancelled
        }
        error => error,
    }
}
