//! Naming the bits around a tree: the lists of fields that a person might have put there.

use std::ops::Range;

use super::evidence::rank;
use super::plausible::may_follow;
use crate::classic::header::{Facts, HeaderReader};
use crate::classic::layout::{Endian, Number, Order, Quantity, Word};

/// The most fields on either side of the tree.
const MAX_FIELDS: usize = 6;

/// How many lists are offered.
const MAX_LISTS: usize = 16;

/// The likeliest lists of fields for `range` of the bits in `head`, whose numbers state `facts`.
pub(super) fn name(head: &[u8], range: Range<u64>, order: Order, facts: &Facts) -> Vec<Vec<Word>> {
    let reader = |position| HeaderReader::at(head, position, order);
    let explained = range.clone().map(|at| explained_at(&reader(at), &range, facts)).collect();
    let mut gap = Gap { start: reader(range.start), explained, lists: Vec::new() };
    gap.extend(0, &mut Vec::new());
    gap.lists.sort_by_cached_key(|words| rank(words));
    gap.lists.truncate(MAX_LISTS);
    gap.lists
}

/// The bits that are being named.
struct Gap<'a> {
    start: HeaderReader<'a>,
    /// For each bit, the fields that would explain what starts there, with their widths.
    explained: Vec<Vec<(Word, usize)>>,
    lists: Vec<Vec<Word>>,
}

impl Gap<'_> {
    /// Finds every list that starts with `words`, which name the first `done` bits.
    fn extend(&mut self, done: usize, words: &mut Vec<Word>) {
        if done == self.explained.len() {
            return self.lists.push(words.clone());
        }
        if words.len() == MAX_FIELDS {
            return;
        }
        let mut fields = self.explained[done].clone();
        fields.extend(self.fixed_bytes(done));
        for (word, width) in fields {
            if may_follow(words, &word) {
                words.push(word);
                self.extend(done + width, words);
                words.pop();
            }
        }
    }

    /// Each run of bytes from bit `done` on that reaches the end or a field that is explained.
    fn fixed_bytes(&self, done: usize) -> Vec<(Word, usize)> {
        let (mut reader, left) = (self.start.clone(), self.explained.len() - done);
        reader.position += done as u64;
        let bytes = Vec::from_iter((0..left / 8).map_while(|_| reader.byte("").ok()));
        let may_end =
            |len: &usize| self.explained.get(done + 8 * len).is_none_or(|it| !it.is_empty());
        let run = |len: usize| (Word::Bytes(bytes[..len].into()), 8 * len);
        (1..=bytes.len()).filter(may_end).map(run).collect()
    }
}

/// The padding and the numbers that could start at `reader`, and end within `gap`.
fn explained_at(reader: &HeaderReader, gap: &Range<u64>, facts: &Facts) -> Vec<(Word, usize)> {
    let left = gap.end - reader.position;
    let read = |number: Number| {
        (u64::from(number.width) <= left).then(|| reader.clone().number(number, "").ok())?
    };
    let to_byte = (reader.position.next_multiple_of(8) - reader.position) as u32;
    let is_padding = to_byte > 0 && read(Number::bits(to_byte)) == Some(0);
    let mut fields = Vec::from_iter(is_padding.then_some((Word::Pad, to_byte as usize)));

    let mut widths = vec![64, 32, 16, 8, 10, 9, 3];
    // A number may have any other width if it fills the gap alone.
    let fills_gap = |width: u32| u64::from(width) == gap.end - gap.start;
    widths.extend((4..64).find(|width| fills_gap(*width) && !widths.contains(width)));
    let endian = Some(if reader.order == Order::LowFirst { Endian::Big } else { Endian::Little });
    let whole_bytes = widths.iter().filter(|&&width| width > 8 && width % 8 == 0);
    let swapped = whole_bytes.map(|&width| Number { width, endian });
    for number in widths.iter().copied().map(Number::bits).chain(swapped) {
        let Some(value) = read(number) else { continue };
        let suits = |quantity: &Quantity| match quantity {
            Quantity::Mode | Quantity::Skip => false,
            _ if is_padding && number.width <= to_byte => false,
            Quantity::LastBits | Quantity::PadBits => number.width <= 8 || number.width == 32,
            Quantity::Length | Quantity::FileSize => {
                number.width % 8 == 0 || (number.width > 8 && fills_gap(number.width))
            }
            // The size of a tree is of use only before it.
            _ => number.width >= 5 && gap.start == 0,
        };
        let stated = Quantity::all().filter(suits).filter(|&it| facts.get(it) == value);
        fields.extend(stated.map(|it| (Word::Number(it, number), number.width as usize)));
    }
    fields
}
