//! The portable bulk decoder: up to four bytes for each look-up, four lanes at a time.
//!
//! Eleven bits usually hold more than one code, so this table gives all the bytes whose codes fit.
//! Within a lane each look-up must wait for the last, so four lanes take turns and their waits
//! overlap. Lanes advance at different rates, and as each nears its end the next takes its place.

use std::mem::MaybeUninit;

use super::flat_tree::Level;
use super::words::WORD_BITS;
use super::{FlatTree, Lanes, MAX_CODE_LEN};
use crate::kernel::hints::{force_evaluation, prefetch};

/// How many lanes are decoded at a time. More would not fit in registers, even on aarch64.
pub const INTERLEAVED: usize = 4;

/// The most bytes in an entry.
const MOST_BYTES: usize = 4;

/// The look-ups that one load of a lane's bits is good for. They use at most 7 bytes of its 8.
const GROUP: usize = (WORD_BITS / MAX_CODE_LEN) as usize;

/// How far ahead to prefetch. A lane ends before the CPU would notice that it is being read in
/// order.
const AHEAD: usize = 16 << 10;

/// The bytes, then the length of their codes at [`LEN`] and their number at [`COUNT`].
///
/// Entries stop short of a pseudo-EOF, so a lane that meets one stops advancing.
type Entry = [u8; 8];
const LEN: usize = MOST_BYTES;
const COUNT: usize = MOST_BYTES + 1;

type Table = [Entry; 1 << MAX_CODE_LEN];

/// Whether the codes average under 3.5 bits. A look-up then gives about three bytes, which outruns
/// AVX2, whose time for each byte is fixed.
#[cfg(target_arch = "x86_64")]
pub fn beats_avx2(lanes: &Lanes) -> bool {
    16 * lanes.body.len() < 7 * lanes.len
}

/// Whether the look-ups saved outweigh filling the table: the block is long, and its codes average
/// under 5.5 bits, so that two often fit.
pub fn is_worthwhile(lanes: &Lanes) -> bool {
    lanes.count >= INTERLEAVED && lanes.len >= 6 << 10 && 16 * lanes.body.len() < 11 * lanes.len
}

/// Decodes most of each lane, and leaves the rest to the checked loop.
#[inline(always)]
pub fn unpack(tree: &FlatTree, lanes: &mut Lanes, output: &mut [MaybeUninit<u8>]) {
    let mut table: Table = [[0; _]; _];
    let mut levels: Vec<Level> = tree.levels().collect();
    // The first leaf is the pseudo-EOF, which no entry holds.
    levels[0].symbols = &levels[0].symbols[1..];
    levels.retain(|level| !level.symbols.is_empty());
    fill(&mut table, &levels, 0);

    let mut active: [usize; INTERLEAVED] = std::array::from_fn(|lane| lane);
    let mut waiting = INTERLEAVED..lanes.count;
    loop {
        // How many rounds a lane can run without leaving the body or its own part of the output.
        let safe_rounds = |lane: usize| {
            let input = lanes.body.len().saturating_sub(lanes.positions[lane] as usize / 8) / 8;
            input.min((lanes.slice(lane).len() - lanes.done[lane]) / (GROUP * MOST_BYTES))
        };
        let mut rounds = usize::MAX;
        for lane in &mut active {
            while safe_rounds(*lane) == 0 {
                let Some(next) = waiting.next() else { return };
                *lane = next;
            }
            rounds = rounds.min(safe_rounds(*lane));
        }

        let mut positions = active.map(|lane| lanes.positions[lane] as usize);
        let starts = active.map(|lane| lanes.slice(lane).start + lanes.done[lane]);
        // SAFETY: no lane runs more than its safe rounds.
        let ends = unsafe { run(&table, lanes.body, &mut positions, output, starts, rounds) };
        for i in 0..INTERLEAVED {
            // A lane that stops advancing has met a pseudo-EOF too early. The checked loop reports
            // it.
            if ends[i] == starts[i] {
                return;
            }
            lanes.positions[active[i]] = positions[i] as u32;
            lanes.done[active[i]] += ends[i] - starts[i];
            debug_assert!(lanes.done[active[i]] <= lanes.slice(active[i]).len());
        }
    }
}

