//! Working out a prefix code from its bits and from the text that they stand for.
//!
//! Where the header ends is unknown, but the codes end near the end of the file. So the search walks
//! back through the text and the bits together. At a byte that it has seen, the bits must be that
//! byte's code. At a new byte, it guesses the code's length and takes that many bits as the code,
//! provided that no other code overlaps it. On a mismatch it backtracks.
//!
//! Most lengths are those that Huffman's algorithm gives, or close to them. So a guess pays for its
//! deviation from that length out of an allowance, which each matched byte tops up. The search runs
//! with an allowance of 0, then 1, and so on.

use std::ops::{ControlFlow, Range};

use super::bits::{Bits, ShortCode};
use super::dictionary::Dictionary;
use crate::grade::waste::least_bits;
use crate::huffman::{Frequencies, Tree};

/// The most bits after the codes: padding, a pseudo-EOF and a trailer. Codes that come first in the
/// file may have as many before them instead.
const MAX_TRAILER: u64 = 72;

/// The largest allowance.
const MAX_ALLOWANCE: u32 = 12;

/// Guesses are free once the codes that are known fill this much of the tree. Then few wrong guesses
/// find room in it.
const WELL_FILLED: f64 = 0.875;

/// These bound the time. A guess counts once for each code that it is compared with.
const MAX_COMPARISONS: u64 = 40_000_000;
const MAX_PASSES: u64 = 3;
const MAX_EXTRA_MATCHES: u64 = 10_000_000;

/// A missing last byte held bits of at most this many codes.
const MAX_MISSING: usize = 8;

/// A near search passes over a wrong code if this many before it were right.
const MIN_RIGHT_RUN: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Strictness {
    /// Every byte of the text has its code in the bits.
    Exact,
    /// The last few bytes are left out, and a code may be wrong here and there.
    Near,
}

/// Takes the bits that a code was found in, the code, and the position where it starts.
type Visit<'a> = &'a mut dyn FnMut(&Bits, &Dictionary, u64) -> ControlFlow<()>;

/// Shows `visit` the codes in which one of `packings` holds `text`, likeliest first, until it has
/// had enough or the search has used up its steps.
pub(super) fn search(text: &[u8], packings: &[Bits], strictness: Strictness, visit: Visit) {
    let counts = Frequencies::of(text);
    let Some(huffman) = Tree::new(&counts) else { return };
    let mut lengths = [0; 256];
    for leaf in huffman.leaves() {
        lengths[usize::from(leaf.symbol)] = leaf.depth;
    }
    let missing = if strictness == Strictness::Near { MAX_MISSING } else { 0 };
    let (text, left_out) = text.split_at(text.len().saturating_sub(missing));
    let left_out: u64 = left_out.iter().map(|&it| u64::from(lengths[usize::from(it)])).sum();
    let (expected, max_trailer) = (least_bits(&counts) as u64 - left_out, MAX_TRAILER + left_out);

    let mut search = Search {
        text,
        new_bytes: &new_bytes(text, &lengths),
        strictness,
        allowance: 0,
        dictionary: Dictionary::new(),
        known: Vec::new(),
        comparisons_left: MAX_COMPARISONS,
        matches_left: MAX_PASSES * text.len() as u64 + MAX_EXTRA_MATCHES,
        visit,
    };
    let _ = (0..=MAX_ALLOWANCE).try_for_each(|allowance| {
        for trailer in 0..=max_trailer {
            for bits in packings {
                if let Some(end) = bits.len.checked_sub(trailer) {
                    search.start(bits, end, allowance)?;
                }
                // It is rarer that the header comes last, so that gets less of an allowance.
                let end = expected + trailer;
                if bits.is_whole() && end + max_trailer < bits.len && allowance >= 2 {
                    search.start(bits, end, allowance - 2)?;
                }
            }
        }
        ControlFlow::Continue(())
    });
}

/// A byte where the walk back through the text first meets it.
struct NewByte {
    byte: u8,
    huffman_length: u32,
    is_free_to_guess: bool,
    /// The bytes before it that have been seen, back to the next new one.
    repeats: Range<usize>,
}

