//! A `Read` that decompresses.

use std::fmt;
use std::io::{self, BufRead, ErrorKind, Read};

use super::block::BlockDecoder;
use crate::base::Base;
use crate::error::Result;
use crate::format::{BlockReader, Limits};

/// How many bytes a [`Decoder`] may read beyond those that it needs.
const READ_AHEAD: usize = 8 << 10;

/// Decompresses a `.huff` file, or several joined end to end, in constant memory.
///
/// No byte is handed out before its block has passed its checksum. An error in the file arrives as
/// an [`io::Error`] around an [`Error`](crate::Error). After [`WouldBlock`](ErrorKind::WouldBlock)
/// or [`TimedOut`](ErrorKind::TimedOut) from the underlying reader, the next read goes on from
/// where this one stopped. After any other error, every later read fails.
///
/// ```
/// use std::io::Read;
///
/// let packed = huff::compress(b"abracadabra");
/// let mut text = String::new();
/// huff::Decoder::new(&packed[..]).read_to_string(&mut text)?;
/// assert_eq!(text, "abracadabra");
///
/// let error = huff::Decoder::with_max_size(&packed[..], 10).read_to_string(&mut text).unwrap_err();
/// assert!(matches!(error.downcast(), Ok(huff::Error::TooLarge { limit: 10 })));
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Decoder<R: Read> {
    reader: BlockReader<R>,
    decoder: BlockDecoder,
    decoded: Vec<u8>,
    /// How much of `decoded` has been handed out.
    consumed: usize,
    /// Whether to stop after one file, and to read no byte beyond it.
    single: bool,
    failed: bool,
}

impl<R: Read> Decoder<R> {
    /// A decoder with no cap on its output.
    pub fn new(input: R) -> Self {
        let (reader, decoder) =
            (BlockReader::new(input, Limits::default(), READ_AHEAD), BlockDecoder::default());
        Self { reader, decoder, decoded: Vec::new(), consumed: 0, single: false, failed: false }
    }

    /// A decoder that fails with [`Error::TooLarge`](crate::Error::TooLarge) before its output
    /// passes `max_size` bytes.
    pub fn with_max_size(input: R, max_size: u64) -> Self {
        Self::new(input).max_size(max_size)
    }

    /// A decoder for exactly one file. Once a read has returned 0, `input` stands just after it.
    ///
    /// ```
    /// use std::io::Read;
    ///
    /// let stream = [&huff::compress(b"inside")[..], b"after"].concat();
    /// let (mut reader, mut text) = (&stream[..], String::new());
    /// huff::Decoder::single(&mut reader).read_to_string(&mut text)?;
    /// assert_eq!((&text[..], reader), ("inside", &b"after"[..]));
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn single(input: R) -> Self
    where
        R: BufRead,
    {
        let mut decoder = Self { single: true, ..Self::new(input) };
        decoder.reader.read_ahead = 0;
        decoder
    }

    /// Sets the cap of [`Decoder::with_max_size`] on any decoder.
    #[must_use]
    pub fn max_size(mut self, bytes: u64) -> Self {
        self.reader.parser.limits.max_size = Some(bytes);
        self
    }

    /// Sets the base that the file was compressed against.
    #[must_use]
    pub fn base(mut self, base: Base) -> Self {
        self.decoder.base = base;
        self
    }

    /// The underlying reader.
    pub fn get_ref(&self) -> &R {
        &self.reader.input
    }

    /// The underlying reader. Reading from it makes the decoder lose its place.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.reader.input
    }

    /// Returns the underlying reader, which may have been read ahead unless this is
    /// [`single`](Decoder::single).
    pub fn into_inner(self) -> R {
        self.reader.input
    }

    /// Replaces `decoded` with the next block. Returns false at the end.
    fn decode_block(&mut self) -> Result<bool> {
        if self.single && self.reader.parser.after_a_file() {
            return Ok(false);
        }
        self.decoded.clear();
        self.consumed = 0;
        self.decoder.append_next(&mut self.reader, &mut self.decoded)
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.failed {
            return Err(io::Error::other("the decoder has already failed"));
        }
        while self.consumed == self.decoded.len() {
            match self.decode_block().map_err(io::Error::from) {
                Ok(true) => {}
                Ok(false) => break,
                Err(error) => {
                    self.failed =
                        !matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut);
                    return Err(error);
                }
            }
        }
        Ok(&self.decoded[self.consumed..])
    }

    fn consume(&mut self, len: usize) {
        self.consumed = self.decoded.len().min(self.consumed.saturating_add(len));
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let got = self.fill_buf()?.read(buffer)?;
        self.consume(got);
        Ok(got)
    }
}

impl<R: Read> fmt::Debug for Decoder<R> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let offset = self.reader.parser.offset;
        formatter.debug_struct("Decoder").field("offset", &offset).finish_non_exhaustive()
    }
}
