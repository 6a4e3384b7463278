//! Working out a prefix code from its bits and from the text that they stand for.
//!
//! Where the header ends is unknown, but the codes end near the end of the file. So the search walks
//! back through the text and the bits together. At a symbol that it has seen, the bits must be that
//! symbol's code. At a new symbol, it guesses the code's length and takes that many bits as the code,
//! provided that no other code overlaps it. On a mismatch it backtracks.
//!
//! Most lengths are those that Huffman's algorithm gives, or close to them. So a guess pays for its
//! deviation from that length out of an allowance, which each matched symbol tops up. The search runs
//! with an allowance of 0, then 1, and so on.

use std::ops::{ControlFlow, Range};

use super::bits::{Bits, ShortCode};
use super::dictionary::Dictionary;
use crate::grade::recovered::Packing;
use crate::grade::text::Text;
use crate::huffman::{Symbol, Tree};

/// The most bits after the codes: padding, a pseudo-EOF and a trailer. Codes that come first in the
/// file may have as many before them instead.
const MAX_TRAILER: u64 = 72;

/// The largest allowance.
const MAX_ALLOWANCE: u32 = 12;

/// Guesses are free once the codes that are known fill this much of the tree. Then few wrong guesses
/// find room in it.
const WELL_FILLED: f64 = 0.875;

/// All the runs of a search may match codes for this many passes over the text, and this many more.
const MAX_PASSES: u64 = 4;
const MAX_EXTRA_MATCHES: u64 = 20_000_000;

/// A missing last byte held bits of at most this many codes.
const MAX_MISSING: usize = 8;

/// A near search passes over a wrong code if this many before it were right.
const MIN_RIGHT_RUN: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Strictness {
    /// Every symbol of the text has its code in the bits.
    Exact,
    /// The last symbol is left out.
    AllButLast,
    /// The last few symbols are left out, and a code may be wrong here and there.
    Near,
}

/// How many comparisons a run may make. A guess counts once for each code that it is compared with.
#[derive(Clone, Copy)]
pub(super) enum Budget {
    /// For the likeliest ways to read a file.
    Large = 40_000_000,
    /// For each of the many others.
    Small = 2_000_000,
}

/// Takes the bits that a code was found in, the code, and the position where it starts.
type Visit<'a> = &'a mut dyn FnMut(&Bits, &Dictionary, u64) -> ControlFlow<()>;

/// A search for the code of one text, which can be run on several strings of bits.
pub(super) struct Search<'a> {
    pub text: &'a Text,
    /// The symbols whose codes are looked for.
    symbols: &'a [Symbol],
    new_symbols: Vec<NewSymbol>,
    strictness: Strictness,
    /// How many bits their codes are expected to take, and those of the symbols that are left out.
    expected_bits: u64,
    left_out_bits: u64,
    matches_left: u64,
}

impl<'a> Search<'a> {
    /// Returns `None` if the text is empty.
    pub fn new(text: &'a Text, strictness: Strictness) -> Option<Self> {
        let mut lengths = vec![0; text.counts.len()];
        for leaf in Tree::join_lightest(text.used(), |_| {})?.leaves() {
            lengths[usize::from(leaf.symbol)] = leaf.depth;
        }
        let len_of = |symbol: Symbol| u64::from(lengths[usize::from(symbol)]);
        let missing = match strictness {
            Strictness::Exact => 0,
            Strictness::AllButLast => 1,
            Strictness::Near => MAX_MISSING,
        };
        let (symbols, left_out) = text.symbols.split_at(text.symbols.len().saturating_sub(missing));
        let left_out_bits = left_out.iter().copied().map(len_of).sum();
        let all_bits: u64 = text.used().map(|(symbol, count)| count * len_of(symbol)).sum();
        Some(Self {
            text,
            symbols,
            new_symbols: new_symbols(symbols, &lengths),
            strictness,
            expected_bits: all_bits - left_out_bits,
            left_out_bits,
            matches_left: MAX_PASSES * symbols.len() as u64 + MAX_EXTRA_MATCHES,
        })
    }

