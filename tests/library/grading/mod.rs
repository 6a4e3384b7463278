//! Grading files against their original.

mod classes;
mod codes;
mod designs;
mod verdicts;

use std::convert::identity;
use std::io::Cursor;

use huff::Options;
use huff::classic::{Format, Layout};
use huff::grade::{CommonLayout, Grade, Grader, Mistake, Verdict};
use huff::huffman::{BitWriter, CodeTable, Frequencies, PSEUDO_EOF, Tree};
use proptest::prelude::*;

use crate::common::{random, skewed, testdata};
use crate::layouts::{descriptions, layout, write};
use crate::{bits, seeded};

pub fn grade(format: Option<&str>, original: &[u8], file: &[u8]) -> Verdict {
    let options = format.into_iter().map(layout).fold(Options::new(), Options::decoding_format);
    Grader::new(Cursor::new(original)).unwrap().grade(&options, Cursor::new(file)).unwrap()
}

/// Grades each file against the input in the same place.
pub fn grade_all(inputs: &[Vec<u8>], files: &[Vec<u8>]) -> Vec<Verdict> {
    let grader = |input| Grader::new(Cursor::new(input)).unwrap();
    let pairs = || inputs.iter().map(grader).zip(files.iter().map(Cursor::new));
    let excerpts = Vec::from_iter(pairs().map(|(grader, file)| grader.excerpt(file).unwrap()));
    let (options, common) = (Options::new(), CommonLayout::find(&excerpts));
    pairs().map(|(mut it, file)| it.grade_with(&options, common.as_ref(), file).unwrap()).collect()
}

/// Whether a layout was found in which the file is right, though some of its bytes may be unexplained.
fn has_layout(verdict: &Verdict) -> bool {
    let is_right = verdict.error.is_none() && verdict.first_difference.is_none();
    verdict.grade <= Grade::CodesMatch && verdict.layout.is_some() && is_right
}

fn text() -> Vec<u8> {
    testdata("sample.txt")
}

#[test]
fn every_named_format_is_found_and_is_optimal_but_for_ranked() {
    for input in [text(), skewed(300_000, 0), b"aaaa".into()] {
        for layout in Layout::all() {
            let verdict =
                grade(None, &input, &Options::new().compress_as(&layout, &input).unwrap());
            assert!(
                verdict.is_identical() && verdict.layout.as_ref() == Some(&layout),
                "{layout}: {verdict:?}"
            );
            assert_eq!(
                verdict.wasted_bits == Some(0),
                layout.name() != Some("ranked") || input.len() == 4,
                "{layout}"
            );
        }
        let verdict = grade(None, &input, &huff::compress(&input));
        assert!(
            verdict.is_identical()
                && verdict.format() == Some(Format::Huff)
                && verdict.wasted_bits.is_none()
        );
    }
}

#[test]
fn waste_is_counted_in_bits_with_the_pseudo_eof() {
    // Huffman's tree gives `a` one bit and takes 8 in all. This one takes 11.
    let verdict = grade(Some("preorder"), b"aaaab", &bits("0 <98> 0 <97> <256> 10 10 10 10 0 11"));
    assert!(verdict.is_identical());
    assert_eq!(verdict.wasted_bits, Some(3));
    assert_eq!(grade(Some("preorder"), b"az", &write("preorder", b"aa")).wasted_bits, None);
}

#[test]
fn the_first_difference_is_where_the_bytes_part_or_one_side_ends() {
    let input = skewed(400_000, 1);
    let mut changed = input.clone();
    changed[300_000] ^= 1;
    let cases = [(&changed[..], 300_000), (&input[..9], 9), (&input.repeat(9), 400_000)];
    for (other, offset) in cases {
        for file in [huff::compress(other), write("duke", other)] {
            let verdict = grade(None, &input, &file);
            assert!(
                verdict.first_difference == Some(offset) && verdict.error.is_none(),
                "{verdict:?}"
            );
        }
    }
    let endless = [[26, 2, 1 << 60].map(u64::to_le_bytes).as_flattened(), b"\xC3\0"].concat();
    assert_eq!(grade(None, b"aaa", &endless).first_difference, Some(3));
}

