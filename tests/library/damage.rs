//! The `.huff` format on damaged files: each fault gets its own error, and never wrong bytes.

use huff::huffman::TreeFault;
use huff::{Error, Options};

use crate::common::{chained, skewed, testdata};
use crate::{best, bits, reference};

const SIGNATURE: &[u8] = b"\x8FH\x01";

/// The first bytes of the headers of last blocks with one lane.
const CODED: u8 = 0x83;
const CONTEXT: u8 = 0x84;

/// The pseudo-EOF is 0 and `a` is 1.
const TREE: &str = "0 <256> <97>";

/// A file of one block that claims to hold `len` times `a`, with the checksum for that.
fn file(first: u8, len: u8, body: &str) -> Vec<u8> {
    let body = bits(body);
    let header = [first, len, body.len() as u8];
    let checksum = reference::crc32(&[&vec![b'a'; len.into()][..], &header, &[0; 4]].concat());
    [SIGNATURE, &header, &body, &checksum.to_le_bytes()].concat()
}

fn ones(count: usize) -> String {
    "1".repeat(count)
}

/// The error for `file`, which every way of decoding must agree on.
fn error(file: &[u8]) -> Error {
    let mut output = b"kept".to_vec();
    let error = huff::decompress_into(file, &mut output).unwrap_err();
    assert_eq!(output, b"kept");
    assert_eq!(reference::decode(file), None);
    let streamed = Options::new().threads(3).decompress(file).unwrap_err();
    assert_eq!(streamed.to_string(), error.to_string());
    error
}

fn field(file: &[u8]) -> (u64, &'static str) {
    match error(file) {
        Error::InvalidField { offset, field, .. } => (offset, field),
        other => panic!("{other:?}"),
    }
}

fn fault(file: &[u8]) -> TreeFault {
    match error(file) {
        Error::InvalidTree { fault, .. } => fault,
        other => panic!("{other:?}"),
    }
}

#[test]
fn the_handmade_files_are_sound_before_they_are_damaged() {
    let map = "0".repeat(256);
    let files = [
        file(CODED, 60, &format!("{TREE} {} 0", ones(60))),
        file(CODED | 0x10, 60, &format!("{TREE} 000011111 {0} 0 {0} 0", ones(30))),
        file(CONTEXT, 60, &format!("0000000 {map} {TREE} {} 0", ones(60))),
    ];
    for file in files {
        assert_eq!(huff::decompress(&file).unwrap(), [b'a'; 60]);
    }
}

#[test]
fn foreign_files_are_named() {
    let files: [(&[u8], _); 7] = [
        (b"", Some("an empty file")),
        (b"\x1F\x8B\x08\0\0\0\0\0", Some("a gzip file")),
        (b"\x28\xB5\x2F\xFD\x04", Some("a zstd file")),
        (b"\xFD7zXZ\0\0\x04", Some("an xz file")),
        (b"PK\x03\x04\x14\0", Some("a zip file")),
        (b"plain text", None),
        (b"x", None),
    ];
    for (file, expected) in files {
        assert!(
            matches!(error(file), Error::NotHuff { looks_like } if looks_like == expected),
            "{expected:?}"
        );
    }
}

#[test]
fn later_versions_and_kinds_are_refused_by_name() {
    assert!(matches!(
        error(b"\x8FH\x02\x81\0"),
        Error::UnsupportedVersion { offset: 2, version: 2 }
    ));
    assert!(matches!(error(b"\x8FH\x01\x85\0"), Error::UnknownBlockKind { offset: 3, kind: 5 }));
    assert!(matches!(error(b"\x8FH\x01\x80\0"), Error::UnknownBlockKind { offset: 3, kind: 0 }));
}

#[test]
fn header_fields_are_held_to_their_limits() {
    let header = |bytes: &[u8]| field(&[SIGNATURE, bytes].concat());
    assert_eq!(header(b"\xF3\x10\x08"), (3, "lane count"));
    assert_eq!(header(b"\x91\x10"), (3, "lane count"));
    assert_eq!(header(b"\x82\x81\x80\x40a"), (4, "original length"));
    assert_eq!(header(b"\x82\xFF\xFF\xFF\xFF\x7F"), (4, "original length"));
    assert_eq!(header(b"\x81\x80\x00"), (4, "original length"));
    assert_eq!(header(b"\x83\x10\x10"), (5, "coded length"));
}

#[test]
fn each_fault_of_a_tree_is_named() {
    let tree = |text: &str| fault(&file(CODED, 60, &format!("{text} {}", ones(60))));
    assert_eq!(tree("0 <256> <257>"), TreeFault::UnknownSymbol(257));
    assert_eq!(tree("00 <256> <97> <97>"), TreeFault::RepeatedLeaf(97));
    assert_eq!(tree("000000000000 <256>"), TreeFault::TooDeep(11));
    assert_eq!(tree("0 <98> <97>"), TreeFault::NoPseudoEof);
    assert_eq!(tree("0 <97> <256>"), TreeFault::NotCanonical);
    assert_eq!(tree("0 <256> 0 <97> <98>"), TreeFault::NotCanonical);
    assert_eq!(field(&file(CODED, 60, "0 <256>")), (3, "coded length"));
}

