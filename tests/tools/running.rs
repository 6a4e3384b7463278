//! What happens while a tool is at work: signals, threads, and files that change.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use crate::common::skewed;
use crate::{Folder, Outcome};

fn wait_for<T>(mut poll: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + Duration::from_secs(60);
    loop {
        if let Some(value) = poll() {
            return value;
        }
        assert!(Instant::now() < deadline, "it never happened");
        std::thread::sleep(Duration::from_millis(2));
    }
}

fn temporary_file(folder: &Folder) -> String {
    wait_for(|| folder.names().into_iter().find(|name| name.starts_with(".huff-")))
}

/// Starts `line` with `signal` set to `action`, whatever this process has it set to, feeds it
/// `len` bytes, and leaves it waiting for more.
#[allow(unsafe_code)]
fn start(
    folder: &Folder,
    line: &str,
    len: usize,
    (signal, action): (i32, libc::sighandler_t),
) -> Child {
    let mut process = folder.process(line);
    // SAFETY: `signal` may be called between `fork` and `exec`.
    unsafe {
        process.pre_exec(move || {
            libc::signal(signal, action);
            Ok(())
        })
    };
    let mut child = process.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(&skewed(len, 1)).unwrap();
    temporary_file(folder);
    child
}

const AS_USUAL: (i32, libc::sighandler_t) = (libc::SIGTERM, libc::SIG_DFL);

fn send(folder: &Folder, child: &Child, signal: i32) {
    folder.bash(&format!("kill -{signal} {}", child.id())).silent();
}

#[test]
fn a_signal_removes_the_temporary_file_and_ends_the_process_by_that_signal() {
    for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
        let folder = Folder::new();
        folder.write("out", b"older");
        let mut child = start(&folder, "huff -o out", 2_000_000, (signal, libc::SIG_DFL));
        send(&folder, &child, signal);
        assert_eq!(wait_for(|| child.try_wait().unwrap()).signal(), Some(signal));
        assert_eq!((folder.names(), folder.read("out")), (vec!["out".into()], b"older".into()));
    }
}

#[test]
fn an_ignored_signal_stays_ignored() {
    for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP] {
        let folder = Folder::new();
        let mut child = start(&folder, "huff -o out", 2_000_000, (signal, libc::SIG_IGN));
        send(&folder, &child, signal);
        assert!(child.wait().unwrap().success());
        assert!(folder.read("out") == huff::compress(&skewed(2_000_000, 1)));
    }
}

#[test]
fn sigkill_leaves_nothing_under_the_final_name() {
    let folder = Folder::new();
    let mut child = start(&folder, "huff -o out", 2_000_000, AS_USUAL);
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(!folder.path("out").exists());
}

#[test]
fn no_clobber_keeps_a_file_that_appears_meanwhile() {
    let folder = Folder::new();
    let child = start(&folder, "huff -n -o out", 100, AS_USUAL);
    folder.write("out", b"newcomer");
    assert_cmd::assert::Assert::new(child.wait_with_output().unwrap()).fails("out: already exists");
    assert_eq!((folder.names(), folder.read("out")), (vec!["out".into()], b"newcomer".into()));
}

#[test]
fn a_small_input_starts_no_thread_and_a_large_one_as_many_as_asked() {
    for (flag, len, expected) in [
        ("-T3", 500_000, 1),
        ("-T1", 5_000_000, 1),
        ("-T3", 5_000_000, 3),
        ("-T9999", 5_000_000, 64),
    ] {
        let folder = Folder::new();
        let mut child = start(&folder, &format!("huff {flag} -o out"), len, AS_USUAL);
        let threads = || fs::read_dir(format!("/proc/{}/task", child.id())).unwrap().count();
        wait_for(|| (threads() >= expected).then_some(()));
        assert_eq!(threads(), expected, "{flag}");
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn the_output_of_a_private_input_is_private_while_it_is_written() {
    let folder = Folder::new();
    folder.bash("truncate -s 100G f; chmod 600 f").silent();
    let mut child = folder.process("bash -c").arg("umask 0; exec huff f").spawn().unwrap();
    let mode = fs::metadata(folder.path(temporary_file(&folder))).unwrap().permissions().mode();
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(mode & 0o777, 0o600);
}

#[test]
fn an_input_that_shrinks_or_grows_gives_a_sound_file() {
    let input = skewed(8_000_000, 2);
    for new_len in [5_000_000, 9_000_000] {
        let folder = Folder::new();
        folder.write("f", &input);
        // Until its output is read, the tool can get no further than its first few windows.
        let mut child = folder.process("huff -c -T2 f").stdout(Stdio::piped()).spawn().unwrap();
        let (mut stdout, mut file) = (child.stdout.take().unwrap(), vec![0]);
        stdout.read_exact(&mut file).unwrap();
        File::options().write(true).open(folder.path("f")).unwrap().set_len(new_len).unwrap();
        stdout.read_to_end(&mut file).unwrap();
        assert!(child.wait().unwrap().success());
        assert!(huff::decompress(&file).unwrap() == folder.read("f"));
    }
}

#[test]
fn a_signal_removes_the_temporary_files_of_many_inputs() {
    for _ in 0..5 {
        let folder = Folder::new();
        folder.bash("truncate -s 4M $(seq 2000)").silent();
        let mut child = folder.process("bash -c").arg("exec huff -9 -T8 *").spawn().unwrap();
        let temporaries =
            || folder.names().iter().filter(|name| name.starts_with(".huff-")).count();
        wait_for(|| (temporaries() > 1).then_some(()));
        send(&folder, &child, libc::SIGTERM);
        assert_eq!((child.wait().unwrap().signal(), temporaries()), (Some(libc::SIGTERM), 0));
    }
}

#[test]
fn many_inputs_take_no_more_descriptors_than_there_are() {
    let folder = Folder::new();
    folder.bash("truncate -s 1M $(seq 100); ulimit -n 10; huff -T16 *").silent();
    assert_eq!(folder.names().len(), 200);
}

#[test]
fn every_signal_that_can_be_caught_removes_the_temporary_file_or_does_no_harm() {
    use libc::{SIG_DFL, SIGCHLD, SIGCONT, SIGKILL, SIGRTMAX, SIGRTMIN, SIGSTOP, SIGTSTP};
    use libc::{SIGTTIN, SIGTTOU, SIGURG, SIGWINCH, SIGXFSZ};
    let harmless = [SIGCHLD, SIGCONT, SIGURG, SIGWINCH, SIGXFSZ];
    let left_out = [SIGKILL, SIGSTOP, SIGTSTP, SIGTTIN, SIGTTOU];
    for signal in (1..32).chain(SIGRTMIN()..=SIGRTMAX()).filter(|it| !left_out.contains(it)) {
        let folder = Folder::new();
        let mut child = start(&folder, "prlimit --core=0 huff -o out", 100, (signal, SIG_DFL));
        send(&folder, &child, signal);
        if harmless.contains(&signal) {
            assert!(child.wait().unwrap().success() && folder.names() == ["out"], "{signal}");
        } else {
            assert_eq!(wait_for(|| child.try_wait().unwrap()).signal(), Some(signal));
            assert!(folder.names().is_empty(), "{signal}");
        }
    }
}
