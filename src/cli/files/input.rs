//! Opening and reading an input, whatever kind of file it is.

use std::fs::{File, Metadata};
use std::io::{self, ErrorKind, IsTerminal, Read, Seek, Write};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};

use super::location::Location;
use super::paths::end_of_links;
use super::source::Source;
use crate::cli::os;
use crate::cli::terminal::text;
use huff::Error;

/// A file that claims to be shorter may be generated afresh on each read, as those in `/proc` are.
const MIN_STABLE_LEN: u64 = 64 << 10;

/// How long a read waits before it returns to let the caller do other work.
const READ_TIMEOUT: Duration = Duration::from_millis(50);

pub(crate) struct Input {
    pub file: File,
    /// Escaped, and so safe to print.
    pub name: String,
    pub location: Location,
    metadata: Option<Metadata>,
}

/// A reader that can be read twice.
pub(crate) trait Rewindable: Read + Seek + Send {}
impl<T: Read + Seek + Send> Rewindable for T {}

impl Input {
    pub fn open(source: &Source) -> Result<Self> {
        let (name, path) = (source.name(), &source.path);
        os::record_core();
        let (opened, location) = match &source.found {
            Some(found) => found.open(path).map(|(file, location)| (Ok(file), location))?,
            None if source.is_stdin() => (os::stdin(), Location::of(path)),
            None => (File::open(path), Location::of(path)),
        };
        let input = opened.and_then(|file| {
            let input = Self { metadata: os::metadata(&file)?, file, name: name.clone(), location };
            if input.regular().is_none() && !source.is_stdin() {
                os::check_not_closed(&end_of_links(path))?;
            }
            Ok(input)
        });
        // Windows refuses to open a directory, and Unix only to read one.
        let is_dir = match &input {
            Ok(input) => input.metadata.as_ref().is_some_and(Metadata::is_dir),
            Err(_) => !source.is_stdin() && path.is_dir(),
        };
        if is_dir {
            bail!("{name}: is a directory; for the files in it, use -r");
        }
        input.with_context(|| format!("{name}: cannot open"))
    }

    /// The metadata, if this is a regular file.
    pub fn regular(&self) -> Option<&Metadata> {
        self.metadata.as_ref().filter(|metadata| metadata.is_file())
    }

    /// The file, if it has permissions and a time that its output should take.
    pub fn attributes(&self) -> Option<(&File, &Metadata)> {
        Some((&self.file, self.metadata.as_ref().filter(|it| os::has_own_permissions(it))?))
    }

    /// The size, if one is stated. It may be wrong.
    pub fn stated_len(&self) -> Option<u64> {
        self.regular().map(Metadata::len).filter(|&len| len > 0)
    }

    pub fn is_terminal(&self) -> bool {
        self.regular().is_none() && self.file.is_terminal()
    }

    /// Waits up to [`READ_TIMEOUT`] for more to read, and says whether none came.
    pub fn is_stalled(&self) -> bool {
        self.regular().is_none() && !os::wait_for_input(&self.file, READ_TIMEOUT)
    }

    /// The file itself if it can be read twice, or else a copy: in memory while that is small, and
    /// then in a private temporary file that has no name.
    pub fn rewindable(&self) -> Result<Box<dyn Rewindable + '_>> {
        if self.stated_len().is_some_and(|len| len >= MIN_STABLE_LEN) {
            return Ok(Box::new(&self.file));
        }
        let mut copy = tempfile::spooled_tempfile(MIN_STABLE_LEN as usize);
        let mut buffer = Vec::with_capacity(MIN_STABLE_LEN as usize);
        loop {
            buffer.clear();
            let got = self.take(MIN_STABLE_LEN).read_to_end(&mut buffer);
            let got = got.map_err(|error| self.annotate(Error::Read(error)))?;
            copy.write_all(&buffer).map_err(|error| self.annotate_temporary(error))?;
            if got < MIN_STABLE_LEN as usize {
                copy.rewind().map_err(|error| self.annotate_temporary(error))?;
                return Ok(Box::new(copy));
            }
        }
    }

    /// Adds this input's name to `error`, and the flag that may help.
    pub fn annotate(&self, error: Error) -> anyhow::Error {
        anyhow!("{}: {error}{}", self.name, hint(&error))
    }

    /// As [`Input::annotate`], for a failure of the temporary file that stands in for the input.
    pub fn annotate_temporary(&self, error: io::Error) -> anyhow::Error {
        // The message may hold the temporary folder's name.
        let cause = text::escape_controls(&error.to_string());
        anyhow!("{}: cannot use a temporary file (see TMPDIR): {cause}", self.name)
    }
}

/// What to add to the message of `error`, where a flag may help.
pub(super) fn hint(error: &Error) -> &'static str {
    match error {
        Error::NotHuff { looks_like: None } => {
            "; if it has a classic format, name that with --format"
        }
        Error::TooLarge { .. } => " set by --max-size",
        Error::ImplausibleLength { .. } => "; if that is right, allow it with --max-size",
        Error::InvalidField { field: "table of counts", .. } => {
            "; or else only its ties are broken differently, which --against can tell"
        }
        Error::Padded { .. } => ", as tar and dd add; to accept them, use -f",
        Error::MissingBase { .. } => "; name it with --base",
        Error::NestedBase { .. } => ", as in: unhuff --restore --base ITS_BASE BASE.huff",
        _ => "",
    }
}

/// A read that finds nothing for a while says that it was interrupted. Callers try again, and in
/// between they can redraw the progress line or notice that the job has failed.
impl Read for &Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if os::WAITS_ARE_CHEAP && self.is_stalled() {
            return Err(ErrorKind::Interrupted.into());
        }
        os::read(&self.file, buffer).map_err(|error| match error.kind() {
            ErrorKind::WouldBlock => ErrorKind::Interrupted.into(),
            _ => error,
        })
    }
}

/// A reader that calls a function.
pub(crate) struct ReadWith<F>(pub F);

impl<F: FnMut(&mut [u8]) -> io::Result<usize>> Read for ReadWith<F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0(buffer)
    }
}
