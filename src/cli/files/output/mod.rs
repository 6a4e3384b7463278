//! The life of an output, from the checks before it is created to its commit or clean-up.
//!
//! A file is written under a temporary name beside its final one, and renamed when it is whole. So
//! whatever goes wrong, the final name holds either the older file or the complete new one.

mod backup;
mod new_file;
mod repeat;
mod temporary;

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail};

use super::batch::Turn;
use super::location::Location;
use super::paths::end_of_links;
use super::protected::Protected;
use crate::cli::os::{self, Kind};
use crate::cli::terminal::{BlockingWriter, STDOUT_NAME, text};
pub(crate) use backup::{Original, unnumbered};
use huff::Error;
use new_file::NewFile;
use repeat::Repeat;
use temporary::Temporary;
pub(crate) use temporary::is_temporary;

/// Where an output goes.
pub(crate) enum Target<'a> {
    Stdout,
    /// A name that we made up. Whatever is there is replaced, never written through.
    Derived(Location),
    /// A name that the user gave. A symlink is followed, and a device or a FIFO written in place.
    Named(&'a Path),
}

/// What becomes of a file that already has the output's name.
#[derive(Clone, Copy)]
pub(crate) enum IfExists<'a> {
    Replace,
    /// The job fails, for this reason.
    Refuse(&'static str),
    /// It gets a numbered name, unless it holds the same data as the output. An output that is being
    /// compressed has an original, which the older file may hold in another form.
    BackUp(Option<Original<'a>>),
}

/// What must be on the disk before the next step is taken.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Durability {
    Nothing,
    /// The file, before it replaces another.
    Replacement,
    /// The file and its name, before the commit returns.
    FileAndName,
}

/// How to treat a file that is already there, and how to protect the new one.
#[derive(Clone, Copy)]
pub(crate) struct Policy<'a> {
    pub protected: &'a Protected<'a>,
    pub if_exists: IfExists<'a>,
    /// Whether only we may read the file while it is written.
    pub private: bool,
    pub durability: Durability,
}

pub(crate) struct Output<'a> {
    /// Escaped, and so safe to print.
    pub name: String,
    sink: Sink<'a>,
}

enum Sink<'a> {
    InPlace(BlockingWriter<File>),
    Pending(Box<Pending<'a>>),
}

/// A temporary file on its way to its final name. Dropping this removes it.
struct Pending<'a> {
    file: NewFile,
    /// While this is set, nothing has been written to `file`.
    repeat: Option<Repeat>,
    temporary: Temporary,
    location: Location,
    policy: Policy<'a>,
}

impl<'a> Output<'a> {
    pub fn create(target: Target, policy: Policy<'a>) -> Result<Self> {
        let name = match &target {
            Target::Stdout => STDOUT_NAME.into(),
            Target::Derived(location) => location.shown(),
            Target::Named(path) => text::escape_path(path),
        };
        let sink = match target {
            Target::Stdout => in_place(os::stdout(), policy),
            Target::Derived(location) => Pending::create(location, policy),
            Target::Named(path) => named(path, policy),
        };
        Ok(Self { sink: sink.with_context(|| name.clone())?, name })
    }

    pub fn is_terminal(&self) -> bool {
        matches!(&self.sink, Sink::InPlace(BlockingWriter(file)) if file.is_terminal())
    }

    /// Whether this will be a file that we create, and not a stream or a device.
    pub fn is_new_file(&self) -> bool {
        matches!(self.sink, Sink::Pending(_))
    }

    /// Gives a file its attributes and, in `turn`, its final name. `mode` overrides `like`'s
    /// permissions. If an older file gets a numbered name, that is added to `warnings`.
    pub fn commit(
        self,
        like: Option<(&File, &Metadata)>,
        mode: Option<u32>,
        turn: &Turn,
        warnings: &mut Vec<String>,
    ) -> Result<()> {
        let warn = |backup: Location| {
            let (name, backup) = (&self.name, backup.shown());
            warnings.push(format!(
                "{name}: held other data, which is kept as {backup}; -f would replace it"
            ));
        };
        match self.sink {
            Sink::InPlace(BlockingWriter(file)) => turn.commit(|| close(file)),
            Sink::Pending(pending) => pending.commit(like, mode, turn, warn),
        }
        .context(self.name)
    }
}

impl Write for Output<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.sink {
            Sink::InPlace(stream) => stream.write(bytes),
            Sink::Pending(pending) => pending.append(bytes).map(|()| bytes.len()),
        }
    }

    /// There is no buffer.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn in_place(file: io::Result<File>, policy: Policy) -> Result<Sink> {
    let file = file.context("cannot open")?;
    policy.protected.check(os::file_id(&file))?;
    Ok(Sink::InPlace(BlockingWriter(file)))
}

