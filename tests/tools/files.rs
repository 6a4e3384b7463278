//! The rules for files: what is never overwritten, who may read an output, and odd kinds of file.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use crate::{Folder, Outcome, text};

#[test]
fn an_output_that_is_an_input_is_refused() {
    let scripts = [
        "huff a -o a",
        "mkdir d; huff a -o d/../a",
        "ln a c; huff a -o c",
        "ln -s a c; huff a -o c",
        "ln -s a c; huff c -o a",
        "ln a a.huff; huff a",
        "ln -s a a.huff; huff -f a",
        "huff -o a < a",
        "huff -c a >> a",
        "huff < a >> a",
        "huff a -o /proc/self/fd/3 3>> a",
        "ln -s b.huff b; unhuff --restore -f b.huff",
        "cp a a.huff; huff a a.huff",
    ];
    for script in scripts {
        let folder = Folder::with_samples();
        folder.bash(script).fails("is the same file as an input");
        assert_eq!(
            (folder.read("a"), folder.read("b.huff")),
            (text(), huff::compress(&text())),
            "{script}"
        );
    }
}

#[test]
fn a_round_trip_keeps_permissions_and_time_but_not_set_id_bits() {
    for (mode, kept) in [("600", "600"), ("444", "444"), ("666", "666"), ("6751", "751")] {
        let script = format!(
            "umask 027; chmod {mode} a; touch -d @981173106.123456789 a; huff a; unhuff a.huff; stat -c '%a %.9Y' a.huff a.huff.unhuff"
        );
        assert_eq!(
            Folder::with_samples().bash(&script).text(),
            format!("{kept} 981173106.123456789\n").repeat(2)
        );
    }
}

#[test]
fn output_from_a_pipe_follows_the_umask() {
    let script = "umask 027; cat a | huff -o c; chmod 600 a; huff -o d < a; stat -c %a c d";
    assert_eq!(Folder::with_samples().bash(script).text(), "640\n600\n");
}

#[test]
fn cse13s_restores_its_stored_mode_unless_the_file_is_private() {
    let script = "chmod 4755 a; huff --format cse13s a; od -An -tx2 -j4 -N2 a.huff
        for mode in 644 600; do chmod $mode a.huff; unhuff a.huff; stat -c %a a.huff.unhuff; done";
    assert_eq!(Folder::with_samples().bash(script).text(), " 89ed\n755\n700\n");
}

#[test]
fn a_symlink_at_the_default_name_is_replaced() {
    for target in ["victim", "nowhere", "a.huff", "."] {
        let folder = Folder::with_samples();
        folder.write("victim", b"precious");
        folder.bash(&format!("ln -s {target} a.huff; huff a; test ! -L a.huff")).silent();
        assert_eq!(
            (folder.read("victim"), folder.read("a.huff")),
            (b"precious".into(), folder.read("b.huff"))
        );
        assert_eq!(folder.names(), ["a", "a.huff", "b.huff", "victim"]);
    }
}

#[test]
fn a_symlink_that_is_named_is_followed() {
    let folder = Folder::with_samples();
    folder
        .bash("mkdir d; ln -s ../c d/link; huff a -o d/link; test -L d/link; cmp c b.huff")
        .silent();
}

#[test]
fn a_fifo_is_written_in_place() {
    let script =
        "mkfifo -m 640 p; chmod 600 a b.huff; cat p > got & huff a -o p; wait; cmp got b.huff
        cat p > got & unhuff a -o p 2> error || stat -c '%F %a' p; wait";
    assert_eq!(Folder::with_samples().bash(script).text(), "fifo 640\n");
}

#[test]
fn a_name_for_standard_output_is_written_in_place() {
    // `/dev/stdout` is a link just like this one.
    let folder = Folder::with_samples();
    assert_eq!(folder.bash("ln -s /proc/self/fd/1 out; unhuff b.huff -o out").bytes(), text());
    folder.bash("umask 022; chmod 600 b.huff; { echo start; unhuff b.huff -o out; echo end; } > log; test -L out").silent();
    assert_eq!(folder.read("log"), [b"start\n", &text()[..], b"end\n"].concat());
    assert_eq!(folder.run("stat -c %a log").text(), "644\n");
    folder.bash("unhuff b.huff -o >(cat > got); wait $!; cmp a got").silent();
}

