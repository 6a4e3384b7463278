//! The four public pieces: frequencies, tree, code table and bits.

use huff::Error;
use huff::huffman::{BitReader, BitWriter, CodeTable, Frequencies, PSEUDO_EOF, Tree, TreeFault};
use proptest::prelude::*;

use crate::{bits, seeded};

fn frequencies(counts: &[u64]) -> Frequencies {
    let mut frequencies = Frequencies::new();
    (0..).zip(counts).for_each(|(symbol, &count)| frequencies.add(symbol, count));
    frequencies
}

/// The fewest bits that any code within `max_depth` can take, by package-merge.
fn least_bits(counts: &[u64], max_depth: u32) -> u128 {
    let leaves: Vec<u128> =
        counts.iter().filter(|&&count| count > 0).map(|&count| count.into()).collect();
    let mut level: Vec<u128> = Vec::new();
    for _ in 0..max_depth {
        level = level.chunks_exact(2).map(|pair| pair[0] + pair[1]).chain(leaves.clone()).collect();
        level.sort();
    }
    level[..2 * leaves.len() - 2].iter().sum()
}

/// Checks that `tree` survives pre-order, and that each of its codes leads to its symbol.
fn check_codes(tree: &Tree) {
    let (codes, mut writer) = (CodeTable::new(tree), BitWriter::new());
    tree.write_preorder(&mut writer);
    for (_, code) in codes.iter() {
        code.write(&mut writer);
    }
    let (bytes, root) = (writer.finish(), tree.root_node());
    let mut reader = BitReader::new(&bytes);
    assert_eq!(&Tree::read_preorder(&mut reader).unwrap(), tree);
    for leaf in tree.leaves() {
        assert_eq!(root.decode(&mut reader), Some(leaf.symbol));
    }
    assert!(reader.remaining() < 8);
}

#[test]
fn ties_go_to_leaves_in_symbol_order_then_to_older_trees() {
    let codes = CodeTable::new(&Tree::new(&Frequencies::of(b"go go gophers")).unwrap());
    let shown: Vec<String> =
        codes.iter().map(|(symbol, code)| format!("{}{code}", symbol as u8 as char)).collect();
    assert_eq!(shown, ["g00", "o01", "s100", " 101", "e1100", "h1101", "p1110", "r1111"]);
}

#[test]
fn no_symbol_makes_no_tree_and_one_makes_a_code_of_no_bits() {
    assert_eq!(Tree::new(&Frequencies::new()), None);
    assert_eq!(Tree::length_limited(&Frequencies::new(), 11), None);
    let one = Frequencies::of(b"aaa");
    for tree in [Tree::new(&one).unwrap(), Tree::length_limited(&one, 11).unwrap()] {
        assert!(CodeTable::new(&tree).get(97).unwrap().is_empty());
        check_codes(&tree);
    }
}

#[test]
fn trees_may_be_256_deep_on_either_side() {
    let leaves = |form: fn(u16) -> String| (0..256).map(form).collect::<String>();
    let leaning_right = leaves(|symbol| format!("0 <{symbol}> ")) + "<256>";
    let leaning_left = "0".repeat(256) + " <256> " + &leaves(|symbol| format!("<{symbol}> "));
    for (text, digit) in [(leaning_right, "1"), (leaning_left, "0")] {
        let tree = Tree::read_preorder(&mut BitReader::new(&bits(&text))).unwrap();
        let code = *CodeTable::new(&tree).get(PSEUDO_EOF).unwrap();
        assert_eq!((code.to_string(), code.value()), (digit.repeat(256), None));
        check_codes(&tree);
    }
    let endless = Tree::read_preorder(&mut BitReader::new(&[0; 100]));
    assert!(matches!(
        endless,
        Err(Error::InvalidTree { offset: 32, fault: TreeFault::TooDeep(256) })
    ));
}

#[test]
fn counts_that_overflow_still_make_sound_trees() {
    let frequencies = frequencies(&[u64::MAX; 257]);
    assert_eq!(frequencies.total(), u64::MAX);
    check_codes(&Tree::new(&frequencies).unwrap());
    check_codes(&Tree::length_limited(&frequencies, 9).unwrap());
}

#[test]
fn the_example_writes_and_reads_the_preorder_format() {
    for (name, input) in crate::common::awkward() {
        let file = crate::example::compress(&input);
        assert!(
            file == huff::Options::new().format(huff::classic::Format::Preorder).compress(&input),
            "{name}"
        );
        assert!(crate::example::decompress(&file) == Some(input), "{name}");
        assert_eq!(crate::example::decompress(&file[..file.len() - 1]), None, "{name}");
    }
}

fn counts() -> impl Strategy<Value = Vec<u64>> {
    (1..40u32).prop_flat_map(|bits| {
        prop::collection::vec((0..=bits).prop_flat_map(|bits| 1..=1u64 << bits), 2..=256)
    })
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn counting_in_pieces_counts_every_byte(bytes: Vec<u8>, piece in 1..20usize) {
        let mut counted = Frequencies::new();
        bytes.chunks(piece).for_each(|piece| counted.count(piece));
        for value in 0..=255 {
            prop_assert_eq!(counted.get(value.into()), bytes.iter().filter(|&&byte| byte == value).count() as u64);
        }
    }

    #[test]
    fn huffmans_tree_is_the_best(counts in counts()) {
        let tree = Tree::new(&frequencies(&counts)).unwrap();
        check_codes(&tree);
        prop_assert_eq!(CodeTable::new(&tree).coded_bits(&frequencies(&counts)), Some(least_bits(&counts, 64)));
    }

    #[test]
    fn a_canonical_tree_keeps_its_limit_and_is_near_the_best(counts in counts(), max_depth in 11..16u32) {
        let tree = Tree::length_limited(&frequencies(&counts), max_depth).unwrap();
        check_codes(&tree);
        prop_assert!(tree.depth() <= max_depth && tree.leaves().is_sorted_by(|a, b| a.depth >= b.depth));
        let (bits, least) = (CodeTable::new(&tree).coded_bits(&frequencies(&counts)).unwrap(), least_bits(&counts, max_depth));
        prop_assert!((least..=least + least / 50).contains(&bits), "{bits} against {least}");
    }

    #[test]
    fn bits_come_back_as_written(fields in prop::collection::vec((any::<u64>(), 0..=56u32), 0..50)) {
        let mut writer = BitWriter::appending_to(vec![0xAB]);
        fields.iter().for_each(|&(value, len)| writer.write(value, len));
        let (written, bytes) = (writer.position(), writer.finish());
        let mut reader = BitReader::new(&bytes);
        prop_assert_eq!(reader.read(8), Some(0xAB));
        for (value, len) in fields {
            prop_assert_eq!(reader.read(len), Some(value % (1 << len)));
        }
        prop_assert_eq!(reader.position(), written);
        prop_assert_eq!(reader.read(8), None);
        prop_assert_eq!(reader.read(reader.remaining() as u32), Some(0));
    }
}
