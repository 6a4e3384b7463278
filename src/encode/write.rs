//! Carrying out a plan. Nothing here estimates: its only choices compare sizes that were written.

use super::plan::{Method, Plan};
use crate::format::{BlockWriter, Data};

/// Writes `plan`, or a stored block if that is no larger. `last` says whether it ends the file.
pub(super) fn write(plan: &Plan, last: bool, writer: &mut BlockWriter) {
    let (data, start) = (Data { bytes: plan.bytes, last }, writer.bytes.len());
    let shrinks = match &plan.method {
        Method::Stored => false,
        Method::Run => return writer.write_run(data),
        Method::Coded { tree, lanes } => writer.try_write_coded(data, tree, *lanes),
        Method::Bitmaps { tree, lanes } => writer.try_write_bitmaps(data, tree, *lanes),
        Method::Context { model, lanes } => writer.try_write_context(data, model, *lanes),
        Method::Sequence(plans) => {
            for (index, plan) in plans.iter().enumerate() {
                write(plan, last && index + 1 == plans.len(), writer);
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
