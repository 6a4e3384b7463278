//! Outputs that are open descriptors: names under `/proc`, and `>>` onto an input.

use crate::{Folder, Outcome, text};

#[test]
fn a_deleted_file_is_written_through_its_descriptor_and_is_no_place_for_rm() {
    // The subshell keeps the tool from taking over the shell's process number.
    for name in ["/proc/$$/fd/5", "/proc/$$/task/$$/fd/5", "/proc/thread-self/fd/5"] {
        let (folder, start) = (Folder::with_samples(), "exec 5>>gone; rm gone");
        folder
            .bash(&format!("{start}; (huff --rm a -o {name}); :"))
            .fails("is not a file, and --rm");
        folder.bash(&format!("{start}; (huff a -o {name}); cmp /proc/$$/fd/5 b.huff")).silent();
        assert_eq!(folder.names(), ["a", "b.huff"]);
    }
}

#[test]
fn a_descriptor_that_appends_is_appended_to() {
    for script in [
        "unhuff b.huff -o /proc/thread-self/fd/1 >>log",
        "exec unhuff b.huff -o /proc/self/task/$$/fd/1 >>log",
        "exec 5>>log; unhuff b.huff -o /proc/$$/fd/5 5>&-; :",
        "exec 5>>log; ln -s /proc/$$/fd/5 link; unhuff b.huff -o link; :",
        "exec 5>>log; here=$PWD; cd /proc/$$/fd; unhuff $here/b.huff -o 5; :",
    ] {
        let folder = Folder::with_samples();
        folder.bash(&format!("echo start >log; {script}")).silent();
        assert_eq!(folder.read("log"), [b"start\n", &text()[..]].concat(), "{script}");
    }
}

#[test]
fn another_processes_file_is_not_written_over() {
    for (open, message) in [
        ("5<log", "closed for writing"),
        ("5<>log", "without appending"),
        ("5>log; echo start >&5", "without appending"),
    ] {
        let folder = Folder::with_samples();
        folder
            .bash(&format!("echo start >log; exec {open}; huff a -o /proc/$$/fd/5; :"))
            .fails(message);
        assert_eq!(folder.read("log"), b"start\n");
    }
}

#[test]
fn a_link_to_a_deleted_file_makes_no_file_of_its_text() {
    let script = "cp $BASH gone; ./gone -ec 'rm gone; huff --rm a -o /proc/$$/exe; :'";
    let folder = Folder::with_samples();
    folder.bash(script).fails("leads to a file that has no name");
    assert_eq!(folder.names(), ["a", "b.huff"]);
}

#[test]
fn no_table_or_explanation_is_appended_to_an_input() {
    for line in [
        "unhuff -l b.huff >>b.huff",
        "unhuff -l --json <b.huff >>b.huff",
        "unhuff -rl . >>b.huff",
        "unhuff --explain b.huff >>b.huff",
        "unhuff --against a b.huff >>b.huff",
        "unhuff --against a b.huff >>a",
        "unhuff --against a --explain b.huff >>a",
        "huff --explain a >>a",
        "huff --report b.huff a 1<>a",
        "huff -c a b.huff >>a",
    ] {
        let folder = Folder::with_samples();
        folder.bash(line).fails("(stdout): is the same file as an input");
        folder.bash(&format!("{line} 2>&1")).code(1).stderr("");
        let samples = (text(), huff::compress(&text()));
        assert_eq!((folder.read("a"), folder.read("b.huff")), samples, "{line}");
    }
}

#[test]
fn a_table_may_go_to_a_new_file_in_the_folder_that_it_lists() {
    let script = "huff -r --report . >table; grep -c identical table";
    assert_eq!(Folder::with_samples().bash(script).text(), "3\n");
}
