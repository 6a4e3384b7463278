//! One tree for many messages, and trees from given codes and lengths.

use huff::Error;
use huff::coder::{Coder, Stop};
use huff::huffman::{BitReader, BitWriter, CodeTable, Frequencies, PSEUDO_EOF, Tree, TreeFault};
use proptest::prelude::*;

use crate::common::{awkward, testdata};
use crate::{bits, seeded};

fn tree_for(bytes: &[u8], messages: u64) -> Tree {
    let mut frequencies = Frequencies::of(bytes);
    frequencies.add(PSEUDO_EOF, messages);
    Tree::new(&frequencies).unwrap()
}

/// Byte `n` is `n` ones and a zero, and the pseudo-EOF is 256 ones.
fn deepest_tree() -> Tree {
    Tree::from_lengths((0..=256).map(|symbol| (symbol, u32::from(symbol + 1).min(256)))).unwrap()
}

/// Checks the coder against the plain pieces.
fn check(tree: &Tree, message: &[u8]) {
    let (coder, codes, mut writer) = (Coder::new(tree), CodeTable::new(tree), BitWriter::new());
    for symbol in message.iter().map(|&byte| byte.into()).chain([PSEUDO_EOF]) {
        codes.get(symbol).unwrap().write(&mut writer);
    }
    let packed = coder.compress(message).unwrap();
    assert!(packed == writer.finish());
    assert!(coder.decompress(&packed).unwrap() == message);
}

#[test]
fn awkward_messages_get_the_textbooks_bits_and_come_back() {
    for (_, input) in awkward() {
        check(&tree_for(&input, 1), &input);
        check(&deepest_tree(), &input[..input.len().min(3000)]);
    }
}

#[test]
fn lines_that_grow_alone_shrink_under_one_tree() {
    let text = testdata("sample.txt");
    let lines = || text.split_inclusive(|&byte| byte == b'\n');
    let coder = Coder::new(&tree_for(&text, lines().count() as u64));
    assert!(lines().map(|line| huff::compress(line).len()).sum::<usize>() > text.len());
    assert!(
        lines().map(|line| coder.compress(line).unwrap().len()).sum::<usize>() < text.len() * 2 / 3
    );
}

#[test]
fn a_failure_leaves_the_output_as_it_was() {
    let coder = Coder::new(&Tree::from_codes([(97, "0"), (98, "10"), (256, "11")]).unwrap());
    let mut output = b"kept".to_vec();
    let error = coder.compress_into(b"abababababababz", &mut output);
    assert!(matches!(error, Err(Error::NoCode { symbol: 122 })));
    let mut decode = |text| coder.decompress_into(&bits(text), &mut output).unwrap_err();
    assert!(matches!(decode("0 10 0 10 10"), Error::Truncated { offset: 1, .. }));
    assert!(matches!(decode("0 11 00001"), Error::InvalidField { field: "padding", .. }));
    assert!(matches!(decode("0 11 00000 0"), Error::TrailingData { offset: 1 }));
    assert_eq!(output, b"kept");

    let mut writer = BitWriter::new();
    writer.write(0b101, 3);
    assert!(coder.encode(b"bbbbbbbbbbbbz", &mut writer).is_err());
    assert_eq!((writer.position(), writer.finish()), (3, bits("101")));
}

#[test]
fn a_tree_without_the_pseudo_eof_serves_only_for_known_lengths() {
    let coder = Coder::new(&Tree::from_lengths([(97, 0)]).unwrap());
    assert!(matches!(coder.compress(b"a"), Err(Error::NoCode { symbol: PSEUDO_EOF })));
    assert!(matches!(
        coder.decompress(b""),
        Err(Error::InvalidTree { fault: TreeFault::NoPseudoEof, .. })
    ));
    let mut output = [0; 20];
    assert_eq!(coder.decode(&mut BitReader::new(b""), &mut output), (20, Stop::Full));
    assert_eq!(output, [b'a'; 20]);
}

#[test]
fn part_of_a_code_is_left_unread() {
    let (coder, packed) = (Coder::new(&deepest_tree()), bits("0 10 11111"));
    let mut reader = BitReader::new(&packed);
    assert_eq!(coder.decode(&mut reader, &mut [0; 100]), (2, Stop::OutOfBits));
    assert_eq!(reader.position(), 3);
}

#[test]
fn each_fault_of_given_codes_and_lengths_is_named() {
    let codes = |codes: &[&str]| Tree::from_codes((0..).zip(codes)).unwrap_err();
    assert_eq!(codes(&[]), TreeFault::Incomplete);
    assert_eq!(codes(&["0", "10"]), TreeFault::Incomplete);
    assert_eq!(codes(&["0", "1", "10"]), TreeFault::NoRoom(1));
    assert_eq!(codes(&["0", "1", "1"]), TreeFault::NoRoom(1));
    assert_eq!(codes(&["0", "1 "]), TreeFault::NotABit(' '));
    assert_eq!(codes(&[&"0".repeat(257)]), TreeFault::TooDeep(256));
    assert_eq!(Tree::from_codes([(7, "0"), (7, "1")]), Err(TreeFault::RepeatedLeaf(7)));

    let lengths = |lengths: &[u32]| Tree::from_lengths((0..).zip(lengths.to_vec())).unwrap_err();
    assert_eq!(lengths(&[0, 0]), TreeFault::Incomplete);
    assert_eq!(lengths(&[1, 2, 3]), TreeFault::Incomplete);
    assert_eq!(lengths(&[2, 1, 1]), TreeFault::NoRoom(0));
    assert_eq!(lengths(&[1, u32::MAX]), TreeFault::TooDeep(256));
    assert_eq!(lengths(&[9; 258]), TreeFault::UnknownSymbol(257));
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn any_message_comes_back(message in prop::collection::vec(prop_oneof![any::<u8>(), 0..3u8], 0..200)) {
        check(&tree_for(&message, 1), &message);
        check(&deepest_tree(), &message);
    }

    #[test]
    fn a_tree_is_rebuilt_from_its_codes_and_matched_from_its_lengths(bytes: Vec<u8>) {
        let tree = tree_for(&bytes, 1);
        let codes = CodeTable::new(&tree);
        let given = (0..=256).filter_map(|symbol| Some((symbol, codes.get(symbol)?.to_string())));
        prop_assert_eq!(Tree::from_codes(given).unwrap(), tree.clone());

        let mut leaves = tree.leaves().to_vec();
        let canonical = Tree::from_lengths(leaves.iter().map(|leaf| (leaf.symbol, leaf.depth))).unwrap();
        leaves.sort_by_key(|leaf| (leaf.depth, leaf.symbol));
        prop_assert_eq!(canonical.leaves(), leaves);
    }
}
