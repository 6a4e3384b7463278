//! `unhuff --explain`: what a compressed file holds. With `--all` there is a line for every code,
//! so it is printed as it is found.

use std::io::{self, BufWriter, Read, Write};
use std::mem::take;

use anyhow::{Context, Result};
use huff::Error;
use huff::classic::FileFormat;
use huff::explain::{Detail, Field, Part};
use huff::grade::Verdict;
use huff::huffman::Tree;
use serde_json::{Value, json};

use super::choices::Choices;
use super::codes::Codes;
use super::listing::Listing;
use super::page::{self, Page};
use super::picture::Picture;
use super::{Style, TEXT_REACH, conclusion};
use crate::cli::args::Drawing;
use crate::cli::commands::format_hint::RecordingReader;
use crate::cli::files::Input;
use crate::cli::task::Task;
use crate::cli::terminal::{STDOUT_NAME, Stdout, json};

/// How much text is gathered before it is printed.
const BATCH: usize = 32 << 10;

pub(crate) fn run(task: &Task, drawing: Drawing) -> Result<()> {
    let input = &Input::open(&task.inputs[0])?;
    let mut source = RecordingReader::new(input);
    let (format, whole) = task.options.peek_format(&mut source).map_err(|it| input.annotate(it))?;
    let json = json::for_file(&task.inputs[0].path, json!({ "format": format.to_string() }));
    let heading = Heading { name: &input.name, json, verdict: None };
    let mut file = Explainer::new(task, drawing, format, whole);
    let mut out = BufWriter::with_capacity(BATCH, Stdout);
    let printed = file.print(heading, &mut out);
    let Explainer { fault, .. } = { file };
    // For a file that is not compressed at all, the error alone says as much as the text.
    if task.flags.json || drawing == Drawing::Html || !matches!(fault, Some(Error::NotHuff { .. }))
    {
        printed.and_then(|()| out.flush()).map_err(Error::Write).context(STDOUT_NAME)?;
    }
    let _unprinted = out.into_parts();
    fault.map_or(Ok(()), |error| Err(source.annotate(task, error)))
}

/// What is said of a file apart from what it holds.
pub(super) struct Heading<'a> {
    pub name: &'a str,
    /// The first entries of the JSON. An `error` among them stands in for any that decoding gives.
    pub json: Value,
    pub verdict: Option<&'a Verdict>,
}

/// A compressed file, and what explaining it has found.
pub(super) struct Explainer<'a, R> {
    task: &'a Task,
    drawing: Drawing,
    format: FileFormat,
    input: R,
    /// The index of the first wrong code.
    focus: Option<u64>,
    first_tree: Option<Tree>,
    has_ties: bool,
    choices: Choices,
    fault: Option<Error>,
}

impl<'a, R: Read> Explainer<'a, R> {
    pub fn new(task: &'a Task, drawing: Drawing, format: FileFormat, input: R) -> Self {
        Self {
            task,
            drawing,
            format,
            input,
            focus: None,
            first_tree: None,
            has_ties: false,
            choices: Choices::default(),
            fault: None,
        }
    }

    pub fn print(&mut self, heading: Heading, out: &mut impl Write) -> io::Result<()> {
        self.focus = heading.verdict.and_then(|verdict| Some(verdict.difference.as_ref()?.offset));
        match self.drawing {
            _ if self.task.flags.json => self.json(heading.json, out),
            Drawing::Text | Drawing::Steps => self.text(heading, out),
            Drawing::Html => self.html(heading, out),
            Drawing::Dot => self.dot(out),
        }
    }

