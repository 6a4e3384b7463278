//! When the system says no: a message, exit 1, and the older output intact.

use crate::common::{random, skewed};
use crate::{Folder, Outcome};

fn with_older_output() -> Folder {
    let folder = Folder::new();
    folder.write("f", &random(2_000_000, 1));
    folder.write("f.huff", b"older");
    folder
}

fn assert_untouched(folder: &Folder) {
    assert_eq!(folder.read("f.huff"), b"older");
    assert_eq!(folder.names(), ["f", "f.huff"]);
}

#[test]
fn a_file_size_limit_is_an_error_and_not_a_signal() {
    let folder = with_older_output();
    folder.bash("ulimit -f 1000; huff f").fails("huff: f.huff: cannot write: File too large");
    assert_untouched(&folder);
}

#[test]
fn a_read_error_names_the_input() {
    let folder = with_older_output();
    for line in ["huff", "huff --format hbt", "unhuff"] {
        folder
            .run(&format!("{line} /proc/self/mem -o f.huff"))
            .fails("/proc/self/mem: cannot read: Input/output error");
    }
    assert_untouched(&folder);
}

#[test]
fn a_missing_temporary_folder_is_named_as_the_cause() {
    let folder = with_older_output();
    folder
        .bash("TMPDIR=missing huff --format hbt -o f.huff < <(cat f)")
        .fails("cannot use a temporary file (see TMPDIR)");
    assert_untouched(&folder);
}

#[test]
#[ignore = "needs root"]
fn a_full_disk_keeps_the_older_output() {
    let script = "mkdir disk; unshare --mount bash -c '
        mount -t tmpfs -o size=1m tmpfs disk; cp f.huff disk; huff f -o disk/f.huff
        status=$?; ls -A disk; cat disk/f.huff; exit $status'";
    with_older_output()
        .bash(script)
        .fails("disk/f.huff: cannot write: No space left on device")
        .stdout("f.huff\nolder");
}

#[test]
#[ignore = "needs strace"]
fn a_failed_close_keeps_the_older_output() {
    let folder = with_older_output();
    let calls =
        folder.bash("strace -e trace=close,fchmod huff -T1 f -o other 2>&1; rm other").text();
    let nth = calls.lines().position(|call| call.starts_with("fchmod")).unwrap() + 1;
    let script =
        format!("strace -qq -e status=none -e inject=close:error=EIO:when={nth} huff -f -T1 f");
    folder.bash(&script).fails("f.huff: cannot write: Input/output error");
    assert_untouched(&folder);
}

#[test]
#[ignore = "needs strace"]
fn attributes_that_cannot_be_set_are_no_failure_and_the_output_stays_private() {
    let script = "umask 0; strace -qq -e status=none -e inject=fchmod,fchown,utimensat,fallocate:error=EPERM huff -f -T1 f
        unhuff -c f.huff | cmp - f; stat -c %a f.huff";
    assert_eq!(with_older_output().bash(script).text(), "600\n");
}

#[test]
fn the_job_is_done_even_if_no_thread_can_start_or_too_many_are_asked_for() {
    let (folder, input) = (Folder::new(), skewed(3_000_000, 2));
    folder.write("f", &input);
    // No system can give a thread a stack of this size.
    let no_threads =
        folder.command("huff -c -T4 f").env("RUST_MIN_STACK", (1u64 << 60).to_string()).assert();
    assert!(no_threads.bytes() == huff::compress(&input));
    assert!(folder.run("huff -c -T 4000000000 f").bytes() == huff::compress(&input));
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = Folder::new();
    // Endless input shows that the run ends at once, and not when the work is done.
    let script = "yes | huff | unhuff | head -c 4 || echo ${PIPESTATUS[@]}";
    assert_eq!(folder.bash(script).text(), "y\ny\n141 141 141 0\n");
}

#[test]
fn a_closed_pipe_is_an_error_if_sigpipe_is_ignored() {
    let folder = with_older_output();
    for (line, tool) in [("huff -c f", "huff"), ("unhuff -c g", "unhuff")] {
        let script = format!("huff f -o g; trap '' PIPE; {line} | :");
        folder.bash(&script).fails(&format!("{tool}: (stdout): cannot write: Broken pipe"));
    }
}
