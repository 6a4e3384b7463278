//! All that depends on the operating system. `unix` and `windows` offer the same names, and so do
//! `linux` and `untuned`.

#[cfg(unix)]
mod unix;
#[cfg(unix)]
pub(super) use unix::*;

#[cfg(windows)]
mod windows;
#[cfg(windows)]
pub(super) use windows::*;

#[cfg(target_os = "linux")]
mod linux;
#[cfg(target_os = "linux")]
pub(super) use linux::*;

#[cfg(not(target_os = "linux"))]
mod untuned {
    use std::fs::File;

    pub fn gains_by_reserving(_file: &File) -> bool {
        false
    }

    pub fn reserve(_file: &File, _offset: u64, _len: usize) {}

    pub fn current_core() -> Option<usize> {
        None
    }

    pub fn leave_core(_core: usize) {}
}
#[cfg(not(target_os = "linux"))]
pub(super) use untuned::*;
