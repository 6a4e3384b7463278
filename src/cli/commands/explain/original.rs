//! `huff --explain`: the Huffman code of a whole file, and its size in each format.

use std::collections::HashSet;
use std::io::{self, Read};
use std::thread;

use anyhow::Result;
use huff::Error;
use huff::classic::{FileFormat, Format, Layout, Plan};
use huff::format::{BlockKind, Blocks};
use huff::huffman::{CodeTable, Frequencies, Symbol, label};
use serde_json::{Value, json};

use super::picture::Picture;
use super::{Style, show_code};
use crate::cli::args::Drawing;
use crate::cli::files::{Input, Progress, ReadWith};
use crate::cli::task::Task;
use crate::cli::terminal::{json, print, text};

/// The length of the commonest symbol's bar, in characters.
const BAR_WIDTH: usize = 20;

const RUN_NOTE: &str =
    "The .huff file does not hold this tree: it has a run of one byte in its place.";
const STORED_NOTE: &str =
    "The .huff file does not hold this tree: the input is stored, as that is smaller.";

struct Explanation {
    /// The input's length.
    len: u64,
    /// The layout whose tree this is.
    layout: Layout,
    /// Commonest first.
    symbols: Vec<Row>,
    picture: Picture,
    /// In bits per coded symbol, as is the next.
    entropy: f64,
    mean_code_len: f64,
    sizes: Vec<Size>,
    /// What the `.huff` file holds instead of a tree, if it has none.
    note: Note,
}

type Note = Option<&'static str>;

struct Row {
    symbol: Symbol,
    count: u64,
    share: f64,
    code: String,
}

struct Size {
    format: String,
    bytes: u64,
    /// The bits of the header and of the codes, for a classic format.
    parts: Option<(u64, u64)>,
}

pub(crate) fn run(task: &Task, drawing: Drawing) -> Result<()> {
    let input = &Input::open(&task.inputs[0])?;
    let explanation = explain(task, input).map_err(|error| input.annotate(error))?;
    match drawing {
        _ if task.flags.json => {
            json::print(&json::for_file(&task.inputs[0].path, explanation.json()))
        }
        Drawing::Text => print(&explanation.text(&input.name, Style::new(task))),
        Drawing::Dot => print(&explanation.picture.dot(explanation.note)),
    }
}

fn explain(task: &Task, input: &Input) -> Result<Explanation, Error> {
    let (bytes, huff_size, note) = code_as_huff(task, input)?;
    // A `.huff` file has many trees, so it is explained by the textbook's one.
    let layout =
        task.layout().cloned().or(Layout::of(Format::Preorder)).expect("preorder is classic");
    let plan = layout.plan(&bytes)?;

    let mut sizes =
        vec![Size { format: FileFormat::Huff.to_string(), bytes: huff_size, parts: None }];
    let usual = Format::ALL.iter().filter_map(|&format| Layout::of(format));
    let is_other = matches!(layout.clone().into(), FileFormat::Other { .. });
    for layout in usual.chain(is_other.then(|| layout.clone())) {
        let Plan { size, header_bits, code_bits, .. } = layout.plan(&bytes)?;
        let parts = Some((header_bits, code_bits));
        sizes.push(Size { format: layout.to_string(), bytes: size, parts });
    }
    let symbols = rows(&plan);
    let mean = |bits: fn(&Row) -> f64| {
        symbols.iter().filter(|row| row.count > 0).fold(0.0, |sum, row| sum + row.share * bits(row))
    };
    Ok(Explanation {
        len: bytes.total(),
        layout,
        picture: Picture::new(plan.tree.as_ref(), Some(&plan.frequencies)),
        entropy: mean(|row| libm::log2(row.share.recip())),
        mean_code_len: mean(|row| row.code.len() as f64),
        symbols,
        sizes,
        note: note.filter(|_| task.layout().is_none()),
    })
}

