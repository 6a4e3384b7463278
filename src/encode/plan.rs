//! From a window to a plan. All the encoder's heuristics start here, and nothing is written.

use super::cluster;
use super::split::{Span, SplitSearch, split};
use crate::format::ContextModel;
use crate::kernel::{CONTEXT_LANES, FlatTree, Kernel};
use crate::transform::planes::{self, Estimate};
use crate::tuning::{self, MAX_SEGMENTS};

/// Some bytes, and how they are to be written.
pub(super) struct Plan<'a> {
    pub bytes: &'a [u8],
    pub method: Method<'a>,
}

/// One block of some kind, or a combination of other plans.
#[expect(clippy::large_enum_variant, reason = "most blocks are coded, and a box would slow them")]
pub(super) enum Method<'a> {
    /// The bytes as they are.
    Stored,
    /// One byte, repeated.
    Run,
    /// Codes from one tree.
    Coded { tree: FlatTree, lanes: usize },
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
    pub kernel: Kernel,
    pub search: SplitSearch,
}

impl Planner {
    /// The plan for a window at the default effort.
    pub fn plan<'a>(self, window: &'a [u8], scratch: &'a mut Vec<u8>) -> Plan<'a> {
        let promising =
            |it: &Estimate| tuning::MIN_TRANSPOSE_SAVING.is_saved(it.plain_bits, it.bits);
        let Some(estimate) = planes::detect(self.kernel, window).filter(promising) else {
            return self.blocks(window);
        };
        let segments = tuning::MAX_PLANE_SEGMENTS / estimate.transposition.width;
        self.in_planes(estimate, window, scratch, |bytes, incompressible| match incompressible {
            true => Plan { bytes, method: Method::Stored },
            false => self.in_spans(bytes, &split(self.kernel, bytes, segments, self.search)),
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
        let lanes = if tuning::lanes_for(bytes.len()) == 1 { 1 } else { CONTEXT_LANES };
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

    /// Chooses among a run, a coded block and a stored block.
    fn block<'a>(self, bytes: &'a [u8], span: &Span) -> Plan<'a> {
        if span.cannot_shrink() {
            return Plan { bytes, method: Method::Stored };
        }
        let histogram = &span.histogram(self.kernel, bytes);
        let tree = self.kernel.tree(histogram);
        let method = if let [_pseudo_eof, _only_byte] = tree.symbols() {
            Method::Run
        } else if tuning::CERTAIN_SAVING.is_saved(8 * bytes.len() as u64, span.bits.into())
            || tree.coded_bits(histogram) < 8 * (histogram.iter().sum::<u32>() + 1)
        {
            Method::Coded { tree, lanes: tuning::lanes_for(bytes.len()) }
        } else {
            Method::Stored
        };
        Plan { bytes, method }
    }
}
