//! Encoding one window.

use super::effort::Effort;
use super::ending::Ending;
use super::plan::Planner;
use super::stream::{Scratch, StreamEncoder};
use super::write::write;
use crate::format::{BlockWriter, Data};
use crate::transform::planes;
use crate::tuning::{DECISIVE_BEST_SAVING, WINDOW_LEN};

/// Appends the blocks of one window, which [`Ending::link`] must then make part of their file.
/// `scratch` holds the transformed bytes, and is worth keeping for the next window.
pub(crate) fn encode_window(
    effort: Effort,
    window: &[u8],
    ending: Ending,
    scratch: &mut Scratch,
    writer: &mut BlockWriter,
) {
    let last = ending == Ending::LastBlock;
    if window.is_empty() {
        // Only a file that has no other way to end needs an empty block.
        if last {
            writer.write_stored(Data { bytes: window, last });
        }
        return;
    }
    let (kernel, start) = (writer.kernel, writer.bytes.len());
    let fast = StreamEncoder::new(kernel, Effort::Fast, false);
    let is_array = write_in_windows(fast, window, last, scratch, writer);
    if effort == Effort::Fast {
        return;
    }
    // `Best` starts from the blocks of `Fast`, which is why it is never larger.
    let size = |writer: &BlockWriter| (writer.bytes.len() - start) as u64;
    let (fast_size, context) = (size(writer), Planner::new(kernel, effort).context(window));
    writer.keep_smaller(start, |writer| write(&context, last, writer));
    if let Some(estimate) = planes::detect(kernel, window).filter(|it| it.bits < it.plain_bits) {
        let (encoder, data) =
            (StreamEncoder::new(kernel, effort, true), Data { bytes: window, last });
        // Transforms within such long planes would take more memory.
        let scratch = &mut scratch[..1];
        writer.keep_smaller(start, |writer| encoder.try_planes(data, estimate, scratch, writer));
    }
    if is_array || !DECISIVE_BEST_SAVING.is_saved(fast_size, size(writer)) {
        let encoder = StreamEncoder::new(kernel, effort, is_array);
        writer.keep_smaller(start, |writer| {
            _ = write_in_windows(encoder, window, last, scratch, writer)
        });
    }
}

/// Writes `bytes` in windows of the default effort's length. Returns whether any shrank as a sparse
/// block or as differences.
fn write_in_windows(
    encoder: StreamEncoder,
    bytes: &[u8],
    last: bool,
    scratch: &mut Scratch,
    writer: &mut BlockWriter,
) -> bool {
    let (mut windows, mut is_array) = (bytes.chunks(WINDOW_LEN).peekable(), false);
    while let Some(window) = windows.next() {
        let last = last && windows.peek().is_none();
        is_array |= encoder.write(Data { bytes: window, last }, scratch, writer);
    }
    is_array
}
