//! What the chooser hands to the writer.

use crate::format::BlockKind;
use crate::transform::Output;

/// How a window or a stream is to be written.
pub(super) enum Plan<'p> {
    /// As it is, with no attempt to code it.
    Stored,
    /// As a run of its one byte.
    Run,
    /// In blocks with no transform.
    Blocks,
    /// As a transform, which has been applied, with a plan for each of its streams.
    Transformed { kind: BlockKind, output: Output<'p>, streams: Vec<Plan<'p>> },
}

impl Plan<'_> {
    /// Whether one of the streams is noise, as the low bytes of floats are. Text never has such a stream.
    pub fn has_noise(&self) -> bool {
        match self {
            Self::Transformed { streams, .. } => streams.iter().any(Self::has_noise),
            _ => matches!(self, Self::Stored),
        }
    }
}
