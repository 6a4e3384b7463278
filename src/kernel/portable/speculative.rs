//! Speculative decoding: one lane is decoded as if it were several, by guessing where codes start.
//!
//! A small block has a single lane, since more would cost bytes. But a decoder that starts in the
//! middle of a code soon ends one where a true code ends, and from then on it is right. This is
//! called self-synchronisation:
//!
//! ```text
//!   bits          0 0 1 0 1 0 0 1 1 0 1 0 0 1      a is 001, b is 01 and c is 1
//!   true codes    a---- b-- a---- c b-- a----
//!   a guess                   b-- c b-- a----      wrong once, and then synchronised
//! ```
//!
//! So several guesses are decoded at a time, from evenly spaced bits, and each notes where its
//! rounds start. The true decoder then goes code by code until it lands on such a start, and takes
//! over that guess's bytes. A guess that never synchronises costs only time.

use std::cmp::Ordering;
use std::mem::MaybeUninit;

use super::Lanes;
use super::decode_table::{EOF_FLAG, LEN_MASK, Table, look_up};
use super::interleaved::{ROUND, round};
use super::words::peek;
use crate::kernel::hints::poison;

/// Fewer would leave the CPU waiting, and more would not fit in registers.
const GUESSES: usize = 5;

/// In a shorter lane, synchronising takes as long as the guesses save.
const MIN_LEN: usize = 200;

/// The most rounds that a guess runs, which is twice its share of any lane that we write.
const MAX_ROUNDS: usize = 330;

/// The bytes of one guess, round by round.
type Row = [[MaybeUninit<u8>; ROUND]; MAX_ROUNDS];

/// Decodes most of a block of one lane, and leaves the rest to the checked loop.
#[inline(always)]
pub fn unpack(table: &Table, lanes: &mut Lanes, output: &mut [MaybeUninit<u8>]) {
    if lanes.len < MIN_LEN {
        return;
    }
    let mut rows = [[[MaybeUninit::uninit(); _]; _]; _];
    let starts = run_guesses(table, lanes, &mut rows);

    let (output, mut position, mut done) = (&mut output[..lanes.len], lanes.positions[0], 0);
    for (guess, row) in rows.iter().enumerate() {
        let start = |round: usize| starts[round][guess];
        // A guess that meets a pseudo-EOF stops advancing. So a round is valid if a later one moved.
        let moved = |&round: &usize| start(round) < start(round + 1);
        let (mut next, valid) = (0, (0..starts.len() - 1).rfind(moved).unwrap_or(0));
        while next < valid && done < output.len() {
            match position.cmp(&start(next)) {
                Ordering::Greater => next += 1,
                Ordering::Less => {
                    let entry = look_up(table, peek(lanes.body, position.into()));
                    if entry & EOF_FLAG != 0 {
                        break;
                    }
                    output[done].write((entry >> 8) as u8);
                    (position, done) = (position + u32::from(entry & LEN_MASK), done + 1);
                }
                Ordering::Equal => {
                    let end = valid.min(next + (output.len() - done) / ROUND);
                    debug_assert!(end < starts.len(), "only the rounds that ran are written");
                    let taken = row[next..end].as_flattened();
                    output[done..][..taken.len()].copy_from_slice(taken);
                    (position, done) = (start(end), done + taken.len());
                    break;
                }
            }
        }
    }
    (lanes.positions[0], lanes.done[0]) = (position, done);
}

/// Fills the first rounds of `rows`. Returns the bits where each round starts, and the last ends.
#[inline(always)]
fn run_guesses(table: &Table, lanes: &Lanes, rows: &mut [Row; GUESSES]) -> Vec<[u32; GUESSES]> {
    poison(rows.as_flattened_mut().as_flattened_mut());
    let (first, end) = (lanes.positions[0], 8 * lanes.body.len() as u32);
    let share = end.saturating_sub(first) / GUESSES as u32;
    let mut positions = std::array::from_fn(|guess| first + guess as u32 * share);
    // Some stretches hold more codes than others, so the guesses go on until each has reached the
    // next one's start, and the last is near the end.
    let mut goals = positions.map(|start| start + share);
    goals[GUESSES - 1] = end.saturating_sub(u64::BITS);

    let most_rounds = MAX_ROUNDS.min(2 * lanes.len / (GUESSES * ROUND));
    let mut starts = Vec::with_capacity(most_rounds + 1);
    #[expect(clippy::needless_range_loop, reason = "the index is into each of the rows")]
    for index in 0..most_rounds {
        starts.push(positions);
        round(table, lanes.body, &mut positions, |guess, step, byte| {
            rows[guess][index][step].write(byte);
        });
        if positions.iter().zip(goals).all(|(&position, goal)| position >= goal) {
            break;
        }
    }
    starts.push(positions);
    starts
}
