//! Coding with a choice of format, effort, threads and size cap.

use std::io::{self, Cursor, Read, Seek, Write};

use crate::classic::{self, Layout};
use crate::dissect;
use crate::error::Error;
use crate::format::Format;
use crate::frame::{self, Blocks, Coding, Effort, Threads};
use crate::kernel::Kernel;
use crate::limits::{Limits, Padding};
use crate::parts::{Detail, Part};
use crate::stream::{Counted, Peekable, Skip, skip_by_reading};
use crate::summary::{Info, Summary};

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
    /// What to read files as, in place of `format`.
    layout_to_read: Option<Layout>,
    effort: Effort,
    threads: Threads,
    pub(crate) limits: Limits,
    file_mode: u32,
}

impl Options {
    /// The `.huff` format, the default effort, one thread and no cap.
    pub fn new() -> Self {
        Self {
            format: None,
            layout_to_read: None,
            effort: Effort::Fast,
            threads: Threads::ONE,
            limits: Limits::default(),
            file_mode: 0o100644,
        }
    }

    /// Sets the format. If it is not set, compression writes [`Format::Huff`], and decompression
    /// recognises that and every named [`Layout`] that shows in a file's first bytes: all but
    /// `preorder`, `counts`, `ranked` and `algs4`.
    pub fn format(mut self, format: Format) -> Self {
        self.format = Some(format).filter(|&format| format != Format::Other);
        self.layout_to_read = None;
        self
    }

