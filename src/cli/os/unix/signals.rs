//! A fatal signal first removes the temporary files and erases the status line.
//!
//! A plain handler does the work itself, where the usual crates would start a thread for it.

#![allow(unsafe_code)]

use std::ffi::{CString, c_int};
use std::io::{self, Write};
use std::os::fd::{AsFd, AsRawFd, RawFd};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicUsize};
use std::{mem, ptr};

use super::{Folder, before_main};
use crate::cli::os::MAX_TEMPORARIES;

/// The signals that end the process by default, but for `SIGKILL`, which cannot be caught, and
/// `SIGXFSZ`, which we ignore.
#[cfg(any(target_os = "linux", target_os = "android"))]
fn fatal_signals() -> impl Iterator<Item = c_int> {
    use libc::*;
    // The fatal ones differ from one CPU to another, and the others do not.
    let others =
        [SIGKILL, SIGXFSZ, SIGCHLD, SIGCONT, SIGURG, SIGWINCH, SIGSTOP, SIGTSTP, SIGTTIN, SIGTTOU];
    (1..32).filter(move |signal| !others.contains(signal)).chain(SIGRTMIN()..=SIGRTMAX())
}

/// Elsewhere they are those of POSIX, and one more where the system is known to have it.
#[cfg(not(any(target_os = "linux", target_os = "android")))]
fn fatal_signals() -> impl Iterator<Item = c_int> {
    use libc::*;
    let posix = [
        SIGHUP, SIGINT, SIGQUIT, SIGPIPE, SIGTERM, SIGXCPU, SIGALRM, SIGVTALRM, SIGPROF, SIGUSR1,
        SIGUSR2, SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGSEGV, SIGSYS, SIGTRAP,
    ];
    posix.into_iter().chain([
        #[cfg(any(
            target_vendor = "apple",
            target_os = "dragonfly",
            target_os = "freebsd",
            target_os = "illumos",
            target_os = "netbsd",
            target_os = "openbsd",
            target_os = "solaris",
        ))]
        SIGEMT,
    ])
}

/// Returns to the start of the line and erases it.
const ERASE_LINE: &str = "\r\x1b[K";

/// A temporary file, as `unlinkat` takes it.
struct Entry {
    folder: RawFd,
    name: CString,
}

/// Each temporary file, or null. A thread has at most one.
static TEMPORARIES: [AtomicPtr<Entry>; MAX_TEMPORARIES] =
    [const { AtomicPtr::new(ptr::null_mut()) }; _];

static STATUS_SHOWN: AtomicBool = AtomicBool::new(false);

/// Whether a handler has begun.
static DYING: AtomicBool = AtomicBool::new(false);

/// How many threads are within [`uninterrupted`].
static BUSY: AtomicUsize = AtomicUsize::new(0);

/// How many milliseconds a handler waits for those. One of them may be its own, if that aborted.
const MAX_WAIT_MS: usize = 2000;

