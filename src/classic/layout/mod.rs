//! A classic format as data: a list of words, and the rules for which may go together.

mod word;

use std::fmt;
use std::str::FromStr;

pub(crate) use word::{Endian, Flags, Number, Order, Quantity, Walk, Word};

use crate::huffman::PSEUDO_EOF;

/// The most words in a description. It bounds the size of a header.
const MAX_WORDS: usize = 64;

/// A classic format: one tree for the whole input, and no checksum. It is parsed from a name or from
/// a description, and displays as one. `docs/layouts.md` has the words.
///
/// Not every layout can hold every input, so writing one can fail.
///
/// ```
/// use huff::classic::Layout;
/// use huff::{Error, Options};
///
/// let mine: Layout = "leaves:8 pre:7 chars=01 length:32le".parse()?;
/// let file = Options::new().compress_as(&mine, b"abracadabra")?;
/// assert_eq!(Options::new().decoding_format(mine.clone()).decompress(&file)?, b"abracadabra");
/// assert!(matches!(Options::new().compress_as(&mine, b"\xFF"), Err(Error::DoesNotFit { .. })));
///
/// assert_eq!("duke".parse::<Layout>()?.description(), "0xFACE8201 pre:9 eof ties=heap");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    name: Option<&'static str>,
    pub(crate) words: Vec<Word>,
}

/// What is wrong with a description.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub struct LayoutError {
    /// The word at fault and its place, counted from 1, unless the fault is that one is missing.
    pub word: Option<(usize, String)>,
    /// What was expected.
    pub reason: &'static str,
}

impl fmt::Display for LayoutError {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        if let Some((place, word)) = &self.word {
            write!(formatter, "word {place}, '{}': ", word.escape_debug())?;
        }
        formatter.write_str(self.reason)
    }
}

impl FromStr for Layout {
    type Err = LayoutError;

    fn from_str(text: &str) -> Result<Self, LayoutError> {
        match Self::from_name(text.trim()) {
            Some(layout) => Ok(layout),
            None => Self::from_description(text).map(Self::named_if_known),
        }
    }
}

impl fmt::Display for Layout {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(&self.name.map_or_else(|| self.description(), String::from))
    }
}

