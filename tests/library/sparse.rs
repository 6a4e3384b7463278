//! Sparse blocks: a dominant value is found unaided, costs little, comes back, and is checked.

use huff::format::{BlockKind, Blocks};

use crate::arrays::*;
use crate::common::{skewed, testdata, weights};
use crate::reference;

/// `count` numbers, of which one in `rarity` is random and the rest are `dominant`.
fn mostly(dominant: u64, rarity: u64, count: usize) -> Vec<u64> {
    let pick = |(dice, other)| if dice % rarity == 0 { other } else { dominant };
    words(count, 1).into_iter().zip(words(count, 2)).map(pick).collect()
}

/// The bytes that it takes at least to place values of `bits` each in this `share` of `count` places.
fn entropy(count: usize, share: f64, bits: f64) -> f64 {
    count as f64 * (share * (bits - share.log2()) - (1.0 - share) * (1.0 - share).log2()) / 8.0
}

#[test]
fn any_dominant_value_of_any_width_is_found_at_any_offset() {
    let fills = [
        (1, 0xFF, "255"),
        (2, -9999i16 as u16 as u64, "-9999"),
        (4, f32::NAN.to_bits().into(), "NaN"),
        (4, -9999i32 as u32 as u64, "-9999"),
        (8, f64::NAN.to_bits() + 1, "NaN"),
        (8, (-99f64).to_bits(), "-99.0"),
        (4, (-1e10f32).to_bits().into(), "-1e10"),
    ];
    for (width, fill, shown) in fills {
        for ((dominant, shown), start) in
            [(0, "0"), (fill, shown)].into_iter().flat_map(|it| (0..width).map(move |at| (it, at)))
        {
            let input =
                [&b"a header"[..start], &array(width, mostly(dominant, 10, 9001)), b"!"].concat();
            let found = fields(&check(&input), &["kind", "width", "head length", "dominant value"]);
            assert_eq!(found[..4].join(" "), format!("sparse {width} {start} {shown}"));
        }
    }
}

#[test]
fn the_size_is_near_the_entropy_at_any_density() {
    for width in [1, 2, 4, 8] {
        for rarity in [3, 10, 100, 1000] {
            let count = (1 << 18) / width;
            let numbers = mostly(0, rarity, count);
            let share = numbers.iter().filter(|&&it| it != 0).count() as f64 / count as f64;
            let (size, least) =
                (check(&array(width, numbers)).len(), entropy(count, share, 8.0 * width as f64));
            assert!(
                (size as f64) < 1.05 * least + 200.0,
                "{width}, {rarity}: {size} against {least}"
            );
        }
    }
}

/// At 5%, two thirds of the bitmap's bytes are zero, which suits neither a code nor a further bitmap.
#[test]
fn a_mask_is_near_its_entropy_in_any_type_and_at_any_density() {
    for (width, one) in [(1, 1), (1, 255), (2, 1), (4, 1), (4, 1f32.to_bits().into()), (8, 1)] {
        for percent in [5, 20, 35, 50, 65, 70, 75, 80, 95] {
            let count = (1 << 18) / width;
            let mask =
                words(count, percent).into_iter().map(|it| u64::from(it % 100 < percent) * one);
            let (size, least) =
                (check(&array(width, mask)).len(), entropy(count, percent as f64 / 100.0, 0.0));
            assert!(
                (size as f64) < 1.1 * least + 200.0,
                "{width}, {percent}: {size} against {least}"
            );
        }
    }
}

#[test]
fn counts_take_about_as_much_in_a_wide_type_as_in_bytes() {
    for seed in 0..8 {
        // Three quarters are zero, and each higher count is a quarter as likely.
        let counts =
            || words(32_000, seed).into_iter().map(|it| u64::from(it.trailing_zeros() / 2));
        let sizes = [1, 2, 4, 8].map(|width| check(&array(width, counts())).len());
        assert!(sizes.iter().all(|size| size * 10 < sizes[0] * 14), "{sizes:?}");
    }
}

#[test]
fn one_other_value_costs_a_few_bytes_wherever_it_is() {
    for place in [0, 63, 64, 100_000, 200_002] {
        let mut input = vec![7; 200_003];
        input[place] = 8;
        assert!(check(&input).len() < 120, "{place}");
    }
}

