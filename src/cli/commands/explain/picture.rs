//! A tree as text, as a Graphviz graph, and as JSON.

use huff::grade::Alphabet;
use huff::huffman::{Frequencies, Symbol};
use serde_json::{Value, json};

use super::Style;
use super::codes::Codes;

/// The most lines that a tree takes, unless `--all` is given.
const BRIEF_LINES: usize = 65;

pub(super) struct Picture {
    /// The tree's nodes in pre-order, or none if there is no tree.
    pub vertices: Vec<Vertex>,
    alphabet: Alphabet,
}

pub(super) struct Vertex {
    /// The path from the root.
    pub code: String,
    /// The sum of the counts at and below it, if they are known.
    count: Option<u64>,
    pub leaves: usize,
    pub content: Content,
}

pub(super) enum Content {
    Leaf(u32),
    /// Indices into the picture.
    Branch([usize; 2]),
    /// A place in a recovered code that no symbol has. A pseudo-EOF's leaf may be there.
    Unused,
}

impl Picture {
    /// The tree of a prefix code, which may leave places unused.
    pub fn new(codes: &Codes, counts: Option<&Frequencies>) -> Self {
        let mut picture = Self { vertices: Vec::new(), alphabet: codes.alphabet };
        let mut left_to_right = Vec::from_iter(&codes.entries);
        left_to_right.sort_by_key(|(_, code)| code);
        if !left_to_right.is_empty() {
            picture.add(String::new(), &left_to_right, counts);
        }
        picture
    }

    /// Appends the node that `code` leads to, and then all below it, which have the `codes` that start so.
    /// Returns its index.
    fn add(
        &mut self,
        code: String,
        codes: &[&(u32, String)],
        counts: Option<&Frequencies>,
    ) -> usize {
        let (index, depth) = (self.vertices.len(), code.len());
        let vertex = Vertex {
            code: code.clone(),
            count: None,
            leaves: codes.len(),
            content: Content::Unused,
        };
        self.vertices.push(vertex);
        let (count, content) = match codes {
            [] => return index,
            &[&(symbol, ref path)] if *path == code => {
                (counts.map(|counts| counts.get(symbol as Symbol)), Content::Leaf(symbol))
            }
            _ => {
                let sides = codes
                    .split_at(codes.partition_point(|(_, path)| path[depth..].starts_with('0')));
                let below = [(0, sides.0), (1, sides.1)]
                    .map(|(bit, codes)| self.add(format!("{code}{bit}"), codes, counts));
                (
                    below.iter().map(|&child| self.vertices[child].count).sum(),
                    Content::Branch(below),
                )
            }
        };
        (self.vertices[index].count, self.vertices[index].content) = (count, content);
        index
    }

    /// The index of the node that `path` leads to.
    pub fn find(&self, path: &str) -> usize {
        // Pre-order is the order of the paths.
        self.vertices.partition_point(|vertex| vertex.code.as_str() < path)
    }

    /// What a node that is no branch holds.
    pub fn label(&self, vertex: &Vertex) -> String {
        match vertex.content {
            Content::Leaf(symbol) => self.alphabet.label(symbol),
            _ => "(unused)".into(),
        }
    }

    pub fn text(&self, style: Style) -> String {
        // In brief, the picture goes as deep as its lines allow, and no wider than a screen.
        let lines = |depth: &usize| {
            self.vertices.iter().filter(|vertex| vertex.code.len() <= *depth).count()
        };
        let brief_depth = (0..=12).take_while(|depth| lines(depth) <= BRIEF_LINES).last();
        let depth = brief_depth.filter(|_| !style.all);
        if self.vertices.is_empty() { String::new() } else { self.draw(0, "", depth, style) }
    }

    /// Draws the rest of a node's line, then its children, each line of theirs after `indent`.
    fn draw(&self, index: usize, indent: &str, depth: Option<usize>, style: Style) -> String {
        let Vertex { code, count, leaves, content } = &self.vertices[index];
        let number = count.map(|count| format!("{count} ")).unwrap_or_default();
        match *content {
            Content::Leaf(symbol) => {
                format!("{number}{}\n", style.cyan(&self.alphabet.label(symbol)))
            }
            Content::Unused => "(unused)\n".into(),
            Content::Branch(_) if Some(code.len()) == depth => {
                format!("{number}... {leaves} leaves\n")
            }
            Content::Branch([left, right]) => {
                let top = count.map_or("┐".into(), |count| count.to_string());
                let left = self.draw(left, &format!("{indent}│    "), depth, style);
                let right = self.draw(right, &format!("{indent}     "), depth, style);
                format!("{top}\n{indent}├─0─ {left}{indent}└─1─ {right}")
            }
        }
    }

    pub fn dot(&self, caption: Option<&str>) -> String {
        // Graphviz reads escapes and HTML entities in a label.
        let escape =
            |text: &str| text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
        let mut out = String::from("digraph huffman {\n  ordering=out;\n");
        out += "  node [fontname=monospace];\n  edge [fontname=monospace, arrowhead=none];\n";
        out.extend(caption.map(|caption| format!("  label=\"{}\";\n", escape(caption))));
        for (index, Vertex { code, count, content, .. }) in self.vertices.iter().enumerate() {
            let count = count.map(|count| count.to_string());
            match *content {
                Content::Leaf(symbol) => {
                    let lines =
                        [Some(escape(&self.alphabet.label(symbol))), count, Some(code.clone())];
                    let label = lines.into_iter().flatten().collect::<Vec<_>>().join("\\n");
                    out += &format!("  n{index} [shape=box, label=\"{label}\"];\n");
                }
                Content::Unused => out += &format!("  n{index} [shape=plain, label=unused];\n"),
                Content::Branch([left, right]) => {
                    out += &format!("  n{index} [label=\"{}\"];\n", count.unwrap_or_default());
                    out += &format!("  n{index} -> n{left} [label=\" 0\"];\n");
                    out += &format!("  n{index} -> n{right} [label=\" 1\"];\n");
                }
            }
        }
        out + "}\n"
    }

    pub fn json(&self) -> Value {
        let vertex = |vertex: &Vertex| match vertex.content {
            Content::Leaf(symbol) => json!({ "count": vertex.count, "symbol": symbol }),
            Content::Unused => json!({ "count": vertex.count, "symbol": null }),
            Content::Branch([left, right]) => {
                json!({ "count": vertex.count, "left": left, "right": right })
            }
        };
        self.vertices.iter().map(vertex).collect()
    }
}
