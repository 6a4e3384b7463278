//! Reading a header, and checking what it states against what is then found.

use super::counts::{self, Entries};
use super::cursor::HeaderReader;
use super::nodes::{Extent, Form};
use super::{Facts, ranks};
use crate::classic::layout::{Layout, Quantity, Word};
use crate::classic::tree::{build_tree, swap_sides};
use crate::error::{Error, Result, TreeFault};
use crate::huffman::{Frequencies, PSEUDO_EOF, Tree};

/// The most magic numbers that an error lists.
const MAGICS_NAMED: usize = 3;

const TREE_END: &str = "where the tree ends";

/// What a header says.
#[derive(Default)]
pub(crate) struct Header {
    /// The tree whose paths are the codes. `None` only if the length is 0.
    pub tree: Option<Tree>,
    /// How often each byte occurs.
    pub counts: Option<Frequencies>,
    /// Whether the tree was built from counts, and some join had a choice between equal weights.
    pub has_ties: bool,
    /// The bit at which the codes start.
    pub end: u64,
    stated: Vec<Stated>,
}

/// A number in a header.
#[derive(Clone, Copy)]
struct Stated {
    quantity: Quantity,
    offset: u64,
    value: u64,
}

impl Stated {
    fn wrong(self, expected: impl ToString) -> Error {
        Error::invalid(self.offset, self.quantity.name(), expected, self.value)
    }

    fn leaves(self) -> Option<u64> {
        match self.quantity {
            Quantity::Leaves => Some(self.value),
            Quantity::LeavesLessOne => Some(self.value.saturating_add(1)),
            Quantity::Nodes => Some(self.value.div_ceil(2)),
            _ => None,
        }
    }
}

impl Header {
    pub fn read(layout: &Layout, reader: &mut HeaderReader) -> Result<Self> {
        let (mut header, mut listed) = (Self::default(), Vec::new());
        let (mut tree_offset, mut tree_bits) = (0, 0);
        for word in &layout.words {
            let (offset, start) = (reader.offset(), reader.position);
            match *word {
                Word::Number(quantity, number) => {
                    let value = reader.number(number, quantity.name())?;
                    let is_mode = quantity == Quantity::Mode;
                    reader.note(quantity.name(), || {
                        if is_mode { format!("{value:#o}") } else { value.to_string() }
                    });
                    header.stated.push(Stated { quantity, offset, value });
                }
                Word::Symbols => listed = header.read_symbols(reader)?,
                Word::Tree(walk, width) => {
                    let form = Form::new(layout, walk, width);
                    header.tree = header.read_tree(layout, form, &listed, reader)?;
                }
                Word::Counts(number) => {
                    let mut entries = counts::read_table(number, reader)?;
                    entries.extend(layout.eof().map(|_| (PSEUDO_EOF, 1)));
                    header.take_counts(layout, entries);
                }
                Word::CountLines => header.take_counts(layout, counts::read_lines(reader)?),
                Word::CountMap => header.take_counts(layout, counts::read_map(reader)?),
                Word::Ranks => header.tree = Some(ranks::read(reader)?),
                _ => read_fixed(word, reader)?,
            }
            if word.gives_tree() {
                (tree_offset, tree_bits) = (offset, reader.position - start);
                let leaves = header.tree.as_ref().map_or(0, |tree| tree.leaves().len() as u64);
                let facts = Facts { leaves, tree_bits, ..Facts::default() };
                header.check(&facts, Quantity::measures_tree, TREE_END)?;
            }
        }
        header.end = reader.position;
        header.check_tree(layout, tree_offset, tree_bits)?;
        if layout.has(&Word::LeftIsOne) {
            header.tree = header.tree.as_ref().map(swap_sides);
        }
        Ok(header)
    }

    pub fn get(&self, quantity: Quantity) -> Option<u64> {
        self.all(quantity).next()
    }

