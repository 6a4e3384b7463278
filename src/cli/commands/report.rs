//! `--report`: a timed and checked round trip of each file, through a file that has no name.

use std::io::{Seek, SeekFrom};
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use serde_json::{Value, json};

use super::input_base::InputBase;
use crate::cli::files::{Input, Progress, Source};
use crate::cli::task::Task;
use crate::cli::terminal::{Messages, json, print, table, text};
use huff::Error;
use huff::classic::FileFormat;
use huff::grade::Comparison;

#[derive(Default)]
struct RoundTrip {
    original: u64,
    compressed: u64,
    compress_time: Duration,
    decompress_time: Duration,
    identical: bool,
}

pub(crate) fn run(task: &Task, messages: &mut Messages) -> Result<()> {
    let mut total = RoundTrip { identical: true, ..RoundTrip::default() };
    let (mut rows, mut files) = (Vec::new(), Vec::new());
    for source in &task.inputs {
        let name = source.name();
        match round_trip(task, source) {
            Ok(trip) => {
                if !trip.identical {
                    messages.fail(anyhow!("{name}: the round trip gave different bytes"));
                }
                total.add(&trip);
                files.push(json::for_file(&source.path, trip.json()));
                rows.push(trip.row(name));
            }
            Err(error) => {
                total.identical = false;
                let failure = json!({ "identical": false, "error": format!("{error:#}") });
                files.push(json::for_file(&source.path, failure));
                rows.push(["-", "-", "-", "-", "-", "FAILED", &name].map(String::from));
                messages.fail(error);
            }
        }
    }

    if task.flags.json {
        let format = task.flags.format.as_ref().unwrap_or(&FileFormat::Huff).to_string();
        return json::print(&json!({ "format": format, "files": files, "total": total.json() }));
    }
    rows.push(total.row("(total)".into()));
    let headings =
        ["original", "compressed", "ratio", "huff ms", "unhuff ms", "<round trip", "<file"];
    print(&table::render(headings, &rows))
}

fn round_trip(task: &Task, source: &Source) -> Result<RoundTrip> {
    let input = Input::open(source)?;
    let mut original = input.rewindable()?;
    let start = original.stream_position().map_err(|error| input.annotate(Error::Read(error)))?;
    let mut packed = tempfile::tempfile().map_err(|error| input.annotate_temporary(error))?;
    let options = task.options.clone().base(InputBase::new(task, source, &input).base);

    let clock = Instant::now();
    let to_read =
        input.stated_len().map(|len| len.saturating_mul(1 + u64::from(task.layout().is_some())));
    let reader = Progress::new(&mut original, &input, to_read, !task.flags.quiet);
    let summary = match task.layout() {
        Some(layout) => options.compress_seekable_as(layout, reader, &packed),
        None => options.compress_stream(reader, &packed),
    };
    let summary = summary.map_err(|error| match error {
        Error::Write(error) => input.annotate_temporary(error),
        error => input.annotate(error),
    })?;
    let compress_time = clock.elapsed();

    packed.rewind().map_err(|error| input.annotate_temporary(error))?;
    original.seek(SeekFrom::Start(start)).map_err(|error| input.annotate(Error::Read(error)))?;
    let mut comparison = Comparison::new(original);
    let clock = Instant::now();
    let reader = Progress::new(&packed, &input, Some(summary.compressed_size), !task.flags.quiet);
    let decoded =
        options.max_size(summary.original_size).decompress_stream(reader, &mut comparison);
    let decompress_time = clock.elapsed();
    let identical = match decoded {
        _ if comparison.differs() => false,
        Ok(decoded) => decoded.original_size == summary.original_size,
        Err(Error::Read(error)) => return Err(input.annotate_temporary(error)),
        Err(Error::Write(error)) => return Err(input.annotate(Error::Read(error))),
        Err(error) => return Err(input.annotate(error)),
    };
    let (original, compressed) = (summary.original_size, summary.compressed_size);
    Ok(RoundTrip { original, compressed, compress_time, decompress_time, identical })
}

impl RoundTrip {
    fn add(&mut self, other: &Self) {
        self.original += other.original;
        self.compressed += other.compressed;
        self.compress_time += other.compress_time;
        self.decompress_time += other.decompress_time;
        self.identical &= other.identical;
    }

    fn json(&self) -> Value {
        json!({
            "original_size": self.original,
            "compressed_size": self.compressed,
            "ratio": text::ratio(self.compressed, self.original),
            "compress_seconds": self.compress_time.as_secs_f64(),
            "decompress_seconds": self.decompress_time.as_secs_f64(),
            "identical": self.identical,
        })
    }

    fn row(&self, name: String) -> [String; 7] {
        let Self { original, compressed, .. } = *self;
        let times = [self.compress_time, self.decompress_time].map(|time| time.as_secs_f64() * 1e3);
        let [there, back] = times.map(|milliseconds| format!("{milliseconds:.2}"));
        let ratio = text::show_ratio(compressed, original);
        let result = if self.identical { "identical" } else { "FAILED" }.into();
        [original.to_string(), compressed.to_string(), ratio, there, back, result, name]
    }
}
