//! What changes at a terminal.

use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::FromRawFd;
use std::process::{Child, Command, Stdio};
use std::ptr::{null, null_mut};
use std::time::Duration;

use crate::Folder;
use crate::common::skewed;

/// A process whose standard output and error are a terminal of its own.
struct Session {
    screen: File,
    child: Child,
}

impl Session {
    /// Standard input is the terminal too, unless `stdin` is given.
    #[allow(unsafe_code)]
    fn start(mut process: Command, stdin: Option<Stdio>) -> Self {
        let (mut screen, mut terminal) = (0, 0);
        // SAFETY: the call fills in two new descriptors, which are then ours alone.
        let (screen, terminal) = unsafe {
            assert_eq!(libc::openpty(&mut screen, &mut terminal, null_mut(), null(), null()), 0);
            libc::fcntl(screen, libc::F_SETFD, libc::FD_CLOEXEC);
            libc::fcntl(terminal, libc::F_SETFD, libc::FD_CLOEXEC);
            (File::from_raw_fd(screen), File::from_raw_fd(terminal))
        };
        let stream = || Stdio::from(terminal.try_clone().unwrap());
        let child = process
            .stdin(stdin.unwrap_or_else(stream))
            .stdout(stream())
            .stderr(stream())
            .spawn()
            .unwrap();
        Self { screen, child }
    }

    /// The exit code, and all that was shown.
    fn finish(mut self) -> (Option<i32>, String) {
        drop(self.child.stdin.take());
        let mut shown = Vec::new();
        // A terminal that has been closed reports an error in place of an end.
        let _ = self.screen.read_to_end(&mut shown);
        (self.child.wait().unwrap().code(), String::from_utf8_lossy(&shown).into())
    }
}

fn at_terminal(folder: &Folder, line: &str) -> (Option<i32>, String) {
    Session::start(folder.process(line), None).finish()
}

#[test]
fn a_bare_tool_shows_how_to_use_it() {
    for tool in ["huff", "unhuff"] {
        let (code, shown) = at_terminal(&Folder::new(), tool);
        assert!(code == Some(2) && shown.contains(&format!("Usage: {tool}")), "{shown}");
    }
}

#[test]
fn compressed_bytes_go_to_a_terminal_only_by_force() {
    let folder = Folder::with_samples();
    for line in ["huff -c a", "huff -i a", "huff a -o /proc/self/fd/1"] {
        let (code, shown) = at_terminal(&folder, line);
        assert!(code == Some(1) && shown.ends_with("redirect them, or use -f\r\n"), "{shown}");
    }
    assert_eq!(at_terminal(&folder, "huff -cf a").0, Some(0));
    assert!(at_terminal(&folder, "unhuff -c b.huff").1.starts_with("Some letters"));
    assert_eq!(at_terminal(&folder, "huff a"), (Some(0), String::new()));
}

#[test]
fn one_end_of_file_is_enough_when_typing() {
    let folder = Folder::new();
    for flags in ["--fast", "--format hbt"] {
        let mut session = Session::start(folder.process(&format!("huff {flags} -o out -")), None);
        session.screen.write_all(b"typed\n\x04").unwrap();
        assert_eq!(session.finish().0, Some(0));
        assert_eq!(huff::Options::new().decompress(&folder.read("out")).unwrap(), b"typed\n");
    }
}

#[test]
fn progress_shows_only_on_a_terminal_and_is_erased() {
    let feed_slowly = |child: &mut Child| {
        for pause in [700, 0] {
            child.stdin.as_mut().unwrap().write_all(&skewed(200_000, 1)).unwrap();
            std::thread::sleep(Duration::from_millis(pause));
        }
    };
    let folder = Folder::new();
    let shown = |line| {
        let mut session = Session::start(folder.process(line), Some(Stdio::piped()));
        feed_slowly(&mut session.child);
        session.finish().1
    };
    let progress = shown("huff -o out");
    assert!(progress.contains("MB/s") && progress.ends_with("\r\x1b[K"), "{progress:?}");
    assert_eq!(shown("huff -q -o out"), "");

    let mut piped =
        folder.process("huff -o out").stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    feed_slowly(&mut piped);
    assert_eq!(piped.wait_with_output().unwrap().stderr, b"");
}

#[test]
fn colour_honours_no_color() {
    let folder = Folder::with_samples();
    for (no_color, coloured) in [("", true), ("1", false)] {
        let mut process = folder.process("huff --explain a");
        process.env("TERM", "xterm").env("NO_COLOR", no_color);
        assert_eq!(Session::start(process, None).finish().1.contains('\x1b'), coloured);
    }
}

#[test]
fn progress_counts_a_slow_pipe_and_is_erased_on_a_signal() {
    let folder = Folder::new();
    let mut session = Session::start(folder.process("huff -o out"), Some(Stdio::piped()));
    let mut stdin = session.child.stdin.take().unwrap();
    stdin.write_all(b"a trickle").unwrap();
    let mut shown = Vec::new();
    while !shown.ends_with(b"(stdin)") {
        let mut byte = [0];
        session.screen.read_exact(&mut byte).unwrap();
        shown.extend(byte);
    }
    assert!(shown.starts_with(b"\r\x1b[K9 B read"), "{}", shown.escape_ascii());
    folder.bash(&format!("kill {}", session.child.id())).success();
    let (code, rest) = session.finish();
    assert!(code.is_none() && rest.ends_with("\r\x1b[K"), "{rest:?}");
}
