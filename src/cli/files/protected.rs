//! The files that no output may overwrite or be appended to.

use std::collections::HashMap;
use std::fs::File;
use std::io;

use anyhow::{Context, Result, bail};

use super::base::BaseFiles;
use super::originals::Originals;
use super::source::Source;
use crate::cli::os::{self, FileId, Kind};
use crate::cli::terminal::STDOUT_NAME;

pub(crate) struct Protected<'a> {
    by_id: HashMap<FileId, Vec<&'a Source>>,
    base: Option<&'a BaseFiles>,
}

impl<'a> Protected<'a> {
    pub fn new(sources: impl Iterator<Item = &'a Source>, base: Option<&'a BaseFiles>) -> Self {
        let mut by_id: HashMap<FileId, Vec<&Source>> = HashMap::new();
        for (id, source) in sources.filter_map(|source| Some((source.id()?, source))) {
            by_id.entry(id).or_default().push(source);
        }
        Self { by_id, base }
    }

    /// Fails if `id` is that of an input or of the base. Once an input has been removed, a new file may
    /// get its number, so the input must still be there.
    pub fn check(&self, id: Option<FileId>) -> Result<()> {
        if self.base.is_some_and(|base| base.contains(id)) {
            bail!("is the base, or a part of it, so it was not written");
        }
        let sources = id.and_then(|id| self.by_id.get(&id));
        if sources.is_some_and(|sources| sources.iter().any(|source| source.current_id() == id)) {
            bail!("is the same file as an input, so it was not written");
        }
        Ok(())
    }
}

/// Fails if standard output is one of the `inputs`, their `originals` or their `base`, as it is after `>>`.
pub(crate) fn check_stdout(
    inputs: &[Source],
    originals: Option<&Originals>,
    base: Option<&BaseFiles>,
) -> Result<()> {
    let Ok(stdout) = os::stdout() else { return Ok(()) };
    // `huff -r --report . >table` finds the empty file that the shell has just made for the table.
    let is_empty = || os::status(&stdout).is_ok_and(|it| it.kind == Kind::File && it.len == 0);
    match os::file_id(&stdout) {
        Some(_) if inputs.len() > 1 && is_empty() => Ok(()),
        None => Ok(()),
        id => {
            let originals = Vec::from_iter(inputs.iter().filter_map(|it| originals?.of(it).ok()));
            Protected::new(inputs.iter().chain(&originals), base).check(id).context(STDOUT_NAME)
        }
    }
}

/// Whether standard error is the same regular file as standard output.
pub(crate) fn stderr_is_stdout() -> bool {
    let id = |file: io::Result<File>| {
        os::status(&file.ok()?).ok().filter(|it| it.kind == Kind::File)?.id
    };
    id(os::stderr()).is_some_and(|stderr| id(os::stdout()) == Some(stderr))
}
