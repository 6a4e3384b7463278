//! `-l` and `--report`.

use serde_json::json;

use crate::common::{chained, skewed};
use crate::{Folder, Outcome, text};

#[test]
fn list_gives_sizes_ratio_and_blocks() {
    let folder = Folder::new();
    folder.write("run", &huff::compress(&vec![0; 300_000]));
    folder.write("empty", &huff::compress(b""));
    let expected = "\
original  compressed  ratio  blocks  format  file
  300000          21  0.000       2  huff    run
       0           9      -       1  huff    empty
  300000          30  0.000       3          (total)
";
    assert_eq!(folder.run("unhuff -l run empty").text(), expected);
    let empty = json!({ "original_size": 0, "compressed_size": 9, "ratio": null, "blocks": 1 });
    let listed = folder.run("huff -l --json empty").json();
    assert_eq!(listed["total"], empty);
    assert_eq!(
        (&listed["files"][0]["file"], &listed["files"][0]["format"]),
        (&json!("empty"), &json!("huff"))
    );
}

#[test]
fn list_reads_only_headers_from_files_and_pipes() {
    let folder = Folder::new();
    let mut file = [huff::compress(b"ab"), huff::compress(&skewed(1_000_000, 1))].concat();
    file[5000] ^= 1;
    folder.write("f", &file);
    let listed = folder.run("unhuff -l --json f").json();
    assert_eq!(listed["total"]["original_size"], 1_000_002);
    assert_eq!(listed["total"]["compressed_size"], file.len());
    assert_eq!(listed["total"]["blocks"], 5);
    assert_eq!(folder.pipe("unhuff -l --json", &file).json()["total"], listed["total"]);

    folder.write("cut", &file[..300_000]);
    folder.run("unhuff -l cut").fails("cut: truncated at byte 300000").stdout("");
    let hbt = huff::Options::new().format(huff::classic::Format::Hbt).compress(&text());
    assert_eq!(folder.pipe("unhuff -l --json", &hbt).json()["files"][0]["format"], "hbt");
}

#[test]
fn report_gives_a_table_and_leaves_nothing() {
    let folder = Folder::new();
    folder.write("run", &[0; 1000]);
    folder.write("empty", b"");
    let table =
        folder.command("huff --report run empty").env("TMPDIR", folder.path("")).assert().text();
    let rows: Vec<Vec<&str>> =
        table.lines().skip(1).map(|line| line.split_whitespace().collect()).collect();
    let without_times: Vec<String> =
        rows.iter().map(|row| [&row[..3], &row[5..]].concat().join(" ")).collect();
    assert_eq!(
        without_times,
        ["1000 11 0.011 identical run", "0 9 - identical empty", "1000 20 0.020 identical (total)"]
    );
    assert!(rows.iter().flat_map(|row| &row[3..5]).all(|time| time.parse::<f64>().is_ok()));
    assert_eq!(folder.names(), ["empty", "run"]);
}

#[test]
fn report_honours_the_options_for_files_and_pipes() {
    let (folder, input) = (Folder::new(), chained(700_000, 2));
    folder.write("f", &input);
    for flags in ["-T1", "--best -T3", "--format ranked", "--format hbt"] {
        let size = folder.run(&format!("huff -c {flags} f")).bytes().len();
        let report = folder.pipe(&format!("huff --report --json {flags} f -"), &input).json();
        for file in report["files"].as_array().unwrap() {
            assert_eq!(
                (&file["compressed_size"], &file["identical"]),
                (&json!(size), &json!(true)),
                "{flags}"
            );
            assert!(file["compress_seconds"].is_f64() && file["decompress_seconds"].is_f64());
        }
        assert_eq!(report["total"]["original_size"], 1_400_000);
    }
}

#[test]
fn report_goes_on_after_a_failure_and_exits_1() {
    let folder = Folder::with_samples();
    let run = folder.run("huff --report --json missing a").fails("missing: cannot open");
    let report: serde_json::Value = serde_json::from_slice(&run.get_output().stdout).unwrap();
    let identical = [&report["files"][0], &report["files"][1], &report["total"]]
        .map(|entry| entry["identical"].as_bool());
    assert_eq!(identical, [Some(false), Some(true), Some(false)]);
    folder
        .run("huff --report missing")
        .fails("missing")
        .stdout(predicates::str::contains("FAILED"));
}

#[test]
fn list_takes_a_classic_files_length_from_its_header_if_it_is_there() {
    let folder = Folder::new();
    let claim = [[26, 2, 1 << 50].map(u64::to_le_bytes).as_flattened(), b"\xC3\0"].concat();
    assert_eq!(
        folder.pipe("unhuff -l --json", &claim).json()["total"]["original_size"],
        1u64 << 50
    );
    let preorder = huff::Options::new().format(huff::classic::Format::Preorder).compress(&text());
    let listed = folder.pipe("unhuff -l --json --format preorder", &preorder).json();
    assert_eq!(listed["total"]["original_size"], text().len());
}
