//! The main job: compressing, decompressing or testing each input.

use std::path::Path;
use std::time::{Duration, Instant};
use std::{fs, io};

use anyhow::{Context, Result, anyhow, bail};

use super::formats::Keeping;
use super::input::{Input, name_of};
use super::output::{Output, Protected, Rules, Target};
use super::paths::{is_dash, without_huff};
use super::print::print_to_stderr;
use super::progress::Progress;
use super::task::{Action, Destination, Task};
use super::{Failures, os, text};
use huff::{Error, Options, Summary};

pub(super) fn run(task: &Task, failures: &mut Failures) {
    let protected = Protected::new(task.inputs.iter().chain(&task.spared));
    for path in task.inputs.iter().chain(&task.refreshed) {
        failures
            .note(convert(task, path, &protected).map_err(|error| hint_at_o(task, path, error)));
    }
}

/// Many course programs take an input and then an output. Here the second is an input too.
fn hint_at_o(task: &Task, path: &Path, error: anyhow::Error) -> anyhow::Error {
    let missing = error.downcast_ref().map(io::Error::kind) == Some(io::ErrorKind::NotFound);
    match (&task.inputs[..], &task.destination) {
        ([_, second], Destination::Beside)
            if missing && second == path && task.action != Action::Test =>
        {
            anyhow!("{error:#}; to name the output, use -o {}", name_of(path))
        }
        _ => error,
    }
}

fn convert(task: &Task, path: &Path, protected: &Protected) -> Result<()> {
    let start = Instant::now();
    let input = Input::open(path)?;
    let tell = |summary: &Summary, ending: &str| {
        if task.verbose {
            let figures = describe(summary, start.elapsed());
            print_to_stderr(&format!("{}: {figures}{ending}", input.name));
        }
    };
    if task.action == Action::Test {
        tell(&decompress(task, &input, io::sink(), "", !task.quiet)?, "");
        return Ok(());
    }

    let remove = task.remove && !is_dash(path);
    if remove {
        input.check_removable(path)?;
    }
    let keep_existing = match task.destination {
        _ if task.no_clobber => Some("already exists, and -n keeps it"),
        Destination::Restored if !task.force => Some("already exists; use -f to replace it"),
        _ => None,
    };
    let private = input.attributes().is_some();
    let rules = Rules { protected, keep_existing, private, durable: remove };
    let mut output = Output::create(target(task, path, &input.name)?, &rules)?;
    if remove && !output.is_new_file() {
        bail!("{}: is not a file, and --rm needs one to take the input's place", output.name);
    }

    let summary = code(task, &input, &mut output)?;
    let ending = format!(", written to {}", output.name);
    output.commit(input.attributes(), stored_mode(task, &summary))?;
    tell(&summary, &ending);
    if remove {
        input.check_removable(path)?;
        fs::remove_file(path).with_context(|| format!("{}: cannot remove", input.name))?;
    }
    Ok(())
}

/// The mode that a decoded file asks for. Only a user who names the format expects a file to
/// choose its own, so for any other the umask has the last word.
fn stored_mode(task: &Task, summary: &Summary) -> Option<u32> {
    let mode = summary.file_mode.filter(|_| task.action == Action::Decompress)?;
    Some(if task.format.is_some() { mode } else { mode & !os::umask() })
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
        Destination::Restored => Target::Derived(without_huff(path).with_context(|| {
            format!("{name}: --restore needs a name of the form X.huff; name the output with -o")
        })?),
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
    let (name, show_progress) = (output.name.clone(), !task.quiet && !to_terminal);
    if task.action == Action::Decompress {
        return decompress(task, input, output, &name, show_progress);
    }
    let (options, len) = (options_for(task, input), input.stated_len());
    let result = match task.layout() {
        Some(layout) => {
            let both_passes = len.map(|len| len.saturating_mul(2));
            let source = Progress::new(input.rewindable()?, input, both_passes, show_progress);
            options.compress_seekable_as(layout, source, output)
        }
        None => options.compress_stream(Progress::new(input, input, len, show_progress), output),
    };
    result.map_err(|error| match error {
        Error::Write(_) => anyhow!("{name}: {error}"),
        _ => input.blame(error),
    })
}

fn decompress(
    task: &Task,
    input: &Input,
    output: impl io::Write + Send,
    output_name: &str,
    show_progress: bool,
) -> Result<Summary> {
    let mut source = Keeping::new(input);
    let followed = Progress::new(&mut source, input, input.stated_len(), show_progress);
    options_for(task, input).decompress_stream(followed, output).map_err(|error| match error {
        Error::Write(_) => anyhow!("{output_name}: {error}"),
        _ => source.blame(task, error),
    })
}

/// The task's options, fitted to this input.
fn options_for(task: &Task, input: &Input) -> Options {
    let options = task.options.clone();
    match input.regular() {
        Some(metadata) => os::mode(metadata).into_iter().fold(options, Options::file_mode),
        // A thread that waited on a stalled pipe would hold up the report of another's error.
        None if task.action.reads_compressed() && !os::WAITS_CAN_END => options.threads(1),
        None => options,
    }
}

/// The figures for `-v`.
fn describe(summary: &Summary, time: Duration) -> String {
    let Summary { original_size, compressed_size, .. } = *summary;
    let change = match text::ratio(compressed_size, original_size).unwrap_or(1.0) {
        ratio if ratio > 1.0 => format!("{:.1}% larger", 100.0 * (ratio - 1.0)),
        ratio => format!("{:.1}% saved", 100.0 * (1.0 - ratio)),
    };
    let speed = original_size as f64 / 1e6 / time.as_secs_f64().max(1e-9);
    format!(
        "{original_size} bytes original, {compressed_size} compressed, {change}, {speed:.1} MB/s"
    )
}
