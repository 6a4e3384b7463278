//! The decoder for a coded block's lanes: one byte for each look-up, and four lanes at a time.
//!
//! Within a lane each look-up must wait for the last, so lanes take turns and their waits overlap.

use std::mem::MaybeUninit;

use super::Lanes;
use super::decode_table::{LEN_MASK, Table, look_up};
use super::words::{WORD_BITS, word_at};
use crate::format_limits::MAX_CODE_LEN;

/// How many lanes are decoded at a time. More would not fit in x86-64's registers.
const INTERLEAVED: usize = 4;

/// The codes that a round takes from each lane: as many as one load of its bits is good for.
pub const ROUND: usize = (WORD_BITS / MAX_CODE_LEN) as usize;

/// Decodes most of each lane, and leaves the rest to the checked loop.
#[inline(always)]
pub fn unpack(table: &Table, lanes: &mut Lanes, output: &mut [MaybeUninit<u8>]) {
    let stride = lanes.slice(0).len().max(1);
    let mut slices = output[..lanes.len].chunks_mut(stride);
    let positions = lanes.positions[..lanes.count].as_chunks_mut::<INTERLEAVED>().0;
    for (positions, done) in positions.iter_mut().zip(lanes.done.chunks_mut(INTERLEAVED)) {
        let rows = positions.map(|_| slices.next().unwrap_or_default());
        // Each lane keeps a byte for the checked loop, so that it notices a lane that has stopped.
        let rounds = rows.iter().map(|row| row.len().saturating_sub(1) / ROUND).min().unwrap_or(0);
        let rows = rows.map(|row| &mut row.as_chunks_mut::<ROUND>().0[..rounds]);
        let mut ahead = *positions;
        #[expect(clippy::needless_range_loop, reason = "the index is into each of the rows")]
        for index in 0..rounds {
            round(table, lanes.body, &mut ahead, |lane, step, byte| {
                rows[lane][index][step].write(byte);
            });
        }
        *positions = ahead;
        done.fill(rounds * ROUND);
    }
}

/// Decodes [`ROUND`] codes from each of the bits `positions` of `body`, and moves those on. `put`
/// gets each byte after the index of its position and its place in the round.
#[inline(always)]
pub fn round<const N: usize>(
    table: &Table,
    body: &[u8],
    positions: &mut [u32; N],
    mut put: impl FnMut(usize, usize, u8),
) {
    // Each word gets a 1 in its lowest bit, which no code reaches. It moves up as codes are shifted
    // out, so afterwards its place tells how many bits were used.
    let mut words = [0; N];
    for (word, &position) in words.iter_mut().zip(&*positions) {
        *word = (word_at(body, position as usize / 8) | 1) << (position % 8);
    }
    for step in 0..ROUND {
        for (lane, word) in words.iter_mut().enumerate() {
            let entry = look_up(table, *word);
            *word <<= entry & LEN_MASK;
            put(lane, step, (entry >> 8) as u8);
        }
    }
    for (position, word) in positions.iter_mut().zip(words) {
        *position = *position / 8 * 8 + word.trailing_zeros();
    }
}
