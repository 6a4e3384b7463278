//! No sound file is faulty, and no faulty one is identical.

use std::io::Cursor;

use huff::Options;
use huff::classic::Layout;
use huff::explain::{Detail, Field, Part};
use huff::grade::{Grade, Grader, Mistake};
use huff::huffman::Frequencies;
use proptest::prelude::*;
use proptest::sample::select;

use super::{grade, text};
use crate::common::random;
use crate::layouts::{descriptions, layout, write};
use crate::seeded;

/// The field of a sound file that has this name.
pub fn field(format: &str, file: &[u8], name: &str) -> Option<Field> {
    let (options, mut found) = (Options::new().decoding_format(layout(format)), None);
    let explained = options.explain(file, Detail::Brief, |part| {
        if let Part::Field(field) = part
            && field.name == name
        {
            found.get_or_insert(field.clone());
        }
        Ok(())
    });
    explained.map(|()| found).unwrap()
}

/// A way to spoil a number.
#[derive(Clone, Copy, Debug)]
pub enum Change {
    Zero,
    Flip(usize),
}

/// `file` with a field changed. The field is in whole bytes, or else its bits go high bit first.
pub fn altered(file: &[u8], field: &Field, change: Change) -> Vec<u8> {
    let (mut file, start, width) = (file.to_vec(), field.position as usize, field.bits.len());
    match change {
        Change::Zero => (start..start + width).for_each(|at| file[at / 8] &= !(0x80 >> (at % 8))),
        Change::Flip(bit) => file[(start + bit % width) / 8] ^= 0x80 >> ((start + bit % width) % 8),
    }
    file
}

fn changes() -> impl Strategy<Value = Change> {
    prop_oneof![Just(Change::Zero), (0..64usize).prop_map(Change::Flip)]
}

fn inputs() -> impl Strategy<Value = Vec<u8>> {
    (0..500usize, prop_oneof![1..30usize, 30..500usize])
        .prop_map(|(start, len)| text()[start..][..len].to_vec())
}

#[test]
fn a_named_layout_with_one_wrong_number_has_that_as_its_fault() {
    let names = ["original length", "tree size", "tree size in bits", "file size"];
    let names =
        names.into_iter().chain(["number of leaves less one", "bits used in the last byte"]);
    let mut tried = 0;
    for (layout, name) in
        Layout::all().flat_map(|it| names.clone().map(move |name| (it.clone(), name)))
    {
        // Of eight lengths in a row, some have codes that end on a byte boundary.
        for (len, bit) in (300..308).zip((0..64).step_by(9)) {
            let (format, input) = (layout.to_string(), &text()[..len]);
            let file = write(&format, input);
            let Some(field) = field(&format, &file, name) else { break };
            for file in [Change::Zero, Change::Flip(bit)].map(|it| altered(&file, &field, it)) {
                for verdict in [grade(None, input, &file), grade(Some(&format), input, &file)] {
                    let fault = (verdict.grade, verdict.mistake, verdict.fits.is_none());
                    assert_eq!(
                        fault,
                        (Grade::Faulty, Some(Mistake::WrongNumber(name)), true),
                        "{format}, {len}"
                    );
                    let place = format!(
                        "invalid {name} at byte {}: expected {}, ",
                        field.position / 8,
                        field.meaning
                    );
                    assert!(verdict.error.unwrap().to_string().starts_with(&place));
                    tried += 1;
                }
            }
        }
    }
    assert!(tried > 400);
}

#[test]
fn no_sound_file_of_next_to_nothing_passes_for_another_format_with_a_wrong_number() {
    let own =
        ["0x48554646 pre:9 eof", "0xCAFE pre:8 eof=3 spare-byte", "pre:8 pad 0x01020304 eof=3"]
            .map(layout);
    for layout in Layout::all().chain(own) {
        for input in [&b""[..], b"x", b"xxxx", b"xy"] {
            let verdict = grade(None, input, &write(&layout.to_string(), input));
            let worst = if layout.name().is_some() { Grade::Identical } else { Grade::Unknown };
            assert!(verdict.grade <= worst, "{layout}, {input:?}: {verdict:?}");
        }
    }
}

#[test]
fn a_tree_and_a_zero_may_be_a_count_of_padding_and_no_wrong_length() {
    let inputs = (300..330).map(|len| text()[..len].to_vec());
    let verdicts = inputs.map(|input| grade(None, &input, &write("pre:8 pad-bits:32", &input)));
    assert!(verdicts.into_iter().all(|it| it.grade <= Grade::CodesMatch));
}

#[test]
fn a_wrong_length_is_not_taken_apart_into_small_numbers_and_fixed_bytes() {
    // One of these lengths leaves no padding, so that any zero would pass for its count.
    for input in (300..308).map(|len| text()[..len].to_vec()) {
        for format in ["0x4855 length:32le pre:8 pad", "leaves:16 length:32 pre:8"] {
            let file = write(format, &input);
            let length = field(format, &file, "original length").unwrap();
            for change in [Change::Zero, Change::Flip(3), Change::Flip(12), Change::Flip(20)] {
                let verdict = grade(None, &input, &altered(&file, &length, change));
                assert_ne!(verdict.grade, Grade::Identical, "{format}, {change:?}: {verdict:?}");
            }
        }
    }
}