impl Layout {
    /// The name, if it has one.
    pub fn name(&self) -> Option<&'static str> {
        self.name
    }

    /// The layout as one line, field by field.
    pub fn description(&self) -> String {
        self.words.iter().map(Word::to_string).collect::<Vec<_>>().join(" ")
    }

    /// Whether the header tells the original length, so that only it need be read to learn that.
    pub fn states_length(&self) -> bool {
        self.states(Quantity::Length)
            || self.any(|word| matches!(word, Word::Counts(_) | Word::CountLines | Word::CountMap))
    }

    /// Whether the codes end with that of a pseudo-EOF.
    pub fn has_pseudo_eof(&self) -> bool {
        self.eof().is_some()
    }

    /// This layout with no pseudo-EOF, for an input of `len` bytes. If nothing else would stop the
    /// codes, the header ends with that length. Returns `None` for a header that must list the
    /// pseudo-EOF.
    ///
    /// ```
    /// let layout: huff::classic::Layout = "preorder".parse()?;
    /// assert_eq!(layout.without_pseudo_eof(13).unwrap().to_string(), "pre:9 length:32");
    /// # Ok::<(), huff::classic::LayoutError>(())
    /// ```
    pub fn without_pseudo_eof(&self, len: u64) -> Option<Self> {
        let kept = self.words.iter().filter_map(|word| match *word {
            Word::Eof(_) => None,
            Word::Flags(flags) => Some(Word::Flags(Flags { eof: None, ..flags })),
            _ => Some(word.clone()),
        });
        let mut words = Vec::from_iter(kept);
        if !self.states_length() && !self.states_last_bits() {
            let width = if Number::bits(32).holds(len) { 32 } else { 64 };
            words.push(Word::Number(Quantity::Length, Number::bits(width)));
        }
        Self::from_words(words)
    }

    pub(super) fn from_description(text: &str) -> Result<Self, LayoutError> {
        let blame = |index: Option<usize>, reason| {
            let word = index.zip(index.and_then(|index| text.split_whitespace().nth(index)));
            LayoutError { word: word.map(|(index, word)| (index + 1, word.into())), reason }
        };
        let words = text.split_whitespace().enumerate();
        let words = words.map(|(index, word)| word.parse().map_err(|why| blame(Some(index), why)));
        let layout = Self::unchecked(words.collect::<Result<_, _>>()?);
        layout.check().map(|()| layout).map_err(|(index, reason)| blame(index, reason))
    }

    pub(crate) fn from_words(words: Vec<Word>) -> Option<Self> {
        Some(Self::unchecked(words)).filter(|it| it.check().is_ok()).map(Self::named_if_known)
    }

    /// A layout whose header can be read, though its codes may have no way to stop.
    pub(crate) fn unchecked(words: Vec<Word>) -> Self {
        Self { name: None, words }
    }

    pub(super) fn with_name(self, name: Option<&'static str>) -> Self {
        Self { name, ..self }
    }

    pub(crate) fn has(&self, word: &Word) -> bool {
        self.words.contains(word)
    }

    pub(crate) fn any(&self, test: impl Fn(&Word) -> bool) -> bool {
        self.words.iter().any(test)
    }

    pub(crate) fn states(&self, quantity: Quantity) -> bool {
        self.any(|word| matches!(word, Word::Number(stated, _) if *stated == quantity))
    }

    /// Whether a file starts with a magic number.
    pub(crate) fn has_magic(&self) -> bool {
        matches!(self.words.first(), Some(Word::Bytes(_) | Word::Magic(..)))
    }

    /// Whether a file says that it has this layout, by starting with a course's magic number.
    pub(crate) fn is_declared(&self) -> bool {
        self.name.is_some() && self.has_magic()
    }

    /// What a leaf holds to be the pseudo-EOF's, if there is one.
    pub(crate) fn eof(&self) -> Option<u32> {
        self.words.iter().find_map(|word| if let &Word::Eof(eof) = word { Some(eof) } else { None })
    }

    pub(crate) fn flags(&self) -> Flags {
        let given = |word: &Word| if let &Word::Flags(flags) = word { Some(flags) } else { None };
        self.words.iter().find_map(given).unwrap_or(Flags::USUAL)
    }

    /// The bytes that get one count more than they have.
    pub(crate) fn extra(&self) -> &[u8] {
        let given = self.words.iter().find(|word| matches!(word, Word::Extra(_)));
        if let Some(Word::Extra(bytes)) = given { bytes } else { &[] }
    }

    /// The order of the codes' bits.
    pub(crate) fn code_order(&self) -> Order {
        let given = |word: &Word| if let &Word::Order(order) = word { Some(order) } else { None };
        self.words.iter().rev().find_map(given).unwrap_or(Order::HighFirst)
    }

    /// Whether the codes run to the file's last used bit, for want of another way to stop.
    pub(crate) fn stops_at_last_bit(&self) -> bool {
        self.eof().is_none() && !self.states_length()
    }

    pub(crate) fn states_last_bits(&self) -> bool {
        self.states(Quantity::LastBits) || self.states(Quantity::PadBits)
    }

    /// Fails with the index of the word to blame, if any, and the first rule that the words break.
    fn check(&self) -> Result<(), (Option<usize>, &'static str)> {
        let tree = self.words.iter().position(Word::gives_tree);
        let tree = tree.ok_or((None, "expected a tree, such as pre:9 or post:8"))?;
        for index in 0..self.words.len() {
            self.check_word(index, tree).map_err(|reason| (Some(index), reason))?;
        }
        if self.stops_at_last_bit() && !self.states_last_bits() {
            let reason = "expected a way for the codes to stop: eof, length:N or last-bits:N";
            return Err((None, reason));
        }
        Ok(())
    }

    /// Fails with what is wrong with the word at `index`, given that the one at `tree` gives the
    /// tree.
    fn check_word(&self, index: usize, tree: usize) -> Result<(), &'static str> {
        let (word, before) = (&self.words[index], &self.words[..index]);
        let stated_before = |test: fn(Quantity) -> bool| {
            before.iter().any(|word| matches!(word, &Word::Number(quantity, _) if test(quantity)))
        };
        let (walk, width) = match self.words[tree] {
            Word::Tree(walk, width) => (Some(walk), width),
            _ => (None, 9),
        };
        let listed = self.has(&Word::Symbols);
        let width = if listed { 8 } else { width };
        let eof_has_flag = self.flags().eof.is_some();
        let repeated = before.iter().any(|other| word.is_same_option(other));
        let fits = |&byte: &u8| u64::from(byte) >> width == 0 && Some(byte.into()) != self.eof();
        Err(match *word {
            _ if index >= MAX_WORDS => "expected at most 64 words",
            _ if repeated => "this choice has been made already",
            _ if word.gives_tree() && index != tree => "there is a tree already",
            _ if word.is_about_nodes() && walk.is_none() => "this needs a tree, pre:N or post:N",
            Word::Tree(_, 0) if !listed => "leaves of no bits need 'symbols' before them",
            Word::Tree(_, 1..) if listed => "after 'symbols' the leaves have no bits, as in pre:0",
            Word::Tree(Walk::Post, _)
                if !self.has(&Word::EndFlag) && !stated_before(Quantity::measures_tree) =>
            {
                "a post-order tree needs end-flag, or its size before it, such as leaves:8"
            }
            Word::EndFlag if walk != Some(Walk::Post) => "only a post-order tree has an end flag",
            Word::Symbols if index > tree || !stated_before(Quantity::counts_leaves) => {
                "this goes after leaves:N and before the tree"
            }
            Word::Flags(_) if eof_has_flag && (listed || self.eof() != Some(PSEUDO_EOF.into())) => {
                "a third character stands for the pseudo-EOF's leaf, so it needs plain eof"
            }
            Word::Eof(_) if self.has(&Word::CountLines) => "count-lines has no pseudo-EOF",
            Word::Eof(eof) if walk.is_none() && eof != PSEUDO_EOF.into() => "expected plain eof",
            Word::Eof(eof) if !eof_has_flag && u64::from(eof) >> width != 0 => {
                "the tree's symbols are too narrow for it; widen them, or choose a byte with eof=N"
            }
            Word::SpareByte if self.states_last_bits() => {
                "the last byte must hold a code's bit for last-bits or pad-bits to count"
            }
            Word::CountMap | Word::Ranks if self.eof().is_none() => "this needs eof",
            Word::Extra(ref bytes) if !bytes.iter().all(fits) => {
                "expected bytes that a leaf can hold"
            }
            _ => return Ok(()),
        })
    }
}
