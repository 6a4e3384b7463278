//! The fields of one node in a block of bitmaps.

use std::ops::Range;

use crate::format::{Field, NodeBits};
use crate::huffman::label;

/// The most bits that are shown on one line.
const LINE_BITS: usize = 24;

/// The whole node as one field, which shows only its first bits.
pub(super) fn outline(node: &NodeBits) -> Field {
    let NodeBits { name, len, width, .. } = node;
    let shown = 0..LINE_BITS.min(len * width);
    let field = match node.symbols {
        [] => field(node, shown, "bitmap", format!("{len} bits at {name}")),
        _ => field(node, shown, "group", format!("{len} codes of width {width} at {name}")),
    };
    field.in_list("bitmaps and groups")
}

/// A branch's bitmap a line at a time, or a group's codes one at a time, and then the padding.
pub(super) fn in_full<'a>(node: &'a NodeBits) -> impl Iterator<Item = Field> + 'a {
    let (end, name) = (node.len * node.width, &node.name);
    let step = if node.symbols.is_empty() { LINE_BITS } else { node.width.max(1) };
    let fields = (0..end).step_by(step).map(move |start| {
        let places = start..end.min(start + step);
        if node.symbols.is_empty() {
            let meaning = format!("bits {start} to {} at {name}", places.end - 1);
            return field(node, places, "bitmap", meaning);
        }
        let leaf = places.clone().rfold(0, |leaf, place| 2 * leaf + usize::from(bit(node, place)));
        field(node, places, "group code", format!("{} at {name}", label(node.symbols[leaf])))
    });
    fields.chain([field(node, end..8 * node.bytes.len(), "padding", String::new())])
}

fn field(node: &NodeBits, places: Range<usize>, name: &'static str, meaning: String) -> Field {
    let bits = places.clone().fold(0, |bits, place| 2 * bits + u64::from(bit(node, place)));
    Field::new(8 * node.offset + places.end as u64, (bits, places.len() as u32), name, meaning)
}

fn bit(node: &NodeBits, place: usize) -> u8 {
    node.bytes[place / 8] >> (place % 8) & 1
}
