//! Other systems go without what `unix::linux` does.

use std::fs::File;
use std::path::Path;

use super::Folder;

pub fn gains_by_reserving(_file: &File) -> bool {
    false
}

pub fn reserve(_file: &File, _offset: u64, _len: usize) {}

pub fn start_writing_out(_file: &File) {}

pub fn is_mount_point(_folder: &Folder, _name: &Path) -> bool {
    false
}

/// Syncs every file system, for want of a call that syncs one.
#[cfg(unix)]
pub fn sync_file_system(file: &File) -> std::io::Result<()> {
    rustix::fs::sync();
    file.sync_all()
}

pub fn record_core() {}

pub fn leave_recorded_core() {}
