//! `--explain=steps`: the priority queue after each join.

use huff::classic::Subtree;
use serde_json::Value;

use super::picture::{Content, Picture};
use super::{BRIEF_ROWS, Style};

/// The most columns that a line of the queue takes, unless one tree needs more.
const WIDTH: usize = 80;
const INDENT: usize = 10;

/// A tree with more leaves is given by their number, unless `--all` is given.
const BRIEF_LEAVES: usize = 10;

/// The queue before the first join and after each. A tree in it is a weight, and the index of its root in
/// the picture of the finished tree.
pub(super) struct Steps(pub Vec<Vec<(u128, usize)>>);

impl Steps {
    pub fn new(queues: Vec<Vec<Subtree>>, picture: &Picture) -> Self {
        let root = |tree: &Subtree| (tree.weight, picture.find(&tree.path.to_string()));
        Self(queues.iter().map(|queue| queue.iter().map(root).collect()).collect())
    }

    pub fn text(&self, picture: &Picture, style: Style) -> String {
        let Some(first) = self.0.first() else {
            return "There are no joins: the format has no Huffman tree for this input.\n".into();
        };
        let show =
            |&(weight, root): &(u128, usize)| format!("{}:{weight}", nested(picture, root, style));
        let queue = |trees: &[(u128, usize)]| {
            let shown = if style.all { trees.len() } else { BRIEF_ROWS };
            let more = trees.get(shown..).filter(|rest| !rest.is_empty());
            wrapped(
                trees
                    .iter()
                    .take(shown)
                    .map(show)
                    .chain(more.map(|it| format!("... {} more", it.len()))),
            )
        };
        let mut out = format!("{}\n{}", style.bold("the queue, lightest first"), queue(first));
        for (number, [before, after]) in (1..).zip(self.0.array_windows()) {
            let join = format!(
                "{:INDENT$}{} and {}",
                format!("join {number}"),
                show(&before[0]),
                show(&before[1])
            );
            out += &format!("{}\n{}", style.bold(&join), queue(after));
        }
        out
    }

    /// Each queue as a list of indices into the tree.
    pub fn json(&self) -> Value {
        self.0.iter().map(|queue| Value::from_iter(queue.iter().map(|&(_, root)| root))).collect()
    }
}

/// The tree under `root`, with each branch in parentheses.
fn nested(picture: &Picture, root: usize, style: Style) -> String {
    let vertex = &picture.vertices[root];
    match vertex.content {
        Content::Branch(_) if vertex.leaves > BRIEF_LEAVES && !style.all => {
            format!("({} symbols)", vertex.leaves)
        }
        Content::Branch(children) => {
            format!("({})", children.map(|child| nested(picture, child, style)).join(" "))
        }
        _ => picture.label(vertex),
    }
}

/// Indented lines that hold `items`.
fn wrapped(items: impl Iterator<Item = String>) -> String {
    let mut lines = Vec::<String>::new();
    for item in items {
        match lines.last_mut() {
            Some(line) if line.len() + 2 + item.len() <= WIDTH => *line += &format!("  {item}"),
            _ => lines.push(format!("{:INDENT$}{item}", "")),
        }
    }
    lines.join("\n") + "\n"
}
