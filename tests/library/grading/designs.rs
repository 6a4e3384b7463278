//! Sound designs that no layout describes, and the mistakes that resemble them.

use huff::grade::{Alphabet, Grade, Mistake, Packing};
use huff::huffman::Frequencies;

use super::codes::{after_a_header, code_for, digits};
use super::{grade, text};
use crate::bits;
use crate::layouts::{layout, write};

/// Inputs whose codes end at every place in a byte.
fn inputs() -> impl Iterator<Item = Vec<u8>> {
    (900..916).map(|len| text()[..len].to_vec())
}

fn digits_of(input: &[u8]) -> String {
    digits(&code_for(input, false, 0), input)
}

fn with_crlf(bytes: &[u8]) -> Vec<u8> {
    bytes
        .iter()
        .flat_map(|it| if *it == b'\n' { b"\r\n" } else { std::slice::from_ref(it) })
        .copied()
        .collect()
}

fn as_utf8(bytes: &[u8]) -> Vec<u8> {
    String::from_iter(bytes.iter().map(|&byte| char::from(byte))).into_bytes()
}

/// A byte for each symbol. Those beyond ASCII get bytes that no other has.
fn stand_ins(symbols: impl Iterator<Item = u32>) -> Vec<u8> {
    let mut wide = Vec::new();
    let mut stand_in = |symbol| {
        wide.extend((!wide.contains(&symbol)).then_some(symbol));
        128 + wide.iter().position(|&it| it == symbol).unwrap() as u8
    };
    symbols.map(|symbol| if symbol < 128 { symbol as u8 } else { stand_in(symbol) }).collect()
}

#[test]
fn a_code_for_characters_is_recovered_and_says_what_its_symbols_are() {
    let ascii = String::from_utf8(text()).unwrap();
    let (start, end) = ascii.split_at(400);
    for (original, alphabet, wide) in [
        (format!("{start}’{end}"), Alphabet::Characters, &[0x2019][..]),
        (format!("\u{FEFF}{ascii}"), Alphabet::Characters, &[0xFEFF]),
        (format!("{start}é😀é{end}"), Alphabet::Characters, &[0xE9, 0x1F600]),
        (format!("{start}é😀é{end}"), Alphabet::Utf16, &[0xE9, 0xD83D, 0xDE00]),
    ] {
        let symbols = match alphabet {
            Alphabet::Utf16 => stand_ins(original.encode_utf16().map(u32::from)),
            _ => stand_ins(original.chars().map(u32::from)),
        };
        let verdict =
            grade(None, original.as_bytes(), &after_a_header(&bits(&digits_of(&symbols))));
        assert_eq!((verdict.grade, verdict.wasted_bits), (Grade::CodesMatch, Some(0)), "{wide:?}");
        let code = verdict.recovered.unwrap();
        assert!(
            code.alphabet == alphabet && code.characters.iter().map(|it| &it.0).eq(wide),
            "{code}"
        );
    }
}

#[test]
fn a_text_may_have_more_characters_than_a_byte_has_values() {
    // Each of 512 characters is as common as the others, so a code of nine bits is Huffman's.
    let numbers = (1..9).flat_map(|round| (0..512).map(move |it| it * (2 * round + 1) % 512));
    let original = String::from_iter(numbers.clone().filter_map(|it| char::from_u32(0x4E00 + it)));
    let file = after_a_header(&bits(&String::from_iter(numbers.map(|it| format!("{it:09b}")))));
    let verdict = grade(None, original.as_bytes(), &file);
    assert_eq!(
        (verdict.grade, verdict.recovered.unwrap().characters.len()),
        (Grade::CodesMatch, 512)
    );
}

#[test]
fn the_offset_of_a_wrong_character_counts_bytes() {
    let original = format!("“é” {}", String::from_utf8(text()).unwrap());
    let symbols = stand_ins(original.chars().map(u32::from));
    let (code, index) = (code_for(&symbols, false, 0), 500);
    let (mut file, position) =
        (bits(&digits(&code, &symbols)), digits(&code, &symbols[..index]).len());
    file[position / 8] ^= 0x80 >> (position % 8);
    let verdict = grade(None, original.as_bytes(), &after_a_header(&file));
    assert_eq!((verdict.grade, verdict.first_difference), (Grade::Faulty, Some(index as u64 + 5)));
}

