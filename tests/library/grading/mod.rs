//! Grading files against their original.

mod classes;
mod codes;
mod verdicts;

use std::io::Cursor;

use huff::Options;
use huff::classic::{Format, Layout};
use huff::grade::{CommonLayout, Grader, Mistake, Verdict};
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
    let coded = |bytes: &[u8], eof: bool, backwards: bool| {
        let (codes, mut writer) = (CodeTable::new(&tree), BitWriter::new());
        tree.write_preorder(&mut writer);
        for symbol in bytes.iter().map(|&byte| byte.into()).chain(eof.then_some(PSEUDO_EOF)) {
            let mut digits = codes.get(symbol).unwrap().to_string().into_bytes();
            if backwards {
                digits.reverse();
            }
            digits.iter().for_each(|&digit| writer.write_bit(digit == b'1'));
        }
        writer.finish()
    };
    let (good, hbt) = (write("preorder", input), write("hbt", input));
    let (&last, unflushed) = good.split_last().unwrap();
    let ambiguous = unflushed == coded(input, false, false);
    let or_both = |mistake| if ambiguous { Mistake::NoFlushOrNoPseudoEof } else { mistake };
    let cases = [
        ("preorder", write("mirrored pre:9 eof", input), Mistake::BitOrder),
        ("duke", write("0xFACE8201 low-first pre:9 eof", input), Mistake::BitOrder),
        (
            "hbt",
            write("file-size:64le tree-bytes:64le length:64le pre:8 pad", input),
            Mistake::BitOrder,
        ),
        ("preorder", write("pre:9 eof left=1", input), Mistake::SwappedSides),
        ("preorder", coded(input, true, true), Mistake::BackwardCodes),
        ("preorder", write("pre:8 eof=0", input), Mistake::SymbolWidth(8)),
        ("ece368", write("post:8 end-flag pad length:32le 0x0A", input), Mistake::SymbolWidth(8)),
        ("preorder", write("pre:9 pad eof", input), Mistake::PaddedHeader),
        ("pre:9 pad eof", good.clone(), Mistake::UnpaddedHeader),
        ("preorder", unflushed.into(), or_both(Mistake::NoFlush)),
        ("hbt", hbt[..hbt.len() - 1].into(), Mistake::NoFlush),
        ("preorder", coded(input, false, false), or_both(Mistake::NoPseudoEof)),
        ("preorder", no_eof_leaf(input), Mistake::NoPseudoEof),
        ("preorder", coded(&input[..input.len() - 1], true, false), Mistake::OneByteTooFew),
        ("preorder", coded(&[input, b"e"].concat(), true, false), Mistake::OneByteTooMany),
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
        assert!(grade(None, input.as_bytes(), &file).is_identical(), "{description}");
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
        prop_assert!(verdict.is_identical(), "{verdict:?}");
        let found = layout(&verdict.layout.unwrap().to_string());
        prop_assert!(Options::new().decoding_format(found).decompress(&file).unwrap() == input);
    }
}
