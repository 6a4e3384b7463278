//! Ordinary jobs on less ordinary systems: containers, shared servers and odd file systems.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::unix::fs::MetadataExt;
use std::time::Duration;

use crate::common::{random, skewed};
use crate::{Folder, Outcome, text};

#[test]
#[ignore = "needs root"]
fn a_folder_under_an_unsearchable_parent_works() {
    let script = "mkdir -m 777 d; cp a $(command -v huff) d; chmod 700 .; cd d
        as_user='setpriv --reuid 4001 --regid 4001 --clear-groups ./huff'
        $as_user a; $as_user -d a.huff; $as_user -n --rm a.huff.unhuff -o c; cmp c ../b.huff";
    Folder::with_samples().bash(script).silent();
}

#[test]
#[ignore = "needs strace"]
fn an_older_output_is_kept_without_hard_links_or_a_rename_that_refuses() {
    // Where there is no plain `rename` call, the one that follows is `renameat2` too.
    let no_flag = "-e inject=renameat2:error=EINVAL:when=1";
    for lacks in [no_flag.into(), format!("{no_flag} -e inject=linkat:error=EPERM")] {
        let (folder, run) = (Folder::with_samples(), format!("strace -qq -e status=none {lacks}"));
        folder.bash(&format!("{run} huff -n a; {run} unhuff --restore b.huff")).silent();
        assert_eq!((folder.read("a.huff"), folder.read("b")), (folder.read("b.huff"), text()));
        let race = format!(
            "{{ until compgen -G '.huff-*' > c; do sleep 0.01; done; echo first > out; }} |
                {run} huff -n -o out"
        );
        folder.bash(&race).fails("out: already exists");
        assert_eq!(folder.read("out"), b"first\n");
        assert_eq!(folder.names(), ["a", "a.huff", "b", "b.huff", "c", "out"]);
    }
}

#[test]
#[ignore = "needs root"]
fn as_process_1_a_signal_ends_the_job() {
    for flags in ["-o out", "-c > /dev/null"] {
        // Once the tool has taken more than a pipe holds, it is at work.
        let script = format!(
            "mkfifo p; unshare --pid --fork huff {flags} < p & exec 3> p; head -c 1M /dev/zero >&3
            kill $(cat /proc/$!/task/$!/children); wait $! || echo $?; ls -A"
        );
        assert_eq!(Folder::new().bash(&script).text(), "143\np\n");
    }
}

#[test]
fn only_the_threads_that_fit_in_memory_are_used() {
    let folder = Folder::new();
    folder.write("f", &skewed(1_000_000, 1).repeat(40));
    for (kib, flags) in [(200_000, ""), (200_000, "--best"), (60_000, "--best"), (30_000, "")] {
        let script = format!("ulimit -v {kib}; huff -T64 {flags} f; unhuff -T64 f.huff");
        folder.bash(&script).silent();
        folder.run("cmp f f.huff.unhuff").silent();
    }
}

#[test]
fn an_abort_removes_the_temporary_file() {
    let script = "ulimit -c 0; mkfifo p; huff -o out < p & exec 3> p; head -c 1M /dev/zero >&3
        kill -ABRT $!; wait $! || echo $?; ls -A";
    Folder::new().bash(script).success().stdout("134\np\n");
}

#[test]
fn non_blocking_streams_are_waited_for() {
    let input = random(1_000_000, 2);
    let packed = huff::compress(&input);
    let hbt = huff::Options::new().format(huff::classic::Format::Hbt).compress(&input);
    let folder = Folder::new();
    for (line, given, expected) in [
        ("huff", &input, &packed),
        ("unhuff", &packed, &input),
        ("huff --format hbt", &input, &hbt),
    ] {
        let ((stdin, mut feed), (mut drain, stdout)) = (io::pipe().unwrap(), io::pipe().unwrap());
        rustix::io::ioctl_fionbio(&stdin, true).unwrap();
        rustix::io::ioctl_fionbio(&stdout, true).unwrap();
        let mut child = folder.process(line).stdin(stdin).stdout(stdout).spawn().unwrap();
        let mut output = Vec::new();
        // The pauses let the tool find first an empty pipe, and then a full one.
        std::thread::scope(|scope| {
            std::thread::sleep(Duration::from_millis(100));
            scope.spawn(move || feed.write_all(given).unwrap());
            std::thread::sleep(Duration::from_millis(200));
            drain.read_to_end(&mut output).unwrap();
        });
        assert!(child.wait().unwrap().success() && output == *expected, "{line}");
    }
}

#[test]
#[ignore = "needs strace"]
fn pipes_that_all_have_inode_0_are_not_taken_for_one() {
    // This overwrites the start of every `statx` result: a FIFO, with inode 0.
    let fifo = format!("ff070000{}80110000{}", "0".repeat(48), "0".repeat(16));
    let script = format!(
        "cat a | strace -qq -e status=none -e inject=statx:poke_exit=@arg5={fifo} huff | cmp - b.huff"
    );
    Folder::with_samples().bash(&script).silent();
}

