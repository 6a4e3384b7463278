//! An [`Explanation`] as text, as a Graphviz graph, and as JSON.

use serde_json::{Value, json};

use super::{Content, Explanation, Row, Size, Vertex};
use crate::cli::{table, text};
use huff::{PSEUDO_EOF, Symbol};

/// The length of the commonest symbol's bar, in characters.
const BAR_WIDTH: usize = 20;

/// A symbol in printable ASCII.
fn label(symbol: Symbol) -> String {
    match symbol {
        PSEUDO_EOF => "EOF".into(),
        _ if symbol == Symbol::from(b'"') => "'\"'".into(),
        byte => format!("'{}'", (byte as u8).escape_ascii()),
    }
}

pub(super) fn text(explanation: &Explanation, name: &str, colour: bool) -> String {
    let Explanation { len, format, symbols, nodes, entropy, mean_code_len, sizes } = explanation;
    let paint = |style: &str, text: &str| {
        if colour { format!("\x1b[{style}m{text}\x1b[0m") } else { text.into() }
    };
    let with_heading = |table: String| match table.split_once('\n') {
        Some((heading, rows)) => format!("{}\n{rows}", paint("1", heading)),
        None => table,
    };

    let mut sections =
        vec![format!("{name}: {len} bytes, {} symbols in the {format} tree\n", symbols.len())];
    if let Some(commonest) = symbols.first() {
        let rows: Vec<_> = symbols.iter().map(|row| symbol_row(row, commonest.count)).collect();
        sections
            .push(with_heading(table::render(["<symbol", "count", "share", "<", "<code"], &rows)));
        let mut tree = String::new();
        draw_tree(nodes, 0, "", &|label| paint("1;36", label), &mut tree);
        sections.push(tree);
    }
    sections.push(format!("entropy           {entropy:.4} bits per symbol\nmean code length  {mean_code_len:.4} bits per symbol\n"));
    let rows: Vec<_> = sizes.iter().map(|size| size_row(size, *len)).collect();
    sections.push(with_heading(table::render(
        ["<format", "bytes", "ratio", "header bits", "code bits"],
        &rows,
    )));
    sections.join("\n")
}

fn symbol_row(row: &Row, most: u64) -> [String; 5] {
    let eighths =
        (text::ratio(row.count, most).unwrap_or(0.0) * (8 * BAR_WIDTH) as f64).ceil() as usize;
    let bar = "█".repeat(eighths / 8) + ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"][eighths % 8];
    let code = if row.code.is_empty() { "(no bits)" } else { &row.code };
    [
        label(row.symbol),
        row.count.to_string(),
        format!("{:.2}%", 100.0 * row.share),
        bar,
        code.into(),
    ]
}

fn size_row(size: &Size, len: u64) -> [String; 5] {
    let [header, codes] = size.parts.map_or(["-".into(), "-".into()], |(header, codes)| {
        [header.to_string(), codes.to_string()]
    });
    [
        size.format.to_string(),
        size.bytes.to_string(),
        text::show_ratio(size.bytes, len),
        header,
        codes,
    ]
}

/// Draws the rest of a node's line, then its children, each line of theirs after `indent`.
fn draw_tree(
    nodes: &[Vertex],
    index: usize,
    indent: &str,
    paint: &dyn Fn(&str) -> String,
    out: &mut String,
) {
    let Vertex { count, content, .. } = &nodes[index];
    match *content {
        Content::Leaf(symbol) => *out += &format!("{count} {}\n", paint(&label(symbol))),
        Content::Branch([left, right]) => {
            *out += &format!("{count}\n{indent}├─0─ ");
            draw_tree(nodes, left, &format!("{indent}│    "), paint, out);
            *out += &format!("{indent}└─1─ ");
            draw_tree(nodes, right, &format!("{indent}     "), paint, out);
        }
    }
}

pub(super) fn dot(explanation: &Explanation) -> String {
    let mut out = String::from(
        "digraph huffman {\n  ordering=out;\n  node [fontname=monospace];\n  edge [fontname=monospace, arrowhead=none];\n",
    );
    for (index, Vertex { code, count, content }) in explanation.nodes.iter().enumerate() {
        match *content {
            Content::Leaf(symbol) => {
                // Graphviz reads escapes and HTML entities in a label.
                let label =
                    label(symbol).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
                out += &format!("  n{index} [shape=box, label=\"{label}\\n{count}\\n{code}\"];\n");
            }
            Content::Branch([left, right]) => {
                out += &format!("  n{index} [label=\"{count}\"];\n");
                out += &format!(
                    "  n{index} -> n{left} [label=\" 0\"];\n  n{index} -> n{right} [label=\" 1\"];\n"
                );
            }
        }
    }
    out + "}\n"
}

pub(super) fn json(explanation: &Explanation) -> Value {
    let symbol = |row: &Row| json!({ "symbol": row.symbol, "label": label(row.symbol), "count": row.count, "share": row.share, "code": row.code });
    let node = |node: &Vertex| match node.content {
        Content::Leaf(symbol) => json!({ "count": node.count, "symbol": symbol }),
        Content::Branch([left, right]) => {
            json!({ "count": node.count, "left": left, "right": right })
        }
    };
    let size = |size: &Size| {
        let (header, codes) = size.parts.unzip();
        json!({ "format": size.format.name(), "bytes": size.bytes, "header_bits": header, "code_bits": codes })
    };
    json!({
        "original_size": explanation.len,
        "format": explanation.format.name(),
        "entropy": explanation.entropy,
        "mean_code_length": explanation.mean_code_len,
        "symbols": explanation.symbols.iter().map(symbol).collect::<Value>(),
        "tree": explanation.nodes.iter().map(node).collect::<Value>(),
        "sizes": explanation.sizes.iter().map(size).collect::<Value>(),
    })
}
