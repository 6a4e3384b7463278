//! Nothing is lost or exposed: power cuts, closed streams, owners, access lists and `--rm`.

use crate::common::random;
use crate::{Folder, Outcome, text};

#[test]
#[ignore = "needs root"]
fn after_a_power_cut_the_name_holds_one_whole_file() {
    // A copy of a mounted image is what a power cut would leave. Syncing another file commits the
    // journal, and the rename with it, as the passing of a few seconds would.
    let script = "truncate -s 64M image; mkfs.ext4 -q image; mkdir disk; unshare --mount bash -ec '
        mount -o loop image disk; echo older | tee disk/f.huff > disk/back; sync -f disk
        huff -q f -o disk/f.huff; unhuff -f disk/f.huff -o disk/back
        touch disk/other; sync disk/other; cp image cut; umount disk
        mount -o loop cut disk; unhuff -c disk/f.huff | cmp - f; cmp disk/back f'";
    let folder = Folder::new();
    folder.write("f", &random(600_000, 1));
    folder.bash(script).silent();
}

#[test]
fn a_closed_stream_that_the_job_needs_is_an_error() {
    let scripts = [
        ("huff -o b.huff <&-", "(stdin): cannot open: it is closed"),
        ("unhuff -o a <&-", "(stdin): cannot open: it is closed"),
        ("huff --format hbt -o b.huff <&- >&-", "(stdin): cannot open: it is closed"),
        ("ln -s /proc/self/fd/0 in; huff in -o b.huff <&-", "in: cannot open: it is closed"),
        ("huff -c a >&-", "(stdout): cannot open: it is closed"),
        ("huff < <(:) > c; unhuff -c c >&-", "(stdout): cannot open: it is closed"),
        ("huff a -o /proc/self/fd/1 >&-", "cannot open: it is closed"),
        ("unhuff -l b.huff >&-", "(stdout): cannot write: it is closed"),
        ("huff --explain a >&-", "(stdout): cannot write: it is closed"),
    ];
    for (script, message) in scripts {
        let folder = Folder::with_samples();
        folder.bash(script).fails(message);
        assert_eq!((folder.read("a"), folder.read("b.huff")), (text(), huff::compress(&text())));
    }
    let unneeded = "huff -v a <&- >&- 2>&-; cmp a.huff b.huff; huff -o empty <>/dev/null";
    Folder::with_samples().bash(unneeded).silent();
}

#[test]
#[ignore = "needs root"]
fn the_owner_is_kept_where_that_is_allowed() {
    let script = "cp $(command -v huff) .; chmod 777 .; chown 4001:4002 a; chmod 600 a
        huff a; unhuff a.huff; chmod 644 a
        setpriv --reuid 4005 --regid 4002 --clear-groups ./huff a -o theirs
        stat -c '%u:%g %a' a.huff a.huff.unhuff theirs";
    let expected = "4001:4002 600\n4001:4002 600\n4005:4002 644\n";
    assert_eq!(Folder::with_samples().bash(script).text(), expected);
}

