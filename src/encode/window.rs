//! Encoding one window.

use super::against_base::write_matches;
use super::blocks::Planner;
use super::effort::Effort;
use super::ending::Ending;
use super::piece::PieceWriter;
use super::write::{keep_smaller, write_blocks};
use crate::base::{Base, Match};
use crate::error::Result;
use crate::format::{BlockWriter, Data};
use crate::io::Buffer;
use crate::tuning::{DECISIVE_CONTEXT_SAVING, WINDOW_LEN};

/// Some input, and the ranges of the base that serve it.
#[derive(Clone, Copy)]
pub(crate) struct Window<'a> {
    pub bytes: &'a [u8],
    pub base: &'a Base,
    /// They count from the start of `bytes`.
    pub matches: &'a [Match],
}

/// Memory that is worth keeping for the next window.
#[derive(Default)]
pub(crate) struct Scratch {
    /// For a range of the base.
    base: Buffer,
}

/// Appends the blocks of one window, which [`Ending::link`] must then make part of their file. Only
/// reading the base can fail.
pub(crate) fn encode_window(
    effort: Effort,
    window: Window,
    ending: Ending,
    scratch: &mut Scratch,
    writer: &mut BlockWriter,
) -> Result<()> {
    let data = Data { bytes: window.bytes, last: ending == Ending::LastBlock };
    if data.bytes.is_empty() {
        // Only a file that has no other way to end needs an empty block.
        if data.last {
            writer.write_stored(data);
        }
        return Ok(());
    }
    let start = writer.bytes.len();
    // Pieces of the default effort's length bound the memory of the transforms.
    let mut write_pieces = |pieces: &mut PieceWriter, writer: &mut BlockWriter| {
        (0..data.bytes.len()).step_by(WINDOW_LEN).try_for_each(|start| {
            let end = data.bytes.len().min(start + WINDOW_LEN);
            let matches =
                window.matches.iter().filter_map(|it| it.within(&(start as u64..end as u64)));
            write_matches(
                data.part(start..end),
                window.base,
                matches,
                &mut scratch.base,
                pieces,
                writer,
            )
        })
    };
    let mut fast = PieceWriter::new(Effort::Fast);
    write_pieces(&mut fast, writer)?;
    if effort == Effort::Fast {
        return Ok(());
    }
    // `Best` starts from the blocks of `Fast`, which is why it is never larger. One context block for the
    // whole window spreads the cost of its many trees.
    let size = |writer: &BlockWriter| (writer.bytes.len() - start) as f32;
    let (fast_size, mut result) = (size(writer), Ok(()));
    if !fast.is_all_numbers {
        let context = Planner::new(writer.kernel, effort).context(data.bytes);
        keep_smaller(writer, start, |writer| write_blocks(&context, data.last, writer));
    }
    if fast.has_transform || size(writer) > fast_size * (1.0 - DECISIVE_CONTEXT_SAVING) {
        let mut thorough = PieceWriter::new(effort);
        keep_smaller(writer, start, |writer| result = write_pieces(&mut thorough, writer));
    }
    result
}
