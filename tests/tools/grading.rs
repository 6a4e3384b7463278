//! `--against`: verdicts and their exit codes, folders of originals, and `--explain`.

use std::fs;

use huff::coder::Coder;
use huff::huffman::{BitWriter, CodeTable, Frequencies, Tree, label};
use predicates::str::{contains, is_match};
use serde_json::{Value, json};

use crate::common::random;
use crate::courses::in_layout;
use crate::{Folder, Outcome, text};

/// The codes of `input` after a header that no layout explains.
fn with_own_header(input: &[u8]) -> Vec<u8> {
    let (tree, mut writer) = (Tree::new(&Frequencies::of(input)).unwrap(), BitWriter::new());
    Coder::new(&tree).encode(input, &mut writer).unwrap();
    [format!("{:?<50}", input.len()).into_bytes(), writer.finish()].concat()
}

/// A folder with an `original`, and a file for each verdict that is named for it.
fn with_each_verdict() -> Folder {
    let (folder, file) = (Folder::new(), with_own_header(&text()));
    folder.write("original", &text());
    folder.write("identical", &in_layout("post:8 end-flag eof=3", &text()));
    folder.write("codes-match", &file);
    folder.write("faulty", in_layout("algs4", &text()).split_last().unwrap().1);
    folder.write("unknown", &random(600, 0));
    folder
}

/// A folder with two `originals`, and the files of two students in `ann` and `bo`.
fn with_a_class() -> Folder {
    let folder = Folder::new();
    for name in ["originals", "ann", "bo"] {
        fs::create_dir(folder.path(name)).unwrap();
    }
    for (name, input, checksum) in [("long.txt", text(), 0xA1), ("short", b"a".into(), 0xB2)] {
        folder.write(format!("originals/{name}"), &input);
        folder.write(
            format!("ann/{name}.huff"),
            &in_layout(&format!("0x{checksum:X} pre:7 eof=3"), &input),
        );
        folder.write(format!("bo/{name}.hbt"), &in_layout("hbt", &input));
    }
    folder
}

fn files(output: &[u8]) -> Vec<Value> {
    serde_json::from_slice::<Value>(output).unwrap()["files"].as_array().unwrap().clone()
}

#[test]
fn each_file_gets_a_verdict_and_the_worst_sets_the_exit_code() {
    let folder = with_each_verdict();
    let runs = [
        ("identical", 0),
        ("codes-match identical", 3),
        ("unknown codes-match", 1),
        ("codes-match faulty", 1),
    ];
    for (names, code) in runs {
        let run = folder.run(&format!("unhuff --against original {names}")).code(code);
        let table = String::from_utf8_lossy(&run.get_output().stdout).into_owned();
        let verdicts = table.lines().skip(1).map(|row| row.split_whitespace().nth(2).unwrap());
        assert!(verdicts.eq(names.split(' ')), "{table}");

        let run = folder.run(&format!("unhuff --json --against original {names}")).code(code);
        for file in files(&run.get_output().stdout) {
            assert_eq!(file["verdict"], file["file"]);
            assert_eq!(file["identical"], file["file"] == "identical");
        }
    }
}

#[test]
fn a_file_whose_codes_match_is_told_where_they_start_and_what_was_not_checked() {
    let folder = with_each_verdict();
    folder
        .run("unhuff --against original codes-match")
        .stdout(contains("codes-match  optimal  (codes from byte 50)\n"))
        .stderr(
            "unhuff: codes-match: the codes match the original, but the header was not checked\n",
        );
    let run = folder.run("unhuff -q --json --against original codes-match").code(3).stderr("");
    let file = &files(&run.get_output().stdout)[0];
    assert_eq!(
        file["codes"],
        json!({ "offset": 50, "bit": 0, "packing": "high-first", "right_aligned": false, "symbols": "bytes" })
    );
    assert!(file["format"].is_null() && file["error"].is_null() && file["optimal"] == true);
    folder.run("unhuff --against original faulty").fails("faulty: likely mistake: no final flush");
}

#[test]
fn counts_with_other_ties_are_not_called_invalid() {
    let (folder, table) = (with_each_verdict(), in_layout("counts:32", &text()));
    let codes = &in_layout("counts:32 left=1", &text())[1024..];
    folder.write("ties", &[&table[..1024], codes].concat());
    folder
        .run("unhuff --against original --format counts:32 ties")
        .code(3)
        .stderr(contains("the counts are right, and only the ties are broken differently"));
    folder.write("short", &[&in_layout("counts:8", b"aab")[..256], &[0b0010_0000]].concat());
    folder.run("unhuff -t --format counts:8 short").fails("which --against can tell");
}

#[test]
fn a_folder_of_originals_is_paired_by_name_and_each_student_gets_one_layout() {
    let folder = with_a_class();
    let line = "unhuff --json --against originals ann/short.huff bo/long.txt.hbt ./ann/long.txt.huff bo/short.hbt";
    let graded = files(&folder.run(line).code(3).get_output().stdout);
    let formats = graded.iter().map(|file| file["format"].as_str().unwrap());
    assert!(formats.eq(["skip:8 pre:7 eof=3", "hbt"].repeat(2)), "{graded:?}");
    folder
        .run("unhuff -r --against originals ann")
        .code(3)
        .stdout(contains("codes-match").count(2));
    folder.run("unhuff --against originals ann/short.huff").fails("the original is too short");
}

