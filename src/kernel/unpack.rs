//! Codes to bytes, one look-up for each.
//!
//! A table indexed by the next few bits gives the symbol and the length of its code. The careful
//! loop here finishes every lane of every block, and alone decides whether the lanes are sound.

use std::mem::MaybeUninit;

use super::{Lanes, MAX_CODE_LEN, MAX_CONTEXT_CODE_LEN, MAX_LANES};
use crate::bits::word_at;
use crate::{PSEUDO_EOF, Tree};

/// A byte in the high half. In the low half, its code's length, and [`EOF_FLAG`].
type Entry = u16;

/// Marks the pseudo-EOF's entries. It lies above the six bits that a shift instruction reads.
const EOF_FLAG: Entry = 0x80;

const LEN_MASK: Entry = 0x3F;

/// How many lanes of a context block are decoded in step, so that their look-ups overlap.
pub(crate) const ABREAST: usize = 8;

/// The look-ups that one load of a context block's lane is good for.
const GROUP: usize = 56 / MAX_CONTEXT_CODE_LEN as usize;

/// Decodes what is left of a coded block, and says whether each lane ended where it should.
#[inline(always)]
pub(super) fn finish(tree: &Tree, lanes: &mut Lanes, output: &mut [MaybeUninit<u8>]) -> bool {
    if lanes.done.iter().sum::<usize>() == lanes.len {
        // Only the pseudo-EOFs are left, and a run of zeros needs no table.
        let eof_len = tree.leaves()[0].depth;
        let look_up = |_, bits: u64| {
            if bits.leading_zeros() >= eof_len { EOF_FLAG | eof_len as Entry } else { 0 }
        };
        return careful_loop(lanes, [0; MAX_LANES], output, look_up);
    }
    let mut table = [0; 1 << MAX_CODE_LEN];
    fill(&mut table, tree);
    let look_up = |_, bits: u64| table[(bits >> (64 - MAX_CODE_LEN)) as usize];
    careful_loop(lanes, [0; MAX_LANES], output, look_up)
}

/// Decodes a whole context block, and says whether each lane ended where it should.
#[inline(always)]
pub(super) fn by_context(
    trees: &[Tree],
    map: &[u8; 256],
    lanes: &mut Lanes,
    output: &mut [MaybeUninit<u8>],
) -> bool {
    let mut tables = vec![[0; 1 << MAX_CONTEXT_CODE_LEN]; trees.len()];
    for (table, tree) in tables.iter_mut().zip(trees) {
        fill(table, tree);
    }
    let tables = map.map(|tree| &tables[usize::from(tree)]);
    let look_up = |previous: Entry, bits: u64| {
        tables[usize::from(previous >> 8)][(bits >> (64 - MAX_CONTEXT_CODE_LEN)) as usize]
    };

    let mut previous = [0; MAX_LANES];
    let (groups, stride) = (lanes.shortest() / GROUP, lanes.slice(0).len());
    for first in (0..lanes.count / ABREAST).map(|team| team * ABREAST) {
        let mut rows = output[lanes.slice(first).start..].chunks_mut(stride.max(1));
        let mut rows: [_; ABREAST] = std::array::from_fn(|_| {
            &mut rows.next().unwrap_or_default().as_chunks_mut::<GROUP>().0[..groups]
        });
        let positions = &mut lanes.positions[first..][..ABREAST];
        let (mut entries, mut seen) = ([0; ABREAST], 0);
        for group in 0..groups {
            // A marker in the lowest bit moves up as codes are shifted out, and so counts them.
            let mut bits = [0; ABREAST];
            for (bits, &position) in bits.iter_mut().zip(&*positions) {
                *bits = (word_at(lanes.body, position as usize / 8) | 1) << (position % 8);
            }
            for step in 0..GROUP {
                for ((entry, bits), row) in entries.iter_mut().zip(&mut bits).zip(&mut rows) {
                    *entry = look_up(*entry, *bits);
                    *bits <<= *entry & LEN_MASK;
                    row[group][step].write((*entry >> 8) as u8);
                    seen |= *entry;
                }
            }
            for (position, bits) in positions.iter_mut().zip(bits) {
                *position = *position / 8 * 8 + bits.trailing_zeros();
            }
        }
        previous[first..][..ABREAST].copy_from_slice(&entries);
        lanes.done[first..][..ABREAST].fill(groups * GROUP);
        lanes.early_eof |= seen & EOF_FLAG != 0;
    }
    careful_loop(lanes, previous, output, look_up)
}

/// Gives each leaf, from left to right, the entries whose index starts with its code.
#[inline(always)]
fn fill(table: &mut [Entry], tree: &Tree) {
    let mut start = 0;
    for leaf in tree.leaves() {
        let flag = if leaf.symbol == PSEUDO_EOF { EOF_FLAG } else { 0 };
        let entry = leaf.symbol << 8 | flag | leaf.depth as Entry;
        let count = table.len() >> leaf.depth;
        // Most leaves have few entries. Writing too many is quicker, and later leaves overwrite.
        match table[start..].first_chunk_mut::<16>() {
            Some(chunk) if count <= 16 => *chunk = [entry; 16],
            _ => table[start..][..count].fill(entry),
        }
        start += count;
    }
}

/// Writes every byte that is not yet done, then reads each lane's pseudo-EOF.
///
/// `look_up` takes a lane's previous entry and its coming bits.
#[inline(always)]
fn careful_loop(
    lanes: &mut Lanes,
    previous: [Entry; MAX_LANES],
    output: &mut [MaybeUninit<u8>],
    look_up: impl Fn(Entry, u64) -> Entry,
) -> bool {
    let (mut sound, mut seen) = (!lanes.early_eof, 0);
    for (lane, mut entry) in previous.into_iter().enumerate().take(lanes.count) {
        let mut position = lanes.positions[lane];
        let peek = |position: u32| word_at(lanes.body, position as usize / 8) << (position % 8);
        for group in output[lanes.slice(lane)][lanes.done[lane]..].chunks_mut(GROUP) {
            let mut bits = peek(position);
            for byte in group {
                entry = look_up(entry, bits);
                bits <<= entry & LEN_MASK;
                position += u32::from(entry & LEN_MASK);
                byte.write((entry >> 8) as u8);
                seen |= entry;
            }
        }
        let eof = look_up(entry, peek(position));
        lanes.positions[lane] = position + u32::from(eof & LEN_MASK);
        sound &= eof & EOF_FLAG != 0;
    }
    let inner = ..lanes.count - 1;
    sound && seen & EOF_FLAG == 0 && lanes.positions[inner] == lanes.ends[inner]
}
