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
pub(super) const MOST_TEMPORARIES: usize = 16;
