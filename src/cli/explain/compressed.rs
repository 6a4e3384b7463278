//! `unhuff --explain`: what a compressed file holds. It is printed as it is found, since with `--all`
//! there is a line for every code.

use std::io::{self, Read};

use anyhow::{Context, Result};
use huff::{CodeTable, Detail, Error, Field, Part, Tree, label};
use serde_json::{Value, json};

use super::picture::Picture;
use super::{Style, omission, show_code};
use crate::cli::args::Drawing;
use crate::cli::format_hint::Keeping;
use crate::cli::formats;
use crate::cli::input::{HEAD_LEN, Input};
use crate::cli::print::{STDOUT_NAME, print, try_print};
use crate::cli::task::Task;
use crate::cli::text;

/// How much text is gathered before it is printed.
const BATCH: usize = 32 << 10;

/// The most bits on a line.
const BITS_WIDTH: usize = 32;

pub(super) fn run(task: &Task, input: &Input, drawing: Drawing) -> Result<()> {
    let (mut source, mut head) = (Keeping::new(input), Vec::new());
    let peeked = (&mut source).take(HEAD_LEN).read_to_end(&mut head);
    peeked.map_err(|error| input.blame(Error::Read(error)))?;
    let format = formats::name_of(task.options.layout_for(&head).as_ref());

    let mut page =
        Page { style: Style::new(task), out: String::new(), parts: 0, heading_is_due: true };
    if task.json {
        let start =
            format!("{:#}", text::json_for_file(&task.inputs[0].path, json!({ "format": format })));
        page.out = start.trim_end_matches(['\n', '}']).to_owned() + ",\n  \"fields\": [";
    } else if drawing == Drawing::Text {
        page.out = format!("{}: format {format}\n", input.name);
    }
    let mut first_tree = None;
    let detail =
        if task.all && drawing == Drawing::Text { Detail::Everything } else { Detail::Brief };
    let rest = (&mut source).take(if (head.len() as u64) < HEAD_LEN { 0 } else { u64::MAX });
    let verdict = task.options.dissect(head.chain(rest), detail, |part| {
        if let Part::Tree(tree) = part {
            first_tree.get_or_insert_with(|| tree.clone());
        }
        match drawing {
            _ if task.json => page.add_json(part),
            Drawing::Text => page.add_text(part),
            Drawing::Dot => {}
        }
        page.print_batch()
    });

    let fault = match verdict {
        Err(error @ Error::Write(_)) => return Err(error).context(STDOUT_NAME),
        Err(error @ Error::NotHuff { .. }) if !task.json => return Err(source.blame(task, error)),
        verdict => verdict.err(),
    };
    let message = fault.as_ref().map(Error::to_string);
    match drawing {
        _ if task.json => page.end_json(first_tree.as_ref(), message),
        Drawing::Text => page.end_text(message),
        Drawing::Dot => page.out = Picture::new(first_tree.as_ref(), None).dot(message.as_deref()),
    }
    print(&page.out)?;
    fault.map_or(Ok(()), |error| Err(source.blame(task, error)))
}

struct Page {
    style: Style,
    /// What has yet to be printed.
    out: String,
    /// How many entries the JSON has so far.
    parts: u64,
    heading_is_due: bool,
}

impl Page {
    fn print_batch(&mut self) -> io::Result<()> {
        if self.out.len() < BATCH { Ok(()) } else { try_print(&std::mem::take(&mut self.out)) }
    }

    fn add_text(&mut self, part: Part) {
        match part {
            Part::Field(field) => self.add_field(field),
            Part::Omitted { count, what } => {
                self.out += &format!("{:12}{}\n", "", omission(count, what))
            }
            Part::Tree(tree) => {
                let row = |(symbol, code): (u16, String)| {
                    [label(symbol), code.len().to_string(), show_code(&code)]
                };
                let rows: Vec<_> = codes_of(tree).into_iter().map(row).collect();
                let table = self.style.symbol_table(["<symbol", "bits", "<code"], &rows);
                self.out +=
                    &format!("\n{}\n{table}", Picture::new(Some(tree), None).text(self.style));
                self.heading_is_due = true;
            }
            _ => {}
        }
    }

    fn add_field(&mut self, Field { position, bits, name, meaning, .. }: &Field) {
        let line = |offset: &str, bits: &str, meaning: &str| {
            format!("{offset:>10}  {bits:<BITS_WIDTH$}  {meaning}")
        };
        if std::mem::take(&mut self.heading_is_due) {
            self.out += &format!("\n{}\n", self.style.bold(&line("byte.bit", "bits", "meaning")));
        }
        // A long field takes a line for every few bytes.
        let mut pieces = bits.as_bytes().chunks(BITS_WIDTH).map(String::from_utf8_lossy);
        let shown = show_code(&pieces.next().unwrap_or_default());
        let meaning =
            if meaning.is_empty() { name.to_string() } else { format!("{name}: {meaning}") };
        self.out += &(line(&format!("{}.{}", position / 8, position % 8), &shown, &meaning) + "\n");
        self.out.extend(pieces.map(|piece| format!("{:12}{piece}\n", "")));
    }

    fn end_text(&mut self, fault: Option<String>) {
        self.out += &match fault {
            Some(fault) => self.style.bold(&format!("{:>10}  {fault}", "^^^ FAULT")) + "\n",
            None => "\nThe file is sound.\n".into(),
        };
    }

    fn add_json(&mut self, part: Part) {
        let entry = match part {
            Part::Field(Field { position, bits, name, meaning, .. }) => {
                json!({ "offset": position / 8, "bit": position % 8, "bits": bits, "name": name, "meaning": meaning })
            }
            Part::Omitted { count, what } => json!({ "omitted": count, "name": what }),
            _ => return,
        };
        self.out += &format!("{}\n    {entry}", if self.parts > 0 { "," } else { "" });
        self.parts += 1;
    }

    fn end_json(&mut self, tree: Option<&Tree>, fault: Option<String>) {
        let symbol = |(symbol, code): (u16, String)| json!({ "symbol": symbol, "label": label(symbol), "code": code, "length": code.len() });
        let symbols: Value = tree.into_iter().flat_map(codes_of).map(symbol).collect();
        let end =
            json!({ "symbols": symbols, "tree": Picture::new(tree, None).json(), "error": fault });
        self.out += &format!("\n  ],{}\n", &format!("{end:#}")[1..]);
    }
}

/// Each symbol with its code, shortest first.
fn codes_of(tree: &Tree) -> Vec<(u16, String)> {
    let mut codes: Vec<_> =
        CodeTable::new(tree).iter().map(|(symbol, code)| (symbol, code.to_string())).collect();
    codes.sort_by_key(|(symbol, code)| (code.len(), *symbol));
    codes
}
