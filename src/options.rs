//! Coding with a choice of format, effort, threads and size cap.

use std::io::{Cursor, Read, Seek, Write};

use crate::classic::{self, Layout};
use crate::frame::{self, Threads};
use crate::kernel::Kernel;
use crate::limits::{Limits, Padding};
use crate::stream::{Counted, read_some};
use crate::{Effort, Error, Format};

/// Settings, and the methods that code with them.
///
/// ```
/// use huff::{Effort, Error, Options};
///
/// let text = b"the quick brown fox ".repeat(1000);
/// let packed = Options::new().effort(Effort::Best).compress(&text);
/// assert!(packed.len() < huff::compress(&text).len());
///
/// let mut unpacked = Vec::new();
/// let summary = Options::new().threads(2).decompress_stream(&packed[..], &mut unpacked)?;
/// assert_eq!(summary.original_size, 20_000);
///
/// let capped = Options::new().max_size(100).decompress(&packed);
/// assert!(matches!(capped, Err(Error::TooLarge { limit: 100 })));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    format: Option<Format>,
    effort: Effort,
    pub(crate) threads: Threads,
    pub(crate) limits: Limits,
    file_mode: u32,
}

/// What a stream turned out to hold.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// The format that was written or read.
    pub format: Format,
    /// The uncompressed size in bytes.
    pub original_size: u64,
    /// The compressed size in bytes.
    pub compressed_size: u64,
    /// The Unix `st_mode` that the file states. Only [`Format::Cse13s`] has one.
    pub file_mode: Option<u32>,
}

impl Options {
    /// The `.huff` format, the default effort, one thread and no cap.
    pub fn new() -> Self {
        Self {
            format: None,
            effort: Effort::Fast,
            threads: Threads::ONE,
            limits: Limits::default(),
            file_mode: 0o100644,
        }
    }

    /// Sets the format. If it is not set, compression writes [`Format::Huff`], and decompression
    /// recognises that, [`Format::Cse13s`] and [`Format::Hbt`].
    pub fn format(mut self, format: Format) -> Self {
        self.format = Some(format);
        self
    }

    /// Sets how hard to work on a `.huff` file. The classic formats leave no choice.
    pub fn effort(mut self, effort: Effort) -> Self {
        self.effort = effort;
        self
    }

