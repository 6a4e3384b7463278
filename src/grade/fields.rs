//! Naming the bits around a tree: the simplest list of fields that would have written them.

use std::ops::Range;

use crate::classic::header::{Facts, HeaderReader};
use crate::classic::layout::{Endian, Number, Order, Quantity, Word};

/// The cost of a length that is off by one. It is more than a right length and a fixed byte.
const OFF_BY_ONE_COST: i32 = 10;

/// The cost of a preferred count of the last bits: with a fixed byte, less than any number.
const LAST_BITS_COST: i32 = -4;

/// How unlikely a description is. Bits that are taken to be constant explain nothing, and cost most.
pub(super) fn cost(words: &[Word]) -> u32 {
    let cost = |word: &Word| match word {
        Word::Bytes(bytes) => 6 * bytes.len() as u32,
        Word::Magic(..) => 5,
        Word::Number(_, number) if number.width % 8 != 0 => 4,
        Word::Number(..) => 3,
        _ => 2,
    };
    words.iter().map(cost).sum()
}

/// The cheapest fields for `range` of the bits. A number that could be two things is `prefer`.
pub(super) fn name(
    head: &[u8],
    range: Range<u64>,
    order: Order,
    facts: &Facts,
    prefer: Quantity,
) -> Vec<Word> {
    // `best[n]` is the cheapest way to name the first `n` bits, with its cost.
    let mut best: Vec<Option<(i32, Vec<Word>)>> =
        vec![None; (range.end - range.start) as usize + 1];
    best[0] = Some((0, Vec::new()));
    for (done, position) in range.clone().enumerate() {
        let Some((paid, so_far)) = best[done].clone() else { continue };
        for candidate in candidates(&HeaderReader::at(head, position, order), facts, prefer) {
            let Some(slot) = best.get_mut(done + candidate.width as usize) else { continue };
            let cost = paid + candidate.cost;
            if slot.as_ref().is_none_or(|&(other, _)| cost < other) {
                *slot = Some((cost, so_far.iter().cloned().chain([candidate.word]).collect()));
            }
        }
    }
    let mut words: Vec<Word> = Vec::new();
    for word in best.pop().flatten().unwrap_or_default().1 {
        match (words.last_mut(), word) {
            (Some(Word::Bytes(bytes)), Word::Bytes(more)) => bytes.extend(more),
            (_, word) => words.push(word),
        }
    }
    words
}

/// A field that could explain some bits.
struct Candidate {
    word: Word,
    width: u32,
    cost: i32,
}

impl Candidate {
    fn new(word: Word, width: u32) -> Self {
        Self { cost: cost(std::slice::from_ref(&word)) as i32, word, width }
    }
}

/// Each field that could start at `reader`.
fn candidates(reader: &HeaderReader, facts: &Facts, prefer: Quantity) -> Vec<Candidate> {
    let read = |number: Number| reader.clone().number(number, "").ok();
    let mut candidates = Vec::new();
    let to_byte = (reader.position.next_multiple_of(8) - reader.position) as u32;
    if to_byte > 0 && read(Number::bits(to_byte)) == Some(0) {
        candidates.push(Candidate::new(Word::Pad, to_byte));
    }

    let other_endian =
        Some(if reader.order == Order::LowFirst { Endian::Big } else { Endian::Little });
    let swapped = [64, 32, 16].map(|width| Number { width, endian: other_endian });
    for number in [64, 32, 16, 8, 10, 9, 3].map(Number::bits).into_iter().chain(swapped) {
        let Some(value) = read(number) else { continue };
        let possible = |it: &Quantity| match it {
            Quantity::Mode | Quantity::Skip => false,
            Quantity::LastBits | Quantity::PadBits => number.width <= 8,
            _ => number.width >= 8,
        };
        let mut quantities = [prefer].into_iter().chain(Quantity::all()).filter(possible);
        let exact = quantities.find(|&it| facts.get(it) == value);
        let candidate = |quantity| Candidate::new(Word::Number(quantity, number), number.width);
        candidates.extend(match exact {
            // A byte that counts the last bits is small, and would often pass for something else.
            Some(Quantity::LastBits | Quantity::PadBits)
                if exact == Some(prefer) && number.width == 8 =>
            {
                Some(Candidate { cost: LAST_BITS_COST, ..candidate(prefer) })
            }
            // A length that is out by one is a mistake to report, and no reason to give up.
            None if number.width >= 32 && value.abs_diff(facts.len) == 1 => {
                Some(Candidate { cost: OFF_BY_ONE_COST, ..candidate(Quantity::Length) })
            }
            _ => exact.map(candidate),
        });
    }
    let byte = |byte: u64| Candidate::new(Word::Bytes(vec![byte as u8]), 8);
    let bit = |bit: u64| Candidate::new(Word::Magic(Number::bits(1), vec![bit]), 1);
    candidates.extend(read(Number::bits(8)).map(byte));
    candidates.extend(read(Number::bits(1)).map(bit));
    candidates
}