/// Decodes from bits `positions` of `body` to `starts` in `output`. Returns where each lane got to.
///
/// # Safety
/// For each round, each lane must have 8 bytes of `body` and 20 bytes of `output` ahead.
#[inline(always)]
unsafe fn run(
    table: &Table,
    body: &[u8],
    positions: &mut [usize; INTERLEAVED],
    output: &mut [MaybeUninit<u8>],
    starts: [usize; INTERLEAVED],
    rounds: usize,
) -> [usize; INTERLEAVED] {
    debug_assert!(positions.iter().all(|position| position / 8 + 8 * rounds <= body.len()));
    debug_assert!(starts.iter().all(|start| start + rounds * GROUP * MOST_BYTES <= output.len()));
    let base = output.as_mut_ptr();
    let mut cursors = starts.map(|start| base.wrapping_add(start));
    for _ in 0..rounds {
        // Each word gets a 1 in its lowest bit, which no code reaches. It moves up as codes are
        // shifted out, so afterwards its place tells how many bits were used.
        let mut bits = [0; INTERLEAVED];
        for (bits, position) in bits.iter_mut().zip(*positions) {
            debug_assert!(position / 8 + 8 <= body.len());
            // SAFETY: the caller guarantees 8 bytes a round, and a round moves on by at most 7.
            let word = unsafe { body.as_ptr().add(position / 8).cast::<[u8; 8]>().read() };
            *bits = (u64::from_be_bytes(word) | 1) << (position % 8);
            prefetch(body.as_ptr(), position / 8 + AHEAD);
        }
        for cursor in cursors {
            prefetch(cursor, AHEAD);
        }
        for _ in 0..GROUP {
            for (bits, cursor) in bits.iter_mut().zip(&mut cursors) {
                let entry = &table[(*bits >> (64 - MAX_CODE_LEN)) as usize];
                debug_assert!(usize::from(entry[COUNT]) <= MOST_BYTES);
                // SAFETY: the caller guarantees 4 bytes a look-up, and no count is higher.
                unsafe { cursor.copy_from_nonoverlapping(entry.as_ptr().cast(), MOST_BYTES) };
                *cursor = cursor.wrapping_add(entry[COUNT].into());
                *bits = bits.wrapping_shl(entry[LEN].into());
                force_evaluation!(*bits, *cursor);
            }
        }
        for (position, bits) in positions.iter_mut().zip(bits) {
            *position = *position / 8 * 8 + bits.trailing_zeros() as usize;
        }
    }
    cursors.map(|cursor| cursor.addr() - base.addr())
}

/// Fills `entries`, whose indices all start with the same codes. `so_far` is the entry for just
/// those codes, read as a little-endian `u64` so that adding to it can extend it.
///
/// Each further code that fits takes a stretch of the entries. Shorter codes are higher numbers, so
/// this works down from the top. In the entries that are left no code fits, and they get `so_far`.
fn fill(mut entries: &mut [Entry], levels: &[Level], so_far: u64) {
    let (size, count) = (entries.len(), usize::from(so_far.to_le_bytes()[COUNT]));
    let as_next_byte = |symbol: u16| u64::from(symbol) << (8 * count);
    for &Level { depth, symbols, .. } in levels.iter().rev() {
        let each = size >> depth;
        if each == 0 || count == MOST_BYTES {
            break;
        }
        let stretches;
        (entries, stretches) = entries.split_at_mut(entries.len() - symbols.len() * each);
        let longer = so_far + (u64::from(depth) << (8 * LEN)) + (1 << (8 * COUNT));
        let (first, others) = stretches.split_at_mut(each);
        fill(first, levels, longer + as_next_byte(symbols[0]));
        // The same codes can follow each leaf of a level, so the stretches differ in one byte.
        for (stretch, &symbol) in others.chunks_exact_mut(each).zip(&symbols[1..]) {
            let change = as_next_byte(symbols[0] ^ symbol);
            for (entry, model) in stretch.iter_mut().zip(&*first) {
                *entry = (u64::from_le_bytes(*model) ^ change).to_le_bytes();
            }
        }
    }
    entries.fill(so_far.to_le_bytes());
}
