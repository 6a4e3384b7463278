//! A tree as a list of its nodes, in pre-order or post-order, with any flags and symbols.

use super::cursor::{FileWriter, HeaderReader};
use crate::classic::fault::Fault;
use crate::classic::layout::{Flags, Layout, Walk, Word};
use crate::error::{Error, Result, TreeFault};
use crate::huffman::{MAX_DEPTH, Node, PSEUDO_EOF, SeenSymbols, Symbol, Tree};

const REST: &str = "rest of the tree";
const NODES: Option<&str> = Some("tree nodes");

/// How a tree is written.
#[derive(Clone, Copy)]
pub(crate) struct Form {
    pub walk: Walk,
    pub flags: Flags,
    pub symbol_width: u32,
    pub pad_leaves: bool,
    pub end_flag: bool,
    pub eof: Option<u32>,
}

/// Where a post-order tree with no end flag ends.
#[derive(Clone, Copy)]
pub(crate) enum Extent {
    /// After this many leaves.
    Leaves(u64),
    /// At this bit, or up to `slack` bits of padding before it.
    Position { end: u64, slack: u64 },
}

impl Form {
    pub fn new(layout: &Layout, walk: Walk, symbol_width: u32) -> Self {
        let (pad_leaves, end_flag) = (layout.has(&Word::PadLeaves), layout.has(&Word::EndFlag));
        Self { walk, flags: layout.flags(), symbol_width, pad_leaves, end_flag, eof: layout.eof() }
    }

    /// What a leaf holds for `symbol`.
    pub fn value_of(&self, symbol: Symbol) -> u64 {
        self.eof.filter(|_| symbol == PSEUDO_EOF).map_or(symbol.into(), u64::from)
    }

    pub fn write(&self, tree: Option<&Tree>, writer: &mut FileWriter) {
        if let Some(tree) = tree {
            self.write_node(&tree.root, writer);
        }
        if self.end_flag {
            writer.write(self.flags.branch.into(), self.flags.width);
        }
    }

    fn write_node(&self, node: &Node, writer: &mut FileWriter) {
        let flag = |flag: u8, writer: &mut FileWriter| writer.write(flag.into(), self.flags.width);
        match (node, self.flags.eof) {
            (Node::Leaf(PSEUDO_EOF), Some(eof_flag)) => flag(eof_flag, writer),
            (&Node::Leaf(symbol), _) => {
                flag(self.flags.leaf, writer);
                if self.pad_leaves {
                    writer.bits.pad();
                }
                writer.write(self.value_of(symbol), self.symbol_width);
            }
            (Node::Branch(children), _) => {
                if self.walk == Walk::Pre {
                    flag(self.flags.branch, writer);
                }
                children.iter().for_each(|child| self.write_node(child, writer));
                if self.walk == Walk::Post {
                    flag(self.flags.branch, writer);
                }
            }
        }
    }

    /// Reads a tree, or `None` if there is only an end flag. Leaves of no bits take their values
    /// from `listed`.
    pub fn read(
        &self,
        reader: &mut HeaderReader,
        extent: Option<Extent>,
        listed: &[u8],
    ) -> Result<Option<Tree>, Fault> {
        let mut nodes = NodeReader { form: self, reader, listed, seen: SeenSymbols::new() };
        let root = match self.walk {
            Walk::Pre => Some(nodes.preorder(0)?),
            Walk::Post => nodes.postorder(extent.filter(|_| !self.end_flag))?,
        };
        Ok(root.map(Tree::from_root))
    }
}

struct NodeReader<'a, 'b> {
    form: &'a Form,
    reader: &'a mut HeaderReader<'b>,
    listed: &'a [u8],
    seen: SeenSymbols,
}

impl NodeReader<'_, '_> {
    fn preorder(&mut self, depth: u32) -> Result<Node, Fault> {
        let offset = self.reader.offset();
        if let Some(symbol) = self.leaf()? {
            return Ok(Node::Leaf(symbol));
        }
        self.reader.note_among(NODES, "branch", || format!("at depth {depth}"));
        if depth == MAX_DEPTH {
            return Err(Error::InvalidTree { offset, fault: TreeFault::TooDeep(MAX_DEPTH) }.into());
        }
        Ok(Node::branch(self.preorder(depth + 1)?, self.preorder(depth + 1)?))
    }

    /// A leaf goes on a stack, and a branch joins the top two.
    fn postorder(&mut self, extent: Option<Extent>) -> Result<Option<Node>, Fault> {
        let (mut stack, mut leaves) = (Vec::new(), 0);
        loop {
            let (offset, position) = (self.reader.offset(), self.reader.position);
            let invalid = |fault| Err(Error::InvalidTree { offset, fault }.into());
            let (may_end, must_end) = match extent {
                Some(Extent::Leaves(stated)) => (leaves >= stated, leaves > stated),
                Some(Extent::Position { end, slack }) => (position + slack >= end, position >= end),
                None => (false, false),
            };
            match stack.len() {
                1 if may_end => return Ok(stack.pop()),
                count if must_end => return invalid(TreeFault::Unjoined(count)),
                _ => {}
            }
            if let Some(symbol) = self.leaf()? {
                stack.push(Node::Leaf(symbol));
                leaves += 1;
            } else if stack.len() < 2 && self.form.end_flag {
                self.reader.note("end of the tree", String::new);
                return Ok(stack.pop());
            } else {
                self.reader.note_among(NODES, "branch", || "joins the last two".into());
                let (Some(right), Some(left)) = (stack.pop(), stack.pop()) else {
                    return invalid(TreeFault::MissingChild);
                };
                stack.push(Node::branch(left, right));
            }
        }
    }

    /// Reads a flag. If it is a leaf's, reads the rest of the leaf, and returns its symbol.
    fn leaf(&mut self) -> Result<Option<Symbol>, Fault> {
        let (offset, flags) = (self.reader.offset(), self.form.flags);
        let symbol = match self.reader.bits(flags.width, REST)? as u8 {
            flag if flag == flags.branch => return Ok(None),
            flag if flag == flags.leaf => self.symbol(offset)?,
            flag if Some(flag) == flags.eof => PSEUDO_EOF,
            flag => return Err(Fault::UnknownFlag { offset, flag, known: flags }),
        };
        self.reader.note_symbol(NODES, "leaf", symbol, |label| label);
        self.seen.insert(symbol).map_err(|fault| Error::InvalidTree { offset, fault })?;
        Ok(Some(symbol))
    }

    fn symbol(&mut self, offset: u64) -> Result<Symbol> {
        if self.form.pad_leaves {
            self.reader.padding()?;
        }
        let value = match self.form.symbol_width {
            0 => {
                let unlisted =
                    || Error::invalid(offset, "tree", "a symbol for each leaf", "too few");
                u64::from(*self.listed.split_off_first().ok_or_else(unlisted)?)
            }
            width => self.reader.bits(width, REST)?,
        };
        match Symbol::try_from(value) {
            _ if self.form.eof.is_some_and(|eof| value == eof.into()) => Ok(PSEUDO_EOF),
            Ok(PSEUDO_EOF) | Err(_) => Err(Error::invalid(offset, "leaf", "a byte", value)),
            Ok(symbol) => Ok(symbol),
        }
    }
}
