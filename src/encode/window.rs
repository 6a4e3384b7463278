//! Encoding one window, and a whole input in memory as a series of them.

use std::convert::Infallible;
use std::mem::take;

use super::effort::Effort;
use super::plan::Planner;
use super::stream::{Scratch, StreamEncoder};
use super::write::write;
use crate::format::{BlockWriter, CHECKSUM_LEN, Data, SIGNATURE};
use crate::kernel::{GrowingBuffer, Kernel};
use crate::transform::planes;
use crate::tuning::{DECISIVE_BEST_SAVING, WINDOW_LEN};

/// Whether a window starts its file, and whether it ends it. The first window that is not full, even
/// an empty one, is the last.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub first: bool,
    pub last: bool,
}

/// The most bytes that a file can take, at any effort, for an input of `len` bytes.
pub(crate) const fn size_bound(len: usize) -> usize {
    // At worst each window is stored, behind a header of four bytes.
    let windows = len / WINDOW_LEN + 1;
    len.saturating_add(SIGNATURE.len() + windows * (4 + CHECKSUM_LEN))
}

/// Appends a whole file to `output`.
pub(crate) fn encode_all(kernel: Kernel, effort: Effort, input: &[u8], output: &mut Vec<u8>) {
    let mut writer = BlockWriter::default();
    (writer.kernel, writer.bytes) = (kernel, take(output).into());
    let Ok(()) = encode_each(effort, input, &mut writer, |_| Ok::<_, Infallible>(()));
    *output = writer.bytes.into_vec();
}

/// Encodes a whole file where it lies. After each window, `take_bytes` may take what is written.
pub(crate) fn encode_each<E>(
    effort: Effort,
    input: &[u8],
    writer: &mut BlockWriter,
    mut take_bytes: impl FnMut(&mut GrowingBuffer) -> Result<(), E>,
) -> Result<(), E> {
    let (mut scratch, mut checksum) = (Scratch::default(), 0);
    (0..=input.len()).step_by(effort.window_len()).try_for_each(|start| {
        let window = &input[start..input.len().min(start + effort.window_len())];
        let place = Place { first: start == 0, last: window.len() < effort.window_len() };
        writer.prefetch_distance = if place.last { 0 } else { window.len() };
        encode_window(effort, window, place, &mut scratch, writer);
        writer.chain_checksums(&mut checksum);
        take_bytes(&mut writer.bytes)
    })
}

/// Appends the blocks of one window, after the signature if it is the first. `scratch` holds the
/// transformed bytes, and is worth keeping for the next window.
pub(crate) fn encode_window(
    effort: Effort,
    window: &[u8],
    Place { first, last }: Place,
    scratch: &mut Scratch,
    writer: &mut BlockWriter,
) {
    if first {
        writer.bytes.extend_from_slice(&SIGNATURE);
    }
    if window.is_empty() {
        return writer.write_stored(Data { bytes: window, last });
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
