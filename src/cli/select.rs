//! From the arguments to the files that a job is for: folders are walked, and outputs left out.

use std::collections::HashSet;
use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use super::os;
use super::task::{Action, Destination, Task};
use crate::cli::files::output::unnumbered;
use crate::cli::files::{Source, Walk, folder_of, without_huff};
use crate::cli::terminal::Messages;
use huff::{Error, Options};

/// Works out `task.inputs`, `task.deferred` and `task.protected`.
pub(super) fn select(task: &mut Task, messages: &mut Messages) -> Result<()> {
    if task.flags.recursive {
        walk_folders(task, messages)?;
    }
    if writes_huff_beside(task) && task.inputs.len() > 1 {
        leave_out_kept_outputs(task, messages);
        leave_out_outputs(task);
    }
    Ok(())
}

fn writes_huff_beside(task: &Task) -> bool {
    task.action == Action::Compress && matches!(task.destination, Destination::Beside)
}

fn walk_folders(task: &mut Task, messages: &mut Messages) -> Result<()> {
    let arguments = std::mem::take(&mut task.inputs);
    let names: Vec<String> = arguments.iter().map(Source::name).collect();
    let Walk { sources, others, .. } =
        Walk::run(arguments, task.action.reads_compressed(), messages);
    task.inputs = sources;
    if writes_huff_beside(task) {
        // These have the name of an output, but hold something else.
        let in_the_way = others.into_iter().filter(|path| {
            without_huff(path).is_some_and(|it| it.is_file()) && !holds_our_output(task, path)
        });
        task.protected = in_the_way.map(Source::from).collect();
    }

    // Arguments may overlap, as `d` and `d/sub` do.
    if task.derives_outputs() && names.len() > 1 {
        let mut seen = HashSet::new();
        task.inputs.retain(|source| entry_of(&source.path).is_none_or(|entry| seen.insert(entry)));
    }
    let wanted = match task.action {
        Action::Test | Action::Against => "regular file named *.huff",
        Action::Report => "regular file that is not named *.huff",
        _ => return Ok(()),
    };
    if task.inputs.is_empty() {
        bail!("{}: nothing was checked, as -r found no {wanted}", names.join(", "));
    }
    Ok(())
}

/// A name in a folder, however the folder is reached.
type Entry = (os::FileId, OsString);

fn entry_of(path: &Path) -> Option<Entry> {
    Some((os::path_id(folder_of(path))?, path.file_name()?.to_owned()))
}

/// Among several arguments, as in `huff *`, an older output such as `f.~1~.huff` is not compressed again.
/// That goes without a warning if `f` or `f.huff` is an argument too.
fn leave_out_kept_outputs(task: &mut Task, messages: &Messages) {
    let kept_from = |source: &Source| without_huff(&unnumbered(&source.path)?);
    let kept: Vec<Source> =
        task.inputs.extract_if(.., |it| kept_from(it).is_some() && it.path.is_file()).collect();
    if kept.is_empty() {
        return;
    }
    let stem = |source: &Source| without_huff(&source.path).unwrap_or(source.path.clone());
    let named: HashSet<PathBuf> = task.inputs.iter().map(stem).collect();
    for source in kept.iter().filter(|it| kept_from(it).is_some_and(|it| !named.contains(&it))) {
        let name = source.name();
        messages
            .warn(&format!("{name}: skipped as a kept older output; name it alone to compress it"));
    }
}

/// If both `f` and `f.huff` are arguments, as in a second `huff *`, `f.huff` is rewritten from `f`
/// and is not compressed itself.
fn leave_out_outputs(task: &mut Task) {
    if task.inputs.iter().all(|source| without_huff(&source.path).is_none()) {
        return;
    }
    let files = task.inputs.iter().filter(|source| !source.is_stdin() && source.path.is_file());
    let named: HashSet<Entry> = files.filter_map(|source| entry_of(&source.path)).collect();
    let original_of = |source: &Source| entry_of(&without_huff(&source.path)?);
    let (mut outputs, inputs): (Vec<Source>, _) =
        std::mem::take(&mut task.inputs).into_iter().partition(|source| {
            original_of(source).is_some_and(|it| named.contains(&it))
                && holds_our_output(task, &source.path)
        });
    task.inputs = inputs;

    // If `f.huff.huff` is an argument too, `f.huff` must be compressed, but only after its rewrite.
    let needed: HashSet<Entry> = outputs.iter().filter_map(original_of).collect();
    outputs.retain(|source| entry_of(&source.path).is_some_and(|entry| needed.contains(&entry)));
    outputs.sort_by_key(|source| source.path.file_name().map(|name| name.len()));
    task.deferred = outputs;
}

/// Whether `path` starts as a file that we recognise, or is a whole one of the format in use.
fn holds_our_output(task: &Task, path: &Path) -> bool {
    const ENOUGH_TO_TELL: u64 = 4 << 10;
    let decode = |options: &Options, len: u64| {
        let file = File::open(path).map_err(Error::Read)?;
        options.decompress_stream(file.take(len), io::sink())
    };
    // With a cap of 0, a valid start fails as too large and is never decoded.
    let recognised = || {
        let start = decode(&Options::new().max_size(0), ENOUGH_TO_TELL);
        matches!(start, Ok(_) | Err(Error::TooLarge { .. }))
    };
    path.is_file()
        && (recognised() || (task.layout().is_some() && decode(&task.options, u64::MAX).is_ok()))
}
