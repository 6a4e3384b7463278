//! The fields of a block of differences.

use std::fmt;

pub(in crate::transform) const MAX_CHANNELS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::transform) struct Delta {
    /// How many signals are interleaved.
    pub channels: usize,
    /// 0 for the numbers themselves, 1 for differences, and 2 for differences of differences.
    pub order: usize,
    /// Whether negative differences are to be small too. If not, they are the largest.
    pub is_signed: bool,
    /// What most differences are a multiple of. It is not 0.
    pub factor: u64,
}

impl Delta {
    /// How many numbers before one its residual depends on.
    pub fn history(self) -> usize {
        self.order * self.channels
    }
}

/// In a user's words.
impl fmt::Display for Delta {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let what = ["small integers", "differences", "second differences"][self.order];
        write!(formatter, "as {what}")?;
        if self.channels > 1 {
            write!(formatter, " within {} channels", self.channels)?;
        }
        Ok(())
    }
}
