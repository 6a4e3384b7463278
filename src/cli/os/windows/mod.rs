//! Windows: the process and its files. `unix` says what each function is for.

#![allow(unsafe_code)]

mod console;
mod folder;

use std::fs::{File, Metadata};
use std::io::{self, ErrorKind, Read};
use std::os::windows::fs::OpenOptionsExt;
pub use std::os::windows::io::AsHandle as Stream;
use std::os::windows::io::AsRawHandle;
use std::path::{Component, Path, PathBuf, Prefix};
use std::ptr::{null, null_mut};
use std::time::{Duration, Instant};

pub use console::*;
pub use folder::*;
use windows_sys::Win32::Storage::FileSystem::{
    BY_HANDLE_FILE_INFORMATION, FILE_FLAG_BACKUP_SEMANTICS, FILE_TYPE_DISK, FILE_TYPE_PIPE,
    GetFileInformationByHandle, GetFileType,
};
use windows_sys::Win32::System::IO::DeviceIoControl;
use windows_sys::Win32::System::Ioctl::FSCTL_SET_SPARSE;
use windows_sys::Win32::System::Pipes::PeekNamedPipe;

use super::FileId;

/// NTFS makes holes in units of this size.
pub const HOLE: usize = 64 << 10;

/// Windows cannot wait on a pipe for a time, only look at it again and again.
pub const WAITS_ARE_CHEAP: bool = false;

const POLL_INTERVAL: Duration = Duration::from_millis(1);

/// What a Unix shell reports for a process that a closed pipe has ended.
const CLOSED_PIPE_EXIT: i32 = 141;

/// Windows shells leave `*` and `?` to the program. No file's name can hold either, so there is no
/// need to know whether they were quoted. A pattern that matches nothing stays as it is.
pub fn expand_wildcards(path: PathBuf) -> Vec<PathBuf> {
    let Some(pattern) = path.to_str().filter(|text| text.contains(['*', '?'])) else {
        return vec![path];
    };
    let options = glob::MatchOptions { case_sensitive: false, ..glob::MatchOptions::new() };
    let matches = glob::glob_with(&pattern.replace('[', "[[]"), options).into_iter().flatten();
    // A folder that cannot be searched is passed on, so that it gets its error.
    let paths = matches.map(|found| found.unwrap_or_else(|error| error.path().to_owned()));
    let paths: Vec<PathBuf> = paths.collect();
    if paths.is_empty() { vec![path] } else { paths }
}

pub fn stdin() -> io::Result<File> {
    copy_of(io::stdin(), "it is closed for reading")
}

pub fn stdout() -> io::Result<File> {
    copy_of(io::stdout(), "it is closed for writing")
}

pub fn stderr() -> io::Result<File> {
    copy_of(io::stderr(), "it is closed for writing")
}

fn copy_of(stream: impl Stream, if_closed: &str) -> io::Result<File> {
    if stream.as_handle().as_raw_handle().is_null() {
        return Err(io::Error::other(if_closed));
    }
    stream.as_handle().try_clone_to_owned().map(File::from)
}

pub fn check_not_closed(_path: &Path) -> io::Result<()> {
    Ok(())
}

pub fn names_descriptor(_path: &Path) -> bool {
    false
}

/// A read of an empty `PIPE_NOWAIT` pipe gives no bytes, and so does one that meets an empty write.
/// Neither is the end, as long as the pipe has a writer or holds more.
pub fn read(mut file: &File, buffer: &mut [u8]) -> io::Result<usize> {
    let got = file.read(buffer)?;
    if got == 0 && !buffer.is_empty() && bytes_in_pipe(file).is_some() {
        wait_for_input(file, POLL_INTERVAL);
        return Err(ErrorKind::WouldBlock.into());
    }
    Ok(got)
}

pub fn wait_for_input(file: &File, time: Duration) -> bool {
    let start = Instant::now();
    while bytes_in_pipe(file) == Some(0) {
        if start.elapsed() >= time {
            return false;
        }
        std::thread::sleep(POLL_INTERVAL);
    }
    true
}

/// A `PIPE_NOWAIT` pipe takes no bytes unless it has room for all.
pub fn full_if_nothing_written(stream: &impl Stream) -> bool {
    // SAFETY: the handle is open.
    unsafe { GetFileType(stream.as_handle().as_raw_handle()) == FILE_TYPE_PIPE }
}

