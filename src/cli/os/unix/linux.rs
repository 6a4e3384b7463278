//! Calls that only Linux has.

use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

use rustix::fs::{self, AtFlags, FallocateFlags, StatxAttributes, StatxFlags};
use rustix::thread::{self, CpuSet};

use super::Folder;

/// Whether [`reserve`] speeds up writes to `file`. On ext4 it saves a fifth of their time, by
/// taking blocks in one step and not page by page. Elsewhere it may do harm.
pub fn gains_by_reserving(file: &File) -> bool {
    const EXT4: fs::FsWord = 0xEF53;
    fs::fstatfs(file).is_ok_and(|system| system.f_type == EXT4)
}

/// Takes disk space for a coming write.
pub fn reserve(file: &File, offset: u64, len: usize) {
    let _ = fs::fallocate(file, FallocateFlags::KEEP_SIZE, offset, len as u64);
}

/// Starts the write-back of what `file` holds so far, so that a later sync has less to wait for.
#[allow(unsafe_code)]
pub fn start_writing_out(file: &File) {
    // SAFETY: the call takes no pointer.
    unsafe { libc::sync_file_range(file.as_raw_fd(), 0, 0, libc::SYNC_FILE_RANGE_WRITE) };
}

/// Waits until the disk holds all that has been done to the file system that `file` is on.
pub fn sync_file_system(file: &File) -> io::Result<()> {
    Ok(fs::syncfs(file)?)
}

/// Whether something is mounted on `name`, which makes a rename onto it fail.
pub fn is_mount_point(folder: &Folder, name: &Path) -> bool {
    let status = fs::statx(folder, name, AtFlags::SYMLINK_NOFOLLOW, StatxFlags::empty());
    status.is_ok_and(|status| status.stx_attributes.contains(StatxAttributes::MOUNT_ROOT))
}

static RECORDED_CORE: AtomicUsize = AtomicUsize::new(usize::MAX);

/// Records the core that this thread is on. Linux may leave a new thread on its parent's core for
/// milliseconds, which is most of a short run.
pub fn record_core() {
    RECORDED_CORE.store(thread::sched_getcpu(), Ordering::Relaxed);
}

/// Moves this thread off the recorded core, if it may use another, and then leaves it free again.
pub fn leave_recorded_core() {
    let core = RECORDED_CORE.load(Ordering::Relaxed);
    if let (true, Ok(allowed)) = (core < CpuSet::MAX_CPU, thread::sched_getaffinity(None)) {
        let mut others = allowed;
        others.unset(core);
        let _ = thread::sched_setaffinity(None, &others);
        let _ = thread::sched_setaffinity(None, &allowed);
    }
}