#[test]
fn the_first_wrong_code_is_given_with_its_place_and_with_what_is_there() {
    // The header takes 32 bits, and the codes are 0 for `a`, 10 for `b` and 11 for the pseudo-EOF.
    for (original, codes, expected) in [
        ("aab", "0 10 10 11", (1, Some(97), "0", 33, "10", Some(98))),
        ("aab", "0 0 11", (2, Some(98), "10", 34, "11", Some(256))),
        ("aab", "0 0 10 0 11", (3, Some(256), "11", 36, "01", Some(97))),
        ("aaz", "0 0 10 11", (2, Some(122), "", 34, "10", Some(98))),
        ("aaaaaaab", "0000000 1", (7, Some(98), "10", 39, "1", None)),
    ] {
        let file = bits(&format!("0 <97> 0 <98> <256> {codes}"));
        let it = grade(Some("preorder"), original.as_bytes(), &file).difference.unwrap();
        let code = it.code.map(|code| code.to_string()).unwrap_or_default();
        let decoded = it.decoded.map(|(symbol, _)| symbol);
        assert_eq!(
            (it.offset, it.expected, &code[..], it.position, &it.bits[..], decoded),
            expected
        );
    }
    assert!(
        grade(Some("preorder"), b"aab", &[&write("preorder", b"aab")[..], b"x"].concat())
            .difference
            .is_none()
    );
}

#[test]
fn joining_the_heaviest_trees_is_named_with_or_without_the_tree() {
    let input = text();
    let mut counts = Vec::from_iter(Frequencies::of(&input).iter());
    counts.sort_by_key(|&(_, count)| count);
    let coded = |counts: &[(u16, u64)]| {
        let lengths =
            counts.iter().zip(1..).map(|(it, len)| (it.0, len.min(counts.len() as u32 - 1)));
        let (tree, mut writer) = (Tree::from_lengths(lengths).unwrap(), BitWriter::new());
        writer.write(input.len() as u64, 32);
        tree.write_preorder(&mut writer);
        huff::coder::Coder::new(&tree).encode(&input, &mut writer).unwrap();
        writer.finish()
    };
    for (skipped, expected) in [(0, Grade::Identical), (30, Grade::Unknown)] {
        let verdict = grade(None, &input, &coded(&counts)[skipped..]);
        assert_eq!((verdict.grade, verdict.mistake), (expected, Some(Mistake::JoinsHeaviest)));
    }
    counts.reverse();
    let other_chain = grade(None, &input, &coded(&counts));
    assert!(other_chain.wasted_bits > Some(0) && other_chain.mistake.is_none());
}

#[test]
fn nothing_fits_a_file_that_is_no_code_for_the_original() {
    let noise = (0..20).map(|seed| random(600, seed));
    for file in
        noise.chain([vec![], vec![0; 600], vec![0xFF; 600], text(), write("preorder", b"other")])
    {
        let verdict = grade(None, &text(), &file);
        assert!(verdict.format().is_none() && !verdict.is_identical(), "{verdict:?}");
    }
}

#[test]
fn each_typical_mistake_is_named() {
    let text = text();
    let ambiguous = (900..908).filter(|&len| check_mistakes(&text[..len])).count();
    assert!(ambiguous < 8);
}

