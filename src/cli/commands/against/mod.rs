//! `--against`: grading each file, and the table with a row for each.

pub(super) mod findings;
mod reporter;

use std::collections::HashMap;
use std::fs;

use anyhow::Result;
use huff::grade::{CommonLayout, Excerpt, Grader, Verdict};
use serde_json::json;

use crate::cli::files::{Input, Originals, Rewindable, Source, folder_of};
use crate::cli::task::Task;
use crate::cli::terminal::{Messages, json, print, table};
pub(super) use reporter::Reporter;

type AnyGrader<'a> = Grader<Box<dyn Rewindable + 'a>>;

pub(crate) fn run(task: &Task, messages: &mut Messages) -> Result<()> {
    let (mut rows, mut files, mut reporter) = (Vec::new(), Vec::new(), Reporter::default());
    let mut add = |source: &Source, graded: Result<Verdict>| {
        files.push(json::for_file(&source.path, findings::json(graded.as_ref())));
        rows.push(findings::row(graded.as_ref().ok(), &source.name()));
        if let Some(verdict) = messages.report(graded) {
            reporter.report(&verdict, &source.name(), messages);
        }
    };
    match task.originals.as_ref().expect("--against names the originals") {
        Originals::File(original) => with_grader(original, |grader| {
            task.inputs.iter().for_each(|source| add(source, grade(task, grader, None, source)));
            Ok(())
        })?,
        originals => {
            for (source, common) in task.inputs.iter().zip(common_layouts(task, originals)) {
                let grade = |grader: &mut AnyGrader| grade(task, grader, common.as_ref(), source);
                add(
                    source,
                    originals.of(source).and_then(|original| with_grader(&original, grade)),
                );
            }
        }
    }
    reporter.finish(messages);
    if task.flags.json {
        return json::print(&json!({ "files": files }));
    }
    print(&table::render(["<file", "bytes", "<decodes to", "<code", "<format"], &rows))
}

/// Runs `job` with a grader for `original`.
pub(super) fn with_grader<T>(
    original: &Source,
    job: impl FnOnce(&mut AnyGrader) -> Result<T>,
) -> Result<T> {
    let original = Input::open(original)?;
    let mut grader =
        Grader::new(original.rewindable()?).map_err(|error| original.annotate(error))?;
    job(&mut grader)
}

fn grade(
    task: &Task,
    grader: &mut AnyGrader,
    common: Option<&CommonLayout>,
    source: &Source,
) -> Result<Verdict> {
    let input = Input::open(source)?;
    let file = input.rewindable()?;
    grader.grade_with(&task.options, common, file).map_err(|error| input.annotate(error))
}

/// For each input, the layout that the inputs in its folder have, unless a format was named.
fn common_layouts(task: &Task, originals: &Originals) -> Vec<Option<CommonLayout>> {
    let mut by_folder: HashMap<_, Vec<usize>> = HashMap::new();
    for (index, source) in task.inputs.iter().enumerate().filter(|_| task.flags.format.is_none()) {
        let folder = folder_of(&source.path);
        by_folder.entry(fs::canonicalize(folder).unwrap_or(folder.into())).or_default().push(index);
    }
    let mut layouts = vec![None; task.inputs.len()];
    for indices in by_folder.into_values().filter(|indices| indices.len() > 1) {
        let excerpts = indices.iter().filter_map(|&index| excerpt(&task.inputs[index], originals));
        let common = CommonLayout::find(&Vec::from_iter(excerpts));
        indices.into_iter().for_each(|index| layouts[index] = common.clone());
    }
    layouts
}

/// The excerpt of a file and its original, if both can be read again later. Any error is reported
/// when the file is graded.
fn excerpt(source: &Source, originals: &Originals) -> Option<Excerpt> {
    let original =
        originals.of(source).ok().filter(|it| it.path.is_file() && source.path.is_file())?;
    with_grader(&original, |grader| Ok(grader.excerpt(Input::open(source)?.rewindable()?)?)).ok()
}
