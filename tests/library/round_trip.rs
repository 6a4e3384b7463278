//! The `.huff` format on sound files: every input comes back, at the size that is promised.

use huff::classic::Format;
use huff::{Effort, Options};
use proptest::prelude::*;

use crate::common::{awkward, chained, random, skewed, testdata};
use crate::{best, reference, seeded};

const KIB: usize = 1 << 10;

/// Checks both efforts against both decoders.
fn check(name: &str, input: &[u8]) {
    let (fast, best) = (huff::compress(input), best(input));
    assert!(best.len() <= fast.len(), "{name}: best is larger");
    for file in [fast, best] {
        assert!(huff::decompress(&file).unwrap() == input, "{name}");
        assert!(reference::decode(&file).unwrap() == input, "{name}: reference");
    }
}

#[test]
fn awkward_inputs_come_back() {
    for (name, input) in awkward() {
        check(name, &input);
    }
}

#[test]
fn every_short_length_comes_back() {
    for len in 0..300 {
        check(&format!("{len} bytes"), &skewed(len, 1));
    }
}

#[test]
fn lengths_around_block_boundaries_come_back() {
    for boundary in [2, 4, 8, 16, 64, 128, 256, 260, 512, 1024, 1280, 2048].map(|kib| kib * KIB) {
        for len in boundary - 1..=boundary + 1 {
            check(&format!("{len} bytes"), &chained(len, 2));
        }
    }
}

#[test]
fn every_remainder_of_lanes_and_vectors_comes_back() {
    // Between them these give each lane count every length of last lane, and every ragged end.
    let ranges = [(4 * KIB, 200, 1), (8 * KIB, 600, 1), (64 * KIB, 600, 3)];
    let data = skewed(80 * KIB, 3);
    for len in
        ranges.into_iter().flat_map(|(start, span, step)| (start..start + span).step_by(step))
    {
        assert!(huff::decompress(&huff::compress(&data[..len])).unwrap() == data[..len], "{len}");
    }
}

#[test]
fn incompressible_input_grows_by_ten_bytes_and_a_ten_thousandth() {
    let lens = [0, 1, 2, 127, 128, 9_999, 16_383, 16_384, 65_536, 256 * KIB, 256 * KIB + 1];
    for len in lens.into_iter().chain([2048 * KIB, 2048 * KIB + 200, 2064 * KIB, 3_000_000]) {
        let size = huff::compress(&random(len, 4)).len();
        assert!(size <= len + 10 + len / 10_000, "{len} bytes became {size}");
    }
}

#[test]
fn even_a_tiny_file_takes_its_smallest_form() {
    assert_eq!(huff::compress(b"aaa").len(), 10);
    assert_eq!(huff::compress(b"abababab").len(), 16);
}

#[test]
fn a_small_file_is_the_textbooks_inside_a_frame() {
    let text = testdata("sample.txt");
    let file = huff::compress(&text);
    let body = &file[8..file.len() - 4];
    assert_eq!(Options::new().format(Format::Preorder).decompress(body).unwrap(), text);
}

#[test]
fn a_change_of_alphabet_gets_a_new_tree() {
    let parts = [1, 2, 3].map(|seed| skewed(80 * KIB, seed));
    let apart: usize = parts.iter().map(|part| huff::compress(part).len()).sum();
    assert!(huff::compress(&parts.concat()).len() < apart + apart / 200);
}

#[test]
fn records_of_any_length_do_not_mislead_the_sample() {
    for record in [2, 3, 4, 8, 13, 16, 32, 64, 96, 128] {
        let noise = random(256 * KIB, 5);
        let field = |(i, noise): (usize, u8)| (i % record * 16 / record * 16) as u8 + noise % 2;
        let input: Vec<u8> = noise.into_iter().enumerate().map(field).collect();
        let exact = Options::new().format(Format::Preorder).compress(&input).len();
        assert!(huff::compress(&input).len() < exact + exact / 100, "{record}-byte records");
    }
}

#[test]
fn best_learns_from_the_previous_byte() {
    let input = chained(100_000, 6);
    assert!(best(&input).len() < huff::compress(&input).len() * 6 / 10);
}

#[test]
fn best_copes_with_more_contexts_than_it_may_have_trees() {
    let follow = |byte: &mut u8, noise: u8| {
        *byte = byte.wrapping_mul(77).wrapping_add(noise % 2 + 1);
        Some(*byte)
    };
    let input: Vec<u8> = random(500_000, 7).into_iter().scan(0, follow).collect();
    check("256 contexts", &input);
    assert_eq!(best(&input)[7..].get(3).map(|byte| byte >> 1), Some(127), "the tree count");
}

#[test]
fn joined_files_decode_as_the_joined_inputs() {
    let (inputs, mut file) = (awkward(), Vec::new());
    for (_, input) in &inputs {
        huff::compress_into(input, &mut file);
    }
    let mut output = b"kept".to_vec();
    huff::decompress_into(&file, &mut output).unwrap();
    let expected: Vec<u8> = inputs.into_iter().flat_map(|(_, input)| input).collect();
    assert!(output[..4] == *b"kept" && output[4..] == expected);
}