/// Returns whether leaving out the flush and leaving out the pseudo-EOF give the same file.
fn check_mistakes(input: &[u8]) -> bool {
    let mut frequencies = Frequencies::of(input);
    frequencies.add(PSEUDO_EOF, 1);
    let tree = Tree::new(&frequencies).unwrap();
    let coded = |bytes: &[u8], eof: bool, change: fn(String) -> String| {
        let (codes, mut writer) = (CodeTable::new(&tree), BitWriter::new());
        tree.write_preorder(&mut writer);
        for symbol in bytes.iter().map(|&byte| byte.into()).chain(eof.then_some(PSEUDO_EOF)) {
            let digits = change(codes.get(symbol).unwrap().to_string());
            digits.chars().for_each(|digit| writer.write_bit(digit == '1'));
        }
        writer.finish()
    };
    let (good, hbt) = (write("preorder", input), write("hbt", input));
    let (&last, unflushed) = good.split_last().unwrap();
    let ambiguous = unflushed == coded(input, false, identity);
    let or_both = |mistake| if ambiguous { Mistake::NoFlushOrNoPseudoEof } else { mistake };
    let as_integer = |code: String| format!("{:b}", u64::from_str_radix(&code, 2).unwrap());
    let cases = [
        ("preorder", write("mirrored pre:9 eof", input), Mistake::BitOrder),
        ("duke", write("0xFACE8201 low-first pre:9 eof", input), Mistake::BitOrder),
        (
            "hbt",
            write("file-size:64le tree-bytes:64le length:64le pre:8 pad", input),
            Mistake::BitOrder,
        ),
        ("preorder", write("pre:9 eof left=1", input), Mistake::SwappedSides),
        ("preorder", coded(input, true, |it| it.chars().rev().collect()), Mistake::BackwardCodes),
        ("preorder", coded(input, true, as_integer), Mistake::LostLeadingZeros),
        ("preorder", write("pre:9 eof=0", input), Mistake::PseudoEofAs(0)),
        ("preorder", write("pre:8 eof=0", input), Mistake::SymbolWidth(8)),
        ("ece368", write("post:8 end-flag pad length:32le 0x0A", input), Mistake::SymbolWidth(8)),
        ("preorder", write("pre:9 pad eof", input), Mistake::PaddedHeader),
        ("pre:9 pad eof", good.clone(), Mistake::UnpaddedHeader),
        ("preorder", unflushed.into(), or_both(Mistake::NoFlush)),
        ("hbt", hbt[..hbt.len() - 1].into(), Mistake::NoFlush),
        ("preorder", coded(input, false, identity), or_both(Mistake::NoPseudoEof)),
        ("preorder", no_eof_leaf(input), Mistake::NoPseudoEof),
        ("preorder", coded(&input[..input.len() - 1], true, identity), Mistake::OneByteTooFew),
        ("preorder", coded(&[input, b"e"].concat(), true, identity), Mistake::OneByteTooMany),
        ("algs4", write("algs4", &[input, b"\xFF"].concat()), Mistake::OneByteTooMany),
        ("preorder", [&good[..], &[0]].concat(), Mistake::ByteAfterEnd),
        ("preorder", [unflushed, &[last | 1]].concat(), Mistake::PaddingNotZeros),
    ];
    for (format, file, mistake) in cases {
        // Where the codes end on a byte boundary, there is no flush to forget and no padding to spoil.
        let plan = layout(format).plan(&Frequencies::of(input)).unwrap();
        let needs_padding =
            [Mistake::NoFlush, Mistake::NoFlushOrNoPseudoEof, Mistake::PaddingNotZeros]
                .contains(&mistake);
        if !needs_padding || !(plan.header_bits + plan.code_bits).is_multiple_of(8) {
            assert_eq!(
                grade(Some(format), input, &file).mistake,
                Some(mistake),
                "{format}, {}",
                input.len()
            );
        }
    }
    let unexplained = grade(Some("preorder"), input, &write("grin", input));
    assert_eq!((unexplained.mistake, unexplained.fits.as_deref()), (None, Some("grin")));
    ambiguous
}

#[test]
fn the_search_finds_a_pseudo_eof_with_its_own_character_wherever_its_leaf_is() {
    for start in 200..216 {
        let input = &text()[start..][..28];
        for description in ["post:9 end-flag chars=012 eof", "pre:7 chars=012 eof"] {
            let verdict = grade(None, input, &write(description, input));
            assert!(verdict.is_identical(), "{description}, {start}");
        }
    }
}

#[test]
fn the_search_is_not_misled_by_numbers_that_happen_to_be_equal() {
    for (description, input) in [
        ("pre:8 length:32le 0x0A", "mbol. Tak"),
        ("post:9 end-flag pad-bits:8 0x0A", "ten than others. In"),
        ("nodes:16 post:9 length:32", "abcab"),
    ] {
        let file = write(description, input.as_bytes());
        assert!(has_layout(&grade(None, input.as_bytes(), &file)), "{description}");
    }
}

/// A `preorder` file by an encoder that knows of no pseudo-EOF.
fn no_eof_leaf(input: &[u8]) -> Vec<u8> {
    let (tree, mut writer) = (Tree::new(&Frequencies::of(input)).unwrap(), BitWriter::new());
    tree.write_preorder(&mut writer);
    huff::coder::Coder::new(&tree).encode(input, &mut writer).unwrap();
    writer.finish()
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn the_search_finds_a_description_that_decodes_the_file(text in descriptions(), start in 0..500usize, len in prop_oneof![4..30usize, 30..500usize, Just(60_000)]) {
        let input: Vec<u8> = self::text().into_iter().cycle().skip(start).take(len).collect();
        let file = write(&text, &input);
        let verdict = grade(None, &input, &file);
        prop_assert!(has_layout(&verdict) && (verdict.is_identical() || text.contains("0x")), "{verdict:?}");
        let found = layout(&verdict.layout.unwrap().to_string());
        prop_assert!(Options::new().decoding_format(found).decompress(&file).unwrap() == input);
    }
}
