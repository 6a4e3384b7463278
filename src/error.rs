//! Everything that can go wrong, as one enum.

use std::{fmt, io};

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Why coding failed. Every `offset` counts bytes from the start of the compressed input.
///
/// ```
/// let packed = huff::compress(b"abracadabra");
/// let result = huff::decompress(&packed[..8]);
/// assert!(matches!(result, Err(huff::Error::Truncated { offset: 8, .. })));
/// ```
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The input does not start as a `.huff` file does.
    #[error("not a huff file{}", looks_like.map(|it| format!(": it looks like {it}")).unwrap_or_default())]
    NotHuff {
        /// What it seems to be instead, such as "a gzip file".
        looks_like: Option<&'static str>,
    },

    /// The file is of a format version that this release does not know.
    #[error("unsupported format version {version} at byte {offset}")]
    UnsupportedVersion {
        /// Where the version is stated.
        offset: u64,
        /// The version found.
        version: u8,
    },

    /// A block is of a kind that this release does not know.
    #[error("unknown block kind {kind} at byte {offset}")]
    UnknownBlockKind {
        /// Where the block starts.
        offset: u64,
        /// The kind found.
        kind: u8,
    },

    /// The input ends too soon.
    #[error("truncated at byte {offset}: expected {expected}, found the end of the file")]
    Truncated {
        /// Where the input ends.
        offset: u64,
        /// What should have come next.
        expected: String,
    },

    /// A tree is malformed.
    #[error("invalid tree at byte {offset}: {fault}")]
    InvalidTree {
        /// Where the fault shows.
        offset: u64,
        /// What is wrong.
        fault: TreeFault,
    },

    /// A field holds a value that the format, or another field, rules out.
    #[error("invalid {field} at byte {offset}: expected {expected}, found {found}")]
    InvalidField {
        /// Where the field starts.
        offset: u64,
        /// The field's name in the format's description.
        field: &'static str,
        /// What it may hold.
        expected: String,
        /// What it holds.
        found: String,
    },

    /// A lane's pseudo-EOF is not where the block's lengths put it.
    #[error("damaged codes in the block at byte {offset}: a lane's pseudo-EOF is out of place")]
    MisplacedEof {
        /// Where the block starts.
        offset: u64,
    },

    /// A block decodes, but not to the bytes that were written at this place in the file.
    #[error(
        "checksum mismatch in the block at byte {offset}: expected {stored:08x}, found {computed:08x}"
    )]
    ChecksumMismatch {
        /// Where the block starts.
        offset: u64,
        /// The checksum in the file.
        stored: u32,
        /// The checksum of what was decoded.
        computed: u32,
    },

    /// Something follows the end of the compressed data.
    #[error("junk at byte {offset}: expected the end of the file, found bytes left over")]
    TrailingData {
        /// The first byte too many.
        offset: u64,
    },

    /// The output would pass the cap that the caller set.
    #[error("the output would pass the limit of {limit} bytes")]
    TooLarge {
        /// The cap.
        limit: u64,
    },

    /// A classic file claims over 4 GiB from a one-leaf tree, and no cap was set to allow it.
    #[error("a one-leaf tree claims {claimed} bytes, which is over 4 GiB")]
    ImplausibleLength {
        /// The length in the header.
        claimed: u64,
    },

    /// The input changed between the two passes that a classic format makes over it.
    #[error("the input changed while it was being read")]
    InputChanged,

    /// Reading the input failed.
    #[error("cannot read: {0}")]
    Read(io::Error),

    /// Writing the output failed.
    #[error("cannot write: {0}")]
    Write(io::Error),

    /// Zeros follow the end of the compressed data, and [`Padding::Refuse`](crate::Padding) is set.
    #[error("padding at byte {offset}: expected the end of the file, found zeros")]
    Padded {
        /// The first zero.
        offset: u64,
    },

    /// The slice that was given for the output cannot hold it.
    #[error("the output does not fit in {len} bytes")]
    SliceTooShort {
        /// The slice's length.
        len: usize,
    },

    /// A [`Coder`](crate::coder::Coder) needs a symbol that its tree has no leaf for.
    #[error("the tree has no code for symbol {symbol}")]
    NoCode {
        /// The byte, or the pseudo-EOF.
        symbol: u16,
    },

    /// A [`Layout`](crate::classic::Layout) cannot hold this input. Nothing has been written.
    #[error("the format '{layout}' cannot hold this input: {reason}")]
    DoesNotFit {
        /// The layout's name or description.
        layout: String,
        /// What does not fit.
        reason: String,
    },

    /// The caller stopped the call. See [`Options::cancellable`](crate::Options::cancellable).
    #[error("the call was cancelled")]
    Cancelled,

    /// Some blocks pass their checksums, but are not those that the file's index lists, or that were
    /// read there earlier.
    #[error(
        "the blocks from byte {offset} on belong to another file, or another version of this one"
    )]
    ForeignBlocks {
        /// Where the first of them starts.
        offset: u64,
    },

    /// A block was coded against a [`Base`](crate::Base), and none was given.
    #[error("missing base: the file needs the base {needed}")]
    MissingBase {
        /// The file that the block was coded against.
        needed: BaseInfo,
    },

    /// The base lacks the bytes that a block was coded against.
    #[error("wrong base: the file needs {needed}, but {fault}")]
    WrongBase {
        /// The file that the block was coded against.
        needed: BaseInfo,
        /// How the base that was given differs from that.
        fault: String,
    },

    /// The base is a `.huff` file that needs a base of its own.
    #[error(
        "the base {base} needs a base of its own, {needed}; decompress it against that first, and give the result as the base"
    )]
    NestedBase {
        /// The file that was given.
        base: BaseInfo,
        /// The file that it needs.
        needed: BaseInfo,
    },

    /// Reading the base failed, or it is a damaged `.huff` file.
    #[error("cannot read the base {base}: {cause}")]
    UnreadableBase {
        /// The file that was given.
        base: BaseInfo,
        /// What went wrong.
        cause: io::Error,
    },
}

