//! `--rm`: removing an input, provided that it is still what was read.

use std::io::ErrorKind;

use anyhow::{Context, Result, bail};

use super::input::Input;
use super::source::Vanished;
use crate::cli::os::{self, Kind, Status};

pub(crate) struct Removal<'a> {
    input: &'a Input,
    /// The input's status before it was read.
    before: Status,
}

impl<'a> Removal<'a> {
    /// Fails if `input`, which has not been read yet, is not a file that may be removed.
    pub fn prepare(input: &'a Input) -> Result<Self> {
        if input.regular().is_none() || named_status(input)?.kind != Kind::File {
            bail!("{}: --rm removes only regular files, and no symlinks", input.name);
        }
        let stderr = os::stderr().ok().and_then(|file| os::file_id(&file));
        if stderr.is_some() && stderr == os::file_id(&input.file) {
            bail!("{}: is standard error, so --rm would lose the messages", input.name);
        }
        let before = os::status(&input.file).with_context(|| cannot_remove(input))?;
        Ok(Self { input, before })
    }

    /// Removes the input. Returns a warning if its data has other names.
    pub fn run(self) -> Result<Option<String>> {
        let (Input { location, name, .. }, now) = (self.input, named_status(self.input)?);
        let state = |it: &Status| (it.kind, it.id, it.len, it.modified);
        if state(&now) != state(&self.before) {
            bail!("{name}: changed while it was being read, so it was not removed");
        }
        match location.folder.remove(&location.name) {
            Err(error) if error.kind() == ErrorKind::NotFound => bail!(Vanished(name.clone())),
            removed => removed.with_context(|| cannot_remove(self.input))?,
        }
        Ok(match now.links {
            0 | 1 => None,
            2 => Some(format!("{name}: removed, but another hard link keeps its data")),
            links => {
                Some(format!("{name}: removed, but {} other hard links keep its data", links - 1))
            }
        })
    }
}

/// The status of whatever has the input's name now.
fn named_status(input: &Input) -> Result<Status> {
    let status = input.location.status().with_context(|| cannot_remove(input))?;
    Ok(status.ok_or_else(|| Vanished(input.name.clone()))?)
}

fn cannot_remove(input: &Input) -> String {
    format!("{}: cannot remove", input.name)
}
