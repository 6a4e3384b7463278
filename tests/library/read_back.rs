//! Whatever a layout agrees to write must read back, and be recognised if its name says so.

use std::io::ErrorKind;

use huff::classic::Layout;
use huff::{Error, Options};
use proptest::prelude::*;
use proptest::sample::select;

use crate::layouts::{layout, write};
use crate::seeded;
use crate::streams::Fitful;

/// The named layouts that no file shows in its first bytes.
const UNRECOGNISED: [&str; 4] = ["preorder", "counts", "ranked", "algs4"];

const AMBIGUOUS: &str = "would not show where its tree ends";

/// Fields that may stand before or after the tree, any number of times.
#[rustfmt::skip]
const FIELDS: &[&str] = &[
    "length:32", "length:5", "length:16le", "leaves:8", "leaves:3", "leaves-1:8", "nodes:9",
    "tree-bits:12", "tree-bytes:8", "tree-bytes:16be", "last-bits:4", "pad-bits:3", "pad-bits:8",
    "file-size:16", "mode:16", "skip:3", "0x00", "0x31", "magic:3=5,1", "pad", "low-first",
    "mirrored", "high-first",
];

/// Narrow symbols are common here, since a whole subtree of them fits in a byte's padding.
#[rustfmt::skip]
const TREES: &[&str] = &[
    "pre:1", "pre:2", "pre:8", "pre:9", "pre:32", "post:1", "post:2", "post:3", "post:5", "post:8",
    "post:9", "tree-bytes:8 post:1", "tree-bytes:8 post:2", "leaves:8 symbols pre:0",
    "leaves:8 symbols post:0", "nodes:8 symbols post:0", "leaves-1:8 symbols post:0", "counts:6",
    "count-lines", "count-map eof", "ranks eof",
];

#[rustfmt::skip]
const OPTIONS: &[&str] = &[
    "eof", "eof=0", "eof=1", "eof=3", "eof=300", "bits=10", "chars=01", "chars=0x0001", "chars=012",
    "end-flag", "pad-leaves", "left=1", "spare-byte", "ties=heap", "extra=0", "extra=1,1,3",
];

/// Sound descriptions that between them use every word, in any order.
fn any_layout() -> impl Strategy<Value = Layout> {
    let some = |words| prop::collection::vec(select(words), 0..4);
    (some(FIELDS), select(TREES), some(FIELDS), some(OPTIONS)).prop_filter_map(
        "unsound",
        |(before, tree, after, options)| {
            [before, vec![tree], after, options].concat().join(" ").parse().ok()
        },
    )
}

/// Short inputs in runs, from alphabets that narrow symbols can hold or that spell magic numbers.
fn short_input(longest_run: usize) -> impl Strategy<Value = Vec<u8>> {
    let alphabets: &[&[u8]] =
        &[b"\0\x01", b"\0\x01\x02\x03", b"\0\x01\x02\x03\x04\x07", b"abc", b"-;o>^", b"zN\x02\xFF"];
    select(alphabets).prop_flat_map(move |alphabet| {
        let run = (select(alphabet), prop_oneof![1..3usize, 1..=longest_run]);
        prop::collection::vec(run.prop_map(|(byte, len)| vec![byte; len]), 0..8)
            .prop_map(|runs| runs.concat())
    })
}

/// Decodes `file` from a slice and from a reader that trickles, which must agree.
fn read(options: &Options, file: &[u8]) -> Result<Vec<u8>, String> {
    let (trickle, mut output) = (Fitful::new(file, ErrorKind::Interrupted), Vec::new());
    let streamed = options.decompress_stream(trickle, &mut output).map(|_| output);
    let [streamed, whole] =
        [streamed, options.decompress(file)].map(|it| it.map_err(|error| error.to_string()));
    assert_eq!(streamed, whole);
    whole
}

#[test]
fn a_tree_whose_end_would_be_ambiguous_is_refused() {
    let input = b"\0\x01\x01\x01\x01\x01\x01\x02\x03";
    let error = Options::new().compress_as(&layout("length:32 tree-bytes:8 post:2"), input);
    assert!(error.unwrap_err().to_string().contains(AMBIGUOUS));
    for text in ["length:32 tree-bytes:8 leaves:8 post:2", "length:32 tree-bits:8 post:2"] {
        let options = Options::new().decoding_format(layout(text));
        assert_eq!(read(&options, &write(text, input)).unwrap(), input, "{text}");
    }
}

