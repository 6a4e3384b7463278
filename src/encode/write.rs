//! Carrying out a plan. Nothing here estimates: its only choices compare sizes that were written.

use super::plan::{Method, Plan};
use crate::format::{BlockWriter, Data};

/// Writes `plan`, or a stored block if that is no larger. `last` says whether it ends the file.
pub(super) fn write(plan: &Plan, last: bool, writer: &mut BlockWriter) {
    if !try_write(plan, last, writer) {
        writer.write_stored(Data { bytes: plan.bytes, last });
    }
}

/// Writes `plan`, and lets it replace the blocks from byte `start` on if it is smaller than they
/// are.
pub(super) fn replace_if_smaller(start: usize, plan: &Plan, last: bool, writer: &mut BlockWriter) {
    let mut other = writer.for_alternative(start);
    if try_write(plan, last, &mut other) {
        writer.replace_if_smaller(start, other);
    }
}

/// As [`write()`], but if a context block or a block of planes does not shrink, this writes nothing
/// and returns false. The caller can then try ordinary blocks, which may still beat storing.
pub(super) fn try_write(plan: &Plan, last: bool, writer: &mut BlockWriter) -> bool {
    let (data, start) = (Data { bytes: plan.bytes, last }, writer.bytes.len());
    match &plan.method {
        Method::Stored => writer.write_stored(data),
        Method::Run => writer.write_run(data),
        Method::Coded { tree, lanes } => {
            if !writer.try_write_coded(data, tree, *lanes) {
                writer.write_stored(data);
            }
        }
        Method::Bitmaps { tree, lanes } => {
            if !writer.try_write_bitmaps(data, tree, *lanes) {
                writer.write_stored(data);
            }
        }
        Method::Context { model, lanes } => {
            return writer.try_write_context(data, model, *lanes);
        }
        Method::Planes(estimate, planes) => {
            return writer.try_write_planes(data, estimate.transposition, |writer| {
                planes.iter().for_each(|plane| write(plane, false, writer));
            });
        }
        Method::Sequence(plans) => {
            for (index, plan) in plans.iter().enumerate() {
                write(plan, last && index + 1 == plans.len(), writer);
            }
            // Splitting rests on estimates. If they misled, one stored block bounds the loss.
            if writer.bytes.len() - start > BlockWriter::stored_size(data.bytes.len()) {
                writer.truncate(start);
                writer.write_stored(data);
            }
        }
        Method::SmallerOf(plans) => {
            write(&plans[0], last, writer);
            replace_if_smaller(start, &plans[1], last, writer);
        }
    }
    true
}