fn named<'a>(path: &Path, policy: Policy<'a>) -> Result<Sink<'a>> {
    // Checking first spares a FIFO that is also the input from being opened, which would hang.
    let id = os::path_id(path);
    policy.protected.check(id)?;
    let end = end_of_links(path);
    if let Some(file) = os::open_in_place(path, &end) {
        return in_place(file, policy);
    }
    // The system must agree to follow the links too, so that its own rules on them apply. And it
    // must get to the same file, which it need not through a link in `/proc`.
    match fs::metadata(path) {
        Err(error) if error.kind() != ErrorKind::NotFound => Err(error).context("cannot create"),
        _ if end != path && os::path_id(&end) != id => bail!("leads to a file that has no name"),
        _ => Pending::create(Location::of(&end), policy),
    }
}

impl<'a> Pending<'a> {
    fn create(location: Location, policy: Policy<'a>) -> Result<Sink<'a>> {
        let existing = location.status().context("cannot create")?;
        if let Some(existing) = &existing {
            policy.protected.check(os::path_id(&location.path()))?;
            if existing.kind == Kind::Folder {
                bail!("is a directory");
            }
            if let IfExists::Refuse(why) = policy.if_exists {
                bail!(why);
            }
            if os::is_mount_point(&location.folder, &location.name) {
                return Err(cannot_create(&location, io::Error::other("it is a mount point")));
            }
        }
        let (file, temporary) = Temporary::create(&location, policy.private)
            .map_err(|error| cannot_create(&location, error))?;
        let file = NewFile::new(file, policy.durability.syncs_file(|| existing.is_some()));
        // An older file may not be on the disk yet, so it cannot stand for an input that is removed.
        let may_repeat = matches!(policy.if_exists, IfExists::BackUp(_))
            && policy.durability != Durability::FileAndName;
        let repeat = existing.filter(|_| may_repeat).and_then(|it| Repeat::open(&location, it));
        Ok(Sink::Pending(Box::new(Self { file, repeat, temporary, location, policy })))
    }

    fn append(&mut self, bytes: &[u8]) -> io::Result<()> {
        if self.repeat.as_mut().is_some_and(|repeat| repeat.take_if_same(bytes)) {
            return Ok(());
        }
        self.end_repeat().and_then(|()| self.file.append(bytes))
    }

    fn end_repeat(&mut self) -> io::Result<()> {
        self.repeat.take().map_or(Ok(()), |repeat| repeat.copy_to(&mut self.file))
    }

    fn commit(
        mut self,
        like: Option<(&File, &Metadata)>,
        mode: Option<u32>,
        turn: &Turn,
        on_backup: impl FnOnce(Location),
    ) -> Result<()> {
        const CANNOT_SYNC: &str = "cannot sync its folder";
        if let Some(repeat) = &mut self.repeat {
            os::set_attributes(self.file.as_file(), like, mode);
            if repeat.try_to_keep(&self.location, self.file.as_file()) {
                return turn.commit(|| Ok(()));
            }
        }
        self.end_repeat().map_err(Error::Write)?;
        let Self { file, mut temporary, location, policy, .. } = self;
        let Policy { if_exists, durability, .. } = policy;
        let file = file.finish().map_err(Error::Write)?;
        os::set_attributes(&file, like, mode);
        // A rename can reach the disk before the bytes do. A power cut between the two would leave
        // neither the older file nor the new one.
        if durability.syncs_file(|| matches!(location.status(), Ok(Some(_)))) {
            unless_unsupported(file.sync_all()).map_err(Error::Write)?;
        }
        close(file)?;
        let sync_name = (durability == Durability::FileAndName)
            .then(|| location.folder.prepare_name_sync(&temporary.location.name, &location.name));
        let sync_name = sync_name.transpose().context(CANNOT_SYNC)?;
        if let Some(backup) = turn.commit(|| if_exists.rename(&mut temporary, &location))? {
            on_backup(backup);
        }
        sync_name.map_or(Ok(()), |sync| unless_unsupported(sync()).context(CANNOT_SYNC))
    }
}

impl Durability {
    fn syncs_file(self, replaces: impl FnOnce() -> bool) -> bool {
        self == Self::FileAndName || (self == Self::Replacement && replaces())
    }
}

impl IfExists<'_> {
    /// Gives `temporary` its final name. Returns where an older file went, if one was kept.
    fn rename(self, temporary: &mut Temporary, to: &Location) -> Result<Option<Location>> {
        let renamed = match self {
            Self::Replace => temporary.rename(&to.name),
            Self::Refuse(why) => match temporary.rename_new(&to.name) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => bail!(why),
                renamed => renamed,
            },
            Self::BackUp(original) => return backup::rename_keeping_older(temporary, to, original),
        };
        renamed.map(|()| None).map_err(|error| cannot_create(to, error))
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

/// The error for a failed creation. For a file that can be written but not replaced, it suggests
/// `-c`.
fn cannot_create(location: &Location, error: io::Error) -> anyhow::Error {
    let is_file = matches!(location.status(), Ok(Some(it)) if it.kind == Kind::File);
    let no_room = matches!(error.kind(), ErrorKind::StorageFull | ErrorKind::QuotaExceeded);
    if is_file && !no_room && File::options().write(true).open(location.path()).is_ok() {
        let name = location.shown();
        return anyhow!("cannot replace: {error}; to write over it in place, use -c >{name}");
    }
    anyhow!("cannot create: {error}")
}
