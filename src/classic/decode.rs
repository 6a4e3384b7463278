//! The decoder that the classic formats share. It decodes whatever has arrived, so a stalled input
//! holds back neither bytes nor errors.

use std::io::{Read, Write};

use super::fault::Fault;
use super::header::{Facts, Header, HeaderReader};
use super::layout::{Layout, Quantity};
use super::{chunk_len, describe, mirror};
use crate::coder::{Coder, Stop};
use crate::error::{Error, Result};
use crate::format::{Field, Limits};
use crate::huffman::{BitReader, Frequencies};
use crate::io::{Buffer, Skip};
use crate::kernel;

/// A one-leaf tree makes any length from no codes at all, so a damaged length could fill a disk.
const MAX_PLAUSIBLE_RUN: u64 = 4 << 30;

/// Takes each chunk of decoded bytes.
type Sink<'a> = &'a mut dyn FnMut(&[u8]) -> Result<()>;

/// Decodes all of `input`. Returns the file mode, if the header has one.
pub(crate) fn decode(
    layout: &Layout,
    limits: Limits,
    input: &mut dyn Read,
    output: &mut dyn Write,
) -> Result<Option<u32>, Fault> {
    let mut reader = FileReader::new(layout, limits, input);
    let mut header = reader.header(&mut None)?;
    reader.codes(&mut header, output)?;
    Ok(header.get(Quantity::Mode).map(|mode| mode as u32))
}

/// Reads the header alone. Returns the original length if that is stated, and the file's size.
pub(crate) fn inspect<R: Read>(
    layout: &Layout,
    limits: Limits,
    mut input: R,
    skip: Skip<R>,
) -> Result<(Option<u64>, u64)> {
    let mut reader = FileReader::new(layout, limits, &mut input);
    let header = reader.header(&mut None)?;
    limits.check_size(header.len().unwrap_or(0))?;
    let stated = header.get(Quantity::FileSize);
    if let Some(size) = stated.filter(|&size| size <= reader.end()) {
        return reader.check_rest(size).map(|()| (header.len(), reader.end()));
    }
    let mut size = reader.end();
    if !reader.ended {
        size += skip(&mut input, stated.unwrap_or(u64::MAX) - size).map_err(Error::Read)?;
    }
    match stated {
        None => Ok((header.len(), size)),
        Some(stated) if size < stated => {
            Err(Error::truncated(size, format!("{stated} bytes, as the header says")))
        }
        Some(_) => {
            let mut rest =
                FileReader { origin: size, ..FileReader::new(layout, limits, &mut input) };
            rest.check_rest(size).map(|()| (header.len(), rest.end()))
        }
    }
}

/// A classic file that is being read: the part of it that is in memory, and the position in that.
pub(crate) struct FileReader<'a> {
    layout: &'a Layout,
    limits: Limits,
    input: &'a mut dyn Read,
    buffer: Buffer,
    /// The offset in the file of the buffer's first byte.
    origin: u64,
    /// The next bit in the buffer.
    position: u64,
    ended: bool,
    /// Whether bytes are mirrored as they arrive, because the codes fill them from the bottom.
    mirroring: bool,
}

impl<'a> FileReader<'a> {
    pub fn new(layout: &'a Layout, limits: Limits, input: &'a mut dyn Read) -> Self {
        let (buffer, ended, mirroring) = (Buffer::default(), false, false);
        Self { layout, limits, input, buffer, origin: 0, position: 0, ended, mirroring }
    }

    /// Reads the header. If there are `notes`, they get its fields, or those up to a fault.
    pub fn header(&mut self, notes: &mut Option<Vec<Field>>) -> Result<Header> {
        loop {
            self.refill()?;
            let mut reader = HeaderReader::new(self.buffer.as_slice());
            reader.notes = notes.as_ref().map(|_| Vec::new());
            let header = Header::read(self.layout, &mut reader);
            if self.ended || !matches!(header, Err(Error::Truncated { .. })) {
                reader.note("cut short or invalid", String::new);
                *notes = reader.notes;
                return header;
            }
        }
    }

    /// Decodes the codes that follow `header`, whose tree it takes, and checks the rest of the file.
    pub fn codes(&mut self, header: &mut Header, output: &mut dyn Write) -> Result<(), Fault> {
        check_claim(header, self.limits)?;
        self.position = header.end;
        if self.layout.code_order().fills_from_bottom() {
            self.mirroring = true;
            mirror(self.buffer.as_mut_slice());
        }
        let (mut len, mut counts) = (0, header.counts.as_ref().map(|_| Frequencies::new()));
        if let Some(tree) = header.tree.take() {
            let limits = self.limits;
            self.decode_with(&Coder::from_tree(tree), header, &mut |bytes| {
                len += bytes.len() as u64;
                limits.check_size(len)?;
                counts.iter_mut().for_each(|counts| kernel::count_into(counts, bytes));
                output.write_all(bytes).map_err(Error::Write)
            })?;
        }

        let end_bit = 8 * self.origin + self.position;
        let file_size = self.layout.file_size(end_bit);
        // Counts say more than their sum does, so they are checked first.
        if let (Some(stated), Some(found)) = (&header.counts, &counts) {
            check_counts(stated, found).map_err(Fault::OtherCounts)?;
        }
        let facts = Facts { len, end_bit, file_size, ..Facts::default() };
        header.check(&facts, Quantity::depends_on_codes, "where the codes end")?;
        self.check_end(file_size)
    }