fn new_bytes(text: &[u8], lengths: &[u32; 256]) -> Vec<NewByte> {
    let (mut list, mut seen, mut filled) = (Vec::<NewByte>::new(), [false; 256], 0.0);
    for (index, &byte) in text.iter().enumerate().rev() {
        if seen[usize::from(byte)] {
            continue;
        }
        seen[usize::from(byte)] = true;
        list.last_mut().into_iter().for_each(|later| later.repeats.start = index + 1);
        let (huffman_length, is_free_to_guess) =
            (lengths[usize::from(byte)], filled >= WELL_FILLED);
        list.push(NewByte { byte, huffman_length, is_free_to_guess, repeats: 0..index });
        filled += 0.5_f64.powi(huffman_length as i32);
    }
    list
}

struct Search<'a, 'b> {
    text: &'a [u8],
    new_bytes: &'a [NewByte],
    strictness: Strictness,
    /// The most that a walk may have to spend.
    allowance: u32,
    dictionary: Dictionary,
    /// The codes of the new bytes so far.
    known: Vec<ShortCode>,
    comparisons_left: u64,
    matches_left: u64,
    visit: Visit<'b>,
}

/// How far a walk has come.
#[derive(Clone, Copy)]
struct Walk {
    /// The bits from here on have been accounted for.
    position: u64,
    allowance: u32,
    /// The index in the text of the last wrong code, or else of the walk's start.
    right_since: usize,
}

impl Search<'_, '_> {
    fn start(&mut self, bits: &Bits, end: u64, allowance: u32) -> ControlFlow<()> {
        self.allowance = allowance;
        self.guess(bits, Walk { position: end, allowance, right_since: self.text.len() })
    }

    /// Tries each length for the next new byte, and goes on from there.
    fn guess(&mut self, bits: &Bits, walk: Walk) -> ControlFlow<()> {
        let Some(new) = self.new_bytes.get(self.known.len()) else {
            spend(&mut self.comparisons_left, 100 * self.known.len())?;
            return (self.visit)(bits, &self.dictionary, walk.position);
        };
        let most = if new.is_free_to_guess { MAX_ALLOWANCE } else { walk.allowance } as i32;
        // The deviations are 0, -1, 1, -2, 2, and so on.
        for deviation in
            (0..=2 * most).map(|step| if step % 2 == 0 { step / 2 } else { !(step / 2) })
        {
            let len = new.huffman_length.saturating_add_signed(deviation);
            let position = walk.position.checked_sub(len.into());
            let Some(position) = position.filter(|_| (1..=ShortCode::MAX_LEN).contains(&len))
            else {
                continue;
            };
            let code = ShortCode { value: bits.get(position, len), len };
            let overlap = self.known.iter().position(|known| known.overlaps(code));
            spend(&mut self.comparisons_left, 4 + overlap.unwrap_or(self.known.len()))?;
            if overlap.is_some() {
                continue;
            }
            self.dictionary[new.byte] = code;
            let paid = if new.is_free_to_guess { 0 } else { deviation.unsigned_abs() };
            let earned = new.repeats.len().min(MAX_ALLOWANCE as usize) as u32;
            let allowance = (walk.allowance - paid + earned).min(self.allowance);
            if let Some(walk) = self.follow(bits, new, Walk { position, allowance, ..walk })? {
                self.known.push(code);
                self.guess(bits, walk)?;
                self.known.pop();
            }
        }
        ControlFlow::Continue(())
    }

    /// Walks back over the bytes before `new` that have been seen. Gives `None` on a mismatch.
    fn follow(
        &mut self,
        bits: &Bits,
        new: &NewByte,
        mut walk: Walk,
    ) -> ControlFlow<(), Option<Walk>> {
        for index in new.repeats.clone().rev() {
            let code = self.dictionary[self.text[index]];
            let position = walk.position.checked_sub(code.len.into());
            if position.is_none_or(|position| bits.get(position, code.len) != code.value) {
                let is_alone = walk.right_since - index > MIN_RIGHT_RUN;
                if !(self.strictness == Strictness::Near && is_alone && position.is_some()) {
                    spend(&mut self.matches_left, new.repeats.end - index)?;
                    return ControlFlow::Continue(None);
                }
                walk.right_since = index;
            }
            walk.position -= u64::from(code.len);
        }
        spend(&mut self.matches_left, new.repeats.len())?;
        ControlFlow::Continue(Some(walk))
    }
}

/// Takes `steps` from what is `left`, or ends the search if there are not that many.
fn spend(left: &mut u64, steps: usize) -> ControlFlow<()> {
    *left = left.checked_sub(steps as u64).map_or(ControlFlow::Break(()), ControlFlow::Continue)?;
    ControlFlow::Continue(())
}
