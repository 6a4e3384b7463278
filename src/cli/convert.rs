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
use super::{Failures, batch, os, text};
use huff::{Error, Options, Summary};

/// What the work on one input needs to know.
#[derive(Clone, Copy)]
struct Job<'a> {
    task: &'a Task,
    protected: &'a Protected,
    umask: u32,
    /// Whether no other input is being done meanwhile. Only then are there threads to spare, and
    /// room for a progress line.
    alone: bool,
}

impl Job<'_> {
    fn shows_progress(self) -> bool {
        self.alone && !self.task.quiet
    }
}

pub(super) fn run(task: &Task, failures: &mut Failures) {
    let protected = &Protected::new(task.inputs.iter().chain(&task.spared));
    let umask = os::umask();
    let work = |path: &Path, alone: bool| {
        let mut figures = None;
        let result = convert(Job { task, protected, umask, alone }, path, &mut figures);
        (figures, result.map_err(|error| hint_at_o(task, path, error)))
    };
    let mut report = |(figures, result): (Option<String>, Result<()>)| {
        figures.iter().for_each(|line| print_to_stderr(line));
        failures.note(result);
    };

    let own_outputs = matches!(task.destination, Destination::Beside | Destination::Restored);
    let several = task.inputs.len() > 1 && (own_outputs || task.action == Action::Test);
    let threads = if several { task.options.usable_threads() } else { 1 };
    for group in batch::groups(&task.inputs, threads) {
        let alone = group.len() == 1;
        batch::in_order(group, threads, |path| work(path, alone), &mut report);
    }
    for path in &task.refreshed {
        report(work(path, true));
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

/// Does one input. With `-v`, it leaves a line to print in `figures`.
fn convert(job: Job, path: &Path, figures: &mut Option<String>) -> Result<()> {
    let (Job { task, protected, .. }, start) = (job, Instant::now());
    let input = Input::open(path)?;
    let mut tell = |summary: &Summary, ending: &str| {
        let line = || format!("{}: {}{ending}", input.name, describe(summary, start.elapsed()));
        *figures = task.verbose.then(line);
    };
    if task.action == Action::Test {
        tell(&decompress(job, &input, io::sink(), "", job.shows_progress())?, "");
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

    let summary = code(job, &input, &mut output)?;
    let ending = format!(", written to {}", output.name);
    output.commit(input.attributes(), stored_mode(job, &summary))?;
    tell(&summary, &ending);
    if remove {
        input.check_removable(path)?;
        fs::remove_file(path).with_context(|| format!("{}: cannot remove", input.name))?;
    }
    Ok(())
}

/// The mode that a decoded file asks for. Only a user who names the format expects a file to
/// choose its own, so for any other the umask has the last word.
fn stored_mode(Job { task, umask, .. }: Job, summary: &Summary) -> Option<u32> {
    let mode = summary.file_mode.filter(|_| task.action == Action::Decompress)?;
    Some(if task.format.is_some() { mode } else { mode & !umask })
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

fn code(job: Job, input: &Input, output: &mut Output) -> Result<Summary> {
    let (task, to_terminal) = (job.task, output.is_terminal());
    if to_terminal && task.action == Action::Compress && !task.force {
        bail!(
            "{}: compressed bytes are not written to a terminal; redirect them, or use -f",
            output.name
        );
    }
    let (name, show_progress) = (output.name.clone(), job.shows_progress() && !to_terminal);
    if task.action == Action::Decompress {
        return decompress(job, input, output, &name, show_progress);
    }
    let (options, len) = (options_for(job, input), input.stated_len());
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
    job: Job,
    input: &Input,
    output: impl io::Write + Send,
    output_name: &str,
    show_progress: bool,
) -> Result<Summary> {
    let mut source = Keeping::new(input);
    let followed = Progress::new(&mut source, input, input.stated_len(), show_progress);
    options_for(job, input).decompress_stream(followed, output).map_err(|error| match error {
        Error::Write(_) => anyhow!("{output_name}: {error}"),
        _ => source.blame(job.task, error),
    })
}

/// The task's options, fitted to this input.
fn options_for(Job { task, alone, .. }: Job, input: &Input) -> Options {
    let options = if alone { task.options.clone() } else { task.options.clone().threads(1) };
    match input.regular() {
        Some(metadata) => os::mode(metadata).into_iter().fold(options, Options::file_mode),
        // A thread that waited on a stalled pipe would hold up the report of another's error.
        None if task.action.reads_compressed() && !os::WAITS_ARE_CHEAP => options.threads(1),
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
