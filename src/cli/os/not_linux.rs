//! Other systems go without what `unix::linux` does.

use std::fs::File;
use std::path::Path;

pub fn gains_by_reserving(_file: &File) -> bool {
    false
}

pub fn reserve(_file: &File, _offset: u64, _len: usize) {}

pub fn start_writing_out(_file: &File) {}

pub fn is_mount_point(_path: &Path) -> bool {
    false
}

pub fn note_core() {}

pub fn leave_noted_core() {}
