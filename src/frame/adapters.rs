//! A `Write` that compresses and a `Read` that decompresses.

use std::fmt;
use std::io::{self, BufRead, Read, Write};

use super::encode::{Blocks, Effort};
use super::parser::{Next, Parser};
use crate::Error;
use crate::kernel::Kernel;
use crate::limits::Limits;
use crate::stream::Buffer;

/// How many bytes a [`Decoder`] may read beyond those that it needs.
const READ_AHEAD: usize = 8 << 10;

/// Compresses what is written to it into a `.huff` file, in constant memory.
///
/// Call [`finish`](Encoder::finish) at the end. Dropping an encoder writes nothing, as it could
/// not report an error, and leaves a file that every decoder rejects as incomplete.
///
/// ```
/// use std::io::Write;
///
/// let mut encoder = huff::Encoder::new(Vec::new());
/// encoder.write_all(b"abra")?;
/// encoder.write_all(b"cadabra")?;
/// assert_eq!(encoder.finish()?, huff::compress(b"abracadabra"));
/// # Ok::<(), std::io::Error>(())
/// ```
#[must_use = "the file is incomplete until `finish` is called"]
pub struct Encoder<W: Write> {
    output: W,
    effort: Effort,
    /// Input that does not yet fill a window.
    window: Vec<u8>,
    blocks: Blocks,
    /// How much of `blocks` the output has taken. After an error, a retry goes on from here.
    sent: usize,
    /// The latest block's checksum, if there has been a block.
    checksum: Option<u32>,
}

impl<W: Write> Encoder<W> {
    /// An encoder with the default effort.
    pub fn new(output: W) -> Self {
        Self::with_effort(output, Effort::default())
    }

    /// An encoder with the given effort.
    pub fn with_effort(output: W, effort: Effort) -> Self {
        Self {
            output,
            effort,
            window: Vec::new(),
            blocks: Blocks::default(),
            sent: 0,
            checksum: None,
        }
    }

    /// The underlying writer.
    pub fn get_ref(&self) -> &W {
        &self.output
    }

    /// The underlying writer. Writing to it damages the file.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.output
    }

    /// Writes the end of the file, flushes, and returns the underlying writer.
    ///
    /// # Errors
    /// Those of the underlying writer.
    pub fn finish(mut self) -> io::Result<W> {
        self.encode_window();
        self.flush()?;
        Ok(self.output)
    }

    fn encode_window(&mut self) {
        self.blocks.encode(Kernel::chosen(), self.effort, &self.window, self.checksum.is_none());
        self.blocks.chain(self.checksum.get_or_insert(0));
        self.window.clear();
    }

    fn send(&mut self) -> io::Result<()> {
        while self.sent < self.blocks.bytes.len() {
            match self.output.write(&self.blocks.bytes[self.sent..]) {
                Ok(0) => return Err(io::ErrorKind::WriteZero.into()),
                Ok(put) => self.sent += put,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        self.blocks.bytes.clear();
        self.sent = 0;
        Ok(())
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.send()?;
        let taken = bytes.len().min(self.effort.window() - self.window.len());
        self.window.extend_from_slice(&bytes[..taken]);
        if self.window.len() == self.effort.window() {
            self.encode_window();
        }
        Ok(taken)
    }

    /// Passes on every finished block. Up to 1 MiB of input stays behind until `finish`, because
    /// the bytes of a file never depend on how it was written.
    fn flush(&mut self) -> io::Result<()> {
        self.send()?;
        self.output.flush()
    }
}

impl<W: Write> fmt::Debug for Encoder<W> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Encoder").field("effort", &self.effort).finish_non_exhaustive()
    }
}

/// Decompresses a `.huff` file, or several joined end to end, in constant memory.
///
/// No byte is handed out before its block has passed its checksum. An error in the file arrives as
/// an [`io::Error`] around an [`Error`]. After any error, every later read fails.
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
    input: R,
    parser: Parser,
    arrived: Buffer,
    /// How much of `arrived` the parser has passed.
    parsed: usize,
    ended: bool,
    decoded: Vec<u8>,
    /// How much of `decoded` has been handed out.
    consumed: usize,
    failed: bool,
}

impl<R: Read> Decoder<R> {
    /// A decoder with no cap on its output.
    pub fn new(input: R) -> Self {
        Self::with_max_size(input, u64::MAX)
    }

    /// A decoder that fails with [`Error::TooLarge`] before its output passes `max_size` bytes.
    pub fn with_max_size(input: R, max_size: u64) -> Self {
        Self {
            input,
            parser: Parser::new(Limits { max_size: Some(max_size), padding: None }),
            arrived: Buffer::default(),
            parsed: 0,
            ended: false,
            decoded: Vec::new(),
            consumed: 0,
            failed: false,
        }
    }

    /// The underlying reader.
    pub fn get_ref(&self) -> &R {
        &self.input
    }

    /// The underlying reader. Reading from it derails the decoder.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.input
    }

    /// Returns the underlying reader, which may have been read ahead.
    pub fn into_inner(self) -> R {
        self.input
    }

    /// Replaces `decoded` with the next block. Returns false at the end.
    fn decode_block(&mut self) -> Result<bool, Error> {
        loop {
            let mut rest = &self.arrived.as_slice()[self.parsed..];
            let next = self.parser.next_block(&mut rest, self.ended)?;
            self.parsed = self.arrived.len() - rest.len();
            match next {
                Next::Found((block, body)) => {
                    self.decoded.clear();
                    self.consumed = 0;
                    block.decode(Kernel::chosen(), body, &mut self.decoded)?;
                    return Ok(true);
                }
                Next::Need(more) => {
                    self.arrived.discard(std::mem::take(&mut self.parsed));
                    let got = self.arrived.read_from(&mut self.input, more + READ_AHEAD);
                    self.ended = got.map_err(Error::Read)? == 0;
                }
                Next::End => return Ok(false),
            }
        }
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.failed {
            return Err(io::Error::other("the decoder has already failed"));
        }
        while self.consumed == self.decoded.len()
            && self.decode_block().inspect_err(|_| self.failed = true)?
        {}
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
        formatter
            .debug_struct("Decoder")
            .field("offset", &self.parser.offset)
            .finish_non_exhaustive()
    }
}
