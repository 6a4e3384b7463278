//! Layouts by name and by description.

use std::io::{self, Cursor};

use huff::classic::{Format, Layout};
use huff::explain::{Detail, Part};
use huff::huffman::Frequencies;
use huff::{Error, Options};
use proptest::prelude::*;
use proptest::sample::select;

use crate::classic::low_bits;
use crate::common::{awkward, testdata};
use crate::{bits, seeded};

pub fn layout(text: &str) -> Layout {
    text.parse().unwrap()
}

pub fn write(text: &str, input: &[u8]) -> Vec<u8> {
    Options::new().compress_as(&layout(text), input).unwrap()
}

fn read(text: &str, file: &[u8]) -> Result<Vec<u8>, Error> {
    Options::new().decoding_format(layout(text)).decompress(file)
}

/// Descriptions made of the choices that students make. Not all are sound.
pub fn descriptions() -> impl Strategy<Value = String> {
    let choices: [&'static [&'static str]; 9] = [
        &["", "", "", "low-first", "mirrored"],
        &[
            "",
            "",
            "leaves:8",
            "leaves:32le",
            "nodes:16",
            "tree-bits:32",
            "0x2A",
            "length:32le",
            "leaves:9",
        ],
        &[
            "pre:7",
            "pre:8",
            "pre:9",
            "post:7",
            "post:8 end-flag",
            "post:9",
            "post:9 end-flag",
            "pre:16",
        ],
        &["", "", "bits=10", "chars=01", "chars=012", "chars=IL", "pad-leaves"],
        &["", "pad"],
        &["", "", "length:32", "length:32le", "length:64le", "pad-bits:8"],
        &["", "", "0x0A"],
        &["", "eof", "eof", "eof=3", "eof=36"],
        &["", "", "spare-byte", "left=1"],
    ];
    choices
        .map(select)
        .prop_map(|words| words.join(" "))
        .prop_filter("unsound", |it| it.parse::<Layout>().is_ok())
}

#[test]
fn every_named_layout_holds_the_awkward_inputs_or_refuses_them() {
    for layout in Layout::all() {
        assert_eq!(layout.description().parse::<Layout>().unwrap(), layout);
        let unaided = !["preorder", "counts", "ranked", "algs4"].contains(&layout.name().unwrap());
        for (name, input) in awkward() {
            let Ok(file) = Options::new().compress_as(&layout, &input) else {
                assert!(layout.name() == Some("ece368") && !input.is_ascii());
                continue;
            };
            let reading = Options::new().decoding_format(layout.clone());
            assert!(reading.decompress(&file).unwrap() == input, "{name} as {layout}");
            assert_eq!(
                Options::new().decompress(&file).ok().as_ref(),
                unaided.then_some(&input),
                "{name} as {layout}"
            );
            assert_eq!(layout.plan(&Frequencies::of(&input)).unwrap().size, file.len() as u64);
            let info = reading.inspect_seekable(Cursor::new(&file)).unwrap();
            assert_eq!(info.original_size, layout.states_length().then_some(input.len() as u64));
            assert_eq!(info.compressed_size, file.len() as u64);
        }
    }
}

#[test]
fn each_word_is_as_specified_to_the_bit() {
    const A: &str = "01100001";
    const B: &str = "01100010";
    let files = [
        (
            "ece368",
            [&bits("1 1100010 1 1100001 0 0")[..], b"\x03\0\0\0\n", &bits("1 1 0")].concat(),
        ),
        ("algs4", bits(&format!("0 1{B} 1{A} {:032b} 1 1 0", 3))),
        (
            "grin",
            [&b"\0\0\x07\x36"[..], &bits(&format!("1 00{A} 1 00{B} 0100000000 0 0 10 11"))]
                .concat(),
        ),
        ("cs106b", [&b"\xA7\x6B\x10\xC5\x01ba\x06"[..], &low_bits("1 0 0  1 1 0")].concat()),
        ("cs106b-counts", [&b"{97:2, 98:1, 256:1}"[..], &low_bits("0 0 10 11")].concat()),
        ("leaves:8 pre:8 chars=01 length:16be", [&b"\x0201b1a\0\x03"[..], &bits("1 1 0")].concat()),
        ("pre:8 chars=012 eof", [&b"01a01b2"[..], &bits("0 0 10 11")].concat()),
        (
            "pre:8 pad-leaves eof=3",
            bits(&format!("01000000 {A} 01000000 {B} 10000000 00000011 0 0 10 11")),
        ),
        ("nodes:4 post:8 pad-bits:3 left=1", bits(&format!("0011 1{B} 1{A} 0 011 0 0 1"))),
        ("mirrored pre:8 length:2 spare-byte", low_bits(&format!("0 1{B} 1{A} 11 1 1 0 0"))),
    ];
    for (text, file) in files {
        assert_eq!(write(text, b"aab"), file, "{text}");
        assert_eq!(read(text, &file).unwrap(), b"aab", "{text}");
    }
    assert_eq!(write("cs106b-counts", b""), b"{256:1}");
}

