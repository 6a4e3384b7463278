//! `-l`: what each file holds, from its headers.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek};
use std::path::Path;

use anyhow::Result;
use serde_json::{Value, json};

use super::input::{Input, name_of};
use super::task::Task;
use super::{Failures, print, print_json, table, text};
use crate::frame::BlockReader;
use crate::stream::fill;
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
    print(
        table::render(["original", "compressed", "ratio", "blocks", "<format", "<file"], &rows)
            .as_bytes(),
    )
}

fn measure(task: &Task, input: &Input) -> Result<(Format, Sizes), Error> {
    let mut head = [0; classic::HEAD_LEN];
    let got = fill(&mut &input.file, &mut head).map_err(Error::Read)?;
    let head = &head[..got];
    let format = task.options.format_of(head);
    if format != Format::Huff {
        // Not every classic header states a length, so these files are decoded.
        let summary = task.options.decompress_stream(head.chain(&input.file), io::sink())?;
        return Ok((
            format,
            Sizes {
                original: summary.original_size,
                compressed: summary.compressed_size,
                blocks: 1,
            },
        ));
    }

    let seekable_len = input.stated_len();
    let source = BufReader::with_capacity(512, head.chain(&input.file));
    let mut reader = BlockReader::new(source, task.max_size.unwrap_or(u64::MAX));
    let mut blocks = 0;
    while reader.next(|source, len| skip(source, len, seekable_len))?.is_some() {
        blocks += 1;
    }
    Ok((format, Sizes { original: reader.original_len, compressed: reader.offset, blocks }))
}

/// Moves on by `len` bytes, and returns by how many. It seeks if the file's length is known.
fn skip(
    source: &mut BufReader<io::Chain<&[u8], &File>>,
    len: usize,
    file_len: Option<u64>,
) -> io::Result<usize> {
    let in_memory = source.buffer().len() + source.get_ref().get_ref().0.len();
    let to_read = if file_len.is_some() { len.min(in_memory) } else { len };
    let mut skipped = io::copy(&mut source.take(to_read as u64), &mut io::sink())?;
    if let Some(file_len) = file_len {
        let file = source.get_mut().get_mut().1;
        let jump = file_len.saturating_sub(file.stream_position()?).min((len - to_read) as u64);
        file.seek_relative(jump as i64)?;
        skipped += jump;
    }
    Ok(skipped as usize)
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
