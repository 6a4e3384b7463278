//! Sizes and compatibility on public data, which is not part of the project.

use std::fs;

use huff::Options;
use huff::classic::Format;
use huff::grade::{Grade, Mistake, Verdict};

use crate::arrays::check_every_way;
use crate::classic::using;
use crate::common::{shared, skewed, weights};
use crate::grading::{grade, grade_all};
use crate::layouts::write;
use crate::{best, reference};

fn read(name: &str) -> Vec<u8> {
    fs::read(shared(name)).unwrap()
}

struct Row {
    name: String,
    input: Vec<u8>,
    pigz: f64,
    gzip_1: usize,
}

/// The corpus files whose names start with `prefix`, with their peers' sizes.
fn rows(prefix: &str) -> Vec<Row> {
    let table = String::from_utf8(read("corpus/peer-sizes.tsv")).unwrap();
    let rows = table.lines().skip(1).filter(|line| line.starts_with(prefix)).map(|line| {
        let cells: Vec<&str> = line.split('\t').collect();
        Row {
            name: cells[0].into(),
            input: read(&format!("corpus/{}", cells[0])),
            pigz: cells[2].parse().unwrap(),
            gzip_1: cells[5].parse().unwrap(),
        }
    });
    let rows: Vec<Row> = rows.collect();
    assert!(!rows.is_empty());
    rows
}

#[test]
#[ignore = "needs the public data"]
fn both_decoders_read_the_corpus_and_no_file_is_far_behind_pigz() {
    for Row { name, input, pigz, .. } in rows("") {
        let (fast, best) = (huff::compress(&input), best(&input));
        assert!(input.len() <= 8192 || fast.len() as f64 <= 1.06 * pigz, "{name}");
        assert!(best.len() <= fast.len(), "{name}");
        for file in [fast, best] {
            assert!(huff::decompress(&file).unwrap() == input, "{name}");
            assert!(reference::decode(&file).unwrap() == input, "{name}");
        }
    }
}

#[test]
#[ignore = "needs the public data"]
fn totals_meet_their_targets() {
    for (folder, fast_target, best_target) in
        [("silesia/", 0.96, 0.75), ("canterbury/", 1.015, 0.84)]
    {
        let rows = rows(folder);
        let pigz: f64 = rows.iter().map(|row| row.pigz).sum();
        let ratio = |compress: fn(&[u8]) -> Vec<u8>| {
            rows.iter().map(|row| compress(&row.input).len()).sum::<usize>() as f64 / pigz
        };
        assert!(ratio(huff::compress) <= fast_target, "{folder}");
        assert!(ratio(best) <= best_target, "{folder}");
    }
    let dickens = &rows("silesia/dickens")[0];
    assert!(best(&dickens.input).len() < dickens.gzip_1);
    assert!(huff::compress(&read("corpus/ece368/text2.txt")).len() <= 140);
    for number in 3..=5 {
        let input = read(&format!("corpus/ece368/text{number}.txt"));
        assert!(huff::compress(&input).len() as f64 <= 0.656 * input.len() as f64);
    }
}

#[test]
#[ignore = "needs the public data"]
fn arrays_meet_their_targets() {
    // The columns are the file, its size, and its sizes with release 1.1.0, zstd, Blosc2 and pcodec.
    let table = String::from_utf8(read("corpus/array-sizes.tsv")).unwrap();
    let (mut arrays, mut sparse) = (Vec::new(), Vec::new());
    for cells in table.lines().skip(1).map(|line| line.split('\t').collect::<Vec<_>>()) {
        let [size, _] = check_every_way(&read(&format!("corpus/{}", cells[0])));
        let ratios = [3, 4, 5].map(|peer| size as f64 / cells[peer].parse::<f64>().unwrap());
        assert!(ratios[0] <= 1.0, "{}", cells[0]);
        if cells[0].starts_with("arrays/") { &mut arrays } else { &mut sparse }.push(ratios);
    }
    for (rows, peer, target) in [(&sparse, 0, 0.70), (&arrays, 1, 0.90), (&arrays, 2, 0.98)] {
        let product: f64 = rows.iter().map(|ratios| ratios[peer]).product();
        assert!(rows.len() == 6 && product.powf(1.0 / 6.0) <= target, "peer {peer}");
    }
}

