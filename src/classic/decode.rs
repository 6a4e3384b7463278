//! The decoder that the classic formats share: a table for short codes, and the tree for the rest.

use std::io::{Read, Write};

use super::{CHUNK, Header, Layout, describe, mirror};
use crate::limits::Limits;
use crate::stream::fill;
use crate::tree::MAX_DEPTH;
use crate::{BitReader, CodeTable, Error, Frequencies, Node, PSEUDO_EOF, Tree};

/// How many bits one look-up takes in.
const TABLE_BITS: u32 = 12;

/// How many look-ups one peek covers.
const GROUP: usize = 4;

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
            // Unless the input has ended, stop while the longest code would still be in the window.
            let reserve = if window.ended { 0 } else { MAX_DEPTH.into() };
            let (got, stop) =
                window.read(|reader| coder.decode(reader, reserve, &mut chunk[..wanted]));
            total += got as u64;
            limits.check_size(total)?;
            if header.counts.is_some() {
                counts.count(&chunk[..got]);
            }
            output.write_all(&chunk[..got]).map_err(Error::Write)?;
            match stop {
                Stop::Paused => {}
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

/// Why [`Coder::decode`] returned.
enum Stop {
    /// The output is full, or the window needs refilling.
    Paused,
    PseudoEof,
    OutOfBits,
}

/// The bytes whose codes start some bits: one or two, or none if the tree must be asked.
#[derive(Clone, Copy, Default)]
struct Entry {
    bytes: [u8; 2],
    count: u8,
    /// The length of their codes.
    len: u8,
}

struct Coder {
    root: Node,
    table: [Entry; 1 << TABLE_BITS],
}

impl Coder {
    fn new(tree: &Tree) -> Self {
        let mut singles = [Entry::default(); 1 << TABLE_BITS];
        for (symbol, code) in CodeTable::new(tree).iter() {
            if let (Ok(byte), Some(value), Some(spare)) =
                (u8::try_from(symbol), code.value(), TABLE_BITS.checked_sub(code.len()))
            {
                let entry = Entry { bytes: [byte, 0], count: 1, len: code.len() as u8 };
                singles[(value as usize) << spare..][..1 << spare].fill(entry);
            }
        }
        let table = std::array::from_fn(|bits| {
            let first = singles[bits];
            let second = singles[(bits << first.len) % singles.len()];
            let len = first.len + second.len;
            if second.count == 0 || u32::from(len) > TABLE_BITS {
                return first;
            }
            Entry { bytes: [first.bytes[0], second.bytes[0]], count: 2, len }
        });
        Self { root: tree.root(), table }
    }

    /// Decodes into `output` while `reserve` bits are left. Returns how many, and why no more.
    fn decode(&self, reader: &mut BitReader, reserve: u64, output: &mut [u8]) -> (usize, Stop) {
        let mut done = 0;
        loop {
            done += self.decode_short(reader, &mut output[done..]);
            if done == output.len() || reader.remaining() < reserve {
                return (done, Stop::Paused);
            }
            match self.root.decode(reader) {
                Some(PSEUDO_EOF) => return (done, Stop::PseudoEof),
                Some(byte) => output[done] = byte as u8,
                None => return (done, Stop::OutOfBits),
            }
            done += 1;
        }
    }

    /// Decodes up to the first code that the table lacks, or near either end. Returns how many.
    #[inline]
    fn decode_short(&self, reader: &mut BitReader, output: &mut [u8]) -> usize {
        let mut done = 0;
        while done + 2 * GROUP <= output.len() && reader.remaining() >= 64 {
            let (mut bits, mut used) = (reader.peek(), 0);
            for _ in 0..GROUP {
                let entry = self.table[(bits >> (64 - TABLE_BITS)) as usize];
                if entry.count == 0 {
                    reader.skip(used);
                    return done;
                }
                output[done..][..2].copy_from_slice(&entry.bytes);
                done += usize::from(entry.count);
                bits <<= entry.len;
                used += u64::from(entry.len);
            }
            reader.skip(used);
        }
        done
    }
}