/// While this lives, a fatal signal removes a file. The file's folder must stay open meanwhile.
pub struct RemoveOnSignal(&'static AtomicPtr<Entry>);

impl RemoveOnSignal {
    pub fn new(folder: &Folder, name: &Path) -> Self {
        let name = CString::new(name.as_os_str().as_bytes()).unwrap_or_default();
        let entry = Box::into_raw(Box::new(Entry { folder: folder.as_fd().as_raw_fd(), name }));
        let claim = |slot: &&AtomicPtr<Entry>| {
            slot.compare_exchange(ptr::null_mut(), entry, SeqCst, SeqCst).is_ok()
        };
        Self(TEMPORARIES.iter().find(claim).expect("there is a slot for each thread"))
    }
}

impl Drop for RemoveOnSignal {
    fn drop(&mut self) {
        let entry = self.0.swap(ptr::null_mut(), SeqCst);
        if !DYING.load(SeqCst) {
            // SAFETY: `new` made this box, and a handler that begins now can no longer find it.
            drop(unsafe { Box::from_raw(entry) });
        }
    }
}

/// Runs `steps` so that no fatal signal finds them half done. This thread holds signals back, and a
/// handler on any other waits.
pub fn uninterrupted<T>(steps: impl FnOnce() -> T) -> T {
    let before = set_mask(libc::SIG_BLOCK, &set_of(fatal_signals()));
    BUSY.fetch_add(1, SeqCst);
    if DYING.load(SeqCst) {
        BUSY.fetch_sub(1, SeqCst);
        loop {
            std::thread::park();
        }
    }
    let result = steps();
    BUSY.fetch_sub(1, SeqCst);
    set_mask(libc::SIG_SETMASK, &before);
    result
}

/// Replaces the last line of the terminal on standard error. An empty `line` erases it.
pub fn show_status(line: &str) {
    STATUS_SHOWN.store(!line.is_empty(), SeqCst);
    let _ = io::stderr().write_all(format!("{ERASE_LINE}{line}").as_bytes());
}

pub(super) fn install_handlers() {
    // A closed pipe is to end the process quietly, as it does other tools. A limit on file size is
    // to be an ordinary write error.
    // SAFETY: neither call installs a handler.
    unsafe {
        if !before_main::sigpipe_was_ignored() {
            libc::signal(libc::SIGPIPE, libc::SIG_DFL);
        }
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
    // Start-up is most of a small file's time, so each signal gets one call, and a second only to
    // undo it. They are held back meanwhile, in case one arrives that we should not catch.
    let all = set_of(fatal_signals());
    let mask = set_mask(libc::SIG_BLOCK, &all);
    for signal in fatal_signals() {
        // SAFETY: zeros are a valid `sigaction`, and the handler is safe to run at any moment.
        unsafe {
            let [mut ours, mut before]: [libc::sigaction; 2] = mem::zeroed();
            ours.sa_sigaction = clean_up_and_die as extern "C" fn(c_int) as usize;
            ours.sa_mask = all;
            ours.sa_flags = libc::SA_ONSTACK;
            libc::sigaction(signal, &ours, &mut before);
            if !would_end_the_process(signal, before.sa_sigaction) {
                libc::sigaction(signal, &before, ptr::null_mut());
            }
        }
    }
    set_mask(libc::SIG_SETMASK, &mask);
}

/// What the parent ignored, as `nohup` does, stays ignored, and a preloaded profiler keeps its
/// handler. Rust's runtime handles two signals too, but only to report a stack overflow.
fn would_end_the_process(signal: c_int, handler: libc::sighandler_t) -> bool {
    match handler {
        libc::SIG_DFL => true,
        libc::SIG_IGN => false,
        _ => signal == libc::SIGSEGV || signal == libc::SIGBUS,
    }
}

extern "C" fn clean_up_and_die(signal: c_int) {
    DYING.store(true, SeqCst);
    for _ in (0..MAX_WAIT_MS).take_while(|_| BUSY.load(SeqCst) > 0) {
        // SAFETY: with no descriptors, this only waits a millisecond. A handler may call it.
        unsafe { libc::poll(ptr::null_mut(), 0, 1) };
    }
    for entry in TEMPORARIES.iter().map(|slot| slot.load(SeqCst)).filter(|it| !it.is_null()) {
        // SAFETY: no entry is freed once `DYING` is set, and its name is a C string.
        unsafe { libc::unlinkat((*entry).folder, (*entry).name.as_ptr(), 0) };
    }
    // SAFETY: a handler may make these calls, and the one pointer comes with its length.
    unsafe {
        if STATUS_SHOWN.load(SeqCst) {
            libc::write(libc::STDERR_FILENO, ERASE_LINE.as_ptr().cast(), ERASE_LINE.len());
        }
        libc::signal(signal, libc::SIG_DFL);
        set_mask(libc::SIG_UNBLOCK, &set_of([signal]));
        libc::raise(signal);
        // Process 1 of a container survives that, so it exits as a shell would report the signal.
        libc::_exit(128 + signal);
    }
}

fn set_of(signals: impl IntoIterator<Item = c_int>) -> libc::sigset_t {
    // SAFETY: the set is plain data, which these calls initialise and fill.
    unsafe {
        let mut set = mem::zeroed();
        libc::sigemptyset(&mut set);
        for signal in signals {
            libc::sigaddset(&mut set, signal);
        }
        set
    }
}

/// Changes which signals are held back, and returns which were.
fn set_mask(how: c_int, set: &libc::sigset_t) -> libc::sigset_t {
    let mut before = *set;
    // SAFETY: both pointers are to valid sets.
    unsafe { libc::pthread_sigmask(how, set, &mut before) };
    before
}
