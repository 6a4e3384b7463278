//! From the arguments to the files that a job is for: folders are walked, and outputs left out.

use std::collections::HashSet;
use std::ffi::OsString;
use std::fs::{self, DirEntry, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anyhow::Context;

use super::output::is_temporary;
use super::paths::{folder_of, is_dash, without_huff};
use super::task::{Action, Destination, Task};
use super::{Failures, os, text};
use huff::{Error, Options};

/// Settles `task.inputs` and `task.spared`.
pub(super) fn select(task: &mut Task, failures: &mut Failures) {
    if task.recursive {
        for path in std::mem::take(&mut task.inputs) {
            match fs::symlink_metadata(&path).ok().filter(|_| !is_dash(&path)) {
                Some(metadata) if metadata.is_dir() => walk(task, &path, failures),
                Some(metadata) if metadata.is_symlink() && task.quiet => {}
                Some(metadata) if metadata.is_symlink() => {
                    failures.warn(&format!("{}: -r skips symlinks", text::escape_path(&path)));
                }
                _ => task.inputs.push(path),
            }
        }
    }
    if writes_huff_beside(task) && task.inputs.len() > 1 {
        leave_out_outputs(task);
    }
}

fn writes_huff_beside(task: &Task) -> bool {
    task.action == Action::Compress && matches!(task.destination, Destination::Beside)
}

/// Adds the regular files in and below `folder` that the job applies to, in order of name.
fn walk(task: &mut Task, folder: &Path, failures: &mut Failures) {
    let entries = fs::read_dir(folder).and_then(Iterator::collect::<io::Result<Vec<_>>>);
    let cannot_open = |path: &Path| format!("{}: cannot open", text::escape_path(path));
    let Some(mut entries) = failures.note(entries.with_context(|| cannot_open(folder))) else {
        return;
    };
    entries.sort_by_cached_key(DirEntry::file_name);
    for entry in entries {
        let path = entry.path();
        match failures.note(entry.file_type().with_context(|| cannot_open(&path))) {
            Some(kind) if kind.is_dir() => walk(task, &path, failures),
            Some(kind) if kind.is_file() && !is_temporary(&path) => take_or_skip(task, path),
            _ => {}
        }
    }
}

fn take_or_skip(task: &mut Task, path: PathBuf) {
    let original = without_huff(&path);
    if original.is_some() == task.action.reads_compressed() {
        task.inputs.push(path);
    } else if writes_huff_beside(task)
        && original.is_some_and(|original| original.is_file())
        && !holds_our_output(task, &path)
    {
        task.spared.push(path);
    }
}

/// A name in a folder, however the folder is reached.
type Entry = (os::FileId, OsString);

fn entry_of(path: &Path) -> Option<Entry> {
    Some((os::path_id(folder_of(path))?, path.file_name()?.to_owned()))
}

/// A second `huff *` names the first one's outputs too. Those are to be refreshed, not compressed.
fn leave_out_outputs(task: &mut Task) {
    if task.inputs.iter().all(|path| without_huff(path).is_none()) {
        return;
    }
    let files = task.inputs.iter().filter(|path| !is_dash(path) && path.is_file());
    let named: HashSet<Entry> = files.filter_map(|path| entry_of(path)).collect();
    let original_of = |path: &Path| entry_of(&without_huff(path)?);
    let (mut outputs, inputs): (Vec<PathBuf>, _) =
        std::mem::take(&mut task.inputs).into_iter().partition(|path| {
            original_of(path).is_some_and(|it| named.contains(&it)) && holds_our_output(task, path)
        });
    task.inputs = inputs;

    // To refresh `f.huff.huff` too, `f.huff` must be compressed after all, once it is fresh itself.
    let needed: HashSet<Entry> = outputs.iter().filter_map(|path| original_of(path)).collect();
    outputs.retain(|path| entry_of(path).is_some_and(|entry| needed.contains(&entry)));
    outputs.sort_by_key(|path| path.file_name().map(|name| name.len()));
    task.refreshed = outputs;
}

/// Whether `path` starts as a file that we recognise, or is a whole one of the format in use.
fn holds_our_output(task: &Task, path: &Path) -> bool {
    const ENOUGH_TO_TELL: u64 = 4 << 10;
    let decode = |options: &Options, len: u64| {
        let file = File::open(path).map_err(Error::Read)?;
        options.decompress_stream(file.take(len), io::sink())
    };
    // With no room for output, a sound start fails by its size and is never decoded.
    let recognised = || {
        let start = decode(&Options::new().max_size(0), ENOUGH_TO_TELL);
        matches!(start, Ok(_) | Err(Error::TooLarge { .. }))
    };
    path.is_file()
        && (recognised() || (task.layout().is_some() && decode(&task.options, u64::MAX).is_ok()))
}
