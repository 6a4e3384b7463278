//! Which transforms are worth trying on some bytes. This judges from samples, and writes nothing.

use crate::kernel::Kernel;
use crate::transform::planes::{self, Plane};
use crate::transform::{differences, is_text, prefetch_probes, sparse};
use crate::tuning;

/// What some bytes may hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Content {
    /// Anything, such as an array of numbers.
    Unknown,
    /// Symbols of one byte: a bitmap, a plane or classes. Of the transforms only sparse suits them.
    Symbols,
}

/// The transforms whose estimates are promising.
#[derive(Clone, Copy, Default)]
pub(super) struct Candidates {
    pub sparse: Option<sparse::Estimate>,
    pub differences: Option<differences::Estimate>,
    pub planes: Option<planes::Estimate>,
}

impl Candidates {
    pub fn find(kernel: Kernel, bytes: &[u8], content: Content) -> Self {
        if content == Content::Unknown {
            if bytes.len() < tuning::NUMBERS_MIN_LEN {
                return Self::default();
            }
            prefetch_probes(bytes);
        }
        let is_text = content == Content::Unknown && is_text(bytes);
        let sparse = sparse::detect(bytes, is_text)
            .filter(|it| tuning::MIN_SPARSE_SAVING.is_saved(it.dense_bits, it.bits));
        if content == Content::Symbols {
            return Self { sparse, ..Self::default() };
        }
        // Only a constant plane takes under a bit for each byte, so planes would not beat that.
        let is_very_sparse = sparse.is_some_and(|it| it.bits < bytes.len() as u64);
        let planes = if is_very_sparse { None } else { planes::detect(kernel, bytes) };
        let differences = if is_text { None } else { differences::detect(kernel, bytes) };

        let holds_numbers = planes.is_some() || differences.is_some();
        let sparse = sparse.filter(|it| {
            it.is_majority
                || holds_numbers
                || tuning::MIN_SPARSE_SAVING_WITHOUT_NUMBERS.is_saved(it.dense_bits, it.bits)
        });
        let planes =
            planes.filter(|it| tuning::MIN_TRANSPOSE_SAVING.is_saved(it.plain_bits, it.bits));
        let differences = differences.filter(|it| {
            let rival_bits = planes.map_or(it.plain_bits, planes::Estimate::least_bits);
            tuning::MIN_DIFFERENCES_SAVING.is_saved(rival_bits, it.bits)
        });
        Self { sparse, differences, planes }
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