    /// The value of each number that states `quantity`.
    pub fn all(&self, quantity: Quantity) -> impl Iterator<Item = u64> {
        self.stated.iter().filter(move |it| it.quantity == quantity).map(|it| it.value)
    }

    /// The original length, if the header tells it.
    pub fn len(&self) -> Option<u64> {
        self.get(Quantity::Length).or(self.counts.as_ref().map(Frequencies::total))
    }

    /// How many bits of the file's last byte are padding, if the header tells that.
    pub fn pad_bits(&self) -> Result<Option<u64>> {
        let Some(stated) = self.find(Quantity::counts_last_bits) else {
            return Ok(None);
        };
        match (stated.quantity, stated.value) {
            (Quantity::LastBits, used @ 1..=8) => Ok(Some(8 - used)),
            (Quantity::LastBits, _) => Err(stated.wrong("1 to 8")),
            (_, unused @ 0..8) => Ok(Some(unused)),
            _ => Err(stated.wrong("0 to 7")),
        }
    }

    /// Checks the numbers that `which` picks against `facts`. `place` says where those were found.
    pub fn check(&self, facts: &Facts, which: fn(Quantity) -> bool, place: &str) -> Result<()> {
        let mut stated = self.stated.iter().filter(|it| which(it.quantity));
        stated.try_for_each(|it| match facts.get(it.quantity) {
            found if found == it.value => Ok(()),
            found => Err(it.wrong(format!("{found}, {place}"))),
        })
    }

    fn find(&self, which: impl Fn(Quantity) -> bool) -> Option<Stated> {
        self.stated.iter().copied().find(|stated| which(stated.quantity))
    }

    fn take_counts(&mut self, layout: &Layout, entries: Entries) {
        let counts = self.counts.insert(Frequencies::new());
        for &(byte, count) in entries.iter().filter(|&&(symbol, _)| symbol != PSEUDO_EOF) {
            counts.add(byte, count);
        }
        self.tree = build_tree(layout, entries, |queue| {
            let weights = Vec::from_iter(queue.take(3).map(|(weight, _)| weight));
            self.has_ties |= weights.array_windows().any(|[lighter, next]| lighter == next);
        });
    }

    fn read_symbols(&self, reader: &mut HeaderReader) -> Result<Vec<u8>> {
        let stated =
            self.find(Quantity::counts_leaves).expect("a layout states their number first");
        let leaves = stated.leaves().filter(|&leaves| leaves <= 256);
        let leaves = leaves.ok_or_else(|| stated.wrong("a number for at most 256 leaves"))?;
        let read_one = |_| {
            let byte = reader.byte("rest of the symbols")?;
            reader.note_symbol(Some("symbols"), "symbol", byte.into(), |label| label);
            Ok(byte)
        };
        (0..leaves).map(read_one).collect()
    }

    /// Reads the tree, and keeps within any size that has been stated for it.
    fn read_tree(
        &self,
        layout: &Layout,
        form: Form,
        listed: &[u8],
        reader: &mut HeaderReader,
    ) -> Result<Option<Tree>> {
        // A size in bytes leaves the tree's end open by up to seven bits, so it is the last choice.
        let exact = self.find(|it| it.measures_tree() && it != Quantity::TreeBytes);
        let Some(size) = exact.or_else(|| self.find(Quantity::measures_tree)) else {
            return Ok(form.read(reader, None, listed)?);
        };
        let may_be_absent = layout.may_have_no_tree() && self.len().is_none_or(|len| len == 0);
        if size.value == 0 && may_be_absent && !form.end_flag {
            return Ok(None);
        }
        let (bits, slack) = match (size.leaves(), size.quantity) {
            (Some(leaves), _) => {
                return Ok(form.read(reader, Some(Extent::Leaves(leaves)), listed)?);
            }
            (None, Quantity::TreeBits) => (size.value, 0),
            (None, _) => (check_tree_bytes(size, &form).map(|()| size.value.saturating_mul(8))?, 7),
        };
        let (end, all) = (reader.position.saturating_add(bits), reader.bytes);
        let within = usize::try_from(end.div_ceil(8)).ok().and_then(|len| all.get(..len));
        reader.bytes = within.unwrap_or(all);
        let tree = form.read(reader, Some(Extent::Position { end, slack }), listed);
        reader.bytes = all;
        match tree.map_err(Error::from) {
            Err(Error::Truncated { .. }) if within.is_some() => {
                Err(size.wrong("more, as the tree goes on"))
            }
            tree => tree,
        }
    }

