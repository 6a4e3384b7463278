//! What `--base` means for one input that is being compressed.

use anyhow::Result;
use huff::{Base, Summary};

use crate::cli::files::{BaseFiles, Input, Source};
use crate::cli::os;
use crate::cli::task::{Action, Task};
use crate::cli::terminal::text;

pub(super) struct InputBase<'a> {
    /// It is `None` unless the task compresses with `--base`.
    files: Option<&'a BaseFiles>,
    input_name: &'a str,
    /// Whether the input is one of the base's files, whatever the task.
    pub holds_input: bool,
    /// What to compress against. It may be empty.
    pub base: Base,
}

impl<'a> InputBase<'a> {
    pub fn new(task: &'a Task, source: &Source, input: &'a Input) -> Self {
        let holds_input =
            task.base.as_ref().is_some_and(|it| it.contains(os::file_id(&input.file)));
        let files =
            task.base.as_ref().filter(|_| matches!(task.action, Action::Compress | Action::Report));
        // A file on itself is useless without itself. So that takes a command that can mean nothing else.
        let is_only_input = task.inputs.len() == 1 && !task.flags.recursive;
        let usable = files.filter(|it| !holds_input || (is_only_input && !it.is_folder));
        let base = usable.map(|it| it.for_input(&source.path)).unwrap_or_default();
        Self { files, input_name: &input.name, holds_input, base }
    }

    /// Fails if the output needs a base that has changed meanwhile. If it needs none, this returns a warning.
    /// With `sync`, a base that is needed is on the disk afterwards.
    pub fn check(
        &self,
        summary: &Summary,
        output_name: &str,
        sync: bool,
    ) -> Result<Option<String>> {
        let Self { files: Some(files), input_name, .. } = *self else { return Ok(None) };
        if summary.matched_size == 0 {
            let why = if self.holds_input { "is part of" } else { "has no match that gains in" };
            return Ok(Some(format!(
                "{input_name}: {why} the base {}, so {output_name} needs no base",
                files.name
            )));
        }
        if sync {
            files.sync();
        }
        files.check_unchanged().map(|()| None)
    }

    /// The words for `-v`, if there is a base.
    pub fn describe(&self, &Summary { matched_size, original_size, .. }: &Summary) -> String {
        let percent = 100.0 * text::ratio(matched_size, original_size).unwrap_or(0.0);
        let words = |_| format!(", {matched_size} bytes ({percent:.1}%) matched in the base");
        self.files.map(words).unwrap_or_default()
    }
}