    /// Shows `visit` each part of the file. Returns the message for its fault, if it has one.
    fn run(&mut self, mut visit: impl FnMut(Part) -> io::Result<()>) -> io::Result<Option<String>> {
        let options = self.task.options.clone().decoding_format(self.format.clone());
        let visit = |part: Part| {
            if let Part::Tree(tree) = part {
                self.first_tree.get_or_insert_with(|| tree.clone());
            }
            self.has_ties |= matches!(part, Part::Ties);
            self.choices.add(part);
            visit(part)
        };
        let input = &mut self.input;
        let verdict = match self.drawing {
            Drawing::Text if self.task.flags.all => {
                options.explain(input, Detail::Everything, visit)
            }
            Drawing::Html => options.explain_excerpt(input, page::REACH, self.focus, visit),
            _ => options.explain_excerpt(input, TEXT_REACH, self.focus, visit),
        };
        match verdict {
            Err(Error::Write(error)) => return Err(error),
            verdict => self.fault = verdict.err(),
        }
        Ok(self.fault.as_ref().map(Error::to_string))
    }

    fn codes(&self) -> Codes {
        Codes::of_tree(self.first_tree.as_ref())
    }

    fn text(
        &mut self,
        Heading { name, verdict, .. }: Heading,
        out: &mut impl Write,
    ) -> io::Result<()> {
        let style = Style::new(self.task);
        let wrong_code = verdict.and_then(|verdict| Some(verdict.difference.as_ref()?.position));
        let mut listing = Listing::new(style, wrong_code);
        out.write_all(format!("{name}: format {}\n", self.format).as_bytes())?;
        // The summary is known last. So the fields wait for it, unless they are all shown.
        let (mut waiting, is_all) = (String::new(), self.task.flags.all);
        let fault = self.run(|part| {
            waiting += &listing.part(part);
            if is_all { out.write_all(take(&mut waiting).as_bytes()) } else { Ok(()) }
        })?;
        let summary: String = self.choices.lines().iter().map(|line| format!("{line}\n")).collect();
        let gap = if is_all && !summary.is_empty() { "\n" } else { "" };
        out.write_all(format!("{gap}{summary}{waiting}").as_bytes())?;
        let mut end = fault.as_ref().map(|fault| listing.mark("FAULT", fault)).unwrap_or_default();
        match verdict {
            Some(verdict) => end += &conclusion::of_verdict(verdict, style),
            None if fault.is_some() => {}
            None => {
                end = format!(
                    "\n{}\n",
                    conclusion::of_decoding(&self.format, self.has_ties).join("\n")
                )
            }
        }
        out.write_all(end.as_bytes())
    }

    fn html(
        &mut self,
        Heading { name, verdict, .. }: Heading,
        out: &mut impl Write,
    ) -> io::Result<()> {
        let mut page = Page::new(name, format!("format {}", self.format));
        let fault = self.run(|part| {
            page.add(part);
            Ok(())
        })?;
        (page.fault, page.verdict) = (fault, verdict);
        page.notes =
            [self.choices.lines(), conclusion::of_decoding(&self.format, self.has_ties)].concat();
        out.write_all(page.html(&Picture::new(&self.codes(), None)).as_bytes())
    }

    fn dot(&mut self, out: &mut impl Write) -> io::Result<()> {
        let fault = self.run(|_| Ok(()))?;
        out.write_all(Picture::new(&self.codes(), None).dot(fault.as_deref()).as_bytes())
    }

    fn json(&mut self, mut head: Value, out: &mut impl Write) -> io::Result<()> {
        let error = head.as_object_mut().and_then(|entries| entries.shift_remove("error"));
        json::write_with_list(out, &head, "fields", |add| {
            let fault = self.run(|part| part_json(part).map_or(Ok(()), &mut *add))?;
            let (codes, error) = (self.codes(), error.clone().unwrap_or(fault.into()));
            Ok(json!({
                "symbols": codes.json(), "tree": Picture::new(&codes, None).json(),
                "has_checksum": self.format.layout().is_none(), "has_ties": self.has_ties,
                "choices": self.choices.json(), "error": error,
            }))
        })
    }
}

fn part_json(part: Part) -> Option<Value> {
    match part {
        Part::Field(Field { position, bits, name, meaning, .. }) => Some(json!({
            "offset": position / 8, "bit": position % 8, "bits": bits, "name": name,
            "meaning": meaning,
        })),
        Part::Omitted { count, what } => Some(json!({ "omitted": count, "name": what })),
        _ => None,
    }
}
