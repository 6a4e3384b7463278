//! Encoding one window.

use std::cell::Cell;

use super::blocks::Planner;
use super::choose::Chooser;
use super::effort::Effort;
use super::ending::Ending;
use super::plan::Plan;
use super::write::{PlanWriter, keep_smaller, write_blocks};
use crate::format::{BlockWriter, Data, work_limit};
use crate::transform::{BufferPool, Shape, Stream};
use crate::tuning::{DECISIVE_CONTEXT_SAVING, WINDOW_LEN};

/// Memory for the streams that transforms put out. It is worth keeping for the next window.
pub(crate) type Scratch = Vec<Vec<u8>>;

/// Appends the blocks of one window, which [`Ending::link`] must then make part of their file.
pub(crate) fn encode_window(
    effort: Effort,
    window: &[u8],
    ending: Ending,
    scratch: &mut Scratch,
    writer: &mut BlockWriter,
) {
    let data = Data { bytes: window, last: ending == Ending::LastBlock };
    if window.is_empty() {
        // Only a file that has no other way to end needs an empty block.
        if data.last {
            writer.write_stored(data);
        }
        return;
    }
    let (pool, start) = (Cell::from_mut(scratch), writer.bytes.len());
    let (mut has_transform, mut is_all_numbers) = (false, true);
    for piece in pieces(data) {
        let mut note = |plan: &Plan| {
            has_transform |= matches!(plan, Plan::Transformed { .. });
            is_all_numbers &= plan.has_noise();
        };
        write_piece(Effort::Fast, piece, pool, &mut note, writer);
    }
    if effort == Effort::Fast {
        return;
    }
    // `Best` starts from the blocks of `Fast`, which is why it is never larger. One context block for the
    // whole window spreads the cost of its many trees.
    let size = |writer: &BlockWriter| (writer.bytes.len() - start) as f32;
    let fast_size = size(writer);
    if !is_all_numbers {
        let context = Planner::new(writer.kernel, effort).context(window);
        keep_smaller(writer, start, |writer| write_blocks(&context, data.last, writer));
    }
    if has_transform || size(writer) > fast_size * (1.0 - DECISIVE_CONTEXT_SAVING) {
        keep_smaller(writer, start, |writer| {
            pieces(data).for_each(|piece| write_piece(effort, piece, pool, &mut |_| {}, writer))
        });
    }
}

/// Cuts `data` into windows of the default effort's length, which bounds the memory of the transforms.
fn pieces(Data { bytes, last }: Data) -> impl Iterator<Item = Data> {
    let count = bytes.len().div_ceil(WINDOW_LEN);
    let pieces = bytes.chunks(WINDOW_LEN).enumerate();
    pieces.map(move |(index, bytes)| Data { bytes, last: last && index + 1 == count })
}

/// Writes each of the chooser's plans, and keeps the smallest. `note` is shown each plan.
fn write_piece(
    effort: Effort,
    Data { bytes, last }: Data,
    pool: &BufferPool,
    note: &mut dyn FnMut(&Plan),
    writer: &mut BlockWriter,
) {
    let (kernel, start, is_thorough) = (writer.kernel, writer.bytes.len(), effort == Effort::Best);
    let in_shape = |shape| Stream::whole(kernel, bytes, shape, is_thorough);
    let readings: Vec<Stream> = Shape::of(kernel, bytes).into_iter().map(in_shape).collect();
    let stream = &readings[0];
    let plan_writer =
        PlanWriter { planner: Planner::new(kernel, effort), tries_contexts: is_thorough };
    for plan in Chooser::new(pool).plans(&readings) {
        let plan = if plan.work(stream) <= work_limit(bytes.len()) { plan } else { Plan::Blocks };
        note(&plan);
        keep_smaller(writer, start, |writer| plan_writer.write(&plan, stream, last, writer));
    }
}