#[test]
fn a_pseudo_eof_must_fall_just_where_the_lengths_say() {
    let bodies = [
        (CODED, format!("{TREE} {} 0", ones(59))),
        (CODED, format!("{TREE} {} 0", ones(61))),
        (CODED, format!("{TREE} {} 0 {} 0", ones(30), ones(29))),
        (CODED, format!("{TREE} {} 0 00000000", ones(60))),
        (CODED, "<256>".into()),
        (CODED | 0x10, format!("{TREE} 000100000 {0} 0 0 {0} 0", ones(30))),
        (CODED | 0x10, format!("{TREE} 111111111 {0} 0 {0} 0", ones(30))),
        (CONTEXT, format!("0000000 {} <97>", "0".repeat(256))),
    ];
    for (first, body) in bodies {
        assert!(
            matches!(error(&file(first, 60, &body)), Error::MisplacedEof { offset: 3 }),
            "{body}"
        );
    }
    assert_eq!(field(&file(CODED, 60, &format!("{TREE} {} 0 1", ones(60)))), (16, "padding"));
}

#[test]
fn context_blocks_need_a_sound_map_and_all_their_trees() {
    let map = "0".repeat(255);
    assert_eq!(field(&file(CONTEXT, 100, &format!("0000010 {map} 1 11"))), (38, "context map"));
    assert_eq!(field(&file(CONTEXT, 100, "0000010 0000")), (3, "coded length"));
    assert_eq!(field(&file(CONTEXT, 100, &format!("0000001 {map} 0 {TREE}"))), (3, "coded length"));
    assert_eq!(
        fault(&file(CONTEXT, 100, &format!("0000000 {map} 0 0000000000000 <1>"))),
        TreeFault::TooDeep(12)
    );
}

#[test]
fn blocks_too_short_for_tables_decode_as_longer_ones_do() {
    // In the last tree, `a` has a code of each length in turn.
    for (trees, depth) in [1, 2, 6].into_iter().flat_map(|trees| (1..=6).map(move |it| (trees, it)))
    {
        let leaves = (1..=6).rev().map(|level| if level == depth { 97 } else { level });
        let tree =
            format!("000000 <256> {}", leaves.map(|it| format!("<{it}> ")).collect::<String>());
        let index = if trees == 1 { String::new() } else { format!("{:b}", trees - 1) };
        let model = format!("{:07b} 1{index} {}", trees - 1, "0".repeat(255));
        let context = format!("{model} {} {tree}", "<5> ".repeat(trees - 1));
        for (first, start) in [(CODED, &tree), (CONTEXT, &context)] {
            for len in 1..128 {
                let codes = format!("{:0>depth$}", 1).repeat(len);
                let [sound, unended] =
                    ["000000", "000001"].map(|eof| format!("{start} {codes} {eof}"));
                if bits(&sound).len() < len {
                    let [sound, unended] =
                        [sound, unended].map(|body| file(first, len as u8, &body));
                    assert_eq!(huff::decompress(&sound).unwrap(), vec![b'a'; len]);
                    assert!(matches!(error(&unended), Error::MisplacedEof { .. }));
                }
            }
        }
    }
}

#[test]
fn changed_bytes_fail_the_checksum() {
    let mut file = testdata("v1/stored.huff");
    file[5] ^= 1;
    assert!(matches!(error(&file), Error::ChecksumMismatch { offset: 3, .. }));
}

#[test]
fn lost_repeated_and_moved_blocks_are_caught() {
    // Three identical runs of 9 bytes each, and a last block. Only their checksums differ.
    let file = huff::compress(&vec![0; (3 << 18) + 1]);
    let blocks: Vec<&[u8]> = file[3..].chunks(9).collect();
    let of = |order: &[usize]| {
        [SIGNATURE.to_vec(), order.iter().flat_map(|&i| blocks[i].to_vec()).collect()].concat()
    };
    assert_eq!(of(&[0, 1, 2, 3]), file);
    for order in [&[1, 2, 3][..], &[0, 2, 3], &[0, 1, 3], &[0, 1, 1, 2, 3], &[0, 2, 1, 3]] {
        assert!(matches!(error(&of(order)), Error::ChecksumMismatch { .. }), "{order:?}");
    }
    assert!(matches!(error(&of(&[0, 1, 2])), Error::Truncated { offset: 30, .. }));
    assert!(matches!(error(&of(&[0, 1, 2, 3, 3])), Error::TrailingData { offset: 37 }));
}

