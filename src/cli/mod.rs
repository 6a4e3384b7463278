//! The two commands. This is compiled into each binary and not into the library, so it can use only
//! the library's public API.
//!
//! `args` parses the flags, `task` and `select` turn them into a job and its inputs, and one of the
//! `commands` does it. Below those are `files`, `terminal` and, for all that is not portable, `os`.

mod args;
mod commands;
mod counts;
mod files;
mod formats;
mod os;
mod select;
mod task;
mod terminal;

use std::io::{self, IsTerminal};
use std::process::ExitCode;

use anyhow::Result;
use clap::error::ErrorKind::ArgumentConflict;
use clap::{Command, CommandFactory, Parser};

use args::{Common, Compress, Decompress, Huff, Unhuff};
use commands::generate;
use files::BaseFiles;
use task::{Action, Task};
use terminal::{Messages, print, print_to_stderr, text};

const USAGE_ERROR: u8 = 2;

/// The `main` of `huff`.
pub fn huff() -> ExitCode {
    let parsed = Huff::try_parse().map(|args| (args.common, args.compress, args.decompress));
    main("huff", Huff::command, parsed)
}

/// The `main` of `unhuff`.
pub fn unhuff() -> ExitCode {
    let parsed = Unhuff::try_parse().map(|args| {
        let decompress = Decompress { decompress: !args.common.compress, ..args.decompress };
        (args.common, Compress::default(), decompress)
    });
    main("unhuff", Unhuff::command, parsed)
}

fn main(
    tool: &'static str,
    command: fn() -> Command,
    parsed: clap::error::Result<(Common, Compress, Decompress)>,
) -> ExitCode {
    os::prepare_process();
    let mut messages = Messages::new(tool);
    let result = match parsed {
        Err(error) if error.use_stderr() => return usage_error(&error),
        Err(help) => print(&help.render().to_string()),
        Ok((Common { generate: Some(what), .. }, ..)) => generate::run(command(), what),
        Ok((Common { formats: true, .. }, ..)) => print(&formats::listing()),
        Ok((common, compress, decompress)) => {
            let has_input =
                !common.files.is_empty() || common.input.is_some() || compress.counts.is_some();
            let bare = !has_input && !common.force;
            match Task::new(common, compress, decompress) {
                Err(message) => return usage_error(&command().error(ArgumentConflict, message)),
                Ok(_) if bare && io::stdin().is_terminal() => {
                    return usage_error(&command().render_help());
                }
                Ok(task) => run(task, &mut messages),
            }
        }
    };
    messages.report(result);
    messages.exit_code()
}

fn run(mut task: Task, messages: &mut Messages) -> Result<()> {
    messages.quiet = task.flags.quiet;
    if let Some(path) = task.flags.base.as_ref().filter(|_| task.action != Action::List) {
        let files = BaseFiles::open(path, !task.flags.no_name)?;
        (task.options, task.base) = (task.options.base(files.base.clone()), Some(files));
    }
    select::select(&mut task, messages)?;
    if task.writes_only_stdout()
        && let Err(error) =
            files::check_stdout(&task.inputs, task.originals.as_ref(), task.base.as_ref())
    {
        // After `2>&1`, even the error would be appended to the input.
        messages.failed = true;
        return if files::stderr_is_stdout() { Ok(()) } else { Err(error) };
    }
    commands::run(&task, messages)
}

/// The message may quote an argument, so it is escaped like a file name.
fn usage_error(message: &dyn std::fmt::Display) -> ExitCode {
    let lines: Vec<String> = message.to_string().lines().map(text::escape_controls).collect();
    print_to_stderr(&lines.join("\n"));
    ExitCode::from(USAGE_ERROR)
}