    /// Shows `visit` the codes in which one of `packings` holds the text, likeliest first, until it has
    /// had enough or the run has used up its steps.
    pub fn run(&mut self, packings: &[Bits], budget: Budget, visit: Visit) {
        let mut run = Run {
            symbols: self.symbols,
            new_symbols: &self.new_symbols,
            strictness: self.strictness,
            allowance: 0,
            dictionary: Dictionary::new(self.text),
            known: Vec::new(),
            comparisons_left: budget as u64,
            // No one run may leave nothing for the others.
            matches_left: self.matches_left - self.matches_left / MAX_PASSES,
            visit,
        };
        let (allowed, expected) = (run.matches_left, self.expected_bits);
        // A last word may be nearly all padding.
        let max_trailer = |bits: &Bits| match bits.packing {
            Packing::LittleEndianWords(width) => {
                MAX_TRAILER + self.left_out_bits + u64::from(width)
            }
            _ => MAX_TRAILER + self.left_out_bits,
        };
        let longest_trailer = packings.iter().map(max_trailer).max().unwrap_or(0);
        let _ = (0..=MAX_ALLOWANCE).try_for_each(|allowance| {
            for trailer in 0..=longest_trailer {
                for bits in packings {
                    // Codes that end before the last bits are the same however those are aligned.
                    let is_new = |end: &u64| !bits.is_right_aligned() || *end > bits.gap_start();
                    if let Some(end) = bits.len.checked_sub(trailer).filter(is_new) {
                        run.start(bits, end, allowance)?;
                    }
                    // It is rarer that the header comes last, so that gets less of an allowance.
                    let end = expected + trailer;
                    let has_room = bits.is_whole() && end + longest_trailer < bits.len;
                    if has_room && is_new(&end) && allowance >= 2 {
                        run.start(bits, end, allowance - 2)?;
                    }
                }
            }
            ControlFlow::Continue(())
        });
        self.matches_left -= allowed - run.matches_left;
    }
}

/// A symbol where the walk back through the text first meets it.
struct NewSymbol {
    symbol: Symbol,
    huffman_length: u32,
    is_free_to_guess: bool,
    /// The symbols before it that have been seen, back to the next new one.
    repeats: Range<usize>,
}

fn new_symbols(symbols: &[Symbol], lengths: &[u32]) -> Vec<NewSymbol> {
    let (mut list, mut seen, mut filled) =
        (Vec::<NewSymbol>::new(), vec![false; lengths.len()], 0.0);
    for (index, &symbol) in symbols.iter().enumerate().rev() {
        if seen[usize::from(symbol)] {
            continue;
        }
        seen[usize::from(symbol)] = true;
        list.last_mut().into_iter().for_each(|later| later.repeats.start = index + 1);
        let (huffman_length, is_free_to_guess) =
            (lengths[usize::from(symbol)], filled >= WELL_FILLED);
        list.push(NewSymbol { symbol, huffman_length, is_free_to_guess, repeats: 0..index });
        filled += 0.5_f64.powi(huffman_length as i32);
    }
    list
}

/// The state of one run of a search.
struct Run<'a, 'b> {
    symbols: &'a [Symbol],
    new_symbols: &'a [NewSymbol],
    strictness: Strictness,
    /// The most that a walk may have to spend.
    allowance: u32,
    dictionary: Dictionary,
    /// The codes of the new symbols so far.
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

impl Run<'_, '_> {
    fn start(&mut self, bits: &Bits, end: u64, allowance: u32) -> ControlFlow<()> {
        self.allowance = allowance;
        self.guess(bits, Walk { position: end, allowance, right_since: self.symbols.len() })
    }

    /// Tries each length for the next new symbol, and goes on from there.
    fn guess(&mut self, bits: &Bits, walk: Walk) -> ControlFlow<()> {
        let Some(new) = self.new_symbols.get(self.known.len()) else {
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
            self.dictionary[new.symbol] = code;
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

    /// Walks back over the symbols before `new` that have been seen. Gives `None` on a mismatch.
    fn follow(
        &mut self,
        bits: &Bits,
        new: &NewSymbol,
        mut walk: Walk,
    ) -> ControlFlow<(), Option<Walk>> {
        for index in new.repeats.clone().rev() {
            let code = self.dictionary[self.symbols[index]];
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
