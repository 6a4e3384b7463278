//! The classic formats on sound files.

use std::io::{self, Cursor, Read, Seek, SeekFrom};

use huff::classic::Format;
use huff::{Error, Options};
use proptest::prelude::*;

use crate::common::{awkward, skewed};
use crate::{bits, seeded};

pub fn formats() -> impl Iterator<Item = Format> {
    Format::ALL.iter().copied().filter(|&format| format != Format::Huff)
}

pub fn using(format: Format) -> Options {
    Options::new().format(format)
}

/// Packs a string of `0` and `1` into bytes from their low bits up.
pub fn low_bits(text: &str) -> Vec<u8> {
    bits(text).into_iter().map(u8::reverse_bits).collect()
}

pub fn hbt(tree: &[u8], len: u64, codes: &[u8]) -> Vec<u8> {
    let sizes = [(24 + tree.len() + codes.len()) as u64, tree.len() as u64, len];
    [sizes.map(u64::to_le_bytes).as_flattened(), tree, codes].concat()
}

pub fn cse13s(tree: &[u8], len: u64, codes: &[u8]) -> Vec<u8> {
    [
        b"\xAD\xBB\xEF\xBE\xA4\x81",
        &(tree.len() as u16).to_le_bytes()[..],
        &len.to_le_bytes(),
        tree,
        codes,
    ]
    .concat()
}

#[test]
fn awkward_inputs_come_back_from_every_format() {
    for (name, input) in awkward() {
        for format in formats() {
            let file = using(format).compress(&input);
            assert!(using(format).decompress(&file).unwrap() == input, "{name} as {format}");
        }
    }
}

#[test]
fn each_format_is_as_specified_to_the_bit() {
    let files = [
        (Format::Preorder, bits("0 <97> 0 <98> <256>  0 0 10 11")),
        (Format::Counts, [b"3\n2\na2\nb1", &bits("1 1 0")[..]].concat()),
        (Format::Ranked, [b"\x02\0ab", &bits("00 00 01 1")[..]].concat()),
        (Format::Cse13s, cse13s(b"L\0LbIL\xFFLaII", 3, &low_bits("11 11 01"))),
        (Format::Hbt, hbt(&low_bits("0 1 01000110 1 10000110"), 3, &low_bits("1 1 0"))),
    ];
    for (format, file) in files {
        assert_eq!(using(format).compress(b"aab"), file, "{format}");
    }
    assert_eq!(
        using(Format::Ranked).compress(b"abc"),
        [b"\x03\0abc", &bits("00 01 10 11")[..]].concat()
    );
    assert_eq!(using(Format::Counts).compress(b"abcdefg").len(), 27);
    assert_eq!(
        formats().map(|format| using(format).compress(b"").len()).collect::<Vec<_>>(),
        [2, 4, 2, 21, 24]
    );
}

#[test]
fn digits_and_newlines_can_be_symbols_in_a_table_of_counts() {
    let input = [&b"\n".repeat(12)[..], &b"1".repeat(101), b"2"].concat();
    let file = using(Format::Counts).compress(&input);
    assert!(file.starts_with(b"114\n3\n\n12\n1101\n21"));
    assert_eq!(using(Format::Counts).decompress(&file).unwrap(), input);
}

#[test]
fn the_deepest_trees_are_read() {
    // Byte `n` is `n` ones and a zero, but for the last symbol, which needs no zero.
    let code =
        |symbol: usize, last: usize| "1".repeat(symbol) + if symbol < last { "0 " } else { " " };
    let input: Vec<u8> = (0..=255).cycle().take(256 * 40).collect();
    let codes = |last| input.iter().map(|&byte| code(byte.into(), last)).collect::<String>();

    let tree: String = (0..256).map(|byte| format!("0 <{byte}> ")).collect();
    let preorder = bits(&format!("{tree} <256> {} {}", codes(256), code(256, 256)));
    let tree: String = (0..=255u8)
        .map(|byte| format!("{}1{:08b}", if byte < 255 { "0" } else { "" }, byte.reverse_bits()))
        .collect();
    let hbt = hbt(&low_bits(&tree), input.len() as u64, &low_bits(&codes(255)));
    let tree: Vec<u8> = (0..=255).flat_map(|byte| [b'L', byte]).chain([b'I'; 255]).collect();
    let cse13s = cse13s(&tree, input.len() as u64, &low_bits(&codes(255)));

    assert!(using(Format::Preorder).decompress(&preorder).unwrap() == input);
    assert!(Options::new().decompress(&hbt).unwrap() == input);
    assert!(Options::new().decompress(&cse13s).unwrap() == input);
}

#[test]
fn two_formats_are_recognised_unaided() {
    for (name, input) in awkward() {
        for &format in Format::ALL {
            let file = using(format).compress(&input);
            let found = Options::new().decompress_stream(&file[..], io::sink());
            match format {
                Format::Huff | Format::Cse13s | Format::Hbt => {
                    assert_eq!(found.unwrap().format, format.into(), "{name}")
                }
                _ => assert!(matches!(found, Err(Error::NotHuff { .. })), "{name} as {format}"),
            }
        }
    }
}

#[test]
fn an_hbt_file_whose_size_spells_the_huff_signature_is_still_recognised() {
    let codes = 0x01488F - 24 - 3;
    let file = using(Format::Hbt).compress(&b"ab".repeat(4 * codes));
    assert!(file.starts_with(b"\x8FH\x01"));
    assert_eq!(Options::new().decompress(&file).unwrap().len(), 8 * codes);
}

#[test]
fn cse13s_keeps_the_mode() {
    let file = using(Format::Cse13s).file_mode(0o100750).compress(b"x");
    assert_eq!(
        Options::new().decompress_stream(&file[..], io::sink()).unwrap().file_mode,
        Some(0o100750)
    );
}

/// A file that becomes `next` once it is rewound.
struct Changing {
    now: Cursor<Vec<u8>>,
    next: Vec<u8>,
}

impl Read for Changing {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.now.read(buffer)
    }
}

impl Seek for Changing {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        if let SeekFrom::Start(_) = to {
            self.now = Cursor::new(self.next.clone());
        }
        self.now.seek(to)
    }
}

#[test]
fn a_change_between_the_two_passes_is_caught() {
    for format in formats() {
        let mut file = Vec::new();
        let mut with = |next: &[u8]| {
            using(format).compress_seekable(
                Changing { now: Cursor::new(b"aaaab".into()), next: next.into() },
                &mut file,
            )
        };
        assert_eq!(with(b"aaaab, and more").unwrap().original_size, 5);
        for next in [&b"aaaa"[..], b"aaabb", b"xaaab"] {
            assert!(matches!(with(next), Err(Error::InputChanged)), "{format}");
        }
    }
}

#[test]
fn seekable_input_is_coded_from_where_it_stands() {
    let (mut input, mut file) = (Cursor::new(skewed(1000, 1)), Vec::new());
    input.set_position(400);
    using(Format::Hbt).compress_seekable(&mut input, &mut file).unwrap();
    assert_eq!(file, using(Format::Hbt).compress(&input.get_ref()[400..]));
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn any_bytes_come_back(input in prop::collection::vec(prop_oneof![any::<u8>(), 47..52u8], 0..600)) {
        for format in formats() {
            prop_assert_eq!(&using(format).decompress(&using(format).compress(&input)).unwrap(), &input);
        }
    }
}