/// Only coding a file tells its size and its blocks as `.huff`, so its bytes are counted on their
/// way there. Returns the counts, the size, and a note if no block has a tree.
fn code_as_huff(task: &Task, input: &Input) -> Result<(Frequencies, u64, Note), Error> {
    let mut source = Progress::new(input, input, input.stated_len(), !task.flags.quiet);
    let mut bytes = Frequencies::new();
    let counted = ReadWith(|buffer: &mut [u8]| {
        source.read(buffer).inspect(|&got| bytes.count(&buffer[..got]))
    });
    let (blocks, file) = io::pipe().map_err(Error::Write)?;
    let (size, note) = thread::scope(|scope| {
        let kinds = move || HashSet::from_iter(Blocks::new(blocks).flatten().map(|it| it.kind));
        let kinds = thread::Builder::new().spawn_scoped(scope, kinds).map_err(Error::Write)?;
        let options = task.options.clone().format(Format::Huff);
        let summary = options.compress_stream(counted, file)?;
        let kinds: HashSet<BlockKind> = kinds.join().expect("reading headers does not panic");
        let lacks_tree = |it| matches!(it, BlockKind::Stored | BlockKind::Run | BlockKind::Index);
        let has_no_tree = kinds.iter().copied().all(lacks_tree);
        let note = if kinds.contains(&BlockKind::Run) { RUN_NOTE } else { STORED_NOTE };
        Ok::<_, Error>((summary.compressed_size, has_no_tree.then_some(note)))
    })?;
    Ok((bytes, size, note))
}

fn rows(plan: &Plan) -> Vec<Row> {
    let Some(codes) = plan.tree.as_ref().map(CodeTable::new) else { return Vec::new() };
    let rows = codes.iter().map(|(symbol, code)| {
        let count = plan.frequencies.get(symbol);
        let share = text::ratio(count, plan.frequencies.total()).unwrap_or(0.0);
        Row { symbol, count, share, code: code.to_string() }
    });
    let mut rows: Vec<Row> = rows.collect();
    rows.sort_by_key(|row| (std::cmp::Reverse(row.count), row.symbol));
    rows
}

impl Explanation {
    fn text(&self, name: &str, style: Style) -> String {
        let Self { len, layout, symbols, entropy, mean_code_len, .. } = self;
        let mut sections =
            vec![format!("{name}: {len} bytes, {} symbols in the {layout} tree\n", symbols.len())];
        if let Some(commonest) = symbols.first() {
            let rows: Vec<_> = symbols.iter().map(|row| row.cells(commonest.count)).collect();
            let headings = ["<symbol", "count", "share", "<", "bits", "<code"];
            sections.push(style.symbol_table(headings, &rows));
            sections.push(self.picture.text(style));
        }
        sections.push(format!(
            "entropy           {entropy:.4} bits per symbol\n\
             mean code length  {mean_code_len:.4} bits per symbol\n"
        ));
        let rows: Vec<_> = self.sizes.iter().map(|size| size.cells(*len)).collect();
        sections
            .push(style.table(["<format", "bytes", "ratio", "header bits", "code bits"], &rows));
        sections.extend(self.note.map(|note| format!("{note}\n")));
        sections.join("\n")
    }

    fn json(&self) -> Value {
        let symbol = |Row { symbol, count, share, code }: &Row| {
            json!({
                "symbol": symbol, "label": label(*symbol), "count": count, "share": share,
                "code": code, "length": code.len(),
            })
        };
        let size = |size: &Size| {
            let (header, codes) = size.parts.unzip();
            json!({ "format": size.format, "bytes": size.bytes, "header_bits": header, "code_bits": codes })
        };
        json!({
            "original_size": self.len,
            "format": self.layout.to_string(),
            "entropy": self.entropy,
            "mean_code_length": self.mean_code_len,
            "symbols": self.symbols.iter().map(symbol).collect::<Value>(),
            "tree": self.picture.json(),
            "sizes": self.sizes.iter().map(size).collect::<Value>(),
            "note": self.note,
        })
    }
}

impl Row {
    fn cells(&self, most: u64) -> [String; 6] {
        let eighths =
            libm::ceil(text::ratio(self.count, most).unwrap_or(0.0) * (8 * BAR_WIDTH) as f64)
                as usize;
        let bar = "█".repeat(eighths / 8) + ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8];
        // A rare symbol gets as many decimals as it takes to show a digit.
        let percent = 100.0 * self.share;
        let decimals =
            if self.count == 0 { 2 } else { libm::ceil(-libm::log10(percent)).max(2.0) as usize };
        let (count, share, len) =
            (self.count.to_string(), format!("{percent:.decimals$}%"), self.code.len().to_string());
        [label(self.symbol), count, share, bar, len, show_code(&self.code)]
    }
}

impl Size {
    fn cells(&self, len: u64) -> [String; 5] {
        let bits = |bits: Option<u64>| bits.map_or("-".into(), |bits| bits.to_string());
        let (header, codes) = self.parts.unzip();
        let ratio = text::show_ratio(self.bytes, len);
        [self.format.clone(), self.bytes.to_string(), ratio, bits(header), bits(codes)]
    }
}
