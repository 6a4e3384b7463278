//! The flags that gzip, xz and course scripts have taught people to expect.

use predicates::prelude::*;
use predicates::str::{contains, is_match, starts_with};

use crate::common::chained;
use crate::{Folder, Outcome, text};

#[test]
fn input_and_output_can_be_named() {
    let (folder, packed) = (Folder::with_samples(), huff::compress(&text()));
    for line in ["huff -i a", "huff --input a", "huff -c a", "huff --stdout -k a", "huff -o - a"] {
        assert_eq!(folder.run(line).bytes(), packed, "{line}");
    }
    assert_eq!(folder.run("unhuff -i b.huff").bytes(), text());
    folder.run("huff -i a -o c").silent();
    folder.run("unhuff c --output d").silent();
    folder.pipe("huff -o e", &text()).silent();
    assert_eq!(
        [folder.read("c"), folder.read("d"), folder.read("e")],
        [packed.clone(), text(), packed]
    );
    assert_eq!(folder.names(), ["a", "b.huff", "c", "d", "e"]);
}

#[test]
fn several_files_to_standard_output_are_joined() {
    let folder = Folder::with_samples();
    let joined = folder.run("huff -c a a").bytes();
    assert_eq!(folder.pipe("unhuff -c - b.huff", &joined).bytes(), text().repeat(3));
}

#[test]
fn huff_d_is_unhuff_and_both_go_by_content() {
    let folder = Folder::with_samples();
    folder.write("no-suffix", &folder.read("b.huff"));
    for line in
        ["huff -d no-suffix", "huff --best -d no-suffix", "unhuff -d no-suffix", "unhuff no-suffix"]
    {
        folder.write("no-suffix.unhuff", b"");
        folder.run(line).silent();
        assert_eq!(folder.read("no-suffix.unhuff"), text(), "{line}");
    }
}

#[test]
fn the_spellings_of_gzip_and_xz_are_taken() {
    let (folder, packed) = (Folder::with_samples(), huff::compress(&text()));
    let levels = (1..=8).map(|level| format!("huff -c{level} a"));
    let others = [
        "huff --to-stdout a",
        "huff --no-name --keep -c a",
        "huff -d --compress -c a",
        "huff -zc a",
        "unhuff -zc a",
    ];
    for line in levels.chain(others.map(String::from)) {
        assert_eq!(folder.run(&line).bytes(), packed, "{line}");
    }
    for line in [
        "huff --uncompress -c b.huff",
        "unhuff --to-stdout b.huff",
        "huff -z -d --no-name -c b.huff",
    ] {
        assert_eq!(folder.run(line).bytes(), text(), "{line}");
    }
    assert_eq!(folder.names(), ["a", "b.huff"]);
}

#[test]
fn the_last_level_given_wins() {
    let (folder, input) = (Folder::new(), chained(50_000, 1));
    let best = huff::Options::new().effort(huff::Effort::Best).compress(&input);
    for line in ["huff --best", "huff -9", "huff -1 -9", "huff -9 -9"] {
        assert!(folder.pipe(line, &input).bytes() == best, "{line}");
    }
    for line in ["huff --fast", "huff -1", "huff -6", "huff -9 --fast"] {
        assert!(folder.pipe(line, &input).bytes() == huff::compress(&input), "{line}");
    }
}

#[test]
fn verbose_gives_sizes_saving_and_speed() {
    let folder = Folder::with_samples();
    folder.write("empty", b"");
    folder.write("run", &[0; 1000]);
    folder.write("tiny", b"ab");
    let line = |start: &str, output: &str| {
        is_match(format!(r"^{start}, \d+\.\d MB/s, written to {output}\n$")).unwrap()
    };
    folder
        .run("huff -v run")
        .success()
        .stdout("")
        .stderr(line(r"run: 1000 bytes original, 11 compressed, 98\.9% saved", "run.huff"));
    folder.run("unhuff -v run.huff").success().stderr(line(
        r"run.huff: 1000 bytes original, 11 compressed, 98\.9% saved",
        "run.huff.unhuff",
    ));
    folder
        .run("huff -v empty")
        .success()
        .stderr(line(r"empty: 0 bytes original, 9 compressed, 0\.0% saved", "empty.huff"));
    folder
        .run("huff -vc tiny")
        .success()
        .stderr(line(r"tiny: 2 bytes original, 11 compressed, 450\.0% larger", r"\(stdout\)"));
    folder.run("huff -v -q a").silent();
    folder.run("huff -q missing").fails("missing");
}

