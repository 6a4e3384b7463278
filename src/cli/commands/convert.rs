//! The main job: compressing, decompressing or testing each input.

use std::io;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow, bail};

use super::format_hint::RecordingReader;
use super::input_base::InputBase;
use crate::cli::files::batch::{self, Commits, Turn};
use crate::cli::files::output::{Durability, IfExists, Original, Output, Policy, Target};
use crate::cli::files::{Input, Progress, Protected, Removal, Source, Vanished, without_huff};
use crate::cli::os;
use crate::cli::task::{Action, Destination, Task};
use crate::cli::terminal::{Messages, print_to_stderr, text};
use huff::{Base, Error, Options, Summary};

/// What the work on one input needs to know.
#[derive(Clone, Copy)]
struct Job<'a> {
    task: &'a Task,
    protected: &'a Protected<'a>,
    umask: u32,
    /// Only a job that is alone has threads to spare, and room for a progress line.
    turn: &'a Turn<'a>,
}

impl Job<'_> {
    fn shows_progress(self) -> bool {
        self.turn.is_alone() && !self.task.flags.quiet
    }
}

/// A job's messages, apart from an error. They are printed in the order of the inputs.
#[derive(Default)]
struct Notes {
    /// The line for `-v`.
    figures: Option<String>,
    warnings: Vec<String>,
}

pub(crate) fn run(task: &Task, messages: &mut Messages) {
    let protected = &Protected::new(task.inputs.iter().chain(&task.protected), task.base.as_ref());
    let umask = os::umask();
    let work = |source: &Source, turn: &Turn| {
        let mut notes = Notes::default();
        let result = convert(Job { task, protected, umask, turn }, source, &mut notes);
        if let Some(warning) = result.as_ref().err().and_then(|it| already_done(task, source, it)) {
            notes.warnings.push(warning);
            return (notes, Ok(()));
        }
        (notes, result.map_err(|error| suggest_output_flag(task, source, error)))
    };
    let mut report = |(notes, result): (Notes, Result<()>)| {
        notes.figures.iter().for_each(|line| print_to_stderr(line));
        notes.warnings.iter().for_each(|warning| messages.warn(warning));
        messages.report(result);
    };

    let several = task.inputs.len() > 1 && (task.derives_outputs() || task.action == Action::Test);
    let threads = if several { task.options.usable_threads() } else { 1 };
    for group in batch::groups(&task.inputs, threads) {
        let ordered = group.len() > 1 && frees_space(task, group);
        let commits = if ordered { Commits::InOrder } else { Commits::AnyOrder };
        batch::in_order(group, threads, commits, work, &mut report);
    }
    for source in &task.deferred {
        report(work(source, &Turn::alone()));
    }
}

/// Whether the work on `sources` removes or replaces any file.
fn frees_space(task: &Task, sources: &[Source]) -> bool {
    let has_output =
        |source: &Source| output_path(task, &source.path).is_some_and(|it| it.exists());
    task.flags.rm || (task.derives_outputs() && sources.iter().any(has_output))
}

/// With `--rm`, an input that has vanished and has an output is not a failure: another run did it.
/// In that case, this returns the warning to print in place of `error`.
fn already_done(task: &Task, source: &Source, error: &anyhow::Error) -> Option<String> {
    let has_vanished = task.flags.rm && error.is::<Vanished>();
    let output = output_path(task, &source.path).filter(|it| has_vanished && it.is_file())?;
    Some(format!("{error}, but {} is there", text::escape_path(&output)))
}

/// Many course programs take an input and then an output. Here the second is an input too.
fn suggest_output_flag(task: &Task, source: &Source, error: anyhow::Error) -> anyhow::Error {
    let missing = error.downcast_ref().map(io::Error::kind) == Some(io::ErrorKind::NotFound);
    match (&task.inputs[..], &task.destination) {
        ([_, second], Destination::Beside)
            if missing && second.path == source.path && task.action != Action::Test =>
        {
            anyhow!("{error:#}; to name the output, use -o {}", source.name())
        }
        _ => error,
    }
}

/// Compresses, decompresses or tests one input.
fn convert(job: Job, source: &Source, Notes { figures, warnings }: &mut Notes) -> Result<()> {
    let (Job { task, turn, .. }, start) = (job, Instant::now());
    let input = Input::open(source)?;
    let mut tell = |summary: &Summary, ending: &str| {
        let line = || format!("{}: {}{ending}", input.name, describe(summary, start.elapsed()));
        *figures = task.flags.verbose.then(line);
    };
    if task.action == Action::Test {
        tell(&decompress(job, &input, io::sink(), "", job.shows_progress())?, "");
        return turn.commit(|| Ok(()));
    }

    let remove = removes(task, source);
    let base = InputBase::new(task, source, &input);
    if remove && base.holds_input {
        bail!("{}: is the base, or a part of it, which --rm never removes", input.name);
    }
    let removal = remove.then(|| Removal::prepare(&input)).transpose()?;
    let mut output =
        Output::create(target(task, source, &input)?, policy(job, source, &input, &base))?;
    if remove && !output.is_new_file() {
        bail!("{}: is not a file, and --rm needs one to take the input's place", output.name);
    }

    let summary = code(job, &input, base.base.clone(), &mut output)?;
    let warning = base.check(&summary, &output.name, remove && !task.flags.no_sync)?;
    let ending = format!("{}, written to {}", base.describe(&summary), output.name);
    output.commit(input.attributes(), stored_mode(job, &summary), turn, warnings)?;
    tell(&summary, &ending);
    warnings.extend(warning);
    warnings.extend(removal.map(Removal::run).transpose()?.flatten());
    Ok(())
}

