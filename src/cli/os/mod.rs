//! All that depends on the operating system. `unix` and `windows` offer the same names, and so do
//! `unix::linux` and `not_linux`.

#[cfg(unix)]
mod unix;
#[cfg(unix)]
pub(super) use unix::*;

#[cfg(windows)]
mod windows;
#[cfg(windows)]
pub(super) use windows::*;

#[cfg(not(target_os = "linux"))]
mod not_linux;
#[cfg(not(target_os = "linux"))]
pub(super) use not_linux::*;

/// What tells a file from all others: its device, and its number there.
pub(super) type FileId = (u64, u64);

/// How many temporary files there may be at a time.
pub(super) const MAX_TEMPORARIES: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    File,
    Folder,
    Symlink,
    /// A FIFO, a device or a socket.
    #[cfg_attr(windows, expect(dead_code, reason = "no folder holds these"))]
    Special,
}

/// What a file is like at one moment. The times are in the system's own units.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Status {
    pub kind: Kind,
    pub id: Option<FileId>,
    pub len: u64,
    /// How many names the file has.
    pub links: u64,
    pub modified: i128,
    /// When the file was last written, renamed or linked. On Windows, when it was created.
    pub changed: i128,
}