    /// Makes decompression read this layout. To write one, which can fail, there is
    /// [`Options::compress_as`].
    pub fn decompress_as(mut self, layout: Layout) -> Self {
        self.layout_to_read = Some(layout);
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

    /// How many threads a large input would get: as many as are set, or as fit in memory just now.
    /// A caller with many small inputs can start that many itself.
    pub fn usable_threads(&self) -> usize {
        self.threads.affordable()
    }

    /// Sets a function that each new thread calls before it works, as to choose its core.
    pub fn on_thread_start(mut self, hook: fn()) -> Self {
        self.threads.on_start = hook;
        self
    }

    /// These settings for streams on the calling thread, which need not be [`Send`].
    ///
    /// ```no_run
    /// let (input, output) = (std::io::stdin().lock(), std::io::stdout().lock());
    /// huff::Options::new().single_threaded().compress_stream(input, output)?;
    /// # Ok::<(), huff::Error>(())
    /// ```
    pub fn single_threaded(&self) -> SingleThreaded<'_> {
        SingleThreaded(self)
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
        if self.threads.count == 1 && self.format.is_none_or(|format| format == Format::Huff) {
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
        input: impl Read + Send,
        output: impl Write + Send,
    ) -> Result<Summary, Error> {
        self.compress_by(input, output, |coding, input, output| {
            coding.run(self.threads, input, output)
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
            Some(layout) => self.compress_seekable_as(&layout, input, output),
            None => self.compress_stream(input, output),
        }
    }

    /// Compresses `input` in a classic `layout`, whatever format is set.
    ///
    /// # Errors
    /// [`Error::DoesNotFit`].
    pub fn compress_as(&self, layout: &Layout, input: &[u8]) -> Result<Vec<u8>, Error> {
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
    ) -> Result<Summary, Error> {
        let (original_size, compressed_size, file_mode) =
            classic::encode(layout, self.file_mode, input, &mut output)?;
        let (format, layout) = (layout.format(), Some(layout.clone()));
        Ok(Summary { format, original_size, compressed_size, file_mode, layout })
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
        if self.threads.count == 1 && self.layout_for(input).is_none() {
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
        self.decompress_by(input, output, |coding, input, output| {
            coding.run(self.threads, input, output)
        })
    }

    /// Reads all of `input` and tells what its headers say, without decoding it.
    ///
    /// # Errors
    /// [`Error::Read`], or whatever is wrong with the headers or the file's length.
    pub fn inspect(&self, input: impl Read) -> Result<Info, Error> {
        self.inspect_by(Peekable::new(input), skip_by_reading)
    }

    /// As [`Options::inspect`], but seeks past all that is not a header.
    ///
    /// # Errors
    /// As [`Options::inspect`].
    pub fn inspect_seekable(&self, input: impl Read + Seek) -> Result<Info, Error> {
        self.inspect_by(Peekable::new(input), Peekable::skip)
    }

    /// The classic layout that a file which starts with `head` would be read as, or `None` for the
    /// `.huff` format. The first 160 bytes are enough.
    pub fn layout_for(&self, head: &[u8]) -> Option<Layout> {
        self.named_format().unwrap_or_else(|| classic::recognise(head))
    }

    /// Takes a compressed file apart, and shows `visit` each part in the file's order.
    ///
    /// ```
    /// use huff::{Detail, Format, Options, Part};
    ///
    /// let (options, mut codes) = (Options::new().format(Format::Preorder), Vec::new());
    /// options.dissect(&options.compress(b"aab")[..], Detail::Brief, |part| {
    ///     if let Part::Field(field @ huff::Field { name: "code", .. }) = part {
    ///         codes.push(format!("{} {}", field.bits, field.meaning));
    ///     }
    ///     Ok(())
    /// })?;
    /// assert_eq!(codes, ["0 'a'", "0 'a'", "10 'b'", "11 EOF"]);
    /// # Ok::<(), huff::Error>(())
    /// ```
    ///
    /// # Errors
    /// What decompressing would give, once the parts up to that fault have been shown. An error from
    /// `visit` comes back as [`Error::Write`].
    pub fn dissect(
        &self,
        input: impl Read,
        detail: Detail,
        mut visit: impl FnMut(Part) -> io::Result<()>,
    ) -> Result<(), Error> {
        let mut input = Peekable::new(input);
        let layout = self.find_layout(&mut input)?;
        dissect::dissect(layout.as_ref(), self.limits, detail, &mut input, &mut visit)
    }

    fn inspect_by<R: Read>(
        &self,
        mut input: Peekable<R>,
        skip: Skip<Peekable<R>>,
    ) -> Result<Info, Error> {
        if let Some(layout) = self.find_layout(&mut input)? {
            let (original_size, compressed_size) =
                classic::inspect(&layout, self.limits, input, skip)?;
            let (format, layout) = (layout.format(), Some(layout));
            return Ok(Info { format, layout, original_size, compressed_size, blocks: 1 });
        }
        let (mut walk, mut original_size, mut blocks) =
            (Blocks::with(input, skip, self.limits), 0, 0);
        for block in &mut walk {
            original_size += block?.original_size;
            blocks += 1;
        }
        Ok(Info {
            format: Format::Huff,
            layout: None,
            original_size: Some(original_size),
            compressed_size: walk.offset(),
            blocks,
        })
    }

    /// Compresses a stream. For the `.huff` format, `run` does the work on whichever threads.
    fn compress_by<R: Read, W: Write>(
        &self,
        mut input: R,
        output: W,
        run: impl FnOnce(Coding, &mut Counted<R>, &mut Counted<W>) -> Result<(), Error>,
    ) -> Result<Summary, Error> {
        if let Some(layout) = self.layout() {
            let mut bytes = Vec::new();
            input.read_to_end(&mut bytes).map_err(Error::Read)?;
            return self.compress_seekable_as(&layout, Cursor::new(bytes), output);
        }
        let (mut input, mut output) = (Counted::new(input), Counted::new(output));
        run(Coding::Compress(self.effort), &mut input, &mut output)?;
        output.flush().map_err(Error::Write)?;
        let (original_size, compressed_size) = (input.count, output.count);
        Ok(Summary {
            format: Format::Huff,
            original_size,
            compressed_size,
            file_mode: None,
            layout: None,
        })
    }

    /// The reverse of [`Options::compress_by`].
    fn decompress_by<R: Read, W: Write>(
        &self,
        input: R,
        output: W,
        run: impl FnOnce(Coding, &mut Counted<Peekable<R>>, &mut Counted<W>) -> Result<(), Error>,
    ) -> Result<Summary, Error> {
        let mut input = Peekable::new(input);
        let layout = self.find_layout(&mut input)?;
        let (mut input, mut output) = (Counted::new(input), Counted::new(output));
        let file_mode = match &layout {
            Some(layout) => classic::decode(layout, self.limits, &mut input, &mut output)?,
            None => run(Coding::Decompress(self.limits), &mut input, &mut output).map(|()| None)?,
        };
        output.flush().map_err(Error::Write)?;
        let (original_size, compressed_size) = (output.count, input.count);
        let format = layout.as_ref().map_or(Format::Huff, Layout::format);
        Ok(Summary { format, original_size, compressed_size, file_mode, layout })
    }

    /// The classic layout to write, if any.
    fn layout(&self) -> Option<Layout> {
        self.format.and_then(Layout::of)
    }

    /// The format to read, if one is set: a classic layout, or `None` for the `.huff` format.
    pub(crate) fn named_format(&self) -> Option<Option<Layout>> {
        self.layout_to_read.clone().map(Some).or_else(|| self.format.map(Layout::of))
    }

    /// As [`Options::layout_for`]. It waits for no more bytes than it needs.
    fn find_layout(&self, input: &mut Peekable<impl Read>) -> Result<Option<Layout>, Error> {
        let is_named = self.format.is_some() || self.layout_to_read.is_some();
        let enough = |head: &[u8]| is_named || !classic::needs_more(head);
        Ok(self.layout_for(input.peek(classic::HEAD_LEN, enough).map_err(Error::Read)?))
    }
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}

/// [`Options`] for streams on the calling thread. See [`Options::single_threaded`].
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct SingleThreaded<'a>(&'a Options);

impl SingleThreaded<'_> {
    /// As [`Options::compress_stream`].
    ///
    /// # Errors
    /// As there.
    pub fn compress_stream(self, input: impl Read, output: impl Write) -> Result<Summary, Error> {
        self.0.compress_by(input, output, |coding, input, output| coding.run_here(input, output))
    }

    /// As [`Options::compress_seekable`].
    ///
    /// # Errors
    /// As there.
    pub fn compress_seekable(
        self,
        input: impl Read + Seek,
        output: impl Write,
    ) -> Result<Summary, Error> {
        match self.0.layout() {
            Some(layout) => self.0.compress_seekable_as(&layout, input, output),
            None => self.compress_stream(input, output),
        }
    }

    /// As [`Options::decompress_stream`].
    ///
    /// # Errors
    /// As there.
    pub fn decompress_stream(self, input: impl Read, output: impl Write) -> Result<Summary, Error> {
        self.0.decompress_by(input, output, |coding, input, output| coding.run_here(input, output))
    }
}
