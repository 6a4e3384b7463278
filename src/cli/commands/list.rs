//! `-l`: what each file holds, from its headers.

use std::io::{self, Seek, SeekFrom};

use anyhow::Result;
use serde_json::{Value, json};

use super::format_hint::RecordingReader;
use crate::cli::files::{Input, Source};
use crate::cli::task::Task;
use crate::cli::terminal::{Messages, json, print, table, text};
use huff::{BaseInfo, Error};

#[derive(Default)]
struct Sizes {
    original: u64,
    compressed: u64,
    blocks: u64,
}

pub(crate) fn run(task: &Task, messages: &mut Messages) -> Result<()> {
    let list = |source: &Source| {
        let input = Input::open(source)?;
        let mut reader = RecordingReader::new(&input);
        measure(task, &mut reader).map_err(|error| reader.annotate(task, error))
    };
    let files: Vec<_> =
        task.inputs.iter().filter_map(|it| Some((it, messages.report(list(it))?))).collect();
    let mut total = Sizes::default();
    for (_, (_, sizes, _)) in &files {
        total.original = total.original.saturating_add(sizes.original);
        total.compressed += sizes.compressed;
        total.blocks += sizes.blocks;
    }

    if task.flags.json {
        let files = files.iter().map(|(source, (format, sizes, bases))| {
            let mut file = json::for_file(&source.path, sizes.json());
            file["format"] = format.as_str().into();
            let base = |it: &BaseInfo| json!({ "name": String::from_utf8_lossy(&it.name), "size": it.size });
            file["bases"] = bases.iter().map(base).collect();
            file
        });
        return json::print(&json!({ "files": files.collect::<Value>(), "total": total.json() }));
    }
    let mut rows: Vec<_> =
        files.iter().map(|(source, (format, sizes, _))| sizes.row(format, source.name())).collect();
    match rows.len() {
        0 => return Ok(()),
        1 => {}
        _ => rows.push(total.row("", "(total)".into())),
    }
    let mut listing =
        table::render(["original", "compressed", "ratio", "blocks", "<format", "<file"], &rows);
    for (source, (_, _, bases)) in &files {
        listing
            .extend(bases.iter().map(|base| format!("{}: needs the base {base}\n", source.name())));
    }
    print(&listing)
}

/// The format's name, the sizes, and the files of any base.
fn measure(
    task: &Task,
    reader: &mut RecordingReader,
) -> Result<(String, Sizes, Vec<BaseInfo>), Error> {
    let input = reader.input;
    // Standard input may be a file that has been partly read already.
    let start = input.stated_len().map(|_| (&input.file).stream_position());
    let (format, whole) = task.options.peek_format(reader)?;
    let name = format.to_string();
    if format.layout().is_some_and(|layout| !layout.states_length()) {
        let summary = task.options.decompress_stream(whole, io::sink())?;
        let (original, compressed) = (summary.original_size, summary.compressed_size);
        return Ok((name, Sizes { original, compressed, blocks: 1 }, Vec::new()));
    }
    let info = if let Some(start) = start {
        start.and_then(|start| (&input.file).seek(SeekFrom::Start(start))).map_err(Error::Read)?;
        task.options.inspect_seekable(&input.file)?
    } else {
        task.options.inspect(whole)?
    };
    let original = info.original_size.unwrap_or(0);
    Ok((
        name,
        Sizes { original, compressed: info.compressed_size, blocks: info.blocks },
        info.bases,
    ))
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
        let Self { original, compressed, blocks } = *self;
        let ratio = text::show_ratio(compressed, original);
        let [original, compressed, blocks] =
            [original, compressed, blocks].map(|it| it.to_string());
        [original, compressed, ratio, blocks, format.into(), name]
    }
}
