//! The descriptors that the process was given, and waiting on pipes and terminals.

use std::ffi::c_int;
use std::fs::{self, File};
use std::io;
pub use std::os::fd::AsFd as Stream;
use std::os::fd::FromRawFd;
use std::path::Path;
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::OFlags;

/// Whether [`wait_for_input`] may come before every read, so that a reader can be called off.
pub const WAITS_ARE_CHEAP: bool = true;

#[derive(Clone, Copy)]
pub(super) enum Direction {
    In,
    Out,
}

/// Standard input, with no buffer in between.
pub fn stdin() -> io::Result<File> {
    usable(io::stdin().as_fd().try_clone_to_owned()?.into(), Direction::In)
}

/// Standard output, with no buffer in between.
pub fn stdout() -> io::Result<File> {
    usable(io::stdout().as_fd().try_clone_to_owned()?.into(), Direction::Out)
}

/// Fails if `path` names one of our descriptors, as `/dev/fd/0` does, and that is closed.
pub fn check_not_closed(path: &Path) -> io::Result<()> {
    own_descriptor(path, Direction::In).transpose().map(drop)
}

/// Refuses a stream that is open the wrong way round, as `before_main` leaves a closed one.
fn usable(file: File, direction: Direction) -> io::Result<File> {
    match (direction, rustix::fs::fcntl_getfl(&file)? & OFlags::RWMODE) {
        (Direction::In, OFlags::WRONLY) => Err(io::Error::other("it is closed for reading")),
        (Direction::Out, OFlags::RDONLY) => Err(io::Error::other("it is closed for writing")),
        _ => Ok(file),
    }
}

/// A copy of one of our descriptors, if `path` names it. Opening it anew would lose its position
/// and its append mode.
#[allow(unsafe_code)]
pub(super) fn own_descriptor(path: &Path, direction: Direction) -> Option<io::Result<File>> {
    let descriptor = descriptor_named(path)?;
    // SAFETY: `fcntl` takes any number, and a descriptor that it returns is new and so ours alone.
    let copy = unsafe {
        match libc::fcntl(descriptor, libc::F_DUPFD_CLOEXEC, 0) {
            -1 => Err(io::Error::last_os_error()),
            copy => Ok(File::from_raw_fd(copy)),
        }
    };
    Some(copy.and_then(|copy| usable(copy, direction)))
}

/// The number of the descriptor that `path` names, if it is in a folder such as `/dev/fd`.
pub fn descriptor_named(path: &Path) -> Option<c_int> {
    let descriptor = path.file_name()?.to_str()?.parse().ok()?;
    let folder = fs::canonicalize(path.parent()?).ok()?;
    let is_folder = |known| fs::canonicalize(known).is_ok_and(|known| known == folder);
    ["/dev/fd", "/proc/self/fd"].into_iter().any(is_folder).then_some(descriptor)
}

/// Waits until a read would not. Returns false if that takes longer than `time`.
pub fn wait_for_input(file: &File, time: Duration) -> bool {
    let time = Timespec::try_from(time).ok();
    poll(&mut [PollFd::new(file, PollFlags::IN)], time.as_ref()) != Ok(0)
}

/// Waits until a write would not.
pub fn wait_for_room(stream: &impl Stream) {
    let _ = poll(&mut [PollFd::new(stream, PollFlags::OUT)], None);
}

/// `SIGPIPE` has done this already.
pub fn end_if_pipe_closed(_error: &io::Error) {}

/// Terminals take text and its colours as they take any bytes, so this leaves the job undone.
pub fn print_to_console(_text: &str) -> Option<io::Result<()>> {
    None
}

/// The width of the terminal on standard error.
pub fn terminal_width() -> Option<usize> {
    let size = rustix::termios::tcgetwinsize(io::stderr()).ok()?;
    (size.ws_col > 0).then_some(size.ws_col.into())
}
