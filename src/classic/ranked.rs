//! The bytes from most to least frequent, for a tree whose shape is fixed.
//!
//! Rank `n` is coded as `n / 2` ones, a zero, and the bit `n % 2`. The pseudo-EOF ranks last.

use std::cmp::Reverse;

use super::{Header, Layout, Plan, read_byte, read_number, write_bytes};
use crate::bits::{BitReader, BitWriter};
use crate::error::Error;
use crate::format::Format;
use crate::frequency::{Frequencies, PSEUDO_EOF, Symbol};
use crate::tree::SeenSymbols;
use crate::tree::{Leaf, Tree};

pub(super) const LAYOUT: Layout = Layout {
    format: Format::Ranked,
    pseudo_eof: true,
    low_bit_first: false,
    has_mode: false,
    build_tree: |frequencies| Some(tree_of(&ranking(frequencies))),
    write_header,
    read_header,
};

fn ranking(frequencies: &Frequencies) -> Vec<u8> {
    let mut bytes: Vec<u8> =
        (0..=u8::MAX).filter(|&byte| frequencies.get(byte.into()) > 0).collect();
    bytes.sort_by_key(|&byte| Reverse(frequencies.get(byte.into())));
    bytes
}

fn tree_of(ranking: &[u8]) -> Tree {
    let last = ranking.len() as u32;
    let symbols = ranking.iter().map(|&byte| Symbol::from(byte)).chain([PSEUDO_EOF]);
    let leaves = symbols.zip(0..).map(|(symbol, rank)| {
        // The last group needs no zero, and if it is a single rank, no further bit either.
        let tail = if rank / 2 == last / 2 { last % 2 } else { 2 };
        Leaf { symbol, depth: rank / 2 + tail }
    });
    Tree::from_leaves(leaves).expect("the ranks fill a tree")
}

fn write_header(plan: &Plan, writer: &mut BitWriter) {
    let ranking = ranking(&plan.frequencies);
    write_bytes(writer, &(ranking.len() as u16).to_le_bytes());
    write_bytes(writer, &ranking);
}

fn read_header(reader: &mut BitReader) -> Result<Header, Error> {
    let distinct = read_number(reader, 2, "the number of distinct bytes")?;
    if distinct > 256 {
        return Err(Error::invalid(0, "number of distinct bytes", "at most 256", distinct));
    }
    let (mut ranking, mut seen) = (Vec::new(), SeenSymbols::new());
    for _ in 0..distinct {
        let offset = reader.offset();
        let byte = read_byte(reader, "the rest of the ranking")?;
        seen.insert(byte.into()).map_err(|fault| Error::InvalidTree { offset, fault })?;
        ranking.push(byte);
    }
    Ok(Header { tree: Some(tree_of(&ranking)), ..Header::default() })
}