#[test]
#[ignore = "needs root"]
fn a_device_is_written_in_place() {
    let folder = Folder::with_samples();
    folder
        .bash("mknod -m 662 null c 1 3; mknod -m 662 full c 1 7; huff a -o null; huff null -o null")
        .silent();
    folder.run("unhuff a -o null").fails("not a huff file");
    folder.run("huff a -o full").fails("full: cannot write: No space left on device");
    for line in
        ["huff -c a", "huff --explain a", "huff --report a", "huff --help", "unhuff -l b.huff"]
    {
        folder
            .bash(&format!("{line} > full"))
            .fails("(stdout): cannot write: No space left on device");
    }
    folder.bash("huff missing 2> full").code(1);
    assert_eq!(
        folder.run("stat -c %F,%a null full").text(),
        "character special file,662\n".repeat(2)
    );
}

#[test]
#[ignore = "needs root"]
fn group_permissions_never_pass_to_another_group() {
    let script = "cp $(command -v huff) .; chmod 777 .; chown 4001:4002 a; chmod 640 a; huff a -o kept
        setpriv --reuid 4001 --regid 4003 --clear-groups ./huff a -o lost; stat -c '%g %a' kept lost";
    assert_eq!(Folder::with_samples().bash(script).text(), "4002 640\n4003 600\n");
}

#[test]
fn fifos_substitutions_symlinks_and_proc_files_work_as_input() {
    for flags in ["--fast", "--format hbt"] {
        let script = format!(
            "mkfifo p; cat a > p & huff {flags} p; unhuff -c p.huff | cmp - a
            huff {flags} -c <(cat a) | unhuff | cmp - a
            unhuff -c <(cat b.huff) | cmp - a
            ln -s a link; huff {flags} link; unhuff -c link.huff | cmp - a
            huff {flags} -c /proc/version | unhuff | cmp - <(cat /proc/version)
            huff {flags} -c /proc/self/stat | unhuff -t"
        );
        Folder::with_samples().bash(&script).silent();
    }
}

#[test]
fn directories_get_a_clear_message() {
    let folder = Folder::with_samples();
    folder.bash("mkdir d a.huff; huff d").fails("huff: d: is a directory");
    folder.run("huff a").fails("huff: a.huff: is a directory");
    folder.run("huff a -o d").fails("huff: d: is a directory");
    folder
        .run("huff a -o missing/c")
        .fails("huff: missing/c: cannot create: No such file or directory");
    assert_eq!(folder.names(), ["a", "a.huff", "b.huff", "d"]);
}

#[test]
fn odd_names_work() {
    let longest = "n".repeat(255 - ".huff.unhuff".len());
    for name in [&b"two words"[..], b"-dash", b"line\nbreak", b"caf\xE9\xFF", longest.as_bytes()] {
        let folder = Folder::new();
        let [plain, packed, unpacked] = ["", ".huff", ".huff.unhuff"]
            .map(|suffix| OsStr::from_bytes(&[name, suffix.as_bytes()].concat()).to_owned());
        folder.write(&plain, &text());
        folder.command("huff --").arg(plain).assert().silent();
        folder.command("unhuff --").arg(packed).assert().silent();
        assert_eq!(folder.read(unpacked), text());
    }
    let (folder, too_long) = (Folder::new(), "n".repeat(251));
    folder.write(&too_long, b"");
    folder.run(&format!("huff {too_long}")).fails("File name too long");
    assert_eq!(folder.names(), [too_long]);
}

#[test]
fn names_are_escaped_wherever_they_are_shown() {
    let (folder, name) = (Folder::new(), OsStr::from_bytes(b"\x1b[2J\n\xC2\x9B\xFF\xC3\xA9"));
    let shown = r"\x1b[2J\n\u{9b}\xffé";
    folder.command("huff").arg(name).assert().fails(&format!("huff: {shown}: cannot open"));
    folder.write(name, &huff::compress(b""));
    for line in ["unhuff -l", "huff --report", "huff --explain"] {
        assert!(folder.command(line).arg(name).assert().text().contains(shown), "{line}");
    }
    let listed = folder.command("unhuff -l --json").arg(name).assert().json();
    assert_eq!(listed["files"][0]["file_hex"], "1b5b324a0ac29bffc3a9");
}

#[test]
fn tar_can_use_it_in_both_directions() {
    let script = "mkdir out; tar -I 'huff --best' -cf t a; unhuff -t t; tar -I 'huff --best' -xf t -C out; cmp a out/a";
    Folder::with_samples().bash(script).silent();
}
