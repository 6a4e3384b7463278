//! Blocks of bitmaps: when they are used, how large they are, and how each fault is named.

use huff::classic::Format;
use huff::explain::{Detail, Part};
use huff::format::{BlockKind, Blocks};
use huff::huffman::TreeFault;
use huff::{Error, Options};

use crate::common::{random, skewed, testdata};
use crate::{best, bits, reference};

fn kinds(file: &[u8]) -> Vec<(BlockKind, usize)> {
    Blocks::new(file).map(Result::unwrap).map(|block| (block.kind, block.lanes)).collect()
}

/// The size of `input` under one exact Huffman tree.
fn textbook_size(input: &[u8]) -> usize {
    Options::new().format(Format::Preorder).compress(input).len()
}

/// A file of one block that claims to hold `original`, with the checksum for that.
fn file(lanes: u8, original: &[u8], tree: &str, nodes: &[u8]) -> Vec<u8> {
    let length = |len: usize| match len {
        ..128 => vec![len as u8],
        128..16_384 => vec![len as u8 | 0x80, (len >> 7) as u8],
        _ => vec![len as u8 | 0x80, (len >> 7) as u8 | 0x80, (len >> 14) as u8],
    };
    let body = [&bits(tree), nodes].concat();
    let header =
        [vec![0x87 | (lanes.ilog2() as u8) << 4], length(original.len()), length(body.len())]
            .concat();
    let checksum = reference::crc32(&[original, &header, &[0; 4]].concat());
    [&b"\x8FH\x01"[..], &header, &body, &checksum.to_le_bytes()].concat()
}

/// The example in `docs/format.md`.
const TEXT: &[u8] = b"abracadabraabracadabra";
const TREE: &str = "0000 <256> <99> 0 <100> <114> <98> <97>";
const NODES: [u8; 8] = [0xA9, 0x4C, 0x25, 0x51, 0x04, 0xE7, 0xE7, 0x00];

fn error(file: &[u8]) -> Error {
    assert_eq!(reference::decode(file), None);
    huff::decompress(file).unwrap_err()
}

#[test]
fn long_blocks_are_bitmaps_and_short_ones_are_streams() {
    let expected = [
        (4095, BlockKind::Coded, 1),
        (8191, BlockKind::Coded, 4),
        (8192, BlockKind::Bitmaps, 1),
        (200_000, BlockKind::Bitmaps, 4),
    ];
    for (len, kind, lanes) in expected {
        assert_eq!(kinds(&huff::compress(&skewed(len, 1))), [(kind, lanes)], "{len}");
    }
}

#[test]
fn best_uses_huffmans_own_code_lengths() {
    // The counts fall gently over 31 values, so with the pseudo-EOF one group would nearly suit them.
    // Each byte is independent of the last, so contexts cannot help.
    let byte = |noise: &[u8]| if noise[0] < 64 { noise[1] % 8 } else { noise[1] % 31 };
    let input: Vec<u8> = random(120_000, 2).chunks(2).map(byte).collect();
    let (fast, best, exact) = (huff::compress(&input), best(&input), textbook_size(&input));
    assert_eq!(kinds(&best), [(BlockKind::Bitmaps, 1)]);
    assert!(
        best.len() < exact + 30 && fast.len() > exact + 30,
        "{} {} {exact}",
        fast.len(),
        best.len()
    );
}

