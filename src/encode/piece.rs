//! Choosing for a piece of a window, and writing it.

use super::blocks::Planner;
use super::choose::Chooser;
use super::effort::Effort;
use super::plan::Plan;
use super::write::{PlanWriter, keep_smaller};
use crate::format::{BlockWriter, Data, work_limit};
use crate::kernel::Kernel;
use crate::transform::{Shape, Stream};

/// Writes the pieces of one window at one effort, and notes what kind of data they hold.
#[derive(Clone, Copy)]
pub(super) struct PieceWriter {
    effort: Effort,
    pub chooser: Chooser,
    pub has_transform: bool,
    pub is_all_numbers: bool,
}

impl PieceWriter {
    pub fn new(effort: Effort) -> Self {
        Self { effort, chooser: Chooser::default(), has_transform: false, is_all_numbers: true }
    }

    /// `bytes` in each shape that they may have.
    pub fn readings<'a>(&self, kernel: Kernel, bytes: &'a [u8]) -> Vec<Stream<'a>> {
        let in_shape = |shape| Stream::whole(kernel, bytes, shape, self.effort == Effort::Best);
        Shape::of(kernel, bytes).into_iter().map(in_shape).collect()
    }

    pub fn plan_writer(&self, kernel: Kernel) -> PlanWriter<'static> {
        let (planner, tries_contexts) =
            (Planner::new(kernel, self.effort), self.effort == Effort::Best);
        PlanWriter { planner, tries_contexts, reference: &[] }
    }

    /// Writes each of the chooser's plans with no base, and keeps the smallest. Empty `data` gets no block.
    pub fn write(&mut self, Data { bytes, last }: Data, writer: &mut BlockWriter) {
        if bytes.is_empty() {
            return;
        }
        let (readings, start) = (self.readings(writer.kernel, bytes), writer.bytes.len());
        let (stream, plan_writer) = (&readings[0], self.plan_writer(writer.kernel));
        for plan in self.chooser.plans(&readings) {
            let plan =
                if plan.work(stream) <= work_limit(bytes.len()) { plan } else { Plan::Blocks };
            self.has_transform |= matches!(plan, Plan::Transformed { .. });
            self.is_all_numbers &= plan.has_noise();
            keep_smaller(writer, start, |writer| plan_writer.write(&plan, stream, last, writer));
        }
    }
}