#[test]
fn zeros_come_back_as_holes() {
    let folder = Folder::new();
    for (data_at, flags) in [(0, "--fast"), (30_000_001, "--fast"), (9_999, "--format hbt")] {
        let script = format!(
            "rm -f f*; truncate -s {data_at} f; seq 9999 >> f; truncate -s 40M f
            huff {flags} f; unhuff f.huff; cmp f f.huff.unhuff; unhuff -c f.huff | cmp - f"
        );
        folder.bash(&script).silent();
        let blocks = |name| File::open(folder.path(name)).unwrap().metadata().unwrap().blocks();
        assert!(blocks("f.huff.unhuff") <= blocks("f") + 256, "{data_at}");
    }
}

#[test]
fn an_output_keeps_no_space_that_was_only_reserved() {
    let folder = Folder::new();
    for len in ["+0", "+9M"] {
        folder
            .bash(&format!("rm -f f*; seq 999999 >f; truncate -s {len} f; huff f; unhuff f.huff"))
            .silent();
        let metadata = |name| folder.path(name).metadata().unwrap();
        assert!(metadata("f.huff").blocks() <= metadata("f.huff").len() / 512 + 256);
        assert!(metadata("f.huff.unhuff").blocks() <= metadata("f").blocks() + 256, "{len}");
    }
}

#[test]
#[ignore = "needs root"]
fn a_file_that_can_be_written_but_not_replaced_gets_advice() {
    let as_user =
        "cp $(command -v huff) .; setpriv --reuid 4001 --regid 4001 --clear-groups ./huff";
    for script in [
        "unshare --mount sh -c 'mount --bind b.huff out; huff a -o out'".into(),
        format!("chmod 755 .; {as_user} a -o out"),
        format!("chmod 1777 .; {as_user} a -o out"),
    ] {
        let folder = Folder::with_samples();
        folder.bash("echo older > out; chmod 666 out").silent();
        folder.bash(&script).fails("; to write over it in place, use -c >out");
        assert_eq!(folder.read("out"), b"older\n");
        assert!(!folder.names().iter().any(|name| name.starts_with(".huff-")));
    }
}

#[test]
fn recursion_follows_no_symlink_and_opens_no_fifo() {
    let script =
        "mkdir -p d/e out; cp a d/e; cp a out; mkfifo d/p; ln -s ../out d/l; ln -s ../a d/m
        ln -s out link; huff -r d link; find d out -name '*.huff'";
    let run = Folder::with_samples().bash(script).success();
    run.stdout("d/e/a.huff\n").stderr(
        "huff: d/l: -r skips symlinks\nhuff: d/m: -r skips symlinks\n\
         huff: d/p: -r skips FIFOs, devices and sockets\nhuff: link: -r skips symlinks\n",
    );
}

#[test]
fn bash_completes_files_flags_and_only_values_that_work() {
    let complete = |words: &str| {
        let script = format!(
            "source <(huff --generate bash); compopt() {{ printf 'no files: '; }}
            COMP_WORDS=(huff {words}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
            _huff; echo ${{COMPREPLY[@]}}"
        );
        Folder::new().bash(&script).text().trim().to_owned()
    };
    // An empty reply makes bash offer files.
    for words in ["''", "no", "--explain ''", "-o ''", "--output =", "-- -"] {
        assert_eq!(complete(words), "", "{words}");
    }
    assert_eq!(complete("--expl"), "no files: --explain");
    assert_eq!(complete("--explain ="), "no files: text steps html dot");
    assert_eq!(complete("--explain = d"), "no files: dot");
    assert_eq!(complete("--format pre"), "no files: preorder");
    assert_eq!(complete("-T ''"), "no files:");
}

#[test]
#[ignore = "needs Valgrind"]
fn valgrind_runs_it_and_finds_nothing() {
    let script =
        "valgrind -q --error-exitcode=9 huff a; valgrind -q --error-exitcode=9 unhuff a.huff";
    Folder::with_samples().bash(script).silent();
}

#[test]
#[ignore = "needs Valgrind"]
fn a_short_block_of_many_trees_gets_no_table_for_each() {
    // A context block of 240 `a`s. Its first tree has the pseudo-EOF and `a`, and the rest one leaf.
    let mut body = huff::huffman::BitWriter::new();
    let leaf = |symbol: u64| (512 + symbol, 10);
    let start = [(127, 7)].into_iter().chain([(0, 1); 257]).chain([leaf(256), leaf(97)]);
    let fields = start.chain([leaf(0); 127]).chain([(1, 1); 240]).chain([(0, 1)]);
    fields.for_each(|(value, width)| body.write(value, width));
    let (body, header) = (body.finish(), [0x84, 0xF0, 0x01, 0xE1, 0x01]);
    let checksum = crc32fast::hash(&[&[b'a'; 240][..], &header, &[0; 4]].concat());
    let file = [b"\x8FH\x01", &header[..], &body, &checksum.to_le_bytes()].concat();

    let folder = Folder::new();
    folder.write("f", &file.repeat(100));
    let script = "valgrind --log-file=log unhuff -c -T1 f >out
        grep -o '[0-9,]* bytes allocated' log | tr -cd 0-9";
    let allocated: u64 = folder.bash(script).text().parse().unwrap();
    assert_eq!(folder.read("out"), [b'a'; 24_000]);
    // The tables of one block would take 1 MiB.
    assert!(allocated < 100 * (128 << 10), "{allocated}");
}
