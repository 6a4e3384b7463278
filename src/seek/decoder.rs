//! A `Read` that decompresses, and can seek.

use std::fmt;
use std::io::{self, BufRead, ErrorKind, Read, Seek, SeekFrom, Write};
use std::mem::MaybeUninit;
use std::sync::Arc;

use super::checkpoints::Checkpoints;
use super::indexes::Indexes;
use crate::base::Base;
use crate::decode::{BlockDecoder, GoesOn};
use crate::error::{Error, Result};
use crate::format::{BlockReader, Checkpoint, Limits, Parser, STRETCH_LEN};
use crate::kernel::OutputBuffer;
use crate::parallel::{Scatter, Threads, decompress_blocks};

/// How many bytes each read asks for beyond those that are needed, so that it brings the next header.
const READ_AHEAD: usize = 1 << 10;

/// Where the blocks' sizes are not known, so many bytes are asked for at least. Small blocks then share
/// a read.
const MIN_READ: usize = 64 << 10;

/// A shorter read is over before more threads would repay their start.
const MIN_THREADED_READ: usize = 2 << 20;

/// A read on threads holds a checkpoint for each new block until all have passed. This bounds those.
const MAX_THREADED_BLOCKS: usize = 1 << 14;

/// [`decompress_blocks`] for one reader. It is kept as a pointer, so that only a decoder that is
/// given threads needs a reader that is [`Send`].
type DecompressBlocks<R> = fn(Threads, &Base, &mut BlockReader<R>, Scatter, GoesOn) -> Result<()>;

/// Reads the original bytes of a `.huff` file, or of several joined end to end, in any order.
///
/// Seeking only sets the position. A read then finds its blocks through the index that a file of 2 MiB
/// or more has. Where there is no index, it decodes what is skipped, once. Blocks that are read whole go
/// straight into the caller's buffer. Reading from start to end never seeks in the input.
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
/// All reads give the bytes of one file at their positions, or an error. That holds if blocks have been
/// changed, lost, repeated or moved, or come from another file, and if the input is overwritten while it
/// is open. Bytes that are appended meanwhile can be read, as in a plain file.
///
/// An error in the file arrives as an [`io::Error`] around an [`Error`]. It leaves the position as it
/// was. The parts before the damage can still be read. So can those after it, if the file has an index,
/// its first 256 KiB are intact, and no block has moved.
pub struct SeekableDecoder<R> {
    reader: BlockReader<R>,
    decoder: BlockDecoder,
    /// Decoders of one file may share these, once they reach to its end.
    known: Arc<Checkpoints>,
    indexes: Indexes,
    /// The latest original bytes that did not go straight to the caller, and the position of the first.
    decoded: Vec<u8>,
    decoded_start: u64,
    position: u64,
    threaded: Option<(Threads, DecompressBlocks<R>)>,
}

impl<R: Read + Seek> SeekableDecoder<R> {
    /// A decoder for the file that starts at the current position of `input`, and runs to its end.
    pub fn new(input: R) -> Self {
        Self::with_limits(input, Limits::default())
    }

    /// A decoder that fails with [`Error::TooLarge`] rather than decode a block that ends beyond
    /// `max_size` original bytes, or seek to an end that does.
    pub fn with_max_size(input: R, max_size: u64) -> Self {
        Self::with_limits(input, Limits { max_size: Some(max_size), ..Limits::default() })
    }

    fn with_limits(input: R, limits: Limits) -> Self {
        let reader = BlockReader::new(input, limits, READ_AHEAD);
        let known = Arc::new(Checkpoints::new(reader.parser.clone()));
        let (decoder, indexes, decoded) = Default::default();
        Self {
            reader,
            decoder,
            known,
            indexes,
            decoded,
            decoded_start: 0,
            position: 0,
            threaded: None,
        }
    }

    /// A decoder that starts from what [`SeekableDecoder::all_checkpoints`] gave for the same file.
    pub(crate) fn with_checkpoints(input: R, known: Arc<Checkpoints>) -> Self {
        Self { known, ..Self::new(input) }
    }

