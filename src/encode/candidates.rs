//! Which transforms are worth trying on some bytes. This judges from samples, and writes nothing.

use crate::format::{NUMBER_WIDTHS, Sparse};
use crate::kernel::Kernel;
use crate::transform::planes::{self, Plane};
use crate::transform::{differences, is_text, prefetch_probes, sparse};
use crate::tuning::{self, OneIn};

/// What some bytes may hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Content {
    /// Anything, such as an array of numbers.
    Unknown,
    /// Symbols of one byte: a bitmap, a plane or classes. Of the transforms only sparse suits them.
    Symbols,
    /// The classes of several interleaved channels, which planes may separate.
    Channels,
}

/// The transforms whose estimates are promising.
#[derive(Clone, Copy, Default)]
pub(super) struct Candidates {
    pub sparse: Option<Sparse>,
    pub differences: Option<differences::Estimate>,
    pub planes: Option<planes::Estimate>,
}

impl Candidates {
    pub fn find(kernel: Kernel, bytes: &[u8], content: Content) -> Self {
        let planes = match content {
            Content::Unknown => return Self::find_among_all(kernel, bytes),
            Content::Symbols => None,
            Content::Channels => planes::detect(kernel, bytes).filter(|it| {
                tuning::MIN_CHANNEL_PLANES_SAVING.is_saved(it.plain_bits, it.least_bits())
            }),
        };
        let sparse = sparse::detect(bytes, false).estimate(&NUMBER_WIDTHS);
        let sparse = sparse.filter(saves(tuning::MIN_SPARSE_SAVING)).map(|it| it.how);
        Self { sparse, differences: None, planes }
    }

    fn find_among_all(kernel: Kernel, bytes: &[u8]) -> Self {
        if bytes.len() < tuning::NUMBERS_MIN_LEN {
            return Self::default();
        }
        prefetch_probes(bytes);
        let is_text = is_text(bytes);
        let samples = sparse::detect(bytes, is_text);
        let sparse = samples.estimate(&NUMBER_WIDTHS).filter(saves(tuning::MIN_SPARSE_SAVING));
        // Only a constant plane takes under a bit for each byte, so planes would not beat that.
        let is_very_sparse = sparse.is_some_and(|it| it.bits < bytes.len() as u64);
        let planes = if is_very_sparse { None } else { planes::detect(kernel, bytes) };
        let differences = if is_text { None } else { differences::detect(kernel, bytes) };

        let holds_numbers = planes.is_some() || differences.is_some();
        let sparse = sparse.filter(|it| {
            it.is_majority || holds_numbers || saves(tuning::MIN_SPARSE_SAVING_WITHOUT_NUMBERS)(it)
        });
        let planes =
            planes.filter(|it| tuning::MIN_TRANSPOSE_SAVING.is_saved(it.plain_bits, it.bits));
        let differences = differences.filter(|it| {
            let rival_bits = planes.map_or(it.plain_bits, planes::Estimate::least_bits);
            tuning::MIN_DIFFERENCES_SAVING.is_saved(rival_bits, it.bits)
        });

        // The other detectors may know the numbers' width better than the sparse one does.
        let signal_width = differences.map(|it| it.how.array.width);
        let without_fill = signal_width
            .filter(|&width| width >= tuning::WIDE_SIGNAL_WIDTH)
            .and_then(|width| samples.estimate(&[width]))
            .filter(saves(tuning::MIN_DIFFERENCES_SAVING));
        let planes_width = planes.map(|it| it.transposition.width.next_power_of_two());
        let width = signal_width.max(planes_width).unwrap_or(1);
        let sparse = without_fill.or(sparse).map(|it| it.how);
        Self { sparse: sparse.or_else(|| samples.clearly_dominated(width)), differences, planes }
    }

    /// Whether blocks with no transform need not be considered, now that one has turned `len` bytes
    /// into `bits`. Otherwise the numbers may be only a table among other data, and a tree for each
    /// stretch may do better.
    pub fn rule_out_plain_blocks(&self, len: usize, bits: u64) -> bool {
        // An incompressible plane shows that numbers fill the window. So does a large saving in a
        // window too short to hold much else.
        let is_short = len <= tuning::WINDOW_LEN / tuning::MAX_SEGMENTS;
        let numbers_fill = |it: planes::Estimate| {
            it.planes.contains(&Plane::Incompressible)
                || (is_short && tuning::DECISIVE_PLANES_SAVING.is_saved(it.plain_bits, bits))
        };
        bits < len as u64 || self.planes.is_some_and(numbers_fill)
    }
}

/// The test of whether a sparse block is estimated to save this `share`.
fn saves(share: OneIn) -> impl Fn(&sparse::Estimate) -> bool {
    move |it| share.is_saved(it.dense_bits, it.bits)
}
