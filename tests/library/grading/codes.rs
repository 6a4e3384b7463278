//! Checking the codes of a file whose header no layout explains.

use huff::grade::{Grade, Mistake, Packing};
use huff::huffman::{CodeTable, Frequencies, PSEUDO_EOF, Tree};
use proptest::prelude::*;
use proptest::sample::select;

use super::{grade, text};
use crate::common::{random, skewed};
use crate::layouts::write;
use crate::{bits, seeded};

/// Huffman's code for `input`, with the ties broken as `seed` chooses.
pub fn code_for(input: &[u8], has_eof: bool, seed: u64) -> CodeTable {
    let (mut counts, mut weights) = (Frequencies::of(input), Frequencies::new());
    counts.add(PSEUDO_EOF, has_eof.into());
    for ((symbol, count), noise) in counts.iter().zip(random(257, seed)) {
        weights.add(symbol, (count << 20) + u64::from(noise));
    }
    CodeTable::new(&Tree::new(&weights).unwrap())
}

/// The codes of `input` and of any pseudo-EOF, as the characters `0` and `1`.
pub fn digits(code: &CodeTable, input: &[u8]) -> String {
    let codes = input.iter().map(|&byte| code.get(byte.into()).unwrap());
    codes.chain(code.get(PSEUDO_EOF)).map(ToString::to_string).collect()
}

fn packed(digits: &str, packing: Packing) -> Vec<u8> {
    match packing {
        Packing::HighFirst => bits(digits),
        Packing::LowFirst => bits(digits).into_iter().map(u8::reverse_bits).collect(),
        _ => digits.into(),
    }
}

pub fn after_a_header(codes: &[u8]) -> Vec<u8> {
    [&random(99, 1), &b"#"[..], codes].concat()
}

#[test]
fn a_wasteful_code_is_recovered_and_its_waste_is_exact() {
    let (input, counts) = (text(), Frequencies::of(&text()));
    let mut weights = counts.clone();
    b"bcdfg".iter().for_each(|&byte| weights.add(byte.into(), 60));
    let [best, code] = [&counts, &weights].map(|it| CodeTable::new(&Tree::new(it).unwrap()));
    let waste = code.coded_bits(&counts).unwrap() - best.coded_bits(&counts).unwrap();
    let verdict = grade(None, &input, &after_a_header(&bits(&digits(&code, &input))));
    assert!(waste > 100);
    assert_eq!((verdict.grade, verdict.wasted_bits), (Grade::CodesMatch, Some(waste)));
    let recovered = verdict.recovered.unwrap().codes;
    assert_eq!(recovered.len(), counts.iter().count());
    assert!(recovered.iter().all(|(byte, found)| code.get((*byte).into()) == Some(found)));
}

#[test]
fn the_codes_may_come_before_the_header_or_have_spaces_between_them() {
    let (input, code) = (text(), code_for(&text(), false, 0));
    let first = [&b"HUFF"[..], &bits(&digits(&code, &input)), &random(300, 0)].concat();
    let spaced = input.iter().map(|&byte| format!(" {}", code.get(byte.into()).unwrap()));
    let spaced = format!("table:\n{}\n", spaced.collect::<String>()).into_bytes();
    for (file, place) in
        [(first, "codes from byte 4"), (spaced, "codes from byte 8, as the characters 0 and 1")]
    {
        let verdict = grade(None, &input, &file);
        assert_eq!(verdict.grade, Grade::CodesMatch);
        assert_eq!(verdict.recovered.unwrap().to_string(), place);
    }
}

#[test]
fn a_missing_last_byte_is_named_but_is_no_fault_under_an_unknown_header() {
    let mut tried = 0;
    for input in (900..908).map(|len| text()[..len].to_vec()) {
        let digits = digits(&code_for(&input, false, 0), &input);
        let (whole, rest) = digits.split_at(digits.len() / 8 * 8);
        if rest.contains('1') {
            let verdict = grade(None, &input, &after_a_header(&bits(whole)));
            let named = [Mistake::NoFlush, Mistake::NoFlushOrOneByteTooFew].map(Some);
            assert!(verdict.grade == Grade::Unknown && named.contains(&verdict.mistake));
            assert!(verdict.first_difference.is_some_and(|at| at + 3 >= input.len() as u64));
            tried += 1;
        }
    }
    assert!(tried > 2);
}

