//! What the grader says of a file.

use std::fmt;

use super::difference::Difference;
use super::mistake::Mistake;
use super::recovered::RecoveredCode;
use crate::classic::{FileFormat, Layout};
use crate::error::Error;

/// How much is known of whether a file is right. The variants go from best to worst, and display
/// as `identical`, `codes-match`, `unknown` and `faulty`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Grade {
    /// A format explains every bit of the file, and in it the file decodes to the original.
    Identical,
    /// The codes are right and complete. Something else in the file was not checked.
    CodesMatch,
    /// Nothing fits, the original is too short to tell, or some design could account for what is wrong.
    #[default]
    Unknown,
    /// No sound design could have written the file. [`Verdict::first_difference`] or
    /// [`Verdict::error`] has the place of the fault.
    Faulty,
}

impl fmt::Display for Grade {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(match self {
            Self::Identical => "identical",
            Self::CodesMatch => "codes-match",
            Self::Unknown => "unknown",
            Self::Faulty => "faulty",
        })
    }
}

/// A [`Grader`](super::Grader)'s findings on a file. The default is the verdict that nothing fits.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Verdict {
    /// What the other findings add up to.
    pub grade: Grade,
    /// The classic layout that it was read in, if any. [`Verdict::format`] also covers `.huff` files.
    pub layout: Option<Layout>,
    pub(super) is_huff: bool,
    /// The code that its bits are in, if that was worked out from the original.
    pub recovered: Option<RecoveredCode>,
    /// The file's size in bytes.
    pub compressed_size: u64,
    /// How many bytes Huffman's code for the original's bytes takes. No prefix code for them is shorter.
    pub least_size: u64,
    /// The offset of the first byte that is wrong, missing or one too many in what it decodes to.
    pub first_difference: Option<u64>,
    /// The first code that is wrong or missing, if the fault is in the codes of one tree.
    pub difference: Option<Difference>,
    /// What is malformed in it.
    pub error: Option<Error>,
    /// How many more bits its code takes than Huffman's, counting any pseudo-EOF and the leaves that
    /// the layout adds. `None` unless it has one code, and that covers every byte.
    pub wasted_bits: Option<u128>,
    /// The one mistake that would explain what is wrong or wasteful. Unless the file is faulty, it may be
    /// a design instead.
    pub mistake: Option<Mistake>,
    /// A format that it is right in, if it is wrong in the one that was named: a name or a
    /// description.
    pub fits: Option<String>,
    /// Whether the grade is unknown, and the original is so short or so uniform that almost any bits
    /// would pass for its codes.
    pub is_too_short: bool,
}

impl Verdict {
    /// The format that it was read as, or `None` if none was named and nothing fits.
    pub fn format(&self) -> Option<FileFormat> {
        self.layout.clone().map(FileFormat::from).or(self.is_huff.then_some(FileFormat::Huff))
    }

    /// Whether the file is sound and decodes to the original.
    pub fn is_identical(&self) -> bool {
        self.grade == Grade::Identical
    }
}
