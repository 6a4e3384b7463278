//! The checked loop, which finishes every lane of every block, and alone decides whether the lanes
//! are valid. Also the loop for context blocks.

use std::mem::MaybeUninit;

use super::decode_table::{EOF_FLAG, Entry, LEN_MASK, Table, entry_for, fill, look_up};
use super::words::{WORD_BITS, peek, word_at};
use super::{FlatTree, Lanes, interleaved, speculative};
use crate::format_limits::{MAX_CODE_LEN, MAX_CONTEXT_CODE_LEN, MAX_LANES};

/// How many lanes of a context block are decoded in step, so that their look-ups overlap.
pub const CONTEXT_LANES: usize = 8;

/// The look-ups that one load of a context block's lane is good for.
const GROUP: usize = (WORD_BITS / MAX_CONTEXT_CODE_LEN) as usize;

/// With fewer bytes than this for each tree, filling the tables would take longer than decoding
/// without them. So the work on any block stays in proportion to its length.
const MIN_BYTES_PER_TABLE: usize = 32;

/// Decodes a coded block, and says whether each lane ended where it should.
#[inline(always)]
pub fn unpack(tree: &FlatTree, lanes: &mut Lanes, output: &mut [MaybeUninit<u8>]) -> bool {
    if lanes.len < MIN_BYTES_PER_TABLE {
        let look_up = |_, bits| entry_from_tree(tree, bits);
        return checked_loop(lanes, [0; MAX_LANES], output, look_up);
    }
    let mut table = [0; 1 << MAX_CODE_LEN];
    fill(&mut table, tree);
    unpack_by_table(&table, lanes, output);
    checked_loop(lanes, [0; MAX_LANES], output, |_, bits| look_up(&table, bits))
}

/// Decodes the bulk of a coded block.
#[inline(always)]
pub fn unpack_by_table(table: &Table, lanes: &mut Lanes, output: &mut [MaybeUninit<u8>]) {
    match lanes.count {
        1 => speculative::unpack(table, lanes, output),
        _ => interleaved::unpack(table, lanes, output),
    }
}

/// Decodes a whole context block, and says whether each lane ended where it should.
#[inline(always)]
pub fn by_context(
    trees: &[FlatTree],
    map: &[u8; 256],
    lanes: &mut Lanes,
    output: &mut [MaybeUninit<u8>],
) -> bool {
    if lanes.len < MIN_BYTES_PER_TABLE * trees.len() {
        let tree_after = |previous: Entry| &trees[usize::from(map[usize::from(previous >> 8)])];
        let look_up = |previous, bits| entry_from_tree(tree_after(previous), bits);
        return checked_loop(lanes, [0; MAX_LANES], output, look_up);
    }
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
    for first in (0..lanes.count / CONTEXT_LANES * CONTEXT_LANES).step_by(CONTEXT_LANES) {
        let mut rows = output[lanes.slice(first).start..].chunks_mut(stride.max(1));
        let mut rows: [_; CONTEXT_LANES] = std::array::from_fn(|_| {
            &mut rows.next().unwrap_or_default().as_chunks_mut::<GROUP>().0[..groups]
        });
        let positions = &mut lanes.positions[first..][..CONTEXT_LANES];
        let (mut entries, mut seen) = ([0; CONTEXT_LANES], 0);
        for group in 0..groups {
            // As in `interleaved`, a 1 in the lowest bit keeps count of the bits shifted out.
            let mut bits = [0; CONTEXT_LANES];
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
        previous[first..][..CONTEXT_LANES].copy_from_slice(&entries);
        lanes.done[first..][..CONTEXT_LANES].fill(groups * GROUP);
        lanes.early_eof |= seen & EOF_FLAG != 0;
    }
    checked_loop(lanes, previous, output, look_up)
}

/// The entry that a table for `tree` would hold for `bits`.
#[inline(always)]
fn entry_from_tree(tree: &FlatTree, bits: u64) -> Entry {
    let (symbol, len) = tree.decode(bits);
    entry_for(symbol, len)
}

/// Writes every byte that is not yet done, then reads each lane's pseudo-EOF.
///
/// `look_up` takes a lane's previous entry and its coming bits.
#[inline(always)]
fn checked_loop(
    lanes: &mut Lanes,
    previous: [Entry; MAX_LANES],
    output: &mut [MaybeUninit<u8>],
    look_up: impl Fn(Entry, u64) -> Entry,
) -> bool {
    let (mut is_valid, mut seen) = (!lanes.early_eof, 0);
    for (lane, mut entry) in previous.into_iter().enumerate().take(lanes.count) {
        let mut position = lanes.positions[lane];
        for group in output[lanes.slice(lane)][lanes.done[lane]..].chunks_mut(GROUP) {
            let mut bits = peek(lanes.body, position.into());
            for byte in group {
                entry = look_up(entry, bits);
                bits <<= entry & LEN_MASK;
                position += u32::from(entry & LEN_MASK);
                byte.write((entry >> 8) as u8);
                seen |= entry;
            }
        }
        lanes.done[lane] = lanes.slice(lane).len();
        let eof = look_up(entry, peek(lanes.body, position.into()));
        lanes.positions[lane] = position + u32::from(eof >> 8);
        is_valid &= eof & EOF_FLAG != 0;
    }
    // `OutputBuffer` relies on every byte being written, whatever the codes are.
    debug_assert!(lanes.all_done() && lanes.slice(lanes.count - 1).end == lanes.len);
    let eof_among_bytes = seen & EOF_FLAG != 0;
    let all_but_last = ..lanes.count - 1;
    is_valid && !eof_among_bytes && lanes.positions[all_but_last] == lanes.ends[all_but_last]
}
