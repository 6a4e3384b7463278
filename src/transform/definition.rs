//! What a transform gives the chooser and the decoder.

use super::output::Output;
use super::reader::Reader;
use super::stream::Stream;
use crate::error::Result;
use crate::format::TransformId;
use crate::kernel::OutputBuffer;

/// One entry in [`TRANSFORMS`](super::TRANSFORMS).
pub(crate) struct Definition {
    pub id: TransformId,
    /// Its name in `docs/format.md`.
    pub name: &'static str,
    pub trial: Trial,
    /// Whether the numbers that it puts out may get it a second time.
    pub may_repeat: bool,
    /// What the default effort charges for its time, as a share of the price of its streams.
    pub time_charge: f32,
    /// The parameters that are worth a trial. Every window pays for this test, so it reads little.
    pub propose: fn(&Stream) -> Vec<Proposal>,
    /// Reads the fields and the streams that `apply` made, and appends the original bytes.
    pub invert: fn(&mut Reader, &mut OutputBuffer) -> Result<()>,
}

/// What a transform must be applied to before its streams can be priced.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Trial {
    /// Strips of the stream are enough.
    OnSample,
    /// It needs the whole stream, or it serves later transforms that do.
    OnWhole,
}

/// A transform's parameters.
pub(crate) trait Transform {
    /// Fills `output` from `input`, or returns `None` if the parameters turn out not to suit it.
    fn apply(&self, input: &Stream, output: &mut Output) -> Option<()>;
}

pub(crate) type Proposal = Box<dyn Transform>;

/// Boxes each of `params`.
pub(super) fn proposals<T: Transform + 'static>(
    params: impl IntoIterator<Item = T>,
) -> Vec<Proposal> {
    params.into_iter().map(|it| Box::new(it) as Proposal).collect()
}