#[test]
fn a_map_of_counts_may_have_any_order_and_signed_keys() {
    let file = [&b"{256:1, -1:1, 97:2}"[..], &low_bits("0 11 0 10")].concat();
    assert_eq!(Options::new().decompress(&file).unwrap(), b"a\xFFa");
}

#[test]
fn each_cse13s_term_has_its_own_magic_number() {
    let mut file = write("cse13s-f21", b"aab");
    assert!(file.starts_with(&0xBEEF_D00D_u32.to_le_bytes()));
    assert!(read("cse13s", &file).is_ok() && read("cse13s-s21", &file).is_err());
    file[..4].copy_from_slice(&0xDEAD_DEAD_u32.to_le_bytes());
    assert_eq!(
        Options::new().decompress_stream(&file[..], io::sink()).unwrap().format,
        Format::Cse13s
    );
}

#[test]
fn an_input_that_does_not_fit_is_refused_before_anything_is_written() {
    let all: Vec<u8> = (0..=255).collect();
    let cases: [(&str, &[u8], &str); 5] = [
        ("ece368", b"caf\xE9", r"it has the byte '\xe9' (233), and a symbol has only 7 bits"),
        ("pre:8 eof=36", b"5$", "it has the byte '$' (36), which stands for the pseudo-EOF"),
        ("pre:8 length:8", &all, "the original length, 256, takes more than 8 bits"),
        ("leaves:8 pre:9 eof", &all, "the number of leaves, 257, takes more than 8 bits"),
        ("counts:2 eof", b"aaaa", "it has 4 of 'a' (97), and a count has only 2 bits"),
    ];
    for (text, input, expected) in cases {
        let mut output = Vec::new();
        let result =
            Options::new().compress_seekable_as(&layout(text), Cursor::new(input), &mut output);
        assert!(
            matches!(result, Err(Error::DoesNotFit { reason, .. }) if reason == expected),
            "{text}"
        );
        assert!(output.is_empty());
    }
    let mut huge = Frequencies::new();
    huge.add(97, 1 << 32);
    for name in ["ece368", "algs4", "cs314-counts"] {
        assert!(matches!(layout(name).plan(&huge), Err(Error::DoesNotFit { .. })), "{name}");
    }
}

#[test]
fn a_bad_description_points_at_the_word() {
    let cases = [
        ("pre:9 lenght:32", Some(2), "a layout's word"),
        ("pre:99 eof", Some(1), "from 0 to 32"),
        ("pre:8 length", Some(2), "a width"),
        ("pre:8 length:12le", Some(2), "whole bytes"),
        ("0xABC pre:9 eof", Some(1), "two hexadecimal digits"),
        ("pre:8 eof", Some(2), "too narrow"),
        ("pre:9 eof eof=3", Some(3), "made already"),
        ("pre:9 post:9 eof", Some(2), "a tree already"),
        ("post:8 length:32", Some(1), "needs end-flag"),
        ("pre:9 end-flag eof", Some(2), "only a post-order"),
        ("symbols pre:0 length:8", Some(1), "after leaves:N"),
        ("pre:8 chars=00 length:8", Some(2), "differ"),
        ("pre:8 chars=012 length:8", Some(2), "needs plain eof"),
        ("counts:32 bits=10", Some(2), "needs a tree"),
        ("magic:8=256 pre:9 eof", Some(1), "fit"),
        ("pre:8", None, "to stop"),
        ("", None, "expected a tree"),
    ];
    for (text, place, reason) in cases {
        let error = text.parse::<Layout>().unwrap_err();
        let word = place.map(|place| (place, text.split(' ').nth(place - 1).unwrap().to_owned()));
        assert!(error.word == word && error.reason.contains(reason), "{text}: {error}");
    }
}

#[test]
fn numbers_in_a_header_are_checked() {
    let error = |text, file: &[u8]| read(text, file).unwrap_err().to_string();
    let tree = "0 <97> <256>";
    assert_eq!(
        error("leaves:8 pre:9 eof", &bits(&format!("00000011 {tree} 0 1"))),
        "invalid number of leaves at byte 0: expected 2, where the tree ends, found 3"
    );
    assert_eq!(
        error("length:8 pre:9 eof", &bits(&format!("00000011 {tree} 0 1"))),
        "invalid original length at byte 0: expected 1, where the codes end, found 3"
    );
    assert_eq!(
        error("duke", b"\xFA\xCE\x82\0"),
        "invalid magic number at byte 0: expected 0xFACE8201, found 0xFACE8200"
    );
    assert_eq!(
        error("cs106b", b"\xA7\x6B\x10\xC5\x01ba\x09\x01"),
        "invalid bits used in the last byte at byte 7: expected 1 to 8, found 9"
    );
    // This would otherwise decode for ever.
    assert_eq!(
        error("cs106b", b"\xA7\x6B\x10\xC5\0a\x08\0"),
        "invalid tree at byte 7: expected two leaves, found 1"
    );
}

