//! No run without `-f` costs the only copy: an older output with other data gets a numbered name.

use std::fs;

use predicates::str::contains;

use crate::common::{chained, random};
use crate::{Folder, Outcome, text};

#[test]
fn each_days_log_is_kept_and_can_be_restored() {
    let folder = Folder::new();
    for (day, warning) in [
        ("monday", ""),
        (
            "tuesday",
            "huff: log.huff: held other data, which is kept as log.~1~.huff; -f would replace it\n",
        ),
        (
            "wednesday",
            "huff: log.huff: held other data, which is kept as log.~2~.huff; -f would replace it\n",
        ),
    ] {
        folder.write("log", day.as_bytes());
        folder.run("huff --rm log").success().stderr(warning);
    }
    folder.run("unhuff -r --rm --restore .").silent();
    assert_eq!(folder.names(), ["log", "log.~1~", "log.~2~"]);
    let days = ["log.~1~", "log.~2~", "log"].map(|name| folder.read(name));
    assert_eq!(days, ["monday", "tuesday", "wednesday"].map(str::as_bytes));
}

#[test]
fn every_way_to_name_an_output_keeps_other_data() {
    let (mut changed, mut longer) = (text(), text());
    *changed.last_mut().unwrap() ^= 1;
    longer.push(b'!');
    let shorter = text()[..1000].to_vec();
    for data in [changed, longer, shorter] {
        let packed = huff::compress(&data);
        for (line, output, backup, older) in [
            ("huff --rm a", "a.huff", "a.~1~.huff", &packed),
            ("huff --rm a", "a.huff", "a.~1~.huff", &data),
            ("huff --rm a a.huff", "a.huff", "a.~1~.huff", &packed),
            ("huff --rm -r .", "a.huff", "a.~1~.huff", &packed),
            ("huff --rm --no-sync --format hbt a", "a.huff", "a.~1~.huff", &packed),
            ("huff --rm a -o out", "out", "out.~1~", &packed),
            ("huff --rm -o .out", ".out", ".out.~1~", &packed),
            ("unhuff --rm b.huff", "b.huff.unhuff", "b.huff.~1~.unhuff", &data),
            ("unhuff --rm b.huff -o b.txt", "b.txt", "b.~1~.txt", &data),
        ] {
            for line in [line.into(), line.replace(" --rm", "")] {
                let folder = Folder::with_samples();
                folder.write(output, older);
                folder.run(&line).success().stderr(contains(backup));
                assert!(folder.read(backup) == *older && folder.read(output) != *older, "{line}");
            }
        }
    }
}

#[test]
fn an_older_output_with_the_same_data_is_replaced_in_silence() {
    let input = chained(700_000, 1);
    for (first, second) in [
        ("--fast", "--fast"),
        ("--best", "--fast"),
        ("--format duke", "--best"),
        ("--fast", "--format preorder"),
        ("--format preorder", "--format preorder"),
        ("--format counts", "--fast"),
    ] {
        let folder = Folder::new();
        folder.write("f", &input);
        folder.run(&format!("huff {first} f")).silent();
        let expected = folder.run(&format!("huff {second} -c f")).bytes();
        folder.run(&format!("huff {second} f")).silent();
        folder.run(&format!("huff {first} f")).silent();
        folder.pipe("huff -o f.huff", &input).silent();
        folder.run(&format!("huff {second} --rm f")).silent();
        assert_eq!(folder.names(), ["f.huff"]);
        assert!(folder.read("f.huff") == expected);
    }
    let folder = Folder::with_samples();
    folder.run("unhuff b.huff").silent();
    folder.run("unhuff --rm b.huff").silent();
    // This is what `mktemp` leaves.
    folder.write("empty", b"");
    folder.run("huff --rm a -o empty").silent();
    assert_eq!(folder.names(), ["b.huff.unhuff", "empty"]);
}

