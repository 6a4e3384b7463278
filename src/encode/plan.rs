//! From a window to a plan. All the encoder's heuristics start here, and nothing is written.

use super::cluster;
use super::effort::Effort;
use super::shape::{self, Shape};
use super::split::{Span, SplitSearch, split};
use crate::format::{ContextModel, GroupedTree};
use crate::kernel::{CONTEXT_LANES, FlatTree, Kernel};
use crate::transform::planes::{self, Estimate};
use crate::tuning::{self, MAX_SEGMENTS};

/// Some bytes, and how they are to be written.
pub(super) struct Plan<'a> {
    pub bytes: &'a [u8],
    pub method: Method<'a>,
}

/// One block of some kind, or a combination of other plans.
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
    /// A block of planes, with a plan for each.
    Planes(Estimate, Vec<Plan<'a>>),
    /// Plans for consecutive stretches of the bytes.
    Sequence(Vec<Plan<'a>>),
    /// Two plans for the same bytes that no estimate can decide between. Both are to be written.
    SmallerOf(Box<[Plan<'a>; 2]>),
}

/// Makes plans for windows, which must not be empty. A transform puts its output in `scratch`.
#[derive(Clone, Copy)]
pub(super) struct Planner {
    kernel: Kernel,
    search: SplitSearch,
    shape: Shape,
}

impl Planner {
    pub fn new(kernel: Kernel, effort: Effort) -> Self {
        let (search, shape) = match effort {
            Effort::Fast => (SplitSearch::Coarse, Shape::Fast { branch_cost: tuning::BRANCH_COST }),
            Effort::Best => (SplitSearch::Fine, Shape::Optimal),
        };
        Self { kernel, search, shape }
    }

    /// The plan for a window, without contexts.
    pub fn plan<'a>(self, window: &'a [u8], scratch: &'a mut Vec<u8>) -> Plan<'a> {
        let promising =
            |it: &Estimate| tuning::MIN_TRANSPOSE_SAVING.is_saved(it.plain_bits, it.bits);
        let Some(estimate) = planes::detect(self.kernel, window).filter(promising) else {
            return self.blocks(window);
        };
        let segments = tuning::MAX_PLANE_SEGMENTS / estimate.transposition.width;
        let planner = match self.shape {
            Shape::Fast { .. } => {
                Self { shape: Shape::Fast { branch_cost: tuning::PLANE_BRANCH_COST }, ..self }
            }
            Shape::Optimal => self,
        };
        self.in_planes(estimate, window, scratch, |bytes, incompressible| match incompressible {
            true => Plan { bytes, method: Method::Stored },
            false => planner.in_spans(bytes, &split(self.kernel, bytes, segments, self.search)),
        })
    }

    /// A plan with no transform: one block for each stretch of similar bytes.
    pub fn blocks(self, bytes: &[u8]) -> Plan<'_> {
        self.in_spans(bytes, &split(self.kernel, bytes, MAX_SEGMENTS, self.search))
    }

    /// A plan that might beat `plan`, now that this is known to take `size` bytes.
    ///
    /// An incompressible plane shows that numbers fill the window. So does a large saving in a
    /// window too short to hold much else. Otherwise the numbers may be only a table among other
    /// data, and a tree for each stretch may do better.
    pub fn alternative<'a>(self, plan: &Plan<'a>, size: usize) -> Option<Plan<'a>> {
        let (Method::Planes(estimate, _), window) = (&plan.method, plan.bytes) else { return None };
        let (bits, is_short) = (8 * size as u64, window.len() <= tuning::WINDOW_LEN / MAX_SEGMENTS);
        let saves_much = tuning::DECISIVE_PLANES_SAVING.is_saved(estimate.plain_bits, bits);
        if estimate.incompressible.contains(&true) || (is_short && saves_much) {
            return None;
        }
        let spans = split(self.kernel, window, MAX_SEGMENTS, self.search);
        let spans_bits: u64 = spans.iter().map(|span| u64::from(span.bits)).sum();
        let at_best = spans_bits - tuning::SPLIT_ESTIMATE_MARGIN.of(spans_bits);
        (at_best < bits).then(|| self.in_spans(window, &spans))
    }

    /// One context block, for the best effort.
    pub fn context(self, bytes: &[u8]) -> Plan<'_> {
        let lanes = if bytes.len() < tuning::MULTI_LANE_MIN_LEN { 1 } else { CONTEXT_LANES };
        let model = cluster::model(self.kernel, bytes, lanes);
        Plan { bytes, method: Method::Context { model, lanes } }
    }

    /// For the best effort, planes that are each tried both with and without contexts.
    pub fn best_planes<'a>(self, window: &'a [u8], scratch: &'a mut Vec<u8>) -> Option<Plan<'a>> {
        let estimate = planes::detect(self.kernel, window).filter(|it| it.bits < it.plain_bits)?;
        Some(self.in_planes(estimate, window, scratch, |bytes, _| {
            let both = [self.blocks(bytes), self.context(bytes)];
            Plan { bytes, method: Method::SmallerOf(Box::new(both)) }
        }))
    }

    /// Transposes `window`. `plan_plane` gets each plane, and whether it seems incompressible.
    fn in_planes<'a>(
        self,
        estimate: Estimate,
        window: &'a [u8],
        scratch: &'a mut Vec<u8>,
        plan_plane: impl Fn(&'a [u8], bool) -> Plan<'a>,
    ) -> Plan<'a> {
        let planes = planes::apply(self.kernel, estimate.transposition, window, scratch);
        let plans = planes.zip(estimate.incompressible).map(|(plane, it)| plan_plane(plane, it));
        Plan { bytes: window, method: Method::Planes(estimate, plans.collect()) }
    }

    fn in_spans<'a>(self, bytes: &'a [u8], spans: &[Span]) -> Plan<'a> {
        if let [span] = spans {
            return self.block(bytes, span);
        }
        let mut rest = bytes;
        let plans = spans.iter().map(|span| {
            self.block(rest.split_off(..span.len).expect("the spans cover the bytes"), span)
        });
        Plan { bytes, method: Method::Sequence(plans.collect()) }
    }

    /// Chooses among the kinds of block that have one tree or none.
    fn block<'a>(self, bytes: &'a [u8], span: &Span) -> Plan<'a> {
        if span.cannot_shrink() {
            return Plan { bytes, method: Method::Stored };
        }
        let (histogram, lanes) =
            (&span.histogram(self.kernel, bytes), tuning::lanes_for(bytes.len()));
        let total: u32 = histogram.iter().sum();
        let shrinks = |coded_bits: &dyn Fn() -> u32| {
            tuning::CERTAIN_SAVING.is_saved(8 * bytes.len() as u64, span.bits.into())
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
        Plan { bytes, method }
    }
}
