//! The chooser finds each transform from the data alone, combines them, and comes near the entropy.

use proptest::prelude::*;

use crate::arrays::*;
use crate::common::{random, testdata, weights};
use crate::{best, reference, seeded};

/// A random walk whose steps take four bits.
fn walk(count: usize, seed: u64) -> Vec<i64> {
    let step = |level: &mut i64, dice: u64| {
        *level += (dice % 16) as i64 - 7 - i64::from(*level > 2000);
        Some(*level)
    };
    words(count, seed).into_iter().scan(2000, step).collect()
}

/// Rows that differ much along their length, but little from one to the next. Beside its three
/// neighbours to the left and above, a number has three bits of its own.
fn grid(row: usize, rows: usize) -> Vec<i64> {
    let mut slopes: Vec<i64> =
        words(row, 7).into_iter().map(|dice| (dice % 512) as i64 - 256).collect();
    let mut numbers = Vec::new();
    for dice in words(row * rows, 8).chunks(row) {
        slopes.iter_mut().zip(dice).for_each(|(slope, dice)| *slope += (dice % 7) as i64 - 3);
        numbers.extend(slopes.iter().scan(40_000, |level, slope| {
            *level += slope;
            Some(*level)
        }));
    }
    numbers
}

fn integers(width: usize, numbers: &[i64]) -> Vec<u8> {
    array(width, numbers.iter().map(|&it| it as u64))
}

fn floats(width: usize, numbers: &[i64], denominator: f64) -> Vec<u8> {
    let bits = |it: f64| if width == 4 { (it as f32).to_bits().into() } else { it.to_bits() };
    array(width, numbers.iter().map(|&it| bits(it as f64 / denominator)))
}

fn big_endian(width: usize, bytes: &[u8]) -> Vec<u8> {
    bytes.chunks(width).flat_map(|number| number.iter().rev().copied()).collect()
}

/// Records of one field from each column, which all have `count` fields.
fn table(count: usize, columns: &[Vec<u8>]) -> Vec<u8> {
    let field = |index: usize, column: &Vec<u8>| {
        column.chunks(column.len() / count).nth(index).unwrap().to_vec()
    };
    (0..count)
        .flat_map(|index| columns.iter().flat_map(move |column| field(index, column)))
        .collect()
}

/// Checks what is chosen for `input` after a header, and that it takes little more than `bits` in all.
#[track_caller]
fn assert_chosen(input: &[u8], bits: f64, expected: &str) {
    for header in [&b""[..], b"a header, 23 bytes long"] {
        let file = check(&[header, input].concat());
        assert_eq!(choice(&file), expected, "{} bytes of header", header.len());
        assert!(
            (file.len() as f64) < 1.06 * bits / 8.0 + 300.0,
            "{} against {}",
            file.len(),
            bits / 8.0
        );
    }
}

#[test]
fn decimals_and_other_fractions_cost_what_their_integers_do() {
    let units = [
        (10.0, "in tenths"),
        (100.0, "in hundredths"),
        (1e5, "with 5 decimal places"),
        (9.0, "in units of 1/9"),
        (60.0, "in units of 1/60"),
        (255.0, "in units of 1/255"),
    ];
    for width in [4, 8] {
        for (denominator, unit) in units {
            let expected = format!("f{}, {unit}, as differences", 8 * width);
            assert_chosen(&floats(width, &walk(30_000, 1), denominator), 4.1 * 30_000.0, &expected);
        }
    }
}

#[test]
fn unordered_prices_are_found_too() {
    let cents: Vec<i64> =
        words(30_000, 1).into_iter().map(|dice| (dice % (1 << 20)) as i64).collect();
    let file = check(&floats(8, &cents, 100.0));
    assert!(choice(&file).starts_with("f64, in hundredths") && file.len() < 30_000 * 21 / 8);
}

#[test]
fn every_special_float_comes_back_from_among_decimals() {
    let doubles = [
        f64::NAN,
        f64::from_bits(0xFFF0_0000_0000_0001),
        f64::INFINITY,
        -0.0,
        5e-324,
        f64::MAX,
        0.1 + 0.2,
        2e15,
    ];
    let singles = [
        f32::NAN,
        f32::from_bits(0xFF80_0001),
        f32::NEG_INFINITY,
        -0.0,
        1e-45,
        f32::MAX,
        1e-7,
        3e9,
    ];
    for (width, special) in
        [(8, doubles.map(f64::to_bits)), (4, singles.map(|it| it.to_bits().into()))]
    {
        let mut input = floats(width, &walk(30_000, 1), 100.0);
        for (index, number) in input.chunks_mut(width).step_by(199).enumerate() {
            number.copy_from_slice(&special[index % special.len()].to_le_bytes()[..width]);
        }
        assert!(check_every_way(&input)[0] < 30_000 * 5 / 8);
        assert!(choice(&check(&input)).contains("in hundredths"));
    }
}

