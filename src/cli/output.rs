//! The life of an output, from the checks before it is created to its commit or clean-up.
//!
//! A file is written under a temporary name beside its final one, and renamed when it is whole. So
//! whatever goes wrong, the final name holds either the older file or the complete new one.

use std::collections::HashSet;
use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use tempfile::TempPath;

use super::{input, os, text};
use crate::Error;

pub(super) const STDOUT_NAME: &str = "(stdout)";

/// The most symlinks that are followed in a row, as on Linux.
const MAX_LINKS: usize = 40;

const LARGE_WRITE: usize = 64 << 10;

/// Where an output goes.
pub(super) enum Target<'a> {
    Stdout,
    /// A name that we made up. Whatever is there is replaced, never written through.
    Derived(PathBuf),
    /// A name that the user gave. A symlink is followed, and a device or a FIFO written in place.
    Named(&'a Path),
}

/// The files that no output may overwrite.
pub(super) struct Protected(HashSet<os::FileId>);

impl Protected {
    pub fn inputs(paths: &[PathBuf]) -> Self {
        let id = |path: &PathBuf| os::file_id(Some(path), &input::metadata_of(path).ok()?);
        Self(paths.iter().filter_map(id).collect())
    }

    fn check(&self, path: Option<&Path>, metadata: &Metadata) -> Result<()> {
        if os::file_id(path, metadata).is_some_and(|id| self.0.contains(&id)) {
            bail!("is the same file as an input, so it was not written");
        }
        Ok(())
    }
}

/// How to treat what is already there, and who may read the file while it is written.
pub(super) struct Rules<'a> {
    pub protected: &'a Protected,
    /// Why an existing file may not be replaced, if it may not.
    pub keep_existing: Option<&'static str>,
    pub private: bool,
}

pub(super) struct Output {
    file: File,
    /// Fit to print.
    pub name: String,
    /// `None` if the output is written in place.
    pending: Option<Pending>,
    written: u64,
    /// Whether to reserve space before each write. The first large one settles it.
    reserving: Option<bool>,
}

/// A temporary file on its way to its final name. Dropping this removes it.
struct Pending {
    temporary: TempPath,
    path: PathBuf,
    keep_existing: Option<&'static str>,
    /// Last, so that it is dropped only once the file is gone.
    _on_signal: os::RemoveOnSignal,
}

impl Output {
    pub fn create(target: Target, rules: &Rules) -> Result<Self> {
        let name = match &target {
            Target::Stdout => STDOUT_NAME.into(),
            Target::Derived(path) => text::escape_path(path),
            Target::Named(path) => text::escape_path(path),
        };
        let opened = match target {
            Target::Stdout => in_place(os::stdout(), rules),
            Target::Derived(path) => temporary(path, rules),
            Target::Named(path) => named(path, rules),
        };
        let (file, pending) = opened.with_context(|| name.clone())?;
        Ok(Self { file, name, pending, written: 0, reserving: None })
    }

    pub fn is_terminal(&self) -> bool {
        self.pending.is_none() && self.file.is_terminal()
    }

    /// Gives a file its attributes and its final name. `mode` overrides `like`'s permissions.
    pub fn commit(self, like: Option<&Metadata>, mode: Option<u32>) -> Result<()> {
        let commit = || {
            if self.pending.is_some() {
                os::set_attributes(&self.file, like, mode);
            }
            // Some file systems report a failed write only now.
            os::close(self.file).map_err(Error::Write)?;
            self.pending.map_or(Ok(()), Pending::rename)
        };
        commit().context(self.name)
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.reserving.is_none() && bytes.len() >= LARGE_WRITE {
            self.reserving = Some(self.pending.is_some() && os::gains_by_reserving(&self.file));
        }
        if self.reserving == Some(true) {
            os::reserve(&self.file, self.written, bytes.len());
        }
        self.file.write(bytes).inspect(|&put| self.written += put as u64)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Pending {
    fn rename(self) -> Result<()> {
        let renamed = match self.keep_existing {
            Some(_) => self.temporary.persist_noclobber(&self.path),
            None => self.temporary.persist(&self.path),
        };
        match (renamed.map_err(|failure| failure.error), self.keep_existing) {
            (Err(error), Some(why)) if error.kind() == ErrorKind::AlreadyExists => bail!(why),
            (result, _) => result.context("cannot create"),
        }
    }
}

type Opened = (File, Option<Pending>);

fn in_place(file: io::Result<File>, rules: &Rules) -> Result<Opened> {
    let file = file.context("cannot open")?;
    rules.protected.check(None, &file.metadata().context("cannot open")?)?;
    Ok((file, None))
}

fn named(path: &Path, rules: &Rules) -> Result<Opened> {
    // The system follows the links first, so that its own rules on following them apply.
    let existing = if_exists(fs::metadata(path))?;
    let mut end = path.to_owned();
    for _ in 0..MAX_LINKS {
        if let Some(file) = os::own_descriptor(&end) {
            return in_place(file, rules);
        }
        let Ok(link) = fs::read_link(&end) else { break };
        end = folder_of(&end).join(link);
    }
    match existing {
        Some(metadata) if !metadata.is_file() && !metadata.is_dir() => {
            rules.protected.check(Some(path), &metadata)?;
            in_place(File::options().write(true).open(path), rules)
        }
        _ => temporary(end, rules),
    }
}

fn temporary(path: PathBuf, rules: &Rules) -> Result<Opened> {
    if let Some(existing) = if_exists(fs::symlink_metadata(&path))? {
        if let Ok(followed) = fs::metadata(&path) {
            rules.protected.check(Some(&path), &followed)?;
        }
        if existing.is_dir() {
            bail!("is a directory");
        }
        if let Some(why) = rules.keep_existing {
            bail!(why);
        }
    }
    // The name is short and unrelated to the final one, which may be as long as names can be.
    let create = || {
        tempfile::Builder::new()
            .prefix(".huff-")
            .make_in(folder_of(&path), |path| os::create_new(path, rules.private))
    };
    let (created, _on_signal) = os::RemoveOnSignal::create(create).context("cannot create")?;
    let (file, temporary) = created.into_parts();
    Ok((file, Some(Pending { temporary, path, keep_existing: rules.keep_existing, _on_signal })))
}

fn if_exists(metadata: io::Result<Metadata>) -> Result<Option<Metadata>> {
    match metadata {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        metadata => metadata.map(Some).context("cannot create"),
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new(""))
}
