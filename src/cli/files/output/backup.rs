//! Keeping an older output under a numbered name.
//!
//! That file may be the only copy of an earlier input. So it is replaced only if the new output holds
//! the same data.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use huff::classic::Layout;
use huff::grade::Comparison;
use huff::{Base, Decoder, Options};

use super::cannot_create;
use super::temporary::Temporary;
use crate::cli::files::location::Location;
use crate::cli::os::{Kind, Status};

/// What the new output was compressed from.
#[derive(Clone, Copy)]
pub(crate) struct Original<'a> {
    /// The input, if it can be read again from its start.
    pub file: Option<&'a File>,
    /// The classic layout that the output has, if any.
    pub layout: Option<&'a Layout>,
    /// The base that either file may need.
    pub base: &'a Base,
}

/// Renames `temporary` to `output`. Returns where an older file went, if one had to be kept.
pub(super) fn rename_keeping_older(
    temporary: &mut Temporary,
    output: &Location,
    original: Option<Original>,
) -> Result<Option<Location>> {
    // This loop repeats only if another process has changed the name meanwhile.
    loop {
        let Some(older) = output.status().context("cannot create")? else {
            match temporary.rename_new(&output.name) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => continue,
                renamed => return renamed.map(|()| None).map_err(|it| cannot_create(output, it)),
            }
        };
        let redundant = is_redundant(output, &older, &temporary.location, original);
        if output.status().context("cannot create")? != Some(older) {
            continue;
        }
        if redundant.context("cannot compare the older file with the new one")? {
            temporary.rename(&output.name).map_err(|error| cannot_create(output, error))?;
            return Ok(None);
        }
        match keep_as_next_number(temporary, output) {
            Err(error) if error.kind() == ErrorKind::NotFound && output.status()?.is_none() => {}
            Err(error) if error.kind() == ErrorKind::PermissionDenied => {
                return Err(cannot_create(output, error));
            }
            kept => {
                return kept.map(Some).context(
                    "holds other data, and cannot be given a numbered name (-f would replace it)",
                );
            }
        }
    }
}

fn keep_as_next_number(temporary: &mut Temporary, output: &Location) -> io::Result<Location> {
    let mut number = 1;
    loop {
        let backup = numbered(&output.name, number);
        match temporary.displace(&output.name, &backup) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => number += 1,
            displaced => return displaced.map(|()| output.with_name(backup)),
        }
    }
}

/// `log.~1~.huff` for `log.huff`. The extension stays last, so `-r` and `--restore` still apply.
fn numbered(name: &Path, number: u64) -> PathBuf {
    let mut numbered = name.with_extension(format!("~{number}~")).into_os_string();
    if let Some(extension) = name.extension() {
        numbered.push(".");
        numbered.push(extension);
    }
    numbered.into()
}

/// The name that `numbered` was made from, if it has the form of a kept file's.
pub(crate) fn unnumbered(numbered: &Path) -> Option<PathBuf> {
    let stem = Path::new(numbered.file_stem()?);
    let digits = stem.extension()?.to_str()?.strip_prefix('~')?.strip_suffix('~')?;
    let name = numbered.with_file_name(stem).with_extension(numbered.extension()?);
    digits.parse::<u64>().is_ok().then_some(name)
}

/// Whether nothing is lost if `new` replaces `older`. A file that we may not read counts as a loss.
fn is_redundant(
    older: &Location,
    status: &Status,
    new: &Location,
    original: Option<Original>,
) -> io::Result<bool> {
    if status.kind != Kind::File || status.len == 0 {
        return Ok(true);
    }
    let compare = || {
        let mut older = older.folder.open_file(&older.name)?;
        if new.folder.status(&new.name)?.len == status.len
            && writes_exactly(new.folder.open_file(&new.name)?, |sink| io::copy(&mut older, sink))
        {
            return Ok(true);
        }
        // Another effort, format or release writes other bytes for the same input.
        let Some(Original { file, layout, base }) = original else { return Ok(false) };
        let open_original = || -> io::Result<Option<Box<dyn Read + Send>>> {
            Ok(match (file, layout) {
                (Some(mut file), _) => Some(file.rewind().map(|()| Box::new(file))?),
                (None, None) => Some(Box::new(
                    Decoder::new(new.folder.open_file(&new.name)?).base(base.clone()),
                )),
                (None, Some(_)) => None,
            })
        };
        // The first bytes of some formats do not show which they are.
        let named = layout.cloned().into_iter().chain(Layout::all());
        let named = named.map(|layout| Options::new().decoding_format(layout));
        for options in [Options::new().base(base.clone())].into_iter().chain(named) {
            let Some(expected) = open_original()? else { break };
            older.rewind()?;
            if writes_exactly(expected, |sink| options.decompress_stream(&older, sink)) {
                return Ok(true);
            }
        }
        Ok(false)
    };
    compare().or_else(|error: io::Error| match error.kind() {
        ErrorKind::PermissionDenied => Ok(false),
        _ => Err(error),
    })
}

/// Whether `write` succeeds, and writes just what `expected` holds. It is stopped at a difference.
fn writes_exactly<R: Read, T, E>(
    expected: R,
    write: impl FnOnce(&mut Comparison<R>) -> Result<T, E>,
) -> bool {
    let mut sink = Comparison::new(expected);
    write(&mut sink).is_ok() && sink.is_complete()
}
