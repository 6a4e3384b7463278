//! A batch on many threads succeeds wherever it does on one.

use crate::common::{random, skewed};
use crate::{Folder, Outcome};

/// Runs `script` in a file system of its own, `disk`, which starts with a copy of `d` and then has
/// only `free` KiB left.
fn on_small_disk(folder: &Folder, free: usize, script: &str) -> assert_cmd::assert::Assert {
    let script = format!(
        "mkdir -p disk; mount -t tmpfs tmpfs disk; cp -r d disk
        mount -o remount,size=$(($(df -k --output=used disk | tail -1) + {free}))k disk; {script}"
    );
    folder.command("unshare --mount bash -e -o pipefail -c").arg(script).assert()
}

#[test]
#[ignore = "needs root"]
fn a_nearly_full_disk_has_room_for_one_file_at_a_time() {
    let folder = Folder::new();
    folder.run("mkdir d").silent();
    (0..24).for_each(|number| folder.write(format!("d/{number}"), &random(1 << 20, number)));
    for threads in [1, 2, 16] {
        let script = format!(
            "huff -T{threads} -r --rm disk/d; unhuff -T{threads} -r --rm --restore disk/d; diff -r d disk/d"
        );
        on_small_disk(&folder, 1500, &script).silent();
    }
    let run = on_small_disk(&folder, 500, "huff -T16 -r --rm disk/d || diff -r d disk/d");
    run.success().stderr(predicates::str::contains("No space left").count(24));
}

#[test]
#[ignore = "needs root"]
fn a_later_file_does_not_take_the_space_that_an_earlier_one_needs() {
    // The first file is slow, and needs nearly all the space until its input goes. The others are
    // quick, and keep what they take.
    let folder = Folder::new();
    folder.run("mkdir d").silent();
    folder.write("d/a.huff", &huff::compress(&random(3_900_000, 1)));
    (0..8).for_each(|number| {
        folder.write(format!("d/b{number}.huff"), &huff::compress(&[1; 200_000]))
    });
    for threads in [1, 8] {
        let script = format!("unhuff -T{threads} -r --rm --restore disk/d; ls disk/d | xargs");
        assert_eq!(on_small_disk(&folder, 4000, &script).text(), "a b0 b1 b2 b3 b4 b5 b6 b7\n");
    }
}

#[test]
fn few_descriptors_are_enough_under_a_high_limit() {
    // The shell leaves three of its hundred descriptors free.
    let script = r#"mkdir d; truncate -s 1M d/{1..60}; cp -r d copy
        (ulimit -n 100; for n in {3..96}; do eval "exec $n</dev/null"; done
        huff -T16 -r --rm d; unhuff -T16 -t d/*; unhuff -T16 --rm --restore d/*); diff -r d copy"#;
    Folder::new().bash(script).silent();
}

#[test]
fn a_file_may_be_restored_to_the_name_of_an_earlier_input() {
    let (input, other) = (skewed(3_000_000, 1), huff::compress(b"other"));
    for threads in [1, 2, 8] {
        let folder = Folder::new();
        folder.write("a.huff", &huff::compress(&input));
        folder.write("a.huff.huff", &huff::compress(&other));
        folder.run(&format!("unhuff -T{threads} -r --restore --rm .")).silent();
        assert_eq!(folder.names(), ["a", "a.huff"]);
        assert!(folder.read("a") == input && folder.read("a.huff") == other);
    }
}

#[test]
fn failures_and_warnings_come_once_each_and_in_order() {
    let messages = |threads: usize| {
        let folder = Folder::new();
        for number in 100..200 {
            let input = skewed(if number % 10 == 1 { 900_000 } else { number }, 1);
            let damaged = number % 7 == 0;
            let file = huff::compress(&input);
            folder.write(format!("{number}.huff"), &file[..file.len() - usize::from(damaged)]);
            if number % 3 == 0 {
                folder.write(format!("{number}.huff.unhuff"), b"older");
            }
        }
        let run = folder.run(&format!("unhuff -T{threads} -r --rm .")).code(1);
        (String::from_utf8(run.get_output().stderr.clone()).unwrap(), folder.names())
    };
    let alone = messages(1);
    assert_eq!(alone.0.lines().count(), 14 + 28);
    assert_eq!(messages(5), alone);
}
