//! What Windows does in its own way: devices, wildcards and the identity of files.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::os::windows::io::AsRawHandle;
use std::process::Stdio;
use std::ptr::null;
use std::time::Duration;

use assert_cmd::assert::OutputAssertExt;
use windows_sys::Win32::System::Pipes::{PIPE_NOWAIT, SetNamedPipeHandleState};

use crate::{Folder, Outcome, text};

#[test]
fn nul_is_an_output_and_an_input() {
    let folder = Folder::with_samples();
    for line in ["huff a -o NUL", "unhuff b.huff -o nul", r"huff a -o \\.\NUL", "huff NUL -o NUL"] {
        folder.run(line).silent();
    }
    folder.process("huff -c a").stdout(Stdio::null()).assert().silent();
    let empty = folder.process("huff").stdin(Stdio::null()).assert().bytes();
    assert_eq!(empty, huff::compress(b""));
    assert_eq!(folder.names(), ["a", "b.huff"]);
}

#[test]
fn wildcards_are_expanded_and_brackets_are_not() {
    let folder = Folder::new();
    for name in ["x.txt", "Y.TXT", "z[1].log", "z1.log"] {
        folder.write(name, name.as_bytes());
    }
    assert_eq!(huff::decompress(&folder.run("huff -c *.txt").bytes()).unwrap().len(), 10);
    assert_eq!(folder.run("huff -c z[1].l?g").bytes(), huff::compress(b"z[1].log"));
    folder.run("huff *.txt -o out").code(2);
    folder.run("huff *.none").fails("*.none: cannot open");
    folder.run("huff *").silent();
    folder.run("huff *").silent();
    assert_eq!(folder.names().len(), 8);
}

#[test]
fn an_output_that_is_an_input_is_refused() {
    const SAME: &str = "is the same file as an input";
    let folder = Folder::with_samples();
    let appending = File::options().append(true).open(folder.path("a")).unwrap();
    folder.process("huff -c a").stdout(appending).assert().fails(SAME);
    folder.process("huff -o a").stdin(File::open(folder.path("a")).unwrap()).assert().fails(SAME);
    folder.run("huff a -o A").fails(SAME);
    fs::hard_link(folder.path("a"), folder.path("c")).unwrap();
    folder.run("huff a -o c").fails(SAME);
    assert_eq!(folder.read("a"), text());
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = Folder::new();
    folder.write("f", &crate::common::random(3_000_000, 1));
    let mut process = folder.process("huff -c f");
    let mut child = process.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    child.wait_with_output().unwrap().assert().code(141).stderr("");
}

#[test]
#[allow(unsafe_code)]
fn pipes_that_do_not_wait_are_waited_for() {
    let ((stdin, mut feed), (mut drain, stdout)) = (io::pipe().unwrap(), io::pipe().unwrap());
    for pipe in [stdin.as_raw_handle(), stdout.as_raw_handle()] {
        // SAFETY: the handle is open, the mode outlives the call, and the rest may be null.
        assert_ne!(unsafe { SetNamedPipeHandleState(pipe, &PIPE_NOWAIT, null(), null()) }, 0);
    }
    let (folder, input) = (Folder::new(), crate::common::random(300_000, 1));
    let mut child = folder.process("huff").stdin(stdin).stdout(stdout).spawn().unwrap();
    let (pieces, mut output) = (input.chunks(100_000), Vec::new());
    // Each piece is more than the pipe holds, so the tool is running by the first pause.
    std::thread::scope(|scope| {
        scope.spawn(move || {
            for piece in pieces {
                feed.write_all(piece).unwrap();
                std::thread::sleep(Duration::from_millis(200));
            }
        });
        drain.read_to_end(&mut output).unwrap();
    });
    assert!(child.wait().unwrap().success() && output == huff::compress(&input));
}

#[test]
fn a_table_is_not_appended_to_its_input() {
    let folder = Folder::with_samples();
    let appending = File::options().append(true).open(folder.path("b.huff")).unwrap();
    folder.process("unhuff -l b.huff").stdout(appending).assert().fails("same file as an input");
    assert_eq!(folder.read("b.huff"), huff::compress(&text()));
}
