//! Unix: the process and its files. Signals, streams, folders and attributes each have a module.

mod attributes;
mod before_main;
mod folder;
#[cfg(target_os = "linux")]
mod linux;
mod signals;
mod streams;

use std::fs::{self, File, Metadata};
use std::io;
use std::os::fd::IntoRawFd;
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};

pub use attributes::*;
pub use folder::*;
#[cfg(target_os = "linux")]
pub use linux::*;
pub use signals::*;
pub use streams::*;

use super::FileId;

/// The shortest stretch of zeros that can be a hole in a file.
pub const HOLE: usize = 4 << 10;

pub fn prepare_process() {
    signals::install_handlers();
    // glibc sets 64 MiB of address space aside for each thread's heap, unless they share one.
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    #[allow(unsafe_code)]
    if rustix::process::getrlimit(rustix::process::Resource::As).current.is_some() {
        // SAFETY: the call takes no pointer, and no other thread has started.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
    }
}

/// The shell has done this already.
pub fn expand_wildcards(path: PathBuf) -> Vec<PathBuf> {
    vec![path]
}

/// On Unix every open file has metadata.
pub fn metadata(file: &File) -> io::Result<Option<Metadata>> {
    file.metadata().map(Some)
}

pub fn file_id(file: &File) -> Option<FileId> {
    id_of(&file.metadata().ok()?)
}

/// As [`file_id`], without opening the file: opening a FIFO would wait for a writer.
pub fn path_id(path: &Path) -> Option<FileId> {
    id_of(&fs::metadata(path).ok()?)
}

/// Terminals, `/dev/null` and sockets get no identity, since they may be read and written at once.
/// Nor do pipes on the systems that number them all 0.
fn id_of(metadata: &Metadata) -> Option<FileId> {
    let kind = metadata.file_type();
    let anonymous =
        kind.is_char_device() || kind.is_socket() || (kind.is_fifo() && metadata.ino() == 0);
    (!anonymous).then(|| (metadata.dev(), metadata.ino()))
}

/// Opens `path` for writing if it is not a file to replace: a device, a FIFO, or a name for a
/// descriptor. `end` is where its symlinks lead.
pub fn open_in_place(path: &Path, end: &Path) -> Option<io::Result<File>> {
    let special = || fs::metadata(path).is_ok_and(|it| !it.is_file() && !it.is_dir());
    streams::descriptor_to_write(end)
        .or_else(|| special().then(|| File::options().write(true).open(path)))
}

/// Closes `file` and reports a failure, which dropping it would not.
#[allow(unsafe_code)]
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor is ours, and is not used again.
    Ok(unsafe { rustix::io::try_close(file.into_raw_fd()) }?)
}

/// Any file may have holes already.
pub fn allow_holes(_file: &File) {}