#[test]
#[ignore = "needs the public data"]
fn datasets_meet_their_targets() {
    let table = String::from_utf8(read("corpus/datasets/index.tsv")).unwrap();
    let mut against_pcodec = Vec::new();
    for cells in table.lines().skip(1).map(|line| line.split('\t').collect::<Vec<_>>()) {
        let sizes =
            check_every_way(&read(&format!("corpus/datasets/{}", cells[0]))).map(|it| it as f64);
        let [release_1_2, zstd, pcodec] = [5, 6, 8].map(|peer| cells[peer].parse::<f64>().unwrap());
        assert!(sizes[0] <= 1.2 * zstd && sizes[0] <= 1.01 * release_1_2, "{}", cells[0]);
        against_pcodec.push(sizes.map(|size| size / pcodec));
    }
    assert_eq!(against_pcodec.len(), 29);
    for (effort, target) in [0.95, 0.90].into_iter().enumerate() {
        let product: f64 = against_pcodec.iter().map(|ratios| ratios[effort]).product();
        assert!(product.powf(1.0 / 29.0) <= target);
    }
}

/// Some of these would shrink against any base, by a luckier choice of transforms.
#[test]
#[ignore = "needs the public data"]
fn no_data_set_comes_to_need_an_unrelated_base() {
    let table = String::from_utf8(read("corpus/datasets/index.tsv")).unwrap();
    let bases = [skewed(500_000, 1), weights(4, 800_000, 1)].map(|it| crate::base::against(&it));
    for name in table.lines().skip(1).filter_map(|line| line.split('\t').next()) {
        let input = read(&format!("corpus/datasets/{name}"));
        assert!(bases.iter().all(|it| it.compress(&input) == huff::compress(&input)), "{name}");
    }
}

#[test]
#[ignore = "needs the public data"]
fn classic_sizes_match_the_published_ones() {
    let size =
        |format, name: &str| using(format).compress(&read(&format!("corpus/{name}.txt"))).len();
    assert_eq!(
        [0, 1, 2, 3].map(|n| size(Format::Preorder, &format!("ece368/text{n}"))),
        [5, 16, 126, 2_313_762]
    );
    assert_eq!([2, 3].map(|n| size(Format::Counts, &format!("ece368/text{n}"))), [176, 2_312_703]);
    for (name, len, ratio) in
        [("canterbury/alice29", 152_089.0, "0.76"), ("ece368/text3", 3_150_000.0, "1.64")]
    {
        assert_eq!(format!("{:.2}", size(Format::Ranked, name) as f64 / len), ratio);
    }
}

/// Each file in a course's folder that has this extension, with its original.
fn course_files(folder: &str, extension: &str) -> Vec<(String, Vec<u8>, Vec<u8>)> {
    let names = fs::read_dir(shared(folder))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let files = names.filter(|name| name.ends_with(extension)).map(|name| {
        let original = match name.split(['.', '_']).next().unwrap() {
            "fields" => read("corpus/canterbury/fields.c"),
            stem => read(&format!("{folder}/{stem}")),
        };
        (name.clone(), read(&format!("{folder}/{name}")), original)
    });
    files.collect()
}

#[test]
#[ignore = "needs the public data"]
fn hbt_files_match_the_courses_byte_for_byte() {
    let files = course_files("course-files/hbt", ".hbt");
    assert!(files.len() >= 6);
    for (name, file, original) in files {
        assert_eq!(Options::new().decompress(&file).unwrap(), original, "{name}");
        assert!(
            name.contains("nonhuff") || using(Format::Hbt).compress(&original) == file,
            "{name}"
        );
    }
}

#[test]
#[ignore = "needs the public data"]
fn cse13s_files_have_the_references_size_and_header() {
    let files = course_files("course-files/cse13s", ".enc");
    assert!(files.len() >= 7);
    for (name, file, original) in files {
        assert_eq!(Options::new().decompress(&file).unwrap(), original, "{name}");
        let ours = using(Format::Cse13s).compress(&original);
        // Other terms have other magic numbers.
        let header = if name.contains(".w22.") { 0..16 } else { 4..16 };
        assert_eq!((ours.len(), &ours[header.clone()]), (file.len(), &file[header]), "{name}");
    }
}