#[test]
fn junk_after_the_end_is_an_error() {
    for junk in [&b"\0"[..], b"\n", b"\x8FX", b"more text"] {
        let file = [&testdata("v1/coded.huff")[..], junk].concat();
        assert!(matches!(error(&file), Error::TrailingData { offset: 20 }));
    }
}

#[test]
fn the_cap_counts_across_joined_files() {
    let file = huff::compress(&[0; 1000]).repeat(2);
    assert_eq!(Options::new().max_size(2000).decompress(&file).unwrap().len(), 2000);
    let mut output = Vec::new();
    let result = Options::new().max_size(1999).decompress_stream(&file[..], &mut output);
    assert!(matches!(result, Err(Error::TooLarge { limit: 1999 })));
    assert_eq!(output.len(), 1000);
}

/// Small files of each kind and each number of lanes, with the first byte of their header.
fn small_files() -> Vec<(u8, Vec<u8>)> {
    let few_values = |len| skewed(len, 0).into_iter().map(|byte| byte % 3).collect::<Vec<u8>>();
    let files = vec![
        (0x81, huff::compress(b"")),
        (0x81, huff::compress(b"stored")),
        (0x82, huff::compress(&[9; 500])),
        (0x83, huff::compress(&testdata("sample.txt"))),
        (0xA3, huff::compress(&few_values(4200))),
        (0xD3, testdata("v1/lanes-32.huff")),
        (0x87, testdata("v1/bitmaps-example.huff")),
        (0x87, huff::compress(&few_values(16_500))),
        (0x84, best(&chained(900, 1))),
        (0xB4, best(&chained(4200, 1))),
        (0x86, testdata("v1/planes-2.huff")),
        (0x86, testdata("v1/planes-3.huff")),
        (0x86, testdata("v1/planes-context.huff")),
        (0x88, testdata("v1/sparse.huff")),
        (0x88, testdata("v1/sparse-example.huff")),
        (0x89, testdata("v1/differences.huff")),
        (0x89, testdata("v1/differences-example.huff")),
        (0x8B, testdata("v1/columns.huff")),
        (0x8B, testdata("v1/columns-24-bit.huff")),
        (0x8B, testdata("v1/byte-order.huff")),
        (0x8B, testdata("v1/scaled-example.huff")),
        (0x8B, testdata("v1/scaled-floats.huff")),
        (0x8B, testdata("v1/scaled-floats-wide.huff")),
        (0x8B, testdata("v1/dictionary.huff")),
        (0x8B, testdata("v1/row-above.huff")),
        (0x03, huff::compress(&[few_values(2048), skewed(1000, 2)].concat())),
    ];
    assert!(files.iter().all(|(first, file)| file[3] == *first));
    files
}

#[test]
fn every_bit_flip_fails_or_gives_the_right_bytes() {
    for (kind, mut file) in small_files() {
        let original = huff::decompress(&file).unwrap();
        for bit in 0..8 * file.len() {
            file[bit / 8] ^= 1 << (bit % 8);
            let result = huff::decompress(&file).ok();
            assert!(
                result.as_ref().is_none_or(|output| *output == original),
                "{kind:#x}, bit {bit}"
            );
            if file.len() < 1000 || result.is_some() {
                assert!(reference::decode(&file) == result, "{kind:#x}, bit {bit}: reference");
            }
            file[bit / 8] ^= 1 << (bit % 8);
        }
    }
}

#[test]
fn every_truncation_says_where_the_file_ends() {
    for (kind, file) in small_files() {
        for len in 1..file.len() {
            assert!(
                matches!(error(&file[..len]), Error::Truncated { offset, .. } if offset == len as u64),
                "{kind:#x}, {len}"
            );
        }
    }
}

#[test]
fn padding_is_named_or_skipped_on_request() {
    let padded = [testdata("v1/coded.huff"), vec![0; 300_000]].concat();
    for threads in [1, 2] {
        let with = |padding| Options::new().threads(threads).padding(padding);
        let refused = with(huff::Padding::Refuse).decompress(&padded);
        assert!(matches!(refused, Err(Error::Padded { offset: 20 })));
        assert_eq!(with(huff::Padding::Skip).decompress(&padded).unwrap().len(), 21);
        let junk = with(huff::Padding::Skip).decompress(&[&padded[..], b"x"].concat());
        assert!(matches!(junk, Err(Error::TrailingData { offset: 20 })));
    }
}

#[test]
fn a_damaged_file_that_states_more_than_fits_in_memory_is_just_an_error() {
    // Each block is a run of 1 MiB with a wrong checksum, and together they state 512 GiB.
    let block = [0x02, 0x80, 0x80, 0x40, b'a', 0, 0, 0, 0];
    let file = [&[0x8F, 0x48, 0x01][..], &block.repeat(1 << 19)].concat();
    assert!(matches!(huff::decompress(&file), Err(Error::ChecksumMismatch { offset: 3, .. })));
}
