//! Fitting one layout to the files of one program.

use huff::grade::{Grade, Mistake, Verdict};
use proptest::prelude::*;

use super::verdicts::{Change, altered, field};
use super::{grade, grade_all, has_layout, text};
use crate::layouts::{descriptions, write};
use crate::seeded;

fn inputs() -> [Vec<u8>; 3] {
    [b"go go gophers".into(), text()[..300].into(), text()]
}

fn formats(verdicts: &[Verdict]) -> Vec<String> {
    verdicts.iter().map(|it| it.layout.as_ref().map_or("-".into(), ToString::to_string)).collect()
}

#[test]
fn bytes_that_vary_are_skipped_and_the_others_are_fixed() {
    let file = |(input, varying): (&Vec<u8>, u8)| {
        write(&format!("0x4855460000{varying:02X} pre:8 0x0A eof=3"), input)
    };
    let files = Vec::from_iter(inputs().iter().zip([201, 202, 203]).map(file));
    let verdicts = grade_all(&inputs(), &files);
    assert_eq!(formats(&verdicts), ["0x485546 skip:24 pre:8 0x0A eof=3"; 3]);
    assert!(verdicts.iter().all(|it| it.grade == Grade::CodesMatch));
}

#[test]
fn fixed_bytes_are_a_magic_number_only_if_the_files_show_that_they_are_no_other_number() {
    let grades = |format: &str, inputs: &[Vec<u8>]| {
        let verdicts =
            grade_all(inputs, &Vec::from_iter(inputs.iter().map(|it| write(format, it))));
        assert!(verdicts.iter().all(has_layout), "{format}");
        Vec::from_iter(verdicts.iter().map(|it| it.grade))
    };
    let (magic, same_tree_size) = ("0x48554646 pre:8 eof=3", [text(), text().repeat(2)]);
    assert_eq!(grades(magic, &inputs()), [Grade::Identical; 3]);
    assert_eq!(grades(magic, &inputs()[2..]), [Grade::CodesMatch]);
    assert_eq!(grades(magic, &same_tree_size), [Grade::CodesMatch; 2]);
    assert_eq!(grades("0x4855464600000000 pre:8 eof=3", &inputs()), [Grade::CodesMatch; 3]);

    assert_eq!(grade(Some(magic), &text(), &write(magic, &text())).grade, Grade::Identical);
    let skipping = grade(Some("skip:32 pre:8 eof=3"), &text(), &write(magic, &text()));
    assert!(skipping.grade == Grade::CodesMatch && !skipping.is_identical());
}

#[test]
fn a_long_file_vouches_for_the_layout_of_a_short_one() {
    let inputs = [b"a".to_vec(), text()];
    let files = inputs.clone().map(|input| write("pre:7 eof=3", &input));
    assert_eq!(grade(None, &inputs[0], &files[0]).grade, Grade::Unknown);
    let verdicts = grade_all(&inputs, &files);
    assert!(verdicts.iter().all(Verdict::is_identical));
    assert_eq!(formats(&verdicts), ["pre:7 eof=3"; 2]);
}

#[test]
fn a_number_that_is_wrong_in_one_file_does_not_pass_for_fixed_bytes() {
    for (format, name) in [
        ("length:32le pre:9 eof", "original length"),
        ("tree-bits:32 pre:8 eof=3", "tree size in bits"),
        ("pre:8 chars=01 length:64le", "original length"),
    ] {
        let mut files = inputs().map(|input| write(format, &input));
        files[1] = altered(&files[1], &field(format, &files[1], name).unwrap(), Change::Flip(30));
        let verdicts = grade_all(&inputs(), &files);
        let grades = Vec::from_iter(verdicts.iter().map(|it| it.grade));
        assert_eq!(grades, [Grade::Identical, Grade::Faulty, Grade::Identical], "{format}");
        assert_eq!(verdicts[1].mistake, Some(Mistake::WrongNumber(name)));
    }
}

#[test]
fn codes_that_go_wrong_at_once_are_faulty_in_the_programs_layout() {
    let format = "pre:8 pad length:32le eof=0";
    let mut files = inputs().map(|input| write(format, &input));
    let start = field(format, &files[2], "original length").unwrap().position as usize / 8 + 4;
    files[2][start..].fill(0x55);
    assert_eq!(grade(None, &text(), &files[2]).grade, Grade::Unknown);
    assert_eq!(grade_all(&inputs(), &files)[2].grade, Grade::Faulty);
}

#[test]
fn a_long_file_is_not_faulty_for_needing_a_wider_length_than_the_short_ones() {
    let inputs = [100, 200, 900].map(|len| text()[..len].to_vec());
    let format =
        |input: &[u8]| if input.len() < 256 { "length:8 pre:8" } else { "length:24 pre:8" };
    let files = inputs.clone().map(|input| write(format(&input), &input));
    assert!(grade_all(&inputs, &files).iter().all(|it| it.grade <= Grade::CodesMatch));
}

#[test]
fn a_constant_that_equals_one_files_length_is_no_length() {
    let files = inputs().map(|input| write("0x0000012C pre:9 eof", &input));
    assert_eq!(formats(&grade_all(&inputs(), &files)), ["0x0000012C pre:9 eof"; 3]);
}

#[test]
fn a_last_byte_that_is_aligned_to_the_right_is_no_fault() {
    let inputs = Vec::from_iter((300..310).map(|len| text()[..len].to_vec()));
    let mut files = Vec::from_iter(inputs.iter().map(|input| write("pad-bits:8 pre:8", input)));
    for file in &mut files {
        *file.last_mut().unwrap() >>= file[0];
    }
    let grades = Vec::from_iter(grade_all(&inputs, &files).iter().map(|it| it.grade));
    assert!(grades.contains(&Grade::Identical) && !grades.contains(&Grade::Faulty), "{grades:?}");
}

#[test]
fn sound_files_of_different_layouts_in_one_folder_each_get_their_own() {
    let own = ["duke", "pre:8 length:32le", "0x2A post:8 end-flag eof=3"];
    let files = Vec::from_iter(own.iter().zip(inputs()).map(|(format, it)| write(format, &it)));
    assert_eq!(formats(&grade_all(&inputs(), &files)), own);
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn one_programs_files_get_one_description(description in descriptions(), start in 0..500usize) {
        let inputs = [1 + start % 9, 60, 500].map(|len| text()[start..][..len].to_vec());
        let verdicts = grade_all(&inputs, &inputs.clone().map(|input| write(&description, &input)));
        let formats = formats(&verdicts);
        prop_assert!(verdicts.iter().all(has_layout), "{formats:?}");
        prop_assert!(formats.iter().all(|it| *it == formats[0]), "{formats:?}");
    }
}
