//! Tables with an entry for every two bytes in a row.
//!
//! Without vectors, a loop over bytes is bound by its look-ups, and these tables halve them. They
//! take a while to fill, so they are only for long blocks.

use super::pack::{Entry, PackTable, pack};
use super::{Histogram, MAX_CODE_LEN};
use crate::huffman::BitWriter;

const PAIRS: usize = 1 << 16;

/// The shortest blocks that pay for each table.
const SEARCH_MIN_LEN: usize = 32 << 10;
const PACK_MIN_LEN: usize = 64 << 10;

/// A table of codes also needs this many bytes to code for each entry that it fills.
const BYTES_PER_ENTRY: usize = 6;

/// The most bits that two codes take.
const PAIR_BITS: u32 = 2 * MAX_CODE_LEN;

/// A pair's place in a table. The second byte picks a row of 256, and the first a column.
#[inline(always)]
fn index(pair: [u8; 2]) -> usize {
    u16::from_le_bytes(pair).into()
}

/// Gives a count of 1 to each byte that has none, in the start of `bytes`. Returns how far it got.
pub fn add_missing(bytes: &[u8], counts: &mut Histogram) -> usize {
    if bytes.len() < SEARCH_MIN_LEN {
        return 0;
    }
    let missing = counts.map(|count| u8::from(count == 0));
    let row = |&second_is_missing: &u8| if second_is_missing == 1 { [1; 256] } else { missing };
    let mut rows: Vec<[u8; 256]> = missing.iter().map(row).collect();
    let suspect: &mut [u8; PAIRS] = rows.as_flattened_mut().as_mut_array().expect("256 rows");

    let chunks = bytes.as_chunks::<32>().0;
    for chunk in chunks {
        if chunk.as_chunks().0.iter().fold(0, |any, &pair| any | suspect[index(pair)]) != 0 {
            std::hint::cold_path();
            // `black_box` keeps the compiler from holding the bytes in registers for this case.
            for &pair in std::hint::black_box(chunk).as_chunks().0 {
                suspect[index(pair)] = 0;
                for byte in pair.map(usize::from) {
                    counts[byte] = counts[byte].max(1);
                }
            }
        }
    }
    chunks.as_flattened().len()
}

/// The codes of every pair. An entry has the two codes at the top of its low [`PAIR_BITS`], and
/// their length above that.
pub struct PairCodes {
    entries: Box<[u32; PAIRS]>,
    codes_are_short: bool,
}

impl PairCodes {
    /// Returns `None` if a block of `block_len` bytes would not pay for the table.
    pub fn new(table: &PackTable, block_len: usize) -> Option<Self> {
        if block_len < PACK_MIN_LEN {
            return None;
        }
        let rows = table.lens.iter().filter(|&&len| len > 0).count();
        let columns = table.lens.iter().rposition(|&len| len > 0)? + 1;
        if block_len < BYTES_PER_ENTRY * rows * columns {
            return None;
        }
        let code = |byte: usize| (u32::from(table.values[byte]), u32::from(table.lens[byte]));
        let alone: [u32; 256] = std::array::from_fn(|first| {
            let (value, len) = code(first);
            (len << PAIR_BITS) | (value << (PAIR_BITS - len))
        });
        // A second code is moved up to meet the first by multiplying, since not all vectors can
        // shift each element by its own amount.
        let factors = table.lens.map(|len| 1u16 << (MAX_CODE_LEN - u32::from(len)));

        let mut entries = vec![0; PAIRS];
        for (second, row) in entries.chunks_exact_mut(256).enumerate() {
            let (value, len @ 1..) = code(second) else { continue };
            let at_top = (value << (MAX_CODE_LEN - len)) as u16;
            for first in 0..columns {
                let moved = u32::from(at_top) * u32::from(factors[first]);
                row[first] = alone[first] + (len << PAIR_BITS) + moved;
            }
        }
        Some(Self { entries: entries.try_into().ok()?, codes_are_short: table.codes_are_short() })
    }

    /// Writes the codes of all of `bytes` but an odd last one. Returns how many that is.
    pub fn pack(&self, bytes: &[u8], writer: &mut BitWriter) -> usize {
        let pairs = bytes.as_chunks().0;
        let look_up = |_, pair| Entry::from(self.entries[index(pair)]).rotate_right(PAIR_BITS);
        match self.codes_are_short {
            true => pack::<_, 4>(pairs, writer, look_up),
            false => pack::<_, 3>(pairs, writer, look_up),
        }
        pairs.as_flattened().len()
    }
}
