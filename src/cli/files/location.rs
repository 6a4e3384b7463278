//! Where a file is, as a name within an open folder.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::cli::os::{Folder, Status};
use crate::cli::terminal::text;

#[derive(Clone)]
pub(crate) struct Location {
    pub folder: Arc<Folder>,
    /// The folder's path when it was opened, which is empty for the working folder.
    folder_path: PathBuf,
    /// In the working folder, this may be any path.
    pub name: PathBuf,
}

impl Location {
    pub fn new(folder: Folder, folder_path: &Path, name: &Path) -> Self {
        Self { folder: Arc::new(folder), folder_path: folder_path.into(), name: name.into() }
    }

    /// A path as the user gave it, which is looked up anew at each use.
    pub fn of(path: &Path) -> Self {
        Self::new(Folder::CURRENT, Path::new(""), path)
    }

    /// Another name in the same open folder.
    pub fn with_name(&self, name: PathBuf) -> Self {
        Self { folder: self.folder.clone(), folder_path: self.folder_path.clone(), name }
    }

    /// The path, for messages and read-only look-ups. To change a file, use `folder` and `name`.
    pub fn path(&self) -> PathBuf {
        self.folder_path.join(&self.name)
    }

    /// The path, escaped for printing.
    pub fn shown(&self) -> String {
        text::escape_path(&self.path())
    }

    /// The status of whatever has this name, even a symlink, or `None` if nothing has.
    pub fn status(&self) -> io::Result<Option<Status>> {
        match self.folder.status(&self.name) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            status => status.map(Some),
        }
    }
}
