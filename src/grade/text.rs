//! The original as a program may have read it: as bytes or as characters, and in text mode or not.

use std::collections::HashMap;
use std::iter::once;

use super::excerpt::information;
use super::mistake::Mistake;
use crate::huffman::{Symbol, label};

/// The most symbols that a text may have. The search for a code compares each with all the others.
const MAX_SYMBOLS: usize = 4096;

const BYTE_ORDER_MARK: &[u8] = "\u{FEFF}".as_bytes();

/// What the symbols of a code are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Alphabet {
    /// The original's bytes.
    Bytes,
    /// The Unicode characters of an original in UTF-8, as a Python string has them.
    Characters,
    /// The same, but a character above U+FFFF is two UTF-16 units, as in Java.
    Utf16,
}

impl Alphabet {
    /// A symbol in printable ASCII, such as `'a'` or `U+201C`.
    pub fn label(self, symbol: u32) -> String {
        match Symbol::try_from(symbol) {
            Ok(symbol) if self == Self::Bytes || symbol < 0x80 => label(symbol),
            _ => format!("U+{symbol:04X}"),
        }
    }

    /// How many of the original's bytes a symbol stands for. Each half of a surrogate pair has two.
    fn width(self, symbol: u32) -> usize {
        if self == Self::Bytes { 1 } else { char::from_u32(symbol).map_or(2, char::len_utf8) }
    }
}

/// A string of symbols. Each is an index into `values` and `counts`, and a byte is its own index.
pub(super) struct Text {
    pub alphabet: Alphabet,
    pub symbols: Vec<Symbol>,
    pub values: Vec<u32>,
    pub counts: Vec<u64>,
    pub lost: Option<Lost>,
}

/// The first byte of the original that reading in text mode has left out.
#[derive(Clone, Copy)]
pub(super) struct Lost {
    pub offset: usize,
    pub byte: u8,
    pub mistake: Mistake,
}

impl Text {
    pub fn of_bytes(bytes: &[u8]) -> Self {
        Self::counted(Alphabet::Bytes, bytes.iter().map(|&it| it.into()).collect(), Vec::new())
    }

    /// The texts of characters that `bytes` are, if those are UTF-8 and not ASCII.
    pub fn of_characters(bytes: &[u8]) -> impl Iterator<Item = Self> {
        let string = str::from_utf8(bytes).ok().filter(|string| !string.is_ascii());
        let alphabets = [Alphabet::Characters, Alphabet::Utf16].into_iter();
        alphabets.filter_map(move |alphabet| Self::of_string(string?, alphabet))
    }

    /// The texts that are left of `original` without its carriage returns, its byte-order mark, or both.
    pub fn with_losses(original: &[u8]) -> impl Iterator<Item = Self> {
        let lost = |offset, mistake| Lost { offset, byte: original[offset], mistake };
        let mark = original.starts_with(BYTE_ORDER_MARK);
        let mark = mark.then(|| lost(0, Mistake::DroppedByteOrderMark));
        let returns = original.array_windows().position(|pair| pair == b"\r\n");
        let returns = returns.map(|offset| lost(offset, Mistake::DroppedCarriageReturns));

        let both = mark.and(returns).map(|_| (mark, returns));
        let losses = [returns.map(|_| (None, returns)), mark.map(|_| (mark, None)), both];
        losses.into_iter().flatten().flat_map(move |(mark, returns)| {
            let rest = &original[mark.map_or(0, |_| BYTE_ORDER_MARK.len())..];
            let bytes = if returns.is_some() { without_returns(rest) } else { rest.to_vec() };
            let texts =
                Vec::from_iter(once(Self::of_bytes(&bytes)).chain(Self::of_characters(&bytes)));
            texts.into_iter().map(move |text| Self { lost: mark.or(returns), ..text })
        })
    }

    /// Returns `None` if there are too many symbols, or if UTF-16 would have the same as characters.
    fn of_string(string: &str, alphabet: Alphabet) -> Option<Self> {
        let (mut indices, mut wide) = (HashMap::new(), Vec::new());
        let mut index = |value: u32| match value {
            0..256 => Some(value as Symbol),
            _ if wide.len() + 256 > MAX_SYMBOLS => None,
            _ => Some(*indices.entry(value).or_insert_with(|| {
                wide.push(value);
                (255 + wide.len()) as Symbol
            })),
        };
        let symbols: Option<_> = match alphabet {
            Alphabet::Utf16 if string.chars().all(|it| it.len_utf16() == 1) => None,
            Alphabet::Utf16 => string.encode_utf16().map(|unit| index(unit.into())).collect(),
            _ => string.chars().map(|character| index(character.into())).collect(),
        };
        Some(Self::counted(alphabet, symbols?, wide))
    }

    /// `wide` has the values of the symbols from 256 on.
    fn counted(alphabet: Alphabet, symbols: Vec<Symbol>, wide: Vec<u32>) -> Self {
        let values = Vec::from_iter((0..256).chain(wide));
        let mut counts = vec![0; values.len()];
        symbols.iter().for_each(|&symbol| counts[usize::from(symbol)] += 1);
        Self { alphabet, symbols, values, counts, lost: None }
    }

    /// The symbols that occur, each with its count.
    pub fn used(&self) -> impl Iterator<Item = (Symbol, u64)> + Clone {
        (0..).zip(self.counts.iter().copied()).filter(|&(_, count)| count > 0)
    }

    pub fn value(&self, symbol: Symbol) -> u32 {
        self.values[usize::from(symbol)]
    }

    /// The symbols as bytes, if they all fit.
    pub fn to_bytes(&self) -> Option<Vec<u8>> {
        self.symbols.iter().map(|&symbol| symbol.try_into().ok()).collect()
    }

    /// The offset in the original of the symbol at `index`, if nothing was lost before it.
    pub fn offset_of(&self, index: usize) -> usize {
        self.symbols[..index].iter().map(|&it| self.alphabet.width(self.value(it))).sum()
    }

    /// The index of the symbol at `offset` in the original, if nothing was lost before it.
    pub fn index_at(&self, offset: usize) -> usize {
        let ends = self.symbols.iter().scan(0, |end, &symbol| {
            *end += self.alphabet.width(self.value(symbol));
            Some(*end)
        });
        ends.take_while(|&end| end <= offset).count()
    }

    /// The information, in bits, in so many of each symbol.
    pub fn information_in(&self, how_many: &[u64]) -> f64 {
        let len = self.symbols.len() as u64;
        let bits = |(&taken, &count): (&u64, &u64)| taken as f64 * information(count, len);
        how_many.iter().zip(&self.counts).map(bits).sum()
    }
}

/// `bytes`, less each carriage return that comes before a line feed.
pub(super) fn without_returns(bytes: &[u8]) -> Vec<u8> {
    let is_kept = |&index: &usize| !bytes[index..].starts_with(b"\r\n");
    (0..bytes.len()).filter(is_kept).map(|index| bytes[index]).collect()
}
