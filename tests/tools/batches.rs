//! Many files in one call: `huff *` again, `-r`, `--rm`, and several at once.

use std::fs;

use predicates::str::contains;

use crate::common::skewed;
use crate::{Folder, Outcome, text};

#[test]
fn an_argument_that_is_anothers_output_is_refreshed() {
    for (flags, format) in [
        ("--fast", huff::classic::Format::Huff),
        ("--format ranked", huff::classic::Format::Ranked),
    ] {
        let (folder, options) = (Folder::new(), huff::Options::new().format(format));
        for (names, input) in [("f", "first"), ("f f.huff", "second"), ("./f.huff f", "third")] {
            folder.write("f", input.as_bytes());
            folder.run(&format!("huff -f {flags} {names}")).silent();
            assert_eq!(folder.read("f.huff"), options.compress(input.as_bytes()));
            assert_eq!(folder.names(), ["f", "f.huff"]);
        }
        folder.run(&format!("huff {flags} f.huff")).silent();
        folder.write("f", b"fourth");
        folder.run(&format!("huff -f {flags} f.huff.huff f.huff f")).silent();
        assert_eq!(folder.read("f.huff.huff"), options.compress(&options.compress(b"fourth")));
        assert_eq!(folder.names(), ["f", "f.huff", "f.huff.huff"]);
    }
}

#[test]
fn a_file_that_only_has_an_outputs_name_is_kept() {
    let folder = Folder::with_samples();
    for line in ["huff a a.huff", "huff -r ."] {
        folder.write("a.huff", b"precious");
        folder.run(line).fails("a.huff: is the same file as an input");
        assert_eq!(folder.read("a.huff"), b"precious");
    }
}

#[test]
fn recursion_does_the_files_that_the_job_applies_to() {
    let folder = Folder::with_samples();
    fs::create_dir_all(folder.path("d/empty")).unwrap();
    folder.write("d/c", b"deeper");
    folder.write(".huff-abc123", b"another run's");
    for _ in 0..2 {
        folder.run("huff -r .").success().stdout("").stderr(contains(".huff-abc123: -r skips"));
        assert_eq!(folder.names(), [".huff-abc123", "a", "a.huff", "b.huff", "d"]);
    }
    assert_eq!(folder.run("unhuff -rc .").bytes(), [text(), text(), b"deeper".into()].concat());
    assert_eq!(folder.run("unhuff -rl --json .").json()["files"].as_array().unwrap().len(), 3);
    folder.run("unhuff -r d/empty").silent();
    folder.write("d/broken.huff", b"text");
    folder.run("unhuff -r d").fails("broken.huff: not a huff file");
    assert_eq!(folder.read("d/c.huff.unhuff"), b"deeper");
}

#[test]
fn rm_removes_just_the_inputs_that_succeeded() {
    let folder = Folder::with_samples();
    folder.run("huff --rm -k a").silent();
    folder.run("unhuff --rm a").fails("a: not a huff file");
    folder.run("huff --rm -n a").fails("already exists");
    assert_eq!(folder.names(), ["a", "a.huff", "b.huff"]);
    folder.run("huff -k --rm a").silent();
    assert_eq!(folder.names(), ["a.huff", "b.huff"]);
    folder.run("unhuff -r --rm --restore .").silent();
    assert_eq!(folder.names(), ["a", "b"]);
    assert_eq!(folder.read("a"), text());
    for line in ["huff --rm -c a", "huff --rm -i a", "unhuff --rm -t a", "huff -r -o c a"] {
        folder.run(line).code(2);
    }
}

#[test]
fn a_new_users_mistakes_get_a_hint() {
    let folder = Folder::with_samples();
    folder.run("huff a out").fails("; to name the output, use -o out");
    folder.run("unhuff b.huff out").fails("; to name the output, use -o out");
    folder.run("unhuff .").fails("unhuff: .: is a directory; for the files in it, use -r\n");
}

#[test]
fn the_man_page_has_the_usual_sections() {
    for tool in ["huff", "unhuff"] {
        let page = Folder::new().run(&format!("{tool} --generate man")).text();
        for section in
            ["DESCRIPTION", "OPTIONS", "FORMATS", "EXIT STATUS", "ENVIRONMENT", "EXAMPLES"]
        {
            assert!(page.contains(&format!(".SH {section}\n")), "{section}");
        }
        assert!(
            huff::classic::Format::ALL
                .iter()
                .all(|format| page.contains(&format!(".B {format}\n")))
        );
    }
}

/// Names of 200 files, whose sizes vary so that they finish out of order. Every seventh is missing.
fn many_files(folder: &Folder) -> Vec<String> {
    let names: Vec<String> = (0..200).map(|number| format!("f{number}")).collect();
    for (number, name) in names.iter().enumerate().filter(|(number, _)| number % 7 > 0) {
        folder.write(name, &skewed(if number % 10 == 1 { 600_000 } else { number }, 1));
    }
    names
}

#[test]
fn many_files_at_once_are_reported_in_the_order_of_the_arguments() {
    let folder = Folder::new();
    let names = many_files(&folder);
    for (line, suffix) in [("huff", ""), ("unhuff -t", ".huff"), ("unhuff", ".huff")] {
        let arguments: Vec<String> = names.iter().map(|name| format!("{name}{suffix}")).collect();
        let run = folder.run(&format!("{line} -v -T5 {}", arguments.join(" "))).code(1);
        let messages = String::from_utf8_lossy(&run.get_output().stderr);
        assert_eq!(messages.lines().count(), names.len());
        for (number, (message, name)) in messages.lines().zip(&arguments).enumerate() {
            let ending = if number % 7 > 0 { " bytes original" } else { "cannot open" };
            assert!(
                message.contains(&format!("{name}: ")) && message.contains(ending),
                "{message}"
            );
        }
    }
    for name in names.iter().filter(|name| folder.path(name).exists()) {
        assert!(folder.read(format!("{name}.huff.unhuff")) == folder.read(name), "{name}");
    }
}

#[test]
fn files_that_depend_on_one_another_are_done_in_turn() {
    let folder = Folder::new();
    let input = skewed(2_000_000, 1);
    folder.write("a", &input);
    folder.write("b", b"other");
    folder.run("huff -T4 b a a.huff a.huff.huff").silent();
    let twice = huff::compress(&huff::compress(&input));
    assert!(folder.read("a.huff.huff.huff") == huff::compress(&twice));
    folder.run("huff -T4 --rm a ./a b").fails("a: cannot open");
}
