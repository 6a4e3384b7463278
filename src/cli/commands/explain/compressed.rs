//! `unhuff --explain`: what a compressed file holds. It is printed as it is found, since with
//! `--all` there is a line for every code.

use std::io::{self, BufWriter, Read, Write};

use anyhow::{Context, Result};
use huff::explain::{Detail, Field, Part};
use huff::huffman::Tree;
use huff::{Error, Options};
use serde_json::{Value, json};

use super::codes::{code_table, codes_of, symbols_json};
use super::picture::Picture;
use super::{Style, omission, show_code};
use crate::cli::args::Drawing;
use crate::cli::commands::format_hint::RecordingReader;
use crate::cli::files::Input;
use crate::cli::task::Task;
use crate::cli::terminal::{STDOUT_NAME, Stdout, json};

/// How much text is gathered before it is printed.
const BATCH: usize = 32 << 10;

/// The most bits on a line.
const BITS_WIDTH: usize = 32;

pub(crate) fn run(task: &Task, drawing: Drawing) -> Result<()> {
    let input = &Input::open(&task.inputs[0])?;
    let mut source = RecordingReader::new(input);
    let (format, whole) = task.options.peek_format(&mut source).map_err(|it| input.annotate(it))?;
    let heading = Heading {
        title: format!("{}: format {format}", input.name),
        json: json::for_file(&task.inputs[0].path, json!({ "format": format.to_string() })),
        conclusion: None,
    };
    let mut file = Explainer::new(task, drawing, &task.options, whole);
    let mut out = BufWriter::with_capacity(BATCH, Stdout);
    let printed = file.print(heading, &mut out);
    let Explainer { fault, .. } = { file };
    // For a file that is not compressed at all, the error alone says enough.
    if task.flags.json || !matches!(fault, Some(Error::NotHuff { .. })) {
        printed.and_then(|()| out.flush()).map_err(Error::Write).context(STDOUT_NAME)?;
    }
    let _unprinted = out.into_parts();
    fault.map_or(Ok(()), |error| Err(source.annotate(task, error)))
}

/// What is said of a file apart from what it holds.
pub(super) struct Heading {
    /// The first line of the text.
    pub title: String,
    /// The first entries of the JSON. An `error` among them stands in for any that decoding gives.
    pub json: Value,
    /// The last line of the text, if that is to say more than whether the file is sound.
    pub conclusion: Option<String>,
}

/// A compressed file, and what explaining it has found.
pub(super) struct Explainer<'a, R> {
    task: &'a Task,
    drawing: Drawing,
    options: &'a Options,
    input: R,
    first_tree: Option<Tree>,
    fault: Option<Error>,
}

impl<'a, R: Read> Explainer<'a, R> {
    pub fn new(task: &'a Task, drawing: Drawing, options: &'a Options, input: R) -> Self {
        Self { task, drawing, options, input, first_tree: None, fault: None }
    }

    pub fn print(&mut self, heading: Heading, out: &mut impl Write) -> io::Result<()> {
        match self.drawing {
            _ if self.task.flags.json => self.json(heading.json, out),
            Drawing::Text => self.text(heading, out),
            Drawing::Dot => self.dot(out),
        }
    }

    /// Shows `visit` each part of the file. Returns the message for its fault, if it has one.
    fn run(&mut self, mut visit: impl FnMut(Part) -> io::Result<()>) -> io::Result<Option<String>> {
        let shows_all = self.task.flags.all && self.drawing == Drawing::Text;
        let detail = if shows_all { Detail::Everything } else { Detail::Brief };
        let verdict = self.options.explain(&mut self.input, detail, |part| {
            if let Part::Tree(tree) = part {
                self.first_tree.get_or_insert_with(|| tree.clone());
            }
            visit(part)
        });
        match verdict {
            Err(Error::Write(error)) => return Err(error),
            verdict => self.fault = verdict.err(),
        }
        Ok(self.fault.as_ref().map(Error::to_string))
    }

    fn text(&mut self, heading: Heading, out: &mut impl Write) -> io::Result<()> {
        let mut page = Page { style: Style::new(self.task), heading_is_due: true };
        out.write_all(format!("{}\n", heading.title).as_bytes())?;
        let fault = self.run(|part| out.write_all(page.part(part).as_bytes()))?;
        if let Some(fault) = &fault {
            writeln!(out, "{}", page.style.bold(&format!("{:>10}  {fault}", "^^^ FAULT")))?;
        }
        let conclusion =
            heading.conclusion.or(fault.is_none().then(|| "The file is sound.".into()));
        conclusion.map_or(Ok(()), |conclusion| writeln!(out, "\n{conclusion}"))
    }

    fn dot(&mut self, out: &mut impl Write) -> io::Result<()> {
        let fault = self.run(|_| Ok(()))?;
        out.write_all(Picture::new(self.first_tree.as_ref(), None).dot(fault.as_deref()).as_bytes())
    }

    fn json(&mut self, mut head: Value, out: &mut impl Write) -> io::Result<()> {
        let error = head.as_object_mut().and_then(|entries| entries.shift_remove("error"));
        json::write_with_list(out, &head, "fields", |add| {
            let fault = self.run(|part| part_json(part).map_or(Ok(()), &mut *add))?;
            let symbols = symbols_json(self.first_tree.iter().flat_map(codes_of).collect());
            let tree = Picture::new(self.first_tree.as_ref(), None).json();
            Ok(
                json!({ "symbols": symbols, "tree": tree, "error": error.clone().unwrap_or(fault.into()) }),
            )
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

/// The state of the text between parts.
struct Page {
    style: Style,
    heading_is_due: bool,
}

impl Page {
    fn part(&mut self, part: Part) -> String {
        match part {
            Part::Field(field) => self.field(field),
            Part::Omitted { count, what } => format!("{:12}{}\n", "", omission(count, what)),
            Part::Tree(tree) => {
                let table = code_table(codes_of(tree), self.style);
                self.heading_is_due = true;
                format!("\n{}\n{table}", Picture::new(Some(tree), None).text(self.style))
            }
            _ => String::new(),
        }
    }

    fn field(&mut self, Field { position, bits, name, meaning, .. }: &Field) -> String {
        let line = |offset: &str, bits: &str, meaning: &str| {
            format!("{offset:>10}  {bits:<BITS_WIDTH$}  {meaning}")
        };
        let mut out = String::new();
        if std::mem::take(&mut self.heading_is_due) {
            out = format!("\n{}\n", self.style.bold(&line("byte.bit", "bits", "meaning")));
        }
        // A long field takes a line for every few bytes.
        let mut pieces = bits.as_bytes().chunks(BITS_WIDTH).map(String::from_utf8_lossy);
        let shown = show_code(&pieces.next().unwrap_or_default());
        let meaning =
            if meaning.is_empty() { name.to_string() } else { format!("{name}: {meaning}") };
        out += &(line(&format!("{}.{}", position / 8, position % 8), &shown, &meaning) + "\n");
        out.extend(pieces.map(|piece| format!("{:12}{piece}\n", "")));
        out
    }
}
