//! An open folder. While it is open, Windows lets nobody rename it or a folder above it, so its
//! path keeps leading to it.

use std::ffi::OsString;
use std::fs::{self, File, FileType, Metadata};
use std::io::{self, ErrorKind};
use std::os::windows::fs::{MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use windows_sys::Win32::Storage::FileSystem::{
    FILE_FLAG_BACKUP_SEMANTICS, FILE_FLAG_OPEN_REPARSE_POINT, FILE_SHARE_READ, FILE_SHARE_WRITE,
};

use super::{file_id, information, open_to_ask};
use crate::cli::os::{Kind, Status};

pub struct Folder {
    path: PathBuf,
    _handle: Option<File>,
}

impl Folder {
    pub const CURRENT: Self = Self { path: PathBuf::new(), _handle: None };

    pub fn open_folder(&self, name: &Path) -> io::Result<Self> {
        let path = self.path_of(name);
        let handle = File::options()
            .read(true)
            .share_mode(FILE_SHARE_READ | FILE_SHARE_WRITE)
            .custom_flags(FILE_FLAG_BACKUP_SEMANTICS | FILE_FLAG_OPEN_REPARSE_POINT)
            .open(&path)?;
        match kind_of(handle.metadata()?.file_type()) {
            Kind::Folder => Ok(Self { path, _handle: Some(handle) }),
            _ => Err(ErrorKind::NotADirectory.into()),
        }
    }

    pub fn entries(&self) -> io::Result<Vec<(OsString, Option<Kind>)>> {
        let listed = |entry: fs::DirEntry| (entry.file_name(), entry.file_type().ok().map(kind_of));
        fs::read_dir(&self.path)?.map(|entry| entry.map(listed)).collect()
    }

    pub fn status(&self, name: &Path) -> io::Result<Status> {
        let path = self.path_of(name);
        let metadata = fs::symlink_metadata(&path)?;
        let file = metadata.is_file().then(|| open_to_ask(&path)).flatten();
        Ok(status_from(&metadata, file.as_ref()))
    }

    /// The flag that follows no symlink would also hide the contents of a file that is kept in the
    /// cloud. So this does follow one, which the caller notices by the file's identity.
    pub fn open_file(&self, name: &Path) -> io::Result<File> {
        File::open(self.path_of(name))
    }

    pub fn create_new(&self, name: &Path, _private: bool) -> io::Result<File> {
        File::create_new(self.path_of(name))
    }

    pub fn rename(&self, from: &Path, to: &Path) -> io::Result<()> {
        fs::rename(self.path_of(from), self.path_of(to))
    }

    /// The standard library's rename always replaces.
    pub fn rename_exclusive(&self, _from: &Path, _to: &Path) -> io::Result<()> {
        Err(ErrorKind::Unsupported.into())
    }

    pub fn hard_link(&self, from: &Path, to: &Path) -> io::Result<()> {
        fs::hard_link(self.path_of(from), self.path_of(to))
    }

    pub fn remove(&self, name: &Path) -> io::Result<()> {
        fs::remove_file(self.path_of(name))
    }

    /// Windows has no sync for a folder. Syncing a file writes out its name too.
    pub fn prepare_name_sync(
        &self,
        _from: &Path,
        to: &Path,
    ) -> io::Result<impl FnOnce() -> io::Result<()> + use<>> {
        let path = self.path_of(to);
        Ok(move || File::options().write(true).open(path)?.sync_all())
    }

    pub(super) fn path_of(&self, name: &Path) -> PathBuf {
        self.path.join(name)
    }
}

pub fn status(file: &File) -> io::Result<Status> {
    Ok(status_from(&file.metadata()?, Some(file)))
}

fn status_from(metadata: &Metadata, file: Option<&File>) -> Status {
    Status {
        kind: kind_of(metadata.file_type()),
        id: file.and_then(file_id),
        len: metadata.len(),
        links: file.and_then(information).map_or(1, |info| info.nNumberOfLinks.into()),
        modified: metadata.last_write_time().into(),
        changed: metadata.creation_time().into(),
    }
}

fn kind_of(kind: FileType) -> Kind {
    match (kind.is_symlink(), kind.is_dir()) {
        (true, _) => Kind::Symlink,
        (_, true) => Kind::Folder,
        _ => Kind::File,
    }
}
