//! What Windows does in its own way: devices, wildcards and the identity of files.

use std::fs::{self, File};
use std::process::Stdio;

use assert_cmd::assert::OutputAssertExt;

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
