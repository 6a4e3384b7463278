//! A tree's pre-order form, written and read a leaf at a time and without a stack.
//!
//! Think of the tree as [`WIDTH`] wide, and of a leaf at depth `d` as `WIDTH >> d` wide. The width
//! of the leaves so far then tells which node comes next.

use super::words::{WordWriter, peek};
use crate::format_limits::MAX_BITMAPS_CODE_LEN as MAX_DEPTH;
use crate::huffman::{BitReader, BitWriter, PSEUDO_EOF, SYMBOL_BITS, SYMBOLS, Symbol};

pub const WIDTH: u64 = 1 << MAX_DEPTH;

/// Writes a tree of `len` leaves, which are given from left to right as runs of one depth.
#[inline(always)]
pub fn write<'a>(
    runs: impl Iterator<Item = (u32, &'a [Symbol])>,
    len: usize,
    writer: &mut BitWriter,
) {
    WordWriter::with(
        writer,
        len,
        #[inline(always)]
        |words| {
            let mut left_edge = 0;
            for (depth, symbols) in runs {
                for &symbol in symbols {
                    // The branches on the way down to a leaf are just zeros in front of it.
                    let len = depth - next_node_depth(left_edge) + 1 + SYMBOL_BITS;
                    let leaf = (1 << SYMBOL_BITS) | u64::from(symbol);
                    words.write(leaf << (64 - len), len.into());
                    left_edge += WIDTH >> depth;
                }
            }
        },
    );
}

/// Reads the leaves into `symbols`, and returns how many there are. `add_run` gets the depth and
/// the length of each run of leaves of one depth. This returns `None` if that does, or if the
/// tree is invalid.
#[inline(always)]
pub fn read(
    reader: &mut BitReader,
    symbols: &mut [Symbol; SYMBOLS],
    mut add_run: impl FnMut(u32, usize) -> Option<()>,
) -> Option<usize> {
    let mut seen = [false; SYMBOLS];
    let (mut position, mut left_edge, mut len) = (reader.position(), 0, 0);
    while left_edge < WIDTH {
        let (start, mut top) = (len, next_node_depth(left_edge));
        let mut bits = peek(reader.bytes(), position);
        let depth = Some(top + bits.leading_zeros()).filter(|&depth| depth <= MAX_DEPTH)?;
        // Most leaves are as deep as the last. Branching on that lets the CPU start on the next
        // leaf before these bits have been loaded.
        while left_edge < WIDTH && top <= depth && bits >> (63 - (depth - top)) == 1 {
            let size = depth - top + 1 + SYMBOL_BITS;
            let symbol = (bits >> (64 - size)) as usize % (1 << SYMBOL_BITS);
            if std::mem::replace(seen.get_mut(symbol)?, true) {
                return None;
            }
            // Only the first leaf may be the pseudo-EOF.
            seen[usize::from(PSEUDO_EOF)] = true;
            symbols[len] = symbol as Symbol;
            (len, position) = (len + 1, position + u64::from(size));
            left_edge += WIDTH >> depth;
            (bits, top) = (peek(reader.bytes(), position), next_node_depth(left_edge));
        }
        add_run(depth, len - start)?;
    }
    let used = position - reader.position();
    (used <= reader.remaining()).then(|| reader.skip(used))?;
    Some(len)
}

/// The depth of the node that pre-order visits once leaves have filled the tree up to `left_edge`.
/// It is the widest node that starts there, and a node starts at a multiple of its width.
#[inline(always)]
pub fn next_node_depth(left_edge: u64) -> u32 {
    MAX_DEPTH - (left_edge | WIDTH).trailing_zeros()
}
