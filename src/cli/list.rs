//! `-l`: what each file holds, from its headers.

use std::io;
use std::path::Path;

use anyhow::Result;
use serde_json::{Value, json};

use super::input::{Input, name_of};
use super::print::{print, print_json};
use super::task::Task;
use super::{Failures, table, text};
use huff::{Error, Format};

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

fn measure(task: &Task, input: &Input) -> Result<(Format, Sizes), Error> {
    // These formats state no length, so only decoding tells it.
    if let Some(format @ (Format::Preorder | Format::Ranked)) = task.format {
        let summary = task.options.decompress_stream(input, io::sink())?;
        let (original, compressed) = (summary.original_size, summary.compressed_size);
        return Ok((format, Sizes { original, compressed, blocks: 1 }));
    }
    let info = match input.stated_len() {
        Some(_) => task.options.inspect_seekable(&input.file),
        None => task.options.inspect(input),
    }?;
    let original = info.original_size.unwrap_or(0);
    Ok((info.format, Sizes { original, compressed: info.compressed_size, blocks: info.blocks }))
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