#[test]
fn last_bits_may_be_aligned_to_the_right_and_words_may_be_little_endian() {
    let mut aligned = 0;
    for (input, width) in inputs().zip([8, 16, 8, 32, 8, 64].into_iter().cycle()) {
        let digits = digits_of(&input);
        let (whole, rest) = digits.split_at((digits.len() - 1) / width * width);
        for (last, trailer) in
            [(format!("{rest:0<width$}"), 1), (format!("{rest:0>width$}"), input.len() % 2)]
        {
            let mut codes = bits(&format!("{whole}{last}"));
            codes.chunks_mut(width / 8).for_each(<[u8]>::reverse);
            codes.extend(vec![rest.len() as u8; trailer]);
            let verdict = grade(None, &input, &after_a_header(&codes));
            assert_eq!(
                (verdict.grade, verdict.wasted_bits),
                (Grade::CodesMatch, Some(0)),
                "{width}, {last}"
            );
            let code = verdict.recovered.unwrap();
            let packing = if width == 8 {
                Packing::HighFirst
            } else {
                Packing::LittleEndianWords(width as u32)
            };
            assert!(code.packing == packing && code.start == 800, "{code}");
            aligned += usize::from(code.is_right_aligned);
        }
    }
    assert!(aligned >= 10, "{aligned}");
}

#[test]
fn last_bits_on_the_right_are_a_fault_only_if_nothing_could_count_them() {
    let mut tried = 0;
    for (input, format) in inputs().zip(["preorder", "length:32le pre:8"].into_iter().cycle()) {
        let plan = layout(format).plan(&Frequencies::of(&input)).unwrap();
        let (right, padding) =
            (write(format, &input), 8 * plan.size - plan.header_bits - plan.code_bits);
        let mut file = right.clone();
        *file.last_mut().unwrap() >>= padding;
        if file != right {
            for verdict in [grade(None, &input, &file), grade(Some(format), &input, &file)] {
                assert_eq!(
                    (verdict.grade, verdict.mistake),
                    (Grade::Faulty, Some(Mistake::RightAlignedLastByte))
                );
            }
            file.push(padding as u8);
            assert_ne!(grade(None, &input, &file).grade, Grade::Faulty, "{format}");
            tried += 1;
        }
    }
    assert!(tried > 6);
}

#[test]
fn a_missing_last_byte_is_a_fault_only_if_the_header_is_understood_and_it_had_a_one() {
    let (mut zeros, mut ones) = (0, 0);
    for input in (300..340).map(|len| text()[..len].to_vec()) {
        for format in ["algs4", "length:32le pre:8"] {
            let mut file = write(format, &input);
            let is_zero = file.pop() == Some(0);
            let expected = if is_zero { Grade::Unknown } else { Grade::Faulty };
            assert_eq!(grade(None, &input, &file).grade, expected, "{format}, {}", input.len());
            assert_eq!(grade(Some(format), &input, &file).grade, Grade::Faulty);
            assert_eq!(grade(None, &input, &[b"?!", &file[..]].concat()).grade, Grade::Unknown);
            *(if is_zero { &mut zeros } else { &mut ones }) += 1;
        }
    }
    assert!(zeros > 0 && ones > 0);
}

#[test]
fn reading_in_text_mode_is_named_and_is_a_fault_only_in_a_named_format() {
    let accented = [&b"caf\xE9 "[..], &text()].concat();
    for (original, read, mistake) in [
        (with_crlf(&text()), text(), Mistake::DroppedCarriageReturns),
        ([b"\xEF\xBB\xBF", &text()[..]].concat(), text(), Mistake::DroppedByteOrderMark),
        (as_utf8(&accented), accented, Mistake::CharactersAsBytes),
    ] {
        let file = write("preorder", &read);
        assert!(
            matches!(grade(None, &original, &file).grade, Grade::Unknown | Grade::CodesMatch),
            "{mistake}"
        );
        for verdict in [
            grade(Some("preorder"), &original, &file),
            grade(None, &original, &write("duke", &read)),
        ] {
            assert_eq!((verdict.grade, verdict.mistake), (Grade::Faulty, Some(mistake)));
        }
    }
}