#[test]
fn each_fault_of_the_nodes_is_named() {
    assert_eq!(file(1, TEXT, TREE, &NODES), testdata("v1/bitmaps-example.huff"));
    let with = |index: usize, byte: u8| {
        let mut nodes = NODES;
        nodes[index] = byte;
        error(&file(1, TEXT, TREE, &nodes))
    };
    // The last symbol turns right at the root, at node 0, or in the group; or an earlier one is the
    // pseudo-EOF.
    for (index, byte) in [(2, 0x65), (4, 0x14), (7, 0x01), (7, 0x02), (5, 0xE4), (6, 0x27)] {
        assert!(matches!(with(index, byte), Error::MisplacedEof { offset: 3 }), "{index}");
    }
    for (index, byte) in [(2, 0xA5), (4, 0x24), (7, 0x04)] {
        let at = 15 + index as u64;
        let error = with(index, byte);
        assert!(
            matches!(error, Error::InvalidField { offset, field: "padding", .. } if offset == at)
        );
    }
    assert!(matches!(with(5, 0xE5), Error::ChecksumMismatch { .. }));
    for (lanes, nodes) in
        [(1, &NODES[..7]), (1, &[&NODES[..], &[0]].concat()), (1, &[]), (64, &[1, 0, 0])]
    {
        let error = error(&file(lanes, TEXT, TREE, nodes));
        assert!(matches!(error, Error::InvalidField { field: "coded length", .. }), "{error}");
    }
}

#[test]
fn each_fault_of_the_tree_is_named() {
    let too_deep = format!("{} <256> <97>", "0".repeat(33));
    let cases = [
        ("0 <97> <98>", TreeFault::NoPseudoEof),
        ("0 <97> <256>", TreeFault::PseudoEofNotFirst),
        ("0 <256> 0 <97> <97>", TreeFault::RepeatedLeaf(97)),
        ("0 <256> <257>", TreeFault::UnknownSymbol(257)),
        (&too_deep, TreeFault::TooDeep(32)),
    ];
    for (tree, expected) in cases {
        let error = error(&file(1, TEXT, tree, &NODES));
        assert!(matches!(error, Error::InvalidTree { fault, .. } if fault == expected), "{error}");
    }
    let padded = error(&file(1, TEXT, &format!("{TREE} 1"), &NODES));
    assert!(matches!(padded, Error::InvalidField { offset: 14, field: "padding", .. }));
    // The pseudo-EOF alone has a code of no bits, and so leaves no code for a byte.
    assert!(matches!(error(&file(1, TEXT, "<256>", &[])), Error::MisplacedEof { .. }));
}

/// The longest lane there can be, with as many of its bytes in the deepest leaf as the body allows.
#[test]
fn the_most_lopsided_tree_decodes() {
    let (len, deep) = (1 << 20, 200_000);
    let tree =
        "0".repeat(32) + " <256>" + &(0..32).map(|byte| format!(" <{byte}>")).collect::<String>();
    let original = [vec![0; deep], vec![31; len - deep]].concat();
    let root = [vec![0; deep / 8], vec![0xFF; (len - deep) / 8], vec![0]].concat();
    let (branch, group) = (vec![0; deep / 8 + 1], [vec![0xFF; deep / 8], vec![0]].concat());
    let file = file(1, &original, &tree, &[root, branch.repeat(30), group].concat());
    assert!(huff::decompress(&file).unwrap() == original);
    assert!(reference::decode(&file).unwrap() == original);
}

#[test]
fn an_explanation_names_each_node() {
    let shown = |detail| {
        let mut lines = Vec::new();
        let note = |part: Part| {
            match part {
                Part::Field(field) if (120..184).contains(&field.position) => {
                    lines.push(format!("{} {}: {}", field.bits, field.name, field.meaning))
                }
                _ => {}
            }
            Ok(())
        };
        Options::new().explain(&testdata("v1/bitmaps-example.huff")[..], detail, note).unwrap();
        lines
    };
    let brief = [
        "10010101001100101010010 bitmap: 23 bits at the root",
        "1000101000100 bitmap: 13 bits at node 0",
        "111001111110011100 group: 9 codes of width 2 at node 00",
    ];
    assert_eq!(shown(Detail::Brief), brief);
    let all = shown(Detail::Everything);
    assert_eq!(
        all[4..7],
        [
            "11 group code: 'r' at node 00",
            "10 group code: 'c' at node 00",
            "01 group code: 'd' at node 00"
        ]
    );
    assert_eq!(all[12..], ["00 group code: EOF at node 00", "000000 padding: "]);
}
