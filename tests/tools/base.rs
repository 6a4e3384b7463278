//! `--base`.

use std::fs;

use predicates::str::contains;
use serde_json::json;

use crate::common::{safetensors, tuned, weights};
use crate::{Folder, Outcome};

/// A folder with the model `old`, the same in the shards of `base/`, and `new`, which was tuned from it.
fn models() -> Folder {
    let (folder, [a, b]) = (Folder::new(), [1, 2].map(|seed| weights(4, 400_000, seed)));
    folder.write("old", &safetensors(&[("a", &a), ("b", &b)]));
    fs::create_dir(folder.path("base")).unwrap();
    folder.write("base/1", &safetensors(&[("a", &a)]));
    folder.write("base/2", &safetensors(&[("b", &b)]));
    let [head, a, b] = [weights(4, 200_000, 3), tuned(&a, 1e-5, 4), tuned(&b, 1e-5, 5)];
    folder.write("new", &safetensors(&[("m.b", &b), ("head", &head), ("m.a", &a)]));
    folder
}

#[test]
fn a_round_trip_works_with_a_file_a_folder_a_compressed_base_and_a_pipe() {
    let folder = models();
    folder.run("huff old base/2").silent();
    fs::remove_file(folder.path("base/2")).unwrap();
    let (new, alone) = (folder.read("new"), folder.run("huff -c new").bytes());
    for base in ["old", "old.huff", "base"] {
        let matched = contains("800000 bytes (80.0%) matched in the base, written to new.huff\n");
        folder.run(&format!("huff -fv --base {base} new")).success().stderr(matched);
        let packed = folder.read("new.huff");
        assert!(packed.len() < alone.len() * 2 / 3);
        assert!(folder.pipe(&format!("huff -T3 --base {base}"), &new).bytes() == packed);
        assert!(folder.pipe(&format!("unhuff -T3 --base {base}"), &packed).bytes() == new);
        folder.run(&format!("unhuff -t --base {base} new.huff")).silent();
        folder.run(&format!("unhuff --base {base} new.huff")).silent();
        assert!(folder.read("new.huff.unhuff") == new);
    }
    // An older output that holds the same input is replaced in silence.
    folder.run("huff --best --base base new").silent();
    assert_eq!(
        folder.run("huff --report --json --base old new").json()["total"]["identical"],
        true
    );
}

#[test]
fn a_listing_and_an_explanation_show_the_base() {
    let folder = models();
    folder.run("huff --base base new").silent();
    let size = folder.read("base/1").len();
    let needs = |name| format!("new.huff: needs the base \"{name}\" ({size} bytes)\n");
    assert!(folder.run("unhuff -l new.huff").text().ends_with(&(needs(1) + &needs(2))));
    let unnamed = folder.run("huff -c --no-name --base base new").bytes();
    assert_eq!(
        folder.pipe("unhuff -l --json", &unnamed).json()["files"][0]["bases"],
        json!([{"name": "", "size": size}])
    );
    assert!(
        folder
            .run("unhuff --explain --base base new.huff")
            .text()
            .contains("80%: f32, as changes from the base")
    );
    folder
        .run("unhuff --explain new.huff")
        .fails("missing base")
        .stdout(contains("base name: '2'"));
}

#[test]
fn a_base_that_is_not_the_right_one_gives_an_error_and_no_output() {
    let folder = models();
    folder.run("huff --base old new").silent();
    let mut old = folder.read("old");
    let needs = format!("\"old\" ({} bytes)", old.len());
    folder.write("short", &old[..700_000]);
    old[700_000] ^= 1;
    folder.write("changed", &old);
    fs::create_dir(folder.path("empty")).unwrap();
    let names = folder.names();
    folder.run("unhuff new.huff").fails(&format!(
        "new.huff: missing base: the file needs the base {needs}; name it with --base"
    ));
    for (base, message) in [
        (
            "short",
            format!(
                "new.huff: wrong base: the file needs {needs}, but \"short\" (700000 bytes) is too short"
            ),
        ),
        ("changed", "is another file or has changed".into()),
        ("base", "none of the 2 files".into()),
        ("absent", "absent: cannot open the base".into()),
        ("empty", "empty: the base is a folder with no files".into()),
        ("new.huff", format!("needs a base of its own, {needs}; decompress it against that first")),
    ] {
        folder.run(&format!("unhuff --base {base} new.huff")).fails(&message);
        folder.run(&format!("unhuff -t --base {base} new.huff")).fails(&message);
    }
    assert_eq!(folder.names(), names);
    for flags in ["--format hbt", "--explain", "--against old"] {
        folder.run(&format!("huff --base old {flags} new")).code(2).stderr(contains("--base"));
    }
}

#[test]
fn a_file_with_no_match_needs_no_base() {
    let folder = models();
    folder.write("other", &weights(4, 500_000, 9));
    let warning =
        "huff: other: has no match that gains in the base old, so other.huff needs no base\n";
    folder.run("huff --base old other").success().stderr(warning);
    assert!(folder.read("other.huff") == folder.run("huff -c other").bytes());

    // Among other inputs, or through its folder, the base is not compressed against itself.
    folder
        .run("huff --base old new old")
        .success()
        .stderr(contains("old: is part of the base old"));
    folder
        .run("huff --base base base/1")
        .success()
        .stderr(contains("base/1: is part of the base base"));
    folder.run("unhuff -t old.huff base/1.huff").silent();
    // Alone it is, and then the older output is the only one that holds its data.
    folder.run("huff --base old old").success().stderr(contains("kept as old.~1~.huff"));
    assert!(folder.read("old.huff").len() < 400);
}

#[test]
fn the_base_is_never_removed_or_replaced() {
    let folder = models();
    folder.run("huff old").silent();
    folder.run("huff -o step.huff --base old new").silent();
    let kept = || ["old", "old.huff", "base/1"].map(|name| folder.read(name));
    let before = kept();
    for line in [
        "huff --rm --base old old",
        "huff --rm --base base base/1",
        "unhuff --rm --base old.huff old.huff",
    ] {
        folder.run(line).fails("which --rm never removes");
    }
    for line in [
        "huff -f --base old -o old new",
        "huff -f --base base -o base/../base/1 new",
        "huff -f --base old.huff old",
        "unhuff -f --base old -o old step.huff",
        "unhuff -f --restore --base old old.huff",
    ] {
        folder.run(line).fails("is the base, or a part of it, so it was not written");
    }
    #[cfg(target_os = "linux")]
    folder.bash("huff -c --base old new >>old").fails("is the base");
    #[cfg(target_os = "linux")]
    folder
        .bash("huff -c --base base new >base/out.huff; unhuff -t --base base base/out.huff")
        .silent();
    assert!(kept() == before);
    folder.run("huff --rm --base old new").silent();
    assert!(kept() == before && !folder.path("new").exists());
}

#[cfg(target_os = "linux")]
#[test]
fn a_base_that_changes_meanwhile_or_is_a_pipe_is_refused() {
    let folder = models();
    folder
        .bash("mkfifo p; huff --base p new")
        .fails("p: cannot open the base: it is read out of order");
    // The pipe holds less than `cat` writes, so by its end the base has been opened.
    for change in ["touch -d 2001-01-01 old", "cp old copy; mv copy old"] {
        folder
            .bash(&format!("{{ cat new; {change}; }} | huff --base old -o out"))
            .fails("old: the base changed");
        assert!(!folder.path("out").exists());
    }
}
