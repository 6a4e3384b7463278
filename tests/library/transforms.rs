//! Blocks of kind 11, made by hand: each transform decodes as the format says, and each fault is named.

use proptest::prelude::*;

use crate::arrays::*;
use crate::common::{random, testdata};
use crate::seeded;

fn changed(body: &[u8], index: usize, byte: u8) -> Vec<u8> {
    [&body[..index], &[byte], &body[index + 1..]].concat()
}

/// Checks the fault that each change of one byte makes, and that the body can be no longer or shorter.
fn assert_faults(len: usize, sound: &[u8], cases: &[(usize, u8, u64, &str)]) {
    for &(index, byte, offset, name) in cases {
        let file = file(TRANSFORM, len, &changed(sound, index, byte));
        assert_eq!(fault(&file), (offset, name), "{index}, {byte}");
    }
    for body in (0..sound.len()).map(|len| sound[..len].to_vec()).chain([[sound, b"!"].concat()]) {
        assert_eq!(fault(&file(TRANSFORM, len, &body)).1, "coded length", "{body:?}");
    }
}

/// A stream that is one run of 128 bytes or more.
fn run(len: usize, byte: u8) -> Vec<u8> {
    [&coded(2, len, &[])[..coded(2, len, &[]).len() - 1], &[byte]].concat()
}

#[test]
fn columns() {
    let sound = b"\x01\x02\0\x01\x03\x01HT\x02\x0Aa\x02\x28b";
    assert_eq!(decode(&file(TRANSFORM, 42, sound)), [b"H", &b"abbb".repeat(10)[..], b"T"].concat());
    let cases = [
        (0, 0, 6, "transform"),
        (0, 6, 6, "transform"),
        (1, 0, 7, "column count"),
        (2, 2, 7, "column count"),
        (4, 5, 10, "column width"),
        (5, 43, 11, "head length"),
        (9, 11, 15, "original length"),
    ];
    assert_faults(42, sound, &cases);

    let with_columns = |count: u8| {
        [&[1, count, 0][..], &vec![8; count.into()], &[0], &run(128, 7).repeat(count.into())]
            .concat()
    };
    assert_eq!(decode(&file(TRANSFORM, 64 * 128, &with_columns(64))), [7; 64 * 128]);
    assert_eq!(fault(&file(TRANSFORM, 65 * 128, &with_columns(65))), (9, "record length"));
    let no_record = [&b"\x01\x04\0\x08\x08\x08\x08\0"[..], &[0; 20]].concat();
    assert_eq!(fault(&file(TRANSFORM, 30, &no_record)), (3, "coded length"));
}

#[test]
fn byte_order() {
    let sound = b"\x02\x04\x01HT\x01\x04abcd\x02\x24z";
    assert_eq!(decode(&file(TRANSFORM, 42, sound)), [&b"Hdcba"[..], &[b'z'; 36], b"T"].concat());
    assert_faults(42, sound, &[(1, 1, 7, "width"), (1, 3, 7, "width"), (2, 43, 8, "head length")]);
}

#[test]
fn scaled_floats() {
    let sound = &testdata("v1/scaled-example.huff")[6..53];
    let floats = [20.1, -0.3, 0.1 + 0.2, f64::INFINITY, 0.0, 0.0];
    assert_eq!(decode(&testdata("v1/scaled-example.huff")), array(8, floats.map(f64::to_bits)));
    let cases = [
        (1, 2, 7, "width"),
        (3, 2, 9, "integer width"),
        (4, 0, 10, "denominator"),
        (10, 0x20, 10, "denominator"),
    ];
    assert_faults(48, sound, &cases);
    assert_eq!(
        fault(&file(TRANSFORM, 48, &changed(&changed(sound, 1, 4), 3, 8))),
        (9, "integer width")
    );
}

#[test]
fn dictionary() {
    let sound = b"\x04\x02\0\x02\0\0\x01\x04abcd\x01\x02\x01\0\x02\x12\x01";
    assert_eq!(decode(&file(TRANSFORM, 40, sound)), [&b"cdab"[..], &b"cd".repeat(18)].concat());
    let cases = [
        (1, 1, 7, "width"),
        (3, 0, 9, "value count"),
        (3, 21, 9, "value count"),
        (14, 2, 3, "rank"),
        (18, 255, 3, "rank"),
    ];
    assert_faults(40, sound, &cases);

    // Ranks take two bytes from 257 values on.
    let with = |count: usize, ranks: usize| {
        [&[4, 2, 0][..], &count.to_le_bytes()[..3], &run(2 * count, 9), &run(ranks, 0)].concat()
    };
    for (count, ranks) in [(256, 70_000), (257, 140_000), (65_536, 140_000)] {
        assert_eq!(decode(&file(TRANSFORM, 140_000, &with(count, ranks))), [9; 140_000]);
    }
    assert_eq!(fault(&file(TRANSFORM, 140_000, &with(65_537, 140_000))).1, "value count");
}

#[test]
fn row_above() {
    let sound = b"\x05\x01\0\x03\0\0\x01\x03am\xFF\x02\x11\x01";
    let expected: Vec<u8> =
        (0..7).flat_map(|row| [b'a' + row, b'm' + row, row.wrapping_sub(1)]).collect();
    assert_eq!(decode(&file(TRANSFORM, 20, sound)), expected[..20]);
    assert_faults(
        20,
        sound,
        &[(1, 3, 7, "width"), (3, 0, 9, "row length"), (3, 21, 9, "row length")],
    );
}

#[test]
fn the_streams_of_a_block_are_bounded_in_all() {
    // Every number is an exception, so each level has 2.25 times its length in streams.
    let nested = |len: usize, levels: usize| {
        let around = |exceptions: Vec<u8>| {
            [
                &b"\x03\x04\0\x04\x01\0\0\0\0\0\0\0"[..],
                &run(len, 0),
                &run(len / 4, 255),
                &exceptions,
            ]
            .concat()
        };
        let body =
            (1..levels).fold(around(run(len, 7)), |body, _| around(coded(TRANSFORM, len, &body)));
        file(TRANSFORM, len, &body)
    };
    for (len, most) in [(4000, 7), (1 << 20, 2)] {
        assert!(decode(&nested(len, most)) == vec![7; len]);
        assert_eq!(fault(&nested(len, most + 1)).1, "streams");
    }
}

proptest! {
    #![proptest_config(seeded(200))]

    /// The encoder would choose few of these denominators, and no integer with bits above its 52nd.
    #[test]
    fn both_decoders_agree_on_any_scaled_floats(
        (width, integer_width) in prop::sample::select(&[(4usize, 4usize), (8, 4), (8, 8)][..]),
        (denominator, shift, seed) in (0..1u64 << 53, 0..53u32, any::<u64>()),
    ) {
        let mut corrections = random(100, seed);
        corrections[seed as usize % 100] = 255;
        let exceptions = corrections.iter().filter(|&&it| it == 255).count();
        let stored = |bytes: Vec<u8>| [&run(bytes.len(), 0)[..run(bytes.len(), 0).len() - 1], &bytes].concat();
        let stored = |bytes| changed(&stored(bytes), 0, 1);
        let body = [
            &[3, width as u8, 0, integer_width as u8][..],
            &(1 + (denominator >> shift)).to_le_bytes(),
            &stored(random(100 * integer_width, !seed)),
            &run(900 * integer_width, seed as u8),
            &stored(corrections),
            &run(900, 3),
            &stored(random(exceptions * width, seed)),
        ];
        prop_assert_eq!(decode(&file(TRANSFORM, 1000 * width, &body.concat())).len(), 1000 * width);
    }
}
