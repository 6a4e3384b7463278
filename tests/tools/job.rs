//! The main job, as a grading script runs it.

use std::fs;
use std::io::{self, Read, Write};
use std::process::Stdio;

use huff::classic::Format;

use crate::common::{awkward, numbers_of, shared, skewed, weights};
use crate::{Folder, Outcome, text};

#[test]
fn files_come_back_silently_and_again_without_cleaning_up() {
    for (name, input) in awkward() {
        let folder = Folder::new();
        folder.write("file.txt", &input);
        for _ in 0..2 {
            folder.run("huff file.txt").silent();
            folder.run("unhuff file.txt.huff").silent();
        }
        assert!(folder.read("file.txt.huff.unhuff") == input, "{name}");
        assert!(folder.read("file.txt.huff") == huff::compress(&input), "{name}");
        assert!(folder.read("file.txt") == input, "{name}");
        assert_eq!(folder.names(), ["file.txt", "file.txt.huff", "file.txt.huff.unhuff"]);
    }
}

#[test]
fn pipes_work_with_no_file_or_a_dash() {
    let (folder, input) = (Folder::new(), skewed(3_000_000, 1));
    for arguments in ["", " -", " -T1", " -T 5 -"] {
        let file = folder.pipe(&format!("huff{arguments}"), &input).bytes();
        assert!(file == huff::compress(&input));
        assert!(folder.pipe(&format!("unhuff{arguments}"), &file).bytes() == input);
    }
    assert!(folder.names().is_empty());
}

#[test]
fn every_format_works_on_files_and_pipes() {
    for input in [vec![], text(), skewed(700_000, 2)] {
        let folder = Folder::new();
        folder.write("f", &input);
        for format in Format::ALL {
            folder.run(&format!("huff --format {format} f")).silent();
            folder.run(&format!("unhuff --format {format} f.huff")).silent();
            assert!(folder.read("f.huff.unhuff") == input, "{format}");

            let file = folder.pipe(&format!("huff --format {format}"), &input).bytes();
            assert!(file == huff::Options::new().format(*format).compress(&input), "{format}");
            match format {
                Format::Huff | Format::Cse13s | Format::Hbt => {
                    assert!(folder.pipe("unhuff", &file).bytes() == input)
                }
                _ => drop(folder.pipe("unhuff", &file).fails("--format")),
            }
        }
    }
}

#[test]
fn a_bad_file_gives_one_line_and_no_output() {
    let sound = huff::compress(&skewed(1_500_000, 3));
    let mut damaged = sound.clone();
    *damaged.last_mut().unwrap() ^= 1;
    let files: [(&[u8], &str); 9] = [
        (b"", "not a huff file: it looks like an empty file"),
        (b"some text", "not a huff file; if it has a classic format, name that with --format"),
        (b"\x1F\x8B\x08\0", "not a huff file: it looks like a gzip file"),
        (b"\x28\xB5\x2F\xFD", "not a huff file: it looks like a zstd file"),
        (b"\xFD7zXZ\0", "not a huff file: it looks like an xz file"),
        (b"PK\x03\x04", "not a huff file: it looks like a zip file"),
        (&sound[..500_000], "truncated at byte 500000"),
        (&damaged, "checksum mismatch"),
        (&[&sound[..], b"junk"].concat(), "junk at byte"),
    ];
    let folder = Folder::new();
    for (file, cause) in files {
        folder.write("bad.huff", file);
        folder.run("unhuff bad.huff").fails(&format!("unhuff: bad.huff: {cause}")).stdout("");
        assert_eq!(folder.names(), ["bad.huff"]);
    }
    folder.write("bad.huff.unhuff", b"older");
    folder.run("unhuff bad.huff").fails("junk");
    assert_eq!(folder.read("bad.huff.unhuff"), b"older");
}

#[test]
fn one_failure_does_not_stop_the_other_files() {
    let folder = Folder::with_samples();
    folder.run("huff a missing b.huff").fails("huff: missing: cannot open: ");
    folder.run("unhuff a a.huff").fails("unhuff: a: not a huff file");
    assert_eq!(folder.names(), ["a", "a.huff", "a.huff.unhuff", "b.huff", "b.huff.huff"]);
}

#[test]
#[ignore = "slow"]
fn more_than_4_gib_pass_through_pipes() {
    // The pattern's length is odd, so a block in the wrong place would show.
    let (folder, pattern) = (Folder::new(), skewed(1_000_003, 4));
    let repeats = (4 << 30) / pattern.len() as u64 + 10;
    let mut huff =
        folder.process("huff").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut unhuff = folder
        .process("unhuff")
        .stdin(huff.stdout.take().unwrap())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let (mut input, mut output) = (huff.stdin.take().unwrap(), unhuff.stdout.take().unwrap());
    let copy = pattern.clone();
    let feeder = std::thread::spawn(move || (0..repeats).try_for_each(|_| input.write_all(&copy)));
    let mut got = vec![0; pattern.len()];
    for _ in 0..repeats {
        output.read_exact(&mut got).unwrap();
        assert!(got == pattern);
    }
    assert_eq!(io::copy(&mut output, &mut io::sink()).unwrap(), 0);
    feeder.join().unwrap().unwrap();
    assert!(huff.wait().unwrap().success() && unhuff.wait().unwrap().success());
}

#[test]
#[ignore = "needs the public data"]
fn the_whole_corpus_comes_back() {
    let mut count = 0;
    let entries = |path| fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path());
    for path in entries(shared("corpus"))
        .flat_map(|path| if path.is_dir() { entries(path).collect() } else { vec![path] })
    {
        let (folder, input) = (Folder::new(), fs::read(&path).unwrap());
        folder.write("f", &input);
        let classic = Format::ALL[1..].iter().map(|format| (format!("--format {format}"), format));
        for (flags, format) in [("--fast".into(), &Format::Huff), ("--best".into(), &Format::Huff)]
            .into_iter()
            .chain(classic)
        {
            folder.run(&format!("huff {flags} f")).silent();
            folder.run(&format!("unhuff --format {format} f.huff")).silent();
            assert!(folder.read("f.huff.unhuff") == input, "{path:?} with {flags}");
        }
        count += 1;
    }
    assert!(count >= 22);
}

#[test]
fn numbers_shrink_with_no_flag_in_a_pipe_and_after_any_header() {
    let folder = Folder::new();
    for (numbers, most) in [(weights(2, 900_001, 1), 0.68), (numbers_of(3, 900_001, 2), 0.40)] {
        let input = [text(), numbers].concat();
        let file = folder.pipe("huff", &input).bytes();
        assert!((file.len() as f64) < most * input.len() as f64, "{}", file.len());
        assert!(folder.pipe("unhuff", &file).bytes() == input);
        assert!(folder.pipe("unhuff --explain", &file).text().contains("kind: planes"));
    }
}
