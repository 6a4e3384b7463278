//! The choice between the `.huff` format and a classic one.

use std::fmt;
use std::str::FromStr;

use super::layout::{Layout, LayoutError};

/// The format of a compressed file: ours, or any classic layout. It is parsed from what `--format`
/// takes, and displays as that.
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
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum FileFormat {
    /// Checksummed blocks, each with its own trees.
    Huff,
    /// One tree for the whole input, and no checksum.
    Classic(Layout),
}

impl FileFormat {
    /// The layout, if the format is classic.
    pub fn layout(&self) -> Option<&Layout> {
        if let Self::Classic(layout) = self { Some(layout) } else { None }
    }

    /// The format as the two fields that public structs have for it.
    pub(crate) fn into_fields(self) -> (Format, Option<Layout>) {
        match self {
            Self::Huff => (Format::Huff, None),
            Self::Classic(layout) => (layout.format(), Some(layout)),
        }
    }
}

impl From<Layout> for FileFormat {
    fn from(layout: Layout) -> Self {
        Self::Classic(layout)
    }
}

impl FromStr for FileFormat {
    type Err = LayoutError;

    fn from_str(text: &str) -> Result<Self, LayoutError> {
        if text == Format::Huff.name() { Ok(Self::Huff) } else { text.parse().map(Self::Classic) }
    }
}

impl fmt::Display for FileFormat {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Huff => Format::Huff.fmt(formatter),
            Self::Classic(layout) => layout.fmt(formatter),
        }
    }
}

/// The formats that can hold any input, so that writing them cannot fail. All but [`Format::Huff`]
/// are classic. [`FileFormat`] covers the others too.
///
/// ```
/// use huff::Options;
/// use huff::classic::Format;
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
    /// Stands in a [`Summary`](crate::Summary) for any other [`Layout`]. It is not in
    /// [`Format::ALL`], and to choose it in [`Options`](crate::Options) is to choose none.
    Other,
}

impl Format {
    /// Every format that can hold any input. [`Layout::all`] has more courses' formats.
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

impl Layout {
    /// The layout of a classic [`Format`].
    pub fn of(format: Format) -> Option<Self> {
        Self::from_name(format.name())
    }

    /// The [`Format`] of this name, or else [`Format::Other`].
    pub fn format(&self) -> Format {
        self.name().and_then(Format::from_name).unwrap_or(Format::Other)
    }
}