    /// Sets the number of threads for the `.huff` format: at most 64, and 0 for one per core.
    /// The output is the same for any number. Inputs under 512 KiB start none, and fewer start if
    /// memory is short.
    ///
    /// A failure on one thread cannot end a read that another is waiting in. A reader that may wait
    /// for long should return [`Interrupted`](std::io::ErrorKind::Interrupted) now and then: it is
    /// tried again unless the job has failed.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads.count = threads;
        self
    }

    /// Makes decompression fail with [`Error::TooLarge`] before its output passes `bytes`. This
    /// replaces the check behind [`Error::ImplausibleLength`].
    pub fn max_size(mut self, bytes: u64) -> Self {
        self.limits.max_size = Some(bytes);
        self
    }

    /// Sets what decompression makes of zeros after the end of a file. If this is not set, they are
    /// [`Error::TrailingData`] like any other bytes.
    pub fn padding(mut self, padding: Padding) -> Self {
        self.limits.padding = Some(padding);
        self
    }

    /// Sets the Unix `st_mode` that [`Format::Cse13s`] stores. The default is `0o100644`.
    pub fn file_mode(mut self, mode: u32) -> Self {
        self.file_mode = mode;
        self
    }

    /// Compresses `input`.
    pub fn compress(&self, input: &[u8]) -> Vec<u8> {
        let mut output = Vec::new();
        self.compress_into(input, &mut output);
        output
    }

    /// As [`Options::compress`], but appends to `output`.
    pub fn compress_into(&self, input: &[u8], output: &mut Vec<u8>) {
        if self.threads.count == 1 && self.layout().is_none() {
            return frame::encode_all(Kernel::chosen(), self.effort, input, output);
        }
        let result = self.compress_seekable(Cursor::new(input), output);
        result.expect("memory neither fails nor changes");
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
        mut input: impl Read + Send,
        output: impl Write + Send,
    ) -> Result<Summary, Error> {
        if self.layout().is_some() {
            let mut bytes = Vec::new();
            input.read_to_end(&mut bytes).map_err(Error::Read)?;
            return self.compress_seekable(Cursor::new(bytes), output);
        }
        let (mut input, mut output) = (Counted::new(input), Counted::new(output));
        frame::compress_stream(self.effort, self.threads, &mut input, &mut output)?;
        output.flush().map_err(Error::Write)?;
        Ok(Summary {
            format: Format::Huff,
            original_size: input.count,
            compressed_size: output.count,
            file_mode: None,
        })
    }

    /// As [`Options::compress_stream`], from where `input` stands, in constant memory for every
    /// format. Only the classic formats seek.
    ///
    /// # Errors
    /// [`Error::Read`], [`Error::Write`] or [`Error::InputChanged`].
    pub fn compress_seekable(
        &self,
        input: impl Read + Seek + Send,
        output: impl Write + Send,
    ) -> Result<Summary, Error> {
        match self.layout() {
            Some(layout) => classic::encode(layout, self.file_mode as u16, input, output),
            None => self.compress_stream(input, output),
        }
    }

    /// Decompresses `input`.
    ///
    /// # Errors
    /// If `input` is not wholly an intact file of the format, or its output would pass the cap.
    pub fn decompress(&self, input: &[u8]) -> Result<Vec<u8>, Error> {
        let mut output = Vec::new();
        self.decompress_into(input, &mut output)?;
        Ok(output)
    }

    /// As [`Options::decompress`], but appends to `output`.
    ///
    /// # Errors
    /// As [`Options::decompress`]. Then `output` holds just what it held before.
    pub fn decompress_into(&self, input: &[u8], output: &mut Vec<u8>) -> Result<(), Error> {
        if self.threads.count == 1 && self.format_of(input) == Format::Huff {
            return frame::decode_all(Kernel::chosen(), input, self.limits, output);
        }
        let len = output.len();
        let result = self.decompress_stream(input, &mut *output);
        result.map(drop).inspect_err(|_| output.truncate(len))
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
    ) -> Result<Summary, Error> {
        let (mut input, mut output) = (Counted::new(input), Counted::new(output));
        let mut head = [0; classic::HEAD_LEN];
        let (mut got, mut ended) = (0, false);
        while !ended && !self.knows_format(&head[..got]) {
            let more = read_some(&mut input, &mut head[got..]).map_err(Error::Read)?;
            (got, ended) = (got + more, more == 0);
        }
        let format = self.format_of(&head[..got]);
        // A terminal gives more after it has signalled the end, so an ended input is left alone.
        let rest = (&mut input).take(if ended { 0 } else { u64::MAX });
        let whole = head[..got].chain(rest);
        let file_mode = match Layout::of(format) {
            Some(layout) => classic::decode(layout, self.limits, whole, &mut output)?,
            None => {
                frame::decompress_stream(self.limits, self.threads, whole, &mut output)?;
                None
            }
        };
        output.flush().map_err(Error::Write)?;
        Ok(Summary { format, original_size: output.count, compressed_size: input.count, file_mode })
    }

    /// The classic layout to write, if any.
    fn layout(&self) -> Option<&'static Layout> {
        self.format.and_then(Layout::of)
    }

    /// Whether no more bytes could change what [`Options::format_of`] makes of `head`.
    fn knows_format(&self, head: &[u8]) -> bool {
        self.format.is_some() || frame::starts_a_file(head) || !classic::needs_more(head)
    }

    /// The format to read a file as, given its first bytes.
    pub(crate) fn format_of(&self, head: &[u8]) -> Format {
        let classic = || classic::recognise(head).filter(|_| !frame::starts_a_file(head));
        self.format.or_else(classic).unwrap_or(Format::Huff)
    }
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}
