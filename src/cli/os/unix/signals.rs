//! Dying tidily: a fatal signal first removes the temporary files and erases the status line.
//!
//! A plain handler does the work itself, where the usual crates would start a thread for it.

#![allow(unsafe_code)]

use std::ffi::{CString, c_char, c_int};
use std::io::{self, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicUsize};
use std::{mem, ptr};

use crate::cli::os::MOST_TEMPORARIES;

/// The signals that end the process by default, but for `SIGKILL`, which cannot be caught.
const FATAL_SIGNALS: [c_int; 14] = [
    libc::SIGHUP,
    libc::SIGINT,
    libc::SIGQUIT,
    libc::SIGPIPE,
    libc::SIGTERM,
    libc::SIGXCPU,
    libc::SIGALRM,
    libc::SIGVTALRM,
    libc::SIGUSR1,
    libc::SIGUSR2,
    libc::SIGABRT,
    libc::SIGBUS,
    libc::SIGILL,
    libc::SIGSEGV,
];

/// Returns to the start of the line and erases it.
const ERASE_LINE: &str = "\r\x1b[K";

/// Each temporary file's path as a C string, or null. A thread has at most one.
static TEMPORARIES: [AtomicPtr<c_char>; MOST_TEMPORARIES] =
    [const { AtomicPtr::new(ptr::null_mut()) }; _];

static STATUS_SHOWN: AtomicBool = AtomicBool::new(false);

/// Whether a handler has begun.
static DYING: AtomicBool = AtomicBool::new(false);

/// How many threads are within [`uninterrupted`].
static BUSY: AtomicUsize = AtomicUsize::new(0);

/// How many milliseconds a handler waits for those. One of them may be its own, if that aborted.
const PATIENCE: usize = 2000;

/// While this lives, a fatal signal removes a file.
pub struct RemovedOnDeath(&'static AtomicPtr<c_char>);

impl RemovedOnDeath {
    pub fn new(path: &Path) -> Self {
        let path = CString::new(path.as_os_str().as_bytes()).unwrap_or_default().into_raw();
        let claim = |slot: &&AtomicPtr<c_char>| {
            slot.compare_exchange(ptr::null_mut(), path, SeqCst, SeqCst).is_ok()
        };
        Self(TEMPORARIES.iter().find(claim).expect("there is a slot for each thread"))
    }
}

impl Drop for RemovedOnDeath {
    fn drop(&mut self) {
        let path = self.0.swap(ptr::null_mut(), SeqCst);
        if !DYING.load(SeqCst) {
            // SAFETY: `new` made this string, and a handler that begins now can no longer find it.
            drop(unsafe { CString::from_raw(path) });
        }
    }
}

/// Runs `steps` so that no fatal signal finds them half done. This thread holds signals back, and a
/// handler on any other waits.
pub fn uninterrupted<T>(steps: impl FnOnce() -> T) -> T {
    let before = set_mask(libc::SIG_BLOCK, &set_of(&FATAL_SIGNALS));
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
        libc::signal(libc::SIGPIPE, libc::SIG_DFL);
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
    for signal in FATAL_SIGNALS {
        // SAFETY: zeros are a valid `sigaction`, and the handler is safe to run at any moment.
        unsafe {
            let mut action: libc::sigaction = mem::zeroed();
            libc::sigaction(signal, ptr::null(), &mut action);
            // What the parent ignored, as `nohup` does, stays ignored.
            if action.sa_sigaction != libc::SIG_IGN {
                action.sa_sigaction = tidy_and_die as extern "C" fn(c_int) as usize;
                action.sa_mask = set_of(&FATAL_SIGNALS);
                action.sa_flags = libc::SA_ONSTACK;
                libc::sigaction(signal, &action, ptr::null_mut());
            }
        }
    }
}

extern "C" fn tidy_and_die(signal: c_int) {
    DYING.store(true, SeqCst);
    for _ in (0..PATIENCE).take_while(|_| BUSY.load(SeqCst) > 0) {
        // SAFETY: with no descriptors, this only waits a millisecond. A handler may call it.
        unsafe { libc::poll(ptr::null_mut(), 0, 1) };
    }
    for path in TEMPORARIES.iter().map(|slot| slot.load(SeqCst)).filter(|path| !path.is_null()) {
        // SAFETY: `path` is a C string, and none is freed once `DYING` is set.
        unsafe { libc::unlink(path) };
    }
    // SAFETY: a handler may make these calls, and the one pointer comes with its length.
    unsafe {
        if STATUS_SHOWN.load(SeqCst) {
            libc::write(libc::STDERR_FILENO, ERASE_LINE.as_ptr().cast(), ERASE_LINE.len());
        }
        libc::signal(signal, libc::SIG_DFL);
        set_mask(libc::SIG_UNBLOCK, &set_of(&[signal]));
        libc::raise(signal);
        // Process 1 of a container survives that, so it exits as a shell would report the signal.
        libc::_exit(128 + signal);
    }
}

fn set_of(signals: &[c_int]) -> libc::sigset_t {
    // SAFETY: the set is plain data, which these calls initialise and fill.
    unsafe {
        let mut set = mem::zeroed();
        libc::sigemptyset(&mut set);
        for &signal in signals {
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
