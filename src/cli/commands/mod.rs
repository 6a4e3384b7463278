//! One module for each thing that the tools can be asked to do.

mod against;
mod convert;
mod explain;
mod format_hint;
pub(super) mod generate;
mod input_base;
mod list;
mod report;

use anyhow::Result;

use super::task::{Action, Task};
use super::terminal::Messages;

pub(super) fn run(task: &Task, messages: &mut Messages) -> Result<()> {
    match task.action {
        Action::Compress | Action::Decompress | Action::Test => {
            convert::run(task, messages);
            Ok(())
        }
        Action::List => list::run(task, messages),
        Action::ExplainOriginal(drawing) => explain::original::run(task, drawing),
        Action::ExplainCompressed(drawing) => explain::compressed::run(task, drawing),
        Action::Against => against::run(task, messages),
        Action::ExplainAgainst(drawing) => explain::graded::run(task, drawing, messages),
        Action::Report => report::run(task, messages),
    }
}
