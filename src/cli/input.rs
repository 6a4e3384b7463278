//! Opening and reading an input, whatever kind of file it is.

use std::fs::{File, Metadata};
use std::io::{self, ErrorKind, IsTerminal, Read, Seek, Write};
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};

use super::location::Location;
use super::paths::end_of_links;
use super::source::Source;
use super::{os, text};
use huff::Error;

/// A file that claims less than this may be made up afresh on each read, as those in `/proc` are.
const STABLE_FROM: u64 = 64 << 10;

/// So many of a file's first bytes tell its format, if any do.
pub(super) const HEAD_LEN: u64 = 256;

/// How long a read waits before it lets the caller see to other things.
const PATIENCE: Duration = Duration::from_millis(50);

pub(super) struct Input {
    pub file: File,
    /// Fit to print.
    pub name: String,
    pub location: Location,
    metadata: Option<Metadata>,
}

/// Something that can be read twice.
pub(super) trait Rewindable: Read + Seek + Send {}
impl<T: Read + Seek + Send> Rewindable for T {}

impl Input {
    pub fn open(source: &Source) -> Result<Self> {
        let (name, path) = (source.name(), &source.path);
        os::note_core();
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
        Some((&self.file, self.metadata.as_ref().filter(|it| os::guards_its_bytes(it))?))
    }

    /// The size, if one is stated. It may be wrong.
    pub fn stated_len(&self) -> Option<u64> {
        self.regular().map(Metadata::len).filter(|&len| len > 0)
    }

    pub fn is_terminal(&self) -> bool {
        self.regular().is_none() && self.file.is_terminal()
    }

    /// Waits a moment for more to read, and says whether that was in vain.
    pub fn stalls(&self) -> bool {
        self.regular().is_none() && !os::wait_for_input(&self.file, PATIENCE)
    }

    /// The file itself if it can be read twice, or else a copy: in memory while that is small, and
    /// then in a private temporary file that has no name.
    pub fn rewindable(&self) -> Result<Box<dyn Rewindable + '_>> {
        if self.stated_len().is_some_and(|len| len >= STABLE_FROM) {
            return Ok(Box::new(&self.file));
        }
        let mut copy = tempfile::spooled_tempfile(STABLE_FROM as usize);
        let mut buffer = Vec::with_capacity(STABLE_FROM as usize);
        loop {
            buffer.clear();
            let got = self.take(STABLE_FROM).read_to_end(&mut buffer);
            let got = got.map_err(|error| self.blame(Error::Read(error)))?;
            copy.write_all(&buffer).map_err(|error| self.blame_temporary(error))?;
            if got < STABLE_FROM as usize {
                copy.rewind().map_err(|error| self.blame_temporary(error))?;
                return Ok(Box::new(copy));
            }
        }
    }

    /// Names this input in `error`, and adds the flag that may help.
    pub fn blame(&self, error: Error) -> anyhow::Error {
        let hint = match error {
            Error::NotHuff { looks_like: None } => {
                "; if it has a classic format, name that with --format"
            }
            Error::TooLarge { .. } => " set by --max-size",
            Error::ImplausibleLength { .. } => "; if that is right, allow it with --max-size",
            Error::Padded { .. } => ", as tar and dd add; to accept them, use -f",
            _ => "",
        };
        anyhow!("{}: {error}{hint}", self.name)
    }

    pub fn blame_temporary(&self, error: io::Error) -> anyhow::Error {
        // The message may hold the temporary folder's name.
        let cause = text::escape_controls(&error.to_string());
        anyhow!("{}: cannot use a temporary file (see TMPDIR): {cause}", self.name)
    }
}

/// A read that finds nothing for a while says that it was interrupted. Callers try again, and in
/// between they can redraw the progress line or notice that the job has failed.
impl Read for &Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if os::WAITS_ARE_CHEAP && self.stalls() {
            return Err(ErrorKind::Interrupted.into());
        }
        os::read(&self.file, buffer).map_err(|error| match error.kind() {
            ErrorKind::WouldBlock => ErrorKind::Interrupted.into(),
            _ => error,
        })
    }
}
