//! Input that stalls, or that ends in padding.

use std::io::{Read, Write};
use std::process::Stdio;
use std::sync::mpsc;
use std::time::Duration;

use assert_cmd::assert::OutputAssertExt;

use crate::common::skewed;
use crate::{Folder, Outcome, text};

/// Feeds `input` to `line` and keeps its pipe open. Returns `len` bytes of its output, or else all
/// of that and its message once it has failed.
fn while_stalled(line: &str, input: Vec<u8>, len: u64) -> (Vec<u8>, String) {
    let folder = Folder::new();
    let mut process = folder.process(line);
    process.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = process.spawn().unwrap();
    let (mut stdin, stdout) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    let feeder = std::thread::spawn(move || (stdin.write_all(&input), stdin));
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || {
        let mut output = Vec::new();
        stdout.take(len).read_to_end(&mut output).unwrap();
        sender.send(output)
    });
    let output = receiver.recv_timeout(Duration::from_secs(60)).expect("it waited for more input");
    drop(feeder.join());
    (output, String::from_utf8(child.wait_with_output().unwrap().stderr).unwrap())
}

#[test]
fn every_whole_block_is_written_while_the_input_stalls() {
    let next = huff::compress(&text());
    for input in [b"hi\n".to_vec(), skewed(2_000_000, 1)] {
        for part_of_next in [0, 1, 4, 100] {
            let given = [&huff::compress(&input), &next[..part_of_next]].concat();
            for line in ["unhuff -T1", "unhuff -T4"] {
                assert!(while_stalled(line, given.clone(), input.len() as u64).0 == input);
            }
        }
    }
    let windows = huff::compress(&skewed(1 << 20, 2));
    let len = windows.len() - 6;
    assert!(while_stalled("huff -T4", skewed(1 << 20, 2), len as u64).0 == windows[..len]);
}

#[test]
fn an_error_is_reported_while_the_input_stalls() {
    let mut damaged = huff::compress(&skewed(2_000_000, 1));
    *damaged.last_mut().unwrap() ^= 1;
    let cases = [
        (damaged, "checksum mismatch"),
        ([huff::compress(b"hi"), b"!".into()].concat(), "junk at byte 11"),
        (b"some text".into(), "not a huff file"),
    ];
    for (input, message) in cases {
        for line in ["unhuff -T1", "unhuff -T4"] {
            assert!(while_stalled(line, input.clone(), u64::MAX).1.contains(message), "{message}");
        }
    }
}

#[test]
fn zeros_after_the_end_are_named_and_accepted_by_force() {
    let folder = Folder::new();
    for format in [huff::classic::Format::Huff, huff::classic::Format::Hbt] {
        let file = huff::Options::new().format(format).compress(&text());
        for zeros in [1, 10_240, 1_000_000] {
            let padded = [file.clone(), vec![0; zeros]].concat();
            folder.write("f", &padded);
            let message = format!("padding at byte {}: expected the end", file.len());
            for line in ["unhuff f", "unhuff -t f", "unhuff -l f"] {
                folder.run(line).fails(&message).fails("found zeros").fails("use -f");
            }
            assert_eq!(folder.pipe("unhuff -f", &padded).bytes(), text());
            assert_eq!(folder.run("unhuff -lf --json f").json()["total"]["original_size"], 1007);
            folder.write("f", &[padded, file.clone()].concat());
            folder.run("unhuff -f f").fails(&format!("junk at byte {}", file.len()));
        }
    }
}

#[test]
fn an_error_is_reported_while_the_input_trickles() {
    let mut damaged = huff::compress(&skewed(600_000, 1));
    *damaged.last_mut().unwrap() ^= 1;
    // These start a stored block of 1 MiB, which the trickle would take an hour to fill.
    damaged.extend(b"\x8FH\x01\x81\x80\x80\x40");
    let folder = Folder::new();
    for (input, message) in [(damaged, "checksum mismatch"), (b"text".into(), "not a huff file")] {
        for line in ["unhuff -t -T1", "unhuff -t -T4"] {
            let mut process = folder.process(line);
            let mut child = process.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
            let mut stdin = child.stdin.take().unwrap();
            stdin.write_all(&input).unwrap();
            let has_ended = (0..12_000).any(|_| {
                std::thread::sleep(Duration::from_millis(5));
                stdin.write_all(b"x").is_err()
            });
            drop(stdin);
            child.wait_with_output().unwrap().assert().fails(message);
            assert!(has_ended, "{line} waited for the input to end");
        }
    }
}
