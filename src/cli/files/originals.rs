//! The originals that `--against` names, and which of them belongs to a file.

use std::path::PathBuf;

use anyhow::{Result, bail};

use super::paths::is_dash;
use super::source::Source;

pub(crate) enum Originals {
    /// The original of every file.
    File(Source),
    /// It holds `X` for each file that is named `X` with one suffix.
    Folder(PathBuf),
}

impl Originals {
    pub fn new(path: PathBuf) -> Self {
        if !is_dash(&path) && path.is_dir() { Self::Folder(path) } else { Self::File(path.into()) }
    }

    /// The original of `file`.
    pub fn of(&self, file: &Source) -> Result<Source> {
        let folder = match self {
            Self::File(original) => return Ok(original.path.clone().into()),
            Self::Folder(folder) => folder,
        };
        let (Some(stem), Some(_)) = (file.path.file_stem(), file.path.extension()) else {
            bail!("{}: has no suffix, so its original's name is not known", file.name());
        };
        let original = Source::from(folder.join(stem));
        if !original.path.exists() {
            bail!("{}: its original, {}, is missing", file.name(), original.name());
        }
        Ok(original)
    }

    pub fn is_stdin(&self) -> bool {
        matches!(self, Self::File(original) if original.is_stdin())
    }
}
