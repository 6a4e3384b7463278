//! `--explain`: a file's whole-file Huffman code. This works it out, and [`draw`] shows it.

mod draw;

use std::io::{self, IsTerminal, Read};

use anyhow::Result;

use super::args::Drawing;
use super::input::Input;
use super::print::{print, print_json};
use super::progress::Progress;
use super::task::Task;
use super::text;
use huff::{CodeTable, Error, Format, Frequencies, Node, Symbol, Tree};

struct Explanation {
    /// The input's length.
    len: u64,
    /// The format whose tree this is.
    format: Format,
    /// Commonest first.
    symbols: Vec<Row>,
    /// The tree in pre-order. Empty if there is none.
    nodes: Vec<Vertex>,
    /// In bits per coded symbol, as is the next.
    entropy: f64,
    mean_code_len: f64,
    sizes: Vec<Size>,
}

struct Row {
    symbol: Symbol,
    count: u64,
    share: f64,
    code: String,
}

struct Vertex {
    /// The path from the root.
    code: String,
    /// The sum of the counts at and below it.
    count: u64,
    content: Content,
}

enum Content {
    Leaf(Symbol),
    /// Indices into [`Explanation::nodes`].
    Branch([usize; 2]),
}

struct Size {
    format: Format,
    bytes: u64,
    /// The bits of the header and of the codes, for a classic format.
    parts: Option<(u64, u64)>,
}

pub(super) fn run(task: &Task, drawing: Drawing) -> Result<()> {
    let path = &task.inputs[0];
    let input = Input::open(path)?;
    let explanation = explain(task, &input).map_err(|error| input.blame(error))?;
    if task.json {
        return print_json(&text::json_for_file(path, draw::json(&explanation)));
    }
    let colour = io::stdout().is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_none_or(|term| term != "dumb");
    let text = match drawing {
        Drawing::Text => draw::text(&explanation, &input.name, colour),
        Drawing::Dot => draw::dot(&explanation),
    };
    print(&text)
}

fn explain(task: &Task, input: &Input) -> Result<Explanation, Error> {
    // Only coding a file tells its size as `.huff`, so its bytes are counted on their way there.
    let source = Progress::new(input, input, input.stated_len(), !task.quiet);
    let mut source = Counting { source, bytes: Frequencies::new() };
    let huff =
        task.options.clone().format(Format::Huff).compress_stream(&mut source, io::sink())?;
    let bytes = source.bytes;

    let size = |&format: &Format| match format.plan(&bytes) {
        None => Size { format, bytes: huff.compressed_size, parts: None },
        Some(plan) => {
            let (header, codes) = (plan.header_bits, plan.code_bits as u64);
            Size { format, bytes: (header + codes).div_ceil(8), parts: Some((header, codes)) }
        }
    };

    // A `.huff` file has many trees, so it is explained by the textbook's one.
    let format = task.format.filter(|_| task.is_classic()).unwrap_or(Format::Preorder);
    let plan = format.plan(&bytes).expect("the format is classic");
    let symbols = plan.tree.as_ref().map(|tree| rows(tree, &plan.frequencies)).unwrap_or_default();
    let mut nodes = Vec::new();
    if let Some(tree) = &plan.tree {
        flatten(&tree.root(), String::new(), &plan.frequencies, &mut nodes);
    }
    let mean = |bits: fn(&Row) -> f64| {
        symbols.iter().filter(|row| row.count > 0).fold(0.0, |sum, row| sum + row.share * bits(row))
    };
    Ok(Explanation {
        len: bytes.total(),
        format,
        entropy: mean(|row| libm::log2(row.share.recip())),
        mean_code_len: mean(|row| row.code.len() as f64),
        symbols,
        nodes,
        sizes: Format::ALL.iter().map(size).collect(),
    })
}

fn rows(tree: &Tree, frequencies: &Frequencies) -> Vec<Row> {
    let (codes, total) = (CodeTable::new(tree), frequencies.total());
    let rows = codes.iter().map(|(symbol, code)| {
        let count = frequencies.get(symbol);
        Row {
            symbol,
            count,
            share: text::ratio(count, total).unwrap_or(0.0),
            code: code.to_string(),
        }
    });
    let mut rows: Vec<Row> = rows.collect();
    rows.sort_by_key(|row| (std::cmp::Reverse(row.count), row.symbol));
    rows
}

/// Appends `node` and all below it to `nodes`, and returns its index.
fn flatten(node: &Node, code: String, frequencies: &Frequencies, nodes: &mut Vec<Vertex>) -> usize {
    let index = nodes.len();
    match node {
        Node::Leaf(symbol) => nodes.push(Vertex {
            code,
            count: frequencies.get(*symbol),
            content: Content::Leaf(*symbol),
        }),
        Node::Branch(children) => {
            nodes.push(Vertex { code: code.clone(), count: 0, content: Content::Branch([0, 0]) });
            let below = [0, 1]
                .map(|bit| flatten(&children[bit], format!("{code}{bit}"), frequencies, nodes));
            nodes[index].count = nodes[below[0]].count + nodes[below[1]].count;
            nodes[index].content = Content::Branch(below);
        }
    }
    index
}

/// A reader that counts each byte value that passes.
struct Counting<R> {
    source: R,
    bytes: Frequencies,
}

impl<R: Read> Read for Counting<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.source.read(buffer).inspect(|&got| self.bytes.count(&buffer[..got]))
    }
}
