//! `-r`: what it says about files that it skips, and what it does if they change under it.

use assert_cmd::assert::Assert;
use predicates::str::contains;

use crate::{Folder, Outcome};

/// Runs `line`, and does `change` after the walk has seen `d` and before any file is opened.
///
/// The last argument is a folder of symlinks. Their warnings are more than a pipe holds, so the walk
/// cannot end until they are read.
fn with_change(folder: &Folder, line: &str, change: &str) -> Assert {
    folder.bash(&format!(
        "mkdir links; ln -s $(printf '%0200d ' {{1..400}}) $(printf '%0200d.huff ' {{1..400}}) links
        {line} d links 2>&1 | {{ read; {change}; sed /links/d >&2; }}"
    ))
}

/// A folder `d` with the files `a` and `z/f`, beside `out/f`.
fn with_tree() -> Folder {
    let folder = Folder::new();
    folder.bash("mkdir -p d/z out; seq 9 >d/a; seq 99 >d/z/f; seq 999 >out/f").silent();
    folder
}

#[test]
fn only_the_file_that_the_walk_saw_is_compressed_and_removed() {
    for change in [
        "mv d/z moved; ln -s ../out d/z",
        "ln -f d/z/f out/f; mv d/z moved; ln -s ../out d/z",
        "ln -sf ../../out/f d/z/f",
        "mv d/z moved; cp -r out d/z",
        "ln -f out/f d/z/f",
        "rm d/z/f; mkfifo d/z/f",
    ] {
        for line in ["huff -r --rm -T1", "huff -r --rm -T4", "huff -r"] {
            let folder = with_tree();
            with_change(&folder, line, change).fails("d/z/f: is no longer the file that -r found");
            let left = folder.bash("test -e d/z/f; ls out; find . -name '*.huff' -type f").text();
            assert_eq!(left, "f\n./d/a.huff\n", "{line} with {change}");
        }
    }
}

#[test]
fn a_symlink_in_place_of_the_argument_is_not_followed() {
    let folder = with_tree();
    let run = with_change(&folder, "huff -r --rm", "mv d moved; ln -s moved d");
    run.code(1).stderr(contains("is no longer the file").count(2));
    assert_eq!(folder.bash("ls moved moved/z | xargs").text(), "moved: a z moved/z: f\n");
}

#[test]
#[ignore = "needs strace"]
fn a_job_stays_in_its_folder_if_that_is_moved_meanwhile() {
    let script =
        "strace -qq -e status=none -e inject=fsync:delay_enter=1s:when=1 huff -r --rm d/z &
        until compgen -G 'd/z/.huff-*' >log; do sleep 0.01; done
        mv d/z moved; ln -s ../out d/z; wait $!; ls -A moved out | xargs";
    assert_eq!(with_tree().bash(script).text(), "moved: f.huff out: f\n");
}

#[test]
fn a_file_that_has_vanished_is_a_failure_unless_another_run_has_done_it() {
    with_change(&with_tree(), "huff -r --rm", "huff --rm d/z/f")
        .success()
        .stderr("huff: d/z/f: has vanished, but d/z/f.huff is there\n");
    with_change(&with_tree(), "huff -r --rm", "rm -r d/z").fails("huff: d/z/f: has vanished\n");
    let folder = with_tree();
    folder.run("huff -r d").silent();
    with_change(&folder, "unhuff -rt", "rm d/a.huff").fails("d/a.huff: has vanished\n");
}

#[test]
fn two_runs_at_once_both_succeed() {
    let script = "mkdir d; seq 99999 | split -l 300 - d/
        huff -qr --rm d & huff -qr --rm d; wait $!
        unhuff -c d/* | cmp - <(seq 99999); ls -A d | wc -l";
    assert_eq!(Folder::new().bash(script).text(), "334\n");
}

#[test]
fn arguments_that_overlap_are_done_once() {
    for arguments in ["d d/z", "d/z ./d", "d d/z/f d/"] {
        let script = format!(
            "huff -r --rm {arguments}; unhuff -r --restore --rm d/z d; find d -type f | sort | xargs"
        );
        assert_eq!(with_tree().bash(&script).text(), "d/a d/z/f\n");
    }
}

#[test]
fn a_folder_of_symlinks_is_not_passed_over_in_silence() {
    let folder = with_tree();
    folder
        .bash("mkdir s; ln -s ../out/f s/model; ln -s ../out/f s/old.huff; ln -s ../d s/sub")
        .silent();
    let warnings = |tool: &str, names: [&str; 2]| {
        names.map(|name| format!("{tool}: s/{name}: -r skips symlinks\n")).concat()
    };
    folder.run("huff -r s").success().stderr(warnings("huff", ["model", "sub"]));
    folder.run("unhuff -r s").success().stderr(warnings("unhuff", ["old.huff", "sub"]));
    folder.run("huff -qr s").silent();
}

#[test]
fn a_file_named_like_a_temporary_one_is_named_and_left() {
    let folder = Folder::new();
    folder.write(".huff-config", b"mine");
    folder.write(".huff-a.json", b"mine too");
    folder
        .run("huff -r --rm .")
        .success()
        .stderr("huff: ./.huff-config: -r skips names like those of its temporary files\n");
    assert_eq!(folder.names(), [".huff-a.json.huff", ".huff-config"]);
}

#[test]
fn a_check_of_nothing_fails() {
    let folder = with_tree();
    for line in ["unhuff -rt d", "huff -qrt d", "unhuff -r --against out/f --json d"] {
        folder.run(line).fails("d: nothing was checked, as -r found no regular file named *.huff");
    }
    folder.run("huff -r --rm d").silent();
    folder.run("huff -r --report d").fails("d: nothing was checked").stdout("");
    folder.run("unhuff -rt d out").silent();
}

#[test]
fn a_deep_tree_needs_no_more_descriptors_than_a_flat_one() {
    let script = "deep=d$(printf '/d%.0s' {1..50}); mkdir -p $deep; seq 9 | tee $deep/f >d/f
        (ulimit -n 10; huff -r --rm d); unhuff -c $deep/f.huff d/f.huff | wc -l";
    assert_eq!(Folder::new().bash(script).text(), "18\n");
}
