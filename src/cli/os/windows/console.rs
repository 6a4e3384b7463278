//! The Windows console: Ctrl-C, the status line and colour.
//!
//! Not every console knows escape sequences, so none is sent to one.

use std::io::{self, Write};
use std::os::windows::io::AsRawHandle;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{fs, mem, panic};

use windows_sys::Win32::System::Console::{
    CONSOLE_SCREEN_BUFFER_INFO, FOREGROUND_BLUE, FOREGROUND_GREEN, FOREGROUND_INTENSITY,
    FOREGROUND_RED, GetConsoleScreenBufferInfo, SetConsoleCtrlHandler, SetConsoleTextAttribute,
};
use windows_sys::core::BOOL;

use super::Folder;

/// Held by whoever must not be interrupted. The Ctrl-C handler has a thread of its own, so it can
/// wait for this like any other.
static BUSY: Mutex<()> = Mutex::new(());

static TEMPORARIES: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

static STATUS_SHOWN: Mutex<bool> = Mutex::new(false);

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn prepare_process() {
    // SAFETY: the handler may run at any moment, on any thread.
    unsafe { SetConsoleCtrlHandler(Some(on_ctrl_c), 1) };
    let report = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        remove_temporaries();
        report(panic);
    }));
}

/// Also runs for Ctrl-Break, and when the console is closed.
extern "system" fn on_ctrl_c(_event: u32) -> BOOL {
    // Keeping the lock stops the job at its next step, until the process has ended.
    mem::forget(lock(&BUSY));
    clean_up();
    // This passes the event on to the handler that ends the process.
    0
}

pub(super) fn clean_up() {
    remove_temporaries();
    if *lock(&STATUS_SHOWN) {
        draw_status("");
    }
}

fn remove_temporaries() {
    for path in lock(&TEMPORARIES).drain(..) {
        let _ = fs::remove_file(path);
    }
}

pub struct RemoveOnSignal(PathBuf);

impl RemoveOnSignal {
    pub fn new(folder: &Folder, name: &Path) -> Self {
        let path = folder.path_of(name);
        lock(&TEMPORARIES).push(path.clone());
        Self(path)
    }
}

impl Drop for RemoveOnSignal {
    fn drop(&mut self) {
        lock(&TEMPORARIES).retain(|path| *path != self.0);
    }
}

pub fn uninterrupted<T>(steps: impl FnOnce() -> T) -> T {
    let _busy = lock(&BUSY);
    steps()
}

pub fn show_status(line: &str) {
    uninterrupted(|| draw_status(line));
}

fn draw_status(line: &str) {
    *lock(&STATUS_SHOWN) = !line.is_empty();
    let blanks = " ".repeat(terminal_width().unwrap_or(80).saturating_sub(1));
    let _ = io::stderr().write_all(format!("\r{blanks}\r{line}").as_bytes());
}

fn screen_of(stream: &impl AsRawHandle) -> Option<CONSOLE_SCREEN_BUFFER_INFO> {
    let mut screen = CONSOLE_SCREEN_BUFFER_INFO::default();
    // SAFETY: the call fills in `screen`, or fails if the handle is not a console's.
    let found = unsafe { GetConsoleScreenBufferInfo(stream.as_raw_handle(), &mut screen) };
    (found != 0).then_some(screen)
}

pub fn terminal_width() -> Option<usize> {
    let window = screen_of(&io::stderr())?.srWindow;
    usize::try_from(window.Right - window.Left + 1).ok()
}

/// Prints `text` if standard output is a console, which takes UTF-16 and has calls for colour.
pub fn print_to_console(text: &str) -> Option<io::Result<()>> {
    let mut stdout = io::stdout().lock();
    let plain = screen_of(&stdout)?.wAttributes;
    let cyan = plain & !FOREGROUND_RED | FOREGROUND_GREEN | FOREGROUND_BLUE;
    let mut print = |text: &str, attributes: u16| {
        // SAFETY: the handle is a console's.
        unsafe { SetConsoleTextAttribute(stdout.as_raw_handle(), attributes) };
        stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush())
    };
    let mut pieces = text.split("\x1b[");
    let first = print(pieces.next().unwrap_or_default(), plain);
    Some(first.and_then(|()| {
        pieces.try_for_each(|piece| match piece.split_once('m').unwrap_or(("0", piece)) {
            ("0", text) => print(text, plain),
            ("1", text) => print(text, plain | FOREGROUND_INTENSITY),
            (_, text) => print(text, cyan | FOREGROUND_INTENSITY),
        })
    }))
}
