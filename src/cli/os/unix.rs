//! Signals, descriptors, owners and modes on Unix.

#![allow(unsafe_code)]

use std::ffi::{CString, c_char, c_int};
use std::fs::{self, File, Metadata, Permissions};
use std::os::fd::{AsFd, FromRawFd, IntoRawFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileTypeExt, MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::path::Path;
use std::sync::Once;
use std::sync::atomic::{AtomicPtr, Ordering};
use std::{io, mem, ptr};

use tempfile::NamedTempFile;

/// The signals that end the process, and so must remove the temporary file first.
const FATAL_SIGNALS: [c_int; 6] =
    [libc::SIGHUP, libc::SIGINT, libc::SIGQUIT, libc::SIGPIPE, libc::SIGTERM, libc::SIGXCPU];

/// The temporary file's path as a C string, or null.
static TEMPORARY: AtomicPtr<c_char> = AtomicPtr::new(ptr::null_mut());

/// Makes a closed pipe end the process quietly, as it does other tools, and makes a file-size
/// limit an ordinary write error.
pub fn prepare_process() {
    // SAFETY: neither call installs a handler.
    unsafe {
        libc::signal(libc::SIGPIPE, libc::SIG_DFL);
        libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
    }
}

/// While this lives, a fatal signal removes a file before the process dies. One may live at a time.
pub struct RemoveOnSignal(());

impl RemoveOnSignal {
    /// Runs `create` with signals held back, so that none can find the file made but unrecorded.
    pub fn create(
        create: impl FnOnce() -> io::Result<NamedTempFile>,
    ) -> io::Result<(NamedTempFile, Self)> {
        static HANDLERS: Once = Once::new();
        HANDLERS.call_once(install_handlers);
        let before = set_mask(libc::SIG_BLOCK, &fatal_signals());
        let result = create().and_then(|file| {
            // The string is never freed, so a handler on another thread cannot lose it midway.
            let path = CString::new(file.path().as_os_str().as_bytes())?;
            TEMPORARY.store(path.into_raw(), Ordering::SeqCst);
            Ok((file, Self(())))
        });
        set_mask(libc::SIG_SETMASK, &before);
        result
    }
}

impl Drop for RemoveOnSignal {
    fn drop(&mut self) {
        TEMPORARY.store(ptr::null_mut(), Ordering::SeqCst);
    }
}

/// A plain handler does the work itself, where the usual crates would start a thread for it.
extern "C" fn remove_and_die(signal: c_int) {
    let path = TEMPORARY.load(Ordering::SeqCst);
    // SAFETY: `path` is null or a C string that is never freed. A handler may make these calls.
    unsafe {
        if !path.is_null() {
            libc::unlink(path);
        }
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
    }
}

fn install_handlers() {
    for signal in FATAL_SIGNALS {
        // SAFETY: zeros are a valid `sigaction`, and the handler is safe to run at any moment.
        unsafe {
            let mut action: libc::sigaction = mem::zeroed();
            libc::sigaction(signal, ptr::null(), &mut action);
            // What the parent ignored, as `nohup` does, stays ignored.
            if action.sa_sigaction != libc::SIG_IGN {
                action.sa_sigaction = remove_and_die as extern "C" fn(c_int) as usize;
                action.sa_mask = fatal_signals();
                libc::sigaction(signal, &action, ptr::null_mut());
            }
        }
    }
}

fn fatal_signals() -> libc::sigset_t {
    // SAFETY: the set is plain data, which these calls initialise and fill.
    unsafe {
        let mut set = mem::zeroed();
        libc::sigemptyset(&mut set);
        for signal in FATAL_SIGNALS {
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

/// Standard input, with no buffer in between.
pub fn stdin() -> io::Result<File> {
    io::stdin().as_fd().try_clone_to_owned().map(File::from)
}

/// Standard output, with no buffer in between.
pub fn stdout() -> io::Result<File> {
    io::stdout().as_fd().try_clone_to_owned().map(File::from)
}

/// A copy of one of our descriptors, if `path` names it, as `/dev/fd/1` does. Opening it anew
/// would lose its position and its append mode.
pub fn own_descriptor(path: &Path) -> Option<io::Result<File>> {
    let descriptor: c_int = path.file_name()?.to_str()?.parse().ok()?;
    let folder = fs::canonicalize(path.parent()?).ok()?;
    let is_folder = |known| fs::canonicalize(known).is_ok_and(|known| known == folder);
    // SAFETY: `fcntl` takes any number, and a descriptor that it returns is new and so ours alone.
    ["/dev/fd", "/proc/self/fd"].into_iter().any(is_folder).then(|| unsafe {
        match libc::fcntl(descriptor, libc::F_DUPFD_CLOEXEC, 0) {
            -1 => Err(io::Error::last_os_error()),
            copy => Ok(File::from_raw_fd(copy)),
        }
    })
}

/// The width of the terminal on standard error.
pub fn terminal_width() -> Option<usize> {
    let mut size = libc::winsize { ws_row: 0, ws_col: 0, ws_xpixel: 0, ws_ypixel: 0 };
    // SAFETY: this request fills in a `winsize`, or fails and leaves it alone.
    unsafe { libc::ioctl(libc::STDERR_FILENO, libc::TIOCGWINSZ, &mut size) };
    (size.ws_col > 0).then_some(size.ws_col.into())
}

pub type FileId = (u64, u64);

/// What tells a file from all others. Terminals, `/dev/null` and sockets get none, since they may
/// be read and written at once.
pub fn file_id(_path: Option<&Path>, metadata: &Metadata) -> Option<FileId> {
    let kind = metadata.file_type();
    (!kind.is_char_device() && !kind.is_socket()).then(|| (metadata.dev(), metadata.ino()))
}

pub fn mode(metadata: &Metadata) -> Option<u32> {
    Some(metadata.mode())
}

/// Creates a file that only we can read, or else one that follows the umask.
pub fn create_new(path: &Path, private: bool) -> io::Result<File> {
    let mode = if private { 0o600 } else { 0o666 };
    File::options().write(true).create_new(true).mode(mode).open(path)
}

/// Gives `file` the time, group and permissions of `like`, or else the permissions in `mode`.
///
/// Failures are ignored: some file systems lack these attributes. The file then stays private.
pub fn set_attributes(file: &File, like: Option<&Metadata>, mode: Option<u32>) {
    let Some(mut mode) = mode.or(like.map(Metadata::mode)) else {
        return;
    };
    if let Some(like) = like {
        let _ = like.modified().and_then(|time| file.set_modified(time));
        // A stored mode opens the output to no class of user that could not read the input.
        for (class, read) in [(0o070, 0o040), (0o007, 0o004)] {
            if like.mode() & read == 0 {
                mode &= !class | like.mode();
            }
        }
        // Under another group, both its members and the rest get only what both had.
        if fchown(file, None, Some(like.gid())).is_err() {
            let shared = mode & mode >> 3 & 0o007;
            mode = mode & 0o700 | shared << 3 | shared;
        }
    }
    let _ = file.set_permissions(Permissions::from_mode(mode & 0o777));
}

/// Closes `file` and reports a failure, which dropping it would not.
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor is ours, and is not used again.
    match unsafe { libc::close(file.into_raw_fd()) } {
        0 => Ok(()),
        _ => Err(io::Error::last_os_error()),
    }
}
