//! Bytes to codes, a word at a time.
//!
//! Several codes are joined into one word before they meet the bit writer's state. The joins of
//! one group do not wait for those of the last, so the CPU overlaps them.

use super::words::{WORD_BITS, WordWriter};
use super::{FlatTree, MAX_CODE_LEN, MAX_CONTEXT_CODE_LEN};
use crate::bits::BitWriter;

/// A code at the top of a word, and its length in the bits of [`LEN_MASK`].
type Entry = u64;

const LEN_MASK: Entry = 0x3F;

/// The codes of a tree, laid out for look-up by byte.
pub(crate) struct PackTable {
    entries: [Entry; 256],
    /// The codes again, for vectors. With the deepest leaves first, a code's value fits in a byte.
    pub(super) values: [u8; 256],
    pub(super) lens: [u8; 256],
    /// The pseudo-EOF is the first leaf, so its code is this many zeros.
    eof_len: u32,
}

impl PackTable {
    pub fn new(tree: &FlatTree) -> Self {
        let mut table = Self { entries: [0; 256], values: [0; 256], lens: [0; 256], eof_len: 0 };
        for level in tree.levels() {
            let len = level.depth;
            for (value, &symbol) in (level.first_code..).zip(level.symbols) {
                let Ok(byte) = u8::try_from(symbol).map(usize::from) else {
                    table.eof_len = len;
                    continue;
                };
                debug_assert!(value <= u8::MAX.into());
                table.entries[byte] = Entry::from(value).rotate_right(len) | Entry::from(len);
                (table.values[byte], table.lens[byte]) = (value as u8, len as u8);
            }
        }
        table
    }

    #[inline(always)]
    pub(super) fn pack(&self, bytes: &[u8], writer: &mut BitWriter) {
        const GROUP: usize = (WORD_BITS / MAX_CODE_LEN) as usize;
        pack::<GROUP>(bytes, writer, |byte| self.entries[usize::from(byte)]);
        writer.write(0, self.eof_len);
    }
}

/// The codes of a context block: a [`PackTable`] for each tree, and a tree for each previous byte.
pub(crate) struct ContextPackTable<'a>([&'a PackTable; 256]);

impl<'a> ContextPackTable<'a> {
    pub fn new(tables: &'a [PackTable], map: &[u8; 256]) -> Self {
        Self(map.map(|tree| &tables[usize::from(tree)]))
    }

    #[inline(always)]
    pub(super) fn pack(&self, bytes: &[u8], writer: &mut BitWriter) {
        const GROUP: usize = (WORD_BITS / MAX_CONTEXT_CODE_LEN) as usize;
        let mut table = self.0[0];
        pack::<GROUP>(bytes, writer, |byte| {
            let entry = table.entries[usize::from(byte)];
            table = self.0[usize::from(byte)];
            entry
        });
        writer.write(0, table.eof_len);
    }
}

/// Writes the code of each byte. `GROUP` codes must fit in one write.
#[inline(always)]
fn pack<const GROUP: usize>(
    bytes: &[u8],
    writer: &mut BitWriter,
    mut look_up: impl FnMut(u8) -> Entry,
) {
    let (groups, rest) = bytes.as_chunks::<GROUP>();
    WordWriter::with(
        writer,
        groups.len() + rest.len(),
        #[inline(always)]
        |words| {
            for group in groups {
                let mut entries = [0; GROUP];
                for (entry, &byte) in entries.iter_mut().zip(group) {
                    *entry = look_up(byte);
                }
                // Going from last to first, each entry shifts the later codes down and takes the
                // top. Entries are used whole, so their lengths leave junk in the lowest bits of
                // `joined`, and their codes in the highest of `sum`. Masks remove both.
                let (mut joined, mut sum): (Entry, Entry) = (0, 0);
                for &entry in entries.iter().rev() {
                    joined = (joined >> (entry & LEN_MASK)) | entry;
                    sum = sum.wrapping_add(entry);
                }
                // SAFETY: a write was asked for for each group, and a group's codes fit in one.
                unsafe { words.write_unchecked(joined & !LEN_MASK, sum & LEN_MASK) };
            }
            for &byte in rest {
                let entry = look_up(byte);
                words.write(entry & !LEN_MASK, entry & LEN_MASK);
            }
        },
    );
}