pub fn wait_for_room(_stream: &impl Stream) {
    std::thread::sleep(POLL_INTERVAL);
}

pub fn end_if_pipe_closed(error: &io::Error) {
    if error.kind() == ErrorKind::BrokenPipe {
        console::clean_up();
        std::process::exit(CLOSED_PIPE_EXIT);
    }
}

/// How many bytes wait in `file`, if it is a pipe that has not ended.
fn bytes_in_pipe(file: &File) -> Option<u32> {
    let (pipe, mut held) = (file.as_raw_handle(), 0);
    // SAFETY: the handle is open, `held` outlives the call, and the other pointers may be null.
    let peeked = unsafe { PeekNamedPipe(pipe, null_mut(), 0, null_mut(), &mut held, null_mut()) };
    (peeked != 0).then_some(held)
}

fn is_on_disk(file: &File) -> bool {
    // SAFETY: the handle is open.
    unsafe { GetFileType(file.as_raw_handle()) == FILE_TYPE_DISK }
}

/// Whether `path` is a name such as `NUL`, `CON` or `\\.\pipe\x`.
fn is_device(path: &Path) -> bool {
    let Ok(path) = std::path::absolute(path) else { return false };
    let Some(Component::Prefix(prefix)) = path.components().next() else { return false };
    // `\\.\C:\x` is an ordinary file under another name.
    matches!(prefix.kind(), Prefix::DeviceNS(name) if !name.as_encoded_bytes().ends_with(b":"))
}

/// Consoles, pipes and `NUL` have no metadata.
pub fn metadata(file: &File) -> io::Result<Option<Metadata>> {
    is_on_disk(file).then(|| file.metadata()).transpose()
}

fn information(file: &File) -> Option<BY_HANDLE_FILE_INFORMATION> {
    let mut info = BY_HANDLE_FILE_INFORMATION::default();
    // SAFETY: the handle is open, and the call fills in `info`.
    (is_on_disk(file)
        && unsafe { GetFileInformationByHandle(file.as_raw_handle(), &mut info) } != 0)
        .then_some(info)
}

pub fn file_id(file: &File) -> Option<FileId> {
    let info = information(file)?;
    let join = |high: u32, low: u32| u64::from(high) << 32 | u64::from(low);
    // Some network drives number every file 0. There, the time of creation must serve.
    let number = match join(info.nFileIndexHigh, info.nFileIndexLow) {
        0 => join(info.ftCreationTime.dwHighDateTime, info.ftCreationTime.dwLowDateTime),
        index => index,
    };
    Some((info.dwVolumeSerialNumber.into(), number))
}

pub fn path_id(path: &Path) -> Option<FileId> {
    file_id(&open_to_ask(path)?)
}

/// Opens a file with no right to its contents. A device is left unopened, since opening a pipe
/// would use up its connection.
fn open_to_ask(path: &Path) -> Option<File> {
    let mut options = File::options();
    options.access_mode(0).custom_flags(FILE_FLAG_BACKUP_SEMANTICS);
    if is_device(path) { None } else { options.open(path).ok() }
}

pub fn open_in_place(path: &Path, _end: &Path) -> Option<io::Result<File>> {
    is_device(path).then(|| File::options().write(true).open(path))
}

pub fn allow_holes(file: &File) {
    let (handle, returned, none) = (file.as_raw_handle(), &mut 0, null_mut());
    // SAFETY: the handle is open and not overlapped, and this request takes no buffer.
    unsafe { DeviceIoControl(handle, FSCTL_SET_SPARSE, null(), 0, none, 0, returned, null_mut()) };
}

pub fn mode(_metadata: &Metadata) -> Option<u32> {
    None
}

pub fn has_own_permissions(metadata: &Metadata) -> bool {
    metadata.is_file()
}

pub fn umask() -> u32 {
    0
}

/// As with a copy, the folder decides who may use the file.
pub fn set_attributes(file: &File, like: Option<(&File, &Metadata)>, _mode: Option<u32>) {
    if let Some((_, metadata)) = like {
        let _ = metadata.modified().and_then(|time| file.set_modified(time));
    }
}

/// An output takes no permissions from its input, so there are none to compare.
pub fn have_same_access(_first: &File, _second: &File) -> bool {
    true
}

pub fn close(file: File) -> io::Result<()> {
    drop(file);
    Ok(())
}
