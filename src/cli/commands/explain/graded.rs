//! `unhuff --explain --against`: the fields of the layout that a file turns out to have, or else
//! the code that was recovered from it.

use std::io::{self, BufWriter, Seek, Write};

use anyhow::{Context, Result};
use huff::Error;
use huff::grade::Verdict;
use serde_json::{Value, json};

use super::Style;
use super::codes::{code_table, symbols_json};
use super::compressed::{Explainer, Heading};
use super::picture::Picture;
use crate::cli::args::Drawing;
use crate::cli::commands::against::{findings, with_grader};
use crate::cli::files::Input;
use crate::cli::task::Task;
use crate::cli::terminal::{Messages, STDOUT_NAME, Stdout, json};

pub(crate) fn run(task: &Task, drawing: Drawing, messages: &mut Messages) -> Result<()> {
    let source = &task.inputs[0];
    let original = task.originals.as_ref().expect("--against names the originals").of(source)?;
    let input = Input::open(source)?;
    let mut file = input.rewindable()?;
    let verdict = with_grader(&original, |grader| {
        let mut grade = || {
            let start = io::SeekFrom::Start(file.stream_position().map_err(Error::Read)?);
            let verdict = grader.grade(&task.options, &mut file)?;
            file.seek(start).map(|_| verdict).map_err(Error::Read)
        };
        grade().map_err(|error| input.annotate(error))
    })?;

    let (mut out, head) = (BufWriter::new(Stdout), findings::json(Ok(&verdict)));
    let head = json::for_file(&source.path, head);
    let printed = if let Some(format) = verdict.format().filter(|_| verdict.recovered.is_none()) {
        let title = format!("{}: format {format}", input.name);
        let heading = Heading { title, json: head, conclusion: Some(conclusion(&verdict)) };
        let options = task.options.clone().decoding_format(format);
        Explainer::new(task, drawing, &options, file).print(heading, &mut out)
    } else {
        out.write_all(recovered(task, drawing, &verdict, &input.name, head).as_bytes())
    };
    printed.and_then(|()| out.flush()).map_err(Error::Write).context(STDOUT_NAME)?;
    findings::report(&verdict, &input.name, messages);
    Ok(())
}

fn conclusion(verdict: &Verdict) -> String {
    let quality = findings::quality(verdict).map(|it| format!(" Code: {it}."));
    format!("Verdict: {}.{}", findings::result(verdict), quality.unwrap_or_default())
}

/// The recovered code, which is empty if there is none. In JSON it joins the entries of `head`.
fn recovered(
    task: &Task,
    drawing: Drawing,
    verdict: &Verdict,
    name: &str,
    mut head: Value,
) -> String {
    let codes = verdict.recovered.iter().flat_map(|code| &code.codes);
    let codes = Vec::from_iter(codes.map(|(byte, code)| (u16::from(*byte), code.to_string())));
    let (picture, style) = (Picture::from_codes(&codes), Style::new(task));
    match (drawing, &verdict.recovered) {
        _ if task.flags.json => {
            (head["fields"], head["symbols"]) = (json!([]), symbols_json(codes));
            head["tree"] = picture.json();
            format!("{head:#}\n")
        }
        (Drawing::Dot, _) => picture.dot(None),
        (Drawing::Text, None) => {
            format!("{name}: no layout and no code\n\n{}\n", conclusion(verdict))
        }
        (Drawing::Text, Some(place)) => {
            let (tree, table) = (picture.text(style), code_table(codes, style));
            format!(
                "{name}: {place}, recovered from the original\n\n{tree}\n{table}\n{}\n",
                conclusion(verdict)
            )
        }
    }
}