#[test]
fn writing_in_text_mode_is_named_and_is_a_fault_only_in_a_named_format() {
    let input = text().repeat(3);
    let own = after_a_header(&bits(&digits_of(&input)));
    let changes = [
        (with_crlf as fn(&[u8]) -> _, Mistake::WrittenWithCrlf),
        (as_utf8, Mistake::WrittenAsUtf8),
    ];
    for (change, mistake) in changes {
        for (format, file, expected) in [
            (None, &own, Grade::CodesMatch),
            (None, &write("preorder", &input), Grade::CodesMatch),
            (None, &write("duke", &input), Grade::Faulty),
            (Some("preorder"), &write("preorder", &input), Grade::Faulty),
        ] {
            let verdict = grade(format, &input, &change(file));
            assert_eq!((verdict.grade, verdict.mistake), (expected, Some(mistake)), "{format:?}");
        }
    }
}

#[test]
fn a_second_block_with_another_code_is_no_wrong_code() {
    let (first, second) = (text().repeat(5), &text()[..200]);
    let file = [write("0x2A2B pre:8 pad length:32", &first), write("pre:8 pad length:32", second)]
        .concat();
    assert_eq!(grade(None, &[&first[..], second].concat(), &file).grade, Grade::Unknown);
}

#[test]
fn a_dropped_last_byte_is_named_under_any_header() {
    for (input, has_eof) in inputs().zip([false, true].into_iter().cycle()) {
        let coded = &input[..input.len() - 1];
        let file = after_a_header(&bits(&digits(&code_for(coded, has_eof, 0), coded)));
        let verdict = grade(None, &input, &file);
        // The padding may happen to be the last byte's code.
        if verdict.grade != Grade::CodesMatch {
            assert_eq!(
                (verdict.grade, verdict.first_difference),
                (Grade::Unknown, Some(coded.len() as u64))
            );
            let named = [Mistake::OneByteTooFew, Mistake::NoFlushOrOneByteTooFew].map(Some);
            assert!(named.contains(&verdict.mistake), "{:?}", verdict.mistake);
        } else {
            assert!(!digits(&code_for(coded, false, 0), &input[coded.len()..]).contains('1'));
        }
    }
}

#[test]
fn a_dropped_last_byte_is_a_fault_if_the_header_has_no_room_for_it() {
    for input in inputs() {
        let file = write("pre:8 eof=3", &input[..input.len() - 1]);
        for (header, expected) in [(&b""[..], Grade::Faulty), (b"?", Grade::Unknown)] {
            let verdict = grade(None, &input, &[header, &file].concat());
            assert_eq!((verdict.grade, verdict.mistake), (expected, Some(Mistake::OneByteTooFew)));
        }
    }
}

#[test]
fn padding_that_decodes_is_named_unless_a_number_may_mark_the_end() {
    let mut named = 0;
    for input in inputs() {
        let (code, codes) = (code_for(&input, false, 0), digits_of(&input));
        let padding = "0".repeat(codes.len().next_multiple_of(8) - codes.len());
        let decoded = code.iter().find(|(_, code)| padding.starts_with(&code.to_string()));
        let mistake = |number: &[u8]| {
            grade(None, &input, &[number, &[0x1F; 99], &bits(&codes)].concat()).mistake
        };
        assert_eq!(mistake(b""), decoded.map(|(byte, _)| Mistake::PaddingDecodesAs(byte as u8)));
        let (len, count) = (input.len(), padding.len() as u8);
        for number in [&(len as u32).to_le_bytes()[..], len.to_string().as_bytes(), &[count]] {
            assert_eq!(mistake(number), None, "{number:?}");
        }
        named += usize::from(decoded.is_some());
    }
    assert!(named > 0);
}
