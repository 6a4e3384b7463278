//! Courses' formats at the command line: `--format`, `--formats`, `--against` and `unhuff --explain`.

use predicates::str::contains;
use serde_json::{Value, json};

use crate::common::{chained, random};
use crate::{Folder, Outcome, text};

pub fn in_layout(layout: &str, input: &[u8]) -> Vec<u8> {
    huff::Options::new().compress_as(&layout.parse().unwrap(), input).unwrap()
}

#[test]
fn every_line_of_the_table_works_by_name_and_by_description() {
    let folder = Folder::with_samples();
    let table = folder.run("unhuff --formats").text();
    for layout in huff::classic::Layout::all() {
        let description = layout.description();
        assert!(table.lines().any(|line| line.starts_with(&format!("{layout} ")) && line.ends_with(&description)));
        folder.run(&format!("huff --format {layout} a")).silent();
        assert_eq!(
            folder.command("unhuff -c a.huff --format").arg(description).assert().bytes(),
            text()
        );
        let listed = folder.run(&format!("unhuff -l --json --format {layout} a.huff")).json();
        assert_eq!(listed["files"][0]["original_size"], text().len());
        assert_eq!(
            folder.run(&format!("huff --report --json --format {layout} a")).json()["format"],
            layout.to_string()
        );
    }
}

#[test]
fn a_bad_description_or_an_input_that_does_not_fit_writes_nothing() {
    let folder = Folder::new();
    folder.write("f", b"caf\xE9");
    let pointer = "  pre:9 lenght:32\n        ^^^^^^^^^\n";
    folder
        .command("huff f --format")
        .arg("pre:9 lenght:32")
        .assert()
        .code(2)
        .stderr(contains(pointer));
    folder.run("huff --format ece368 f").fails("f: the format 'ece368' cannot hold this input");
    folder.run("huff --format ece368 -c f").fails("only 7 bits").stdout("");
    assert_eq!(folder.names(), ["f"]);
}

#[test]
fn a_failure_says_which_format_the_file_does_fit() {
    let folder = Folder::with_samples();
    folder.run("huff --format preorder a").silent();
    for line in
        ["unhuff a.huff", "unhuff -t a.huff", "unhuff -l a.huff", "unhuff --format algs4 a.huff"]
    {
        folder.run(line).fails("; it does fit --format preorder");
    }
    folder.run("unhuff --format hbt b.huff").fails("; it does fit --format huff");
    folder.pipe("unhuff", &in_layout("algs4", &text())).fails("; it does fit --format algs4");
}

#[test]
fn the_graders_table_has_a_row_for_each_file() {
    let (folder, input) = (Folder::new(), b"go go gophers");
    folder.write("original", input);
    folder.write("ours", &huff::compress(input));
    folder.write("own", &in_layout("post:8 end-flag eof=3", input));
    folder.write("ranked", &in_layout("ranked", input));
    folder.write("wrong", &in_layout("duke", b"go go gohpers"));
    let expected = "\
file    bytes  decodes to  code          format
ours       22  identical   -             huff
own        17  identical   optimal       post:8 end-flag eof=3
ranked     16  identical   wastes 1 bit  ranked
";
    assert_eq!(folder.run("unhuff --against original ours own ranked").text(), expected);
    folder
        .run("unhuff --against original wrong")
        .fails("wrong: differs from the original at byte 8");
    folder.run("unhuff --against original original").fails("no format or layout fits it");
    folder.run("unhuff --against missing ours").fails("missing: cannot open").stdout("");
    folder.pipe("unhuff --against - ours", input).success();
    assert_eq!(folder.names().len(), 5);

    folder.write("swapped", &in_layout("pre:9 eof left=1", input));
    let run =
        folder.run("unhuff --against original --json --format preorder swapped missing").code(1);
    let files = &serde_json::from_slice::<Value>(&run.get_output().stdout).unwrap()["files"];
    let fields = [
        "file",
        "format",
        "compressed_size",
        "identical",
        "first_difference",
        "optimal",
        "mistake",
    ];
    let expected = json!(["swapped", "preorder", 18, false, 0, true, "left and right are swapped"]);
    assert_eq!(Value::from_iter(fields.map(|field| files[0][field].clone())), expected);
    assert!(
        files[1]["error"].as_str().unwrap().contains("cannot open")
            && files[1]["identical"] == false
    );
}

