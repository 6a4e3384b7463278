//! A file's temporary name, which goes away by a rename, an error or a fatal signal.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::{MAIN_SEPARATOR_STR, Path};

use crate::cli::files::location::Location;
use crate::cli::files::paths::folder_of;
use crate::cli::os::{self, Folder};

/// The name is short and unrelated to the final one, which may be as long as names can be.
const PREFIX: &str = ".huff-";
const RANDOM_LEN: usize = 6;

/// Whether `path` has the form of a temporary name.
pub(crate) fn is_temporary(path: &Path) -> bool {
    let random = path.file_name().and_then(|name| name.to_str()?.strip_prefix(PREFIX));
    random.is_some_and(|it| it.len() == RANDOM_LEN && it.chars().all(|c| c.is_ascii_alphanumeric()))
}

/// Dropping this removes the file.
pub(super) struct Temporary {
    // Fields are dropped in order, so the folder stays open as long as this needs it.
    _on_signal: os::RemoveOnSignal,
    pub location: Location,
    renamed: bool,
}

impl Temporary {
    /// Creates a file in the folder that `output` is to be in.
    pub fn create(output: &Location, private: bool) -> io::Result<(File, Self)> {
        // `tempfile` would make the path absolute, which fails under a folder that we may not
        // search. So it is asked only to try names, and the file is made by a relative path.
        let create = |suggested: &Path| {
            let name = folder_of(&output.name).join(suggested.file_name().unwrap_or_default());
            let file = output.folder.create_new(&name, private)?;
            let _on_signal = os::RemoveOnSignal::new(&output.folder, &name);
            Ok((file, Self { _on_signal, location: output.with_name(name), renamed: false }))
        };
        let mut names = tempfile::Builder::new();
        names.prefix(PREFIX).rand_bytes(RANDOM_LEN).disable_cleanup(true);
        os::uninterrupted(|| Ok(names.make_in(MAIN_SEPARATOR_STR, create)?.into_file()))
    }

    /// Gives the file the name `to`, and replaces whatever has that.
    pub fn rename(&mut self, to: &Path) -> io::Result<()> {
        self.rename_by(|folder, from| folder.rename(from, to))
    }

    /// Gives the file the name `to`, or fails with [`ErrorKind::AlreadyExists`].
    pub fn rename_new(&mut self, to: &Path) -> io::Result<()> {
        self.rename_by(|folder, from| rename_new(folder, from, to))
    }

    /// Renames the file at `to` to `backup`, which must be free, and gives this file its name. If
    /// that fails, the older file gets its name back.
    pub fn displace(&mut self, to: &Path, backup: &Path) -> io::Result<()> {
        self.rename_by(|folder, from| {
            rename_new(folder, to, backup)?;
            rename_new(folder, from, to).inspect_err(|_| drop(rename_new(folder, backup, to)))
        })
    }

    fn rename_by(&mut self, step: impl FnOnce(&Folder, &Path) -> io::Result<()>) -> io::Result<()> {
        os::uninterrupted(|| {
            step(&self.location.folder, &self.location.name)?;
            self.renamed = true;
            Ok(())
        })
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        if !self.renamed {
            let _ = self.location.folder.remove(&self.location.name);
        }
    }
}

/// Renames `from` unless `to` exists, in the best way that the file system has.
fn rename_new(folder: &Folder, from: &Path, to: &Path) -> io::Result<()> {
    let by_link = || folder.hard_link(from, to).map(|()| drop(folder.remove(from)));
    // Taking the name with an empty file leaves nobody else's file there to be replaced.
    let by_placeholder = || {
        drop(folder.create_new(to, true)?);
        folder.rename(from, to).inspect_err(|_| drop(folder.remove(to)))
    };
    let or_try = |result: io::Result<()>, next: &dyn Fn() -> io::Result<()>| match result {
        Err(error) if error.kind() != ErrorKind::AlreadyExists => next(),
        result => result,
    };
    or_try(or_try(folder.rename_exclusive(from, to), &by_link), &by_placeholder)
}
