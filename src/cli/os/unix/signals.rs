//! Dying tidily: a fatal signal first removes the temporary file and erases the status line.
//!
//! A plain handler does the work itself, where the usual crates would start a thread for it.

#![allow(unsafe_code)]

use std::ffi::{CString, c_char, c_int};
use std::io::{self, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering};
use std::{mem, ptr};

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

/// The temporary file's path as a C string, or null.
static TEMPORARY: AtomicPtr<c_char> = AtomicPtr::new(ptr::null_mut());

static STATUS_SHOWN: AtomicBool = AtomicBool::new(false);

/// Names the file to remove if the process is ended, in place of any that was named before.
pub fn remove_on_death(path: Option<&Path>) {
    // The string is never freed, so a handler on another thread cannot lose it midway.
    let path = path.and_then(|path| CString::new(path.as_os_str().as_bytes()).ok());
    TEMPORARY.store(path.map_or(ptr::null_mut(), CString::into_raw), Ordering::SeqCst);
}

/// Runs `steps` with fatal signals held back, so that none finds them half done.
pub fn uninterrupted<T>(steps: impl FnOnce() -> T) -> T {
    let before = set_mask(libc::SIG_BLOCK, &set_of(&FATAL_SIGNALS));
    let result = steps();
    set_mask(libc::SIG_SETMASK, &before);
    result
}

/// Replaces the last line of the terminal on standard error. An empty `line` erases it.
pub fn show_status(line: &str) {
    STATUS_SHOWN.store(!line.is_empty(), Ordering::SeqCst);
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
    let path = TEMPORARY.load(Ordering::SeqCst);
    // SAFETY: `path` is null or a C string that is never freed. A handler may make these calls.
    unsafe {
        if !path.is_null() {
            libc::unlink(path);
        }
        if STATUS_SHOWN.load(Ordering::SeqCst) {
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