#[test]
fn a_wrong_bit_is_found_with_its_place() {
    let (input, index) = (skewed(20_000, 3), 12_345);
    let code = code_for(&input, false, 0);
    let (mut file, position) = (bits(&digits(&code, &input)), digits(&code, &input[..index]).len());
    file[position / 8] ^= 0x80 >> (position % 8);
    let verdict = grade(None, &input, &after_a_header(&file));
    assert_eq!((verdict.grade, verdict.first_difference), (Grade::Faulty, Some(index as u64)));
    let place = format!("invalid code at byte {}: ", 100 + position / 8);
    assert!(verdict.error.unwrap().to_string().starts_with(&place));
    let difference = verdict.difference.unwrap();
    assert_eq!(
        (difference.position, difference.code.as_ref()),
        (800 + position as u64, code.get(input[index].into()))
    );
}

#[test]
fn lost_carriage_returns_are_named() {
    let original = String::from_utf8(text()).unwrap().replace('\n', "\r\n").into_bytes();
    let verdict = grade(None, &original, &bits(&digits(&code_for(&text(), false, 0), &text())));
    assert_eq!(
        (verdict.grade, verdict.mistake),
        (Grade::Unknown, Some(Mistake::DroppedCarriageReturns))
    );
    assert_eq!(
        verdict.first_difference,
        text().iter().position(|&it| it == b'\n').map(|it| it as u64)
    );
}

#[test]
fn a_short_or_uniform_original_is_too_short_to_tell() {
    for input in [b"go go gophers".to_vec(), [&[b'a'; 999][..], b"b"].concat()] {
        let verdict = grade(None, &input, &bits(&digits(&code_for(&input, false, 0), &input)));
        assert!(verdict.grade == Grade::Unknown && verdict.is_too_short, "{verdict:?}");
    }
}

#[test]
fn a_table_of_counts_with_other_ties_is_not_blamed() {
    const FORMAT: &str = "counts:32le length:32le";
    for input in [text(), b"go go gophers".into()] {
        let mut file = write(FORMAT, &input)[..1028].to_vec();
        file.extend(bits(&digits(&code_for(&input, false, 1), &input)));
        let verdict = grade(Some(FORMAT), &input, &file);
        assert_eq!((verdict.grade, verdict.mistake), (Grade::CodesMatch, Some(Mistake::OtherTies)));
        assert!(verdict.error.is_none() && !verdict.is_identical());

        file[4 * usize::from(b'o')] += 1;
        assert_eq!(grade(Some(FORMAT), &input, &file).grade, Grade::Faulty);
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn an_optimal_code_is_recovered_whatever_its_ties(
        input in prop_oneof![
            (0..500usize, 80..500usize).prop_map(|(start, len)| text()[start..][..len].to_vec()),
            (300..9000usize, 0..99u64).prop_map(|(len, seed)| skewed(len, seed)),
            (9000..12_000usize, 0..99u64).prop_map(|(len, seed)| random(len, seed)),
        ],
        packing in select(&[Packing::HighFirst, Packing::LowFirst, Packing::Characters][..]),
        (has_eof, trailer, seed) in (any::<bool>(), 0..5usize, any::<u64>()),
    ) {
        let codes = packed(&digits(&code_for(&input, has_eof, seed), &input), packing);
        let verdict = grade(None, &input, &[after_a_header(&codes), vec![0xAB; trailer]].concat());
        prop_assert_eq!((verdict.grade, verdict.wasted_bits), (Grade::CodesMatch, Some(0)));
        let recovered = verdict.recovered.unwrap();
        // The first byte's code may take in a bit of the header, if that byte occurs only once.
        prop_assert!(recovered.packing == packing && recovered.start.abs_diff(800) <= 8, "{recovered}");
    }
}