    /// Checks, once all is read, that the tree can do what the layout needs of it.
    fn check_tree(&self, layout: &Layout, offset: u64, tree_bits: u64) -> Result<()> {
        let leaves = self.tree.as_ref().map_or(&[][..], Tree::leaves);
        let facts = Facts { leaves: leaves.len() as u64, tree_bits, ..Facts::default() };
        self.check(&facts, Quantity::measures_tree, TREE_END)?;
        if layout.has_pseudo_eof() && leaves.iter().all(|leaf| leaf.symbol != PSEUDO_EOF) {
            return Err(Error::InvalidTree { offset, fault: TreeFault::NoPseudoEof });
        }
        match (leaves.len(), self.len()) {
            (0, Some(1..)) => Err(Error::invalid(offset, "tree", "a leaf", "none")),
            // A code of no bits would never reach the last bit.
            (few @ 0..2, _) if layout.stops_at_last_bit() => {
                Err(Error::invalid(offset, "tree", "two leaves", few))
            }
            _ => Ok(()),
        }
    }
}

/// Reads a field that is the same in every file, and ignores an option.
pub(crate) fn read_fixed(word: &Word, reader: &mut HeaderReader) -> Result<()> {
    let offset = reader.offset();
    let name = if offset == 0 { "magic number" } else { "marker" };
    let (found, fits, expected) = match *word {
        Word::Pad => return reader.padding_field(),
        Word::Order(order) => return reader.padding_field().map(|()| reader.order = order),
        Word::Bytes(ref bytes) => {
            let found = bytes.iter().map(|_| reader.byte(name)).collect::<Result<Vec<u8>, _>>()?;
            let fits = found == *bytes;
            (Word::Bytes(found).to_string(), fits, vec![word.to_string()])
        }
        Word::Magic(number, ref values) => {
            let digits = 2 + number.width.div_ceil(4) as usize;
            let (show, found) =
                (|it: &u64| format!("{it:#0digits$X}"), reader.number(number, name)?);
            let expected = values.iter().take(MAGICS_NAMED).map(show).collect();
            (show(&found), values.contains(&found), expected)
        }
        _ => return Ok(()),
    };
    reader.note(name, || found.clone());
    if fits { Ok(()) } else { Err(Error::invalid(offset, name, expected.join(" or "), found)) }
}

/// Refuses a size in bytes that no tree of this form has.
fn check_tree_bytes(size: Stated, form: &Form) -> Result<()> {
    if form.pad_leaves || form.end_flag || form.flags.eof.is_some() {
        return Ok(());
    }
    // A tree has one branch fewer than it has leaves.
    let branch_bits = u64::from(form.flags.width);
    let pair_bits = 2 * branch_bits + u64::from(form.symbol_width);
    let bytes = |leaves: u64| (leaves * pair_bits - branch_bits).div_ceil(8);
    let most = if form.eof.is_some_and(|eof| eof > 255) { 257 } else { 256 };
    let is_whole_bytes = branch_bits == 8 && pair_bits % 8 == 0;
    if is_whole_bytes && (1..=most).all(|leaves| bytes(leaves) != size.value) {
        return Err(size.wrong(format!("{} * leaves - 1, for 1 to {most} leaves", pair_bits / 8)));
    }
    if !(bytes(1)..=bytes(most)).contains(&size.value) {
        return Err(size.wrong(format!("{} to {}", bytes(1), bytes(most))));
    }
    Ok(())
}
