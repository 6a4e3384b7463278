//! Windows, which has no modes and no signals to handle. An interrupted run leaves its temporary
//! file behind, and files are told apart by path alone.

use std::fs::{self, File, Metadata};
use std::io;
use std::os::windows::io::AsHandle;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

pub fn prepare_process() {}

pub struct RemoveOnSignal(());

impl RemoveOnSignal {
    pub fn create(
        create: impl FnOnce() -> io::Result<NamedTempFile>,
    ) -> io::Result<(NamedTempFile, Self)> {
        Ok((create()?, Self(())))
    }
}

pub fn stdin() -> io::Result<File> {
    io::stdin().as_handle().try_clone_to_owned().map(File::from)
}

pub fn stdout() -> io::Result<File> {
    io::stdout().as_handle().try_clone_to_owned().map(File::from)
}

pub fn own_descriptor(_path: &Path) -> Option<io::Result<File>> {
    None
}

pub fn terminal_width() -> Option<usize> {
    None
}

pub type FileId = PathBuf;

pub fn file_id(path: Option<&Path>, _metadata: &Metadata) -> Option<FileId> {
    fs::canonicalize(path?).ok()
}

pub fn mode(_metadata: &Metadata) -> Option<u32> {
    None
}

pub fn create_new(path: &Path, _private: bool) -> io::Result<File> {
    File::create_new(path)
}

pub fn set_attributes(file: &File, like: Option<&Metadata>, _mode: Option<u32>) {
    if let Some(like) = like {
        let _ = like.modified().and_then(|time| file.set_modified(time));
    }
}

pub fn close(file: File) -> io::Result<()> {
    drop(file);
    Ok(())
}
