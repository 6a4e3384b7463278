//! `unhuff --explain --against`: the fields of the layout that a file turns out to have, or else
//! the code that was recovered from it.

use std::io::{self, BufWriter, Seek, Write};

use anyhow::{Context, Result};
use huff::Error;
use huff::explain::Part;
use huff::grade::Verdict;
use serde_json::json;

use super::codes::Codes;
use super::compressed::{Explainer, Heading};
use super::conclusion;
use super::listing::Listing;
use super::page::Page;
use super::picture::Picture;
use super::{Style, TEXT_REACH};
use crate::cli::args::Drawing;
use crate::cli::commands::against::{Reporter, findings, with_grader};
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

    let mut out = BufWriter::new(Stdout);
    let json = json::for_file(&source.path, findings::json(Ok(&verdict)));
    let heading = Heading { name: &input.name, json, verdict: Some(&verdict) };
    let printed = match verdict.format().filter(|_| verdict.recovered.is_none()) {
        Some(format) => Explainer::new(task, drawing, format, file).print(heading, &mut out),
        None => out.write_all(recovered(task, drawing, &verdict, heading).as_bytes()),
    };
    printed.and_then(|()| out.flush()).map_err(Error::Write).context(STDOUT_NAME)?;
    let mut reporter = Reporter::default();
    reporter.report(&verdict, &input.name, messages);
    reporter.finish(messages);
    Ok(())
}

/// The recovered code, which is empty if there is none.
fn recovered(task: &Task, drawing: Drawing, verdict: &Verdict, heading: Heading) -> String {
    let (Heading { name, mut json, .. }, code) = (heading, verdict.recovered.as_ref());
    let codes = code.map_or_else(|| Codes::of_tree(None), Codes::recovered);
    let (picture, style) = (Picture::new(&codes, None), Style::new(task));
    let summary = code
        .map_or("no layout and no code".into(), |it| format!("{it}, recovered from the original"));
    let excerpt = code.map_or(&[][..], |code| &code.excerpt);
    match drawing {
        _ if task.flags.json => {
            (json["fields"], json["symbols"]) = (json!([]), codes.json());
            json["tree"] = picture.json();
            format!("{json:#}\n")
        }
        Drawing::Dot => picture.dot(None),
        Drawing::Html => {
            let mut page = Page::new(name, summary);
            let [before, after] = code.map_or([0; 2], |code| code.omitted);
            let omitted = |count| (count > 0).then_some(Part::Omitted { count, what: "codes" });
            let parts = omitted(before).into_iter().chain(excerpt.iter().map(Part::Field));
            parts.chain(omitted(after)).for_each(|part| page.add(part));
            page.verdict = Some(verdict);
            page.html(&picture)
        }
        Drawing::Text | Drawing::Steps => {
            let wrong_code = verdict.difference.as_ref().map(|it| it.position);
            let (mut listing, mut out) =
                (Listing::new(style, wrong_code), format!("{name}: {summary}\n"));
            out.extend(code.map(|_| listing.code(&codes)));
            if let Some(wrong_code) = wrong_code {
                let first = excerpt
                    .partition_point(|it| it.position < wrong_code)
                    .saturating_sub(TEXT_REACH);
                out.extend(
                    excerpt[first..].iter().take(2 * TEXT_REACH + 1).map(|it| listing.field(it)),
                );
            }
            out + &conclusion::of_verdict(verdict, style)
        }
    }
}