#[test]
fn no_clobber_keeps_an_older_output() {
    let folder = Folder::with_samples();
    folder.run("huff -n a").silent();
    folder.write("a.huff", b"older");
    for line in ["huff -n a", "huff --no-clobber -f a", "unhuff -n b.huff -o a.huff"] {
        folder.run(line).fails("a.huff: already exists");
    }
    assert_eq!(folder.read("a.huff"), b"older");
}

#[test]
fn restore_takes_off_the_suffix_and_replaces_only_by_force() {
    let folder = Folder::with_samples();
    folder.run("unhuff --restore b.huff").silent();
    assert_eq!(folder.read("b"), text());
    folder.write("b", b"newer work");
    folder.run("unhuff --restore b.huff").fails("b: already exists; use -f");
    assert_eq!(folder.read("b"), b"newer work");
    folder.run("huff -d --restore -f b.huff").silent();
    assert_eq!(folder.read("b"), text());
    for name in ["c.bin", ".huff"] {
        folder.write(name, &folder.read("b.huff"));
        folder.run(&format!("unhuff --restore {name}")).fails("needs a name of the form X.huff");
    }
}

#[test]
fn test_checks_and_writes_nothing() {
    let folder = Folder::with_samples();
    folder.run("unhuff -t b.huff").silent();
    folder.run("huff -t b.huff").silent();
    folder.run("unhuff --test a b.huff").fails("a: not a huff file").stdout("");
    assert_eq!(folder.names(), ["a", "b.huff"]);
}

#[test]
fn max_size_stops_before_the_output_passes_it() {
    let folder = Folder::new();
    folder.write("bomb", &huff::compress(&vec![0; 3 << 20]));
    folder
        .run("unhuff --max-size 2M bomb")
        .fails("bomb: the output would pass the limit of 2097152 bytes set by --max-size");
    assert_eq!(folder.names(), ["bomb"]);
    assert!(
        folder.run("unhuff -c --max-size 1000K bomb").fails("limit").get_output().stdout.len()
            <= 1_024_000
    );
    folder.run("unhuff --max-size 3MiB bomb").silent();
    folder
        .pipe("unhuff --format counts", b"5000000000\n1\na5000000000")
        .fails("allow it with --max-size")
        .stdout("");
}

#[test]
fn bad_usage_exits_2_and_does_nothing() {
    let folder = Folder::with_samples();
    let lines = [
        "huff --bogus a",
        "huff -T many a",
        "huff -T -1 a",
        "huff --format zip a",
        "huff -o c a b.huff",
        "huff -c -o c a",
        "huff -i a b.huff",
        "huff --restore a",
        "huff --json a",
        "huff --format hbt -c a a",
        "huff --explain a a",
        "huff --explain=dot --json a",
        "huff --explain --report a",
        "huff --report -d a",
        "unhuff --best b.huff",
        "unhuff -t -o c b.huff",
        "unhuff --restore -c b.huff",
        "unhuff --max-size lots b.huff",
    ];
    for line in lines {
        folder.run(line).code(2).stdout("").stderr(starts_with("error: "));
    }
    folder.run("huff --\x1b]0;title\x07\r").code(2).stderr(is_match("[\x1b\x07\r]").unwrap().not());
    assert_eq!(folder.names(), ["a", "b.huff"]);
}

#[test]
fn help_version_man_pages_and_completions_are_printed() {
    let folder = Folder::new();
    for tool in ["huff", "unhuff"] {
        let help = folder.run(&format!("{tool} --help")).text();
        assert!(help.contains("Examples:") && help.lines().count() <= 48);
        assert!(help.lines().all(|line| line.len() <= 80), "{help}");
        folder
            .run(&format!("{tool} -V"))
            .success()
            .stdout(format!("{tool} {}\n", env!("CARGO_PKG_VERSION")));
        for (what, mark) in
            [("man", ".TH"), ("bash", "complete -F"), ("zsh", "#compdef"), ("fish", "complete -c")]
        {
            folder
                .run(&format!("{tool} --generate {what}"))
                .success()
                .stdout(contains(mark).and(contains("restore")));
        }
    }
}
