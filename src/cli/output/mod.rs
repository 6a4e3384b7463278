//! The life of an output, from the checks before it is created to its commit or clean-up.
//!
//! A file is written under a temporary name beside its final one, and renamed when it is whole. So
//! whatever goes wrong, the final name holds either the older file or the complete new one.

mod new_file;
mod temporary;

use std::collections::HashSet;
use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail};

use super::paths::{end_of_links, folder_of, is_dash};
use super::print::{Patient, STDOUT_NAME};
use super::{os, text};
use huff::Error;
use new_file::NewFile;
use temporary::Temporary;
pub(super) use temporary::is_temporary;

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
    pub fn new<'a>(paths: impl Iterator<Item = &'a PathBuf>) -> Self {
        let id = |path: &PathBuf| match is_dash(path) {
            true => os::file_id(&os::stdin().ok()?),
            false => os::path_id(path),
        };
        Self(paths.filter_map(id).collect())
    }

    fn check(&self, id: Option<os::FileId>) -> Result<()> {
        if id.is_some_and(|id| self.0.contains(&id)) {
            bail!("is the same file as an input, so it was not written");
        }
        Ok(())
    }
}

/// How to treat what is already there, and what is owed to the new file.
pub(super) struct Rules<'a> {
    pub protected: &'a Protected,
    /// Why an existing file may not be replaced, if it may not.
    pub keep_existing: Option<&'static str>,
    /// Whether only we may read the file while it is written.
    pub private: bool,
    /// Whether the file and its name must be on the disk once it is committed.
    pub durable: bool,
}

pub(super) struct Output {
    /// Fit to print.
    pub name: String,
    sink: Sink,
}

enum Sink {
    InPlace(Patient<File>),
    Pending(Pending),
}

/// A temporary file on its way to its final name. Dropping this removes it.
struct Pending {
    file: NewFile,
    temporary: Temporary,
    path: PathBuf,
    keep_existing: Option<&'static str>,
    durable: bool,
}

impl Output {
    pub fn create(target: Target, rules: &Rules) -> Result<Self> {
        let name = match &target {
            Target::Stdout => STDOUT_NAME.into(),
            Target::Derived(path) => text::escape_path(path),
            Target::Named(path) => text::escape_path(path),
        };
        let sink = match target {
            Target::Stdout => in_place(os::stdout(), rules),
            Target::Derived(path) => Pending::create(path, rules).map(Sink::Pending),
            Target::Named(path) => named(path, rules),
        };
        Ok(Self { sink: sink.with_context(|| name.clone())?, name })
    }

    pub fn is_terminal(&self) -> bool {
        matches!(&self.sink, Sink::InPlace(Patient(file)) if file.is_terminal())
    }

    /// Whether this will be a file of our making, and not a stream or a device.
    pub fn is_new_file(&self) -> bool {
        matches!(self.sink, Sink::Pending(_))
    }

    /// Gives a file its attributes and its final name. `mode` overrides `like`'s permissions.
    pub fn commit(self, like: Option<(&File, &Metadata)>, mode: Option<u32>) -> Result<()> {
        match self.sink {
            Sink::InPlace(Patient(file)) => close(file),
            Sink::Pending(pending) => pending.commit(like, mode),
        }
        .context(self.name)
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.sink {
            Sink::InPlace(stream) => stream.write(bytes),
            Sink::Pending(pending) => pending.file.append(bytes).map(|()| bytes.len()),
        }
    }

    /// There is no buffer.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn in_place(file: io::Result<File>, rules: &Rules) -> Result<Sink> {
    let file = file.context("cannot open")?;
    rules.protected.check(os::file_id(&file))?;
    Ok(Sink::InPlace(Patient(file)))
}

fn named(path: &Path, rules: &Rules) -> Result<Sink> {
    // Checking first spares a FIFO that is also the input from being opened, which would hang.
    rules.protected.check(os::path_id(path))?;
    let end = end_of_links(path);
    if let Some(file) = os::open_in_place(path, &end) {
        return in_place(file, rules);
    }
    // The system must agree to follow the links too, so that its own rules on them apply.
    if_exists(fs::metadata(path))?;
    Pending::create(end, rules).map(Sink::Pending)
}

impl Pending {
    fn create(path: PathBuf, rules: &Rules) -> Result<Self> {
        let &Rules { keep_existing, durable, .. } = rules;
        let existing = if_exists(fs::symlink_metadata(&path))?;
        if let Some(existing) = &existing {
            rules.protected.check(os::path_id(&path))?;
            if existing.is_dir() {
                bail!("is a directory");
            }
            if let Some(why) = keep_existing {
                bail!(why);
            }
            if os::is_mount_point(&path) {
                return Err(cannot_create(&path, io::Error::other("it is a mount point")));
            }
        }
        let (file, temporary) = Temporary::create(folder_of(&path), rules.private)
            .map_err(|error| cannot_create(&path, error))?;
        let file = NewFile::new(file, durable || existing.is_some());
        Ok(Self { file, temporary, path, keep_existing, durable })
    }

    fn commit(self, like: Option<(&File, &Metadata)>, mode: Option<u32>) -> Result<()> {
        let Self { file, temporary, path, keep_existing, durable } = self;
        let file = file.finish().map_err(Error::Write)?;
        os::set_attributes(&file, like, mode);
        // A rename can reach the disk before the bytes do. A power cut between the two would leave
        // neither the older file nor the new one.
        if durable || fs::symlink_metadata(&path).is_ok() {
            unless_unsupported(file.sync_all()).map_err(Error::Write)?;
        }
        close(file)?;
        match (temporary.rename(&path, keep_existing.is_none()), keep_existing) {
            (Err(error), Some(why)) if error.kind() == ErrorKind::AlreadyExists => bail!(why),
            (result, _) => result.map_err(|error| cannot_create(&path, error))?,
        }
        if durable {
            unless_unsupported(os::sync_name(folder_of(&path), &path))
                .context("cannot sync its folder")?;
        }
        Ok(())
    }
}

/// Some file systems report a failed write only now.
fn close(file: File) -> Result<()> {
    Ok(os::close(file).map_err(Error::Write)?)
}

/// A file system that has no sync cannot be asked for more than it has done.
fn unless_unsupported(synced: io::Result<()>) -> io::Result<()> {
    match synced.as_ref().map_err(io::Error::kind) {
        Err(ErrorKind::InvalidInput | ErrorKind::Unsupported) => Ok(()),
        _ => synced,
    }
}

/// Tells how to write a file that can be written but not replaced.
fn cannot_create(path: &Path, error: io::Error) -> anyhow::Error {
    let is_file = fs::symlink_metadata(path).is_ok_and(|existing| existing.is_file());
    let no_room = matches!(error.kind(), ErrorKind::StorageFull | ErrorKind::QuotaExceeded);
    if is_file && !no_room && File::options().write(true).open(path).is_ok() {
        let name = text::escape_path(path);
        return anyhow!("cannot replace: {error}; to write over it in place, use -c >{name}");
    }
    anyhow!("cannot create: {error}")
}

fn if_exists(metadata: io::Result<Metadata>) -> Result<Option<Metadata>> {
    match metadata {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        metadata => metadata.map(Some).context("cannot create"),
    }
}