fn removes(task: &Task, source: &Source) -> bool {
    task.flags.rm && !source.is_stdin()
}

/// The policy for the output of `input`, which was opened from `source`.
fn policy<'a>(
    Job { task, protected, .. }: Job<'a>,
    source: &Source,
    input: &'a Input,
    base: &'a InputBase,
) -> Policy<'a> {
    let file = (input.regular().is_some() && !source.is_stdin()).then_some(&input.file);
    // An output that needs its own input is no substitute for an older one that does not.
    let may_substitute = task.action == Action::Compress && !base.holds_input;
    let original =
        may_substitute.then_some(Original { file, layout: task.layout(), base: &base.base });
    let if_exists = match task.destination {
        _ if task.flags.no_clobber => IfExists::Refuse("already exists, and -n keeps it"),
        _ if task.flags.force => IfExists::Replace,
        Destination::Restored => IfExists::Refuse("already exists; use -f to replace it"),
        _ => IfExists::BackUp(original),
    };
    let durability = match (task.flags.no_sync, removes(task, source)) {
        (true, _) => Durability::Nothing,
        (false, false) => Durability::Replacement,
        (false, true) => Durability::FileAndName,
    };
    Policy { protected, if_exists, private: input.attributes().is_some(), durability }
}

/// The mode that a decoded file asks for. Only a user who names the format expects a file to
/// choose its own, so otherwise the umask applies.
fn stored_mode(Job { task, umask, .. }: Job, summary: &Summary) -> Option<u32> {
    let mode = summary.file_mode.filter(|_| task.action == Action::Decompress)?;
    Some(if task.flags.format.is_some() { mode } else { mode & !umask })
}

/// The output file for the input file `path`. `--restore` has none for a name without `.huff`.
fn output_path(task: &Task, path: &Path) -> Option<PathBuf> {
    match &task.destination {
        Destination::Named(output) => Some(output.clone()),
        Destination::Stdout => None,
        Destination::Beside => {
            let mut name = path.as_os_str().to_owned();
            name.push(if task.action == Action::Compress { ".huff" } else { ".unhuff" });
            Some(name.into())
        }
        Destination::Restored => without_huff(path),
    }
}

fn target<'a>(task: &'a Task, source: &Source, input: &Input) -> Result<Target<'a>> {
    Ok(match &task.destination {
        Destination::Named(path) => Target::Named(path),
        _ if source.is_stdin() || !task.derives_outputs() => Target::Stdout,
        _ => {
            let Some(name) = output_path(task, &input.location.name) else {
                let name = &input.name;
                bail!("{name}: --restore needs a name of the form X.huff; name the output with -o");
            };
            Target::Derived(input.location.with_name(name))
        }
    })
}

/// Compresses `input` against `base` to `output`, or decompresses it.
fn code(job: Job, input: &Input, base: Base, output: &mut Output) -> Result<Summary> {
    let (task, to_terminal, name) = (job.task, output.is_terminal(), output.name.clone());
    if to_terminal && task.action == Action::Compress && !task.flags.force {
        bail!("{name}: compressed bytes are not written to a terminal; redirect them, or use -f");
    }
    let show_progress = job.shows_progress() && !to_terminal;
    if task.action == Action::Decompress {
        return decompress(job, input, output, &name, show_progress);
    }
    let (options, len) = (options_for(job, input).base(base), input.stated_len());
    let result = match task.layout() {
        Some(layout) => {
            let both_passes = len.map(|len| len.saturating_mul(2));
            let reader = Progress::new(input.rewindable()?, input, both_passes, show_progress);
            options.compress_seekable_as(layout, reader, output)
        }
        None => options.compress_stream(Progress::new(input, input, len, show_progress), output),
    };
    result.map_err(|error| match error {
        Error::Write(_) => anyhow!("{name}: {error}"),
        _ => input.annotate(error),
    })
}

fn decompress(
    job: Job,
    input: &Input,
    output: impl io::Write + Send,
    output_name: &str,
    show_progress: bool,
) -> Result<Summary> {
    let mut reader = RecordingReader::new(input);
    let followed = Progress::new(&mut reader, input, input.stated_len(), show_progress);
    options_for(job, input).decompress_stream(followed, output).map_err(|error| match error {
        Error::Write(_) => anyhow!("{output_name}: {error}"),
        _ => reader.annotate(job.task, error),
    })
}

/// The task's options, adjusted for this input.
fn options_for(Job { task, turn, .. }: Job, input: &Input) -> Options {
    let options =
        if turn.is_alone() { task.options.clone() } else { task.options.clone().threads(1) };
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
