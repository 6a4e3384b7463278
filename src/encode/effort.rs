//! The levels of effort.

use crate::format::MAX_BLOCK;
use crate::tuning::WINDOW_LEN;

/// How hard the encoder works on a `.huff` file. The decoder need not be told.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effort {
    /// One tree for each stretch of similar bytes. A long stretch's codes may be a little longer than
    /// Huffman's, where that makes them faster. Arrays of numbers are recognised, and first get the
    /// transforms that suit them.
    #[default]
    Fast,
    /// Also tries more transforms, and trees chosen by the previous byte. Slower, and never larger than `Fast`.
    Best,
}

impl Effort {
    /// The size of a full window. `Best`'s is a multiple of `Fast`'s, so it can try the same blocks.
    pub(crate) fn window_len(self) -> usize {
        match self {
            Self::Fast => WINDOW_LEN,
            Self::Best => MAX_BLOCK,
        }
    }
}
