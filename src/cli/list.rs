//! `-l`: what each file holds, from its headers.

use std::io::{self, Read, Seek};
use std::path::Path;

use anyhow::Result;
use serde_json::{Value, json};

use super::input::{Input, name_of};
use super::print::{print, print_json};
use super::task::Task;
use super::{Failures, table, text};
use crate::frame::{Next, Parser};
use crate::stream::{Buffer, fill};
use crate::{Error, Format, classic};

#[derive(Default)]
struct Sizes {
    original: u64,
    compressed: u64,
    blocks: u64,
}

pub(super) fn run(task: &Task, failures: &mut Failures) -> Result<()> {
    let list = |path: &Path| {
        let input = Input::open(path)?;
        measure(task, &input).map_err(|error| input.blame(error))
    };
    let files: Vec<_> =
        task.inputs.iter().filter_map(|path| Some((path, failures.note(list(path))?))).collect();
    let mut total = Sizes::default();
    for (_, (_, sizes)) in &files {
        total.original = total.original.saturating_add(sizes.original);
        total.compressed += sizes.compressed;
        total.blocks += sizes.blocks;
    }

    if task.json {
        let files = files.iter().map(|(path, (format, sizes))| {
            let mut file = text::json_for_file(path, sizes.json());
            file["format"] = format.name().into();
            file
        });
        return print_json(&json!({ "files": files.collect::<Value>(), "total": total.json() }));
    }
    let mut rows: Vec<_> = files
        .iter()
        .map(|(path, (format, sizes))| sizes.row(format.name(), name_of(path)))
        .collect();
    match rows.len() {
        0 => return Ok(()),
        1 => {}
        _ => rows.push(total.row("", "(total)".into())),
    }
    print(&table::render(["original", "compressed", "ratio", "blocks", "<format", "<file"], &rows))
}

fn measure(task: &Task, mut input: &Input) -> Result<(Format, Sizes), Error> {
    let mut head = [0; classic::HEAD_LEN];
    let got = fill(&mut input, &mut head).map_err(Error::Read)?;
    let head = &head[..got];
    let format = task.options.format_of(head);
    if format != Format::Huff {
        // Not every classic header states a length, so these files are decoded.
        let summary = task.options.decompress_stream(head.chain(input), io::sink())?;
        return Ok((
            format,
            Sizes {
                original: summary.original_size,
                compressed: summary.compressed_size,
                blocks: 1,
            },
        ));
    }

    let (mut parser, mut arrived) = (Parser::new(task.options.limits), Buffer::default());
    let (mut blocks, mut ended) = (0, false);
    arrived.extend(head);
    loop {
        let mut rest = arrived.as_slice();
        let next = parser.next_header(&mut rest, ended)?;
        arrived.discard(arrived.len() - rest.len());
        match next {
            Next::Found(header) => {
                let held = arrived.len().min(header.block_size());
                arrived.discard(held);
                let skipped = skip(input, header.block_size() - held).map_err(Error::Read)?;
                if held + skipped < header.block_size() {
                    return Err(parser.cut_short(header, held + skipped));
                }
                parser.pass(header, 0);
                blocks += 1;
            }
            Next::Need(_) => ended = arrived.read_from(&mut input, 512).map_err(Error::Read)? == 0,
            Next::End => {
                let (original, compressed) = (parser.original_len, parser.offset);
                return Ok((format, Sizes { original, compressed, blocks }));
            }
        }
    }
}

/// Moves on by `len` bytes, and returns by how many. It seeks if the file's length is known.
fn skip(input: &Input, len: usize) -> io::Result<usize> {
    let Some(file_len) = input.stated_len() else {
        return Ok(io::copy(&mut input.take(len as u64), &mut io::sink())? as usize);
    };
    let jump = file_len.saturating_sub((&input.file).stream_position()?).min(len as u64);
    (&input.file).seek_relative(jump as i64)?;
    Ok(jump as usize)
}

impl Sizes {
    fn json(&self) -> Value {
        json!({
            "original_size": self.original,
            "compressed_size": self.compressed,
            "ratio": text::ratio(self.compressed, self.original),
            "blocks": self.blocks,
        })
    }

    fn row(&self, format: &str, name: String) -> [String; 6] {
        let ratio = text::show_ratio(self.compressed, self.original);
        [
            self.original.to_string(),
            self.compressed.to_string(),
            ratio,
            self.blocks.to_string(),
            format.into(),
            name,
        ]
    }
}