#[test]
#[ignore = "needs root and setfacl"]
fn nobody_who_could_not_read_the_input_may_read_the_output() {
    // Each case gives who of these four may read `out`: a member of the input's group, the users
    // 4011 and 4012, and a member of the group 4003.
    let as_owner = "setpriv --reuid 4001 --regid 4003 --clear-groups ./huff a -o out";
    let no_lists = "strace -qq -e status=none -e inject=fsetxattr,fremovexattr:error=EPERM";
    let own_disk = "loop=$(losetup -f --show a 2> log); trap 'losetup -d $loop' EXIT
        mknod -m 640 disk b $(stat -c '%Hr %Lr' $loop)";
    let cases = [
        ("setfacl -m u:4011:r a; huff a -o out".into(), "4011"),
        ("setfacl -m u:4011:r a; huff a; unhuff a.huff -o out".into(), "4011"),
        ("chmod 644 a; setfacl -m u:4011:- a; huff a -o out".into(), "4010 4012 4013"),
        ("chmod 640 a; setfacl -dm u:4012:r .; huff a -o out".into(), "4010"),
        ("setfacl -m u:4011:r a; setfacl -dm u:4012:r .; huff a -o out".into(), "4011"),
        (format!("setfacl -m g::r,u:4011:r a; {as_owner}"), ""),
        (format!("chmod 644 a; setfacl -m u:4011:- a; {no_lists} huff a -o out"), ""),
        (format!("chmod 640 a; setfacl -dm u:4012:r .; {no_lists} huff a -o out"), ""),
        (format!("{own_disk}; chgrp 4002 disk; huff disk -o out"), "4010"),
    ];
    for (case, readers) in cases {
        let script = format!(
            "cp $(command -v huff) .; chmod 777 .; chown 4001:4002 a; chmod 600 a; {case}
            for who in 4010:4002 4011:1 4012:1 4013:4003; do
                if setpriv --reuid ${{who%:*}} --regid ${{who#*:}} --clear-groups cat out &> log
                then echo ${{who%:*}}; fi
            done | xargs"
        );
        assert_eq!(Folder::with_samples().bash(&script).text().trim(), readers, "{case}");
    }
}

#[test]
fn a_stored_mode_follows_the_umask_unless_the_format_is_named() {
    let script = "chmod 777 a; huff --format cse13s a; umask 077
        unhuff a.huff -o c; cat a.huff | unhuff -o d; unhuff --format cse13s a.huff -o e
        stat -c %a c d e";
    assert_eq!(Folder::with_samples().bash(script).text(), "700\n700\n777\n");
}

#[test]
#[ignore = "needs strace"]
fn rm_syncs_the_file_and_its_name_first_and_keeps_the_input_if_it_cannot() {
    let folder = Folder::with_samples();
    for nth in [1, 2] {
        let failing = format!("strace -qq -e status=none -e inject=fsync:error=EIO:when={nth}");
        folder.bash(&format!("{failing} huff --rm a")).fails("Input/output error");
        assert_eq!(folder.read("a"), text());
    }
    let script = "strace -qq -e trace='/sync$|rename|unlink' huff --rm a 2>&1 | cut -c1-5 | xargs";
    assert_eq!(folder.bash(script).text(), "fsync renam fsync unlin\n");
}

#[test]
fn rm_removes_only_a_regular_file_that_has_become_another() {
    let scripts = [
        ("ln -s a link; huff --rm link", "link: --rm removes only regular files"),
        ("huff --rm a -o /proc/self/fd/1", "is not a file, and --rm needs one"),
        ("ulimit -f 0; huff --rm a", "File too large"),
    ];
    for (script, message) in scripts {
        let folder = Folder::with_samples();
        folder.bash(script).fails(message).stdout("");
        assert_eq!(folder.read("a"), text());
    }
}

#[test]
#[ignore = "needs strace"]
fn rm_keeps_an_input_that_changed_meanwhile() {
    // The pause at the rename leaves time to append once the temporary file is there.
    let script = "strace -qq -e status=none -e inject=/rename:delay_enter=1s huff --rm a &
        until compgen -G '.huff-*' > log; do sleep 0.01; done; echo more >> a; wait $!";
    let folder = Folder::with_samples();
    folder.bash(script).fails("a: changed while it was being read, so it was not removed");
    assert!(folder.read("a").ends_with(b"more\n"));
}

#[test]
#[ignore = "needs root and strace"]
fn rm_into_a_write_only_folder_syncs_the_file_system_instead() {
    let script = "cp $(command -v huff) .; chmod 777 .; mkdir -m 733 box
        strace -qq -e trace='/sync|rename|unlink' -e status=successful \
            setpriv --reuid 4001 --regid 4001 --clear-groups ./huff --rm a -o box/a.huff 2>&1 |
            cut -c1-5 | xargs
        cmp box/a.huff b.huff; test ! -e a";
    assert_eq!(Folder::with_samples().bash(script).text(), "fsync renam syncf unlin\n");
}

#[test]
#[ignore = "needs strace"]
fn no_sync_never_waits_for_the_disk() {
    let folder = Folder::new();
    folder.bash("seq 1999999 >f; huff f; unhuff f.huff").silent();
    let syncs = |line: &str| {
        let script = format!("strace -f -qq -e trace=/sync {line} 2>&1 | wc -l");
        folder.bash(&script).text().trim().parse::<u32>().unwrap()
    };
    for line in ["huff -f f", "unhuff -f f.huff"] {
        assert!(syncs(line) > 0 && syncs(&format!("{line} --no-sync")) == 0, "{line}");
    }
    assert_eq!(syncs("unhuff --rm --no-sync f.huff"), 0);
    folder.run("cmp f f.huff.unhuff").silent();
    assert_eq!(folder.names(), ["f", "f.huff.unhuff"]);
}