#[test]
fn a_file_that_passes_the_tests_of_two_formats_is_read_in_its_own() {
    let repeated = |runs: &[(u8, usize)]| -> Vec<u8> {
        runs.iter().flat_map(|&(byte, count)| vec![byte; count]).collect()
    };
    let cases = [
        // These two headers also hold the three sizes of an `hbt` file.
        ("cse13s", b"aaaabbbc".to_vec()),
        ("ece368", repeated(&[(0, 56), (1, 20), (0, 6), (1, 1), (0, 16), (1, 39), (2, 62)])),
        // These leaves spell the magic number of `cse13s`.
        ("ece368", repeated(&[(b'-', 700), (b';', 400), (b'o', 200), (b'>', 300)])),
    ];
    for (name, input) in cases {
        assert_eq!(read(&Options::new(), &write(name, &input)), Ok(input), "{name}");
    }
}

#[test]
#[ignore = "slow"]
fn an_ece368_file_that_spells_a_whole_magic_number_is_an_error_until_it_is_named() {
    let input = [vec![b'z'; 10_000_000], vec![b'N'; 6_000_000], vec![2; 9_349_882]].concat();
    let file = write("ece368", &input);
    assert!(read(&Options::new(), &file).unwrap_err().contains("table of counts"));
    assert!(read(&Options::new().decoding_format(layout("ece368")), &file) == Ok(input));
}

#[test]
fn an_hbt_file_is_recognised_whatever_its_size_spells() {
    // Each of eight equally common bytes takes three bits, and their tree takes ten bytes.
    let start = write("hbt", &b"abcdefgh".repeat(60));
    let spelled: [&[u8]; 11] = [
        b"\x8FH\x01\x01",
        b"\x8FH\x01\x82",
        b"\x8FH\x01\x81\x20",
        b"\x8FH\x01\x03\x90",
        b"\xAD\xBB\xEF\xBE",
        b"\xFA\xCE\x82\x01",
        b"\0\0\x07\x36",
        b"\xA7\x6B\x10\xC5",
        b"{:}",
        b"\xE1\xE2\xE3",
        b"\xE1\xE2\xE3\0\x09",
    ];
    for spelled in spelled {
        let size = spelled.iter().rev().fold(0, |size, &byte| size << 8 | u64::from(byte));
        let mut head = start.clone();
        head[..8].copy_from_slice(&size.to_le_bytes());
        head[16..24].copy_from_slice(&((size - 34) * 8 / 3).to_le_bytes());
        assert_eq!(Options::new().format_of(&head), layout("hbt").into(), "{spelled:?}");
        assert!(read(&Options::new(), &head).unwrap_err().contains("codes for"), "{spelled:?}");
    }
}

#[test]
fn a_huff_file_whose_bytes_spell_the_sizes_of_an_hbt_file_is_still_ours() {
    // With a stored block of 28 bytes, the first eight give a size of 0x1C_8101_488F.
    let mut input = vec![0; 3];
    input.extend([320, 0x1C_8101_488F].into_iter().flat_map(u64::to_le_bytes));
    input.extend(b"uncommon!");
    let file = huff::compress(&input);
    assert!(file.starts_with(b"\x8FH\x01\x81\x1C\0\0\0\x40\x01"));
    assert_eq!(read(&Options::new(), &file), Ok(input));
}

proptest! {
    #![proptest_config(seeded(15_000))]

    #[test]
    fn what_a_description_writes_reads_back(layout in any_layout(), input in short_input(6)) {
        match Options::new().compress_as(&layout, &input) {
            Ok(file) => {
                let decoded = read(&Options::new().decoding_format(layout.clone()), &file);
                prop_assert_eq!(decoded, Ok(input), "{}", layout);
            }
            // That the header would be misread must not hide a fault of the decoder's.
            Err(error) if error.to_string().contains(AMBIGUOUS) => {
                let text = layout.description();
                let before_tree = text.split_once("post:").map_or("", |(before, _)| before);
                let exact = ["leaves", "leaves-1", "nodes", "tree-bits"].map(|word| format!("{word}:"));
                prop_assert!(before_tree.contains("tree-bytes"), "{error}");
                prop_assert!(!exact.iter().any(|word| before_tree.contains(word)), "{error}");
            }
            Err(error) => prop_assert!(matches!(error, Error::DoesNotFit { .. }), "{error}"),
        }
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn every_format_that_can_be_recognised_is(input in short_input(120), mode in any::<u16>()) {
        let options = Options::new().file_mode(mode.into());
        prop_assert_eq!(read(&options, &options.compress(&input)), Ok(input.clone()));
        for layout in Layout::all().filter(|it| !UNRECOGNISED.contains(&it.name().unwrap())) {
            match options.compress_as(&layout, &input) {
                Ok(file) => prop_assert_eq!(read(&options, &file), Ok(input.clone()), "{}", layout),
                Err(_) => prop_assert!(layout.name() == Some("ece368") && !input.is_ascii()),
            }
        }
    }
}
