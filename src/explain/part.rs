//! What an explanation consists of.

use crate::format::Field;
use crate::huffman::Tree;

/// One thing that [`Options::explain`](crate::Options::explain) has found.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Part<'a> {
    /// The next field.
    Field(&'a Field),
    /// The tree that the fields before have given.
    Tree(&'a Tree),
    /// The tree before was built from counts, and some join had a choice between equal weights. An
    /// encoder that chose otherwise had other codes, and the file need not show that.
    Ties,
    /// How some of a `.huff` file's original is coded. These come last, the largest first.
    Choice {
        /// The choice in a user's words, such as "4 columns of f32, in hundredths, as differences".
        description: &'a str,
        /// How many original bytes it covers.
        original_size: u64,
    },
    /// Items of a list that are left out for brevity.
    Omitted {
        /// How many things.
        count: u64,
        /// What they are, such as "codes".
        what: &'static str,
    },
}

/// How much of a file to show.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    /// The first and last few of each long list, and in full only the first block, a faulty one, and an
    /// index that ends a file.
    Brief,
    /// Every field, tree and code.
    Everything,
}
