//! The choice between the `.huff` format and a classic one.

use std::convert::Infallible;
use std::fmt;
use std::str::FromStr;
use std::sync::LazyLock;

use super::layout::{Layout, LayoutError};

/// The format of a compressed file. All but [`Format::Huff`] are classic.
///
/// ```
/// use huff::Options;
/// use huff::classic::Format;
///
/// let file = Options::new().format(Format::Counts).compress(b"aaa");
/// assert_eq!(file, b"3\n1\na3");
/// assert_eq!(Format::from_name("counts"), Some(Format::Counts));
/// ```
///
/// The formats that have a variant can hold any input. Other layouts may refuse some, and
/// [`Options::compress`](crate::Options::compress) has no error to return. So a plain `Format` cannot
/// be [`Format::Other`], and a [`FileFormat`] can.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format<L = Infallible> {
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
    /// Any other classic format. `FileFormat::from(layout)` makes one.
    #[non_exhaustive]
    Other {
        /// Its layout, which is none of those above.
        layout: L,
    },
}

/// A [`Format`] that may have any layout. It is parsed from what `--format` takes, and displays as that.
///
/// ```
/// use huff::classic::FileFormat;
///
/// let duke: FileFormat = "duke".parse()?;
/// let file = huff::Options::new().compress_as(duke.layout().unwrap(), b"abc")?;
/// assert_eq!(huff::Options::new().format_of(&file), duke);
/// assert_eq!(huff::Options::new().format_of(&huff::compress(b"abc")), FileFormat::Huff);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub type FileFormat = Format<Layout>;

impl<L> Format<L> {
    const FOR_ANY_INPUT: [Self; 6] =
        [Self::Huff, Self::Preorder, Self::Counts, Self::Ranked, Self::Cse13s, Self::Hbt];

    /// The variant's name in lower case. Except for `other`, that is what `--format` takes.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Huff => "huff",
            Self::Preorder => "preorder",
            Self::Counts => "counts",
            Self::Ranked => "ranked",
            Self::Cse13s => "cse13s",
            Self::Hbt => "hbt",
            Self::Other { .. } => "other",
        }
    }

    fn named(name: &str) -> Option<Self> {
        Self::FOR_ANY_INPUT.into_iter().find(|format| format.name() == name)
    }
}

impl Format {
    /// Every format that can hold any input. [`Layout::all`] has more courses' formats.
    pub const ALL: &[Self] = &Self::FOR_ANY_INPUT;

    /// The one of [`Format::ALL`] that has this name.
    pub fn from_name(name: &str) -> Option<Self> {
        Self::named(name)
    }
}

impl FileFormat {
    /// The layout, if the format is classic.
    pub fn layout(&self) -> Option<&Layout> {
        static LAYOUTS: LazyLock<Vec<Layout>> =
            LazyLock::new(|| Format::ALL.iter().copied().filter_map(Layout::of).collect());
        match self {
            Self::Huff => None,
            Self::Other { layout } => Some(layout),
            _ => LAYOUTS.iter().find(|layout| layout.name() == Some(self.name())),
        }
    }
}

impl From<Format> for FileFormat {
    fn from(format: Format) -> Self {
        Self::named(format.name()).expect("a plain format is never `Other`")
    }
}

impl From<Layout> for FileFormat {
    fn from(layout: Layout) -> Self {
        layout.name().and_then(Self::named).unwrap_or(Self::Other { layout })
    }
}

impl FromStr for FileFormat {
    type Err = LayoutError;

    fn from_str(text: &str) -> Result<Self, LayoutError> {
        Self::named(text).map_or_else(|| text.parse::<Layout>().map(Self::from), Ok)
    }
}

impl<L: fmt::Display> fmt::Display for Format<L> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Other { layout } => layout.fmt(formatter),
            _ => formatter.pad(self.name()),
        }
    }
}

impl Layout {
    /// The layout of a classic [`Format`].
    pub fn of(format: Format) -> Option<Self> {
        Self::from_name(format.name())
    }
}
