//! Who may use an output: its owner, group, mode and access list.
//!
//! The rule is that nobody who could not read the input may read the output.

use std::fs::{File, Metadata, Permissions};
use std::os::unix::fs::{FileTypeExt, MetadataExt, PermissionsExt, fchown};

use rustix::fs::Mode;

const OWNER: u32 = 0o700;
const GROUP: u32 = 0o070;
const OTHERS: u32 = 0o007;
const READ: u32 = 0o444;

pub fn mode(metadata: &Metadata) -> Option<u32> {
    Some(metadata.mode())
}

/// Whether this is a file or a disk, whose permissions say who may know what it holds.
pub fn has_own_permissions(metadata: &Metadata) -> bool {
    metadata.is_file() || metadata.file_type().is_block_device()
}

/// The permissions that new files do not get. No other thread may be creating a file.
pub fn umask() -> u32 {
    let mask = rustix::process::umask(Mode::all());
    rustix::process::umask(mask);
    mask.bits() as _
}

/// Gives `file` the time, owner and permissions of `like`. `mode` replaces those permissions.
///
/// Failures are ignored: some file systems lack these attributes. The file then stays private.
pub fn set_attributes(file: &File, like: Option<(&File, &Metadata)>, mode: Option<u32>) {
    let set_mode = |mode: u32| drop(file.set_permissions(Permissions::from_mode(mode & 0o777)));
    let Some((input, metadata)) = like else {
        return mode.map_or((), set_mode);
    };
    let _ = metadata.modified().and_then(|time| file.set_modified(time));
    let same_group = fchown(file, None, Some(metadata.gid())).is_ok();
    let wanted = mode.unwrap_or(metadata.mode());
    // The file may have an access list from its folder, so even the lack of one must be copied. A
    // list means the same only with the same group and mode. If in doubt, only the owner gets in.
    set_mode(match access_list::read(input) {
        Ok(None) if access_list::write(file, None) => no_wider(wanted, metadata.mode(), same_group),
        Ok(Some(list)) if same_group && mode.is_none() && access_list::write(file, Some(&list)) => {
            wanted
        }
        _ => wanted & OWNER,
    });
    // This comes last, since it may end our right to change the file.
    let _ = fchown(file, Some(metadata.uid()), None);
}

/// Whether two files are known to have the same owner, group, mode and access list.
pub fn have_same_access(first: &File, second: &File) -> bool {
    let access = |file: &File| {
        let metadata = file.metadata().ok()?;
        Some((metadata.uid(), metadata.gid(), metadata.mode(), access_list::read(file).ok()?))
    };
    access(first).is_some_and(|first| access(second) == Some(first))
}

/// `wanted`, less whatever would let someone read who could not read under `input_mode`.
fn no_wider(wanted: u32, input_mode: u32, same_group: bool) -> u32 {
    let mut mode = wanted;
    for class in [GROUP, OTHERS] {
        if input_mode & class & READ == 0 {
            mode &= !class | input_mode;
        }
    }
    if same_group {
        return mode;
    }
    // Under another group, both its members and the rest get only what both had.
    let shared = mode & (mode >> 3) & OTHERS;
    (mode & OWNER) | (shared << 3) | shared
}

/// Linux keeps a file's POSIX access list as an extended attribute.
#[cfg(target_os = "linux")]
mod access_list {
    use std::fs::File;
    use std::io;

    use rustix::fs::{XattrFlags, fgetxattr, fremovexattr, fsetxattr};
    use rustix::io::Errno;

    const NAME: &str = "system.posix_acl_access";

    /// The most bytes in any extended attribute.
    const LONGEST: usize = 64 << 10;

    pub fn read(file: &File) -> io::Result<Option<Vec<u8>>> {
        // Few files have a list, so room for one is made only once it is known to be there.
        if let Err(Errno::NODATA | Errno::NOTSUP) = fgetxattr(file, NAME, &mut [0u8; 0]) {
            return Ok(None);
        }
        let mut list = vec![0u8; LONGEST];
        let len = fgetxattr(file, NAME, &mut list[..])?;
        list.truncate(len);
        Ok(Some(list))
    }

    /// Returns whether `file` now has just this list, or none.
    pub fn write(file: &File, list: Option<&[u8]>) -> bool {
        match list {
            Some(list) => fsetxattr(file, NAME, list, XattrFlags::empty()).is_ok(),
            None => fremovexattr(file, NAME).is_ok() || matches!(read(file), Ok(None)),
        }
    }
}

/// Other systems' access lists are neither read nor changed.
#[cfg(not(target_os = "linux"))]
mod access_list {
    use std::fs::File;
    use std::io;

    pub fn read(_file: &File) -> io::Result<Option<Vec<u8>>> {
        Ok(None)
    }

    pub fn write(_file: &File, list: Option<&[u8]>) -> bool {
        list.is_none()
    }
}
