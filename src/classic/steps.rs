//! The priority queue of Huffman's algorithm after each join, for a person to follow.

use super::layout::{Layout, Word};
use super::tree::{build_tree, swap_sides};
use crate::huffman::{Code, CodeTable, Frequencies, Node, PSEUDO_EOF, Symbol};

/// One of the trees in the queue. See [`Layout::steps`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Subtree {
    /// The sum of its leaves' counts.
    pub weight: u128,
    /// The path to it from the root of the finished tree.
    pub path: Code,
}

impl Layout {
    /// The queue before the first join and after each, for an input with these counts of bytes. A
    /// queue is in the order that its trees would be taken, so the next join is of its first two.
    /// There are no queues if the layout has no tree for this input, or one that is not Huffman's.
    ///
    /// ```
    /// use huff::classic::Layout;
    /// use huff::huffman::Frequencies;
    ///
    /// let steps = "algs4".parse::<Layout>()?.steps(&Frequencies::of(b"aaaaabbc"));
    /// let weights = steps.iter().map(|queue| Vec::from_iter(queue.iter().map(|it| it.weight)));
    /// assert!(weights.eq([vec![1, 2, 5], vec![3, 5], vec![8]]));
    /// assert_eq!(steps[0][1].path.to_string(), "01");
    /// # Ok::<(), huff::classic::LayoutError>(())
    /// ```
    pub fn steps(&self, bytes: &Frequencies) -> Vec<Vec<Subtree>> {
        if self.has(&Word::Ranks) {
            return Vec::new();
        }
        let mut coded = bytes.clone();
        coded.add(PSEUDO_EOF, self.has_pseudo_eof().into());
        // A tree's path is not known until the end, so it is first named by one of its leaves.
        let mut queues = Vec::new();
        let tree = build_tree(self, self.weights(&coded).iter().collect(), |queue| {
            queues.push(Vec::from_iter(queue.map(|(weight, node)| (weight, first_leaf(node)))));
        });
        let Some(tree) = tree else { return Vec::new() };
        let codes =
            CodeTable::new(&if self.has(&Word::LeftIsOne) { swap_sides(&tree) } else { tree });
        let subtree = |(weight, (symbol, depth)): (u128, (Symbol, u32))| {
            let code = codes.get(symbol).expect("every leaf is in the finished tree");
            let steps = (0..code.len() - depth).map(|depth| code.bit(depth));
            Subtree { weight, path: steps.fold(Code::EMPTY, Code::then) }
        };
        queues.into_iter().map(|queue| queue.into_iter().map(subtree).collect()).collect()
    }
}

/// The leftmost leaf under `node`, and how far below it that is.
fn first_leaf(mut node: &Node) -> (Symbol, u32) {
    let mut depth = 0;
    loop {
        match node {
            &Node::Leaf(symbol) => return (symbol, depth),
            Node::Branch(children) => (node, depth) = (&children[0], depth + 1),
        }
    }
}
