//! Blocks of planes: arrays of numbers are found unaided, shrink, come back, and are checked.

use huff::explain::{Detail, Part};
use huff::format::{BlockKind, Blocks};
use huff::{Error, Options};

use crate::arrays::choice;
use crate::common::{numbers_of, random, skewed, testdata, weights};
use crate::{best, reference};

/// The first byte of the first block's body, if that is of planes.
fn deal(file: &[u8]) -> Option<u8> {
    let block = Blocks::new(file).next().unwrap().unwrap();
    let lengths = file[4..].iter().enumerate().filter(|&(_, &byte)| byte < 0x80);
    (block.kind == BlockKind::Planes)
        .then(|| file[5 + lengths.map(|(index, _)| index).nth(1).unwrap()])
}

fn check(input: &[u8]) -> Vec<u8> {
    let (fast, best) = (huff::compress(input), best(input));
    assert!(best.len() <= fast.len());
    for file in [&fast, &best] {
        assert!(huff::decompress(file).unwrap() == input, "{} bytes", input.len());
        assert!(reference::decode(file).unwrap() == input, "{} bytes: reference", input.len());
    }
    fast
}

#[test]
fn each_width_is_found_at_any_offset_and_for_any_length() {
    for width in [2, 3, 4, 8] {
        let numbers = numbers_of(width, 13_000, 1);
        for (start, len) in
            (0..width).zip([12_288, 12_289, 9_001, 9_218, 6_147, 12_500, 12_501, 12_502])
        {
            let file = check(&numbers[start..][..len]);
            assert_eq!(deal(&file).map(|byte| byte & 0x7F), Some(width as u8), "{start}, {len}");
        }
    }
}

#[test]
fn a_floats_exponent_is_rotated_into_a_plane_of_its_own() {
    for width in [2, 4] {
        for start in 0..width {
            let input = &weights(width, 300_001, 2)[start..];
            let file = check(input);
            assert_eq!(deal(&file), Some(0x80 | width as u8));
            // Only the exponent can shrink, to about 2.6 bits.
            let ideal = input.len() as f64 * (1.0 - 5.4 / 8.0 / width as f64);
            assert!((file.len() as f64) < 1.01 * ideal, "{} against {ideal}", file.len());
        }
    }
}

#[test]
fn other_data_gets_no_planes_and_each_window_is_judged_alone() {
    for input in
        [testdata("sample.txt").repeat(200), random(300_000, 1), skewed(300_000, 2), vec![5; 9000]]
    {
        assert_eq!(deal(&huff::compress(&input)), None);
    }
    let mixed = [weights(4, 1 << 18, 1), skewed(1 << 18, 2), numbers_of(3, 70_001, 3)].concat();
    let file = check(&mixed);
    let kinds: Vec<_> = Blocks::new(&file[..]).map(|block| block.unwrap().kind).collect();
    assert_eq!(kinds, [BlockKind::Planes, BlockKind::Bitmaps, BlockKind::Planes]);
    assert!(Options::new().threads(3).compress(&mixed) == file);
}

#[test]
fn best_learns_from_the_previous_byte_of_a_plane() {
    let noise = random(400_000, 3);
    let input = |step: fn(u8) -> u8| -> Vec<u8> {
        let wander = |level: &mut u8, pair: &[u8]| {
            *level = (step(*level) + pair[1] % 3) % 32;
            Some([pair[0], *level])
        };
        noise.chunks(2).scan(0, wander).flatten().collect()
    };
    let jumps = input(|level| 5 * level);
    let without_contexts = check(&jumps).len();
    // Differences predict a walk too, so the default effort is no measure of that.
    for (input, percent) in [(jumps, 80), (input(|level| level), 84)] {
        let file = best(&input);
        assert!(
            file.len() < without_contexts * percent / 100,
            "{} against {without_contexts}: {}",
            file.len(),
            choice(&file)
        );
    }
}

/// A file of one block of planes that claims to hold `abababab…`, with the checksum for that.
fn file(first: u8, body: &[u8]) -> Vec<u8> {
    let header = [first, 40, body.len() as u8];
    let checksum = reference::crc32(&[&b"ab".repeat(20)[..], &header, &[0; 4]].concat());
    [&b"\x8FH\x01"[..], &header, body, &checksum.to_le_bytes()].concat()
}

