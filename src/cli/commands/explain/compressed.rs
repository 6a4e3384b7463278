//! `unhuff --explain`: what a compressed file holds. It is printed as it is found, since with
//! `--all` there is a line for every code.

use std::io::{self, BufWriter, Read, Write};

use anyhow::{Context, Result};
use huff::Error;
use huff::explain::{Detail, Field, Part};
use huff::huffman::{CodeTable, Tree, label};
use serde_json::{Value, json};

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
    let (format, whole) = source.peek_format(task).map_err(|error| input.annotate(error))?;
    let detail =
        if task.flags.all && drawing == Drawing::Text { Detail::Everything } else { Detail::Brief };
    let mut file = Explainer { task, input: whole, detail, first_tree: None, fault: None };
    let mut out = BufWriter::with_capacity(BATCH, Stdout);
    let printed = match drawing {
        _ if task.flags.json => {
            let format = json!({ "format": format.to_string() });
            file.json(json::for_file(&task.inputs[0].path, format), &mut out)
        }
        Drawing::Text => file.text(&format!("{}: format {format}", input.name), &mut out),
        Drawing::Dot => file.dot(&mut out),
    };
    let Explainer { fault, .. } = { file };
    // For a file that is not compressed at all, the error alone says enough.
    if task.flags.json || !matches!(fault, Some(Error::NotHuff { .. })) {
        printed.and_then(|()| out.flush()).map_err(Error::Write).context(STDOUT_NAME)?;
    }
    let _unprinted = out.into_parts();
    fault.map_or(Ok(()), |error| Err(source.annotate(task, error)))
}

/// A compressed file, and what explaining it has found.
struct Explainer<'a, R> {
    task: &'a Task,
    input: R,
    detail: Detail,
    first_tree: Option<Tree>,
    fault: Option<Error>,
}

impl<R: Read> Explainer<'_, R> {
    /// Shows `visit` each part of the file. Returns the message for its fault, if it has one.
    fn run(&mut self, mut visit: impl FnMut(Part) -> io::Result<()>) -> io::Result<Option<String>> {
        let verdict = self.task.options.explain(&mut self.input, self.detail, |part| {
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

    fn text(&mut self, title: &str, out: &mut impl Write) -> io::Result<()> {
        let mut page = Page { style: Style::new(self.task), heading_is_due: true };
        out.write_all(format!("{title}\n").as_bytes())?;
        let end = match self.run(|part| out.write_all(page.part(part).as_bytes()))? {
            Some(fault) => page.style.bold(&format!("{:>10}  {fault}", "^^^ FAULT")) + "\n",
            None => "\nThe file is sound.\n".into(),
        };
        out.write_all(end.as_bytes())
    }

    fn dot(&mut self, out: &mut impl Write) -> io::Result<()> {
        let fault = self.run(|_| Ok(()))?;
        out.write_all(Picture::new(self.first_tree.as_ref(), None).dot(fault.as_deref()).as_bytes())
    }

    fn json(&mut self, head: Value, out: &mut impl Write) -> io::Result<()> {
        json::write_with_list(out, &head, "fields", |add| {
            let fault = self.run(|part| part_json(part).map_or(Ok(()), &mut *add))?;
            let codes = self.first_tree.iter().flat_map(codes_of);
            let symbols: Value = codes.map(symbol_json).collect();
            let tree = Picture::new(self.first_tree.as_ref(), None).json();
            Ok(json!({ "symbols": symbols, "tree": tree, "error": fault }))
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

fn symbol_json((symbol, code): (u16, String)) -> Value {
    json!({ "symbol": symbol, "label": label(symbol), "code": code, "length": code.len() })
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
                let row = |(symbol, code): (u16, String)| {
                    [label(symbol), code.len().to_string(), show_code(&code)]
                };
                let rows: Vec<_> = codes_of(tree).into_iter().map(row).collect();
                let table = self.style.symbol_table(["<symbol", "bits", "<code"], &rows);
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

/// Each symbol with its code, shortest first.
fn codes_of(tree: &Tree) -> Vec<(u16, String)> {
    let mut codes: Vec<_> =
        CodeTable::new(tree).iter().map(|(symbol, code)| (symbol, code.to_string())).collect();
    codes.sort_by_key(|(symbol, code)| (code.len(), *symbol));
    codes
}
