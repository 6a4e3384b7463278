//! Encoding one window, and a whole input in memory as a series of them.

use std::convert::Infallible;
use std::mem::take;

use super::effort::Effort;
use super::plan::Planner;
use super::write::{replace_if_smaller, try_write, write};
use crate::format::{BlockWriter, CHECKSUM_LEN, Data, SIGNATURE};
use crate::kernel::Kernel;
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
    (writer.kernel, writer.bytes) = (kernel, take(output));
    let Ok(()) = encode_each(effort, input, &mut writer, |_| Ok::<_, Infallible>(()));
    *output = writer.bytes;
}

/// Encodes a whole file where it lies. After each window, `take_bytes` may take what is written.
pub(crate) fn encode_each<E>(
    effort: Effort,
    input: &[u8],
    writer: &mut BlockWriter,
    mut take_bytes: impl FnMut(&mut Vec<u8>) -> Result<(), E>,
) -> Result<(), E> {
    let (mut scratch, mut checksum) = (Vec::new(), 0);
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
    scratch: &mut Vec<u8>,
    writer: &mut BlockWriter,
) {
    if first {
        writer.bytes.extend(SIGNATURE);
    }
    if window.is_empty() {
        return writer.write_stored(Data { bytes: window, last });
    }
    let (kernel, start) = (writer.kernel, writer.bytes.len());
    write_without_contexts(Planner::new(kernel, Effort::Fast), window, last, scratch, writer);
    if effort == Effort::Fast {
        return;
    }
    // `Best` starts from the blocks of `Fast`, which is why it is never larger.
    let (planner, fast_size) = (Planner::new(kernel, effort), (writer.bytes.len() - start) as u64);
    replace_if_smaller(start, &planner.context(window), last, writer);
    if let Some(plan) = planner.best_planes(window, scratch) {
        replace_if_smaller(start, &plan, last, writer);
    }
    if !DECISIVE_BEST_SAVING.is_saved(fast_size, (writer.bytes.len() - start) as u64) {
        let mut other = writer.for_alternative(start);
        write_without_contexts(planner, window, last, scratch, &mut other);
        writer.replace_if_smaller(start, other);
    }
}

/// Writes `bytes` in windows of the default effort's length.
fn write_without_contexts(
    planner: Planner,
    bytes: &[u8],
    last: bool,
    scratch: &mut Vec<u8>,
    writer: &mut BlockWriter,
) {
    let mut windows = bytes.chunks(WINDOW_LEN).peekable();
    while let Some(window) = windows.next() {
        let (start, last) = (writer.bytes.len(), last && windows.peek().is_none());
        let plan = planner.plan(window, scratch);
        // A transform is chosen from a small sample, so its real size may call for a second plan.
        if !try_write(&plan, last, writer) {
            write(&planner.blocks(window), last, writer);
        } else if let Some(other) = planner.alternative(&plan, writer.bytes.len() - start) {
            replace_if_smaller(start, &other, last, writer);
        }
    }
}