    /// Hands `take` each chunk of bytes, until the layout's rule stops the codes.
    fn decode_with(&mut self, coder: &Coder, header: &Header, take: Sink) -> Result<()> {
        let stop_at = header.len().filter(|_| self.layout.eof().is_none());
        let pad_bits = header.pad_bits()?.filter(|_| self.layout.stops_at_last_bit());
        let (mut chunk, mut total) = (Vec::new(), 0);
        while stop_at != Some(total) {
            let wanted = stop_at.map_or(u64::MAX, |len| len - total).min(chunk_len(total) as u64);
            chunk.resize(wanted as usize, 0);
            // If the last byte holds padding that could pass for codes, it is kept out of reach.
            let held_back = usize::from(pad_bits.is_some());
            let (got, stop) = self.read(held_back, |reader| coder.decode(reader, &mut chunk));
            total += got as u64;
            take(&chunk[..got])?;
            match (stop, pad_bits) {
                (Stop::Full, _) => {}
                (Stop::PseudoEof, _) => break,
                (Stop::OutOfBits, _) if !self.ended => self.refill()?,
                (Stop::OutOfBits, Some(pad_bits)) => {
                    return self.decode_last_byte(coder, pad_bits, take);
                }
                (Stop::OutOfBits, None) => return Err(out_of_bits(self.end(), stop_at, total)),
            }
        }
        Ok(())
    }

    /// Decodes one code at a time up to the padding, where one must end.
    fn decode_last_byte(&mut self, coder: &Coder, pad_bits: u64, take: Sink) -> Result<()> {
        let end = (8 * self.buffer.len() as u64).saturating_sub(pad_bits);
        while self.position != end {
            let mut byte = [0];
            let (got, _) = self.read(0, |reader| coder.decode(reader, &mut byte));
            if got == 0 || self.position > end {
                return Err(Error::truncated(self.end(), "the rest of a code"));
            }
            take(&byte)?;
        }
        Ok(())
    }

    /// Checks the padding up to `file_size`, and that the input ends there.
    fn check_end(&mut self, file_size: u64) -> Result<(), Fault> {
        while self.end() < file_size && !self.ended {
            self.refill()?;
        }
        let (offset, len) =
            (self.origin + self.position / 8, 8 * (file_size - self.origin) - self.position);
        let Some(padding) = self.read(0, |reader| reader.read(len as u32)) else {
            return Err(Error::truncated(self.end(), "a byte of padding").into());
        };
        let leftover = &self.buffer.as_slice()[(file_size - self.origin) as usize..];
        self.limits.check_leftover(file_size, leftover)?;
        if padding != 0 {
            let bits = format!("{padding:0width$b}", width = len as usize);
            return Err(Fault::NonzeroPadding { offset, bits });
        }
        Ok(self.check_rest(file_size)?)
    }

    /// Reads and checks all that follows a file of `file_size` bytes, which must have been read.
    fn check_rest(&mut self, file_size: u64) -> Result<()> {
        loop {
            let leftover =
                &self.buffer.as_slice()[file_size.saturating_sub(self.origin) as usize..];
            self.limits.check_leftover(file_size, leftover)?;
            if self.ended {
                return Ok(());
            }
            self.position = 8 * self.buffer.len() as u64;
            self.refill()?;
        }
    }

    /// Lets `read` go on from the current place, in all of the buffer but its last few bytes.
    fn read<T>(&mut self, held_back: usize, read: impl FnOnce(&mut BitReader) -> T) -> T {
        let mut reader =
            BitReader::new(&self.buffer.as_slice()[..self.buffer.len().saturating_sub(held_back)]);
        reader.skip(self.position);
        let result = read(&mut reader);
        self.position = self.position.max(reader.position());
        result
    }

    /// Drops the bytes that have been read, and takes in what one read gives.
    fn refill(&mut self) -> Result<()> {
        self.buffer.discard((self.position / 8) as usize);
        self.origin += self.position / 8;
        self.position %= 8;
        let (kept, wanted) = (self.buffer.len(), chunk_len(self.end()));
        self.ended = self.buffer.read_from(&mut self.input, wanted).map_err(Error::Read)? == 0;
        if self.mirroring {
            mirror(&mut self.buffer.as_mut_slice()[kept..]);
        }
        Ok(())
    }

    /// The offset in the file of the buffer's end.
    pub fn end(&self) -> u64 {
        self.origin + self.buffer.len() as u64
    }
}

/// Refuses a stated length that is too large, before any work is done.
fn check_claim(header: &Header, limits: Limits) -> Result<()> {
    let claimed = header.len().unwrap_or(0);
    let one_leaf = header.tree.as_ref().is_some_and(|tree| tree.depth() == 0);
    if one_leaf && claimed > MAX_PLAUSIBLE_RUN && limits.max_size.is_none() {
        return Err(Error::ImplausibleLength { claimed });
    }
    limits.check_size(claimed)
}

/// Where a header has counts, they catch codes that came from a different tree.
fn check_counts(stated: &Frequencies, decoded: &Frequencies) -> Result<()> {
    let mut symbols = stated.iter().chain(decoded.iter()).map(|(symbol, _)| symbol);
    let Some(symbol) = symbols.find(|&symbol| stated.get(symbol) != decoded.get(symbol)) else {
        return Ok(());
    };
    let expected =
        format!("{} of {}, as the codes give", decoded.get(symbol), describe(symbol as u8));
    Err(Error::invalid(0, "table of counts", expected, stated.get(symbol)))
}

fn out_of_bits(offset: u64, len: Option<u64>, total: u64) -> Error {
    let expected = match len {
        Some(len) => format!("codes for {} more of the {len} bytes", len - total),
        None => format!("the pseudo-EOF or another code after {total} decoded bytes"),
    };
    Error::truncated(offset, expected)
}
