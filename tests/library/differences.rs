//! Blocks of differences: signals are found unaided, shrink, come back, and are checked.

use proptest::prelude::*;

use crate::arrays::*;
use crate::common::testdata;
use crate::{reference, seeded};

/// Random walks in interleaved channels, which start far apart. Each step, or with an `order` of 2 each
/// change of step, is one of the 16 numbers from -8 to 7, times `factor`.
fn walk(count: usize, channels: usize, order: usize, factor: u64) -> Vec<u64> {
    let (mut levels, mut slopes) = (words(channels, 9), vec![0u64; channels]);
    let next = |(index, dice): (usize, u64)| {
        let (channel, step) = (index % channels, (dice % 16).wrapping_sub(8).wrapping_mul(factor));
        slopes[channel] = if order == 1 { step } else { slopes[channel].wrapping_add(step) };
        // Pulling the slope back towards zero keeps the signal smooth.
        if order == 2 && (slopes[channel] as i64).abs() > 30 * factor as i64 {
            slopes[channel] = slopes[channel].wrapping_sub(step).wrapping_sub(step);
        }
        levels[channel] = levels[channel].wrapping_add(slopes[channel]);
        levels[channel]
    };
    words(count, 1).into_iter().enumerate().map(next).collect()
}

/// Checks that `input` takes little more than `bits` for each of its `count` numbers.
fn assert_takes(bits: f64, count: usize, input: &[u8]) -> Vec<u8> {
    let file = check(input);
    let most = 1.03 * bits * count as f64 / 8.0 + 250.0;
    assert!((file.len() as f64) < most, "{} against {most}: {}", file.len(), choice(&file));
    file
}

#[test]
fn each_width_number_of_channels_and_order_is_found_at_any_offset() {
    for width in [1, 2, 4, 8] {
        for (channels, order) in (1..=4).flat_map(|channels| [(channels, 1), (channels, 2)]) {
            let (header, count) = (&b"a header!"[..channels + 4 * order - 4], 20_000 + channels);
            let input = [header, &array(width, walk(count, channels, order, 1)), b"!"].concat();
            let file = assert_takes(4.0, count, &input);
            // Subtracting a row of one record is the same as one order of differences.
            if choice(&file).contains(&format!("({channels} wide)")) {
                continue;
            }
            let found = fields(&file, &["kind", "width", "channels", "order"]);
            assert_eq!(found[..4].join(" "), format!("differences {width} {channels} {order}"));
        }
    }
}

#[test]
fn a_common_factor_is_divided_out_despite_a_header_and_outliers() {
    for (width, factor) in [(2, 3), (2, 64), (4, 1000), (8, 60), (8, 1_000_000_000), (8, 1 << 40)] {
        let mut numbers = walk(30_000, 1, 1, factor);
        (numbers[777], numbers[20_000]) = (1 << 63 | 1, 12_345);
        let input = [&testdata("sample.txt")[..45], &array(width, numbers)].concat();
        assert_takes(4.0, 30_000, &input);
    }
}

#[test]
fn sorted_numbers_pay_for_no_sign_and_evenly_spaced_ones_for_nothing() {
    let sums = words(30_000, 1).into_iter().scan(0, |sum, dice| {
        *sum += dice % 1024;
        Some(*sum)
    });
    assert_takes(10.0, 30_000, &array(4, sums));
    assert_takes(0.0, 0, &array(8, (0..30_000).map(|index| 1_700_000_000 + 60 * index)));
}

#[test]
fn floats_come_back_with_every_bit_of_their_special_values() {
    let special = [f64::NAN, -f64::NAN, f64::from_bits(!0), f64::INFINITY, -0.0, 5e-324, f64::MAX];
    let value = |index: usize| match index % 1000 {
        0 => special[index / 1000 % special.len()],
        _ => (index as f64 / 3000.0 - 10.0) * (index as f64 / 7000.0 + 1.0),
    };
    let doubles = array(8, (0..70_000).map(|index| value(index).to_bits()));
    let singles = array(4, (0..140_000).map(|index| (value(index) as f32).to_bits().into()));
    for input in [doubles, singles] {
        assert!(check_every_way(&input)[0] < input.len() / 2);
    }
}

#[test]
fn a_signal_with_gaps_pays_for_little_but_the_gaps() {
    let fill =
        |(number, dice): (u64, u64)| if dice % 2 == 0 { f32::NAN.to_bits().into() } else { number };
    let signal = walk(60_000, 1, 1, 1).into_iter().zip(words(60_000, 5)).map(fill);
    let file = assert_takes(1.0 + 4.7 / 2.0, 60_000, &array(4, signal));
    assert_eq!(fields(&file, &["kind"])[0], "sparse");
}

#[test]
fn a_fill_in_short_runs_costs_no_large_differences() {
    let (signal, dice) = (walk(60_000, 1, 1, 1), words(60_000, 5));
    let is_gap = |index: usize| dice[(index + 1) / 6].is_multiple_of(3);
    let filled =
        (0..60_000).map(|at| if is_gap(at) { 1e20f32.to_bits().into() } else { signal[at] });
    let file = check(&array(4, filled));
    assert_eq!(fields(&file, &["kind", "width"])[..2], ["sparse", "4"]);
}