#[test]
fn a_file_with_no_original_fails_and_the_others_are_still_graded() {
    let folder = with_a_class();
    folder.write("bo/other.hbt", b"");
    folder.write("bo/short", b"");
    folder
        .run("unhuff --against originals bo/other.hbt bo/short bo/short.hbt")
        .code(1)
        .stderr(contains("bo/other.hbt: its original, originals"))
        .stderr(contains("bo/short: has no suffix"))
        .stdout(contains("identical"));
    folder.pipe("unhuff --against originals", b"").fails("(stdin): has no suffix");
}

#[cfg(target_os = "linux")]
#[test]
fn no_table_is_appended_to_an_original_in_the_folder() {
    let folder = with_a_class();
    folder
        .bash("unhuff --against originals ann/* >>originals/short")
        .fails("is the same file as an input");
    assert_eq!(folder.read("originals/short"), b"a");
}

#[test]
fn an_explanation_shows_the_fields_of_the_layout_or_else_the_recovered_code() {
    let folder = with_each_verdict();
    let page = folder.pipe("unhuff --explain --against original", &folder.read("identical")).text();
    assert!(
        page.starts_with("(stdin): format post:8 end-flag eof=3\n")
            && page.contains("end of the tree")
    );
    assert!(page.ends_with("\nVerdict: identical. Code: optimal.\n"), "{page}");
    folder
        .run("unhuff --explain --against original codes-match")
        .code(3)
        .stdout(contains("codes-match: codes from byte 50, recovered from the original\n"))
        .stdout(contains("symbol  bits  code\n"));
    folder
        .run("unhuff --explain=dot --against original codes-match")
        .code(3)
        .stdout(contains("n0 -> n1"));
    folder
        .run("unhuff --explain --against original unknown")
        .code(1)
        .stdout(contains("no layout and no code"));
    folder.run("unhuff --explain --against original faulty unknown").code(2);

    let distinct = Frequencies::of(&text()).iter().count();
    for (name, symbols) in [("identical", distinct + 1), ("codes-match", distinct), ("unknown", 0)]
    {
        let run = folder.run(&format!("unhuff --explain --json --against original {name}"));
        let page: Value = serde_json::from_slice(&run.get_output().stdout).unwrap();
        assert_eq!(
            (&page["verdict"], page["symbols"].as_array().unwrap().len()),
            (&json!(name), symbols)
        );
        assert_eq!(page["fields"].as_array().unwrap().is_empty(), name != "identical");
    }
}

#[test]
fn an_explanation_centres_on_the_first_difference() {
    let (folder, mut changed) = (with_each_verdict(), text());
    // Two bytes whose codes have one length change places, so the other codes keep theirs.
    let codes = CodeTable::new(&Tree::new(&Frequencies::of(&changed)).unwrap());
    let len_at = |index: usize| codes.get(changed[index].into()).unwrap().len();
    let other =
        (700..).find(|&it| len_at(it) == len_at(501) && changed[it] != changed[501]).unwrap();
    changed.swap(501, other);
    folder.write("in-a-format", &in_layout("duke", &changed));
    let [right, wrong, next] =
        [text()[501], changed[501], changed[502]].map(|byte| label(byte.into()));
    folder.write("recovered", &with_own_header(&changed));
    for name in ["in-a-format", "recovered"] {
        let graded = folder.run(&format!("unhuff --json --against original {name}")).code(1);
        let difference = &files(&graded.get_output().stdout)[0]["difference"];
        assert_eq!([&difference["expected"], &difference["decoded"]], [text()[501], changed[501]]);
        let Value::String(code) = &difference["code"] else { panic!("{difference}") };
        let (offset, bit) = (&difference["offset"], &difference["bit"]);
        folder
            .run(&format!("unhuff --explain --against original {name}"))
            .code(1)
            .stdout(
                is_match(format!(
                    r"\n +{offset}\.{bit}  [01]+ +code: {wrong}\n \^\^\^ WRONG .*\n.*code: {next}\n"
                ))
                .unwrap(),
            )
            .stdout(contains(format!(
                "  the original has       {right} at byte 501\n  its code is            {code}\n"
            )))
            .stdout(contains(format!("  they decode to         {wrong}, whose code is ")))
            .stdout(contains(format!("  the place in the file  byte {offset}, bit {bit}\n")));
    }
}

#[test]
fn what_holds_for_many_files_is_said_once() {
    let folder = with_each_verdict();
    folder
        .run("unhuff --against original codes-match identical codes-match codes-match")
        .code(3)
        .stderr("unhuff: the codes of 3 files match their originals, but the headers were not checked\n");
    folder.write("short", &random(99, 0));
    folder
        .run("unhuff --against original unknown short")
        .stderr(contains(
            "unknown: no format or layout fits it, and though it is long enough to hold the codes",
        ))
        .stderr(contains(
            "too short to hold the codes: it has 99 bytes, and Huffman's code takes 539\n",
        ))
        .stderr(contains("tried every named format").count(1))
        .stderr(contains("describe the header with --format").count(1));
}