#[test]
fn big_endian_numbers_cost_what_little_endian_ones_do() {
    let signal: Vec<i64> = walk(30_000, 1).iter().map(|it| it * 5).collect();
    for width in [2, 4, 8] {
        let expected = format!("big-endian {}-bit numbers, as differences", 8 * width);
        assert_chosen(&big_endian(width, &integers(width, &signal)), 4.1 * 30_000.0, &expected);
    }
    let input = big_endian(4, &floats(4, &walk(30_000, 1), 10.0));
    assert_chosen(&input, 4.1 * 30_000.0, "big-endian f32, in tenths, as differences");
}

#[test]
fn few_values_cost_their_ranks() {
    for (width, bits) in [(2, 6), (4, 4), (8, 7), (8, 10)] {
        // The values are like floats, in that their top byte varies little.
        let value = |dice: &u64| (0x3E << 56 | dice >> 7) >> (64 - 8 * width);
        let values: Vec<u64> = words(1 << bits, 2).iter().map(value).collect();
        let pick = |dice: u64| values[dice as usize % values.len()];
        let input = array(width, words(30_000, 1).into_iter().map(pick));
        let size = check(&input).len();
        assert!(
            size < (30_000 * bits / 8 + (width << bits)) * 106 / 100,
            "{width}, {bits}: {size}"
        );
    }
    // Packed weather fields have values at uneven steps.
    let packed: Vec<i64> = walk(100_000, 1).iter().map(|level| level * 47 / 10).collect();
    assert_chosen(
        &integers(2, &packed),
        4.1 * 100_000.0,
        "16-bit numbers, as ranks in a dictionary, as differences",
    );
}

#[test]
fn a_grids_rows_are_found_at_any_length() {
    for (width, row) in [(2, 300), (4, 181), (4, 1440), (8, 777), (2, 4007)] {
        let count = 250_000 / width / row * row;
        let bits = 2.9 * count as f64 + 9.0 * row as f64 + 20.0 * (count / row) as f64;
        let expected = format!(
            "{}-bit numbers, predicted from the row above ({row} wide), as differences",
            8 * width
        );
        assert_chosen(&integers(width, &grid(row, count / row)), 1.05 * bits, &expected);
    }
}

#[test]
fn what_channels_have_in_common_is_paid_for_once() {
    for channels in [3, 32] {
        let count = 120_000 / channels;
        let common: Vec<i64> = walk(count, 99).iter().map(|level| 16 * level).collect();
        let channel = |seed: usize| {
            let own = walk(count, seed as u64 + 1);
            integers(
                2,
                &(0..count).map(|at| common[at] + own[at] + 3000 * seed as i64).collect::<Vec<_>>(),
            )
        };
        let file = check(&table(count, &(0..channels).map(channel).collect::<Vec<_>>()));
        // Each channel's own differences would take eight bits.
        assert!(
            file.len() < count * (9 + 5 * (channels - 1)) / 8 * 108 / 100,
            "{channels}: {}",
            file.len()
        );
    }
}

#[test]
fn each_field_of_a_table_gets_its_own_transforms() {
    let count = 9000;
    let times: Vec<i64> = (0..count as i64).map(|index| 1_700_000_000_000 + 250 * index).collect();
    let columns = [
        integers(8, &times),
        floats(8, &walk(count, 1), 100.0),
        floats(4, &walk(count, 2), 10.0),
        integers(4, &walk(count, 3)),
        random(count, 4),
        integers(2, &walk(count, 5)),
    ];
    for header in 0..9 {
        let file = check(&[&random(header, 1)[..], &table(count, &columns)].concat());
        assert!(choice(&file).starts_with("records of 27 bytes"), "{}", choice(&file));
        assert!(file.len() < count * (4 * 4 + 8) / 8 * 110 / 100, "{header}: {}", file.len());
    }
}

#[test]
fn a_short_table_is_found_whatever_its_record_length() {
    for flags in 0..4 {
        let mut columns = vec![floats(8, &walk(500, 1), 100.0), integers(4, &walk(500, 2))];
        columns
            .extend((0..flags).map(|seed| random(500, seed + 1).iter().map(|it| it % 4).collect()));
        let size = check(&table(500, &columns)).len();
        assert!(size < 500 * (8 + 2 * flags as usize) / 8 + 350, "{flags}: {size}");
    }
}

