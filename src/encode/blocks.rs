//! From bytes to a plan for blocks that hold no transform. Nothing is written here.

use super::cluster;
use super::effort::Effort;
use super::shape::{self, Shape};
use super::split::{Span, SplitSearch, split};
use crate::format::{ContextModel, GroupedTree};
use crate::kernel::{CONTEXT_LANES, FlatTree, Kernel};
use crate::tuning::{self, MAX_SEGMENTS};

/// Some bytes, and how they are to be written.
pub(super) struct BlockPlan<'a> {
    pub bytes: &'a [u8],
    pub method: Method<'a>,
}

/// One block of some kind, or a sequence of other plans.
pub(super) enum Method<'a> {
    /// The bytes as they are.
    Stored,
    /// One byte, repeated.
    Run,
    /// Codes from one tree.
    Coded { tree: FlatTree, lanes: usize },
    /// Codes from one tree, with their bits stored by node.
    Bitmaps { tree: GroupedTree, lanes: usize },
    /// Codes from trees that the previous byte chooses.
    Context { model: ContextModel, lanes: usize },
    /// Plans for consecutive stretches of the bytes.
    Sequence(Vec<BlockPlan<'a>>),
}

/// Makes plans for windows and for streams, which must not be empty.
#[derive(Clone, Copy)]
pub(super) struct Planner {
    kernel: Kernel,
    segments: usize,
    search: SplitSearch,
    shape: Shape,
}

impl Planner {
    pub fn new(kernel: Kernel, effort: Effort) -> Self {
        let (search, shape) = match effort {
            Effort::Fast => (SplitSearch::Coarse, Shape::Fast { branch_cost: tuning::BRANCH_COST }),
            Effort::Best => (SplitSearch::Fine, Shape::Optimal),
        };
        Self { kernel, segments: MAX_SEGMENTS, search, shape }
    }

    /// The planner for each of `width` planes.
    pub fn for_planes(self, width: usize) -> Self {
        let segments = tuning::MAX_PLANE_SEGMENTS / width;
        match self.shape {
            Shape::Fast { .. } => {
                let shape = Shape::Fast { branch_cost: tuning::PLANE_BRANCH_COST };
                Self { segments, shape, search: SplitSearch::Plane, ..self }
            }
            Shape::Optimal => Self { segments, ..self },
        }
    }

    /// One block for each stretch of similar bytes.
    pub fn blocks(self, bytes: &[u8]) -> BlockPlan<'_> {
        self.in_spans(bytes, &split(self.kernel, bytes, self.segments, self.search))
    }

    /// One context block, for the best effort.
    pub fn context(self, bytes: &[u8]) -> BlockPlan<'_> {
        let lanes = if bytes.len() < tuning::MULTI_LANE_MIN_LEN { 1 } else { CONTEXT_LANES };
        let model = cluster::model(self.kernel, bytes, lanes);
        BlockPlan { bytes, method: Method::Context { model, lanes } }
    }

    fn in_spans<'a>(self, bytes: &'a [u8], spans: &[Span]) -> BlockPlan<'a> {
        if let [span] = spans {
            return self.block(bytes, span);
        }
        let mut rest = bytes;
        let plans = spans.iter().map(|span| {
            self.block(rest.split_off(..span.len).expect("the spans cover the bytes"), span)
        });
        BlockPlan { bytes, method: Method::Sequence(plans.collect()) }
    }

    /// Chooses among the kinds of block that have one tree or none.
    fn block<'a>(self, bytes: &'a [u8], span: &Span) -> BlockPlan<'a> {
        if span.cannot_shrink() {
            return BlockPlan { bytes, method: Method::Stored };
        }
        let (histogram, lanes) =
            (&span.histogram(self.kernel, bytes), tuning::lanes_for(bytes.len()));
        let total: u32 = histogram.iter().sum();
        let shrinks = |coded_bits: &dyn Fn() -> u32| {
            (span.bits as f32) < (8 * bytes.len()) as f32 * (1.0 - tuning::CERTAIN_SAVING)
                || coded_bits() < 8 * (total + 1)
        };
        let method = if histogram[usize::from(bytes[0])] == total {
            Method::Run
        } else if bytes.len() < tuning::BITMAPS_MIN_LEN {
            let tree = self.kernel.tree(histogram);
            if shrinks(&|| tree.coded_bits(histogram)) {
                Method::Coded { tree, lanes }
            } else {
                Method::Stored
            }
        } else {
            let tree = shape::tree(self.kernel, histogram, bytes.len(), self.shape);
            if shrinks(&|| tree.coded_bits(histogram)) {
                Method::Bitmaps { tree, lanes }
            } else {
                Method::Stored
            }
        };
        BlockPlan { bytes, method }
    }
}
