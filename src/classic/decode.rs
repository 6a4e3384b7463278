//! The decoder that the classic formats share.

use std::io::{Read, Write};

use super::{CHUNK, Header, Layout, describe, mirror};
use crate::bits::BitReader;
use crate::coder::{Coder, Stop};
use crate::error::Error;
use crate::frequency::Frequencies;
use crate::kernel;
use crate::limits::Limits;
use crate::stream::{Peekable, Skip, fill, read_some};

/// A one-leaf tree makes any length from no codes at all, so a damaged length could fill a disk.
const PLAUSIBLE_RUN: u64 = 4 << 30;

/// Decodes all of `input`. Returns the file mode, if the header has one.
pub(crate) fn decode(
    layout: &Layout,
    limits: Limits,
    input: impl Read,
    mut output: impl Write,
) -> Result<Option<u32>, Error> {
    let mut window = Window::new(input)?;
    let header = window.read(layout.read_header)?;
    check_claim(&header, limits.max_size)?;
    if layout.low_bit_first {
        window.start_mirroring();
    }

    let (mut total, mut counts) = (0, Frequencies::new());
    if let Some(tree) = &header.tree {
        let (coder, mut chunk) = (Coder::new(tree), vec![0; CHUNK]);
        while header.len != Some(total) {
            window.refill()?;
            let wanted = header.len.map_or(CHUNK, |len| (len - total).min(CHUNK as u64) as usize);
            let (got, stop) = window.read(|reader| coder.decode(reader, &mut chunk[..wanted]));
            total += got as u64;
            limits.check_size(total)?;
            if header.counts.is_some() {
                kernel::count_into(&mut counts, &chunk[..got]);
            }
            output.write_all(&chunk[..got]).map_err(Error::Write)?;
            match stop {
                Stop::Full => {}
                Stop::OutOfBits if !window.ended => {}
                Stop::PseudoEof => break,
                Stop::OutOfBits => return Err(out_of_bits(window.end(), header.len, total)),
            }
        }
    }

    window.refill()?;
    let end = window.read(|reader| reader.offset() + u64::from(reader.position() % 8 > 0));
    if let Some(stated) = header.file_size.filter(|&stated| stated != end) {
        return Err(Error::invalid(0, "file size", format!("{end}, where the codes end"), stated));
    }
    let padding = window.read(|reader| reader.skip_padding());
    window.position = 8 * (end - window.origin);
    loop {
        limits.check_leftover(end, &window.bytes[(window.position / 8) as usize..])?;
        if window.ended {
            break;
        }
        window.position = 8 * window.bytes.len() as u64;
        window.refill()?;
    }
    padding?;
    check_counts(&header, &counts)?;
    Ok(header.mode.map(u32::from))
}

/// Reads the header alone. Returns the original length if that is stated, and the file's size.
pub(crate) fn inspect<R: Read>(
    layout: &Layout,
    limits: Limits,
    mut input: Peekable<R>,
    skip: Skip<Peekable<R>>,
) -> Result<(Option<u64>, u64), Error> {
    let head = input.peek(CHUNK, |_| false).map_err(Error::Read)?;
    let header = (layout.read_header)(&mut BitReader::new(head))?;
    limits.check_size(header.len.unwrap_or(0))?;
    let size = skip(&mut input, header.file_size.unwrap_or(u64::MAX)).map_err(Error::Read)?;
    if let Some(stated) = header.file_size.filter(|&stated| size < stated) {
        return Err(Error::truncated(size, format!("{stated} bytes, as the header says")));
    }
    let leftover = if header.file_size.is_some() { check_rest(input, size, limits)? } else { 0 };
    Ok((header.len, size + leftover))
}

/// Reads and checks all that follows a file which ends at `end`. Returns its length.
fn check_rest(mut input: impl Read, end: u64, limits: Limits) -> Result<u64, Error> {
    let (mut buffer, mut len) = ([0; 4 << 10], 0);
    loop {
        match read_some(&mut input, &mut buffer).map_err(Error::Read)? {
            0 => return Ok(len),
            got => limits.check_leftover(end, &buffer[..got]).map(|()| len += got as u64)?,
        }
    }
}

/// Refuses a stated length that is too large, before any work is done.
fn check_claim(header: &Header, max_size: Option<u64>) -> Result<(), Error> {
    let one_leaf = header.tree.as_ref().is_some_and(|tree| tree.depth() == 0);
    match (header.len.unwrap_or(0), max_size) {
        (claimed, Some(limit)) if claimed > limit => Err(Error::TooLarge { limit }),
        (claimed, None) if one_leaf && claimed > PLAUSIBLE_RUN => {
            Err(Error::ImplausibleLength { claimed })
        }
        _ => Ok(()),
    }
}

/// Where a header has counts, they catch codes that came from a different tree.
fn check_counts(header: &Header, decoded: &Frequencies) -> Result<(), Error> {
    let mut stated = header.counts.iter().flat_map(Frequencies::iter);
    let Some((symbol, count)) = stated.find(|&(symbol, count)| decoded.get(symbol) != count) else {
        return Ok(());
    };
    let expected =
        format!("{} of {}, as the codes give", decoded.get(symbol), describe(symbol as u8));
    Err(Error::invalid(0, "table of counts", expected, count))
}

fn out_of_bits(offset: u64, len: Option<u64>, total: u64) -> Error {
    match len {
        Some(len) => {
            Error::truncated(offset, format!("codes for {} more of the {len} bytes", len - total))
        }
        None => Error::truncated(
            offset,
            format!("the pseudo-EOF or another code after {total} decoded bytes"),
        ),
    }
}

/// The stretch of the input that is in memory, and the place in it.
struct Window<R> {
    input: R,
    bytes: Vec<u8>,
    /// The offset in the file of `bytes[0]`.
    origin: u64,
    /// The next bit in `bytes`.
    position: u64,
    ended: bool,
    mirroring: bool,
}

impl<R: Read> Window<R> {
    fn new(input: R) -> Result<Self, Error> {
        let mut window = Self {
            input,
            bytes: Vec::new(),
            origin: 0,
            position: 0,
            ended: false,
            mirroring: false,
        };
        window.refill()?;
        Ok(window)
    }

    fn read<T>(&mut self, read: impl FnOnce(&mut BitReader) -> T) -> T {
        let mut reader = BitReader::within_file(&self.bytes, self.origin);
        reader.skip(self.position);
        let result = read(&mut reader);
        self.position = reader.position();
        result
    }

    /// From here on, the input's bits come low first.
    fn start_mirroring(&mut self) {
        self.mirroring = true;
        mirror(&mut self.bytes);
    }

    /// Drops the bytes that have been read, and takes in as many more.
    fn refill(&mut self) -> Result<(), Error> {
        if self.ended {
            return Ok(());
        }
        self.bytes.drain(..(self.position / 8) as usize);
        self.origin += self.position / 8;
        self.position %= 8;
        let kept = self.bytes.len();
        self.bytes.resize(CHUNK, 0);
        let got = fill(&mut self.input, &mut self.bytes[kept..]).map_err(Error::Read)?;
        self.bytes.truncate(kept + got);
        self.ended = self.bytes.len() < CHUNK;
        if self.mirroring {
            mirror(&mut self.bytes[kept..]);
        }
        Ok(())
    }

    /// The offset in the file of the window's end.
    fn end(&self) -> u64 {
        self.origin + self.bytes.len() as u64
    }
}
