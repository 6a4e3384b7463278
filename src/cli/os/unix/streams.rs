//! The descriptors that the process was given, and waiting on pipes and terminals.

use std::ffi::c_int;
use std::fs::{self, File};
use std::io::{self, Read};
pub use std::os::fd::AsFd as Stream;
use std::os::fd::FromRawFd;
use std::path::{Path, PathBuf};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::OFlags;

/// Whether [`wait_for_input`] may come before every read, so that a reader can be called off.
pub const WAITS_ARE_CHEAP: bool = true;

#[derive(Clone, Copy)]
enum Direction {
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

pub fn stderr() -> io::Result<File> {
    Ok(io::stderr().as_fd().try_clone_to_owned()?.into())
}

/// Fails if `path` names one of our descriptors, as `/dev/fd/0` does, and that is closed.
pub fn check_not_closed(path: &Path) -> io::Result<()> {
    match descriptor_named(path) {
        Some(Descriptor::Own(number)) => duplicate(number, Direction::In).map(drop),
        _ => Ok(()),
    }
}

/// Refuses a stream that is open the wrong way round, as `before_main` leaves a closed one.
fn usable(file: File, direction: Direction) -> io::Result<File> {
    check_direction(rustix::fs::fcntl_getfl(&file)?, direction).map(|()| file)
}

fn check_direction(flags: OFlags, direction: Direction) -> io::Result<()> {
    match (direction, flags & OFlags::RWMODE) {
        (Direction::In, OFlags::WRONLY) => Err(io::Error::other("it is closed for reading")),
        (Direction::Out, OFlags::RDONLY) => Err(io::Error::other("it is closed for writing")),
        _ => Ok(()),
    }
}

/// What a name such as `/dev/fd/1` stands for. It looks like a symlink, but its text only describes
/// the open file, which may have another name by now, or none.
enum Descriptor {
    Own(c_int),
    /// Another process's, with the file under `/proc` that gives its flags.
    Foreign(PathBuf),
}

pub fn names_descriptor(path: &Path) -> bool {
    descriptor_named(path).is_some()
}

fn descriptor_named(path: &Path) -> Option<Descriptor> {
    const OWN_FOLDERS: [&str; 3] = ["/dev/fd", "/proc/self/fd", "/proc/thread-self/fd"];
    let name = path.file_name()?;
    let number = name.to_str()?.parse().ok()?;
    let folder = fs::canonicalize(path.with_file_name(".")).ok()?;
    if OWN_FOLDERS.iter().any(|own| fs::canonicalize(own).is_ok_and(|own| own == folder)) {
        return Some(Descriptor::Own(number));
    }
    let info = folder.with_file_name("fdinfo").join(name);
    (folder.ends_with("fd") && path.is_symlink() && info.is_file())
        .then_some(Descriptor::Foreign(info))
}

/// Opens the descriptor that `path` names, if it is ours or another process's regular file.
pub(super) fn descriptor_to_write(path: &Path) -> Option<io::Result<File>> {
    match descriptor_named(path)? {
        Descriptor::Own(number) => Some(duplicate(number, Direction::Out)),
        Descriptor::Foreign(info) => path.is_file().then(|| append_to_foreign(path, &info)),
    }
}

/// A copy of one of our descriptors. Opening its name anew would lose its position and its append
/// mode.
#[allow(unsafe_code)]
fn duplicate(descriptor: c_int, direction: Direction) -> io::Result<File> {
    // SAFETY: `fcntl` takes any number, and a descriptor that it returns is new and so ours alone.
    let copy = unsafe {
        match libc::fcntl(descriptor, libc::F_DUPFD_CLOEXEC, 0) {
            -1 => return Err(io::Error::last_os_error()),
            copy => File::from_raw_fd(copy),
        }
    };
    usable(copy, direction)
}

/// Another process's descriptor cannot be copied. So its file is opened anew to append to, provided
/// that the descriptor appends too. Any other would stay where it is, and later write over our bytes.
fn append_to_foreign(path: &Path, info: &Path) -> io::Result<File> {
    let info = fs::read_to_string(info)?;
    let flags = info.lines().find_map(|line| line.strip_prefix("flags:"));
    let flags = flags.and_then(|octal| u32::from_str_radix(octal.trim(), 8).ok());
    let flags = OFlags::from_bits_retain(flags.ok_or(io::ErrorKind::InvalidData)?);
    check_direction(flags, Direction::Out)?;
    if !flags.contains(OFlags::APPEND) {
        return Err(io::Error::other(
            "another process has it open without appending, and would write over the output",
        ));
    }
    File::options().append(true).open(path)
}

/// Reads once. A non-blocking stream with nothing to give fails with [`io::ErrorKind::WouldBlock`].
pub fn read(mut file: &File, buffer: &mut [u8]) -> io::Result<usize> {
    file.read(buffer)
}

/// Waits until a read would not. Returns false if that takes longer than `time`.
pub fn wait_for_input(file: &File, time: Duration) -> bool {
    let time = Timespec::try_from(time).ok();
    poll(&mut [PollFd::new(file, PollFlags::IN)], time.as_ref()) != Ok(0)
}

/// Whether a write of no bytes to `stream` means only that it is full. Here that is an error code.
pub fn full_if_nothing_written(_stream: &impl Stream) -> bool {
    false
}

/// Waits until a write would not.
pub fn wait_for_room(stream: &impl Stream) {
    let _ = poll(&mut [PollFd::new(stream, PollFlags::OUT)], None);
}

/// `SIGPIPE` has done this already, unless the parent asked for an error by ignoring it.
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
