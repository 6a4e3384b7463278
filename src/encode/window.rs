//! Encoding one window, and a whole input in memory as a series of them.

use std::mem::take;

use super::effort::Effort;
use super::plan::Planner;
use super::split::SplitSearch;
use super::write::{replace_if_smaller, try_write, write};
use crate::format::{BlockWriter, CHECKSUM_LEN, SIGNATURE};
use crate::kernel::Kernel;
use crate::tuning::WINDOW_LEN;

/// Whether a window starts its file, and whether it ends it. The first window that is not full, even
/// an empty one, is the last.
#[derive(Clone, Copy, Default)]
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
    let (mut writer, mut scratch, mut checksum) = (BlockWriter::default(), Vec::new(), 0);
    (writer.kernel, writer.bytes) = (kernel, take(output));
    for start in (0..=input.len()).step_by(effort.window_len()) {
        let window = &input[start..input.len().min(start + effort.window_len())];
        let place = Place { first: start == 0, last: window.len() < effort.window_len() };
        writer.prefetch_distance = if place.last { 0 } else { window.len() };
        encode_window(effort, window, place, &mut scratch, &mut writer);
        writer.chain_checksums(&mut checksum);
    }
    *output = writer.bytes;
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
        return writer.write_stored(window, last);
    }
    let (kernel, start) = (writer.kernel, writer.bytes.len());
    let planner = Planner { kernel, search: SplitSearch::for_window(window.len(), first && last) };
    let mut fast_windows = window.chunks(WINDOW_LEN).peekable();
    while let Some(window) = fast_windows.next() {
        encode_fast(planner, window, last && fast_windows.peek().is_none(), scratch, writer);
    }
    // `Best` starts from the blocks of `Fast`, which is why it is never larger.
    if effort == Effort::Best {
        let planner = Planner { kernel, search: SplitSearch::Fine };
        replace_if_smaller(start, &planner.plan_context(window), last, writer);
        if let Some(plan) = planner.plan_best_planes(window, scratch) {
            replace_if_smaller(start, &plan, last, writer);
        }
    }
}

/// Plans and writes a window at the default effort. Only a transform's result is ever checked
/// against a second plan, since its estimate rests on a small sample.
fn encode_fast(
    planner: Planner,
    window: &[u8],
    last: bool,
    scratch: &mut Vec<u8>,
    writer: &mut BlockWriter,
) {
    let (start, plan) = (writer.bytes.len(), planner.plan(window, scratch));
    if !try_write(&plan, last, writer) {
        write(&planner.plan_blocks(window), last, writer);
    } else if let Some(alternative) = planner.plan_alternative(&plan, writer.bytes.len() - start) {
        replace_if_smaller(start, &alternative, last, writer);
    }
}
