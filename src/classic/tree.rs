//! Building a tree exactly as a course's own program does.

use super::layout::{Layout, Word};
use crate::huffman::{Node, Symbol, Tree};

/// The trees of a queue with their weights, in the order that they would be taken.
pub(super) type Queue<'a, 'b> = &'b mut dyn Iterator<Item = (u128, &'a Node)>;

/// Huffman's tree, with the ties broken in the layout's way. `watch` is shown the queue before the
/// first join and after each.
pub(super) fn build_tree(
    layout: &Layout,
    counts: Vec<(Symbol, u64)>,
    mut watch: impl FnMut(Queue),
) -> Option<Tree> {
    if !layout.has(&Word::HeapTies) {
        return Tree::join_lightest(counts.into_iter(), |forest| {
            watch(&mut forest.iter().map(|(weight, node)| (*weight, node)));
        });
    }
    let mut heap = Heap(Vec::new());
    counts.into_iter().for_each(|(symbol, count)| heap.push(count.into(), Node::Leaf(symbol)));
    loop {
        watch(&mut heap.in_order());
        let (left_weight, left) = heap.pop()?;
        let Some((right_weight, right)) = heap.pop() else { return Some(Tree::from_root(left)) };
        heap.push(left_weight + right_weight, Node::branch(left, right));
    }
}

/// The tree with left and right swapped at every branch.
pub(super) fn swap_sides(tree: &Tree) -> Tree {
    fn swap(node: &Node) -> Node {
        match node {
            &Node::Leaf(symbol) => Node::Leaf(symbol),
            Node::Branch(children) => Node::branch(swap(&children[1]), swap(&children[0])),
        }
    }
    Tree::from_root(swap(&tree.root))
}

/// The binary heap of Java's `PriorityQueue`, on weight alone. Its exact moves break the ties.
struct Heap<T>(Vec<(u128, T)>);

impl<T> Heap<T> {
    /// What popping everything would give. The copy that this takes is made only if it is read.
    fn in_order(&self) -> impl Iterator<Item = (u128, &T)> {
        let copy = || Heap(Vec::from_iter(self.0.iter().map(|(weight, node)| (*weight, node))));
        let mut rest = None;
        std::iter::from_fn(move || rest.get_or_insert_with(copy).pop())
    }

    fn push(&mut self, weight: u128, node: T) {
        let mut place = self.0.len();
        self.0.push((weight, node));
        while place > 0 && self.0[(place - 1) / 2].0 > weight {
            self.0.swap(place, (place - 1) / 2);
            place = (place - 1) / 2;
        }
    }

    fn pop(&mut self) -> Option<(u128, T)> {
        self.0.first()?;
        let lightest = self.0.swap_remove(0);
        let mut place = 0;
        loop {
            // Of equal children, this takes the left.
            let children = (2 * place + 1..self.0.len()).take(2);
            match children.min_by_key(|&child| self.0[child].0) {
                Some(child) if self.0[child].0 < self.0[place].0 => {
                    self.0.swap(place, child);
                    place = child;
                }
                _ => return Some(lightest),
            }
        }
    }
}
