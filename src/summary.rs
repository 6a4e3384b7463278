//! What coding or inspecting a file finds out about it.

use crate::classic::Layout;
use crate::format::Format;

/// What a stream turned out to hold.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// The format that was written or read.
    pub format: Format,
    /// The uncompressed size in bytes.
    pub original_size: u64,
    /// The compressed size in bytes.
    pub compressed_size: u64,
    /// The Unix `st_mode` that the file states. Of the named formats, only CSE13S's have one.
    pub file_mode: Option<u32>,
    /// The format's layout, if it is classic.
    pub layout: Option<Layout>,
}

/// What a file's headers say. Nothing has been decoded, so the codes may still be damaged.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Info {
    /// The file's format.
    pub format: Format,
    /// The format's layout, if it is classic.
    pub layout: Option<Layout>,
    /// The uncompressed size in bytes, unless only decoding would tell.
    pub original_size: Option<u64>,
    /// The compressed size in bytes.
    pub compressed_size: u64,
    /// How many blocks there are. A classic file counts as one.
    pub blocks: u64,
}