#[test]
#[ignore = "needs the public data"]
fn every_courses_files_decode_and_ours_match_where_the_ties_are_known() {
    let courses = [
        ("ece368", "ece368", ".huff", false),
        ("duke", "duke", ".hf", true),
        ("cs314", "cs314", ".tree.hf", true),
        ("cs314-counts", "cs314", ".counts.hf", true),
        ("algs4", "algs4", ".huf", true),
        ("grin", "grin", ".grin", false),
        ("cs106b", "cs106b", ".huf", false),
        ("cs106b-counts", "cs106b-counts", ".huf", true),
        ("cse13s-f21", "cse13s", ".f21.enc", false),
        ("cse13s-s21", "cse13s", ".s21.enc", false),
    ];
    for (format, folder, extension, ties_known) in courses {
        let files = course_files(&format!("course-files/{folder}"), extension);
        assert!(!files.is_empty());
        for (name, file, original) in files {
            assert_eq!(
                Options::new().decompress(&file).ok(),
                (format != "algs4").then(|| original.clone()),
                "{name}"
            );
            let verdict = grade(None, &original, &file);
            assert!(verdict.is_identical() && verdict.wasted_bits == Some(0), "{name}");
            assert_eq!(verdict.layout.unwrap().name(), Some(format));
            let ours = write(format, &original);
            assert_eq!(ours.len(), file.len(), "{name}");
            assert!(ours == file || !ties_known || name.starts_with("unsorted"), "{name}");
        }
    }
}

#[test]
#[ignore = "needs the public data"]
fn a_class_of_real_programs_gets_no_wrong_verdict() {
    use Grade::{CodesMatch as Match, Faulty, Identical, Unknown};
    let read = |path: String| read(&format!("course-files/class/{path}"));
    let by_codes = ["binary-counts", "code-table", "count-lines", "key-file", "pickled-tree"];
    let by_codes = by_codes.into_iter().chain(["starred-tree", "text-counts"]);
    let others = [
        ("ascii-bits", [Unknown, Match, Unknown]),
        ("bad-flush", [Unknown, Match, Match]),
        ("code-bit-count", [Match; 3]),
        ("eof-code-first", [Match; 3]),
        ("no-flush", [Unknown; 3]),
        ("pad-count-last", [Match; 3]),
        ("padded-leaves", [Identical; 3]),
        ("short-codes", [Match, Faulty, Faulty]),
        ("tree-height", [Match; 3]),
    ];
    let names = ["tiny.txt", "kilo.txt", "alice.txt"];
    let originals = names.map(|name| read(format!("originals/{name}")));
    for (student, grades) in by_codes.map(|it| (it, [Unknown, Match, Match])).chain(others) {
        let verdicts = grade_all(&originals, &names.map(|it| read(format!("{student}/{it}.huff"))));
        assert!(verdicts.iter().map(|it| it.grade).eq(grades), "{student}: {verdicts:?}");
        assert!(verdicts.iter().all(|it| it.layout == verdicts[0].layout), "{student}");
        let is_named = |it: &Verdict| it.mistake.is_some();
        let expected = ["ascii-bits", "bad-flush", "no-flush"].contains(&student);
        assert_eq!(verdicts.iter().any(is_named), expected, "{student}");
    }
    for name in ["page.txt", "alice.txt"] {
        let verdict = grade(
            None,
            &read(format!("originals/{name}")),
            &read(format!("zero-length/{name}.huff")),
        );
        assert_eq!(
            (verdict.grade, verdict.mistake),
            (Faulty, Some(Mistake::WrongNumber("original length")))
        );
    }
    for (name, original) in names.iter().zip(&originals) {
        let file = read(format!("binary-counts/{name}.huff"));
        assert_eq!(
            grade(Some("counts:32le length:32le"), original, &file).mistake,
            Some(Mistake::OtherTies)
        );
    }
}

