//! The classic formats on a student's broken files: where, what was expected, and what was found.

use std::io;

use huff::classic::Format;
use huff::{Error, Options};

use crate::bits;
use crate::classic::{cse13s, formats, hbt, low_bits, using};
use crate::common::testdata;

#[track_caller]
fn check(format: Format, file: &[u8], message: &str) {
    assert_eq!(using(format).decompress(file).unwrap_err().to_string(), message);
}

#[test]
fn preorder_faults() {
    let check = |text, message| check(Format::Preorder, &bits(text), message);
    check(
        "0 <97>",
        "truncated at byte 2: expected the rest of the tree, found the end of the file",
    );
    check(
        "0 <97> <98> 01",
        "invalid tree at byte 0: expected a leaf for the pseudo-EOF (symbol 256), found none",
    );
    check("0 <97> <300>", "invalid tree at byte 1: expected a symbol from 0 to 256, found 300");
    check(
        "00 <97> <97> <256>",
        "invalid tree at byte 1: expected one leaf per symbol, found a second leaf for symbol 97",
    );
    check(
        "0 <97> <256> 000",
        "truncated at byte 3: expected the pseudo-EOF or another code after 3 decoded bytes, found the end of the file",
    );
    check(
        "0 <97> <256> 001 00000000",
        "junk at byte 3: expected the end of the file, found bytes left over",
    );
    check("0 <97> <256> 1 01", "invalid padding at byte 2: expected zero bits, found 01");
}

#[test]
fn counts_faults() {
    let check = |file: &[u8], message| check(Format::Counts, file, message);
    check(
        b"3\r\n1\r\na3",
        "invalid length at byte 1: expected digits and then a newline, found '\\r' (13)",
    );
    check(
        b"99999999999999999999\n",
        "invalid length at byte 0: expected 0 to 18446744073709551615, found 99999999999999999999",
    );
    check(b"3\n4\n", "invalid number of distinct bytes at byte 2: expected 1 to 3, found 4");
    check(b"3\n2\na3\nb1", "invalid count at byte 5: expected 1 to 2, found 3");
    check(
        b"3\n2\na1\na2",
        "invalid table entry at byte 7: expected a byte above 'a' (97), found 'a' (97)",
    );
    check(
        b"3\n2\na1\nb1",
        "invalid last count at byte 8: expected 2 (the length less the other counts), found 1",
    );
    check(
        b"3\n2\na2\nb1",
        "truncated at byte 9: expected codes for 3 more of the 3 bytes, found the end of the file",
    );
    check(
        b"3\n2\na2\nb1\x20",
        "invalid table of counts at byte 0: expected 1 of 'a' (97), as the codes give, found 2",
    );
}

#[test]
fn ranked_faults() {
    let check = |file: &[u8], message| check(Format::Ranked, file, message);
    check(
        b"\0\x02ab",
        "invalid number of distinct bytes at byte 0: expected at most 256, found 512",
    );
    check(
        b"\x02\0aa",
        "invalid tree at byte 3: expected one leaf per symbol, found a second leaf for symbol 97",
    );
}

#[test]
fn cse13s_faults() {
    let check = |file: &[u8], message| check(Format::Cse13s, file, message);
    check(
        b"\xBE\xEF\xBB\xAD",
        "invalid magic number at byte 0: expected 0xBEEFBBAD or 0xDEADBEEF or 0xBEEFD00D, found 0xADBBEFBE",
    );
    check(
        &cse13s(b"LaLb", 1, b"\0"),
        "invalid tree size at byte 6: expected 3 * leaves - 1, for 1 to 256 leaves, found 4",
    );
    check(
        &cse13s(b"LaLbi", 1, b"\0"),
        "invalid tree node at byte 20: expected 'L' or 'I', found 'i' (105)",
    );
    check(
        &cse13s(b"ILaLb", 1, b"\0"),
        "invalid tree at byte 16: expected two subtrees before a branch, found fewer",
    );
    check(
        &cse13s(b"LaLbLcLd", 1, b"\0"),
        "invalid tree at byte 24: expected one root, found 4 separate subtrees",
    );
    check(
        &cse13s(b"LaLaI", 1, b"\0"),
        "invalid tree at byte 18: expected one leaf per symbol, found a second leaf for symbol 97",
    );
    check(
        &cse13s(b"LaLbI", 10, b"\0"),
        "truncated at byte 22: expected codes for 2 more of the 10 bytes, found the end of the file",
    );
}

#[test]
fn hbt_faults() {
    let check = |file: &[u8], message| check(Format::Hbt, file, message);
    let tree = low_bits("0 1 01000110 1 10000110");
    check(
        &hbt(&tree[..2], 3, b"\x03"),
        "invalid tree size at byte 8: expected more, as the tree goes on, found 2",
    );
    check(
        &hbt(&[&tree[..], &[0]].concat(), 3, b"\x03"),
        "invalid tree size at byte 8: expected 3, where the tree ends, found 4",
    );
    check(&hbt(&[], 3, b"\x03"), "invalid tree size at byte 8: expected 2 to 320, found 0");
    check(
        &hbt(&tree, 3, b"\x03\0"),
        "invalid file size at byte 0: expected 28, where the codes end, found 29",
    );
    check(
        &[hbt(&tree, 3, b"\x03"), vec![0]].concat(),
        "junk at byte 28: expected the end of the file, found bytes left over",
    );
}

#[test]
fn a_one_leaf_tree_may_claim_over_4_gib_only_under_a_cap_that_allows_it() {
    const LEN: u64 = (4 << 30) + 1;
    let files = [
        (Format::Counts, format!("{LEN}\n1\na{LEN}").into_bytes()),
        (Format::Cse13s, cse13s(b"La", LEN, b"")),
        (Format::Hbt, hbt(&low_bits("1 10000110"), LEN, b"")),
    ];
    for (format, file) in files {
        let mut room = [0; 1000];
        let mut decode = |options: Options| options.decompress_stream(&file[..], &mut room[..]);
        assert!(matches!(decode(using(format)), Err(Error::ImplausibleLength { claimed: LEN })));
        assert!(matches!(decode(using(format).max_size(LEN - 1)), Err(Error::TooLarge { .. })));
        assert!(matches!(decode(using(format).max_size(LEN)), Err(Error::Write(_))));
        assert_eq!(room, [b'a'; 1000]);
    }
}

#[test]
fn the_cap_holds_in_every_format() {
    let text = testdata("sample.txt");
    for format in formats() {
        let (file, len) = (using(format).compress(&text), text.len() as u64);
        assert_eq!(using(format).max_size(len).decompress(&file).unwrap(), text);
        let mut output = Vec::new();
        let result = using(format).max_size(len - 1).decompress_stream(&file[..], &mut output);
        assert!(
            matches!(result, Err(Error::TooLarge { .. })) && output.len() < text.len(),
            "{format}"
        );
    }
}

#[test]
fn every_truncation_is_caught_and_no_bit_flip_escapes_the_cap() {
    for format in formats() {
        let options = using(format).max_size(1000);
        let mut file = options.compress(&testdata("sample.txt")[..200]);
        for len in 0..file.len() {
            assert!(
                matches!(options.decompress(&file[..len]), Err(Error::Truncated { offset, .. }) if offset == len as u64),
                "{format}, {len}"
            );
        }
        for bit in 0..8 * file.len() {
            file[bit / 8] ^= 1 << (bit % 8);
            let result = options.decompress_stream(&file[..], io::sink());
            assert!(result.ok().is_none_or(|summary| summary.original_size <= 1000));
            file[bit / 8] ^= 1 << (bit % 8);
        }
    }
}
