//! An input before it is opened: a path that the user gave, or a file that `-r` found.
//!
//! Folders can change between the walk and the work. So a file that was found is reached again
//! without following any symlink, and must still be the file that the walk saw.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail};

use super::location::Location;
use super::paths::is_dash;
use crate::cli::os::{self, FileId, Folder, Kind, Status};
use crate::cli::terminal::text;

pub(crate) struct Source {
    /// `-` is standard input.
    pub path: PathBuf,
    pub found: Option<Found>,
}

/// What the walk knows of a file.
pub(crate) struct Found {
    /// The argument that the walk began at.
    pub root: Arc<Path>,
    pub status: Status,
}

/// An input that existed earlier in the run has gone. This holds its name, escaped for printing.
#[derive(Debug, thiserror::Error)]
#[error("{0}: has vanished")]
pub(crate) struct Vanished(pub String);

impl From<PathBuf> for Source {
    fn from(path: PathBuf) -> Self {
        Self { path, found: None }
    }
}

impl Source {
    /// What to call it in messages.
    pub fn name(&self) -> String {
        if self.is_stdin() { "(stdin)".into() } else { text::escape_path(&self.path) }
    }

    pub fn is_stdin(&self) -> bool {
        is_dash(&self.path)
    }

    /// The identity of the file that would be read.
    pub fn id(&self) -> Option<FileId> {
        match &self.found {
            Some(found) => found.status.id,
            None => self.current_id(),
        }
    }

    /// The identity of the file that the path leads to now.
    pub fn current_id(&self) -> Option<FileId> {
        if self.is_stdin() { os::file_id(&os::stdin().ok()?) } else { os::path_id(&self.path) }
    }

    /// The status of the name itself, even if that is a symlink.
    pub fn status(&self) -> Option<Status> {
        match &self.found {
            Some(found) => Some(found.status),
            None if self.is_stdin() => None,
            None => Folder::CURRENT.status(&self.path).ok(),
        }
    }
}

impl Found {
    /// Opens the file, which the walk saw at `path`.
    pub fn open(&self, path: &Path) -> Result<(File, Location)> {
        let name = text::escape_path(path);
        let (parent, file_name) = (path.parent().unwrap_or(path), path.file_name());
        // This gives `None` if something else has taken the place of the file or of a folder.
        let open = || {
            let folder = match open_below(&self.root, parent) {
                Err(error) if error.kind() == ErrorKind::NotADirectory => return Ok(None),
                folder => folder?,
            };
            let location = Location::new(folder, parent, file_name.unwrap_or_default().as_ref());
            if location.folder.status(&location.name)?.kind != Kind::File {
                return Ok(None);
            }
            let file = location.folder.open_file(&location.name)?;
            io::Result::Ok(self.is_same_file(&os::status(&file)?).then_some((file, location)))
        };
        match open() {
            Ok(Some(opened)) => Ok(opened),
            Ok(None) => bail!("{name}: is no longer the file that -r found, so it was left alone"),
            Err(error) if error.kind() == ErrorKind::NotFound => bail!(Vanished(name)),
            Err(error) => Err(error).context(format!("{name}: cannot open")),
        }
    }

    /// FAT and some network file systems number a file anew once it has left the cache. There, its
    /// size and both its times are compared instead.
    fn is_same_file(&self, now: &Status) -> bool {
        let fingerprint = |it: &Status| (it.len, it.modified, it.changed);
        now.kind == Kind::File
            && (now.id == self.status.id || fingerprint(now) == fingerprint(&self.status))
    }
}

/// Opens the folder `path`, which is `root` or lies below it, through no symlink from `root` on.
pub(crate) fn open_below(root: &Path, path: &Path) -> io::Result<Folder> {
    let below = path.strip_prefix(root).map_err(io::Error::other)?;
    let open = |folder: Folder, name| folder.open_folder(Path::new(name));
    below.iter().try_fold(Folder::CURRENT.open_folder(root)?, open)
}
