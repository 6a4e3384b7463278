//! Opening an input, whatever kind of file it is.

use std::fs::{self, File, Metadata};
use std::io::{self, Read, Seek, Write};
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail};

use super::task::is_dash;
use super::{os, text};
use crate::Error;
use crate::stream::fill;

/// A file that claims less than this may be made up afresh on each read, as those in `/proc` are.
const STABLE_FROM: u64 = 64 << 10;

pub(super) struct Input {
    pub file: File,
    /// Fit to print.
    pub name: String,
    pub metadata: Metadata,
}

/// Something that can be read twice.
pub(super) trait Rewindable: Read + Seek + Send {}
impl<T: Read + Seek + Send> Rewindable for T {}

impl Input {
    /// Opens `path`, or standard input for `-`.
    pub fn open(path: &Path) -> Result<Self> {
        let name = name_of(path);
        let file = if is_dash(path) { os::stdin() } else { File::open(path) };
        let file = file.with_context(|| format!("{name}: cannot open"))?;
        let metadata = file.metadata().with_context(|| format!("{name}: cannot open"))?;
        if metadata.is_dir() {
            bail!("{name}: is a directory; to compress one, use tar -I huff");
        }
        Ok(Self { file, name, metadata })
    }

    /// The metadata, if this is a regular file and so has permissions and a time worth passing on.
    pub fn regular(&self) -> Option<&Metadata> {
        Some(&self.metadata).filter(|metadata| metadata.is_file())
    }

    /// The size, if one is stated. It may be wrong.
    pub fn stated_len(&self) -> Option<u64> {
        self.regular().map(Metadata::len).filter(|&len| len > 0)
    }

    /// The file itself if it can be read twice, or else a copy: in memory while that is small, and
    /// then in a private temporary file that has no name.
    pub fn rewindable(&self) -> Result<Box<dyn Rewindable + '_>> {
        if self.stated_len().is_some_and(|len| len >= STABLE_FROM) {
            return Ok(Box::new(&self.file));
        }
        let mut copy = tempfile::spooled_tempfile(STABLE_FROM as usize);
        let mut buffer = vec![0; STABLE_FROM as usize];
        loop {
            let got = fill(&mut &self.file, &mut buffer)
                .map_err(|error| self.blame(Error::Read(error)))?;
            copy.write_all(&buffer[..got]).map_err(|error| self.blame_temporary(error))?;
            if got < buffer.len() {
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

/// What to call an input in messages.
pub(super) fn name_of(path: &Path) -> String {
    if is_dash(path) { "(stdin)".into() } else { text::escape_path(path) }
}

/// An input's metadata, without opening it: opening a FIFO would wait for a writer.
pub(super) fn metadata_of(path: &Path) -> io::Result<Metadata> {
    if is_dash(path) { os::stdin()?.metadata() } else { fs::metadata(path) }
}
