//! `examples/grade-class`, on students who are right and who go wrong in several ways.

use std::fs;
use std::os::unix::fs::PermissionsExt;

use predicates::str::contains;

use crate::{Folder, text};

const SCRIPT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/grade-class");
const ENCODE: &str = r#"huff --format hbt "$1""#;
const DECODE: &str = r#"unhuff "$1""#;

/// A folder with one of the `originals`, and these students, each with the lines of its two programs.
fn with_class(students: &[(&str, &str, &str)]) -> Folder {
    let folder = Folder::new();
    fs::create_dir(folder.path("originals")).unwrap();
    folder.write("originals/-some text", &text());
    for (name, encoder, decoder) in students {
        fs::create_dir_all(folder.path(format!("class/{name}"))).unwrap();
        for (program, line) in
            [("huff", encoder), ("unhuff", decoder)].iter().filter(|it| !it.1.is_empty())
        {
            let path = format!("class/{name}/{program}");
            folder.write(&path, format!("#!/bin/sh\n{line}\n").as_bytes());
            fs::set_permissions(folder.path(path), fs::Permissions::from_mode(0o755)).unwrap();
        }
    }
    folder
}

fn grade(folder: &Folder, arguments: &str) -> assert_cmd::assert::Assert {
    folder.command("bash").arg(SCRIPT).args(arguments.split(' ')).assert()
}

/// The table's rows, less the columns of bytes and seconds.
fn rows(run: &assert_cmd::assert::Assert) -> Vec<String> {
    let row = |line: &str| {
        let mut cells = Vec::from_iter(line.split_whitespace());
        assert!(cells.drain(7..9).all(|number| number.parse::<f64>().is_ok()), "{line}");
        cells.join(" ")
    };
    String::from_utf8_lossy(&run.get_output().stdout).lines().skip(1).map(row).collect()
}

#[test]
fn a_right_class_passes_on_inputs_that_are_as_awkward_as_promised() {
    let folder = with_class(&[("ann", ENCODE, DECODE)]);
    let run = grade(&folder, "-t 200 -o kept class originals").success().stderr("");
    assert_eq!(rows(&run), ["ann 6/6 6 0 0 0 0 pass"]);
    let shapes = ["empty", "one-byte", "one-symbol", "all-256", "deep-tree"].map(|name| {
        let counts =
            huff::huffman::Frequencies::of(&folder.read(format!("kept/originals/edge-{name}")));
        (
            counts.total().min(1001),
            counts.iter().count(),
            huff::huffman::Tree::new(&counts).map(|it| it.depth()),
        )
    });
    assert_eq!(
        shapes,
        [
            (0, 0, None),
            (1, 1, Some(0)),
            (1000, 1, Some(0)),
            (256, 256, Some(8)),
            (1001, 26, Some(25))
        ]
    );
    let size: u64 = fs::read_dir(folder.path("kept/class/ann"))
        .unwrap()
        .map(|it| it.unwrap().metadata().unwrap().len())
        .sum();
    run.stdout(contains(format!(" {size} ")));
    assert_eq!(fs::read_dir(folder.path("class/ann")).unwrap().count(), 2);
    grade(&folder, "-o kept class").code(2).stderr(contains("not there yet"));
}

#[test]
fn each_way_to_fail_gets_a_row_and_a_reason() {
    let folder = with_class(&[
        ("absent", "", ""),
        ("ascii", r#"huff --format ece368 "$1""#, DECODE),
        ("copies", ENCODE, r#"cp "${1%.huff}" "$1.unhuff""#),
        ("links", r#"ln -s "$1" "$1.huff""#, DECODE),
        ("lossy", r#"head -c -1 "$1" | huff --format duke >"$1.huff""#, DECODE),
        ("right", ENCODE, DECODE),
        ("silent", "true", "true"),
        ("stores", r#"cp "$1" "$1.huff""#, r#"cp "$1" "$1.unhuff""#),
    ]);
    let run = grade(&folder, "-t 200 class originals").code(1);
    let expected = [
        "absent 0/6 0 0 0 0 0 FAIL",
        "ascii 5/6 5 0 0 0 0 FAIL",
        "copies 0/6 6 0 0 0 0 FAIL",
        "links 0/6 0 0 0 0 0 FAIL",
        "lossy 1/6 1 0 0 0 5 FAIL",
        "right 6/6 6 0 0 0 0 pass",
        "silent 0/6 0 0 0 0 0 FAIL",
        "stores 6/6 0 0 4 2 0 FAIL",
    ];
    assert_eq!(rows(&run), expected);
    run.stderr(contains("absent, edge-empty: there is no program huff to run"))
        .stderr(contains("ascii, edge-all-256: huff exited with 1"))
        .stderr(contains("lossy, edge-deep-tree: the round trip gave other bytes"))
        .stderr(contains("class/lossy/-some text.huff: likely mistake: one byte too few"))
        .stderr(contains("silent, edge-one-byte: huff wrote no input.txt.huff"));
}

#[test]
fn a_program_that_hangs_is_stopped_and_an_empty_class_is_refused() {
    let folder = with_class(&[("hangs", "sleep 999", DECODE)]);
    let run = grade(&folder, "-t 0.1 class").code(1).stderr(contains("huff took over 0.1 s"));
    assert_eq!(rows(&run), ["hangs 0/5 0 0 0 0 0 FAIL"]);
    grade(&folder, "originals").code(2).stderr(contains("no folder for any student"));
    grade(&folder, "class missing").code(2).stderr(contains("'missing' is not a folder"));
}
