//! What the chooser hands to the writer.

use std::iter::zip;

use crate::format::TransformId;
use crate::transform::{Output, Stream};

/// How a window or a stream is to be written.
pub(super) enum Plan {
    /// As it is, with no attempt to code it.
    Stored,
    /// As a run of its one byte.
    Run,
    /// In blocks with no transform.
    Blocks,
    /// As a transform, which has been applied, with a plan for each of its streams.
    Transformed { id: TransformId, output: Output, streams: Vec<Plan> },
}

impl Plan {
    /// Whether one of the streams is noise, as the low bytes of floats are. Text never has such a stream.
    pub fn has_noise(&self) -> bool {
        match self {
            Self::Transformed { streams, .. } => streams.iter().any(Self::has_noise),
            _ => matches!(self, Self::Stored),
        }
    }

    /// How many bytes the streams that are made of `stream` hold, at every depth together.
    pub fn work(&self, stream: &Stream) -> usize {
        let Self::Transformed { output, streams, .. } = self else { return 0 };
        zip(streams, output.streams(stream)).map(|(plan, it)| it.bytes.len() + plan.work(&it)).sum()
    }
}
