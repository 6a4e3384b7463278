//! UCSC CSE13S's file: a 16-byte header, then the tree in post-order as the letters `L` and `I`.

use super::{Header, Layout, Plan, describe, read_byte, read_number, write_bytes};
use crate::bits::{BitReader, BitWriter};
use crate::error::{Error, TreeFault};
use crate::format::Format;
use crate::frequency::Frequencies;
use crate::tree::SeenSymbols;
use crate::tree::{Leaf, Node, Tree};

pub(super) const LAYOUT: Layout = Layout {
    format: Format::Cse13s,
    pseudo_eof: false,
    low_bit_first: true,
    has_mode: true,
    build_tree,
    write_header,
    read_header,
};

/// The course has changed its magic number between terms. We write the first.
const MAGICS: [u32; 3] = [0xBEEF_BBAD, 0xDEAD_BEEF, 0xBEEF_D00D];

const TREE_SIZE_OFFSET: u64 = 6;

pub(super) fn recognise(head: &[u8]) -> bool {
    MAGICS.iter().any(|magic| head.starts_with(&magic.to_le_bytes()))
}

/// The course adds two symbols, so that every tree has a branch.
fn build_tree(frequencies: &Frequencies) -> Option<Tree> {
    let mut frequencies = frequencies.clone();
    frequencies.add(0, 1);
    frequencies.add(255, 1);
    Tree::new(&frequencies)
}

fn write_header(plan: &Plan, writer: &mut BitWriter) {
    fn post_order(node: &Node) -> Vec<u8> {
        match node {
            Node::Leaf(symbol) => vec![b'L', *symbol as u8],
            Node::Branch(children) => {
                [post_order(&children[0]), post_order(&children[1]), vec![b'I']].concat()
            }
        }
    }
    let tree = plan.tree.as_ref().map(|tree| post_order(&tree.root())).unwrap_or_default();
    write_bytes(writer, &MAGICS[0].to_le_bytes());
    write_bytes(writer, &plan.mode.to_le_bytes());
    write_bytes(writer, &(tree.len() as u16).to_le_bytes());
    write_bytes(writer, &plan.len.to_le_bytes());
    write_bytes(writer, &tree);
}

fn read_header(reader: &mut BitReader) -> Result<Header, Error> {
    let magic = read_number(reader, 4, "the magic number")? as u32;
    if !MAGICS.contains(&magic) {
        let expected = MAGICS.map(|magic| format!("{magic:#010X}")).join(" or ");
        return Err(Error::invalid(0, "magic number", expected, format!("{magic:#010X}")));
    }
    let mode = read_number(reader, 2, "the permissions")? as u16;
    let tree_size = read_number(reader, 2, "the tree size")?;
    if tree_size % 3 != 2 || tree_size > 3 * 256 - 1 {
        return Err(Error::invalid(
            TREE_SIZE_OFFSET,
            "tree size",
            "3 * leaves - 1, for 1 to 256 leaves",
            tree_size,
        ));
    }
    let len = read_number(reader, 8, "the file size")?;
    let tree = read_tree(reader, tree_size)?;
    Ok(Header { tree: Some(tree), len: Some(len), mode: Some(mode), ..Header::default() })
}

fn read_tree(reader: &mut BitReader, size: u64) -> Result<Tree, Error> {
    const REST: &str = "the rest of the tree";
    let end = reader.offset() + size;
    let (mut leaves, mut seen) = (Vec::new(), SeenSymbols::new());
    // The subtrees that await a parent, each as the index of its first leaf.
    let mut subtrees = Vec::new();
    while reader.offset() < end {
        let offset = reader.offset();
        let invalid = |fault| Error::InvalidTree { offset, fault };
        match read_byte(reader, REST)? {
            b'L' => {
                let symbol = read_byte(reader, REST)?.into();
                seen.insert(symbol).map_err(invalid)?;
                subtrees.push(leaves.len());
                leaves.push(Leaf { symbol, depth: 0 });
            }
            b'I' => {
                subtrees.pop();
                let &first = subtrees.last().ok_or(invalid(TreeFault::MissingChild))?;
                leaves[first..].iter_mut().for_each(|leaf| leaf.depth += 1);
            }
            byte => return Err(Error::invalid(offset, "tree node", "'L' or 'I'", describe(byte))),
        }
    }
    match subtrees.len() {
        1 => Ok(Tree::from_leaves(leaves.into_iter()).expect("they were read as a tree")),
        count => Err(Error::InvalidTree { offset: end, fault: TreeFault::Unjoined(count) }),
    }
}
