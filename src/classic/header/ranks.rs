//! A header of the bytes from most to least frequent, for a tree whose shape is fixed.
//!
//! Rank `n` is coded as `n / 2` ones, a zero, and the bit `n % 2`. The pseudo-EOF ranks last.

use std::cmp::Reverse;

use super::cursor::{FileWriter, HeaderReader};
use crate::classic::layout::{Endian, Number};
use crate::error::{Error, Result};
use crate::huffman::{Frequencies, Leaf, PSEUDO_EOF, SeenSymbols, Symbol, Tree};

const DISTINCT: Number = Number { width: 16, endian: Some(Endian::Little) };

fn ranking(counts: &Frequencies) -> Vec<u8> {
    let mut bytes: Vec<u8> = (0..=u8::MAX).filter(|&byte| counts.get(byte.into()) > 0).collect();
    bytes.sort_by_key(|&byte| Reverse(counts.get(byte.into())));
    bytes
}

pub(crate) fn tree_for(counts: &Frequencies) -> Tree {
    tree_of(&ranking(counts))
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

pub(super) fn write(counts: &Frequencies, writer: &mut FileWriter) {
    let ranking = ranking(counts);
    writer.number(DISTINCT, ranking.len() as u64);
    writer.bytes(&ranking);
}

pub(super) fn read(reader: &mut HeaderReader) -> Result<Tree> {
    const NAME: &str = "number of distinct bytes";
    let offset = reader.offset();
    let distinct = reader.field(DISTINCT, NAME)?;
    if distinct > 256 {
        return Err(Error::invalid(offset, NAME, "at most 256", distinct));
    }
    let (mut ranking, mut seen) = (Vec::new(), SeenSymbols::new());
    for rank in 0..distinct {
        let offset = reader.offset();
        let byte = reader.byte("rest of the ranking")?;
        reader.note_symbol(Some("ranks"), "rank", byte.into(), |label| format!("{rank}: {label}"));
        seen.insert(byte.into()).map_err(|fault| Error::InvalidTree { offset, fault })?;
        ranking.push(byte);
    }
    Ok(tree_of(&ranking))
}
