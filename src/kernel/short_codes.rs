//! Tables for the short codes of any tree. They stop at whatever they do not hold, and leave that
//! to a walk of the tree.

use super::words::{WORD_BITS, WordWriter, peek};
use crate::bits::{BitReader, BitWriter};
use crate::code_table::CodeTable;

/// How many bits one look-up takes in.
const TABLE_BITS: u32 = 12;

/// How many codes are joined into one write, and how many look-ups one peek covers.
const GROUP: usize = 4;

/// The most bytes that one call packs, which bounds the room that it reserves.
const MOST_PACKED: usize = 16 << 10;

/// A byte's code at the top of a word, and its length.
#[derive(Clone, Copy)]
struct TopCode {
    bits: u64,
    len: u32,
}

/// Stands for a code that is long or missing. It fits in no write.
const NOT_SHORT: TopCode = TopCode { bits: 0, len: WORD_BITS + 1 };

/// The bytes whose codes start some bits: one or two, or none if the tree must be asked.
#[derive(Clone, Copy, Default)]
#[repr(align(4))]
struct Entry {
    bytes: [u8; 2],
    count: u8,
    /// The length of their codes.
    len: u8,
}

#[derive(Clone)]
pub(crate) struct ShortCodes {
    by_byte: [TopCode; 256],
    by_bits: [Entry; 1 << TABLE_BITS],
}

impl ShortCodes {
    pub fn new(codes: &CodeTable) -> Box<Self> {
        let mut by_byte = [NOT_SHORT; 256];
        let mut singles = [Entry::default(); 1 << TABLE_BITS];
        for (symbol, code) in codes.iter() {
            let (Ok(byte), Some(value)) = (u8::try_from(symbol), code.value()) else { continue };
            let len = code.len();
            by_byte[usize::from(byte)] = TopCode { bits: u64::from(value).rotate_right(len), len };
            // The code is the start of one index for each value that the bits after it can have.
            if let Some(after) = TABLE_BITS.checked_sub(len) {
                let entry = Entry { bytes: [byte, 0], count: 1, len: len as u8 };
                singles[(value as usize) << after..][..1 << after].fill(entry);
            }
        }
        let by_bits = std::array::from_fn(|bits| {
            let first = singles[bits];
            let second = singles[(bits << first.len) % singles.len()];
            let len = first.len + second.len;
            if second.count == 0 || u32::from(len) > TABLE_BITS {
                return first;
            }
            Entry { bytes: [first.bytes[0], second.bytes[0]], count: 2, len }
        });
        Box::new(Self { by_byte, by_bits })
    }

    /// Writes the codes of some of the first `bytes`, and returns how many.
    #[inline]
    pub fn pack(&self, bytes: &[u8], writer: &mut BitWriter) -> usize {
        let (groups, rest) = bytes[..bytes.len().min(MOST_PACKED)].as_chunks::<GROUP>();
        WordWriter::with(writer, groups.len() + 1, |words| {
            let mut write = |group: &[u8]| {
                let (mut bits, mut len) = (0, 0);
                for &byte in group {
                    let code = self.by_byte[usize::from(byte)];
                    bits |= code.bits.wrapping_shr(len);
                    len += code.len;
                }
                (len <= WORD_BITS).then(|| words.write(bits, len.into()))
            };
            match groups.iter().position(|group| write(group).is_none()) {
                Some(whole_groups) => whole_groups * GROUP,
                None => groups.len() * GROUP + write(rest).map_or(0, |()| rest.len()),
            }
        })
    }

    /// Decodes up to the first code that the table lacks, or near either end. Returns how many.
    #[inline]
    pub fn unpack(&self, reader: &mut BitReader, output: &mut [u8]) -> usize {
        let (input, start) = (reader.bytes(), reader.position());
        let (end, mut position, mut done) = (start + reader.remaining(), start, 0);
        while let Some(room) = output[done..].first_chunk_mut::<{ 2 * GROUP }>() {
            let (mut bits, mut used, mut got) = (peek(input, position), 0, 0);
            let mut entry = Entry::default();
            // An entry with no byte has no length either, so the look-ups after it stand still.
            for _ in 0..GROUP {
                entry = self.by_bits[(bits >> (64 - TABLE_BITS)) as usize];
                room[got..got + 2].copy_from_slice(&entry.bytes);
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