#[test]
fn each_fault_of_a_block_of_planes_is_named() {
    for sound in [&b"\x02\x02\x14a\x02\x14b"[..], b"\x82\x02\x14\xC2\x02\x13\xC4\x01\x01\xC4"] {
        assert_eq!(huff::decompress(&file(0x86, sound)).unwrap(), b"ab".repeat(20));
    }
    let cases: [(u8, &[u8], u64, &str); 10] = [
        (0x96, b"\x02\x02\x14a\x02\x14b", 3, "lane count"),
        (0x86, b"", 3, "coded length"),
        (0x86, b"\x05\x02\x14a\x02\x14b", 6, "width"),
        (0x86, b"\x02\x02\x14a", 3, "coded length"),
        (0x86, b"\x02\x02\x14a\x01\x14b", 3, "coded length"),
        (0x86, b"\x02\x02\x14a\x02\x14b!", 3, "coded length"),
        (0x86, b"\x02\x02\x14a\x02\x15b", 11, "original length"),
        (0x86, b"\x02\x01\x00\x02\x14a\x02\x14b", 8, "original length"),
        (0x86, b"\x02\x02\x14a\x82\x14b", 10, "part"),
        (0x86, b"\x02\x06\x28\x04\x02\x02\x28a", 7, "part"),
    ];
    for (first, body, at, name) in cases {
        let file = file(first, body);
        let error = huff::decompress(&file).unwrap_err();
        assert!(
            matches!(error, Error::InvalidField { offset, field, .. } if (offset, field) == (at, name)),
            "{error}"
        );
        assert_eq!(reference::decode(&file), None);
    }
}

#[test]
fn a_brief_explanation_shows_one_part_in_full_and_outlines_the_rest() {
    let (file, mut shown) = (testdata("v1/planes-4.huff"), Vec::new());
    let note = |part: Part| {
        match part {
            Part::Field(field)
                if ["rotated", "width", "kind", "part", "checksum"].contains(&field.name) =>
            {
                shown.push(format!(
                    "{} {}",
                    field.name,
                    field.meaning.split([',', ' ']).next().unwrap()
                ));
            }
            _ => {}
        }
        Ok(())
    };
    Options::new().explain(&file[..], Detail::Brief, note).unwrap();
    assert!(shown.pop().unwrap().starts_with("checksum"));
    assert_eq!(
        shown.join(", "),
        "kind planes, rotated yes, width 4, part stored, part stored, part stored, kind coded"
    );
}

#[test]
fn a_table_of_numbers_does_not_drag_the_rest_of_its_window_into_planes() {
    let texts = (0..8).map(|seed| skewed(4096, seed));
    let pieces: Vec<Vec<u8>> = texts.chain([numbers_of(8, 24_576, 1)]).collect();
    let apart: usize = pieces
        .iter()
        .map(|piece| Options::new().format(huff::classic::Format::Preorder).compress(piece).len())
        .sum();
    assert!(check(&pieces.concat()).len() < apart + apart / 50);
}

#[test]
fn wide_numbers_are_found_even_where_narrower_planes_gain_nothing() {
    let noise = crate::common::random(100_000, 1);
    let input: Vec<u8> = noise.chunks(4).flat_map(|low| [low, &[0; 4]].concat()).collect();
    assert!(check(&input).len() < noise.len() + 100);
}

/// As for the other kinds, the encoder's choices may not differ between CPUs or platforms.
#[test]
fn the_planes_are_the_same_everywhere() {
    assert!(huff::compress(&weights(4, 20_003, 3)) == testdata("v1/planes-4.huff"));
    let input = [
        weights(2, 300_001, 1),
        weights(4, 300_002, 2),
        numbers_of(3, 300_000, 3),
        numbers_of(8, 300_000, 4),
    ]
    .concat();
    assert_eq!(
        [huff::compress(&input), best(&input)].map(|file| reference::crc32(&file)),
        [0xCA73_1990, 0xC8C1_BF4C]
    );
}
