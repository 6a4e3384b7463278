//! A `Read` that decompresses, and can seek.

use std::fmt;
use std::io::{self, BufRead, ErrorKind, Read, Seek, SeekFrom};

use super::index::Index;
use crate::decode::BlockDecoder;
use crate::error::Result;
use crate::format::{BlockReader, Limits, Parser};
use crate::parallel::{Threads, decompress_blocks};

/// How many bytes each read asks for beyond those that are needed. Small blocks then share a read,
/// and skipping a large one still reads almost none of it.
const READ_AHEAD: usize = 1 << 10;

/// A shorter read is over before more threads would repay their start.
const MIN_THREADED_READ: usize = 2 << 20;

/// [`decompress_blocks`] for one reader. It is kept as a pointer, so that only a decoder that is
/// given threads needs a reader that is [`Send`].
type DecompressBlocks<R> = fn(&mut BlockReader<R>, Threads, &mut [u8]) -> Result<usize>;

/// Reads the original bytes of a `.huff` file, or of several joined end to end, in any order.
///
/// Seeking only sets the position. A read then skips from header to header as far as it has to, and
/// decodes and checks the blocks that it needs. A block that is read whole goes straight into the
/// caller's buffer. Reading from start to end never seeks in the input.
///
/// ```
/// use std::io::{Cursor, Read, Seek, SeekFrom};
///
/// let packed = huff::compress(&b"abracadabra".repeat(100_000));
/// let mut decoder = huff::SeekableDecoder::new(Cursor::new(packed));
/// decoder.seek(SeekFrom::Start(11 * 90_000 + 4))?;
/// let mut word = [0; 7];
/// decoder.read_exact(&mut word)?;
/// assert_eq!(&word, b"cadabra");
/// assert_eq!(decoder.seek(SeekFrom::End(0))?, 1_100_000);
/// # Ok::<(), std::io::Error>(())
/// ```
///
/// # Damage
/// An error in the file arrives as an [`io::Error`] around an [`Error`](crate::Error). It leaves the
/// position as it was, and other parts of the file can still be read.
///
/// A position depends on the lengths in the headers that were skipped, whose checksums have not been
/// checked. Those lengths are trusted where they add up to the encoder's windows of 256 KiB or 1 MiB.
/// Elsewhere the skipped blocks are decoded once too: in the last window of a file, and throughout a
/// file that was flushed by a [`live`](crate::Encoder::live) encoder. So a damaged length is an error,
/// unless it happens to keep the windows whole. The length that [`SeekFrom::End`] uses is the headers'
/// own word. Only reading everything proves a whole file intact.
pub struct SeekableDecoder<R> {
    reader: BlockReader<R>,
    decoder: BlockDecoder,
    index: Index,
    /// The place after the latest block that was decoded.
    next: Parser,
    /// That block's original bytes, unless they went straight to the caller.
    decoded: Vec<u8>,
    position: u64,
    threaded: Option<(Threads, DecompressBlocks<R>)>,
}

impl<R: Read + Seek> SeekableDecoder<R> {
    /// A decoder for the file that starts at the current position of `input`, and runs to its end.
    pub fn new(input: R) -> Self {
        Self::with_limits(input, Limits::default())
    }

    /// A decoder that fails with [`Error::TooLarge`](crate::Error::TooLarge) at the first block that
    /// ends beyond `max_size` original bytes.
    pub fn with_max_size(input: R, max_size: u64) -> Self {
        Self::with_limits(input, Limits { max_size: Some(max_size), ..Limits::default() })
    }

    fn with_limits(input: R, limits: Limits) -> Self {
        let reader = BlockReader::new(input, limits, READ_AHEAD);
        let (index, next) = (Index::new(reader.parser.clone()), reader.parser.clone());
        let (decoder, decoded) = Default::default();
        Self { reader, decoder, index, next, decoded, position: 0, threaded: None }
    }

    /// Sets the number of threads for reads of 2 MiB or more: at most 64, and 0 for one per core.
    #[must_use]
    pub fn threads(mut self, count: usize) -> Self
    where
        R: Send,
    {
        let threads = Threads { count, ..Threads::ONE };
        self.threaded = (count != 1).then_some((threads, decompress_blocks));
        self
    }

    /// The bytes from the position on that are already decoded. Reading those needs no input.
    pub fn buffer(&self) -> &[u8] {
        let left = self.next.original_len.saturating_sub(self.position);
        let start = (self.decoded.len() as u64).checked_sub(left);
        start.map_or(&[], |start| &self.decoded[start as usize..])
    }

    /// The underlying reader.
    pub fn get_ref(&self) -> &R {
        &self.reader.input
    }

    /// The underlying reader. Reading from it or seeking in it makes the decoder lose its place.
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.reader.input
    }

    /// Returns the underlying reader, at no particular position.
    pub fn into_inner(self) -> R {
        self.reader.input
    }

    /// Decodes from the block that holds the position on. Whole blocks that fit in `output` go there,
    /// and this returns their length. Otherwise it returns 0, and has filled the buffer unless the
    /// file has ended.
    fn decode(&mut self, output: &mut [u8]) -> Result<usize> {
        while self.buffer().is_empty() {
            let Self { reader, decoder, decoded, .. } = self;
            if self.next.original_len == self.position {
                reader.resume(&self.next)?;
            } else {
                self.index.locate(reader, decoder, self.position)?;
            }
            let Some(header) = reader.next_header(&mut ())? else { break };
            let fits = reader.parser.original_len == self.position && header.len <= output.len();
            decoded.clear();
            let len = match self.threaded {
                Some((threads, decompress)) if fits && output.len() >= MIN_THREADED_READ => {
                    decompress(reader, threads, output)?
                }
                _ => {
                    let Some(block) = reader.next_block()? else { break };
                    let block = reader.with_body(block);
                    if fits {
                        decoder.fill(block, &mut output[..header.len]).map(|()| header.len)?
                    } else {
                        decoder.append(block, decoded, &mut ()).map(|()| 0)?
                    }
                }
            };
            self.next = reader.parser.clone();
            self.index.confirm(&self.next);
            if len > 0 {
                self.position += len as u64;
                return Ok(len);
            }
        }
        Ok(0)
    }
}

impl<R: Read + Seek> Read for SeekableDecoder<R> {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        match if output.is_empty() { 0 } else { self.decode(output)? } {
            0 => self.buffer().read(output).inspect(|&len| self.consume(len)),
            len => Ok(len),
        }
    }
}

impl<R: Read + Seek> BufRead for SeekableDecoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.decode(&mut [])?;
        Ok(self.buffer())
    }

    fn consume(&mut self, len: usize) {
        self.position += len.min(self.buffer().len()) as u64;
    }
}

/// As in a file, the position may lie beyond the end, where reads return nothing.
impl<R: Read + Seek> Seek for SeekableDecoder<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let (base, distance) = match to {
            SeekFrom::Start(position) => (position, 0),
            SeekFrom::Current(distance) => (self.position, distance),
            SeekFrom::End(distance) => (self.index.total_len(&mut self.reader)?, distance),
        };
        let invalid = || io::Error::new(ErrorKind::InvalidInput, "the position is out of range");
        self.position = base.checked_add_signed(distance).ok_or_else(invalid)?;
        Ok(self.position)
    }
}

impl<R> fmt::Debug for SeekableDecoder<R> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut fields = formatter.debug_struct("SeekableDecoder");
        fields.field("position", &self.position).finish_non_exhaustive()
    }
}
