//! The parts that a compressed file is taken into, for a person to read.

use crate::frequency::{PSEUDO_EOF, Symbol};
use crate::tree::Tree;

/// Some bits of a file, and what they mean.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Field {
    /// How many bits of the file come before it.
    pub position: u64,
    /// Its bits as the digits 0 and 1, in the order that they are read.
    pub bits: String,
    /// What it is, such as "original length", "leaf" or "code".
    pub name: &'static str,
    /// What it says, in printable ASCII. It may be empty.
    pub meaning: String,
    /// What to call the list that it is in, such as "tree nodes", if it is one of many.
    pub(crate) list: Option<&'static str>,
}

/// One thing that [`Options::dissect`](crate::Options::dissect) has found.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Part<'a> {
    /// The next field.
    Field(&'a Field),
    /// The tree that the fields before have given.
    Tree(&'a Tree),
    /// A stretch that is left out for brevity.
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
    /// The first and last few of each long list, and in full only the first block and a faulty one.
    Brief,
    /// Every field, tree and code.
    Everything,
}

/// A symbol in printable ASCII: `'a'`, `'\n'`, `'\xff'` or `EOF`.
pub fn label(symbol: Symbol) -> String {
    match u8::try_from(symbol) {
        Ok(b'"') => "'\"'".into(),
        Ok(byte) => format!("'{}'", byte.escape_ascii()),
        Err(_) if symbol == PSEUDO_EOF => "EOF".into(),
        Err(_) => symbol.to_string(),
    }
}
