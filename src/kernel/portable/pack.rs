//! Bytes to codes, a word at a time.
//!
//! Several codes are joined into one word before they meet the bit writer's state. The joins of
//! one group do not wait for those of the last, so the CPU overlaps them. A group has as many codes
//! as will nearly always fit, and one that does not is written in two halves.

use std::ops::Range;

use super::FlatTree;
use super::words::{WORD_BITS, WordWriter};
use crate::huffman::{BitWriter, PSEUDO_EOF};
use crate::kernel::hints::force_evaluation;

/// A code at the top of a word, and its length in the bits of [`LEN_MASK`].
type Entry = u64;

/// Wide enough for the sum of a group's lengths. The codes of a group that fits stay above it.
const LEN_MASK: Entry = 0xFF;

/// The codes of a tree, laid out for look-up by byte.
pub struct PackTable {
    entries: [Entry; 256],
    /// The pseudo-EOF is the first leaf, so its code is this many zeros.
    eof_len: u32,
    /// The mean length of a code, if each occurs as often as its length suggests.
    mean_len: f32,
}

impl PackTable {
    pub fn new(tree: &FlatTree) -> Self {
        let mut table = Self { entries: [0; 256], eof_len: 0, mean_len: 0.0 };
        for level in tree.levels() {
            let len = level.depth;
            table.mean_len += (level.symbols.len() as u32 * len) as f32 / (1 << len) as f32;
            let mut leaves = (level.first_code..).zip(level.symbols);
            if level.symbols[0] == PSEUDO_EOF {
                table.eof_len = len;
                leaves.next();
            }
            for (value, &symbol) in leaves {
                let byte = usize::from(symbol as u8);
                table.entries[byte] = Entry::from(value).rotate_right(len) | Entry::from(len);
            }
        }
        table
    }

    #[inline(always)]
    pub fn pack(&self, bytes: &[u8], writer: &mut BitWriter) {
        let look_up = |_, byte: u8| self.entries[usize::from(byte)];
        // Below this mean, eight codes nearly always fit in a word. Otherwise six do.
        match self.mean_len < 5.6 {
            true => pack::<8>(bytes, writer, look_up),
            false => pack::<6>(bytes, writer, look_up),
        }
        writer.write(0, self.eof_len);
    }
}

/// The codes of a context block: a [`PackTable`] for each tree, and a tree for each previous byte.
pub struct ContextPackTable<'a>([&'a PackTable; 256]);

impl<'a> ContextPackTable<'a> {
    pub fn new(tables: &'a [PackTable], map: &[u8; 256]) -> Self {
        Self(map.map(|tree| &tables[usize::from(tree)]))
    }

    #[inline(always)]
    pub fn pack(&self, bytes: &[u8], writer: &mut BitWriter) {
        let after = |previous: u8| self.0[usize::from(previous)];
        pack::<6>(bytes, writer, |previous, byte| after(previous).entries[usize::from(byte)]);
        writer.write(0, after(bytes.last().copied().unwrap_or(0)).eof_len);
    }
}

/// Writes the code of each byte. `look_up` takes the byte before it, and the byte.
#[inline(always)]
fn pack<const GROUP: usize>(
    bytes: &[u8],
    writer: &mut BitWriter,
    look_up: impl Fn(u8, u8) -> Entry,
) {
    let (groups, rest) = bytes.as_chunks::<GROUP>();
    WordWriter::with(
        writer,
        2 * groups.len() + rest.len(),
        #[inline(always)]
        |words| {
            let mut before = 0;
            for group in groups {
                let entry =
                    |i: usize| look_up(if i == 0 { before } else { group[i - 1] }, group[i]);
                let (joined, len) = join(0..GROUP, entry);
                if len <= WORD_BITS.into() {
                    // SAFETY: two writes were reserved for each group, and this one fits.
                    unsafe { words.write_unchecked(joined, len) };
                } else {
                    std::hint::cold_path();
                    // `black_box` keeps the compiler from holding the entries in registers for this
                    // case.
                    for half in std::hint::black_box([0..GROUP / 2, GROUP / 2..GROUP]) {
                        let (joined, len) = join(half, entry);
                        words.write(joined, len);
                    }
                }
                before = group[GROUP - 1];
            }
            for &byte in rest {
                let entry = look_up(std::mem::replace(&mut before, byte), byte);
                words.write(entry & !LEN_MASK, entry & LEN_MASK);
            }
        },
    );
}

/// The codes at `places` at the top of a word, if they fit, and their length.
#[inline(always)]
fn join(places: Range<usize>, entry: impl Fn(usize) -> Entry) -> (u64, u64) {
    // Going from last to first, each entry shifts the later codes down and takes the top. Entries
    // are used whole, so their lengths leave junk in the lowest bits of `joined`, and their codes in
    // the highest of `sum`. Masks remove both.
    let (mut joined, mut sum): (Entry, Entry) = (0, 0);
    for entry in places.rev().map(entry) {
        joined = joined.wrapping_shr(entry as u32) | entry;
        sum = sum.wrapping_add(entry);
        force_evaluation!(joined, sum);
    }
    (joined & !LEN_MASK, sum & LEN_MASK)
}