/// The file's bits as the fields give them, and whether the file is sound.
fn explained(options: &Options, file: &[u8]) -> (String, bool) {
    let mut all = String::new();
    let verdict = options.explain(file, Detail::Everything, |part| {
        if let Part::Field(field) = part {
            assert_eq!(field.position, all.len() as u64, "{field:?}");
            all += &field.bits;
        }
        Ok(())
    });
    assert_eq!(
        verdict.as_ref().map_err(Error::to_string).err(),
        options.decompress(file).map_err(|it| it.to_string()).err()
    );
    (all, verdict.is_ok())
}

#[test]
fn the_fields_of_a_file_cover_it_exactly() {
    let samples = [
        "coded",
        "context",
        "empty",
        "lanes-4",
        "mixed",
        "planes-4",
        "planes-context",
        "run",
        "stored",
    ];
    let joined = samples.map(|name| testdata(&format!("v1/{name}.huff"))).concat();
    assert!(bits(&explained(&Options::new(), &joined).0) == joined);
    // Bitmaps are read from each byte's lowest bit up, so their bits are shown in another order.
    for name in ["bitmaps", "bitmaps-example", "planes-bitmaps"] {
        let file = testdata(&format!("v1/{name}.huff"));
        let (shown, ones) = (explained(&Options::new(), &file).0, |byte: &u8| byte.count_ones());
        assert!(bits(&shown).iter().map(ones).eq(file.iter().map(ones)), "{name}");
    }
    for layout in Layout::all() {
        let file = Options::new().compress_as(&layout, b"go go gophers").unwrap();
        assert_eq!(
            explained(&Options::new().decoding_format(layout), &file).0.len(),
            8 * file.len()
        );
    }
}

#[test]
fn a_truncated_file_is_explained_up_to_its_end() {
    for name in ["bitmaps-example", "coded", "context", "lanes-4", "planes-8", "planes-bitmaps"] {
        let file = testdata(&format!("v1/{name}.huff"));
        let whole = explained(&Options::new(), &file).0;
        for len in (10..file.len()).step_by(file.len() / 40 + 1) {
            // Only the start of one code or one length can be missing.
            let shown = explained(&Options::new(), &file[..len]).0;
            assert!(whole.starts_with(&shown) && (8 * len - 16..=8 * len).contains(&shown.len()));
        }
    }
}

#[test]
fn an_error_from_the_visitor_ends_an_explanation() {
    let input = crate::common::skewed(600_000, 1);
    for options in [Options::new(), Options::new().format(huff::classic::Format::Preorder)] {
        for (detail, limit) in [(Detail::Brief, 1), (Detail::Brief, 25), (Detail::Everything, 999)]
        {
            let mut calls = 0;
            let result = options.explain(&options.compress(&input)[..], detail, |_| {
                calls += 1;
                if calls < limit { Ok(()) } else { Err(io::ErrorKind::BrokenPipe.into()) }
            });
            assert!(
                matches!(result, Err(Error::Write(it)) if it.kind() == io::ErrorKind::BrokenPipe)
            );
            assert_eq!(calls, limit);
        }
    }
}

#[test]
fn damage_to_any_layout_is_survived_and_explained() {
    let ours = [
        huff::compress(&b"go go gophers".repeat(4)),
        crate::best(&crate::common::chained(600, 1)),
        testdata("v1/planes-8.huff"),
    ];
    let classic = Layout::all().map(|layout| {
        (
            Options::new().compress_as(&layout, b"go go gophers").unwrap(),
            Options::new().decoding_format(layout),
        )
    });
    for (mut file, options) in classic.chain(ours.map(|file| (file, Options::new()))) {
        let options = options.max_size(30_000);
        let step = file.len() / 100 + 1;
        for len in (0..file.len()).step_by(step) {
            explained(&options, &file[..len]);
        }
        for bit in (0..8 * file.len()).step_by(step) {
            file[bit / 8] ^= 1 << (bit % 8);
            explained(&options, &file);
            file[bit / 8] ^= 1 << (bit % 8);
        }
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn any_description_prints_back_and_round_trips(text in descriptions(), input in prop::collection::vec(prop_oneof![40..128u8, 97..99u8], 0..60)) {
        prop_assert_eq!(layout(&layout(&text).description()), layout(&text));
        for input in [&input[..], b"", b"aaa"] {
            let file = write(&text, input);
            prop_assert_eq!(read(&text, &file).unwrap(), input);
            let mut output = Vec::new();
            let trickle = crate::streams::Fitful::new(&file[..], io::ErrorKind::Interrupted);
            Options::new().decoding_format(layout(&text)).decompress_stream(trickle, &mut output).unwrap();
            prop_assert_eq!(output, input);
        }
    }
}