/// Describes one file of a [`Base`](crate::Base). It is displayed with its name quoted and escaped.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct BaseInfo {
    /// The first 64 bytes of its name, without `.huff`. It is empty if the file had no name.
    pub name: Vec<u8>,
    /// Its uncompressed size in bytes.
    pub size: u64,
}

impl fmt::Display for BaseInfo {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match String::from_utf8_lossy(&self.name) {
            name if name.is_empty() => write!(formatter, "(unnamed, {} bytes)", self.size),
            name => write!(formatter, "{name:?} ({} bytes)", self.size),
        }
    }
}

/// What is wrong with a tree. See [`Error::InvalidTree`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TreeFault {
    /// A leaf holds a number that is neither a byte nor the pseudo-EOF.
    #[error("expected a symbol from 0 to 256, found {0}")]
    UnknownSymbol(u16),
    /// Two leaves hold the same symbol.
    #[error("expected one leaf per symbol, found a second leaf for symbol {0}")]
    RepeatedLeaf(u16),
    /// A leaf lies deeper than this many levels, the most that the format allows.
    #[error("expected a leaf within {0} levels of the root, found another branch")]
    TooDeep(u32),
    /// The tree lacks the pseudo-EOF, so its codes could never end.
    #[error("expected a leaf for the pseudo-EOF (symbol 256), found none")]
    NoPseudoEof,
    /// The leaves are not in the order that the `.huff` format requires, which is deepest first.
    #[error("expected the deepest leaves first, led by the pseudo-EOF, found another order")]
    NotCanonical,
    /// In a post-order tree, a branch comes before it has two subtrees to join.
    #[error("expected two subtrees before a branch, found fewer")]
    MissingChild,
    /// A post-order tree ends as this many subtrees instead of one.
    #[error("expected one root, found {0} separate subtrees")]
    Unjoined(usize),
    /// The codes or lengths that were given leave some string of bits leading to no leaf.
    #[error("expected a leaf at the end of every path, found a path with none")]
    Incomplete,
    /// This symbol's code starts another, or its length does not fit beside the others.
    #[error("expected a prefix code, found no room for symbol {0}")]
    NoRoom(u16),
    /// A code was given with this character in it.
    #[error("expected a code of the digits 0 and 1, found {0:?}")]
    NotABit(char),
    /// In a block of bitmaps, the pseudo-EOF is not the first leaf.
    #[error("expected the pseudo-EOF as the first leaf, found it later")]
    PseudoEofNotFirst,
}

impl Error {
    pub(crate) fn truncated(offset: u64, expected: impl ToString) -> Self {
        Self::Truncated { offset, expected: expected.to_string() }
    }

    pub(crate) fn invalid(
        offset: u64,
        field: &'static str,
        expected: impl ToString,
        found: impl ToString,
    ) -> Self {
        let (expected, found) = (expected.to_string(), found.to_string());
        Self::InvalidField { offset, field, expected, found }
    }
}

/// I/O errors come back as they were. Any other is wrapped, and `downcast` recovers it.
impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        match error {
            Error::Read(error) | Error::Write(error) => error,
            Error::Truncated { .. } => Self::new(io::ErrorKind::UnexpectedEof, error),
            _ => Self::new(io::ErrorKind::InvalidData, error),
        }
    }
}