#[test]
fn small_integers_of_both_signs_pay_nothing_for_their_width() {
    for width in [2, 4, 8] {
        let numbers = words(30_000, 1).into_iter().map(|dice| (dice % 64).wrapping_sub(32));
        let file = assert_takes(6.0, 30_000, &[b"odd", &array(width, numbers)[..]].concat());
        assert_eq!(fields(&file, &["width", "order"]).join(" "), format!("{width} 0"));
    }
}

#[test]
fn a_constant_channel_costs_nothing() {
    let colours = array(1, walk(3 * 60_000, 3, 1, 1));
    let opaque: Vec<u8> = colours.chunks(3).flat_map(|it| [it[0], it[1], it[2], 255]).collect();
    assert_takes(3.0 * 4.02, 60_000, &opaque);
}

#[test]
fn the_start_of_numbers_that_seldom_change_is_found() {
    for (seed, start) in (0..24).zip((0..8).cycle()) {
        let levels = words(32_000, seed).into_iter().scan(0, |level, dice| {
            *level = if dice % 60 == 0 { 1 + (dice >> 60) } else { *level };
            Some(*level)
        });
        assert_takes(0.25, 32_000, &[&b"a header"[..start], &array(8, levels)].concat());
    }
}

#[test]
fn best_learns_a_signals_loudness_from_the_previous_class() {
    let steps = words(100_000, 1).into_iter().enumerate();
    let steps = steps
        .map(|(index, dice)| (dice as i64 >> if index / 100 % 2 == 0 { 61 } else { 54 }) as u64);
    let input = array(
        4,
        steps.scan(1 << 30, |sum: &mut u64, step| {
            *sum = sum.wrapping_add(step);
            Some(*sum)
        }),
    );
    let [fast, best] = check_every_way(&input);
    assert!(best < fast * 93 / 100, "{best} against {fast}");
}

#[test]
fn the_example_in_the_format_decodes() {
    let expected = array(8, [6000, 6060, 6180, 6120, 9120]);
    assert_eq!(decode(&testdata("v1/differences-example.huff")), expected);
}

#[test]
fn each_fault_is_named() {
    // After the number 0, nineteen of two bytes in class 8. Each has one low bit, so each rises by 4.
    let sound = b"\x02\x02\0\0\x01\x01\x01\x01\0\x02\x13\x08\0\0\0";
    assert_eq!(decode(&file(DIFFERENCES, 40, sound)), array(2, (0..20).map(|index| 4 * index)));
    let changed = |index: usize, byte| [&sound[..index], &[byte], &sound[index + 1..]].concat();
    let cases = [
        (changed(0, 0), 6, "width"),
        (changed(4, 0), 10, "channels"),
        (changed(4, 5), 10, "channels"),
        (changed(4, 2), 7, "head length"),
        (changed(5, 3), 11, "order"),
        (changed(5, 2), 7, "head length"),
        (changed(6, 2), 12, "signed"),
        (changed(7, 0), 13, "factor"),
        (changed(10, 20), 16, "original length"),
        (changed(11, 60), 3, "class"),
        (changed(11, 59), 3, "coded length"),
        (changed(11, 7), 3, "coded length"),
        (changed(14, 0x08), 20, "padding"),
        (sound[..14].to_vec(), 3, "coded length"),
        ([&sound[..], b"\0"].concat(), 3, "coded length"),
    ];
    for (body, offset, name) in cases {
        assert_eq!(fault(&file(DIFFERENCES, 40, &body)), (offset, name), "{body:?}");
    }
}

#[test]
fn differences_are_the_same_everywhere() {
    let signals = [(1, 3, 1, 1), (2, 2, 2, 1), (4, 1, 1, 1 << 20), (8, 4, 2, 1_000_003)];
    let files = signals.map(|(width, channels, order, factor)| {
        huff::compress(&array(width, walk(50_001, channels, order, factor))[1..])
    });
    assert_eq!(reference::crc32(&files.concat()), 0x07AE_B93F);
}

proptest! {
    #![proptest_config(seeded(300))]

    /// The encoder would choose few of these fields, and no residual that wraps round.
    #[test]
    fn both_decoders_agree_on_any_fields_and_any_class(
        width in prop::sample::select(&[1usize, 2, 4, 8][..]),
        (channels, order, signed) in (1..=4u8, 0..=2u8, 0..=1u8),
        (factor, shift, class) in any::<(u64, u8, u8)>(),
        (head_len, len, seed) in (64..80usize, 8000..9000usize, any::<u64>()),
    ) {
        let (count, tail_len) = ((len - head_len) / width, (len - head_len) % width);
        let class = if width == 1 { class } else { class % (32 * width - 4) as u8 };
        let low_len = if width == 1 { 0 } else { count * usize::from(class / 4).saturating_sub(1) };
        let mut low_bits = crate::common::random(low_len.div_ceil(8), seed);
        if let Some(last) = low_bits.last_mut() {
            *last >>= low_len.wrapping_neg() % 8;
        }
        let body = [
            &[width as u8, head_len as u8][..],
            &crate::common::random(head_len + tail_len, !seed),
            &[channels, order, signed],
            &array(width, [(factor | 1) << (usize::from(shift) % (8 * width))]),
            &[2, count as u8 | 0x80, (count >> 7) as u8, class],
            &low_bits,
        ];
        prop_assert_eq!(decode(&file(DIFFERENCES, len, &body.concat())).len(), len);
    }
}