#[test]
fn an_output_that_differs_only_late_is_whole() {
    let input = random(3_000_000, 1);
    let changed_at = |at: usize| [&input[..at], &[!input[at]], &input[at + 1..]].concat();
    let longer = [&input[..], b"!"].concat();
    for older in [changed_at(600_000), changed_at(2_999_999), input[..1 << 20].to_vec(), longer] {
        let folder = Folder::new();
        folder.write("f.huff", &huff::compress(&input));
        folder.write("f", &older);
        folder.run("unhuff f.huff -o f").success().stderr(contains("f.~1~"));
        assert!(folder.read("f") == input && folder.read("f.~1~") == older);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_repeated_run_writes_nothing_yet_gives_the_inputs_time_and_mode() {
    let script = "seq 999999 >f; huff f; inode=$(stat -c %i f.huff)
        alike() { [[ $(stat -c '%a %Y' f) == $(stat -c '%a %Y' f.huff) ]]; unhuff -c f.huff | cmp - f; }
        touch -d 2001-02-03 f; (ulimit -f 0; huff f); alike; [[ $(stat -c %i f.huff) == $inode ]]
        chmod 600 f; huff f; alike
        ln f.huff link; touch f; huff f; alike; date -r link +%F";
    let folder = Folder::new();
    assert_eq!(folder.bash(script).text(), "2001-02-03\n");
    assert_eq!(folder.names(), ["f", "f.huff", "link"]);
}

#[test]
#[cfg(target_os = "linux")]
fn an_older_output_that_is_changed_after_it_has_matched_is_not_copied() {
    // The pipe holds 64 KiB, so the first window has been compared by the time that the input is taken.
    let script = "head -c 3000000 /dev/urandom >f; huff f
        { head -c 2000000 f; printf changed | dd of=f.huff bs=1 seek=99 conv=notrunc status=none; } |
            huff -T1 -o f.huff";
    let folder = Folder::new();
    folder.bash(script).fails("another program changed the older file");
    assert_eq!(folder.names(), ["f", "f.huff"]);
}

#[test]
fn kept_outputs_are_not_compressed_again() {
    let folder = Folder::new();
    for day in ["monday", "tuesday", "wednesday", "wednesday"] {
        folder.write("log", day.as_bytes());
        folder.run(&format!("huff -q {}", folder.names().join(" "))).silent();
    }
    folder.run("huff -r .").silent();
    folder
        .run("huff log.~1~.huff log.~2~.huff")
        .success()
        .stderr(contains("name it alone").count(2));
    assert_eq!(folder.names(), ["log", "log.huff", "log.~1~.huff", "log.~2~.huff"]);
    folder.run("huff log.~1~.huff").silent();
    assert_eq!(folder.run("unhuff -c log.~1~.huff.huff").bytes(), huff::compress(b"monday"));
}

#[test]
#[cfg(target_os = "linux")]
fn rm_keeps_the_file_that_gets_the_messages() {
    let folder = Folder::with_samples();
    folder.bash("huff -r --rm . 2>errors").code(1);
    assert_eq!(folder.names(), ["a.huff", "b.huff", "errors"]);
    assert!(folder.read("errors").ends_with(b"--rm would lose the messages\n"));
}

#[test]
fn force_replaces_other_data_and_quiet_keeps_it_without_a_word() {
    for (flag, names) in [("-f", &["a.huff"][..]), ("-q", &["a.huff", "a.~1~.huff"])] {
        let folder = Folder::new();
        folder.write("a", b"newer");
        folder.write("a.huff", &huff::compress(b"older"));
        folder.run(&format!("huff --rm {flag} a")).silent();
        assert_eq!(folder.names(), names);
        assert_eq!(folder.read("a.huff"), huff::compress(b"newer"));
    }
}

#[test]
fn a_job_that_fails_moves_nothing() {
    let folder = Folder::with_samples();
    folder.write("a.unhuff", b"older");
    folder.run("unhuff --rm a").fails("not a huff file");
    assert_eq!(folder.names(), ["a", "a.unhuff", "b.huff"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_name_with_no_room_for_a_number_keeps_both_files() {
    let (folder, name) = (Folder::new(), "n".repeat(250));
    folder.write(&name, b"newer");
    folder.write(format!("{name}.huff"), b"older");
    folder.run(&format!("huff --rm {name}")).fails("cannot be given a numbered name");
    assert_eq!((folder.names().len(), folder.read(format!("{name}.huff"))), (2, b"older".into()));
}

#[test]
#[cfg(target_os = "linux")]
fn runs_that_race_for_one_name_lose_nothing() {
    let script = "for n in {1..30}; do echo $n >in$n; done
        for n in {1..30}; do huff -q --rm in$n -o out.huff & done; wait
        unhuff -c * | sort -n | cmp - <(seq 30)";
    Folder::new().bash(script).silent();
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs strace"]
fn the_older_output_gets_its_name_back_if_the_new_one_cannot_take_it() {
    // The second of the three renames fails, and so do the two other ways to do it.
    let script = "echo older >a.huff
        strace -qq -e status=none -e inject=renameat2:error=EIO:when=2 -e inject=linkat:error=EIO \
            -e inject=renameat:error=EIO huff --rm a";
    let folder = Folder::with_samples();
    folder.bash(script).fails("Input/output error");
    assert_eq!(folder.names(), ["a", "a.huff", "b.huff"]);
    assert_eq!(folder.read("a.huff"), b"older\n");
}

#[test]
fn other_hard_links_of_a_removed_input_are_mentioned() {
    let folder = Folder::with_samples();
    for link in ["c", "d"] {
        fs::hard_link(folder.path("a"), folder.path(link)).unwrap();
    }
    folder.run("huff --rm a c d").success().stderr(
        "huff: a: removed, but 2 other hard links keep its data\n\
         huff: c: removed, but another hard link keeps its data\n",
    );
    assert_eq!(folder.names(), ["a.huff", "b.huff", "c.huff", "d.huff"]);
}
