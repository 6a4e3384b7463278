//! What coding a stream finds out about it.

use crate::classic::FileFormat;

/// What a stream turned out to hold.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// The format that was written or read.
    pub format: FileFormat,
    /// The uncompressed size in bytes.
    pub original_size: u64,
    /// The compressed size in bytes.
    pub compressed_size: u64,
    /// The Unix `st_mode` that the file states. Of the named formats, only CSE13S's have one.
    pub file_mode: Option<u32>,
    /// How many of the original bytes compression has coded against a [`Base`](crate::Base). If there are
    /// none, the file needs no base. Decompression leaves this at 0.
    pub matched_size: u64,
}

impl Summary {
    /// `sizes` are the original one and then the compressed one.
    pub(super) fn new(format: FileFormat, sizes: (u64, u64), file_mode: Option<u32>) -> Self {
        let (original_size, compressed_size) = sizes;
        Self { format, original_size, compressed_size, file_mode, matched_size: 0 }
    }
}