#[test]
fn explain_shows_a_compressed_files_fields_tree_and_codes() {
    let file = in_layout("preorder", b"aab");
    let expected = "\
(stdin): format preorder

  byte.bit  bits                              meaning
       0.0  0                                 branch: at depth 0
       0.1  1001100001                        leaf: 'a'
       1.3  0                                 branch: at depth 1
       1.4  1001100010                        leaf: 'b'
       2.6  1100000000                        leaf: EOF

┐
├─0─ 'a'
└─1─ ┐
     ├─0─ 'b'
     └─1─ EOF

symbol  bits  code
'a'        1  0
'b'        2  10
EOF        2  11

  byte.bit  bits                              meaning
       4.0  0                                 code: 'a'
       4.1  0                                 code: 'a'
       4.2  10                                code: 'b'
       4.4  11                                code: EOF
       4.6  00                                padding

The file is well formed. It has no checksum, so only --against can show that it is right.
";
    let (folder, line) = (Folder::new(), "unhuff --format preorder --explain");
    assert_eq!(folder.pipe(line, &file).text(), expected);
    let marked = "1.3  0                                 branch: at depth 1\n       1.4  1001 ";
    folder
        .pipe(line, &file[..2])
        .fails("truncated at byte 2")
        .stdout(contains(marked))
        .stdout(contains("^^^ FAULT"));
    assert!(folder.pipe(&format!("{line}=dot"), &file).text().contains(r#"label="'b'\n10""#));
    let shown = folder.pipe(&format!("{line} --json"), &file).json();
    assert_eq!(
        shown["fields"][1],
        json!({ "offset": 0, "bit": 1, "bits": "1001100001", "name": "leaf", "meaning": "'a'" })
    );
    assert_eq!((&shown["symbols"][1]["code"], &shown["error"]), (&json!("10"), &Value::Null));
    for broken in [&file[..2], b""] {
        let run = folder.pipe(&format!("{line} --json"), broken).code(1);
        assert!(
            serde_json::from_slice::<Value>(&run.get_output().stdout).unwrap()["error"].is_string()
        );
    }
}

#[test]
fn only_a_file_with_a_checksum_is_called_sound_and_counts_with_ties_get_a_warning() {
    let end = |file: &[u8]| {
        Folder::new().pipe("unhuff --explain", file).text().lines().last().unwrap().to_owned()
    };
    assert_eq!(end(&huff::compress(b"abc")), "The file is sound.");
    assert!(end(&in_layout("cs314-counts", b"abbccc")).starts_with("Its counts allow other ties."));
    for file in [in_layout("cs314-counts", b"aabbbbcccccccc"), in_layout("duke", b"abbccc")] {
        assert!(end(&file).starts_with("The file is well formed."));
    }
}

#[test]
fn an_explanation_fits_a_few_screens_unless_all_is_asked_for() {
    let (folder, input) = (Folder::new(), [random(3000, 1), chained(3_000_000, 2)].concat());
    folder.write("f", &input);
    folder.write("small", &input[..9000]);
    let lines = |line: &str| folder.run(line).text().lines().count();
    assert!(lines("huff --explain f") < 125 && lines("huff --explain --all f") > 750);
    for flags in ["--fast", "--best", "--format duke", "--format cs314-counts"] {
        folder.run(&format!("huff {flags} f small")).silent();
        assert!(lines("unhuff --explain f.huff") < 220, "{flags}");
        assert!(lines("unhuff --explain --all small.huff") > 9000, "{flags}");
    }
}

#[test]
fn explain_shows_rare_symbols_and_says_when_the_file_has_no_tree() {
    let (folder, note) = (Folder::new(), "does not hold this tree");
    let rare = folder.pipe("huff --explain", &b"ab".repeat(500_000)).text();
    assert!(rare.contains(" 0.00010%") && !rare.contains(note), "{rare}");
    assert!(folder.pipe("huff --explain", b"go go gophers").text().contains("the input is stored"));
    assert!(folder.pipe("huff --explain=dot", &[7; 99]).text().contains(note));
    assert!(!folder.pipe("huff --explain --format duke", b"go go gophers").text().contains(note));
}

#[test]
fn a_description_reads_back_what_it_writes_or_refuses_it() {
    let folder = Folder::new();
    let run = |line: &str, format: &str| folder.command(line).arg(format).assert();
    folder.write("g", b"\0\x01\x01\x01\x01\x01\x01\x02\x03");
    run("huff --rm g --format", "length:32 tree-bytes:8 post:2").fails("where its tree ends");
    assert_eq!(folder.names(), ["g"]);

    let format = "tree-bytes:16 leaves:8 symbols post:0 length:32";
    folder.write("g", b"ab");
    run("huff g --format", format).silent();
    assert_eq!(run("unhuff -c g.huff --format", format).bytes(), b"ab");
}

#[test]
fn a_cse13s_file_is_not_taken_for_hbt() {
    let folder = Folder::new();
    let file = folder.pipe("huff --format cse13s", b"aaaabbbc").bytes();
    assert_eq!(folder.pipe("unhuff", &file).bytes(), b"aaaabbbc");
}
