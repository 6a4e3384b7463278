//! A file's temporary name, which goes away by a rename, an error or a fatal signal.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{MAIN_SEPARATOR_STR, Path, PathBuf};

use crate::cli::os;

/// The name is short and unrelated to the final one, which may be as long as names can be.
const PREFIX: &str = ".huff-";
const RANDOM_LEN: usize = 6;

/// Whether `path` has the form of a temporary name.
pub(in crate::cli) fn is_temporary(path: &Path) -> bool {
    let random = path.file_name().and_then(|name| name.to_str()?.strip_prefix(PREFIX));
    random.is_some_and(|random| random.len() == RANDOM_LEN)
}

/// Dropping this removes the file.
pub(super) struct Temporary {
    path: PathBuf,
    renamed: bool,
    _on_death: os::RemovedOnDeath,
}

impl Temporary {
    pub fn create(folder: &Path, private: bool) -> io::Result<(File, Self)> {
        // `tempfile` would make the path absolute, which fails under a folder that we may not
        // search. So it is asked only to try names, and the file is made by a relative path.
        let create = |suggested: &Path| {
            let path = folder.join(suggested.file_name().unwrap_or_default());
            let file = os::create_new(&path, private)?;
            Ok((file, Self { _on_death: os::RemovedOnDeath::new(&path), path, renamed: false }))
        };
        let mut names = tempfile::Builder::new();
        names.prefix(PREFIX).rand_bytes(RANDOM_LEN).disable_cleanup(true);
        os::uninterrupted(|| Ok(names.make_in(MAIN_SEPARATOR_STR, create)?.into_file()))
    }

    /// Fails with [`ErrorKind::AlreadyExists`] if `path` exists and may not be replaced.
    pub fn rename(mut self, path: &Path, replace: bool) -> io::Result<()> {
        os::uninterrupted(|| {
            if replace { fs::rename(&self.path, path) } else { rename_new(&self.path, path) }?;
            self.renamed = true;
            Ok(())
        })
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        if !self.renamed {
            let _ = fs::remove_file(&self.path);
        }
    }
}

/// Renames `from` unless `to` exists, in the best way that the file system has.
fn rename_new(from: &Path, to: &Path) -> io::Result<()> {
    let by_link = || fs::hard_link(from, to).map(|()| drop(fs::remove_file(from)));
    // Taking the name with an empty file leaves nobody else's file there to be replaced.
    let by_placeholder = || {
        drop(os::create_new(to, true)?);
        fs::rename(from, to).inspect_err(|_| drop(fs::remove_file(to)))
    };
    let or_try = |result: io::Result<()>, next: &dyn Fn() -> io::Result<()>| match result {
        Err(error) if error.kind() != ErrorKind::AlreadyExists => next(),
        result => result,
    };
    or_try(or_try(os::rename_new(from, to), &by_link), &by_placeholder)
}
