//! The portable bulk decoder: up to four bytes for each look-up, four lanes at a time.
//!
//! Eleven bits usually hold more than one code, so this table gives all the bytes whose codes fit.
//! Within a lane each look-up must wait for the last, so four lanes take turns and their waits
//! overlap. Lanes advance at different rates, and as each nears its end the next takes its place.

use std::mem::MaybeUninit;

use super::{Lanes, MAX_CODE_LEN, prefetch};
use crate::{Leaf, Tree};

/// How many lanes are decoded at a time. More would not fit in registers.
pub(super) const ABREAST: usize = 4;

/// The most bytes in an entry.
const STRING: usize = 4;

/// The look-ups that one load of a lane's bits is good for. They use at most 7 bytes of its 8.
const GROUP: usize = 56 / MAX_CODE_LEN as usize;

/// Lanes are too short for the CPU to learn their course, so it is told this many bytes ahead.
const AHEAD: usize = 16 << 10;

/// The bytes, then the length of their codes at [`LEN`] and their number at [`COUNT`].
///
/// Entries stop short of a pseudo-EOF, so a lane that meets one stands still.
type Entry = [u8; 8];
const LEN: usize = STRING;
const COUNT: usize = STRING + 1;

type Table = [Entry; 1 << MAX_CODE_LEN];

/// Decodes most of each lane, and leaves the rest to the careful loop.
#[inline(always)]
pub(super) fn unpack(tree: &Tree, lanes: &mut Lanes, output: &mut [MaybeUninit<u8>]) {
    let mut table: Table = [[0; _]; _];
    let mut levels: Vec<&[Leaf]> = tree.levels().collect();
    levels[0] = &levels[0][1..];
    levels.retain(|level| !level.is_empty());
    fill(&mut table, &levels, 0);

    let mut team: [usize; ABREAST] = std::array::from_fn(|lane| lane);
    let mut waiting = ABREAST..lanes.count;
    loop {
        // How many rounds a lane can run without leaving the body or its own part of the output.
        let safe_rounds = |lane: usize| {
            let input = lanes.body.len().saturating_sub(lanes.positions[lane] as usize / 8) / 8;
            input.min((lanes.slice(lane).len() - lanes.done[lane]) / (GROUP * STRING))
        };
        let mut rounds = usize::MAX;
        for lane in &mut team {
            while safe_rounds(*lane) == 0 {
                let Some(next) = waiting.next() else { return };
                *lane = next;
            }
            rounds = rounds.min(safe_rounds(*lane));
        }

        let mut positions = team.map(|lane| lanes.positions[lane] as usize);
        let starts = team.map(|lane| lanes.slice(lane).start + lanes.done[lane]);
        // SAFETY: no lane runs more than its safe rounds.
        let ends = unsafe { run(&table, lanes.body, &mut positions, output, starts, rounds) };
        for i in 0..ABREAST {
            if ends[i] == starts[i] {
                return;
            }
            lanes.positions[team[i]] = positions[i] as u32;
            lanes.done[team[i]] += ends[i] - starts[i];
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
    positions: &mut [usize; ABREAST],
    output: &mut [MaybeUninit<u8>],
    starts: [usize; ABREAST],
    rounds: usize,
) -> [usize; ABREAST] {
    let base = output.as_mut_ptr();
    let mut cursors = starts.map(|start| base.wrapping_add(start));
    for _ in 0..rounds {
        // A marker in the lowest bit moves up as codes are shifted out, and so counts their bits.
        let mut bits = [0; ABREAST];
        for (bits, position) in bits.iter_mut().zip(*positions) {
            // SAFETY: the caller vouches for 8 bytes a round, and a round moves on by at most 7.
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
                // SAFETY: the caller vouches for 4 bytes a look-up, and no count is higher.
                unsafe { cursor.copy_from_nonoverlapping(entry.as_ptr().cast(), STRING) };
                *cursor = cursor.wrapping_add(entry[COUNT].into());
                *bits = bits.wrapping_shl(entry[LEN].into());
                settle(bits, cursor);
            }
        }
        for (position, bits) in positions.iter_mut().zip(bits) {
            *position = *position / 8 * 8 + bits.trailing_zeros() as usize;
        }
    }
    cursors.map(|cursor| cursor.addr() - base.addr())
}

/// Makes the compiler finish computing these values here. Left alone, it puts that off, holds
/// their ingredients instead, and runs out of x86-64's sixteen registers.
#[inline(always)]
fn settle(_bits: &mut u64, _cursor: &mut *mut MaybeUninit<u8>) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: the assembly is only a comment.
    unsafe {
        std::arch::asm!(
            "/* {} {} */",
            inout(reg) * _bits,
            inout(reg) * _cursor,
            options(readonly, nostack, preserves_flags)
        )
    };
}

/// Fills the entries whose indices start with the codes in `prefix`, an entry as a number.
///
/// Shorter codes are higher numbers, so this works down from the top. The entries below the last
/// code that fits get `prefix` alone.
fn fill(mut entries: &mut [Entry], levels: &[&[Leaf]], prefix: u64) {
    let (size, count) = (entries.len(), usize::from(prefix.to_le_bytes()[COUNT]));
    let byte = |leaf: &Leaf| u64::from(leaf.symbol) << (8 * count);
    for level in levels.iter().rev() {
        let each = size >> level[0].depth;
        if each == 0 || count == STRING {
            break;
        }
        let own;
        (entries, own) = entries.split_at_mut(entries.len() - level.len() * each);
        let longer = prefix + (u64::from(level[0].depth) << (8 * LEN)) + (1 << (8 * COUNT));
        // The leaves of one level can be followed by the same codes, so they differ in one byte.
        let (first, others) = own.split_at_mut(each);
        fill(first, levels, longer + byte(&level[0]));
        for (entries, leaf) in others.chunks_exact_mut(each).zip(&level[1..]) {
            let change = byte(&level[0]) ^ byte(leaf);
            for (entry, model) in entries.iter_mut().zip(&*first) {
                *entry = (u64::from_le_bytes(*model) ^ change).to_le_bytes();
            }
        }
    }
    entries.fill(prefix.to_le_bytes());
}
