//! A tree as text, as a Graphviz graph, and as JSON.

use huff::huffman::{Frequencies, Node, Symbol, Tree, label};
use serde_json::{Value, json};

use super::Style;

/// The most lines that a tree takes, unless `--all` is given.
const BRIEF_LINES: usize = 65;

/// A tree's nodes in pre-order. It is empty if there is no tree.
#[derive(Default)]
pub(super) struct Picture(Vec<Vertex>);

struct Vertex {
    /// The path from the root.
    code: String,
    /// The sum of the counts at and below it, if they are known.
    count: Option<u64>,
    leaves: usize,
    content: Content,
}

enum Content {
    Leaf(Symbol),
    /// Indices into the picture.
    Branch([usize; 2]),
    /// A place in a recovered code that no byte has. A pseudo-EOF's leaf may be there.
    Unused,
}

impl Picture {
    pub fn new(tree: Option<&Tree>, counts: Option<&Frequencies>) -> Self {
        let mut picture = Self::default();
        if let Some(tree) = tree {
            picture.add(tree.root_node(), String::new(), counts);
        }
        picture
    }

    /// The tree of a prefix code, which may leave places unused.
    pub fn from_codes(codes: &[(Symbol, String)]) -> Self {
        let mut picture = Self::default();
        if !codes.is_empty() {
            picture.add_path(String::new(), codes);
        }
        picture
    }

    /// Appends the node that `code` leads to and all below it, and returns its index.
    fn add_path(&mut self, code: String, codes: &[(Symbol, String)]) -> usize {
        let (leaves, content) = match codes.iter().find(|(_, other)| other.starts_with(&code)) {
            None => (0, Content::Unused),
            Some((symbol, other)) if *other == code => (1, Content::Leaf(*symbol)),
            Some(_) => {
                return self.add_branch(code, |picture, _, code| picture.add_path(code, codes));
            }
        };
        self.0.push(Vertex { code, count: None, leaves, content });
        self.0.len() - 1
    }

    /// Appends `node` and all below it, and returns its index.
    fn add(&mut self, node: &Node, code: String, counts: Option<&Frequencies>) -> usize {
        match node {
            &Node::Leaf(symbol) => {
                let count = counts.map(|counts| counts.get(symbol));
                self.0.push(Vertex { code, count, leaves: 1, content: Content::Leaf(symbol) });
                self.0.len() - 1
            }
            Node::Branch(children) => self
                .add_branch(code, |picture, bit, code| picture.add(&children[bit], code, counts)),
        }
    }

    /// Appends a branch, lets `add_child` append what lies at each bit, and returns its index.
    fn add_branch(
        &mut self,
        code: String,
        add_child: impl Fn(&mut Self, usize, String) -> usize,
    ) -> usize {
        // The branch comes before its children, and is completed once they are known.
        let index = self.0.len();
        self.0.push(Vertex {
            code: String::new(),
            count: None,
            leaves: 0,
            content: Content::Unused,
        });
        let below = [0, 1].map(|bit| add_child(self, bit, format!("{code}{bit}")));
        let count = below.iter().map(|&child| self.0[child].count).sum();
        let leaves = below.iter().map(|&child| self.0[child].leaves).sum();
        self.0[index] = Vertex { code, count, leaves, content: Content::Branch(below) };
        index
    }

    pub fn text(&self, style: Style) -> String {
        // In brief, the picture goes as deep as its lines allow, and no wider than a screen.
        let lines =
            |depth: &usize| self.0.iter().filter(|vertex| vertex.code.len() <= *depth).count();
        let brief_depth = (0..=12).take_while(|depth| lines(depth) <= BRIEF_LINES).last();
        let depth = brief_depth.filter(|_| !style.all);
        if self.0.is_empty() { String::new() } else { self.draw(0, "", depth, style) }
    }

    /// Draws the rest of a node's line, then its children, each line of theirs after `indent`.
    fn draw(&self, index: usize, indent: &str, depth: Option<usize>, style: Style) -> String {
        let Vertex { code, count, leaves, content } = &self.0[index];
        let number = count.map(|count| format!("{count} ")).unwrap_or_default();
        match *content {
            Content::Leaf(symbol) => format!("{number}{}\n", style.cyan(&label(symbol))),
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
        for (index, Vertex { code, count, content, .. }) in self.0.iter().enumerate() {
            let count = count.map(|count| count.to_string());
            match *content {
                Content::Leaf(symbol) => {
                    let lines = [Some(escape(&label(symbol))), count, Some(code.clone())];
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
        self.0.iter().map(vertex).collect()
    }
}