/// These files must decode in every later release. Add to them, and never change them.
#[test]
fn files_of_version_1_decode() {
    let files = [
        ("bitmaps", 70_001, 0xCD65_4D34),
        ("bitmaps-example", 22, 0x5465_06A3),
        ("byte-order", 6004, 0xBBC5_1177),
        ("coded", 21, 0x28E3_75A6),
        ("columns", 8004, 0x7562_9740),
        ("columns-24-bit", 7504, 0xAE8F_491D),
        ("context", 5035, 0x89F5_EECC),
        ("dictionary", 12_004, 0x80ED_8F7D),
        ("dictionary-wide", 12_004, 0xFDF0_52AD),
        ("differences", 4405, 0xB1A0_4EC9),
        ("differences-channels", 12_000, 0x46DD_A9B5),
        ("differences-example", 40, 0xC453_3AE8),
        ("differences-order-0", 2403, 0x60D6_4E37),
        ("empty", 0, 0),
        ("index", 2_359_304, 0x85CC_E470),
        ("index-chain", 1_262_155, 0x90FB_E54A),
        ("index-example", 3, 0x3524_41C2),
        ("lanes-4", 5000, 0x8EC8_18D9),
        ("lanes-32", 17_001, 0x284D_17E2),
        ("lanes-64", 66_000, 0xDC04_6A75),
        ("long-without-index", 2_359_304, 0x85CC_E470),
        ("mixed", 26_480, 0xA13B_B8F7),
        ("nested", 20_004, 0xAF9A_5FE4),
        ("planes-2", 2049, 0x33E8_1B95),
        ("planes-3", 2050, 0xD779_0B28),
        ("planes-4", 20003, 0xAF91_3282),
        ("planes-8", 6005, 0x72C2_F031),
        ("planes-bitmaps", 16_401, 0x9B61_E04B),
        ("planes-context", 4200, 0x0122_47BB),
        ("row-above", 10_004, 0xCB47_5D94),
        ("run", 300_000, 0xCF3E_B7DF),
        ("scaled-example", 48, 0x9BDF_173C),
        ("scaled-floats", 6004, 0x55D0_B4F1),
        ("scaled-floats-wide", 8004, 0xDCAE_2025),
        ("sparse", 200_003, 0x038B_5E5B),
        ("sparse-example", 26, 0x1B79_B8EF),
        ("stored", 5, 0xACA9_0992),
    ];
    for (name, len, crc) in files {
        let file = testdata(&format!("v1/{name}.huff"));
        let output = huff::decompress(&file).unwrap();
        assert!(reference::decode(&file).unwrap() == output, "{name}: reference");
        assert_eq!((output.len(), reference::crc32(&output)), (len, crc), "{name}");
    }
}

/// The encoder's choices may change between releases, but not between CPUs or platforms.
#[test]
fn the_bytes_are_the_same_everywhere() {
    assert_eq!(huff::compress(&b"abbcccc".repeat(3)), testdata("v1/coded.huff"));
    let input: Vec<u8> = awkward().into_iter().flat_map(|(_, input)| input).collect();
    let crcs = [Effort::Fast, Effort::Best]
        .map(|effort| reference::crc32(&Options::new().effort(effort).compress(&input)));
    assert_eq!(crcs, [0x4967_6EF0, 0x6F22_2DEA]);
}

#[test]
fn short_inputs_are_coded_the_same_everywhere() {
    let input = [testdata("sample.txt").repeat(9), skewed(20_000, 1), chained(30_000, 2)].concat();
    let files = [1000, 12_000, 30_000, input.len()].map(|len| huff::compress(&input[..len]));
    assert_eq!(reference::crc32(&files.concat()), 0x3318_20F4);
}

#[test]
fn the_kernel_is_the_one_asked_for_or_else_the_fastest() {
    let fastest = || {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("bmi2") {
            return if is_x86_feature_detected!("avx512vbmi2") { "avx512" } else { "avx2" };
        }
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("ssse3") && is_x86_feature_detected!("popcnt") {
            return "ssse3";
        }
        if cfg!(target_arch = "aarch64") { "neon" } else { "portable" }
    };
    // To ask for a kernel that this CPU lacks is a failure: the tests would not have run on it.
    assert_eq!(huff::kernel_name(), std::env::var("HUFF_KERNEL").unwrap_or(fastest().into()));
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn mixtures_come_back(parts in prop::collection::vec((0..4, 0..90_000usize, 0..1000u64), 1..5)) {
        let part = |(kind, len, seed)| match kind {
            0 => random(len, seed),
            1 => skewed(len, seed),
            2 => chained(len, seed),
            _ => vec![seed as u8; len],
        };
        check("a mixture", &parts.into_iter().flat_map(part).collect::<Vec<u8>>());
    }
}

#[test]
fn the_output_of_many_blocks_is_allocated_once() {
    let input = b"go go gophers ".repeat(100_000);
    assert_eq!(huff::decompress(&huff::compress(&input)).unwrap().capacity(), input.len());
}
