//! The index of a long file. It lists the file's *stretches*, which are runs of whole blocks.
//!
//! A checksum is chained to all before it. So a stretch that decodes, and ends with the checksum in its
//! entry, holds the bytes that were written at that position of this version of the file.
//!
//! An index follows from the blocks before it. `tally` works it out, both for the encoder and for a
//! decoder that checks it. `find` reads one from its end, for a decoder that seeks.

mod find;
mod tally;

pub(super) use find::Index;
pub(super) use tally::Tally;

use std::iter;

use super::field::{Field, Observer, little_endian};
use super::header::{BlockKind, CHECKSUM_LEN, Header};

/// A stretch ends with the block that brings its original or its compressed length to this.
pub(crate) const STRETCH_LEN: u64 = 256 << 10;

/// The name of each field, and its size in bytes. All are little-endian numbers.
type Fields<const N: usize> = [(&'static str, usize); N];

const ENTRY: Fields<3> = [
    ("stretch's original length", 3),
    ("stretch's compressed length", 3),
    ("stretch's checksum", 4),
];

const FOOTER: Fields<6> = [
    ("original bytes before", 8),
    ("compressed bytes before", 8),
    ("blocks before", 7),
    ("needs a base", 1),
    ("previous index's checksum", 4),
    ("entry count", 2),
];

const ENTRY_LEN: usize = size_of_fields(&ENTRY);
const FOOTER_LEN: usize = size_of_fields(&FOOTER);

/// What an index says of one stretch.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Entry {
    pub original_len: u64,
    pub compressed_len: u64,
    /// That of its last block.
    pub checksum: u32,
}

/// The sizes of the first blocks of a file, or of whole files.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Totals {
    pub original_len: u64,
    /// It includes the signature.
    pub compressed_len: u64,
    pub blocks: u64,
    /// Whether one of the blocks was coded against a base.
    pub needs_base: bool,
}

/// The fields after an index's entries.
#[derive(Clone, Copy, Debug, Default)]
struct Footer {
    /// All of the file that comes before the index.
    before: Totals,
    /// The checksum of the file's previous index, or 0 if there is none.
    previous_index: u32,
    entries: usize,
}

impl Entry {
    fn to_bytes(self) -> [u8; ENTRY_LEN] {
        write_fields(ENTRY, [self.original_len, self.compressed_len, self.checksum.into()])
    }

    fn from_bytes(bytes: &[u8]) -> Self {
        let [original_len, compressed_len, checksum] = read_fields(ENTRY, bytes);
        Self { original_len, compressed_len, checksum: checksum as u32 }
    }
}

impl Footer {
    fn to_bytes(self) -> [u8; FOOTER_LEN] {
        let Totals { original_len, compressed_len, blocks, needs_base } = self.before;
        let (previous_index, entries) = (self.previous_index.into(), self.entries as u64);
        write_fields(
            FOOTER,
            [original_len, compressed_len, blocks, needs_base.into(), previous_index, entries],
        )
    }

    fn from_bytes(bytes: &[u8]) -> Self {
        let [original_len, compressed_len, blocks, base, previous, entries] =
            read_fields(FOOTER, bytes);
        let before = Totals { original_len, compressed_len, blocks, needs_base: base != 0 };
        Self { before, previous_index: previous as u32, entries: entries as usize }
    }
}

/// The header of an index with this many entries.
pub(super) fn index_header(entries: usize, last: bool) -> Header {
    let body_len = entries * ENTRY_LEN + FOOTER_LEN;
    Header { kind: BlockKind::Index, last, lanes: 1, len: 0, body_len }
}

/// The most bytes that so many `indexes` take, if they have so many `entries` in all.
pub(crate) const fn index_size_bound(indexes: usize, entries: usize) -> usize {
    const LONGEST_HEADER: usize = 5;
    indexes * (LONGEST_HEADER + FOOTER_LEN + CHECKSUM_LEN) + entries * ENTRY_LEN
}

/// Reports the fields of an index's `body`, which starts at `offset`. Returns false if it has a length
/// that no index has.
pub(super) fn report_fields(
    mut offset: u64,
    mut body: &[u8],
    observer: &mut impl Observer,
) -> bool {
    let entries = body.len().saturating_sub(FOOTER_LEN) / ENTRY_LEN;
    if body.len() != index_header(entries, false).body_len {
        return false;
    }
    let of_entries =
        iter::repeat_n(ENTRY, entries).flatten().map(|it| (it, Some("fields of entries")));
    for ((name, size), list) in of_entries.chain(FOOTER.map(|it| (it, None))) {
        let bytes = body.split_off(..size).expect("the length has been checked");
        observer.field(|| {
            let value = little_endian(bytes);
            let is_checksum = name.ends_with("checksum");
            let meaning = if is_checksum { format!("{value:08x}") } else { value.to_string() };
            Field { list, ..Field::of_bytes(offset, bytes, name, meaning) }
        });
        offset += size as u64;
    }
    true
}

const fn size_of_fields(fields: &[(&str, usize)]) -> usize {
    match fields {
        [] => 0,
        [(_, size), rest @ ..] => *size + size_of_fields(rest),
    }
}

fn write_fields<const N: usize, const LEN: usize>(
    fields: Fields<N>,
    values: [u64; N],
) -> [u8; LEN] {
    let (mut bytes, mut start) = ([0; LEN], 0);
    for ((_, size), value) in fields.into_iter().zip(values) {
        bytes[start..][..size].copy_from_slice(&value.to_le_bytes()[..size]);
        start += size;
    }
    bytes
}

fn read_fields<const N: usize>(fields: Fields<N>, mut bytes: &[u8]) -> [u64; N] {
    fields
        .map(|(_, size)| little_endian(bytes.split_off(..size).expect("the fields are all there")))
}
