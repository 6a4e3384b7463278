//! The two commands. This is compiled into each binary and not into the library, so it can use only
//! the library's public API.
//!
//! `args` parses, `task` settles what was asked, and one module does each task.

mod against;
mod args;
mod batch;
mod comparison;
mod convert;
mod explain;
mod format_hint;
mod formats;
mod generate;
mod input;
mod list;
mod location;
mod messages;
mod os;
mod output;
mod paths;
mod print;
mod progress;
mod protected;
mod removal;
mod report;
mod select;
mod source;
mod table;
mod task;
mod text;
mod walk;

use std::io::{self, IsTerminal};
use std::process::ExitCode;

use anyhow::Result;
use clap::{Command, CommandFactory, Parser};

use args::{Common, Compress, Decompress, Huff, Unhuff};
use messages::Messages;
use print::{print, print_to_stderr};
use task::{Action, Task};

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
            let bare = common.files.is_empty() && common.input.is_none() && !common.force;
            match Task::new(common, compress, decompress) {
                Err(message) => {
                    return usage_error(
                        &command().error(clap::error::ErrorKind::ArgumentConflict, message),
                    );
                }
                Ok(_) if bare && io::stdin().is_terminal() => {
                    return usage_error(&command().render_help());
                }
                Ok(task) => run(task, &mut messages),
            }
        }
    };
    messages.note(result);
    messages.exit_code()
}

fn run(mut task: Task, messages: &mut Messages) -> Result<()> {
    messages.quiet = task.quiet;
    select::select(&mut task, messages)?;
    let task = &task;
    if let Err(error) = protected::check_stdout(task) {
        // After `2>&1`, even the error would be appended to the input.
        messages.failed = true;
        return if protected::stderr_is_stdout() { Ok(()) } else { Err(error) };
    }
    match task.action {
        Action::Compress | Action::Decompress | Action::Test => {
            convert::run(task, messages);
            Ok(())
        }
        Action::List => list::run(task, messages),
        Action::Explain(drawing, compressed) => explain::run(task, drawing, compressed),
        Action::Against => against::run(task, messages),
        Action::Report => report::run(task, messages),
    }
}

/// The message may quote an argument, so it is escaped like a file name.
fn usage_error(message: &dyn std::fmt::Display) -> ExitCode {
    let lines: Vec<String> = message.to_string().lines().map(text::escape_controls).collect();
    print_to_stderr(&lines.join("\n"));
    ExitCode::from(USAGE_ERROR)
}
