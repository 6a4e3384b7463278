//! Byte planes. In an array of numbers, the bytes at one offset in each number have statistics of
//! their own. Transposing the array gathers them into one *plane*, which gets its own trees.

use super::definition::{Definition, Proposal, Transform, Trial, proposals};
use super::output::Output;
use super::reader::{Reader, StreamLocation};
use super::shape::{Content, Shape};
use super::stream::Stream;
use crate::error::{Error, Result};
use crate::format::{BlockKind, Field, Step, TransformId};
use crate::format_limits::{MAX_WIDTH, WIDTHS};
use crate::kernel::{OutputBuffer, Transposition};

pub(super) const DEFINITION: Definition = Definition {
    id: TransformId::Kind(BlockKind::Planes),
    name: "planes",
    trial: Trial::OnSample,
    may_repeat: false,
    time_charge: 0.02,
    propose,
    invert,
};

const ROTATE_FLAG: u8 = 0x80;

fn propose(stream: &Stream) -> Vec<Proposal> {
    let Shape { content, width, record, .. } = stream.shape;
    // Rotating suits the exponent of an `f32` or a `bf16`. But it would leave the sign alone in the low
    // plane of a float that was widened.
    let rotations: &[bool] = match (content, width) {
        (Content::Symbols, _) => &[false],
        _ if stream.is_thorough => &[false, true],
        (Content::Floats, 2) => &[true],
        (Content::Floats, 4) if stream.strips(4, 1).any(|float| float[0] != 0) => &[true],
        (Content::Floats, _) => &[false, true],
        _ => &[false],
    };
    let widths = [width, record].into_iter().take(1 + usize::from(record > width));
    let with = |width| rotations.iter().map(move |&rotate| Transposition { width, rotate });
    proposals(widths.filter(|width| WIDTHS.contains(width)).flat_map(with))
}

impl Transform for Transposition {
    fn apply(&self, input: &Stream, output: &mut Output) -> Option<()> {
        output.fields.push(self.width as u8 | if self.rotate { ROTATE_FLAG } else { 0 });
        input.kernel.transpose(*self, input.bytes, output.buffer(input.bytes.len()));
        let mut start = 0;
        for len in self.plane_lens(input.bytes.len()) {
            output.streams.push((start..start + len, Shape::SYMBOLS));
            start += len;
        }
        Some(())
    }
}

fn invert(reader: &mut Reader, output: &mut OutputBuffer) -> Result<()> {
    let (start, first) = (reader.parts.offset(), reader.parts.take(1)?[0]);
    let (width, rotate) = (first & !ROTATE_FLAG, first & ROTATE_FLAG != 0);
    reader.decoder.report_field(&|| Field::flag(8 * start + 1, rotate, "rotated"));
    let meaning = || format!("{width} planes");
    reader
        .decoder
        .report_field(&|| Field::new(8 * start + 8, (width.into(), 7), "width", meaning()));
    if !WIDTHS.contains(&width.into()) {
        return Err(Error::invalid(start, "width", "2, 3, 4 or 8", width));
    }
    let params = Transposition { width: width.into(), rotate };
    reader.describe(|| Step { has_floats: rotate, ..Step::new(params.width, "in byte planes") });
    let mut planes = [StreamLocation::Stored(&[]); MAX_WIDTH];
    for (plane, len) in planes.iter_mut().zip(params.plane_lens(reader.parts.original_len())) {
        *plane = reader.stream(len)?;
    }
    reader.kernel.untranspose(params, &planes.map(|plane| reader.get(plane)), output);
    Ok(())
}
