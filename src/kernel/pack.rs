//! Bytes to codes, a word at a time.
//!
//! Several codes are joined into one word before they meet the bit writer's state. The joins of
//! one group do not wait for those of the last, so the CPU overlaps them.

use super::{MAX_CODE_LEN, MAX_CONTEXT_CODE_LEN};
use crate::{BitWriter, CodeTable, PSEUDO_EOF, Tree};

/// A code at the top of a word, and its length in the bits of [`LEN_MASK`].
type Entry = u64;

const LEN_MASK: Entry = 0x3F;

/// The codes of a canonical tree, laid out for look-up by byte.
pub(crate) struct PackTable {
    entries: [Entry; 256],
    /// The codes again, for vectors. As a number, each code of a canonical tree fits in a byte.
    pub(super) values: [u8; 256],
    pub(super) lens: [u8; 256],
    /// The pseudo-EOF is the first leaf, so its code is this many zeros.
    eof_len: u32,
}

impl PackTable {
    pub fn new(tree: &Tree) -> Self {
        let mut table = Self { entries: [0; 256], values: [0; 256], lens: [0; 256], eof_len: 0 };
        for (symbol, code) in CodeTable::new(tree).iter() {
            if symbol == PSEUDO_EOF {
                table.eof_len = code.len();
                continue;
            }
            let value = code.value().and_then(|value| u8::try_from(value).ok());
            let (byte, value) = (usize::from(symbol), value.expect("the tree is canonical"));
            table.entries[byte] =
                Entry::from(value).rotate_right(code.len()) | Entry::from(code.len());
            (table.values[byte], table.lens[byte]) = (value, code.len() as u8);
        }
        table
    }

    #[inline(always)]
    pub(super) fn pack(&self, bytes: &[u8], writer: &mut BitWriter) {
        pack::<{ 56 / MAX_CODE_LEN as usize }>(bytes, writer, |byte| {
            self.entries[usize::from(byte)]
        });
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
        let mut table = self.0[0];
        pack::<{ 56 / MAX_CONTEXT_CODE_LEN as usize }>(bytes, writer, |byte| {
            std::mem::replace(&mut table, self.0[usize::from(byte)]).entries[usize::from(byte)]
        });
        writer.write(0, table.eof_len);
    }
}

/// Writes the code of each byte. `GROUP` codes must fit in 56 bits.
#[inline(always)]
fn pack<const GROUP: usize>(
    bytes: &[u8],
    writer: &mut BitWriter,
    mut look_up: impl FnMut(u8) -> Entry,
) {
    let (groups, rest) = bytes.as_chunks::<GROUP>();
    writer.bytes.reserve(groups.len() * 8);
    let (output, mut written) = (writer.bytes.as_mut_ptr(), writer.bytes.len());
    // Here the bits of the unfinished byte are at the top of a word, with zeros below them.
    let mut pending = writer.pending.unbounded_shl(64 - writer.pending_len);
    let mut pending_len = Entry::from(writer.pending_len);
    for group in groups {
        let mut entries = [0; GROUP];
        for (entry, &byte) in entries.iter_mut().zip(group) {
            *entry = look_up(byte);
        }
        // Joined from last to first, an entry serves whole as both the shift and the code.
        // The lengths leave junk in the lowest bits, which no code reaches.
        let (mut joined, mut sum) = (0, pending_len);
        for &entry in entries.iter().rev() {
            joined = joined >> (entry & LEN_MASK) | entry;
            sum = sum.wrapping_add(entry);
        }
        pending |= (joined & !LEN_MASK) >> pending_len;
        // SAFETY: 8 bytes were reserved for each group, and each moves on by at most 7.
        unsafe { output.add(written).cast::<[u8; 8]>().write(pending.to_be_bytes()) };
        let complete_bits = sum & LEN_MASK & !7;
        written += complete_bits as usize / 8;
        pending <<= complete_bits;
        pending_len = sum % 8;
    }
    // SAFETY: the stores have filled the reserved space up to `written`.
    unsafe { writer.bytes.set_len(written) };
    writer.pending_len = pending_len as u32;
    writer.pending = pending.rotate_left(writer.pending_len);

    for &byte in rest {
        let entry = look_up(byte);
        let len = (entry & LEN_MASK) as u32;
        writer.write(entry.rotate_left(len), len);
    }
}