#[test]
#[ignore = "needs the public data"]
fn students_layouts_are_found_and_their_mistakes_named() {
    let original = read("course-files/hbt/lorum");
    for (name, description) in [
        ("padded-symbols", "pre:8 pad-leaves eof=3"),
        ("characters-eof", "pre:8 chars=012 eof"),
        ("characters-length", "leaves:8 pre:8 chars=01 length:64le"),
    ] {
        let verdict =
            grade(None, &original, &read(&format!("course-files/own-layouts/{name}.huff")));
        assert!(verdict.is_identical());
        assert_eq!(verdict.layout.unwrap().to_string(), description);
    }
    for (name, mistake) in [
        ("good", None),
        ("other-ties", None),
        ("not-huffman", None),
        ("lsb-first", Some(Mistake::BitOrder)),
        ("left-is-1", Some(Mistake::SwappedSides)),
        ("codes-reversed", Some(Mistake::BackwardCodes)),
        ("eight-bit", Some(Mistake::SymbolWidth(8))),
        ("aligned", Some(Mistake::PaddedHeader)),
        ("no-flush", Some(Mistake::NoFlush)),
        ("no-eof", Some(Mistake::NoPseudoEof)),
        ("drops-last-char", Some(Mistake::OneByteTooFew)),
        ("repeats-last-char", Some(Mistake::OneByteTooMany)),
        ("extra-byte", Some(Mistake::ByteAfterEnd)),
        ("pad-ones", Some(Mistake::PaddingNotZeros)),
    ] {
        let verdict =
            grade(Some("preorder"), &original, &read(&format!("course-files/faulty/{name}.huff")));
        assert_eq!(
            (verdict.mistake, verdict.is_identical()),
            (mistake, mistake.is_none()),
            "{name}"
        );
        assert_eq!(verdict.wasted_bits.is_some_and(|bits| bits > 0), name == "not-huffman");
    }
}

#[test]
#[ignore = "needs the public data"]
fn natural_designs_are_not_faulty_and_natural_mistakes_are_named() {
    use Grade::{CodesMatch as Match, Faulty, Identical, Unknown};
    use Mistake::*;
    let preorder = Some("preorder");
    for (name, original, format, expected, mistake) in [
        ("wrong-file-size", "kilo", None, Faulty, Some(WrongNumber("file size"))),
        ("wrong-tree-size", "kilo", None, Match, None),
        ("zeros-dropped", "zeros", None, Unknown, Some(NoFlushOrOneByteTooFew)),
        ("last-bits-in-header", "page", None, Unknown, Some(NoFlush)),
        ("carriage-returns", "crlf", None, Unknown, Some(DroppedCarriageReturns)),
        ("padded-with-ones", "kilo", None, Match, Some(PaddingNotZeros)),
        ("padded-with-ones", "kilo", Some("duke"), Faulty, Some(PaddingNotZeros)),
        ("characters", "quote", None, Match, None),
        ("right-aligned", "page", None, Match, None),
        ("little-endian-words", "kilo", None, Match, None),
        ("other-ties", "kilo", None, Match, Some(OtherTies)),
        ("no-end", "tiny", None, Match, Some(PaddingDecodesAs(b'f'))),
        ("drops-last-byte", "kilo", None, Unknown, Some(OneByteTooFew)),
        ("eof-as-zero", "kilo", preorder, Faulty, Some(PseudoEofAs(0))),
        ("leading-zeros-lost", "kilo", preorder, Faulty, Some(LostLeadingZeros)),
        ("written-as-utf8", "kilo", preorder, Faulty, Some(WrittenAsUtf8)),
        ("written-with-crlf", "kilo", preorder, Faulty, Some(WrittenWithCrlf)),
        ("max-heap", "kilo", preorder, Identical, Some(JoinsHeaviest)),
    ] {
        let read = |name: String| read(&format!("course-files/misjudged/{name}"));
        let verdict =
            grade(format, &read(format!("{original}.txt")), &read(format!("{name}.huff")));
        assert_eq!((verdict.grade, verdict.mistake), (expected, mistake), "{name}");
    }
}

#[test]
#[ignore = "needs the public data"]
fn model_weights_are_as_small_as_zipnn_makes_them() {
    let table = String::from_utf8(read("corpus/number-sizes.tsv")).unwrap();
    let (mut zipnn, mut fast_total, mut best_total) = (0.0, 0.0, 0.0);
    for line in table.lines().skip(1) {
        let cells: Vec<&str> = line.split('\t').collect();
        let input = read(&format!("corpus/{}", cells[0]));
        zipnn += cells[2].parse::<f64>().unwrap();
        for (file, total) in
            [(huff::compress(&input), &mut fast_total), (best(&input), &mut best_total)]
        {
            assert!(
                huff::decompress(&file).unwrap() == input
                    && reference::decode(&file).unwrap() == input
            );
            *total += file.len() as f64;
        }
    }
    assert!(fast_total / zipnn <= 1.002 && best_total / zipnn <= 0.998);
}