#[test]
fn records_of_up_to_512_bytes_are_found() {
    for (channels, count) in [(4, 8000), (25, 1300), (64, 510)] {
        let denominator = |channel: usize| [1.0, 1000.0, 60.0][channel % 3];
        let column = |channel: usize| {
            let level = words(1, channel as u64 + 1)[0] as i64 >> 44;
            let numbers: Vec<i64> =
                walk(count, channel as u64 + 1).iter().map(|it| it + level).collect();
            floats(8, &numbers, denominator(channel))
        };
        let file = check(&table(count, &(0..channels).map(column).collect::<Vec<_>>()));
        assert!(choice(&file).starts_with(&format!("{channels} columns of ")), "{}", choice(&file));
        assert!(file.len() < channels * (count * 9 / 16 + 90), "{channels}: {}", file.len());
    }
}

#[test]
fn runs_of_labels_cost_little_more_than_their_changes() {
    let run =
        |dice: u64| vec![(dice % 20).saturating_sub(11) as u8; 1 + (dice >> 32) as usize % 60];
    let input: Vec<u8> = words(8000, 1).into_iter().flat_map(run).collect();
    assert!(check(&input).len() < 8000 * 10 / 8);
}

#[test]
fn numbers_of_24_bits_are_found() {
    let loud: Vec<i64> = walk(80_000, 1).iter().map(|level| 37 * (level - 2000)).collect();
    assert_chosen(&integers(3, &loud), 4.1 * 80_000.0, "24-bit numbers, as differences");
}

#[test]
fn time_spans_in_nanoseconds_cost_what_they_do_in_seconds() {
    let seconds = || words(30_000, 1).into_iter().map(|dice| dice % 3600);
    let sizes =
        [1, 1_000_000_000].map(|unit| check(&array(8, seconds().map(|it| it * unit))).len());
    assert!(sizes[0] < 45_000 && sizes[1] < 45_000, "{sizes:?}");
}

#[test]
fn a_header_changes_the_size_by_little() {
    let inputs = [
        big_endian(4, &floats(4, &grid(720, 370), 100.0)),
        floats(8, &walk(140_000, 1), 10.0),
        table(90_000, &[integers(4, &walk(90_000, 1)), floats(8, &walk(90_000, 2), 100.0)]),
        weights(4, 1 << 20, 1),
    ];
    let header = [&testdata("sample.txt")[..300], &[0; 300], &random(424, 1)].concat();
    for (index, input) in inputs.iter().enumerate() {
        let alone = huff::compress(input).len() as f64;
        for len in [1, 6, 127, 684, 1024] {
            let size = huff::compress(&[&header[..len], input].concat()).len() as f64;
            assert!((size / alone - 1.0).abs() < 0.03, "{index}, {len}: {size} against {alone}");
        }
    }
}

#[test]
fn the_choices_are_the_same_everywhere() {
    let inputs = [
        big_endian(4, &floats(4, &grid(333, 300), 100.0)),
        table(20_000, &[integers(3, &walk(20_000, 1)), floats(8, &walk(20_000, 2), 60.0)]),
        integers(2, &walk(100_000, 1).iter().map(|level| level * 47 / 10).collect::<Vec<_>>()),
    ];
    let files = inputs.map(|input| [huff::compress(&input[1..]), best(&input[1..])].concat());
    assert_eq!(reference::crc32(&files.concat()), 0x09AE_29F2);
}

proptest! {
    #![proptest_config(seeded(60))]

    /// Short and odd lengths reach the edges of every sample.
    #[test]
    fn any_table_of_any_length_comes_back(
        kinds in prop::collection::vec((0..7u8, prop::sample::select(&[1usize, 2, 3, 4, 8][..])), 1..12),
        count in prop_oneof![100..700usize, 100..9000usize],
        (skip, is_best) in (0..9usize, prop::bool::weighted(0.3)),
    ) {
        let column = |(seed, &(kind, width)): (u64, &(u8, usize))| match kind {
            0 => random(count * width, seed),
            1 => vec![seed as u8; count * width],
            2 => floats(width.max(4), &walk(count, seed), 100.0),
            3 => big_endian(width, &integers(width, &walk(count, seed))),
            4 => integers(width, &grid(50, count / 50 + 1)[..count]),
            5 => array(width, words(count, seed).into_iter().map(|dice| (dice % 40 / 30).wrapping_mul(dice))),
            _ => array(width, words(count, seed).into_iter().map(|dice| (dice % 9).wrapping_mul(0x1234_5678_9ABC))),
        };
        let input = &table(count, &(1..).zip(&kinds).map(column).collect::<Vec<_>>())[skip..];
        if is_best { check_every_way(input); } else { check(input); }
    }
}
