//! The main job: compressing, decompressing or testing each input.

use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow, bail};

use super::input::Input;
use super::output::{Output, Protected, Rules, Target};
use super::progress::Progress;
use super::task::{Action, Destination, Task, is_dash};
use super::{Failures, os, print_to_stderr, text};
use crate::{Error, Options, Summary};

pub(super) fn run(task: &Task, failures: &mut Failures) {
    let protected = Protected::inputs(&task.inputs);
    for path in &task.inputs {
        failures.note(convert(task, path, &protected));
    }
}

fn convert(task: &Task, path: &Path, protected: &Protected) -> Result<()> {
    let start = Instant::now();
    let input = Input::open(path)?;
    let summary = if task.action == Action::Test {
        let source = Progress::new(&input.file, &input.name, input.stated_len(), !task.quiet);
        task.options.decompress_stream(source, io::sink()).map_err(|error| input.blame(error))?
    } else {
        let target = target(task, path, &input.name)?;
        let keep_existing = match task.destination {
            _ if task.no_clobber => Some("already exists, and -n keeps it"),
            Destination::Restored if !task.force => Some("already exists; use -f to replace it"),
            _ => None,
        };
        let rules = Rules { protected, keep_existing, private: input.regular().is_some() };
        let mut output = Output::create(target, &rules)?;
        let summary = code(task, &input, &mut output)?;
        let stored_mode = summary.file_mode.filter(|_| task.action == Action::Decompress);
        output.commit(input.regular(), stored_mode)?;
        summary
    };
    if task.verbose {
        print_to_stderr(&format!("{}: {}", input.name, describe(&summary, start.elapsed())));
    }
    Ok(())
}

fn target<'a>(task: &'a Task, path: &Path, name: &str) -> Result<Target<'a>> {
    Ok(match &task.destination {
        Destination::Named(path) => Target::Named(path),
        Destination::Stdout => Target::Stdout,
        _ if is_dash(path) => Target::Stdout,
        Destination::Beside => {
            let mut name = path.as_os_str().to_owned();
            name.push(if task.action == Action::Compress { ".huff" } else { ".unhuff" });
            Target::Derived(name.into())
        }
        Destination::Restored => match (path.file_stem(), path.extension()) {
            (Some(stem), Some(extension)) if extension == "huff" => {
                Target::Derived(path.with_file_name(stem))
            }
            _ => {
                bail!("{name}: --restore needs a name of the form X.huff; name the output with -o")
            }
        },
    })
}

fn code(task: &Task, input: &Input, output: &mut Output) -> Result<Summary> {
    let to_terminal = output.is_terminal();
    if to_terminal && task.action == Action::Compress && !task.force {
        bail!(
            "{}: compressed bytes are not written to a terminal; redirect them, or use -f",
            output.name
        );
    }
    let (len, show_progress) = (input.stated_len(), !task.quiet && !to_terminal);
    let result = if task.action == Action::Compress && task.is_classic() {
        let source = Progress::new(
            input.rewindable()?,
            &input.name,
            len.map(|len| len.saturating_mul(2)),
            show_progress,
        );
        options_for(task, input).compress_seekable(source, &mut *output)
    } else {
        let source = Progress::new(&input.file, &input.name, len, show_progress);
        match task.action {
            Action::Compress => task.options.compress_stream(source, &mut *output),
            _ => task.options.decompress_stream(source, &mut *output),
        }
    };
    result.map_err(|error| match error {
        Error::Write(_) => anyhow!("{}: {error}", output.name),
        _ => input.blame(error),
    })
}

/// The task's options, with the input's mode for the format that stores it.
fn options_for(task: &Task, input: &Input) -> Options {
    match input.regular().and_then(os::mode) {
        Some(mode) => task.options.clone().file_mode(mode),
        None => task.options.clone(),
    }
}

/// The line for `-v`.
fn describe(summary: &Summary, time: Duration) -> String {
    let Summary { original_size, compressed_size, .. } = *summary;
    let saving =
        text::ratio(compressed_size, original_size).map_or(0.0, |ratio| 100.0 * (1.0 - ratio));
    let speed = original_size as f64 / 1e6 / time.as_secs_f64().max(1e-9);
    format!(
        "{original_size} bytes original, {compressed_size} compressed, {saving:.1}% saved, {speed:.1} MB/s"
    )
}
