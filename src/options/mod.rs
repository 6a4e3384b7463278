//! [`Options`]: the settings, and the entry points that choose between the codec and the classic
//! formats.

mod cancellable;
mod compress;
mod decompress;
mod inspect;
mod single_threaded;
mod summary;

use std::io::{Chain, Cursor, Read, Take};

use crate::base::Base;
use crate::classic::{self, FileFormat, Format};
use crate::encode::Effort;
use crate::error::{Error, Result};
use crate::format::{Limits, Padding};
use crate::io::Buffer;
use crate::parallel::Threads;
pub use cancellable::{Cancellable, Input};
pub use inspect::Info;
pub use single_threaded::SingleThreaded;
pub use summary::Summary;

/// The first bytes of a stream, which have been read already, and then the rest.
type Peeked<R> = Chain<Cursor<Vec<u8>>, Take<R>>;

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
    /// One that can hold any input.
    encoding_format: FileFormat,
    /// `None` to recognise each file's format from its first bytes.
    pub(crate) decoding_format: Option<FileFormat>,
    effort: Effort,
    threads: Threads,
    pub(crate) limits: Limits,
    pub(crate) base: Base,
    pub(crate) file_mode: u32,
}

impl Options {
    /// The `.huff` format, the default effort, one thread and no cap.
    pub fn new() -> Self {
        Self {
            encoding_format: FileFormat::Huff,
            decoding_format: None,
            effort: Effort::Fast,
            threads: Threads::ONE,
            limits: Limits::default(),
            base: Base::default(),
            file_mode: 0o100644,
        }
    }

    /// Sets the format in both directions. If it is not set, compression writes [`Format::Huff`],
    /// and decompression recognises that and every named layout that shows in a file's first bytes:
    /// all but `preorder`, `counts`, `ranked` and `algs4`.
    pub fn format(mut self, format: Format) -> Self {
        self.encoding_format = format.into();
        self.decoding_format(format)
    }

    /// Sets the format for decompression only, which may be any layout. To write one, which can
    /// fail, there is [`Options::compress_as`].
    pub fn decoding_format(mut self, format: impl Into<FileFormat>) -> Self {
        self.decoding_format = Some(format.into());
        self
    }

    /// Sets how hard to work on a `.huff` file. The classic formats leave no choice.
    pub fn effort(mut self, effort: Effort) -> Self {
        self.effort = effort;
        self
    }

    /// Sets the [`Base`] to compress and decompress the `.huff` format against. The classic formats ignore it.
    ///
    /// Any call can then fail with [`Error::UnreadableBase`] or [`Error::NestedBase`], and decompression also
    /// with [`Error::WrongBase`]. [`Options::compress`] and [`Options::compress_into`] return no error, so if
    /// they cannot read the base, they write a file that does not need it.
    pub fn base(mut self, base: Base) -> Self {
        self.base = base;
        self
    }

    /// Sets the number of threads for the `.huff` format: at most 64, and 0 for one per core.
    /// The output is the same for any number. Inputs under 512 KiB start none, and fewer start if
    /// memory is short. Decompressing into a slice starts no more than one for each mebibyte.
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

    /// Sets a function that each new thread calls before it works, for example to choose its core.
    pub fn on_thread_start(mut self, hook: fn()) -> Self {
        self.threads.on_start = hook;
        self
    }

    /// Makes decompression fail with [`Error::TooLarge`] before its output passes `bytes`. This
    /// replaces the check behind [`Error::ImplausibleLength`].
    pub fn max_size(mut self, bytes: u64) -> Self {
        self.limits.max_size = Some(bytes);
        self
    }

    /// Sets how decompression treats zeros after the end of a file. If this is not set, they are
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

    /// The format that a file which starts with `head` would be read as. The first 160 bytes are
    /// enough.
    pub fn format_of(&self, head: &[u8]) -> FileFormat {
        self.decoding_format.clone().unwrap_or_else(|| classic::recognise(head))
    }

    /// As [`Options::format_of`], for a stream. It waits for no more bytes than it needs, and also
    /// returns a reader for all of `input`, those bytes included.
    ///
    /// # Errors
    /// [`Error::Read`].
    pub fn peek_format<R: Read>(&self, mut input: R) -> Result<(FileFormat, Peeked<R>)> {
        let (mut head, mut ended) = (Buffer::default(), false);
        while self.decoding_format.is_none()
            && !ended
            && head.len() < classic::HEAD_LEN
            && classic::needs_more(head.as_slice())
        {
            let missing = classic::HEAD_LEN - head.len();
            ended = head.read_from(&mut input, missing).map_err(Error::Read)? == 0;
        }
        // A terminal can be read again after it has signalled the end, so an ended input is never read.
        let rest = input.take(if ended { 0 } else { u64::MAX });
        Ok((self.format_of(head.as_slice()), Cursor::new(head.as_slice().to_vec()).chain(rest)))
    }
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}
