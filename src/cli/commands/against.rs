//! `--against`: the grader's table, with a row for each file.

use anyhow::{Result, anyhow};
use huff::grade::{Grader, Verdict};
use serde_json::{Value, json};

use crate::cli::files::Input;
use crate::cli::task::Task;
use crate::cli::terminal::{Messages, json, print, table};

const NOTHING_FITS: &str = "no format or layout fits it: none gives the original's first bytes";

pub(crate) fn run(task: &Task, messages: &mut Messages) -> Result<()> {
    let original = Input::open(task.original.as_ref().expect("--against names an original"))?;
    let mut grader =
        Grader::new(original.rewindable()?).map_err(|error| original.annotate(error))?;
    let (mut rows, mut files) = (Vec::new(), Vec::new());
    for source in &task.inputs {
        let name = source.name();
        let graded = Input::open(source).and_then(|input| {
            grader.grade(&task.options, input.rewindable()?).map_err(|error| input.annotate(error))
        });
        files.push(json::for_file(&source.path, json(&graded)));
        rows.push(row(graded.as_ref().ok(), &name));
        messages.report(graded.and_then(|verdict| match verdict.is_identical() {
            true => Ok(()),
            false => Err(anyhow!("{name}: {}", complaint(&verdict))),
        }));
    }
    if task.flags.json {
        return json::print(&json!({ "files": files }));
    }
    print(&table::render(["<file", "bytes", "<decodes to", "<code", "<format"], &rows))
}

fn format_of(verdict: &Verdict) -> Option<String> {
    verdict.layout.as_ref().map(ToString::to_string).or(verdict.format.map(|it| it.to_string()))
}

fn error_of(verdict: &Verdict) -> Option<String> {
    let unknown = verdict.format.is_none().then(|| NOTHING_FITS.into());
    verdict.error.as_ref().map(ToString::to_string).or(unknown)
}

/// Everything that is known to be wrong, for standard error.
fn complaint(verdict: &Verdict) -> String {
    let parts = [
        verdict.mistake.map(|mistake| format!("likely mistake: {mistake}")),
        verdict.first_difference.map(|at| format!("differs from the original at byte {at}")),
        error_of(verdict),
        verdict.fits.as_ref().map(|format| format!("it does fit --format '{format}'")),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join("; ")
}

fn row(verdict: Option<&Verdict>, name: &str) -> [String; 5] {
    let Some(verdict) = verdict else {
        return [name, "-", "(unreadable)", "-", "-"].map(String::from);
    };
    let result = match (verdict.format, verdict.first_difference, &verdict.error) {
        (None, ..) => "(nothing fits)".into(),
        (_, None, None) => "identical".into(),
        (_, None, Some(_)) => "the original, but malformed".into(),
        (_, Some(offset), None) => format!("differs at byte {offset}"),
        (_, Some(offset), Some(_)) => format!("differs at byte {offset}, malformed"),
    };
    let code = match verdict.wasted_bits {
        None => "-".into(),
        Some(0) => "optimal".into(),
        Some(1) => "wastes 1 bit".into(),
        Some(bits) => format!("wastes {bits} bits"),
    };
    let format = format_of(verdict).unwrap_or("-".into());
    [name.into(), verdict.compressed_size.to_string(), result, code, format]
}

fn json(graded: &Result<Verdict>) -> Value {
    let verdict = graded.as_ref().ok();
    let wasted_bits = verdict.and_then(|it| it.wasted_bits);
    json!({
        "format": verdict.and_then(format_of),
        "compressed_size": verdict.map(|it| it.compressed_size),
        "identical": verdict.is_some_and(Verdict::is_identical),
        "first_difference": verdict.and_then(|it| it.first_difference),
        "optimal": wasted_bits.map(|bits| bits == 0),
        "wasted_bits": wasted_bits.map(|bits| u64::try_from(bits).unwrap_or(u64::MAX)),
        "error": graded.as_ref().map_or_else(|error| Some(format!("{error:#}")), error_of),
        "mistake": verdict.and_then(|it| it.mistake).map(|it| it.to_string()),
        "fits": verdict.and_then(|it| it.fits.as_ref()),
    })
}
