//! The plain decoding table: the coming bits give one symbol, and the length of its code.

use super::FlatTree;
use crate::format_limits::MAX_CODE_LEN;
use crate::huffman::{PSEUDO_EOF, Symbol};

/// A byte in the high half, and its code's length in the low half.
///
/// The pseudo-EOF has only [`EOF_FLAG`] there, and its length in the high half. So a lane that meets
/// one too early stops advancing until the checked loop finds it, and faster loops need not look
/// for it.
pub type Entry = u16;

/// The entries of a coded block, by the coming bits.
pub type Table = [Entry; 1 << MAX_CODE_LEN];

/// Marks the pseudo-EOF's entries. It lies above the six bits that a shift instruction reads.
pub const EOF_FLAG: Entry = 0x80;

pub const LEN_MASK: Entry = 0x3F;

#[inline(always)]
pub fn look_up(table: &Table, bits: u64) -> Entry {
    table[(bits >> (64 - MAX_CODE_LEN)) as usize]
}

#[inline(always)]
pub fn entry_for(symbol: Symbol, len: u32) -> Entry {
    if symbol == PSEUDO_EOF { (len << 8) as Entry | EOF_FLAG } else { (symbol << 8) | len as Entry }
}

/// Gives each leaf, from left to right, the entries whose index starts with its code.
#[inline(always)]
pub fn fill(table: &mut [Entry], tree: &FlatTree) {
    let mut start = 0;
    for level in tree.levels() {
        let count = table.len() >> level.depth;
        for &symbol in level.symbols {
            let entry = entry_for(symbol, level.depth);
            // Most leaves have few entries. Writing too many is quicker, and later leaves overwrite.
            match table[start..].first_chunk_mut::<16>() {
                Some(chunk) if count <= 16 => *chunk = [entry; 16],
                _ => table[start..][..count].fill(entry),
            }
            start += count;
        }
    }
}
