//! How a file ends, and where its indexes go.

use crate::format::{BlockWriter, Chain};
use crate::tuning::{INDEX_ENTRIES, INDEX_MIN_LEN};

/// Whether a window ends its file, and how.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ending {
    /// More windows follow.
    NotYet,
    /// The window's own last block is the file's.
    LastBlock,
    /// An index follows the window, as the file's last block.
    Index,
}

impl Ending {
    /// For a window that brings its file to `file_len` original bytes.
    pub fn new(is_last: bool, file_len: u64) -> Self {
        match file_len {
            _ if !is_last => Self::NotYet,
            ..INDEX_MIN_LEN => Self::LastBlock,
            _ => Self::Index,
        }
    }

    /// Links a window's blocks to those before them, and appends an index if one is due.
    pub fn link(self, chain: &mut Chain, writer: &mut BlockWriter) {
        chain.link(writer);
        if self == Self::Index || chain.unlisted_stretches() >= INDEX_ENTRIES {
            chain.write_index(self == Self::Index, writer);
        }
    }
}
