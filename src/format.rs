//! The file formats by name.

use std::fmt;

/// A file format. All but [`Format::Huff`] are the *classic* ones that courses set: one tree for
/// the whole input, and no checksum.
///
/// ```
/// use huff::{Format, Options};
///
/// let file = Options::new().format(Format::Counts).compress(b"aaa");
/// assert_eq!(file, b"3\n1\na3");
/// assert_eq!(Format::from_name("counts"), Some(Format::Counts));
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Checksummed blocks, each with its own trees.
    #[default]
    Huff,
    /// The textbook's file: a pre-order tree, the codes, a pseudo-EOF.
    Preorder,
    /// A table of counts in decimal, then the codes.
    Counts,
    /// The bytes by frequency, then codes of a fixed shape. It expands input that is not skewed.
    Ranked,
    /// UCSC CSE13S's file, with a post-order tree.
    Cse13s,
    /// Purdue ECE368's and ECE264's `.hbt` file.
    Hbt,
    /// Stands in a [`Summary`](crate::Summary) for any other [`Layout`](crate::Layout). It is not in
    /// [`Format::ALL`], and to choose it in [`Options`](crate::Options) is to choose none.
    Other,
}

impl Format {
    /// Every format that can hold any input. [`Layout::all`](crate::Layout::all) has more courses' formats.
    pub const ALL: &[Self] =
        &[Self::Huff, Self::Preorder, Self::Counts, Self::Ranked, Self::Cse13s, Self::Hbt];

    /// The name that `--format` takes, which is also how the format displays.
    pub fn name(self) -> &'static str {
        match self {
            Self::Huff => "huff",
            Self::Preorder => "preorder",
            Self::Counts => "counts",
            Self::Ranked => "ranked",
            Self::Cse13s => "cse13s",
            Self::Hbt => "hbt",
            Self::Other => "other",
        }
    }

    /// The format with this name.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|format| format.name() == name)
    }
}

impl fmt::Display for Format {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(self.name())
    }
}
