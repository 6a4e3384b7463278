//! An open folder. Names are looked up in it directly, so what is done to them stays in that
//! folder, even if its path comes to lead elsewhere.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use rustix::fs::{self, AtFlags, Dir, FileType, Mode, OFlags, Stat};
use rustix::io::Errno;

use crate::cli::os::{self, Kind, Status};

pub struct Folder(Option<OwnedFd>);

impl AsFd for Folder {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_ref().map_or(fs::CWD, AsFd::as_fd)
    }
}

impl Folder {
    /// The working folder, in which any path can be looked up.
    pub const CURRENT: Self = Self(None);

    fn open(&self, name: &Path, flags: OFlags, mode: Mode) -> Result<OwnedFd, Errno> {
        rustix::io::retry_on_intr(|| fs::openat(self, name, flags | OFlags::CLOEXEC, mode))
    }

    /// Fails with [`io::ErrorKind::NotADirectory`] if `name` is anything else, even a symlink.
    pub fn open_folder(&self, name: &Path) -> io::Result<Self> {
        match self.open(name, OFlags::DIRECTORY | OFlags::NOFOLLOW, Mode::empty()) {
            Err(Errno::LOOP | Errno::MLINK) => Err(io::ErrorKind::NotADirectory.into()),
            opened => Ok(Self(Some(opened?))),
        }
    }

    /// The names in the folder, each with its kind if the file system lists that.
    pub fn entries(&self) -> io::Result<Vec<(OsString, Option<Kind>)>> {
        let mut entries = Vec::new();
        for entry in Dir::new(self.as_fd().try_clone_to_owned()?)? {
            let entry = entry?;
            let name = OsStr::from_bytes(entry.file_name().to_bytes());
            if name != "." && name != ".." {
                let listed = Some(entry.file_type()).filter(|&kind| kind != FileType::Unknown);
                entries.push((name.to_owned(), listed.map(kind_of)));
            }
        }
        Ok(entries)
    }

    /// The status of `name` itself, and not of what a symlink leads to.
    pub fn status(&self, name: &Path) -> io::Result<Status> {
        Ok(status_from(&fs::statat(self, name, AtFlags::SYMLINK_NOFOLLOW)?))
    }

    /// Opens what should be a regular file. If something else has taken its place, this follows no
    /// symlink and waits for no FIFO's writer.
    pub fn open_file(&self, name: &Path) -> io::Result<File> {
        let open =
            |flags| self.open(name, flags | OFlags::NOFOLLOW | OFlags::NOCTTY, Mode::empty());
        match open(OFlags::NONBLOCK) {
            // A file server holds a lease on the file, and will give that up.
            Err(Errno::WOULDBLOCK) => Ok(open(OFlags::empty())?.into()),
            opened => Ok(opened?.into()),
        }
    }

    /// Creates a file that only we can read, or else one that follows the umask.
    pub fn create_new(&self, name: &Path, private: bool) -> io::Result<File> {
        let mode = Mode::from_raw_mode(if private { 0o600 } else { 0o666 });
        Ok(self.open(name, OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL, mode)?.into())
    }

    pub fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        Ok(fs::renameat(self, from, self, to)?)
    }

    /// Renames `from` in one step unless `to` exists, on the file systems that can.
    #[cfg(any(target_os = "linux", target_vendor = "apple"))]
    pub fn rename_exclusive(&self, from: &Path, to: &Path) -> io::Result<()> {
        Ok(fs::renameat_with(self, from, self, to, fs::RenameFlags::NOREPLACE)?)
    }

    #[cfg(not(any(target_os = "linux", target_vendor = "apple")))]
    pub fn rename_exclusive(&self, _from: &Path, _to: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn hard_link(&self, from: &Path, to: &Path) -> io::Result<()> {
        Ok(fs::linkat(self, from, self, to, AtFlags::empty())?)
    }

    pub fn remove(&self, name: &Path) -> io::Result<()> {
        Ok(fs::unlinkat(self, name, AtFlags::empty())?)
    }

    /// Returns a function that waits until the disk holds the name that the file `from` is about to
    /// be given. All that it needs is opened now, while a failure still changes nothing.
    pub fn prepare_name_sync(
        &self,
        from: &Path,
        _to: &Path,
    ) -> io::Result<impl FnOnce() -> io::Result<()> + use<>> {
        let parent = from.parent().filter(|parent| !parent.as_os_str().is_empty());
        let opened = self.open(parent.unwrap_or(Path::new(".")), OFlags::DIRECTORY, Mode::empty());
        let (file, sync): (File, fn(&File) -> io::Result<()>) = match opened {
            // A folder that we may write but not read cannot be opened, and so cannot be synced.
            Err(Errno::ACCESS) => (self.open_file(from)?, os::sync_file_system),
            opened => (opened?.into(), File::sync_all),
        };
        Ok(move || sync(&file))
    }
}

/// The status of an open file.
pub fn status(file: &File) -> io::Result<Status> {
    Ok(status_from(&fs::fstat(file)?))
}

#[allow(clippy::unnecessary_cast, reason = "the fields' types differ between systems")]
fn status_from(stat: &Stat) -> Status {
    let nanoseconds = |seconds: i128, rest: i128| seconds * 1_000_000_000 + rest;
    Status {
        kind: kind_of(FileType::from_raw_mode(stat.st_mode)),
        id: Some((stat.st_dev as u64, stat.st_ino as u64)),
        len: stat.st_size as u64,
        links: stat.st_nlink as u64,
        modified: nanoseconds(stat.st_mtime as i128, stat.st_mtime_nsec as i128),
        changed: nanoseconds(stat.st_ctime as i128, stat.st_ctime_nsec as i128),
    }
}

fn kind_of(kind: FileType) -> Kind {
    match kind {
        FileType::RegularFile => Kind::File,
        FileType::Directory => Kind::Folder,
        FileType::Symlink => Kind::Symlink,
        _ => Kind::Special,
    }
}
