//! The faults of a classic file that the grader must tell apart, before they become messages.

use super::describe;
use super::layout::Flags;
use crate::error::Error;
use crate::huffman::label;

pub(crate) enum Fault {
    /// A node of the tree is marked by none of the `known` characters.
    UnknownFlag { offset: u64, flag: u8, known: Flags },
    /// These bits follow the last code.
    NonzeroPadding { offset: u64, bits: String },
    /// The header's counts are not those of the bytes that the codes give.
    OtherCounts(Error),
    /// Any other fault, or a failure to read or write.
    Other(Error),
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        Self::Other(error)
    }
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        match fault {
            Fault::UnknownFlag { offset, flag, known } => {
                let known = [known.leaf, known.branch].into_iter().chain(known.eof);
                let known: Vec<String> = known.map(|flag| label(flag.into())).collect();
                Self::invalid(offset, "tree node", known.join(" or "), describe(flag))
            }
            Fault::NonzeroPadding { offset, bits } => {
                Self::invalid(offset, "padding", "zero bits", bits)
            }
            Fault::OtherCounts(error) | Fault::Other(error) => error,
        }
    }
}
