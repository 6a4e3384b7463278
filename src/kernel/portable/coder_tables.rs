//! The tables of a [`Coder`](crate::coder::Coder), for the short codes of any tree. Their loops stop
//! at a code that is too long for them, and the caller handles that one.

use super::words::{WORD_BITS, WordWriter, peek};
use crate::huffman::{BitReader, BitWriter, CodeTable, MAX_DEPTH, PSEUDO_EOF, SYMBOLS, Symbol};

/// How many bits one look-up takes in.
const TABLE_BITS: u32 = 12;

/// How many look-ups one peek covers.
const LOOK_UPS: usize = 4;

/// How many codes are joined into one write, if they fit.
const GROUP: usize = 6;

/// The most bytes that one call packs, which bounds the memory that it reserves.
const MAX_PACKED: usize = 16 << 10;

/// A code at the top of a word, and its length in the bits of [`LEN_MASK`].
type TopCode = u64;

/// Wide enough for the sum of a group's lengths. The codes of a group that fits stay above it.
const LEN_MASK: TopCode = 0x1FF;

/// Stands for a code that is long or missing. It fits in no write.
const LONG_OR_MISSING: TopCode = WORD_BITS as TopCode;

/// The bytes whose codes start some bits: one or two, or none if the first code is too long.
#[derive(Clone, Copy, Default)]
#[repr(align(4))]
struct Entry {
    bytes: [u8; 2],
    count: u8,
    /// The length of their codes.
    len: u8,
}

/// The code of each symbol.
#[derive(Clone)]
pub struct EncodeTable(Box<[TopCode; SYMBOLS]>);

/// The bytes that start each string of [`TABLE_BITS`] bits.
#[derive(Clone)]
pub struct DecodeTable(Box<[Entry; 1 << TABLE_BITS]>);

/// How much of its input [`EncodeTable::pack`] has written.
pub enum Packed {
    All,
    /// Only this many bytes, and no pseudo-EOF.
    Prefix(usize),
}

/// The symbols whose codes have at most 32 bits, each with that code's value and length.
fn short_codes(codes: &CodeTable) -> impl Iterator<Item = (Symbol, u32, u32)> {
    codes.iter().filter_map(|(symbol, code)| Some((symbol, code.value()?, code.len())))
}

impl EncodeTable {
    pub fn new(codes: &CodeTable) -> Self {
        let mut table = Box::new([LONG_OR_MISSING; SYMBOLS]);
        for (symbol, value, len) in short_codes(codes) {
            table[usize::from(symbol)] =
                TopCode::from(value).rotate_right(len) | TopCode::from(len);
        }
        Self(table)
    }

    /// Writes the codes of `bytes`, and then the pseudo-EOF's if `with_eof`. It may stop early.
    #[inline(always)]
    pub fn pack(&self, bytes: &[u8], with_eof: bool, writer: &mut BitWriter) -> Packed {
        let (groups, rest) = bytes[..bytes.len().min(MAX_PACKED)].as_chunks::<GROUP>();
        WordWriter::with(
            writer,
            groups.len() + 1,
            #[inline(always)]
            |words| {
                for (index, group) in groups.iter().enumerate() {
                    let mut codes = [0; GROUP];
                    for (code, &byte) in codes.iter_mut().zip(group) {
                        *code = self.0[usize::from(byte)];
                    }
                    if !write_group(codes, words) {
                        return Packed::Prefix(index * GROUP);
                    }
                }
                // The last group is filled up with codes of no bits.
                let mut last = [0; GROUP];
                for (index, code) in last.iter_mut().enumerate() {
                    // A loop over just `rest` would end at a place that the CPU cannot predict.
                    let byte = rest.get(index).unwrap_or(&0);
                    let found = self.0[usize::from(*byte)];
                    *code = std::hint::select_unpredictable(index < rest.len(), found, 0);
                }
                last[GROUP - 1] = if with_eof { self.0[usize::from(PSEUDO_EOF)] } else { 0 };
                let finished = bytes.len() < MAX_PACKED && write_group(last, words);
                if finished { Packed::All } else { Packed::Prefix(groups.len() * GROUP) }
            },
        )
    }
}

/// Writes `codes` if they fit in one write, and says whether they did. `pack::join` has the method.
#[inline(always)]
fn write_group(codes: [TopCode; GROUP], words: &mut WordWriter) -> bool {
    let (mut joined, mut sum): (TopCode, TopCode) = (0, 0);
    for code in codes.into_iter().rev() {
        joined = joined.wrapping_shr(code as u32) | code;
        sum = sum.wrapping_add(code);
    }
    let fits = sum & LEN_MASK < WORD_BITS.into();
    if fits {
        words.write(joined & !LEN_MASK, sum & LEN_MASK);
    }
    fits
}

/// Writes the codes, however long, of the first few `bytes`. Returns how many, or the byte that
/// has no code.
pub fn pack_long(codes: &CodeTable, bytes: &[u8], writer: &mut BitWriter) -> Result<usize, u8> {
    const MAX_WORDS: usize = (MAX_DEPTH / 32) as usize;
    let few = &bytes[..bytes.len().min(4 * GROUP)];
    WordWriter::with(writer, few.len() * MAX_WORDS, |words| {
        for &byte in few {
            for (word, len) in codes.get(byte.into()).ok_or(byte)?.words() {
                words.write(u64::from(word) << 32, len.into());
            }
        }
        Ok(few.len())
    })
}

impl DecodeTable {
    pub fn new(codes: &CodeTable) -> Self {
        let mut singles = [Entry::default(); 1 << TABLE_BITS];
        for (symbol, value, len) in short_codes(codes).filter(|&(.., len)| len <= TABLE_BITS) {
            let Ok(byte) = u8::try_from(symbol) else { continue };
            // The code is the start of one index for each value that the bits after it can have.
            let after = TABLE_BITS - len;
            let entry = Entry { bytes: [byte, 0], count: 1, len: len as u8 };
            singles[(value as usize) << after..][..1 << after].fill(entry);
        }
        let mut table = Box::new(singles);
        for (bits, first) in table.iter_mut().enumerate() {
            let second = singles[(bits << first.len) % singles.len()];
            let len = first.len + second.len;
            if second.count > 0 && u32::from(len) <= TABLE_BITS {
                *first = Entry { bytes: [first.bytes[0], second.bytes[0]], count: 2, len };
            }
        }
        Self(table)
    }

    /// Decodes up to the first code that the table lacks, or near either end. Returns how many.
    #[inline]
    pub fn unpack(&self, reader: &mut BitReader, output: &mut [u8]) -> usize {
        let (input, start) = (reader.bytes(), reader.position());
        let (end, mut position, mut done) = (start + reader.remaining(), start, 0);
        while let Some(slots) = output[done..].first_chunk_mut::<{ 2 * LOOK_UPS }>() {
            let (mut bits, mut used, mut got) = (peek(input, position), 0, 0);
            let mut entry = Entry::default();
            for _ in 0..LOOK_UPS {
                entry = self.0[(bits >> (64 - TABLE_BITS)) as usize];
                if entry.count == 0 {
                    break;
                }
                slots[got..got + 2].copy_from_slice(&entry.bytes);
                got += usize::from(entry.count);
                bits <<= entry.len;
                used += u64::from(entry.len);
            }
            // Past the end there are zeros, which may look like codes.
            if position + used > end {
                break;
            }
            position += used;
            done += got;
            if entry.count == 0 {
                break;
            }
        }
        reader.skip(position - start);
        done
    }
}