    /// Finds the checkpoints of the whole input.
    pub(crate) fn all_checkpoints(&mut self) -> Result<&Arc<Checkpoints>> {
        self.len().map(|_| &self.known)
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

    /// Sets the base that the file was compressed against. Only the ranges that a read needs are checked.
    #[must_use]
    pub fn base(mut self, base: Base) -> Self {
        self.decoder.base = base;
        self
    }

    /// The bytes from the position on that are already decoded. Reading those needs no input.
    pub fn buffer(&self) -> &[u8] {
        let start = self.position.checked_sub(self.decoded_start);
        start.and_then(|start| self.decoded.get(usize::try_from(start).ok()?..)).unwrap_or_default()
    }

    /// As [`Read::read`], into memory that need not be initialised. As many bytes as it returns are
    /// then initialised.
    ///
    /// # Errors
    /// As there.
    pub fn read_uninit(&mut self, output: &mut [MaybeUninit<u8>]) -> io::Result<usize> {
        self.read_to(OutputBuffer::over_uninit(output))
    }

    /// Fills each of `outputs` in turn, as far as the file can, and returns the number of bytes. So many are
    /// then initialised. [Threads](SeekableDecoder::threads) work across the outputs, however short each is.
    ///
    /// # Errors
    /// As [`Read::read`]. The position then stays where it was.
    pub fn fill_uninit<'a>(
        &mut self,
        outputs: impl IntoIterator<Item = &'a mut [MaybeUninit<u8>]>,
    ) -> io::Result<usize> {
        self.fill(Scatter::new(outputs.into_iter().map(OutputBuffer::over_uninit)))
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

    pub(super) fn fill(&mut self, mut outputs: Scatter) -> io::Result<usize> {
        let start = self.position;
        loop {
            let len = match self.read_on_threads(&mut outputs) {
                Ok(0) => self.read_here(outputs.first()),
                result => result,
            };
            match len.inspect_err(|_| self.position = start)? {
                0 => return Ok((self.position - start) as usize),
                len => _ = outputs.split_off(len),
            }
        }
    }

    fn read_to(&mut self, mut output: OutputBuffer) -> io::Result<usize> {
        if output.room() >= MIN_THREADED_READ
            && let len @ 1.. = self.read_on_threads(&mut Scatter::new([output.reborrow()]))?
        {
            return Ok(len);
        }
        self.read_here(output)
    }

    /// Decodes whole blocks to `outputs` on threads, and returns their length. That is 0 if there are no
    /// threads, if the read is short, or if the position is not a checkpoint.
    fn read_on_threads(&mut self, outputs: &mut Scatter) -> io::Result<usize> {
        let is_worthwhile = outputs.room() >= MIN_THREADED_READ && self.buffer().is_empty();
        let Some((threads, decompress)) = self.threaded.filter(|_| is_worthwhile) else {
            return Ok(0);
        };
        let Self { reader, decoder, known, position, .. } = self;
        let ((start, later), limit) =
            (known.around(*position), position.saturating_add(outputs.room() as u64));
        if start.position != *position {
            return Ok(0);
        }
        if let Some(&end) = later[..later.partition_point(|it| it.position <= limit)].last() {
            let len = (end.position - start.position) as usize;
            let decode = |reader: &mut _, goes_on: GoesOn| {
                decompress(
                    threads,
                    &decoder.base,
                    reader,
                    outputs.reborrow().split_off(len),
                    goes_on,
                )
            };
            decode_between(reader, [start, end], 0, decode)
                .inspect_err(|_| outputs.reborrow().split_off(len).zero())?;
        } else if later.is_empty() {
            let mut passed = Vec::new();
            reader.resume(known.frontier())?;
            reader.min_buffered = MIN_READ;
            decompress(threads, &decoder.base, reader, outputs.reborrow(), &mut |parser| {
                passed.push(parser.checkpoint());
                parser.original_len < limit && passed.len() < MAX_THREADED_BLOCKS
            })?;
            Arc::make_mut(known).advance(&passed, &reader.parser);
        } else {
            return Ok(0);
        }
        *position = reader.parser.original_len;
        Ok((*position - start.position) as usize)
    }

    fn read_here(&mut self, mut output: OutputBuffer) -> io::Result<usize> {
        let len = match if output.room() == 0 { 0 } else { self.decode(output.reborrow())? } {
            0 => output.write(self.buffer())?,
            len => len,
        };
        self.position += len as u64;
        Ok(len)
    }

    /// Decodes from the position on. Whole blocks that fit in `output` go there, and this returns their
    /// length. Otherwise it returns 0, and has filled the buffer unless the file has ended.
    fn decode(&mut self, mut output: OutputBuffer) -> Result<usize> {
        while self.buffer().is_empty() {
            let step = match self.position < self.known.frontier().original_len {
                true => self.decode_known(output.reborrow()).map(Some),
                false => self.advance(self.position, output.reborrow()),
            };
            match step? {
                Some(0) => {}
                len => return Ok(len.unwrap_or(0)),
            }
        }
        Ok(0)
    }

    /// Decodes the blocks between the two checkpoints around the position, as [`SeekableDecoder::decode`] does.
    fn decode_known(&mut self, mut output: OutputBuffer) -> Result<usize> {
        let (start, later) = self.known.around(self.position);
        let end = later[0];
        let Self { reader, decoder, decoded, .. } = self;
        let (len, size) =
            ((end.position - start.position) as usize, (end.offset - start.offset) as usize);
        let mut decode_to = |mut output: OutputBuffer| {
            let decode = |reader: &mut _, goes_on: GoesOn| {
                decoder.fill_from(reader, output.reborrow(), goes_on)
            };
            decode_between(reader, [start, end], size, decode).inspect_err(|_| output.zero())
        };
        if start.position == self.position
            && let Some(output) = output.split_off(len)
        {
            return decode_to(output).map(|()| len);
        }
        decoded.resize(len, 0);
        self.decoded_start = start.position;
        decode_to(OutputBuffer::over(decoded)).map(|()| 0).inspect_err(|_| decoded.clear())
    }

    /// Moves the frontier one step towards `target`, by an index or else by decoding. Returns `None` at
    /// the end of the input, and otherwise how many bytes from `target` on have gone to `output`.
    fn advance(&mut self, target: u64, output: OutputBuffer) -> Result<Option<usize>> {
        let Self { reader, decoder, known, indexes, decoded, .. } = self;
        let known = Arc::make_mut(known);
        let start = known.frontier().original_len;
        reader.min_buffered = 0;
        if target - start >= STRETCH_LEN && indexes.skip(reader, known)? {
            return Ok(Some(0));
        }
        reader.resume(known.frontier())?;
        reader.min_buffered = MIN_READ;
        let Some(header) = reader.next_header(&mut ())? else {
            return reader.parser.limits.check_size(start).map(|()| None);
        };
        let fits = header.len == 0 || (start == target && header.len <= output.room());
        if fits {
            decoder.fill_from(reader, output, &mut |_| false)?;
        } else {
            decoded.clear();
            self.decoded_start = start;
            decoder.append_next(reader, decoded)?;
        }
        known.advance(&[], &reader.parser);
        Ok(Some(if fits { (reader.parser.original_len - start) as usize } else { 0 }))
    }

    /// The original length of the whole input.
    fn len(&mut self) -> Result<u64> {
        while self.advance(u64::MAX, OutputBuffer::over(&mut []))?.is_some() {}
        Ok(self.known.frontier().original_len)
    }
}

/// Lets `decode` take the blocks between two checkpoints, in reads of `min_read` bytes or more. None of their
/// bytes count until the last has led to the second checkpoint, since the others might be from another file.
fn decode_between<R: Read + Seek>(
    reader: &mut BlockReader<R>,
    [start, end]: [Checkpoint; 2],
    min_read: usize,
    decode: impl FnOnce(&mut BlockReader<R>, GoesOn) -> Result<()>,
) -> Result<()> {
    reader.resume(&Parser::at(start, reader.parser.limits))?;
    reader.min_buffered = min_read;
    let result = decode(reader, &mut |parser| parser.offset < end.offset);
    let check = |()| match reader.parser.checkpoint() == end {
        true => Ok(()),
        false => Err(Error::ForeignBlocks { offset: start.offset }),
    };
    result.and_then(check).inspect_err(|_| reader.forget())
}

impl<R: Read + Seek> Read for SeekableDecoder<R> {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        self.read_to(OutputBuffer::over(output))
    }
}

impl<R: Read + Seek> BufRead for SeekableDecoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.decode(OutputBuffer::over(&mut []))?;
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
            SeekFrom::End(distance) => (self.len()?, distance),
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
