//! The files that no output may overwrite or be appended to.

use std::collections::HashMap;
use std::fs::File;
use std::io;

use anyhow::{Context, Result, bail};

use super::os::{self, FileId, Kind};
use super::print::STDOUT_NAME;
use super::source::Source;
use super::task::Task;

pub(super) struct Protected<'a>(HashMap<FileId, Vec<&'a Source>>);

impl<'a> Protected<'a> {
    pub fn new(sources: impl Iterator<Item = &'a Source>) -> Self {
        let mut by_id: HashMap<FileId, Vec<&Source>> = HashMap::new();
        for (id, source) in sources.filter_map(|source| Some((source.id()?, source))) {
            by_id.entry(id).or_default().push(source);
        }
        Self(by_id)
    }

    /// Fails if `id` is that of an input. Once an input has been removed, a new file may get its
    /// number, so the input must still be there.
    pub fn check(&self, id: Option<FileId>) -> Result<()> {
        let sources = id.and_then(|id| self.0.get(&id));
        if sources.is_some_and(|sources| sources.iter().any(|source| source.current_id() == id)) {
            bail!("is the same file as an input, so it was not written");
        }
        Ok(())
    }
}

/// Fails if all that `task` produces would go into one of its inputs, as after `>>`.
pub(super) fn check_stdout(task: &Task) -> Result<()> {
    let Some(stdout) = task.writes_only_stdout().then(os::stdout).and_then(Result::ok) else {
        return Ok(());
    };
    // `huff -r --report . >table` finds the empty file that the shell has just made for the table.
    let is_empty = || os::status(&stdout).is_ok_and(|it| it.kind == Kind::File && it.len == 0);
    match os::file_id(&stdout) {
        Some(_) if task.inputs.len() > 1 && is_empty() => Ok(()),
        None => Ok(()),
        id => Protected::new(task.inputs.iter().chain([&task.original]))
            .check(id)
            .context(STDOUT_NAME),
    }
}

/// Whether standard error is the same regular file as standard output.
pub(super) fn stderr_is_stdout() -> bool {
    let id = |file: io::Result<File>| {
        os::status(&file.ok()?).ok().filter(|it| it.kind == Kind::File)?.id
    };
    id(os::stderr()).is_some_and(|stderr| id(os::stdout()) == Some(stderr))
}
