//! Following a plan. Nothing here estimates: its only choices compare sizes that were written.

use std::iter::zip;

use super::blocks::{BlockPlan, Method, Planner};
use super::plan::Plan;
use crate::format::{BlockKind, BlockWriter, Data, TransformId};
use crate::transform::Stream;

/// Writes the plans of one effort.
#[derive(Clone, Copy)]
pub(super) struct PlanWriter<'a> {
    pub planner: Planner,
    /// Whether a transform's streams are also tried as context blocks.
    pub tries_contexts: bool,
    /// The reference that starts the block, if its plan is against a base.
    pub reference: &'a [u8],
}

impl PlanWriter<'_> {
    /// Writes `stream` by its `plan`. `last` says whether it ends the file.
    pub fn write(self, plan: &Plan, stream: &Stream, last: bool, writer: &mut BlockWriter) {
        let data = Data { bytes: stream.bytes, last };
        let shrinks = match plan {
            Plan::Stored => return writer.write_stored(data),
            Plan::Run => return writer.write_run(data),
            Plan::Blocks => false,
            Plan::Transformed { id, output, streams } => {
                let planner = match id {
                    TransformId::Kind(BlockKind::Planes) => self.planner.for_planes(streams.len()),
                    _ => self.planner,
                };
                writer.try_write_transform(
                    data,
                    *id,
                    self.reference,
                    &output.fields,
                    output.trailer(),
                    |writer| {
                        for (plan, stream) in zip(streams, output.streams(stream)) {
                            Self { planner, reference: &[], ..self }
                                .write_parts(plan, &stream, writer);
                        }
                    },
                )
            }
        };
        if !shrinks {
            write_blocks(&self.planner.blocks(data.bytes), last, writer);
        }
    }

    /// Writes one of a transform's streams. An empty one has no parts.
    fn write_parts(self, plan: &Plan, stream: &Stream, writer: &mut BlockWriter) {
        if stream.bytes.is_empty() {
            return;
        }
        let start = writer.bytes.len();
        self.write(plan, stream, false, writer);
        if self.tries_contexts
            && stream.shape.width == 1
            && !matches!(plan, Plan::Run | Plan::Stored)
        {
            let context = self.planner.context(stream.bytes);
            keep_smaller(writer, start, |writer| write_blocks(&context, false, writer));
        }
    }
}

/// Lets `write` write other blocks for the same bytes as those from byte `start` on, and keeps the
/// smaller. There may be no such blocks yet.
pub(super) fn keep_smaller(
    writer: &mut BlockWriter,
    start: usize,
    write: impl FnOnce(&mut BlockWriter),
) {
    let old_len = writer.bytes.len() - start;
    if old_len == 0 {
        return write(writer);
    }
    let mut rival = writer.branch(old_len);
    write(&mut rival);
    if rival.bytes.len() < old_len {
        writer.replace(start, &rival);
    }
}

/// Writes `plan`, or a stored block if that is no larger. `last` says whether it ends the file.
pub(super) fn write_blocks(plan: &BlockPlan, last: bool, writer: &mut BlockWriter) {
    let (data, start) = (Data { bytes: plan.bytes, last }, writer.bytes.len());
    let shrinks = match &plan.method {
        Method::Stored => false,
        Method::Run => return writer.write_run(data),
        Method::Coded { tree, lanes } => writer.try_write_coded(data, tree, *lanes),
        Method::Bitmaps { tree, lanes } => writer.try_write_bitmaps(data, tree, *lanes),
        Method::Context { model, lanes } => writer.try_write_context(data, model, *lanes),
        Method::Sequence(plans) => {
            for (index, plan) in plans.iter().enumerate() {
                write_blocks(plan, last && index + 1 == plans.len(), writer);
            }
            // Splitting rests on estimates. If they misled, one stored block bounds the loss.
            writer.bytes.len() - start <= BlockWriter::stored_size(data.bytes.len())
        }
    };
    if !shrinks {
        writer.truncate(start);
        writer.write_stored(data);
    }
}
