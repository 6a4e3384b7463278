//! From an input's counts to its tree and header, or to the reason that a layout cannot hold it.

use super::describe;
use super::header::{self, Facts, FileWriter, Header, HeaderReader, ranks};
use super::layout::{Layout, Quantity, Word};
use super::tree::{build_tree, swap_sides};
use crate::error::{Error, Result};
use crate::huffman::{Frequencies, Leaf, PSEUDO_EOF, Symbol, Tree};

/// What is known of a classic file before it is written. See [`Layout::plan`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Plan {
    /// The symbols to code: the input's bytes, and the pseudo-EOF if the layout has it.
    pub frequencies: Frequencies,
    /// The tree whose paths are the codes, if the file has one.
    pub tree: Option<Tree>,
    /// The length of the header.
    pub header_bits: u64,
    /// The length of all the codes.
    pub code_bits: u64,
    /// The file's size in bytes.
    pub size: u64,
}

impl Layout {
    /// Works out the file for an input with these counts of bytes.
    ///
    /// # Errors
    /// [`Error::DoesNotFit`].
    pub fn plan(&self, bytes: &Frequencies) -> Result<Plan> {
        Ok(self.begin_file(bytes, 0)?.0)
    }

    /// The plan, and a writer that holds the header.
    pub(crate) fn begin_file(&self, bytes: &Frequencies, mode: u32) -> Result<(Plan, FileWriter)> {
        let does_not_fit = |reason| Error::DoesNotFit { layout: self.to_string(), reason };
        bytes.iter().try_for_each(|entry| self.check_count(entry)).map_err(does_not_fit)?;
        let mut frequencies = bytes.clone();
        frequencies.add(PSEUDO_EOF, self.has_pseudo_eof().into());
        let tree = self.tree_for(&frequencies);
        let leaves = tree.as_ref().map_or(&[][..], Tree::leaves);
        let bits = |leaf: &Leaf| u128::from(frequencies.get(leaf.symbol)) * u128::from(leaf.depth);
        let code_bits = u64::try_from(leaves.iter().map(bits).sum::<u128>()).ok();
        let code_bits = code_bits
            .filter(|&bits| bits < u64::MAX / 2)
            .ok_or_else(|| does_not_fit("it is too long".into()))?;

        // Some numbers in a header depend on its own length. So it is first written to measure it.
        let write = |facts: &Facts| header::write(self, tree.as_ref(), &frequencies, facts);
        let (draft, tree_bits) = write(&Facts::default());
        let (header_bits, leaves) = (draft.position(), leaves.len() as u64);
        let end_bit = header_bits + code_bits;
        let size = self.file_size(end_bit);
        let mode = u64::from(mode as u16);
        let facts = Facts { len: bytes.total(), leaves, tree_bits, end_bit, file_size: size, mode };
        let mut writer = draft;
        if self.any(|word| matches!(word, Word::Number(..))) {
            self.check_numbers(&facts).map_err(does_not_fit)?;
            writer = write(&facts).0;
        }
        let tree = if self.has(&Word::LeftIsOne) { tree.as_ref().map(swap_sides) } else { tree };
        if !self.reads_back(writer.clone(), tree.as_ref()) {
            let reason = "the header would not show where its tree ends; put leaves:N before that";
            return Err(does_not_fit(reason.into()));
        }
        Ok((Plan { frequencies, tree, header_bits, code_bits, size }, writer))
    }

    /// Whether the decoder finds `tree` in the header that `writer` holds, and finds its end.
    ///
    /// It may not if only `tree-bytes` delimits a post-order tree. With narrow symbols, the tree's
    /// left subtree can end in the same byte as the whole tree, and the decoder stops there.
    fn reads_back(&self, writer: FileWriter, tree: Option<&Tree>) -> bool {
        let end = writer.position();
        Header::read(self, &mut HeaderReader::new(&writer.finish())).is_ok_and(|header| {
            header.end == end && header.tree.as_ref().map(Tree::leaves) == tree.map(Tree::leaves)
        })
    }

    /// The size of a file whose codes end at this bit.
    pub(crate) fn file_size(&self, end_bit: u64) -> u64 {
        (end_bit + u64::from(self.has(&Word::SpareByte))).div_ceil(8)
    }

    /// Whether the file for an empty input has no tree. The header must have a way to say so.
    pub(super) fn may_have_no_tree(&self) -> bool {
        let tree = self.words.iter().position(Word::gives_tree).unwrap_or(0);
        let is_size = |word: &Word| matches!(word, Word::Number(it, _) if it.measures_tree());
        let can_say_so = self.words[..tree].iter().any(is_size)
            || self.has(&Word::EndFlag)
            || !matches!(self.words[tree], Word::Tree(..));
        can_say_so && self.extra().is_empty() && !self.states(Quantity::LeavesLessOne)
    }

    /// Fails with the reason if this layout cannot hold `count` of a byte.
    fn check_count(&self, (symbol, count): (Symbol, u64)) -> Result<(), String> {
        let Ok(byte) = u8::try_from(symbol) else { return Ok(()) };
        let name = || describe(byte);
        self.words.iter().try_for_each(|word| match *word {
            Word::Tree(_, width @ 1..8) if byte >> width != 0 => {
                Err(format!("it has the byte {}, and a symbol has only {width} bits", name()))
            }
            Word::Eof(eof) if eof == byte.into() => {
                Err(format!("it has the byte {}, which stands for the pseudo-EOF", name()))
            }
            Word::Counts(number) if !number.holds(count) => Err(format!(
                "it has {count} of {}, and a count has only {} bits",
                name(),
                number.width
            )),
            _ => Ok(()),
        })
    }

    fn check_numbers(&self, facts: &Facts) -> Result<(), String> {
        self.words.iter().try_for_each(|word| match *word {
            Word::Number(quantity, number) if !number.holds(facts.get(quantity)) => {
                let (name, value) = (quantity.name(), facts.get(quantity));
                Err(format!("the {name}, {value}, takes more than {} bits", number.width))
            }
            _ => Ok(()),
        })
    }

    fn tree_for(&self, coded: &Frequencies) -> Option<Tree> {
        if self.has(&Word::Ranks) {
            return Some(ranks::tree_for(coded));
        }
        build_tree(self, self.weights(coded).iter().collect(), |_| {})
    }

    /// The weights of the tree's leaves, if these symbols are `coded`.
    pub(super) fn weights(&self, coded: &Frequencies) -> Frequencies {
        let mut weights = coded.clone();
        self.extra().iter().for_each(|&byte| weights.add(byte.into(), 1));
        // Where a layout cannot do with so few leaves, the lowest unused bytes make up the number.
        let fewest =
            if self.stops_at_last_bit() { 2 } else { usize::from(!self.may_have_no_tree()) };
        for byte in 0..2 {
            if weights.iter().count() < fewest && weights.get(byte) == 0 {
                weights.add(byte, 1);
            }
        }
        weights
    }
}