#[test]
fn a_number_that_counts_the_code_bits_is_no_wrong_length() {
    let (input, mut file) = (text(), write("algs4", &text()));
    let plan = layout("algs4").plan(&Frequencies::of(&input)).unwrap();
    let length = field("algs4", &file, "original length").unwrap();
    let differing =
        (0..32).filter(|bit| (plan.code_bits ^ input.len() as u64) >> (31 - bit) & 1 == 1);
    differing.for_each(|bit| file = altered(&file, &length, Change::Flip(bit)));
    assert_eq!(grade(None, &input, &file).grade, Grade::CodesMatch);
    assert_eq!(grade(Some("algs4"), &input, &file).grade, Grade::Faulty);

    // The size of a file does not stop its codes, so nothing else can be meant by it.
    let mut file = write("hbt", &input);
    file[..8].copy_from_slice(&plan.code_bits.div_ceil(8).to_le_bytes());
    let verdict = grade(None, &input, &file);
    assert_eq!(
        (verdict.grade, verdict.mistake),
        (Grade::Faulty, Some(Mistake::WrongNumber("file size")))
    );
}

#[test]
fn noise_is_never_identical_even_to_an_original_that_almost_anything_fits() {
    for (seed, original) in (0..400).zip([&[b'a'; 20][..], b"a", b"ab", b"abab"].iter().cycle()) {
        let verdict = grade(
            None,
            original,
            &random(if seed % 8 == 0 { 17 } else { seed as usize / 8 % 30 }, seed),
        );
        assert!(verdict.grade == Grade::Unknown && verdict.is_too_short, "{seed}: {verdict:?}");
    }
}

#[test]
fn a_description_has_only_fields_that_a_person_might_have_chosen() {
    for len in 200..216 {
        let input = &text()[..len];
        // The second number is small and unexplained, as a tree's height would be.
        let file = write(&format!("length:64le 0x{:02X}000000 pre:8", len % 16 + 1), input);
        let found = grade(None, input, &file).layout.unwrap().to_string();
        let words = Vec::from_iter(found.split(' '));
        assert!(
            matches!(words[..], ["length:64le", whole, "pre:8"] if whole.len() == 10 || whole.ends_with(":32le")),
            "{found}"
        );
    }
}

#[test]
fn padding_with_ones_leaves_the_codes_right() {
    for format in ["preorder", "duke", "algs4", "pre:8 chars=01 eof=3"] {
        let mut file = write(format, &text());
        let plan = layout(format).plan(&Frequencies::of(&text())).unwrap();
        *file.last_mut().unwrap() |= 0xFF >> ((plan.header_bits + plan.code_bits) % 8);
        assert_eq!(grade(None, &text(), &file).grade, Grade::CodesMatch, "{format}");
        assert_eq!(grade(Some(format), &text(), &file).grade, Grade::Faulty, "{format}");
    }
}

#[test]
fn a_file_in_blocks_is_not_faulty_for_stopping_early() {
    let input = text().repeat(2);
    let verdict = grade(None, &input, &write("preorder", &text()).repeat(2));
    assert_eq!(
        (verdict.grade, verdict.first_difference),
        (Grade::Unknown, Some(text().len() as u64))
    );
}

#[test]
fn a_limit_of_the_graders_is_no_fault_of_the_files() {
    let mut grader = Grader::new(Cursor::new(text())).unwrap();
    for file in [huff::compress(&text()), write("duke", &text()), write("pre:8 eof=3", &text())] {
        let verdict = grader.grade(&Options::new().max_size(99), Cursor::new(file)).unwrap();
        assert!(matches!(verdict.grade, Grade::Unknown | Grade::CodesMatch), "{verdict:?}");
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn no_sound_file_is_faulty_whatever_surrounds_it(
        description in descriptions(),
        input in inputs(),
        (before, after) in (select(&[0, 0, 1, 4, 40][..]), select(&[0, 1, 1, 4][..])),
        seed: u64,
    ) {
        let file = [random(before, seed), write(&description, &input), random(after, !seed)].concat();
        let verdict = grade(None, &input, &file);
        let worst = if input.len() >= 60 { Grade::CodesMatch } else { Grade::Unknown };
        prop_assert!(verdict.grade <= worst, "{verdict:?}");
        prop_assert_eq!(verdict.grade == Grade::Identical, verdict.is_identical());
    }

    #[test]
    fn no_file_is_identical_with_a_change_to_the_length_that_stops_it(
        description in descriptions().prop_filter("another stop", |it| {
            let is_plain = !["eof", "pad-bits", "low-first", "mirrored", "64le"].iter().any(|word| it.contains(word));
            is_plain && it.matches("length").count() == 1
        }),
        input in inputs().prop_filter("its length could be a small number", |it| it.len() >= 60),
        change in changes(),
    ) {
        let file = write(&description, &input);
        let file = altered(&file, &field(&description, &file, "original length").unwrap(), change);
        let verdict = grade(None, &input, &file);
        prop_assert!(verdict.grade != Grade::Identical, "{:?}", verdict.layout.map(|it| it.to_string()));
    }

    #[test]
    fn no_file_passes_with_a_wrong_bit_in_its_codes_or_without_its_last_byte(
        description in descriptions().prop_filter("the last byte may be needless", |it| {
            !(it.contains("spare") || it.contains("eof") && (it.contains("length") || it.contains("pad-bits")))
        }),
        start in 0..500usize,
        flip in prop::option::of(30..140usize),
    ) {
        let input = &text()[start..][..400];
        let mut file = write(&description, input);
        match flip.map(|back| file.len() - back) {
            Some(offset) => file[offset] ^= 1 << (start % 8),
            None => drop(file.pop()),
        }
        let verdict = grade(None, input, &file);
        let is_placed = verdict.first_difference.is_some() || verdict.error.is_some();
        // A field that is not understood could hold the last bits, or a decoder could supply zeros.
        let is_hinted_at = flip.is_none() && verdict.grade == Grade::Unknown && verdict.mistake.is_some();
        prop_assert!((verdict.grade == Grade::Faulty && is_placed) || is_hinted_at, "{verdict:?}");
    }
}