/// Multiplying weights by a mask leaves zeros of both signs. Structured pruning leaves no long run.
#[test]
fn pruned_weights_cost_little_more_than_those_that_are_left() {
    type Prune = fn(usize, u64) -> bool;
    let cases: [(usize, u8, Prune, f64); 3] = [
        (4, 0, |_, dice| dice % 2 == 0, 1.0),
        (4, 0x80, |_, dice| dice % 5 != 0, 1.55),
        (2, 0, |index, dice| index as u64 % 2 == dice % 2, 1.0),
    ];
    for (width, sign_mask, is_pruned, bits_each) in cases {
        let (mut input, mut left, dice) =
            (weights(width, 600_000, 1), Vec::new(), words(300_000, 3));
        for (index, number) in input.chunks_mut(width).enumerate() {
            if is_pruned(index, dice[index * width / 4]) {
                let sign = number[width - 1] & sign_mask;
                number.fill(0);
                number[width - 1] = sign;
            } else {
                left.extend_from_slice(number);
            }
        }
        let most =
            huff::compress(&left).len() as f64 + bits_each * (input.len() / width / 8) as f64;
        assert!(
            (check_every_way(&input)[0] as f64) < 1.01 * most,
            "{width}, {sign_mask}: {}",
            choice(&check(&input))
        );
    }
}

#[test]
fn runs_text_and_dense_weights_are_not_sparse() {
    let widened: Vec<u8> =
        weights(2, 100_000, 1).chunks(2).flat_map(|it| [0, 0, it[0], it[1]]).collect();
    for input in [vec![0; 300_000], testdata("sample.txt").repeat(200), skewed(100_000, 1), widened]
    {
        let file = check(&input);
        assert!(Blocks::new(&file[..]).all(|block| block.unwrap().kind != BlockKind::Sparse));
    }
}

#[test]
fn the_example_in_the_format_decodes() {
    let expected = array(2, [9, 9, 9, 1000, 9, 9, 9, 9, 9, 2000, 9, 9]);
    assert_eq!(decode(&testdata("v1/sparse-example.huff")), [b"H", &expected[..], b"T"].concat());
}

#[test]
fn each_fault_is_named() {
    // Ten numbers of four bytes, after a head of one: a bitmap with two ones, and a run for the values.
    let sound = b"\x04\x01Hdddd\x01\x02\x01\x02\x02\x08v";
    let expected = [&b"H"[..], b"vvvv", &[b'd'; 32], b"vvvv"].concat();
    assert_eq!(decode(&file(SPARSE, 41, sound)), expected);
    let changed = |index: usize, byte| [&sound[..index], &[byte], &sound[index + 1..]].concat();
    let cases = [
        (changed(0, 3), 6, "width"),
        (changed(1, 42), 7, "head length"),
        (changed(1, 40), 3, "coded length"),
        (changed(7, 0x81), 13, "part"),
        (changed(8, 3), 14, "original length"),
        (changed(10, 0x04), 3, "bitmap"),
        (changed(10, 0), 18, "original length"),
        (changed(10, 3), 3, "coded length"),
        (sound[..5].to_vec(), 3, "coded length"),
        ([&sound[..], b"!"].concat(), 3, "coded length"),
    ];
    for (body, offset, name) in cases {
        assert_eq!(fault(&file(SPARSE, 41, &body)), (offset, name), "{body:?}");
    }
    assert_eq!(fault(&file(0x10 | SPARSE, 41, sound)), (3, "lane count"));
}

#[test]
fn transforms_nest_eight_deep_and_no_deeper() {
    // Every number is a value, so each level holds all 120 bytes of the one around it.
    let around = |values: &[u8]| [b"\x01\x00\x00\x02\x0F\xFF", values].concat();
    let mut body = around(b"\x02\x78z");
    for _ in 1..8 {
        body = around(&coded(SPARSE, 120, &body));
        assert_eq!(decode(&file(SPARSE, 120, &body)), [b'z'; 120]);
    }
    let body = around(&coded(SPARSE, 120, &body));
    assert_eq!(fault(&file(SPARSE, 120, &body)), (75, "part"));
}

#[test]
fn a_brief_explanation_follows_the_nesting_to_the_first_tree_and_outlines_the_rest() {
    let kinds = fields(&testdata("v1/sparse.huff"), &["kind", "part"]);
    let kinds: Vec<&str> = kinds.iter().map(|it| it.split(", ").next().unwrap()).collect();
    assert_eq!(kinds.join(" "), "sparse sparse coded coded planes");
}

#[test]
fn sparse_blocks_are_the_same_everywhere() {
    let arrays = [(1, 0, 5), (2, 7, 40), (4, 1 << 31, 2), (8, 0, 900)];
    let inputs = arrays.map(|(width, fill, rarity)| array(width, mostly(fill, rarity, 50_001)));
    let files = inputs.map(|input| huff::compress(&input[1..]));
    assert_eq!(reference::crc32(&files.concat()), 0xF30C_A3CC);
}
