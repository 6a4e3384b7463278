//! Writing a header.

use super::cursor::FileWriter;
use super::nodes::Form;
use super::{Facts, counts, ranks};
use crate::classic::layout::{Layout, Walk, Word};
use crate::huffman::{Frequencies, Tree};

/// Writes the header for `tree` and the counts of the `coded` symbols. Its numbers come from
/// `facts`, and must fit. Also returns how many bits the tree took.
pub(crate) fn write(
    layout: &Layout,
    tree: Option<&Tree>,
    coded: &Frequencies,
    facts: &Facts,
) -> (FileWriter, u64) {
    let (mut writer, mut tree_bits) = (FileWriter::default(), 0);
    for word in &layout.words {
        match *word {
            Word::Order(order) => writer.set_order(order),
            Word::Bytes(ref bytes) => writer.bytes(bytes),
            Word::Magic(number, ref values) => writer.number(number, values[0]),
            Word::Number(quantity, number) => writer.number(number, facts.get(quantity)),
            Word::Pad => writer.bits.pad(),
            Word::Symbols => {
                let form = Form::new(layout, Walk::Pre, 8);
                for leaf in tree.iter().flat_map(|tree| tree.leaves()) {
                    writer.write(form.value_of(leaf.symbol), 8);
                }
            }
            Word::Tree(walk, width) => {
                let start = writer.position();
                Form::new(layout, walk, width).write(tree, &mut writer);
                tree_bits = writer.position() - start;
            }
            Word::Counts(number) => counts::write_table(coded, number, &mut writer),
            Word::CountLines => counts::write_lines(coded, &mut writer),
            Word::CountMap => counts::write_map(coded, &mut writer),
            Word::Ranks => ranks::write(coded, &mut writer),
            _ => debug_assert!(!word.is_field()),
        }
    }
    (writer, tree_bits)
}
